"""What the outputs record of riders and of the vehicles that may be taxis. Other traffic is passed over."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, finite

from .demand import crew_of
from .elements import Element, read_records
from .options import Options
from .plans import RIDES, Interval, Plan, plan_of
from .spans import is_waypoint, stop_span
from .values import (
    KINDS,
    FileLine,
    Kind,
    Stretch,
    edge_in,
    edge_of,
    moment,
    name_in,
    number,
    point,
    seconds,
    stopping_place_in,
)

_TAXI_ACTIVITY = re.compile(r"(pickup|dropOff) .*\(\w+\)|idling")
_DRIVEN_THROUGH = ("waypoint", "waypointStopped", "skippedOnDemand")
_TELEPORT = re.compile(rb"Teleporting vehicle '(.*?)';")
_SUMMARY = re.compile(rb"(\d{1,15}) total messages of type")


@dataclass(kw_only=True, slots=True)
class RideRecord:
    """A ride as an output has it. The rider was there from `since`, at the position `waits_at`.

    It is the rider's `stage` with this index, and comes `after` and `before` the stages with these tags.
    """

    vehicle: str | None
    since: float | None
    pickup: float | None
    end: float | None
    spot: FileLine
    stage: int
    after: str | None
    before: str | None
    waits_at: float | None = None
    ends_at: float | None = None
    waited: float | None = None
    duration: float | None = None


@dataclass(kw_only=True, slots=True)
class Rider:
    """`plan` is the vehroute output's, whose `rides` have times only under `exit-times`."""

    kind: Kind
    id: str
    depart: float | None
    rides: list[RideRecord]
    spot: FileLine
    plan: Plan | None = None
    has_arrived: bool = False

    @property
    def is_timed(self) -> bool:
        return self.plan is None or len(self.rides) == len(self.plan.legs)


@dataclass(kw_only=True, slots=True)
class VehicleTrip:
    """A vehicle's time in the network. `removal` says why SUMO took it out before its route ended."""

    type: str | None
    is_taxi: bool
    depart: float | None
    arrival: float | None
    factor: float | None
    spot: FileLine
    start: Stretch | None = None
    end: Stretch | None = None
    removal: str | None = None
    distance: float | None = None
    customers: float | None = None
    devices: str | None = None
    is_triggered: bool = False


class RideStatistics(NamedTuple):
    """Of the rides of all persons, or of all containers. A mean is whole if it is written without a point."""

    number: int
    by_taxi: int | None
    wait: float | None
    duration: float | None
    spot: FileLine


class Counts(NamedTuple):
    initial: float
    loaded: float
    unloaded: float


@dataclass(kw_only=True, slots=True)
class StopRecord:
    """`place` is where the vehicle stood or, in the vehroute output, the stretch that it was to stop in.

    A vehicle drives through a waypoint: it has `started` as it comes in, and the stop output has where it `ended`.
    """

    place: Stretch | None
    stopping_place: str | None
    started: float
    ended: float | None
    spot: FileLine
    is_waypoint: bool
    type: str | None = None
    counts: dict[Kind, Counts] = field(default_factory=dict)


@dataclass(kw_only=True, slots=True)
class RouteRecord:
    """A vehicle in the vehroute output. Its edges and their exit times stay text, which takes less memory.

    The exit times begin at the edge with the index `first`, which is None if it was drawn and is not written.
    """

    trip: VehicleTrip
    crew: dict[Kind, float]
    edges: str
    exit_times: str | None
    first: int | None
    stops: list[StopRecord]
    jumps: bool
    spot: FileLine

    @property
    def is_timed(self) -> bool:
        """`vehroute-output.internal` lists other edges in junctions than were driven, so the times do not line up."""
        return self.exit_times is not None and " :" not in self.edges and self.first is not None

    def driven(self) -> list[tuple[str, float | None]]:
        """The edges outside junctions from its start on, each with the time at which it was left."""
        times = iter((self.exit_times or "").split() if self.is_timed else ())
        edges = [edge for edge in self.edges.split() if not edge.startswith(":")]
        return [(edge, moment(next(times, None))) for edge in edges[self.first :]]


