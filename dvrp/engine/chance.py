"""Chance, and what else a policy must not see in advance."""

from collections import Counter
from copy import deepcopy
from random import Random

from msgspec import UNSET, json
from msgspec.structs import replace

from dvrp_model import Instance, Order, OrderUpdate, VehicleUpdate
from dvrp_model.instance import Distribution, Exponential, Noise, Uniform


def public_instance(instance: Instance) -> Instance:
    """The instance without its future. A copy, so that no policy can reach the one that the run is judged by."""
    aboard = {order for vehicle in instance.vehicles for order in vehicle.load}
    known = tuple(public_order(order) for order in instance.orders if order.id in aboard)
    public = replace(instance, orders=known, updates=())
    return json.decode(json.encode(public), type=Instance)  # far quicker than deepcopy


def public_order(order: Order) -> Order:
    if order.meta is not None or isinstance(order.quantity, dict):
        order = deepcopy(order)
    return order if order.cancel_at is None and order.ready is None else replace(order, cancel_at=None, ready=None)


def public_update(event: OrderUpdate | VehicleUpdate) -> OrderUpdate | VehicleUpdate:
    if isinstance(event, OrderUpdate):
        event = replace(event, changes=replace(event.changes, ready=UNSET))
    return deepcopy(event)


class Chance:
    """Each draw has a stream of its own, named by what it is for, so that no decision shifts another draw."""

    def __init__(self, noise: Noise | None, seed: int) -> None:
        self.noise, self.seed = noise or Noise(), seed
        self._trips: Counter[tuple[str, str]] = Counter()
        self._trip: dict[str, tuple[str, str, int]] = {}

    def with_ready_time(self, order: Order) -> Order:
        if order.ready is not None or self.noise.ready is None:
            return order
        return replace(order, ready=order.release + self._draw(self.noise.ready, "ready", order.id))

    def set_out(self, vehicle: str, start: str, end: str) -> None:
        """The n-th trip between two places meets the same traffic, whichever vehicle makes it."""
        self._trips[start, end] += 1
        self._trip[vehicle] = start, end, self._trips[start, end]

    def travel_delay(self, vehicle: str, stated: float) -> float:
        return (
            0.0 if self.noise.travel is None else stated * self._draw(self.noise.travel, "travel", *self._trip[vehicle])
        )

    def service_delay(self, order: Order | None, pickup: bool) -> float:
        if self.noise.service is None or order is None:
            return 0.0
        stated = order.pickup_duration if pickup else order.delivery_duration
        return stated * self._draw(self.noise.service, "service", order.id, pickup)

    def _draw(self, spread: Distribution, *purpose: object) -> float:
        stream = Random(repr((self.seed, *purpose)))
        if isinstance(spread, Uniform):
            return stream.uniform(spread.low, spread.high)
        if isinstance(spread, Exponential):
            return stream.expovariate(1 / spread.mean)
        return stream.gammavariate(spread.shape, spread.scale)
