"""Random delays, and what else a policy must not see in advance."""

from collections import Counter
from copy import copy, deepcopy
from random import Random
from typing import Any

from msgspec import UNSET, json
from msgspec.structs import replace

from dvrp_model import Instance, Order, OrderUpdate, VehicleStatus, VehicleUpdate
from dvrp_model.instance import Distribution, Exponential, Matrix, Noise, Travel, Uniform
from dvrp_model.log.stream import ActivityKind
from dvrp_model.timing import handling_time, place_of

from .actual_times import Activity, ActualTime, asked


def public_instance(instance: Instance) -> Instance:
    """The instance without its future. A copy, so that no policy can reach the one that the run is judged by."""
    aboard = {order for vehicle in instance.vehicles for order in vehicle.load}
    known = tuple(public_order(order) for order in instance.orders if order.id in aboard)
    public = replace(instance, orders=known, updates=())
    # A matrix can take gigabytes. One of tuples cannot be changed, so the copy shares it.
    shared = _of_tuples(instance.travel)
    light = replace(public, travel=None) if shared else public
    copy = json.decode(json.encode(light), type=Instance)  # far quicker than deepcopy
    return replace(copy, travel=instance.travel) if shared else copy


def _of_tuples(travel: Travel | None) -> bool:
    return isinstance(travel, Matrix) and not any(isinstance(each, dict) for each in (travel.times, travel.distances))


def public_order(order: Order) -> Order:
    if order.meta is not None or isinstance(order.quantity, dict):
        order = deepcopy(order)
    return order if order.cancel_at is None and order.ready is None else replace(order, cancel_at=None, ready=None)


def public_update(event: OrderUpdate | VehicleUpdate) -> OrderUpdate | VehicleUpdate:
    if isinstance(event, OrderUpdate):
        event = replace(event, changes=replace(event.changes, ready=UNSET))
    return deepcopy(event)


class NoiseModel:
    """Each draw has a stream of its own, named by what it is for, so that no decision shifts another draw."""

    def __init__(self, spreads: Noise | None, seed: int, actual: dict[ActivityKind, ActualTime] | None = None) -> None:
        self.spreads, self.seed, self.actual = spreads or Noise(), seed, actual or {}
        self.follows_trips = self.spreads.travel is not None or bool(self.actual)
        self.varies_steps = self.spreads.service is not None or bool(self.actual)
        self._trips: Counter[tuple[str, str]] = Counter()
        self._trip: dict[str, tuple[str, str, int]] = {}
        self._stops: Counter[tuple[str, str]] = Counter()
        self._known: dict[str, dict[ActivityKind, float]] = {}  # of each vehicle's trip and the visit after it

    def __deepcopy__(self, memo: dict[int, Any]) -> "NoiseModel":
        """The counters are many, and need no deep copy. A user's function may have a memory."""
        other = copy(self)
        other._trips, other._trip, other._stops = self._trips.copy(), self._trip.copy(), self._stops.copy()
        other._known = {vehicle: delays.copy() for vehicle, delays in self._known.items()}
        other.actual = deepcopy(self.actual, memo)
        return other

    def with_ready_time(self, order: Order) -> Order:
        """A service request has nothing that could be ready."""
        if order.ready is not None or self.spreads.ready is None or order.pickup is None:
            return order
        return replace(order, ready=order.release + self._draw(self.spreads.ready, "ready", order.id))

    def set_out(self, vehicle: str, start: str, end: str) -> None:
        """The n-th trip between two places meets the same traffic, whichever vehicle makes it."""
        self._trips[start, end] += 1
        self._trip[vehicle] = start, end, self._trips[start, end]
        self._known[vehicle] = {}

    def travel_delay(self, vehicle: str, status: VehicleStatus) -> float:
        """Like the other delays, it is negative where an actual time is shorter than the stated one."""
        if not self.follows_trips:
            return 0.0
        (start, end, _), left = self._trip[vehicle], status.origin.departure or 0.0
        stated, known = (status.eta or 0.0) - left, self._known[vehicle]
        if "travel" not in known:
            where = {"t": left, "vehicle": vehicle, "origin": start, "location": end}
            delay = None if start == end else self._actual_delay("travel", stated, self._trip[vehicle], where)
            if delay is None and self.spreads.travel is not None:
                delay = stated * self._draw(self.spreads.travel, "travel", *self._trip[vehicle])
            known["travel"] = delay or 0.0
        return known["travel"]

    def stop_delay(self, kind: ActivityKind, vehicle: str, place: str, *, t: float, stated: float) -> float:
        """Of parking or docking. The n-th one at a place has the same stream for every vehicle."""
        if kind not in self.actual:
            return 0.0
        known = self._known.setdefault(vehicle, {})
        if kind not in known:
            self._stops[kind, place] += 1
            where = {"t": t, "vehicle": vehicle, "location": place}
            known[kind] = self._actual_delay(kind, stated, (place, self._stops[kind, place]), where) or 0.0
        return known[kind]

    def service_delay(self, vehicle: str, order: Order | None, *, pickup: bool, ends: float) -> float:
        if order is None or not self.varies_steps:
            return 0.0
        stated, place = handling_time(order, pickup), place_of(order, pickup)
        where = {"t": ends - stated, "vehicle": vehicle, "location": place, "order": order}
        delay = self._actual_delay("loading" if pickup else "unloading", stated, (order.id,), where)
        if delay is None and self.spreads.service is not None:
            delay = stated * self._draw(self.spreads.service, "service", order.id, pickup)
        return delay or 0.0

    def _actual_delay(
        self, kind: ActivityKind, stated: float, purpose: tuple[object, ...], where: dict[str, Any]
    ) -> float | None:
        if kind not in self.actual:
            return None
        stream = Random(repr((self.seed, "actual", kind, *purpose)))
        time = asked(self.actual[kind], Activity(kind=kind, stated=stated, random=stream, **where))
        return None if time is None else time - stated

    def _draw(self, spread: Distribution, *purpose: object) -> float:
        stream = Random(repr((self.seed, *purpose)))
        if isinstance(spread, Uniform):
            return stream.uniform(spread.low, spread.high)
        if isinstance(spread, Exponential):
            return stream.expovariate(1 / spread.mean)
        return stream.gammavariate(spread.shape, spread.scale)
