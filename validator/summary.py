"""The parts of a report that say how strong its verdict is."""

from collections.abc import Iterable

from dvrp_model import RULES, State
from dvrp_model.log.stream import Header

from . import coverage
from .completion import Completion
from .figures.metrics import Metrics
from .judge import Judge
from .options import Options
from .report import Forgiven, Mark, Status
from .violations import Findings

#: Less than this is the noise of floating point.
NOISE = 1e-9


def statuses(
    state: State, header: Header, options: Options, judge: Judge, violated: Iterable[str]
) -> tuple[dict[str, Status], dict[str, str]]:
    """Each rule's status, and the reason for each that is unchecked."""
    observed = judge.observed
    reasons = judge.completion.margins.reasons | coverage.unchecked(state, header, observed)
    reasons |= {rule.id: why for rule in options.rules if (why := coverage.blind_spot(rule, header, observed))}
    idle = coverage.not_applicable(state, header, observed)
    idle |= state.problem.constraints - {*header.instance.constraints, *observed.limits}  # `strict` found no limit
    for rule in options.require:
        if rule in RULES and not RULES[rule].applies(state.problem.constraints):
            idle.discard(rule)
            reasons[rule] = f"it is switched off; give --constraint {rule}"
    found: dict[str, Status] = {}
    for rule in (*RULES, *(each.id for each in options.rules)):
        if rule in options.ignore and rule not in idle:
            reasons[rule] = "waived on request"
        found[rule] = "not_applicable" if rule in idle else "unchecked" if rule in reasons else "held"
    found |= dict.fromkeys(violated, "violated")
    return found, {rule: reasons[rule] for rule, status in found.items() if status == "unchecked"}


def warnings(state: State, options: Options, reasons: dict[str, str]) -> list[str]:
    asked = {*state.problem.constraints, *(rule.id for rule in options.rules)} - set(options.ignore)
    asked |= set(options.require)
    return [f"{rule} was asked for, but is unchecked: {reason}" for rule, reason in reasons.items() if rule in asked]


def advisories(findings: Findings, at_the_end: Findings, metrics: Metrics) -> dict[str, int]:
    counts = {rule: count + at_the_end.advised[rule] for rule, count in findings.advised.items()}
    if "latest-service" in counts:
        counts["latest-service"] = metrics.late
    return {rule: counts[rule] for rule in RULES if counts.get(rule) and rule not in findings.waived}


def most_forgiven(completion: Completion) -> Forgiven | None:
    totals = completion.timeline.forgiven if completion.sees_all else {}
    vehicle, total = max(totals.items(), key=lambda entry: entry[1], default=("", 0.0))
    return Forgiven(vehicle=vehicle, total=round(total, 9)) if total > NOISE else None


def figures(state: State, header: Header, metrics: Metrics) -> tuple[dict[str, float | int | None], dict[str, Mark]]:
    """The source's own figures stand in only where the events give none."""
    own = metrics.totals(state, moves=not header.snapshots, requests="order_request" not in header.may_omit)
    claimed = {name: value for name, value in header.reported.items() if own.get(name) is None}
    marks = metrics.marks(state, own)
    marks |= dict.fromkeys(claimed, "reported")
    return own | claimed, marks


def notes(state: State, header: Header) -> list[str]:
    found = []
    if header.rounded:
        found.append(
            f"The log's times are rounded to {state.problem.duration(header.rounded)}: "
            "a duration, or a whole route, may be off by less than that."
        )
    if not state.problem.exact and header.instance.travel is not None:
        found.append("Stated durations are lower bounds here (timing at_least), so no vehicle counts as late.")
    return found
