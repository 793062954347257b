"""Any table with a row for each order or for each event. Without an instance, one is made of what the table says."""

from collections.abc import Iterator
from typing import Any

from dvrp.formats.files.rows import MISSING, Row, first_rows, is_workbook, key, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, Shows, batches, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import flag
from dvrp_model import Euclidean, Haversine, Instance, Location, Manhattan, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.instance import Travel
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log
from dvrp_model.partial.records import Event, OrderRejection, VehiclePosition
from dvrp_model.values import Quantity, names, nearest, num

from .columns import ROLES, TIME_ROLES, Meaning
from .facts import NOWHERE, RANK, Fact, Reading
from .repeats import Repeats, with_limits


def _quantity(reading: Reading, rows: list[Row]) -> Quantity:
    def amount(role: str, default: float) -> float:
        given = [row for row in rows if reading.text(row, role).casefold() not in MISSING]
        return given[0].number(reading.columns[role], least=0) if given else default

    dimensions = reading.meaning.dimensions
    for name in (name for name in dimensions if f"quantity.{name}" not in reading.columns):
        raise InputError(
            f"no column has the {name} of an order; name it with --column quantity.{name}=HEADING",
            reading.table.file.label,
        )
    return {name: amount(f"quantity.{name}", 0.0) for name in dimensions} if dimensions else amount("quantity", 1.0)


def _order(reading: Reading, name: str, facts: list[Fact]) -> Order:
    rows, ends = [fact.row for fact in facts], []
    for kind in ("pickup", "delivery"):
        wished = (
            None if reading.by_order else next(filter(None, (reading.place(row, f"{kind}_") for row in rows)), None)
        )
        done = next((fact.place for fact in facts if fact.kind == kind), None)
        if done is not None and wished is None:
            reading.unchecked[f"{kind}-location"] = "the table has one place for it, so there is none to compare with"
        ends.append(wished or done or NOWHERE)
    limits: dict[str, Any] = {
        role: next((t for row in rows if (t := reading.time(row, role)) is not None), None) for role in TIME_ROLES[4:]
    }
    release = next((fact.t for fact in facts if fact.kind == "request"), min(fact.t for fact in facts))
    return Order(
        id=name, pickup=ends[0], delivery=ends[1], release=release, quantity=_quantity(reading, rows), **limits
    )


def _travel(reading: Reading) -> Travel | None:
    speed, columns = reading.meaning.settings.speed, reading.columns
    located = reading.places and all(place.x is not None for place in reading.places.values())
    placed = all(fact.place or not reading.by_order for fact in reading.facts if fact.vehicle)
    if speed is None or not (located and placed):
        lacks = "give --speed" if located and placed else "it needs coordinates for every stop, and --speed"
        reading.unchecked["travel-time"] = f"the table states no travel times; {lacks}"
        return None
    clock = reading.times.kind not in (None, "a number")
    if any(role.endswith("lat") for role in columns) and not any(role.rpartition("_")[2] == "x" for role in columns):
        reading.notes.append(f"The speed is taken as {num(speed)} km per {'hour' if clock else 'unit of time'}.")
        return Haversine(speed=speed / 3600 if clock else speed)
    reading.notes.append(
        f"The speed is taken as {num(speed)} units of x and y per {'second' if clock else 'unit of time'}."
    )
    return (Manhattan if reading.meaning.settings.metric == "manhattan" else Euclidean)(speed=speed)


