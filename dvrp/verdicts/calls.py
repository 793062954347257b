"""Judges a file of independent calls to a solver, each alone, and makes one report of all."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from dvrp._validator import Decision, Options, Report, Violation, judge_log, required_but_unchecked
from dvrp.formats.registry import constrained
from dvrp.formats.solutions import Calls, Solution
from dvrp_model.log.errors import InputError
from dvrp_model.values import counted, names

#: A rule has the first of these statuses that it has in any call.
_WORST_FIRST = ("violated", "unchecked", "held", "not_applicable")
#: Of the other metrics, a mean or the end of the run says nothing about several runs.
_SUMS = (
    *("orders", "delivered", "rejected", "cancelled", "open", "vehicles", "vehicles_used", "distance", "moving"),
    *("waiting", "service", "tardiness", "late_services", "lateness", "empty_distance", "prizes_lost", "fixed_costs"),
    "cost",
)
_ABOUT_SUMS = "Each call is judged alone. The metrics add up over the calls, so a task counts in each call that has it."


def as_decision(solution: Solution, report: Report, number: int = 1) -> Report:
    """The report on a solution, with its row of an audit."""
    row = Decision(
        number=number,
        line=solution.line,
        t=solution.header.instance.start_time,
        feasible=not report.violations,
        rules=list(dict.fromkeys(violation.rule for violation in report.violations)),
        accepted=solution.accepted,
        rejected=solution.rejected,
    )
    violations = [replace(violation, decision=number) for violation in report.violations]
    return replace(report, violations=violations, decisions=[row])


def judge_calls(log: Calls, constraints: Sequence[str], options: Options) -> Report:
    """A line that cannot be judged has a row, and keeps the file from conforming. If none can, the file is refused."""
    if options.claims:
        raise InputError("each call is judged alone, so a file of calls has no figures to claim", log.source)
    options = replace(options, diagnose=False)
    reports, unread, rows = dict[int, Report](), list[InputError](), list[Decision]()
    for number, call in enumerate(log.calls, 1):
        if isinstance(call, InputError):
            unread.append(call)
            rows.append(Decision(number=number, line=call.line or 0, t=0.0, feasible=None))
        else:
            call.source = log.source
            reports[call.line] = as_decision(call, judge_log(constrained(call, constraints), options), number)
            rows += reports[call.line].decisions or ()
    if not reports:
        raise unread[0] if unread else InputError("the file is empty", log.source)
    list(log.batches)  # which ends the log, and gives it its hash
    report = _concluded(_with_statuses(_added_up(reports), reports, len(unread)), reports, unread, options)
    return replace(
        report, source=log.source, format=log.format, sha256=log.sha256, decisions=rows if options.audit else None
    )


def _added_up(reports: dict[int, Report]) -> Report:
    first, every = next(iter(reports.values())), reports.values()
    violations, events, waived, advisories = list[Violation](), 0, Counter[str](), Counter[str]()
    for report in every:
        violations += (replace(violation, step=events + violation.step) for violation in report.violations)
        events += report.events
        waived.update(report.waived)
        advisories.update(report.advisories)
    metrics: dict[str, float | int | None] = dict.fromkeys(first.metrics)
    for name in metrics.keys() & _SUMS:
        figures = [figure for report in every if (figure := report.metrics.get(name)) is not None]
        metrics[name] = sum(figures) if len(figures) == len(reports) else None
    marks = {name: mark for report in every for name, mark in report.metric_marks.items()}
    return replace(
        first,
        events=events,
        violations=violations,
        waived=dict(waived),
        advisories=dict(advisories),
        metrics=metrics | {"decision_points": len(reports)},
        metric_marks={name: mark for name, mark in marks.items() if metrics.get(name) is not None},
        extremes={},
        forgiven=max((report.forgiven for report in every if report.forgiven), key=lambda f: f.total, default=None),
        notes=[_ABOUT_SUMS, *_by_line(reports, ((line, n) for line, report in reports.items() for n in report.notes))],
    )


def _with_statuses(whole: Report, reports: dict[int, Report], unread: int) -> Report:
    """No rule is held if a line was not read, since that may have broken it."""
    whole = replace(whole, rules=dict(whole.rules), unchecked={}, checks={})
    for rule in whole.rules:
        status = min((report.rules[rule] for report in reports.values()), key=_WORST_FIRST.index)
        checked = sum(report.checks[rule]["checked"] for report in reports.values())
        skipped = sum(report.checks[rule]["skipped"] for report in reports.values()) + (unread if checked else 0)
        if status == "unchecked":
            reasons = ((line, report.unchecked[rule]) for line, report in reports.items() if rule in report.unchecked)
            whole.unchecked[rule] = _by_line(reports, reasons)[0]
        elif status == "held" and unread:
            status, whole.unchecked[rule] = "unchecked", f"{counted(unread, 'call')} could not be judged"
        whole.rules[rule], whole.checks[rule] = status, {"checked": checked, "skipped": skipped}
    return whole


def _concluded(whole: Report, reports: dict[int, Report], unread: Sequence[InputError], options: Options) -> Report:
    required = {required_but_unchecked(rule): rule for rule in options.require}
    left = [f"line {error.line} could not be judged: {error.cause}" for error in unread]
    open_ends = ((line, text) for line, report in reports.items() for text in report.unfinished if text not in required)
    left += _by_line(reports, open_ends)
    left += (text for text, rule in required.items() if rule in whole.unchecked)
    return replace(
        whole,
        verdict="violates" if whole.violations else "incomplete" if left else "conforms",
        unfinished=left,
        warnings=_by_line(reports, ((line, text) for line, report in reports.items() for text in report.warnings)),
    )


def _by_line(reports: dict[int, Report], said: Iterable[tuple[int, str]]) -> list[str]:
    """Each text once, with the lines that it is about, unless it is about all."""
    lines = defaultdict[str, list[str]](list)
    for line, text in said:
        lines[text].append(str(line))
    return [text if len(some) == len(reports) else f"line {names(some)}: {text}" for text, some in lines.items()]
