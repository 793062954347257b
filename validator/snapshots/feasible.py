"""The stated state must be feasible, also where the log starts with it and no plan leads to it."""

from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from dvrp_model.feasibility import check_plans
from dvrp_model.finding import Finding
from dvrp_model.instance import Order
from dvrp_model.log.records import StatedVehicle, StateSnapshot
from dvrp_model.log.snapshots import Handling, handlings, is_service_request, work_done
from dvrp_model.rules.execution import without_a_way
from dvrp_model.rules.orders import standing
from dvrp_model.rules.routes import overloaded
from dvrp_model.state import State
from dvrp_model.timing import opens, place_of
from dvrp_model.transition import transition
from dvrp_model.values import names, num

from .alone import inconsistent


def infeasible(state: State, event: StateSnapshot) -> Iterator[Finding]:
    """The rules on plans, and on the loads themselves, which those rules take as given."""
    after = transition(state, event)
    holders: dict[str, str] = {}
    for vehicle, status in after.vehicles.items():
        for order in status.load:
            if order in holders:
                message = f"vehicle {vehicle} carries order {order}, but vehicle {holders[order]} already does"
                yield Finding(rule="once-only", message=message, vehicle=vehicle, order=order)
            holders[order] = vehicle
        if vehicle in event.vehicles:
            yield from _overloaded(state, vehicle, status.load, "carries")
    # An order that does not exist has been reported as that.
    yield from (finding for finding in check_plans(after) if finding.order is None or after.knows(finding.order))


def unfounded(state: State, event: StateSnapshot) -> Iterator[Finding]:
    """What no run can have led to, in a snapshot that follows from no earlier state."""
    delivered = Counter(event.delivered)
    for order, count in delivered.items():
        if count > 1:
            yield inconsistent(f"order {order} is stated as delivered {count} times", order=order)
        elif order not in state.open and state.knows(order) and not _closed_earlier(state, order, event.t):
            yield inconsistent(f"order {order} is stated as delivered, but it {standing(state, order)}", order=order)
        elif (known := state.order(order)) and (ready := _deliverable(known)) > event.t + state.tolerance:
            message = f"order {order} is stated as delivered by {num(event.t)}, but may not be before {num(ready)}"
            yield Finding(rule="earliest-service", message=message, order=order)
    for order in event.accepted or ():
        if order in delivered:
            yield inconsistent(f"order {order} is stated as delivered, and as open and accepted", order=order)
        elif order not in state.open and state.knows(order):
            yield inconsistent(f"order {order} is stated as accepted, but it {standing(state, order)}", order=order)
    handled: set[Handling] = set()
    for vehicle, stated in event.vehicles.items():
        if vehicle not in state.vehicles:
            continue
        done = work_done(state, stated.origin, stated)
        yield from _wrong_work(state, event, vehicle, done, handled)
        yield from _wrong_load(state, vehicle, stated, done)
        places = [visit.location for visit in (stated.origin, *stated.next)]
        yield from (replace(finding, visit=None) for finding in without_a_way(state, vehicle, places))


def _deliverable(order: Order) -> float:
    loaded = max(order.release, opens(order, pickup=True)) + order.pickup_duration
    return max(loaded, opens(order, pickup=False)) + order.delivery_duration


def _closed_earlier(state: State, name: str, t: float) -> bool:
    """Whether an order that the log does not request can have been served before the log starts."""
    order = state.order(name)
    return name not in state.closed and order is not None and order.release <= t + state.tolerance


def _wrong_work(
    state: State, event: StateSnapshot, vehicle: str, done: list[Handling], handled: set[Handling]
) -> Iterator[Finding]:
    """The work done at the origin visit, which is in no plan any more. `handled` collects it across the fleet."""
    at = event.vehicles[vehicle].origin
    for each in done:
        name, order = each.order, state.order(each.order)
        if order is None:
            continue
        has = f"vehicle {vehicle} has {'picked up' if each.pickup else 'delivered'} order {name} at {at.location}"
        own = place_of(order, each.pickup)
        if each in handled:
            rule, but = "once-only", "that is stated twice"
        elif own != at.location:
            rule, but = "pickup-location" if each.pickup else "delivery-location", f"its place for that is {own}"
        elif not each.pickup and name in at.pickups:
            rule, but = "same-vehicle", "the same visit picks it up"
        elif not each.pickup and name not in event.delivered and name in state.open:
            rule, but = "log-consistency", "the order is still open"
        elif name not in state.open and not _closed_earlier(state, name, event.t):
            rule, but = "assigned-open", f"it {standing(state, name)}"
        else:
            handled.add(each)
            continue
        yield Finding(rule=rule, message=f"{has}, but {but}", vehicle=vehicle, order=name)


def _wrong_load(state: State, vehicle: str, stated: StatedVehicle, done: list[Handling]) -> Iterator[Finding]:
    """The load is what the vehicle came with and has kept, and then what it has picked up here."""
    loaded = tuple(each.order for each in done if each.pickup)
    kept = stated.load[: max(0, len(stated.load) - len(loaded))]
    left = handlings(state, stated.origin)[len(done) :]
    out_of_turn = any(
        (each.order in stated.load) == each.pickup for each in left if not is_service_request(state, each.order)
    )
    if (*kept, *loaded) != stated.load or out_of_turn:
        at = stated.origin.location
        message = f"the state has vehicle {vehicle} carry {names(stated.load)}, which does not fit its work at {at}"
        yield inconsistent(message, vehicle)
        return
    if unloaded := tuple(each.order for each in done if not each.pickup and not is_service_request(state, each.order)):
        yield from _overloaded(state, vehicle, (*kept, *unloaded), "came with")
    for name in kept:
        order = state.open.get(name)
        if order and (ready := max(order.release, opens(order, pickup=True))) > stated.arrival + state.tolerance:
            message = (
                f"vehicle {vehicle} has order {name} on board by {num(stated.arrival)}, "
                f"but may not pick it up before {num(ready)}"
            )
            yield Finding(rule="earliest-service", message=message, vehicle=vehicle, order=name)


def _overloaded(state: State, vehicle: str, load: tuple[str, ...], verb: str) -> Iterator[Finding]:
    return overloaded(state, vehicle, load, state.capacities[vehicle], f"{verb} {names(load)},")
