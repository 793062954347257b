"""The quantities and capacities of a table, in one dimension or in several."""

from dvrp_model.partial.errors import InputError
from dvrp_model.values import Quantity

from .roles import Roles
from .units import KILOGRAMS

Values = list[float | None]


class Amounts:
    """Each is by dimension, and a plain number has the dimension ""."""

    def __init__(self, roles: Roles) -> None:
        self._roles = roles
        self.names = roles.dimensions or [""]
        self.quantities: dict[str, Values] = {}
        self.capacities: dict[str, Values] = {}
        for name in self.names:
            quantity, capacity = (roles.of.get(f"{what}.{name}".rstrip(".")) for what in ("quantity", "capacity"))
            if quantity is not None:
                # In a table of events, a delivery may have the change of the load.
                self.quantities[name] = quantity.numbers(least=0 if roles.by_order else -1e100)
            if capacity is not None:
                own, wanted = (KILOGRAMS.get(getattr(each, "unit", None) or "") for each in (capacity, quantity))
                factor = own / wanted if own and wanted else 1.0
                self.capacities[name] = [value and value * factor for value in capacity.numbers(least=0)]
        self._least = {
            name: min([1.0, *(each for each in set(values) if each and each > 0)])
            for name, values in self.quantities.items()
        }

    def check_dimensions(self, label: str) -> None:
        for name in self._roles.dimensions:
            lacking = (
                "quantity"
                if name not in self.quantities
                else "capacity"
                if self.capacities and name not in self.capacities
                else None
            )
            if lacking:
                whose = "an order" if lacking == "quantity" else "a vehicle"
                raise InputError(
                    f"no column has the {name} of {whose}; name it with --column {lacking}.{name}=HEADING", label
                )

    def stated(self, name: str, rows: list[int]) -> float | None:
        values = self.quantities.get(name, ())
        for row in rows if values else ():
            if (value := values[row]) is not None and value >= 0:
                return value
        return None

    def quantity(self, rows: list[int]) -> Quantity:
        """Of the order with these rows. One that is missing is taken small, so that it raises no false alarm."""
        if self._roles.dimensions:
            return {name: self.stated(name, rows) or 0.0 for name in self.names}
        stated = self.stated("", rows)
        return self._least.get("", 1.0) if stated is None else stated

    def capacity(self, row: int) -> Quantity | None:
        stated = {name: value for name, values in self.capacities.items() if (value := values[row]) is not None}
        return None if len(stated) < len(self.names) else stated.get("", stated)