def _derived_instance(reading: Reading) -> Instance:
    by_order: dict[str, list[Fact]] = {}
    for fact in reading.facts:
        if fact.order:
            by_order.setdefault(fact.order, []).append(fact)
    orders = {name: _order(reading, name, facts) for name, facts in by_order.items()}
    vehicles: dict[str, Vehicle] = {}
    for fact in sorted((fact for fact in reading.facts if fact.vehicle), key=lambda fact: (fact.t, RANK[fact.kind])):
        if fact.vehicle not in vehicles:  # it starts where it is first seen
            capacity = reading.meaning.capacity
            if capacity is None and reading.text(fact.row, "capacity"):
                capacity = fact.row.number(reading.columns["capacity"], least=0)
            vehicles[fact.vehicle] = Vehicle(
                fact.vehicle, fact.place or getattr(orders[fact.order], fact.kind), capacity
            )
    travel, unchecked = _travel(reading), reading.unchecked
    if travel is not None and any(
        getattr(orders[f.order], f.kind) == NOWHERE for f in reading.facts if f.vehicle and not f.place
    ):
        travel, unchecked["travel-time"] = None, "the table lacks the coordinates of some stops"
    if not vehicles or any(vehicle.capacity is None for vehicle in vehicles.values()):
        unchecked["capacity"] = "the table states no capacity; give --capacity"
    for rule, roles in (("earliest-service", TIME_ROLES[5:7]), ("latest-service", TIME_ROLES[7:])):
        if reading.columns.keys().isdisjoint(roles):
            unchecked[rule] = f"the table has no column for {' or '.join(roles)}"
    unchecked |= dict.fromkeys(("loading-order", "shift", "no-split"), "the table does not state it; give --instance")
    unchecked |= dict.fromkeys(("release-time", "unknown-id"), "the instance was derived from the table itself")
    nowhere = Location(NOWHERE) if travel is None else Location(NOWHERE, 0.0, 0.0)  # no stop is there
    used = any(NOWHERE in (order.pickup, order.delivery) for order in orders.values())
    return Instance(
        start_time=min([0.0, *(fact.t for fact in reading.facts)]),
        locations=(*reading.places.values(), *[nowhere] * used),
        vehicles=tuple(vehicles.values()),
        orders=tuple(orders.values()),
        travel=travel,
        timing="at_least",
    )


def _entries(facts: list[Fact], repeats: Repeats) -> Iterator[Entry]:
    for fact in facts:
        for record in repeats.records(fact):
            yield record, None, fact.row.line
        event: Event
        if fact.kind == "position":
            event = VehiclePosition(fact.t, fact.vehicle, fact.place or NOWHERE)
        elif fact.vehicle:
            event = (ev.OrderPickup if fact.kind == "pickup" else ev.OrderDelivery)(
                fact.t, fact.vehicle, fact.order, fact.place
            )
        else:
            kinds = {"request": ev.OrderRequest, "rejection": OrderRejection, "cancellation": ev.OrderCancellation}
            event = kinds[fact.kind](fact.t, fact.order)
        yield event, None, fact.row.line


def _column_notes(reading: Reading) -> list[str]:
    headings = reading.table.headings
    irrelevant = (
        ("time", "event", "location", "x", "y", "lat", "lon") if reading.by_order else (*TIME_ROLES[:3], "status")
    )
    used = {index: role for role, index in reading.columns.items() if role not in irrelevant}
    for index in used:
        if [key(heading) for heading in headings].count(key(headings[index])) > 1:
            raise InputError(f'there are two columns named "{headings[index]}"', reading.table.file.label)
    read = ", ".join(f'"{headings[index]}" as {role}' for index, role in sorted(used.items()))
    left = [f'"{heading}"' for index, heading in enumerate(headings) if heading and index not in used]
    return [
        f"One row for each {'order' if reading.by_order else 'event'}. Columns read: {read}.",
        *[f"Columns not used: {names(left, 30)}."] * bool(left),
    ]


def _without_effect(reading: Reading, instance: Instance) -> Iterator[str]:
    """One call may give such options to many tables, so they are not refused."""
    settings, kind = reading.meaning.settings, reading.times.kind or "missing"
    for option, needs in (("dates", "date"), ("timezone", "date"), ("day_starts", "time of day")):
        if getattr(settings, option) is not None and needs not in kind:
            yield f"{flag(option)} has no effect, because each time of this table is {kind}."
    for option in ("speed", "metric"):
        if getattr(settings, option) is not None and instance.travel is None:
            yield f"{flag(option)} has no effect, because travel times are unchecked."


