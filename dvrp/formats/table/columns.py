"""What the columns and the event words of a home-made table mean."""

import re
import tomllib
from collections.abc import Sequence
from itertools import product
from typing import Any, Literal

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.files.rows import key
from dvrp.formats.files.source import Source
from dvrp.formats.files.text import decoded
from dvrp.formats.settings import Settings
from dvrp_model.partial.errors import InputError
from dvrp_model.values import Positive, Quantity, names, nearest


def _joined(*parts: str) -> list[str]:
    return ["".join(each).replace("_", "") for each in product(*(part.split() for part in parts))]


_ORDER = "order request trip ride booking job shipment parcel delivery task req customer passenger"
_VEHICLE = "vehicle veh pickupvehicle truck van car taxi courier driver bus cab shuttle"
_REQUEST = (
    "request requested release released order ordered booking booked created creation placement placed "
    "submission submitted call rq"
)
_AXES = {"x": "x", "y": "y", "lat": "lat latitude", "lon": "lon lng long longitude"}
_TIME = "time datetime timestamp ts at t date"
_FROM, _TO = "pickup origin from start pu source o", "delivery dropoff destination dest to end do drop d"
_PLACE = "location loc locationid place node stop zone address site station id"
_IDS = "id no nr number name _"


def _timed(words: str) -> list[str]:
    return [*_joined(words, _TIME), *_joined("time t timeof", words), *_joined("actual tpep lpep", words, f"{_TIME} _")]


#: Each role's usual headings, the likelier first. Roles choose in this order, so a bare "pickup" is a time if no
#: other column is, and else a place.
ROLES: dict[str, list[str]] = {
    "order": _joined(_ORDER, "id no nr number") + _joined("order trip ride booking job shipment id"),
    "vehicle": _joined(_VEHICLE, _IDS) + _joined("vid medallion"),
    "delivery_vehicle": _joined("delivery dropoff", "vehicle", "id _"),
    "event": _joined("event eventtype eventname action activity"),
    "request_time": _timed(_REQUEST) + _joined("release requested created"),
    "pickup_time": _timed("pickup pu pickedup boarding boarded collected collection")
    + _timed("start tripstart")
    + _joined("pickedup pickup"),
    "delivery_time": _timed("delivery dropoff do drop delivered droppedoff alighting")
    + _timed("end tripend")
    + _joined("delivered droppedoff dropoff delivery"),
    "time": _joined("time t timestamp datetime eventtime simtime ts clock when"),
    **{f"pickup_{axis}": _joined(_FROM, words) + _joined(words, _FROM) for axis, words in _AXES.items()},
    **{f"delivery_{axis}": _joined(_TO, words) + _joined(words, _TO) for axis, words in _AXES.items()},
    "pickup_location": _joined(_FROM, _PLACE) + _joined("origin from pickup source"),
    "delivery_location": _joined(_TO, _PLACE) + _joined("destination dest to dropoff delivery"),
    "location": _joined("location locationid loc place node stop stopid zone site station address"),
    **{axis: _joined(words) for axis, words in _AXES.items()},
    "quantity": _joined("quantity qty demand passengers passengercount numpassengers npassengers pax")
    + _joined("partysize groupsize riders size weight"),
    "capacity": _joined("capacity vehiclecapacity"),
    "status": _joined("status state outcome tripstatus orderstatus"),
    "due": _joined("due duetime duedate deadline"),
    **{
        f"{bound}_{end}": _joined(bound, words, "_ time")
        for bound in ("earliest", "latest")
        for end, words in (("pickup", "pickup"), ("delivery", "delivery dropoff"))
    },
}
TIME_ROLES = (
    *("request_time", "pickup_time", "delivery_time", "time", "due"),
    *("earliest_pickup", "earliest_delivery", "latest_pickup", "latest_delivery"),
)

KINDS = {
    "request": "request requested orderrequest release released created new submitted booked placed order call",
    "pickup": "pickup pickedup orderpickup pick picked pu load loaded board boarded boarding collect collected",
    "delivery": "delivery delivered deliver orderdelivery dropoff droppedoff drop dropped do unload unloaded "
    "alight alighted alighting",
    "rejection": "rejection rejected reject orderrejection declined denied refused unserved",
    "cancellation": "cancellation cancelled canceled cancel ordercancellation noshow",
    "position": "position arrival arrive arrived vehiclearrival",
    "ignore": "",
}


