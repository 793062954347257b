"""Picks the first order of each kind for the rules. The others are counted as it was, so no count is written twice."""

import numpy as np

from dvrp_model.log.columns import Integers, Mask

from .ledger import Ledger


class Samples:
    """Among some orders that are surely fine. Those of one kind have the same traits, and the same `further` ones."""

    def __init__(self, ledger: Ledger, orders: Integers, further: list[Mask]) -> None:
        kinds = np.zeros(len(orders), int)
        for trait in (*ledger.traits(orders), *further):
            kinds = 2 * kinds + trait
        by_request = np.argsort(ledger.request[orders])
        self._all = orders[by_request]
        _, firsts, self._kinds = np.unique(kinds[by_request], return_index=True, return_inverse=True)
        self.orders: Integers = self._all[firsts]

    def first_events(self, events: Integers) -> Integers:
        """The earliest for each kind. `events` has the index of one event of each order, such as its pickup."""
        firsts = np.full(len(self.orders), np.iinfo(events.dtype).max, events.dtype)
        np.minimum.at(firsts, self._kinds, events[self._all])
        return firsts

    def stand_for(self, is_cleared: Mask) -> dict[int, int]:
        """For each sample, how many orders of its kind are cleared."""
        counts = np.bincount(self._kinds[is_cleared[self._all]], minlength=len(self.orders))
        return dict(zip(self.orders.tolist(), counts.tolist(), strict=True))
