"""A rule is a function that carries its id, its statement and its place in the paper.

It yields a `Finding` for each fault, and has one of two signatures:

    rule(state, event)   for the state before an event, and that event
    rule(state, plans)   for a state, and the `Plans` that vehicles have or are given

`table.py` says which rules each kind of event is put to.
"""

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from ..finding import Finding
from ..log.records import Event, order_of, vehicle_of
from ..state import State
from ..values import Evidence

Subject = TypeVar("Subject")
Other = TypeVar("Other")


class Rule(Struct, Generic[Subject], frozen=True, eq=False, kw_only=True):
    """`needs` is the least evidence on which it can be held. An `optional` one is switched on by `constraints`.

    `facts` counts what it judges (see `facts.py`). Without it, that is the event, or each step of the plans.
    """

    id: str
    statement: str
    source: str
    needs: Evidence
    check: Callable[[State, Subject], Iterable[Finding]]
    optional: bool = False
    facts: Callable[..., Any] | None = None

    def clause(
        self, facts: Callable[..., Any] | None = None
    ) -> Callable[[Callable[[State, Other], Iterable[Finding]]], "Rule[Other]"]:
        """Decorates a further part of this rule, which is put to other events or to plans."""
        same: Rule[Any] = self
        return lambda check: replace(same, check=check, facts=facts)

    def broken(
        self, message: str, vehicle: str | None = None, order: str | None = None, visit: int | None = None
    ) -> Finding:
        return Finding(rule=self.id, message=message, vehicle=vehicle, order=order, visit=visit)

    def broken_by(self, event: Event, message: str) -> Finding:
        """A finding about the event's own vehicle and order."""
        return self.broken(message, vehicle_of(event), order_of(event))

    def applies(self, constraints: frozenset[str]) -> bool:
        return not self.optional or self.id in constraints


def rule(
    id: str,
    statement: str,
    source: str,
    needs: Evidence,
    *,
    optional: bool = False,
    facts: Callable[..., Any] | None = None,
) -> Callable[[Callable[[State, Subject], Iterable[Finding]]], Rule[Subject]]:
    return lambda check: Rule(
        id=id, statement=statement, source=source, needs=needs, check=check, optional=optional, facts=facts
    )
