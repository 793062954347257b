"""The fleet: what the files say of each taxi, and the stops that it made."""

from bisect import bisect_right
from dataclasses import dataclass, field
from math import inf

from .reading.demand import TOP_FACTOR, Listed, VehicleType
from .reading.outputs import Counts, Route, Stop, Trip
from .reading.run import Run
from .reading.run_files import STOPS
from .reading.values import Kind, Spot, Stretch
from .rides import Ride
from .statements import Statements

#: For a taxi whose type no file has: that of a bus, the longest that is at all common.
_LENGTH = 12.0
#: A taxi that is called to a stop just ahead of it comes to rest up to a step's drive beyond.
_OVERSHOOT = 15.0


@dataclass(kw_only=True, slots=True)
class Halt:
    """A taxi is somewhere in `place`. SUMO measures its tolerances from `reach`, the stretch of the stop."""

    place: Stretch
    reach: Stretch
    started: float
    ended: float
    spot: Spot
    counts: dict[Kind, Counts] = field(default_factory=dict)


@dataclass(kw_only=True)
class Taxi:
    """`factor` is the most by which it beats a speed limit. The files have each of its stops until `known_until`."""

    id: str
    type: VehicleType
    trip: Trip | None
    route: Route | None
    factor: float
    is_factor_known: bool
    jumps: bool
    stops: list[Halt] = field(default_factory=list)
    known_until: float = -inf
    rides: list[Ride] = field(default_factory=list)

    @property
    def length(self) -> float:
        return self.type.length or _LENGTH

    def room(self, kind: Kind) -> float | None:
        return self.type.persons if kind == "person" else self.type.containers

    def stops_at(self, t: float) -> list[Halt]:
        """One stop may begin in the step in which another ends."""
        after = bisect_right(self.stops, t, key=lambda halt: halt.started)
        return [halt for halt in self.stops[max(0, after - 4) : after] if t <= halt.ended]


def fleet_of(run: Run, rides: list[Ride], statements: Statements) -> dict[str, Taxi]:
    """A vehicle that only a ride names does not exist, if the files list the whole fleet."""
    outputs, demand = run.outputs, run.demand
    listed = [name for name, each in demand.vehicles.items() if each.is_taxi and not each.is_flow]
    recorded = [name for name, trip in outputs.trips.items() if trip.is_taxi]
    recorded += [name for name, route in outputs.routes.items() if route.trip.is_taxi]
    recorded += [name for name in outputs.stops if (each := demand.vehicle(name)) and each.is_taxi]
    is_whole = run.has_open_trips and not any(name.startswith("device.tripinfo") for name in run.options.values)
    is_whole |= run.lists_every_taxi and any(each.is_taxi for each in demand.vehicles.values())

    def exists(name: str) -> bool:
        in_a_file = name in outputs.trips or name in outputs.routes or name in outputs.stops or demand.vehicle(name)
        return bool(in_a_file) or not is_whole

    carriers = [ride.vehicle for ride in rides if ride.vehicle and exists(ride.vehicle)]
    fleet = {name: _taxi(run, name, statements) for name in dict.fromkeys([*listed, *recorded, *carriers])}
    for ride in rides:
        if ride.vehicle in fleet:
            fleet[ride.vehicle].rides.append(ride)
    return fleet


def _taxi(run: Run, name: str, statements: Statements) -> Taxi:
    route, listed = run.outputs.routes.get(name), run.demand.vehicle(name)
    trips = [each for each in (run.outputs.trips.get(name), route and route.trip) if each]
    stops = run.outputs.stops.get(name, [])
    # A type that is changed for one vehicle gets that vehicle's id after an @.
    stated = [each.type.partition("@")[0] for each in (*trips, *stops[:1], listed) if each and each.type]
    types = run.demand.types if run.files.demand else {}
    kind = next((types[each] for each in stated if each in types), VehicleType())
    factor = next((each.factor for each in trips if each.factor and each.factor > 0), None)
    most = max(kind.factor, 0.01, TOP_FACTOR if listed is None or listed.may_be_faster else 0.0)
    taxi = Taxi(
        id=name,
        type=kind,
        trip=trips[0] if trips else None,
        route=route,
        factor=most if factor is None else factor + run.options.rounding / 2,
        is_factor_known=factor is not None,
        jumps=any(each and each.jumps for each in (route, listed)),
    )
    if not run.is_mesoscopic:
        _add_stops(run, taxi, listed, statements)
    return taxi


