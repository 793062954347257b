"""The fast path for a partial log, for the usual event: one that fits its vehicle's last event without any doubt.

As in `usual_events`, each function takes an event only if it is sure that no rule objects. It changes nothing before it
is sure, but for the timeline's clock, which the rules would move as well.
"""

from collections.abc import Callable, Sequence
from math import inf

from dvrp_model import events as ev
from dvrp_model.instance import Graph, Matrix
from dvrp_model.log.effects import apply_record, go_to_step
from dvrp_model.log.records import Event, OrderAssignment
from dvrp_model.rules import rules_on
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.transition import advance
from dvrp_model.travel import Roads

from ..completion import OrderTimeline, Timeline
from ..completion.spans import Span
from ..completion.timeline import TIMED_RULES, Track
from ..completion.visits import OpenVisit
from ..partial_logs import PartialJudge
from .known import knows_all_rules
from .loads import SURELY_FITS, Loads
from .usual_moves import Takers
from .usual_times import NO_OFFSET, after_step, after_work, is_on_duty, new_visit

#: On a partial log these leave alone every vehicle that is not metered, or leave the matter to the timeline.
_OF_LIMITS = {"ride-time", "return", "route-limit"}
_LEAVE_LOADS_ALONE = (ev.OrderRequest, ev.VehicleDeparture, ev.VehicleArrival, ev.ServiceStart, ev.ServiceFinish)


def fast_partial_feed(
    judge: PartialJudge, plainly: Callable[[int, Event], None]
) -> Callable[[Sequence[Event]], None] | None:
    state, clock, timeline, findings = judge.state, judge.clock, judge.timeline, judge.findings
    if timeline.width or not timeline.rules.issuperset(TIMED_RULES[:3]):
        return None
    loads, made_for, takers = Loads(state), None, Takers()

    def feed(events: Sequence[Event]) -> None:
        nonlocal made_for, takers
        judge.shown.kinds.update(map(type, events))
        for findings.index, event in enumerate(events):
            if state.problem is not made_for:  # a vehicle has joined, or a place is new
                made_for, takers = state.problem, _takers(judge, loads)
            t = event.t
            if t != clock.now and clock.now < t < clock.coarse_from:
                clock.before, clock.stray, clock.now = clock.now, -inf, t
            if t == clock.now and (take := takers.get(type(event))):
                state.t = t
                if take(event):
                    continue
            plainly(findings.index, event)
            if not isinstance(event, _LEAVE_LOADS_ALONE):
                loads.forget()

    return feed


def _takers(judge: PartialJudge, loads: Loads) -> Takers:
    takers = _of_orders(judge) | _of_steps(judge, loads)
    if judge.state.evidence == "execution":
        takers |= _of_movements(judge)
    known = [kind for kind in takers if all(rule.id in _OF_LIMITS for rule in rules_on(kind, judge.applied))]
    return {kind: takers[kind] for kind in known}


def _keep(timeline: Timeline, vehicle: str, track: Track, visit: OpenVisit) -> None:
    timeline.number += 1
    track.visits = [visit]
    if visit.forgiven:
        timeline.forgiven[vehicle] += visit.forgiven


def _of_orders(judge: PartialJudge) -> Takers:
    state, timeline, orders = judge.state, judge.timeline, judge.state.problem.orders

    def request(event: ev.OrderRequest) -> bool:
        name, t = event.order, event.t
        order = orders.get(name)
        if order is None or order.release != t or event.details is not None:
            return False
        if name in state.open or name in state.closed:
            return False
        if t != timeline.t:
            timeline.move_to(t)
        timeline.number += 1
        timeline.note(order)
        timeline.known[name, True] = Span(logged_low=t, why=(("the order is requested at", t),)), timeline.number
        advance(state, event)
        return True

    def assignment(event: OrderAssignment) -> bool:
        if event.vehicle not in state.vehicles or event.order not in state.open or event.order in state.carrier:
            return False
        if event.t != timeline.t:
            timeline.move_to(event.t)
        timeline.number += 1
        apply_record(state, event)
        return True

    if "assignment-final" in state.problem.constraints:
        return {ev.OrderRequest: request}
    return {ev.OrderRequest: request, OrderAssignment: assignment}


def _of_steps(judge: PartialJudge, loads: Loads) -> Takers:
    state, problem, timeline, metrics = judge.state, judge.state.problem, judge.timeline, judge.metrics
    vehicles, is_open, carrier, waits_on = state.vehicles, state.open, state.carrier, judge.waits_on
    places, hidden, one_bundle = problem.locations, state.evidence == "orders", "one-bundle" in problem.constraints
    if not knows_all_rules("steps", problem.constraints):
        return {}
    if hidden and (problem.time_dependent or problem.instance.diversion):
        return {}
    in_doubt = problem.metered if hidden else frozenset()

    def step(event: ev.Step) -> bool:
        vehicle, name, pickup = event.vehicle, event.order, type(event) is ev.OrderPickup
        status, order = vehicles.get(vehicle), is_open.get(name)
        if status is None or order is None or state.groups or vehicle in in_doubt or waits_on(vehicle):
            return False
        place = order.pickup if pickup else order.delivery
        if event.location != place and event.location is not None:
            return False
        if not hidden and (status.phase != SERVING or status.origin.location != place):
            return False
        if pickup:
            if name in carrier or state.assigned.get(name, vehicle) != vehicle or (one_bundle and status.load):
                return False
            try:
                capacity = state.capacities[vehicle]
                if capacity is not None and not loads.with_order(vehicle, order) <= capacity * SURELY_FITS:  # type: ignore[operator]
                    return False
            except (KeyError, TypeError):
                return False
        else:
            if carrier.get(name) != vehicle or (status.origin.pickups and not hidden):
                return False
            loading = problem.vehicles[vehicle].loading
            if loading != "any" and status.load[-1 if loading == "lifo" else 0] != name:
                return False
        if event.t != timeline.t:
            timeline.move_to(event.t)
        try:
            site, last_site = places[place], places[status.origin.location]
        except KeyError:
            return False
        if isinstance(timeline, OrderTimeline):
            time, distance = _direct_trip(problem.roads[vehicle], last_site.id, place)
            visit = new_visit(timeline, vehicle, order, last_site, site, time, pickup)
        else:
            visit, distance = after_step(timeline, vehicle, order, site, pickup=pickup), None
        if visit is None:
            return False

        _keep(timeline, vehicle, timeline.tracks[vehicle], visit)
        if pickup:
            timeline.boarded[name] = Span(logged_high=event.t)
        else:
            timeline.forget(name)
        if hidden and event.location is None:
            judge.shown.unplaced.add(type(event))
        loads.step(vehicle, order, pickup=pickup)
        metrics.step(state, event, order, status, distance)
        if hidden:
            go_to_step(state, event)
        advance(state, event)
        return True

    return {ev.OrderPickup: step, ev.OrderDelivery: step}


