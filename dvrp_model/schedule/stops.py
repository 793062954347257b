"""A planned visit as a `Stop`, which knows its durations and windows, and the `Leg` that leads to it."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from ..instance import Order
from ..problem import Problem
from ..timing import all_open_from, entry_time, handling_time, leave_time, opens, opens_from, service_duration, windows


class Stop:
    """One service that does the listed work in order. It takes `work`, and may not start before it is `ready`."""

    __slots__ = (
        *("deliveries", "earliest_start", "leave", "location", "parking", "pickups", "ready"),
        *("rest", "stay", "steps", "windowed", "work"),
    )

    def __init__(
        self,
        problem: Problem,
        vehicle: str,
        location: str,
        pickups: Sequence[Order] = (),
        deliveries: Sequence[Order] = (),
        earliest_start: float | None = None,
    ) -> None:
        self.location, self.pickups, self.deliveries = location, tuple(pickups), tuple(deliveries)
        self.earliest_start, self.stay, self.rest = earliest_start, 0.0, False
        self.parking, self.leave = problem.parking_time(vehicle, location), leave_time(problem, location)
        self.work = service_duration(problem, vehicle, location, pickups, deliveries)
        #: Each order, and whether it is picked up.
        self.steps = [(order, False) for order in deliveries] + [(order, True) for order in pickups]
        self.ready = -inf
        #: The steps with several windows, between which the vehicle may have to wait.
        self.windowed: list[tuple[Order, bool]] = []
        for order, pickup in self.steps:
            self.ready = max(self.ready, opens(order, pickup))
            if windows(order, pickup):
                self.windowed.append((order, pickup))

    def start_from(self, t: float, tolerance: float) -> float:
        """The earliest service start of a vehicle that has parked by a time."""
        if t < self.ready:
            t = self.ready
        return all_open_from(self.windowed, t, tolerance) if self.windowed else t

    def start_of(self, order: Order, pickup: bool, start: float, tolerance: float) -> float:
        """The earliest start of the service that does one step, if the stop's first service starts then."""
        return start

    def finish(self, start: float, tolerance: float) -> float:
        return start + self.work

    def pickup_times(self, start: float, finish: float, tolerance: float) -> Iterator[tuple[Order, float]]:
        """The earliest time of each pickup, in a service that is as short as it can be."""
        t = finish - self.leave
        for order in reversed(self.pickups):
            yield order, t
            t -= order.pickup_duration

    def after_pickups(self) -> Iterator[tuple[Order, float]]:
        """The least time from each pickup to the service finish."""
        rest = self.leave
        for order in reversed(self.pickups):
            yield order, rest
            rest += order.pickup_duration


class SentStop(Stop):
    """A visit of a dispatch. Its steps may come in any order, and in several services.

    Each bound holds for every such order, so one step is never taken to hold up another.
    """

    __slots__ = ("entry",)

    def __init__(
        self,
        problem: Problem,
        vehicle: str,
        location: str,
        pickups: Sequence[Order] = (),
        deliveries: Sequence[Order] = (),
        earliest_start: float | None = None,
    ) -> None:
        super().__init__(problem, vehicle, location, pickups, deliveries, earliest_start)
        self.entry = entry_time(problem, vehicle, location)

    def start_from(self, t: float, tolerance: float) -> float:
        return min((self.start_of(order, pickup, t, tolerance) for order, pickup in self.steps), default=t)

    def start_of(self, order: Order, pickup: bool, start: float, tolerance: float) -> float:
        return opens_from(order, pickup, max(start, order.release), tolerance)

    def finish(self, start: float, tolerance: float) -> float:
        ends = (self._end_of(order, pickup, start, tolerance) + self.leave for order, pickup in self.steps)
        return max([start + self.work, *ends])

    def pickup_times(self, start: float, finish: float, tolerance: float) -> Iterator[tuple[Order, float]]:
        for order in self.pickups:
            yield order, self._end_of(order, True, start, tolerance)

    def after_pickups(self) -> Iterator[tuple[Order, float]]:
        for order in self.pickups:
            yield order, self.leave

    def _end_of(self, order: Order, pickup: bool, start: float, tolerance: float) -> float:
        return self.start_of(order, pickup, start, tolerance) + self.entry + handling_time(order, pickup)


class Leg(NamedTuple):
    """A trip from `origin` and the stop that it leads to. The vehicle could leave when it is `free`."""

    origin: str
    stop: Stop
    free: float
    leaves: float
    arrives: float
    starts: float
    finishes: float


class Ride(NamedTuple):
    """A planned ride that has a limit: the index of the leg to its pickup, if that is ahead, and to its delivery."""

    order: Order
    first: int | None
    last: int
    boards: float
    ends: float

    @property
    def excess(self) -> float:
        return self.ends - self.boards - (self.order.max_ride or 0.0)


def limited_rides(legs: Sequence[Leg], boarded: dict[str, float], tolerance: float) -> Iterator[Ride]:
    """`boarded` has the times of pickups that are past, or that are later than their legs say."""
    ahead: dict[str, tuple[int, float]] = {}
    for index, leg in enumerate(legs):
        stop = leg.stop
        for order in stop.deliveries:
            if order.max_ride is not None and (order.id in ahead or order.id in boarded):
                first, boards = ahead.get(order.id, (None, -inf))
                ends = stop.start_of(order, False, leg.starts, tolerance)
                yield Ride(order, first, index, max(boards, boarded.get(order.id, -inf)), ends)
        for order, t in stop.pickup_times(leg.starts, leg.finishes, tolerance):
            ahead[order.id] = index, t
