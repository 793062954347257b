"""The orders that jobs and shipments stand for.

A shipment is an order, and a job without amounts a service request. A job's `delivery` is an order from the start of
its route, and its `pickup` one to the end. A task's duration depends on its vehicle and on the stop before it. So the
orders are made for the routes at hand.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from dvrp_model import Order
from dvrp_model.instance import Windows
from dvrp_model.values import Quantity

from .request import Task
from .routes import Stop, Tour


class Handling(NamedTuple):
    """A pickup or a delivery of the model. One that only loads or unloads a job's goods is no task for VROOM."""

    order: str
    is_pickup: bool
    is_task: bool = True


def quantity_of(amounts: Sequence[int]) -> Quantity:
    return tuple(map(float, amounts)) if len(amounts) > 1 else float(sum(amounts))


def _collected(task: Task) -> str:
    """The order that a job's `pickup` is."""
    return f"{task.order} pickup" if any(task.delivery) else task.order


def handlings_of(tour: Tour) -> list[list[Handling]]:
    """For each stop of a route."""
    jobs = {stop.task.name: stop.task for stop in tour.stops if stop.task and stop.task.kind == "job"}.values()
    loading = [Handling(job.order, is_pickup=True, is_task=False) for job in jobs if any(job.delivery)]
    unloading = [Handling(_collected(job), is_pickup=False, is_task=False) for job in jobs if any(job.pickup)]
    too_late = _delivered_first(tour)
    return [loading, *(_at(stop, too_late) for stop in tour.stops[1:-1]), unloading]


def _delivered_first(tour: Tour) -> set[str]:
    """The shipments that a route delivers before it picks them up, which the delivery is reported for.

    Such a pickup loads nothing, as the response's loads have it too. It is a service request with the name of its task.
    """
    first: dict[str, str] = {}
    for stop in tour.stops:
        if stop.task is not None:
            first.setdefault(stop.task.order, stop.task.kind)
    picked_up = (stop.task.order for stop in tour.stops if stop.task and stop.task.kind == "pickup")
    return {order for order in picked_up if first[order] == "delivery"}


def _at(stop: Stop, too_late: set[str]) -> list[Handling]:
    task = stop.task
    if stop.step.type == "break":
        return []
    if task is not None and task.kind == "pickup" and task.order in too_late:
        return [Handling(task.name, is_pickup=False)]
    if task is None or task.kind != "job":
        return [Handling(task.order if task else stop.step.name, is_pickup=stop.step.type == "pickup")]
    if any(task.delivery) and any(task.pickup):
        return [Handling(task.order, is_pickup=False), Handling(_collected(task), is_pickup=True, is_task=False)]
    return [Handling(task.order, is_pickup=any(task.pickup))]


def orders_of(tasks: Iterable[Task], tours: Sequence[Tour], release: float) -> list[Order]:
    served = {stop.step.name: (tour, stop) for tour in reversed(tours) for stop in reversed(tour.stops)}  # the first
    too_late = {order for tour in tours for order in _delivered_first(tour)}
    orders: dict[str, Order] = {}
    for task in tasks:
        tour, stop = served.get(task.name, (None, None))
        duration = float(task.work.service if stop is None else stop.setup + stop.service)
        place, windows = task.work.place.id, _windows(task)
        order = orders.get(task.order) or Order(
            id=task.order,
            delivery=place,
            release=release,
            quantity=quantity_of(task.delivery if any(task.delivery) else task.pickup),
            skills=tuple(map(str, task.skills)),
            prize=float(task.priority),
        )
        if task.kind == "pickup" and task.order in too_late:
            visit = replace(order, id=task.name, delivery_duration=duration, delivery_windows=windows, prize=0.0)
            orders[visit.id] = visit
        if task.kind == "pickup" or (task.kind == "job" and tour and any(task.pickup) and not any(task.delivery)):
            order = replace(order, pickup=place, pickup_duration=duration, pickup_windows=windows)
        else:
            order = replace(order, delivery=place, delivery_duration=duration, delivery_windows=windows)
        orders[order.id] = order
        if task.kind == "job" and tour is not None:
            orders |= {goods.id: goods for goods in _with_its_route(order, task, tour)}
    return list(orders.values())


def _windows(task: Task) -> Windows:
    return tuple((float(opens), float(closes)) for opens, closes in sorted(task.work.time_windows or ()))


def _with_its_route(order: Order, job: Task, tour: Tour) -> Iterator[Order]:
    start, end = tour.stops[0].place.id, tour.stops[-1].place.id
    if any(job.delivery):
        yield replace(order, pickup=start)
    if any(job.delivery) and any(job.pickup):
        yield Order(_collected(job), order.delivery, end, order.release, quantity_of(job.pickup))
    elif any(job.pickup):
        yield replace(order, delivery=end)
