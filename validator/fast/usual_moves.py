"""The takers of what a vehicle does: its trips, its services and their steps."""

from collections.abc import Callable
from typing import Any

from dvrp_model import events as ev
from dvrp_model.due import service_ready, step_time
from dvrp_model.excerpts import Excerpts
from dvrp_model.rules.optional import latest_service, shift
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.transition import PHASE_BEFORE, STEPS

from ..agenda import Agenda
from ..clock import Clock
from ..full_traces import FullJudge

Takers = dict[type, Callable[[Any], bool]]


def of_vehicles(judge: FullJudge, agenda: Agenda, excerpts: Excerpts) -> Takers:
    state, problem, metrics = judge.state, judge.state.problem, judge.metrics
    vehicles, is_open, touched = state.vehicles, state.open, agenda.vehicles
    docks, places, roads, exact = dict(problem.docks), dict(problem.locations), dict(problem.roads), problem.exact
    shifts, hard = "shift" in judge.shown.limits, "latest-service" in problem.constraints
    depart, arrive, start, finish = (
        STEPS[k] for k in (ev.VehicleDeparture, ev.VehicleArrival, ev.ServiceStart, ev.ServiceFinish)
    )
    pick_up, deliver = STEPS[ev.OrderPickup], STEPS[ev.OrderDelivery]

    def near_enough(t: float, due: float) -> bool:
        return t >= due - state.tolerance and (not exact or t <= due + state.tolerance)

    def departure(event: ev.VehicleDeparture) -> bool:
        status = vehicles.get(event.vehicle)
        if status is None or status.phase != IDLE or not status.next or (shifts and shift.check(state, event, status)):
            return False
        visit = status.next[0]
        if (event.to != visit.location and event.to is not None) or visit.location not in places:
            return False
        if visit.earliest_start is not None and (event.t < visit.earliest_start or problem.on_departure_expiration):
            return False
        if event.t != status.origin.service_finish:
            metrics.rest(state, event.vehicle, event.t)
        depart(state, event)
        touched.add(event.vehicle)
        return True

    def arrival(event: ev.VehicleArrival) -> bool:
        vehicle, t = event.vehicle, event.t
        status = vehicles.get(vehicle)
        if (
            status is None
            or status.phase != EN_ROUTE
            or not status.next
            or (shifts and shift.check(state, event, status))
        ):
            return False
        place, eta, origin = status.next[0].location, status.eta, status.origin
        if (
            place != status.destination
            or (event.location != place and event.location is not None)
            or place not in places
        ):
            return False
        if eta is not None and t != eta and not near_enough(t, eta):
            return False
        if (
            metrics.score is None
            and eta is not None
            and origin.location != place
            and (road := roads[vehicle])
            and road.distance
        ):
            metrics.trip(vehicle, status, t - (origin.departure or 0.0), road.distance(origin.location, place))
        else:
            metrics.count(state, event)
        arrive(state, event)
        excerpts.after_arrival(vehicle)
        touched.add(vehicle)
        return True

    def service_start(event: ev.ServiceStart) -> bool:
        vehicle, t = event.vehicle, event.t
        status = vehicles.get(vehicle)
        if status is None or status.phase != WAITING or (shifts and shift.check(state, event, status)):
            return False
        ready, place = service_ready(state, vehicle, status), status.origin.location
        if t < ready or (hard and any(latest_service.check(state, event, status))):
            return False
        if place in docks:
            if vehicle not in state.queues[place][: docks[place]] or judge.clock.missed_docks:
                return False
            if exact and t != ready and t != judge.dock_freed.get(place):
                return False
            agenda.docks.add(place)
        metrics.wait(vehicle, status, t)
        start(state, event)
        touched.add(vehicle)
        return True

    def step(event: ev.Step) -> bool:
        vehicle, name, pickup = event.vehicle, event.order, type(event) is ev.OrderPickup
        status, order = vehicles.get(vehicle), is_open.get(name)
        if status is None or order is None or status.phase != SERVING or (shifts and shift.check(state, event, status)):
            return False
        if pickup:
            left, place, duration = status.to_pick_up, order.pickup, order.pickup_duration
            possible = not status.to_deliver and name not in state.carrier
        else:
            left, place, duration = status.to_deliver, order.delivery, order.delivery_duration
            possible = state.carrier.get(name) == vehicle
        if not possible or not left or left[0] != name:
            return False
        if event.location is not None and not event.location == place == status.origin.location:
            return False
        due = step_time(state, vehicle, status, duration)
        if event.t != due and not near_enough(event.t, due):
            return False
        metrics.step(state, event, order, status)
        (pick_up if pickup else deliver)(state, event)
        excerpts.after_step(vehicle)
        touched.add(vehicle)
        return True

    def service_finish(event: ev.ServiceFinish) -> bool:
        vehicle, t = event.vehicle, event.t
        status = vehicles.get(vehicle)
        if status is None or status.phase != SERVING or (shifts and shift.check(state, event, status)):
            return False
        due, origin = step_time(state, vehicle, status, None), status.origin
        if status.to_deliver or status.to_pick_up or (t != due and not near_enough(t, due)):
            return False
        docked = origin.location in docks
        if docked and vehicle not in state.queues.get(origin.location, ()):
            return False
        metrics.service(vehicle, status, t)
        finish(state, event)
        if docked:
            judge.dock_freed[origin.location] = t
            agenda.docks.add(origin.location)
            excerpts.after_queue_change(origin.location)
        touched.add(vehicle)
        return True

    takers: Takers = {
        ev.VehicleDeparture: departure,
        ev.VehicleArrival: arrival,
        ev.ServiceStart: service_start,
        ev.OrderPickup: step,
        ev.OrderDelivery: step,
        ev.ServiceFinish: service_finish,
    }
    if judge.clock.watches_instants:
        return {kind: _unless_overtaken(judge.clock, kind, take) for kind, take in takers.items()}
    return takers


def away_from_missed_docks(clock: Clock, takers: Takers) -> Takers:
    """A service start that was missed is due again after any event of a vehicle at or from its place."""

    def guarded(event: ev.VehicleEvent) -> bool:
        status = clock.state.vehicles.get(event.vehicle)
        return status is not None and status.origin.location not in clock.missed_docks and takers[type(event)](event)

    return {kind: guarded if kind in PHASE_BEFORE else take for kind, take in takers.items()}


def _unless_overtaken(clock: Clock, kind: type, take: Callable[[Any], bool]) -> Callable[[Any], bool]:
    """At the instant of a decision point, only what follows a departure since then is surely in order."""

    def guarded(event: ev.VehicleEvent) -> bool:
        if event.t == clock.decided_at:
            if kind is ev.VehicleDeparture:
                clock.restarted.add(event.vehicle)
            elif event.vehicle not in clock.restarted:
                return False
        return take(event)

    return guarded
