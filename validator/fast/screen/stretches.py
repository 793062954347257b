"""Says which stretches are surely fine.

Times are added in the order in which the completion adds them, so a stop that is just in time needs no tolerance.
In a rounded log, a limit of the instance must be kept by a whole step, wherever the rounding is placed.
"""

import numpy as np

from dvrp_model.log.columns import Floats, Mask, column_of
from dvrp_model.values import TOLERANCE

from ...completion.timeline import LogClock
from ..plans import SURELY_FITS
from .samples import Samples
from .stops import Stops

#: In a rounded log, a delay is followed through so many stops in a row.
LONGEST_DELAY = 8
#: A load or a speed that is this near the greatest may be the one that a report names.
NEAR = 1 - 1e-6
_SHIFT = ("available_from", "available_until", "pickups_until")


class Stretches:
    """`is_cleared` says of each stop whether the rules are spared it. The stretches of the `samples` are not."""

    def __init__(self, stops: Stops, clock: LogClock) -> None:
        self._stops, self._clock = stops, clock
        self._number = np.cumsum(self._begins()) - 1
        self.is_cleared = ~self._in_a_stretch_with(~self._is_fine())
        ends = np.flatnonzero(self.is_cleared & ~stops.is_pickup)
        self.samples = Samples(stops.ledger, stops.order[ends], [trait[ends] for trait in self._traits()])
        # A report gives the reason of a rule's first skip, and the first to be requested need not be served first.
        firsts = [self.samples.first_events(steps) for steps in (stops.ledger.pickup, stops.ledger.delivery)]
        is_first_of_its_kind = np.isin(stops.order, self.samples.orders) | np.isin(stops.events, firsts)
        self.is_cleared &= ~self._in_a_stretch_with(is_first_of_its_kind | self._near_a_record())

    def _in_a_stretch_with(self, stops: Mask) -> Mask:
        return np.isin(self._number, self._number[stops])

    def _begins(self) -> Mask:
        """The first stop of each stretch. The search for ties relies on these too: it leaves cleared stretches out."""
        stops, step = self._stops, self._clock.rounded
        begins: Mask = stops.was_empty & stops.has_known_way & stops.moves
        if step:
            # How late in its step the last stop was must not matter.
            begins &= self._done(stops.last_t + 2 * step) <= stops.t
            # Nor may another order of tied stops change the trip.
            is_tied = ~stops.is_first & (stops.t == stops.last_t)
            begins &= ~np.roll(is_tied, 1) & ~np.roll(is_tied, -1)
            # Nor how early this service could have started: for its own order, or for one that may share it.
            may_need_it = (stops.t + step > stops.of_order("latest_pickup")) | ~np.roll(stops.moves, -1)
            begins &= (stops.lead == 0) | ~(may_need_it | np.roll(is_tied, -2))
        begins |= stops.is_first
        return begins

    def _is_fine(self) -> Mask:
        stops = self._stops
        # Only a search tells whether such a delivery ends its ride with the one before it.
        may_share = ~stops.is_pickup & ~stops.moves & (stops.lead + stops.leave + stops.parking > 0)
        is_fine: Mask = stops.has_known_way & ~may_share & self._has_room()
        return is_fine & self._is_in_time() & self._keeps_its_limits()

    def _has_room(self) -> Mask:
        stops = self._stops
        takes_any_order = np.array(column_of(stops.ledger.instance.vehicles, "loading"))[stops.vehicle] == "any"
        is_overloaded = stops.load > stops.of_vehicle("capacity") * SURELY_FITS
        has_room: Mask = ~is_overloaded & (takes_any_order | (stops.orders_aboard <= 1))
        return has_room

    def _is_in_time(self) -> Mask:
        stops, clock = self._stops, self._clock
        if clock.rounded and clock.in_true_order:
            # Another vehicle's events may have held the last stop up for a whole step. A stop that needs no time can
            # still follow at once.
            return self._done(stops.last_t + clock.rounded * (self._done(stops.last_t) > stops.last_t)) <= stops.t
        earliest, latest = stops.t, stops.t + clock.width
        for _ in range(LONGEST_DELAY):
            done = self._done(stops.before(earliest, stops.last_t))
            earliest, assumed = np.clip(done, stops.t, latest), earliest
            if (earliest == assumed).all():
                break
        is_in_time: Mask = (done <= latest) & (earliest == assumed)
        return is_in_time

    def _done(self, last: Floats) -> Floats:
        """The earliest end of each step as a visit of its own, if the stop before it was at `last`."""
        stops, step, ledger = self._stops, self._clock.rounded, self._stops.ledger
        free = np.fmax(np.where(stops.is_first, stops.last_t + step, last), stops.of_vehicle("available_from") + step)
        start = free + stops.last_leave + stops.travel + stops.parking
        opens = np.fmax(stops.of_step("earliest_{}"), np.where(stops.is_pickup, stops.of_order("ready"), np.nan))
        requested = ledger.events.t[ledger.request[stops.order]] + step * (self._clock.in_true_order & (stops.lead > 0))
        start = np.fmax(np.fmax(start, opens + step), np.where(stops.is_pickup, requested, np.nan))
        done: Floats = start + stops.docking + stops.approach + stops.handling
        return done

    def _keeps_its_limits(self) -> Mask:
        """A comparison with NaN, which is no limit, is false."""
        stops, ledger = self._stops, self._stops.ledger
        latest = stops.t + self._clock.rounded
        is_past = (latest > stops.of_step("latest_{}")) | (latest + stops.leave > stops.of_vehicle("available_until"))
        is_past |= stops.is_pickup & (latest > stops.of_vehicle("pickups_until"))
        is_past |= ~stops.is_pickup & (
            latest > ledger.events.t[ledger.pickup[stops.order]] + stops.of_order("max_ride")
        )
        is_kept: Mask = ~is_past
        return is_kept

    def _traits(self) -> list[Mask]:
        """At a delivery: what else, beside its order, decides which rules have a fact in the ride."""
        stops, ledger = self._stops, self._stops.ledger
        vehicles = ledger.instance.vehicles
        return [
            *(ledger.place[events[stops.order]] >= 0 for events in (ledger.pickup, ledger.delivery)),
            stops.t - stops.lead < stops.t - TOLERANCE,  # then the end of the ride is an estimate
            *(np.isnan(stops.of_vehicle(field)) for field in ("capacity", *_SHIFT)),
            np.array([vehicle.loading == "any" for vehicle in vehicles])[stops.vehicle],
            np.array([vehicle.travel is None for vehicle in vehicles])[stops.vehicle],
        ]

    def _near_a_record(self) -> Mask:
        stops, is_near = self._stops, np.zeros(len(self._number), bool)
        time = stops.t - stops.last_t - stops.last_leave
        time -= stops.parking + (stops.docking + stops.approach) + stops.handling
        speed = stops.length / np.maximum(time + self._clock.rounded, TOLERANCE)
        for values, counts in ((stops.load, stops.is_pickup), (speed, stops.moves & np.isfinite(stops.length))):
            own = np.flatnonzero(self.is_cleared & counts)
            own = own[values[own] >= values[own].max(initial=0.0) * NEAR]
            own = own[np.argsort(stops.events[own])]
            is_near[own[np.diff(np.maximum.accumulate(values[own]), prepend=-np.inf) > 0]] = True
        return is_near
