"""A run's timeline: one row for each vehicle, with its phases and its load against its capacity."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from dvrp._replay import NOTHING, PHASES, Segment, Timelines
from dvrp_model.instance import Calendar
from dvrp_model.wording.moments import moment_text

from .figures import ALARM, DARK_BLUE, INK, WIDTH, new_figure, plain

#: In a larger fleet, rows are too thin for a load. They show whether there is one, and a count of the phases tops them.
MOST_WITH_LOADS = 30
MOST_NAMES = 50
#: More bars than this are a picture inside a PDF or SVG, which a reader could otherwise hardly open.
MOST_VECTORS = 5000
_LOADED = {"loaded": ("moving with a load", DARK_BLUE)}
_MARKS = {"pickup": ("^", INK), "delivery": ("v", INK), "turn": ("D", "#7a3fb0")}
_CLOCK_GAPS = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)
#: Half the height of a row's bar, and the height of the greatest load. Rows are 1 apart, and count downwards.
_HALF, _FULL = 0.42, 0.56

Value = TypeVar("Value")
#: Left, right, top and bottom.
Box = tuple[float, float, float, float]


def draw(timelines: Timelines, faults: Sequence[tuple[int, str | None]]) -> Figure:
    count = len(timelines.tracks)
    is_large = count > MOST_WITH_LOADS
    rows_height = min(6.0, 0.11 * count) if is_large else min(0.45 * max(count, 2), max(3.0, 0.22 * count))
    with new_figure(WIDTH, rows_height + 0.9 + 1.3 * is_large) as figure:
        if is_large:
            above, axes = figure.subplots(2, sharex=True, height_ratios=[1.2, rows_height])
            keys = _phases(axes, timelines, _phase_or_loaded, counted_in=above)
        else:
            axes = figure.subplots()
            keys = [
                *_phases(axes, timelines, lambda segment: segment.phase),
                *_loads(axes, timelines),
                *_marks(axes, timelines),
            ]
        keys += _faults(axes, timelines, faults, size=3 if is_large else 6)
        _vehicle_axis(axes, list(timelines.tracks))
        _time_axis(axes, timelines)
        if keys:
            lines = math.ceil(sum(len(str(key.get_label())) + 7 for key in keys) / 100)
            figure.legend(handles=keys, loc="outside upper center", ncols=math.ceil(len(keys) / lines))
    return figure


def _phase_or_loaded(segment: Segment) -> str:
    return "loaded" if segment.phase in ("en_route", "between") and segment.load != NOTHING else segment.phase


def _stretches(
    track: list[Segment], end: float, key: Callable[[Segment], Value]
) -> Iterator[tuple[float, float, Value]]:
    """The longest spans of time in which something stays the same."""
    ends = [*(segment.t for segment in track[1:]), end]
    lasting = [
        (segment.t, until, key(segment)) for segment, until in zip(track, ends, strict=True) if until > segment.t
    ]
    for value, group in groupby(lasting, key=lambda span: span[2]):
        spans = list(group)
        yield spans[0][0], spans[-1][1], value


def _boxes(axes: Axes, boxes: list[Box], colour: str, label: str, *, rasterized: bool = False) -> list[Artist]:
    """Draw boxes, and return their key for the legend, if there are any."""
    corners = [[(left, top), (right, top), (right, bottom), (left, bottom)] for left, right, top, bottom in boxes]
    if not corners:
        return []
    axes.add_collection(PolyCollection(corners, facecolors=colour, linewidths=0, label=label, rasterized=rasterized))
    return [Patch(facecolor=colour, label=label)]


def _phases(
    axes: Axes, timelines: Timelines, phase_of: Callable[[Segment], str], counted_in: Axes | None = None
) -> list[Artist]:
    looks = _LOADED | PHASES
    boxes: dict[str, list[Box]] = {phase: [] for phase in looks}
    for row, track in enumerate(timelines.tracks.values()):
        for since, until, phase in _stretches(track, timelines.times[-1], phase_of):
            boxes[phase].append((since, until, row - _HALF, row + _HALF))
    boxes = {phase: some for phase, some in boxes.items() if some}
    keys, many = [], sum(map(len, boxes.values())) > MOST_VECTORS
    for phase, some in boxes.items():
        name, colour = looks[phase]
        if counted_in is not None and phase in ("en_route", "between"):
            name = "moving empty"
        keys += _boxes(axes, some, colour, name, rasterized=many)
    if counted_in is not None and boxes:
        times = np.linspace(*timelines.span(), 600, endpoint=False)
        counts = [_covering(some, times) for some in boxes.values()]
        counted_in.stackplot(times, counts, colors=[looks[phase][1] for phase in boxes], linewidth=0)
        counted_in.set(ylabel="vehicles", ylim=(0, len(timelines.tracks)))
        counted_in.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return keys


def _covering(boxes: list[Box], times: Any) -> Any:
    """How many of the boxes cover each time."""
    begun, ended = (np.searchsorted(sorted(box[side] for box in boxes), times, side="right") for side in (0, 1))
    return begun - ended


def _loads(axes: Axes, timelines: Timelines) -> list[Artist]:
    """A row is as high as the vehicle's greatest capacity or load. Vehicles without a capacity share one scale."""
    fills = list(timelines.fills)
    unlimited = max((fill.level for fill in fills if fill.limit is None), default=0.0)
    loads, excesses, limits = list[Box](), list[Box](), list[tuple[float, float, float]]()
    for row, track in enumerate(timelines.tracks.values()):
        own = [fills[number] for number in {segment.fill for segment in track}]
        most = max(unlimited if fill.limit is None else max(fill.level, fill.limit) for fill in own)
        floor, unit = row + _HALF, _FULL / (most or 1.0)
        for since, until, fill in _stretches(track, timelines.times[-1], lambda segment: fills[segment.fill]):
            if fill.level:
                loads.append((since, until, floor - unit * fill.level, floor))
            if fill.over:
                excesses.append((since, until, floor - unit * fill.level, floor - unit * (fill.limit or 0.0)))
        spans = _stretches(
            track, timelines.times[-1], lambda segment: None if segment.phase == "off" else fills[segment.fill].limit
        )
        limits += [(floor - unit * limit, since, until) for since, until, limit in spans if limit is not None]
    keys = _boxes(axes, loads, DARK_BLUE, "load", rasterized=len(loads) > MOST_VECTORS)
    keys += _boxes(axes, excesses, ALARM, "over capacity")
    if limits:
        heights, starts, ends = zip(*limits, strict=True)
        keys.append(axes.hlines(heights, starts, ends, colors=INK, linewidths=0.5, label="capacity"))
    return keys


