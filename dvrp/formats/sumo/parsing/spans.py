"""Where on its lane a stop or a stopping place is."""

from math import inf
from typing import NamedTuple

from dvrp.formats.files.xml import Attributes

from .values import Stretch, edge_in, is_true, number


class Span(NamedTuple):
    """As a file gives it. A negative position counts from the end of the lane.

    One that `is_friendly` is moved onto its lane. A vehicle may drive through one that `is_waypoint`.
    """

    edge: str
    start: float = 0.0
    end: float = inf
    is_friendly: bool = False
    is_waypoint: bool = False

    @property
    def counts_from_the_end(self) -> bool:
        return min(self.start, self.end) < 0

    def on(self, length: float | None) -> Stretch:
        """As SUMO puts it on a lane of this length. Without one, an end that depends on it is left open."""
        start, end = self.start, self.end
        if start < 0:
            start = 0.0 if length is None else max(0.0, start + length)
        if end < 0:
            end = inf if length is None else max(0.0, end + length)
        if self.is_friendly:
            end = min(end, inf if length is None else length)
            start = min(start, end)
        return Stretch(self.edge, start, end)


def span_of(at: Attributes) -> Span | None:
    """Of a stopping place."""
    if (edge := edge_in(at)) is None:
        return None
    start, end = number(at.get("startPos")), number(at.get("endPos"))
    return Span(edge, start or 0.0, inf if end is None else end, is_true(at.get("friendlyPos")), is_waypoint(at))


def stop_span(at: Attributes) -> Span | None:
    """A stop that has only an end is a point."""
    span = span_of(at)
    return span._replace(start=span.end) if span and span.end < inf and "startPos" not in at else span


def is_waypoint(stop: Attributes) -> bool:
    """In a route, a stop with a speed, or one that is skipped if nobody gets in or out."""
    return (number(stop.get("speed")) or 0) > 0 or is_true(stop.get("onDemand"))
