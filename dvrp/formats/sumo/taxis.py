"""The fleet: what the files say of each taxi, and the stops that it made."""

from math import inf

from .parsing.demand import ADVISED_FACTOR, Listed
from .parsing.outputs import StopRecord
from .parsing.run import SumoRun
from .parsing.run_files import STOPS
from .parsing.values import Stretch
from .parsing.vehicle_types import TOP_FACTOR, VehicleType
from .records import Halt, Ride, Taxi

#: A taxi that is called to a stop just ahead of it comes to rest up to a step's drive beyond.
_OVERSHOOT = 15.0


def has_whole_fleet(run: SumoRun) -> bool:
    """Whether the tripinfo output or the route files list every taxi."""
    if run.has_open_trips and not any(name.startswith("device.tripinfo") for name in run.options.values):
        return True
    return run.lists_every_taxi and any(listing.is_taxi for listing in run.demand.vehicles.values())


def fleet_of(run: SumoRun, rides: list[Ride]) -> dict[str, Taxi]:
    """A vehicle that only a ride names does not exist, if the files list the whole fleet."""
    outputs, demand = run.outputs, run.demand
    listed = [name for name, each in demand.vehicles.items() if each.is_taxi and not each.is_flow]
    recorded = [name for name, trip in outputs.trips.items() if trip.is_taxi]
    recorded += [name for name, route in outputs.routes.items() if route.trip.is_taxi]
    recorded += [name for name in outputs.stops if (each := demand.vehicle(name)) and each.is_taxi]
    is_whole = has_whole_fleet(run)

    def exists(name: str) -> bool:
        in_a_file = name in outputs.trips or name in outputs.routes or name in outputs.stops or demand.vehicle(name)
        return bool(in_a_file) or not is_whole

    carriers = [ride.vehicle for ride in rides if ride.vehicle and exists(ride.vehicle)]
    fleet = {name: _taxi(run, name) for name in dict.fromkeys([*listed, *recorded, *carriers])}
    for ride in rides:
        if ride.vehicle in fleet:
            fleet[ride.vehicle].rides.append(ride)
    return fleet


def _taxi(run: SumoRun, name: str) -> Taxi:
    route, listed = run.outputs.routes.get(name), run.demand.vehicle(name)
    trips = [trip for trip in (run.outputs.trips.get(name), route and route.trip) if trip]
    stops = run.outputs.stops.get(name, [])
    # A type that is changed for one vehicle gets that vehicle's id after an @.
    stated = [record.type.partition("@")[0] for record in (*trips, *stops[:1], listed) if record and record.type]
    types = run.demand.types if run.files.demand else {}
    kind = next((types[type_name] for type_name in stated if type_name in types), VehicleType())
    factor = next((trip.factor for trip in trips if trip.factor and trip.factor > 0), None)
    most = max(kind.factor, 0.01, TOP_FACTOR if listed is None or listed.may_be_faster else 0.0)
    advised = _advised_factor(run, name)
    taxi = Taxi(
        id=name,
        type=kind,
        trips=trips,
        route=route,
        factor=max(most if factor is None else factor + run.options.rounding / 2, advised),
        advised_factor=advised,
        top_speed=kind.top_speed if run.keeps_types else inf,
        crew=next((record.crew for record in (listed, route) if record), None),
        is_factor_known=factor is not None,
        jumps=any(record and record.jumps for record in (route, listed)),
    )
    if not run.is_mesoscopic:
        _add_stops(run, taxi, listed)
    return taxi


def _advised_factor(run: SumoRun, name: str) -> float:
    trip = run.outputs.trips.get(name)
    if trip is None or trip.devices is None:
        return run.demand.advised_factor
    return max(run.demand.advised_factor, ADVISED_FACTOR) if f"glosa_{name}" in trip.devices else 0.0


def _may_be_driven_through(stop: StopRecord, twin: StopRecord | None, listed: Listed | None) -> bool:
    """Not every version marks a waypoint in the stop output, so its route is asked too."""
    if stop.is_waypoint or twin is not None:
        return stop.is_waypoint or bool(twin and twin.is_waypoint)
    edge = stop.place and stop.place.edge
    return listed is not None and any(span.is_waypoint and span.edge == edge for span in listed.stops)


def _add_stops(run: SumoRun, taxi: Taxi, listed: Listed | None) -> None:
    planned = taxi.route.stops if taxi.route else []
    is_over = taxi.trip is not None and taxi.trip.arrival is not None and taxi.trip.removal is None
    if STOPS in run.files.outputs:
        stops, is_over = run.outputs.stops.get(taxi.id, []), is_over or run.has_open_stops
    elif taxi.route and taxi.route.exit_times is not None:
        stops = planned
    else:
        return
    by_times = {(record.started, record.ended): record for record in planned}
    taxi.stop_records = sorted(stops, key=lambda stop: stop.started)
    for stop in taxi.stop_records:
        ended = inf if stop.ended is None else stop.ended
        own = [*map(run.stretch_of, run.demand.stopping_places.get(stop.stopping_place or "", [])[:1])]
        if (place := stop.place or next(iter(own), None)) is None:
            taxi.stops, taxi.known_until = [], -inf
            return
        twin = by_times.get((stop.started, stop.ended))
        if stop.stopping_place is not None:
            known = own or [Stretch(place.edge)]
        elif twin and twin.place and twin.place.end < inf:
            known = [twin.place]
        else:
            known = [run.stretch_of(span) for span in (listed.stops if listed else []) if not span.is_waypoint]
        # Stops within a vehicle's length become one, and the taxi stands anywhere in that.
        around = Stretch(place.edge, max(0.0, place.start - max(taxi.length, _OVERSHOOT)), place.end + taxi.length)
        reach = next((stretch for stretch in known if stretch.gap(around) == 0), around)
        reach = Stretch(place.edge, min(reach.start, place.start), max(reach.end, place.end))
        in_a_lot = (stop.stopping_place or "").startswith("parkingArea")
        if _may_be_driven_through(stop, twin, listed):
            entry = own[0] if own else twin and twin.place
            place = Stretch(place.edge, entry.widened(_OVERSHOOT).start if entry else 0.0)
        elif in_a_lot:
            place = reach
        halt = Halt(
            place=place,
            reach=reach,
            started=stop.started,
            ended=max(ended, stop.started),
            spot=stop.spot,
            counts=stop.counts,
        )
        taxi.stops.append(halt)
    taxi.known_until = inf if is_over else max((halt.ended for halt in taxi.stops), default=run.begin - 1)
