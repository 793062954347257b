"""The route files and the additional files: vehicle types, taxis, riders and stopping places."""

from collections.abc import Callable
from dataclasses import dataclass, field

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, finite

from .elements import Element, read_records
from .options import Options
from .plans import Interval, Plan, plan_of
from .spans import Span, is_waypoint, span_of, stop_span
from .values import (
    KINDS,
    STOPPING_PLACES,
    FileLine,
    Kind,
    edge_in,
    edge_of,
    is_true,
    name_in,
    number,
    seconds,
    stopping_place,
    stopping_place_in,
)
from .vehicle_types import VehicleType, any_of, built_in_types, type_of

#: The default of `device.glosa.max-speedfactor`.
ADVISED_FACTOR = 1.1
#: Earlier versions pass over the `refId` of a type.
_COPIES_TYPES_SINCE = (1, 28)
_READ = frozenset(
    [
        *("vType", "vTypeDistribution", "vehicle", "trip", "flow", "route", "routeDistribution"),
        *("variableSpeedSign", "calibrator"),
        *("person", "personFlow", "container", "containerFlow", "include", *STOPPING_PLACES),
    ]
)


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
    stops: list[Span] = field(default_factory=list)
    jumps: bool = False


def _has_taxi_device(element: Element, *, otherwise: bool) -> bool:
    stated = element.params().get("has.taxi.device")
    return otherwise if stated is None else is_true(stated)


def crew_of(at: Attributes) -> dict[Kind, float]:
    """`personNumber` and `containerNumber` take room, and have no rides."""
    return {kind: finite(at.get(f"{kind}Number", "0"), 0) for kind in KINDS}


class Demand:
    """Of the vehicles, only taxis and those with a line are kept.

    A stopping place has its own span, and then those of its accesses. `raised` has the speeds that signs set, and
    `advised_factor` the highest speed factor that a GLOSA device sets to catch a green light, or 0 if there is none.
    """

    def __init__(self, options: Options) -> None:
        self.types = built_in_types()
        self.vehicles: dict[str, Listed] = {}
        self.plans: dict[tuple[Kind, str], Plan] = {}
        self.stopping_places: dict[str, list[Span]] = {}
        self.raised: dict[str, float] = {}
        self.absent: list[str] = []
        self.distributions: set[str] = set()
        self.has_drawn_taxis = self.changes_types = False
        self.advised_factor = options.number("device.glosa.max-speedfactor", 0.0)
        self._note_devices(dict.fromkeys(options.values, "0"))
        self._whole_run = Interval(options.number("begin", 0.0), options.number("end", -1.0))
        self._copies_types = options.version is None or options.version >= _COPIES_TYPES_SINCE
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
            self.types[at["id"]] = any_of(members or [VehicleType()])
            self.distributions.add(at["id"])
            self.has_drawn_taxis |= len({member.is_taxi for member in members}) > 1
        elif tag in ("vehicle", "trip", "flow"):
            self._vehicle(element)
        elif tag in ("route", "routeDistribution"):
            for route in (*element.each("route"), element):
                if stops := self._stops_of(route):
                    self._route_stops[route.at.get("id", "")] = stops
        elif tag in STOPPING_PLACES:
            accesses = [Span(edge_of(child.at["lane"])) for child in element.children if child.tag == "access"]
            self.stopping_places[stopping_place(tag, at["id"])] = [*filter(None, [span_of(at)]), *accesses]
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
        model = element.at.get("refId") if self._copies_types else None
        # A type that no file at hand has may hand down anything.
        made = type_of(element.at, self.types.get(model, VehicleType()) if model else None)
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
            interval = element.interval if element.tag == "flow" else {}
            depart, stops = at.get("depart", at.get("begin", interval.get("begin", ""))), self._stops_of(element)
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
                stops=[span for stop in stops if (span := self._stop_span(stop))],
                jumps=any("jump" in stop for stop in stops),
            )

    def _stops_of(self, element: Element) -> list[Attributes]:
        """Those of a vehicle, a route or a distribution of routes, with those of the routes that it has or names."""
        stops: list[Attributes] = []
        waiting = [element]
        for each in waiting:
            for name in " ".join(each.at.get(key, "") for key in ("route", "refId", "routes")).split():
                stops += self._route_stops.get(name, ())
            stops += [stop.at for stop in each.each("stop")]
            waiting += each.each("route", "routeDistribution")
        return list({id(stop): stop for stop in stops}.values())

    def _stop_span(self, stop: Attributes) -> Span | None:
        place = self.stopping_places.get(stopping_place_in(stop) or "")
        return place[0]._replace(is_waypoint=True) if place and is_waypoint(stop) else stop_span(stop)

    def _sign(self, element: Element) -> None:
        at = element.at
        self.changes_types |= any("type" in child.at for child in element.children)
        speeds = [number(child.at.get("speed")) or 0.0 for child in element.children]
        top = 1e9 if "file" in at and element.tag == "variableSpeedSign" else max(speeds, default=0.0)
        for edge in [*map(edge_of, at.get("lanes", "").split()), *filter(None, [edge_in(at)])]:
            self.raised[edge] = max(top, self.raised.get(edge, 0.0))

    def _rider(self, element: Element) -> None:
        stated = element.interval
        interval = Interval(seconds(stated["begin"]), seconds(stated["end"])) if stated else self._whole_run
        plan = plan_of(element, interval)
        own_type = element.at.get("type", "DEFAULT_PEDTYPE" if plan.kind == "person" else "DEFAULT_CONTAINERTYPE")
        plan.may_be_left_out = self._scale * self.types.get(own_type, VehicleType()).scale < 1
        earlier = self.plans.get((plan.kind, plan.id))
        if earlier is not None and earlier.spot.file == plan.spot.file:
            # An id that is used again leaves open which plan is whose.
            earlier.legs, earlier.depart, earlier.ends, earlier.trips = [None], None, [], []
        elif plan.legs:
            self.plans[plan.kind, plan.id] = plan
