"""`route-limit` and `return` on order evidence, which hides detours and the last trip: only the impossible is found."""

from collections.abc import Collection, Iterator

from msgspec import Struct

from dvrp_model import Finding, State
from dvrp_model import events as ev
from dvrp_model.bookkeeping import RouteTotals
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log.records import Event
from dvrp_model.rules.limits import beyond_its_limits, too_far_from_home
from dvrp_model.timing import after_way, entry_time, handling_time, leave_time
from dvrp_model.travel import NO_WAY

from .timeline import Timeline


class LeastRoute(Struct):
    """The least that a vehicle has driven, its earliest last arrival, and the earliest that it can leave again."""

    driven: RouteTotals
    arrived: float
    free: float


class HiddenRoutes:
    def __init__(self, state: State) -> None:
        self.state = state
        self._routes: dict[str, LeastRoute] = {}

    def see(self, event: Event, vehicle: str, place: str) -> Iterator[Finding]:
        """A vehicle is shown at a place, which its state does not know yet."""
        state, problem = self.state, self.state.problem
        here, route = state.vehicles[vehicle].origin.location, self._routes.get(vehicle)
        is_step = isinstance(event, ev.Step)
        free = event.t + (leave_time(problem, place) if is_step else 0.0)
        if route is None and (is_step or place != here):
            arrived = event.t - (self._service_before(event, place) if isinstance(event, ev.Step) else 0.0)
            left = arrived - self._least_time(vehicle, here, place)
            route = self._routes[vehicle] = LeastRoute(driven=RouteTotals(since=left), arrived=arrived, free=left)
        if route is None:
            return
        loaded_here = isinstance(event, ev.OrderDelivery) and state.vehicles[vehicle].origin.pickups
        if place != here or loaded_here:  # a delivery after a pickup needs a trip, even one of no length
            route.driven, route.arrived = self._after_trip(vehicle, route, here, place)
            yield from beyond_its_limits(state, problem.vehicles[vehicle], route.driven, route.arrived, "at least ")
        if place != here:
            yield from too_far_from_home(state, problem.vehicles[vehicle], place, route.arrived)
        route.free = max(route.free, free)

    def comes_on_duty(self, event: VehicleUpdate) -> Iterator[Finding]:
        """A vehicle that turns up elsewhere has gained no time for its return."""
        state, route = self.state, self._routes.get(event.vehicle)
        if route is not None and route.driven.moved:
            vehicle, here = state.problem.vehicles[event.vehicle], state.vehicles[event.vehicle].origin.location
            if here != vehicle.end_location:
                yield from too_far_from_home(state, vehicle, here, route.free)

    def at_the_end(self, waived: Collection[str], timeline: Timeline) -> Iterator[Finding]:
        state = self.state
        for name, route in self._routes.items():
            vehicle, here = state.problem.vehicles[name], state.vehicles[name].origin.location
            if route.driven.moved and vehicle.end_location not in (None, here):
                free, takes = route.free, self._least_time(name, here, vehicle.end_location or here)
                if "shift" in timeline.rules:  # a break that is still on may end right now
                    free = min(timeline.track(name).duty.sets_out(free, takes, state.tolerance), max(free, state.t))
                yield from too_far_from_home(state, vehicle, here, free)
                if "return" in state.problem.constraints and "return" not in waived:
                    driven, arrived = self._after_trip(name, route, here, vehicle.end_location or here)
                    yield from beyond_its_limits(state, vehicle, driven, arrived, "(with its return) at least ")

    def _after_trip(self, vehicle: str, route: LeastRoute, start: str, end: str) -> tuple[RouteTotals, float]:
        problem = self.state.problem
        takes, last_known = self._least_time(vehicle, start, end), route.driven.last_known
        totals = route.driven.and_trip(takes, None, moved=start != end)
        if problem.vehicles[vehicle].max_distance is not None:
            totals = after_way(problem, vehicle, totals, (last_known, start, end), is_direct=False)
        return totals, route.free + takes

    def _least_time(self, vehicle: str, start: str, end: str) -> float:
        takes = self.state.problem.least_time(vehicle, start, end)
        return 0.0 if takes is None or takes == NO_WAY else takes  # no way is a fault of its own

    def _service_before(self, event: ev.Step, place: str) -> float:
        """The least time from an arrival to a first step."""
        problem, order = self.state.problem, self.state.order(event.order)
        own = handling_time(order, isinstance(event, ev.OrderPickup)) if order else 0.0
        return problem.parking_time(event.vehicle, place) + entry_time(problem, event.vehicle, place) + own
