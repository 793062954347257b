"""The built-in policies. They accept what they can place in a tour, and reject the rest."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import islice, pairwise
from math import inf

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp.engine import stopping
from dvrp.engine.event_queue import Engine
from dvrp.engine.noise import NoiseModel
from dvrp_model import (
    Action,
    DecisionEnforcement,
    Event,
    Finding,
    Order,
    Route,
    ServiceStart,
    State,
    VehicleArrival,
)
from dvrp_model.events import VehicleEvent
from dvrp_model.plans import work_left
from dvrp_model.rules.breaks import required_break
from dvrp_model.rules.limits import beyond_its_limits, ride_time, too_far_from_home
from dvrp_model.rules.optional import latest_service, shift
from dvrp_model.state import EN_ROUTE, IDLE
from dvrp_model.transition import advance
from dvrp_model.values import excess, names, total

from . import limits
from .breaks import TourWithBreaks, tour_of
from .placing import Placement, Shipment, Slot, all_slots, cheapest, last_slot
from .repairing import deliveries_of, repaired
from .tour import Tour

#: How many vehicles are tried for an order when waiting at docks breaks a hard limit.
ATTEMPTS = 4
HARD_LIMITS = limits.RULES | {"latest-service", "shift", "break"}


class Draft(Struct):
    """A decision while it is made. `decided` are the orders that it must accept or reject."""

    decided: tuple[str, ...]
    shipments: list[Shipment]
    changed: dict[str, Tour]
    rejected: list[str] = field(default_factory=list)

    def may_reject(self, state: State, shipment: Shipment) -> bool:
        forbidden = "no-rejection" in state.problem.constraints
        return not forbidden and all(order.id in self.decided for order in shipment.orders)


class Planner:
    def __init__(self, pace: float | None = None) -> None:
        self._tours: dict[str, Tour] = {}
        self._pace = pace
        self._adopted = False

    def best(self, shipment: Shipment, tours: Sequence[Tour]) -> Placement | None:
        raise NotImplementedError

    def decide(self, state: State) -> Action:
        has_work = state.undecided or state.cancelled or state.outdated or "break" in state.problem.constraints
        if not has_work and self._adopted:
            return Action()
        draft = self.begin(state)
        for shipment in draft.shipments:
            if not self.place(state, shipment, draft.changed):
                if not draft.may_reject(state, shipment):
                    ids = [order.id for order in shipment.orders]
                    raise stopping.Stop(f"no vehicle can serve order {names(ids)}, and it may not be rejected")
                draft.rejected += (order.id for order in shipment.orders)
        return self.finish(state, draft)

    def begin(self, state: State) -> Draft:
        """Does what leaves no choice, and lists the orders that wait for a place."""
        self._refresh(state)
        decided = state.pending.undecided if state.pending else tuple(state.undecided)
        holders = (state.assigned.get(order) for order in state.cancelled)
        changed = {vehicle: self._tours[vehicle] for vehicle in holders if vehicle is not None}
        waiting = [state.open[order] for order in decided if order in state.open]
        displaced = self._repair(state, changed)
        if not self._adopted:
            waiting = self._adopt(state, changed)
        if "break" in state.problem.constraints:
            self._plan_rests(state, changed)
        for shipment in _shipments(state, list(displaced.values())):
            if not (self.place(state, shipment, changed) or self._place_anyway(state, shipment, changed)):
                ids = [order.id for order in shipment.orders]
                raise stopping.Stop(f"after an update no vehicle can serve order {names(ids)}, which is accepted")
        shipments = _shipments(state, [order for order in waiting if order.id not in displaced])
        return Draft(decided=decided, shipments=list(shipments), changed=changed)

    def finish(self, state: State, draft: Draft) -> Action:
        for vehicle in draft.changed:  # they hold a plan that may never be enforced
            del self._tours[vehicle]
        return Action(
            accept=tuple(order for order in draft.decided if order not in draft.rejected),
            reject=tuple(draft.rejected),
            postpone={},
            routes={vehicle: tour.route(state.t) for vehicle, tour in draft.changed.items()},
        )

    def revise(self, state: State, action: Action) -> Action:
        """A decision that takes time is fitted to where the vehicles are when it is enforced."""
        return self.decide(state)

    def _refresh(self, state: State) -> None:
        if self._pace is None:
            self._pace = pace_in(state)
        stale = {state.assigned.get(order) for order in state.cancelled} | state.outdated.keys()
        for vehicle, status in state.vehicles.items():
            tour = self._tours.get(vehicle)
            if (
                tour is None
                or tour.status is not status
                or vehicle in stale
                or tour.problem is not state.problem
                or tour.priced_at not in (None, state.t)
                or isinstance(tour, TourWithBreaks)  # whose rests depend on the time
            ):
                self._tours[vehicle] = tour_of(state, vehicle, self._pace)
            elif status.phase == IDLE and len(tour.stops) == 1:
                tour.free = tour.ends[0] = max(tour.free, state.t)
            elif (status.eta if status.phase == EN_ROUTE and status.eta is not None else tour.free) < state.t:
                self._tours[vehicle] = tour_of(state, vehicle, self._pace)

    def _repair(self, state: State, changed: dict[str, Tour]) -> dict[str, Order]:
        """Fit the plans to the updates. Returns the accepted orders that need a new place."""
        displaced: dict[str, Order] = {}
        for vehicle in state.outdated:
            tour, orders = repaired(state, self._tours[vehicle])
            self._tours[vehicle] = changed[vehicle] = tour
            displaced |= {order.id: order for order in orders if order.id not in state.undecided}
        return displaced

    def _adopt(self, state: State, changed: dict[str, Tour]) -> list[Order]:
        """Take over starting loads, or another policy's run: finish the plans, and return the orders that have none."""
        planned: set[str] = set()
        for vehicle, tour in self._tours.items():
            aboard = dict.fromkeys(order.id for order in tour.load)
            for stop in tour.stops:
                planned.update(aboard, (order.id for order in (*stop.pickups, *stop.deliveries)))
                for order in stop.unloaded:
                    del aboard[order.id]
                aboard |= dict.fromkeys(order.id for order in stop.pickups)
            if aboard:
                tour.stops += deliveries_of(tour, [state.open[each] for each in aboard])
                tour.forecast()
                changed[vehicle] = tour
            elif tour.last_trip(tour.stops) and work_left(tour.status)[-1].location != tour.spec.end_location:
                changed[vehicle] = tour
        waiting = [o for o in state.open.values() if o.id not in planned and o.id not in state.requested_since]
        # Where this decision may be revised, what it took over must be found again.
        self._adopted = not changed and all(order.id in state.undecided for order in waiting)
        self._adopted = self._adopted and not planned.intersection(state.undecided)
        return waiting

    def _plan_rests(self, state: State, changed: dict[str, Tour]) -> None:
        """Also for vehicles that get no order now. A rest for which the docks have no time is left out."""
        minds_docks = bool(state.problem.docks) and state.problem.exact
        for vehicle, tour in self._tours.items():
            if vehicle in changed or not (isinstance(tour, TourWithBreaks) and tour.needs_new_rests()):
                continue
            if not minds_docks or _hard_faults(state, changed | {vehicle: tour}) <= _hard_faults(state, changed):
                changed[vehicle] = tour

    def _tours_for(self, state: State, shipment: Shipment) -> list[Tour]:
        final = "assignment-final" in state.problem.constraints
        bound = {state.assigned[order.id] for order in shipment.orders if final and order.id in state.assigned}
        return [self._tours[vehicle] for vehicle in state.vehicles if bound <= {vehicle}]

    def placements(self, state: State, shipment: Shipment, changed: dict[str, Tour]) -> dict[str, Placement]:
        """The best placement in each vehicle that has one."""
        tours = self._tours_for(state, shipment)
        slots = _beside_its_group(state, shipment, tours)
        found = (self.best(shipment, [tour]) for tour in tours) if slots is None else [cheapest(shipment, slots)]
        return {each.tour.vehicle: each for each in found if each and _spares_the_others(state, each, changed)}

    def tour(self, vehicle: str) -> Tour:
        return self._tours[vehicle]

    def _place_anyway(self, state: State, shipment: Shipment, changed: dict[str, Tour]) -> bool:
        """Accepted orders are served even past a limit. At the end of a tour they make no other order late."""
        tours = self._tours_for(state, shipment)
        slots = _beside_its_group(state, shipment, tours)
        with ExitStack() as stack:
            for tour in tours:
                stack.enter_context(tour.regardless_of_limits())
            ends = (slot for tour in tours for slot in last_slot(shipment, tour))
            found = cheapest(shipment, ends if slots is None else slots)
        if found is not None:
            put(found, changed)
        return found is not None

    def place(self, state: State, shipment: Shipment, changed: dict[str, Tour]) -> bool:
        tours = self._tours_for(state, shipment)
        slots = _beside_its_group(state, shipment, tours)
        for _ in range(ATTEMPTS if slots is None else 1):
            found = self.best(shipment, tours) if slots is None else cheapest(shipment, slots)
            if found is None:
                return False
            if _spares_the_others(state, found, changed):
                put(found, changed)
                return True
            tours.remove(found.tour)
        return False


