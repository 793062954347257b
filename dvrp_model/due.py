"""What each event makes due (section 4.3.2), as functions of the state that it leads to."""

import math
from collections.abc import Iterator
from itertools import islice

from msgspec import Struct

from .instance import Graph
from .state import EN_ROUTE, IDLE, SERVING, WAITING, State, VehicleStatus
from .timing import is_unknown_way, service_ready, stays_until, step_time
from .travel.turns import next_turn
from .values import TOLERANCE

NEVER = math.inf


class Due(Struct, frozen=True, gc=False):
    """An event that must happen at `t` unless an earlier one withdraws it."""

    t: float
    event: str
    vehicle: str | None = None
    order: str | None = None


def departure_postponed_until(state: State, status: VehicleStatus) -> float | None:
    """The earliest start of an idle vehicle's next visit, if that is what it waits for (section 3.4.3)."""
    until = status.next[0].earliest_start if status.next else None
    finished = status.origin.service_finish
    if until is None or finished is None or until <= max(stays_until(status), state.enforced_at) + state.tolerance:
        return None
    return until


def may_be_postponed_until(state: State, status: VehicleStatus) -> float | None:
    """The same, or an earliest start that the vehicle may or may not wait for.

    That is one within a wide tolerance after the moment when it got free, or which rounding leaves on either side.
    """
    until = status.next[0].earliest_start if status.next else None
    least_wait = -state.rounded if state.rounded else min(state.tolerance, TOLERANCE)
    if until is None or until <= max(stays_until(status), state.enforced_at) + least_wait:
        return None
    return until


def departure_is_interrupted(state: State, status: VehicleStatus) -> bool:
    """Case 2: a decision point has ended the postponement, and the enforcement will restart the vehicle."""
    finished = status.origin.service_finish
    return state.pending is not None and finished is not None and finished <= state.pending.t


def departure_due(state: State, vehicle: str, status: VehicleStatus) -> Due | None:
    """An idle vehicle leaves when it is free to and its next visit's earliest start has come."""
    if not status.next:
        return None
    until = may_be_postponed_until(state, status)
    if until is None:
        return Due(max(state.t, stays_until(status)) if status.origin.stay else state.t, "vehicle_departure", vehicle)
    if departure_is_interrupted(state, status):
        return None
    may_be_over = state.rounded and departure_postponed_until(state, status) is None
    if state.problem.on_departure_expiration and not may_be_over:  # case 1.1
        return Due(until, "departure_postponement_expiration", vehicle)
    return Due(max(until, state.t) if state.rounded else until, "vehicle_departure", vehicle)  # case 1.2


def dock_due(state: State, location: str) -> Due | None:
    """The next service start at a location with docks, which are granted first come, first served.

    Vehicles that arrived at one instant may get them in any order, so a start is due only once it is due in all.
    """
    queue = state.queues.get(location, ())
    docks = state.problem.docks[location]
    holders = [vehicle for vehicle in queue[:docks] if state.vehicles[vehicle].phase == WAITING]
    if not holders:
        return None
    last = state.vehicles[holders[-1]].origin.arrival
    tied = [each for each in holders if state.vehicles[each].origin.arrival >= last - state.tolerance]
    contested = len(tied)
    for vehicle in islice(queue, docks, None):
        if state.vehicles[vehicle].origin.arrival > last + state.tolerance:
            break
        tied.append(vehicle)
    ready = {name: service_ready(state, name, state.vehicles[name], since=state.t) for name in (*holders, *tied)}
    slowest = sorted(tied, key=ready.__getitem__, reverse=True)[:contested]
    first = min([*holders[:-contested], *slowest], key=ready.__getitem__)
    return Due(ready[first], "service_start", first)


def step_due(state: State, vehicle: str, status: VehicleStatus) -> Due:
    """After docking come the deliveries in list order, the pickups in list order, and the finish."""
    if status.to_deliver:
        name = status.to_deliver[0]
        order = state.open.get(name) or state.order(name)
        ends = step_time(state, vehicle, status, order.delivery_duration if order else 0.0)
        return Due(ends, "order_delivery", vehicle, name)
    if status.to_pick_up:
        name = status.to_pick_up[0]
        order = state.open.get(name) or state.order(name)
        ends = step_time(state, vehicle, status, order.pickup_duration if order else 0.0)
        return Due(ends, "order_pickup", vehicle, name)
    return Due(step_time(state, vehicle, status, None), "service_finish", vehicle)


