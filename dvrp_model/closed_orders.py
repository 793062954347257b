"""The table of closed orders only grows, so states can share it. A copy at each decision would make a run quadratic."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any, Literal

Outcome = Literal["delivered", "rejected", "cancelled"]


class _Shared(Mapping[str, Outcome]):
    def copy(self) -> dict[str, Outcome]:
        raise NotImplementedError

    def __iter__(self) -> Iterator[str]:
        return iter(self.copy())

    def __reversed__(self) -> Iterator[str]:
        return reversed(self.copy())

    def __repr__(self) -> str:
        return repr(self.copy())

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self.copy(),)


class SoFar(_Shared):
    """A table as it is now, whatever is added to it later."""

    def __init__(self, table: dict[str, Outcome]) -> None:
        self._table, self._size = table, len(table)

    def __getitem__(self, key: str) -> Outcome:
        outcome, added = self._table[key], len(self._table) - self._size
        if added > 64 + self._size // 16:  # by now a copy is cheaper than searching what was added
            self._table = self.copy()
            return self._table[key]
        if key in islice(reversed(self._table), added):
            raise KeyError(key)
        return outcome

    def __len__(self) -> int:
        return self._size

    def outcomes(self) -> Iterable[Outcome]:
        return islice(self._table.values(), self._size)

    def copy(self) -> dict[str, Outcome]:
        return dict(islice(self._table.items(), self._size))


class Continued(_Shared):
    """The table of a run that goes on from another: that one's until then, and its own since."""

    def __init__(self, before: SoFar, own: dict[str, Outcome] | SoFar) -> None:
        self.before, self.own = before, own

    def __getitem__(self, key: str) -> Outcome:
        return self.own.get(key) or self.before[key]

    def __setitem__(self, key: str, outcome: Outcome) -> None:
        self.own[key] = outcome  # type: ignore[index]

    def __len__(self) -> int:
        return len(self.before) + len(self.own)

    def copy(self) -> dict[str, Outcome]:
        return self.before.copy() | self.own.copy()


def so_far(table: Mapping[str, Outcome]) -> Any:
    """A view that cannot be changed, and does not grow."""
    if isinstance(table, Continued):
        return Continued(table.before, so_far(table.own))
    return table if isinstance(table, SoFar) else SoFar(table if isinstance(table, dict) else dict(table))


def continued(table: Mapping[str, Outcome]) -> Any:
    """A table that grows apart from this one."""
    return Continued(table.before, table.own.copy()) if isinstance(table, Continued) else Continued(so_far(table), {})


def outcomes(table: Mapping[str, Outcome]) -> Iterable[Outcome]:
    if isinstance(table, Continued):
        return chain(table.before.outcomes(), table.own.values())
    return table.values()
