"""A run's routes: each vehicle's trips on a map, over the roads where there are any."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import chain, groupby, pairwise
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from dvrp._replay import Layout, Timelines

from .figures import COLOURS, DARK_BLUE, FAINT, INK, QUIET, WIDTH, new_figure, plain

MOST_NAMED_PLACES = 25
MOST_ARROWS = 60
#: With more trips, or more vehicles than colours, nobody could follow one vehicle.
MOST_COLOURED = 200
MOST_VECTORS = 20_000

Point = tuple[float, float]
#: The points that a trip passes, and a straight part of it.
Way = list[Point]
Part = tuple[Point, Point]


def draw(timelines: Timelines, layout: Layout) -> Figure:
    trips = {vehicle: _ways(timelines, layout, vehicle) for vehicle in timelines.tracks}
    trips = {vehicle: ways for vehicle, ways in trips.items() if ways}
    stops = {segment.place for track in timelines.tracks.values() for segment in track if segment.mark != "turn"}
    every = [way for ways in trips.values() for way in ways]
    (left, right), (bottom, top) = _bounds([*_points(layout, stops), *chain(*every)], layout.stretch)
    shape = (top - bottom) * layout.stretch / (right - left)
    with new_figure(WIDTH, min(5.6, 0.6 + shape * (WIDTH - 2.0))) as figure:
        axes = figure.subplots()
        keys: list[Artist] = []
        roads, sight = [_points(layout, road) for road in layout.roads], Bbox([[left, bottom], [right, top]])
        if roads := [road for road in roads if sight.overlaps(Bbox(road))]:
            keys.append(_lines(axes, roads, FAINT, 0.5, label="road"))
        if len(trips) <= len(COLOURS) and len(every) <= MOST_COLOURED:
            lane = (right - left) * max(1.0, shape) / 280
            keys = [*_by_vehicle(axes, trips, lane=lane, stretch=layout.stretch), *keys]
        else:
            keys = [*_by_traffic(axes, layout, every), *keys]
        keys += _places(axes, timelines, layout, stops)
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect=layout.stretch)
        if layout.mapped:
            axes.set(xlabel="longitude" if layout.in_degrees else "x", ylabel="latitude" if layout.in_degrees else "y")
            axes.locator_params(nbins=5)
        else:
            axes.set(xticks=[], yticks=[], frame_on=False)
        notes = []
        if not any(layout.points):
            notes.append("This log has no places.")
        elif not layout.mapped:
            notes.append("Places are laid out from travel times.")
        if layout.ways:
            notes.append("Trips are drawn along the quickest ways.")
        axes.set_title(" ".join(notes), color=QUIET, fontsize=7)
        if keys:
            axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)
        figure.set_layout_engine("compressed")
    return figure


def _ways(timelines: Timelines, layout: Layout, vehicle: str) -> list[Way]:
    passed = (
        _points(layout, layout.ways.get((start, end), (start, end))) for start, end, _ in timelines.trips(vehicle)
    )
    ways = ([point for point, _ in groupby(points)] for points in passed)
    return [way for way in ways if len(way) > 1]


def _points(layout: Layout, numbers: Iterable[int]) -> list[Point]:
    return [point for number in numbers if (point := layout.points[number]) is not None]


def _bounds(points: list[Point], stretch: float) -> list[tuple[float, float]]:
    """The ranges of x and y that hold some points, with a margin, and never a mere strip."""
    ranges = [(min(values), max(values)) for values in zip(*points or [(0.0, 0.0)], strict=True)]
    scales = (1.0, stretch)
    size = max((high - low) * scale for (low, high), scale in zip(ranges, scales, strict=True)) or 1.0
    margins = [
        max(0.08 * size / k, (size / 2 / k - high + low) / 2) for (low, high), k in zip(ranges, scales, strict=True)
    ]
    return [(low - margin, high + margin) for (low, high), margin in zip(ranges, margins, strict=True)]


def _lines(axes: Axes, lines: list[list[Point]], colour: str, width: Any, **look: Any) -> LineCollection:
    many = len(lines) > MOST_VECTORS
    drawn = LineCollection(lines, colors=colour, linewidths=width, capstyle="round", rasterized=many, zorder=1, **look)
    axes.add_collection(drawn, autolim=False)
    return drawn


def _by_vehicle(axes: Axes, trips: dict[str, list[Way]], *, lane: float, stretch: float) -> list[Artist]:
    """Vehicles keep to the right, each in a lane of its own, so that a shared road shows them all."""
    keys: list[Artist] = []
    has_arrows, lanes_taken = sum(map(len, trips.values())) <= MOST_ARROWS, Counter[Part]()

    def in_its_lane(part: Part) -> list[Point]:
        (x1, y1), (x2, y2) = part
        across, up = x2 - x1, (y2 - y1) * stretch
        shift = lane * (lanes_taken[part] + 0.5) / math.hypot(across, up)
        return [(x + up * shift, y - across * shift / stretch) for x, y in part]

    for (vehicle, ways), colour in zip(trips.items(), COLOURS, strict=False):
        lines = [[point for part in pairwise(way) for point in in_its_lane(part)] for way in ways]
        keys.append(_lines(axes, lines, colour, 1.0, label=f"vehicle {plain(vehicle, 24)}"))
        lanes_taken.update({part for way in ways for part in pairwise(way)})
        if has_arrows:
            for line in lines:
                _arrow(axes, line, colour)
    return keys


def _arrow(axes: Axes, line: list[Point], colour: str) -> None:
    """Show a trip's direction on its longest straight part."""
    (x1, y1), (x2, y2) = max(pairwise(line), key=lambda ends: math.dist(*ends))
    tail, head = ((x1 + share * (x2 - x1), y1 + share * (y2 - y1)) for share in (0.59, 0.6))
    look = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", head, tail, arrowprops=look | {"mutation_scale": 11}, zorder=2)


