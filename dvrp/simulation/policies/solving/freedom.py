"""What a plan leaves to choose: the tasks that are still free, and where each vehicle can take them up."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from dvrp_model import Order, Route, State, Visit
from dvrp_model.bookkeeping import RouteTotals
from dvrp_model.plans import work_left
from dvrp_model.state import EN_ROUTE
from dvrp_model.timing import place_of, route_after_trip

from ..breaks import PLANNED_REST, TourWithBreaks, tour_of
from ..commitments import committed
from ..tour import Stop, Tour
from .plan import Plan, with_routes


class Task(NamedTuple):
    """A pickup, a delivery or a service request."""

    order: Order
    pickup: bool

    @property
    def place(self) -> str:
        return place_of(self.order, self.pickup)

    @property
    def key(self) -> tuple[str, bool]:
        return self.order.id, self.pickup


class FreeVehicle:
    """A vehicle after what it is committed to. It is at `place` from `t` on, and must be done by `until`.

    If it has yet to make its visit there, that takes `halt`, which a first task at this place spares it.
    `tasks` are those that the plan gives it. What is `..._left` of a limit is infinite if there is none.
    """

    def __init__(self, plan: Plan, name: str) -> None:
        self.name, self.tour = name, tour_of(plan.after, name, plan.pace)
        state = _before_the_choice(plan, name)
        self._commitment = bound = committed(state, name)
        self.place, self.load = bound.location, [state.open[order] for order in bound.load if order in state.open]
        self.halt = self.tour.halt(self.place) if bound.visits[-1:] == (Visit(self.place),) else 0.0
        self.t = bound.t - self.halt
        self._had_plans = bool(state.vehicles[name].next)
        self.end = self.tour.home or self.tour.spec.end_location
        #: Whether it drives to its end even without a task.
        self.must_return = self._had_plans or (name in state.driven and state.driven[name].moved)
        self.breaks = self.tour.to_take if isinstance(self.tour, TourWithBreaks) else []

        fixed = {key for visit in (work_left(state.vehicles[name])[0], *bound.visits) for key in _keys(visit)}
        steps = (Task(*step) for stop in self.tour.stops for step in stop.steps)
        self.tasks = [task for task in steps if task.key not in fixed]
        self.tasks_left = self.tour.tasks_left - sum(order in state.open for order, _ in fixed)

        spec, constraints = self.tour.spec, state.problem.constraints
        self.until, self.distance_left, self.driving_left = self.tour.until, inf, inf
        if "return" in constraints and spec.end_location is not None and spec.available_until is not None:
            self.until = spec.available_until
        if "route-limit" in constraints:
            driven = self._driven(state)
            self.distance_left = inf if spec.max_distance is None else spec.max_distance - driven.distance
            self.driving_left = inf if spec.max_driving is None else spec.max_driving - driven.driving
            if spec.max_duration is not None:
                self.t, self.until = max(self.t, driven.since), min(self.until, driven.since + spec.max_duration)

    def _driven(self, state: State) -> RouteTotals:
        """Its route up to `place`. VROOM cannot choose when a route begins, so the plan's first departure stays."""
        tour, bound = self.tour, self._commitment
        if (driven := state.driven.get(self.name)) is None:
            legs = tour.within_limits(tour.stops)
            driven = RouteTotals(since=legs[0].leaves if legs else self.t)
        elif tour.status.phase == EN_ROUTE and not bound.visits:
            return route_after_trip(state, self.name, self.place, self.t)
        first = Tour(with_routes(state, {self.name: Route(bound.visits)}), self.name, tour.pace)
        for leg in list(first.legs(first.stops, {}))[: len(bound.visits)]:
            distance = state.problem.distance(self.name, leg.origin, leg.stop.location)
            driven = driven.and_trip(leg.arrives - leg.leaves, distance, moved=True)
        return driven

    def route(self, tasks: Sequence[Task]) -> Route:
        """Without its rests and its last trip, which its tour adds."""
        stops = list(self._stops(tasks))
        if stops or self._had_plans:
            stops = self.tour.closed([Stop(self.tour, self.place), *stops])[1:]
        return self._commitment.route(stop.as_visit() for stop in stops)

    def _stops(self, tasks: Sequence[Task]) -> Iterator[Stop]:
        """A task shares the visit of the one before it, unless that would have to wait for it."""
        tour, place, t = self.tour, self.place, self.t + (self.halt if tasks and tasks[0].place != self.place else 0.0)
        stop: Stop | None = None
        for task in tasks:
            pickups, deliveries = ((task.order,), ()) if task.pickup else ((), (task.order,))
            if stop is not None:
                start, _ = tour.visit(place, t, stop)
                if stop.location == task.place and task.order not in stop.pickups:
                    joined = stop.with_work(tour, (*stop.pickups, *pickups), (*stop.deliveries, *deliveries))
                    if tour.visit(place, t, joined)[0] <= start:
                        stop = joined
                        continue
                yield stop
                place, t = stop.location, start + stop.lasts
            stop = Stop(tour, task.place, pickups, deliveries)
        if stop is not None:
            yield stop


def free_vehicles(plan: Plan) -> list[FreeVehicle]:
    """One with a stay that another policy has planned keeps its plan, and so does one whose time is up."""
    names = (name for name, status in plan.after.vehicles.items() if not any(map(_is_foreign_stay, status.next)))
    return [vehicle for name in names if (vehicle := FreeVehicle(plan, name)).t <= vehicle.until and vehicle.t < inf]


def _is_foreign_stay(visit: Visit) -> bool:
    return bool(visit.stay) and visit.meta != PLANNED_REST


def _before_the_choice(plan: Plan, name: str) -> State:
    """The vehicle is bound by its old plan and not by the new one, except that an update may have freed its origin."""
    visits = plan.state.vehicles[name].next
    unrested = (Visit(v.location, v.pickups, v.deliveries) if v.meta == PLANNED_REST else v for v in visits)
    return with_routes(plan.after, {name: Route(tuple(unrested))})


def _keys(visit: Visit) -> list[tuple[str, bool]]:
    return [(order, False) for order in visit.deliveries] + [(order, True) for order in visit.pickups]
