"""Required breaks that a plan leaves no room for.

A break need not be planned: a log may show it whenever the vehicle does no work. So each one that the plan's work would
owe is tried in each part of each leg. A vehicle that may not wait has only the gaps that its one schedule leaves.
"""

from collections.abc import Iterator, Sequence
from math import inf

from msgspec.structs import replace

from ...bookkeeping import Rest
from ...instance import RequiredBreak
from ...schedule.earliest import Delays, Part
from ...schedule.stops import Leg
from ...state import SERVING
from ...values import excess, total
from ..breaks import describe, not_taken
from .bounds import Bounds

#: How many schedules are tried, before the search gives up and foresees nothing.
TRIES = 2000


def fit_the_breaks(bounds: Bounds, delays: Delays) -> None:
    """Notes the first break that does not fit together with the ones that are owed before it."""
    search = _Search(bounds, delays)
    owed = search.owed()
    for count, required in enumerate(owed, 1):
        if not search.fits(owed[:count], delays):
            message = f"has no room in its plan for a {describe(bounds.problem, required)}"
            bounds.note([bounds.foreseen("break", message)])
            return


class _Search:
    def __init__(self, bounds: Bounds, delays: Delays) -> None:
        self.bounds, self.schedule, self.state, self.tolerance = bounds, bounds.schedule, bounds.state, bounds.tolerance
        self.earliest = self.schedule.legs(delays)
        self.tries = 0
        aboard = {name: order.quantity for name in self.schedule.status.load if (order := self.state.order(name))}
        self.load_now = total(aboard.values())
        #: For each leg, the load on its trip, and the least in its service.
        self.loads: list[tuple[dict[str, float], dict[str, float]]] = []
        for leg in self.earliest:
            on_the_trip = total(aboard.values())
            for order in leg.stop.deliveries:
                aboard.pop(order.id, None)
            self.loads.append((on_the_trip, total(aboard.values())))
            aboard.update((order.id, order.quantity) for order in leg.stop.pickups)

    def owed(self) -> list[RequiredBreak]:
        """A break that is under way may go on for as long as it must."""
        if not self.earliest:
            return []
        state, name = self.state, self.schedule.vehicle
        rests = state.rests.get(name, ())
        if name in state.off_duty:
            rests = (*rests, Rest(state.off_duty[name], inf, self.load_now))
        elif rests and rests[-1].end > state.t and self.schedule.may_wait:
            rests = (*rests[:-1], replace(rests[-1], end=inf))
        owed = not_taken(replace(state, rests={name: rests}), name, inf, self.tolerance)
        return [required for required in owed if self.earliest[-1].finishes > required.latest + self.tolerance]

    def fits(self, breaks: Sequence[RequiredBreak], delays: Delays) -> bool:
        if not breaks:
            return True
        for where in self._places(breaks[0]):
            self.tries += 1
            more = replace(delays, breaks={**delays.breaks, where: (*delays.breaks.get(where, ()), breaks[0])})
            if self.tries > TRIES or (self._is_permitted(more) and self.fits(breaks[1:], more)):
                return True
        return False

    def _places(self, required: RequiredBreak) -> Iterator[tuple[int, Part]]:
        """The latest first, since an early one has to wait for the window."""
        for index in reversed(range(len(self.earliest))):
            for part in self._parts(index):
                is_light = not excess(self.loads[index][part == "service"], required.max_load)
                if is_light and self._begins_in_time(self.earliest, index, part, required):
                    yield index, part

    def _parts(self, index: int) -> Iterator[Part]:
        schedule = self.schedule
        is_origin = index == 0 and schedule.at_origin
        if schedule.may_stretch or schedule.is_sent:
            yield "service"
        if not (is_origin and schedule.status.phase == SERVING):
            yield "after"
        if schedule.may_stretch and not is_origin:
            yield "trip"
        if index > 0 or not schedule.outset.moving:
            yield "before"

    def _begins_in_time(self, legs: list[Leg], index: int, part: Part, required: RequiredBreak) -> bool:
        leg, finished = legs[index], legs[index - 1].finishes if index else -inf
        since = {"before": finished, "trip": finished, "after": leg.arrives, "service": leg.starts}[part]
        rests_too_soon = index > 0 and legs[index - 1].stop.rest and finished < required.earliest - self.tolerance
        if part == "before" and rests_too_soon and not self.schedule.may_wait:  # breaks that overlap are one
            since = max(leg.free, required.earliest)
            if since + required.duration > leg.leaves + self.tolerance:
                return False
        return max(since, self.state.t) <= required.latest + self.tolerance

    def _is_permitted(self, delays: Delays) -> bool:
        legs = self.schedule.legs(delays)
        if not self.schedule.may_wait:
            pairs = zip(legs, self.earliest, strict=True)
            return all(max(a.leaves - b.leaves, a.starts - b.starts) <= self.tolerance for a, b in pairs)
        placed = ((*where, required) for where, breaks in delays.breaks.items() for required in breaks)
        return all(self._begins_in_time(legs, *each) for each in placed) and self.bounds.permit(legs, delays)
