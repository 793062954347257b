"""A table as a header and events."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from operator import attrgetter

from dvrp.formats.files.rows import key
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import omitted
from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, OrderAssignment, OrderRejection, Restatement, VehiclePosition
from dvrp_model.log.stream import BATCH, TRACE_FORMAT, Batch, Header, Log
from dvrp_model.values import names

from . import notes, sequence
from .columns.headings import FLAGS
from .columns.options import UNPLACED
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
from .table_events import DUTIES, OF_NO_ORDER, STOPS, UNTIMED, TableEvent
from .table_log import TableLog, UnorderedLog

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
        fleet = Fleet(reading)
        extras, self._unread_limits = Extras.of(reading, fleet.of_orders), reading.unread_limits()
        self._has_breaks = not reading.by_order and any(event.kind in DUTIES for event in events)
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
        self._instance = Derived(reading, events, aboard, extras, fleet).instance()
        if not reading.by_order and not reading.has_fleet:  # a vehicle that only rests or charges is nowhere
            known = {vehicle.id for vehicle in self._instance.vehicles}
            events = [event for event in events if event.kind not in OF_NO_ORDER or event.vehicle in known]
        speed = ride_speed(reading, self._instance.travel)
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
        services = Services(reading, self._instance, self._events)
        self._as_stated, self._instance = self._instance, services.instance
        if services.arrivals:  # after the events of their instant, among which the service before may end
            self._events = sorted([*self._events, *services.arrivals], key=attrgetter("t"))
        self._stated = Stated(reading, services, events, speed)

    def log(self, read_again: Callable[[], Reading]) -> Log:
        by_time: Callable[[], Log] | None
        table = self._reading.layout.table
        refusal = InputError(self._unread_limits, table.file.label, table.heading_line) if self._unread_limits else None
        if self._may_be_shuffled:
            by_time = partial(_sorted_log, read_again)
        elif self._reading.times.rounded and sequence.is_by_time(self._events):
            by_time = self._with_ties_sorted if self._keeps_order else None
        else:
            return TableLog(header=self.header(), batches=self._batches(self._events), strict_refusal=refusal)
        fleet = self._reading.given.vehicles if self._reading.given else ()
        return UnorderedLog(
            header=self.header(),
            batches=self._batches(self._events.copy() if self._keeps_order else self._events),
            by_time=by_time,
            starts_at_first_stop=not fleet or any(vehicle.location == UNPLACED for vehicle in fleet),
            strict_refusal=refusal,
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

    def _batches(self, events: list[TableEvent]) -> Iterator[Batch]:
        rides = [event for event in events if event.kind == "backward"] if self._backward else []
        backward = {event.row: self._backward_ride(self._backward[event.row], event) for event in rides}
        repeats = Repeats(self._reading, self._as_stated)
        stated = self._stated if self._stated.any else None
        return _emptied(events, self._reading.lines, backward, repeats if repeats.any else None, stated)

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
        first_stop, later = min(event.t for event in events if event.kind in STOPS), set()
        for event in events:
            if event.kind == "request" and event.t > first_stop and event.order in found:  # so it came after the start
                later.add(found.pop(event.order).order)
        if later and reading.roles.deliveries_only and not reading.has_all_orders:
            reading.service_requests |= later
            why = f"{len(later):,} order(s) are requested after the first stop, and the table has no pickup for them"
            reading.unchecked |= lacking(Fact.QUANTITIES, Fact.LOADS, why=why)
            reading.notes.append(f"{why}, so they are taken as service requests.")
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
    events: list[TableEvent],
    lines: Sequence[int],
    backward: dict[int, Restatement],
    repeats: Repeats | None,
    stated: Stated | None,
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
            if event.kind != "charge":
                records.append(_record(event) or backward[event.row])
            if stated is not None:
                records += stated.records(event)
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
    if kind in DUTIES:
        return VehicleUpdate(event.t, event.vehicle, on_duty=DUTIES[kind])
    if kind == "position":
        return VehiclePosition(event.t, event.vehicle, event.place or "")
    return OrderAssignment(event.t, event.vehicle, event.order) if kind == "assignment" else None
