"""The earliest times of a plan. No schedule that the model permits is sooner at any visit.

Under exact timing a plan of a full run has one schedule. Otherwise the vehicle *may wait*: under lower bounds, in a
queue for a dock, or because another system carries the plan out. `Delays` then says what is put off, and `legs` gives
the earliest times that are left. The queues themselves are not foreseen.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import Literal, NamedTuple

from msgspec import Struct, field

from ..actions import Visit
from ..instance import Order, RequiredBreak
from ..state import EN_ROUTE, SERVING, WAITING, State, VehicleStatus
from ..timing import handling_time, is_unknown_way
from ..values import TOLERANCE
from .origin import Outset, is_at_its_origin, outset, service_finish
from .stops import Leg, SentStop, Stop

#: Where in a leg a break lies: before its trip, in it, between the arrival and the service, or in the service.
Part = Literal["before", "trip", "after", "service"]


class Delays(Struct, frozen=True):
    """The earliest departure, the earliest time of some pickups, and the breaks to take, by leg and part of it."""

    departure: float = -inf
    pickups: Mapping[str, float] = field(default_factory=dict)
    breaks: Mapping[tuple[int, Part], Sequence[RequiredBreak]] = field(default_factory=dict)


class Trip(NamedTuple):
    time: float
    distance: float | None


class Planned(NamedTuple):
    """A stop, and the visits that it stands for. Visit 0 is the origin visit."""

    stop: Stop
    visits: list[int]


class Schedule:
    """`status` has the plan. If the origin visit is not over, it is the first leg, whose trip is past."""

    def __init__(self, state: State, vehicle: str, status: VehicleStatus) -> None:
        self.state, self.vehicle, self.status = state, vehicle, status
        self.is_sent = state.evidence != "full"
        self.at_origin = is_at_its_origin(state, status)
        self.planned = list(self._planned())
        self.stops = [stop for stop, _ in self.planned]
        origin = status.origin
        if self.at_origin:
            arrived = state.problem.start_time if state.evidence == "orders" else origin.arrival
            self.outset = Outset(origin.location, arrived, state.driven.get(vehicle), arrived, moving=True)
        else:
            self.outset = outset(state, vehicle, status, self.stops[0].location if self.stops else origin.location)
        #: A departure before now is one that only order evidence can hide.
        self.leaves_from = state.t if state.evidence == "execution" else -inf
        self.may_leave_late = self._may_leave_late()
        self.may_wait = self.may_leave_late or self._may_be_held_up()
        #: Whether a trip or a service may last longer than stated.
        self.may_stretch = not state.problem.exact or state.evidence == "orders" or state.tolerance > TOLERANCE

    def legs(self, delays: Delays) -> list[Leg]:
        """They end before a stop to which there is no way."""
        legs: list[Leg] = []
        place, finished, free = self.outset.place, self.outset.free, self.outset.free
        if not self.at_origin and self.status.origin.stay and self.status.phase != EN_ROUTE:
            finished = self.state.t  # the rest of its stay can hold a break
        for index, stop in enumerate(self.stops):
            leaves, arrives = self._trip(index, place, finished, free, delays)
            if arrives == inf:
                break
            starts, finishes = self._service(index, arrives, delays)
            legs.append(Leg(place, stop, free, leaves, arrives, starts, finishes))
            place, finished, free = stop.location, finishes, finishes + stop.stay
        return legs

    def least_trip(self, leg: Leg) -> Trip:
        """Whenever the vehicle leaves. One that may turn, or whose way the log hides, may take any way."""
        state, problem, way = self.state, self.state.problem, (self.vehicle, leg.origin, leg.stop.location)
        is_first = leg.stop is self.stops[0] and self.outset.arrives is not None
        if (is_first and leg.stop.location != self.status.destination) or (self.is_sent and problem.diversion):
            return Trip(problem.least_time(*way) or 0.0, problem.least_distance(*way))
        if not self.may_wait:
            return Trip(leg.arrives - leg.leaves, problem.distance(*way))
        return Trip(min(problem.travel_times(*way, leg.free - state.rounded, inf), default=0.0), problem.distance(*way))

    def longest_service(self, index: int) -> float:
        """The most time that can pass from the start of a service of this stop to one of its steps."""
        stop, state = self.stops[index], self.state
        is_under_way = index == 0 and self.at_origin and self.status.phase != WAITING
        # On order evidence a step of no stated duration takes no time.
        is_as_stated = state.problem.exact or (state.evidence == "orders" and not stop.work)
        if not is_under_way:
            return stop.work if is_as_stated else inf
        origin = self.status.origin
        done = [state.order(name) for name in (*origin.pickups, *origin.deliveries)]
        took_time = any(order is None or order.pickup_duration or order.delivery_duration for order in done)
        return stop.work if is_as_stated and not took_time else inf

    def _trip(self, index: int, place: str, finished: float, free: float, delays: Delays) -> tuple[float, float]:
        """The departure and the arrival. The last service has `finished`, and its stay ends when it is `free`."""
        stop, start, leaves = self.stops[index], self.outset, free
        if index > 0 or not start.moving:
            leaves = max(free, delays.departure, self.leaves_from)
            if stop.earliest_start is not None and not (index == 0 and self._may_have_left()):
                leaves = max(leaves, stop.earliest_start)
            if (index, "before") in delays.breaks:
                leaves = max(leaves, self._after_breaks(delays.breaks[index, "before"], finished, finished))
        if index > 0 or start.arrives is None:
            arrives = self._arrival(place, stop.location, leaves)
        else:
            arrives = start.arrives
            if leaves > free:
                arrives = max(arrives, leaves + self._least_time(place, stop))
        if (index, "trip") in delays.breaks:
            without_them = finished + self._least_time(place, stop)
            arrives = max(arrives, self._after_breaks(delays.breaks[index, "trip"], finished, without_them))
        return leaves, arrives

    def _least_time(self, place: str, stop: Stop) -> float:
        return self.state.problem.least_time(self.vehicle, place, stop.location) or 0.0

    def _arrival(self, start: str, end: str, leaves: float) -> float:
        """A trip whose time the instance does not state may take none."""
        problem, roads = self.state.problem, self.state.problem.roads[self.vehicle]
        takes = problem.travel_time(self.vehicle, start, end, leaves)
        if roads is None or not takes or not self.may_wait:
            return leaves + (takes or 0.0)
        if self.is_sent and problem.diversion:
            return leaves + roads.least_with_turns(start, end)
        return roads.arrival(start, end, leaves)

    def _service(self, index: int, arrives: float, delays: Delays) -> tuple[float, float]:
        """The service start and the service finish."""
        state, stop, status, tolerance = self.state, self.stops[index], self.status, self.state.tolerance
        is_origin = index == 0 and self.at_origin
        if is_origin and status.phase == SERVING and not self._hides_the_start(index):
            starts = status.origin.service_start or 0.0
            finishes = max(service_finish(state, self.vehicle, status, stop), stop.finish(starts, tolerance))
        else:
            starts = self._start(index, arrives, delays)
            finishes = stop.finish(starts, tolerance)
            if is_origin and status.last_step is not None:
                left = sum(handling_time(order, pickup) for order, pickup in stop.steps)
                finishes = max(finishes, status.last_step + left + stop.leave)
        if stop.steps:
            finishes = max(finishes, state.t)
        for order, rest in stop.after_pickups() if delays.pickups else ():
            finishes = max(finishes, delays.pickups.get(order.id, -inf) + rest)
        if (index, "service") in delays.breaks:
            finishes = max(finishes, self._after_breaks(delays.breaks[index, "service"], starts, starts + stop.work))
        return starts, finishes

    def _start(self, index: int, arrives: float, delays: Delays) -> float:
        state, stop = self.state, self.stops[index]
        parked = arrives + stop.parking
        if index == 0 and self._may_have_parked() and delays.breaks.keys().isdisjoint([(0, "before"), (0, "trip")]):
            parked = max(self.status.origin.service_finish or 0.0, delays.departure) + stop.parking
        if (index, "after") in delays.breaks:
            parked = self._after_breaks(delays.breaks[index, "after"], arrives, parked)
        if not self._hides_the_start(index):
            parked = max(parked, state.t)
        elif stop.steps:  # a service that is under way shows only with its next step
            parked = max(parked, state.t - self.longest_service(index))
        if delays.pickups and not self.is_sent and not self.may_stretch:  # only a later start gives a later pickup
            for order, rest in stop.after_pickups():
                parked = max(parked, delays.pickups.get(order.id, -inf) + rest - stop.work)
        return stop.start_from(parked, state.tolerance)

    def _hides_the_start(self, index: int) -> bool:
        """Whether a service may have begun sooner than the log shows. Derived times are only some that fit."""
        if self.state.evidence == "orders":
            return True
        if index > 0 or not self.at_origin or not self.is_sent:
            return False
        may_be_left_out = self.status.phase == WAITING and not (self.stops[0].steps or self.stops[0].work)
        return may_be_left_out or not {"service_start", "service_finish"}.isdisjoint(self.state.derived)

    def _may_have_left(self) -> bool:
        """Order evidence hides a departure before now, which no earliest start can put off any more."""
        return self.state.evidence == "orders" and self.outset.free < self.state.t

    def _may_have_parked(self) -> bool:
        """Execution evidence may leave out a trip of no length, which may have come right after the last service."""
        is_idle_there = not self.outset.moving and self.stops[0].location == self.outset.place
        return self.state.evidence == "execution" and is_idle_there and self.stops[0].earliest_start is None

    def _after_breaks(self, breaks: Sequence[RequiredBreak], since: float, ends: float) -> float:
        """When something that lasts from one time to another ends at the earliest, with these breaks in it."""
        each_is_over = (max(since, required.earliest, self.state.t) + required.duration for required in breaks)
        return max(ends + sum(required.duration for required in breaks), *each_is_over)

    def _may_leave_late(self) -> bool:
        state, problem = self.state, self.state.problem
        if self.is_sent or state.stated_at or not problem.exact or state.tolerance > TOLERANCE:
            return True
        # A decision that is being made at an earliest start holds the vehicle.
        return problem.decisions.delay != 0 and any(stop.earliest_start is not None for stop in self.stops)

    def _may_be_held_up(self) -> bool:
        problem, places = self.state.problem, [self.outset.place, *(stop.location for stop in self.stops)]
        if problem.roads[self.vehicle] is None or any(place in problem.docks for place in places[1:]):
            return True
        return bool(problem.unknown_places) and any(is_unknown_way(problem, *way) for way in pairwise(places))

    def _planned(self) -> Iterator[Planned]:
        state, status, origin = self.state, self.status, self.status.origin
        visits = [(visit, [number]) for number, visit in enumerate(status.next, 1)]
        if self.at_origin:
            here = Visit(origin.location, status.to_pick_up, status.to_deliver, stay=origin.stay, rest=origin.rest)
            visits.insert(0, (here, [0]))
        elif status.phase == EN_ROUTE and not (visits and self._may_go_to(visits[0][0].location)):
            visits.insert(0, (Visit(status.destination or origin.location), []))  # it ends its trip first
        kind = SentStop if self.is_sent else Stop
        for visit, numbers in _joined(visits, self._has_loaded_here()) if self.is_sent else visits:
            work = self._orders(visit.pickups), self._orders(visit.deliveries)
            stop = kind(state.problem, self.vehicle, visit.location, *work, visit.earliest_start)
            stop.stay, stop.rest = visit.stay, visit.rest
            yield Planned(stop, numbers)

    def _may_go_to(self, place: str) -> bool:
        return place == self.status.destination or self.state.problem.diversion

    def _has_loaded_here(self) -> bool:
        return self.at_origin and bool(self.status.origin.pickups)

    def _orders(self, names: Sequence[str]) -> list[Order]:
        return [self.state.open[name] for name in names if name in self.state.open]


def _joined(visits: list[tuple[Visit, list[int]]], has_loaded: bool) -> list[tuple[Visit, list[int]]]:
    """Visits of a dispatch that follow each other at one place may be one service, whose deliveries come first."""
    joined = visits[:1]
    for visit, numbers in visits[1:]:
        last, earlier = joined[-1]
        has_loaded = has_loaded or bool(last.pickups)
        is_apart = last.stay or visit.earliest_start is not None or (has_loaded and visit.deliveries)
        if visit.location != last.location or is_apart:
            joined.append((visit, numbers))
            has_loaded = False
        else:
            work = (*last.pickups, *visit.pickups), (*last.deliveries, *visit.deliveries)
            both = Visit(last.location, *work, last.earliest_start, stay=visit.stay, rest=visit.rest)
            joined[-1] = both, earlier + numbers
    return joined
