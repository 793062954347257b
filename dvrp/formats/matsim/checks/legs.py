"""Holds each row of the table of rides against itself, the first row of its group, and the person's ride before."""

from collections.abc import Callable

from dvrp.formats.files.rows import Row
from dvrp.formats.kit.checks import CrossChecks, Records

from ..parsing.legs import RIDE_COLUMNS, RideRow
from .boardings import check_straggler

_OF_A_GROUP: dict[str, Callable[[Row, str], str | float | None]] = {
    **dict.fromkeys(("vehicleId", "fromLinkId", "toLinkId"), Row.get),
    **dict.fromkeys(("arrivalTime", "submissionTime"), Row.optional),
}


def check_ride(records: Records, ride: RideRow, first: RideRow, before: RideRow | None) -> None:
    t, name, row = ride.pickup, ride.order.id, ride.row
    for column in RIDE_COLUMNS:
        if (stated := row.optional(column)) is not None:
            durations = (column, round(stated, 2)), ("its other times", round(ride.delivery - ride.pickup, 2))
            CrossChecks(records, t, vehicle=ride.vehicle, order=name).state(f"the ride of {ride.person}", *durations)
    checks = CrossChecks(records, t, order=name)
    for column, read in _OF_A_GROUP.items():
        own, firsts = read(row, column), read(first.row, column)
        if own is not None and firsts is not None:
            checks.equal(f"the {column} of {name}", ("this row", own), (f"line {first.row.line}", firsts))
    check_straggler(records, ride.order, ride.person, ride.vehicle, t=t, first=first.pickup)
    if before is not None and (before.delivery > ride.pickup or before.order.id == name):
        rides = ("this row", f"the ride {name}"), (f"line {before.row.line}", f"still the ride {before.order.id}")
        is_repeated = before.order.id == name
        checks.under("once-only" if is_repeated else "log-consistency").state(f"what {ride.person} does", *rides)
