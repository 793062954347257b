"""A day and the routes of its epochs, as a run: each route is a vehicle of its own."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from dvrp.formats.classic.benchmark import DEPOT, delivery_from_depot
from dvrp.formats.classic.execution import UNCHECKED, Route, Stop, entries_of, in_order_of_time
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted
from dvrp_model import Instance, Location, Matrix, Order, Restatement, Vehicle
from dvrp_model.instance import Objective
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import TOLERANCE

from .day import EPOCH, Day, Routes

CAPABILITIES = FormatCapabilities("execution", UNCHECKED)
WALL_CLOCK = "The time limit for each epoch is not checked: the log has no clock times."


class Dispatch(NamedTuple):
    """An epoch's routes, at their `line`. `route_lines` has each route's own."""

    epoch: int
    routes: Routes
    line: int
    route_lines: Sequence[int]


def translated(
    day: Day,
    dispatches: Sequence[Dispatch],
    statements: Iterable[Entry],
    *,
    unfinished: str | None,
    notes: Sequence[str],
) -> Log:
    """`statements` are what the log says twice."""
    orders = {name: _order(day, name) for name in day.requests}
    routes = [route for dispatch in dispatches for route in _routes(day, dispatch, orders)]
    instance = Instance(
        name=day.name,
        time_unit="s",
        locations=tuple(Location(str(index), x=x, y=y, depot=not index) for index, (x, y) in enumerate(day.points)),
        vehicles=tuple(route.vehicle for route in routes),
        orders=tuple(orders.values()),
        travel=Matrix(times=day.matrix),
        constraints=("latest-service", "shift", "return"),
        objective=Objective("driving-time"),
    )
    header = Header(
        format=TRACE_FORMAT,
        instance=instance,
        evidence="execution",
        unchecked=UNCHECKED,
        notes=(*notes, WALL_CLOCK),
        unfinished=unfinished,
        may_omit=omitted(),
    )
    entries = [*statements, *entries_of(instance, routes, TOLERANCE), *_left_behind(day, dispatches)]
    return Log(header=header, batches=batches(in_order_of_time(entries)))


def _order(day: Day, name: int) -> Order:
    epoch, customer, node = day.requests[name]
    order = delivery_from_depot(name, customer, node)
    return replace(order, release=float(EPOCH * epoch), earliest_pickup=day.dispatch_time(epoch))


def _routes(day: Day, dispatch: Dispatch, orders: dict[int, Order]) -> Iterator[Route]:
    leaves = day.dispatch_time(dispatch.epoch)
    for number, (ids, line) in enumerate(zip(dispatch.routes, dispatch.route_lines, strict=True), 1):
        known = [orders[each] for each in ids if each in orders]
        vehicle = Vehicle(
            id=f"e{dispatch.epoch}r{number}",
            location=DEPOT,
            capacity=day.capacity,
            available_from=min(leaves, day.closes),
            available_until=day.closes,
            end_location=DEPOT,
        )
        yield Route(
            vehicle=vehicle,
            stops=[Stop(order) for order in known],
            loaded=known,
            unknown=[str(each) for each in ids if each not in orders],
            line=line,
            leaves_from=leaves,
        )


def _left_behind(day: Day, dispatches: Sequence[Dispatch]) -> Iterator[Entry]:
    """The requests that an epoch had to dispatch, and did not."""
    waiting = dict(day.requests)
    for epoch, routes, line, _ in dispatches:
        for name in (name for route in routes for name in route):
            waiting.pop(name, None)
        for name in [name for name, each in waiting.items() if each.epoch <= epoch and day.must_go(each, epoch)]:
            del waiting[name]
            event = Restatement(
                t=day.dispatch_time(epoch),
                subject=f"request {name}",
                sources=(f"the routes of epoch {epoch}", "that epoch by the rules"),
                values=(None, "must be dispatched"),
                order=str(name),
                rule="latest-service",
            )
            yield event, None, line