class Insertion(Planner):
    """Each new order goes where it adds the least distance, stops and lateness, in any vehicle's tour."""

    def best(self, shipment: Shipment, tours: Sequence[Tour]) -> Placement | None:
        return cheapest(shipment, all_slots(shipment, tours))


class Greedy(Planner):
    """Each new order goes to the end of the tour that gets to it first."""

    def best(self, shipment: Shipment, tours: Sequence[Tour]) -> Placement | None:
        place = shipment.first_place
        for tour in sorted(tours, key=lambda t: t.ends[-1] + t.time(t.stops[-1].location, place, t.ends[-1])):
            if found := cheapest(shipment, last_slot(shipment, tour)):
                return found
        return None


def put(placement: Placement, changed: dict[str, Tour]) -> None:
    tour = changed[placement.tour.vehicle] = placement.tour
    tour.stops = [*tour.stops[: placement.kept + 1], *placement.rest]
    tour.forecast()


def _spares_the_others(state: State, placement: Placement, changed: dict[str, Tour]) -> bool:
    """Whether no further hard limit breaks through waiting at docks, which no single tour shows."""
    if not state.problem.docks or state.problem.constraints.isdisjoint(HARD_LIMITS):
        return True
    tour, before, allowed = placement.tour, placement.tour.stops, _hard_faults(state, changed)
    tour.stops = [*before[: placement.kept + 1], *placement.rest]
    faults = _hard_faults(state, changed | {tour.vehicle: tour})
    tour.stops = before
    return faults <= allowed


