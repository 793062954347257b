"""The order in which the events of a table are judged."""

import math
from collections.abc import Sequence

import numpy as np

from dvrp_model import Instance, Order, Vehicle
from dvrp_model.log.columns import ABSENT, Coded, Floats, column_of, numbers_of
from dvrp_model.log.errors import InputError

from .arrays import Array, first_of_each, is_one_of, last_of_each, looked_up, marked
from .reading import Reading
from .table_events import CODE, RANK_OF_INSTANT_RIDES, STOPS, TableEvent, TableEvents

#: Among fewer rides, drop-offs before their pickups are faults even if they are most.
ENOUGH_TO_REFUSE = 5
#: In shuffled rows every other step in time goes back. Fewer such steps than this do not show that plainly.
ENOUGH_STEPS_BACK = 3
#: Rows whose steps back are this many standard deviations fewer than a shuffle's were not shuffled.
BEYOND_CHANCE = 4


def is_in_its_own_order(reading: Reading, events: TableEvents) -> bool:
    """Whether the rows keep their order. Rows of events do, unless they are plainly arranged by other than time."""
    return not reading.by_order and (is_by_time(events) or not _arranged(events))


def may_be_shuffled(events: TableEvents) -> bool:
    """Whether rows go back in time, and are so few that a shuffle could have left them as they are.

    Of n steps between shuffled times, n / 2 go back on average, with a variance of (n + 2) / 12.
    """
    back = int(np.count_nonzero(np.diff(events.t) < 0))
    if not back:
        return False
    steps = int(np.count_nonzero(np.diff(events.t)))
    return steps / 2 - back < BEYOND_CHANCE * math.sqrt((steps + 2) / 12)


def without_backward_rides(reading: Reading, events: TableEvents) -> tuple[TableEvents, dict[int, TableEvent]]:
    """Makes one "backward" event of each drop-off before its pickup. Also returns those pickups, by row."""
    # In a table of orders each row is a ride of its own, even if its id stands twice.
    rides = Coded(events.row, [""] * len(reading.lines)) if reading.by_order else events.order
    first_pickups = first_of_each(rides, events.are("pickup"), by=(events.t, -events.row))
    deliveries = np.flatnonzero(events.are("delivery"))
    pickups = first_pickups[rides.codes[deliveries]]
    early_by = looked_up(events.t, pickups, np.nan) - events.t[deliveries]
    is_backward = (early_by > 0) & (early_by > reading.options.settings.tolerance)
    is_noise = (early_by > 0) & ~is_backward
    events.t[deliveries[is_noise]] = events.t[pickups[is_noise]]
    deliveries, pickups = deliveries[is_backward], pickups[is_backward]
    count = np.count_nonzero(first_pickups != ABSENT)
    if count >= ENOUGH_TO_REFUSE and 2 * len(deliveries) > count:
        cause = f"{len(deliveries):,} of {count:,} drop-offs are before their pickups, so a column seems to be misread"
        raise InputError(
            f"{cause}; `dvrp inspect` shows the roles, and --column ROLE=HEADING names one",
            reading.label,
            reading.lines[int(events.row[deliveries].min())],
        )
    events.kind[deliveries] = CODE["backward"]
    backward = dict(zip(events.row[deliveries].tolist(), events.take(pickups), strict=True))
    return events.without(marked(pickups, len(events))), backward


def with_requests(events: TableEvents, requests: TableEvents) -> TableEvents:
    """Events in their own order, with each derived request as late as its time and its order allow."""
    if not len(requests):
        return events
    due_at = np.searchsorted(np.maximum.accumulate(events.t), requests.t)
    needed_at = first_of_each(events.order)[requests.order.codes]
    # Before one event come the requests that are due, by their time, and then that of its own order.
    in_turn = np.lexsort((-np.arange(len(requests)), requests.t, needed_at < due_at))
    spots = np.concatenate([np.minimum(due_at, needed_at)[in_turn], np.arange(len(events))])
    return requests.only(in_turn).followed_by(events).only(np.argsort(spots, kind="stable"))


