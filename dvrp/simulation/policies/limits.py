"""`ride-time`, `route-limit` and `return`, as the built-in policies foresee them for one vehicle."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple, Protocol

from dvrp_model import Order, State
from dvrp_model.bookkeeping import RouteTotals
from dvrp_model.due import turn_ahead
from dvrp_model.timing import leave_time, opens, route_after_trip

RULES = frozenset(["ride-time", "route-limit", "return"])


class Work(Protocol):
    """What is done at a stop, how long its service takes, and how long the vehicle stays after that."""

    location: str
    pickups: tuple[Order, ...]
    deliveries: tuple[Order, ...]
    work: float
    stay: float


class Leg(NamedTuple):
    """A trip from `origin` and the stop that it leads to. The vehicle could leave when it is `free`."""

    origin: str
    stop: Work
    free: float
    leaves: float
    arrives: float
    starts: float


class Limits:
    def __init__(self, state: State, vehicle: str) -> None:
        self._problem, self._spec, status = state.problem, state.problem.vehicles[vehicle], state.vehicles[vehicle]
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

    def earliest_useful_start(self, place: str, pickups: Sequence[Order], work: float) -> float:
        """When a service that takes `work` may start, so that no order rides too long before its delivery may start."""
        starts = [
            opens(order, False) - order.max_ride - loaded
            for order, loaded in (self._pickup_times(place, pickups, work) if "ride-time" in self._on else ())
            if order.max_ride is not None
        ]
        return max(starts, default=-inf)

    def allow(self, origin: Work, free: float, legs: Sequence[Leg], kept: int) -> bool:
        """The origin visit ends at `free`. Rides that end within the first `kept` legs are as they are."""
        if any(last >= kept and over > self._slack for _, last, over in self._rides(origin, free, legs)):
            return False
        if not legs:
            return True
        until = self._spec.available_until if "return" in self._on and self._spec.end_location is not None else None
        if until is not None and legs[-1].arrives > until + self._slack:
            return False
        return "route-limit" not in self._on or self._route_fits(legs)

    def _pickup_times(self, place: str, pickups: Sequence[Order], end: float) -> Iterator[tuple[Order, float]]:
        t = end - leave_time(self._problem, place)
        for order in reversed(pickups):
            yield order, t
            t -= order.pickup_duration

    def later_departures(self, origin: Work, free: float, legs: Sequence[Leg]) -> dict[int, float] | None:
        """When legs must leave at the earliest, so that waiting makes no ride or route too long.

        None if one is too long even without its waiting, or has begun.
        """
        departures: dict[int, float] = {}
        for first, last, over in self._rides(origin, free, legs):
            if over <= self._slack:
                continue
            if first is None or over > self._idle(legs[first + 1 : last + 1]) + self._slack:
                return None
            departures[first] = max(departures.get(first, -inf), legs[first].leaves + self._wait(legs[first]) + over)
        if self.waits_to_begin and legs:
            over = legs[-1].arrives - legs[0].leaves - (self._spec.max_duration or 0.0)
            if over > self._wait(legs[0]) + self._idle(legs[1:]) + self._slack:
                return None
            if over > self._slack:
                departures[0] = max(departures.get(0, -inf), legs[0].leaves + over)
        return departures

    def _wait(self, leg: Leg) -> float:
        """For a window to open."""
        return leg.starts - leg.arrives - self._problem.parking_time(self._spec.id, leg.stop.location)

    def _idle(self, legs: Sequence[Leg]) -> float:
        return sum(leg.leaves - leg.free + self._wait(leg) for leg in legs)

    def _rides(self, origin: Work, free: float, legs: Sequence[Leg]) -> Iterator[tuple[int | None, int, float]]:
        """For each limited ride: the leg to its pickup if that is ahead, the leg to its delivery, and its excess."""
        if "ride-time" not in self._on:
            return
        loading = self._pickup_times(origin.location, origin.pickups, free - origin.stay)
        since = self._boarded | {order.id: t for order, t in loading}
        fetched: dict[str, int] = {}
        for index, leg in enumerate(legs):
            stop = leg.stop
            for order in stop.deliveries:
                if order.max_ride is not None:
                    yield fetched.get(order.id), index, leg.starts - since[order.id] - order.max_ride
            for order, t in self._pickup_times(stop.location, stop.pickups, leg.starts + stop.work):
                since[order.id], fetched[order.id] = t, index

    def _route_fits(self, legs: Sequence[Leg]) -> bool:
        spec, driven = self._spec, self._driven or RouteTotals(since=legs[0].leaves)
        for leg in legs:
            distance = self._problem.distance(spec.id, leg.origin, leg.stop.location)
            driven = driven.and_trip(leg.arrives - leg.leaves, distance, moved=True)
        amounts = (
            (legs[-1].arrives - driven.since - self._slack, spec.max_duration),
            (driven.driving - self._slack, spec.max_driving),
            (driven.distance * (1 - 1e-12), spec.max_distance),
        )
        return all(limit is None or amount <= limit for amount, limit in amounts)
