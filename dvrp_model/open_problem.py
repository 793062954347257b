"""A problem that takes further places and vehicles in place, for a run that defines them as it goes."""

from collections.abc import Iterator
from types import MappingProxyType

from msgspec import structs
from msgspec.structs import replace

from .instance import Graph, Instance, Location, Matrix, Travel, Vehicle
from .problem import Problem, needs_route_totals
from .soundness import InvalidInstance, capacity_dimensions, check_instance, check_vehicle
from .travel import Roads
from .travel.places import Places


class OpenProblem(Problem):
    """Unlike other problems it changes, and so belongs to one monitor. Its `instance` does not follow.

    A problem and its monitor draw conclusions from the whole instance, such as that nothing at a stop takes time.
    So it takes only a record whose features it has met already. For any other, the caller makes a new problem.
    """

    def __init__(self, problem: Problem) -> None:
        """It takes over the roads of the `problem`."""
        vars(self).update(vars(problem))
        stated = problem.instance
        travels = [vehicle.travel for vehicle in problem.vehicles.values()]
        self._places = Places(stated, *travels)
        self._stops = [each.id for each in stated.locations if not each.unknown]
        self._fleet, self._roads, self._docks = dict(problem.vehicles), dict(problem.roads), dict(problem.docks)
        self._slow, self._by_position = dict(problem.slow_places), dict(problem.by_position)
        self._limited, self._all_depots = set(problem.route_limited), set(problem._depots)
        vars(self).update(
            locations=MappingProxyType(self._places),
            vehicles=MappingProxyType(self._fleet),
            roads=MappingProxyType(self._roads),
            docks=MappingProxyType(self._docks),
            slow_places=MappingProxyType(self._slow),
            by_position=self._by_position,
            route_limited=self._limited,
            _depots=self._all_depots,
        )
        for roads in filter(None, {problem.shared_roads, *self._roads.values()}):
            roads.follow(self._places, self._stops)
        #: One of each kind.
        self._travels = {type(each): each for each in (stated.travel, *travels) if each is not None}
        self._of_places = {feature for each in stated.locations for feature in _features(each)}
        self._of_fleet = {feature for each in stated.vehicles for feature in _features(each)}
        self._of_joined = {feature for each in self._fleet.values() for feature in _features(each)}
        self._from_the_start = list(stated.vehicles)
        self._may_be_unsound = False

    def listed(self) -> tuple[Location, ...]:
        return tuple(self._places.values())

    def add_name(self, name: str) -> None:
        """A place of which nothing is known. That is only for a problem without `travel`."""
        self._places.setdefault(name, Location(name))
        self._may_be_unsound |= bool(self._travels)  # a vehicle's own may not reach it, as a new problem would say

    def add_place(self, place: Location, *, was_named: bool, points_were_named: bool) -> bool:
        """Takes a new place or the description of a listed one, if the run so far would be the same with it."""
        if self._may_be_unsound or not self._of_places.issuperset(_features(place)):
            return False
        if (known := dict.get(self._places, place.id)) == place:
            return True
        if place.unknown:
            return False
        if known is None:
            if was_named or not all(_reaches(travel, place) for travel in self._travels.values()):
                return False
            self._stops.append(place.id)
        elif not self._may_describe(known, place, was_named, points_were_named):
            return False
        self._places[place.id] = place
        if place.x is not None and place.y is not None:
            self._by_position.setdefault((place.x, place.y), place.id)
        if place.docks is not None:
            self._docks[place.id] = int(place.docks)
        if place.approach_time or place.leave_time:
            self._slow[place.id] = place
        if place.depot:
            self._all_depots.add(place.id)
        return True

    def _may_describe(self, known: Location, place: Location, was_named: bool, points_were_named: bool) -> bool:
        if known != Location(known.id, known.x, known.y):
            return False
        if (known.x, known.y) != (place.x, place.y) and (points_were_named or self._travels.keys() - {Matrix}):
            return False
        if replace(place, x=known.x, y=known.y, meta=None) == known:
            return True
        # With travel, a way may have led by the place without naming it.
        return not was_named and not (self._travels and _has_stop_time(place))

    def add_vehicle(self, vehicle: Vehicle) -> bool:
        """Takes a vehicle that has been there from the start, and that the run has not named so far."""
        if self._may_be_unsound or vehicle.id in self._fleet or not _is_like(vehicle, self._of_fleet):
            return False
        try:
            check_vehicle(replace(self.instance, locations=()), vehicle, self._places, ())
        except InvalidInstance:
            return False
        self._from_the_start.append(vehicle)
        self._enlist(vehicle)
        return True

    def with_vehicle(self, vehicle: Vehicle) -> Problem:
        if _is_like(vehicle, self._of_joined):
            self._enlist(vehicle)
            return self
        self.instance = replace(self.instance, locations=self.listed(), vehicles=tuple(self._from_the_start))
        return OpenProblem(super().with_vehicle(vehicle))

    def _enlist(self, vehicle: Vehicle) -> None:
        roads = self.shared_roads
        if vehicle.travel is not None:
            roads = Roads(vehicle.travel, ())
            roads.follow(self._places, self._stops)
        self._fleet[vehicle.id], self._roads[vehicle.id] = vehicle, roads
        if needs_route_totals(vehicle):
            self._limited.add(vehicle.id)


def _features(record: Location | Vehicle) -> Iterator[object]:
    """What a record states and what it leaves out, without the values."""
    for key, value in structs.asdict(record).items():
        yield key, type(value), bool(value)
    if isinstance(record, Vehicle):
        yield from capacity_dimensions([record])
        yield "loading", record.loading
        yield "factors", type(record.travel), bool(record.travel and record.travel.factors)


def _is_like(vehicle: Vehicle, features: set[object]) -> bool:
    return not isinstance(vehicle.travel, Matrix | Graph) and features.issuperset(_features(vehicle))


def _has_stop_time(place: Location) -> bool:
    return bool(place.approach_time or place.leave_time) or (place.parking_time, place.docking_time) != (None, None)


def _reaches(travel: Travel, place: Location) -> bool:
    """Whether travel goes by coordinates, and the place has sound ones."""
    if isinstance(travel, Matrix | Graph):
        return False
    try:
        check_instance(Instance(vehicles=(), locations=(place,), travel=travel))
    except InvalidInstance:
        return False
    return True
