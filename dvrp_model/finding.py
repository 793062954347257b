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
