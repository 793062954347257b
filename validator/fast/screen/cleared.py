"""What the screen has cleared, and what a judge has to be told of it."""

from collections.abc import Iterator

import numpy as np

from dvrp_model import events as ev
from dvrp_model.log.columns import KINDS, Coded, Floats, Integers, take, taken_lazily
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Batch, Header
from dvrp_model.state import passing_visit
from dvrp_model.transition import amend_status

from ...figures.metrics import Metrics
from ...judge import Judge
from .ledger import Ledger
from .samples import Samples
from .stops import Stops
from .stretches import Stretches

#: The figures that add up over the stops.
_SUMS = ("distance", "empty_distance", "tardiness")


class Cleared:
    """The orders that are dropped before any stop, and the cleared stops of each block."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.is_cleared_order = ledger.is_dropped.copy()
        #: By the index of an event: how many cleared ones count as it does.
        self.alike: dict[int, int] = {}
        #: By the index of a stop that the rules get: that of the cleared one before it.
        self.resumes: dict[int, int] = {}
        #: The vehicles whose first stop is cleared.
        self.begun: set[int] = set()
        #: Each figure's share of each event of the log, if any has one.
        self.shares: dict[str, Floats] = {}
        #: Each vehicle's share of those figures, and the orders that it has served.
        self.sums = {name: np.zeros(len(ledger.instance.vehicles)) for name in _SUMS}
        self.served = np.zeros(len(ledger.instance.vehicles), int)
        self.ride = np.zeros(len(self.is_cleared_order))
        samples = Samples(ledger, np.flatnonzero(ledger.is_dropped), [])
        self.is_cleared_order[samples.orders] = False
        self._count_as(samples)

    def _count_as(self, samples: Samples) -> None:
        for order, count in samples.stand_for(self.is_cleared_order).items():
            self.alike.update(dict.fromkeys(self.ledger.events_of(order), count))

    def add(self, stops: Stops, stretches: Stretches) -> None:
        ledger, is_cleared = self.ledger, stretches.is_cleared
        self.is_cleared_order[stops.order[is_cleared]] = True
        self.begun.update(stops.vehicle[is_cleared & stops.is_first].tolist())
        self._count_as(stretches.samples)
        resumed = np.flatnonzero(~is_cleared & stops.before(is_cleared, False))
        self.resumes.update(zip(stops.events[resumed].tolist(), stops.events[resumed - 1].tolist(), strict=True))

        distance = np.nan_to_num(stops.distance, nan=np.inf, posinf=np.inf)
        tardiness = np.where(stops.is_pickup, 0.0, np.fmax(stops.t - stops.of_order("due"), 0.0))
        for name, share in zip(_SUMS, (distance, np.where(stops.was_empty, distance, 0.0), tardiness), strict=True):
            if share[is_cleared].any():
                if name not in self.shares:
                    self.shares[name] = np.zeros(len(ledger.events))
                self.shares[name][stops.events[is_cleared]] = share[is_cleared]
                np.add.at(self.sums[name], stops.vehicle[is_cleared], share[is_cleared])
        ends = is_cleared & ~stops.is_pickup
        orders = stops.order[ends]
        np.add.at(self.served, stops.vehicle[ends], 1)
        self.ride[orders] = np.maximum((stops.t - stops.lead)[ends] - ledger.events.t[ledger.pickup[orders]], 0.0)


class Screened:
    """A log of which the rules get only the events of the indexes `doubtful`. `header` has all that those need."""

    def __init__(self, header: Header, batch: Batch, doubtful: Integers, cleared: Cleared) -> None:
        self.header, self.batch, self.doubtful, self._cleared = header, batch, doubtful, cleared

    @property
    def begun(self) -> set[str]:
        """The vehicles whose first stop is cleared."""
        return {self.header.instance.vehicles[number].id for number in self._cleared.begun}

    def events_for(self, judge: Judge) -> Iterator[tuple[int, Event]]:
        """The doubtful events with their indexes. The judge must take each before it asks for the next."""
        cleared, since = self._cleared, 0
        self._count_at_once(judge)
        last_stops = dict(zip(cleared.resumes, self._last_stops(), strict=True))
        events = taken_lazily(self.batch.events, self.doubtful)
        for index, event in zip(self.doubtful.tolist(), events, strict=True):
            if since < index:
                self._add_up(judge.metrics, slice(since, index))
            if index in last_stops:
                _resume(judge, *last_stops[index])
            before = judge.tally.copy() if index in cleared.alike else None
            yield index, event
            if before is not None:
                judge.tally.repeat(before, cleared.alike[index])
            since = index + 1

    def _last_stops(self) -> Iterator[tuple[Event, str]]:
        ledger, stops = self._cleared.ledger, np.array(list(self._cleared.resumes.values()), int)
        return zip(
            taken_lazily(self.batch.events, stops), take(ledger.place_ids, ledger.place_of_stops(stops)), strict=True
        )

    def _count_at_once(self, judge: Judge) -> None:
        """What does not depend on the order of the events."""
        cleared, ledger, metrics = self._cleared, self._cleared.ledger, judge.metrics
        counts = {kind: int(np.count_nonzero(ledger.events.kind == number)) for number, kind in enumerate(KINDS)}
        judge.observed.kinds.update({kind: count for kind, count in counts.items() if count})
        judge.observed.kinds.update(map(type, ledger.events.records.values()))
        ends = {"delivered": ledger.delivery, "cancelled": ledger.cancellation, "rejected": ledger.rejection}
        for outcome, events in ends.items():
            metrics.closed_unseen[outcome] += int(np.count_nonzero(cleared.is_cleared_order & (events >= 0)))
        orders = np.flatnonzero(cleared.is_cleared_order & ledger.is_paired)
        ids, pickups = Coded(orders, ledger.order_ids), ledger.pickup[orders]
        metrics.waits.start_with(ids, (ledger.events.t[pickups] - ledger.of_orders("release")[orders]).data)
        metrics.rides.start_with(ids, cleared.ride[orders].data)
        metrics.fleet.pickups += len(orders)
        metrics.fleet.deliveries += len(orders)
        for number in np.flatnonzero(cleared.served).tolist():
            own = metrics.sums[ledger.instance.vehicles[number].id][1]
            own.pickups = own.deliveries = int(cleared.served[number])
            for name, of_vehicles in cleared.sums.items():
                setattr(own, name, float(of_vehicles[number]))

    def _add_up(self, metrics: Metrics, events: slice) -> None:
        """One by one and in the order of the log, since the last digits of a sum depend on that."""
        for name, share in self._cleared.shares.items():
            total = np.concatenate(([getattr(metrics.fleet, name)], share[events])).cumsum()[-1]
            setattr(metrics.fleet, name, float(total))


def _resume(judge: Judge, last: Event, place: str) -> None:
    """Put a vehicle where its cleared stretches have left it."""
    assert isinstance(last, ev.OrderDelivery)
    amend_status(judge.state, last.vehicle, origin=passing_visit(place, last.t), last_step=last.t)
    timeline = judge.completion.timeline
    timeline.track(last.vehicle).visits = [timeline.anew(last)]
