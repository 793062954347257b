"""The life of an order (section 3.3): its request, and how it closes without a delivery."""

from .state import Run
from .trace import Record, require


def order_request(run: Run, event: Record) -> None:
    name = event.order
    if name in run.requested_at:
        run.broken("order-lifecycle", f"order {name} is requested a second time")
    if name in run.unreleased:
        require(event.details is None or run.binding(event.details) == run.orders[name], f"two orders are {name}")
    else:
        require(event.details.id == name, f"the details of order {name} have another id")
        if not run.open and not run.unreleased:  # periodic decisions are owed again
            run.next_tick = max(run.next_tick, run.tick_from(run.t))
        define(run, run.binding(event.details))
    if abs(run.t - run.orders[name].release) > run.tolerance:
        run.broken("release-time", f"order {name} is released at {run.orders[name].release}")
    release(run, name)
    run.undecided.add(name)
    on_request_at_depot = "request_while_vehicle_at_depot" in run.decisions.on
    if on_request_at_depot and any(not vehicle.next for vehicle in run.at_depots.values()):
        run.trigger(run.t)


def order_cancellation(run: Run, event: Record) -> None:
    _withdraw(run, event.order)
    run.cancelled.add(event.order)
    if run.decisions.after_cancellation:
        run.trigger(run.t)


def order_rejection(run: Run, event: Record) -> None:
    """A log without actions has this record."""
    _withdraw(run, event.order)
    run.broken("no-rejection", f"order {event.order} is rejected")


def _withdraw(run: Run, name: str) -> None:
    if name not in run.open or service_has_started(run, name):
        run.broken("order-lifecycle", f"order {name} is not open, or its service has started")
    close(run, name)


def define(run: Run, order: Record) -> None:
    run.orders[order.id] = order
    if order.group is not None:
        run.groups[order.group].quantity.update(order.quantity)
        run.groups[order.group].orders.append(order.id)


def release(run: Run, name: str) -> None:
    run.unreleased.discard(name)
    run.open.add(name)
    run.requested_at[name] = run.line


def close(run: Run, name: str) -> None:
    run.open.remove(name)
    run.undecided.discard(name)
    run.closed_at[name] = run.line


def service_has_started(run: Run, name: str) -> bool:
    """That which picks the order up or, for a service request, does it."""
    vehicle = run.assigned.get(name)
    if name in run.carrier or vehicle is None or vehicle.phase != "serving":
        return name in run.carrier
    return name in (vehicle.to_deliver if is_service_request(run, name) else vehicle.to_pick_up)


def is_service_request(run: Run, name: str) -> bool:
    """It has no pickup, and is never on board."""
    return run.orders[name].pickup is None


def opens(order: Record, end: str, t: float, tolerance: float) -> float:
    """The earliest start, from `t` on, of the service at an order's "pickup" or "delivery"."""
    ahead = (earliest for earliest, latest in getattr(order, f"{end}_windows") if t <= latest + tolerance)
    bounds = (order.earliest_pickup, order.ready) if end == "pickup" else (order.earliest_delivery,)
    return float(max(t, next(ahead, t), *bounds))


def closes(order: Record, end: str) -> float:
    return float(
        min([getattr(order, f"latest_{end}"), *(latest for _, latest in getattr(order, f"{end}_windows")[-1:])])
    )


def duration(order: Record, end: str) -> float:
    return float(order.pickup_duration if end == "pickup" else order.delivery_duration)
