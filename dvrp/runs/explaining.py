"""Why a rule broke or an action was refused, and where a late order's time went."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import msgspec

from dvrp import _replay
from dvrp._validator import Violation, judge_log
from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp_model import RULES, Event
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import Batch, Header, as_log

from .replaying import Replay

LATEST_ORDERS = 3


def explain(run: Replay, *, violation: int | None, order: str | None, out: PathLike | None) -> dict[str, Any]:
    """What `dvrp explain --json` prints. The faults of a refused action are numbered after the violations."""
    faults = run._verdict.violations + (run._stop.refusals if run._stop else [])
    found = {"source": run._log.source, **run._summary()}
    if violation is not None or (faults and order is None):
        number = 1 if violation is None else violation
        if not 1 <= number <= len(faults):
            have = f"the violations 1 to {len(faults)}" if faults else "no violation"
            raise InputError(f"violation {number} is out of range: this run has {have}", run._log.source)
        found["explanation"] = {"number": number, **_explanation(run, faults[number - 1])}
        if out is not None:
            kept = _write_small_trace(run, faults[number - 1], out)
            found["small_trace"] = {"events": kept, "of": len(run) - 1 + found["explanation"]["refused"]}
    elif out is not None:
        lack = "none is chosen" if faults else "there is none"
        raise InputError(f"--out writes the trace of a violation, and {lack}", run._log.source)
    if order is not None or "explanation" not in found:
        found["orders"] = _late_orders(run, order)
    return found


def _refused(run: Replay, fault: Violation) -> Event | None:
    return run._stop.refused if run._stop and fault.step == len(run) else None


def _batches(run: Replay, fault: Violation) -> Iterable[Batch]:
    """The run, with the refused action as if it had been carried out, if that is the fault."""
    event = _refused(run, fault)
    return chain(run._batches(), [Batch([event], [fault.line], files=[fault.file])] if event else [])


def _involved(run: Replay, fault: Violation) -> tuple[Event, list[str], list[str]]:
    event = _refused(run, fault) or next(run._after(fault.step - 1))
    return event, *_replay.involved(run[fault.step - 1], event, fault.vehicle, fault.order, fault.rule)


def _explanation(run: Replay, fault: Violation) -> dict[str, Any]:
    event, vehicles, orders = _involved(run, fault)
    if own := run._case.criteria.own_statements().get(fault.rule):
        statement, source = own, "a rule of your own"
        feasible = ["Only the rule's own message can tell, since it is no part of the model."]
    else:
        statement, source = (rule.statement, rule.source) if (rule := RULES.get(fault.rule)) else ("", "")
        feasible = _replay.advice(run[fault.step - 1], event, fault.rule, fault.vehicle, fault.order)
    return {
        "violation": msgspec.to_builtins(fault),
        "refused": _refused(run, fault) is not None,
        "statement": statement,
        "source": source,
        "causes": _replay.causes(_replay.walk(run._header, _batches(run, fault)), fault.step, vehicles, orders),
        "feasible": feasible,
    }


def _write_small_trace(run: Replay, fault: Violation, out: PathLike) -> int:
    """Returns its number of events."""
    criteria = run._case.criteria
    if fault.rule in criteria.not_run():
        cause = f"--out needs the code of your rule {fault.rule} to cut the trace down; name it with --rule"
        raise InputError(cause, run._log.source)
    options = criteria.options()

    def others(header: Header, events: list[Event]) -> int | None:
        try:
            found = judge_log(as_log(header, events), options).violations
        except ValueError:  # what is left is no instance
            return None
        keys = [(each.rule, each.t, each.vehicle, each.order) for each in found]
        wanted = fault.rule, fault.t, fault.vehicle, fault.order
        return keys.index(wanted) if wanted in keys else None

    _, vehicles, orders = _involved(run, fault)
    whole = [event for batch in _batches(run, fault) for event in batch.events]
    header, events = _replay.cut_down(run._header, whole, fault.step, vehicles, orders, others)
    export_log(as_log(header, events), out, *run._inputs())
    return len(events)


def _late_orders(run: Replay, order: str | None) -> list[dict[str, Any]]:
    """The rows of one order, or of the latest ones."""
    rows = run.orders()
    if order is None:
        return sorted((row for row in rows if row["tardiness"]), key=lambda row: -row["tardiness"])[:LATEST_ORDERS]
    run._check_known("order", order)
    return [row for row in rows if row["order"] == order]
