"""The limits that a schedule can only pass by being late, or long."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from msgspec.structs import replace

from ...bookkeeping import RouteTotals
from ...finding import Finding, Foreseen, LimitKey
from ...problem import has_route_limit
from ...schedule.earliest import Delays, Schedule
from ...schedule.stops import Leg, Ride, limited_rides
from ...state import SERVING
from ...timing import closes
from ...values import num
from ..limits import beyond_its_limits, too_far_from_home


class LeastRoute(NamedTuple):
    """The least that a route adds up to, and when its last trip `ends`. Under `return` that may be the `way_home`."""

    totals: RouteTotals
    ends: float
    way_home: float | None = None


class Bounds:
    """The bounds on one vehicle's plan. `found` collects the limits that are foreseen."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.state, self.problem = schedule, schedule.state, schedule.state.problem
        self.vehicle, self.tolerance = self.problem.vehicles[schedule.vehicle], schedule.state.tolerance
        self.found: dict[LimitKey, Foreseen] = {}

    def note(self, found: Iterable[Foreseen]) -> None:
        for limit in found:
            self.found.setdefault(limit.key, limit)

    def permit(self, legs: list[Leg], delays: Delays) -> bool:
        """Whether a schedule passes no further bound that is on."""
        on = self.problem.constraints
        return all(found.key in self.found or found.limit not in on for found in self.passed(legs, delays))

    def passed(self, legs: list[Leg], delays: Delays) -> Iterator[Foreseen]:
        yield from self._late(legs, delays)
        yield from self.outside_the_shift(legs, delays)
        for ride in self.rides(legs, delays):
            if ride.excess > self.tolerance and (ride.first is None or not self.schedule.may_wait):
                yield self.too_long(ride, f"for at least {self.problem.duration(ride.ends - ride.boards)}")
        if self.vehicle.end_location is not None:
            yield from self._no_return(legs)
        yield from self._beyond_the_route_limits(legs)

    def foreseen(self, limit: str, what: str, order: str | None = None, pickup: bool | None = None) -> Foreseen:
        name = self.vehicle.id
        return Foreseen(limit, f"vehicle {name} {what}", name, order, limit=limit, pickup=pickup)

    def _has_started(self, index: int) -> bool:
        """A full run has judged the start of the service that is under way."""
        return index == 0 and self.schedule.status.phase == SERVING and not self.schedule.is_sent

    def _late(self, legs: list[Leg], delays: Delays) -> Iterator[Foreseen]:
        moment = self.problem.moment
        for index, leg in enumerate(legs):
            for order, pickup in leg.stop.steps:
                if (latest := closes(order, pickup)) is None or self._has_started(index):
                    continue
                start = leg.stop.start_of(order, pickup, leg.starts, self.tolerance)
                if pickup and order.id in delays.pickups:
                    start = max(start, delays.pickups[order.id] - self.schedule.longest_service(index))
                if start > latest + self.tolerance:
                    service = f"the {'pickup' if pickup else 'delivery'} of order {order.id}"
                    late = f"cannot start {service} before {moment(start)}, but its latest time is {moment(latest)}"
                    yield self.foreseen("latest-service", late, order.id, pickup)

    def outside_the_shift(self, legs: list[Leg], delays: Delays) -> Iterator[Foreseen]:
        vehicle, schedule, moment, tolerance = self.vehicle, self.schedule, self.problem.moment, self.tolerance
        start, end, last = vehicle.available_from, vehicle.available_until, vehicle.pickups_until
        must_leave = legs and not schedule.may_leave_late and not schedule.outset.moving
        if start is not None and must_leave and legs[0].leaves < start - tolerance:
            early = f"is to leave at {moment(legs[0].leaves)}, but its shift starts at {moment(start)}"
            yield self.foreseen("shift", early)
        if end is not None and legs and legs[-1].finishes > end + tolerance:
            late = f"cannot finish its plan before {moment(legs[-1].finishes)}, but its shift ends at {moment(end)}"
            yield self.foreseen("shift", late)
        if last is None:
            return
        for leg in legs:
            finish = leg.starts + leg.stop.work if schedule.may_wait else leg.finishes
            for order, t in leg.stop.pickup_times(leg.starts, finish, tolerance):
                if (t := max(t, self.state.t, delays.pickups.get(order.id, -inf))) > last + tolerance:
                    late = f"cannot pick up order {order.id} before {moment(t)}, but may only until {moment(last)}"
                    yield self.foreseen("shift", late)

    def rides(self, legs: list[Leg], delays: Delays) -> list[Ride]:
        if not any(order.max_ride is not None for leg in legs for order in leg.stop.deliveries):
            return []
        since = self.state.picked_up_at
        boarded = {order: since[order] for order in self.schedule.status.load if order in since}
        rides = limited_rides(legs, {**boarded, **delays.pickups}, self.tolerance)
        return [ride for ride in rides if not self._has_started(ride.last)]

    def too_long(self, ride: Ride, how_long: str) -> Foreseen:
        longest = self.problem.duration(ride.order.max_ride or 0.0)
        message = f"must carry order {ride.order.id} {how_long}, but its longest ride is {longest}"
        return self.foreseen("ride-time", message, ride.order.id, False)

    def _no_return(self, legs: list[Leg]) -> Iterator[Foreseen]:
        """A plan need not end at home, since a later one can. But it must leave the time for that."""
        outset, moves = self.schedule.outset, [leg for leg in legs if leg.origin != leg.stop.location]
        place, t = outset.place, outset.free
        if legs:
            place, t = legs[-1].stop.location, max(legs[-1].finishes + legs[-1].stop.stay, self.schedule.leaves_from)
        if place != self.vehicle.end_location and (moves or self._has_moved()):
            yield from self.by_rule(too_far_from_home(self.state, self.vehicle, place, t))
        elif moves:
            yield from self.by_rule(too_far_from_home(self.state, self.vehicle, place, moves[-1].arrives))

    def _has_moved(self) -> bool:
        outset = self.schedule.outset
        if self.state.evidence == "orders":
            return self.vehicle.id in self.state.begun and outset.place != self.vehicle.location
        return outset.driven is not None and outset.driven.moved

    def _beyond_the_route_limits(self, legs: list[Leg]) -> Iterator[Foreseen]:
        vehicle = self.vehicle
        if vehicle.max_tasks is not None and (planned := sum(len(leg.stop.steps) for leg in legs)):
            tasks = self.state.tasks.get(vehicle.id, 0) + planned
            if tasks > vehicle.max_tasks:
                message = f"is to do {tasks} tasks, but its max_tasks is {num(vehicle.max_tasks)}"
                yield self.foreseen("route-limit", message)
        if has_route_limit(vehicle) and legs[self.schedule.at_origin :]:
            totals, ends, _ = self.route(legs)
            if self.may_begin_later():  # `waiting` sees to its duration
                totals = replace(totals, since=ends)
            yield from self.by_rule(beyond_its_limits(self.state, vehicle, totals, ends, "at least "))

    def route(self, legs: list[Leg]) -> LeastRoute:
        schedule, problem, name = self.schedule, self.problem, self.vehicle.id
        trips = legs[schedule.at_origin :]
        totals = schedule.outset.driven or RouteTotals(since=self._first_departure(trips[0]))
        for leg in trips:
            totals = totals.and_trip(*schedule.least_trip(leg), moved=leg.origin != leg.stop.location)
        last, home = legs[-1], self.vehicle.end_location or legs[-1].stop.location
        takes = problem.least_time(name, last.stop.location, home) or 0.0
        if "return" not in problem.constraints or home == last.stop.location or not totals.moved or takes == inf:
            return LeastRoute(totals, last.arrives)
        totals = totals.and_trip(takes, problem.least_distance(name, last.stop.location, home), moved=True)
        return LeastRoute(totals, last.finishes + last.stop.stay + takes, way_home=takes)

    def _first_departure(self, first: Leg) -> float:
        """Where the log hides it: the latest that it can have been."""
        origin = self.schedule.status.origin
        if not self._has_surely_begun():
            return first.leaves
        if self.state.evidence != "orders":
            return self.state.t
        return origin.arrival if self._has_moved() else origin.service_finish or 0.0

    def _has_surely_begun(self) -> bool:
        """On order evidence, one that is only seen at its own location may not have."""
        is_only_seen = self.state.evidence == "orders" and self.schedule.status.last_step is None
        return self.vehicle.id in self.state.begun and (self._has_moved() or not is_only_seen)

    def may_begin_later(self) -> bool:
        return self.schedule.may_leave_late and not self._has_surely_begun()

    def by_rule(self, findings: Iterable[Finding]) -> Iterator[Foreseen]:
        """What a limit's own rule says of the times that are foreseen."""
        for finding in findings:
            yield Foreseen(finding.rule, f"by its plan, {finding.message}", self.vehicle.id, limit=finding.rule)