def is_diverted(state: State, status: VehicleStatus) -> bool:
    """Whether an action has changed a moving vehicle's destination, and the vehicle has yet to turn."""
    turning = status.phase == EN_ROUTE and bool(status.next) and status.next[0].location != status.destination
    return turning and state.problem.diversion


def turn_ahead(
    state: State, vehicle: str, status: VehicleStatus, arrival: float | None = None
) -> tuple[float, str] | None:
    """When and where a diverted vehicle turns. `arrival` is when its trip would have ended, if later than stated."""
    if not is_diverted(state, status) or (roads := state.problem.roads[vehicle]) is None or status.eta is None:
        return None
    left = status.origin.departure or 0.0
    takes = (status.eta if arrival is None else arrival) - left
    if takes == NEVER:
        return None
    place, share = next_turn(
        roads, status.origin.location, status.destination or "", (state.t - left) / takes if takes else 0.0
    )
    at_once = not isinstance(roads.travel, Graph)
    return state.t if at_once else max(state.t, left + share * takes), state.problem.listed_name(place)


def vehicle_due(state: State, vehicle: str) -> Due | None:
    """A vehicle's next event. A service start at a location with docks is for `dock_due` to say."""
    status = state.vehicles[vehicle]
    if status.phase == EN_ROUTE:
        if (turn := turn_ahead(state, vehicle, status)) is not None:
            return Due(turn[0], "vehicle_diversion", vehicle)
        return None if status.eta is None else Due(status.eta, "vehicle_arrival", vehicle)
    if status.phase == SERVING:
        return step_due(state, vehicle, status)
    if status.phase == IDLE:
        return departure_due(state, vehicle, status)
    if status.origin.location in state.problem.docks:
        return None
    return Due(service_ready(state, vehicle, status, since=state.t), "service_start", vehicle)


def service_has_started(state: State, order: str) -> bool:
    """Whether the service that picks an order up, or does it, has started. After that it cannot be cancelled."""
    if order in state.carrier:
        return True
    status = state.vehicles[state.assigned[order]] if order in state.assigned else None
    if status is None or status.phase != SERVING:
        return False
    return order in (status.to_deliver if order in state.service_requests else status.to_pick_up)


def cancellation_due(state: State, name: str) -> Due | None:
    order = state.open.get(name)
    if order is None or order.cancel_at is None or order.cancel_at < order.release or service_has_started(state, name):
        return None
    return Due(order.cancel_at, "order_cancellation", order=name)


def tick_due(state: State) -> float:
    """Periodic decision points are owed while an order is unreleased or open, and not after `until`."""
    until = state.problem.decisions.until
    over = until is not None and state.next_tick > until + state.tolerance
    return state.next_tick if (state.open or state.unreleased) and not over else NEVER


def decision_due(state: State) -> Due | None:
    """The enforcement of the pending decision, or else the next decision point."""
    if state.pending is not None:
        delay = state.problem.decisions.delay
        if isinstance(delay, str) or (delay > 0 and not state.problem.exact):
            return None
        return Due(state.pending.t + delay, "decision_enforcement")
    t, cause = NEVER if state.next_tick == NEVER else tick_due(state), None
    for order, until in state.postponed.items():
        if until < t and order in state.open:
            t, cause = until, order
    if state.triggered is not None and state.triggered <= t:
        t, cause = state.triggered, None
    return None if t == NEVER else Due(max(t, state.enforced_at), "decision_point", order=cause)


def due(state: State) -> Iterator[Due]:
    """The whole event queue of a state, in no order. The plain definition: it looks at every vehicle and order."""
    for order in state.problem.orders.values():
        if order.id not in state.open and order.id not in state.closed:
            yield Due(order.release, "order_request", order=order.id)
    found = [
        *(cancellation_due(state, order) for order in state.open),
        *(vehicle_due(state, vehicle) for vehicle in state.vehicles),
        *(dock_due(state, location) for location in state.queues),
        decision_due(state),
    ]
    yield from (each for each in found if each is not None)


def is_binding(state: State, owed: Due) -> bool:
    """Where stated durations are lower bounds no vehicle is ever late, but a postponement still ends."""
    if owed.vehicle is None or owed.event == "departure_postponement_expiration":
        return True
    status = state.vehicles[owed.vehicle]
    may_take_any_time = status.phase == EN_ROUTE and is_unknown_way(
        state.problem, status.origin.location, status.destination
    )
    return state.problem.exact and not may_take_any_time
