"""Rules that users add."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from msgspec import Struct

from ..log.records import EVENT_TYPES, Event
from ..state import State
from ..values import EVIDENCE, Evidence, nearest


class Broken(Struct, frozen=True):
    """What a rule of your own may return in place of a plain message, to say more about a violation.

    Attributes:
        message: What is wrong, in words.
        vehicle: The vehicle concerned, by default that of the event.
        order: The order concerned, by default that of the event.
        advice: What would have been feasible. `explain` shows it.
    """

    message: str
    vehicle: str | None = None
    order: str | None = None
    advice: str | None = None


Said = str | Broken | Iterable[str | Broken] | None
#: A function of the state and the event, or a class with such a method `check`.
UserCheck = Callable[[State, Event], Said] | type


class CustomRule(Struct, frozen=True):
    """`check` sees the state after each event named in `on`, or after every one, and returns what is wrong."""

    id: str
    statement: str
    check: UserCheck
    needs: Evidence = "orders"
    on: frozenset[str] = frozenset()

    @property
    def remembers(self) -> bool:
        return isinstance(_unbound(self.check), type)

    def __call__(self, state: State, event: Event) -> list[str]:
        """The messages for one event, as if it were the first of a run."""
        return [each.message for each in RuleInRun(self).after(state, event)]


class RuleInRun:
    """A rule within one run. A class is made anew for it, so that no memory passes from one run to another."""

    def __init__(self, rule: CustomRule) -> None:
        given: Any = rule.check
        self.rule = rule
        self._own: Any = given() if rule.remembers else None
        self._check = given if self._own is None else self._own.check

    def at_start(self, state: State) -> list[Broken]:
        return _as_broken(self._own.at_start(state)) if hasattr(self._own, "at_start") else []

    def after(self, state: State, event: Event) -> list[Broken]:
        return [] if self.rule.on and event.event not in self.rule.on else _as_broken(self._check(state, event))

    def at_end(self, state: State) -> list[Broken]:
        return _as_broken(self._own.at_end(state)) if hasattr(self._own, "at_end") else []


def _as_broken(said: Said) -> list[Broken]:
    found: list[Any] = [said] if isinstance(said, str | bool | Broken) else list(said or ())
    if any(isinstance(each, bool) for each in found):  # True could mean "holds" as well as "broken"
        raise TypeError("a rule returns a message for a violation and None otherwise, not True or False")
    return [each if isinstance(each, Broken) else Broken(str(each)) for each in found]


def _unbound(check: UserCheck) -> Any:
    """What `functools.partial` has given arguments to."""
    return getattr(check, "func", check)


def custom_rule(
    id: str | None = None, statement: str | None = None, *, needs: Evidence | None = None, on: Iterable[str] = ()
) -> Callable[[UserCheck], CustomRule]:
    """Make a rule of your own from a function or a class. Use it as a decorator.

    The function takes the state after an event and that event, and returns a message, a `Broken`, several, or None.
    A class has such a method `check`, and may have `at_start(state)` and `at_end(state)`.

    Args:
        id: The rule's id, by default from the name of the function or class.
        statement: What the rule demands, by default the docstring.
        needs: The evidence without which the rule is unchecked. It defaults to the least that shows the events in
            `on`, so that a blind rule is not held.
        on: The kinds of event after which it is called, such as `order_pickup`. By default it is called after all.
    """
    names = frozenset([on] if isinstance(on, str) else on)
    for name in sorted(names - EVENT_TYPES.keys()):
        raise ValueError(f'unknown event "{name}"{nearest(name, EVENT_TYPES)}')
    if needs is not None and needs not in EVIDENCE:
        raise ValueError(f"needs must be one of {', '.join(EVIDENCE)}")
    least: Evidence = "orders"
    if any(name.startswith("decision") or name.endswith("expiration") for name in names):
        least = "full"
    elif any(name.endswith(("departure", "arrival", "diversion")) or name.startswith("service") for name in names):
        least = "execution"

    def make(check: UserCheck) -> CustomRule:
        source = _unbound(check) if isinstance(_unbound(check), type) else check
        name = getattr(source, "__name__", "custom")
        if isinstance(source, type):
            _check_methods(source)
            name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", name).lower()
        name = id or re.sub(r"[\W_]+", "-", name).strip("-")
        return CustomRule(
            id=name,
            statement=statement or (source.__doc__ or name).strip(),
            check=check,
            needs=needs or least,
            on=names,
        )

    return make


def _check_methods(source: type) -> None:
    """A hook with another name would never be called, and the rule would seem to hold."""
    if not callable(getattr(source, "check", None)):
        raise ValueError(f"the rule {source.__name__} needs a method check(self, state, event)")
    for hook, others in _OTHER_NAMES.items():
        for name in others:
            if callable(getattr(source, name, None)) and not hasattr(source, hook):
                raise ValueError(f"the rule {source.__name__} has a method {name}, but the hook's name is {hook}")


_OTHER_NAMES = {
    "at_start": ("start", "on_start", "at_the_start"),
    "at_end": ("end", "on_end", "at_the_end", "finish", "finalize"),
}
