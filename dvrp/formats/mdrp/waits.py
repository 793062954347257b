"""The benchmark lets the first half of a pickup service pass before the order is placed. The model does not.

At a restaurant where a solution makes use of that, this half is a wait before the service, and each pickup is held to
it. It cannot be parking, which a courier who only passes by would owe too.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from dvrp_model import Instance, Order
from dvrp_model.problem import Problem
from dvrp_model.values import names

from .solution_files import SolutionTables, time_in

#: Those restaurants, each with its half service.
Waits = dict[str, float]
_OF_THE_SERVICE_START = ("earliest_pickup", "latest_pickup", "ready")


def with_waits(instance: Instance, waits: Waits) -> Instance:
    """There a service starts with its pickup, so the bounds on its start are later by the wait."""

    def later(order: Order) -> Order:
        bounds = {name: getattr(order, name) for name in _OF_THE_SERVICE_START}
        return replace(order, **{name: t + waits[order.pickup] for name, t in bounds.items() if t is not None})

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
            f"Order {names(order.id for order in quick)} is picked up less than half a service after its placement, "
            f"as the benchmark allows. So at {names(waits)} the half service before a pickup counts as waiting."
        )


def quick_pickups(solution: SolutionTables, problem: Problem) -> list[Order]:
    """The orders that are picked up less than half a service after their placement."""
    return [
        order
        for row in solution.orders.rows
        if (order := problem.orders.get(row.text(0)))
        and (t := time_in(row, 3)) is not None
        and order.release <= t < order.release + problem.locations[order.pickup].approach_time
    ]
