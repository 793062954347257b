"""One duration of each order, such as its wait, and the figures that sum them up."""

import math
from array import array
from itertools import chain

from .scores import Figures


class Durations:
    """Sixteen bytes for each order, since an exact percentile needs every value."""

    def __init__(self) -> None:
        self._orders: list[str] = []
        self._values = array("d")
        self._shared: list[tuple[array[float], int]] = []  # so many values of each run that this one was forked from

    def __deepcopy__(self, memo: object) -> "Durations":
        """It has the same figures, at no cost, but not the orders so far."""
        other = Durations()
        other._shared = [*self._shared, (self._values, len(self._values))] if self._values else self._shared
        return other

    def add(self, order: str, duration: float) -> None:
        """Only a faulty log, or what the tolerance forgives, gives one below zero."""
        self._orders.append(order)
        self._values.append(duration if duration > 0.0 else 0.0)

    def by_order(self) -> dict[str, float]:
        return dict(zip(self._orders, self._values, strict=True))

    def figures(self, name: str) -> Figures:
        values = sorted(chain(self._values, *(shared[:count] for shared, count in self._shared)))
        return {
            f"{name}_mean": math.fsum(values) / len(values) if values else None,
            f"{name}_p95": _percentile(values, 95) if values else None,
            f"{name}_max": values[-1] if values else None,
        }


def _percentile(ascending: list[float], percent: int) -> float:
    """Linear between the two nearest values, as in NumPy and pandas."""
    below, rest = divmod((len(ascending) - 1) * percent, 100)
    return ascending[below] + (ascending[below + 1] - ascending[below]) * rest / 100 if rest else ascending[below]
