"""What an instance must satisfy beyond its types."""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise
from math import inf

from msgspec.structs import replace

from .instance import (
    Euclidean,
    Graph,
    Haversine,
    Instance,
    Location,
    Matrix,
    Objective,
    Order,
    RequiredBreak,
    Table,
    Travel,
    Uniform,
    Vehicle,
)
from .travel.places import Places
from .values import dimensions, names, nearest, num

Path = tuple[str | int, ...]
_NEED_A_PICKUP = ("earliest_pickup", "latest_pickup", "pickup_windows", "ready", "max_ride", "group")
#: The metrics that every report has, and so those that an objective can weigh.
METRICS = (
    *("orders", "delivered", "rejected", "cancelled", "open", "vehicles", "vehicles_used", "decision_points"),
    *("distance", "moving", "waiting", "service", "tardiness", "late_services", "lateness", "end_time"),
    *("wait_mean", "wait_p95", "wait_max", "ride_mean", "ride_p95", "ride_max", "empty_distance", "idle_time"),
    *("load_max", "speed_max", "prizes_lost", "fixed_costs"),
)


class InvalidInstance(ValueError):
    """`path` leads from the instance to the offending value."""

    def __init__(self, cause: str, path: Path = ()) -> None:
        super().__init__(cause)
        self.path = path


def check_instance(instance: Instance) -> None:
    check_indexed(instance, Places(instance), {each.id: each for each in instance.orders})


def check_indexed(instance: Instance, places: Places, orders: Mapping[str, Order]) -> None:
    """The same, for one who has the locations and orders by their ids already."""
    _unique("location", instance.locations, places)
    _unique("vehicle", instance.vehicles, {each.id for each in instance.vehicles})
    _unique("order", instance.orders, orders)
    joining = [update.vehicle for update in instance.updates if update.vehicle is not None]
    for index, vehicle in enumerate(instance.vehicles):
        check_vehicle(instance, vehicle, places, ("vehicles", index))
    known, aboard = capacity_dimensions([*instance.vehicles, *joining]), _starting_load(instance, orders)
    listed = places.keys()
    for index, order in enumerate(instance.orders):
        for key in () if order.pickup in listed and order.delivery in listed else ("pickup", "delivery"):
            if (place := getattr(order, key)) is not None:
                _check_place(f"order {order.id} names", place, places, ("orders", index, key))
        if order.release < instance.start_time and order.id not in aboard:
            cause = f"order {order.id} is released at {num(order.release)}, before the run starts"
            raise InvalidInstance(f"{cause} at {num(instance.start_time)}", ("orders", index, "release"))
        if fault := order_fault(order, known):
            raise InvalidInstance(fault, ("orders", index))
    if instance.travel is not None:
        _check_travel(instance.travel, instance, ("travel",))
    _check_updates(instance, places, orders, known)
    if instance.objective is not None:
        _check_objective(instance.objective)
    if instance.noise is not None:
        if instance.timing != "at_least":
            raise InvalidInstance('noise makes stated times lower bounds: set "timing": "at_least"', ("noise",))
        for spread in (instance.noise.travel, instance.noise.service, instance.noise.ready):
            if isinstance(spread, Uniform) and spread.low > spread.high:
                raise InvalidInstance("a uniform distribution has low above high", ("noise",))


def _check_objective(objective: Objective) -> None:
    if objective.kind != "weights" and objective.weights is not None:
        cause = f'the objective "{objective.kind}" takes no `weights`; to use them, set "kind": "weights"'
        raise InvalidInstance(cause, ("objective", "weights"))
    if objective.kind == "weights" and not objective.weights:
        raise InvalidInstance('this objective needs its `weights`, such as {"distance": 1}', ("objective",))
    for name in objective.weights or ():
        if name not in METRICS:
            hint = nearest(name, METRICS) or f"; known are {names(METRICS, len(METRICS))}"
            cause = f'the objective weighs the unknown metric "{name}"{hint}'
            raise InvalidInstance(cause, ("objective", "weights", name))


