"""VROOM's breaks as the model's required breaks.

They differ in three ways, and each is met by the window that the model is given:

- VROOM's has several windows. The model gets the one that is nearest to the stated start.
- VROOM's is known by its id, while in the model any pause counts. So the window stops short of other pauses.
- VROOM's is owed by every route, and the model's only by work after its window. So the window closes before the route.

A break that keeps VROOM's terms still lies in that window, and no other break does.
"""

from collections.abc import Iterator
from typing import NamedTuple

from dvrp_model.instance import RequiredBreak

from .orders import quantity_of
from .request import LARGEST, Break, Window
from .routes import Leg, Stop, Tour

#: Stated times are whole seconds, so none lies this far from another.
HALF = 0.5


class Pause(NamedTuple):
    """A time off duty, for the break at a `stop`."""

    start: int
    end: int
    stop: Stop
    is_wait: bool = False


class OwedBreak(NamedTuple):
    """`stop` is where the route takes it, if it does."""

    rest: Break
    stop: Stop | None
    required: RequiredBreak


def pauses_at(leg: Leg, index: int) -> Iterator[Pause]:
    """Those of a leg's break. A wait for it in mid-trip is one too, since it would else count as driving."""
    stop = leg.breaks[index]
    if stop.step.waiting_time and index in leg.on_the_road[:-1]:
        yield Pause(stop.step.arrival, stop.starts, stop, is_wait=True)
    yield Pause(stop.starts, stop.ends, stop)


def owed_breaks(tour: Tour, tolerance: float) -> list[OwedBreak]:
    pauses = [pause for leg in tour.legs for index in range(len(leg.breaks)) for pause in pauses_at(leg, index)]
    owed = []
    for rest in tour.vehicle.breaks:
        own = next((pause for pause in pauses if pause.stop.rest is rest and not pause.is_wait), None)
        others = [pause.start for pause in pauses if pause is not own]
        earliest, latest = _window(tour, rest, own.start if own else None, others, tolerance + HALF)
        max_load = quantity_of(rest.max_load) if rest.max_load else None
        owed.append(OwedBreak(rest, own and own.stop, RequiredBreak(float(rest.service), earliest, latest, max_load)))
    return owed


def nearest_window(tour: Tour, rest: Break, start: int | None) -> Window:
    """One in which the break fits the shift goes first."""
    on, off = tour.vehicle.time_window or (0, LARGEST)
    t = tour.stops[0].starts if start is None else start

    def distance(window: Window) -> tuple[bool, int]:
        return window[1] < on or max(on, window[0]) + rest.service > off, max(window[0] - t, t - window[1])

    return min(rest.time_windows or [(0, LARGEST)], key=distance)


def _window(tour: Tour, rest: Break, start: int | None, others: list[int], margin: float) -> tuple[float, float]:
    opens, closes = nearest_window(tour, rest, start)
    end = tour.stops[-1].step.arrival
    if start == end and opens <= start <= closes:  # see `is_never_owed`
        return opens, closes
    if opens >= end:  # no pause of this route can count, not even its own
        opens, closes, others, start = tour.stops[0].starts, end, others if start is None else [*others, start], None
    last = min(closes, end - margin)
    middle = last if start is None else min(max(start, opens), last)
    if middle in others and middle != start:
        middle += HALF if middle + HALF <= end - margin else -HALF
        return middle, middle
    earliest = max([opens, *(other + margin for other in others if other < middle)])
    latest = min([last, *(other - margin for other in others if other > middle)])
    return float(min(earliest, latest)), float(latest)


def is_never_owed(tour: Tour, owed: OwedBreak) -> bool:
    """A break of no length in the last instant of a route has no work after it, so the model does not judge it."""
    return owed.required.latest >= tour.stops[-1].step.arrival
