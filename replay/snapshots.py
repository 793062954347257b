"""States kept along a run, so that a jump replays only the events since the last one.

They are a cache. One with another LAYOUT is passed over, which costs time and loses nothing.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import islice
from typing import Any

import msgspec

from dvrp_model.closed_orders import Outcome
from dvrp_model.log.stream import Batch
from dvrp_model.problem import Problem
from dvrp_model.state import STATE_FIELDS, State
from dvrp_model.values import TOLERANCE

LAYOUT = "5"
EVERY = 4096

_KEPT = {name: kind for name, kind in STATE_FIELDS.items() if name not in ("problem", "closed", "tolerance", "rounded")}
#: JSON has no infinity, and writes null for it.
_UNBOUNDED = {"next_tick": math.inf, "enforced_at": -math.inf}
_Stored = msgspec.defstruct(
    "_Stored", [(name, float | None if name in _UNBOUNDED else kind) for name, kind in _KEPT.items()]
)


class Snapshots:
    """Each holds only the orders closed since the last one, or their sizes would add up quadratically."""

    def __init__(self, keep: Callable[[int, float, str, str, str], None]) -> None:
        self._keep, self._step, self._last, self._closed, self._reached = keep, 0, 0, 0, -math.inf

    def after(self, batch: Batch, state: State) -> None:
        self._step += len(batch.events)
        self._reached = max([self._reached, *(event.t for event in batch.events)])
        if self._step - self._last < max(EVERY, 2 * (len(state.open) + len(state.vehicles) + len(state.groups))):
            return
        if any(status.eta == math.inf for status in state.vehicles.values()):
            return
        # A replay has the default tolerance, and would add up other driving and merge other breaks.
        if (state.driven or state.rests) and state.tolerance != TOLERANCE:
            return
        closed = dict(reversed(list(islice(reversed(state.closed.items()), len(state.closed) - self._closed))))
        texts = (
            msgspec.json.encode(each).decode() for each in ({name: getattr(state, name) for name in _KEPT}, closed)
        )
        self._keep(self._step, self._reached, LAYOUT, *texts)
        self._last, self._closed = self._step, len(state.closed)


def restore(start: State, text: str, closed: Sequence[str]) -> State:
    """`start` is the run's initial state."""
    values: dict[str, Any] = msgspec.structs.asdict(msgspec.json.decode(text, type=_Stored))
    values |= {name: bound for name, bound in _UNBOUNDED.items() if values[name] is None}
    outcomes: dict[str, Outcome] = {}
    for part in closed:
        outcomes |= msgspec.json.decode(part, type=dict[str, Outcome])
    problem = reduce(Problem.with_vehicle, values["joined"].values(), start.problem)
    return State(problem=problem, tolerance=start.tolerance, closed=outcomes, **values)
