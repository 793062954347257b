"""The instance of a recorded run, which grows with the calls."""

from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.networks import from_graph, is_graph, with_graphs
from dvrp_model import Instance, Location, Vehicle
from dvrp_model.instance import Graph, Matrix
from dvrp_model.log.errors import InputError
from dvrp_model.soundness import InvalidInstance, check_instance
from dvrp_model.travel.points import Point, as_point, by_position, point_text
from dvrp_model.values import Name, Time, nearest

from .fields import WINDOWS, as_stated, as_travel

_DURATIONS = ("parking_time", "docking_time", "approach_time", "leave_time", "pickup_duration", "delivery_duration")


class InstanceBuilder:
    """`version` counts its changes, and `revision` those after which a monitor of the run surely has to start again."""

    def __init__(self, fields: dict[str, Any]) -> None:
        stated: tuple[Location, ...] = json_text.convert(fields.get("locations", ()), tuple[Location, ...])
        fields = with_graphs(fields | {"travel": as_travel(fields.get("travel"))})
        self._stated: Instance = json_text.convert({"vehicles": [], "timing": "at_least", **fields}, Instance)
        if self._stated.orders:
            raise InputError("a recorder gets its orders from `request`, not from `orders`")
        self.locations: dict[str, Location] = {name: Location(name) for name in _named_by(self._stated)}
        self.locations |= {each.id: each for each in self._stated.locations}
        #: The places as `travel` has them, which a call may still describe.
        self._nodes: set[str] = self.locations.keys() - {each.id for each in stated}
        self.vehicles: dict[str, Vehicle] = {each.id: each for each in self._stated.vehicles}
        self.revision: int = 0
        #: The places and vehicles that calls have defined, and for a place whether an earlier call had named it.
        self.defined: list[tuple[Location | Vehicle, bool]] = []
        #: The places that became known by being named.
        self.bare_names: list[str] = []
        #: The places that calls have named, and whether a point was among them.
        self._named: set[str] = {place for each in self.vehicles.values() for place in _places_of(each)}
        self.names_points: bool = any(map(as_point, self._named))
        self.has_durations: bool = False
        self.has_several_windows: bool = False
        self._listed: dict[Point, str] = by_position(self.locations.values())
        self._may_turn: bool = "diversion" not in fields
        self.note_times(self._stated, *self.locations.values(), *self.vehicles.values())
        self.instance()

    @property
    def version(self) -> int:
        return self.revision + len(self.defined)

    @property
    def start_time(self) -> float:
        return self._stated.start_time

    def instance(self) -> Instance:
        made = replace(self._stated, locations=tuple(self.locations.values()), vehicles=tuple(self.vehicles.values()))
        try:
            check_instance(made)
        except InvalidInstance as error:
            raise InputError(str(error)) from None
        return made

    def add_location(self, name: Any, at: Any, fields: dict[str, Any]) -> None:
        position = {} if at is None else dict(zip("xy", _point(at), strict=True))
        location: Location = json_text.convert({"id": name, **position, **as_stated(fields)}, Location)
        known = self.locations.get(location.id, Location(location.id))
        if location.id in self._nodes:
            self._nodes.remove(location.id)
            location = location if location.x is not None else replace(location, x=known.x, y=known.y)
        elif known not in (Location(location.id), location):
            raise InputError(f"the location {location.id} is defined already")
        self.locations[location.id] = location
        for point, listed in by_position([location]).items():
            self._listed.setdefault(point, listed)
        self._define(location)

    def add_vehicle(self, vehicle: Vehicle) -> None:
        if vehicle.id in self.vehicles:
            raise InputError(f"vehicle {vehicle.id} is defined already")
        self.vehicles[vehicle.id] = vehicle
        self._define(vehicle)

    def take_time(self, t: float) -> None:
        if t < self._stated.start_time:
            self._stated = replace(self._stated, start_time=t)
            self.revision += 1

    @property
    def awaits_a_turn(self) -> bool:
        """Whether vehicles may not turn only because none has yet."""
        return self._may_turn and not self._stated.diversion

    def allow_turns(self) -> None:
        if self.awaits_a_turn:
            self._stated = replace(self._stated, diversion=True)
            self.revision += 1
            self.instance()

    def travel_of_a_vehicle(self, given: Any) -> Any:
        """The nodes of a networkx graph become places."""
        if not is_graph(given):
            return as_travel(given)
        network = from_graph(given).on_the_clock_of(self._stated)
        self.locations = network.nodes | self.locations
        self._listed = by_position(self.locations.values())
        self.revision += 1
        return network.travel

    def place(self, given: Any, *, is_position: bool = False) -> str:
        """A name, a whole number, or a point: a pair, a dict or an object with `x` and `y`.

        The position of a vehicle may lie along an edge of a graph.
        """
        name = self._name_of(given, is_position)
        self._named.add(name)
        self.names_points |= as_point(name) is not None
        return name

    def _name_of(self, given: Any, is_position: bool) -> str:
        travel = self._stated.travel
        if not _is_point(given):
            name: str = json_text.convert(given, Name)
            if travel is not None and name not in self.locations:
                lack = (
                    "`travel` does not have it"
                    if isinstance(travel, Matrix | Graph)
                    else "call location(name, at=(x, y))"
                )
                raise InputError(f'the place "{name}" is unknown{nearest(name, self.locations) or f": {lack}"}')
            if name not in self.locations:
                self.locations[name] = Location(name)
                self.bare_names.append(name)
            return name
        point = _point(given)
        if point_text(point) in self.locations:  # a node of a grid
            return point_text(point)
        if point not in self._listed and isinstance(travel, Matrix if is_position else Matrix | Graph):
            raise InputError(f"the point {point_text(point)} is no location, and travel does not go by coordinates")
        return self._listed.get(point) or point_text(point)

    def _define(self, record: Location | Vehicle) -> None:
        self.defined.append((record, isinstance(record, Location) and record.id in self._named))
        self.note_times(record)

    def note_times(self, *records: Any) -> None:
        """Take note of what these records state of the times at a stop."""
        if not self.has_durations and _states_any(records, _DURATIONS):
            self.has_durations = True
            self.revision += 1
        if not self.has_several_windows and _states_any(records, WINDOWS):
            self.has_several_windows = True
            self.revision += 1


def _states_any(records: Iterable[Any], keys: Iterable[str]) -> bool:
    return any(getattr(record, key, None) for record in records for key in keys)


def _named_by(instance: Instance) -> list[str]:
    travel = instance.travel
    if isinstance(travel, Graph):
        return [node for edge in travel.edges for node in (edge.start, edge.end)]
    if isinstance(travel, Matrix) and isinstance(travel.times, dict):
        return [name for start, row in travel.times.items() for name in (start, *row)]
    return [str(n) for n in range(len(travel.times))] if isinstance(travel, Matrix) and not instance.locations else []


def _places_of(vehicle: Vehicle) -> Iterable[str]:
    return filter(None, (vehicle.location, vehicle.end_location))


def _is_point(given: Any) -> bool:
    return not isinstance(given, str) and (hasattr(given, "x") or hasattr(given, "__len__"))


def _point(given: Any) -> Point:
    if isinstance(given, dict):
        given = [given.get(key) for key in "xy"]
    elif hasattr(given, "x"):
        given = [given.x, getattr(given, "y", None)]
    try:
        point: Point = json_text.convert(given, tuple[Time, Time])
    except InputError:
        raise InputError(f"a point is two numbers, as in (3, 4), not {given!r}") from None
    return point
