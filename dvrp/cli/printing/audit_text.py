"""An audit as people read it: how many decisions are at fault, by which rule, and the first of each."""

from dvrp._validator import Decision, Report
from dvrp_model.values import counted, names

from .terminal import say, table, where, wrapped

INFEASIBLE, DOOMED, UNPLANNED, NOT_JUDGED = "infeasible", "doomed", "orders unplanned", "not judged"
RULE_OFF, RULE_UNUSED = "doomed, rule off", "doomed, rule not applied"
_IN_ORDER = (INFEASIBLE, DOOMED, RULE_OFF, RULE_UNUSED, UNPLANNED, NOT_JUDGED)
#: The decisions for each finding and rule.
Groups = dict[tuple[str, str], list[Decision]]
_FEASIBLE = {True: "yes", False: "NO", None: "not judged"}


def show_audit(report: Report, *, everything: bool) -> None:
    rows = report.decisions or []
    say()
    if not rows:
        say(
            "The log shows no decisions."
            if report.evidence == "full"
            else "The log shows no plans or decisions to audit."
        )
        return
    # The rows of a solver's calls have no plans, and do not follow from each other.
    has_plans = any(row.rerouted or row.foreseen or row.unplanned for row in rows)
    groups = _grouped(report, rows)
    say(_counts(len(rows), groups, has_plans=has_plans), bold=True)
    if groups:
        table(
            ("finding", "rule", "decisions", "first", "where", "t"),
            (
                (finding, rule, f"{len(some):,}", some[0].number, where(some[0].file, some[0].line), some[0].t)
                for (finding, rule), some in groups.items()
            ),
        )
    for line in _remarks(rows, groups, has_plans=has_plans, everything=everything):
        wrapped(line)
    if everything:
        say()
        table(
            ("decision", "where", "t", "feasible", "rules broken", "foreseen", "unplanned", "changes"),
            map(_cells, rows),
        )


def _grouped(report: Report, rows: list[Decision]) -> Groups:
    groups: Groups = {}
    for row in rows:
        keys = [(INFEASIBLE, rule) for rule in row.rules] + [(_doom(report, rule), rule) for rule in row.foreseen]
        if row.unplanned:
            keys.append((UNPLANNED, ""))
        if row.feasible is None:
            keys.append((NOT_JUDGED, ""))
        for key in keys:
            groups.setdefault(key, []).append(row)
    return dict(sorted(groups.items(), key=lambda group: _IN_ORDER.index(group[0][0])))


def _doom(report: Report, rule: str) -> str:
    """A rule that is off and one that had nothing to judge have the same status. Only an advisory tells them apart."""
    if rule in report.advisories:
        return RULE_OFF
    return RULE_UNUSED if report.rules.get(rule) == "not_applicable" else DOOMED


def _counts(total: int, groups: Groups, *, has_plans: bool) -> str:
    def numbers(*findings: str) -> set[int]:
        return {row.number for (finding, _), some in groups.items() if finding in findings for row in some}

    parts = [f"{len(numbers(INFEASIBLE)):,} infeasible"]
    if has_plans:
        doomed, mild = numbers(DOOMED, RULE_OFF, RULE_UNUSED), numbers(RULE_OFF, RULE_UNUSED) - numbers(DOOMED)
        parts.append(
            f"{len(doomed):,} doomed" + (f" ({len(mild):,} only by rules that were not applied)" if mild else "")
        )
        parts.append(f"{len(numbers(UNPLANNED)):,} with orders unplanned")
    if unjudged := numbers(NOT_JUDGED):
        parts.append(f"{len(unjudged):,} not judged")
    return f"{counted(total, 'decision')}: {', '.join(parts)}"


def _remarks(rows: list[Decision], groups: Groups, *, has_plans: bool, everything: bool) -> list[str]:
    remarks = []
    if any(row.foreseen for row in rows):
        remarks.append("A doomed decision sets a plan that must break a limit, unless a later one mends it.")
    first = next((row.number for row in rows if row.feasible is False), len(rows))
    if has_plans and any(row.feasible is False for row in rows[first:]):
        remarks.append(f"Each is judged against the state then, so later faults may follow from decision {first}.")
    hints = [] if everything else ["--all lists every decision."]
    if has_plans and groups:
        hints.append(f"`dvrp explain LOG --decision {next(iter(groups.values()))[0].number}` shows one with its plans.")
    return [*remarks, " ".join(hints)]


def _cells(row: Decision) -> tuple[object, ...]:
    faults = ", ".join(row.rules), ", ".join(row.foreseen), names(row.unplanned, 3) if row.unplanned else ""
    return row.number, where(row.file, row.line), row.t, _FEASIBLE[row.feasible], *faults, changes_text(row, 3)


def changes_text(row: Decision, most: int) -> str:
    moved = [f"{move.order} ({move.source} to {move.target})" for move in row.moved]
    parts = {"accepted": row.accepted, "rejected": row.rejected, "postponed": row.postponed, "moved": moved}
    return "; ".join(f"{verb} {names(ids, most)}" for verb, ids in (parts | {"rerouted": row.rerouted}).items() if ids)
