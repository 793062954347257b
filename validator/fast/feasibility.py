"""The fast path for actions, pickups and deliveries, for the usual case in which nothing is wrong.

It says yes only where the rules would find nothing, and leaves every doubt and every message to them.
"""

from itertools import pairwise

from dvrp_model.actions import Action, Visit
from dvrp_model.events import OrderPickup, Step
from dvrp_model.plans import unplanned
from dvrp_model.state import EN_ROUTE, IDLE, WAITING, State, VehicleStatus
from dvrp_model.travel import NO_WAY
from dvrp_model.values import ROOM

from .known import knows_all_rules
from .loads import SURELY_FITS

#: The last load of each vehicle that was added up, and its sum.
Weighed = dict[str, tuple[tuple[str, ...], float]]


def surely_feasible(state: State, action: Action, weighed: Weighed | None = None) -> bool:
    """`weighed` may be kept from one decision to the next while no order on board changes its quantity."""
    pending, undecided = state.pending, state.undecided
    if pending is None or state.cancelled or state.requested_since or state.closed_since or state.outdated:
        return False
    constraints = state.problem.constraints
    if unplanned(state) or not (knows_all_rules("states", constraints) and knows_all_rules("actions", constraints)):
        return False
    if undecided or action.accept or action.reject or action.postpone:
        decided = {*action.accept, *action.reject, *action.postpone}
        if len(decided) != len(action.accept) + len(action.reject) + len(action.postpone):
            return False
        if not (undecided.keys() <= decided <= state.open.keys()):
            return False
        for order in action.reject:
            if order not in undecided or order in state.assigned or order in state.carrier:
                return False
        if action.reject and "no-rejection" in constraints:
            return False
        for order, until in action.postpone.items():
            if order not in undecided or until < pending.t:
                return False
    picked: set[str] = set(action.reject)
    for vehicle in action.routes:
        if not _surely_drivable(state, action, vehicle, picked=picked, weighed=weighed):
            return False
    return not constraints or _surely_within_constraints(state, action)


def _surely_drivable(state: State, action: Action, vehicle: str, *, picked: set[str], weighed: Weighed | None) -> bool:
    """`picked` are the orders that this route may not pick up. It adds its own."""
    problem, route, status = state.problem, action.routes[vehicle], state.vehicles.get(vehicle)
    if status is None or (
        status.phase == EN_ROUTE and (not route.next or route.next[0].location != status.destination)
    ):
        return False
    if route.origin is None:
        first = Visit(status.origin.location, status.to_pick_up, status.to_deliver)
    elif status.phase == WAITING and route.origin.location is None:
        first = Visit(status.origin.location, route.origin.pickups, route.origin.deliveries)
    else:
        return False
    visits, capacity = (first, *route.next), state.capacities[vehicle]
    try:
        room = NO_WAY if capacity is None else capacity * SURELY_FITS  # type: ignore[operator]
        if status.load and capacity is not None:
            room -= _weight(state, vehicle, weighed)
        work = _work_that_fits(state, visits, room)
    except (KeyError, TypeError):  # not open, or several dimensions
        return False
    if work is None:
        return False
    pickups, deliveries = work
    if pickups and not _surely_free(state, action, vehicle, pickups, picked):
        return False
    if deliveries and not _surely_at_hand(status.load, visits, problem.vehicles[vehicle].loading):
        return False
    if "planned-delivery" in problem.constraints and len(status.load) + len(pickups) > deliveries:
        return False
    roads = problem.roads[vehicle]
    if roads is not None and (not roads.complete or problem.instance.diversion):
        return all(roads.time(a.location, b.location, state.t) != NO_WAY for a, b in pairwise(visits))
    return True


def _weight(state: State, vehicle: str, weighed: Weighed | None) -> float:
    """Of a vehicle's load. Where that has only grown since it was weighed, only what is new is added."""
    load, weight = state.vehicles[vehicle].load, 0.0
    known: tuple[str, ...] = ()
    if weighed and vehicle in weighed and load[: len(weighed[vehicle][0])] == weighed[vehicle][0]:
        known, weight = weighed[vehicle]
    for name in load[len(known) :]:
        weight += state.open[name].quantity  # type: ignore[operator]
    if weighed is not None:
        weighed[vehicle] = load, weight
    return weight


