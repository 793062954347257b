"""Rules that users add."""

import re
from collections.abc import Callable, Iterable

from msgspec import Struct

from ..partial.records import EVENT_TYPES, Event
from ..state import State
from ..values import EVIDENCE, Evidence, nearest

UserCheck = Callable[[State, Event], str | Iterable[str] | None]


class CustomRule(Struct, frozen=True):
    """`check` sees the state after each event named in `on`, or after every one, and returns what is wrong."""

    id: str
    statement: str
    check: UserCheck
    needs: Evidence = "orders"
    on: frozenset[str] = frozenset()

    def __call__(self, state: State, event: Event) -> list[str]:
        if self.on and event.event not in self.on:
            return []
        found = self.check(state, event)
        if isinstance(found, bool):  # True could mean "holds" as well as "broken"
            raise TypeError("a rule returns a message for a violation and None otherwise, not True or False")
        return [found] if isinstance(found, str) else [str(message) for message in found or ()]


def custom_rule(
    id: str | None = None, statement: str | None = None, *, needs: Evidence | None = None, on: Iterable[str] = ()
) -> Callable[[UserCheck], CustomRule]:
    """Make a rule of a function. Its name and docstring are the default id and statement.

    `needs` defaults to the least evidence that shows the events in `on`, so that a blind rule is not held.
    """
    names = frozenset([on] if isinstance(on, str) else on)
    for name in sorted(names - EVENT_TYPES.keys()):
        raise ValueError(f'unknown event "{name}"{nearest(name, EVENT_TYPES)}')
    if needs is not None and needs not in EVIDENCE:
        raise ValueError(f"needs must be one of {', '.join(EVIDENCE)}")
    least: Evidence = "orders"
    if any(name.startswith("decision") or name.endswith("expiration") for name in names):
        least = "full"
    elif any(name.endswith(("departure", "arrival")) or name.startswith("service") for name in names):
        least = "execution"

    def make(check: UserCheck) -> CustomRule:
        name = id or re.sub(r"[\W_]+", "-", getattr(check, "__name__", "custom")).strip("-")
        return CustomRule(
            id=name, statement=statement or (check.__doc__ or name).strip(), check=check, needs=needs or least, on=names
        )

    return make
