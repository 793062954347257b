"""The instance's travel times: what the network allows between the edges on which taxis are seen.

A location is a whole edge, so these are lower bounds. `checks.drives` also holds each drive to its positions.
"""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from dvrp_model import Matrix
from dvrp_model.travel import Roads

#: SUMO writes its times with two decimals.
_HUNDREDTH = 0.01


class Move(NamedTuple):
    """A taxi is seen on the edge `end` at `t`, and was last seen on `start` at `since`."""

    taxi: str
    start: str
    end: str
    since: float
    t: float


def travel_of(moves: Sequence[Move], least: Mapping[tuple[str, str], float]) -> Matrix:
    """`least` has the network's times. A pair that it lacks, such as one with a junction, has no bound."""
    times: dict[str, dict[str, float]] = {}
    for move in moves:
        time = least.get((move.start, move.end), 0.0)
        if move.start != move.end and time < inf:
            times.setdefault(move.start, {})[move.end] = max(0.0, round(time - _HUNDREDTH / 2, 2))
    return Matrix(times=times)


def too_quick(moves: Sequence[Move], travel: Matrix) -> set[tuple[str, float]]:
    """The taxis and times of the moves that the validator reports by itself, and that need no cross-check."""
    roads = Roads(travel, ())
    found = set()
    for move in moves:
        allowed = move.t - move.since + _HUNDREDTH
        if allowed < roads.least_time(move.start, move.end, enough=allowed) < inf:
            found.add((move.taxi, move.t))
    return found
