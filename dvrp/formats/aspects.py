"""The aspects of a problem that other systems have no place for, and their refusal by name.

An aspect goes by the name of its field. An algorithm cannot keep to what it is never told, and a log cannot be
judged by what it never shows.
"""

from collections.abc import Collection, Iterable, Iterator

from dvrp_model import Instance, Order, OrderChanges, State, Vehicle, Visit
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

SERVICE_REQUESTS = "service requests"
WINDOWS = ("pickup_windows", "delivery_windows")
ALL = (SERVICE_REQUESTS, *WINDOWS, "skills", "breaks", "max_tasks", "stay", "prize", "fixed_cost", "weights")
#: The rules that have nothing to judge without an aspect.
NEEDED_BY = {"skills": "skills", "break": "breaks"}

_FIELDS: dict[type, tuple[str, ...]] = {
    Order: (*WINDOWS, "skills", "prize"),
    OrderChanges: WINDOWS,
    Vehicle: ("skills", "breaks", "fixed_cost"),
    Visit: ("stay",),
}


def of_records(records: Iterable[Order | OrderChanges | Vehicle | Visit]) -> Iterator[str]:
    for record in records:
        if isinstance(record, Order) and record.pickup is None:
            yield SERVICE_REQUESTS
        if isinstance(record, Vehicle) and record.max_tasks is not None:  # even 0 is a limit
            yield "max_tasks"
        yield from (field for field in _FIELDS[type(record)] if getattr(record, field))


def of_instance(instance: Instance) -> Iterator[str]:
    yield from of_records((*instance.orders, *instance.vehicles))
    for update in instance.updates:
        yield from of_records(record for record in (update.changes, update.vehicle) if record is not None)
    if instance.objective is not None and instance.objective.kind == "weights":
        yield "weights"


def of_state(state: State) -> Iterator[str]:
    """Orders and vehicles may be made during a run, and plans may be those of an earlier policy."""
    visits = (visit for status in state.vehicles.values() for visit in status.next)
    return of_records((*state.open.values(), *state.problem.vehicles.values(), *visits))


def among(found: Iterable[str], wanted: Collection[str]) -> list[str]:
    """Those of the wanted aspects that were found, as a message names them."""
    return [
        "service requests (orders without a `pickup`)" if aspect == SERVICE_REQUESTS else f"`{aspect}`"
        for aspect in dict.fromkeys(found)
        if aspect in wanted
    ]


def refuse_unshown(instance: Instance | None, unshown: Collection[str], log: str | None) -> None:
    """Refuses an `--instance` with aspects that a log cannot show."""
    if instance is not None and (found := among(of_instance(instance), unshown)):
        cause = f"the instance has {names(found, 10)}, which a log of this format cannot show"
        raise InputError(f"{cause}; leave that out of the instance, or write the run as a trace", log)
