"""A vehicle's plan as the built-in policies work on it: stops with their forecast times, loads and costs."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from itertools import groupby
from math import inf

from msgspec.structs import replace

from dvrp_model import Order, Origin, Route, State, Visit
from dvrp_model.due import turn_ahead
from dvrp_model.plans import work_left
from dvrp_model.rules.optional import on_tour
from dvrp_model.schedule.origin import free_at
from dvrp_model.schedule.stops import Leg
from dvrp_model.schedule.stops import Stop as PlannedStop
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.timing import closes, empty_visit_time
from dvrp_model.values import dimensions

from .limits import Limits

#: A unit of time late costs as much as this many units of time on the road.
LATENESS = 100.0
MARGIN = 1e-9


class Stop(PlannedStop):
    """A visit, with what it costs and how late it may start.

    With the `stay` after its work, it `lasts` from the service start until the vehicle is free.
    `unloaded` are its deliveries without the service requests, which are never on board.
    """

    __slots__ = ("cost", "dues", "hard", "lasts", "meta", "not_before", "soft", "unloaded")

    def __init__(
        self,
        tour: "Tour",
        location: str,
        pickups: Sequence[Order] = (),
        deliveries: Sequence[Order] = (),
        earliest_start: float | None = None,
    ) -> None:
        super().__init__(tour.problem, tour.vehicle, location, pickups, deliveries, earliest_start)
        self.unloaded = [order for order in deliveries if order.pickup is not None]
        self.lasts = self.work
        self.meta: object = None
        self.cost = tour.pace * tour.halt(location)
        latest = [closing for order, pickup in self.steps if (closing := closes(order, pickup)) is not None]
        self.soft, self.hard = ([], min(latest, default=inf)) if tour.hard_windows else (latest, inf)
        if pickups:
            self.hard = min(self.hard, tour.pickups_until - self.work)
        #: An earlier start would make a ride too long, since its delivery has to wait.
        self.not_before = tour.limits.earliest_useful_start(self) if tour.limits else -inf
        # The items of a group are late once.
        self.dues = list({o.group or o.id: o.due for o in deliveries if o.due is not None}.values())

    def staying(self, stay: float, rest: bool, meta: object = None) -> "Stop":
        """The same stop with a stay after its work."""
        if not stay:
            return self
        stop = copy(self)
        stop.stay, stop.rest, stop.meta, stop.lasts = stay, rest, meta, self.work + stay
        return stop

    def with_work(self, tour: "Tour", pickups: Sequence[Order], deliveries: Sequence[Order]) -> "Stop":
        """The same visit with other orders."""
        stop = Stop(tour, self.location, pickups, deliveries, self.earliest_start)
        return stop.staying(self.stay, self.rest, self.meta)

    def as_visit(self, earliest_start: float | None = None) -> Visit:
        visit = Visit(self.location, _ids(self.pickups), _ids(self.deliveries), earliest_start=earliest_start)
        return replace(visit, stay=self.stay, rest=self.rest, meta=self.meta) if self.stay else visit

    @property
    def is_empty(self) -> bool:
        return not (self.pickups or self.deliveries or self.stay)

    def lateness(self, start: float) -> float:
        late, end = 0.0, start + self.work
        for due in self.dues:
            if end > due:
                late += end - due
        for latest in self.soft:
            if start > latest:
                late += start - latest
        return late


class Tour:
    """Stop 0 is the origin visit. A new stop may follow stop `fixed` or a later one, and join stop `joinable` on.

    The last trip to the vehicle's `end` is no stop: it follows whatever they are. Orders in `without` are left out.
    Costs are in units of distance, or of time where the instance states no distance.
    """

    def __init__(self, state: State, vehicle: str, pace: float, without: Collection[str] = ()) -> None:
        self.problem = problem = state.problem
        self.vehicle, self.status, self.spec = vehicle, state.vehicles[vehicle], problem.vehicles[vehicle]
        roads, shift = problem.roads[vehicle], "shift" in problem.constraints
        assert roads is not None
        self.time, self._has_all_ways = roads.time, roads.complete
        self.distance = roads.distance or (lambda start, end: roads.time(start, end, state.t))
        self.priced_in_distance = roads.distance is not None
        #: The time at which its costs hold, if they change with the traffic.
        self.priced_at = state.t if roads.distance is None and roads.time_dependent else None
        self.pace, self.late_cost, self.tolerance = pace, pace * LATENESS, state.tolerance
        self.limits = Limits.of(state, vehicle)
        self._strict = True
        self.hard_windows = "latest-service" in problem.constraints
        self.one_bundle = "one-bundle" in problem.constraints
        self.until = self.spec.available_until if shift and self.spec.available_until is not None else inf
        self.pickups_until = self.spec.pickups_until if shift and self.spec.pickups_until is not None else inf

        self.tasks_left = inf
        if self.spec.max_tasks is not None and "route-limit" in problem.constraints:
            self.tasks_left = self.spec.max_tasks - state.tasks.get(vehicle, 0)

        def orders(ids: Sequence[str]) -> list[Order]:
            return [state.open[each] for each in ids if each in state.open and each not in without]

        self.load, self.capacity = orders(self.status.load), state.capacities[vehicle]
        self.stops: list[Stop] = []
        spare = set()
        for visit in work_left(self.status):
            first, *others = self._stops_for(visit, orders(visit.pickups), orders(visit.deliveries))
            if first.is_empty and self._is_spare(visit):
                spare.add(id(first))
            self.stops += [first, *others]
        if self.status.phase in (WAITING, SERVING):
            self.stops[0] = self.stops[0].staying(self.status.origin.stay, self.status.origin.rest)
        locked = "destination-locked" in problem.constraints and self.status.phase != IDLE and self.status.next
        self.fixed, self.joinable = int(self.status.phase == EN_ROUTE or bool(locked)), 1
        if locked and self.stops[1].location != locked[0].location:  # the origin visit has been split
            self.stops.insert(1, Stop(self, locked[0].location))
        self.home = self._home()
        self.locked = "route-locked" in problem.constraints and on_tour(state, vehicle, self.status)
        if self.locked:
            back = (i for i, stop in enumerate(self.stops) if i and problem.is_depot(stop.location, vehicle))
            self.fixed = self.joinable = next(back, len(self.stops))
            if self.fixed == len(self.stops):
                self.stops.append(Stop(self, self.home or self.spec.location))
        self.stops = [s for i, s in enumerate(self.stops) if i <= self.fixed or id(s) not in spare]
        self.end = None if self.spec.end_location is None else Stop(self, self.spec.end_location)
        self._moved = vehicle in state.driven and state.driven[vehicle].moved
        last = self.stops[-1]
        is_return = last.location == self.spec.end_location != self.home and last.is_empty
        if is_return and len(self.stops) - 1 > self.fixed:
            self.stops.pop()
        self.free = free_at(state, vehicle, self.status, self.stops[0])
        if self.status.phase == IDLE and self.spec.available_from is not None:
            self.free = max(self.free, self.spec.available_from)
        if turn := turn_ahead(state, vehicle, self.status):  # another policy has diverted it
            self.free, self.stops[0] = turn[0], Stop(self, turn[1])
        self._time_anew()
        self.forecast()

    def _is_spare(self, visit: Visit) -> bool:
        """Whether a visit that has nothing left to do can go. On some roads it may be the only way through."""
        return self._has_all_ways and bool(visit.pickups or visit.deliveries)

    def _stops_for(self, visit: Visit, pickups: list[Order], deliveries: list[Order]) -> Iterator[Stop]:
        """One stop, unless an update has moved a delivery. That gets its own, and the order of work stays."""
        here, start = visit.location, visit.earliest_start
        stay = visit.stay, visit.rest, visit.meta
        if all(order.delivery == here for order in deliveries):
            yield Stop(self, here, pickups=pickups, deliveries=deliveries, earliest_start=start).staying(*stay)
            return
        if self.spec.loading == "any":
            deliveries = sorted(deliveries, key=lambda order: order.delivery != here)
        parts = [(place, list(some)) for place, some in groupby(deliveries, lambda order: order.delivery)]
        if parts[0][0] != here:
            parts.insert(0, (here, []))
        if pickups and parts[-1][0] != here:
            parts.append((here, []))
        for index, (place, some) in enumerate(parts):
            loaded = pickups if index == len(parts) - 1 else ()
            stop = Stop(self, place, pickups=loaded, deliveries=some, earliest_start=None if index else start)
            yield stop if index else stop.staying(*stay)

    def _time_anew(self) -> None:
        """A departure that is put off for a limit depends on the stop before it, so `leaving` works it out."""
        for index, stop in enumerate(self.stops[1:], 1) if self.limits else ():
            if self._aim(stop, first=index == 1) > -inf:
                stop.earliest_start = None

    def _home(self) -> str | None:
        """Where every tour ends, in problems that have vehicles return to a depot."""
        problem, end = self.problem, self.spec.end_location
        depots = problem.depots
        locked = "route-locked" in problem.constraints
        if not depots and not locked:
            return None
        if end is not None and not (locked or problem.on_depot_arrival or problem.on_request_at_depot):
            return None
        own = (place for place in (end, self.spec.location) if place and problem.is_depot(place, self.vehicle))
        return next(own, None) or depots[0]

    def forecast(self) -> None:
        """For each stop: its end, the cost so far, the orders and room on board, and the late orders after it."""
        self.ends, self.costs, self.aboard = [self.free], [0.0], []
        self._past_a_limit: bool | None = None  # worked out when it is asked for
        starts, waits = [self.free], [False]
        for before, stop in zip(self.stops, self.stops[1:], strict=False):
            start, cost = self.visit(before.location, self.ends[-1], stop, len(starts) == 1)
            starts.append(start)
            is_put_off = stop.earliest_start is not None or stop.not_before > -inf
            waits.append(start == stop.ready or is_put_off or bool(stop.windowed))
            self.ends.append(start + stop.lasts)
            self.costs.append(self.costs[-1] + cost)
        back = (self.visit(self.stops[-1].location, self.ends[-1], stop)[1] for stop in self.last_trip(self.stops))
        self.total = self.costs[-1] + sum(cost for cost in back if cost < inf)
        self.late_after = [0] * len(self.stops)
        for index in range(len(self.stops) - 1, 0, -1):
            late = sum(self.ends[index] - self.stops[index].stay > due for due in self.stops[index].dues)
            self.late_after[index - 1] = 0 if waits[index] else late + self.late_after[index]
        self.deadlines = self._deadlines()
        limits = {} if self.capacity is None else dimensions(self.capacity)
        self.room: dict[str, list[float]] = {name: [] for name in self.problem.dimensions if self.capacity is not None}
        left = {name: limits.get(name, 0.0) * (1 + MARGIN / 10) - _amount(self.load, name) for name in self.room}
        count, self._tasks = len(self.load), 0
        for stop in self.stops:
            count += len(stop.pickups) - len(stop.unloaded)
            self._tasks += len(stop.pickups) + len(stop.deliveries)
            self.aboard.append(count)
            for name, room in self.room.items():
                left[name] += _amount(stop.unloaded, name) - _amount(stop.pickups, name)
                room.append(left[name])

    def _deadlines(self) -> list[float]:
        """For each stop, a start after which it or a later one surely misses a hard window."""
        deadlines = [stop.hard for stop in self.stops]
        if self.hard_windows and not self.problem.time_dependent:
            for index in range(len(self.stops) - 2, 0, -1):
                stop, after = self.stops[index : index + 2]
                between = stop.lasts + self.time(stop.location, after.location, self.free) + after.parking
                if between < inf:
                    deadlines[index] = min(stop.hard, deadlines[index + 1] - between + MARGIN)
        return deadlines

    def _aim(self, stop: Stop, *, first: bool) -> float:
        """The time for which a vehicle had better set out late than arrive early."""
        if first and self.status.phase == EN_ROUTE:
            return -inf
        starts_the_clock = first and self.limits is not None and self.limits.waits_to_begin
        return max(stop.not_before, stop.ready) if starts_the_clock else stop.not_before

    def leaving(self, place: str, t: float, stop: Stop, first: bool) -> float:
        """When the vehicle leaves a place for a stop, if it is free at t. `first` is the trip from the origin visit."""
        if (
            stop.earliest_start is not None
            and stop.earliest_start > t
            and not (first and self.status.phase == EN_ROUTE)
        ):
            t = stop.earliest_start
        if self.limits is None:
            return t
        return max(t, self._aim(stop, first=first) - stop.parking - self.time(place, stop.location, t))

    def visit(self, place: str, t: float, stop: Stop, first: bool = False) -> tuple[float, float]:
        """When service starts at a stop, coming from a place at a time, and what getting there costs."""
        if stop.earliest_start is not None or self.limits is not None:
            t = self.leaving(place, t, stop, first)
        start = stop.start_from(t + self.time(place, stop.location, t) + stop.parking, self.tolerance)
        cost = self.distance(place, stop.location) + stop.cost
        return start, cost + self.late_cost * stop.lateness(start) if stop.dues or stop.soft else cost

    def is_past(self, t: float, deadline: float) -> bool:
        return self.hard_windows and self._strict and (t == inf or t > deadline + MARGIN)

    def end_in_time(self, place: str, t: float, stop: Stop, deadline: float, first: bool = False) -> float:
        """When a stop ends, coming from a place at a time. Infinite if its service starts past the deadline."""
        if not (self.hard_windows and self._strict):
            return t  # nothing can be ruled out, so the time is not worked out
        start = t if self.is_past(t, deadline) else self.visit(place, t, stop, first)[0]
        return inf if self.is_past(start, deadline) else start + stop.lasts

    def last_trip(self, stops: Sequence[Stop]) -> list[Stop]:
        """The stop at the end location, if it has to follow these."""
        away = self.end is not None and stops[-1].location != self.end.location
        return [self.end] if self.end and away and (self._moved or len(stops) > 1) else []

    def legs(self, stops: Sequence[Stop], not_before: Mapping[int, float]) -> Iterator[Leg]:
        """The forecast for stops that begin with the origin visit, and for the last trip. Some legs leave later."""
        place, t = stops[0].location, self.free
        for index, stop in enumerate([*stops[1:], *self.last_trip(stops)]):
            ready, first = max(t, not_before.get(index, t)), index == 0
            leaves, (start, _) = self.leaving(place, ready, stop, first), self.visit(place, ready, stop, first)
            arrives = leaves + self.time(place, stop.location, leaves)
            yield Leg(place, stop, free=t, leaves=leaves, arrives=arrives, starts=start, finishes=start + stop.work)
            place, t = stop.location, start + stop.lasts

    def within_limits(self, stops: Sequence[Stop]) -> list[Leg] | None:
        """The earliest legs that keep the limits on rides and routes, if any do.

        A later pickup shortens a wait with its order on board, but can lengthen a ride that began before it. So
        departures are put off in rounds (Bellman and Ford's method), of which each stop can cause one.
        """
        assert self.limits is not None
        ahead = [*stops[1:], *self.last_trip(stops)]
        put_off: dict[int, float] = {}
        for _ in range(len(stops) + 1):
            legs = list(self.legs(stops, put_off))
            if put_off and any(self._is_late(stop, leg.starts) for stop, leg in zip(ahead, legs, strict=True)):
                break
            if self.limits.allow(stops[0], self.free, legs, kept=0):
                return legs
            later = self.limits.later_departures(stops[0], self.free, legs)
            if not later or (0 in later and self.status.phase == EN_ROUTE):
                break
            put_off |= later
        return None

    def _is_late(self, stop: Stop, start: float) -> bool:
        return start > stop.hard + MARGIN or start + stop.work > self.until + MARGIN

    def _keeps_limits(self, stops: Sequence[Stop], kept: int) -> bool:
        """A tour that is past a limit already may still take orders after the rides that it cannot mend."""
        if self.limits is None or self.within_limits(stops) is not None:
            return True
        if self._past_a_limit is None:
            self._past_a_limit = self.within_limits(self.stops) is None
        return self._past_a_limit and self.limits.allow(stops[0], self.free, list(self.legs(stops, {})), kept)

    def extra_cost(self, kept: int, rest: Sequence[Stop], limit: float) -> float:
        """What it adds to follow stop `kept` with other stops: infinite if that is infeasible or past a limit."""
        place, t, spent = self.stops[kept].location, self.ends[kept], self.costs[kept] - self.total
        stops = [*self.stops[: kept + 1], *rest] if self.end or self.limits else []
        first, strict = kept == 0, self._strict
        for stop in [*rest, *self.last_trip(stops)] if stops else rest:
            start, cost = self.visit(place, t, stop, first)
            place, t, spent, first = stop.location, start + stop.lasts, spent + cost, False
            if spent >= limit or start == inf or (strict and (start > stop.hard + MARGIN or t > self.until + MARGIN)):
                return inf
        return inf if strict and self.limits and not self._keeps_limits(stops, kept) else spent

    def can_take(self, skills: Collection[str], tasks: int) -> bool:
        """Whether the vehicle has these skills, and may do so many more tasks than it has planned."""
        if self._strict and self._tasks + tasks > self.tasks_left:
            return False
        return not skills or all(skill in self.spec.skills for skill in skills)

    def fits(self, quantity: dict[str, float]) -> list[bool]:
        """For each stop, whether there is room for more when it ends."""
        # Only a vehicle that has yet to join may have room in some dimension.
        foreign = self.capacity is not None and not quantity.keys() <= self.room.keys()
        foreign = foreign and any(quantity[name] for name in quantity.keys() - self.room.keys())
        fitting = [not foreign] * len(self.stops)
        for name, room in self.room.items():
            amount = quantity.get(name, 0.0)
            fitting = [so_far and amount <= left for so_far, left in zip(fitting, room, strict=True)]
        return fitting

    @contextmanager
    def regardless_of_limits(self) -> Iterator[None]:
        """For work that must be done, in time or not."""
        self._strict = False
        try:
            yield
        finally:
            self._strict = True

    def halt(self, place: str) -> float:
        """The time of a stop at a place, without its orders."""
        return empty_visit_time(self.problem, self.vehicle, place)

    def closed(self, rest: list[Stop]) -> list[Stop]:
        """The stops with the return that must follow them."""
        if self.home is None or self.problem.is_depot(rest[-1].location, self.vehicle):
            return rest
        return [*rest, Stop(self, self.home)]

    def route(self, now: float) -> Route:
        return self._route_through(self.stops, now)

    def _route_through(self, stops: Sequence[Stop], now: float) -> Route:
        visits: list[Visit] = []
        # Another policy may have left it where there is no way back.
        last = stops[-1].location
        back = [end for end in self.last_trip(stops) if self.time(last, end.location, now) < inf]
        legs = (self.within_limits(stops) or self.legs(stops, {})) if self.limits else ()
        put_off = {index: leg.leaves for index, leg in enumerate(legs) if leg.leaves > leg.free}
        for index, stop in enumerate([*stops[1:], *back]):
            start = put_off.get(index, stop.earliest_start)
            if not visits and self.status.phase == IDLE and self.free > now:  # before its shift, or in a stay
                start = self.free if start is None else max(start, self.free)
            visits.append(stop.as_visit(start))
        origin = Origin(_ids(self.stops[0].pickups), _ids(self.stops[0].deliveries))
        edited = (origin.pickups, origin.deliveries) != (self.status.to_pick_up, self.status.to_deliver)
        return Route(tuple(visits), origin if edited and self.status.phase == WAITING else None)


def _ids(orders: Sequence[Order]) -> tuple[str, ...]:
    return tuple(order.id for order in orders)


def _amount(orders: Sequence[Order], dimension: str) -> float:
    return sum(dimensions(order.quantity).get(dimension, 0.0) for order in orders)
