"""The events of routes that state no times."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.ordering import Agenda
from dvrp.formats.reader import Entry
from dvrp_model import Event, Instance, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.log.records import OrderAssignment
from dvrp_model.timing import place_of
from dvrp_model.travel import Roads

from .benchmark import Benchmark
from .schedule import Limit, Stage, starts_of
from .solution import ListedRoute

_DERIVED = "the routes state no times or places, so these are derived from the instance"
#: What the derived events cannot break.
NO_TIMES = lacking(
    Fact.EVENT_TIMES,
    Fact.RELEASE_TIMES,
    Fact.PICKUP_PLACES,
    Fact.DELIVERY_PLACES,
    Fact.TRAVEL_TIMES,
    Fact.VEHICLE_PHASES,
    Fact.SERVICE_TIMES,
    Fact.EARLIEST_TIMES,
    why=_DERIVED,
) | lacking(Fact.ORDER_OUTCOMES, Fact.REJECTIONS, why="the routes state no requests, cancellations or rejections")
#: The same for routes that list only deliveries.
NO_LOADS = lacking(Fact.LOADS, why="a route is taken to load at the depot just what it delivers")


class RouteStep(NamedTuple):
    """The pickup or the delivery of an order."""

    order: Order
    pickup: bool = False

    @property
    def place(self) -> str:
        return place_of(self.order, self.pickup)

    def stage(self, travel: float) -> Stage:
        order = self.order
        if self.pickup:
            earliest, latest, service = order.earliest_pickup, order.latest_pickup, order.pickup_duration
        else:
            earliest, latest, service = order.earliest_delivery, order.latest_delivery, order.delivery_duration
        return Stage(travel, earliest=earliest or 0.0, latest=inf if latest is None else latest, service=service)


class UntimedRoute(NamedTuple):
    """A vehicle's steps. `loaded` goes on board at the depot, in no time. `unknown` are ids that name no order."""

    vehicle: Vehicle
    stops: Sequence[RouteStep]
    loaded: Sequence[Order]
    unknown: Sequence[str]
    line: int
    leaves_from: float = 0.0


def entries_of(
    instance: Instance, routes: Iterable[UntimedRoute], tolerance: float, *, requested_at: int = 1
) -> list[Entry]:
    """The requests and the routes' events, not yet in the order of time. `requested_at` is the line of the requests."""
    assert instance.travel is not None
    roads = Roads(instance.travel, instance.locations)
    entries: list[Entry] = [(ev.OrderRequest(order.release, order.id), None, requested_at) for order in instance.orders]
    for route in routes:
        entries += ((event, None, route.line) for event in _events(route, roads, tolerance))
    return entries


def in_order_of_time(entries: Sequence[Entry]) -> Iterator[Entry]:
    """`entries` are in the order of the file, which they keep within an instant."""
    agenda = Agenda()
    for event, file, line in entries:
        agenda.add([event], (file, line))
    return _blaming(_repeats(entries), agenda)


def _repeats(entries: Iterable[Entry]) -> dict[str, int]:
    """For each order with a stop that stands twice, the line where it does so for the second time."""
    seen, lines = set(), dict[str, int]()
    for event, _, line in entries:
        if isinstance(event, ev.Step):
            if (step := (type(event), event.order)) in seen:
                lines.setdefault(event.order, line)
            seen.add(step)
    return lines


def _blaming(repeats: dict[str, int], entries: Iterable[Entry]) -> Iterator[Entry]:
    """A later line may take an order from an earlier route. What then goes wrong there is its fault too."""
    holders: dict[str, str | None] = {}
    for event, text, line in entries:
        if isinstance(event, ev.Step) and event.order in repeats:
            pickup = isinstance(event, ev.OrderPickup)
            spoiled = event.order in holders if pickup else holders.get(event.order) != event.vehicle
            holders[event.order] = event.vehicle if pickup else None
            yield event, text, max(line, repeats[event.order]) if spoiled else line
        else:
            yield event, text, line


def _events(route: UntimedRoute, roads: Roads, tolerance: float) -> Iterator[Event]:
    vehicle, name = route.vehicle, route.vehicle.id
    home, closes = vehicle.end_location or vehicle.location, vehicle.available_until
    stages = [
        Stage(travel=0.0, earliest=max(route.leaves_from, vehicle.available_from or 0.0), latest=inf, service=0.0)
    ]
    here = vehicle.location
    for stop in route.stops:
        stages.append(stop.stage(roads.time(here, stop.place, 0.0)))
        here = stop.place
    stages.append(
        Stage(roads.time(here, home, 0.0), earliest=0.0, latest=inf if closes is None else closes, service=0.0)
    )
    t, *starts, _ = starts_of(stages, list(_limits(route)), tolerance)

    yield from (OrderAssignment(t, name, order) for order in route.unknown)
    if route.loaded:
        yield ev.ServiceStart(t, name)
        yield from (ev.OrderPickup(t, name, order.id) for order in route.loaded)
        yield ev.ServiceFinish(t, name)
    for stop, stage, start in zip(route.stops, stages[1:-1], starts, strict=True):
        yield ev.VehicleDeparture(t, name, to=stop.place)
        yield ev.VehicleArrival(t + stage.travel, name, location=stop.place)
        yield ev.ServiceStart(start, name)
        t = start + stage.service
        yield (ev.OrderPickup if stop.pickup else ev.OrderDelivery)(t, name, stop.order.id)
        yield ev.ServiceFinish(t, name)
    if route.stops:
        yield ev.VehicleDeparture(t, name, to=home)
        yield ev.VehicleArrival(t + stages[-1].travel, name, location=home)


def _limits(route: UntimedRoute) -> Iterator[Limit]:
    """Stage 0 is the departure, and the last one the return."""
    picked_up: dict[str, int] = {}
    for stage, (order, pickup) in enumerate(route.stops, 1):
        if pickup:
            picked_up[order.id] = stage
        elif order.max_ride is not None and order.id in picked_up:
            yield Limit(first=picked_up.pop(order.id), last=stage, most=order.pickup_duration + order.max_ride)
    if route.vehicle.max_duration is not None:
        yield Limit(first=0, last=len(route.stops) + 1, most=route.vehicle.max_duration)


def routes_of(instance: Instance, benchmark: Benchmark, listed: Sequence[ListedRoute]) -> Iterator[UntimedRoute]:
    stops = {int(order.delivery): RouteStep(order) for order in instance.orders}
    if benchmark.pairs is not None:
        stops |= {int(place_of(order, True)): RouteStep(order, pickup=True) for order in instance.orders}
    numbers = [route.label for route in listed]
    if len(set(numbers)) < len(numbers) or not all(1 <= number <= len(instance.vehicles) for number in numbers):
        numbers = list(range(1, len(listed) + 1))
    for number, route in zip(numbers, listed, strict=True):
        known = [stops[node] for node in route.nodes if node in stops]
        yield UntimedRoute(
            vehicle=instance.vehicles[number - 1],
            stops=known,
            loaded=[stop.order for stop in known] if benchmark.pairs is None else [],
            unknown=[str(node) for node in route.nodes if node not in stops],
            line=route.line,
        )
