"""What a rule says when it is broken."""

from msgspec import Struct


class Finding(Struct, frozen=True):
    """A rule that is broken. `visit` counts in the vehicle's plan, from 0 for the origin visit.

    A `stale` route was feasible at its decision point, and is not at its enforcement.
    """

    rule: str
    message: str
    vehicle: str | None = None
    order: str | None = None
    visit: int | None = None
    stale: bool = False


#: A limit's rule, its order if it has one, and whether it is on that order's pickup.
LimitKey = tuple[str, str | None, bool | None]


class Foreseen(Finding, frozen=True, kw_only=True):
    """A limit that a plan must break. `limit` is the id of its rule."""

    limit: str
    pickup: bool | None = None

    @property
    def key(self) -> LimitKey:
        return self.limit, self.order, self.pickup
