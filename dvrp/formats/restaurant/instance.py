"""The restaurant meal delivery benchmark of Ulmer, Thomas, Campbell and Woyak. Times are minutes."""

import re
from pathlib import Path

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Table, read_table, whole
from dvrp.formats.files.source import Source
from dvrp.formats.kit.side_files import find_near
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Decisions, Haversine, Instance, Location, Order, Vehicle
from dvrp_model.instance import Objective
from dvrp_model.log.errors import InputError

OPTIONS = ReadingOptions(
    "Restaurant benchmark",
    own={"vehicles": "the size of the fleet", "realisation": "which day of the file"},
    common=ROW_OPTIONS,
)
DEADLINE = 40.0
SERVICE = 2.0
_ORDER_LINE = re.compile(rb"\d+_\d+_[\d.]+_-?[\d.]+_-?[\d.]+_\d+_")


def _order_files(source: Source) -> list[File]:
    return [file for file in source.files.values() if _ORDER_LINE.match(file.head)]


def detect(source: Source) -> bool:
    return bool(_order_files(source) or source.find("vehicles.txt"))


def read(source: Source, settings: Settings) -> Instance:
    found = _order_files(source)
    if len(found) != 1:
        raise InputError(f"expected one file of meal orders here, but found {len(found)}; name one", source.name)
    file = found[0]
    restaurants = _places(source, file, "restaurants.txt", "restaurant", settings)
    starts = _places(source, file, "vehicles.txt", "vehicle-location", settings)
    lines = ((number, line.decode(errors="replace").split("_")) for number, line, _ in file.lines())
    wanted = str(settings.realisation) if settings.realisation is not None else file.head.partition(b"_")[0].decode()
    kept = [(number, cells) for number, cells in lines if cells[0] == wanted or not cells[0].isdigit()]
    if not kept:
        raise InputError(f"there is no realisation {wanted}", file.label)
    headings = ["realisation", "id", "release", "latitude", "longitude", "restaurant", "ready"]
    rows = Table(file, settings, "_", headings, kept).rows
    return Instance(
        name=Path(file.base).stem,
        time_unit="min",
        locations=(
            *restaurants,
            *starts,
            *(Location(f"customer-{row.text('id')}", row.number("longitude"), row.number("latitude")) for row in rows),
        ),
        vehicles=tuple(
            Vehicle(start.id.replace("vehicle-location", "V"), start.id) for start in starts[: settings.vehicles]
        ),
        orders=tuple(
            Order(
                id=f"O-{row.text('id')}",
                pickup=f"restaurant-{row.text('restaurant')}",
                delivery=f"customer-{row.text('id')}",
                release=row.number("release", least=0),
                due=row.number("release") + DEADLINE,
                pickup_duration=SERVICE,
                delivery_duration=SERVICE,
                ready=row.number("ready"),
            )
            for row in rows
        ),
        travel=Haversine(speed=40 / 60, detour=1.4, round="nearest"),
        decisions=Decisions(on=("order_request",)),
        constraints=("no-rejection", "assignment-final"),
        objective=Objective("meal-delivery"),
    )


def _places(source: Source, orders: File, name: str, kind: str, settings: Settings) -> list[Location]:
    found = find_near(source, orders, [name])
    if not found:
        raise InputError(f"{name} is missing beside the orders", source.name)
    table = read_table(
        found[0], settings, lambda _: False, is_data=lambda cells: len(cells) >= 3 and whole(cells[0]).isdigit()
    )
    return [Location(f"{kind}-{row.name(0)}", row.number(2), row.number(1)) for row in table.rows]
