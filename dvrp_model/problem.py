"""An instance indexed for look-up. It never changes: a vehicle that joins makes a new one."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from types import MappingProxyType
from typing import Any

from .events import TWELVE_EVENTS, OrderCancellation, OrderPostponementExpiration
from .extensions import EXTENSION_EVENTS
from .instance import Decisions, Instance, Location, Vehicle
from .soundness import capacity_dimensions, check_indexed
from .travel import Roads
from .travel.places import Places
from .travel.points import Point, are_one, as_point, by_position
from .values import total
from .wording.moments import duration_text, moment_text


class Problem:
    """Raises InvalidInstance for an instance that contradicts itself."""

    def __init__(self, instance: Instance) -> None:
        places, orders = Places(instance), {each.id: each for each in instance.orders}
        check_indexed(instance, places, orders)
        self.instance = self._stated = instance  # where places are hidden, only `_stated` is ready at hand
        self.start_time, self.diversion = instance.start_time, instance.diversion
        self.locations = MappingProxyType(places)
        self.no_such_place = places.objection
        self.vehicles = MappingProxyType({each.id: each for each in instance.vehicles})
        self.orders = MappingProxyType(orders)
        special = [
            each
            for each in instance.locations
            if each.unknown
            or each.depot
            or each.docks is not None
            or each.parking_time is not None
            or each.docking_time is not None
        ]
        self.unknown_places = frozenset(each.id for each in special if each.unknown)
        self.constraints = frozenset(instance.constraints)
        self.exact = instance.timing == "exact"
        self.dimensions = capacity_dimensions(instance.vehicles)
        self.docks = MappingProxyType({each.id: int(each.docks) for each in special if each.docks is not None})
        self.depots = tuple(each.id for each in special if each.depot)
        self._depots = frozenset(self.depots)
        self.has_depots = bool(self._depots)
        travels = (instance.travel, *(vehicle.travel for vehicle in instance.vehicles))
        self.time_dependent = any(travel is not None and travel.factors for travel in travels)

        shared = None if instance.travel is None else Roads(instance.travel, instance.locations, places)
        self.shared_roads = shared
        self.roads = MappingProxyType(
            {
                v.id: shared if v.travel is None else Roads(v.travel, instance.locations, places)
                for v in instance.vehicles
            }
        )

        self.decisions = instance.decisions or Decisions(delay="measured")
        on = self.decisions.on
        self.triggers = frozenset(
            [
                *([OrderCancellation] if self.decisions.after_cancellation else []),
                OrderPostponementExpiration,
                *(kind for kind in (*TWELVE_EVENTS, *EXTENSION_EVENTS) if kind.__struct_config__.tag in on),
            ]
        )
        self.on_depot_arrival = "arrival_at_depot" in on
        self.on_request_at_depot = "request_while_vehicle_at_depot" in on
        self.on_departure_expiration = "departure_postponement_expiration" in on

        #: The vehicles whose driving is added up, because it has a limit.
        self.route_limited = frozenset(each.id for each in instance.vehicles if needs_route_totals(each))
        self.counts_tasks = any(each.max_tasks is not None for each in instance.vehicles)
        self._own_stop_times = any(_has_stop_times(each) for each in instance.vehicles) or any(
            map(_has_stop_times, special)
        )

        self.keeps_groups = "no-split" in self.constraints
        self.group_totals: dict[str, dict[str, float]] = {}
        for order in instance.orders if self.keeps_groups else ():
            if order.group is not None:
                self.group_totals[order.group] = total([self.group_totals.get(order.group, {}), order.quantity])

    def __deepcopy__(self, memo: object) -> "Problem":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return problem_with, (self.instance, list(self.vehicles.values())[len(self.instance.vehicles) :])

    def with_vehicle(self, vehicle: Vehicle) -> "Problem":
        """The same problem with one more vehicle. Its `instance` stays the one of the start."""
        joined = object.__new__(Problem)
        vars(joined).update(vars(self))
        roads = self.shared_roads if vehicle.travel is None else Roads(vehicle.travel, self.instance.locations)
        joined.vehicles = MappingProxyType(self.vehicles | {vehicle.id: vehicle})
        joined.roads = MappingProxyType(self.roads | {vehicle.id: roads})
        joined.dimensions |= capacity_dimensions([vehicle])
        joined.time_dependent |= roads is not None and roads.time_dependent
        joined.route_limited |= {vehicle.id} if needs_route_totals(vehicle) else set()
        joined.counts_tasks |= vehicle.max_tasks is not None
        joined._own_stop_times |= _has_stop_times(vehicle)
        if vehicle.travel is not None:
            places = Places(self.instance, *(each.travel for each in joined.vehicles.values()))
            joined.locations, joined.no_such_place = MappingProxyType(places), places.objection
        return joined

    def parking_time(self, vehicle: str, place: str) -> float:
        return self._stop_time("parking_time", vehicle, place) if self._own_stop_times else self._stated.parking_time

    def docking_time(self, vehicle: str, place: str) -> float:
        return self._stop_time("docking_time", vehicle, place) if self._own_stop_times else self._stated.docking_time

    def _stop_time(self, key: str, vehicle: str, place: str) -> float:
        """The vehicle's goes before the location's, and that before the instance's."""
        holders = self.vehicles.get(vehicle), self.locations.get(place), self._stated
        return next(float(time) for each in holders if (time := getattr(each, key, None)) is not None)

    def moment(self, t: float) -> str:
        """A time as a message gives it."""
        return moment_text(t, self._stated.calendar)

    def duration(self, amount: float) -> str:
        return duration_text(amount, self._stated.calendar, self._stated.time_unit)

    def same_place(self, first: str | None, second: str | None) -> bool:
        """A point that was computed in two ways may differ in its last digits. Two listed locations are never one."""
        if first == second or not (as_point(first or "") or as_point(second or "")):
            return first == second
        a, b = self._point_of(first or ""), self._point_of(second or "")
        return a is not None and b is not None and are_one(a, b)

    def _point_of(self, place: str) -> Point | None:
        if (known := self.locations.get(place)) is None:
            return as_point(place) if any(self.is_along_an_edge(each, place) for each in self.roads) else None
        return None if known.x is None or known.y is None else (known.x, known.y)

    def is_along_an_edge(self, vehicle: str, place: str) -> bool:
        """Whether it is a point between two nodes of the vehicle's graph. A vehicle can be seen there, and not stop."""
        roads = self.roads.get(vehicle)
        return roads is not None and roads.along is not None and roads.along.has(place)

    def can_measure(self, vehicle: str, start: str, end: str) -> bool:
        return (start in self.locations or self.is_along_an_edge(vehicle, start)) and (
            end in self.locations or self.is_along_an_edge(vehicle, end)
        )

    def has_whole_trips(self, vehicle: str, start: str, end: str) -> bool:
        """Whether a way goes from stop to stop, so that each part has its own factor and rounding."""
        return not (self.diversion or self.is_along_an_edge(vehicle, start) or self.is_along_an_edge(vehicle, end))

    def listed_name(self, place: str) -> str:
        """A point at a listed location is that location."""
        point = as_point(place)
        return place if point is None else self.by_position.get(point, place)

    @cached_property
    def slow_places(self) -> Mapping[str, Location]:
        """The locations with an approach or a leave time. Most instances have none."""
        return MappingProxyType(
            {each.id: each for each in self.locations.values() if each.approach_time or each.leave_time}
        )

    @cached_property
    def by_position(self) -> Mapping[Point, str]:
        return by_position(self.instance.locations)

    def is_depot(self, location: str, vehicle: str) -> bool:
        """Where no location is marked as a depot, each vehicle's is the one it starts from."""
        return location in self._depots if self._depots else location == self.vehicles[vehicle].location

    def travel_time(self, vehicle: str, start: str, end: str, departure: float) -> float | None:
        """The stated time of a trip: infinite if there is no way, None if the instance does not say."""
        roads = self.roads[vehicle]
        if start == end:
            return 0.0
        try:
            self.locations[start], self.locations[end]  # `in` would call Python, twice for each trip
        except KeyError:
            return None
        return None if roads is None else roads.time(start, end, departure)

    def travel_times(self, vehicle: str, start: str, end: str, earliest: float, latest: float) -> list[float]:
        """The stated times of a trip that begins between two moments: one for each factor that it may have."""
        roads = self.roads[vehicle]
        departures = [earliest, *(roads.changes(earliest, latest) if roads else ())]
        return [time for t in departures if (time := self.travel_time(vehicle, start, end, t)) is not None]

    def least_time(self, vehicle: str, start: str, end: str) -> float | None:
        """A lower bound on the time between two places, by any way and at any time."""
        roads = self.roads[vehicle]
        if start == end:
            return 0.0
        if roads is None or not self.can_measure(vehicle, start, end):
            return None
        is_whole = self.has_whole_trips(vehicle, start, end)
        return roads.least_time(start, end) if is_whole else roads.least_with_turns(start, end)

    def distance(self, vehicle: str, start: str, end: str) -> float | None:
        roads = self.roads[vehicle]
        try:
            self.locations[start], self.locations[end]
        except KeyError:
            if not self.can_measure(vehicle, start, end):
                return None
        return None if roads is None or roads.distance is None else roads.distance(start, end)

    def least_distance(self, vehicle: str, start: str, end: str) -> float | None:
        """A lower bound on the distance between two places, by any way."""
        roads = self.roads[vehicle]
        if roads is None or not self.can_measure(vehicle, start, end):
            return None
        return roads.least_distance(start, end, turns=not self.has_whole_trips(vehicle, start, end))

    def tick_after(self, t: float) -> float:
        """The first periodic decision time that is later than t."""
        every, start = self.decisions.every, self.decisions.start
        if every is None:
            return math.inf
        count = max(0, math.floor(min((t - start) / every, 1e300)))
        return start + count * every if start + count * every > t else start + (count + 1) * every


def problem_with(instance: Instance, joined: Iterable[Vehicle]) -> Problem:
    return reduce(Problem.with_vehicle, joined, Problem(instance))


def has_route_limit(vehicle: Vehicle) -> bool:
    return (vehicle.max_duration, vehicle.max_driving, vehicle.max_distance) != (None, None, None)


def needs_route_totals(vehicle: Vehicle) -> bool:
    return vehicle.end_location is not None or has_route_limit(vehicle)


def _has_stop_times(holder: Vehicle | Location) -> bool:
    return holder.parking_time is not None or holder.docking_time is not None
