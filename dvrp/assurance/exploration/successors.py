"""The events that can come next in a state, and those of them that the exploration does not follow."""

from collections.abc import Sequence
from typing import Any

from dvrp_model import Event, OrderUpdate, State, VehicleUpdate, due
from dvrp_model import events as ev
from dvrp_model.due import NEVER, Due, turn_ahead
from dvrp_model.instance import Update
from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.rules.changes import changes_what_lies_ahead
from dvrp_model.rules.limits import RunEnd
from dvrp_model.rules.optional import latest_service
from dvrp_model.rules.table import check_rows, rows_for
from dvrp_model.state import WAITING
from dvrp_model.timing import service_ready


def coming(state: State) -> list[Due]:
    """What is due. Docks go by the order of arrival here, since every order of simultaneous arrivals is visited."""
    owed = []
    for each in due(state):
        docked = each.event == "service_start" and state.vehicles[each.vehicle or ""].origin.location in state.queues
        # An expiration leaves no mark but the decision point that it imposes.
        answered = (
            each.event == "departure_postponement_expiration" and each.t <= state.t and state.triggered is not None
        )
        if not docked and not answered:
            owed.append(each)
    for place, queue in state.queues.items():
        holders = (
            vehicle for vehicle in queue[: state.problem.docks[place]] if state.vehicles[vehicle].phase == WAITING
        )
        owed += [Due(service_ready(state, v, state.vehicles[v], since=state.t), "service_start", v) for v in holders]
    for order, until in state.postponed.items():
        if order in state.open:
            owed.append(Due(max(until, state.t), "order_postponement_expiration", order=order))
    start = Due(state.problem.instance.start_time, "decision_point")
    if state.carrier and state.pending is None and state.enforced_at == -NEVER and start not in owed:
        owed.append(start)  # a starting load allows it, and gets no plan without it
    return owed


def as_event(state: State, owed: Due) -> Event:
    fields: dict[str, Any] = {key: value for key in ("vehicle", "order") if (value := getattr(owed, key)) is not None}
    if owed.event in ("vehicle_departure", "vehicle_arrival", "vehicle_diversion"):
        status = state.vehicles[fields["vehicle"]]
        fields["location" if owed.event == "vehicle_arrival" else "to"] = status.next[0].location
        if turn := turn_ahead(state, fields["vehicle"], status):
            fields["location"] = turn[1]
    return EVENT_TYPES[owed.event](max(owed.t, state.t), **({} if owed.event == "decision_point" else fields))


def update_event(update: Update) -> OrderUpdate | VehicleUpdate:
    if update.vehicle is not None:
        return VehicleUpdate(update.t, update.vehicle.id, details=update.vehicle)
    assert update.order is not None and update.changes is not None
    return OrderUpdate(update.t, update.order, changes=update.changes)


def possible_updates(state: State, updates: Sequence[Event]) -> list[Event]:
    """An update is left out if its order is not open at its time, or if it changes what is already done."""
    return [
        update
        for update in updates
        if update.t >= state.t
        and not (isinstance(update, OrderUpdate) and any(changes_what_lies_ahead.check(state, update)))
    ]


def broken_limit(before: State, event: Event, after: State) -> str | None:
    """A feasible action may still pass a limit, or be overtaken by an update. That is no run of the problem."""
    constraints = before.problem.constraints
    rows = rows_for(type(event), constraints)
    is_outdated = isinstance(event, ev.Step) and event.vehicle in before.outdated
    asked = [row for row in rows.rules if row.rule is latest_service or (is_outdated and row.plans_of)]
    found = check_rows([*rows.limits, *asked], before, event)
    found += check_rows(rows_for(RunEnd, constraints).limits, after, RunEnd.of(after))
    return found[0].rule if found else None
