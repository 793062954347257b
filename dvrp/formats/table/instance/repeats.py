"""What a row states of its order and vehicle, held against the instance: one that was given, or the first row."""

from collections.abc import Iterator, Sequence

import numpy as np

from dvrp.formats.kit.checks import CrossChecks
from dvrp_model import Instance, Order, Restatement, VehicleUpdate
from dvrp_model.log.columns import ABSENT, Floats, Integers, Mask, column_of, numbers_of, take
from dvrp_model.values import Quantity, dimensions

from ..arrays import floats, has_value, is_one_of, listed, looked_up
from ..reading import Reading
from ..table_events import TableEvent, TableEvents
from .orders import OF_ORDERS


class Repeats:
    """Makes records of what rows state again of their order or vehicle. Only a row that differs is looked at."""

    def __init__(self, reading: Reading, instance: Instance) -> None:
        self._reading = reading
        self._stated = [role for role in OF_ORDERS if role in reading.timed]
        repeats_orders = (reading.has_all_orders or not reading.by_order) and (
            self._stated or reading.amounts.quantities
        )
        self._orders: Sequence[Order] = instance.orders if repeats_orders else ()
        from_rows = reading.options.capacity is None and reading.amounts.capacities
        self._capacities = {vehicle.id: vehicle.capacity for vehicle in instance.vehicles if from_rows}
        self._fixed = {name for name, room in self._capacities.items() if room is not None and reading.has_fleet}

    def records(self, events: TableEvents) -> dict[int, list[Restatement | VehicleUpdate]]:
        """Those that go before each event, by its index."""
        found: dict[int, list[Restatement | VehicleUpdate]] = {}
        repeats = events.are("pickup") | (not self._reading.by_order)
        if self._capacities:
            differs = self._other_capacities(events, repeats)
            for index, event in zip(listed(differs), events.each(differs), strict=True):
                self._check_vehicle(event, found.setdefault(index, []))
        if self._orders:
            numbers = np.maximum(events.order.among(column_of(self._orders, "id")), ABSENT)
            differs = repeats & (numbers != ABSENT) & self._other_values(events, numbers)
            orders = take(self._orders, numbers[differs])
            for index, event, order in zip(listed(differs), events.each(differs), orders, strict=True):
                self._check_order(event, order, CrossChecks(found.setdefault(index, []), event.t, order=event.order))
        return found

    def _other_capacities(self, events: TableEvents, repeats: Mask) -> Mask:
        """The events whose row states another capacity than their vehicle has by then."""
        columns, vehicles = self._reading.amounts.capacities, events.vehicle
        is_stated = np.all([has_value(values) for values in columns.values()], axis=0)
        indexes = np.flatnonzero(repeats & is_stated[events.row] & is_one_of(vehicles, self._capacities))
        indexes = indexes[np.argsort(vehicles.codes[indexes], kind="stable")]
        codes, at_first = vehicles.codes[indexes], [self._capacities.get(name) for name in vehicles.names]
        is_as_at_first = (np.diff(codes, prepend=ABSENT) != 0) | is_one_of(vehicles, self._fixed)[indexes]
        differs = np.zeros(len(events), bool)
        for name, values in columns.items():
            stated = values[events.row[indexes]]
            differs[indexes] |= stated != np.where(is_as_at_first, _parts(at_first, name)[codes], np.roll(stated, 1))
        return differs

    def _other_values(self, events: TableEvents, numbers: Integers) -> Mask:
        """The events whose row states a value that their order does not have. `numbers` are their orders' indexes."""
        reading, differs = self._reading, np.zeros(len(events), bool)
        for role in self._stated:
            stated = reading.time_values(role)[events.row]
            differs |= has_value(stated) & (stated != looked_up(numbers_of(self._orders, role), numbers, np.nan))
        for name, values in reading.amounts.quantities.items():
            stated, known = values[events.row], _parts(column_of(self._orders, "quantity"), name)
            is_a_size = (stated > 0) | (events.are("pickup") & has_value(stated))
            differs |= is_a_size & (stated != looked_up(known, numbers, np.nan))
        return differs

    def _check_vehicle(self, event: TableEvent, records: list[Restatement | VehicleUpdate]) -> None:
        vehicle, capacity = event.vehicle, self._reading.amounts.capacity(event.row)
        if capacity is None or capacity == (known := self._capacities[vehicle]):
            return
        if known is None or vehicle not in self._fixed:
            self._capacities[vehicle] = capacity
            records.append(VehicleUpdate(event.t, vehicle, capacity=capacity))
            return
        checks = CrossChecks(records, event.t, vehicle=vehicle)
        for name, first, second in _amounts_to_compare(known, dimensions(capacity)):
            checks.equal(f"the {name}capacity of vehicle {vehicle}", ("the instance", first), ("this row", second))

    def _check_order(self, event: TableEvent, order: Order, checks: CrossChecks) -> None:
        reading, source = self._reading, "the instance" if self._reading.has_all_orders else "its first row"
        for role in self._stated:
            if (value := reading.time(role, event.row)) is not None:
                checks.equal(f"the {role} of order {order.id}", (source, getattr(order, role)), ("this row", value))
        # At a delivery, many tables give the change of the load, or what is left.
        amounts = reading.amounts.quantity(event.row)
        stated = {name: own for name, own in amounts.items() if own > 0 or event.kind == "pickup"}
        for name, first, second in _amounts_to_compare(order.quantity, stated):
            checks.equal(f"the {name}quantity of order {order.id}", (source, first), ("this row", second))


def _parts(amounts: Sequence[Quantity | None], name: str) -> Floats:
    """One dimension of each amount."""
    return floats([None if own is None else dimensions(own).get(name) for own in amounts])


def _amounts_to_compare(known: Quantity, stated: dict[str, float]) -> Iterator[tuple[str, str, str]]:
    """The name and both amounts of each stated dimension. They are text, so that no tolerance of times applies."""
    for name, amount in dimensions(known).items():
        if name in stated:
            yield f"{name} " if name else "", f"{amount:.12g}", f"{stated[name]:.12g}"
