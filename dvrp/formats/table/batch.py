"""The events of a table as those of a log, with the records that go before and after them."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log import columns
from dvrp_model.log.columns import ABSENT, OTHER, Coded, Events, Integers
from dvrp_model.log.records import Event, Restatement, order_of, vehicle_of
from dvrp_model.log.stream import Batch

from .arrays import listed
from .reading import Reading
from .table_events import DUTIES, KINDS, TableEvent, TableEvents

#: Records by the index of the event that they belong to.
Beside = Mapping[int, Sequence[Event]]

_IN_COLUMNS = {
    "request": columns.REQUEST,
    "assignment": columns.ASSIGNMENT,
    "pickup": columns.PICKUP,
    "delivery": columns.DELIVERY,
    "cancellation": columns.CANCELLATION,
    "rejection": columns.REJECTION,
    "position": columns.POSITION,
}
_KIND_IN_A_LOG = np.array([_IN_COLUMNS.get(kind, OTHER) for kind in KINDS], np.int8)


def batch_of(
    reading: Reading, events: TableEvents, backward: Mapping[int, TableEvent], before: Beside, after: Beside
) -> Batch:
    """`backward` has the pickup of each backward ride, by the row of its drop-off."""
    # Each event becomes a run of entries: the records before it, its own, and those after it.
    is_other = events.are("backward", *DUTIES)
    own: dict[int, Event] = {
        index: _backward_ride(reading, backward[event.row], event)
        if event.kind == "backward"
        else VehicleUpdate(event.t, event.vehicle, on_duty=DUTIES[event.kind])
        for index, event in zip(listed(is_other), events.each(is_other), strict=True)
    }
    has_own = ~events.are("charge")
    if not before and not after and has_own.all():
        return _batch(reading, events, own)
    leading, trailing = _counts(before, len(events)), _counts(after, len(events))
    lengths = leading + has_own + trailing
    ends = np.cumsum(lengths)
    records = {int(ends[index] - trailing[index]) - 1: record for index, record in own.items()}
    for beside, starts in ((before, ends - lengths), (after, ends - trailing)):
        for index, of_event in beside.items():
            records.update(enumerate(of_event, int(starts[index])))
    return _batch(reading, events.only(np.repeat(np.arange(len(events)), lengths)), dict(sorted(records.items())))


def _counts(beside: Beside, count: int) -> Integers:
    counts = np.zeros(count, np.int32)
    counts[list(beside)] = [len(records) for records in beside.values()]
    return counts


def _batch(reading: Reading, entries: TableEvents, records: dict[int, Event]) -> Batch:
    """`records` stand in the place of some entries, by their index. Each has the time and the line of its entry."""

    def without(column: Coded, indexes: list[int]) -> Coded:
        codes = column.codes.copy() if indexes else column.codes
        codes[indexes] = ABSENT
        return Coded(codes, column.names)

    kinds = _KIND_IN_A_LOG[entries.kind]
    kinds[list(records)] = OTHER
    events = Events(
        t=entries.t,
        kind=kinds,
        vehicle=without(entries.vehicle, [index for index, own in records.items() if vehicle_of(own) is None]),
        order=without(entries.order, [index for index, own in records.items() if order_of(own) is None]),
        place=without(entries.place, list(records)),
        records=records,
    )
    # The items of a memoryview are plain ints, which those of an array are not.
    return Batch(events, cast(Sequence[int], np.asarray(reading.lines, np.int64)[entries.row].data))


def _backward_ride(reading: Reading, pickup: TableEvent, delivery: TableEvent) -> Restatement:
    """The record of a drop-off before its pickup. Its times are text, since no rounding excuses that."""
    times, lines = reading.times, reading.lines
    hint = ""
    if pickup.t - delivery.t <= 3600 and times.clocks_may_go_back(pickup.t):
        hint = " (the clocks may have gone back in that night; --timezone passes over the times that they repeat)"
    return Restatement(
        t=delivery.t,
        subject=f"order {delivery.order} is dropped off before it is picked up",
        sources=(f"the pickup of line {lines[pickup.row]}", f"the drop-off of line {lines[delivery.row]}{hint}"),
        values=(times.text(pickup.t), times.text(delivery.t)),
        relation="not_after",
        vehicle=delivery.vehicle,
        order=delivery.order,
    )
