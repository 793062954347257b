"""The places of a table: names, coordinates in two columns, or points in one."""

import re
from collections.abc import Iterable, Sequence
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from dvrp.formats.files.rows import CellError, key
from dvrp_model import Instance
from dvrp_model.log.columns import ABSENT, Coded, Floats, Integers, Mask
from dvrp_model.travel.points import Point, by_position, point_text

from ..arrays import blank, coded, first_alike, first_of_each, floats, has_value, is_named, listed, looked_up
from .column import Column
from .place_ids import PlaceIds, labels, may_be_a_label, may_share_a_label, rounded
from .roles import Roles
from .units import METRES

_NUMBER = r"([+-]?\d{1,20}(?:\.\d*)?(?:e[+-]?\d\d?)?)"
_WKT = re.compile(rf"(?:SRID=\d+;)?POINT ?\( ?{_NUMBER} {_NUMBER} ?\)", re.I)
_PAIR = re.compile(rf"[(\[]? ?{_NUMBER} ?[,;] ?{_NUMBER} ?[)\]]?", re.I)
_OF_NUMPY = re.compile(r"np\.\w+\(([^()]*)\)")
_NO_POINT = nan, nan


class Points(NamedTuple):
    """Where there is no point, both are NaN."""

    x: Floats
    y: Floats

    @classmethod
    def of(cls, points: Iterable[Point | None]) -> "Points":
        return cls(*np.array([point or _NO_POINT for point in points], float).reshape(-1, 2).T)

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        return cls(np.concatenate([[], *(own.x for own in parts)]), np.concatenate([[], *(own.y for own in parts)]))

    def only(self, which: Mask | Integers) -> "Points":
        return Points(self.x[which], self.y[which])

    def off_the_origin(self) -> "Points":
        """Those that are stated. Many programs write (0, 0) for none."""
        return self.only(has_value(self.x) & ((self.x != 0) | (self.y != 0)))


