"""The route files and the additional files: vehicle types, taxis, riders and stopping places."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, finite

from .elements import Element, read_records
from .options import Options
from .plans import Plan, plan_of
from .values import (
    KINDS,
    STOPPING_PLACES,
    FileLine,
    Kind,
    Stretch,
    edge_in,
    edge_of,
    is_true,
    name_in,
    number,
    seconds,
    stopping_place,
)

#: SUMO draws no higher speed factor unless a type says so.
TOP_FACTOR = 2.0
#: The default of `device.glosa.max-speedfactor`.
ADVISED_FACTOR = 1.1
#: By vehicle class: the room for persons and for containers, and the length.
_CARS = (
    "passenger",
    "taxi",
    "private",
    "vip",
    "hov",
    "evehicle",
    "custom1",
    "custom2",
    "ignoring",
    "authority",
    "army",
)
_DEFAULTS = {
    **dict.fromkeys(_CARS, (4, 0, 5.0)),
    **dict.fromkeys(("bicycle", "scooter", "moped", "motorcycle"), (1, 0, 2.2)),
    **dict.fromkeys(("delivery", "emergency"), (2, 0, 6.5)),
    "truck": (2, 1, 7.1),
    "trailer": (2, 2, 16.5),
    "bus": (85, 0, 12.0),
    "coach": (70, 0, 14.0),
    "tram": (120, 0, 22.0),
    "ship": (4, 0, 17.0),
}
_READ = frozenset(
    [
        *("vType", "vTypeDistribution", "vehicle", "trip", "flow", "route", "variableSpeedSign", "calibrator"),
        *("person", "personFlow", "container", "containerFlow", "include", *STOPPING_PLACES),
    ]
)


@dataclass(kw_only=True)
class VehicleType:
    """What is not known is None. A vehicle's speed factor is at most `factor`."""

    persons: float | None = None
    containers: float | None = None
    length: float | None = None
    factor: float = TOP_FACTOR
    top_speed: float = inf
    scale: float = 1.0
    action_step: float = 0.0
    is_taxi: bool = False


@dataclass(kw_only=True)
class Listed:
    """A vehicle or a flow of them. `stops` are those that it is given from the start, and `crew` is always in it."""

    id: str
    type: str
    depart: float | None
    spot: FileLine
    crew: dict[Kind, float]
    is_flow: bool
    is_taxi: bool
    may_be_faster: bool
    stops: list[Stretch] = field(default_factory=list)
    jumps: bool = False


def _has_taxi_device(element: Element, *, otherwise: bool) -> bool:
    stated = element.params().get("has.taxi.device")
    return otherwise if stated is None else is_true(stated)


def _top_factor(at: Attributes, otherwise: float) -> float:
    """`1.2`, `norm(mean, deviation)` or `normc(mean, deviation, least, most)`."""
    if "refId" in at and "speedFactor" not in at:
        return max(otherwise, TOP_FACTOR)
    stated = at.get("speedFactor", "1")
    mean, *rest = (finite(part) for part in re.sub(r"^\w+\(|\)$", "", stated.strip()).split(","))
    deviation = finite(at["speedDev"]) if "speedDev" in at else next(iter(rest), None)
    if deviation == 0:
        return mean
    if len(rest) == 3:
        return rest[2]
    return mean + 8 * deviation if rest and deviation else max(otherwise, TOP_FACTOR * mean)


def crew_of(at: Attributes) -> dict[Kind, float]:
    """`personNumber` and `containerNumber` take room, and have no rides."""
    return {kind: finite(at.get(f"{kind}Number", "0"), 0) for kind in KINDS}


def _type_of(at: Attributes, model: VehicleType | None) -> VehicleType:
    if model is None or "vClass" in at:
        persons, containers, length = _DEFAULTS.get(at.get("vClass", "passenger"), (None, None, None))
        model = replace(model or VehicleType(), persons=persons, containers=containers, length=length)
    return replace(
        model,
        persons=finite(at["personCapacity"], 0) if "personCapacity" in at else model.persons,
        containers=finite(at["containerCapacity"], 0) if "containerCapacity" in at else model.containers,
        length=finite(at["length"], 0) if "length" in at else model.length,
        factor=_top_factor(at, model.factor),
        top_speed=max(finite(at["maxSpeed"], 0), 0.01) if "maxSpeed" in at else model.top_speed,
        scale=finite(at["scale"]) if "scale" in at else model.scale,
        action_step=finite(at.get("actionStepLength", "0")),
    )


