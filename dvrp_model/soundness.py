"""What an instance must satisfy beyond its types."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from .instance import Graph, Haversine, Instance, Location, Matrix, Order, Table, Travel, Uniform, Vehicle
from .values import dimensions, names, nearest, num

Path = tuple[str | int, ...]


class InvalidInstance(ValueError):
    """`path` leads from the instance to the offending value."""

    def __init__(self, cause: str, path: Path = ()) -> None:
        super().__init__(cause)
        self.path = path


def check_instance(instance: Instance) -> None:
    _unique("location", instance.locations)
    _unique("vehicle", instance.vehicles)
    _unique("order", instance.orders)
    places = {location.id for location in instance.locations}
    for index, vehicle in enumerate(instance.vehicles):
        _check_vehicle(instance, vehicle, places, ("vehicles", index))
    known = capacity_dimensions(instance.vehicles)
    for index, order in enumerate(instance.orders):
        if order.pickup not in places or order.delivery not in places:
            key, place = ("pickup", order.pickup) if order.pickup not in places else ("delivery", order.delivery)
            cause = f'order {order.id} names the unknown location "{place}"{nearest(place, places)}'
            raise InvalidInstance(cause, ("orders", index, key))
        if order.release < instance.start_time:
            cause = f"order {order.id} is released at {num(order.release)}, before the run starts"
            raise InvalidInstance(f"{cause} at {num(instance.start_time)}", ("orders", index, "release"))
        if fault := quantity_fault(order, known):
            raise InvalidInstance(fault, ("orders", index))
    if instance.travel is not None:
        _check_travel(instance.travel, instance.locations, ("travel",))
    if instance.noise is not None:
        if instance.timing != "at_least":
            raise InvalidInstance('noise makes stated times lower bounds: set "timing": "at_least"', ("noise",))
        for spread in (instance.noise.travel, instance.noise.service, instance.noise.ready):
            if isinstance(spread, Uniform) and spread.low > spread.high:
                raise InvalidInstance("a uniform distribution has low above high", ("noise",))


def capacity_dimensions(vehicles: Sequence[Vehicle]) -> frozenset[str]:
    return frozenset(name for each in vehicles if each.capacity is not None for name in dimensions(each.capacity))


def quantity_fault(order: Order, known: Collection[str]) -> str | None:
    """A quantity that no capacity measures is a slip, not an order without weight."""
    if not known or (isinstance(order.quantity, float) and "" in known):
        return None
    for name in dimensions(order.quantity):
        if name == "" and name not in known:
            return f"order {order.id} has a plain quantity, but capacities have the dimensions {names(sorted(known))}"
        if name not in known:
            return f'order {order.id} has the dimension "{name}", which no capacity has{nearest(name, known)}'
    return None


def _unique(kind: str, records: Sequence[Location | Vehicle | Order]) -> None:
    seen: set[str] = set()
    for index, record in enumerate(records):
        if record.id in seen:
            raise InvalidInstance(f'duplicate {kind} id "{record.id}"', (f"{kind}s", index, "id"))
        seen.add(record.id)


def _check_vehicle(instance: Instance, vehicle: Vehicle, places: set[str], path: Path) -> None:
    if vehicle.location not in places:
        cause = f'vehicle {vehicle.id} starts at the unknown location "{vehicle.location}"'
        raise InvalidInstance(cause + nearest(vehicle.location, places), (*path, "location"))
    start, end = vehicle.available_from, vehicle.available_until
    if start is not None and end is not None and end < start:
        raise InvalidInstance(f"the shift of vehicle {vehicle.id} ends before it starts", path)
    if vehicle.travel is not None:
        _check_travel(vehicle.travel, instance.locations, (*path, "travel"))


def _check_travel(travel: Travel, locations: Sequence[Location], path: Path) -> None:
    if any(later.start <= earlier.start for earlier, later in pairwise(travel.factors)):
        raise InvalidInstance('factors must come in rising order of "from"', (*path, "factors"))
    if isinstance(travel, Matrix):
        _check_table(travel.times, locations, (*path, "times"))
        if travel.distances is not None:
            _check_table(travel.distances, locations, (*path, "distances"))
    elif isinstance(travel, Graph):
        for index, edge in enumerate(travel.edges):
            if edge.time is None and edge.distance is None:
                raise InvalidInstance("an edge needs a time or a distance", (*path, "edges", index))
        nodes = {node for edge in travel.edges for node in (edge.start, edge.end)}
        if len(locations) > 1 and (off := [each.id for each in locations if each.id not in nodes]):
            raise InvalidInstance(f"no edge of the graph touches the location {names(off)}", (*path, "edges"))
    else:
        for index, place in enumerate(locations):
            if place.x is None or place.y is None:
                cause = f"location {place.id} needs x and y for travel by coordinates"
                raise InvalidInstance(cause, ("locations", index))
            if isinstance(travel, Haversine) and abs(place.y) > 90:
                cause = f"location {place.id} has the latitude {num(place.y)}: x is the longitude and y the latitude"
                raise InvalidInstance(cause, ("locations", index, "y"))


def _check_table(table: Table, locations: Sequence[Location], path: Path) -> None:
    if isinstance(table, dict):
        places = {location.id for location in locations}
        for start, row in table.items():
            for name in sorted({start, *row} - places):
                cause = f'the matrix names the unknown location "{name}"{nearest(name, places)}'
                raise InvalidInstance(cause, (*path, start))
    elif len(table) != len(locations) or any(len(row) != len(locations) for row in table):
        raise InvalidInstance(f"the matrix needs {len(locations)} rows of {len(locations)}, one per location", path)
