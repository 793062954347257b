"""The two files of an algorithm's answer, and what the ICAPS 2021 simulator demands of them beyond the model."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model import Instance, Visit
from dvrp_model.log.errors import InputError
from dvrp_model.values import names, num

from . import exchange_files as files

_NEEDED = ("factory_id", "lng", "lat", "pickup_item_list", "delivery_item_list")
_ALLOWED = frozenset([*_NEEDED, "arrive_time", "leave_time"])


def decode(data: bytes, kind: Any, name: str) -> Any:
    """A stop's times and coordinates are placeholders, which may be anything: text, or the NaN that Python writes."""
    try:
        return json_text.decode(data, kind, name)
    except InputError as error:
        answer = json_text.parse(data, name)
        for _, stop in _stops(answer):
            stop.update(dict.fromkeys(stop.keys() - files.PlannedStop.__struct_fields__))
            time: Any = stop.get("arrive_time")
            if type(time) not in (int, float) or not -math.inf < time < math.inf:
                stop["arrive_time"] = None
        try:
            return json_text.convert(answer, kind)
        except InputError:
            raise error from None  # it has the line


def notes_on(file: File, fleet: Collection[str]) -> list[str]:
    """For a file that `decode` reads, and the official simulator does not."""
    cause = next(_unreadable(file, fleet), None)
    return [f"The official simulator cannot read {file.name}, and would end with no score: {cause}."] if cause else []


def _unreadable(file: File, fleet: Collection[str]) -> Iterator[str]:
    if file.is_marked:
        yield "it has a byte order mark, or is not UTF-8"
    answer = json_text.parse(file.read(), file.label)
    for vehicle, stop in _stops(answer):
        if missing := [key for key in _NEEDED if key not in stop]:
            yield f"a stop of vehicle {vehicle} lacks {names(missing)}"
        if unknown := [key for key in stop if key not in _ALLOWED]:
            yield f"a stop of vehicle {vehicle} has the unknown key {names(unknown)}"
    for vehicle, plan in answer.items():
        if vehicle not in fleet:
            yield f"there is no vehicle {vehicle}"
        if plan is None and file.fits(files.ROUTES):
            yield f"the route of vehicle {vehicle} is null, not []"


def _stops(answer: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(answer, dict):
        return
    for vehicle, plan in answer.items():
        yield from ((vehicle, stop) for stop in (plan if isinstance(plan, list) else [plan]) if isinstance(stop, dict))


def notes_on_splits(instance: Instance) -> list[str]:
    """For orders that fit only some vehicles. The benchmark has none, since its vehicles are alike."""
    capacities = [vehicle.capacity for vehicle in instance.vehicles if isinstance(vehicle.capacity, int | float)]
    demands: defaultdict[str, float] = defaultdict(float)
    for item in instance.orders:
        if item.group is not None and isinstance(item.quantity, int | float):
            demands[item.group] += item.quantity
    least, most = min(capacities, default=0), max(capacities, default=0)
    if not (orders := [order for order, demand in demands.items() if least < demand <= most]):
        return []
    return [
        f"Order {names(orders)} fits only some vehicles. We allow a split if it exceeds a vehicle that has a part "
        f"of it, and the official simulator if it exceeds the last vehicle of the table ({num(capacities[-1])})."
    ]


def objection(vehicle: dict[str, Any], destinations: files.Destinations, routes: files.Routes) -> str | None:
    """`vehicle` is its entry in `vehicle_info.json`."""
    name, locked = vehicle["id"], vehicle["destination"]
    if name not in destinations or name not in routes:
        return f"the algorithm's answer leaves out vehicle {name}"
    stop = destinations[name]
    if stop is None and routes[name] and locked is None:
        return f"the algorithm gives vehicle {name} a route but no destination"
    if stop and locked and stop.factory_id == locked["factory_id"] and stop.arrive_time != locked["arrive_time"]:
        return f"the algorithm changes the locked arrive_time {num(locked['arrive_time'])} of vehicle {name}"
    return None


def overdue(deadlines: Mapping[str, float], plans: Iterable[Iterable[Visit]], now: float) -> str | None:
    """`deadlines` are the committed times of the unallocated items."""
    planned = {item for plan in plans for visit in plan for item in visit.pickups}
    if late := [item for item, deadline in deadlines.items() if deadline < now and item not in planned]:
        return (
            f"item {names(late)} is past its committed time and in no plan, which ends a run of the official simulator"
        )
    return None
