"""Why a run stops before its end."""

import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from dvrp_model import Action, Finding, State, VehicleDiversion
from dvrp_model import events as ev
from dvrp_model.log.records import Event
from dvrp_model.values import names, num

from .time_limit import TimeLimit, take_sigint

PATIENCE = 1000


class Stop(Exception):
    """Ends a run. Its text is the cause."""


def crash_text(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"


class Refusal(Stop):
    def __init__(self, action: Action, findings: list[Finding]) -> None:
        listed = [f"{each.rule}{' (stale)' * each.stale}: {each.message}" for each in findings[:3]]
        more = f"; and {len(findings) - 3} more" if len(findings) > 3 else ""
        super().__init__(f"the action is infeasible: {'; '.join(listed)}{more}")
        self.action, self.findings = action, findings


class Watchdog:
    """Counts what happens while no order gets on. No count proves that a run is stuck, so users set `patience`."""

    def __init__(self, patience: int) -> None:
        self.patience = patience
        self.instant = -1.0
        self._undecided = 0
        self.reset()

    def reset(self) -> None:
        self.at_instant = self.at_rest = self.decisions = self.departures = 0

    def see(self, event: Event) -> None:
        if type(event) in _PROGRESS or (type(event) is ev.DecisionEnforcement and event.action.reject):
            self.reset()
        elif type(event) is ev.VehicleDeparture or type(event) is VehicleDiversion:
            self.departures += 1

    def at_decision(self, state: State, *, busy: bool, orders_to_come: bool) -> None:
        if len(state.undecided) < self._undecided:
            self.reset()
        self._undecided = len(state.undecided)
        self.at_instant = self.at_instant + 1 if state.t - self.instant <= state.tolerance else 0
        self.instant = state.t
        self.at_rest = 0 if busy else self.at_rest + (self.at_instant == 0)
        self.decisions += 1
        if self.at_instant > self.patience:
            raise Stop(
                f"the run decides for ever at time {num(state.t)}: {self.patience} decisions there changed no order"
            )
        if orders_to_come and not state.open:
            return
        wandering = self.departures > 10 * self.patience + 10 * len(state.vehicles)
        if self.at_rest > self.patience or self.decisions > 100 * self.patience or wandering:
            raise Stop(
                f"the run makes no more progress: no order got on in the last {self.decisions - 1} decisions "
                f"(open: {names(state.open)}); raise the patience if that is intended"
            )


_PROGRESS = {ev.OrderRequest, ev.OrderPickup, ev.OrderDelivery, ev.OrderCancellation}


class Signals:
    """Lets Ctrl-C, a termination or a time-out break into a policy, but never into the middle of an event."""

    def __init__(self) -> None:
        self.interrupted = False
        self._in_policy = False
        self._limit = TimeLimit()
        self._usable = threading.current_thread() is threading.main_thread()

    @contextmanager
    def caught(self) -> Iterator[None]:
        kinds = (signal.SIGINT, signal.SIGTERM) if self._usable else ()
        before = {kind: signal.signal(kind, self._interrupt) for kind in kinds}
        try:
            with self._limit.in_force():
                yield
        finally:
            for kind, handler in before.items():
                signal.signal(kind, handler)

    def in_policy(self, question: Callable[[], Any], timeout: float | None) -> Any:
        try:
            self._in_policy = True
            return question() if timeout is None else self._limit.answer(question, timeout)
        finally:
            self._in_policy = False

    def _interrupt(self, kind: int, _: Any) -> None:
        if kind == signal.SIGINT and take_sigint():
            return
        again, self.interrupted = self.interrupted, True
        if self._in_policy or again:
            raise KeyboardInterrupt
