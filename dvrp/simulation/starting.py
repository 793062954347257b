"""Where a run starts: at the beginning of an instance, or from a state in mid-run."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from dvrp.engine.event_queue import Engine
from dvrp.engine.noise import NoiseModel, public_instance, public_order
from dvrp.engine.updates import lacks_travel
from dvrp_model import Decisions, Event, Instance, Order, State
from dvrp_model.due import vehicle_due
from dvrp_model.instance import Trigger
from dvrp_model.log.errors import InputError
from dvrp_model.log.estimates import binding_instance, binding_record
from dvrp_model.log.stream import TRACE_FORMAT, Header
from dvrp_model.problem import Problem, problem_with
from dvrp_model.state import EN_ROUTE
from dvrp_model.transition import trigger

from .forking import own_state


def runnable(instance: Instance, noise: NoiseModel, *, callbacks: bool) -> Instance:
    """The instance as the trace states it: with its drawn ready times, and all that may impose a decision."""
    if lacks_travel(instance):
        raise InputError("the instance states no `travel`, without which it cannot be run")
    decisions = instance.decisions or Decisions(on=_news_in(instance))
    if callbacks and "callback" not in decisions.on:
        decisions = replace(decisions, on=(*decisions.on, "callback"))
    return replace(instance, decisions=decisions, orders=tuple(map(noise.with_ready_time, instance.orders)))


def _news_in(instance: Instance) -> tuple[Trigger, ...]:
    """An instance without `decisions` gets one whenever there is news."""
    updates: list[Trigger] = ["vehicle_update" if each.vehicle else "order_update" for each in instance.updates]
    return ("order_request", *sorted(set(updates)))


def as_state(state: Any) -> State:
    if not isinstance(state, State):
        raise InputError(f"this takes a state, such as a policy is given, not a {type(state).__name__}")
    if state.evidence != "full":
        raise InputError("this state has no plans, because its log shows none, so no run can go on from it")
    return state


def by_release(orders: Iterable[Any]) -> Iterable[Any]:
    """A list of samples need not be sorted. What is wrong with an order is said when it is read."""
    with suppress(TypeError, KeyError):
        if isinstance(orders, list | tuple):
            return sorted(orders, key=lambda order: order.release if isinstance(order, Order) else order["release"])
    return orders


def resumed(
    given: State, noise: NoiseModel, emit: Callable[[Event], None], *, callbacks: bool
) -> tuple[Engine, Header, State]:
    """An engine that goes on from a state, and the header and the state that the validator judges it by."""
    state = own_state(given, {})
    public = {name: public_order(order) for name, order in (state.requested_since | state.open).items()}
    state = replace(
        state,
        problem=_without_a_future(state, callbacks=callbacks),
        unreleased=0,
        open={name: public[name] for name in state.open},
        undecided={name: public[name] for name in state.undecided},
        requested_since={name: public[name] for name in state.requested_since},
    )
    if state.carrier and state.pending is None and state.enforced_at < state.problem.start_time:
        trigger(state)  # a starting load needs a plan
    hidden = {name: noise.with_ready_time(order) for name, order in state.open.items()}

    engine = Engine(state, noise, emit)
    engine.awaits_created = True
    for vehicle, status in state.vehicles.items():
        if status.phase == EN_ROUTE:
            noise.set_out(vehicle, status.origin.location, status.destination or "")
    judged, instance = state.fork(), state.problem.instance
    engine.resume(hidden.values())

    if state.problem.exact and _is_behind(state):
        instance = replace(instance, timing="at_least")
    header = Header(TRACE_FORMAT, instance, estimates=tuple(noise.actual))
    problem = state.problem
    if (binding := binding_instance(instance, header.estimates)) is not problem.instance:
        problem = problem_with(binding, (binding_record(v, header.estimates) for v in state.joined.values()))
    orders = {name: binding_record(order, header.estimates) for name, order in hidden.items()}
    return engine, header, replace(judged, problem=problem, open=orders)


def _without_a_future(state: State, *, callbacks: bool) -> Problem:
    """A policy's state has such a problem already. That of a replay knows the whole instance."""
    instance = state.problem.instance
    loads = sum(len(vehicle.load) for vehicle in instance.vehicles)
    if len(instance.orders) == loads and not instance.updates and instance.decisions and not callbacks:
        return state.problem
    return problem_with(
        public_instance(runnable(instance, NoiseModel(None, 0), callbacks=callbacks)), state.joined.values()
    )


def _is_behind(state: State) -> bool:
    """Whether a vehicle is taking longer than stated, which a state does not say of itself."""
    dues = (vehicle_due(state, vehicle) for vehicle in state.vehicles)
    return any(due is not None and due.t < state.t - state.tolerance for due in dues)