def _marks(axes: Axes, timelines: Timelines) -> Iterator[Line2D]:
    """On order evidence, pickups and deliveries are all that is known. Elsewhere the service shows them."""
    tracks = list(timelines.tracks.values())
    for mark, (marker, colour) in _MARKS.items():
        spots = [
            (segment.t, row - 0.3) for row, track in enumerate(tracks) for segment in track if segment.mark == mark
        ]
        if spots and (timelines.evidence == "orders" or mark == "turn"):
            size = 3.5 if len(tracks) <= 10 and len(spots) <= 40 * len(tracks) else 1.5
            yield _markers(axes, spots, marker=marker, color=colour, markersize=size, markeredgewidth=0, label=mark)


def _faults(axes: Axes, timelines: Timelines, faults: Sequence[tuple[int, str | None]], size: float) -> list[Artist]:
    """Mark the violations. One that concerns no vehicle stands on the upper edge."""
    rows, last = {vehicle: row - 0.28 for row, vehicle in enumerate(timelines.tracks)}, len(timelines.times) - 1
    start = timelines.span()[0]
    spots = [(max(start, timelines.times[min(step, last)]), rows.get(vehicle or "", -0.5)) for step, vehicle in faults]
    look = {"marker": "X", "color": ALARM, "markersize": size, "markeredgecolor": "white", "markeredgewidth": 0.4}
    return [_markers(axes, spots, **look, label="violation")] if spots else []


def _markers(axes: Axes, spots: list[tuple[float, float]], **look: Any) -> Line2D:
    return axes.plot(*zip(*spots, strict=True), linestyle="", clip_on=False, zorder=3, **look)[0]


def _vehicle_axis(axes: Axes, vehicles: list[str]) -> None:
    rows = range(0, len(vehicles), math.ceil(len(vehicles) / MOST_NAMES) or 1)
    axes.set_yticks(rows, [plain(vehicles[row]) for row in rows], fontsize=7.5 if len(rows) <= MOST_WITH_LOADS else 6)
    axes.set(ylabel="vehicle", ylim=(max(len(vehicles), 1) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0 if rows.step == 1 else 2)
    axes.spines["left"].set_visible(False)


def _time_axis(axes: Axes, timelines: Timelines) -> None:
    (start, end), instance = timelines.span(), timelines.problem.instance
    axes.set_xlim(start, end if end > start else start + max(1.0, abs(start) / 1e6))
    if not timelines.has_clock():
        axes.set_xlabel(f"time ({plain(instance.time_unit)})" if instance.time_unit else "time")
        return
    calendar = instance.calendar or Calendar()

    def day_and_time(t: float) -> tuple[str, str]:
        day, _, time = moment_text(float(t), calendar).rpartition(" ")
        return day, time[: -len("+01:00")] if calendar.offsets else time

    least = (end - start) / 8
    gap = next((gap for gap in _CLOCK_GAPS if gap >= least), math.ceil(least / 86_400) * 86_400)
    ahead = [ahead for n, (since, ahead) in enumerate(calendar.offsets) if since <= start or n == 0]
    axes.xaxis.set_major_locator(MultipleLocator(gap, offset=-ahead[-1] if ahead else 0))
    days = {day_and_time(t)[0] for t in (start, end)}
    shown = slice(0 if len(days) > 1 else 1, None)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda t, _: "\n".join(day_and_time(t)[shown][::-1])))
    axes.set_xlabel(f"time on {min(days)}" if len(days) == 1 and min(days) else "time")
