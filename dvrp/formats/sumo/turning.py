"""Trains that reverse.

A train turns anywhere on a two-way track, and its rear becomes its front. No file says where, so it has driven an
unknown part of the edge, of the reverse edge, and of the further edges that it stood on.
"""

from bisect import bisect_left
from itertools import pairwise
from math import inf

from .parsing.network import NetFile
from .records import Taxi


class Turns:
    """Of one taxi. `cut_short` has the indices of those edges of its route that it may not have driven in full."""

    def __init__(self, taxi: Taxi, network: NetFile) -> None:
        self._network = network
        self.cut_short: set[int] = set()
        self._times: list[float] = []
        self._at_any_time = taxi.type.may_be_a_train and bool(network.reversals)
        if not self._at_any_time or taxi.route is None:
            return
        driven = taxi.route.driven()
        edges = [edge for edge, _ in driven]
        turns = [index for index, (edge, on) in enumerate(pairwise(edges)) if network.reversals.get(edge) == on]
        self._at_any_time = bool(turns) and not taxi.route.is_timed
        for index in turns:
            if (left := driven[index][1]) is not None:
                self._times.append(left)
                self.cut_short.update(range(index, self._last_stood_on(edges, index, taxi.type.length or inf) + 1))
        self._times.sort()

    def __bool__(self) -> bool:
        return self._at_any_time or bool(self._times)

    def between(self, since: float, until: float) -> bool:
        """Whether it may have turned then."""
        first = bisect_left(self._times, since)
        return self._at_any_time or (first < len(self._times) and self._times[first] <= until)

    def _last_stood_on(self, edges: list[str], turn: int, length: float) -> int:
        """The index of the farthest edge that its new front may be on."""
        last = turn + 1
        while length > 0 and last + 1 < len(edges) and edges[last + 1] in self._network.two_way:
            last += 1
            length -= self._network.edges[edges[last]].length
        return last
