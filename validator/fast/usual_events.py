"""The fast path for a full trace, for the usual event: the one that the model has due, at its very time.

Each function takes an event only if it is sure that no rule objects, and leaves every doubt to `judge`. They change
the state by the model's own transitions. They are closures because a local name is the cheapest thing to look up.
"""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from math import inf
from typing import Any

from dvrp_model import events as ev
from dvrp_model.due import Due, service_ready, step_due
from dvrp_model.partial.records import Event
from dvrp_model.rules.optional import latest_service, shift
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.transition import STEPS, trigger

from ..agenda import DECISION, Agenda
from ..clock import Clock
from ..full_traces import FullJudge
from .feasibility import surely_feasible
from .known import knows_all_rules

Takers = dict[type, Callable[[Any], bool]]


def fast_feed(
    judge: FullJudge, agenda: Agenda, plainly: Callable[[int, Event], None]
) -> Callable[[Sequence[Event]], None]:
    state, clock, triggers = judge.state, judge.clock, judge.state.problem.triggers
    nothing_due = _nothing_due(agenda)
    takers, limits = _takers(judge, agenda, nothing_due), len(judge.shown.limits)

    def slowly(index: int, event: Event) -> None:
        """An event may bring what the takers were not made for: an update, or a kind of limit."""
        nonlocal takers, limits
        plainly(index, event)
        if judge.judge_deeds:
            takers = {}
        elif len(judge.shown.limits) > limits:
            takers, limits = _takers(judge, agenda, nothing_due), len(judge.shown.limits)

    def feed(events: Sequence[Event]) -> None:
        for index, event in enumerate(events):
            t, kind = event.t, type(event)
            if t != clock.now:
                if (
                    not clock.now < t < clock.coarse_from
                    or clock.overtaken
                    or not nothing_due(t - state.tolerance, False)
                ):
                    slowly(index, event)
                    continue
                clock.before, clock.stray, clock.now = clock.now, -inf, t
            state.t = t
            if (
                (state.pending is not None and kind is not ev.DecisionEnforcement)
                or kind not in takers
                or not takers[kind](event)
            ):
                slowly(index, event)
            elif kind in triggers:
                trigger(state)

    return feed


def _takers(judge: FullJudge, agenda: Agenda, nothing_due: Callable[[float, bool], bool]) -> Takers:
    state, clock = judge.state, judge.clock
    takers = _of_vehicles(judge, agenda)
    if clock.watches_instants:
        takers = {kind: _unless_overtaken(clock, kind, take) for kind, take in takers.items()}
    takers |= _of_orders_and_decisions(judge, agenda, nothing_due)
    applied = state.problem.constraints | judge.shown.limits
    return {kind: take for kind, take in takers.items() if knows_all_rules(kind, applied)}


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


def _nothing_due(agenda: Agenda) -> Callable[[float, bool], bool]:
    state, problem = agenda.state, agenda.state.problem
    touched, heap, current, serial, vehicles = (
        agenda.vehicles,
        agenda.heap,
        agenda.current,
        agenda.serial,
        state.vehicles,
    )
    exact, diversion = problem.exact, problem.instance.diversion

    def nothing_due(until: float, deciding: bool) -> bool:
        """Settle the agenda, and say whether nothing stands at or before a time. A decision point answers its own."""
        while touched:
            vehicle = touched.pop()
            status, due = vehicles[vehicle], None
            if status.phase == EN_ROUTE and not diversion:
                if exact and status.eta is not None:
                    due = Due(status.eta, "vehicle_arrival", vehicle)
            elif status.phase == SERVING:
                if exact:
                    due = step_due(state, vehicle, status)
            elif status.next or status.phase != IDLE:
                touched.add(vehicle)
                agenda.settle()
                break
            if due is None:
                current[vehicle] = None
            elif due != current.get(vehicle):
                current[vehicle] = due
                heappush(heap, (due.t, next(serial), vehicle, due))
        if agenda.docks:
            agenda.settle()
        if deciding:
            current[DECISION], agenda.decision = None, True
        elif state.triggered is not None:
            agenda.settle()
        elif agenda.decision:
            if state.postponed or state.next_tick < inf or state.pending is not None:
                agenda.settle()
            else:
                current[DECISION], agenda.decision = None, False
        while heap and heap[0][0] <= until:
            if current.get(heap[0][2]) is heap[0][3]:
                return False
            heappop(heap)
        return True

    return nothing_due


