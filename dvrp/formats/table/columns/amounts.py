"""The quantities and capacities of a table, in one dimension or in several."""

from dvrp_model.log.errors import InputError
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
        #: What a plain quantity that is missing is taken as.
        self.least = min([1.0, *(each for each in set(self.quantities.get("", ())) if each and each > 0)])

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

    def capacity(self, row: int) -> Quantity | None:
        stated = {name: value for name, values in self.capacities.items() if (value := values[row]) is not None}
        return None if len(stated) < len(self.names) else stated.get("", stated)
