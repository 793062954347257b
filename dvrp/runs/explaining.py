"""Why a rule broke, and where a late order's time went."""

from typing import Any

import msgspec

from dvrp import _replay
from dvrp._validator import Options, Violation, judge_log
from dvrp_model import RULES, Event
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import Header, Log, as_log

from .replaying import Replay


def _involved(run: Replay, violation: Violation) -> tuple[Event, list[str], list[str]]:
    event = next(run._after(violation.step - 1))
    return event, *_replay.involved(run[violation.step - 1], event, violation.vehicle, violation.order, violation.rule)


def explain_violation(run: Replay, violation: Violation) -> dict[str, Any]:
    event, vehicles, orders = _involved(run, violation)
    rule = RULES.get(violation.rule)
    return {
        "violation": msgspec.to_builtins(violation),
        "statement": rule and rule.statement,
        "source": rule and rule.source,
        "causes": _replay.causes(run._walk(), violation.step, vehicles, orders),
        "feasible": _replay.advice(run[violation.step - 1], event, violation.rule, violation.vehicle, violation.order),
    }


def small_trace(run: Replay, violation: Violation, options: Options) -> Log:
    def others(header: Header, events: list[Event]) -> int | None:
        try:
            found = judge_log(as_log(header, events), options).violations
        except ValueError:  # what is left is no instance
            return None
        keys = [(each.rule, each.t, each.vehicle, each.order) for each in found]
        wanted = violation.rule, violation.t, violation.vehicle, violation.order
        return keys.index(wanted) if wanted in keys else None

    _, vehicles, orders = _involved(run, violation)
    return as_log(*_replay.cut_down(run._header, list(run.events()), violation.step, vehicles, orders, others))


def late_orders(run: Replay, order: str | None, most: int = 3) -> list[dict[str, Any]]:
    """The rows of one order, or of the latest ones."""
    rows = run.orders()
    if order is None:
        return sorted((row for row in rows if row["tardiness"]), key=lambda row: -row["tardiness"])[:most]
    run._check_known("order", order)
    return [row for row in rows if row["order"] == order]


def chosen(violations: list[Violation], number: int, source: str) -> Violation:
    if not 1 <= number <= len(violations):
        have = f"the violations 1 to {len(violations)}" if violations else "no violation"
        raise InputError(f"violation {number} is out of range: this run has {have}", source)
    return violations[number - 1]
