"""A table as a header and events."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from dvrp.formats.files.rows import key
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import BATCH, omitted
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, OrderAssignment, OrderRejection, Restatement, VehiclePosition
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header, Log
from dvrp_model.values import names

from . import notes, sequence
from .columns.headings import FLAGS
from .columns.options import UNPLACED
from .event_rows import events_of_rows
from .instance.derived import Derived
from .instance.orders import meta_of
from .instance.repeats import Repeats
from .instance.speed import geometry_of
from .order_rows import OrderRows
from .reading import Reading
from .table_events import STOPS, UNTIMED, TableEvent
from .unordered import UnorderedLog

_OF_ORDERS = {"request": ev.OrderRequest, "rejection": OrderRejection, "cancellation": ev.OrderCancellation}
_OF_A_RUN = re.compile(
    r"(sim|simulation|random)?"
    r"(run|rep|replica|replicate|replication|seed|episode|scenario|iteration|trial|experiment|policy)"
    r"(id|no|nr|number|name)?"
)


class Translation:
    """A table as the header and the events of a log.

    It uses up the reading: the cells are freed before the instance is made, and the events as they are given out.
    With `sort`, rows of events do not keep their order.
    """

    def __init__(self, reading: Reading, *, sort: bool = False) -> None:
        self._reading = reading
        events = OrderRows(reading).events() if reading.by_order else events_of_rows(reading)
        self._pass_over_bad_cells(events)
        _refuse_several_runs(reading, events)
        meta = meta_of(reading.roles.unused())
        reading.layout.close()
        if untimed := [event for event in events if event.t == UNTIMED]:
            start = min((event.t for event in events if event.t != UNTIMED), default=0.0)
            for event in untimed:
                event.t = start
        keeps_order = not sort and sequence.is_in_its_own_order(reading, events)
        self._may_be_shuffled = keeps_order and sequence.may_be_shuffled(events)
        self._backward: dict[int, TableEvent] = {}
        if not keeps_order or sequence.is_by_time(events):  # else the rows themselves go back in time
            events, self._backward = sequence.without_backward_rides(reading, events)
        aboard = self._aboard(events)
        self._instance = Derived(reading, events, aboard, meta).instance()
        self._geometry = geometry_of(reading) if self._instance.travel is None else None
        reading.places.locations.clear()  # the instance has them now
        loaded = {order for vehicle in self._instance.vehicles for order in vehicle.load}
        events = [event for event in events if event.kind != "request" or event.order not in aboard]
        self._requests = self._missing_requests(events, loaded)
        self._keeps_order = keeps_order
        if keeps_order:
            self._events = list(sequence.with_requests(events, self._requests))
        else:
            self._sort([*self._requests, *events], "the rows are not in the order of time, so their events were sorted")

    def log(self, read_again: Callable[[], Reading]) -> Log:
        by_time: Callable[[], Log] | None
        if self._may_be_shuffled:
            by_time = partial(_sorted_log, read_again)
        elif self._reading.times.rounded and sequence.is_by_time(self._events):
            by_time = self._with_ties_sorted if self._keeps_order else None
        else:
            return Log(header=self.header(), batches=self._batches(self._events))
        given = self._reading.given
        return UnorderedLog(
            header=self.header(),
            batches=self._batches(self._events.copy() if self._keeps_order else self._events),
            by_time=by_time,
            starts_at_first_stop=given is None or any(vehicle.location == UNPLACED for vehicle in given.vehicles),
        )

    def _with_ties_sorted(self) -> Log:
        self._sort(self._events, "rows with the same rounded time do not fit in their order, so they were sorted")
        return Log(header=self.header(), batches=self._batches(self._events))

    def _sort(self, events: list[TableEvent], why: str) -> None:
        self._reading.unchecked |= lacking(Fact.EVENT_TIMES, why=why)
        self._events = sequence.by_time(events, self._instance)

    def header(self) -> Header:
        reading, instance = self._reading, self._instance
        has_outcomes = not reading.roles.of.keys().isdisjoint(("status", "event", "cancel_time", *FLAGS))
        may_omit = omitted("order_cancellation", "order_rejection") if has_outcomes else omitted()
        if self._requests and not reading.has_all_orders:
            may_omit = (*may_omit, "order_request")
        return Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=reading.unchecked | notes.unchecked(reading, instance),
            rounded=reading.times.rounded,
            unfinished=reading.passed_over.summary(),
            passed_over=len(reading.passed_over.rows),
            notes=(
                *notes.on_columns(reading),
                *reading.notes,
                *notes.on_quantities(reading, instance),
                *notes.on_options(reading, instance),
                *reading.passed_over.notes(),
            ),
            may_omit=may_omit,
            geometry=self._geometry,
        )

    def _batches(self, events: list[TableEvent]) -> Iterator[Batch]:
        rides = [event for event in events if event.kind == "backward"] if self._backward else []
        backward = {event.row: self._backward_ride(self._backward[event.row], event) for event in rides}
        repeats = Repeats(self._reading, self._instance)
        return _emptied(events, self._reading.lines, backward, repeats if repeats.any else None)

    def _backward_ride(self, pickup: TableEvent, delivery: TableEvent) -> Restatement:
        """The record of a drop-off before its pickup. Its times are text, since no rounding excuses that."""
        times, lines = self._reading.times, self._reading.lines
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

    def _pass_over_bad_cells(self, events: list[TableEvent]) -> None:
        """Lists the bad cells of the rows that have events. The place of a stop that is not made does not matter."""
        reading = self._reading
        for role, column in reading.roles.of.items():
            if column.bad:
                kind = role.partition("_")[0]
                is_place = reading.by_order and column in reading.places.columns(f"{kind}_")
                rows = {event.row for event in events if event.kind == kind or not is_place}
                for row in rows.intersection(column.bad):
                    reading.passed_over.cell(row, column.bad[row])

    def _aboard(self, events: list[TableEvent]) -> dict[str, TableEvent]:
        """The deliveries of the orders that `--aboard` puts on board at the start."""
        reading = self._reading
        found = {event.order: event for event in reversed(events) if event.kind == "delivery"}
        boarded = [event.order for event in events if event.kind in ("pickup", "backward")]
        if reading.given is not None:
            boarded += [order for vehicle in reading.given.vehicles for order in vehicle.load]
        for order in (*boarded, *reading.service_requests):
            found.pop(order, None)
        if not found:
            return found
        first_stop = min(event.t for event in events if event.kind in STOPS)
        for event in events:
            if event.kind == "request" and event.t > first_stop:  # so it came after the start
                found.pop(event.order, None)
        if reading.has_all_orders and reading.given:
            known = {order.id for order in reading.given.orders}
            found = {order: event for order, event in found.items() if order in known}
        if found and not reading.options.settings.aboard:
            reading.notes.append(
                f"{len(found):,} order(s) are delivered with no pickup. If they were on board at the start, "
                "give --aboard."
            )
            return {}
        return found

    def _missing_requests(self, events: list[TableEvent], loaded: set[str]) -> list[TableEvent]:
        """A request for each order that has none. In a table of events that has requests, lacking one is a fault."""
        reading = self._reading
        stated = {event.order for event in events if event.kind == "request"}
        if stated and (
            not reading.by_order or (not reading.has_all_orders and len(stated) == len(self._instance.orders))
        ):
            return []
        rows = {event.order: event.row for event in reversed(events) if event.order not in stated}
        derived = [
            TableEvent(t=order.release, kind="request", order=order.id, row=rows[order.id])
            for order in self._instance.orders
            if order.id in rows and order.id not in loaded
        ]
        if derived:
            why = f"the table has no request time for {len(derived)} order(s)"
            # An instance still says from when each order is open.
            facts = (Fact.RELEASE_TIMES, Fact.ORDER_OUTCOMES) if reading.has_all_orders else (Fact.REQUESTS,)
            reading.unchecked |= lacking(*facts, why=why)
        return derived


def _sorted_log(read: Callable[[], Reading]) -> Log:
    """The instance depends on the order of the rows, so the table is read anew."""
    return Translation(read(), sort=True).log(read)


def _refuse_several_runs(reading: Reading, events: list[TableEvent]) -> None:
    """Refuses a table with several runs of a simulation, which would put each vehicle in several places at once.

    A driver's "run" is a tour. Those follow each other, so only runs that mostly overlap are refused.
    """
    for column in reading.roles.unused():
        if not _OF_A_RUN.fullmatch(key(column.heading)):
            continue
        times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for event in events:
            if event.kind in STOPS:
                times[event.vehicle][column.cells[event.row]].append(event.t)
        spans = (sorted((min(run), max(run)) for run in own.values()) for own in times.values())
        overlaps = [later[0] < earlier[1] for own in spans for earlier, later in pairwise(own)]
        if 2 * sum(overlaps) > len(overlaps):
            runs = names(dict.fromkeys(column.cells), 4)
            cause = f'the column "{column.heading}" shows several runs ({runs}) over the same time'
            raise InputError(f"{cause}; judge each on its own, or take the column out if they are one", reading.label)


def _emptied(
    events: list[TableEvent], lines: Sequence[int], backward: dict[int, Restatement], repeats: Repeats | None
) -> Iterator[Batch]:
    """The records of the events, with their lines. It empties `events` as it goes, to free them."""
    events.reverse()
    while events:
        records: list[Event] = []
        at: list[int] = []
        for _ in range(min(BATCH, len(events))):
            event = events.pop()
            if repeats is not None:
                records += repeats.records(event)
            records.append(_record(event) or backward[event.row])
            at += [lines[event.row]] * (len(records) - len(at))
        yield Batch(records, at)


def _record(event: TableEvent) -> Event | None:
    """The record of an event, or None for a backward ride."""
    kind = event.kind
    if kind == "pickup":
        return ev.OrderPickup(event.t, event.vehicle, event.order, event.place)
    if kind == "delivery":
        return ev.OrderDelivery(event.t, event.vehicle, event.order, event.place)
    if kind in _OF_ORDERS:
        record: Event = _OF_ORDERS[kind](event.t, event.order)
        return record
    if kind == "position":
        return VehiclePosition(event.t, event.vehicle, event.place or "")
    return OrderAssignment(event.t, event.vehicle, event.order) if kind == "assignment" else None
