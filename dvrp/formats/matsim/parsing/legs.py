"""The rows of MATSim's table of rides."""

from typing import NamedTuple

from msgspec.structs import replace

from dvrp.formats.files.rows import Row, Table
from dvrp_model import Order
from dvrp_model.log.errors import InputError

COLUMNS = ("personId", "vehicleId", "fromLinkId", "toLinkId", "waitTime", "arrivalTime")
READY_COLUMNS, RIDE_COLUMNS = ("readyForPickupTime", "departureTime"), ("inVehicleTravelTime", "travelTime")
_LIMITS = {
    "earliest_pickup": "earliestDepartureTime",
    "latest_pickup": "latestDepartureTime",
    "latest_delivery": "latestArrivalTime",
}
_ROUNDING = 0.006  # the limits are written with two decimals
USED_COLUMNS = (
    *COLUMNS,
    *READY_COLUMNS,
    *RIDE_COLUMNS,
    *_LIMITS.values(),
    "submissionTime",
    "requestId",
    "fromX",
    "fromY",
    "toX",
    "toY",
)


class RideRow(NamedTuple):
    """The ride of one person. The persons of a group have the same `order.id`."""

    row: Row
    order: Order
    person: str
    vehicle: str
    ready: float
    pickup: float
    delivery: float


def _limit(row: Row, column: str) -> float | None:
    """No limit reads as infinity, or as the largest number in full."""
    text = row.get(column)
    return (
        None
        if text in ("\N{INFINITY}", "?", "Infinity", "NaN", "\N{REPLACEMENT CHARACTER}")
        or len(text) > 100
        or "E308" in text
        else row.optional(column)
    )


def _pickup(row: Row, ready: float) -> float:
    """Some versions count the wait from the earliest departure, which a prebooked rider need not be ready at."""
    wait, earliest = row.number("waitTime"), _limit(row, "earliestDepartureTime")
    if earliest is not None and (ride := row.optional("inVehicleTravelTime")) is not None:
        boarded = row.number("arrivalTime") - ride
        if abs(earliest + wait - boarded) < _ROUNDING:
            return round(boarded, 6)
    return round(ready + wait, 6)


def _ride(row: Row, ready_column: str) -> RideRow:
    person, vehicle, ready = row.text("personId"), row.text("vehicleId"), row.number(ready_column)
    if vehicle == "null":
        raise row.error("vehicleId", "is null: the mode is teleported, so there is no fleet to judge")
    submitted = row.optional("submissionTime")
    order = Order(
        id=row.get("requestId") or f"{person}@{row.get(ready_column)}",
        pickup=row.name("fromLinkId"),
        delivery=row.name("toLinkId"),
        release=ready if submitted is None else submitted,
        ready=ready,
    )
    return RideRow(
        row=row,
        order=replace(order, **{field: _limit(row, column) for field, column in _LIMITS.items()}),
        person=person,
        vehicle=vehicle,
        ready=ready,
        pickup=_pickup(row, ready),
        delivery=row.number("arrivalTime"),
    )


def read_rides(table: Table) -> list[RideRow]:
    ready = next((column for column in READY_COLUMNS if table.index(column) is not None), None)
    if ready is None:
        raise InputError(f"the table lacks the column {' or '.join(READY_COLUMNS)}", table.file.label, 1)
    if not table.rows:
        raise InputError("the table has a heading and no rows", table.file.label)
    return sorted((_ride(row, ready) for row in table.rows), key=lambda ride: (ride.pickup, ride.delivery))
