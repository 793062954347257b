"""A table as a header and events."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from dvrp.formats.files.rows import key
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.stand_ins import UNPLACED
from dvrp.formats.reader import omitted
from dvrp_model.log.columns import ABSENT, Coded, column_of, numbers_of
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header, Log
from dvrp_model.values import counted, names

from . import notes, sequence
from .arrays import coded, first_alike, first_of_each, is_one_of, looked_up, occurs
from .batch import batch_of
from .columns.headings import FLAGS
from .event_rows import events_of_rows
from .instance.derived import Derived
from .instance.fleet import Fleet
from .instance.orders import Extras
from .instance.repeats import Repeats
from .instance.speed import geometry_of, ride_speed
from .order_rows import OrderRows
from .reading import Reading
from .services import Services
from .stated import Stated
from .table_events import CODE, DUTIES, OF_NO_ORDER, STOPS, UNTIMED, TableEvent, TableEvents
from .table_log import TableLog, UnorderedLog

_OF_A_RUN = re.compile(
    r"(sim|simulation|random)?"
    r"(run|rep|replica|replicate|replication|seed|episode|scenario|iteration|trial|experiment|policy)"
    r"(id|no|nr|number|name)?"
)


class Translation:
    """A table as the header and the events of a log.

    It uses up the reading: the cells are freed before the instance is made.
    With `sort`, rows of events do not keep their order.
    """

    def __init__(self, reading: Reading, *, sort: bool = False) -> None:
        self._reading = reading
        events = OrderRows(reading).events() if reading.by_order else events_of_rows(reading)
        self._pass_over_bad_cells(events)
        _refuse_several_runs(reading, events)
        fleet = Fleet(reading)
        extras, self._unread_limits = Extras.of(reading, fleet.of_orders), reading.unread_limits()
        self._has_breaks = bool(events.are(*DUTIES).any())
        reading.layout.close()
        if (is_untimed := events.t == UNTIMED).any():
            events.t[is_untimed] = 0.0 if is_untimed.all() else events.t.min()
        keeps_order = not sort and sequence.is_in_its_own_order(reading, events)
        self._may_be_shuffled = keeps_order and sequence.may_be_shuffled(events)
        self._backward: dict[int, TableEvent] = {}
        if not keeps_order or sequence.is_by_time(events):  # else the rows themselves go back in time
            events, self._backward = sequence.without_backward_rides(reading, events)
        events = events.with_orders_as_they_come()
        aboard = self._aboard(events)
        self._instance, events = Derived(reading, events, aboard, extras, fleet).with_events()
        if not reading.by_order and not reading.has_fleet:  # a vehicle that only rests or charges is nowhere
            known = {vehicle.id for vehicle in self._instance.vehicles}
            events = events.without(events.are(*OF_NO_ORDER) & ~is_one_of(events.vehicle, known))
        speed = ride_speed(reading, self._instance.travel)
        self._geometry = geometry_of(reading) if self._instance.travel is None else None
        events = events.without(events.are("request") & is_one_of(events.order, aboard))
        requests = self._missing_requests(events)
        self._keeps_order, self._has_derived_requests = keeps_order, len(requests) > 0
        if keeps_order:
            self._events = sequence.with_requests(events, requests)
        else:
            why = "the rows are not in the order of time, so their events were sorted"
            self._sort(requests.followed_by(events) if len(requests) else events, why)
        services = Services(reading, self._instance, self._events)
        self._as_stated, self._instance = self._instance, services.instance
        self._events = services.with_arrivals(self._events)
        self._stated = Stated(reading, services, self._events, speed)

    def log(self, read_again: Callable[[], Reading]) -> Log:
        by_time: Callable[[], Log] | None
        table = self._reading.layout.table
        refusal = InputError(self._unread_limits, table.file.label, table.heading_line) if self._unread_limits else None
        if self._may_be_shuffled:
            by_time = partial(_sorted_log, read_again)
        elif self._reading.times.rounded and sequence.is_by_time(self._events):
            by_time = self._with_ties_sorted if self._keeps_order else None
        else:
            return TableLog(header=self.header(), batches=[self._batch()], by_column=True, strict_refusal=refusal)
        fleet = self._reading.given.vehicles if self._reading.given else ()
        return UnorderedLog(
            header=self.header(),
            batches=[self._batch()],
            by_column=True,
            by_time=by_time,
            starts_at_first_stop=not fleet or any(vehicle.location == UNPLACED for vehicle in fleet),
            strict_refusal=refusal,
        )

    def _with_ties_sorted(self) -> Log:
        self._sort(self._events, "rows with the same rounded time do not fit in their order, so they were sorted")
        return Log(header=self.header(), batches=[self._batch()], by_column=True)

    def _sort(self, events: TableEvents, why: str) -> None:
        self._reading.unchecked |= lacking(Fact.EVENT_TIMES, why=why)
        self._events = sequence.by_time(events, self._instance)
        if not self._reading.times.rounded:
            self._events = sequence.timed_stops_first(self._events, self._instance.orders)

    def header(self) -> Header:
        reading, instance = self._reading, self._instance
        has_outcomes = not reading.roles.of.keys().isdisjoint(("status", "event", "cancel_time", *FLAGS))
        may_omit = omitted("order_cancellation", "order_rejection") if has_outcomes else omitted()
        if self._has_derived_requests and not reading.has_all_orders:
            may_omit = (*may_omit, "order_request")
        return Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=reading.unchecked | notes.unchecked(reading, instance, has_breaks=self._has_breaks),
            rounded=reading.times.rounded,
            unfinished=reading.passed_over.summary(),
            passed_over=len(reading.passed_over.rows),
            notes=(
                *notes.on_columns(reading),
                *([f"{self._unread_limits}."] if self._unread_limits else ()),
                *reading.notes,
                *notes.on_quantities(reading, instance),
                *notes.on_options(reading, instance),
                *reading.passed_over.notes(),
            ),
            may_omit=may_omit,
            geometry=self._geometry,
            claims_agreed=self._stated.claims_agreed,
        )

    def _batch(self) -> Batch:
        reading, events = self._reading, self._events
        before, after = Repeats(reading, self._as_stated).records(events), self._stated.records(events)
        return batch_of(reading, events, self._backward, before, after)

    def _pass_over_bad_cells(self, events: TableEvents) -> None:
        """Lists the bad cells of the rows that have events. The place of a stop that is not made does not matter."""
        reading = self._reading
        for role, column in reading.roles.of.items():
            if column.bad:
                kind = role.partition("_")[0]
                is_place = reading.by_order and column in reading.places.columns(f"{kind}_")
                has_event = np.zeros(len(reading.lines), bool)
                has_event[events.row[events.are(kind)] if is_place else events.row] = True
                for row, cause in column.bad.items():
                    if has_event[row]:
                        reading.passed_over.cell(row, cause)

    def _aboard(self, events: TableEvents) -> dict[str, TableEvent]:
        """The deliveries of the orders that `--aboard` puts on board at the start."""
        reading = self._reading
        loaded = {order for vehicle in reading.given.vehicles for order in vehicle.load} if reading.given else set()
        has_boarded = looked_up(occurs(events.order, events.are("pickup", "backward")), events.order.codes, False)
        has_boarded |= is_one_of(events.order, loaded | reading.service_requests)
        found = {event.order: event for event in reversed([*events.each(events.are("delivery") & ~has_boarded)])}
        if not found:
            return found
        is_after_the_start = events.are("request") & (events.t > events.t[events.are(*STOPS)].min())
        later = {event.order for event in events.each(is_after_the_start & is_one_of(events.order, found))}
        found = {order: event for order, event in found.items() if order not in later}
        if later and reading.roles.deliveries_only and not reading.has_all_orders:
            reading.service_requests |= later
            why = f"the table has no pickup for {counted(len(later), 'order')} requested after the first stop"
            reading.unchecked |= lacking(Fact.QUANTITIES, Fact.LOADS, why=why)
            reading.notes.append(f"Since {why}, such an order is taken as a service request.")
        if reading.has_all_orders and reading.given:
            known = {order.id for order in reading.given.orders}
            found = {order: event for order, event in found.items() if order in known}
        if found and not reading.options.settings.aboard:
            reading.notes.append(
                f"{counted(len(found), 'order', 'is|are')} delivered with no pickup. If such orders were on board at "
                "the start, give --aboard."
            )
            return {}
        return found

    def _missing_requests(self, events: TableEvents) -> TableEvents:
        """A request for each order that has none. In a table of events that has requests, lacking one is a fault."""
        reading, orders = self._reading, self._instance.orders
        is_stated = occurs(events.order, events.are("request"))
        if is_stated.all() or (is_stated.any() and not reading.by_order):
            return events.only(np.arange(0))
        loaded = {order for vehicle in self._instance.vehicles for order in vehicle.load}
        lacks_one = looked_up(~is_stated, events.order.codes, False) & ~is_one_of(events.order, loaded)
        ids = column_of(orders, "id")
        in_the_instance = Coded(np.maximum(events.order.among(ids), ABSENT), ids)
        first_events = first_of_each(in_the_instance, lacks_one)
        requests = events.only(first_events[first_events != ABSENT])
        requests.t = numbers_of(orders, "release")[first_events != ABSENT]
        requests.kind[:], requests.vehicle.codes[:], requests.place.codes[:] = CODE["request"], ABSENT, ABSENT
        if len(requests):
            why = f"the table has no request time for {counted(len(requests), 'order')}"
            # An instance still says from when each order is open.
            facts = (Fact.RELEASE_TIMES, Fact.ORDER_OUTCOMES) if reading.has_all_orders else (Fact.REQUESTS,)
            reading.unchecked |= lacking(*facts, why=why)
        return requests


def _sorted_log(read: Callable[[], Reading]) -> Log:
    """The instance depends on the order of the rows, so the table is read anew."""
    return Translation(read(), sort=True).log(read)


def _refuse_several_runs(reading: Reading, events: TableEvents) -> None:
    """Refuses a table with several runs of a simulation, which would put each vehicle in several places at once.

    A driver's "run" is a tour. Those follow each other, so only runs that mostly overlap are refused.
    """
    for column in reading.roles.unused():
        if not _OF_A_RUN.fullmatch(key(column.heading)):
            continue
        stops = events.only(np.flatnonzero(events.are(*STOPS)))
        vehicles = stops.vehicle.codes
        # A vehicle's part in a run goes by its first stop there.
        parts = first_alike(vehicles, coded(column.cells).codes[stops.row])
        starts, ends = stops.t.copy(), stops.t.copy()
        np.minimum.at(starts, parts, stops.t)
        np.maximum.at(ends, parts, stops.t)
        parts = np.unique(parts)
        parts = parts[np.lexsort((ends[parts], starts[parts], vehicles[parts]))]
        earlier, later = parts[:-1], parts[1:]
        overlaps = (starts[later] < ends[earlier])[vehicles[earlier] == vehicles[later]]
        if 2 * np.count_nonzero(overlaps) > len(overlaps):
            runs = names(dict.fromkeys(column.cells), 4)
            cause = f'the column "{column.heading}" shows several runs ({runs}) over the same time'
            raise InputError(f"{cause}; judge each on its own, or take the column out if they are one", reading.label)
