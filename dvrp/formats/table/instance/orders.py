"""The orders of a table, made field by field. Of an order's rows, the first that has a value counts."""

from collections.abc import Collection, Iterable, Sequence
from itertools import repeat
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import fields, replace

from dvrp.formats.files.rows import CellError
from dvrp.formats.kit.missing import Fact, lacking
from dvrp_model import Order
from dvrp_model.values import Quantity

from ..columns.column import Column
from ..columns.headings import LIMITS, ONLY_WITH_PICKUPS, ORDER_DURATIONS, STARTS
from ..reading import Reading
from ..table_events import STOPS, TableEvent

T = TypeVar("T")
MetaValue = str | int | float | None
#: The columns that have no role: the value of each row, by the heading.
Meta = dict[str, list[MetaValue]]

#: The place of a stop that is made but not located.
NOWHERE = "a place that the table lacks"
OF_ORDERS = (*LIMITS, *ORDER_DURATIONS)


class Extras(NamedTuple):
    """What is read of the rows before their cells are freed: `meta`, and further `fields` of an order by name."""

    meta: Meta
    fields: dict[str, Sequence[Any]]

    @classmethod
    def of(cls, reading: Reading, skills: Sequence[tuple[str, ...] | None] | None) -> "Extras":
        fields: dict[str, Sequence[Any]] = {} if skills is None else {"skills": skills}
        if "group" in reading.roles.of:
            fields["group"] = [name or None for name in reading.ids("group")]
        return cls(_meta_of(reading.roles.for_meta()), fields)


