"""One try at fitting a logged event to one candidate, under some of the rules."""

from math import inf
from typing import Literal

from msgspec.structs import replace

from .duty import Duty
from .spans import Offsets, Span, shortfall

#: The logged time is too early or too late; the service cannot have started so soon; a stated limit is passed; or the
#: step cannot be part of that visit.
Cause = Literal["early", "late", "start", "limit", "visit"]


class Infeasible(Exception):
    """An event does not fit a candidate. `span` is the moment that has no room."""

    def __init__(self, cause: Cause, span: Span) -> None:
        self.cause, self.span = cause, span


class Attempt:
    """`logged` is where the log puts the event. `offsets` narrow and `forgiven` grows as the attempt goes on."""

    __slots__ = ("duty", "forgiven", "logged", "offsets", "rules", "tolerance")

    def __init__(
        self, *, rules: frozenset[str], duty: Duty | None, logged: Span, offsets: Offsets, tolerance: float
    ) -> None:
        self.rules, self.logged, self.offsets, self.tolerance = rules, logged, offsets, tolerance
        self.duty = duty if duty is not None and duty.is_limited and "shift" in rules else None
        self.forgiven = 0.0

    def fit(self, span: Span, cause: Cause = "limit") -> Span:
        """Raises Infeasible unless the span holds a moment. What the tolerance forgives is not carried on."""
        short = shortfall(span, span, self.offsets)
        if short > self.tolerance or span.lower == inf:
            raise Infeasible(cause, span)
        least, most = self.offsets
        if least < most:
            least = max(least, span.logged_low - span.high - self.tolerance)
            self.offsets = min(least, most), max(least, min(most, span.logged_high - span.low + self.tolerance))
        if short <= 0:
            return span
        self.forgiven += short
        low, logged_low = min(span.low, span.logged_high - least), min(span.logged_low, span.logged_high)
        return replace(span, low=low, logged_low=logged_low, high=max(span.high, low, logged_low - most))

    def work(self, span: Span, rule: str, label: str, least: float, most: float = inf) -> Span:
        """The end of some work that begins in a span and takes from `least` to `most`, if its rule counts."""
        if rule not in self.rules:
            least, most = 0.0, inf
        if self.duty is None:
            return span.plus(least, most, label)
        span = self.on_duty(span)
        after = span.plus(least, most, label)
        return self.duty.paused(span, after, least, self.tolerance) if self.duty.breaks else after

    def on_duty(self, span: Span) -> Span:
        """A moment at which the vehicle works."""
        if self.duty is None:
            return span
        span &= self.duty.shift
        return self.duty.paused(span, span, 0.0, self.tolerance) if self.duty.breaks else span

    def happen(self, span: Span, *, working: bool = True) -> Span:
        """The logged event happens in this span."""
        logged = self.logged
        if shortfall(logged, span, self.offsets) > self.tolerance:
            raise Infeasible("late", span)
        both = span & logged
        if working:
            both = self.on_duty(both)
        if both.lower == inf or shortfall(both, logged, self.offsets) > self.tolerance:
            raise Infeasible("early", both)
        both = self.fit(both)
        if logged.logged_low == logged.logged_high:
            return logged
        return replace(
            both,
            logged_low=max(both.logged_low, logged.logged_low),
            logged_high=max(both.logged_high, logged.logged_low),
        )
