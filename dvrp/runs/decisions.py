"""One decision of a past run: its plans before and after, their earliest times, and what it must lead to."""

import math
from collections.abc import Sequence
from typing import Any

from msgspec import to_builtins
from msgspec.structs import replace

from dvrp._validator import Decision, Monitor, Violation
from dvrp_model import State, VehicleStatus
from dvrp_model.forecast import VisitTimes, forecast
from dvrp_model.log.dispatches import has_known_plan, planned_status
from dvrp_model.log.estimates import binding_event
from dvrp_model.log.stream import Batch, Header
from dvrp_model.plans import work_left
from dvrp_model.rules.foresight import Decided, plans_set

from .replaying import Replay

Row = dict[str, Any]
TIMES = ("departure", "arrival", "service_start", "service_finish")


def explained_decision(run: Replay, number: int) -> Row:
    """The row of the audit, with the plans, the violations and the limits behind it."""
    rows = run.report.decisions or []
    run._check_decision(number, len(rows))
    row = rows[number - 1]
    step, event = _event_of(run, number)
    found: Row = to_builtins(row) | {
        "of": len(rows),
        "step": step,
        "refused": step == len(run),
        "plans": {},
        "limits": [],
        "violations": _violations(run, row, step),
        "notes": [],
    }
    if step is None or event is None:
        found["notes"] = [*run.report.notes] if row.feasible is None else ["This log shows no plans for it."]
        return found
    state = _as_judged(run, step - 1)
    return found | _look_ahead(replace(state, t=max(state.t, event.t)), event, run._header)


def _event_of(run: Replay, number: int) -> tuple[int | None, Decided | None]:
    """A decision that was not reached has no event, and a refused action stands after the last one."""
    if number > len(run._decision_steps):
        return (len(run), run._stop.refused) if run._stop and run._stop.refused else (None, None)
    step = run._decision_steps[number - 1]
    event = binding_event(next(run._after(step - 1)), run._header.estimates)
    assert isinstance(event, Decided)
    return step, event


def _as_judged(run: Replay, steps: int) -> State:
    """A replay's own states lack the verdict's tolerance and optional rules, on which a forecast depends."""
    monitor = Monitor(run._header, replace(run._case.criteria.options(), rules=()), run._log.source)
    for batch in run._batches():
        if monitor.events >= steps:
            break
        monitor.feed(Batch(batch.events[: steps - monitor.events], batch.lines, batch.files))
    return monitor.state


def _violations(run: Replay, row: Decision, step: int | None) -> list[Row]:
    """Its own and those that it made unavoidable, numbered as `explain` numbers them."""

    def belongs(fault: Violation) -> bool:
        if step is None:
            return fault.rule in row.rules
        return fault.decision == row.number or (fault.step == step and fault.rule in row.rules)

    faults = run.report.violations + (run._stop.refusals if run._stop else [])
    return [{"number": number, **to_builtins(fault)} for number, fault in enumerate(faults, 1) if belongs(fault)]


def _look_ahead(state: State, event: Decided, header: Header) -> Row:
    before, after = forecast(state), forecast(state, event)
    plans = {}
    for vehicle, status in plans_set(state, event).items():
        is_known = state.evidence == "full" or has_known_plan(state, vehicle)
        earlier = _timed(planned_status(state, vehicle), before.visits.get(vehicle, ())) if is_known else None
        plans[vehicle] = {"before": earlier, "after": _timed(status, after.visits.get(vehicle, ()))}
    limits = [
        {"rule": limit.limit, "on": limit.limit in state.problem.constraints}
        | {"vehicle": limit.vehicle, "order": limit.order, "visit": limit.visit, "message": limit.message}
        for limit in after.limits
    ]
    notes = _notes(state, header) if plans else []
    return {
        "plans": plans,
        "limits": limits,
        "foreseen": after.foreseen,
        "unplanned": sorted(after.unplanned),
        "notes": notes,
    }


def _timed(status: VehicleStatus, times: Sequence[VisitTimes]) -> list[Row]:
    """A plan's visits. A time is None where the forecast has none, as after a trip that has no way."""
    by_number, rows = {visit.visit: visit for visit in times}, []
    for number, visit in enumerate(work_left(status)):
        if number or visit.pickups or visit.deliveries:
            row = {"visit": number, "location": visit.location}
            row |= {"pickups": list(visit.pickups), "deliveries": list(visit.deliveries)}
            stay = visit if number else status.origin
            row |= {"earliest_start": visit.earliest_start, "stay": stay.stay, "rest": stay.rest}
            for key in TIMES:
                t = getattr(by_number.get(number), key, None)
                row[key] = t if t is not None and math.isfinite(t) else None
            rows.append(row)
    return rows


def _notes(state: State, header: Header) -> list[str]:
    """Why the times may be much earlier than a reader expects."""
    notes = []
    if header.estimates:
        notes.append(f"The stated times of {', '.join(header.estimates)} are only estimates, and count as none here.")
    if any(roads is None for roads in state.problem.roads.values()):
        notes.append("A trip whose time the log does not state counts as none here.")
    if state.evidence == "orders":
        notes.append("The log shows no trips, so each vehicle is taken to have set out right after it was last seen.")
    return notes