class Places:
    """The places of a table. `ids` has each once, and `own` are the indexes of those that no instance lists.

    `of` has the index of each row's place, by the prefix of its roles: "pickup_", "delivery_" or "". `unit` is that of
    x and y in metres, if it is stated.
    """

    def __init__(
        self, roles: Roles, given: Instance | None, nodes: Iterable[str], notes: list[str], *, has_metric: bool
    ) -> None:
        self._roles, self._notes, self._has_metric = roles, notes, has_metric
        self.unit: float | None = None
        self._listed = {*nodes, *(place.id for place in (given.locations if given else ()))}
        self._at = by_position(given.locations) if given else {}
        self._is_settled = bool(given and given.orders)  # so the table adds no location
        self._in_degrees: set[bool] = set()
        #: The table's own places whose ids had to be spelt.
        self._spelt: dict[str, Point | None] = {}
        prefixes = [prefix for prefix in ("pickup_", "delivery_", "") if self.columns(prefix)]
        names, points = self._read_all(prefixes)
        if len(self._in_degrees) > 1:
            raise self.columns("delivery_")[0].error(0, "and the other places must all be in degrees, or none of them")
        self.degrees = True in self._in_degrees
        codes, self.ids, self.own = self._numbered(names, points)
        self.of: dict[str, Integers] = dict(zip(prefixes, np.split(codes, len(prefixes) or 1), strict=False))

    def columns(self, prefix: str) -> list[Column]:
        return [
            self._roles.of[role]
            for part in ("x", "y", "lat", "lon", "location")
            if (role := prefix + part) in self._roles.of
        ]

    @property
    def has_points(self) -> bool:
        return bool(has_value(self.ids.x).any())

    def points(self) -> Points:
        """Those of the table's own places."""
        return Points(self.ids.x, self.ids.y).only(has_value(self.ids.x))

    def _read_all(self, prefixes: list[str]) -> tuple[Coded, Points]:
        """The names and the points of all rows, for one prefix after the other."""
        read = [self._read(prefix) for prefix in prefixes]
        points = Points.joined([own for _, own in read])
        if all(names is None for names, _ in read):
            return blank(len(points.x)), points
        return coded([name for names, own in read for name in names or [""] * len(own.x)]), points

    def _read(self, prefix: str) -> tuple[Sequence[str] | None, Points]:
        of, count = self._roles.of, len(self.columns(prefix)[0].lines)
        named = of.get(f"{prefix}location")
        holds_points = named is not None and _holds_points(named)
        names = named.ids if named is not None and not holds_points else None
        if f"{prefix}x" in of:
            self._in_degrees.add(False)
            points = _paired(self._lengths(of[f"{prefix}x"]), self._lengths(of[f"{prefix}y"]))
        elif f"{prefix}lat" in of and of[f"{prefix}lat"] is of[f"{prefix}lon"]:
            points = self._from_one_column(of[f"{prefix}lat"], is_named=True)
        elif f"{prefix}lat" in of:
            longitudes, latitudes = of[f"{prefix}lon"], of[f"{prefix}lat"]
            points = _paired(floats(longitudes.numbers()), floats(latitudes.numbers()))
            points = self._on_earth(points, longitudes, latitudes)
        elif named is not None and holds_points:
            points = self._from_one_column(named, is_named=False)
        else:
            points = Points(np.full(count, nan), np.full(count, nan))
        return names, points

    def _lengths(self, column: Column) -> Floats:
        own, values = METRES.get(column.unit or ""), floats(column.numbers())
        self.unit = self.unit or own
        return values if own is None or self.unit is None or own == self.unit else values * own / self.unit

    def _on_earth(self, points: Points, longitudes: Column, latitudes: Column) -> Points:
        self._in_degrees.add(True)
        x, y = points
        bad_latitude, bad_longitude = abs(y) > 90, abs(x) > 360
        for row in listed(bad_latitude | bad_longitude):
            if bad_latitude[row]:
                latitudes.reject(row, "is no latitude")
            else:
                longitudes.reject(row, "is no longitude")
        is_none = bad_latitude | bad_longitude | ((x == 0) & (y == 0))
        x[is_none] = y[is_none] = nan
        return points

    def _from_one_column(self, column: Column, *, is_named: bool) -> Points:
        """The points that a column holds. `is_named` if the user has given it the roles of latitude and longitude."""
        points, heading = Points.of(column.values(_point)), key(column.heading)
        is_wkt, says_degrees = any(map(_WKT.fullmatch, column.sample)), "lat" in heading
        stated = points.off_the_origin()
        is_fine = np.count_nonzero(rounded(stated.x, 2) != stated.x) > len(stated.x) / 2
        looks_so = look_like_degrees(stated) and (is_fine or (is_wkt and not self._has_metric))
        if not (is_named or says_degrees or looks_so):
            self._in_degrees.add(False)
            return points
        longitude_first = is_wkt or bool(re.search("(lon|lng).*lat", heading))
        if not says_degrees and not is_wkt:
            longitude_first = bool((abs(points.x) > 90).any())
        order = "longitude and latitude" if longitude_first else "latitude and longitude"
        self._notes.append(f'"{column.heading}" is taken to hold {order}.')
        return self._on_earth(points if longitude_first else Points(points.y, points.x), column, column)

    def _numbered(self, names: Coded, points: Points) -> tuple[Integers, PlaceIds, Integers]:
        """Numbers the places as they first come. Returns the number in each cell, `ids` and `own`."""
        first_cell = first_alike(names.codes, *points)
        is_stated = is_named(names) | has_value(points.x)
        is_first = is_stated & (first_cell == np.arange(len(first_cell)))
        to_spell = np.flatnonzero(is_first & ~self._have_their_label(points, is_first & ~is_named(names), names.names))
        cells = zip(names.take(to_spell), points.x[to_spell].tolist(), points.y[to_spell].tolist(), strict=True)
        spelt = coded([self._id(name or "", None if isnan(x) else (x, y)) for name, x, y in cells])

        # Cells that differ may have got one id, as a name does with its point and without it.
        first_of_id = to_spell[first_of_each(spelt)]
        is_first[to_spell] = False
        is_first[first_of_id] = True
        numbers = np.where(is_first, np.cumsum(is_first, dtype=np.int32) - 1, ABSENT)
        numbers[to_spell] = looked_up(numbers[first_of_id], spelt.codes, ABSENT)

        (x, y), of_spelt = points.only(is_first), numbers[first_of_id]
        x[of_spelt], y[of_spelt] = Points.of(map(self._spelt.get, spelt.names))
        is_own = np.ones(len(x), bool)
        is_own[of_spelt] = [name in self._spelt for name in spelt.names]
        ids = PlaceIds(x, y, dict(zip(of_spelt.tolist(), spelt.names, strict=True)), degrees=self.degrees)
        return numbers[first_cell], ids, np.flatnonzero(is_own).astype(np.int32)

    def _have_their_label(self, points: Points, is_bare: Mask, names: Sequence[str]) -> Mask:
        """The bare points that `_id` would surely call by their short label, since no other place comes near that."""
        found = np.zeros(len(is_bare), bool)
        if is_bare.any() and not self._is_settled and not any(map(may_be_a_label, (*names, *self._listed))):
            x, y = Points.joined([points.only(is_bare), Points.of(self._at)])
            found[is_bare] = ~may_share_a_label(x, y, self.degrees)[: len(x) - len(self._at)]
        return found

    def _id(self, name: str, point: Point | None) -> str:
        """The id of the place with a name, a point or both. A new one is added to the table's own."""
        if name in self._listed or (name and self._is_settled):
            return name
        if point is None:
            self._spelt.setdefault(name, None)
            return name
        if not name and (point in self._at or self._is_settled):
            return self._at.get(point) or point_text(point)
        for label in labels(name, point, self.degrees):
            if self._spelt.get(label) in (None, point):
                break
        self._spelt[label] = point
        return label


def may_be_degrees(points: Points) -> bool:
    """Whether points are on the globe, apart from strays, and not all whole numbers."""
    x, y = abs(points.x), abs(points.y)
    on_globe = np.count_nonzero((x <= 180) & (y <= 180) & (np.minimum(x, y) <= 90))
    return bool(on_globe > 0.95 * len(x) and ((x % 1).any() or (y % 1).any()))


def look_like_degrees(points: Points) -> bool:
    """Whether points lie as the degrees of a town do: close together, and far from 0."""
    points = points.off_the_origin()
    if not may_be_degrees(points):
        return False
    xs, ys = np.sort(points.x), np.sort(points.y)
    edge = len(xs) // 20  # without the strays
    span = max(xs[-1 - edge] - xs[edge], ys[-1 - edge] - ys[edge])
    return bool(span < 2 and max(abs(xs[edge]), abs(ys[edge])) > 5)


def _paired(x: Floats, y: Floats) -> Points:
    is_half = np.isnan(x) | np.isnan(y)
    x[is_half] = y[is_half] = nan
    return Points(x, y)


def _holds_points(column: Column) -> bool:
    return 2 * sum(_as_point(cell) is not None for cell in column.sample) > len(column.sample)


def _as_point(cell: str) -> re.Match[str] | None:
    return _WKT.fullmatch(cell) or _PAIR.fullmatch(_OF_NUMPY.sub(r"\1", cell))


def _point(cell: str) -> Point:
    if (match := _as_point(cell)) is None or not all(abs(float(part)) <= 1e100 for part in match.groups()):
        raise CellError(cell, "is not a point")
    return float(match[1]), float(match[2])
