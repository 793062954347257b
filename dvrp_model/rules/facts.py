"""How many facts a rule finds in its subject. A rule is held only by the facts that it has judged.

By default an event is one fact. A rule that some events give nothing to judge names one of these functions.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .. import events as ev
from ..instance import Vehicle
from ..problem import has_route_limit
from ..state import State
from ..timing import closes


class Unjudged(NamedTuple):
    """One fact that the instance gives no means to judge."""

    reason: str


#: Of a state and an event.
EventFacts = Callable[[State, Any], int | Unjudged]
#: Of a state, a vehicle, the orders that its plan takes on, and the number of its other deliveries. To take an order on
#: is to pick it up or, for a service request, to do it.
PlanFacts = Callable[[State, str, Sequence[str], int], int]


def none(*_: object) -> int:
    """For a clause that can only refuse. What it lets pass earns its rule nothing."""
    return 0


def steps(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return len(pickups) + deliveries


def taken_on(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return len(pickups)


def pickups(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return len(pickups) - _service_requests(state, pickups) if state.service_requests else len(pickups)


def _service_requests(state: State, taken_on: Sequence[str]) -> int:
    return sum(order in state.service_requests for order in taken_on)


def drop_offs(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    """The deliveries, and the service requests."""
    return deliveries + _service_requests(state, pickups) if state.service_requests else deliveries


def deliveries(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return deliveries


def plan(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return 1


def pickups_under_a_capacity(state: State, vehicle: str, taken_on: Sequence[str], deliveries: int) -> int:
    return 0 if state.capacities[vehicle] is None else pickups(state, vehicle, taken_on, deliveries)


def deliveries_under_a_loading_rule(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return 0 if state.problem.vehicles[vehicle].loading == "any" else deliveries


def pickups_of_groups(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return sum(order in state.open and state.open[order].group is not None for order in pickups)


def steps_with_skills(state: State, vehicle: str, pickups: Sequence[str], deliveries: int) -> int:
    return sum(order in state.open and bool(state.open[order].skills) for order in pickups)


def orders_taken_on(state: State, vehicle: str, taken_on: Sequence[str], deliveries: int) -> int:
    return len(state.vehicles[vehicle].load) + pickups(state, vehicle, taken_on, deliveries)


def trip(state: State, event: Any) -> int | Unjudged:
    """That which an arrival or a turn ends."""
    status = state.vehicles[event.vehicle]
    end = status.destination if status.destination in state.problem.unknown_places else event.location
    return way(state, event.vehicle, status.origin.location, end or status.destination or "")


def way(state: State, vehicle: str, start: str, end: str) -> int | Unjudged:
    problem = state.problem
    if problem.roads[vehicle] is None:
        whose = f" for vehicle {vehicle}" if any(problem.roads.values()) else ""
        return Unjudged(f"the instance states no `travel`{whose}; add `travel` to the instance")
    if start != end:
        for place in (start, end):
            if problem.is_along_an_edge(vehicle, place):
                if doubt := doubt_along_an_edge(state, vehicle, place):
                    return doubt
            elif place in problem.unknown_places or place not in problem.locations:
                return Unjudged(f"the instance does not know where {place} is")
    return 1


def doubt_along_an_edge(state: State, vehicle: str, place: str) -> Unjudged | None:
    """Why the time to a position along an edge has only a lower bound, if it has."""
    roads = state.problem.roads[vehicle]
    if roads is None or roads.along is None or not roads.along.has(place):
        return None
    if roads.along.is_ambiguous(place):
        return Unjudged(f"the position {place} is on several roads, and the log does not say on which")
    if roads.time_dependent or roads.travel.round is not None:
        return Unjudged("factors and rounding apply to whole trips, and a position along an edge ends none")
    return None


def observed_place(state: State, event: Any) -> int | Unjudged:
    return 0 if event.location is None else doubt_along_an_edge(state, event.vehicle, event.location) or 1


def limited_trip(state: State, event: Any) -> int | Unjudged:
    status = state.vehicles[event.vehicle]
    return limited_way(state, event.vehicle, status.origin.location, event.location or status.destination or "")


def limited_way(state: State, vehicle: str, start: str, end: str) -> int | Unjudged:
    problem, spec = state.problem, state.problem.vehicles[vehicle]
    if spec.max_distance is None or start == end:
        return int(has_route_limit(spec))
    for place in (start, end):
        if place in problem.unknown_places:
            return Unjudged(f"the instance does not know where {place} is")
    distance = problem.distance(vehicle, start, end)
    if distance is None or distance == float("inf"):
        return Unjudged(
            f"the instance states no distance from {start} to {end} for vehicle {vehicle}; add it to `travel`"
        )
    return 1


def limited_tasks(state: State, event: ev.Step) -> int:
    return int(state.problem.vehicles[event.vehicle].max_tasks is not None)


def with_an_end_location(state: State, event: Any) -> int:
    vehicle = state.problem.vehicles.get(event.vehicle)
    return int(vehicle is not None and vehicle.end_location is not None and event.vehicle in state.begun)


def with_a_shift(state: State, event: Any) -> int:
    return int(has_shift(state.problem.vehicles[event.vehicle]) or event.vehicle in state.off_duty)


def has_shift(vehicle: Vehicle) -> bool:
    return (vehicle.available_from, vehicle.available_until, vehicle.pickups_until) != (None, None, None)


def end_of_a_break(state: State, event: Any) -> int:
    return int(bool(event.on_duty) and event.vehicle in state.off_duty)


def at_docks(state: State, event: ev.ServiceStart) -> int:
    return int(state.vehicles[event.vehicle].origin.location in state.problem.docks)


def with_an_earliest_start(state: State, event: ev.VehicleDeparture) -> int:
    status = state.vehicles[event.vehicle]
    return int(bool(status.origin.stay or (status.next and status.next[0].earliest_start is not None)))


def service_shown(state: State, event: ev.ServiceStart | ev.Step) -> tuple[float, list[tuple[str, bool]]]:
    """When a service starts, and the orders that this event shows to be in it, with whether each is picked up.

    A service start shows all that the plan lists, so a step shows only itself, and only if no plan listed it.
    """
    status = state.vehicles[event.vehicle]
    if isinstance(event, ev.ServiceStart):
        return event.t, [(name, False) for name in status.to_deliver] + [(name, True) for name in status.to_pick_up]
    pickup = isinstance(event, ev.OrderPickup)
    listed = event.order in (status.to_pick_up if pickup else status.to_deliver)
    return status.origin.service_start or 0.0, [] if listed else [(event.order, pickup)]


def latest_times(state: State, event: ev.ServiceStart | ev.Step) -> int:
    work = service_shown(state, event)[1]
    return sum(name in state.open and closes(state.open[name], pickup) is not None for name, pickup in work)


def limited_rides(state: State, event: ev.ServiceStart | ev.Step) -> int:
    work = service_shown(state, event)[1]
    return sum(not pickup and name in state.open and state.open[name].max_ride is not None for name, pickup in work)
