"""A day and the routes of its epochs, as a run: each route is a vehicle of its own."""

from collections.abc import Iterable, Iterator, Sequence

from msgspec.structs import replace

from dvrp.formats import aspects
from dvrp.formats.classic.benchmark import DEPOT, delivery_from_depot
from dvrp.formats.classic.translation import NO_LOADS, NO_TIMES, RouteStep, UntimedRoute, entries_of, in_order_of_time
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.reader import Entry, FormatCapabilities, omitted
from dvrp_model import Instance, Location, Matrix, Order, Vehicle
from dvrp_model.instance import Objective
from dvrp_model.log.stream import Log
from dvrp_model.values import TOLERANCE

from .checks import check_left_behind
from .day import EPOCH, Day, Dispatch

CAPABILITIES = FormatCapabilities("execution", NO_TIMES | NO_LOADS, may_omit=omitted(), without=aspects.ALL)
WALL_CLOCK = "The time limit for each epoch is not checked: the log has no clock times."


def translated(
    source: Source,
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
    log = LogBuilder(source, CAPABILITIES)
    log.notes, log.unfinished = [*notes, WALL_CLOCK], unfinished
    entries = [*statements, *entries_of(instance, routes, TOLERANCE)]
    check_left_behind(entries, day, dispatches)
    return log.finish(instance, in_order_of_time(entries))


def _order(day: Day, name: int) -> Order:
    epoch, customer, node = day.requests[name]
    order = delivery_from_depot(name, customer, node)
    return replace(order, release=float(EPOCH * epoch), earliest_pickup=day.dispatch_time(epoch))


def _routes(day: Day, dispatch: Dispatch, orders: dict[int, Order]) -> Iterator[UntimedRoute]:
    leaves = day.dispatch_time(dispatch.epoch)
    for number, (ids, line) in enumerate(zip(dispatch.routes, dispatch.route_lines, strict=True), 1):
        known = [orders[name] for name in ids if name in orders]
        vehicle = Vehicle(
            id=f"e{dispatch.epoch}r{number}",
            location=DEPOT,
            capacity=day.capacity,
            available_from=min(leaves, day.closes),
            available_until=day.closes,
            end_location=DEPOT,
        )
        yield UntimedRoute(
            vehicle=vehicle,
            stops=[RouteStep(order) for order in known],
            loaded=known,
            unknown=[str(name) for name in ids if name not in orders],
            line=line,
            leaves_from=leaves,
        )
