"""Holds what the controller says, and what a solver has dispatched, against the rules of the competition."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from dvrp.formats.kit.checks import AtSpot, CrossChecks, Figure
from dvrp.formats.reader import Entry
from dvrp_model.values import names, num

from .day import EPOCH, Day, Dispatch
from .messages import EpochInstance, Observation


def check_cost(found: list[Entry], line: int, t: float, subject: str, stated: Figure, driven: float) -> None:
    CrossChecks(AtSpot(found, (None, line)), t).state(subject, stated, ("the routes", driven))


def check_observation(found: list[Entry], line: int, day: Day, observation: Observation, waiting: set[int]) -> None:
    """`waiting` are the requests that have come and have not been dispatched."""
    epoch = observation.current_epoch
    checks = CrossChecks(AtSpot(found, (None, line)), EPOCH * epoch)
    facts = _said_again(day, observation.epoch_instance, epoch, observation.planning_starttime, waiting)
    for subject, here, there in facts:
        checks.equal(subject, (f"the observation of epoch {epoch}", here), ("the run", there))


def _said_again(
    day: Day, shown: EpochInstance, epoch: int, zero: float, waiting: set[int]
) -> Iterator[tuple[str, Any, Any]]:
    """What an observation says, each with what the rules and the earlier lines give."""
    listed = set(shown.request_idx[1:])
    yield "planning_starttime", zero, 0.0 if day.static else EPOCH * (epoch + 1.0)
    yield "the capacity", shown.capacity, day.capacity
    yield "the end of the depot's window", shown.time_windows[0][1], max(0.0, day.closes - zero)
    for odd, here, there in ((listed - waiting, "open", "dispatched"), (waiting - listed, None, "open")):
        if odd:
            yield f"request {names(map(str, sorted(odd)))}", here, there
    for index, name in enumerate(shown.request_idx[1:], 1):
        _, customer, node = request = day.requests[name]
        earliest, latest = (max(0.0, (t or 0.0) - zero) for t in (node.earliest, node.latest))
        yield f"the customer of request {name}", shown.customer_idx[index], customer
        yield f"the demand of request {name}", shown.demands[index], node.demand
        yield f"the service time of request {name}", shown.service_times[index], node.service
        yield (
            f"the window of request {name}",
            _window(*shown.time_windows[index]),
            _window(earliest, latest),
        )
        yield f"must_dispatch of request {name}", str(shown.must_dispatch[index]), str(day.must_go(request, epoch))
    for start, row in zip(shown.customer_idx, shown.duration_matrix, strict=True):
        known = day.matrix[start]
        for end, time in zip(shown.customer_idx, row, strict=True):
            if time != known[end]:
                yield f"the time from {start} to {end}", time, known[end]
                return


def _window(earliest: float, latest: float) -> str:
    return f"{num(earliest)} to {num(latest)}"


def check_left_behind(found: list[Entry], day: Day, dispatches: Sequence[Dispatch]) -> None:
    """Finds the requests that an epoch had to dispatch, and did not."""
    waiting = dict(day.requests)
    for epoch, routes, line, _ in dispatches:
        for name in chain.from_iterable(routes):
            waiting.pop(name, None)
        due = [name for name, request in waiting.items() if request.epoch <= epoch and day.must_go(request, epoch)]
        for name in due:
            del waiting[name]
            checks = CrossChecks(
                AtSpot(found, (None, line)), day.dispatch_time(epoch), order=str(name), rule="latest-service"
            )
            stated = (f"the routes of epoch {epoch}", None), ("that epoch by the rules", "must be dispatched")
            checks.state(f"request {name}", *stated)
