"""What the policies on VROOM cannot keep, and so refuse."""

from collections.abc import Collection, Iterable, Iterator

from dvrp_model import Instance, Order, Vehicle

#: The solver's matrices grow with the square of the orders that it plans at once.
MOST_ORDERS = 2000


def objection(constraints: Collection[str], vehicles: Iterable[Vehicle], orders: Iterable[Order]) -> str | None:
    cause = next(_not_kept(constraints, vehicles, orders), None)
    return cause and f"VROOM cannot keep {cause}; the policy insertion can"


def objection_to(instance: Instance) -> str | None:
    """Also to what its updates will bring."""
    joining = (update.vehicle for update in instance.updates if update.vehicle is not None)
    return objection(instance.constraints, (*instance.vehicles, *joining), instance.orders)


def too_many(orders: int) -> str | None:
    return f"it plans at most {MOST_ORDERS:,} orders at once, and here are {orders:,}" if orders > MOST_ORDERS else None


def _not_kept(constraints: Collection[str], vehicles: Iterable[Vehicle], orders: Iterable[Order]) -> Iterator[str]:
    if "one-bundle" in constraints:
        yield "the rule one-bundle"
    for vehicle in vehicles:
        if vehicle.loading != "any":
            yield f"the {vehicle.loading} loading of vehicle {vehicle.id}"
    groups = set()
    for order in orders:
        if order.max_ride is not None and "ride-time" in constraints:
            yield f"the max_ride of order {order.id}"
        if order.group is not None and "no-split" in constraints:
            if order.group in groups:
                yield f"the rule no-split for group {order.group}"
            groups.add(order.group)
