"""Rules on the clock, on names, and on the life of an order. Each returns what is wrong, or None."""

from collections.abc import Iterator

from .. import events as ev
from ..actions import Action
from ..due import service_has_started
from ..extensions.events import OrderUpdate
from ..finding import Finding
from ..log.records import Event, OrderRejection, Restatement
from ..state import State
from .catalogue import rule


@rule("unknown-id", "every order, vehicle and location named exists", "sections 3.2 to 3.4", "orders")
def unknown_id(state: State, event: Event) -> Iterator[Finding]:
    defined = getattr(event, "details", None) is not None
    for kind, name, vehicle, visit in _named(event):
        if kind == "order":
            exists = state.knows(name) or defined
        else:
            exists = name in state.vehicles or defined if kind == "vehicle" else name in state.problem.locations
        if not exists:
            whose = f", in the plan of vehicle {vehicle}," if visit is not None else ""
            order = name if kind == "order" else None
            why = state.problem.no_such_place(name) if kind == "location" else ""
            yield unknown_id.broken(f'{kind} "{name}"{whose} is not in the instance{why}', vehicle, order, visit)


def _named(event: Event) -> Iterator[tuple[str, str, str | None, int | None]]:
    if isinstance(event, ev.DecisionEnforcement):
        yield from _named_in_action(event.action)
    elif not isinstance(event, Restatement):
        vehicle = getattr(event, "vehicle", None)
        for kind, key in (("vehicle", "vehicle"), ("order", "order"), ("location", "location"), ("location", "to")):
            if (name := getattr(event, key, None)) is not None:
                yield kind, name, vehicle, None
        if isinstance(event, ev.OrderRequest) and event.details is not None:
            yield from (("location", place, None, None) for place in (event.details.pickup, event.details.delivery))
        if isinstance(event, OrderUpdate):
            ends = (event.changes.stated().get(key) for key in ("pickup", "delivery"))
            yield from (("location", place, None, None) for place in ends if place is not None)


def _named_in_action(action: Action) -> Iterator[tuple[str, str, str | None, int | None]]:
    for order in (*action.accept, *action.reject, *action.postpone):
        yield "order", order, None, None
    for vehicle, route in action.routes.items():
        yield "vehicle", vehicle, vehicle, None
        for index, visit in enumerate((route.origin, *route.next)):
            if visit is not None:
                if visit.location is not None:
                    yield "location", visit.location, vehicle, index
                for order in (*visit.deliveries, *visit.pickups):
                    yield "order", order, vehicle, index


@rule("time-order", "time never goes back", "section 4.1", "orders")
def time_order(state: State, event: Event, tolerance: float) -> str | None:
    """Rounding keeps times in order, so `tolerance` is without the rounded step."""
    if event.t < state.t - tolerance:
        return (
            f"{event.event} at {state.problem.moment(event.t)} comes after the clock has reached "
            f"{state.problem.moment(state.t)}"
        )
    return None


@rule("release-time", "an order is requested at its release time", "section 3.3", "orders")
def release_time(state: State, event: ev.OrderRequest) -> str | None:
    order = state.problem.orders.get(event.order) or event.details
    if order is not None and abs(event.t - order.release) > state.tolerance:
        return (
            f"order {order.id} is requested at {state.problem.moment(event.t)}, but its release time is "
            f"{state.problem.moment(order.release)}"
        )
    return None


@rule(
    "order-lifecycle",
    "an order is requested once, cancelled only while it is open and before its service starts, "
    "and nothing happens to it after it closes",
    "sections 4.2.2 and 4.3.1",
    "orders",
)
def order_lifecycle(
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
