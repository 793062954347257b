"""What the report says of how a table was read, and of what it cannot show."""

from collections.abc import Iterator

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.used_options import flag
from dvrp_model import Instance
from dvrp_model.values import names

from .reading import Reading

_ROLES_THAT_STATE = {
    Fact.EARLIEST_TIMES: ("earliest_pickup", "earliest_delivery"),
    Fact.LATEST_TIMES: ("latest_pickup", "latest_delivery"),
    Fact.RIDE_LIMITS: ("max_ride",),
}


def on_columns(reading: Reading) -> Iterator[str]:
    roles = reading.roles
    in_order = sorted(roles.of.items(), key=lambda item: item[1].index)
    read = ", ".join(f'"{column.heading}" as {role}' for role, column in in_order)
    yield f"One row for each {'order' if reading.by_order else 'event'}. Columns read: {read}."
    unused = [column.heading for column in roles.unused() if column.heading]
    if unused:
        described = (f'"{name}"' + (f" ({roles.declined[name]})" if name in roles.declined else "") for name in unused)
        yield f"Columns not used: {names(described, 30)}."


def on_quantities(reading: Reading, instance: Instance) -> Iterator[str]:
    if reading.has_all_orders or not any(vehicle.capacity is not None for vehicle in instance.vehicles):
        return
    if not reading.amounts.quantities:
        yield "No column has the quantity, so every quantity was taken as 1; --column quantity=HEADING names one."
    elif reading.by_order and (values := reading.amounts.quantities.get("")) and (count := values.count(None)):
        yield f"{count:,} row(s) have no quantity, which was taken as {reading.amounts.least:g}."


def on_options(reading: Reading, instance: Instance) -> Iterator[str]:
    """Notes on options that have no effect. One call may give them to many tables, so they are not refused."""
    for option in reading.times.without_effect():
        yield f"{flag(option)} has no effect on the times of this table."
    for option in ("speed", "metric"):
        if getattr(reading.options.settings, option) is not None and instance.travel is None:
            yield f"{flag(option)} has no effect on the verdict, because travel times are unchecked."


def unchecked(reading: Reading, instance: Instance) -> dict[str, str]:
    """The rules that the table's columns leave open."""
    return _unshown(reading) | _unstated(reading, instance)


def _unshown(reading: Reading) -> dict[str, str]:
    """The rules that no cell could break, or whose cells cannot all be read."""
    of, reasons = reading.roles.of, dict[str, str]()
    if of.keys().isdisjoint(("event", "status", "rejected", "served")):
        reasons |= lacking(Fact.REJECTIONS, why="the table has no column that could show a rejection")
    if reading.by_order and "pickup_time" not in of:
        reasons |= lacking(Fact.PICKUP_TIMES, why="each pickup time is the request's plus a wait")
    # With a pickup that is left out, `--aboard` puts the order on board, and a duration gives no drop-off.
    needs_its_pickup = "delivery_time" not in of or (reading.options.settings.aboard and "request_time" not in of)
    if reading.by_order and "delivery_vehicle" not in of and needs_its_pickup:
        reasons |= lacking(Fact.LOADS, why="each row has one vehicle for both the pickup and the drop-off")
    for fact, roles in _ROLES_THAT_STATE.items():
        if bad := reading.bad(*roles):
            reasons |= lacking(fact, why=f"{len(bad):,} row(s) have a limit that cannot be read")
    return reasons


def _unstated(reading: Reading, instance: Instance) -> dict[str, str]:
    """The rules for which neither the table nor an instance states the limits."""
    if reading.has_all_orders:
        return {}
    derived, unstated = "the instance was derived from the table itself", "the table does not state it; give --instance"
    reasons = lacking(Fact.RELEASE_TIMES, why=derived)
    for fact, roles in _ROLES_THAT_STATE.items():
        if reading.roles.of.keys().isdisjoint(roles):
            reasons |= lacking(fact, why=f"the table has no column for {' or '.join(roles)}")
    reasons |= lacking(Fact.GROUPS, why=unstated)
    unlimited = [vehicle.capacity is None for vehicle in instance.vehicles]
    if all(unlimited) or (any(unlimited) and reading.given is None):
        reasons |= lacking(Fact.CAPACITIES, why="the table states no capacity; give --capacity")
    if reading.given is None:
        reasons |= lacking(Fact.LOADING_RULES, Fact.SHIFTS, Fact.ROUTE_ENDS, why=unstated)
        reasons |= lacking(Fact.INSTANCE, why=derived)
    return reasons
