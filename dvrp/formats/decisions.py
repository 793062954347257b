"""Decision logs."""

from typing import Any, Final, Literal

from dvrp_model import Action, Instance
from dvrp_model.instance import Record
from dvrp_model.values import Time

DECISIONS_FORMAT: Final = "dvrp-decisions/1"


class DecisionsHeader(Record, frozen=True):
    """Line 1 of a decision log."""

    format: Literal["dvrp-decisions/1"]
    instance: Instance
    meta: Any = None


class DecisionLine(Record, frozen=True):
    """An action, at the time of its decision point. `enforced` is when it took effect, if not after `delay`."""

    t: Time
    action: Action
    enforced: Time | None = None
    meta: Any = None
