"""The places of a table: names, coordinates in two columns, or points in one."""

import re
from collections.abc import Iterable, Iterator
from functools import cache

from dvrp.formats.files.rows import CellError, key
from dvrp_model import Instance, Location
from dvrp_model.travel.points import Point, by_position, point_text

from .column import Column
from .roles import Roles
from .units import METRES

_NUMBER = r"([+-]?\d{1,20}(?:\.\d*)?(?:e[+-]?\d\d?)?)"
_WKT = re.compile(rf"(?:SRID=\d+;)?POINT ?\( ?{_NUMBER} {_NUMBER} ?\)", re.I)
_PAIR = re.compile(rf"[(\[]? ?{_NUMBER} ?[,;] ?{_NUMBER} ?[)\]]?", re.I)
_OF_NUMPY = re.compile(r"np\.\w+\(([^()]*)\)")

Points = list[Point | None]


class Places:
    """The places of a table, as `locations` with ids.

    `of` has the id of each row's place, by the prefix of its roles: "pickup_", "delivery_" or "". `unit` is that of x
    and y in metres, if it is stated.
    """

    def __init__(
        self, roles: Roles, given: Instance | None, nodes: Iterable[str], notes: list[str], *, has_metric: bool
    ) -> None:
        self._roles, self._notes, self._has_metric = roles, notes, has_metric
        self.locations: dict[str, Location] = {}
        self.unit: float | None = None
        self._listed = {*nodes, *(place.id for place in (given.locations if given else ()))}
        self._at = by_position(given.locations) if given else {}
        self._is_settled = bool(given and given.orders)  # so the table adds no location
        self._in_degrees: set[bool] = set()
        prefixes = ("pickup_", "delivery_", "")
        read = {prefix: self._read(prefix) for prefix in prefixes if self.columns(prefix)}
        if len(self._in_degrees) > 1:
            raise self.columns("delivery_")[0].error(0, "and the other places must all be in degrees, or none of them")
        self.degrees = True in self._in_degrees
        id_of = cache(self._id)
        self.of = {prefix: list(map(id_of, names, points)) for prefix, (names, points) in read.items()}

    def columns(self, prefix: str) -> list[Column]:
        return [
            self._roles.of[role]
            for part in ("x", "y", "lat", "lon", "location")
            if (role := prefix + part) in self._roles.of
        ]

    def points(self) -> Iterator[Point]:
        return ((at.x, at.y) for at in self.locations.values() if at.x is not None and at.y is not None)

    def _read(self, prefix: str) -> tuple[list[str], Points]:
        of, count = self._roles.of, len(self.columns(prefix)[0].lines)
        named, names, points = of.get(f"{prefix}location"), [""] * count, Points([None] * count)
        holds_points = named is not None and _holds_points(named)
        if named is not None and not holds_points:
            names = named.ids
        if f"{prefix}x" in of:
            self._in_degrees.add(False)
            points = _paired(self._lengths(of[f"{prefix}x"]), self._lengths(of[f"{prefix}y"]))
        elif f"{prefix}lat" in of and of[f"{prefix}lat"] is of[f"{prefix}lon"]:
            points = self._from_one_column(of[f"{prefix}lat"], is_named=True)
        elif f"{prefix}lat" in of:
            points = self._on_earth(
                _paired(of[f"{prefix}lon"].numbers(), of[f"{prefix}lat"].numbers()),
                of[f"{prefix}lon"],
                of[f"{prefix}lat"],
            )
        elif named is not None and holds_points:
            points = self._from_one_column(named, is_named=False)
        return names, points

    def _lengths(self, column: Column) -> list[float | None]:
        own = METRES.get(column.unit or "")
        self.unit = self.unit or own
        if own is None or self.unit is None or own == self.unit:
            return column.numbers()
        return [value and value * own / self.unit for value in column.numbers()]

    def _on_earth(self, points: Points, longitudes: Column, latitudes: Column) -> Points:
        self._in_degrees.add(True)
        for row, point in enumerate(points):
            if point is not None and not (-90.0 <= point[1] <= 90.0 and -360.0 <= point[0] <= 360.0 and any(point)):
                points[row] = None
                if abs(point[1]) > 90:
                    latitudes.reject(row, "is no latitude")
                elif point[0]:
                    longitudes.reject(row, "is no longitude")
        return points

    def _from_one_column(self, column: Column, *, is_named: bool) -> Points:
        """The points that a column holds. `is_named` if the user has given it the roles of latitude and longitude."""
        points, heading = column.values(_point), key(column.heading)
        is_wkt, says_degrees = any(map(_WKT.fullmatch, column.sample)), "lat" in heading
        stated = [point for point in points if point and point != (0, 0)]
        is_fine = sum(round(x, 2) != x for x, _ in stated) > len(stated) / 2
        looks_so = look_like_degrees(stated) and (is_fine or (is_wkt and not self._has_metric))
        if not (is_named or says_degrees or looks_so):
            self._in_degrees.add(False)
            return points
        longitude_first = is_wkt or bool(re.search("(lon|lng).*lat", heading))
        if not says_degrees and not is_wkt:
            longitude_first = any(abs(point[0]) > 90 for point in points if point)
        order = "longitude and latitude" if longitude_first else "latitude and longitude"
        self._notes.append(f'"{column.heading}" is taken to hold {order}.')
        return self._on_earth(
            points if longitude_first else [point and point[::-1] for point in points], column, column
        )

    def _id(self, name: str, point: Point | None) -> str | None:
        """The id of the place with a name, a point or both. A new one is added to the locations."""
        if name in self._listed or (name and self._is_settled):
            return name
        if point is None:
            return self.locations.setdefault(name, Location(name)).id if name else None
        if not name and (point in self._at or self._is_settled):
            return self._at.get(point) or point_text(point)
        for label in _labels(name, point, self.degrees):
            known = self.locations.get(label)
            if known is None or known.x is None or (known.x, known.y) == point:
                break
        self.locations[label] = Location(label, x=point[0], y=point[1])
        return label


