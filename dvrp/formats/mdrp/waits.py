"""The benchmark lets the first half of a pickup service pass before the order is placed. The model does not.

That matters only where an order is ready less than half a service after its placement. At such a restaurant this half
is a wait before the service, and each pickup is held to it. The instance alone says which restaurants those are, so all
its solutions are judged alike. The half cannot be parking, which a courier who only passes by would owe too.
"""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from dvrp_model import Instance, Order
from dvrp_model.problem import Problem
from dvrp_model.timing import opens, place_of
from dvrp_model.values import names

#: Those restaurants, each with its half service.
Waits = dict[str, float]
_OF_THE_SERVICE_START = ("earliest_pickup", "latest_pickup", "ready")


def quick_orders(problem: Problem) -> list[Order]:
    """Those that are ready less than half a service after their placement."""
    return [
        order
        for order in problem.orders.values()
        if problem.locations[place_of(order, True)].approach_time and opens(order, True) < order.release
    ]


def waits_for(orders: Iterable[Order], problem: Problem) -> Waits:
    restaurants = (place_of(order, True) for order in orders)
    return {place: problem.locations[place].approach_time for place in restaurants}


def with_waits(instance: Instance, waits: Waits) -> Instance:
    """There a service starts with its pickup, so the bounds on its start are later by the wait."""

    def later(order: Order) -> Order:
        bounds = {name: getattr(order, name) for name in _OF_THE_SERVICE_START}
        return replace(order, **{name: t + waits[place_of(order, True)] for name, t in bounds.items() if t is not None})

    return replace(
        instance,
        locations=tuple(
            replace(location, approach_time=0.0) if location.id in waits else location
            for location in instance.locations
        ),
        orders=tuple(later(order) if order.pickup in waits else order for order in instance.orders),
    )


def notes_on(quick: list[Order], waits: Waits) -> Iterator[str]:
    if quick:
        yield (
            f"Order {names(order.id for order in quick)} is ready less than half a service after its placement, and "
            f"may be picked up then. So at {names(waits)} the half service before a pickup counts as waiting."
        )