class Outputs:
    """`latest` is the last time that a record has, and `teleported` has a vehicle for each warning.

    A rider without a ride is kept only if `is_planned` to have one. `rides_written` counts all rides in the
    tripinfo output, also those by bus, and `ride_statistics` is what the statistic output makes of them.
    """

    def __init__(self, options: Options, is_planned: Callable[[Kind, str], bool]) -> None:
        self._options, self._is_planned = options, is_planned
        self.infos: list[Rider] = []
        self.routed: list[Rider] = []
        self.trips: dict[str, VehicleTrip] = {}
        self.routes: dict[str, RouteRecord] = {}
        self.stops: dict[str, list[StopRecord]] = defaultdict(list)
        self.has_open_stops = self.is_mesoscopic = False
        self.latest = 0.0
        self.end: float | None = None
        self.teleports: float | None = None
        self.teleported: list[str] = []
        self.rides_written = dict.fromkeys(KINDS, 0)
        self.ride_statistics: dict[Kind, RideStatistics] = {}

    def _moment(self, text: str | None) -> float | None:
        t = moment(text)
        if t is not None and t > self.latest:
            self.latest = t
        return t

    def read_tripinfo(self, file: File) -> None:
        def handle(record: Element) -> None:
            if record.tag == "tripinfo":
                self._trip(record)
            else:
                self._info(record)

        read_records(file, ("tripinfo", "personinfo", "containerinfo"), handle)

    def _trip(self, record: Element) -> None:
        taxi = next(record.each("taxi"), None)
        customers = None if taxi is None else number(taxi.at.get("customers"))
        at = record.at
        name, arrival, devices = name_in(at), self._moment(at.get("arrival")), at.get("devices")
        is_taxi = taxi is not None or f"taxi_{name}" in (devices or "").replace(";", " ").split()
        if is_taxi or devices is None or "person_" in devices or "container_" in devices:
            self.trips[name] = VehicleTrip(
                type=at.get("vType"),
                is_taxi=is_taxi,
                depart=moment(at.get("depart")),
                arrival=arrival,
                factor=number(at.get("speedFactor")),
                spot=record.spot,
                start=_place(at, "depart"),
                end=None if arrival is None else _place(at, "arrival"),
                removal=None if arrival is None or at.get("vaporized") in ("", "0", "end") else at.get("vaporized"),
                distance=number(at.get("routeLength")),
                customers=customers,
                devices=devices,
            )

    def _info(self, record: Element) -> None:
        name = name_in(record.at)
        depart = since = moment(record.at["depart"])
        rides: list[RideRecord] = []
        position: float | None = None
        has_arrived = False
        stages = [child for child in record.children if child.tag != "param"]
        tags = {index: stage.tag for index, stage in enumerate(stages)}
        for index, stage in enumerate(stages):
            at = stage.at
            end, ends_at = self._moment(at.get("arrival")), number(at.get("arrivalPos"))
            if stage.tag in RIDES:
                waited = moment(at["waitingTime"])
                ride = RideRecord(
                    vehicle=_vehicle(at["vehicle"]),
                    since=since,
                    pickup=self._moment(at["depart"]),
                    end=moment(at["arrival"]),
                    spot=stage.spot,
                    stage=index,
                    after=tags.get(index - 1),
                    before=tags.get(index + 1),
                    waits_at=position,
                    ends_at=None if end is None else ends_at,
                    waited=waited,
                    duration=seconds(at["duration"]) if "duration" in at else None,
                )
                if waited is None and ride.pickup is None and ride.end is None:
                    ride.since = None
                rides.append(ride)
            # After `load-state`, the stages from before have lost their times and places.
            is_lost = "load-state" in self._options and end == 0
            since, position = (None, None) if is_lost else (end, ends_at)
            has_arrived = end is not None
        kind: Kind = "person" if record.tag == "personinfo" else "container"
        self.rides_written[kind] += len(rides)
        if rides or self._is_planned(kind, name):
            rider = Rider(kind=kind, id=name, depart=depart, rides=rides, spot=record.spot, has_arrived=has_arrived)
            self.infos.append(rider)

    def read_vehroutes(self, file: File, is_wanted: Callable[[str], bool]) -> None:
        def handle(record: Element) -> None:
            if record.tag != "vehicle":
                self._routed(record)
                return
            self._moment(record.at.get("arrival"))
            is_taxi = any(_TAXI_ACTIVITY.match(child.at.get("actType", "")) for child in record.each("stop"))
            if is_taxi or is_wanted(record.at["id"]):
                self.routes[name_in(record.at)] = self._route(record, is_taxi=is_taxi)

        read_records(file, ("vehicle", *KINDS), handle)

    def _routed(self, record: Element) -> None:
        # The position at which a program adds a rider is not written.
        plan, rides = plan_of(record, Interval(), position=None if self._options.is_steered else "0"), []
        since = plan.depart
        stages = [child for child in record.children if child.tag != "param"]
        tags = {index: stage.tag for index, stage in enumerate(stages)}
        for index, stage in enumerate(stages):
            at = stage.at
            end = self._moment(at.get("ended"))
            if stage.tag in RIDES and "started" in at and "vehicle" in at:
                pickup = self._moment(at["started"])
                ride = RideRecord(
                    vehicle=_vehicle(at["vehicle"]),
                    since=pickup if since is None else since,
                    pickup=pickup,
                    end=end,
                    spot=stage.spot,
                    stage=index,
                    after=tags.get(index - 1),
                    before=tags.get(index + 1),
                )
                rides.append(ride)
            since = end
        name = name_in(record.at)
        rider = Rider(kind=plan.kind, id=name, depart=plan.depart, rides=rides, spot=record.spot, plan=plan)
        rider.has_arrived = "arrival" in record.at
        if plan.legs or self._is_planned(plan.kind, name):
            self.routed.append(rider)

    def _route(self, record: Element, *, is_taxi: bool) -> RouteRecord:
        at = record.at
        depart = at.get("depart", "")
        trip = VehicleTrip(
            type=at.get("type", "DEFAULT_VEHTYPE"),
            is_taxi=is_taxi,
            depart=moment(depart) if depart[:1].isdigit() else None,
            is_triggered=depart in ("triggered", "containerTriggered"),
            arrival=moment(at.get("arrival")),
            factor=number(at.get("speedFactor")),
            spot=record.spot,
        )
        # The earlier routes of a distribution are drafts.
        routes = [each for child in record.children for each in (child, *child.children) if each.tag == "route"]
        last = routes[-1] if routes else record
        route = RouteRecord(
            trip=trip,
            crew=crew_of(at),
            edges=last.at.get("edges", ""),
            exit_times=last.at.get("exitTimes"),
            first=_first_driven(_index(at.get("departEdge", "0")), routes),
            stops=[],
            jumps=False,
            spot=last.spot,
        )
        driven = route.driven()
        if driven and route.first is not None:
            trip.start = Stretch(driven[0][0])
            left = [edge for edge, time in driven if time is not None]
            trip.end = Stretch(left[-1]) if left and trip.arrival is not None else None
            goal = _index(at["arrivalEdge"]) if "arrivalEdge" in at else route.first + len(driven) - 1
            is_over = goal is None or len(left) == len(driven) or route.first + len(left) - 1 == goal
            trip.removal = "its route is not at its end" if trip.end and not is_over else None
        for each in record.each("stop"):
            route.jumps |= "jump" in each.at
            if (started := moment(each.at.get("started"))) is not None:
                stop = StopRecord(
                    place=span.on(None) if (span := stop_span(each.at)) else None,
                    stopping_place=stopping_place_in(each.at),
                    started=started,
                    ended=self._moment(each.at.get("ended")),
                    spot=each.spot,
                    is_waypoint=is_waypoint(each.at),
                )
                route.stops.append(stop)
        return route

    def read_stops(self, file: File, is_wanted: Callable[[str], bool]) -> None:
        def handle(record: Element) -> None:
            at = record.at
            ended = self._moment(at["ended"])
            self.has_open_stops |= ended is None
            if ended is None and at["started"].startswith("-"):  # its place was taken, so it never began
                return
            if is_wanted(at["id"]) or _TAXI_ACTIVITY.match(at.get("actType", "")):
                self.is_mesoscopic |= "edge" in at and "lane" not in at
                stop = StopRecord(
                    place=point(edge_in(at) or name_in(at, "lane"), finite(at["pos"])),
                    stopping_place=stopping_place_in(at),
                    started=seconds(at["started"]),
                    ended=ended,
                    spot=record.spot,
                    is_waypoint=at.get("state") in _DRIVEN_THROUGH,
                    type=at.get("type"),
                    counts={kind: _counts(at, kind) for kind in KINDS if f"initial{kind.title()}s" in at},
                )
                self.stops[name_in(at)].append(stop)

        read_records(file, ("stopinfo",), handle)

    def read_statistics(self, file: File) -> None:
        def handle(record: Element) -> None:
            if record.tag == "teleports":
                self.teleports = finite(record.at["total"], 0)
            elif record.tag == "performance":
                self.end = moment(record.at.get("end"))
            else:
                kind: Kind = "person" if record.tag == "rideStatistics" else "container"
                self.ride_statistics[kind] = _ride_statistics(record)

        read_records(file, ("teleports", "performance", "rideStatistics", "transportStatistics"), handle)

    def read_messages(self, file: File) -> None:
        """`aggregate-warnings` sums up those beyond the first few of a kind, without their vehicles."""
        unnamed = 0
        for _, line, _ in file.lines():
            if not (found := _TELEPORT.search(line)):
                continue
            if summary := _SUMMARY.search(line):
                unnamed += max(1, int(summary[1]) - int(self._options.number("aggregate-warnings", 0.0)))
            else:
                self.teleported.append(found[1].decode(errors="replace"))
        if unnamed:
            self.teleports = max(self.teleports or 0, len(self.teleported) + unnamed)


