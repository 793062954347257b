"""Required breaks, as the built-in policies plan them.

A break has a time but no place, so it is no stop of a tour. The policies place orders among the stops, and the rests
are fitted in afresh for each sequence of stops that they try. A rest is a `stay` after a stop that ends within the
break's window, or else a visit of its own at the same place, which is put off until the window opens.

The search goes from stop to stop. For each number of breaks taken, it keeps the schedules that are free soonest. Say
that stops end at 40, 70 and 110, and a break of 15 must start from 60 to 80. A visit of its own after the first stop
ends the second at 105. A stay after the second is over at 85, and so wins. The third stop needs one of the two.

A vehicle rests even if it has no work after the window yet, since it could take no later order otherwise.
"""

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from math import inf
from operator import attrgetter
from typing import NamedTuple

from msgspec.structs import replace

from dvrp_model import Order, RequiredBreak, Route, State, Visit
from dvrp_model.bookkeeping import Rest
from dvrp_model.rules.breaks import not_taken
from dvrp_model.values import excess, total

from .tour import Stop, Tour

#: The `meta` of a visit whose rest was planned here, and so may be moved. Any other stay is left as it is.
PLANNED_REST = "required break"
#: How many schedules are kept where a limit on rides or routes may rule out the soonest.
ALTERNATIVES = 8


class Schedule(NamedTuple):
    """Stops from the origin visit on, with their rests. The vehicle is `free` after the last."""

    free: float
    cost: float
    stops: tuple[Stop, ...]


def tour_of(state: State, vehicle: str, pace: float, without: Collection[str] = ()) -> Tour:
    must_rest = "break" in state.problem.constraints and state.problem.vehicles[vehicle].breaks
    return (TourWithBreaks if must_rest else Tour)(state, vehicle, pace, without)


