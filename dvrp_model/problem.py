"""An instance indexed for look-up. It never changes during a run."""

import math
from types import MappingProxyType

from .events import TWELVE_EVENTS, OrderCancellation, OrderPostponementExpiration
from .instance import Decisions, Instance
from .soundness import capacity_dimensions, check_instance
from .travel import Roads
from .values import total


class Problem:
    """Raises InvalidInstance for an instance that contradicts itself."""

    def __init__(self, instance: Instance) -> None:
        check_instance(instance)
        self.instance = instance
        self.locations = MappingProxyType({each.id: each for each in instance.locations})
        self.vehicles = MappingProxyType({each.id: each for each in instance.vehicles})
        self.orders = MappingProxyType({each.id: each for each in instance.orders})
        self.constraints = frozenset(instance.constraints)
        self.exact = instance.timing == "exact"
        self.dimensions = capacity_dimensions(instance.vehicles)
        self.docks = MappingProxyType(
            {each.id: int(each.docks) for each in instance.locations if each.docks is not None}
        )
        self._depots = frozenset(each.id for each in instance.locations if each.depot)
        self.has_depots = bool(self._depots)
        travels = (instance.travel, *(vehicle.travel for vehicle in instance.vehicles))
        self.time_dependent = any(travel is not None and travel.factors for travel in travels)

        shared = None if instance.travel is None else Roads(instance.travel, instance.locations)
        self.roads = MappingProxyType(
            {v.id: shared if v.travel is None else Roads(v.travel, instance.locations) for v in instance.vehicles}
        )

        self.decisions = instance.decisions or Decisions(delay="measured")
        on = self.decisions.on
        self.triggers = frozenset(
            [
                OrderCancellation,
                OrderPostponementExpiration,
                *(kind for kind in TWELVE_EVENTS if kind.__struct_config__.tag in on),
            ]
        )
        self.on_depot_arrival = "arrival_at_depot" in on
        self.on_request_at_depot = "request_while_vehicle_at_depot" in on
        self.on_departure_expiration = "departure_postponement_expiration" in on

        self.keeps_groups = "no-split" in self.constraints
        self.group_totals: dict[str, dict[str, float]] = {}
        for order in instance.orders if self.keeps_groups else ():
            if order.group is not None:
                self.group_totals[order.group] = total([self.group_totals.get(order.group, {}), order.quantity])

    def is_depot(self, location: str, vehicle: str) -> bool:
        """Where no location is marked as a depot, each vehicle's is the one it starts from."""
        return location in self._depots if self._depots else location == self.vehicles[vehicle].location

    def travel_time(self, vehicle: str, start: str, end: str, departure: float) -> float | None:
        """The stated time of a trip: infinite if there is no way, None if the instance does not say."""
        roads = self.roads[vehicle]
        if start == end:
            return 0.0
        if roads is None or start not in self.locations or end not in self.locations:
            return None
        return roads.time(start, end, departure)

    def least_time(self, vehicle: str, start: str, end: str) -> float | None:
        """A lower bound on the time between two places, by any way and at any time."""
        roads = self.roads[vehicle]
        if start == end:
            return 0.0
        if roads is None or start not in self.locations or end not in self.locations:
            return None
        return roads.least_time(start, end)

    def distance(self, vehicle: str, start: str, end: str) -> float | None:
        roads = self.roads[vehicle]
        if roads is None or roads.distance is None or start not in self.locations or end not in self.locations:
            return None
        return roads.distance(start, end)

    def tick_after(self, t: float) -> float:
        """The first periodic decision time that is later than t."""
        every, start = self.decisions.every, self.decisions.start
        if every is None:
            return math.inf
        count = max(0, math.floor(min((t - start) / every, 1e300)))
        return start + count * every if start + count * every > t else start + (count + 1) * every
