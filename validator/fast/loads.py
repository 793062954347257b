"""What each vehicle carries, kept as a running sum so that a pickup does not cost more with each order on board."""

from dvrp_model import Order, State
from dvrp_model.values import ROOM

#: Each step may add an error of one part in 10**16 of the capacity, so the sum is made anew long before that shows.
MOST_STEPS = 10_000
#: Half of the rules' own allowance, since our sums are rounded differently from theirs.
SURELY_FITS = 1 + (ROOM - 1) / 2


class Loads:
    """For plain quantities. `forget` it whenever the state changes in another way than by `step`."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sums: dict[str, tuple[float, int]] = {}

    def forget(self) -> None:
        self._sums.clear()

    def with_order(self, vehicle: str, order: Order) -> float:
        """Raises KeyError if an order on board is closed, and TypeError if one has dimensions."""
        load, is_open = self._state.vehicles[vehicle].load, self._state.open
        if not load:
            return 0.0 + order.quantity  # type: ignore[operator]
        if vehicle not in self._sums:
            self._sums[vehicle] = sum([is_open[name].quantity for name in load], 0.0), 0  # type: ignore[type-var, assignment]
        return self._sums[vehicle][0] + order.quantity  # type: ignore[operator]

    def step(self, vehicle: str, order: Order, *, pickup: bool) -> None:
        if (known := self._sums.pop(vehicle, None)) and known[1] < MOST_STEPS:
            (amount, steps), quantity, capacity = known, order.quantity, self._state.capacities[vehicle]
            if type(quantity) is float and type(capacity) is float and amount <= 2 * capacity:
                self._sums[vehicle] = amount + quantity if pickup else amount - quantity, steps + 1