class Mapping(Struct, forbid_unknown_fields=True):
    """The file of `--mapping`. An option on the command line goes before it."""

    columns: dict[str, str] = field(default_factory=dict)
    events: dict[str, str] = field(default_factory=dict)
    capacity: Quantity | None = None
    speed: Positive | None = None
    metric: Literal["euclidean", "manhattan"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    day_starts: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def _pairs(given: Sequence[str] | dict[str, str], form: str) -> dict[str, str]:
    if isinstance(given, dict):
        return given
    for each in given:
        if "=" not in each:
            raise InputError(f'expected {form}, not "{each}"')
    return {left.strip(): right.strip() for left, _, right in (each.partition("=") for each in given)}


def _capacity(given: Any) -> Quantity | None:
    try:
        if isinstance(given, str):
            given = (
                {k: float(v) for k, v in _pairs(given.split(","), "NAME=AMOUNT").items()}
                if "=" in given
                else float(given)
            )
        checked: Quantity | None = json_text.convert(given, Quantity | None)
        return checked
    except ValueError:
        raise InputError(
            f"a capacity is a number of zero or more, or such as persons=4,parcels=8; not {given}"
        ) from None


class Meaning:
    def __init__(self, source: Source, settings: Settings) -> None:
        mapping = Mapping()
        if settings.mapping is not None:
            file = source.named(settings.mapping)
            data = file.read()
            if data.lstrip().startswith(b"{"):
                mapping = json_text.decode(data, Mapping, file.label)
            else:
                try:
                    mapping = json_text.convert(tomllib.loads(decoded(data, file.label)), Mapping, file.label)
                except tomllib.TOMLDecodeError as error:
                    raise InputError(f"broken TOML: {error}", file.label) from None
        shared = [name for name in Mapping.__struct_fields__[2:] if getattr(settings, name) is None]
        self.settings = replace(settings, **{name: getattr(mapping, name) for name in shared})
        self.capacity = _capacity(self.settings.capacity)
        if self.settings.speed is not None and not 0 < self.settings.speed <= 1e100:
            raise InputError(f"a speed is a finite number above zero, not {self.settings.speed}")
        self.chosen = mapping.columns | _pairs(settings.columns, "ROLE=HEADING")
        self.dimensions = list(self.capacity) if isinstance(self.capacity, dict) else []
        self._roles = ROLES | {f"quantity.{name}": [key(name)] for name in self.dimensions}
        if self.dimensions:
            del self._roles["quantity"]
        for role in self.chosen.keys() - self._roles.keys():
            raise InputError(
                f'there is no role "{role}"{nearest(role, self._roles) or f"; there are {names(ROLES, 40)}"}'
            )
        self.kinds = {word: kind for kind, words in KINDS.items() for word in words.split()}
        for word, kind in (mapping.events | _pairs(settings.event_names, "WORD=KIND")).items():
            if kind not in KINDS:
                raise InputError(f'there is no kind of event "{kind}"; there are {names(KINDS, 9)}')
            self.kinds[key(word)] = kind

    def columns(self, headings: Sequence[str]) -> dict[str, int]:
        """The index of the column for each role that has one."""
        keys = [key(heading) for heading in headings]
        bare = [key(without_unit(heading)) for heading in headings]
        found = {role: keys.index(key(name)) for role, name in self.chosen.items() if name and key(name) in keys}
        for role, usual in self._roles.items():
            free = {
                name: index
                for names_ in (bare, keys)
                for index, name in reversed(list(enumerate(names_)))
                if index not in found.values()
            }
            if role not in self.chosen and (name := next((each for each in usual if each in free), None)):
                found[role] = free[name]
        for role, spare in (("order", "request"), ("request_time", "request")):
            if (
                role not in found
                and role not in self.chosen
                and spare in bare
                and bare.index(spare) not in found.values()
            ):
                found[role] = bare.index(spare)
        if "event" not in found and "time" in found and "pickup_time" not in found:
            spare_kinds = [index for index, name in enumerate(bare) if name in ("type", "kind", "status", "state")]
            if spare_kinds:
                found = {role: index for role, index in found.items() if index != spare_kinds[0]} | {
                    "event": spare_kinds[0]
                }
        return found

    def is_heading(self, cells: list[str]) -> bool:
        found = self.columns(cells).keys() if 2 < len(cells) < 2000 else {}.keys()
        return found >= {"vehicle", "pickup_time", "delivery_time"} or found >= {"time", "event", "order", "vehicle"}


def without_unit(heading: str) -> str:
    return re.sub(
        r"\s*[(\[].*[)\]]\s*$|[ _](s|sec|secs|seconds|min|mins|minutes|m|km|kg|utc|local)$", "", heading, flags=re.I
    )
