"""Small changes that would have made a decision feasible, or kept a limit. Each is checked before it is offered."""

from collections.abc import Iterator
from itertools import islice

from msgspec.structs import replace

from dvrp_model import Action, DecisionEnforcement, Dispatch, Route, State, Visit, check_action
from dvrp_model.forecast import forecast
from dvrp_model.log.dispatches import planned_status
from dvrp_model.plans import route_without
from dvrp_model.rules.foresight import Decided
from dvrp_model.rules.table import ON_DISPATCHES, applicable, check_rows
from dvrp_model.state import IDLE

from .faults import Fault
from .histories import plan_text
from .walking import visits_left

OFFERED = 2


def on_decision(fault: Fault, event: Decided) -> list[str]:
    state = replace(fault.state.copy(), t=event.t)
    feasible = ((words, other) for words, other in _others(state, event, fault) if _is_feasible(state, other))
    noun = "dispatch" if isinstance(event, Dispatch) else "action"
    if fault.rule != "plan-limits":
        return [f"The {noun} is feasible if it {words}." for words, _ in islice(feasible, OFFERED)]
    # A repair may leave what is foreseen for other vehicles and orders, but add nothing and abandon no order.
    rest = {key for key in _limits(state, event) if key[:2] != (fault.vehicle, fault.order)}
    unplanned = set(forecast(state, event).unplanned)
    mended = (
        words
        for words, other in feasible
        if _limits(state, other) <= rest and unplanned.issuperset(forecast(state, other).unplanned)
    )
    return [f"The limit is no longer foreseen if the {noun} {words}." for words in islice(mended, OFFERED)]


def _limits(state: State, event: Decided) -> set[tuple[str | None, str | None, str]]:
    """With the plans that the other vehicles keep, since keeping a doomed plan mends nothing."""
    named = event.routes if isinstance(event, Dispatch) else event.action.routes
    kept = [limit for limit in forecast(state).limits if limit.vehicle not in named]
    return {(limit.vehicle, limit.order, limit.limit) for limit in (*kept, *forecast(state, event).limits)}


def _is_feasible(state: State, event: Decided) -> bool:
    if isinstance(event, DecisionEnforcement):
        return not check_action(state, event.action)
    rows = tuple(row for row in ON_DISPATCHES if state.evidence in row.evidence)
    return not check_rows(applicable(rows, state.problem.constraints), state, event)


def _others(state: State, event: Decided, fault: Fault) -> Iterator[tuple[str, Decided]]:
    if isinstance(event, DecisionEnforcement):
        for words, action in _repairs(state, event.action, fault.vehicle, fault.order):
            yield words, replace(event, action=action)
        return
    # A dispatch has no origin visit, so all the work that is left counts as next visits.
    vehicles = {
        vehicle: replace(status, phase=IDLE, next=visits_left(planned_status(state, vehicle)))
        for vehicle, status in state.vehicles.items()
    }
    sent = Action(routes=event.routes)
    for words, action in _repairs(replace(state, vehicles=vehicles), sent, fault.vehicle, fault.order):
        yield words, replace(event, routes=action.routes)


def _repairs(state: State, action: Action, vehicle: str | None, name: str | None) -> Iterator[tuple[str, Action]]:
    if name is not None:
        others = {key: tuple(o for o in getattr(action, key) if o != name) for key in ("accept", "reject")}
        silent = replace(action, **others, postpone={o: t for o, t in action.postpone.items() if o != name})
        yield f"makes no decision on order {name}", silent
        yield f"accepts order {name}, and no more", replace(silent, accept=(*silent.accept, name))
        routes = {v: Route(status.next) for v, status in state.vehicles.items()} | action.routes
        clean = {
            v: route_without(state.vehicles[v], route, [name]) for v, route in routes.items() if v in state.vehicles
        }
        if vehicle in clean:
            yield (
                f"leaves order {name} out of the plan of vehicle {vehicle}",
                replace(action, routes=action.routes | {vehicle: clean[vehicle or ""]}),
            )
        if (order := state.open.get(name)) is not None:
            for other in [state.carrier[name]] if name in state.carrier else list(clean)[:50]:
                visits = [Visit(order.delivery, (), (name,))]
                if order.pickup is not None and name not in state.carrier:
                    visits.insert(0, Visit(order.pickup, (name,)))
                last = replace(clean[other], next=(*clean[other].next, *visits))
                yield (
                    f"puts order {name} at the end of the plan of vehicle {other}, and in no other place",
                    replace(action, routes=clean | {other: last}),
                )
    if vehicle in action.routes:
        rest = {other: route for other, route in action.routes.items() if other != vehicle}
        if action.routes[vehicle or ""].origin is not None:
            yield (
                f"gives no origin for vehicle {vehicle}",
                replace(action, routes=rest | {vehicle: Route(action.routes[vehicle or ""].next)}),
            )
        kept = plan_text(state.vehicles[vehicle or ""].next) if vehicle in state.vehicles else "it does not exist"
        yield f"does not name vehicle {vehicle}, which keeps its plan ({kept})", replace(action, routes=rest)
