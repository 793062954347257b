"""The progress that a snapshot states must have been possible in the time. Stated durations are lower bounds."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from dvrp_model.actions import Visit
from dvrp_model.due import is_diverted
from dvrp_model.extensions import VehicleDiversion
from dvrp_model.finding import Finding
from dvrp_model.log.records import StatedVehicle
from dvrp_model.log.snapshots import Handling, handlings, is_left, known_arrival, visits_reached, work_done
from dvrp_model.state import State
from dvrp_model.timing import all_open_from, approach_time, closes, handling_term, leave_time, opens
from dvrp_model.travel import NO_WAY
from dvrp_model.values import num

from .earliest import Earliest


def too_soon(
    state: State, t: float, vehicle: str, stated: StatedVehicle, changed_at: Mapping[Handling, float]
) -> list[Finding]:
    """For a stated status that is the rest of the vehicle's plan. `changed_at` says when orders were updated."""
    status, walk = state.vehicles[vehicle], _Walk(state, t, vehicle, changed_at)
    old, visits = status.origin, visits_reached(status, stated)
    if old.departure is not None:
        walk.earliest.restart(old.departure, f"left {old.location} at")
    else:
        here = stated if len(visits) == 1 else None
        if old.service_finish is not None:
            walk.earliest.restart(old.service_finish, f"finished at {old.location} at")
        elif old.service_start is not None:
            walk.earliest.restart(old.service_start, f"started at {old.location} at")
            walk.serve(visits[0], here, done=sum(not is_left(status, each) for each in handlings(state, visits[0])))
        else:
            walk.earliest.restart(old.arrival, f"arrived at {old.location} at")
            walk.start(visits[0], here)
            walk.serve(visits[0], here)
        walk.leave(visits[0], here, status.next)
    for index, visit in enumerate(visits[1:], 1):
        here = stated if index == len(visits) - 1 else None
        if index == 1 and is_diverted(state, status):
            walk.drive_with_a_turn(old.location, visit.location)
        else:
            walk.drive(visits[index - 1].location, visit.location, left=old.departure if index == 1 else None)
        walk.arrive(visit, here)
        walk.start(visit, here)
        walk.serve(visit, here)
        walk.leave(visit, here, status.next[index:])
    return walk.found


def too_soon_a_turn(state: State, turn: VehicleDiversion) -> list[Finding]:
    walk, old = _Walk(state, turn.t, turn.vehicle, {}), state.vehicles[turn.vehicle].origin
    walk.earliest.restart(old.departure or 0.0, f"left {old.location} at")
    walk.drive_with_a_turn(old.location, turn.location)
    walk.happen(f"turns at {turn.location}", turn.t)
    return walk.found


def too_soon_in_visit(state: State, t: float, vehicle: str, stated: StatedVehicle) -> list[Finding]:
    """For a status that follows from no other, of which only the origin visit shows times."""
    walk, at = _Walk(state, t, vehicle, {}), stated.origin
    start = state.problem.instance.start_time + state.tolerance
    # The visit at which a vehicle begins takes no time, and may lie before its shift.
    begins_here = stated.service_finish is not None and stated.service_finish <= start
    if at.pickups or at.deliveries or (not begins_here and known_arrival(stated) is not None):
        walk.arrive(at, stated)
        walk.start(at, stated)
        walk.serve(at, stated)
    # A decision may have set the earliest start after the vehicle had left.
    walk.leave(at, stated, [replace(visit, earliest_start=None) for visit in stated.next[:1]])
    return walk.found


