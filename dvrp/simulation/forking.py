"""Copies the objects of a run. Unlike `deepcopy`, it shares what never changes, so the past and the future are free."""

from collections import Counter
from copy import copy, deepcopy
from types import MethodType
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from dvrp.engine.order_stream import OrderStream
from dvrp_model import Order, State, Vehicle
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.stream import Batch
from dvrp_model.problem import Problem

T = TypeVar("T")

_SHARED = {str, float, int, bool, bytes, frozenset, type(None), Problem, IdNormalizer, OrderStream, Batch}
_OURS = ("dvrp.", "dvrp_model.")


class Forker:
    """It copies each object once, so the copies refer to each other as the originals do."""

    def __init__(self) -> None:
        self._copies: dict[int, Any] = {}
        self._originals: list[object] = []  # or their ids could be used again

    def stand_in(self, original: object, other: T) -> T:
        self._copies[id(original)] = other
        self._originals.append(original)
        return other

    def fork(self, value: Any) -> Any:
        kind = type(value)
        frozen = isinstance(value, Struct) and kind.__struct_config__.frozen
        if kind in _SHARED or (frozen and not isinstance(value, State)):
            return value
        if id(value) in self._copies:
            return self._copies[id(value)]
        if kind is tuple:
            return tuple(map(self.fork, value))
        if kind in (set, Counter):
            return self.stand_in(value, value.copy())
        if kind is list:
            items: list[Any] = self.stand_in(value, [])
            items += map(self.fork, value)
            return items
        if kind.__module__ in ("builtins", "collections") and isinstance(value, dict):
            return self._table(value)
        if kind is MethodType and type(value.__self__).__module__.startswith(_OURS):
            return MethodType(value.__func__, self.fork(value.__self__))
        if not kind.__module__.startswith(_OURS):
            return self._of_the_user(value)
        if isinstance(value, State):
            other = self.own_state(value)
            return self.stand_in(value, other if kind is State else other.read_only())
        if hasattr(value, "fork"):
            return self.stand_in(value, value.fork())
        return self._record(value) if isinstance(value, Struct) else self.by_attributes(value)

    def by_attributes(self, value: T) -> T:
        other = self.stand_in(value, object.__new__(type(value)))
        attributes = self.fork(value.__getstate__() or {})
        getattr(other, "__setstate__", vars(other).update)(attributes)
        return other

    def own_state(self, state: State) -> State:
        """A state that can be changed, down to the `meta` of its orders and of the vehicles that have joined."""
        other = state.fork()
        tables: list[dict[str, Any]] = [other.open, other.undecided, other.requested_since, other.closed_since]
        for table in (*tables, other.joined):
            table.update({name: self._with_own_meta(each) for name, each in table.items() if each.meta is not None})
        return other

    def _with_own_meta(self, record: Order | Vehicle) -> Any:
        return self._copies.get(id(record)) or self.stand_in(record, replace(record, meta=self.fork(record.meta)))

    def _table(self, value: Any) -> Any:
        other = self.stand_in(value, value.copy())
        other.update(zip(value, map(self.fork, value.values()), strict=True))
        if hasattr(value, "default_factory"):
            other.default_factory = self.fork(value.default_factory)
        return other

    def _record(self, value: Struct) -> Struct:
        other = self.stand_in(value, copy(value))
        for name in value.__struct_fields__:
            setattr(other, name, self.fork(getattr(value, name)))
        return other

    def _of_the_user(self, value: Any) -> Any:
        """A callback, a rule or a function of actual times. An object is copied with its memory."""
        if type(value).__name__ == "list_iterator":
            return copy(value)
        try:
            return deepcopy(value, self._copies)
        except TypeError as error:
            raise TypeError(f"a fork needs its own {type(value).__name__}, which cannot be copied: {error}") from None
