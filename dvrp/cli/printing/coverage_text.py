"""What a verdict covers: the main rules by their topics, or every rule by its id."""

from collections.abc import Iterator, Sequence

from dvrp._validator import NEVER_SHOWN, Report
from dvrp_model import RULES
from dvrp_model.values import counted

from .metrics_text import extreme_text
from .terminal import Cell, Words, grid, say, short, wrapped

#: What the main rules are about. An optional rule, or a user's own, is a topic by itself.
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
#: The metric that says how near a run comes to breaking a rule.
_EXTREMES = {"capacity": "load_max", "travel-time": "speed_max"}
_AS_WARNED = "see the warning"
_COLOURS = {"held": "green", "violated": "red", "in part": "yellow", "unchecked": "yellow"}


def show_topics(report: Report) -> set[str]:
    """Returns the metrics that it has shown."""
    topics = TOPICS | {rule: (rule,) for rule in report.rules if rule not in RULES or RULES[rule].optional}
    rows: list[Sequence[Cell]] = []
    shown, by_reason = set[str](), dict[str, list[str]]()
    for topic, rules in topics.items():
        if result := _result(report, rules):
            extreme = _EXTREMES.get(rules[0], "")
            shown.add(extreme)
            checks = sum(report.checks[rule]["checked"] for rule in rules if rule in report.checks)
            rows.append((topic, _coloured(result), f"{checks:,}" if checks else "", extreme_text(report, extreme)))
        if why := next(_reasons(report, rules), None):
            by_reason.setdefault(why, []).append(topic)
    say()
    if rows:
        grid(
            rows, headings=("Checked", "result", "checks", "extreme" if shown & report.extremes.keys() else ""), right=2
        )
    else:
        say("Checked: none of the main rules (--verbose)", bold=True)
    _show_unchecked(report, by_reason, {rule for rules in topics.values() for rule in rules})
    return shown


def _result(report: Report, rules: Sequence[str]) -> str | None:
    """A topic is held only if none of its rules is unchecked."""
    statuses = {report.rules.get(rule) for rule in rules}
    if "violated" in statuses:
        return "violated"
    if "unchecked" not in statuses:
        return "held" if "held" in statuses else None
    return "in part" if any(rule in report.checks and report.checks[rule]["checked"] for rule in rules) else None


def _reasons(report: Report, rules: Sequence[str]) -> Iterator[str]:
    """Why some rules are unchecked. What stands under the verdict is not said again."""
    for rule in rules:
        reason = report.unchecked.get(rule)
        if reason is not None and reason not in NEVER_SHOWN and rule not in report.waived:
            is_said = any(rule in warning and reason in warning for warning in report.warnings)
            yield _AS_WARNED if is_said else short(reason, 600)


def _show_unchecked(report: Report, by_reason: dict[str, list[str]], of_topics: set[str]) -> None:
    never = [rule for rule, reason in report.unchecked.items() if reason in NEVER_SHOWN]
    others = 0
    for rule, reason in report.unchecked.items():
        if rule in of_topics or rule in never or rule in report.waived:
            continue
        why = next(_reasons(report, [rule]))
        if why == _AS_WARNED or "; " in reason:  # which sets off what to do about it
            by_reason.setdefault(why, []).append(rule)
        else:
            others += 1
    if not (by_reason or never or others):
        return
    say()
    if by_reason:
        grid([(", ".join(topics), why) for why, topics in by_reason.items()], headings=("Not checked", ""))
    else:
        say("Not checked", bold=True)
    rest = [f"{counted(len(never), 'rule')} on {_never_shown(report)}"] if never else []
    if others:
        rest.append(counted(others, "more rule" if never or by_reason else "rule"))
    if rest:
        wrapped(f"{', and '.join(rest)} (--verbose)", "  ")


def _never_shown(report: Report) -> str:
    reasons = set(report.unchecked.values())
    return ", ".join(what for reason, what in NEVER_SHOWN.items() if reason in reasons)


def show_every_rule(report: Report) -> None:
    checked: list[Sequence[Cell]] = []
    by_reason: dict[str, list[str]] = {}
    for rule, status in report.rules.items():
        counts = report.checks.get(rule)
        if status in ("held", "violated") or (counts and counts["checked"]):
            checks = "" if counts is None else f"{counts['checked']:,}"
            if counts and counts["skipped"]:
                checks += f" of {counts['checked'] + counts['skipped']:,}"
            result = _coloured("in part" if status == "unchecked" else status)
            checked.append((rule, result, checks, RULES[rule].statement if rule in RULES else ""))
        if status == "unchecked":
            by_reason.setdefault(short(report.unchecked[rule], 1200), []).append(rule)
    if checked:
        say()
        grid(checked, headings=("Checked", "result", "checks", "the rule"), right=2)
    if by_reason:
        say()
        grid([(", ".join(rules), reason) for reason, rules in by_reason.items()], headings=("Not checked", "why"))
    if idle := [rule for rule, status in report.rules.items() if status == "not_applicable"]:
        say()
        say("Off, or with nothing to judge", bold=True)
        wrapped(", ".join(idle), "  ")


def _coloured(result: str) -> Words:
    return Words(result, bold=False, colour=_COLOURS[result])
