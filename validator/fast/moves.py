"""The usual event of a vehicle: the next of its cycle, at its stated time, and where there is a plan, as planned.

On execution evidence the report adds up what the tolerance forgives. So there a time must be right to the last digit.
"""

from collections.abc import Callable
from typing import Any

from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.long_lists import LONG
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.timing import closes, last_event_at, leave_time, on_time, opens, service_ready, step_time
from dvrp_model.transition import share_long_lists

from ..completion.execution_evidence import ExecutionTimeline
from ..judge import Judge
from .known import FastHandlers


def of_moves(judge: Judge, shared: set[str]) -> FastHandlers:
    """`shared` collects the vehicles whose long lists are shared."""
    state, problem, clock, at_fault = judge.state, judge.state.problem, judge.clock, judge.findings.at_fault
    vehicles, is_open, places, docks = state.vehicles, state.open, problem.locations.keys(), problem.docks
    has_plans, exact, agenda = state.evidence == "full", problem.exact, clock.agenda
    touched, touched_docks = (agenda.vehicles, agenda.docks) if agenda else (set(), set())
    timeline, is_unplanned_step = judge.completion.timeline, _unplanned_step(judge)
    assert isinstance(timeline, ExecutionTimeline)

    def near_enough(t: float, due: float) -> bool:
        return on_time(state, t, due) if has_plans else t > due and not exact

    def departure(event: ev.VehicleDeparture) -> bool:
        status, to = vehicles.get(event.vehicle), event.to
        if status is None or status.phase != IDLE:
            return False
        if has_plans:
            if not status.next or (to != (visit := status.next[0]).location and to is not None):
                return False
            if visit.earliest_start is not None and (event.t < visit.earliest_start or problem.on_departure_expiration):
                return False
            to = visit.location
        elif event.t < last_event_at(status):
            return False
        if at_fault:
            at_fault.discard(event.vehicle)
        touched.add(event.vehicle)
        return to in places or to in problem.locations

    def arrival(event: ev.VehicleArrival) -> bool:
        vehicle, t, status = event.vehicle, event.t, vehicles.get(event.vehicle)
        if status is None or status.phase != EN_ROUTE:
            return False
        place, eta = status.destination, status.eta
        if event.location != place and not (has_plans and event.location is None):
            return False
        if has_plans and (not status.next or status.next[0].location != place):
            return False
        if eta is None and problem.roads[vehicle] is not None:  # it comes from no place of the instance
            return False
        if t != eta and (t < last_event_at(status) if eta is None else not near_enough(t, eta)):
            return False
        if len(status.next) > LONG:
            share_long_lists(state, vehicle, shared)
        touched.add(vehicle)
        return place in places or place in problem.locations

    def service_start(event: ev.ServiceStart) -> bool:
        vehicle, t, status = event.vehicle, event.t, vehicles.get(event.vehicle)
        if status is None or status.phase != WAITING or t < (ready := service_ready(state, vehicle, status)):
            return False
        if docks and (place := status.origin.location) in docks:
            if vehicle not in state.queues[place][: docks[place]]:
                return False
            if has_plans and exact and t != ready and t != clock.dock_freed.get(place):
                return False
            touched_docks.add(place)
        touched.add(vehicle)
        return True

    def step(event: ev.Step) -> bool:
        vehicle, name, pickup = event.vehicle, event.order, type(event) is ev.OrderPickup
        status, order = vehicles.get(vehicle), is_open.get(name)
        if status is None or order is None or status.phase != SERVING:
            return False
        if pickup:
            left, duration = status.to_pick_up, order.pickup_duration
        else:
            left, duration = status.to_deliver, order.delivery_duration
        if event.location is not None and event.location != status.origin.location:
            return False
        if event.t != (due := step_time(state, vehicle, status, duration)) and not near_enough(event.t, due):
            return False
        if not has_plans:
            start = status.origin.service_start or 0.0
            in_order = (
                last_event_at(status) >= start
            )  # within the tolerance it may not be, which the completion adds up
            is_next = in_order and timeline.is_known_in_service(event, start) and is_unplanned_step(event, order, start)
        elif not left or left[0] != name:
            is_next = False
        elif pickup:
            is_next = not status.to_deliver and name not in state.carrier
        else:
            is_next = state.carrier.get(name) == vehicle
        if not is_next:
            return False
        if len(status.load) > LONG or len(left) > LONG or len(status.origin.deliveries) > LONG:
            share_long_lists(state, vehicle, shared)
        touched.add(vehicle)
        return event.location is None or event.location in problem.locations

    def service_finish(event: ev.ServiceFinish) -> bool:
        vehicle, t, status = event.vehicle, event.t, vehicles.get(event.vehicle)
        if status is None or status.phase != SERVING or status.to_deliver or status.to_pick_up:
            return False
        if t != (due := step_time(state, vehicle, status, None)) and not near_enough(t, due):
            return False
        if docks and (place := status.origin.location) in docks:
            clock.dock_freed[place] = t
            touched_docks.add(place)
        touched.add(vehicle)
        return True

    handlers: FastHandlers = {
        ev.VehicleDeparture: departure,
        ev.VehicleArrival: arrival,
        ev.ServiceStart: service_start,
        ev.OrderPickup: step,
        ev.OrderDelivery: step,
        ev.ServiceFinish: service_finish,
    }
    return _guarded(judge, handlers)


