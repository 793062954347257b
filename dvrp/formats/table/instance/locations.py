"""The locations of an instance that a table adds its own to."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dvrp.formats.kit.stand_ins import UNLOCATED, UNVISITED
from dvrp_model import Instance, Location
from dvrp_model.instance import Graph, Matrix, Travel
from dvrp_model.log.columns import ABSENT, UNLISTED, Coded, Integers, Records, take

from ..arrays import as_they_come, has_value, looked_up, marked
from ..passed_over import Cause
from ..reading import Reading
from ..table_events import PLACED, TableEvent, TableEvents


class Locations:
    """Those that the `fleet` lists, then the table's own, then some that stand in for what is not known.

    A place is its index in the ids of the table's places. `ends` has those of the orders, by the kind of stop. Where
    an order has one that cannot be listed, it gets another.
    """

    def __init__(
        self, reading: Reading, events: TableEvents, ends: dict[str, Integers], fleet: Instance, travel: Travel | None
    ) -> None:
        self._reading, self._ids = reading, reading.places.ids
        self._given, self._own, self._added = list(fleet.locations), reading.places.own, list[Location]()
        travels = [own for own in (travel, *(vehicle.travel for vehicle in fleet.vehicles)) if own is not None]
        self._has_roads = any(isinstance(own, Matrix | Graph) for own in travels)
        #: The ids of the finished columns, and the index there of each place.
        self._renumbering: tuple[Sequence[str], Integers] | None = None
        if travels:
            self._locate(events, ends, takes_points=not isinstance(travel, Matrix | Graph))
        elif any(looked_up(self._ids.are([UNLOCATED]), places, False).any() for places in ends.values()):
            self.add(Location(UNLOCATED))

    def add(self, location: Location) -> None:
        self._added.append(location)

    def remove(self, name: str) -> None:
        self._given = [place for place in self._given if place.id != name]
        self._own = self._own[~self._ids.are([name])[self._own]]
        self._added = [place for place in self._added if place.id != name]

    def finished(self) -> tuple[Location, ...] | Records[Location]:
        """By column, unless an instance has a say: its locations may have any field, and its roads need them all."""
        places = np.append(self._own, np.array([self._ids.code(place.id) for place in self._added], np.int32))
        is_as_read = not self._added and len(places) == len(self._ids)
        ids, added = self._ids if is_as_read else self._ids.only(places), slice(len(self._own), None)
        ids.x[added], ids.y[added] = (np.array([getattr(own, axis) for own in self._added], float) for axis in "xy")
        columns: dict[str, Any] = {"id": ids}
        if has_value(ids.x).any():
            columns |= {"x": ids.x, "y": ids.y}
        if any(place.unknown for place in self._added):
            columns["unknown"] = [False] * len(self._own) + [place.unknown for place in self._added]
        if self._given or self._has_roads:
            return (*self._given, *Records(Location, columns))
        numbers = np.full(len(self._ids), UNLISTED, np.int32)
        numbers[places] = np.arange(len(places))
        self._renumbering = ids, numbers
        return Records(Location, columns)

    def named(self, places: Integers) -> Coded:
        """Places as a column. If all are in the `finished` columns, it has their ids as its `names`."""
        if self._renumbering is not None:
            ids, numbers = self._renumbering
            if UNLISTED not in (codes := looked_up(numbers, places, ABSENT)):
                return Coded(codes, ids)
        return Coded(places, self._ids)

    def _locate(self, events: TableEvents, ends: dict[str, Integers], *, takes_points: bool) -> None:
        """Under travel times, a stop that lacks its position is at an unknown one, and is listed."""
        ids = self._ids
        is_own, is_located = marked(self._own, len(ids)), has_value(ids.x) & takes_points
        is_unplaced = (is_own | ids.are([UNLOCATED])) & ~is_located & ~ids.are(place.id for place in self._given)
        self._own = self._own[is_located[self._own]]
        if not is_unplaced.any():
            return
        places = events.place.codes.copy()
        for kind, of_orders in ends.items():
            has_none = events.are(kind) & (places == ABSENT)
            places[has_none] = of_orders[events.order.codes[has_none]]
        is_lost = events.are(*PLACED) & looked_up(is_unplaced, places, False)
        for event, place in zip(events.each(is_lost), take(ids, places[is_lost]), strict=True):
            self._pass_over_place(event, place)
        unknown = as_they_come(Coded(places, ids), is_lost)
        self._added += [Location(name, unknown=True) for name in take(ids, unknown)]
        is_unplaced[unknown] = False
        unvisited = {kind: looked_up(is_unplaced, of_orders, False) for kind, of_orders in ends.items()}
        if any(own.any() for own in unvisited.values()):
            # No vehicle goes there, so any place will do.
            anywhere = Location(UNVISITED, x=0.0, y=0.0) if takes_points else self._given[0]
            for kind, is_unvisited in unvisited.items():
                ends[kind][is_unvisited] = ids.code(anywhere.id)
            if takes_points:
                self.add(anywhere)

    def _pass_over_place(self, event: TableEvent, place: str) -> None:
        reading = self._reading
        columns = reading.places.columns(f"{event.kind}_" if reading.by_order else "")
        if not any(event.row in column.bad for column in columns):
            whose = f"the {event.kind}" if place == UNLOCATED else f"the place of the {event.kind}"
            fault = f"{whose} has no position, so the way to it and from it is unchecked"
            reading.passed_over.cell(event.row, Cause(fault))
