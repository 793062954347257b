"""The fast path for actions, pickups and deliveries, for the usual case in which nothing is wrong.

It says yes only where the rules would find nothing, and leaves every doubt and every message to them.
"""

from dvrp_model.actions import Action, Route
from dvrp_model.events import OrderPickup, Step
from dvrp_model.plans import unplanned
from dvrp_model.state import EN_ROUTE, IDLE, WAITING, State, VehicleStatus
from dvrp_model.travel import NO_WAY
from dvrp_model.values import ROOM

from .known import knows_all_rules

# Half of the rules' own allowance, since this sum is rounded differently from theirs.
_SURELY_FITS = 1 + (ROOM - 1) / 2


def surely_feasible(state: State, action: Action) -> bool:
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
    for vehicle, route in action.routes.items():
        status = state.vehicles.get(vehicle)
        if status is None or not _surely_drivable(state, action, vehicle, status, route, picked):
            return False
    return not constraints or _surely_within_constraints(state, action)


def _surely_drivable(
    state: State, action: Action, vehicle: str, status: VehicleStatus, route: Route, picked: set[str]
) -> bool:
    problem, is_open, carrier, assigned = state.problem, state.open, state.carrier, state.assigned
    visits = route.next
    if status.phase == EN_ROUTE and (not visits or visits[0].location != status.destination):
        return False
    pickups, deliveries = status.to_pick_up, status.to_deliver
    if route.origin is not None:
        if status.phase != WAITING or route.origin.location is not None:
            return False
        pickups, deliveries = route.origin.pickups, route.origin.deliveries
    spec, capacity = problem.vehicles[vehicle], state.capacities[vehicle]
    if capacity is not None and type(capacity) is not float:
        return False
    room = NO_WAY if capacity is None else capacity * _SURELY_FITS
    any_order, reachable = spec.loading == "any", -1 if spec.loading == "lifo" else 0
    load = list(status.load)
    place, index = status.origin.location, 0
    try:
        for name in load:
            room -= is_open[name].quantity  # type: ignore[operator]
        while True:
            for name in deliveries:
                order = is_open[name]
                if order.delivery != place:
                    return False
                if any_order:
                    load.remove(name)
                elif load.pop(reachable) != name:
                    return False
                room += order.quantity  # type: ignore[operator]
            for name in pickups:
                order = is_open[name]
                room -= order.quantity  # type: ignore[operator]
                if order.pickup != place or room < 0 or name in picked or name in carrier:
                    return False
                holder = assigned.get(name, vehicle)
                if holder != vehicle and (holder not in action.routes or "assignment-final" in problem.constraints):
                    return False
                picked.add(name)
                load.append(name)
            if index == len(visits):
                break
            visit = visits[index]
            place, pickups, deliveries, index = visit.location, visit.pickups, visit.deliveries, index + 1
            if place not in problem.locations:
                return False
    except (KeyError, ValueError, IndexError, TypeError):  # not open, not on board, or several dimensions
        return False
    roads = problem.roads[vehicle]
    if roads is not None and (not roads.complete or problem.instance.diversion):
        place = status.origin.location
        for visit in visits:
            if place not in problem.locations or roads.time(place, visit.location, state.t) == NO_WAY:
                return False
            place = visit.location
    return not load or "planned-delivery" not in problem.constraints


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
    for name in dict.fromkeys([state.open[order].group for order in pickups]):
        if name is None:
            continue
        group = state.groups[name]
        if group.loaded_by is None:
            if all(item in pickups for item in group.items):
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
        return bool(carried <= capacity * _SURELY_FITS)  # type: ignore[operator]
    except (KeyError, TypeError):
        return False
