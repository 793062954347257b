"""A ride, a taxi, its halts and its steps, each joined from all the files that have it."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

from .parsing.outputs import Counts, Rider, RouteRecord, StopRecord, VehicleTrip
from .parsing.plans import PlannedRide
from .parsing.values import FileLine, Kind, Stretch
from .parsing.vehicle_types import VehicleType


class Wanted(NamedTuple):
    """The stretches that will do for a pickup or delivery, and none if no file has them.

    Without the length of the lane, one that counts from its end `is_open`, and one that SUMO would move back onto it
    `may_overhang`. An `excuse` says why the rider may have been elsewhere on the edge.
    """

    stretches: list[Stretch]
    is_open: bool = False
    may_overhang: bool = False
    excuse: str | None = None


@dataclass(kw_only=True, slots=True)
class Ride:
    """A ride by taxi. It begins where the ride that it `follows` ended, if no other record has that place.

    A ride with an `end` and no `pickup` was given up. A `repeat` is a second record of the same ride.
    """

    order: str
    kind: Kind
    vehicle: str | None
    request: float
    pickup: float | None
    end: float | None
    ends_at: float | None
    origin: Wanted
    destination: Wanted
    may_start_aboard: bool
    leg: PlannedRide | None
    spot: FileLine
    repeat: bool
    follows: "Ride | None" = None


@dataclass(kw_only=True, slots=True)
class RiderRecords:
    """A rider in the output that has its times, and `routed` in the vehroute output.

    `rides` are those by taxi, by their index among all its rides. An id may be used again once its rider has left.
    """

    rider: Rider
    routed: Rider | None
    is_first_of_its_id: bool
    rides: dict[int, Ride] = field(default_factory=dict)


#: For a taxi whose type no file has: that of a bus, the longest that is at all common.
_LENGTH = 12.0


@dataclass(kw_only=True, slots=True)
class Halt:
    """A taxi is somewhere in `place`. SUMO measures its tolerances from `reach`, the stretch of the stop."""

    place: Stretch
    reach: Stretch
    started: float
    ended: float
    spot: FileLine
    counts: dict[Kind, Counts] = field(default_factory=dict)


@dataclass(kw_only=True)
class Taxi:
    """A taxi, with its stops and rides.

    `factor` is the most by which it beats a speed limit. The files have each of its stops until `known_until`.
    `crew` is in it without a ride, and is None if no file says.
    """

    id: str
    type: VehicleType
    trips: list[VehicleTrip]  # as the tripinfo and the vehroute output have it
    route: RouteRecord | None
    factor: float
    advised_factor: float  # the highest that a device may give it
    is_factor_known: bool
    top_speed: float
    crew: dict[Kind, float] | None
    jumps: bool
    stop_records: list[StopRecord] = field(default_factory=list)
    stops: list[Halt] = field(default_factory=list)
    known_until: float = -inf
    rides: list[Ride] = field(default_factory=list)

    @property
    def trip(self) -> VehicleTrip | None:
        return self.trips[0] if self.trips else None

    @property
    def length(self) -> float:
        return self.type.length or _LENGTH

    def room(self, kind: Kind) -> float | None:
        """For riders."""
        capacity = self.type.persons if kind == "person" else self.type.containers
        return None if capacity is None else max(0.0, capacity - self.taken(kind))

    def taken(self, kind: Kind) -> float:
        return self.crew[kind] if self.crew else 0.0

    def stops_at(self, t: float) -> list[Halt]:
        """One stop may begin in the step in which another ends."""
        after = bisect_right(self.stops, t, key=lambda halt: halt.started)
        return [halt for halt in self.stops[max(0, after - 4) : after] if t <= halt.ended]


Rule = Literal["pickup-location", "delivery-location"]


@dataclass(kw_only=True, slots=True)
class Step:
    """A pickup or delivery. `halt` is where an output has the taxi, or else `implied` where it must have been.

    It may be `impossible`, because the taxi has no stop then, or has been removed from the network.
    A `doubt` says why its position on the edge is not judged.
    """

    ride: Ride
    is_pickup: bool
    t: float
    halt: Halt | None = None
    implied: Halt | None = None
    impossible: Literal["no stop", "removed"] | None = None
    is_judged: bool = False
    doubt: str | None = None

    @property
    def goal(self) -> Wanted:
        return self.ride.origin if self.is_pickup else self.ride.destination

    @property
    def wanted(self) -> list[Stretch]:
        return self.goal.stretches

    @property
    def is_unplaced(self) -> bool:
        """Whether no file says where it happened, nor that it cannot have happened."""
        return not (self.halt or self.implied or self.is_judged)

    @property
    def rule(self) -> Rule:
        return "pickup-location" if self.is_pickup else "delivery-location"

    @property
    def subject(self) -> str:
        return f"where {self.ride.order} gets {'in' if self.is_pickup else 'out'}"

    def gap(self, halt: Halt) -> float:
        return min((stretch.gap(halt.reach) for stretch in self.wanted), default=0.0)


def steps_of(ride: Ride) -> Iterator[Step]:
    if ride.vehicle is not None and ride.pickup is not None:
        yield Step(ride=ride, is_pickup=True, t=ride.pickup)
        if ride.end is not None:
            yield Step(ride=ride, is_pickup=False, t=ride.end)


def halts_of(taxi: Taxi, steps: list[Step]) -> list[Halt]:
    """Its start, its stops, and the places of the steps that are in no recorded stop, by time."""
    halts = {id(halt): halt for halt in taxi.stops}
    halts |= {id(halt): halt for step in steps if (halt := step.halt or step.implied)}
    trip, start = taxi.trip, []
    if trip and trip.start and trip.depart is not None:
        start = [Halt(place=trip.start, reach=trip.start, started=trip.depart, ended=trip.depart, spot=trip.spot)]
    return sorted([*start, *halts.values()], key=lambda halt: halt.started)
