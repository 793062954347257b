"""What a row states of its order and vehicle, held against the instance: one that was given, or the first row."""

from collections.abc import Iterator

from dvrp.formats.kit.checks import CrossChecks
from dvrp_model import Instance, Restatement, VehicleUpdate
from dvrp_model.values import Quantity, dimensions

from ..reading import Reading
from ..table_events import TableEvent
from .orders import OF_ORDERS


class Repeats:
    """Makes records of what rows state again of their order or vehicle. `any` is false if no row can do that."""

    def __init__(self, reading: Reading, instance: Instance) -> None:
        self._reading = reading
        repeats_orders = reading.has_all_orders or not reading.by_order
        self._orders = {order.id: order for order in instance.orders} if repeats_orders else {}
        from_rows = reading.options.capacity is None and reading.amounts.capacities
        self._capacities = {vehicle.id: vehicle.capacity for vehicle in instance.vehicles if from_rows}
        self._fixed = {name for name, room in self._capacities.items() if room is not None and reading.has_fleet}
        self._stated = {role: values for role in OF_ORDERS if (values := reading.times.of.get(role))}
        self.any = bool(self._capacities or (self._orders and (self._stated or reading.amounts.quantities)))

    def records(self, event: TableEvent) -> list[Restatement | VehicleUpdate]:
        records: list[Restatement | VehicleUpdate] = []
        if event.kind == "pickup" or not self._reading.by_order:
            self._check_vehicle(event, records)
            self._check_order(event, CrossChecks(records, event.t, order=event.order))
        return records

    def _check_vehicle(self, event: TableEvent, records: list[Restatement | VehicleUpdate]) -> None:
        vehicle = event.vehicle
        capacity = self._reading.amounts.capacity(event.row) if vehicle in self._capacities else None
        if capacity is None or capacity == (known := self._capacities[vehicle]):
            return
        if known is None or vehicle not in self._fixed:
            self._capacities[vehicle] = capacity
            records.append(VehicleUpdate(event.t, vehicle, capacity=capacity))
            return
        checks = CrossChecks(records, event.t, vehicle=vehicle)
        for name, first, second in _amounts_to_compare(known, dimensions(capacity)):
            checks.equal(f"the {name}capacity of vehicle {vehicle}", ("the instance", first), ("this row", second))

    def _check_order(self, event: TableEvent, checks: CrossChecks) -> None:
        if (order := self._orders.get(event.order)) is None:
            return
        reading, source = self._reading, "the instance" if self._reading.has_all_orders else "its first row"
        for role, values in self._stated.items():
            if (value := values[event.row]) is not None:
                checks.equal(f"the {role} of order {order.id}", (source, getattr(order, role)), ("this row", value))
        plain = reading.amounts.quantities.get("")
        if plain and order.quantity and plain[event.row] == order.quantity:
            return
        # At a delivery, many tables give the change of the load, or what is left.
        amounts = {name: values[event.row] for name, values in reading.amounts.quantities.items()}
        stated = {name: own for name, own in amounts.items() if own is not None and (own > 0 or event.kind == "pickup")}
        for name, first, second in _amounts_to_compare(order.quantity, stated):
            checks.equal(f"the {name}quantity of order {order.id}", (source, first), ("this row", second))


def _amounts_to_compare(known: Quantity, stated: dict[str, float]) -> Iterator[tuple[str, str, str]]:
    """The name and both amounts of each stated dimension. They are text, so that no tolerance of times applies."""
    for name, amount in dimensions(known).items():
        if name in stated:
            yield f"{name} " if name else "", f"{amount:.12g}", f"{stated[name]:.12g}"
