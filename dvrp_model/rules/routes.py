"""The feasibility of route plans (the paper's appendix).

With full evidence they judge the plans that an action sets; with less, each pickup and delivery as it is done.
"""

from collections.abc import Iterable, Iterator

from ..finding import Finding
from ..log.dispatches import planned_status
from ..plans import Plans
from ..state import State
from ..values import Quantity, excess, names, num, total
from . import facts
from .catalogue import rule
from .orders import standing

APPENDIX = "appendix B.1"


@rule("assigned-open", "only open orders are carried or planned", APPENDIX, "orders")
def assigned_open(state: State, plans: Plans) -> Iterator[Finding]:
    def why(order: str) -> str:
        return "is rejected by this action" if order in state.open else standing(state, order)

    for vehicle, index, _, order, pickup in plans.all_steps:
        if order in state.open and order not in plans.dropped:
            continue
        repeated = plans.done and state.closed.get(order) == "delivered"  # that is `once-only`
        if state.knows(order) and not repeated:
            message = f"{plans.says(vehicle, order, pickup)}, but it {why(order)}"
            yield assigned_open.broken(message, vehicle, order, index)
    for order in plans.dropped:
        holder = state.carrier.get(order) or state.assigned.get(order)
        if order in state.carrier:
            yield assigned_open.broken(f"vehicle {holder} carries order {order}, but it {why(order)}", holder, order)
        elif holder is not None and holder not in plans.visits and state.vehicles[holder].plans(order):
            message = f"order {order} stays in the plan of vehicle {holder}, but it {why(order)}"
            yield assigned_open.broken(message, holder, order)


