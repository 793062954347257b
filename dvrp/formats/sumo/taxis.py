"""The fleet: what the files say of each taxi, and the stops that it made."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

from .listing import compare_with_listing
from .reading.demand import ADVISED_FACTOR, TOP_FACTOR, Listed, VehicleType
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
    """`factor` is the most by which it beats a speed limit. The files have each of its stops until `known_until`.

    `crew` is in it without a ride, and is None if no file says.
    """

    id: str
    type: VehicleType
    trip: Trip | None
    route: Route | None
    factor: float
    is_factor_known: bool
    top_speed: float
    crew: dict[Kind, float] | None
    jumps: bool
    stops: list[Halt] = field(default_factory=list)
    known_until: float = -inf
    rides: list[Ride] = field(default_factory=list)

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
    advised = _advised_factor(run, name)
    taxi = Taxi(
        id=name,
        type=kind,
        trip=trips[0] if trips else None,
        route=route,
        factor=max(most if factor is None else factor + run.options.rounding / 2, advised),
        top_speed=kind.top_speed if run.keeps_types else inf,
        crew=next((each.crew for each in (listed, route) if each), None),
        is_factor_known=factor is not None,
        jumps=any(each and each.jumps for each in (route, listed)),
    )
    if listed is not None:
        compare_with_listing(run, name, listed, trips, statements, advised=advised)
    if not run.is_mesoscopic:
        _add_stops(run, taxi, listed, statements)
    return taxi


def _advised_factor(run: Run, name: str) -> float:
    trip = run.outputs.trips.get(name)
    if trip is None or trip.devices is None:
        return run.demand.advised_factor
    return max(run.demand.advised_factor, ADVISED_FACTOR) if f"glosa_{name}" in trip.devices else 0.0


def _add_stops(run: Run, taxi: Taxi, listed: Listed | None, statements: Statements) -> None:
    planned = taxi.route.stops if taxi.route else []
    is_over = taxi.trip is not None and taxi.trip.arrival is not None and taxi.trip.removal is None
    if STOPS in run.files.outputs:
        stops, is_over = run.outputs.stops.get(taxi.id, []), is_over or run.has_open_stops
        if taxi.route:
            _compare(run, taxi, stops, planned, statements)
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


def _twins(stops: list[Stop], others: list[Stop]) -> Iterator[tuple[Stop, Stop | None]]:
    """Each stop that has ended, and the one among the `others` with its times, or at least one of them."""
    by_times = {(each.started, each.ended): each for each in others}
    by_start, by_end = {each.started: each for each in others}, {each.ended: each for each in others}
    for stop in stops:
        if stop.ended is not None:
            yield stop, by_times.get((stop.started, stop.ended)) or by_start.get(stop.started) or by_end.get(stop.ended)


def _compare(run: Run, taxi: Taxi, stops: list[Stop], planned: list[Stop], statements: Statements) -> None:
    """The stop output and the vehroute output have the same stops, on the same edges."""

    def miss(stop: Stop, output: str) -> None:
        stated = (stop.spot.file, stop.started), (f"the {output} output", None)
        statements.add(stop.started, stop.spot, f"the start of a stop of {taxi.id}", *stated, vehicle=taxi.id)

    for stop, twin in _twins(stops if planned else [], planned):
        if twin is None:
            miss(stop, "vehroute")
    # A saved state brings the earlier stops along, but only into the vehroute output.
    since = min((each.started for each in stops), default=inf) if "load-state" in run.options else -inf
    for stop, twin in _twins([each for each in planned if each.started >= since], stops):
        if twin is None:
            miss(stop, "stop")
            continue
        source = f"{stop.spot.file}:{stop.spot.line}"
        facts: list[tuple[str, float | str | None, float | str | None]]
        facts = [("start", twin.started, stop.started), ("end", twin.ended, stop.ended)]
        facts += [("edge", twin.place.edge, stop.place.edge)] if twin.place and stop.place else []
        for what, first, second in facts:
            both = (twin.spot.file, first), (source, second)
            statements.equal(twin.started, twin.spot, f"the {what} of a stop of {taxi.id}", *both, vehicle=taxi.id)
