"""How the built-in policies keep `ride-time`, `route-limit` and `return`: by leaving later, or by another tour."""

from collections.abc import Iterator, Sequence
from math import inf

from dvrp_model import State
from dvrp_model.bookkeeping import RouteTotals
from dvrp_model.due import turn_ahead
from dvrp_model.rules.limits import beyond_its_limits
from dvrp_model.schedule.stops import Leg, Ride, Stop, limited_rides
from dvrp_model.timing import opens, route_after_trip

RULES = frozenset(["ride-time", "route-limit", "return"])


class Limits:
    def __init__(self, state: State, vehicle: str) -> None:
        self._state, self._spec, status = state, state.problem.vehicles[vehicle], state.vehicles[vehicle]
        self._on = RULES & state.problem.constraints
        self._slack = state.tolerance / 2  # forecasts are rounded differently from the run
        self._boarded = {order: state.picked_up_at[order] for order in status.load}
        self._driven = state.driven.get(vehicle)
        if self._driven is not None and (turn := turn_ahead(state, vehicle, status)):
            self._driven = route_after_trip(state, vehicle, turn[1], turn[0])
        #: Its first departure starts the clock of `max_duration`.
        self.waits_to_begin = "route-limit" in self._on and self._spec.max_duration is not None and not self._driven

    @classmethod
    def of(cls, state: State, vehicle: str) -> "Limits | None":
        return None if RULES.isdisjoint(state.problem.constraints) else cls(state, vehicle)

    def earliest_useful_start(self, stop: Stop) -> float:
        """When a service may start, so that no order rides too long before its delivery may start."""
        if "ride-time" not in self._on:
            return -inf
        loading = stop.pickup_times(0.0, stop.work, self._slack)
        starts = [opens(order, False) - order.max_ride - t for order, t in loading if order.max_ride is not None]
        return max(starts, default=-inf)

    def allow(self, origin: Stop, free: float, legs: Sequence[Leg], kept: int) -> bool:
        """The origin visit ends at `free`. Rides that end within the first `kept` legs are as they are."""
        if any(ride.last >= kept and ride.excess > self._slack for ride in self._rides(origin, free, legs)):
            return False
        if not legs:
            return True
        until = self._spec.available_until if "return" in self._on and self._spec.end_location is not None else None
        if until is not None and legs[-1].arrives > until + self._slack:
            return False
        return "route-limit" not in self._on or self._route_fits(legs)

    def later_departures(self, origin: Stop, free: float, legs: Sequence[Leg]) -> dict[int, float] | None:
        """When legs must leave at the earliest, so that waiting makes no ride or route too long.

        None if one is too long even without its waiting, or has begun.
        """
        departures: dict[int, float] = {}
        for ride in self._rides(origin, free, legs):
            first, over = ride.first, ride.excess
            if over <= self._slack:
                continue
            if first is None or over > _idle(legs[first + 1 : ride.last + 1]) + self._slack:
                return None
            departures[first] = max(departures.get(first, -inf), legs[first].leaves + _wait(legs[first]) + over)
        if self.waits_to_begin and legs:
            over = legs[-1].arrives - legs[0].leaves - (self._spec.max_duration or 0.0)
            if over > _wait(legs[0]) + _idle(legs[1:]) + self._slack:
                return None
            if over > self._slack:
                departures[0] = max(departures.get(0, -inf), legs[0].leaves + over)
        return departures

    def _rides(self, origin: Stop, free: float, legs: Sequence[Leg]) -> Iterator[Ride]:
        if "ride-time" in self._on:
            finish = free - origin.stay
            loading = origin.pickup_times(finish - origin.work, finish, self._slack)
            yield from limited_rides(legs, self._boarded | {order.id: t for order, t in loading}, self._slack)

    def _route_fits(self, legs: Sequence[Leg]) -> bool:
        spec, driven = self._spec, self._driven or RouteTotals(since=legs[0].leaves)
        for leg in legs:
            distance = self._state.problem.distance(spec.id, leg.origin, leg.stop.location)
            driven = driven.and_trip(leg.arrives - leg.leaves, distance, moved=True)
        return not any(beyond_its_limits(self._state, spec, driven, legs[-1].arrives, tolerance=self._slack))


def _wait(leg: Leg) -> float:
    """For a window to open."""
    return leg.starts - leg.arrives - leg.stop.parking


def _idle(legs: Sequence[Leg]) -> float:
    return sum(leg.leaves - leg.free + _wait(leg) for leg in legs)