class _Walk:
    """Takes a vehicle through its events, each as early as it can be or at its stated time.

    `stated` is given for the visit that the snapshot describes. It is None for those before, which are wholly done.
    """

    def __init__(self, state: State, t: float, vehicle: str, changed_at: Mapping[Handling, float]) -> None:
        self.changed_at = changed_at
        self.state, self.t, self.vehicle = state, t, state.problem.vehicles[vehicle]
        self.earliest = Earliest()
        self.found: list[Finding] = []

    def drive(self, start: str, end: str, *, left: float | None) -> None:
        """A trip that `left` at no known time may have waited for a better factor."""
        problem, now, slack = self.state.problem, self.earliest.time, self.state.tolerance
        departures = [now]
        if travel := self.vehicle.travel or problem.instance.travel:
            changes = (factor.start for factor in travel.factors if now < factor.start)
            departures += [change for change in changes if left is None or change <= now + slack]
            departures += [max(now - slack, problem.instance.start_time)] if travel.factors else []
        trips = (
            (problem.travel_time(self.vehicle.id, start, end, each) or 0.0)
            + (max(0.0, each - now) if left is None else 0)
            for each in departures
        )
        if (trip := min(trips)) != NO_WAY:  # which was reported with the plan
            self.earliest.spend(trip, f"travel to {end}", "travel-time")

    def drive_with_a_turn(self, start: str, end: str) -> None:
        trip = self.state.problem.least_time(self.vehicle.id, start, end) or 0.0
        self.earliest.spend(0.0 if trip == NO_WAY else trip, f"travel to {end}", "travel-time")

    def arrive(self, visit: Visit, stated: StatedVehicle | None) -> None:
        self.happen(f"arrives at {visit.location}", None if stated is None else known_arrival(stated))

    def start(self, visit: Visit, stated: StatedVehicle | None) -> None:
        if _waits(stated):
            return
        state, work = self.state, handlings(self.state, visit)
        orders = [(order, each.pickup) for each in work if (order := state.order(each.order))]
        self.earliest.spend(state.problem.parking_time(self.vehicle.id, visit.location), "parking", "earliest-service")
        for order, pickup in orders:
            self.earliest.wait_for(
                max(order.release, opens(order, pickup)), f"order {order.id} not before", "earliest-service"
            )
        for handling in work:  # an update may change only what lies ahead
            self.earliest.wait_for(
                self.changed_at.get(handling), f"order {handling.order} updated at", "order-lifecycle"
            )
        start = self.earliest.time if stated is None or stated.service_start is None else stated.service_start
        if (opening := all_open_from(orders, start, state.tolerance)) > start:
            self.earliest.wait_for(opening, "the next window opens at", "earliest-service")
        self.happen(f"starts service at {visit.location}", None if stated is None else stated.service_start)
        if "latest-service" not in state.problem.constraints:
            return
        for order, pickup in orders:
            latest = closes(order, pickup)
            if latest is not None and self.earliest.time > latest + state.tolerance:
                what = f"starts the {'pickup' if pickup else 'delivery'} service of order {order.id}"
                self._report(
                    "latest-service",
                    f"{what} after its latest time {num(latest)}, not before {self.earliest}",
                    order.id,
                )

    def serve(self, visit: Visit, stated: StatedVehicle | None, *, done: int = 0) -> None:
        """The first `done` pickups and deliveries were judged before."""
        if _waits(stated):
            return
        problem = self.state.problem
        work = handlings(self.state, visit) if stated is None else work_done(self.state, visit, stated)
        self.earliest.spend(problem.docking_time(self.vehicle.id, visit.location), "docking", "service-time")
        self.earliest.spend(approach_time(problem, visit.location) if work else 0.0, "approach", "service-time")
        serving = stated is not None and stated.service_finish is None and stated.departure is None
        for index, each in enumerate(work):
            self._handle(each, new=index >= done)
        if not serving:
            self.earliest.spend(leave_time(problem, visit.location) if work else 0.0, "leaving", "service-time")
            self.happen(f"finishes service at {visit.location}", None if stated is None else stated.service_finish)
        elif work[done:]:
            self._not_before(f"has handled order {work[-1].order} by", self.t)

    def leave(self, visit: Visit, stated: StatedVehicle | None, ahead: Sequence[Visit]) -> None:
        if stated is None or stated.departure is not None:
            self.earliest.spend(visit.stay, "stay", "earliest-departure")
            self.earliest.wait_for(ahead[0].earliest_start, "earliest start", "earliest-departure")
            self.happen(f"leaves {visit.location}", None if stated is None else stated.departure)

    def _handle(self, handling: Handling, *, new: bool) -> None:
        name, pickup = handling
        if order := self.state.order(name):
            what, duration = handling_term(order, pickup)
            self.earliest.spend(duration, f"{what} {name}", "service-time")
        if new:
            self.happen(f"{'picks up' if pickup else 'delivers'} order {name}", None)
            if pickup:
                self._within_shift(f"picks up order {name}", self.vehicle.pickups_until, "its last time for pickups,")

    def happen(self, what: str, time: float | None) -> None:
        """Something that the vehicle had not done at its last snapshot, nor when the last decision was enforced."""
        self.earliest.wait_for(
            self.state.stated_at.get(self.vehicle.id), "not yet done in the state of", "log-consistency"
        )
        self.earliest.wait_for(self.state.enforced_at, "not yet done at the decision of", "log-consistency")
        if "shift" in self.state.problem.constraints:
            self.earliest.wait_for(self.vehicle.available_from, "shift from", "shift")
        if time is not None:
            self._not_before(f"{what} at", time)
            self.earliest.restart(time, f"{what} at")
        self._within_shift(what, self.vehicle.available_until, "its shift ends at")

    def _not_before(self, what: str, time: float) -> None:
        if time < self.earliest.time - self.state.tolerance:
            self._report(
                self.earliest.rule_broken_at(time), f"{what} {num(time)}, which cannot be before {self.earliest}"
            )

    def _within_shift(self, what: str, end: float | None, limit: str) -> None:
        if end is None or "shift" not in self.state.problem.constraints:
            return
        if self.earliest.time > end + self.state.tolerance and all(each.rule != "shift" for each in self.found):
            self._report("shift", f"{what} after {limit} {num(end)}, not before {self.earliest}")

    def _report(self, rule: str, message: str, order: str | None = None) -> None:
        vehicle = self.vehicle.id
        self.found.append(Finding(rule=rule, message=f"vehicle {vehicle} {message}", vehicle=vehicle, order=order))


def _waits(stated: StatedVehicle | None) -> bool:
    return stated is not None and stated.service_start is None and stated.departure is None
