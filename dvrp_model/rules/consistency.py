"""The rule for logs that state a fact twice."""

from collections.abc import Iterator

from ..events import Step
from ..finding import Finding
from ..log.records import Observation, OrderAssignment, Restatement
from ..state import EN_ROUTE, State
from ..timing import is_unknown_way
from ..values import names, num
from . import facts
from .catalogue import rule


@rule(
    "log-consistency",
    "what a log states twice agrees: a recorded position, load or assignment with its events, one file with another",
    "not in the paper",
    "orders",
)
def log_consistency(state: State, event: Restatement) -> Iterator[Finding]:
    if not _agrees(event, state.tolerance):
        first, second = (v if isinstance(v, str) else "missing" if v is None else num(v) for v in event.values)
        but = "but" if event.relation == "equal" else "which is after"
        message = f"{event.subject}: {first} in {event.sources[0]}, {but} {second} in {event.sources[1]}"
        yield Finding(rule=event.rule, message=message, vehicle=event.vehicle, order=event.order)


def _agrees(event: Restatement, tolerance: float) -> bool:
    first, second = event.values
    if isinstance(first, float | int) and isinstance(second, float | int):
        return first <= second + tolerance and (event.relation == "not_after" or first >= second - tolerance)
    return first == second


@log_consistency.clause(facts.observed_place)
def observed_place(state: State, event: Observation) -> Iterator[Finding]:
    if event.location is not None and (fault := _misplaced(state, event, event.location)):
        yield log_consistency.broken_by(event, f"the log has vehicle {event.vehicle} at {event.location}, but {fault}")


def _misplaced(state: State, event: Observation, place: str) -> str | None:
    status, problem = state.vehicles[event.vehicle], state.problem
    start, end, left = status.origin.location, status.destination or "", status.origin.departure or 0.0
    if status.phase != EN_ROUTE:
        return None if problem.same_place(place, start) else f"its moves leave it at {start}"
    so_far, rest = problem.least_time(event.vehicle, start, place), problem.least_time(event.vehicle, place, end)
    if so_far is None or rest is None:
        return None if place in (start, end) else f"it is on its way from {start} to {end}"
    eta = None if is_unknown_way(problem, start, end) else status.eta
    if place == end and eta is not None:  # a quicker way by other places would be other trips
        so_far = max(so_far, eta - left)
    if event.t < left + so_far - state.tolerance:
        return f"it has left {start} at {num(left)}, and cannot be there at {num(event.t)}"
    # One that is overdue is late, wherever it is.
    if problem.exact and eta is not None and min(event.t, eta) + rest > eta + state.tolerance:
        return f"from there at {num(event.t)} it cannot arrive at {end} at {num(eta)}"
    return None


@log_consistency.clause(lambda state, event: int(event.load is not None and not event.after_service))
def observed_load(state: State, event: Observation) -> Iterator[Finding]:
    if not event.after_service:
        yield from wrong_load(event, state.vehicles[event.vehicle].load)


@log_consistency.clause(lambda state, event: int(event.load is not None and event.after_service))
def announced_load(state: State, event: Observation) -> Iterator[Finding]:
    """The load that a vehicle is to leave with, which its plan gives."""
    if event.after_service:
        status = state.vehicles[event.vehicle]
        kept = (order for order in status.load if order not in status.to_deliver)
        yield from wrong_load(event, (*kept, *status.to_pick_up))


def wrong_load(event: Observation, load: tuple[str, ...]) -> Iterator[Finding]:
    if event.load is not None and (event.load != load if event.ordered else sorted(event.load) != sorted(load)):
        odd = sorted(set(event.load) ^ set(load))
        message = (
            f"the log has vehicle {event.vehicle} carry {names(event.load)}, but its events leave it with {names(load)}"
        )
        yield log_consistency.broken(
            message + (f" (differing: {names(odd)})" if odd else ""), event.vehicle, min(odd, default=None)
        )


def _is_taken_on(state: State, event: Step) -> bool:
    """Whether this is the first step of an order that was assigned."""
    return event.order in state.assigned and event.order not in state.carrier


@log_consistency.clause(lambda state, event: int(isinstance(event, OrderAssignment) or _is_taken_on(state, event)))
def as_assigned(state: State, event: OrderAssignment | Step) -> Iterator[Finding]:
    """The last assignment before a pickup, or a service request, names its vehicle."""
    vehicle, order = event.vehicle, event.order
    if isinstance(event, OrderAssignment):
        if state.carrier.get(order, vehicle) != vehicle:
            message = f"order {order} is assigned to vehicle {vehicle}, but vehicle {state.carrier[order]} carries it"
            yield log_consistency.broken(message, vehicle, order)
    elif state.assigned.get(order, vehicle) != vehicle and order in state.open and order not in state.carrier:
        does = "does" if order in state.service_requests else "picks up"
        message = f"vehicle {vehicle} {does} order {order}, but it was last assigned to vehicle {state.assigned[order]}"
        yield log_consistency.broken(message, vehicle, order)
