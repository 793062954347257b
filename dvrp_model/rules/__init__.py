"""Every rule of the model. `catalogue` says what a rule is, and `table` what each is put to."""

from typing import Any

from . import breaks, claims, consistency, decisions, execution, foresight, limits, optional, orders, routes
from .catalogue import Rule

#: Raised by every release that changes what a rule accepts. Certificates record it.
RULES_VERSION = 5


def _defined_in(*files: object) -> dict[str, Rule[Any]]:
    rules: dict[str, Rule[Any]] = {}
    for file in files:
        for value in vars(file).values():
            if isinstance(value, Rule):
                rules.setdefault(value.id, value)  # its clauses come after it
    return rules


#: By id, in the order in which reports list them.
RULES = _defined_in(orders, routes, execution, decisions, consistency, optional, limits, breaks, foresight, claims)
