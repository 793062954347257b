"""Why a rule broke or an action was refused, what one decision did, and where a late order's time went."""

from collections.abc import Iterable
from itertools import chain
from numbers import Integral
from typing import Any

import msgspec
from msgspec.structs import replace

from dvrp import _replay
from dvrp._replay import Fault
from dvrp._validator import Report, Violation, judge_log
from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp.formats.registry import constrained
from dvrp.verdicts.opening import RunLike
from dvrp_model import RULES, Event, Order
from dvrp_model.instance import Calendar
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch, Header, as_log
from dvrp_model.rules.foresight import FORESEEABLE
from dvrp_model.values import kind_of
from dvrp_model.wording.presentation import Presented

from .decisions import explained_decision
from .replaying import Replay, replay

LATEST_ORDERS = 3


class Explanation(Presented, dict[str, Any]):
    """What `dvrp explain --json` prints."""

    calendar: Calendar | None = None
    # What its text needs besides.
    _time_unit: str | None
    _report: Report
    _orders: dict[str, Order]

    def __repr__(self) -> str:
        if "explanation" in self:
            about = self["explanation"]["violation"]["rule"]
        elif "decision" in self:
            about = f"decision {self['decision']['number']}"
        else:
            about = ", ".join(f"order {row['order']!r}" for row in self["orders"]) or "no order"
        return f"<Explanation of {about} in {self['source']}>"


def explain(
    run: RunLike,
    *,
    violation: int | None = None,
    decision: int | None = None,
    order: Any = None,
    out: PathLike | None = None,
    **options: Any,
) -> Explanation:
    """Say why a rule broke or an action was refused, what a decision did, or where an order's time went.

    Without a choice it explains the first fault or, if there is none, the latest orders. The result is the dict that
    `dvrp explain --json` prints, and `print` gives its text.

    Args:
        run: The run, as for `validate`.
        violation: The number of a violation, from 1. The faults of a refused action follow the violations.
        decision: The number of a decision, as in an audit's rows.
        order: The id of an order.
        out: A file for a small trace that still shows the violation.
        **options: Those of `validate`.
    """
    for name, number in (("violation", violation), ("decision", decision)):
        if number is not None and not isinstance(number, Integral):
            raise InputError(f"{name} takes a number, counted from 1, not {kind_of(number)}")
    if decision is not None and any(other is not None for other in (violation, order, out)):
        raise InputError("--decision shows one decision, and does not go with --violation, --order or --out")
    opened = replay(run, **options)
    found = Explanation(source=opened._log.source, **opened._summary())
    if decision is None:
        found |= _explained(opened, violation, None if order is None else str(order), out)
    else:
        found["decision"] = explained_decision(opened, int(decision))
    found.calendar, found._time_unit = opened._header.instance.calendar, opened._header.instance.time_unit
    found._report = opened._verdict
    stated = _replay.last_stated(opened._header, opened._walk()) if found.get("orders") else {}
    found._orders = {row["order"]: stated[row["order"]] for row in found.get("orders", ())}
    return found


def _explained(run: Replay, violation: int | None, order: str | None, out: PathLike | None) -> dict[str, Any]:
    faults = run._faults
    found: dict[str, Any] = {}
    if violation is not None or (faults and order is None):
        number = 1 if violation is None else violation
        if not 1 <= number <= len(faults):
            have = f"the violations 1 to {len(faults)}" if faults else "no violation"
            if not faults and run._verdict.advisories:
                have += "; --strict makes violations of its advisories"
            raise InputError(f"violation {number} is out of range: this run has {have}", run._log.source)
        chosen = faults[number - 1]
        setting = _in_its_setting(run, chosen)
        found["explanation"] = {"number": number, **_explanation(run, chosen, setting)}
        if out is not None:
            kept = _write_small_trace(run, chosen, setting, out)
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


def _in_its_setting(run: Replay, fault: Violation) -> Fault:
    if fault.step == 0 or _found_at_the_end(run, fault):
        state, event = run[fault.step], None
    else:
        state, event = run[fault.step - 1], _refused(run, fault) or next(run._after(fault.step - 1))
    return Fault(rule=fault.rule, vehicle=fault.vehicle, order=fault.order, step=fault.step, state=state, event=event)


