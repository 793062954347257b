"""Orders, locations and events by column. A record is made only when someone asks for it.

Each class is a `Sequence`, and so can stand where a tuple or a list of its records would. The functions take either.
Importing NumPy takes as long as judging a thousand events, so only code for tables and long logs imports this.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, Generic, TypeVar, overload

import numpy as np
from msgspec import Struct
from msgspec.structs import fields
from numpy.typing import NDArray

from .. import events as ev
from .records import Event, OrderAssignment, OrderRejection, VehiclePosition, order_of, vehicle_of

T = TypeVar("T")
R = TypeVar("R", bound=Struct)
Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

#: The code of None, and that of a name which a list of ids lacks.
ABSENT, UNLISTED = -1, -2
#: So many records are made at a time.
CHUNK = 4096


class Lazy(Sequence[T]):
    """A sequence that makes many items at once much faster than one by one."""

    def take(self, indexes: Integers) -> list[T]:
        raise NotImplementedError

    def only(self, indexes: Integers) -> Sequence[T]:
        """The same items, if possible without making them."""
        return self.take(indexes)

    @overload
    def __getitem__(self, index: int) -> T: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...

    def __getitem__(self, index: int | slice) -> T | Sequence[T]:
        if isinstance(index, slice):
            return self.only(np.arange(*index.indices(len(self))))
        return self.take(np.array([range(len(self))[index]]))[0]

    def __iter__(self) -> Iterator[T]:
        return taken_lazily(self, np.arange(len(self)))


def take(items: Sequence[T], indexes: Integers) -> list[T]:
    return items.take(indexes) if isinstance(items, Lazy) else list(map(items.__getitem__, indexes.tolist()))


def taken_lazily(items: Sequence[T], indexes: Integers) -> Iterator[T]:
    return chain.from_iterable(take(items, indexes[at : at + CHUNK]) for at in range(0, len(indexes), CHUNK))


def only(items: Sequence[T], indexes: Integers) -> Sequence[T]:
    return items.only(indexes) if isinstance(items, Lazy) else take(items, indexes)


class Coded(Lazy[Any]):
    """A column of names, each as its index in `names`, or ABSENT for None."""

    def __init__(self, codes: Integers, names: Sequence[str]) -> None:
        self.codes, self.names = codes, names

    @classmethod
    def of(cls, column: Sequence[str | None]) -> "Coded":
        """The names are numbered as they first come."""
        if isinstance(column, Coded):
            return column
        names = [name for name in dict.fromkeys(column) if name is not None]
        return cls(_indexes(column, names), names)

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, indexes: Integers) -> list[Any]:
        codes = self.codes[indexes]
        found, is_stated = np.full(len(codes), None), codes != ABSENT
        found[is_stated] = take(self.names, codes[is_stated])
        return list(found)

    def only(self, indexes: Integers) -> "Coded":
        return Coded(self.codes[indexes], self.names)

    def among(self, ids: Sequence[str]) -> Integers:
        """The index of each name in another list, or ABSENT or UNLISTED. It costs nothing if that is `names` itself."""
        return self.codes if ids is self.names else np.append(_indexes(self.names, ids), ABSENT)[self.codes]


def _indexes(names: Sequence[str | None], ids: Sequence[str]) -> Integers:
    index_of: dict[str | None, int] = dict(zip(ids, range(len(ids)), strict=True))
    index_of[None] = ABSENT
    return np.fromiter(map(index_of.get, names, repeat(UNLISTED)), np.int32, len(names))


class Records(Lazy[R], Generic[R]):
    """Orders or locations. `columns` has a sequence for `id` and for each other field that some record states.

    In an array of floats, NaN stands for the field's default.
    """

    def __init__(self, kind: type[R], columns: Mapping[str, Sequence[Any] | Floats]) -> None:
        self.kind, self.columns = kind, columns
        self.defaults = {field.name: field.default for field in fields(kind)}

    def __len__(self) -> int:
        return len(self.columns["id"])

    def take(self, indexes: Integers) -> list[R]:
        return list(map(self.kind, *(self._values(name, indexes) for name in self.defaults)))

    def _values(self, name: str, indexes: Integers) -> Iterable[Any]:
        column, default = self.columns.get(name), self.defaults[name]
        if column is None:
            return repeat(default)
        if isinstance(column, np.ndarray):
            return [default if value != value else value for value in column[indexes].tolist()]
        return take(column, indexes)


def column_of(records: Sequence[Any], field: str) -> Sequence[Any]:
    if not isinstance(records, Records):
        return list(map(attrgetter(field), records))
    column = records.columns.get(field)
    if column is None:
        return [records.defaults[field]] * len(records)
    return list(records._values(field, np.arange(len(records)))) if isinstance(column, np.ndarray) else column


def numbers_of(records: Sequence[Any], field: str) -> Floats:
    """With NaN for None. Raises TypeError for a field that holds something else. Do not write to it."""
    if isinstance(records, Records):
        column, default = records.columns.get(field), np.array(records.defaults[field], float)
        if column is None:
            return np.broadcast_to(default, len(records))
        if isinstance(column, np.ndarray):
            return column if np.isnan(default) else np.where(np.isnan(column), default, column)
    column = column_of(records, field)
    if any(issubclass(kind, Collection) for kind in set(map(type, column))):  # NumPy would make rows of tuples
        raise TypeError(f"{field} holds more than numbers")
    return np.array(column, float)


def states(records: Sequence[Any], field: str) -> Mask:
    """Which records have something other than None, zero or nothing in a field that is no time."""
    if isinstance(records, Records) and field not in records.columns:
        return np.zeros(len(records), bool)
    return np.fromiter(map(bool, column_of(records, field)), bool, len(records))


#: The kinds of event that columns hold. The `kind` of an event is the index here, or OTHER.
KINDS = (
    ev.OrderRequest,
    OrderAssignment,
    ev.OrderPickup,
    ev.OrderDelivery,
    ev.OrderCancellation,
    OrderRejection,
    VehiclePosition,
)
REQUEST, ASSIGNMENT, PICKUP, DELIVERY, CANCELLATION, REJECTION, POSITION, OTHER = range(len(KINDS) + 1)


class Events(Lazy[Event]):
    """The events of a log on order evidence. `records` has each of the kind OTHER, by its index.

    The columns have the time of such an event too, and the vehicle, order and place that it names.
    """

    def __init__(
        self, *, t: Floats, kind: Integers, vehicle: Coded, order: Coded, place: Coded, records: Mapping[int, Event]
    ) -> None:
        self.t, self.kind, self.vehicle, self.order, self.place, self.records = t, kind, vehicle, order, place, records

    @classmethod
    def of(cls, events: Sequence[Event]) -> "Events":
        """The columns have no `meta`, so their records lack it."""
        if isinstance(events, Events):
            return events
        number_of: dict[type, int] = {kind: number for number, kind in enumerate(KINDS)}
        kinds = np.fromiter(map(number_of.get, map(type, events), repeat(OTHER)), np.int8, len(events))
        kinds[[getattr(event, "details", None) is not None for event in events]] = OTHER
        return cls(
            t=np.fromiter(map(attrgetter("t"), events), float, len(events)),
            kind=kinds,
            vehicle=Coded.of(list(map(vehicle_of, events))),
            order=Coded.of(list(map(order_of, events))),
            place=Coded.of([getattr(event, "location", None) for event in events]),
            records={index: events[index] for index in np.flatnonzero(kinds == OTHER).tolist()},
        )

    def __len__(self) -> int:
        return len(self.t)

    def take(self, indexes: Integers) -> list[Event]:
        names = (column.take(indexes) for column in (self.vehicle, self.order, self.place))
        rows = zip(indexes.tolist(), self.kind[indexes].tolist(), self.t[indexes].tolist(), *names, strict=True)
        return [self.records[index] if kind == OTHER else _event(kind, *fields) for index, kind, *fields in rows]

    def only(self, indexes: Integers) -> "Events":
        kinds = self.kind[indexes]
        return Events(
            t=self.t[indexes],
            kind=kinds,
            vehicle=self.vehicle.only(indexes),
            order=self.order.only(indexes),
            place=self.place.only(indexes),
            records={new: self.records[int(indexes[new])] for new in np.flatnonzero(kinds == OTHER).tolist()},
        )


def _event(kind: int, t: float, vehicle: str, order: str, place: Any) -> Event:
    if kind == PICKUP:
        return ev.OrderPickup(t, vehicle, order, place)
    if kind == DELIVERY:
        return ev.OrderDelivery(t, vehicle, order, place)
    if kind == REQUEST:
        return ev.OrderRequest(t, order)
    if kind == ASSIGNMENT:
        return OrderAssignment(t, vehicle, order)
    if kind == POSITION:
        return VehiclePosition(t, vehicle, place)
    return ev.OrderCancellation(t, order) if kind == CANCELLATION else OrderRejection(t, order)