def _vehicle(name: str) -> str | None:
    return None if name in ("NULL", "") else name


def _index(text: str) -> int | None:
    """Of an edge in a route. None for a word, such as `random`."""
    return None if number(text) is None else int(finite(text, 0))


def _first_driven(stated: int | None, routes: list[Element]) -> int | None:
    """A route that is replaced before the departure may begin at the `departEdge`, whose index is written even so."""
    if not stated or not routes:
        return stated
    draft, edges = (route.at.get("edges", "").split() for route in (routes[0], routes[-1]))
    is_cut = edges[:1] == draft[stated : stated + 1] != draft[:1]
    left = sum(moment(time) is not None for time in routes[-1].at.get("exitTimes", "").split())
    return 0 if is_cut or stated + max(left, 1) > len(edges) else stated


def _ride_statistics(record: Element) -> RideStatistics:
    at = record.at

    def count(text: str) -> int:
        return int(min(finite(text, 0), 1e15))

    def mean(text: str | None) -> float | None:
        return None if text is None else count(text) if text.isdigit() else seconds(text)

    by_taxi = count(at["taxi"]) if "taxi" in at else None
    return RideStatistics(
        count(at["number"]), by_taxi, mean(at.get("waitingTime")), mean(at.get("duration")), record.spot
    )


def _place(at: Attributes, which: str) -> Stretch | None:
    lane = at.get(f"{which}Lane")
    return point(edge_of(lane), number(at.get(f"{which}Pos"))) if lane else None


def _counts(at: Attributes, kind: Kind) -> Counts:
    return Counts(*(finite(at[f"{count}{kind.title()}s"]) for count in Counts._fields))
