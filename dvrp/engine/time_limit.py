"""The limit on the time of one decision.

Where it can, the system rings with SIGALRM, which also breaks into a wait. Windows has no such signal, and no thread
but the main one gets any. There a timer thread does two things. It kills the policy's programs, which ends the wait
for them, and in the main thread it breaks into Python code as Ctrl-C does. Whatever comes after the time is refused.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol


class Overtime(BaseException):
    """Not an Exception, so that a policy's own `except Exception` does not swallow it."""


class _Expired(BaseException):
    """Passes through the simulations that a policy runs to look ahead, up to the one whose `limit` it is."""

    def __init__(self, limit: "TimeLimit") -> None:
        self.limit = limit


class Program(Protocol):
    returncode: Any


#: The limits of the runs under way in this thread, the outermost first.
_in_force: ContextVar[tuple["TimeLimit", ...]] = ContextVar("limits", default=())


class TimeLimit:
    def __init__(self) -> None:
        self._programs: list[tuple[Program, Callable[[], None]]] = []
        self._waiting = self._expired = self._sent_sigint = False

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """For a whole run. Meanwhile the handler of SIGINT must ask `take_sigint` first."""
        token = _in_force.set((*_in_force.get(), self))
        try:
            yield
        finally:
            _in_force.reset(token)
            self._programs = []

    def answer(self, question: Callable[[], Any], seconds: float) -> Any:
        """Raises Overtime."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and hasattr(signal, "SIGALRM"):
            alarm = self._system_alarm(seconds)
        else:
            alarm = self._timer_thread(seconds, sends_sigint=in_main_thread and self in _in_force.get())
        self._expired = self._sent_sigint = False
        try:
            with alarm:
                try:
                    self._waiting = True
                    if not self._expired:
                        answer = question()
                finally:
                    self._waiting = False
        except _Expired as expired:
            if expired.limit is not self:
                raise
        except Exception:
            if not self._expired:  # or else it is no crash: we have killed the program
                raise
        if self._expired:
            raise Overtime
        return answer

    def _break_in(self, *_: Any) -> None:
        self._expired = True
        if self._waiting:
            raise _Expired(self)

    @contextmanager
    def _system_alarm(self, seconds: float) -> Iterator[None]:
        before = signal.signal(signal.SIGALRM, self._break_in)
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds or 1e-6)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before)

    @contextmanager
    def _timer_thread(self, seconds: float, *, sends_sigint: bool) -> Iterator[None]:
        def expire() -> None:
            self._expired = True
            if sends_sigint:
                self._sent_sigint = True
                signal.raise_signal(signal.SIGINT)  # the one signal that wakes `time.sleep` on Windows
            for program, kill in self._programs:
                if program.returncode is None:
                    kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()  # so that it cannot ring in a later decision


def kill_at_timeout(program: Program, kill: Callable[[], None]) -> None:
    """Have `kill` called, from another thread, if the program still runs when a decision's time is up."""
    for limit in _in_force.get():
        running = [entry for entry in limit._programs if entry[0].returncode is None]
        limit._programs = [*running, (program, kill)]


def take_sigint() -> bool:
    """Whether this SIGINT is a timer's and not the user's. A timer's breaks into a policy that is still at work."""
    for limit in _in_force.get():
        if limit._sent_sigint:
            limit._sent_sigint = False
            limit._break_in()
            return True
    return False