def _add_stops(run: Run, taxi: Taxi, listed: Listed | None, statements: Statements) -> None:
    planned = taxi.route.stops if taxi.route else []
    is_over = taxi.trip is not None and taxi.trip.arrival is not None and taxi.trip.removal is None
    if STOPS in run.files.outputs:
        stops, is_over = run.outputs.stops.get(taxi.id, []), is_over or run.has_open_stops
        if taxi.route:
            _compare(taxi, stops, planned, statements)
    elif taxi.route and taxi.route.exit_times is not None:
        stops = planned
    else:
        return
    by_times = {(each.started, each.ended): each for each in planned}
    for stop in sorted(stops, key=lambda each: each.started):
        ended = inf if stop.ended is None else stop.ended
        times = ("started", stop.started), ("ended", ended)
        statements.at_most(stop.started, stop.spot, f"the times of a stop of {taxi.id}", *times, rule="time-order")
        own = run.demand.stopping_places.get(stop.stopping_place or "", [])[:1]
        if (place := stop.place or next(iter(own), None)) is None:
            taxi.stops, taxi.known_until = [], -inf
            return
        twin = by_times.get((stop.started, stop.ended))
        if stop.stopping_place is not None:
            known = own or [Stretch(place.edge)]
        else:
            known = [
                *([twin.place] if twin and twin.place and twin.place.end < inf else []),
                *(listed.stops if listed else []),
            ]
        # Stops within a vehicle's length become one, and the taxi stands anywhere in that.
        around = Stretch(place.edge, max(0.0, place.start - max(taxi.length, _OVERSHOOT)), place.end + taxi.length)
        reach = next((each for each in known if each.gap(around) == 0), around)
        reach = Stretch(place.edge, min(reach.start, place.start), max(reach.end, place.end))
        in_a_lot = (stop.stopping_place or "").startswith("parkingArea")
        halt = Halt(
            place=reach if in_a_lot else place,
            reach=reach,
            started=stop.started,
            ended=max(ended, stop.started),
            spot=stop.spot,
            counts=stop.counts,
        )
        taxi.stops.append(halt)
    taxi.known_until = inf if is_over else max((each.ended for each in taxi.stops), default=run.begin - 1)


def _compare(taxi: Taxi, stops: list[Stop], planned: list[Stop], statements: Statements) -> None:
    """Each stop that the vehroute output has seen end is in the stop output, on the same edge."""
    by_times = {(each.started, each.ended): each for each in stops}
    by_either = {("started", each.started): each for each in stops} | {("ended", each.ended): each for each in stops}
    for stop in planned:
        if stop.ended is None:
            continue
        twin = by_times.get((stop.started, stop.ended))
        twin = twin or by_either.get(("started", stop.started)) or by_either.get(("ended", stop.ended))
        source = f"{stop.spot.file}:{stop.spot.line}"
        if twin is None:
            stated = (stop.spot.file, stop.started), ("the stop output", None)
            statements.add(stop.started, stop.spot, f"a stop of {taxi.id}", *stated, vehicle=taxi.id)
            continue
        facts: list[tuple[str, float | str | None, float | str | None]]
        facts = [("start", twin.started, stop.started), ("end", twin.ended, stop.ended)]
        facts += [("edge", twin.place.edge, stop.place.edge)] if twin.place and stop.place else []
        for what, first, second in facts:
            both = (twin.spot.file, first), (source, second)
            statements.equal(twin.started, twin.spot, f"the {what} of a stop of {taxi.id}", *both, vehicle=taxi.id)
