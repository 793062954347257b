"""A table as a header and events."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dvrp.formats.files.rows import key
from dvrp.formats.reader import BATCH, omitted
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, OrderAssignment, OrderRejection, Restatement, VehiclePosition
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header
from dvrp_model.values import names

from . import notes, sequence
from .columns.headings import FLAGS
from .event_rows import facts_of_events
from .facts import STOPS, UNTIMED, Fact
from .instance.derived import Derived
from .instance.orders import meta_of
from .instance.repeats import Repeats
from .order_rows import OrderRows
from .reading import Reading

_OF_ORDERS = {"request": ev.OrderRequest, "rejection": OrderRejection, "cancellation": ev.OrderCancellation}
_OF_A_RUN = re.compile(
    r"(sim|simulation|random)?"
    r"(run|rep|replica|replicate|replication|seed|episode|scenario|iteration|trial|experiment|policy)"
    r"(id|no|nr|number|name)?"
)


class Translation:
    """A table as the header and the events of a log.

    It uses up the reading: the cells are freed before the instance is made, and the facts as they are given out.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        facts = OrderRows(reading).facts() if reading.by_order else facts_of_events(reading)
        self._pass_over_bad_cells(facts)
        _refuse_several_runs(reading, facts)
        meta = meta_of(reading.roles.unused())
        reading.layout.close()
        if untimed := [fact for fact in facts if fact.t == UNTIMED]:
            start = min((fact.t for fact in facts if fact.t != UNTIMED), default=0.0)
            for fact in untimed:
                fact.t = start
        keeps_order = sequence.is_in_its_own_order(reading, facts)
        self._backward: dict[int, Fact] = {}
        if not keeps_order or sequence.is_by_time(facts):  # else the rows themselves go back in time
            facts, self._backward = sequence.without_backward_rides(reading, facts)
        aboard = self._aboard(facts)
        self._instance = Derived(reading, facts, aboard, meta).instance()
        reading.places.locations.clear()  # the instance has them now
        loaded = {order for vehicle in self._instance.vehicles for order in vehicle.load}
        facts = [fact for fact in facts if fact.kind != "request" or fact.order not in aboard] if aboard else facts
        self._requests = self._missing_requests(facts, loaded)
        if keeps_order:
            self._facts = list(sequence.with_requests(facts, self._requests))
        else:
            self._facts = sequence.by_time(
                reading, [*self._requests, *facts] if self._requests else facts, self._instance
            )

    def header(self) -> Header:
        reading, instance = self._reading, self._instance
        has_outcomes = not reading.roles.of.keys().isdisjoint(("status", "event", "cancel_time", *FLAGS))
        return Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=reading.unchecked | notes.unchecked(reading, instance),
            rounded=reading.times.rounded,
            unfinished=reading.passed_over.summary(),
            notes=(
                *notes.on_columns(reading),
                *reading.notes,
                *notes.on_quantities(reading, instance),
                *notes.on_options(reading, instance),
                *reading.passed_over.notes(),
            ),
            may_omit=(
                *omitted(*["order_cancellation", "order_rejection"] * has_outcomes),
                *["order_request"] * bool(self._requests and not reading.has_all_orders),
            ),
        )

    def batches(self) -> Iterator[Batch]:
        rides = [fact for fact in self._facts if fact.kind == "backward"] if self._backward else []
        backward = {fact.row: self._backward_ride(self._backward[fact.row], fact) for fact in rides}
        repeats = Repeats(self._reading, self._instance)
        return _batches(self._facts, self._reading.lines, backward, repeats if repeats.any else None)

    def _backward_ride(self, pickup: Fact, delivery: Fact) -> Restatement:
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

    def _pass_over_bad_cells(self, facts: list[Fact]) -> None:
        """Lists the bad cells of the rows that have facts. The place of a stop that is not made does not matter."""
        reading = self._reading
        for role, column in reading.roles.of.items():
            if column.bad:
                kind = role.partition("_")[0]
                is_place = reading.by_order and column in reading.places.columns(f"{kind}_")
                rows = {fact.row for fact in facts if fact.kind == kind or not is_place}
                for row in rows.intersection(column.bad):
                    reading.passed_over.cell(row, column.bad[row])

    def _aboard(self, facts: list[Fact]) -> dict[str, Fact]:
        """The deliveries of the orders that `--aboard` puts on board at the start."""
        reading = self._reading
        found = {fact.order: fact for fact in reversed(facts) if fact.kind == "delivery"}
        boarded = [fact.order for fact in facts if fact.kind in ("pickup", "backward")]
        if reading.given is not None:
            boarded += [order for vehicle in reading.given.vehicles for order in vehicle.load]
        for order in boarded:
            found.pop(order, None)
        if not found:
            return found
        first_stop = min(fact.t for fact in facts if fact.kind in STOPS)
        for fact in facts:
            if fact.kind == "request" and fact.t > first_stop:  # so it came after the start
                found.pop(fact.order, None)
        if reading.has_all_orders and reading.given:
            known = {order.id for order in reading.given.orders}
            found = {order: fact for order, fact in found.items() if order in known}
        if found and not reading.options.settings.aboard:
            reading.notes.append(
                f"{len(found):,} order(s) are delivered with no pickup. If they were on board at the start, "
                "give --aboard."
            )
            return {}
        return found

    def _missing_requests(self, facts: list[Fact], loaded: set[str]) -> list[Fact]:
        """A request for each order that has none. In a table of events that has requests, lacking one is a fault."""
        reading = self._reading
        stated = {fact.order for fact in facts if fact.kind == "request"}
        if stated and (
            not reading.by_order or (not reading.has_all_orders and len(stated) == len(self._instance.orders))
        ):
            return []
        rows = {fact.order: fact.row for fact in reversed(facts) if fact.order not in stated}
        derived = [
            Fact(t=order.release, kind="request", order=order.id, row=rows[order.id])
            for order in self._instance.orders
            if order.id in rows and order.id not in loaded
        ]
        if derived:
            blind = ("release-time", *["assigned-open"] * (not reading.has_all_orders))
            reading.unchecked |= dict.fromkeys(blind, f"the table has no request time for {len(derived)} order(s)")
        return derived