def _work_that_fits(state: State, visits: tuple[Visit, ...], room: float) -> tuple[list[str], int] | None:
    """The pickups and the number of deliveries, if each is at its own place, which exists, and there is room."""
    is_open, places = state.open, state.problem.locations
    listed = places.keys()  # which is quicker to ask
    pickups: list[str] = []
    deliveries = 0
    for visit in visits:
        place = visit.location
        if place not in listed and place not in places:
            return None
        if visit.deliveries:
            deliveries += len(visit.deliveries)
            for name in visit.deliveries:
                order = is_open[name]
                room += order.quantity  # type: ignore[operator]
                if order.delivery != place:
                    return None
        if visit.pickups:
            pickups += visit.pickups
            for name in visit.pickups:
                order = is_open[name]
                room -= order.quantity  # type: ignore[operator]
                if order.pickup != place:
                    return None
            if room < 0:
                return None
    return pickups, deliveries


def _surely_free(state: State, action: Action, vehicle: str, pickups: list[str], picked: set[str]) -> bool:
    """Whether no one has these orders on board, picks them up too, or keeps them in a plan."""
    count = len(picked) + len(pickups)
    picked.update(pickups)
    if len(picked) != count or not state.carrier.keys().isdisjoint(pickups):
        return False
    final = "assignment-final" in state.problem.constraints
    for holder in map(state.assigned.get, pickups):
        if holder is not None and holder != vehicle and (final or holder not in action.routes):
            return False
    return True


def _surely_at_hand(load: tuple[str, ...], visits: tuple[Visit, ...], loading: str) -> bool:
    """Whether each delivery is of an order that is on board then, and can be reached."""
    if loading == "any":
        aboard = set(load)
        for visit in visits:
            for name in visit.deliveries:
                if name not in aboard:
                    return False
                aboard.remove(name)
            aboard.update(visit.pickups)
        return True
    stack, lifo = list(load), loading == "lifo"
    for visit in visits:
        if count := len(visit.deliveries):
            reached = slice(-1, -count - 1, -1) if lifo else slice(count)
            if tuple(stack[reached]) != visit.deliveries:
                return False
            del stack[reached]
        stack += visit.pickups
    return True


def _surely_within_constraints(state: State, action: Action) -> bool:
    constraints = state.problem.constraints
    if ("route-locked" in constraints or "one-bundle" in constraints) and action.routes:
        return False
    for vehicle, route in action.routes.items():
        status = state.vehicles[vehicle]
        locked = "destination-locked" in constraints and status.phase != IDLE and status.next
        if locked and (not route.next or route.next[0].location != status.next[0].location):
            return False
        if state.groups:
            at_origin = status.to_pick_up if route.origin is None else route.origin.pickups
            for pickups in (at_origin, *(visit.pickups for visit in route.next)):
                if pickups and not _whole_groups(state, vehicle, pickups, pickups is at_origin):
                    return False
    return True


def _whole_groups(state: State, vehicle: str, pickups: tuple[str, ...], at_origin: bool) -> bool:
    """Whether a visit takes all that is left of each group, or the group is too large for any vehicle."""
    is_open, taken = state.open, set(pickups)
    for name in {is_open[order].group for order in pickups}:
        if name is None:
            continue
        group = state.groups[name]
        if group.loaded_by is None:
            if taken.issuperset(group.items):
                continue
        elif at_origin and (group.loaded_by, group.loaded_at) == (vehicle, state.vehicles[vehicle].origin.arrival):
            continue
        limit = state.capacities[vehicle]
        if type(limit) is not float or group.quantity.get("", 0.0) <= limit * ROOM:
            return False
    return True


def surely_possible(state: State, event: Step, status: VehicleStatus) -> bool:
    """The fast path of `check_step`."""
    order, spec = state.open.get(event.order), state.problem.vehicles[event.vehicle]
    if order is None or state.groups or not knows_all_rules("steps", state.problem.constraints):
        return False
    own = order.pickup if type(event) is OrderPickup else order.delivery
    if event.location not in (None, own) or (state.evidence != "orders" and status.origin.location != own):
        return False
    if type(event) is not OrderPickup:
        if state.evidence != "orders" and order.id in status.origin.pickups:
            return False
        load = status.load if spec.loading == "any" else status.load[-1:] if spec.loading == "lifo" else status.load[:1]
        return order.id in load
    if order.id in state.carrier or (status.load and "one-bundle" in state.problem.constraints):
        return False
    if (capacity := state.capacities[event.vehicle]) is None:
        return True
    try:
        carried = sum([state.open[name].quantity for name in status.load], order.quantity)  # type: ignore[type-var]
        return bool(carried <= capacity * SURELY_FITS)  # type: ignore[operator]
    except (KeyError, TypeError):
        return False
