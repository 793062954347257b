"""A report as people read it: the verdict first, then what broke, then what the verdict does not cover."""

from collections import Counter
from collections.abc import Iterator

from dvrp._validator import NEVER_SHOWN, Report, Violation
from dvrp_model import RULES
from dvrp_model.values import TOLERANCE, counted, num

from .audit_text import show_audit
from .terminal import COLOURS, cell, say, short, when, where, wrapped

EXAMPLES = 3
NEVER = "which this kind of log never shows"
#: What the main rules are about. A topic counts as checked only if none of its rules is unchecked.
TOPICS = {
    "one vehicle and one service for each order": ("same-vehicle", "once-only"),
    "places of pickups and deliveries": ("pickup-location", "delivery-location"),
    "capacity": ("capacity",),
    "loading order": ("loading-order",),
    "skills": ("skills",),
    "travel times": ("travel-time",),
    "service times": ("service-time",),
    "earliest times": ("earliest-service",),
    "docks": ("dock-capacity", "dock-queue"),
    "keeping to the plans": ("plan-adherence",),
    "decisions on orders": ("order-decision", "acceptance-final"),
    "when decisions are made": ("decision-trigger",),
}


def show_report(report: Report, *, everything: bool = False) -> None:
    count = sum(1 + violation.repeats for violation in report.violations)
    broken = f", {counted(count, 'violation')}" if count else ""
    say(f"{report.verdict}", colour=COLOURS[report.verdict], bold=True, end="")
    say(f": {report.source} ({report.events:,} events, {report.evidence} evidence{broken})")
    for line in _headlines(report):
        wrapped(short(line, 1200), "  ")
    if report.decisions is not None:
        show_audit(report, everything=everything)
    _violations(report.violations, everything)
    if report.unfinished:
        section("What keeps it from being complete", report.unfinished)
    if report.waived:
        section("Waived", [f"{rule}: {hidden} violation(s) not counted" for rule, hidden in report.waived.items()])
    by_reason: dict[str, list[str]] = {}
    for rule, reason in report.unchecked.items():
        by_reason.setdefault(NEVER if reason in NEVER_SHOWN else reason, []).append(rule)
    if by_reason:
        lines = [f"{', '.join(rules)}: {reason}" for reason, rules in by_reason.items() if reason != NEVER]
        if NEVER in by_reason:
            lines.append(f"{len(by_reason[NEVER])} rules on {_never_shown(report)}, {NEVER}; --json lists them")
        section("Unchecked, so this verdict does not cover", lines)
    if report.notes:
        section("Notes", report.notes)
    tally: Counter[str] = Counter(report.rules.values())
    statuses = ("held", "violated", "unchecked", "not_applicable")
    say()
    wrapped(
        "Rules: " + ", ".join(f"{tally[status]} {status.replace('_', ' ')}" for status in statuses if tally[status])
    )
    shown = [name for name, value in report.metrics.items() if value is not None and name not in report.extremes]
    wrapped("Metrics: " + ", ".join(_metric(report, name) for name in shown))
    if report.extremes:
        peaks = (
            f"{_metric(report, name)} (vehicle {short(peak.vehicle)}, {where(peak.file, peak.line)})"
            for name, peak in report.extremes.items()
        )
        wrapped("Extremes: " + ", ".join(peaks))


def _headlines(report: Report) -> Iterator[str]:
    """The lines under a verdict, which say in plain words how strong it is."""
    yield from (f"Warning: {warning}." for warning in report.warnings)
    added = [rule for rule in report.rules if rule not in RULES or RULES[rule].optional]
    topics = TOPICS | {rule: (rule,) for rule in added}
    checked, in_part, unchecked = [], dict[str, list[str]](), dict[str, list[str]]()
    for topic, rules in topics.items():
        reasons = [report.unchecked[rule] for rule in rules if rule in report.unchecked]
        if not reasons and any(report.rules.get(rule) in ("held", "violated") for rule in rules):
            checked.append(topic)
        elif reasons and reasons[0] not in NEVER_SHOWN:
            # A reason ends with its remedy, if it has one.
            is_begun = all(rule in report.checks and report.checks[rule]["checked"] for rule in rules)
            (in_part if is_begun else unchecked).setdefault(reasons[0].rpartition("; ")[2], []).append(topic)
    if checked or not in_part:
        yield f"Checked: {', '.join(checked) or 'nothing of weight'}."
    for title, by_remedy in (("Checked in part", in_part), ("Not checked", unchecked)):
        if by_remedy:
            yield f"{title}: " + "; ".join(f"{', '.join(some)} ({remedy})" for remedy, some in by_remedy.items()) + "."
    if never := _never_shown(report):
        yield f"Not in this kind of log: {never}."
    for rule, count in report.advisories.items():
        if rule == "claims":
            broken = f"the log makes {counted(count, 'claim')} that its events contradict"
        else:
            broken = f"the log states limits for {rule} and breaks them {counted(count, 'time')}"
        yield f"Advisory: {broken}. --strict or --constraint {rule} makes that a violation."
    if (tolerance := round(report.tolerance - report.rounded, 12)) > TOLERANCE:
        most = report.forgiven
        gain = "nothing" if most is None else f"vehicle {most.vehicle} the most, {num(most.total)} in total"
        yield f"Tolerance: {num(tolerance)} for each comparison. Of trips and services it forgave {gain}."


def _never_shown(report: Report) -> str:
    reasons = set(report.unchecked.values())
    return ", ".join(what for reason, what in NEVER_SHOWN.items() if reason in reasons)


def _metric(report: Report, name: str) -> str:
    mark, value = report.metric_marks.get(name), cell(report.metrics[name])
    if mark == "lower bound":
        return f"{name}>={value}"
    return f"{name}={value}" + {None: "", "estimate": " (estimate)", "reported": " (by the log itself)"}[mark]


def _violations(violations: list[Violation], everything: bool) -> None:
    groups: dict[str, list[Violation]] = {}
    for violation in violations:
        groups.setdefault(violation.rule, []).append(violation)
    for rule, group in groups.items():
        say()
        say(rule + (f" ({len(group):,} times)" if len(group) > 1 else ""), bold=True)
        shown = group if everything else group[:EXAMPLES]
        for violation in shown:
            stale = " (stale: it was feasible at its decision point)" if violation.stale else ""
            again = f" (and again at {violation.repeats} later event(s))" if violation.repeats else ""
            spot = f"{where(violation.file, violation.line)}, {when(violation.t, violation.time)}"
            decision = "" if violation.decision is None else f" (decision {violation.decision})"
            say(f"  {spot}: {short(violation.message)}{stale}{again}{decision}")
        if len(group) > len(shown):
            last = where(group[-1].file, group[-1].line)
            say(f"  ... {len(group) - len(shown):,} more, the last at {last}; --all or --json lists them")


def section(title: str, lines: list[str]) -> None:
    say()
    say(f"{title}:", bold=True)
    for line in lines:
        wrapped(short(line, 1200), "  ")
