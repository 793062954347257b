"""A mapping that never changes, and from which one with a further key costs next to nothing."""

from collections.abc import Iterator, Mapping
from copy import copy
from itertools import islice
from typing import Any, Generic, Self, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Growing(Mapping[K, V], Generic[K, V]):
    """It shares its lists with the longer ones that are made from it, and has only their beginning."""

    def __init__(self) -> None:
        self._keys: list[K] = []
        self._values: list[V] = []
        self._numbers: dict[K, int] = {}
        self._size = 0

    def plus(self, key: K, value: V) -> Self:
        """A key that it has keeps its value."""
        size = self._size
        if self.has(key):
            return self
        other = copy(self)
        other._size += 1
        if size < len(self._keys):  # another one was made from it before, as by a fork that ran ahead
            if (self._keys[size], self._values[size]) == (key, value):
                return other
            other._keys, other._values = self._keys[:size], self._values[:size]
            other._numbers = dict(islice(self._numbers.items(), size))
        other._keys.append(key)
        other._values.append(value)
        other._numbers[key] = size
        return other

    def has(self, key: Any) -> bool:
        return self._numbers.get(key, self._size) < self._size

    __contains__ = has

    def __getitem__(self, key: K) -> V:
        if (number := self._numbers.get(key, self._size)) < self._size:
            return self._values[number]
        raise KeyError(key)

    def __iter__(self) -> Iterator[K]:
        return islice(self._keys, self._size)

    def __len__(self) -> int:
        return self._size

    def values(self) -> list[V]:  # type: ignore[override]
        return self.since(0)

    def since(self, count: int) -> list[V]:
        """The values after the first `count`."""
        return self._values[count : self._size]

    def copy(self) -> dict[K, V]:
        return dict(zip(self, self._values, strict=False))

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)

    def __repr__(self) -> str:
        return repr(self.copy())