def _shipments(state: State, orders: Sequence[Order]) -> Iterator[Shipment]:
    """The items of a group stay together, in parts as large as a vehicle takes."""
    capacities = list(state.capacities.values())
    together: dict[tuple[object, str | None, str, tuple[str, ...]], list[Order]] = {}
    for order in orders:
        skills = () if not order.skills or _inseparable(state, order) else order.skills
        together.setdefault((order.group or (order.id,), order.pickup, order.delivery, skills), []).append(order)
    for (group, pickup, _, _), items in together.items():
        if pickup is None:
            yield Shipment(items, room={}, skills=frozenset(items[0].skills), tasks=1)
            continue
        parts: list[list[Order]] = [[]]
        for item in items:
            quantity = total(order.quantity for order in (*parts[-1], item))
            if parts[-1] and all(excess(quantity, capacity) for capacity in capacities):
                parts.append([])
            parts[-1].append(item)
        for part in parts:
            needing = part
            if _inseparable(state, part[0]) and next(key for key in together if key[0] == group)[2] == part[0].delivery:
                needing = [order for order in orders if order.group == group]  # with those that must join
            yield Shipment(
                part,
                room=total(order.quantity for order in needing),
                skills=frozenset(skill for order in needing for skill in order.skills),
                tasks=2 * len(needing),
            )


def _inseparable(state: State, order: Order) -> bool:
    group = state.groups.get(order.group or "")
    return group is not None and not all(excess(group.quantity, room) for room in state.capacities.values())


def _beside_its_group(state: State, shipment: Shipment, tours: Sequence[Tour]) -> list[Slot] | None:
    """Under `no-split`, the only slot for items whose group is planned already. None if they are free."""
    first = shipment.orders[0]
    if not _inseparable(state, first):
        return None
    group = state.groups[first.group or ""]
    if group.loaded_by is not None:
        return []
    for tour in tours if len(group.items) > len(shipment.orders) else ():
        for index, stop in enumerate(tour.stops):
            if any(order.group == first.group for order in stop.pickups):
                possible = index >= tour.joinable and stop.location == first.pickup and tour.fits(shipment.room)[index]
                return [Slot(bound=0.0, serial=0, tour=tour, position=index, joins=True)] if possible else []
    return None


def _hard_faults(state: State, changed: dict[str, Tour]) -> int:
    return hard_faults(state, {vehicle: tour.route(state.t) for vehicle, tour in changed.items()})


def hard_faults(state: State, routes: dict[str, Route]) -> int:
    """Run all plans to their end, since one vehicle at a dock can make another late."""
    future, faults = replace(state.copy(), pending=None), 0
    advance(future, DecisionEnforcement(state.t, Action(routes=routes)))
    future = replace(future, cancelled=state.cancelled)

    def watch(event: Event) -> None:
        nonlocal faults
        if isinstance(event, VehicleEvent):
            constraints = state.problem.constraints
            faults += "shift" in constraints and any(shift.check(future, event))
            faults += "break" in constraints and any(required_break.check(future, event))
            if isinstance(event, ServiceStart) and "latest-service" in constraints:
                faults += sum(1 for _ in latest_service.check(future, event))
        faults += sum(each.rule in state.problem.constraints for each in _past_a_limit(future, event))

    engine = Engine(future, NoiseModel(None, 0), watch)
    engine.deciding = False
    engine.resume()
    engine.run()
    return faults


def _past_a_limit(state: State, event: Event) -> Iterator[Finding]:
    """What the state after an event shows of the limits on rides and routes."""
    if isinstance(event, ServiceStart):
        yield from ride_time.check(state, event)
    elif isinstance(event, VehicleArrival) and event.vehicle in state.driven:
        spec = state.problem.vehicles[event.vehicle]
        yield from beyond_its_limits(state, spec, state.driven[spec.id], event.t)
        yield from too_far_from_home(state, spec, state.vehicles[spec.id].origin.location, event.t)


def pace_in(state: State, places: Iterable[str] | None = None) -> float:
    """Distance per unit of time, to put driving, stopping and being late on one scale."""
    distance = time = 0.0
    for vehicle in list(state.vehicles)[:1]:
        for start, end in pairwise(islice(state.problem.locations if places is None else places, 200)):
            far, long = (
                state.problem.distance(vehicle, start, end),
                state.problem.travel_time(vehicle, start, end, state.t),
            )
            if far is not None and long is not None and far + long < inf:
                distance, time = distance + far, time + long
    if distance and time:
        return distance / time
    # Where places are hidden, the first state may have only one.
    return float(getattr(state.problem.instance.travel, "speed", 1.0))
