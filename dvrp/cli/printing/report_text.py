"""A report as people read it: the verdict, what broke, what was checked and what was not, and the main metrics.

Whatever could change the verdict is always shown: warnings, rows that were passed over, and every note.
"""

from collections.abc import Iterator

from dvrp._validator import Report, Violation
from dvrp_model.values import TOLERANCE, counted, num
from dvrp_model.wording.points import with_short_points

from .audit_text import show_audit
from .coverage_text import show_every_rule, show_topics
from .metrics_text import show_every_metric, show_main_metrics
from .terminal import COLOURS, say, short, when, where, wrapped

EXAMPLES = 3


def show_report(report: Report, *, everything: bool = False, verbose: bool = False) -> None:
    """With `everything` it lists each violation and decision, and with `verbose` each rule and metric."""
    broken = f", {counted(len(report.violations), 'violation')}" if report.violations else ""
    say(f"{report.verdict}", colour=COLOURS[report.verdict], bold=True, end="")
    say(f": {report.source} ({counted(report.events, 'event')}, {report.evidence} evidence{broken})")
    for line in cautions(report):
        wrapped(short(line, 1200), "  ", colour="yellow")
    if report.decisions is not None:
        show_audit(report, everything=everything)
    _violations(report.violations, everything)
    if report.unfinished:
        section("What keeps it from being complete", report.unfinished)
    if verbose:
        show_every_rule(report)
        show_every_metric(report)
    else:
        show_main_metrics(report, besides=show_topics(report))
    if report.notes:
        say()
    for note in report.notes:
        wrapped(f"Note: {short(note, 1200)}")


def cautions(report: Report) -> Iterator[str]:
    """The lines under a verdict, which say why it may not be what it seems."""
    yield from (f"Warning: {warning}." for warning in report.warnings)
    for rule, count in report.advisories.items():
        if rule == "claims":
            broken = f"the log makes {counted(count, 'claim')} that its events contradict"
        else:
            broken = f"the log states limits for {rule} and breaks them {'once' if count == 1 else f'{count:,} times'}"
        yield f"Advisory: {broken}. --strict or --constraint {rule} makes that a violation."
    for rule, count in report.waived.items():
        hidden = f", and {counted(count, 'violation', 'of it is|of it are')} left out" if count else ""
        yield f"Waived: {rule} is unchecked{hidden}."
    if (tolerance := round(report.tolerance - report.rounded, 12)) > TOLERANCE:
        most, unit = report.forgiven, f" {report.units['time']}" if "time" in report.units else ""
        gain = "nothing" if most is None else f"vehicle {most.vehicle} the most, {most.total:.6g}{unit} in total"
        yield f"Tolerance: {num(tolerance)}{unit} for each comparison. Of trips and services it forgave {gain}."


def _violations(violations: list[Violation], everything: bool) -> None:
    groups: dict[str, list[Violation]] = {}
    for violation in violations:
        groups.setdefault(violation.rule, []).append(violation)
    shown = {rule: group if everything else group[:EXAMPLES] for rule, group in groups.items()}
    messages = iter(with_short_points(violation.message for some in shown.values() for violation in some))
    for rule, group in groups.items():
        say()
        say(rule + (f" ({len(group):,} times)" if len(group) > 1 else ""), bold=True, colour="red")
        for violation in shown[rule]:
            stale = " (stale: it was feasible at its decision point)" if violation.stale else ""
            again = f" (and again at {counted(violation.repeats, 'later event')})" if violation.repeats else ""
            spot = f"{where(violation.file, violation.line)}, {when(violation.t, violation.time)}"
            decision = "" if violation.decision is None else f" (decision {violation.decision})"
            say(f"  {spot}: {short(next(messages))}{stale}{again}{decision}")
        if more := len(group) - len(shown[rule]):
            say(f"  ... {more:,} more, the last at {where(group[-1].file, group[-1].line)}; --all or --json lists them")


def section(title: str, lines: list[str]) -> None:
    say()
    say(f"{title}:", bold=True)
    for line in lines:
        wrapped(short(line, 1200), "  ")
