"""The rules that the shortcuts were written for. Whatever another rule is put to takes no shortcut."""

from functools import cache

from dvrp_model.rules import rules_on
from dvrp_model.rules.catalogue import Work

KNOWN = frozenset(
    [
        *("assigned-open", "pickup-location", "delivery-location", "same-vehicle", "once-only", "capacity"),
        *("loading-order", "planned-delivery", "no-split", "no-rejection", "route-locked", "assignment-final"),
        *("destination-locked", "one-bundle"),
    ]
)


@cache
def knows_all_rules(subject: type | Work, constraints: frozenset[str]) -> bool:
    return all(rule.id in KNOWN for rule in rules_on(subject, constraints))