def _by_traffic(axes: Axes, layout: Layout, ways: list[Way]) -> list[Artist]:
    """The width of a line counts its trips, either way."""
    parts = Counter((min(part), max(part)) for way in ways for part in pairwise(way))
    most = max(parts.values())
    widest = min(3.5, 0.3 * most)

    def width(trips: int) -> float:
        return 0.3 + (widest - 0.3) * (trips - 1) / max(1, most - 1)

    alpha = 1.0 if layout.ways else min(0.8, max(0.08, 12 / math.sqrt(len(parts))))  # straight lines cross
    lines = [list(part) for part in parts]
    _lines(axes, lines, DARK_BLUE, [width(trips) for trips in parts.values()], alpha=alpha, label="trips")
    samples = sorted({1, (1 + most) // 2, most})
    return [
        Line2D([], [], color=DARK_BLUE, linewidth=width(n), label=f"{n:,} trips" if n > 1 else "1 trip")
        for n in samples
    ]


def _places(axes: Axes, timelines: Timelines, layout: Layout, stops: set[int]) -> list[Artist]:
    keys: list[Artist] = []
    size, starts = 3.0 if len(stops) <= 100 else 1.5, {track[0].place for track in timelines.tracks.values()}
    kinds: list[tuple[set[int], dict[str, Any]]] = [
        (stops, {"label": "stop", "marker": "o", "markersize": size - 0.6}),
        (starts, {"label": "start", "marker": "s", "markersize": size + 1.5, "markerfacecolor": "white"}),
    ]
    for places, look in kinds:
        if points := _points(layout, sorted(places)):
            keys += axes.plot(*zip(*points, strict=True), linestyle="", color=INK, markeredgewidth=0.6, **look)
    if len(stops) <= MOST_NAMED_PLACES:
        _name_places(axes, timelines.place_names(), layout, stops)
    return keys


def _name_places(axes: Axes, names: list[str], layout: Layout, stops: set[int]) -> None:
    """Write each stop's name above it, unless that would cover another name."""
    labelled: list[Point] = []
    (left, right), (bottom, top) = _bounds(_points(layout, stops), layout.stretch)
    for place in sorted(stops):
        point, name = layout.points[place], names[place]
        if point is None or (layout.mapped and name.startswith("(")):  # the axes say where a point is
            continue
        across, down = (right - left) * (len(name[:16]) + 1) / 70, (top - bottom) / 35
        if not any(abs(x - point[0]) < across and abs(y - point[1]) < down for x, y in labelled):
            labelled.append(point)
            backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}
            axes.annotate(
                plain(name, 16),
                point,
                (0, 5),
                textcoords="offset points",
                ha="center",
                color=QUIET,
                fontsize=7,
                bbox=backing,
            )
