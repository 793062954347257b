"""The order in which the events of a table are judged."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import attrgetter

from dvrp.formats.kit.ordering import ranked_by_instant
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

from .reading import Reading
from .table_events import RANK, RANK_OF_INSTANT_RIDES, STOPS, TableEvent

#: Among fewer rides, drop-offs before their pickups are faults even if they are most.
ENOUGH_TO_REFUSE = 5
#: In shuffled rows every other step in time goes back. Fewer such steps than this do not show that plainly.
ENOUGH_STEPS_BACK = 3
#: Rows whose steps back are this many standard deviations fewer than a shuffle's were not shuffled.
BEYOND_CHANCE = 4


def is_in_its_own_order(reading: Reading, events: list[TableEvent]) -> bool:
    """Whether the rows keep their order. Rows of events do, unless they are plainly arranged by other than time."""
    return not reading.by_order and (is_by_time(events) or not _arranged(events))


def may_be_shuffled(events: list[TableEvent]) -> bool:
    """Whether rows go back in time, and are so few that a shuffle could have left them as they are.

    Of n steps between shuffled times, n / 2 go back on average, with a variance of (n + 2) / 12.
    """
    back = sum(b.t < a.t for a, b in pairwise(events))
    if not back:
        return False
    steps = sum(b.t != a.t for a, b in pairwise(events))
    return steps / 2 - back < BEYOND_CHANCE * math.sqrt((steps + 2) / 12)


def without_backward_rides(
    reading: Reading, events: list[TableEvent]
) -> tuple[list[TableEvent], dict[int, TableEvent]]:
    """Makes one "backward" event of each drop-off before its pickup. Also returns those pickups, by row."""
    stops = {kind: [event for event in events if event.kind == kind] for kind in STOPS}
    of_ride = attrgetter("row" if reading.by_order else "order")
    first_pickups = {of_ride(event): event for event in sorted(stops["pickup"], key=attrgetter("t"), reverse=True)}
    backward: dict[int, TableEvent] = {}
    for delivery in stops["delivery"]:
        pickup = first_pickups.get(of_ride(delivery))
        if pickup is not None and pickup.t > delivery.t:
            if pickup.t - delivery.t > reading.options.settings.tolerance:
                delivery.kind, backward[delivery.row] = "backward", pickup
            else:
                delivery.t = pickup.t
    if len(first_pickups) >= ENOUGH_TO_REFUSE and 2 * len(backward) > len(first_pickups):
        cause = (
            f"{len(backward):,} of {len(first_pickups):,} drop-offs are before their pickups, so a column seems to "
            "be misread"
        )
        raise InputError(
            f"{cause}; `dvrp inspect` shows the roles, and --column ROLE=HEADING names one",
            reading.label,
            reading.lines[min(backward)],
        )
    gone = set(map(id, backward.values()))
    return [event for event in events if id(event) not in gone] if gone else events, backward


def with_requests(events: list[TableEvent], requests: list[TableEvent]) -> Iterator[TableEvent]:
    """Events in their own order, with each derived request as late as its time and its order allow."""
    waiting = {request.order: request for request in requests}
    by_time = sorted(requests, key=attrgetter("t"), reverse=True)
    for event in events:
        while by_time and by_time[-1].t <= event.t:
            if request := waiting.pop(by_time.pop().order, None):
                yield request
        if request := waiting.pop(event.order, None):
            yield request
        yield event


def by_time(events: list[TableEvent], instance: Instance) -> list[TableEvent]:
    """The events sorted by time. At one instant deliveries come first, then rides that take no time, then pickups."""
    time_of, ranks = attrgetter("t"), _Ranks(events, instance)
    return list(ranked_by_instant(sorted(events, key=time_of), time_of, ranks.of_instant))


class _Ranks:
    """Ranks the events of one instant: by their kind, and stops then as suits their vehicle's way of loading."""

    def __init__(self, events: list[TableEvent], instance: Instance) -> None:
        self._picked = {event.order: event.t for event in events if event.kind == "pickup"}
        self._delivered = {event.order: event.t for event in events if event.kind == "delivery"}
        #: The rides that take no time, numbered. Each ends before the next begins.
        self._instant_rides = {
            order: number for number, (order, t) in enumerate(self._picked.items()) if self._delivered.get(order) == t
        }
        self._loading = {vehicle.id: vehicle.loading for vehicle in instance.vehicles}

    def of_instant(self, events: list[TableEvent]) -> list[tuple[float, ...]]:
        return list(map(self._of_event, events))

    def _of_event(self, event: TableEvent) -> tuple[float, ...]:
        if event.kind not in STOPS:
            return (RANK["assignment" if event.kind == "backward" else event.kind],)
        if event.order in self._instant_rides:
            return RANK_OF_INSTANT_RIDES, self._instant_rides[event.order], STOPS.index(event.kind)
        loading = self._loading.get(event.vehicle, "any")
        if loading == "any":
            return (RANK[event.kind],)
        # What leaves first is loaded first under FIFO, and last under LIFO. What has no other end counts as the latest.
        sign = 1 if loading == "fifo" else -1
        if event.kind == "pickup":
            return RANK["pickup"], sign * self._delivered.get(event.order, math.inf), event.row
        return RANK["delivery"], sign * self._picked.get(event.order, math.inf), sign * event.row


def is_by_time(events: list[TableEvent]) -> bool:
    return all(a.t <= b.t for a, b in pairwise(events))


def _arranged(events: list[TableEvent]) -> bool:
    """Whether the rows come newest first, shuffled, or order by order, vehicle by vehicle or kind by kind."""
    if len(events) > 2 and all(a.t >= b.t for a, b in pairwise(events)):
        return True
    back = [(a, b) for a, b in pairwise(events) if b.t < a.t]
    if len(back) >= ENOUGH_STEPS_BACK and 2 * len(back) >= sum(a.t < b.t for a, b in pairwise(events)):
        return True
    for attribute in ("order", "vehicle", "kind"):
        runs = [name for name, _ in groupby(filter(None, (getattr(event, attribute) for event in events)))]
        # A single step back inside a run is a fault, not an arrangement.
        astray = len(back) == 1 and getattr(back[0][0], attribute) == getattr(back[0][1], attribute)
        if 1 < len(runs) == len(set(runs)) and not astray:
            return True
    return False
