"""The meal-delivery benchmark of Grubhub (MDRP). Times are minutes, coordinates metres.

Half of a service comes before a pickup or drop-off and half after it, so the windows, which bound the start of a
service, lie half a service before the benchmark's ready time and maximum click-to-door time.
"""

from pathlib import Path

from dvrp.formats.files.rows import Row, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.side_files import exactly_one
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Euclidean, Instance, Location, Order, Vehicle
from dvrp_model.instance import Objective
from dvrp_model.log.errors import InputError

OPTIONS = ReadingOptions(common=ROW_OPTIONS)
_PARAMETERS = (
    *("meters_per_minute", "pickup service minutes", "dropoff service minutes", "target click-to-door"),
    *("maximum click-to-door", "pay per order", "guaranteed pay per hour"),
)


def detect(source: Source) -> bool:
    return bool(source.find("instance_parameters.*", "couriers.*"))


def read(source: Source, settings: Settings) -> Instance:
    def rows(name: str, *columns: str) -> list[Row]:
        file = exactly_one(source, source.find(f"{name}.*"), f"{name}.txt", "instances")
        return read_table(file, settings, columns).rows

    stated = rows("instance_parameters", *_PARAMETERS)
    if len(stated) != 1:
        raise InputError(f"instance_parameters.txt needs one row of values, not {len(stated)}", source.name)
    speed, pickup, dropoff, target, maximum, per_order, per_hour = (stated[0].number(c, least=0) for c in _PARAMETERS)
    if speed == 0:
        raise stated[0].error(_PARAMETERS[0], "must be more than 0")
    orders = rows("orders", "order", "x", "y", "placement_time", "restaurant", "ready_time")
    couriers = rows("couriers", "courier", "x", "y", "on_time", "off_time")

    def places(table: list[Row], column: str, service: float) -> list[Location]:
        return [
            Location(
                row.text(column), row.number("x"), row.number("y"), approach_time=service / 2, leave_time=service / 2
            )
            for row in table
        ]

    return Instance(
        name=Path(source.name).resolve().name,
        time_unit="min",
        locations=(
            *places(rows("restaurants", "restaurant", "x", "y"), "restaurant", pickup),
            *places(orders, "order", dropoff),
            *places(couriers, "courier", 0.0),
        ),
        vehicles=tuple(
            Vehicle(
                row.text("courier"),
                row.text("courier"),
                available_from=row.number("on_time"),
                pickups_until=row.number("off_time"),
            )
            for row in couriers
        ),
        orders=tuple(
            Order(
                id=row.text("order"),
                pickup=row.text("restaurant"),
                delivery=row.text("order"),
                release=row.number("placement_time", least=0),
                due=row.number("placement_time") + target,
                earliest_pickup=row.number("ready_time") - pickup / 2,
                latest_delivery=row.number("placement_time") + maximum - dropoff / 2,
            )
            for row in orders
        ),
        travel=Euclidean(speed=speed, round="up"),
        constraints=("shift", "one-bundle"),
        objective=Objective("mdrp", per_order, per_hour),
    )
