"""Orders that are still to come, in a form that the forks of a run can share."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dvrp_model import Order


class OrderStream:
    """It never changes: `split` gives the first order and the stream of the rest, the same to all who ask."""

    def __init__(self, rest: Iterator[Order], *, ends: bool) -> None:
        self._rest, self._ends = rest, ends
        self._split: tuple[Order, OrderStream] | Exception | None = None

    @classmethod
    def of(cls, orders: Iterable[Any], read: Callable[[Any], Order] | None = None) -> "OrderStream":
        return cls(iter(orders) if read is None else map(read, orders), ends=not isinstance(orders, Iterator))

    def split(self) -> "tuple[Order, OrderStream] | None":
        if self._split is None:
            try:
                self._split = next(self._rest), OrderStream(self._rest, ends=self._ends)
            except Exception as error:  # the end too
                self._split = error
        if isinstance(self._split, StopIteration):
            return None
        if isinstance(self._split, Exception):
            raise self._split
        return self._split

    def __reduce__(self) -> tuple[Any, ...]:
        if not self._ends:
            raise TypeError("a simulation whose orders come from a generator cannot be pickled; give them as a list")
        orders, stream = [], self
        while (first := stream.split()) is not None:
            order, stream = first
            orders.append(order)
        return OrderStream.of, (orders,)
