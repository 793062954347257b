"""The rule for logs that state a fact twice."""

from collections.abc import Iterator

from msgspec.structs import replace

from ..events import OrderPickup
from ..finding import Finding
from ..partial.records import Observation, OrderAssignment, Restatement, StatedVehicle, StateSnapshot
from ..plans import work_left
from ..state import EN_ROUTE, State
from ..values import names, num
from .catalogue import rule


@rule(
    "log-consistency",
    "what a log states twice agrees: a recorded position, load or assignment with its events, one file with another",
    "not in the paper",
    "orders",
)
def log_consistency(state: State, event: Observation | Restatement | StateSnapshot) -> Iterator[Finding]:
    if isinstance(event, Restatement):
        if not _agrees(event, state.tolerance):
            first, second = (v if isinstance(v, str) else "missing" if v is None else num(v) for v in event.values)
            but = "but" if event.relation == "equal" else "which is after"
            message = f"{event.subject}: {first} in {event.sources[0]}, {but} {second} in {event.sources[1]}"
            yield log_consistency.broken(message, event.vehicle, event.order)
    elif isinstance(event, Observation):
        if event.vehicle in state.vehicles:
            yield from _observed(state, event)
    elif event.accepted is None:
        reached: set[str] = set()
        for vehicle, stated in event.vehicles.items():
            if vehicle in state.vehicles:
                if fault := _unreachable(state, vehicle, stated):
                    yield log_consistency.broken(fault, vehicle)
                plan = work_left(state.vehicles[vehicle])
                for visit in plan[: len(plan) - len(stated.next)]:
                    reached.update(order for order in visit.deliveries if order not in stated.load)
        for order in event.delivered:
            if order not in reached:
                yield log_consistency.broken(
                    f"order {order} is no longer open, but no vehicle has delivered it", order=order
                )


def _agrees(event: Restatement, tolerance: float) -> bool:
    first, second = event.values
    if isinstance(first, float | int) and isinstance(second, float | int):
        return first <= second + tolerance and (event.relation == "not_after" or first >= second - tolerance)
    return first == second


def _observed(state: State, event: Observation) -> Iterator[Finding]:
    """On order evidence no move is logged, so a place is for `partial/completion` to judge."""
    status = state.vehicles[event.vehicle]
    if (
        event.location is not None
        and state.evidence != "orders"
        and (fault := _misplaced(state, event, event.location))
    ):
        yield log_consistency.broken(
            f"the log has vehicle {event.vehicle} at {event.location}, but {fault}", event.vehicle
        )
    if not event.after_service:
        yield from wrong_load(event, status.load)
    elif state.evidence == "full":
        yield from wrong_load(event, (*(o for o in status.load if o not in status.to_deliver), *status.to_pick_up))


def _misplaced(state: State, event: Observation, place: str) -> str | None:
    status, problem = state.vehicles[event.vehicle], state.problem
    start, end, left = status.origin.location, status.destination or "", status.origin.departure or 0.0
    if status.phase != EN_ROUTE:
        return None if place == start else f"its moves leave it at {start}"
    so_far, rest = problem.least_time(event.vehicle, start, place), problem.least_time(event.vehicle, place, end)
    if so_far is None or rest is None:
        return None if place in (start, end) else f"it is on its way from {start} to {end}"
    if event.t < left + so_far - state.tolerance:
        return f"it has left {start} at {num(left)}, and cannot be there at {num(event.t)}"
    # One that is overdue is late, wherever it is.
    if problem.exact and status.eta is not None and min(event.t, status.eta) + rest > status.eta + state.tolerance:
        return f"from there at {num(event.t)} it cannot arrive at {end} at {num(status.eta)}"
    return None


def wrong_load(event: Observation, load: tuple[str, ...]) -> Iterator[Finding]:
    if event.load is not None and (event.load != load if event.ordered else sorted(event.load) != sorted(load)):
        odd = sorted(set(event.load) ^ set(load))
        message = (
            f"the log has vehicle {event.vehicle} carry {names(event.load)}, but its events leave it with {names(load)}"
        )
        yield log_consistency.broken(
            message + (f" (differing: {names(odd)})" if odd else ""), event.vehicle, min(odd, default=None)
        )


def against_assignments(state: State, event: OrderAssignment | OrderPickup) -> Iterator[Finding]:
    """The last assignment before a pickup names its vehicle."""
    vehicle, order = event.vehicle, event.order
    if isinstance(event, OrderAssignment):
        if state.carrier.get(order, vehicle) != vehicle:
            message = f"order {order} is assigned to vehicle {vehicle}, but vehicle {state.carrier[order]} carries it"
            yield log_consistency.broken(message, vehicle, order)
    elif state.assigned.get(order, vehicle) != vehicle and order in state.open and order not in state.carrier:
        message = (
            f"vehicle {vehicle} picks up order {order}, but it was last assigned to vehicle {state.assigned[order]}"
        )
        yield log_consistency.broken(message, vehicle, order)


def _unreachable(state: State, vehicle: str, stated: StatedVehicle) -> str | None:
    """A stated status must be what is left of the vehicle's plan after some of its visits."""
    status = state.vehicles[vehicle]
    plan = work_left(status, state.cancelled)
    done = len(plan) - 1 - len(stated.next)
    left = work_left(replace(status, next=stated.next), state.cancelled)[1:]
    if done < 0 or any(
        (a.location, a.pickups, a.deliveries) != (b.location, b.pickups, b.deliveries)
        for a, b in zip(plan[done + 1 :], left, strict=True)
    ):
        return f"the state gives vehicle {vehicle} next visits that are not the rest of the plan it was given"
    if stated.origin.location != plan[done].location:
        return f"the state has vehicle {vehicle} at {stated.origin.location}, but its plan at {plan[done].location}"
    loads = [status.load]
    for visit in plan[: done + 1]:
        loads = [loads[-1]]
        for order in visit.deliveries:
            loads.append(tuple(each for each in loads[-1] if each != order))
        for order in visit.pickups:
            loads.append((*loads[-1], order))
    if stated.service_finish is not None or stated.departure is not None:
        loads = loads[-1:]
    elif stated.service_start is None:
        loads = loads[:1]
    if stated.load not in loads:
        return f"the state has vehicle {vehicle} carry {names(stated.load)}, but its plan gives {names(loads[-1])}"
    return None