class AnyTable:
    name = "table"
    shows = Shows("orders")

    def detect(self, source: Source) -> bool:
        file = source.only()
        if file is None or file.head.startswith((b"{", b"<")) or not file.head:
            return False
        usual = {name for names_ in ROLES.values() for name in names_}
        named = file.plain.endswith((".csv", ".tsv"))
        return (
            is_workbook(file)
            or named
            or any(2 < len(cells) < 2 * sum(key(c) in usual for c in cells) for cells in first_rows(file))
        )

    def read(self, source: Source, settings: Settings) -> Log:
        file, meaning = source.one(), Meaning(source, settings)
        try:
            table = read_table(file, meaning.settings, meaning.is_heading)
        except InputError as error:
            raise _unrecognised(error, source, meaning) from None
        for role, heading in meaning.chosen.items():
            if heading and table.index(heading) is None:
                raise InputError(
                    f'there is no column "{heading}" for {role}{nearest(heading, table.headings)}', file.label
                )
        if not table.rows:
            raise InputError("the table has a heading and no rows", file.label)
        reading = Reading(table, meaning)
        known = [fact.t for fact in reading.facts if fact.t != float("inf")]
        for fact in reading.facts:  # a row without any time stands at the start
            fact.t = min(known, default=0.0) if fact.t == float("inf") else fact.t
        notes = _column_notes(reading)
        given = settings.load_instance()
        if given is None:
            instance = _derived_instance(reading)
        elif meaning.capacity is not None or meaning.settings.speed is not None:
            raise InputError("the instance states capacities and speeds: leave out --capacity and --speed")
        else:
            instance = with_limits(given, reading)
        repeats = Repeats(reading, instance, derived=given is None)
        requests = self._missing_requests(reading, instance)
        facts = reading.in_order(requests)
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=reading.unchecked,
            notes=(*notes, *reading.notes, *_without_effect(reading, instance)),
            may_omit=omitted(
                *["order_cancellation", "order_rejection"] * bool({"status", "event"} & {*reading.columns})
            ),
        )
        return Log(header=header, batches=batches(_entries(facts, repeats)))

    def _missing_requests(self, reading: Reading, instance: Instance) -> list[Fact]:
        """In a table of events that has requests, an order without one is a fault. Elsewhere the request is derived."""
        stated = {fact.order for fact in reading.facts if fact.kind == "request"}
        if stated and not reading.by_order:
            return []
        rows = {fact.order: fact.row for fact in reversed(reading.facts)}
        derived = [
            Fact(t=o.release, kind="request", order=o.id, vehicle="", place=None, row=rows[o.id])
            for o in instance.orders
            if o.id in rows and o.id not in stated
        ]
        if derived:
            blind = ("release-time", *["assigned-open"] * ("unknown-id" in reading.unchecked))
            reading.unchecked |= dict.fromkeys(blind, f"the table has no request time for {len(derived)} order(s)")
        return derived


def _unrecognised(error: InputError, source: Source, meaning: Meaning) -> InputError:
    if "heading of this table" not in error.cause:
        return error
    file = source.one()
    rows = [] if is_workbook(file) else [cells for cells in first_rows(file) if len(cells) < 2000]
    best = max(rows, key=lambda cells: (len(meaning.columns(cells)), len(cells)), default=[])
    found = meaning.columns(best)
    lacking = min(
        (
            [r for r in needed if r not in found]
            for needed in (("vehicle", "pickup_time", "delivery_time"), ("time", "event", "order", "vehicle"))
        ),
        key=len,
    )
    cause = f"no column was recognised as {' or '.join(lacking)}; name it with --column ROLE=HEADING"
    return InputError(cause + (f" (the columns seem to be {names(best, 20)})" if best else ""), file.label, 1)


READER = AnyTable()
