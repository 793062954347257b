"""The least sums of weights between numbered nodes. SciPy searches, and no further than a trip needs."""

from collections.abc import Callable
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

#: Up to so many nodes, a search of all of them costs little more than the call.
FEW_NODES = 3000
#: So many sums are kept, of the latest searches.
KEPT = 4_000_000
LANDMARKS = 12

Sums = NDArray[np.float64]


class Search:
    """A sum is added up from the start of its path, so it is the same to the last bit however far a search went."""

    def __init__(self, size: int, starts: list[int], ends: list[int], weights: list[float]) -> None:
        """No two edges have the same ends."""
        pairs = np.array(starts, dtype=np.int32), np.array(ends, dtype=np.int32)
        self._matrix = csr_array((np.array(weights, dtype=float), pairs), shape=(size, size))
        self._size, self._most_kept = size, max(16, KEPT // max(1, size))
        self._kept: dict[int, tuple[float, Sums]] = {}
        self.closed: set[tuple[int, int]] = set()

    def reaching(self, start: int, end: int) -> Callable[[int], float]:
        """The least sum to each node that is no further than `end`. That of any other may be infinite."""
        limit, sums = self._kept.get(start, (-1.0, None))
        while sums is None or (sums[end] == inf and limit < inf):
            limit = self._next_limit(start, end, limit)
            sums = dijkstra(self._matrix, indices=start, limit=limit)
            self._kept[start] = limit, sums
        if len(self._kept) > self._most_kept:
            del self._kept[next(iter(self._kept))]
        return sums.item

    def close(self, edges: list[tuple[int, int]]) -> None:
        for edge in edges:
            self._matrix[edge] = inf
        self.closed.update(edges)
        self._kept.clear()

    def _next_limit(self, start: int, end: int, too_low: float) -> float:
        """SciPy stops at a sum, and not at a node. A wrong guess only costs time."""
        if self._size <= FEW_NODES:
            return inf
        heights, usual_edge, width = self._survey
        least = float((heights[end] - heights[start]).max())
        limit = max(1.1 * least + usual_edge, 1.5 * too_low)
        return limit if 0 < limit < width else inf

    @cached_property
    def _survey(self) -> tuple[Sums, float, float]:
        """For each node its sums from some landmarks and, negated, to them; a usual weight; the greatest of the sums.

        By the triangle inequality, no way is shorter than the rise of any of these heights along it.
        """
        parts = connected_components(self._matrix, connection="strong")[1]
        in_the_core = parts == np.bincount(parts).argmax()
        backwards, heights = self._matrix.T.tocsr(), []
        apart = np.where(in_the_core, inf, -1.0)
        for _ in range(LANDMARKS):  # each is the node that is furthest from those before it
            landmark = apart.argmax()
            heights += [dijkstra(self._matrix, indices=landmark), -dijkstra(backwards, indices=landmark)]
            apart = np.minimum(apart, heights[-2])
        known = np.nan_to_num(np.column_stack(heights), posinf=0.0, neginf=0.0)
        return known, float(np.median(self._matrix.data)), float(np.abs(known).max())
