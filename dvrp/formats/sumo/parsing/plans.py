"""What a person or container is to do, from a route file or from the vehroute output, which has the same form."""

from dataclasses import dataclass, field
from math import ceil, inf
from typing import NamedTuple

from dvrp.formats.files.xml import Attributes, finite

from .elements import Element
from .values import FileLine, Kind, edge_in, number, seconds, stopping_place_in

RIDES = ("ride", "transport")
STAGES = (*RIDES, "walk", "tranship", "stop", "personTrip")
_BOOKING = ("reservationTime", "earliestPickupTime")
#: SUMO ends a flow after so long if nothing else does.
_DAY = 86400.0


class Place(NamedTuple):
    """As a plan gives it. A negative position counts from the end of the edge."""

    edge: str | None = None
    position: float | None = None
    stopping_place: str | None = None


@dataclass(kw_only=True, slots=True)
class PlannedRide:
    """A planned ride, which `continues` if it starts where the stage before ended. `params` are its booking's."""

    origin: Place
    destination: Place
    lines: list[str]
    group: str | None
    continues: bool
    spot: FileLine
    params: dict[str, float]

    @property
    def calls_a_taxi(self) -> bool:
        return any(line == "taxi" or line.startswith("taxi:") for line in self.lines)


class Interval(NamedTuple):
    """The times of a flow that states none: those of its `<interval>`, or of the run. A negative `end` is none."""

    begin: float = 0.0
    end: float = -1.0


class Flow(NamedTuple):
    """Members that depart at fixed times."""

    begin: float
    period: float
    size: float

    def due(self, since: float, until: float) -> int:
        def before(t: float) -> int:
            return int(min(self.size, max(0, ceil(min((t - self.begin) / self.period, 1e15) - 1e-9))))

        return max(0, before(until) - before(since))


@dataclass(kw_only=True, slots=True)
class Plan:
    """`legs` has None for a `personTrip`, which SUMO turns into any number of rides. `scale` may leave a rider out.

    `ends` has the end of each stage, and `trips` the indices of those that are a `personTrip`.
    """

    kind: Kind
    id: str
    depart: float | None
    is_triggered: bool
    is_flow: bool
    flow: Flow | None
    spot: FileLine
    here: Place
    legs: list[PlannedRide | None] = field(default_factory=list)
    ends: list[Place] = field(default_factory=list)
    trips: list[int] = field(default_factory=list)
    may_call_a_taxi: bool = False
    may_be_left_out: bool = False

    def add(self, stage: Element) -> None:
        tag, at = stage.tag, stage.at
        edge = at.get("to") or edge_in(at) or at.get("edges", "").strip().rpartition(" ")[2] or None
        end = Place(edge, number(at.get("arrivalPos")), stopping_place_in(at))
        if tag in RIDES:
            leg = PlannedRide(
                origin=self._origin(at),
                destination=end,
                lines=at.get("lines", "").split(),
                group=at.get("group") or None,
                continues=bool(self.ends) and self.here.edge is not None and at.get("from") in (None, self.here.edge),
                spot=stage.spot,
                params={key: seconds(value) for key, value in stage.params().items() if key in _BOOKING},
            )
            self.legs.append(leg)
            self.may_call_a_taxi |= leg.calls_a_taxi
        elif tag == "personTrip" or (tag == "walk" and "modes" in at):
            self.legs.append(None)
            self.trips.append(len(self.ends))
            self.may_call_a_taxi |= "taxi" in at.get("modes", "")
        if tag != "stop" or end != Place():
            self.here = end._replace(position=None)  # only the outputs know where a stage ended
        self.ends.append(end)

    def _origin(self, at: Attributes) -> Place:
        edge = at.get("from")
        if not self.ends:
            return self.here._replace(edge=edge) if edge else Place()
        if edge is None or edge == self.here.edge or self.here.stopping_place:
            return self.here._replace(edge=edge or self.here.edge)
        return Place(edge)

    def leg(self, index: int, count: int) -> PlannedRide | None:
        """The planned ride for one of the `count` rides in an output."""
        if None not in self.legs:
            return self.legs[index] if count <= len(self.legs) else None
        if index < self.legs.index(None):
            return self.legs[index]
        from_the_end = count - 1 - index
        return self.legs[-1 - from_the_end] if from_the_end < self.legs[::-1].index(None) else None


def plan_of(rider: Element, interval: Interval, *, position: str | None = "0") -> Plan:
    """`position` is where a rider starts who has no `departPos`."""
    tag, at = rider.tag, rider.at
    depart, is_flow = at.get("depart", ""), tag.endswith("Flow")
    plan = Plan(
        kind="person" if tag.startswith("person") else "container",
        id=at["id"],
        depart=seconds(depart) if depart[:1].isdigit() else None,
        is_triggered="triggered" in (depart, at.get("begin")),
        is_flow=is_flow,
        flow=_flow(at, interval) if is_flow else None,
        spot=rider.spot,
        here=Place(position=number(at.get("departPos", position))),
    )
    for stage in rider.each(*STAGES):
        plan.add(stage)
    return plan


def _flow(at: Attributes, interval: Interval) -> Flow | None:
    """None if the departures are drawn, or wait for a vehicle."""
    if "probability" in at or any(at.get(key, "")[:1].isalpha() for key in ("period", "begin")):
        return None
    begin = seconds(at["begin"]) if "begin" in at else interval.begin
    end = seconds(at["end"]) if "end" in at else interval.end if interval.end >= 0 else begin + _DAY
    size = finite(at["number"], 0) if "number" in at else inf
    rate = next((finite(value, 0) for key, value in at.items() if key.lower().endswith("perhour")), 0.0)
    if "period" in at or rate:
        period = max(0.001, 3600 / rate if rate else seconds(at["period"]))
        if size == inf or "end" in at:  # a number and a rate together go on beyond the interval
            size = min(size, ceil((end - begin) / period - 1e-9))
        return Flow(begin, period, size)
    return Flow(begin, max(0.001, (end - begin) / size), size) if 0 < size < inf else None
