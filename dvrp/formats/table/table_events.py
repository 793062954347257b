"""What a row of a table comes down to: who did what, when and where."""

from msgspec import Struct

#: The time of a row that has none, until the start of the table is known.
UNTIMED = float("inf")
#: The order of things at one instant, where the table does not give it.
RANK = {"request": 0, "assignment": 1, "rejection": 2, "cancellation": 2, "position": 2, "delivery": 3, "pickup": 5}
#: Whether a vehicle is on duty after each. The place of such a row is a "position" of its own.
DUTIES = {"off_duty": False, "on_duty": True}
#: Events of a vehicle that have no order and no place. A "charge" is any other row that states one.
OF_NO_ORDER = (*DUTIES, "charge")
RANK |= dict.fromkeys(OF_NO_ORDER, 2)
#: A ride that takes no time comes after the deliveries of its instant, and before the pickups.
RANK_OF_INSTANT_RIDES = 4
STOPS = ("pickup", "delivery")


class TableEvent(Struct, gc=False):
    """An event as the row of index `row` states it.

    `kind` is a key of `RANK`, or "backward" for a drop-off at `t` that is before its pickup.
    """

    t: float
    kind: str
    order: str
    row: int
    vehicle: str = ""
    place: str | None = None