class TourWithBreaks(Tour):
    """Its stops and its forecast are without the rests. Its costs and its route are with them."""

    def __init__(self, state: State, vehicle: str, pace: float, without: Collection[str] = ()) -> None:
        super().__init__(state, vehicle, pace, without)
        self._slack = state.tolerance / 2  # forecasts are rounded differently from the run
        self.to_take = self._not_taken(state)

    def _not_taken(self, state: State) -> list[RequiredBreak]:
        """By their latest starts. A rest at the origin visit is as good as taken, since no action can change it."""
        origin, rests = self.stops[0], state.rests.get(self.vehicle, ())
        if origin.rest:
            rests = (*rests, Rest(self.free - origin.stay, self.free, next(self._loads([origin]))))
        return not_taken(replace(state, rests={self.vehicle: rests}), self.vehicle, inf, state.tolerance)

    def _stops_for(self, visit: Visit, pickups: list[Order], deliveries: list[Order]) -> Iterator[Stop]:
        if visit.meta == PLANNED_REST:
            start = visit.earliest_start if visit.pickups or visit.deliveries else None
            visit = Visit(visit.location, visit.pickups, visit.deliveries, start)
        return super()._stops_for(visit, pickups, deliveries)

    def _is_spare(self, visit: Visit) -> bool:
        is_only_a_rest = visit.meta == PLANNED_REST and visit.location == self.stops[-1].location
        return is_only_a_rest or super()._is_spare(visit)

    def last_trip(self, stops: Sequence[Stop]) -> list[Stop]:
        """A schedule has its last trip already, and to rest is not to move."""
        return [] if stops[-1].meta == PLANNED_REST else super().last_trip(stops)

    def forecast(self) -> None:
        super().forecast()
        self._total_with_rests: float | None = None  # worked out when it is asked for

    def extra_cost(self, kept: int, rest: Sequence[Stop], limit: float) -> float:
        without_rests = super().extra_cost(kept, rest, limit)
        if without_rests == inf or not (self._strict and self.to_take):
            return without_rests
        schedule = self._schedule([*self.stops[: kept + 1], *rest], self.to_take)
        if schedule is None:
            return inf
        if self._total_with_rests is None:
            current = self._schedule(self.stops, self.to_take)
            self._total_with_rests = self.total if current is None else current.cost
        return schedule.cost - self._total_with_rests

    def route(self, now: float) -> Route:
        """A tour that cannot keep every limit still takes the breaks that it can reach."""
        schedule = self._schedule(self.stops, self.to_take)
        if schedule is None:
            with self.regardless_of_limits():
                schedule = self._schedule(self.stops, [each for each in self.to_take if each.latest >= self.free])
        return self._route_through(self.stops if schedule is None else schedule.stops, now)

    def needs_new_rests(self) -> bool:
        """Whether the vehicle's plan lacks a rest that it can take, or delays may have moved one out of its window."""
        settled = sum(visit.meta == PLANNED_REST for visit in self.status.next) if self.problem.exact else 0
        if settled >= len(self.to_take):
            return False
        schedule = self._schedule(self.stops, self.to_take)
        return schedule is not None and sum(stop.meta == PLANNED_REST for stop in schedule.stops) > settled

    def _schedule(self, stops: Sequence[Stop], breaks: Sequence[RequiredBreak]) -> Schedule | None:
        """The cheapest of those with the most breaks. The others are not owed: it is done before they are."""
        stops = [*stops, *self.last_trip(stops)]
        by_breaks_taken: list[list[Schedule]] = [[Schedule(self.free, 0.0, (stops[0],))], *([] for _ in breaks)]
        for index, (stop, load) in enumerate(zip(stops, self._loads(stops), strict=True)):
            if index > 0:
                by_breaks_taken = self._through(stop, load, by_breaks_taken, breaks)
            for taken, required in enumerate(breaks):
                by_breaks_taken[taken] = self._soonest(by_breaks_taken[taken])
                if by_breaks_taken[taken] and index >= self.fixed and not excess(load, required.max_load):
                    visit = Stop(self, stop.location)
                    for schedule in by_breaks_taken[taken]:
                        by_breaks_taken[taken + 1] += self._resting(schedule, visit, required)
            by_breaks_taken[-1] = self._soonest(by_breaks_taken[-1])
        for schedules in reversed(by_breaks_taken):
            for schedule in sorted(schedules, key=attrgetter("cost")):
                if self.limits is None or not self._strict or self.within_limits(schedule.stops) is not None:
                    return schedule
        return None

    def _through(
        self, stop: Stop, load: dict[str, float], by_breaks_taken: list[list[Schedule]], breaks: Sequence[RequiredBreak]
    ) -> list[list[Schedule]]:
        """The schedules with one more stop, which leaves `load` on board: with a rest after it, and without."""
        after: list[list[Schedule]] = [[] for _ in by_breaks_taken]
        for schedule in by_breaks_taken[-1]:
            after[-1] += self._going_on(schedule, stop, inf)
        for taken, required in enumerate(breaks):
            for schedule in by_breaks_taken[taken]:
                after[taken] += self._going_on(schedule, stop, required.latest)
                if not excess(load, required.max_load):
                    after[taken + 1] += self._resting(schedule, stop, required)
        return after

    def _going_on(self, schedule: Schedule, stop: Stop, finish_by: float) -> Iterator[Schedule]:
        """The schedule with one more stop, if its service can finish in time."""
        start, cost = self.visit(schedule.stops[-1].location, schedule.free, stop, len(schedule.stops) == 1)
        if start == inf or start + stop.work > finish_by + self._slack or (self._strict and self._is_late(stop, start)):
            return
        if self.limits is not None and finish_by - stop.work < stop.hard:  # a limit may yet put a departure off
            stop = copy(stop)
            stop.hard = finish_by - stop.work + self._slack
        yield Schedule(start + stop.lasts, schedule.cost + cost, (*schedule.stops, stop))

    def _resting(self, schedule: Schedule, stop: Stop, required: RequiredBreak) -> Iterator[Schedule]:
        """The schedule with one more stop, if the rest after its service can be that break."""
        if stop.stay and not (stop.rest and stop.stay >= required.duration):
            return
        if not stop.stay:
            is_free_to_wait = stop.is_empty
            # A stay of no length is no rest.
            stop = stop.staying(required.duration or self.tolerance, True, PLANNED_REST)
            if is_free_to_wait:
                way = self.time(schedule.stops[-1].location, stop.location, schedule.free)
                leaves = required.earliest - stop.work - stop.parking - way
                if leaves > schedule.free:
                    stop.earliest_start = leaves
        for longer in self._going_on(schedule, stop, required.latest):
            if longer.free - stop.stay >= required.earliest - self._slack:
                yield longer

    def _soonest(self, schedules: list[Schedule]) -> list[Schedule]:
        return sorted(schedules, key=attrgetter("free", "cost"))[: ALTERNATIVES if self.limits else 1]

    def _loads(self, stops: Sequence[Stop]) -> Iterator[dict[str, float]]:
        """What is on board after each of some stops that begin with the origin visit."""
        aboard = {order.id: order.quantity for order in self.load}
        for stop in stops:
            for order in stop.unloaded:
                del aboard[order.id]
            aboard.update((order.id, order.quantity) for order in stop.pickups)
            yield total(aboard.values())
