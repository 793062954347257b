"""The rule for logs that state a fact twice."""

from collections.abc import Iterator

from ..finding import Finding
from ..partial.records import Observation, Restatement
from ..state import State
from ..values import names, num
from .catalogue import rule


@rule(
    "log-consistency",
    "what a log states twice agrees: a recorded position or load with its events, one file with another",
    "not in the paper",
    "orders",
)
def log_consistency(state: State, event: Observation | Restatement) -> Iterator[Finding]:
    if isinstance(event, Restatement):
        if not _agrees(event, state.tolerance):
            first, second = (v if isinstance(v, str) else "missing" if v is None else num(v) for v in event.values)
            but = "but" if event.relation == "equal" else "which is after"
            message = f"{event.subject}: {first} in {event.sources[0]}, {but} {second} in {event.sources[1]}"
            yield log_consistency.broken(message, event.vehicle, event.order)
    elif event.vehicle in state.vehicles:
        yield from _observed(state, event)


def _agrees(event: Restatement, tolerance: float) -> bool:
    first, second = event.values
    if isinstance(first, float | int) and isinstance(second, float | int):
        return first <= second + tolerance and (event.relation == "not_after" or first >= second - tolerance)
    return first == second


def _observed(state: State, event: Observation) -> Iterator[Finding]:
    vehicle, status = event.vehicle, state.vehicles[event.vehicle]
    if event.location is not None and event.location != status.origin.location:
        message = (
            f"the log has vehicle {vehicle} at {event.location}, but its moves leave it at {status.origin.location}"
        )
        yield log_consistency.broken(message, vehicle)
    load = status.load
    if event.after_service:
        load = (*(order for order in load if order not in status.to_deliver), *status.to_pick_up)
    if event.load is not None and (event.load != load if event.ordered else sorted(event.load) != sorted(load)):
        odd = sorted(set(event.load) ^ set(load))
        message = f"the log has vehicle {vehicle} carry {names(event.load)}, but its events leave it with {names(load)}"
        yield log_consistency.broken(
            message + (f" (differing: {names(odd)})" if odd else ""), vehicle, min(odd, default=None)
        )
