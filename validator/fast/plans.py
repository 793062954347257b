"""The fast path for actions, pickups and deliveries, for the usual case in which nothing is wrong.

It says yes only where the rules would find nothing, and leaves every doubt and every message to them.
"""

from itertools import pairwise

from dvrp_model.actions import Action, Visit
from dvrp_model.events import DecisionEnforcement, OrderDelivery, OrderPickup, Step
from dvrp_model.extensions import OrderUpdate
from dvrp_model.log.records import Event
from dvrp_model.plans import unplanned
from dvrp_model.rules.table import rows_for
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING, State
from dvrp_model.travel import NO_WAY
from dvrp_model.values import ROOM

from ..tally import Workload
from .known import other_rows

#: Half of the rules' own allowance, since our sums are rounded differently from theirs.
SURELY_FITS = 1 + (ROOM - 1) / 2
#: Each addition may be off by one part in 10**16, so a load is weighed anew long before that shows.
MOST_ADDITIONS = 10_000


class PlanShortcut:
    """Says whether an event surely keeps the rules on plans. It has to be asked about every pickup of a partial log."""

    def __init__(self, state: State) -> None:
        self._state = state
        #: The least room that each vehicle has, under which capacity, and how many pickups ago it was weighed.
        self._room: dict[str, tuple[float, object, int]] = {}
        kinds = (DecisionEnforcement,) if state.evidence == "full" else (OrderPickup, OrderDelivery)
        rows = (row for kind in kinds for row in other_rows(rows_for(kind, state.problem.constraints, state.evidence)))
        self._kinds = () if any(row.plans_of for row in rows) else kinds

    def __call__(self, event: Event) -> bool:
        if type(event) not in self._kinds:
            if type(event) is OrderUpdate:
                self._room.clear()
            return False
        if type(event) is DecisionEnforcement:
            return surely_feasible(self._state, event.action)
        return self._is_possible(event)  # type: ignore[arg-type]

    def _is_possible(self, event: Step) -> bool:
        state, pickup = self._state, type(event) is OrderPickup
        order, status = state.open.get(event.order), state.vehicles.get(event.vehicle)
        if status is None or (pickup and not self._has_room(event)) or order is None or state.groups:
            return False
        own = order.pickup if pickup else order.delivery
        if event.location not in (None, own):
            return False
        if state.evidence != "orders" and (status.phase != SERVING or status.origin.location != own):
            return False
        if pickup:
            return order.id not in state.carrier and not (status.load and "one-bundle" in state.problem.constraints)
        if state.carrier.get(order.id) != event.vehicle or (state.evidence != "orders" and status.origin.pickups):
            return False
        loading = state.problem.vehicles[event.vehicle].loading
        return loading == "any" or status.load[-1 if loading == "lifo" else 0] == order.id

    def _has_room(self, event: Step) -> bool:
        """Deliveries are not subtracted. The load is weighed anew when it seems not to fit."""
        state, vehicle = self._state, event.vehicle
        capacity, known = state.capacities[vehicle], self._room.pop(vehicle, None)
        if capacity is None:
            return True
        try:
            quantity: float = state.open[event.order].quantity  # type: ignore[assignment]
            if known is None or known[1] != capacity or known[2] >= MOST_ADDITIONS or known[0] < quantity:
                known = _room(state, vehicle), capacity, 0
            self._room[vehicle] = known[0] - quantity, capacity, known[2] + 1
        except (KeyError, TypeError):  # not open, or several dimensions
            return False
        return known[0] >= quantity


def _room(state: State, vehicle: str) -> float:
    """Raises KeyError if an order on board is closed, and TypeError if there are several dimensions."""
    capacity, is_open = state.capacities[vehicle], state.open
    if capacity is None:
        return NO_WAY
    return capacity * SURELY_FITS - sum([is_open[name].quantity for name in state.vehicles[vehicle].load])  # type: ignore[operator, misc, no-any-return]


def surely_feasible(state: State, action: Action, work: list[Workload] | None = None) -> bool:
    """`work` gets what each route asks of its vehicle, for the counts."""
    pending, undecided = state.pending, state.undecided
    if pending is None or state.cancelled or state.requested_since or state.closed_since or state.outdated:
        return False
    constraints = state.problem.constraints
    if unplanned(state):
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
        if not _surely_drivable(state, action, vehicle, picked=picked, work=work):
            return False
    return not constraints or _surely_within_constraints(state, action)


def _surely_drivable(
    state: State, action: Action, vehicle: str, *, picked: set[str], work: list[Workload] | None
) -> bool:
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
    visits = (first, *route.next)
    try:
        steps = _work_that_fits(state, visits, _room(state, vehicle))
    except (KeyError, TypeError):  # not open, or several dimensions
        return False
    if steps is None:
        return False
    pickups, deliveries = steps
    if work is not None:
        work.append((vehicle, pickups, deliveries))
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


def _work_that_fits(state: State, visits: tuple[Visit, ...], room: float) -> tuple[list[str], int] | None:
    """The pickups and the number of deliveries, if each is at its own place, which exists, and there is room."""
    is_open, places = state.open, state.problem.locations
    listed = places.keys()  # which is quicker to ask
    pickups: list[str] = []
    deliveries = 0
    for visit in visits:
        place = visit.location
        if visit.stay or (place not in listed and place not in places):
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
            under_way = at_origin if status.phase == SERVING and status.last_step is not None else None
            for pickups in (at_origin, *(visit.pickups for visit in route.next)):
                if pickups and not _whole_groups(state, vehicle, pickups, pickups is under_way):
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
