"""What is known of one true moment.

A rounded log has a clock of its own, which is ahead of the true one by an unknown *offset*, the same for all events. On
that clock an event that is logged at t happens from t to just before t + step. So a moment has two pairs of bounds:
those on the true clock, which come from the instance, and those on the log's. Comparing one with the other narrows the
offset. Without rounding the offset is zero, and the two clocks are one.
"""

from math import inf

from msgspec import Struct

#: The least and the greatest offset that are still possible.
Offsets = tuple[float, float]
#: The terms of a sum, for a message: a moment, then durations.
Terms = tuple[tuple[str, float], ...]


class Span(Struct, frozen=True, gc=False, kw_only=True):
    """`why` adds up to the lower bound, and `limit` names the upper bound that the instance states."""

    low: float = -inf
    high: float = inf
    logged_low: float = -inf
    logged_high: float = inf
    why: Terms = ()
    limit: str = ""

    @property
    def lower(self) -> float:
        """The lower bound, as a message gives it."""
        return max(self.low, self.logged_low)

    def earliest(self, offsets: Offsets) -> float:
        return max(self.low, self.logged_low - offsets[1])

    def latest(self, offsets: Offsets) -> float:
        return min(self.high, self.logged_high - offsets[0])

    def __and__(self, other: "Span") -> "Span":
        return Span(
            low=max(self.low, other.low),
            high=min(self.high, other.high),
            logged_low=max(self.logged_low, other.logged_low),
            logged_high=min(self.logged_high, other.logged_high),
            why=self.why if self.lower >= other.lower else other.why,
            limit=self.limit if self.high <= other.high else other.limit,
        )

    def __or__(self, other: "Span") -> "Span":
        """The least span that holds both."""
        return Span(
            low=min(self.low, other.low),
            high=max(self.high, other.high),
            logged_low=min(self.logged_low, other.logged_low),
            logged_high=max(self.logged_high, other.logged_high),
            why=self.why if self.lower <= other.lower else other.why,
        )

    def plus(self, least: float, most: float = inf, label: str = "") -> "Span":
        """The moment that is from `least` to `most` later."""
        return Span(
            low=self.low + least if self.low > -inf else -inf,
            high=self.high + most,
            logged_low=self.logged_low + least if self.logged_low > -inf else -inf,
            logged_high=self.logged_high + most,
            why=(*self.why, (label, least)) if label and least else self.why,
        )

    def onward(self) -> "Span":
        """This moment or any later one."""
        return Span(low=self.low, logged_low=self.logged_low, why=self.why)

    def named(self, label: str) -> "Span":
        """The same moment as the first term of a new sum."""
        return Span(
            low=self.low,
            high=self.high,
            logged_low=self.logged_low,
            logged_high=self.logged_high,
            why=((label, self.lower),),
        )


ANY_TIME = Span()


def exactly(t: float, label: str) -> Span:
    """A moment of a log whose times are true."""
    return Span(logged_low=t, logged_high=t, why=((label, t),))


def not_before(t: float, label: str) -> Span:
    return Span(low=t, why=((label, t),))


def not_after(t: float, label: str) -> Span:
    return Span(high=t, limit=label)


def shortfall(first: Span, second: Span, offsets: Offsets) -> float:
    """By how much the lower bounds of one span lie above the upper bounds of another, at the best offset."""
    return max(
        first.low - second.high,
        first.logged_low - second.logged_high,
        first.low - second.logged_high + offsets[0],
        first.logged_low - second.high - offsets[1],
    )
