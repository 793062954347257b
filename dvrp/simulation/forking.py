"""Copies a run with `deepcopy`, but shares what never changes, so that the past and the future are free."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from msgspec.structs import replace

from dvrp_model import State

#: What `deepcopy` has copied so far, by the id of the original.
Memo = dict[int, Any]


def memo_with(*, shared: Iterable[object], states: Iterable[State]) -> Memo:
    memo: Memo = {id(value): value for value in shared}
    for state in states:
        other = own_state(state, memo)
        memo[id(state)] = other if type(state) is State else other.read_only()
    return memo


def own_state(state: State, memo: Memo) -> State:
    """A state that can be changed, down to the `meta` of its orders and of the vehicles that have joined."""
    other = state.fork()
    tables = {}
    for name in ("open", "undecided", "requested_since", "closed_since", "joined"):
        table = getattr(other, name)
        tables[name] = table | {key: deepcopy(record, memo) for key, record in table.items() if record.meta is not None}
    return replace(other, **tables)
