"""A vehicle's plan as the built-in policies work on it: stops with their forecast times, loads and costs."""

from collections.abc import Sequence
from math import inf

from dvrp_model import Order, Origin, Route, State, Visit
from dvrp_model.due import opens, service_ready
from dvrp_model.plans import work_left
from dvrp_model.rules.optional import on_tour
from dvrp_model.state import EN_ROUTE, IDLE, WAITING
from dvrp_model.values import dimensions

#: A unit of time late costs as much as this many units of time on the road.
LATENESS = 100.0
MARGIN = 1e-9


class Stop:
    """A visit, with what its orders demand of its times."""

    __slots__ = ("deliveries", "dues", "earliest_start", "hard", "location", "pickups", "ready", "soft", "work")

    def __init__(
        self,
        tour: "Tour",
        location: str,
        pickups: Sequence[Order] = (),
        deliveries: Sequence[Order] = (),
        earliest_start: float | None = None,
    ) -> None:
        self.location, self.pickups, self.deliveries = location, tuple(pickups), tuple(deliveries)
        self.earliest_start = earliest_start
        self.ready = max([-inf, *(opens(o, True) for o in pickups), *(opens(o, False) for o in deliveries)])
        place = tour.problem.locations[location]
        self.work = tour.problem.instance.docking_time
        if pickups or deliveries:
            self.work += place.approach_time + place.leave_time
            self.work += sum(o.pickup_duration for o in pickups) + sum(o.delivery_duration for o in deliveries)
        latest = [
            t for t in (*(o.latest_pickup for o in pickups), *(o.latest_delivery for o in deliveries)) if t is not None
        ]
        self.soft, self.hard = ([], min(latest, default=inf)) if tour.hard_windows else (latest, inf)
        if pickups:
            self.hard = min(self.hard, tour.pickups_until - self.work)
        # The items of a group are late once.
        self.dues = list({o.group or o.id: o.due for o in deliveries if o.due is not None}.values())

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

    Costs are in units of distance, or of time where the instance states no distance.
    """

    def __init__(self, state: State, vehicle: str, pace: float) -> None:
        self.problem = problem = state.problem
        self.vehicle, self.status, self.spec = vehicle, state.vehicles[vehicle], problem.vehicles[vehicle]
        roads, shift = problem.roads[vehicle], "shift" in problem.constraints
        assert roads is not None
        self.time = roads.time
        self.distance = roads.distance or (lambda start, end: roads.time(start, end, state.t))
        self.parking = problem.instance.parking_time
        self.stop_cost = pace * (self.parking + problem.instance.docking_time)
        self.late_cost = pace * LATENESS
        self.hard_windows = "latest-service" in problem.constraints
        self.one_bundle = "one-bundle" in problem.constraints
        self.until = self.spec.available_until if shift and self.spec.available_until is not None else inf
        self.pickups_until = self.spec.pickups_until if shift and self.spec.pickups_until is not None else inf

        def orders(ids: Sequence[str]) -> list[Order]:
            return [state.open[each] for each in ids if each in state.open]

        visits = work_left(self.status)
        self.stops = [
            Stop(
                tour=self,
                location=v.location,
                pickups=orders(v.pickups),
                deliveries=orders(v.deliveries),
                earliest_start=v.earliest_start,
            )
            for v in visits
        ]
        self.load = orders(self.status.load)
        locked = "destination-locked" in problem.constraints and self.status.phase != IDLE and self.status.next
        self.fixed, self.joinable = int(self.status.phase == EN_ROUTE or bool(locked)), 1
        self.home = self._home()
        self._locked = "route-locked" in problem.constraints and on_tour(state, vehicle, self.status)
        if self._locked:
            back = (i for i, stop in enumerate(self.stops) if i and problem.is_depot(stop.location, vehicle))
            self.fixed = self.joinable = next(back, len(self.stops))
            if self.fixed == len(self.stops):
                self.stops.append(Stop(self, self.home or self.spec.location))
        if roads.complete:  # elsewhere an empty stop may be the only way through
            needed = zip(self.stops, visits, strict=False)
            emptied = {id(s) for s, v in needed if (v.pickups or v.deliveries) and not (s.pickups or s.deliveries)}
            self.stops = [s for i, s in enumerate(self.stops) if i <= self.fixed or id(s) not in emptied]
        self.free = self._free(state)
        self.forecast()

    def _home(self) -> str | None:
        """Where every tour ends, in problems that have vehicles return."""
        depots = (
            [place.id for place in self.problem.locations.values() if place.depot] if self.problem.has_depots else []
        )
        if not depots and "route-locked" not in self.problem.constraints:
            return None
        return self.spec.location if self.problem.is_depot(self.spec.location, self.vehicle) else depots[0]

    def _free(self, state: State) -> float:
        """When it leaves the origin visit. On the road: as if it had left in time to arrive no earlier than now."""
        status, origin = self.status, self.stops[0]
        if status.phase == EN_ROUTE:
            assert status.origin.departure is not None and status.eta is not None
            return status.origin.departure + max(0.0, state.t - status.eta)
        if status.phase == IDLE:
            return max(state.t, -inf if self.spec.available_from is None else self.spec.available_from)
        if status.phase == WAITING:
            return max(state.t, service_ready(state, self.spec.id, status)) + origin.work
        if status.last_step is None:
            return max(state.t, (status.origin.service_start or 0.0) + origin.work)
        place = self.problem.locations[origin.location]
        left = sum(o.pickup_duration for o in origin.pickups) + sum(o.delivery_duration for o in origin.deliveries)
        return max(state.t, status.last_step + left + place.leave_time)

    def forecast(self) -> None:
        """For each stop: its end, the cost so far, the orders and room on board, and the late orders after it."""
        self.ends, self.costs, self.aboard = [self.free], [0.0], []
        starts, waits = [self.free], [False]
        for before, stop in zip(self.stops, self.stops[1:], strict=False):
            start, cost = self.visit(before.location, self.ends[-1], stop)
            starts.append(start)
            waits.append(start == stop.ready or stop.earliest_start is not None)
            self.ends.append(start + stop.work)
            self.costs.append(self.costs[-1] + cost)
        self.late_after = [0] * len(self.stops)
        for index in range(len(self.stops) - 1, 0, -1):
            late = sum(self.ends[index] > due for due in self.stops[index].dues)
            self.late_after[index - 1] = 0 if waits[index] else late + self.late_after[index]
        limits = {} if self.spec.capacity is None else dimensions(self.spec.capacity)
        self.room: dict[str, list[float]] = {
            name: [] for name in self.problem.dimensions if self.spec.capacity is not None
        }
        left = {name: limits.get(name, 0.0) * (1 + MARGIN / 10) - _amount(self.load, name) for name in self.room}
        count = len(self.load)
        for stop in self.stops:
            count += len(stop.pickups) - len(stop.deliveries)
            self.aboard.append(count)
            for name, room in self.room.items():
                left[name] += _amount(stop.deliveries, name) - _amount(stop.pickups, name)
                room.append(left[name])

    def visit(self, place: str, t: float, stop: Stop) -> tuple[float, float]:
        """When service starts at a stop, coming from a place at a time, and what getting there costs."""
        if stop.earliest_start is not None and stop.earliest_start > t:
            t = stop.earliest_start
        start = t + self.time(place, stop.location, t) + self.parking
        if start < stop.ready:
            start = stop.ready
        cost = self.distance(place, stop.location) + self.stop_cost
        return start, cost + self.late_cost * stop.lateness(start) if stop.dues or stop.soft else cost

    def extra_cost(self, kept: int, rest: Sequence[Stop], limit: float) -> float:
        """What it adds to follow stop `kept` with other stops: infinite if that is infeasible or past a limit."""
        place, t, spent = self.stops[kept].location, self.ends[kept], self.costs[kept] - self.costs[-1]
        for stop in rest:
            start, cost = self.visit(place, t, stop)
            place, t, spent = stop.location, start + stop.work, spent + cost
            if spent >= limit or start > stop.hard + MARGIN or t > self.until + MARGIN or start == inf:
                return inf
        return spent

    def fits(self, quantity: dict[str, float]) -> list[bool]:
        """For each stop, whether there is room for more when it ends."""
        fitting = [True] * len(self.stops)
        for name, room in self.room.items():
            amount = quantity.get(name, 0.0)
            fitting = [so_far and amount <= left for so_far, left in zip(fitting, room, strict=True)]
        return fitting

    def closed(self, rest: list[Stop]) -> list[Stop]:
        """The stops with the return that must follow them."""
        if self.home is None or self.problem.is_depot(rest[-1].location, self.vehicle):
            return rest
        return [*rest, Stop(self, self.home)]

    def route(self, now: float) -> Route:
        visits: list[Visit] = []
        for stop in self.stops[1:]:
            start = stop.earliest_start
            if not visits and self.status.phase == IDLE and self.free > now:  # its shift has not begun
                start = self.free if start is None else max(start, self.free)
            visits.append(
                Visit(
                    location=stop.location,
                    pickups=_ids(stop.pickups),
                    deliveries=_ids(stop.deliveries),
                    earliest_start=start,
                )
            )
        origin = Origin(_ids(self.stops[0].pickups), _ids(self.stops[0].deliveries))
        edited = (origin.pickups, origin.deliveries) != (self.status.to_pick_up, self.status.to_deliver)
        return Route(tuple(visits), origin if edited and self.status.phase == WAITING else None)


def _ids(orders: Sequence[Order]) -> tuple[str, ...]:
    return tuple(order.id for order in orders)


def _amount(orders: Sequence[Order], dimension: str) -> float:
    return sum(dimensions(order.quantity).get(dimension, 0.0) for order in orders)