def capacity_dimensions(vehicles: Sequence[Vehicle]) -> frozenset[str]:
    return frozenset(name for each in vehicles if each.capacity is not None for name in dimensions(each.capacity))


def order_fault(order: Order, known: Collection[str]) -> str | None:
    """Why the fields of an order do not go together. `known` are the dimensions of the capacities."""
    if order.pickup is None:
        stated = (key for key in _NEED_A_PICKUP if getattr(order, key) not in (None, ()))
        if key := next(stated, "pickup_duration" if order.pickup_duration else None):
            return f"order {order.id} has no pickup, and so is a service request, which cannot have `{key}`"
    if (order.pickup_windows or order.delivery_windows) and (fault := _windows_fault(order)):
        return fault
    return None if order.pickup is None else _quantity_fault(order, known)


def _windows_fault(order: Order) -> str | None:
    for end, windows in (("pickup", order.pickup_windows), ("delivery", order.delivery_windows)):
        whose = f"the {end}_windows of order {order.id}"
        if windows and (getattr(order, f"earliest_{end}"), getattr(order, f"latest_{end}")) != (None, None):
            return f"{whose} stand in place of earliest_{end} and latest_{end}; give one or the other"
        for earliest, latest in windows:
            if latest < earliest:
                return f"one of {whose} runs backwards, from {num(earliest)} to {num(latest)}"
        for (_, closes), (opens, _) in pairwise(windows):
            if opens < closes:
                return f"{whose} overlap or are out of order: one opens at {num(opens)}, before {num(closes)}"
    return None


def _quantity_fault(order: Order, known: Collection[str]) -> str | None:
    """A quantity that no capacity measures is a slip, not an order without weight."""
    if not known or (isinstance(order.quantity, float) and "" in known):
        return None
    for name in dimensions(order.quantity):
        if name == "" and name not in known:
            return f"order {order.id} has a plain quantity, but capacities have the dimensions {names(sorted(known))}"
        if name not in known:
            return f'order {order.id} has the dimension "{name}", which no capacity has{nearest(name, known)}'
    return None


def _unique(kind: str, records: Sequence[Location | Vehicle | Order], ids: Collection[str]) -> None:
    if len(ids) == len(records):
        return
    seen: set[str] = set()
    for index, record in enumerate(records):
        if record.id in seen:
            raise InvalidInstance(f'duplicate {kind} id "{record.id}"', (f"{kind}s", index, "id"))
        seen.add(record.id)


def _check_place(subject: str, place: str, places: Places, path: Path) -> None:
    if place not in places:
        raise InvalidInstance(
            f'{subject} the unknown location "{place}"{places.objection(place) or nearest(place, places)}', path
        )


def check_vehicle(instance: Instance, vehicle: Vehicle, places: Places, path: Path) -> None:
    _check_place(f"vehicle {vehicle.id} starts at", vehicle.location, places, (*path, "location"))
    if vehicle.end_location is not None:
        _check_place(f"vehicle {vehicle.id} ends at", vehicle.end_location, places, (*path, "end_location"))
    start, end = vehicle.available_from, vehicle.available_until
    if start is not None and end is not None and end < start:
        raise InvalidInstance(f"the shift of vehicle {vehicle.id} ends before it starts", path)
    for index, required in enumerate(vehicle.breaks):
        if fault := _break_fault(required, max(instance.start_time, -inf if start is None else start), end):
            raise InvalidInstance(f"a break of vehicle {vehicle.id} cannot fit: {fault}", (*path, "breaks", index))
    for first, second in combinations(vehicle.breaks, 2):
        if all(a.earliest + a.duration > b.latest for a, b in ((first, second), (second, first))):
            cause = f"the breaks of vehicle {vehicle.id} that start by {num(first.latest)} and by {num(second.latest)}"
            raise InvalidInstance(f"{cause} cannot fit one after the other", (*path, "breaks"))
    if vehicle.travel is not None:
        _check_travel(vehicle.travel, instance, (*path, "travel"))