def may_be_degrees(points: list[Point]) -> bool:
    """Whether points are on the globe, apart from strays, and not all whole numbers."""
    on_globe = sum(abs(x) <= 180 and abs(y) <= 180 and min(abs(x), abs(y)) <= 90 for x, y in points)
    return on_globe > 0.95 * len(points) and any(x % 1 or y % 1 for x, y in points)


def look_like_degrees(points: list[Point]) -> bool:
    """Whether points lie as the degrees of a town do: close together, and far from 0."""
    points = [point for point in points if point != (0, 0)]
    if not may_be_degrees(points):
        return False
    xs, ys = sorted(x for x, _ in points), sorted(y for _, y in points)
    edge = len(points) // 20  # without the strays
    span = max(xs[-1 - edge] - xs[edge], ys[-1 - edge] - ys[edge])
    return span < 2 and max(abs(xs[edge]), abs(ys[edge])) > 5


def _labels(name: str, point: Point, degrees: bool) -> Iterator[str]:
    """What a place may be called, the shortest first. Only the last is sure to be its own."""
    x, y = point
    if name:
        yield name
    yield f"{name} {_short_label(x, y, degrees)}".strip()
    yield f"{name} ({x!r}, {y!r})".strip()


def _short_label(x: float, y: float, degrees: bool) -> str:
    """A point with no more decimals than tell places apart."""
    if degrees:
        return f"{round(abs(y), 5):.10g}{'S' if y < 0 else 'N'} {round(abs(x), 5):.10g}{'W' if x < 0 else 'E'}"
    return f"({_short_length(x)}, {_short_length(y)})"


def _short_length(value: float) -> str:
    return f"{round(value, 2 if abs(value) >= 100 else 4):.12g}"


def _paired(xs: list[float | None], ys: list[float | None]) -> Points:
    return [None if x is None or y is None else (x, y) for x, y in zip(xs, ys, strict=True)]


def _holds_points(column: Column) -> bool:
    return 2 * sum(_as_point(cell) is not None for cell in column.sample) > len(column.sample)


def _as_point(cell: str) -> re.Match[str] | None:
    return _WKT.fullmatch(cell) or _PAIR.fullmatch(_OF_NUMPY.sub(r"\1", cell))


def _point(cell: str) -> Point:
    if (match := _as_point(cell)) is None or not all(abs(float(part)) <= 1e100 for part in match.groups()):
        raise CellError(cell, "is not a point")
    return float(match[1]), float(match[2])
