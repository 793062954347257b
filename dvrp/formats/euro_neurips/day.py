"""The competition's problem: requests come epoch by epoch, and routes leave an hour later. Times are seconds."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from msgspec import Struct

from dvrp.formats.classic.benchmark import Node

EPOCH = 3600

#: The routes of one epoch, each a list of request ids.
Routes = Sequence[Sequence[int]]


class Request(NamedTuple):
    """`node` has its demand, window and service time."""

    epoch: int
    customer: int
    node: Node


class Day(Struct, frozen=True, kw_only=True):
    """In the `matrix`, 0 is the depot. It `opens` and `closes`."""

    name: str | None
    static: bool
    epochs: range
    requests: dict[int, Request]
    matrix: tuple[tuple[float, ...], ...]
    points: Sequence[tuple[float | None, float | None]]
    capacity: float | None
    opens: float
    closes: float

    def dispatch_time(self, epoch: int) -> float:
        return max(self.opens, 0.0 if self.static else EPOCH * (epoch + 1.0))

    def must_go(self, request: Request, epoch: int) -> bool:
        """Whether a route of the next epoch would be too late for it, or there is none."""
        if epoch >= self.epochs[-1]:
            return True
        node, customer = request.node, request.customer
        start = max(EPOCH * (epoch + 2) + self.matrix[0][customer], node.earliest or 0.0)
        return start > (node.latest or 0.0) or start + node.service + self.matrix[customer][0] > self.closes

    def driving_time(self, routes: Iterable[Sequence[int]]) -> float:
        """Without the ids that name no request."""
        stops = ([self.requests[name].customer for name in route if name in self.requests] for route in routes)
        return driving_time(self.matrix, stops)


def driving_time(matrix: Sequence[Sequence[float]], routes: Iterable[Sequence[int]]) -> float:
    """Of routes that list customers."""
    return sum(matrix[start][end] for route in routes for start, end in pairwise((0, *route, 0)) if start != end)


class Dispatch(NamedTuple):
    """An epoch's routes, at their `line`. `route_lines` has each route's own."""

    epoch: int
    routes: Routes
    line: int
    route_lines: Sequence[int]
