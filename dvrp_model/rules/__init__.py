"""Every rule of the model."""

from functools import cache
from importlib import import_module
from typing import Any

from .catalogue import Rule, Work

#: The files that define rules, in the order in which reports list them.
_FILES = (
    "orders",
    "routes",
    "execution",
    "decisions",
    "consistency",
    "optional",
    "limits",
)
#: Raised by every release that changes what a rule accepts. Certificates record it.
RULES_VERSION = 2
RULES: dict[str, Rule[Any]] = {
    each.id: each
    for file in _FILES
    for each in vars(import_module(f"{__name__}.{file}")).values()
    if isinstance(each, Rule)
}


@cache
def rules_on(subject: type | Work, constraints: frozenset[str]) -> tuple[Rule[Any], ...]:
    """The rules that a kind of event or of work is put to, under an instance's constraints."""
    return tuple(rule for rule in RULES.values() if subject in rule.on and rule.applies(constraints))