def _of_vehicles(judge: FullJudge, agenda: Agenda) -> Takers:
    state, problem, metrics = judge.state, judge.state.problem, judge.metrics
    vehicles, is_open, touched, current = state.vehicles, state.open, agenda.vehicles, agenda.current
    docks, places, roads, exact = dict(problem.docks), dict(problem.locations), dict(problem.roads), problem.exact
    shifts, hard = "shift" in judge.shown.limits, "latest-service" in problem.constraints
    depart, arrive, start, finish = (
        STEPS[k] for k in (ev.VehicleDeparture, ev.VehicleArrival, ev.ServiceStart, ev.ServiceFinish)
    )
    pick_up, deliver = STEPS[ev.OrderPickup], STEPS[ev.OrderDelivery]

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
        if eta is not None and t != eta and (t < eta - state.tolerance or (exact and t > eta + state.tolerance)):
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
        if waited := t - status.origin.arrival:
            for sums in metrics.sums[vehicle]:
                sums.waiting += waited
        start(state, event)
        touched.add(vehicle)
        return True

    def next_step(event: ev.Step | ev.ServiceFinish, name: str, order: str | None) -> bool:
        """Whether this is the next step of its vehicle's service, and on time."""
        vehicle = event.vehicle
        status = vehicles.get(vehicle)
        if status is None or status.phase != SERVING or (shifts and shift.check(state, event, status)):
            return False
        due = (vehicle not in touched and current.get(vehicle)) or step_due(state, vehicle, status)
        late = event.t - due.t
        if due.event != name or due.order != order:
            return False
        return not late or (event.t >= due.t - state.tolerance and (not exact or event.t <= due.t + state.tolerance))

    def pickup(event: ev.OrderPickup) -> bool:
        vehicle, order = event.vehicle, is_open.get(event.order)
        if order is None or not next_step(event, "order_pickup", event.order) or event.order in state.carrier:
            return False
        if event.location is not None and not event.location == order.pickup == vehicles[vehicle].origin.location:
            return False
        metrics.step(state, event, order, vehicles[vehicle])
        pick_up(state, event)
        touched.add(vehicle)
        return True

    def delivery(event: ev.OrderDelivery) -> bool:
        vehicle, order = event.vehicle, is_open.get(event.order)
        if (
            order is None
            or not next_step(event, "order_delivery", event.order)
            or state.carrier.get(event.order) != vehicle
        ):
            return False
        if event.location is not None and not event.location == order.delivery == vehicles[vehicle].origin.location:
            return False
        metrics.step(state, event, order, vehicles[vehicle])
        deliver(state, event)
        touched.add(vehicle)
        return True

    def service_finish(event: ev.ServiceFinish) -> bool:
        if not next_step(event, "service_finish", None):
            return False
        origin = vehicles[event.vehicle].origin
        if origin.location in docks:
            judge.dock_freed[origin.location] = event.t
            agenda.docks.add(origin.location)
        if served := event.t - (origin.service_start or 0.0):
            for sums in metrics.sums[event.vehicle]:
                sums.service += served
        finish(state, event)
        touched.add(event.vehicle)
        return True

    return {
        ev.VehicleDeparture: departure,
        ev.VehicleArrival: arrival,
        ev.ServiceStart: service_start,
        ev.OrderPickup: pickup,
        ev.OrderDelivery: delivery,
        ev.ServiceFinish: service_finish,
    }


def _of_orders_and_decisions(judge: FullJudge, agenda: Agenda, nothing_due: Callable[[float, bool], bool]) -> Takers:
    state, problem = judge.state, judge.state.problem
    instant = problem.decisions.delay in (0, "measured")
    request_order, decide, enforce = (
        STEPS[kind] for kind in (ev.OrderRequest, ev.DecisionPoint, ev.DecisionEnforcement)
    )

    def request(event: ev.OrderRequest) -> bool:
        name = event.order
        order = problem.orders.get(name)
        if (
            order is None
            or order.release != event.t
            or event.details is not None
            or name in state.open
            or name in state.closed
        ):
            return False
        request_order(state, event)
        agenda.requested(order)
        return True

    def decision_point(event: ev.DecisionPoint) -> bool:
        caused = state.triggered is not None or event.t == state.next_tick or problem.instance.decisions is None
        if (
            not caused
            or event.callback
            or judge.clock.missed_decision
            or not nothing_due(event.t + state.tolerance, True)
        ):
            return False
        judge.metrics.decisions += 1
        judge.clock.after_decision_point(event.t)
        decide(state, event)
        return True

    def enforcement(event: ev.DecisionEnforcement) -> bool:
        early = state.pending is not None and event.t < state.pending.t
        if early or not instant or judge.at_decision_point or not surely_feasible(state, event.action):
            return False
        enforce(state, event)
        judge.clock.after_enforcement(event.action)
        agenda.vehicles.update(event.action.routes)
        agenda.restart()
        return True

    return {ev.OrderRequest: request, ev.DecisionPoint: decision_point, ev.DecisionEnforcement: enforcement}
