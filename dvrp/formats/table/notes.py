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
            yield f"{flag(option)} has no effect, because travel times are unchecked."


def unchecked(reading: Reading, instance: Instance) -> dict[str, str]:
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
        reasons |= lacking(Fact.LOADING_RULES, Fact.SHIFTS, why=unstated)
        reasons |= dict.fromkeys(("route-limit", "return"), unstated)
        reasons |= lacking(Fact.INSTANCE, why=derived)
    return reasons
