"""The lines under a verdict, which say in plain words how strong it is."""

from collections.abc import Iterator

from dvrp._validator import NEVER_SHOWN, Report
from dvrp_model import RULES
from dvrp_model.values import TOLERANCE, num

#: What the main rules are about. A topic counts as checked only if none of its rules is unchecked.
TOPICS = {
    "one vehicle and one service for each order": ("same-vehicle", "once-only"),
    "places of pickups and deliveries": ("pickup-location", "delivery-location"),
    "capacity": ("capacity",),
    "loading order": ("loading-order",),
    "travel times": ("travel-time",),
    "service times": ("service-time",),
    "earliest times": ("earliest-service",),
    "docks": ("dock-capacity", "dock-queue"),
    "keeping to the plans": ("plan-adherence",),
    "decisions on orders": ("order-decision", "acceptance-final"),
    "when decisions are made": ("decision-trigger",),
}


def headlines(report: Report) -> Iterator[str]:
    yield from (f"Warning: {warning}." for warning in report.warnings)
    added = [rule for rule in report.rules if rule not in RULES or RULES[rule].optional]
    topics = TOPICS | {rule: (rule,) for rule in added}
    checked, unchecked = [], dict[str, list[str]]()
    for topic, rules in topics.items():
        reasons = [report.unchecked[rule] for rule in rules if rule in report.unchecked]
        if not reasons and any(report.rules.get(rule) in ("held", "violated") for rule in rules):
            checked.append(topic)
        elif reasons and reasons[0] not in NEVER_SHOWN:
            # A reason ends with its remedy, if it has one.
            unchecked.setdefault(reasons[0].rpartition("; ")[2], []).append(topic)
    yield f"Checked: {', '.join(checked) or 'nothing of weight'}."
    if unchecked:
        yield "Not checked: " + "; ".join(f"{', '.join(some)} ({remedy})" for remedy, some in unchecked.items()) + "."
    if never := never_shown(report):
        yield f"Not in this kind of log: {never}."
    for rule, count in report.advisories.items():
        yield (
            f"Advisory: the log states limits for {rule} and breaks them {count:,} time{'s' * (count != 1)}. "
            f"--strict or --constraint {rule} makes that a violation."
        )
    if (tolerance := round(report.tolerance - report.rounded, 12)) > TOLERANCE:
        most = report.forgiven
        gain = "nothing" if most is None else f"vehicle {most.vehicle} the most, {num(most.total)} in total"
        yield f"Tolerance: {num(tolerance)} for each comparison. Of trips and services it forgave {gain}."


def never_shown(report: Report) -> str:
    reasons = set(report.unchecked.values())
    return ", ".join(what for reason, what in NEVER_SHOWN.items() if reason in reasons)
