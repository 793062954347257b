"""The same-day delivery benchmark of Voccia, Campbell and Thomas, as dvrpsim models it. Times are minutes."""

from pathlib import Path

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import has_columns, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Decisions, Instance, Location, Manhattan, Order, Vehicle
from dvrp_model.instance import Objective
from dvrp_model.log.errors import InputError
from dvrp_model.travel.points import manhattan

OPTIONS = ReadingOptions("Same-day benchmark", own={"vehicles": "the size of the fleet"}, common=ROW_OPTIONS)
VEHICLES = 3
COLUMNS = ("Req", "X_Coor", "Y_Coor", "Arr", "E", "L")


def _tables(source: Source) -> list[File]:
    return [file for file in source.files.values() if has_columns(file, *COLUMNS[:3])]


def detect(source: Source) -> bool:
    return bool(_tables(source))


def read(source: Source, settings: Settings) -> Instance:
    file, *others = _tables(source)
    if others:
        raise InputError(f"this holds {len(others) + 1} same-day instances; name one file", source.name)
    rows = read_table(file, settings, COLUMNS).rows
    depots = [row for row in rows if row.number("Req") == 0]
    if len(depots) != 1:
        raise InputError(f"expected one row with Req 0 for the depot, but found {len(depots)}", file.label)
    customers = {row: f"{row.number('Req'):.0f}" for row in rows if row not in depots}
    points = {row: (row.number("X_Coor"), row.number("Y_Coor")) for row in rows}
    # The benchmark scales time so that the farthest customer is an hour from the depot.
    farthest = max(manhattan(points[depots[0]], point) for point in points.values()) or 1.0
    return Instance(
        name=Path(file.base).stem,
        time_unit="min",
        locations=(
            Location("depot", *points[depots[0]], depot=True),
            *(Location(f"customer-{name}", *points[row]) for row, name in customers.items()),
        ),
        vehicles=tuple(
            Vehicle(f"vehicle-{number}", "depot", available_until=depots[0].number("L"))
            for number in range(1, (settings.vehicles or VEHICLES) + 1)
        ),
        orders=tuple(
            Order(
                id=f"O-{name}",
                pickup="depot",
                delivery=f"customer-{name}",
                release=row.number("Arr", least=0),
                earliest_delivery=row.number("E"),
                latest_delivery=row.number("L"),
            )
            for row, name in customers.items()
        ),
        travel=Manhattan(speed=farthest / 60, round="nearest"),
        decisions=Decisions(on=("arrival_at_depot", "request_while_vehicle_at_depot")),
        constraints=("route-locked", "latest-service", "shift"),
        objective=Objective("same-day"),
    )
