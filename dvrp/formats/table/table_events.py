"""What the rows of a table come down to: who did what, when and where."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from dvrp_model.log.columns import ABSENT, CHUNK, Coded, Floats, Integers, Mask, take

from .arrays import Array, as_they_come, looked_up

#: The time of a row that has none, until the start of the table is known.
UNTIMED = float("inf")
#: Whether a vehicle is on duty after each. The place of such a row is a "position" of its own.
DUTIES = {"off_duty": False, "on_duty": True}
#: Events of a vehicle that have no order and no place. A "charge" is any other row that states one.
OF_NO_ORDER = (*DUTIES, "charge")
STOPS = ("pickup", "delivery")
#: The events that say where their vehicle is.
PLACED = (*STOPS, "position")
#: The order of things at one instant, where the table does not give it. "backward" is a drop-off before its pickup.
RANK = {"request": 0, "assignment": 1, "backward": 1, "rejection": 2, "cancellation": 2, "position": 2}
RANK |= dict.fromkeys(OF_NO_ORDER, 2) | {"delivery": 3, "pickup": 5}
#: A ride that takes no time comes after the deliveries of its instant, and before the pickups.
RANK_OF_INSTANT_RIDES = 4
#: In a column, a kind of event is its index here.
KINDS = tuple(RANK)
CODE = {kind: code for code, kind in enumerate(KINDS)}


class TableEvent(Struct, gc=False):
    """One event, as the row of index `row` states it. It is made only for a row that needs a closer look."""

    t: float
    kind: str
    order: str
    row: int
    vehicle: str = ""
    place: str | None = None


class Slot(NamedTuple):
    """An event that a row has `where` that is true. Each other field has an item for every row, or one for all."""

    where: Mask
    t: Floats | float
    kind: Integers | int
    order: Integers | int = ABSENT
    vehicle: Integers | int = ABSENT
    place: Integers | int = ABSENT


class TableEvents(Struct):
    """Events by column. `row` has the index of the row that states each."""

    t: Floats
    kind: Integers
    row: Integers
    order: Coded
    vehicle: Coded
    place: Coded

    @classmethod
    def of_slots(
        cls, slots: Sequence[Slot], *, orders: Sequence[str], vehicles: Sequence[str], places: Sequence[str]
    ) -> "TableEvents":
        """The events row by row, and those of one row in the order of the slots."""
        slots = [slot for slot in slots if slot.where.any()] or slots
        is_filled = np.column_stack([slot.where for slot in slots])

        def column(values: Sequence[Array | float], dtype: type) -> Array:
            grid: Array = np.empty(is_filled.shape, dtype)
            for number, own in enumerate(values):
                grid[:, number] = own
            return grid.ravel()[is_filled.ravel()]

        return cls(
            t=column([slot.t for slot in slots], float),
            kind=column([slot.kind for slot in slots], np.int8),
            row=column([np.arange(len(is_filled))] * len(slots), np.int32),
            order=Coded(column([slot.order for slot in slots], np.int32), orders),
            vehicle=Coded(column([slot.vehicle for slot in slots], np.int32), vehicles),
            place=Coded(column([slot.place for slot in slots], np.int32), places),
        )

    def __len__(self) -> int:
        return len(self.t)

    def are(self, *kinds: str) -> Mask:
        return is_of_kind(self.kind, *kinds)

    def ranks(self) -> Integers:
        return np.array(list(RANK.values()), np.int8)[self.kind]

    def only(self, indexes: Integers) -> "TableEvents":
        """Some of the events, in any order."""
        names = (column.only(indexes) for column in (self.order, self.vehicle, self.place))
        return TableEvents(self.t[indexes], self.kind[indexes], self.row[indexes], *names)

    def without(self, mask: Mask) -> "TableEvents":
        return self.only(np.flatnonzero(~mask)) if mask.any() else self

    def each(self, where: Mask) -> Iterator[TableEvent]:
        indexes = np.flatnonzero(where)
        for start in range(0, len(indexes), CHUNK):
            yield from self.take(indexes[start : start + CHUNK])

    def take(self, indexes: Integers) -> list[TableEvent]:
        numbers = (column[indexes].tolist() for column in (self.t, self.kind, self.row))
        names = (column.take(indexes) for column in (self.order, self.vehicle, self.place))
        return [
            TableEvent(t, KINDS[kind], order or "", row, vehicle or "", place)
            for t, kind, row, order, vehicle, place in zip(*numbers, *names, strict=True)
        ]

    def followed_by(self, other: "TableEvents") -> "TableEvents":
        if not len(other):
            return self
        return TableEvents(
            t=np.concatenate([self.t, other.t]),
            kind=np.concatenate([self.kind, other.kind]),
            row=np.concatenate([self.row, other.row]),
            order=_joined(self.order, other.order),
            vehicle=_joined(self.vehicle, other.vehicle),
            place=_joined(self.place, other.place),
        )

    def with_orders_as_they_come(self) -> "TableEvents":
        """The same events. Their `order.names` are only the orders that they have, as those first come."""
        old, names = as_they_come(self.order), self.order.names
        if np.array_equal(old, np.arange(len(names))):
            return self
        new = np.empty(len(names), np.int32)
        new[old] = np.arange(len(old))
        return replace(self, order=Coded(looked_up(new, self.order.codes, ABSENT), take(names, old)))


def is_of_kind(codes: Integers, *kinds: str) -> Mask:
    found = np.zeros(len(codes), bool)
    for kind in kinds:
        found |= codes == CODE[kind]
    return found


def _joined(first: Coded, second: Coded) -> Coded:
    """It has the very `names` of the first, unless the second has others too."""
    names = first.names
    if second.names is not names and (new := [*filter(None, dict.fromkeys(second).keys() - set(names))]):
        names = [*names, *sorted(new)]
    return Coded(np.concatenate([first.codes, second.among(names)], dtype=np.int32), names)
