"""The lines of RidePy's event file."""

import math
from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model.log.errors import InputError
from dvrp_model.values import Time, counted

Name = int | str
#: A node, a point on a line, or the coordinates of a point.
Place = Name | Time | tuple[Time, ...]

#: RidePy's name for each limit of an order.
WINDOWS = {
    "earliest_pickup": "pickup_timewindow_min",
    "latest_pickup": "pickup_timewindow_max",
    "earliest_delivery": "delivery_timewindow_min",
    "latest_delivery": "delivery_timewindow_max",
}
_NEEDS = {
    "VehicleStateBeginEvent": ("vehicle_id", "location"),
    "VehicleStateEndEvent": ("vehicle_id", "location"),
    "RequestSubmissionEvent": ("request_id", "origin", "destination"),
    "RequestAcceptanceEvent": ("request_id",),
    "RequestRejectionEvent": ("request_id",),
    "PickupEvent": ("request_id", "vehicle_id"),
    "DeliveryEvent": ("request_id", "vehicle_id"),
    "InternalEvent": ("vehicle_id",),
}


class EventLine(Struct, frozen=True):
    """One event. Open windows are `Infinity`, so they alone may be any float."""

    event_type: str
    timestamp: Time
    request_id: Name | Time | None = None
    vehicle_id: Name | Time | None = None
    location: Place | None = None
    origin: Place | None = None
    destination: Place | None = None
    pickup_timewindow_min: float | None = None
    pickup_timewindow_max: float | None = None
    delivery_timewindow_min: float | None = None
    delivery_timewindow_max: float | None = None

    def limits(self) -> dict[str, float]:
        stated = {name: getattr(self, key) for name, key in WINDOWS.items()}
        return {name: t for name, t in stated.items() if t is not None and abs(t) <= 1e100}


def is_events(file: File) -> bool:
    first = file.head.partition(b"\n")[0]
    return first.startswith(b"{") and b'"event_type"' in first and b'"timestamp"' in first


def lines_of(file: File, dimensions: int | None) -> Iterator[tuple[int, EventLine]]:
    """`dimensions` are those of the space, if it has coordinates."""
    for number, data, ended in file.lines():
        line: EventLine = json_text.convert(
            json_text.parse(data, file.label, number, ended=ended), EventLine, file.label, number
        )
        for key in _NEEDS.get(line.event_type, ()):
            if getattr(line, key) is None:
                raise InputError(f'a {line.event_type} needs "{key}"', file.label, number)
        for place in (line.location, line.origin, line.destination):
            count = len(place) if isinstance(place, tuple) else 0 if isinstance(place, str) else 1
            if dimensions and place is not None and count != dimensions:
                raise InputError(f"a point of this space has {counted(dimensions, 'coordinate')}", file.label, number)
        if any(math.isnan(getattr(line, key) or 0.0) for key in WINDOWS.values()):
            raise InputError("a time window is NaN", file.label, number)
        yield number, _with_whole_ids(line, nodes=dimensions is None)


def _with_whole_ids(line: EventLine, *, nodes: bool) -> EventLine:
    """A log that has been through a data frame has 3.0 for 3."""
    keys = ("request_id", "vehicle_id", *(("location", "origin", "destination") if nodes else ()))
    whole = {key: int(value) for key in keys if type(value := getattr(line, key)) is float and value.is_integer()}
    return replace(line, **whole) if whole else line
