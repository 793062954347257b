"""Route plans (section 3.4.1) and actions (section 4.4)."""

from typing import Any

from msgspec import field

from .instance import Record
from .values import Time


def _empty() -> tuple[str, ...]:
    # A factory's value is written out even where defaults are left out.
    return ()


def _nothing() -> dict[str, Any]:
    return {}


class Visit(Record, frozen=True):
    """A next visit (l, P, D; est). The vehicle does not leave for it before `earliest_start`."""

    location: str
    pickups: tuple[str, ...] = field(default_factory=_empty)
    deliveries: tuple[str, ...] = field(default_factory=_empty)
    earliest_start: Time | None = None
    meta: Any = None


class Origin(Record, frozen=True):
    """New lists for the visit at which a vehicle waits. `location`, if given, must be where it is."""

    pickups: tuple[str, ...] = field(default_factory=_empty)
    deliveries: tuple[str, ...] = field(default_factory=_empty)
    location: str | None = None
    meta: Any = None


class Route(Record, frozen=True):
    """An updated route plan: all next visits, and the origin visit if it changes."""

    next: tuple[Visit, ...]
    origin: Origin | None = None
    meta: Any = None


class Action(Record, frozen=True):
    """An action x: the decision on orders, and the updated route plans. A vehicle not named keeps its plan."""

    accept: tuple[str, ...] = field(default_factory=_empty)
    reject: tuple[str, ...] = field(default_factory=_empty)
    postpone: dict[str, Time] = field(default_factory=_nothing)
    routes: dict[str, Route] = field(default_factory=_nothing)
    meta: Any = None