@rule("pickup-location", "an order is picked up at its own pickup location", APPENDIX, "orders", facts=facts.pickups)
def pickup_location(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle, index, visit, name, pickup in plans.all_steps:
        if not pickup or (order := state.order(name)) is None:
            continue
        if order.pickup is None:
            message = f"{plans.says(vehicle, name, True)}, but it is a service request, which has no pickup"
            yield pickup_location.broken(message, vehicle, name, index)
        elif not state.problem.same_place(visit.location, order.pickup):
            message = f"{plans.says(vehicle, name, True)} at {visit.location}, but it waits at {order.pickup}"
            yield pickup_location.broken(message, vehicle, name, index)


@rule(
    "delivery-location",
    "an order is delivered at its own delivery location",
    APPENDIX,
    "orders",
    facts=facts.drop_offs,
)
def delivery_location(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle, index, visit, name, pickup in plans.all_steps:
        if not pickup and (order := state.order(name)) and not state.problem.same_place(visit.location, order.delivery):
            message = f"{plans.says(vehicle, name, False)} at {visit.location}, but it goes to {order.delivery}"
            yield delivery_location.broken(message, vehicle, name, index)


@rule(
    "same-vehicle",
    "a delivery follows the order's pickup on that vehicle, at an earlier visit",
    APPENDIX,
    "orders",
    facts=facts.deliveries,
)
def same_vehicle(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle in plans.visits:
        loaded = set(state.vehicles[vehicle].load)
        for _, index, _, order, pickup in plans.steps[vehicle]:
            if pickup:
                loaded.add(order)
            elif order in state.service_requests:
                continue
            elif order in state.open and (order not in loaded or order in plans.loaded_here):
                if order in loaded:
                    reason = "at the same visit that picked it up"
                elif order in state.carrier:
                    reason = f"while vehicle {state.carrier[order]} carries it"
                else:
                    reason = "without picking it up at an earlier visit"
                yield same_vehicle.broken(f"{plans.says(vehicle, order, False)} {reason}", vehicle, order, index)


@rule("once-only", "no order is picked up or delivered twice, across the whole fleet", APPENDIX, "orders")
def once_only(state: State, plans: Plans) -> Iterator[Finding]:
    first: dict[tuple[str, bool], tuple[str, int]] = {}
    for vehicle, index, _, order, pickup in plans.all_steps:
        other, there = first.get((order, pickup), (None, 0))
        first.setdefault((order, pickup), (vehicle, index))
        if other is not None and other != vehicle and state.assigned.get(order) == vehicle:
            # Blame the one that is new to it.
            vehicle, index, other = other, there, vehicle
        if other is None and not plans.done:
            other = _planned_elsewhere(state, plans, order, pickup)
        if state.closed.get(order) == "delivered":
            reason = "it is already delivered"
        elif pickup and order in state.carrier:
            reason = f"vehicle {state.carrier[order]} has already picked it up"
        elif other is not None:
            reason = "its plan already does so" if other == vehicle else f"so is vehicle {other}"
        else:
            continue
        yield once_only.broken(f"{plans.says(vehicle, order, pickup)}, but {reason}", vehicle, order, index)


def _planned_elsewhere(state: State, plans: Plans, order: str, pickup: bool) -> str | None:
    """The vehicle that keeps its plan, if that has this pickup or service request too."""
    holder = state.assigned.get(order)
    if holder is None or holder in plans.visits:
        return None
    if order in state.service_requests:
        return holder if planned_status(state, holder).plans(order) else None
    return holder if pickup and planned_status(state, holder).plans_pickup(order) else None


@rule(
    "capacity",
    "the load fits the vehicle after every single pickup",
    "appendix B.2",
    "orders",
    facts=facts.pickups_under_a_capacity,
)
def capacity(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle in plans.visits:
        limit = state.capacities[vehicle]
        steps = plans.steps[vehicle]
        if limit is None or not any(pickup for *_, pickup in steps):
            continue
        load = {name: order.quantity for name in state.vehicles[vehicle].load if (order := state.order(name))}
        amounts = None  # added up anew after a delivery, since subtracting would let errors pile up
        for _, index, visit, name, pickup in steps:
            if not pickup or name in load:
                load.pop(name, None)
                amounts = None
            if pickup and (order := state.order(name)):
                amounts = total([*load.values(), order.quantity] if amounts is None else [amounts, order.quantity])
                load[name] = order.quantity
                if over := excess(amounts, limit):
                    message = f"{plans.says(vehicle, name, True)} at {visit.location}, which makes {_too_much(*over)}"
                    yield capacity.broken(message, vehicle, name, index)
                    break


def overloaded(
    state: State, vehicle: str, load: Iterable[str], limit: Quantity | None, verb: str = "has"
) -> Iterator[Finding]:
    """`capacity`, for a load that no pickup has just made: that of the start, a stated one, or under a new capacity."""
    if over := excess(total(order.quantity for name in dict.fromkeys(load) if (order := state.order(name))), limit):
        yield capacity.broken(f"vehicle {vehicle} {verb} {_too_much(*over)}", vehicle)


def _too_much(dimension: str, amount: float, room: float) -> str:
    return f"a load of {num(amount)}{f' in dimension {dimension}' if dimension else ''}; its capacity is {num(room)}"


@rule(
    "loading-order",
    "unloading follows the vehicle's LIFO or FIFO rule",
    "section 3.1, appendix B.2",
    "orders",
    facts=facts.deliveries_under_a_loading_rule,
)
def loading_order(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle in plans.visits:
        loading = state.problem.vehicles[vehicle].loading
        if loading == "any":
            continue
        load = list(state.vehicles[vehicle].load)
        for _, index, _, order, pickup in plans.steps[vehicle]:
            if pickup and order not in load:
                load.append(order)
            elif not pickup and order in load:
                reachable = load.pop(-1 if loading == "lifo" else 0)
                if reachable != order:
                    message = f"{plans.says(vehicle, order, False)}, but under {loading.upper()} {reachable} is next"
                    yield loading_order.broken(message, vehicle, order, index)
                    break


@rule(
    "skills",
    "a vehicle has all the `skills` of each order that it handles",
    "section 2.3 (an extension)",
    "orders",
    facts=facts.steps_with_skills,
)
def skills(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle, index, _, order, pickup in plans.all_steps:
        if pickup or order in state.service_requests:  # any other order is on board by then
            yield from unskilled(state, vehicle, order, plans.says(vehicle, order, pickup), index)


def unskilled(state: State, vehicle: str, name: str, what: str, visit: int | None = None) -> Iterator[Finding]:
    order, own = state.order(name), state.problem.vehicles[vehicle].skills
    if order is not None and (lacking := [skill for skill in order.skills if skill not in own]):
        yield skills.broken(f"{what}, but lacks the skill {names(lacking)}", vehicle, name, visit)