class Orders:
    """Makes the orders of the events. Every list here has an item for each order, as the orders first come."""

    def __init__(self, reading: Reading, events: list[TableEvent], extras: Extras) -> None:
        self._reading, self._events, self._meta = reading, events, extras.meta
        row_of = {event.order: event.row for event in events}
        row_of.pop("", None)
        self._ids = list(row_of)
        has_one_row_each = len({event.row for event in events if event.order}) == len(row_of)
        self._rows = list(row_of.values()) if has_one_row_each else None
        stated = {role: values for role in OF_ORDERS if (values := reading.times.of.get(role))} | extras.fields
        self._limits: dict[str, list[Any]] = {role: self._first(values) for role, values in stated.items()}

    def derived(self, start: float, aboard: Collection[str]) -> list[Order]:
        pickups, deliveries = self._ends()
        columns: dict[str, Iterable[Any]] = {
            "id": self._ids,
            "pickup": pickups,
            "delivery": deliveries,
            "release": self._releases(start, aboard),
            "quantity": self._quantities(),
            "meta": self._metas(),
        }
        for field in fields(Order):
            if (limits := self._limits.get(field.name)) is not None:
                columns[field.name] = [field.default if limit is None else limit for limit in limits]
            columns.setdefault(field.name, repeat(field.default))
        orders = list(map(Order, *(columns[name] for name in Order.__struct_fields__)))
        services = self._reading.service_requests
        return [replace(own, pickup=None) if own.id in services else own for own in orders] if services else orders

    def completed(self, given: Iterable[Order]) -> list[Order]:
        """The orders of an instance, with what only the table states."""
        numbers, metas = {name: number for number, name in enumerate(self._ids)}, self._metas()

        def complete(order: Order, number: int) -> Order:
            added = {
                role: values[number]
                for role, values in self._limits.items()
                if values[number] is not None
                and not getattr(order, role)
                and (getattr(order, role) is None or role in (*ORDER_DURATIONS[1:], "skills"))
                and (order.pickup is not None or role not in ONLY_WITH_PICKUPS)
            }
            return replace(order, **added, meta=metas[number] if order.meta is None else order.meta)

        return [complete(order, numbers[order.id]) if order.id in numbers else order for order in given]

    def _first(self, of_rows: Sequence[T | None]) -> list[T | None]:
        """For each order, the first value that one of its rows has."""
        if self._rows is not None:
            return list(map(of_rows.__getitem__, self._rows))
        found = {event.order: value for event in reversed(self._events) if (value := of_rows[event.row]) is not None}
        return list(map(found.get, self._ids))

    def _ends(self) -> list[list[str]]:
        """Where each order is to be picked up, and where delivered."""
        reading, ends, blind = self._reading, [], []
        for kind, fact in (("pickup", Fact.PICKUP_PLACES), ("delivery", Fact.DELIVERY_PLACES)):
            wished = self._first(reading.place_ids(f"{kind}_"))
            if reading.by_order:
                places, first_blind = wished, 0 if wished else None
            else:
                done = {event.order: event.place for event in reversed(self._events) if event.kind == kind}
                places = [place or done.get(name) for name, place in zip(self._ids, wished, strict=True)]
                first_blind = next((number for number, place in enumerate(places) if place != wished[number]), None)
            ends.append([place or NOWHERE for place in places])
            if first_blind is not None:
                blind.append((first_blind, fact))
        for _, fact in sorted(blind, key=lambda found: found[0]):
            reading.unchecked |= lacking(fact, why="the table has one place for it, so there is none to compare with")
        return ends

    def _releases(self, start: float, aboard: Collection[str]) -> list[float]:
        """The release time of each order. One that has no request is released so that it holds up no service."""
        times = {event.order: event.t for event in reversed(self._events) if event.kind == "request"}
        takes_time = self._reading.given is not None or not self._limits.keys().isdisjoint(ORDER_DURATIONS[1:])
        takes_time |= not self._reading.roles.of.keys().isdisjoint(STARTS.values())
        if len(times) < len(self._ids) and not takes_time:
            earliest: dict[str, float] = {}
            for event in self._events:
                if earliest.setdefault(event.order, event.t) > event.t:
                    earliest[event.order] = event.t
            times = earliest | dict.fromkeys(aboard, start) | times
        return list(map(times.get, self._ids, repeat(start)))

    def _quantities(self) -> Sequence[Quantity]:
        """The quantity of each order. One that is missing is taken small, so that it raises no false alarm."""
        amounts = self._reading.amounts
        stated = {
            name: self._first([None if value is None or value < 0 else value for value in values])
            for name, values in amounts.quantities.items()
        }
        self._note_missing(stated.values())
        if self._reading.roles.dimensions:
            by_order = zip(*(stated[name] for name in amounts.names), strict=True)
            return [{name: part or 0.0 for name, part in zip(amounts.names, own, strict=True)} for own in by_order]
        return [amounts.least if own is None else own for own in stated.get("", [None] * len(self._ids))]

    def _note_missing(self, quantities: Iterable[list[float | None]]) -> None:
        """A load is not known if it has an order whose cell has no quantity."""
        missing = {name for own in quantities for name, size in zip(self._ids, own, strict=True) if size is None}
        if missing and (carried := missing & {event.order for event in self._events if event.kind in STOPS}):
            why = f"the table has no quantity for {len(carried):,} order(s) that are carried"
            self._reading.unchecked |= lacking(Fact.QUANTITIES, why=why)

    def _metas(self) -> Sequence[dict[str, Any] | None]:
        if not self._meta:
            return [None] * len(self._ids)
        headings = list(self._meta)
        return [
            dict(zip(headings, own, strict=True)) for own in zip(*map(self._first, self._meta.values()), strict=True)
        ]


def _meta_of(columns: Sequence[Column]) -> Meta:
    """Columns for the `meta` of each order. Of those with the same heading, the first counts."""
    backwards = {column.heading: _meta_values(column) for column in reversed(columns) if column.heading}
    return dict(reversed(backwards.items()))


def _meta_values(column: Column) -> list[MetaValue]:
    """A column as numbers if all its cells are and none is a code with leading zeros, and else as text."""
    as_text: list[MetaValue] = [cell or None for cell in column.cells]
    try:
        numbers = {cell: column.table.number(cell) for cell in dict.fromkeys(filter(None, column.cells))}
    except CellError:
        return as_text
    if any((cell[0] == "0" and cell[1:2].isdigit()) or abs(number) > 2**53 for cell, number in numbers.items()):
        return as_text
    values = {cell: int(number) if number.is_integer() else number for cell, number in numbers.items()}
    return [values.get(cell) for cell in column.cells]
