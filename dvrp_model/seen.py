"""A problem with only the places that have been seen so far.

One more place makes a new problem, so that a state keeps showing what it showed. That costs the same however many
places there are: whatever takes longer, such as the `instance`, is made when somebody asks for it.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from msgspec.structs import replace

from .extensions import OrderUpdate, VehicleUpdate
from .growing import Growing
from .instance import Instance, Location, Vehicle
from .problem import Problem, problem_with
from .travel import Roads
from .travel.measures import Measure
from .travel.places import Places
from .travel.points import Point
from .travel.seen_roads import Rows, SeenRoads

#: What a `Problem` has that tells of no place but a depot. All else is left out, or made anew.
_WITHOUT_PLACES = (
    *("orders", "constraints", "exact", "dimensions", "depots", "_depots", "has_depots", "time_dependent"),
    *("start_time", "decisions", "triggers", "on_depot_arrival", "on_request_at_depot", "on_departure_expiration"),
    *("route_limited", "counts_tasks", "_own_stop_times", "keeps_groups", "group_totals", "_stated", "diversion"),
)


class Seen(NamedTuple):
    """The listed places that have been seen, in that order, and the tables that a problem has of them."""

    listed: Growing[str, Location]
    by_position: Growing[Point, str]
    docks: Growing[str, int]
    slow: Growing[str, Location]
    unknown: Growing[str, None]

    @classmethod
    def nothing(cls) -> "Seen":
        return cls(Growing(), Growing(), Growing(), Growing(), Growing())

    def plus(self, place: Location) -> "Seen":
        name, (listed, by_position, docks, slow, unknown) = place.id, self
        return Seen(
            listed.plus(name, place),
            by_position if place.x is None or place.y is None else by_position.plus((place.x, place.y), name),
            docks if place.docks is None else docks.plus(name, int(place.docks)),
            slow.plus(name, place) if place.approach_time or place.leave_time else slow,
            unknown.plus(name, None) if place.unknown else unknown,
        )


class SeenPlaces(Growing[str, Location]):
    """As `Places` does, it also knows the points and junctions that are not listed."""

    def __init__(self, listed: Growing[str, Location], unlisted: Places) -> None:
        vars(self).update(vars(listed), _unlisted=unlisted)

    _unlisted: Places

    def __getitem__(self, place: str) -> Location:
        number = self._numbers.get(place, self._size)
        return self._values[number] if number < self._size else self._unlisted[place]

    def __contains__(self, place: object) -> bool:
        return self.has(place) or place in self._unlisted


class SeenProblem(Problem):
    """A hidden place is to it what a place that does not exist is. Pickled, it is a plain problem of its `instance`."""

    def __init__(self, whole: Problem, *, tells_of_updates: bool) -> None:
        """It has seen nothing. Without `tells_of_updates`, its `decisions` do not say whether any are planned."""
        vars(self).update({name: vars(whole)[name] for name in _WITHOUT_PLACES})
        if not tells_of_updates:
            on = tuple(each for each in self.decisions.on if each not in ("order_update", "vehicle_update"))
            self.decisions, self.triggers = replace(self.decisions, on=on), self.triggers - {OrderUpdate, VehicleUpdate}
        self._whole, self._rows = whole, dict[Measure, Rows]()
        travels = (vehicle.travel for vehicle in whole.vehicles.values())
        self._unlisted = Places(replace(whole.instance, locations=()), *travels)
        self._lasting = vars(self).copy()
        self._take(Seen.nothing())

    def with_seen(self, seen: Seen) -> "SeenProblem":
        other = object.__new__(SeenProblem)
        vars(other).update(self._lasting, _lasting=self._lasting)
        other._take(seen)
        return other

    def _take(self, seen: Seen) -> None:
        self._seen = seen
        # Most problems have no such places, and a plain mapping says so sooner.
        nowhere: Mapping[str, Any] = MappingProxyType({})
        vars(self).update(
            locations=SeenPlaces(seen.listed, self._unlisted),
            by_position=seen.by_position,
            docks=seen.docks or nowhere,
            slow_places=seen.slow or nowhere,
            unknown_places=seen.unknown.keys(),
        )

    def no_such_place(self, place: str) -> str:
        return self._unlisted.objection(place) or ", or is hidden until an order names it"

    def listed_since(self, count: int) -> list[Location]:
        """The places that were seen after the first `count`."""
        return self._seen.listed.since(count)

    @cached_property
    def _all_roads(self) -> dict[Roads | None, SeenRoads]:
        every = dict.fromkeys((self._whole.shared_roads, *self._whole.roads.values()))
        seen = self._seen.listed, self._seen.unknown, self._rows
        return {whole: SeenRoads(whole, *seen, turns=self.diversion) for whole in every if whole is not None}

    @cached_property
    def shared_roads(self) -> SeenRoads | None:  # type: ignore[override]
        return self._all_roads.get(self._whole.shared_roads)

    @cached_property
    def roads(self) -> Mapping[str, SeenRoads | None]:  # type: ignore[override]
        return MappingProxyType({vehicle: self._all_roads.get(whole) for vehicle, whole in self._whole.roads.items()})

    @cached_property
    def vehicles(self) -> Mapping[str, Vehicle]:  # type: ignore[override]
        return MappingProxyType(self.as_seen(self._whole.vehicles.values()))

    def as_seen(self, vehicles: Iterable[Vehicle]) -> dict[str, Vehicle]:
        """A vehicle's own `travel` has the hidden places too."""
        return {
            each.id: replace(each, travel=roads.travel) if each.travel and (roads := self.roads[each.id]) else each
            for each in vehicles
        }

    @cached_property
    def instance(self) -> Instance:  # type: ignore[override]
        """Its `meta` may hold anything, and its `name` says in which file the rest is."""
        return replace(
            self._stated,
            name=None,
            meta=None,
            locations=tuple(self._seen.listed.values()),
            vehicles=tuple(self.as_seen(self._stated.vehicles).values()),
            travel=self.shared_roads and self.shared_roads.travel,
            decisions=self._stated.decisions and self.decisions,
        )

    def with_vehicle(self, vehicle: Vehicle) -> Problem:
        return self._plain().with_vehicle(vehicle)

    def _plain(self) -> Problem:
        return problem_with(self.instance, list(self.vehicles.values())[len(self._stated.vehicles) :])
