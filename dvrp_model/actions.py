"""Route plans (section 3.4.1) and actions (section 4.4)."""

from typing import Any

from msgspec import field

from .instance import Record
from .values import ZERO, Amount, Name, PlaceName, Time


def _empty() -> tuple[str, ...]:
    # A factory's value is written out even where defaults are left out.
    return ()


def _nothing() -> dict[str, Any]:
    return {}


class Visit(Record, frozen=True):
    """A next visit (l, P, D; est). The vehicle does not leave for it before `earliest_start`.

    After the service finish it does not leave for `stay`. With `rest`, that time is a break.
    """

    location: PlaceName
    pickups: tuple[Name, ...] = field(default_factory=_empty)
    deliveries: tuple[Name, ...] = field(default_factory=_empty)
    earliest_start: Time | None = None
    meta: Any = None
    stay: Amount = ZERO
    rest: bool = False


class Origin(Record, frozen=True):
    """New lists for the visit at which a vehicle waits. `location`, if given, must be where it is."""

    pickups: tuple[Name, ...] = field(default_factory=_empty)
    deliveries: tuple[Name, ...] = field(default_factory=_empty)
    location: PlaceName | None = None
    meta: Any = None


class Route(Record, frozen=True):
    """An updated route plan: all next visits, and the origin visit if it changes."""

    next: tuple[Visit, ...]
    origin: Origin | None = None
    meta: Any = None


class Action(Record, frozen=True):
    """An action x: the decision on orders, and the updated route plans. A vehicle not named keeps its plan."""

    accept: tuple[Name, ...] = field(default_factory=_empty)
    reject: tuple[Name, ...] = field(default_factory=_empty)
    postpone: dict[Name, Time] = field(default_factory=_nothing)
    routes: dict[Name, Route] = field(default_factory=_nothing)
    meta: Any = None