def _found_at_the_end(run: Replay, fault: Violation) -> bool:
    """Whether only the end of the log shows a violation.

    Such a one has the step of the last event, but a monitor does not have it until it is asked to report.
    """
    if fault.step != len(run) - 1 or fault.rule == "event-priority":  # that one is the decision point's own
        return False

    def has_it(violations: list[Violation]) -> bool:
        return any(
            (other.step, other.rule, other.message) == (fault.step, fault.rule, fault.message) for other in violations
        )

    return not has_it(run._monitor.findings.violations) and has_it(run._monitor.report().violations)


def _explanation(run: Replay, fault: Violation, setting: Fault) -> dict[str, Any]:
    if own := run._case.criteria.own_statements().get(fault.rule):
        statement, source = own, "a rule of your own"
        feasible = [fault.advice] if fault.advice else []
    else:
        statement, source = (rule.statement, rule.source) if (rule := RULES.get(fault.rule)) else ("", "")
        feasible = _replay.advice(setting)
    moments = _replay.walk(run._header, _batches(run, fault))
    decision = _blamed(run, fault)
    return {
        "violation": msgspec.to_builtins(replace(fault, decision=decision and decision["number"])),
        "decision": decision,
        "refused": _refused(run, fault) is not None,
        "statement": statement,
        "source": source,
        "causes": _replay.causes(run._start, moments, setting, *_replay.involved(setting)),
        "feasible": feasible,
    }


def _blamed(run: Replay, fault: Violation) -> dict[str, Any] | None:
    """The decision that has this fault, or since which the plan has made it unavoidable. Only an audit knows it."""
    if _refused(run, fault) is not None:
        return {
            "number": len(run._decision_steps) + 1,
            "step": fault.step,
            "file": fault.file,
            "line": fault.line,
            "t": fault.t,
        }
    if not run._decision_steps:
        return None
    for other in run.report.violations:
        if (other.step, other.rule, other.message) == (fault.step, fault.rule, fault.message) and other.decision:
            row, step = (run.report.decisions or [])[other.decision - 1], run._decision_steps[other.decision - 1]
            return {"number": row.number, "step": step, "file": row.file, "line": row.line, "t": row.t}
    return None


def _write_small_trace(run: Replay, fault: Violation, setting: Fault, out: PathLike) -> int:
    """Write a small trace with the same violation, and return its number of events."""
    criteria = run._case.criteria
    if fault.rule in criteria.not_run():
        cause = f"--out needs the code of your rule {fault.rule} to cut the trace down; name it with --rule"
        raise InputError(cause, run._log.source)
    if fault.rule == "claims" and setting.at_the_end:
        raise InputError("a claim is about the whole run, so --out cannot cut the trace down", run._log.source)
    options = replace(criteria, claims=()).options()

    def others(header: Header, events: list[Event]) -> int | None:
        try:
            found = judge_log(as_log(header, events), options).violations
        except ValueError:  # what is left is no instance
            return None
        keys = [(other.rule, other.t, other.vehicle, other.order) for other in found]
        wanted = fault.rule, fault.t, fault.vehicle, fault.order
        return keys.index(wanted) if wanted in keys else None

    vehicles, orders = _replay.involved(setting)
    whole = [event for batch in _batches(run, fault) for event in batch.events]
    header, events = _replay.cut_down(run._header, whole, fault.step, vehicles, orders, others)
    switched_on = [fault.rule] if fault.rule in RULES and RULES[fault.rule].optional else []
    if fault.rule == "plan-limits":  # it judges only the limits that are on, perhaps by --strict
        switched_on += [rule for rule in FORESEEABLE if rule in run._monitor.state.problem.constraints]
    export_log(constrained(as_log(header, events), switched_on), out, *run._inputs())
    return len(events)


def _late_orders(run: Replay, order: str | None) -> list[dict[str, Any]]:
    """The rows of one order, or of the latest ones."""
    rows = run.orders()
    if order is None:
        return sorted((row for row in rows if row["tardiness"]), key=lambda row: -row["tardiness"])[:LATEST_ORDERS]
    run._check_known("order", order)
    return [row for row in rows if row["order"] == order]
