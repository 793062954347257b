"""The roads between the places that have been seen. They tell nothing of any other place."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

from msgspec.structs import replace

from ..growing import Growing
from ..instance import Graph, Location, Matrix, Table, Travel
from .along_edges import AlongEdges
from .measures import NO_WAY, Measure, Positions, by_coordinates
from .points import Point, as_point
from .roads import Roads, nothing_for

#: What `Roads` has that does not depend on the places.
_OF_THE_TRAVEL = (
    *("_round", "_starts", "_factors", "_plain", "_best_factor", "time_dependent"),
    *("complete", "rounds_down", "_has_shortcuts"),
)


class Rows:
    """A measure between more and more places. Each pair is measured once, when a table first needs it."""

    def __init__(self, measure: Measure) -> None:
        self._measure = measure
        self._ids: list[str] = []
        self._rows: list[list[float | None]] = []

    def table(self, ids: list[str], *, by_id: bool) -> Table:
        size, common = len(ids), min(len(ids), len(self._ids))
        if ids[:common] != self._ids[:common]:  # a fork has gone another way
            self._ids, self._rows = [], []
        if size > len(self._ids):
            self._rows += ([] for _ in ids[len(self._ids) :])
            self._ids = ids
            for start, row in zip(ids, self._rows, strict=True):
                row += (None if (amount := self._measure(start, end)) == NO_WAY else amount for end in ids[len(row) :])
        if not by_id:
            return tuple(tuple(row[:size]) for row in self._rows[:size])
        return {
            start: {end: amount for end, amount in zip(ids, row, strict=False) if amount is not None}
            for start, row in zip(ids, self._rows, strict=False)
        }


class SeenPositions(Positions):
    def __init__(self, listed: Growing[str, Location]) -> None:
        self._listed = listed

    def __missing__(self, place: str) -> Point:
        listed = self._listed[place] if self._listed.has(place) else None
        if (point := as_point(place) if listed is None else (listed.x or 0.0, listed.y or 0.0)) is None:
            raise KeyError(place)
        self[place] = point
        return point


class SeenRoads(Roads):
    """The nodes of a graph may be the very places that are hidden, so it is shown as a matrix.

    That is not so where vehicles may turn, since any junction is then a place. A hidden one is a junction like all.
    """

    def __init__(
        self,
        whole: Roads,
        listed: Growing[str, Location],
        unknown: Growing[str, None],
        rows: dict[Measure, Rows],
        *,
        turns: bool,
    ) -> None:
        """`rows` are kept by the caller, for the next roads of the same run."""
        vars(self).update({name: vars(whole)[name] for name in _OF_THE_TRAVEL})
        self._whole, self._listed, self._rows = whole, listed, rows
        self._neighbours = lambda place: self._known
        self.along, self._stops_anywhere, travel = None, False, whole.travel
        self.is_table = isinstance(travel, Matrix) or (isinstance(travel, Graph) and not turns)
        if self.is_table:
            self.base, self.distance = self._between_seen(whole.base), None
            if whole.distance is not None:
                self.distance = self._between_seen(whole.distance)
        elif isinstance(travel, Matrix | Graph):
            self.network = whole.network
            self.along = along = AlongEdges(self.network, listed)
            self.base, self.distance = along.time, along.distance if self.network.has_distances else None
        else:
            self.positions = SeenPositions(listed)
            self.base, self.distance = by_coordinates(travel, self.positions)
        if unknown:
            self.base = nothing_for(unknown, self.base)
            self.distance = self.distance and nothing_for(unknown, self.distance)

    def _between_seen(self, measure: Measure) -> Measure:
        has = self._listed.has
        return lambda start, end: measure(start, end) if start == end or (has(start) and has(end)) else NO_WAY

    @cached_property
    def _known(self) -> list[str]:
        return [each.id for each in self._listed.values() if not each.unknown]

    @cached_property
    def _by_detours(self) -> Any:  # type: ignore[override]
        return lru_cache(maxsize=1 << 16)(self._least_by_detours)

    @cached_property
    def _shortest(self) -> Any:  # type: ignore[override]
        return lru_cache(maxsize=1 << 16)(self._shortest_by_detours)

    @cached_property
    def travel(self) -> Travel:  # type: ignore[override]
        whole, stated = self._whole, self._whole.travel
        if not self.is_table:
            return stated if stated.meta is None else replace(stated, meta=None)
        return Matrix(
            times=self._table(whole.base, getattr(stated, "times", None)),
            distances=whole.distance and self._table(whole.distance, getattr(stated, "distances", None)),
            round=stated.round,
            factors=stated.factors,
        )

    def _table(self, measure: Measure, like: Table | None) -> Table:
        return self._rows.setdefault(measure, Rows(measure)).table(self._known, by_id=not isinstance(like, tuple))

    def ways_of(self, places: Sequence[Location]) -> dict[str, Table]:
        """The entries of its matrix from and to some of the places, by id."""
        new = dict.fromkeys(each.id for each in places if not each.unknown)
        measures = {"times": self._whole.base, "distances": self._whole.distance}
        return {
            name: {
                start: {
                    end: amount
                    for end in (self._known if start in new else new)
                    if (amount := measure(start, end)) != NO_WAY
                }
                for start in self._known
            }
            for name, measure in measures.items()
            if measure is not None
        }