def _guarded(judge: Judge, handlers: FastHandlers) -> FastHandlers:
    """What is rare in logs costs nothing in those that do not have it."""
    clock = judge.clock
    for is_needed, guard in (
        (judge.state.evidence != "full" and "shift" in judge.observed.limits, _while_on_duty),
        (bool(judge.state.problem.unknown_places), _at_known_places),
        (clock.watches_instants, _unless_overtaken),
        (bool(clock.missed_docks), _away_from_missed_docks),
        (judge.completion.has_waited, _unless_awaited),
    ):
        if is_needed:
            handlers = {kind: guard(judge, handler) for kind, handler in handlers.items()}
    return handlers


def _unplanned_step(judge: Judge) -> Callable[[ev.Step, Order, float], bool]:
    """What a judged plan would have vouched for: the rules on plans, and the windows of a service with this start."""
    state, surely_feasible = judge.state, judge.surely_feasible
    assert surely_feasible is not None

    def is_usual(event: ev.Step, order: Order, start: float) -> bool:
        vehicle, name = event.vehicle, order.id
        pickup = type(event) is ev.OrderPickup
        if pickup and state.assigned.get(name, vehicle) != vehicle:
            return False
        if not pickup and order.max_ride is not None and start > state.picked_up_at.get(name, start) + order.max_ride:
            return False
        if start < opens(order, pickup) or ((latest := closes(order, pickup)) is not None and start > latest):
            return False
        return surely_feasible(event)

    return is_usual


Handler = Callable[[Any], bool]


def _while_on_duty(judge: Judge, is_usual: Handler) -> Handler:
    """All of the work lies within the shift and after the last break, with room for the service to finish."""
    state, problem, timeline = judge.state, judge.state.problem, judge.completion.timeline

    def guarded(event: ev.VehicleEvent) -> bool:
        if not is_usual(event):
            return False
        track = timeline.tracks.get(event.vehicle) or timeline.track(event.vehicle)
        duty, origin = track.duty, state.vehicles[event.vehicle].origin
        if not duty.is_limited:
            return True
        if type(event) is ev.VehicleDeparture:
            since = until = event.t
        else:
            since = origin.arrival if origin.departure is None else origin.departure
            until = (
                event.t + problem.docking_time(event.vehicle, origin.location) + leave_time(problem, origin.location)
            )
        if type(event) is ev.OrderPickup and event.t > duty.pickups.high:
            return False
        return duty.shift.low <= since and until <= duty.shift.high and (not duty.breaks or duty.breaks[-1][1] <= since)

    return guarded


def _unless_awaited(judge: Judge, is_usual: Handler) -> Handler:
    vehicles, waits_on = judge.state.vehicles, judge.completion.waits_on
    return lambda event: event.vehicle in vehicles and not waits_on(event.vehicle) and is_usual(event)


def _at_known_places(judge: Judge, is_usual: Handler) -> Handler:
    vehicles, unknown = judge.state.vehicles, judge.state.problem.unknown_places

    def guarded(event: ev.VehicleEvent) -> bool:
        if not is_usual(event):
            return False
        status = vehicles[event.vehicle]
        return status.origin.location not in unknown and status.destination not in unknown

    return guarded


def _away_from_missed_docks(judge: Judge, is_usual: Handler) -> Handler:
    """A service start that was missed is due again after any event of a vehicle at or from its place."""
    vehicles, missed = judge.state.vehicles, judge.clock.missed_docks
    return lambda event: is_usual(event) and vehicles[event.vehicle].origin.location not in missed


def _unless_overtaken(judge: Judge, is_usual: Handler) -> Handler:
    """At the instant of a decision point, only what follows a departure since then is surely in order."""
    clock = judge.clock

    def guarded(event: ev.VehicleEvent) -> bool:
        if event.t == clock.decided_at:
            if type(event) is ev.VehicleDeparture:
                clock.restarted.add(event.vehicle)
            elif event.vehicle not in clock.restarted:
                return False
        return is_usual(event)

    return guarded