def by_time(events: TableEvents, instance: Instance) -> TableEvents:
    """The events sorted by time. At one instant deliveries come first, then rides that take no time, then pickups."""
    return events.only(np.lexsort((*reversed(ranks_at_an_instant(events, instance.vehicles)), events.t)))


def timed_stops_first(events: TableEvents, orders: Sequence[Order]) -> TableEvents:
    """For sorted events with true times. Of a vehicle's stops that end at one instant, only the first can take time."""
    durations = [numbers_of(orders, f"{kind}_duration") for kind in STOPS]
    if not any(own.any() for own in durations):
        return events
    stops = np.flatnonzero(events.are(*STOPS))
    order, is_pickup = np.maximum(events.order.only(stops).among(column_of(orders, "id")), -1), events.are("pickup")
    takes_time = np.where(is_pickup[stops], *(looked_up(own, order, 0.0) for own in durations)) > 0
    # A delivery stays after its own pickup.
    takes_time &= is_pickup[stops] | (_last_times(events, "pickup")[events.order.codes[stops]] != events.t[stops])
    instants = events.vehicle.codes[stops], events.t[stops]
    moved = np.arange(len(events))
    moved[stops[np.lexsort(instants)]] = stops[np.lexsort((~takes_time, *instants))]
    return events.only(moved)


def ranks_at_an_instant(events: TableEvents, vehicles: Sequence[Vehicle]) -> list[Array]:
    """What orders the events of one instant: their kind, and for stops then what suits their vehicle's loading."""
    ranks, is_pickup, is_stop = events.ranks(), events.are("pickup"), events.are(*STOPS)
    picked, delivered = (_last_times(events, kind) for kind in STOPS)
    is_instant = is_stop & looked_up((picked == delivered) & (picked < np.inf), events.order.codes, False)
    is_fifo, is_lifo = (
        is_one_of(events.vehicle, {own.id for own in vehicles if own.loading == way}) for way in ("fifo", "lifo")
    )
    stacked, instant = np.flatnonzero(is_stop & (is_fifo | is_lifo)), np.flatnonzero(is_instant)
    if not len(stacked) and not len(instant):
        return [ranks]
    first_tie, second_tie = np.full((2, len(events)), -np.inf)

    # What leaves first is loaded first under FIFO, and last under LIFO. What has no other end counts as the latest.
    orders, loads, sign = events.order.codes[stacked], is_pickup[stacked], np.where(is_fifo[stacked], 1, -1)
    first_tie[stacked] = sign * np.where(loads, delivered[orders], picked[orders])
    second_tie[stacked] = np.where(loads, 1, sign) * events.row[stacked]

    # Each ride that takes no time ends before the next begins.
    ranks[instant] = RANK_OF_INSTANT_RIDES
    first_tie[instant] = first_of_each(events.order, is_instant & is_pickup)[events.order.codes[instant]]
    second_tie[instant] = ~is_pickup[instant]
    return [ranks, first_tie, second_tie]


def _last_times(events: TableEvents, kind: str) -> Floats:
    """For each order, the time of its last event of a kind, or infinity."""
    return looked_up(events.t, last_of_each(events.order, events.are(kind)), np.inf)


def is_by_time(events: TableEvents) -> bool:
    return bool((events.t[:-1] <= events.t[1:]).all())


def _arranged(events: TableEvents) -> bool:
    """Whether the rows come newest first, shuffled, or order by order, vehicle by vehicle or kind by kind."""
    steps = np.diff(events.t)
    back, forward = np.flatnonzero(steps < 0), np.count_nonzero(steps > 0)
    if len(events) > 2 and not forward:
        return True
    if len(back) >= ENOUGH_STEPS_BACK and 2 * len(back) >= forward:
        return True
    for codes in (events.order.codes, events.vehicle.codes, events.kind):
        named = codes[codes != ABSENT]
        runs = 1 + np.count_nonzero(np.diff(named))
        # A single step back inside a run is a fault, not an arrangement.
        astray = len(back) == 1 and codes[back[0]] == codes[back[0] + 1]
        if 1 < runs == len(np.unique(named)) and not astray:
            return True
    return False
