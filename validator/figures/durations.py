"""One duration of each order, such as its wait, and the figures that sum them up."""

import math
from array import array
from bisect import insort
from collections.abc import Iterable, Sequence
from itertools import chain

from .scores import Figures

FEW = 64


class Durations:
    """It keeps every value, since an exact percentile needs them."""

    def __init__(self) -> None:
        self._first_orders: Sequence[str] = ()
        self._orders: list[str] = []
        self._values = array("d")
        self._shared: list[tuple[Durations, int]] = []  # so many values of each run that this one was forked from
        #: Once figures were asked for: the shared values and the first `_sorted` of its own.
        self._ascending: array[float] | None = None
        self._sorted = 0

    def __deepcopy__(self, memo: object) -> "Durations":
        """It has the same figures, at no cost, but not the orders so far."""
        other = Durations()
        other._shared = [*self._shared, (self, len(self._values))] if self._values else self._shared
        return other

    def add(self, order: str, duration: float) -> None:
        """Only a faulty log, or what the tolerance forgives, gives one below zero."""
        self._orders.append(order)
        self._values.append(duration if duration > 0.0 else 0.0)

    def start_with(self, orders: Sequence[str], durations: Iterable[float]) -> None:
        """Before any `add`, for durations that are not below zero. The orders are read only if someone asks."""
        self._first_orders = orders
        self._values.extend(durations)

    def by_order(self) -> dict[str, float]:
        return dict(zip(chain(self._first_orders, self._orders), self._values, strict=True))

    def _in_order(self) -> "array[float]":
        """The environment asks after each step, so a few new values must not cost a sort of all."""
        if self._ascending is None:
            self._ascending = self._shared_in_order()
        new, self._sorted = self._values[self._sorted :], len(self._values)
        if len(new) > FEW:
            self._ascending = array("d", sorted(self._ascending + new))
        else:
            for value in new:
                insort(self._ascending, value)
        return self._ascending

    def _shared_in_order(self) -> "array[float]":
        if len(self._shared) == 1:
            origin, count = self._shared[0]
            if count == len(origin._values):  # it has not gone on, so its order is ours
                return origin._in_order()[:]
        return array("d", sorted(value for origin, count in self._shared for value in origin._values[:count]))

    def figures(self, name: str) -> Figures:
        values = self._in_order()
        return {
            f"{name}_mean": math.fsum(values) / len(values) if values else None,
            f"{name}_p95": _percentile(values, 95) if values else None,
            f"{name}_max": values[-1] if values else None,
        }


def _percentile(ascending: Sequence[float], percent: int) -> float:
    """Linear between the two nearest values, as in NumPy and pandas."""
    below, rest = divmod((len(ascending) - 1) * percent, 100)
    return ascending[below] + (ascending[below + 1] - ascending[below]) * rest / 100 if rest else ascending[below]