def _any_of(types: list[VehicleType]) -> VehicleType:
    """What holds for each type of a distribution."""
    first = types[0]
    alike = all((member.persons, member.containers) == (first.persons, first.containers) for member in types)
    return VehicleType(
        persons=first.persons if alike else None,
        containers=first.containers if alike else None,
        length=max(member.length or inf for member in types),
        factor=max(member.factor for member in types),
        top_speed=max(member.top_speed for member in types),
        scale=min(member.scale for member in types),
        action_step=max(member.action_step for member in types),
        is_taxi=all(member.is_taxi for member in types),
    )


def stretch_of(at: Attributes) -> Stretch | None:
    """Of a stop or a stopping place. An end that is left out, or counts from the end of the lane, is left open."""
    if (edge := edge_in(at)) is None:
        return None
    start, end = number(at.get("startPos")), number(at.get("endPos"))
    return Stretch(edge, max(start or 0.0, 0.0), inf if end is None or end < 0 else end)


def stop_stretch(at: Attributes) -> Stretch | None:
    """A stop that has only an end is a point."""
    stretch = stretch_of(at)
    return stretch._replace(start=stretch.end) if stretch and stretch.end < inf and "startPos" not in at else stretch


class Demand:
    """Of the vehicles, only taxis and those with a line are kept.

    A stopping place has its own stretch, and then those of its accesses. `raised` has the speeds that signs set, and
    `advised_factor` the highest speed factor that a GLOSA device sets to catch a green light, or 0 if there is none.
    """

    def __init__(self, options: Options) -> None:
        self.types = {"DEFAULT_VEHTYPE": _type_of({}, None), "DEFAULT_TAXITYPE": _type_of({"vClass": "taxi"}, None)}
        self.vehicles: dict[str, Listed] = {}
        self.plans: dict[tuple[Kind, str], Plan] = {}
        self.stopping_places: dict[str, list[Stretch]] = {}
        self.raised: dict[str, float] = {}
        self.absent: list[str] = []
        self.distributions: set[str] = set()
        self.has_drawn_taxis = self.changes_types = False
        self.advised_factor = options.number("device.glosa.max-speedfactor", 0.0)
        self._note_devices(dict.fromkeys(options.values, "0"))
        self._begin = options.number("begin", 0.0)
        self._scale = options.number("scale", 1.0)
        self._explicit = set(options.text("device.taxi.explicit").replace(",", " ").split())
        self._all_are_taxis = options.number("device.taxi.probability", 0.0) >= 1
        self._read: set[str] = set()
        self._route_stops: dict[str, list[Attributes]] = {}

    def vehicle(self, name: str) -> Listed | None:
        """The members of a flow, and the copies that `scale` makes, have a number after a dot."""
        return self.vehicles.get(name) or self.vehicles.get(name.rpartition(".")[0])

    def plan(self, kind: Kind, name: str) -> Plan | None:
        return self.plans.get((kind, name)) or self.plans.get((kind, name.rpartition(".")[0]))

    def read(self, file: File, locate: Callable[[File, str], File | None]) -> None:
        if file.name in self._read or len(self._read) > 200:
            return
        self._read.add(file.name)

        def handle(element: Element) -> None:
            if element.tag != "include":
                self._define(element)
            elif included := locate(file, element.at["href"]):
                self.read(included, locate)
            else:
                self.absent.append(element.at["href"])

        read_records(file, _READ, handle)

    def _define(self, element: Element) -> None:
        tag, at = element.tag, element.at
        if tag == "vType":
            self._type(element)
        elif tag == "vTypeDistribution":
            members = [self._type(child) for child in element.children if child.tag == "vType"]
            members += [self.types.get(name, VehicleType()) for name in at.get("vTypes", "").split()]
            self.types[at["id"]] = _any_of(members or [VehicleType()])
            self.distributions.add(at["id"])
            self.has_drawn_taxis |= len({member.is_taxi for member in members}) > 1
        elif tag in ("vehicle", "trip", "flow"):
            self._vehicle(element)
        elif tag == "route":
            if stops := [child.at for child in element.children if child.tag == "stop"]:
                self._route_stops[at.get("id", "")] = stops
        elif tag in STOPPING_PLACES:
            accesses = [Stretch(edge_of(child.at["lane"])) for child in element.children if child.tag == "access"]
            self.stopping_places[stopping_place(tag, at["id"])] = [*filter(None, [stretch_of(at)]), *accesses]
        elif tag in ("variableSpeedSign", "calibrator"):
            self._sign(element)
        else:
            self._rider(element)

    def _note_devices(self, settings: dict[str, str]) -> None:
        for key, value in settings.items():
            self.changes_types |= ".toc." in key  # take-over control switches between two types
            if ".glosa." in key:
                stated = finite(value) if key.endswith("max-speedfactor") else 0.0
                self.advised_factor = max(self.advised_factor, stated, ADVISED_FACTOR)

    def _type(self, element: Element) -> VehicleType:
        self._note_devices(element.params())
        made = _type_of(element.at, self.types.get(element.at.get("refId", "")))
        self.has_drawn_taxis |= "device.taxi.probability" in element.params()
        if "id" in element.at:
            made.is_taxi = _has_taxi_device(element, otherwise=made.is_taxi)
            self.types[element.at["id"]] = made
        return made

    def _vehicle(self, element: Element) -> None:
        at = element.at
        name, type_name = name_in(at), at.get("type", "DEFAULT_VEHTYPE")
        by_type = self._all_are_taxis or (type_name in self.types and self.types[type_name].is_taxi)
        is_taxi = name in self._explicit or _has_taxi_device(element, otherwise=by_type)
        if is_taxi or "line" in at:
            self._note_devices(element.params())
            depart = at.get("depart", at.get("begin", ""))
            inner = (inner_element for child in element.children for inner_element in (child, *child.children))
            stops = [
                *self._route_stops.get(at.get("route", ""), ()),
                *(child.at for child in inner if child.tag == "stop"),
            ]
            self.vehicles[name] = Listed(
                id=name,
                type=type_name,
                depart=seconds(depart) if depart[:1].isdigit() else None,
                spot=element.spot,
                crew=crew_of(at),
                is_flow=element.tag == "flow",
                is_taxi=is_taxi,
                may_be_faster="speedFactor" in at
                or at.get("departSpeed", "0") not in ("0", "max", "desired", "random"),
                stops=[stretch for stop in stops if (stretch := stop_stretch(stop))],
                jumps=any("jump" in stop for stop in stops),
            )

    def _sign(self, element: Element) -> None:
        at = element.at
        self.changes_types |= any("type" in child.at for child in element.children)
        speeds = [number(child.at.get("speed")) or 0.0 for child in element.children]
        top = 1e9 if "file" in at and element.tag == "variableSpeedSign" else max(speeds, default=0.0)
        for edge in [*map(edge_of, at.get("lanes", "").split()), *filter(None, [edge_in(at)])]:
            self.raised[edge] = max(top, self.raised.get(edge, 0.0))

    def _rider(self, element: Element) -> None:
        plan = plan_of(element, self._begin)
        own_type = element.at.get("type", "DEFAULT_PEDTYPE" if plan.kind == "person" else "DEFAULT_CONTAINERTYPE")
        plan.may_be_left_out = self._scale * self.types.get(own_type, VehicleType()).scale < 1
        earlier = self.plans.get((plan.kind, plan.id))
        if earlier is not None and earlier.spot.file == plan.spot.file:
            earlier.legs, earlier.depart = [None], None  # an id that is used again leaves open which plan is whose
        elif plan.legs:
            self.plans[plan.kind, plan.id] = plan
