"""The orders of a table, made field by field. Of an order's rows, the first that has a value counts."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from dvrp.formats.files.rows import CellError
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.stand_ins import UNLOCATED
from dvrp_model import Order
from dvrp_model.log.columns import ABSENT, Coded, Floats, Integers, Lazy, Mask, Records, column_of
from dvrp_model.values import counted

from ..arrays import coded, first_of_each, has_value, is_named, is_one_of, looked_up, occurs
from ..columns.column import Column
from ..columns.headings import LIMITS, ONLY_WITH_PICKUPS, ORDER_DURATIONS, STARTS
from ..reading import Reading
from ..table_events import STOPS, TableEvents

OF_ORDERS = (*LIMITS, *ORDER_DURATIONS)


class Extras(NamedTuple):
    """What is read of the rows before their cells are freed. `meta` has the columns without a role, by the heading."""

    meta: dict[str, Coded]
    skills: Sequence[tuple[str, ...] | None] | None
    groups: Coded | None

    @classmethod
    def of(cls, reading: Reading, skills: Sequence[tuple[str, ...] | None] | None) -> "Extras":
        groups = coded(reading.ids("group")) if "group" in reading.roles.of else None
        return cls(_meta_of(reading.roles.for_meta()), skills, groups)


class Dicts(Lazy[dict[str, Any]]):
    """A dict for each order, with a key for each column."""

    def __init__(self, columns: Mapping[str, Coded | Floats]) -> None:
        self._columns = columns

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def take(self, indexes: Integers) -> list[dict[str, Any]]:
        values = (
            own.take(indexes) if isinstance(own, Coded) else own[indexes].tolist() for own in self._columns.values()
        )
        return [dict(zip(self._columns, own, strict=True)) for own in zip(*values, strict=True)]


class Orders:
    """Makes the orders of the events. Every column here has an item for each of their `order.names`."""

    def __init__(self, reading: Reading, events: TableEvents, extras: Extras) -> None:
        self._reading, self._events, self._ids = reading, events, events.order.names
        self._first_rows = events.row[first_of_each(events.order)]
        #: The fields that only some tables state.
        self._optional: dict[str, Sequence[Any] | Floats] = {
            role: self._first_number(reading.timed[role]) for role in OF_ORDERS if role in reading.timed
        }
        if (skills := extras.skills) is not None:
            rows = self._first_with(np.array([own is not None for own in skills]))
            self._optional["skills"] = [() if row == ABSENT else skills[row] for row in rows.tolist()]
        if extras.groups is not None:
            self._optional["group"] = self._first_name(extras.groups)
        if extras.meta:
            self._optional["meta"] = Dicts({heading: self._first_name(own) for heading, own in extras.meta.items()})

    def ends(self) -> dict[str, Integers]:
        """Where each order is to be picked up, and where delivered, as indexes in the ids of the table's places."""
        reading, events, ends, blind = self._reading, self._events, {}, []
        for kind, fact in (("pickup", Fact.PICKUP_PLACES), ("delivery", Fact.DELIVERY_PLACES)):
            places = self._first_name(reading.place_ids(f"{kind}_")).codes
            is_blind = np.ones(len(places), bool)
            if not reading.by_order:
                done = looked_up(events.place.codes, first_of_each(events.order, events.are(kind)), ABSENT)
                is_blind = (places == ABSENT) & (done != ABSENT)
                places[is_blind] = done[is_blind]
            if is_blind.any():
                blind.append((int(is_blind.argmax()), fact))
            if ABSENT in places:
                places[places == ABSENT] = reading.places.ids.code(UNLOCATED)
            ends[kind] = places
        for _, fact in sorted(blind, key=lambda found: found[0]):
            reading.unchecked |= lacking(fact, why="the table does not say where each order was meant to go")
        ends["pickup"][self._are(reading.service_requests)] = ABSENT
        return ends

    def derived(self, ends: Mapping[str, Coded], start: float, aboard: Collection[str]) -> Records[Order]:
        columns = {"id": self._ids, "release": self._releases(start, aboard), "quantity": self._quantities()}
        return Records(Order, {**columns, **ends, **self._optional})

    def completed(self, given: Iterable[Order]) -> list[Order]:
        """The orders of an instance, with what only the table states."""
        numbers = {name: number for number, name in enumerate(self._ids)}
        stated = Records(Order, {"id": self._ids, **self._optional})
        columns = {field: list(column_of(stated, field)) for field in self._optional}

        def complete(order: Order, number: int) -> Order:
            added = {
                field: values[number]
                for field, values in columns.items()
                if values[number] is not stated.defaults[field]
                and getattr(order, field) == stated.defaults[field]
                and (order.pickup is not None or field not in ONLY_WITH_PICKUPS)
            }
            return replace(order, **added)

        return [complete(order, numbers[order.id]) if order.id in numbers else order for order in given]

    def _are(self, names: Collection[str]) -> Mask:
        return is_one_of(Coded(np.arange(len(self._ids)), self._ids), names)

    def _first_with(self, is_stated: Mask) -> Integers:
        """For each order, the first of its rows that states something, or ABSENT."""
        if is_stated[self._first_rows].all():
            return self._first_rows
        events = self._events
        return looked_up(events.row, first_of_each(events.order, is_stated[events.row]), ABSENT)

    def _first_number(self, of_rows: Floats) -> Floats:
        return looked_up(of_rows, self._first_with(has_value(of_rows)), np.nan)

    def _first_name(self, of_rows: Coded) -> Coded:
        return Coded(looked_up(of_rows.codes, self._first_with(is_named(of_rows)), ABSENT), of_rows.names)

    def _releases(self, start: float, aboard: Collection[str]) -> Floats:
        """The release time of each order. One that has no request is released so that it holds up no service."""
        reading, events = self._reading, self._events
        requests = looked_up(events.t, first_of_each(events.order, events.are("request")), np.nan)
        takes_time = reading.given is not None or not self._optional.keys().isdisjoint(ORDER_DURATIONS[1:])
        takes_time |= not reading.roles.of.keys().isdisjoint(STARTS.values())
        if takes_time or has_value(requests).all():
            return np.where(has_value(requests), requests, start)
        earliest = events.t[first_of_each(events.order, by=[events.t])]
        return np.where(has_value(requests), requests, np.where(self._are(aboard), start, earliest))

    def _quantities(self) -> Dicts | Floats:
        """The quantity of each order. One that is missing is taken small, so that it raises no false alarm."""
        amounts = self._reading.amounts
        stated = {name: self._first_number(np.where(own < 0, np.nan, own)) for name, own in amounts.quantities.items()}
        self._note_missing(stated.values())
        if self._reading.roles.dimensions:
            return Dicts({name: np.where(stated[name] > 0, stated[name], 0.0) for name in amounts.names})
        return np.nan_to_num(stated.get("", np.full(len(self._ids), np.nan)), nan=amounts.least)

    def _note_missing(self, quantities: Iterable[Floats]) -> None:
        """A load is not known if it has an order whose cell has no quantity."""
        is_missing = np.any([np.isnan(own) for own in quantities], axis=0)
        if carried := np.count_nonzero(is_missing & occurs(self._events.order, self._events.are(*STOPS))):
            why = f"the table has no quantity for {counted(carried, 'order', 'that is|that are')} carried"
            self._reading.unchecked |= lacking(Fact.QUANTITIES, why=why)


def _meta_of(columns: Sequence[Column]) -> dict[str, Coded]:
    """Columns for the `meta` of each order. Of those with the same heading, the first counts."""
    backwards = {column.heading: _meta_values(column) for column in reversed(columns) if column.heading}
    return dict(reversed(backwards.items()))


def _meta_values(column: Column) -> Coded:
    """A column as numbers if all its cells are and none is a code with leading zeros, and else as text."""
    as_text = coded(column.cells)
    try:
        numbers = list(map(column.table.number, as_text.names))
    except CellError:
        return as_text
    if any(cell[0] == "0" and cell[1:2].isdigit() for cell in as_text.names) or any(
        abs(own) > 2**53 for own in numbers
    ):
        return as_text
    values: list[Any] = [int(number) if number.is_integer() else number for number in numbers]
    return Coded(as_text.codes, values)