def _refuse_several_runs(reading: Reading, facts: list[Fact]) -> None:
    """Refuses a table with several runs of a simulation, which would put each vehicle in several places at once.

    A driver's "run" is a tour. Those follow each other, so only runs that mostly overlap are refused.
    """
    for column in reading.roles.unused():
        if not _OF_A_RUN.fullmatch(key(column.heading)):
            continue
        times: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for fact in facts:
            if fact.kind in STOPS:
                times[fact.vehicle][column.cells[fact.row]].append(fact.t)
        spans = (sorted((min(run), max(run)) for run in own.values()) for own in times.values())
        overlaps = [later[0] < earlier[1] for own in spans for earlier, later in pairwise(own)]
        if 2 * sum(overlaps) > len(overlaps):
            runs = names(dict.fromkeys(column.cells), 4)
            cause = f'the column "{column.heading}" shows several runs ({runs}) over the same time'
            raise InputError(f"{cause}; judge each on its own, or take the column out if they are one", reading.label)


def _batches(
    facts: list[Fact], lines: Sequence[int], backward: dict[int, Restatement], repeats: Repeats | None
) -> Iterator[Batch]:
    facts.reverse()
    while some := facts[: -BATCH - 1 : -1]:
        del facts[-BATCH:]
        events = [_event(fact) or backward[fact.row] for fact in some]
        at = [lines[fact.row] for fact in some]
        if repeats is not None:
            entries = [
                (record, line)
                for fact, event, line in zip(some, events, at, strict=True)
                for record in (*repeats.records(fact), event)
            ]
            events, at = [record for record, _ in entries], [line for _, line in entries]
        yield Batch(events, at)


def _event(fact: Fact) -> Event | None:
    """The event of a fact, or None for a backward ride."""
    kind = fact.kind
    if kind == "pickup":
        return ev.OrderPickup(fact.t, fact.vehicle, fact.order, fact.place)
    if kind == "delivery":
        return ev.OrderDelivery(fact.t, fact.vehicle, fact.order, fact.place)
    if kind in _OF_ORDERS:
        event: Event = _OF_ORDERS[kind](fact.t, fact.order)
        return event
    if kind == "position":
        return VehiclePosition(fact.t, fact.vehicle, fact.place or "")
    return OrderAssignment(fact.t, fact.vehicle, fact.order) if kind == "assignment" else None
