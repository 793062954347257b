"""Why an event fits no candidate, in words, with the sum that shows it."""

from math import inf

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleDiversion
from dvrp_model.log.records import Event, vehicle_of
from dvrp_model.problem import Problem
from dvrp_model.state import State

from .attempt import Infeasible
from .duty import OFF_DUTY
from .spans import Span

TIE = '; it fits if halves were rounded to even, as by round() in Python, which a trace can state as "ties_to_even"'


def what_happens(state: State, event: Event, place: str) -> str:
    """What the log says that a vehicle does. `place` is where."""
    if isinstance(event, ev.Step):
        what = f"{'picks up' if isinstance(event, ev.OrderPickup) else 'delivers'} order {event.order} at {place}"
    else:
        what = {
            ev.VehicleDeparture: f"leaves {place}",
            ev.VehicleArrival: f"arrives at {place}",
            VehicleDiversion: f"turns at {place}",
            ev.ServiceStart: f"starts service at {place}",
            ev.ServiceFinish: f"finishes its service at {place}",
        }.get(type(event), f"is at {place}")
    return f"vehicle {vehicle_of(event)} {what} at {state.problem.moment(event.t)}"


def the_sum(problem: Problem, span: Span, here: str) -> str:
    """`here` is where the vehicle was before."""
    terms = (
        f"{label} {(problem.duration if index else problem.moment)(amount)}"
        for index, (label, amount) in enumerate(span.why)
    )
    return ", ".join(terms).replace("{here}", here)


def objection(problem: Problem, failure: Infeasible, here: str, there: str) -> str:
    """What follows "but"."""
    span = failure.span
    if span.lower == inf:
        off = any(label == OFF_DUTY and amount == inf for label, amount in span.why)
        return (
            "it has gone off duty before it could have done that" if off else f"there is no way from {here} to {there}"
        )
    bound, terms = problem.moment(span.lower), the_sum(problem, span, here)
    if failure.cause == "early":
        return f"that cannot be before {bound}: {terms}"
    stated_limit_binds = bool(span.limit) and span.high < span.logged_high
    if failure.cause == "late" and not stated_limit_binds:
        return f"that is due at {bound}: {terms}"
    if failure.cause == "start" and not stated_limit_binds:
        return f"its service has started by {problem.moment(span.logged_high)}, and may not before {bound}: {terms}"
    if failure.cause == "visit":
        return "its service has started before the order was requested, or last updated"
    if failure.cause == "late":
        return f"{span.limit} {problem.moment(span.high)}"
    return (
        f"that work cannot be done before {bound} ({terms}), and {span.limit or 'it must be by'} "
        f"{problem.moment(span.high)}"
    )
