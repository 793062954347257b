"""The earliest times that keep a set of bounds, each of the form "this moment is not before that one, plus something".

Every moment starts at its earliest time, and only ever moves later. A bound whose source moves pushes its target on.
So if a moment is pushed past its latest time, no times keep the bounds.

Say that a vehicle leaves from 0 on, that the trip takes exactly 4, and that the arrival is from 6 to 7. The bound
`arrival >= departure + 4` moves nothing, and `departure >= arrival - 4` moves the departure to 2. If it had to leave
by 1, that would fail.
"""

import math
from collections import deque
from collections.abc import Callable

from dvrp_model.values import TOLERANCE

#: What is added to the time of the source, or a function of that time that never falls.
Gap = float | Callable[[float], float]
#: A moment that one change has moved this often lies on a circle of bounds, which would push it on for ever.
MOST_PUSHES = 40


class Impossible(Exception):
    """The bounds cannot all be kept."""


class Moment:
    __slots__ = ("bounds", "latest", "t")

    def __init__(self, earliest: float = -math.inf, latest: float = math.inf) -> None:
        self.t, self.latest = earliest, latest
        self.bounds: list[tuple[Moment, Gap]] = []


class Moments:
    """A moment may be asked to be later than its latest time by the `tolerance`, and then stays at that time."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self._changes: list[tuple[Moment, float, float, int]] = []  # each moment as it was before

    def mark(self) -> int:
        return len(self._changes)

    def undo(self, mark: int) -> None:
        while len(self._changes) > mark:
            moment, t, latest, count = self._changes.pop()
            moment.t, moment.latest = t, latest
            del moment.bounds[count:]

    def keep(self) -> None:
        """Nothing so far will be undone."""
        self._changes.clear()

    def tolerance_at(self, t: float) -> float:
        return max(self.tolerance, 4 * math.ulp(t))

    def not_before(self, moment: Moment, t: float) -> None:
        if t <= moment.t:
            return
        pushes, waiting = dict[Moment, int](), deque([(moment, t)])
        while waiting:
            moment, t = waiting.popleft()
            if t == math.inf or (t > moment.latest and t > moment.latest + self.tolerance_at(t)):
                raise Impossible
            if (t := min(t, moment.latest)) <= moment.t:
                continue
            pushes[moment] = pushes.get(moment, 0) + 1
            if pushes[moment] > MOST_PUSHES:
                raise Impossible
            self._note(moment)
            moment.t = t
            for target, gap in moment.bounds:
                if (later := self._plus(t, gap)) > target.t:
                    waiting.append((target, later))

    def not_after(self, moment: Moment, t: float) -> None:
        if t >= moment.latest:
            return
        if moment.t > t + self.tolerance_at(t):
            raise Impossible
        self._note(moment)
        moment.latest = max(t, moment.t)

    def after(self, source: Moment, target: Moment, gap: Gap = 0.0) -> None:
        if source.t < source.latest:  # or it can never move
            self._note(source)
            source.bounds.append((target, gap))
        if source.t > -math.inf:
            self.not_before(target, self._plus(source.t, gap))

    def _plus(self, t: float, gap: Gap) -> float:
        if callable(gap):
            return gap(t)
        if gap >= 0:
            return t + gap
        # There and back again must not gain the last digit of a float, and is noise if it gains little more.
        return t + gap if (t + gap) - gap <= t else t + gap - max(math.ulp(t), min(self.tolerance, TOLERANCE) / 1024)

    def _note(self, moment: Moment) -> None:
        self._changes.append((moment, moment.t, moment.latest, len(moment.bounds)))
