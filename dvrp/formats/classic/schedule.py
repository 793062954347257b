"""Times for a route that states none: the earliest that keep its limits, if any do.

A vehicle may have to set out late, or wait before a pickup, so that a ride or the route is not too long. Each such
limit bounds the difference of two times. Raising the earlier time until all hold (Bellman and Ford's method) gives the
earliest schedule that keeps them, so if that one misses a window, all do.
"""

from collections.abc import Sequence
from typing import NamedTuple

#: Less than this is the noise of floating point.
NOISE = 1e-9


class Stage(NamedTuple):
    """A trip, and the service after it, which starts from `earliest` to `latest`."""

    travel: float
    earliest: float
    latest: float
    service: float


class Limit(NamedTuple):
    """The service of stage `last` starts no more than `most` after that of stage `first`."""

    first: int
    last: int
    most: float


def starts_of(stages: Sequence[Stage], limits: Sequence[Limit], tolerance: float) -> list[float]:
    """When each service starts. If no schedule keeps all limits, this one keeps as many as fit, in their order."""
    starts = _forward(stages, [stage.earliest for stage in stages])
    # Waiting must not make a window look missed that the route could have kept.
    deadlines = [max(stage.latest, start) for stage, start in zip(stages, starts, strict=True)]
    slack = max(NOISE, tolerance - NOISE)
    for allowed in (NOISE, slack):
        if found := _keeping(stages, limits, starts, deadlines, allowed):
            return found
    kept: list[Limit] = []
    for limit in limits:
        if found := _keeping(stages, [*kept, limit], starts, deadlines, slack):
            starts = found
            kept.append(limit)
    return starts


def _forward(stages: Sequence[Stage], not_before: Sequence[float]) -> list[float]:
    starts, free = [], not_before[0]
    for stage, earliest in zip(stages, not_before, strict=True):
        starts.append(max(free + stage.travel, earliest))
        free = starts[-1] + stage.service
    return starts


def _keeping(
    stages: Sequence[Stage], limits: Sequence[Limit], starts: list[float], deadlines: list[float], slack: float
) -> list[float] | None:
    """The earliest schedule from `starts` on that misses no limit and no deadline by more than `slack`."""
    for _ in range(len(limits) + 1):  # a chain of delays passes each limit once, or else never ends
        raised = list(starts)
        for first, last, most in limits:
            if starts[last] - starts[first] > most + slack:
                raised[first] = max(raised[first], starts[last] - most - (slack - NOISE))
        if raised == starts:
            return starts
        starts = _forward(stages, raised)
        if any(start > deadline + slack for start, deadline in zip(starts, deadlines, strict=True)):
            break
    return None
