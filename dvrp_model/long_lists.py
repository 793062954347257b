"""Long plans and loads without quadratic time.

A vehicle's status holds tuples, so an arrival copies the plan and a step copies the load. A `SharedTuple` has the same
items, but drops its first or last one, or gains one at its end, without a copy:

    >>> plan = SharedTuple.of(tuple(range(1000)))
    >>> rest = plan[1:]  # the same list, and an index into it
    >>> rest[0], len(rest), len(plan)
    (1, 999, 1000)

Users are promised tuples. So `transition.share_long_lists` is undone before a state leaves the engine or the validator.
"""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

T = TypeVar("T")

#: Up to this length, a copy is quicker.
LONG = 128


class SharedTuple(Sequence[T]):
    """The items from `start` to `stop` of a list that only ever grows at its end."""

    __slots__ = ("_items", "_start", "_stop")

    def __init__(self, items: list[T], start: int, stop: int) -> None:
        self._items, self._start, self._stop = items, start, stop

    @classmethod
    def of(cls, items: tuple[T, ...]) -> tuple[T, ...]:
        """To a type checker it is a tuple, since it stands in for one."""
        shared: Any = cls(list(items), 0, len(items)) if type(items) is tuple and len(items) > LONG else items
        return shared  # type: ignore[no-any-return]

    def __len__(self) -> int:
        return self._stop - self._start

    def __iter__(self) -> Iterator[T]:
        return map(self._items.__getitem__, range(self._start, self._stop))

    def __getitem__(self, index: Any) -> Any:
        positions = range(self._start, self._stop)[index]
        if isinstance(positions, int):
            return self._items[positions]
        if len(positions) > LONG and positions.step == 1:
            return SharedTuple(self._items, positions.start, positions.stop)
        return tuple(map(self._items.__getitem__, positions))

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        positions = range(self._start, self._stop)[start:stop]
        return self._items.index(value, positions.start, positions.stop) - self._start

    def __add__(self, more: Sequence[T]) -> Sequence[T]:
        items, start = self._items, self._start
        if self._stop < len(items):  # the list goes on with the items of another
            items, start = items[start : self._stop], 0
        items.extend(tuple(more))
        return SharedTuple(items, start, len(items))

    def __radd__(self, first: tuple[T, ...]) -> Sequence[T]:
        if not isinstance(first, tuple):  # or `+=` would turn a list into one of these
            return NotImplemented
        return SharedTuple.of((*first, *self._items[self._start : self._stop]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | SharedTuple) and len(other) == len(self) and tuple(other) == tuple(self)
