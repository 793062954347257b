"""Holds every field of a `state_snapshot` against the instance, the state before it, and its other fields."""

import math
from collections.abc import Callable, Iterator

from msgspec.structs import replace

from dvrp_model.finding import Finding
from dvrp_model.log.records import Event, StateSnapshot
from dvrp_model.state import State

from ..tally import Tally
from .alone import TIMES, crowded_docks, impossible_times, unknown_ids
from .feasible import infeasible, unfounded
from .sequel import not_following
from .timing import too_soon_in_visit
from .updates import Updates

__all__ = ["SnapshotChecks"]


class SnapshotChecks:
    def __init__(self, state: State, tally: Tally) -> None:
        self._state, self._tally, self._updates = state, tally, Updates()

    def see(self, event: Event, tolerance_at: Callable[[float], float]) -> list[Finding]:
        """Takes an event before the state does. A snapshot's times are compared at their own precision."""
        if not isinstance(event, StateSnapshot):
            self._updates.see(self._state, event)
            return []
        times = (time for stated in event.vehicles.values() for key in TIMES if (time := getattr(stated, key)))
        state = replace(self._state, tolerance=tolerance_at(max(times, key=abs, default=event.t)))
        for rule in ("unknown-id", "log-consistency"):
            self._tally.checked[rule] += len(event.vehicles)
        found = list(_findings(state, event, self._updates))
        return found or list(self._updates.check_work(state, event, self._tally))


def _findings(state: State, event: StateSnapshot, updates: Updates) -> Iterator[Finding]:
    first = not (state.stated_at or state.pending or state.enforced_at > -math.inf)
    mid_run = first and event.accepted is not None
    known = {vehicle: stated for vehicle, stated in event.vehicles.items() if vehicle in state.vehicles}
    untimed = {
        vehicle: fault
        for vehicle, stated in known.items()
        if (fault := impossible_times(state, event.t, vehicle, stated))
    }
    found = [*unknown_ids(state, event), *untimed.values()]
    if mid_run:
        found += unfounded(state, event)
        for vehicle, stated in known.items():
            if vehicle not in untimed:
                found += too_soon_in_visit(state, event.t, vehicle, stated)
    else:
        found += not_following(state, event, untimed, updates)
    yield from found
    # What follows from plans that were judged is as feasible as they were.
    if mid_run or found:
        yield from infeasible(state, event)
    yield from crowded_docks(state, known)
