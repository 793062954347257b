"""When a vehicle may work."""

from bisect import bisect_right
from copy import copy
from math import inf
from operator import itemgetter

from msgspec.structs import replace

from dvrp_model.instance import Vehicle

from .spans import Span, not_after, not_before

OFF_DUTY = "off duty"


class Duty:
    """`breaks` are the logged times at which each began and ended. `blur` is how far a logged time may be off."""

    def __init__(self, vehicle: Vehicle, blur: float) -> None:
        self.breaks: list[tuple[float, float]] = []
        self.shift, self.pickups, self._blur = Span(), Span(), blur
        if vehicle.available_from is not None:
            self.shift &= not_before(vehicle.available_from, "its shift starts at")
        if vehicle.available_until is not None:
            self.shift &= not_after(vehicle.available_until, "its shift ends at")
        if vehicle.pickups_until is not None:
            self.pickups = not_after(vehicle.pickups_until, "its last time for pickups is")
        self.is_limited = self.shift != Span() or self.pickups != Span()

    @property
    def is_off(self) -> bool:
        return bool(self.breaks) and self.breaks[-1][1] == inf

    def update(self, t: float, *, on_duty: bool) -> None:
        if on_duty and self.is_off:
            self.breaks[-1] = self.breaks[-1][0], t
        elif not on_duty and not self.is_off:
            self.breaks.append((t, inf))
            self.is_limited = True

    def resumed(self, t: float) -> "Duty":
        """As if a break that is still on ended now."""
        other = copy(self)
        other.breaks = self.breaks.copy()
        other.update(t, on_duty=True)
        return other

    def paused(self, before: Span, after: Span, work: float, tolerance: float) -> Span:
        """`after` is `before` plus some work. Here the work pauses for the breaks on its way."""
        low = self._done(before.low, work, tolerance, self._blur)
        logged_low = self._done(before.logged_low, work, tolerance, 0.0)
        pause = max(low, logged_low) - after.lower
        why = (*after.why, (OFF_DUTY, pause)) if pause > tolerance else after.why
        return replace(after, low=low, logged_low=logged_low, why=why)

    def done(self, begins: float, work: float, tolerance: float) -> float:
        """The logged time at which some work is done, with the breaks on its way."""
        return self._done(begins, work, tolerance, 0.0)

    def sets_out(self, free: float, work: float, tolerance: float) -> float:
        """The logged time from which some work would end as late as it does with the breaks on its way."""
        return self.done(free, work, tolerance) - work

    def begun(self, done: float, work: float, tolerance: float) -> float:
        """The latest logged time at which some work can have begun that was done by a logged time."""
        for index in reversed(range(bisect_right(self.breaks, done, key=itemgetter(1)))):
            start, end = self.breaks[index][0] + self._blur, self.breaks[index][1]
            if done - work >= end - tolerance:
                break
            if start < end:
                work, done = work - (done - end), start
        return done - work

    def _done(self, t: float, work: float, tolerance: float, early: float) -> float:
        """Only what is surely a break counts: on the true clock, one may have ended `early`."""
        for index in range(bisect_right(self.breaks, t, key=itemgetter(1)), len(self.breaks)):
            start, end = self.breaks[index][0] + self._blur, self.breaks[index][1] - early
            if t + work <= start + tolerance:
                break
            if max(start, t) < end:
                work, t = work - max(0.0, start - t), end
        return t + work