def _direct_trip(roads: Roads | None, start: str, end: str) -> tuple[float, float]:
    """Its time, and its distance or infinity. Where one gives the other, the way is measured only once."""
    if start == end or roads is None:
        return 0.0, 0.0 if start == end else inf
    distance, travel = inf if roads.distance is None else roads.distance(start, end), roads.travel
    if travel.round is None and not isinstance(travel, (Matrix, Graph)):
        return distance / travel.speed, distance
    return roads.time(start, end, 0.0), distance


def _of_movements(judge: PartialJudge) -> Takers:
    state, problem, timeline, metrics = judge.state, judge.state.problem, judge.timeline, judge.metrics
    vehicles, tracks, places, waits_on = state.vehicles, timeline.tracks, problem.locations, judge.waits_on

    def departure(event: ev.VehicleDeparture) -> bool:
        vehicle, t = event.vehicle, event.t
        status = vehicles.get(vehicle)
        if status is None or status.phase != IDLE or event.to not in places or waits_on(vehicle):
            return False
        if t != timeline.t:
            timeline.move_to(t)
        track = tracks[vehicle]
        last = track.visits[0].last
        if last.low > t or last.logged_low > t or (track.duty.is_limited and not is_on_duty(track.duty, t, t)):
            return False
        timeline.number += 1
        track.visits, track.seen = [OpenVisit(last=timeline.logged, offsets=NO_OFFSET, since=timeline.number)], None
        if t != status.origin.service_finish:
            metrics.rest(state, vehicle, t)
        advance(state, event)
        return True

    def arrival(event: ev.VehicleArrival) -> bool:
        vehicle, t, place = event.vehicle, event.t, event.location or ""
        status = vehicles.get(vehicle)
        if status is None or status.phase != EN_ROUTE or place != status.destination or place not in places:
            return False
        track, left, eta = tracks[vehicle], status.origin.departure, status.eta
        last, roads = track.visits[0].last, problem.roads[vehicle]
        if not last.logged_low == last.logged_high == left or track.seen or (eta is None and roads is not None):
            return False
        if status.next or vehicle in problem.metered or waits_on(vehicle):
            return False
        if t != timeline.t:
            timeline.move_to(t)
        visit = after_work(timeline, track, left if eta is None else eta, exact=problem.exact and eta is not None)
        if visit is None:
            return False
        _keep(timeline, vehicle, track, visit)
        if metrics.score is None and roads is not None and roads.distance and status.origin.location != place:
            metrics.trip(vehicle, status, t - left, roads.distance(status.origin.location, place))
        else:
            metrics.count(state, event)
        advance(state, event)
        return True

    def service_start(event: ev.ServiceStart) -> bool:
        vehicle, t = event.vehicle, event.t
        status = vehicles.get(vehicle)
        if status is None or status.phase != WAITING or status.origin.location in problem.docks or waits_on(vehicle):
            return False
        if t != timeline.t:
            timeline.move_to(t)
        track, place = tracks[vehicle], status.origin.location
        last = track.visits[0].last
        if not -inf < last.logged_low == last.logged_high or last.logged_low + problem.parking_time(vehicle, place) > t:
            return False
        if track.duty.is_limited and not is_on_duty(
            track.duty, last.logged_low, t + problem.docking_time(vehicle, place)
        ):
            return False
        timeline.number += 1
        start = Span(logged_low=t, logged_high=t, why=(("its service starts at", t),))
        track.visits = [OpenVisit(last=timeline.logged, offsets=NO_OFFSET, start=start, since=timeline.number)]
        metrics.wait(vehicle, status, t)
        advance(state, event)
        return True

    def service_finish(event: ev.ServiceFinish) -> bool:
        vehicle, t = event.vehicle, event.t
        status = vehicles.get(vehicle)
        if status is None or status.phase != SERVING or waits_on(vehicle):
            return False
        if t != timeline.t:
            timeline.move_to(t)
        track, place = tracks[vehicle], status.origin.location
        (before,) = track.visits
        if not -inf < before.last.logged_low == before.last.logged_high:
            return False
        takes = timeline.leave_time(place) if before.handled else problem.docking_time(vehicle, place)
        if (visit := after_work(timeline, track, before.last.logged_low + takes, exact=problem.exact)) is None:
            return False
        _keep(timeline, vehicle, track, visit)
        metrics.service(vehicle, status, t)
        advance(state, event)
        return True

    return {
        ev.VehicleDeparture: departure,
        ev.VehicleArrival: arrival,
        ev.ServiceStart: service_start,
        ev.ServiceFinish: service_finish,
    }
