"""Rules on the clock, on names, and on the life of an order."""

import math
from collections.abc import Iterator

from .. import events as ev
from ..actions import Action
from ..due import service_has_started
from ..extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from ..finding import Finding
from ..log.records import Dispatch, Event, Observation, OrderRejection, VehiclePosition, order_of, vehicle_of
from ..state import State
from ..travel.points import as_point
from .catalogue import rule

_AT_A_PLACE = (ev.VehicleArrival, ev.OrderPickup, ev.OrderDelivery, VehiclePosition, Observation, VehicleUpdate)


@rule("unknown-id", "every order, vehicle and location named exists", "sections 3.2 to 3.4", "orders")
def unknown_id(state: State, event: Event) -> Iterator[Finding]:
    if isinstance(event, ev.DecisionEnforcement | Dispatch):
        action = Action(routes=event.routes) if isinstance(event, Dispatch) else event.action
        yield from _unknown_in_action(state, action)
        return
    vehicle, order = vehicle_of(event), order_of(event)
    if not (isinstance(event, ev.OrderRequest | VehicleUpdate) and event.details):  # which define what they name
        if vehicle is not None and vehicle not in state.vehicles:
            yield not_in_instance(state, "vehicle", vehicle, vehicle)
        if order is not None and not state.knows(order):
            yield not_in_instance(state, "order", order, vehicle)
    for place in _places_named(event):
        if place is None or place in state.problem.locations:
            continue
        roads = state.problem.roads.get(vehicle or "") if isinstance(event, VehiclePosition | Observation) else None
        if roads is None or roads.along is None or as_point(place) is None:
            yield not_in_instance(state, "location", place, vehicle)
        elif not roads.along.has(place):
            why = (
                "an edge is the straight line between two locations with x and y, "
                "and a point off the edges is a place only where travel goes by coordinates"
            )
            yield unknown_id.broken(
                f"the position {place} of vehicle {vehicle} is on no edge of the graph; {why}", vehicle
            )


def _places_named(event: Event) -> tuple[str | None, ...]:
    if isinstance(event, ev.VehicleDeparture):
        return (event.to,)
    if isinstance(event, _AT_A_PLACE):
        return (event.location,)
    if isinstance(event, VehicleDiversion):
        return event.location, event.to
    if isinstance(event, ev.OrderRequest) and event.details is not None:
        return event.details.pickup, event.details.delivery
    if isinstance(event, OrderUpdate):
        return event.changes.stated().get("pickup"), event.changes.stated().get("delivery")
    return ()


def _unknown_in_action(state: State, action: Action) -> Iterator[Finding]:
    for order in (*action.accept, *action.reject, *action.postpone):
        if not state.knows(order):
            yield not_in_instance(state, "order", order)
    for vehicle, route in action.routes.items():
        if vehicle not in state.vehicles:
            yield not_in_instance(state, "vehicle", vehicle, vehicle)
        for index, visit in enumerate((route.origin, *route.next)):
            if visit is None:
                continue
            if visit.location is not None and visit.location not in state.problem.locations:
                yield not_in_instance(state, "location", visit.location, vehicle, within="plan", visit=index)
            for order in (*visit.deliveries, *visit.pickups):
                if order not in state.open and not state.knows(order):
                    yield not_in_instance(state, "order", order, vehicle, within="plan", visit=index)


def not_in_instance(
    state: State, kind: str, name: str, vehicle: str | None = None, *, within: str = "", visit: int | None = None
) -> Finding:
    """`within` is the vehicle's plan or state, if that is what names it."""
    whose = f", in the {within} of vehicle {vehicle}," if within else ""
    why = state.problem.no_such_place(name) if kind == "location" else ""
    order = name if kind == "order" else None
    return unknown_id.broken(f'{kind} "{name}"{whose} is not in the instance{why}', vehicle, order, visit)


@rule("time-order", "time never goes back", "section 4.1", "orders")
def time_order(state: State, event: Event) -> Iterator[Finding]:
    yield from goes_back(state, event, state.tolerance)


def goes_back(state: State, event: Event, tolerance: float) -> Iterator[Finding]:
    if event.t < state.t - max(tolerance, 4 * math.ulp(event.t)):
        moment = state.problem.moment
        message = f"{event.event} at {moment(event.t)} comes after the clock has reached {moment(state.t)}"
        yield time_order.broken_by(event, message)


@rule("release-time", "an order is requested at its release time", "section 3.3", "orders")
def release_time(state: State, event: ev.OrderRequest) -> Iterator[Finding]:
    order = state.problem.orders.get(event.order) or event.details
    if order is None or order.id in state.open or order.id in state.closed:  # the last two are `order-lifecycle`
        return
    if abs(event.t - order.release) > state.tolerance:
        moment = state.problem.moment
        message = f"order {order.id} is requested at {moment(event.t)}, but its release time is {moment(order.release)}"
        yield release_time.broken_by(event, message)


@rule(
    "order-lifecycle",
    "an order is requested once, cancelled only while it is open and before its service starts, "
    "and nothing happens to it after it closes",
    "sections 4.2.2 and 4.3.1",
    "orders",
)
def order_lifecycle(
    state: State, event: ev.OrderRequest | ev.OrderCancellation | OrderRejection | ev.Step
) -> Iterator[Finding]:
    if fault := _out_of_its_life(state, event):
        yield order_lifecycle.broken_by(event, fault)


def _out_of_its_life(
    state: State, event: ev.OrderRequest | ev.OrderCancellation | OrderRejection | ev.Step
) -> str | None:
    order = event.order
    outcome = state.closed.get(order)
    if isinstance(event, ev.OrderRequest):
        if outcome is not None or order in state.open:
            return f"order {order} is requested a second time, when it is {outcome or 'open'}"
    elif isinstance(event, ev.Step):
        if outcome in ("rejected", "cancelled"):  # after a delivery it is `once-only`
            return f"{event.event} of order {order} by vehicle {event.vehicle} comes after the order was {outcome}"
    else:
        verb = "cancelled" if isinstance(event, ev.OrderCancellation) else "rejected"
        if order not in state.open:
            return f"order {order} is {verb}, but it {standing(state, order)}"
        if service_has_started(state, order):
            vehicle = state.carrier.get(order) or state.assigned[order]
            return f"order {order} is {verb} after vehicle {vehicle} has started the service that picks it up"
    return None


def standing(state: State, order: str) -> str:
    """Why an order is not open, to follow "it"."""
    if order in state.closed:
        return f"is already {state.closed[order]}"
    known = state.order(order)
    return "has not been requested" + (f" (its release time is {state.problem.moment(known.release)})" if known else "")
