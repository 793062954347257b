"""A rule is a function that carries its id, its statement, its place in the paper, and what it is put to."""

from collections.abc import Callable
from typing import Any, Generic, Literal, TypeVar

from msgspec import Struct

from ..finding import Finding
from ..values import Evidence

Check = TypeVar("Check", bound=Callable[..., Any])

#: The plans of a state, the plans that an action sets, or a pickup or delivery that no plan foresaw. Or the log's end.
Work = Literal["states", "actions", "steps", "end"]
ALL_WORK: tuple[Work, ...] = ("states", "actions", "steps")


class Rule(Struct, Generic[Check], frozen=True, eq=False, kw_only=True):
    """`needs` is the least evidence on which it can be held. An `optional` one is switched on by `constraints`.

    `on` says what the rule is put to. For a kind of event, `check` gets the state before it and the event. For a kind
    of work, it gets the state and the `Plans`, and at the end the last state and None. Either way it yields findings. A
    rule with no `on` is called by name, because what it finds decides which other rules still apply.
    """

    id: str
    statement: str
    source: str
    needs: Evidence
    check: Check
    optional: bool = False
    on: tuple[type | Work, ...] = ()

    def broken(
        self, message: str, vehicle: str | None = None, order: str | None = None, visit: int | None = None
    ) -> Finding:
        return Finding(rule=self.id, message=message, vehicle=vehicle, order=order, visit=visit)

    def applies(self, constraints: frozenset[str]) -> bool:
        return not self.optional or self.id in constraints


def rule(
    id: str, statement: str, source: str, needs: Evidence, *, optional: bool = False, on: tuple[type | Work, ...] = ()
) -> Callable[[Check], Rule[Check]]:
    return lambda check: Rule(
        id=id, statement=statement, source=source, needs=needs, check=check, optional=optional, on=on
    )