def _break_fault(required: RequiredBreak, start: float, end: float | None) -> str | None:
    if required.latest < required.earliest:
        return f"its window runs backwards, from {num(required.earliest)} to {num(required.latest)}"
    if required.latest < start:
        return f"it must start by {num(required.latest)}, before the shift starts at {num(start)}"
    if end is not None and (ends := max(start, required.earliest) + required.duration) > end:
        return f"it ends at {num(ends)} at the earliest, after the shift ends at {num(end)}"
    return None


def check_joining(instance: Instance, vehicle: Vehicle, path: Path = ()) -> None:
    if vehicle.load:
        raise InvalidInstance(
            f"vehicle {vehicle.id} joins with a load; only one that is there at the start has one", path
        )
    check_vehicle(instance, vehicle, Places(instance, vehicle.travel), path)


def _starting_load(instance: Instance, orders: Mapping[str, Order]) -> dict[str, str]:
    """The vehicle of each order that is on board at the start."""
    aboard: dict[str, str] = {}
    for index, vehicle in enumerate(instance.vehicles):
        for position, name in enumerate(vehicle.load):
            path = ("vehicles", index, "load", position)
            if name not in orders:
                raise InvalidInstance(
                    f'the load of vehicle {vehicle.id} names the unknown order "{name}"{nearest(name, orders)}', path
                )
            if orders[name].pickup is None:
                raise InvalidInstance(f"order {name} has no pickup, and a service request is never on board", path)
            if name in aboard:
                holders = " and on ".join(dict.fromkeys((aboard[name], vehicle.id)))
                raise InvalidInstance(f"order {name} is loaded twice: on vehicle {holders}", path)
            aboard[name] = vehicle.id
    return aboard


def _check_updates(instance: Instance, places: Places, orders: Mapping[str, Order], known: Collection[str]) -> None:
    fleet = {vehicle.id for vehicle in instance.vehicles}
    for index, update in enumerate(instance.updates):
        path: Path = ("updates", index)
        if update.t < instance.start_time:
            raise InvalidInstance(f"an update at {num(update.t)} comes before the run starts", path)
        if update.vehicle is not None and update.order is None and update.changes is None:
            if update.vehicle.id in fleet:
                raise InvalidInstance(f'duplicate vehicle id "{update.vehicle.id}"', path)
            fleet.add(update.vehicle.id)
            check_joining(instance, update.vehicle, (*path, "vehicle"))
        elif update.vehicle is not None or update.order is None or update.changes is None:
            raise InvalidInstance('an update has either a "vehicle", or an "order" and its "changes"', path)
        elif update.order not in orders:
            raise InvalidInstance(
                f'an update names the unknown order "{update.order}"{nearest(update.order, orders)}', path
            )
        else:
            changed = replace(orders[update.order], **update.changes.stated())
            for place in filter(None, (changed.pickup, changed.delivery)):
                _check_place(f"an update of order {changed.id} names", place, places, (*path, "changes"))
            if fault := order_fault(changed, known):
                raise InvalidInstance(fault, (*path, "changes"))


def _check_travel(travel: Travel, instance: Instance, path: Path) -> None:
    locations = [each for each in instance.locations if not each.unknown]
    if instance.diversion and isinstance(travel, Matrix):
        raise InvalidInstance("a matrix has no place between two locations, so a vehicle cannot turn", ("diversion",))
    if instance.diversion and isinstance(travel, Euclidean) and travel.round_distance is not None:
        raise InvalidInstance("a rounded distance has no place on its way, so a vehicle cannot turn", ("diversion",))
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
        in_degrees = isinstance(travel, Haversine)
        for index, place in enumerate(instance.locations):
            if place.unknown:
                continue
            if place.x is None or place.y is None:
                cause = f"location {place.id} needs x and y for travel by coordinates"
                raise InvalidInstance(cause, ("locations", index))
            if in_degrees and abs(place.y) > 90:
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
