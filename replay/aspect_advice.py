"""What would have kept skills, several windows, required breaks, a limit on tasks and a stay."""

from collections.abc import Iterator

from dvrp_model import Order, RequiredBreak, State
from dvrp_model import events as ev
from dvrp_model.bookkeeping import Rest
from dvrp_model.rules.breaks import not_taken
from dvrp_model.state import SERVING, WAITING
from dvrp_model.timing import service_ready, stays_until, windows
from dvrp_model.values import excess, names, num

from .faults import Fault
from .histories import named, value_text, windows_text

#: So many of a vehicle's breaks are described: those that start nearest to the one that is missing.
NEAREST_BREAKS = 3


def on_aspects(fault: Fault) -> Iterator[str]:
    """Nothing for a fault that has to do with none of them."""
    state, event, rule, vehicle = fault.state, fault.event, fault.rule, fault.vehicle or ""
    if vehicle not in state.vehicles:
        return
    if rule == "skills" and (order := state.order(fault.order or "")):
        yield from _skills(state, vehicle, order)
    elif rule == "break":
        yield from _break(state, vehicle, state.t if event is None else event.t)
    elif rule == "route-limit" and isinstance(event, ev.Step):
        yield from _tasks(state, event)
    elif rule == "earliest-departure" and isinstance(event, ev.VehicleDeparture):
        yield from _stay(state, event)
    elif rule in ("earliest-service", "latest-service") and isinstance(event, ev.ServiceStart | ev.Step):
        yield from _windows(state, event, is_early=rule == "earliest-service")


def _skills(state: State, vehicle: str, order: Order) -> Iterator[str]:
    fleet = state.problem.vehicles
    own = names(fleet[vehicle].skills, 8) or "none"
    yield f"Order {order.id} needs the {named('skill', order.skills, 8)}, and vehicle {vehicle} has {own}."
    if able := [name for name, other in fleet.items() if set(order.skills) <= set(other.skills)]:
        yield f"It has to go to a vehicle that has all it needs: {names(able, 8)}."
    else:
        yield "No vehicle has all it needs, so it cannot be served by this fleet."


def _break(state: State, vehicle: str, t: float) -> Iterator[str]:
    moment = state.problem.moment
    for required in not_taken(state, vehicle, t, state.tolerance)[:1]:
        load = "" if required.max_load is None else f", with at most {value_text(required.max_load)} on board"
        yield (
            f"Vehicle {vehicle} has to start a break of at least {state.problem.duration(required.duration)} from "
            f"{moment(required.earliest)} to {moment(required.latest)}{load}, or be done by {moment(required.latest)}."
        )
        for rest in _nearest_rests(state, vehicle, required):
            yield f"Its break from {moment(rest.start)} to {moment(rest.end)} {_objection(state, rest, required)}."
        if vehicle in state.off_duty:
            yield f"Its break since {moment(state.off_duty[vehicle])} has to end before it works again."
        elif not state.rests.get(vehicle):
            yield 'It has had none. A break is the time off duty between two vehicle_update events, or a "rest".'


def _nearest_rests(state: State, vehicle: str, required: RequiredBreak) -> list[Rest]:
    def distance(rest: Rest) -> float:
        return max(required.earliest - rest.start, rest.start - required.latest, 0.0)

    return sorted(state.rests.get(vehicle, ()), key=distance)[:NEAREST_BREAKS]


def _objection(state: State, rest: Rest, required: RequiredBreak) -> str:
    """Why a break is not the required one."""
    duration, found = state.problem.duration, []
    if (early := required.earliest - rest.start) > state.tolerance:
        found.append(f"starts {duration(early)} too early")
    if (late := rest.start - required.latest) > state.tolerance:
        found.append(f"starts {duration(late)} too late")
    if (short := required.duration - (rest.end - rest.start)) > state.tolerance:
        found.append(f"is {duration(short)} too short")
    if excess(rest.load, required.max_load):
        found.append(f"has {value_text(rest.load)} on board")
    return " and ".join(found) or "counts for another required break"


def _tasks(state: State, event: ev.Step) -> Iterator[str]:
    most, done = state.problem.vehicles[event.vehicle].max_tasks, state.tasks.get(event.vehicle, 0)
    if most is not None and done >= most:
        yield (
            f"Vehicle {event.vehicle} has done {done} of its max_tasks {num(most)} before this. An order with a pickup "
            "is two tasks, and a service request is one."
        )
        yield f"Order {event.order}, or an earlier one, has to go to another vehicle or be rejected."


def _stay(state: State, event: ev.VehicleDeparture) -> Iterator[str]:
    status, problem = state.vehicles[event.vehicle], state.problem
    origin, until = status.origin, stays_until(status)
    if origin.stay and event.t < until - state.tolerance:
        yield (
            f"Vehicle {event.vehicle} {'rests' if origin.rest else 'stays'} at {origin.location} for "
            f"{problem.duration(origin.stay)} after its service finish at {problem.moment(until - origin.stay)}, "
            f"so it cannot leave before {problem.moment(until)}."
        )
        yield "No action ends a stay. A shorter one has to be planned before the vehicle arrives."


def _windows(state: State, event: ev.ServiceStart | ev.Step, *, is_early: bool) -> Iterator[str]:
    """Nothing if the service is known to start in a window of each order, since the fault is then another."""
    status, moment = state.vehicles[event.vehicle], state.problem.moment
    start: float | None = event.t
    if isinstance(event, ev.Step):
        work = [(event.order, isinstance(event, ev.OrderPickup))]
        start = status.origin.service_start if status.phase == SERVING and state.evidence != "orders" else None
    else:
        work = [*((name, False) for name in status.to_deliver), *((name, True) for name in status.to_pick_up)]
    lines = []
    for name, pickup in work:
        order = state.open.get(name)
        if order is None or not (stated := windows(order, pickup)):
            continue
        if start is None or not any(a - state.tolerance <= start <= b + state.tolerance for a, b in stated):
            what = "picks up" if pickup else "does" if order.pickup is None else "delivers"
            lines.append(f"The service that {what} order {name} has to start from {windows_text(stated, moment)}.")
    yield from lines[:4]
    if lines and is_early and status.phase == WAITING and state.evidence == "full":
        ready = service_ready(state, event.vehicle, status, since=event.t)
        yield f"Vehicle {event.vehicle} has to wait, and can start at {moment(ready)}."
    elif lines and is_early:
        yield "A vehicle that comes between two windows waits for the next. The request and any update come first too."
