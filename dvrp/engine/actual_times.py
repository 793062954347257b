"""A user's functions for the time that a trip, parking, docking or a loading step really takes."""

from collections.abc import Callable, Mapping
from numbers import Real
from random import Random
from typing import Any, get_args

from msgspec import Struct

from dvrp_model import Order
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import ActivityKind
from dvrp_model.values import FOREVER, names, nearest, num

from .stopping import Stop, crash_text

KINDS: tuple[ActivityKind, ...] = get_args(ActivityKind)


class Activity(Struct, frozen=True, kw_only=True):
    """What a vehicle begins at `t`, and the `stated` time that it takes. A trip goes from `origin` to `location`.

    `random` is a generator of its own, which gives the same draws under every policy.
    """

    kind: ActivityKind
    t: float
    vehicle: str
    location: str
    stated: float
    random: Random
    origin: str | None = None
    order: Order | None = None


#: None leaves the time as it would be without the function.
ActualTime = Callable[[Activity], float | None]


def by_kind(given: ActualTime | Mapping[str, ActualTime] | None) -> dict[ActivityKind, ActualTime]:
    """One function stands for all kinds."""
    table: Mapping[Any, Any] = given if isinstance(given, Mapping) else dict.fromkeys(KINDS if given else (), given)
    for kind, function in table.items():
        if kind not in KINDS:
            hint = nearest(str(kind), KINDS) or f"; known are {names(KINDS)}"
            raise InputError(f'actual_time has the unknown kind "{kind}"{hint}')
        if not callable(function):
            raise InputError(f"actual_time takes a function of an activity, not {function!r}")
    return {kind: table[kind] for kind in KINDS if kind in table}


def asked(function: ActualTime, activity: Activity) -> float | None:
    about = f"the {activity.kind} of vehicle {activity.vehicle} at {num(activity.t)}"
    try:
        time = function(activity)
    except (Exception, SystemExit) as error:
        raise Stop(f"actual_time failed on {about}: {crash_text(error)}") from error
    if time is not None and not (isinstance(time, Real) and 0 <= time <= FOREVER):
        raise Stop(f"actual_time gave {time!r} for {about}; a time is a number from 0 to {num(FOREVER)}")
    return None if time is None else float(time)
