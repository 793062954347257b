"""What `Order.update()` may change: dvrpsim says only that it was called."""

from typing import Any

from msgspec.structs import replace

from dvrp_model import Instance, Order, OrderChanges
from dvrp_model.timing import place_of


def changes_between(old: Order, new: Order) -> dict[str, Any]:
    if old == new:
        return {}
    return {key: getattr(new, key) for key in OrderChanges.__struct_fields__ if getattr(new, key) != getattr(old, key)}


def ways_of(instance: Instance) -> dict[str, set[tuple[str, str]]]:
    """Each order's pickup and delivery location: at its request, and after each of the instance's updates."""
    orders = {order.id: order for order in instance.orders}
    ways = {name: {(place_of(order, True), order.delivery)} for name, order in orders.items()}
    for update in sorted(instance.updates, key=lambda update: update.t):
        if update.order in orders and update.changes is not None:
            order = orders[update.order] = replace(orders[update.order], **update.changes.stated())
            ways[order.id].add((place_of(order, True), order.delivery))
    return ways
