"""Execution evidence: the visits are logged, so each vehicle has one candidate. Only rounding leaves its times open."""

from collections.abc import Callable, Collection, Iterator
from functools import partial, reduce
from math import inf
from operator import and_

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleDiversion, VehicleUpdate
from dvrp_model.finding import Finding
from dvrp_model.log.records import Event, Observation, vehicle_of
from dvrp_model.state import EN_ROUTE, SERVING, WAITING, State, VehicleStatus
from dvrp_model.timing import finish_term, is_unknown_turn, is_unknown_way, last_event_at, place_of
from dvrp_model.travel.turns import share_of_trip
from dvrp_model.values import num

from . import messages
from .attempt import Attempt
from .spans import ANY_TIME, Offsets, Span, exactly, shortfall
from .timeline import LogClock, Move, Timeline, Track
from .visits import OpenVisit, Step, either, take_step


class ExecutionTimeline(Timeline):
    """It sees an event before the trips and services that the log has left out are filled in.

    With true times the vehicle's status is its candidate, so the timeline need not have seen its earlier events.
    """

    def __init__(self, state: State, clock: LogClock, waived: Collection[str]) -> None:
        super().__init__(state, clock, waived)
        #: The number of each vehicle's last service start. With plans, other rules say which orders it may handle.
        self.service_started: dict[str, int] = {}

    def track(self, vehicle: str) -> Track:
        track, status = super().track(vehicle), self.state.vehicles.get(vehicle)
        if not self.width and status is not None and vehicle not in self.repaired:
            track.visits = [self._as_candidate(vehicle, status)]
        return track

    def before_repair(self, vehicle: str) -> None:
        if self.state.evidence != "full":
            self.track(vehicle)
            self.repaired.add(vehicle)

    def pass_service_start(self, event: ev.ServiceStart) -> None:
        self.number += 1
        self.service_started[event.vehicle] = self.number

    def is_known_in_service(self, event: ev.Step, start: float) -> bool:
        """Whether the step's order was requested, and last updated, before its service started."""
        since, number = self.known.get((event.order, type(event) is ev.OrderPickup), (ANY_TIME, 0))
        return since.logged_low <= start and number <= self.service_started.get(event.vehicle, 0)

    def _as_candidate(self, vehicle: str, status: VehicleStatus) -> OpenVisit:
        last = exactly(last_event_at(status), "it is logged at")
        if status.phase != SERVING:
            return OpenVisit(last=last, offsets=self.offsets)
        return OpenVisit(
            last=last,
            offsets=self.offsets,
            start=exactly(status.origin.service_start or 0.0, "its service starts at"),
            most=inf,
            since=self.number if self.state.evidence == "full" else self.service_started.get(vehicle, 0),
            handled=status.last_step is not None,
            loading=bool(status.origin.pickups),
        )

    def unloaded_from(self, order: str, early: float = 0.0) -> float:
        state, known = self.state, self.state.open.get(order)
        status = state.vehicles[state.carrier[order]]
        may_be_next = known is not None and status.origin.location == known.delivery and not status.origin.pickups
        return (status.origin.service_start or 0.0 if status.phase == SERVING and may_be_next else state.t) - early

    def place(self, event: Event) -> str:
        status = self.state.vehicles[vehicle_of(event) or ""]
        if isinstance(event, ev.VehicleArrival | VehicleDiversion | Observation):
            return event.location or status.destination or status.origin.location
        return status.origin.location

    def moves(self, event: Event, track: Track) -> list[Move]:
        (visit,) = track.visits
        if isinstance(event, ev.Step):
            order = self.state.order(event.order)
            return [(visit, partial(self._serve, event, step)) for step in (self.steps(event, order) if order else ())]
        if isinstance(
            event, ev.VehicleDeparture | ev.VehicleArrival | ev.ServiceStart | ev.ServiceFinish | VehicleDiversion
        ):
            return [(visit, partial(self._go_on, event, track))]
        if not isinstance(event, Observation | VehicleUpdate) or event.vehicle not in self.state.vehicles:
            return []
        phase = self.state.vehicles[event.vehicle].phase
        if isinstance(event, Observation) and event.location is not None and phase == EN_ROUTE:
            return [(visit, partial(self._pass_by, event, track))]
        if isinstance(event, VehicleUpdate) and event.on_duty and phase == SERVING:
            return [(visit, partial(self.must_finish, self._finishing(event.vehicle, visit)))]
        return []

    def prune(self, visits: list[OpenVisit]) -> list[OpenVisit]:
        """A rounded service start may lie in either of two windows."""
        return [reduce(either, visits)]

    def after(self, event: Event, track: Track) -> None:
        if isinstance(event, Observation) and event.location is not None:
            track.seen, track.seen_at = self.logged.onward(), event.location
        elif isinstance(event, ev.VehicleDeparture | VehicleDiversion):
            track.seen = None
        if self.state.problem.unknown_places and isinstance(event, ev.VehicleArrival | VehicleDiversion):
            self._note_last_known(event, track)
        if isinstance(event, ev.ServiceStart):
            self.service_started[event.vehicle] = self.number
        if isinstance(event, ev.VehicleDeparture | ev.VehicleArrival | ev.ServiceStart | ev.ServiceFinish):
            self.repaired.discard(event.vehicle)

    def _note_last_known(self, event: ev.VehicleArrival | VehicleDiversion, track: Track) -> None:
        status, unknown = self.state.vehicles[event.vehicle], self.state.problem.unknown_places
        if self.place(event) not in unknown:
            track.stop = None
        elif status.origin.location not in unknown:
            here, left = status.origin.location, status.origin.departure or 0.0
            track.stop = here, exactly(left, f"left {here} at").onward()

    def overdue(self, allowed: Callable[[ev.Step], bool]) -> Iterator[Finding]:
        if self.t != self.state.t:
            self.move_to(self.state.t)
        for vehicle, status in self.state.vehicles.items():
            if status.phase not in (EN_ROUTE, SERVING):
                continue
            (visit,) = self.track(vehicle).visits
            if status.phase == EN_ROUTE:
                there = status.destination or ""
                least, most = self._trip(vehicle, status.origin.location, there, visit.last, self.offsets)
                rule, what = "travel-time", f"arrive at {there}"
                due = visit.last.named("left {here} at").plus(least, most, "travel")
            elif self.state.problem.exact:
                longest = self._longest_step(vehicle, visit, allowed)
                rule, what = "service-time", f"go on with its service at {status.origin.location}"
                due = visit.last.named("its last event is at").plus(longest, longest, "the longest step left takes")
            else:
                continue
            if due.lower == inf:
                message = f"vehicle {vehicle} has left {status.origin.location} to {what}, but there is no way"
            elif shortfall(self.logged, due, self.offsets) > self.tolerance:
                terms = messages.the_sum(self.state.problem, due, status.origin.location)
                message = (
                    f"vehicle {vehicle} is to {what} at {num(due.lower)} ({terms}), "
                    f"but the log goes on to {num(self.logged.logged_low)} without that"
                )
            else:
                continue
            yield Finding(rule=rule, message=message, vehicle=vehicle)

    def _serve(self, event: ev.Step, step: Step, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        if visit.start is None:  # the log lacks the service start, which is a fault of its own
            visit = replace(visit, start=visit.last.onward(), since=self.number)
        if visit.handled:
            visit = replace(visit, last=visit.last.named("its last step is at"))
        visit = take_step(attempt, visit, step, exact=self.state.problem.exact, start_is_fixed=False)
        return self.must_finish(self._finishing(event.vehicle, visit), attempt, visit)

    def _pass_by(self, event: Observation, track: Track, attempt: Attempt, visit: OpenVisit) -> OpenVisit:
        """A moving vehicle must have had the time to get to a place, also from where it was seen before."""
        before = [(self.state.vehicles[event.vehicle].origin.location, visit.last.onward().named("left {here} at"))]
        if track.seen is not None:
            before.append((track.seen_at, track.seen.named(f"observed at {track.seen_at} at")))
        for place, since in before:
            if takes := self.state.problem.least_time(event.vehicle, place, self.place(event)):
                attempt.happen(attempt.work(since, "travel-time", "travel", takes), working=False)
        return replace(visit, offsets=attempt.offsets, forgiven=attempt.forgiven)

    def _go_on(
        self, event: ev.VehicleEvent | VehicleDiversion, track: Track, attempt: Attempt, visit: OpenVisit
    ) -> OpenVisit:
        status, problem = self.state.vehicles[event.vehicle], self.state.problem
        if isinstance(event, ev.VehicleArrival | VehicleDiversion):
            span = self._arrival(event, track, attempt, visit.last)
        elif isinstance(event, ev.ServiceFinish):
            label, takes = self._finishing(event.vehicle, visit)
            since = visit.last.named("its last step is at" if visit.handled else "its service starts at")
            span = attempt.work(since, "service-time", label, takes, takes if self.state.problem.exact else inf)
        elif isinstance(event, ev.ServiceStart) or status.phase == WAITING:
            since = visit.last.named("arrived at" if status.phase == WAITING else "it is free from")
            span = attempt.work(
                since.onward(),
                "earliest-service",
                "parking",
                problem.parking_time(event.vehicle, status.origin.location),
            )
        else:
            span = visit.last.onward()
        span = attempt.happen(span)
        start = span.named("its service starts at") if isinstance(event, ev.ServiceStart) else None
        visit = OpenVisit(last=span, offsets=attempt.offsets, start=start, since=self.number, forgiven=attempt.forgiven)
        return visit if start is None else self.must_finish(self._finishing(event.vehicle, visit), attempt, visit)

    def _arrival(self, event: ev.VehicleArrival | VehicleDiversion, track: Track, attempt: Attempt, left: Span) -> Span:
        problem, there = self.state.problem, self.place(event)
        here = self.state.vehicles[event.vehicle].origin.location
        end = self.state.vehicles[event.vehicle].destination or there if isinstance(event, VehicleDiversion) else there
        least, most = self._trip(event.vehicle, here, end, left, attempt.offsets)
        if isinstance(event, VehicleDiversion) and is_unknown_turn(problem, here, end, there):
            least, most = problem.least_time(event.vehicle, here, there) or 0.0, inf
        elif isinstance(event, VehicleDiversion) and (roads := problem.roads[event.vehicle]) is not None:
            known = all(place in problem.locations for place in (here, there, end))
            share = share_of_trip(roads, here, end, there)[0] if known else inf
            least, most = (
                (share * least, share * most if most < inf else inf) if max(share, least) < inf else (0.0, inf)
            )
        arrival = attempt.work(left.named("left {here} at"), "travel-time", "travel", least, most)
        if track.seen is not None and (rest := problem.least_time(event.vehicle, track.seen_at, there)) is not None:
            arrival &= attempt.work(track.seen.named("observed on the way at"), "travel-time", "the rest takes", rest)
        if track.stop is not None and (whole := problem.least_time(event.vehicle, track.stop[0], there)):
            # A route past unknown places is no quicker than one without them.
            arrival &= attempt.work(track.stop[1], "travel-time", "travel past an unknown place", whole)
        return arrival

    def _trip(self, vehicle: str, here: str, there: str, left: Span, offsets: Offsets) -> tuple[float, float]:
        """The least and the most that a trip takes. A rounded departure may have had either of two factors."""
        problem = self.state.problem
        if is_unknown_way(problem, here, there):
            return 0.0, inf
        earliest = left.earliest(offsets)
        times = problem.travel_times(vehicle, here, there, earliest, left.latest(offsets) if self.width else earliest)
        return (min(times), max(times) if problem.exact else inf) if times else (0.0, inf)

    def _finishing(self, vehicle: str, visit: OpenVisit) -> tuple[str, float]:
        here = self.state.vehicles[vehicle].origin.location
        return finish_term(self.state.problem, vehicle, here, after_a_step=visit.handled)

    def _longest_step(self, vehicle: str, visit: OpenVisit, allowed: Callable[[ev.Step], bool]) -> float:
        """No plan says what comes next, so it may be any order that this service can handle, or the finish."""
        state, status = self.state, self.state.vehicles[vehicle]
        durations = [self._finishing(vehicle, visit)[1]]
        for order in state.open.values():
            pickup = order.pickup is not None and order.id not in state.carrier
            if status.origin.location == place_of(order, pickup) and (pickup or not visit.loading):
                event = (ev.OrderPickup if pickup else ev.OrderDelivery)(state.t, vehicle, order.id)
                step = next((step for step in self.steps(event, order) if self._is_in_time(step, visit)), None)
                if step is not None and allowed(event):
                    durations.append(sum(amount for _, amount in (step.later if visit.handled else step.first)))
        return max(durations)

    def _is_in_time(self, step: Step, visit: OpenVisit) -> bool:
        if "earliest-service" not in self.rules or visit.start is None:
            return True
        window = reduce(and_, (end for rule, end in step.limits if rule == "earliest-service"), step.opening)
        short = max(shortfall(window, visit.start, self.offsets), shortfall(visit.start, window, self.offsets))
        return visit.since >= step.requested and short <= self.tolerance
