"""The quantities and capacities of a table, in one dimension or in several."""

from math import isnan

from dvrp_model.log.columns import Floats
from dvrp_model.log.errors import InputError
from dvrp_model.values import Quantity

from ..arrays import floats
from .roles import Roles
from .units import KILOGRAMS


class Amounts:
    """The quantity and the capacity that each row states, by dimension. A plain number has the dimension ""."""

    def __init__(self, roles: Roles) -> None:
        self._roles = roles
        self.names = roles.dimensions or [""]
        self.quantities: dict[str, Floats] = {}
        self.capacities: dict[str, Floats] = {}
        for name in self.names:
            quantity, capacity = (roles.of.get(f"{what}.{name}".rstrip(".")) for what in ("quantity", "capacity"))
            if quantity is not None:
                # In a table of events, a delivery may have the change of the load.
                self.quantities[name] = floats(quantity.numbers(least=0 if roles.by_order else None))
            if capacity is not None:
                own = KILOGRAMS.get(capacity.unit or "")
                wanted = None if quantity is None else KILOGRAMS.get(quantity.unit or "")
                factor = own / wanted if own and wanted else 1.0
                self.capacities[name] = floats(capacity.numbers(least=0)) * factor
        plain = self.quantities.get("", floats([]))
        #: What a plain quantity that is missing is taken as.
        self.least = float(plain[plain > 0].min(initial=1.0))

    def check_dimensions(self, label: str) -> None:
        """Refuses a dimension that lacks its column."""
        for name in self._roles.dimensions:
            if name not in self.quantities:
                lacking, whose = "quantity", "an order"
            elif self.capacities and name not in self.capacities:
                lacking, whose = "capacity", "a vehicle"
            else:
                continue
            cause = f"no column has the {name} of {whose}; name it with --column {lacking}.{name}=HEADING"
            raise InputError(cause, label)

    def quantity(self, row: int) -> dict[str, float]:
        """The dimensions that a row states."""
        return _stated(self.quantities, row)

    def capacity(self, row: int) -> Quantity | None:
        stated = _stated(self.capacities, row)
        return None if len(stated) < len(self.names) else stated.get("", stated)


def _stated(columns: dict[str, Floats], row: int) -> dict[str, float]:
    return {name: value for name, values in columns.items() if not isnan(value := float(values[row]))}
