"""What the report says of how a table was read, and of what it cannot show."""

from collections.abc import Iterator

import numpy as np

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.used_options import flag
from dvrp_model import Instance
from dvrp_model.values import counted, names

from .columns.headings import CLAIMS, SHIFT
from .reading import Reading

_ROLES_THAT_STATE = {
    Fact.EARLIEST_TIMES: ("earliest_pickup", "earliest_delivery", "ready"),
    Fact.LATEST_TIMES: ("latest_pickup", "latest_delivery"),
    Fact.RIDE_LIMITS: ("max_ride",),
}


def on_columns(reading: Reading) -> Iterator[str]:
    roles = reading.roles
    in_order = sorted(roles.as_named().items(), key=lambda item: item[1].index)
    read = ", ".join(f'"{column.heading}" as {role}' for role, column in in_order)
    yield f"One row for each {roles.row_is}. Columns read: {read}."
    unused = [column.heading for column in roles.unused() if column.heading]
    if unused:
        described = (f'"{name}"' + (f" ({roles.declined[name]})" if name in roles.declined else "") for name in unused)
        yield f"Columns not used: {names(described, 30)}."


def on_quantities(reading: Reading, instance: Instance) -> Iterator[str]:
    if reading.has_all_orders or not any(vehicle.capacity is not None for vehicle in instance.vehicles):
        return
    if not reading.amounts.quantities:
        yield "No column has the quantity, so every quantity was taken as 1; --column quantity=HEADING names one."
    elif reading.by_order and (count := np.count_nonzero(np.isnan(reading.amounts.quantities.get("", ())))):
        yield f"{counted(count, 'row', 'has|have')} no readable quantity, which was taken as {reading.amounts.least:g}."


def on_options(reading: Reading, instance: Instance) -> Iterator[str]:
    """Notes on options that have no effect. One call may give them to many tables, so they are not refused."""
    for option in reading.times.without_effect():
        if option != "time_unit" or not reading.network_has_the_option:
            yield f"{flag(option)} has no effect on the times of this table."
    for option in ("speed", "metric"):
        if (
            getattr(reading.options.settings, option) is not None
            and instance.travel is None
            and (option != "speed" or not reading.distances)
        ):
            yield f"{flag(option)} has no effect on the verdict, because travel times are unchecked."


def unchecked(reading: Reading, instance: Instance, *, has_breaks: bool) -> dict[str, str]:
    """The rules that the table's columns leave open."""
    return _unshown(reading) | _unstated(reading, instance, has_breaks=has_breaks)


def _unshown(reading: Reading) -> dict[str, str]:
    """The rules that no cell could break, or whose cells cannot all be read."""
    of, reasons = reading.roles.of, dict[str, str]()
    if of.keys().isdisjoint(("event", "status", "rejected", "served")):
        reasons |= lacking(Fact.REJECTIONS, why="the table has no column that could show a rejection")
    if "wait_time" in of:
        reasons |= lacking(Fact.PICKUP_TIMES, why="each pickup time is the request's plus a wait")
    # With a pickup that is left out, `--aboard` puts the order on board, and a duration gives no drop-off.
    needs_its_pickup = "delivery_time" not in of or (reading.options.settings.aboard and "request_time" not in of)
    if reading.by_order and "delivery_vehicle" not in of and needs_its_pickup:
        reasons |= lacking(Fact.LOADS, why="each row has one vehicle for both the pickup and the drop-off")
    for fact, roles in (_ROLES_THAT_STATE | {Fact.SHIFTS: SHIFT, Fact.BATTERIES: ("charge",)}).items():
        if bad := reading.bad(*roles):
            reasons |= lacking(fact, why=f"{counted(len(bad), 'row', 'has|have')} a limit that cannot be read")
    if bad := reading.bad(*CLAIMS):
        reasons["claims"] = f"{counted(len(bad), 'row', 'has|have')} a duration that cannot be read"
    return reasons


def _unstated(reading: Reading, instance: Instance, *, has_breaks: bool) -> dict[str, str]:
    """The rules for which neither the table nor an instance states the limits."""
    derived, unstated = "the instance was derived from the table itself", "the table does not state it; give --instance"
    of, reasons = reading.roles.of, dict[str, str]()
    if reading.has_all_orders and reading.has_fleet:
        return reasons
    if not reading.has_all_orders:
        reasons |= lacking(Fact.RELEASE_TIMES, why=derived)
        for fact, roles in _ROLES_THAT_STATE.items():
            if of.keys().isdisjoint(roles):
                reasons |= lacking(fact, why=f"the table has no column for {' or '.join(roles[:2])}")
        if "group" not in of:
            reasons |= lacking(Fact.GROUPS, why=unstated)
    unlimited = [vehicle.capacity is None for vehicle in instance.vehicles]
    if all(unlimited) or (any(unlimited) and not reading.has_fleet):
        reasons |= lacking(Fact.CAPACITIES, why="the table states no capacity; give --capacity")
    if not reading.has_fleet:
        shifts = () if has_breaks or not of.keys().isdisjoint(SHIFT) else (Fact.SHIFTS,)
        reasons |= lacking(Fact.LOADING_RULES, *shifts, Fact.ROUTE_ENDS, why=unstated)
        reasons |= lacking(Fact.FLEET if reading.has_all_orders else Fact.INSTANCE, why=derived)
    return reasons
