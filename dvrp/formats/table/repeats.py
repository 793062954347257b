"""What a row states of its order and vehicle, held against the instance: one that was given, or the first row."""

from collections.abc import Iterator

from msgspec.structs import replace

from dvrp.formats.files.rows import MISSING
from dvrp.formats.reader import restated
from dvrp_model import Instance, Restatement, VehicleUpdate

from .columns import TIME_ROLES
from .facts import Fact, Reading

LIMITS = TIME_ROLES[4:]


def with_limits(instance: Instance, reading: Reading) -> Instance:
    """A given instance, with the limits that only the table states."""
    orders = {order.id: order for order in instance.orders}
    for fact in reading.facts:
        for role in LIMITS if fact.order in orders else ():
            if getattr(orders[fact.order], role) is None and (t := reading.time(fact.row, role)) is not None:
                orders[fact.order] = replace(orders[fact.order], **{role: t})
    return replace(instance, orders=tuple(orders.values()))


class Repeats:
    def __init__(self, reading: Reading, instance: Instance, *, derived: bool) -> None:
        self._reading, self._derived = reading, derived
        self._orders = {} if derived and reading.by_order else {order.id: order for order in instance.orders}
        from_rows = reading.meaning.capacity is None and "capacity" in reading.columns
        self._capacities = {vehicle.id: vehicle.capacity for vehicle in instance.vehicles if from_rows}
        self._fixed = set() if derived else {name for name, room in self._capacities.items() if room is not None}

    def records(self, fact: Fact) -> Iterator[Restatement | VehicleUpdate]:
        if fact.kind == "pickup" or not self._reading.by_order:
            yield from self._of_the_vehicle(fact)
            yield from self._of_the_order(fact)

    def _of_the_vehicle(self, fact: Fact) -> Iterator[Restatement | VehicleUpdate]:
        vehicle = fact.vehicle
        capacity = self._number(fact, "capacity") if vehicle in self._capacities else None
        if capacity is None or capacity < 0 or capacity == (known := self._capacities[vehicle]):
            return
        if vehicle not in self._fixed:
            self._capacities[vehicle] = capacity
            yield VehicleUpdate(fact.t, vehicle, capacity=capacity)
        elif isinstance(known, float):
            subject = f"the capacity of vehicle {vehicle}"
            yield from restated(fact.t, subject, ("the instance", known), ("this row", capacity), vehicle=vehicle)

    def _of_the_order(self, fact: Fact) -> Iterator[Restatement]:
        if (order := self._orders.get(fact.order)) is None:
            return
        stated = {role: self._reading.time(fact.row, role) for role in LIMITS}
        quantity = self._number(fact, "quantity") if isinstance(order.quantity, float) else None
        # At a delivery, many tables give the change of the load, or what is left.
        if quantity is not None and (quantity > 0 or fact.kind == "pickup"):
            stated["quantity"] = quantity
        for role, value in stated.items():
            if value is not None:
                first = "its first row" if self._derived else "the instance", getattr(order, role)
                yield from restated(
                    fact.t, f"the {role} of order {order.id}", first, ("this row", value), order=order.id
                )

    def _number(self, fact: Fact, role: str) -> float | None:
        reading = self._reading
        return None if reading.text(fact.row, role).casefold() in MISSING else fact.row.number(reading.columns[role])
