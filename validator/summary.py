"""The parts of a report that say how strong its verdict is."""

from collections import Counter
from typing import NamedTuple

from dvrp_model import RULES, State
from dvrp_model.log.stream import Header
from dvrp_model.rules.foresight import FORESEEABLE

from . import coverage
from .completion import Completion
from .figures.metrics import Metrics
from .figures.weights import why_no_score
from .judge import Judge
from .options import Options
from .report import Checks, Forgiven, Mark, Status
from .tally import Tally
from .violations import Findings

#: Less than this is the noise of floating point.
NOISE = 1e-9


class Coverage(NamedTuple):
    """Each rule's status and counts, and the reason for each that is unchecked."""

    statuses: dict[str, Status]
    checks: dict[str, Checks]
    reasons: dict[str, str]


def idle_rules(judge: Judge, header: Header) -> set[str]:
    """Those that are off, or whose limits the instance does not have."""
    constraints = judge.state.problem.constraints
    off = {rule.id for rule in RULES.values() if not rule.applies(constraints)}
    off |= constraints - {*header.instance.constraints, *judge.observed.limits}  # `strict` found no limit
    return off | (coverage.gives_nothing_to_break(judge.state) - header.unchecked.keys())


def coverage_of(judge: Judge, tally: Tally, header: Header, options: Options, violated: Counter[str]) -> Coverage:
    """A rule is held only if it has judged some fact and skipped none. `violated` counts the violations of each."""
    state, observed = judge.state, judge.observed
    blind = judge.completion.margins.reasons | coverage.unchecked(state, header, observed)
    blind |= {rule.id: why for rule in options.rules if (why := coverage.blind_spot(rule, header, observed))}
    if judge.findings.advised.get("shift") or judge.findings.waived.get("shift") or violated["shift"]:
        blind["break"] = "a vehicle breaks the rule `shift`, and so may have worked in a break"
    if waived := [rule for rule in FORESEEABLE if rule in options.ignore and rule in state.problem.constraints]:
        blind["plan-limits"] = f"the rule {waived[0]} is waived"
    blind |= dict.fromkeys(options.ignore, "waived on request")
    idle = idle_rules(judge, header)
    for rule in options.require:
        if rule in RULES and not RULES[rule].applies(state.problem.constraints):
            idle.discard(rule)
            blind[rule] = f"it is switched off; give --constraint {rule}"

    found = Coverage({}, {}, {})
    for rule in (*RULES, *(own.id for own in options.rules)):
        checks, reason = tally.of(rule)
        if header.passed_over and checks["checked"]:
            checks["skipped"] += header.passed_over
            reason = reason or header.unread
        if rule in violated:
            status: Status = "violated"
            checks["checked"] = max(checks["checked"], violated[rule])
        elif rule in idle:
            status, checks = "not_applicable", Checks(checked=0, skipped=0)
        elif rule in blind:
            status, found.reasons[rule] = "unchecked", blind[rule]
            checks = Checks(checked=0, skipped=checks["checked"] + checks["skipped"])
        elif reason is not None:
            status, found.reasons[rule] = "unchecked", reason
        else:
            status = "held" if checks["checked"] else "not_applicable"
        found.statuses[rule], found.checks[rule] = status, checks
    return found


def warnings(state: State, options: Options, reasons: dict[str, str]) -> list[str]:
    asked = {*state.problem.constraints, *(rule.id for rule in options.rules)} - set(options.ignore)
    asked |= set(options.require)
    return [f"{rule} was asked for, but is unchecked: {reason}" for rule, reason in reasons.items() if rule in asked]


def advisories(findings: Findings, at_the_end: Findings, metrics: Metrics) -> dict[str, int]:
    counts = {rule: count + at_the_end.advised[rule] for rule, count in findings.advised.items()}
    if "latest-service" in counts:
        counts["latest-service"] = metrics.late + at_the_end.advised["latest-service"]
    return {rule: counts[rule] for rule in RULES if counts.get(rule) and rule not in findings.waived}


def most_forgiven(completion: Completion) -> Forgiven | None:
    totals = completion.timeline.forgiven if completion.sees_all else {}
    vehicle, total = max(totals.items(), key=lambda entry: entry[1], default=("", 0.0))
    return Forgiven(vehicle=vehicle, total=round(total, 9)) if total > NOISE else None


class Figures(NamedTuple):
    """The metrics, the marks of those that are not exact, and what the report says of them."""

    values: dict[str, float | int | None]
    marks: dict[str, Mark]
    notes: list[str]


def figures(state: State, header: Header, metrics: Metrics) -> Figures:
    """The source's own figures stand in only where the events give none."""
    own = metrics.totals(state, moves=not header.snapshots, requests="order_request" not in header.may_omit)
    claimed = {name: float(value) for name, value in header.reported.items() if own.get(name) is None}
    marks = metrics.marks(state, own)
    marks |= dict.fromkeys(claimed, "reported")
    reason = None if metrics.weights is None or "score" in claimed else why_no_score(metrics.weights, own)
    return Figures(own | claimed, marks, [reason] if reason else [])


def notes(state: State, header: Header) -> list[str]:
    found = []
    if header.rounded:
        found.append(
            f"The log's times are rounded to {state.problem.duration(header.rounded)}: "
            "a duration, or a whole route, may be off by less than that."
        )
    if not state.problem.exact and header.instance.travel is not None:
        found.append("Stated durations are lower bounds here (timing at_least), so a slow trip or service is no fault.")
    return found
