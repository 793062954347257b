"""`2_vehicle_types.csv`, and the file of each type in `data/vehicles`."""

from glob import escape
from pathlib import Path

from msgspec import Struct

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, key, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.side_files import find_near
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError

from .side_files import ABOVE, required

TYPES = "2_vehicle_types.csv"


class VehicleType(Struct, frozen=True, kw_only=True):
    """`name` is that of its file, and the legs have the `full_name` in it. The rest is None without that file."""

    name: str
    full_name: str | None = None
    capacity: dict[str, float] | None = None
    battery_kwh: float | None = None
    range_km: float | None = None


class Fleet:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.file = required(source, TYPES)
        listed = read_table(self.file, settings, ("operator_id", "vehicle_id", "vehicle_type")).rows
        self.operators = sorted({row.name("operator_id") for row in listed})
        self.headings = listed[0].table.headings if listed else []
        files = _type_files(source, settings, self.file)
        kinds = {name: _type(name, files, settings) for name in dict.fromkeys(r.text("vehicle_type") for r in listed)}
        self.types: dict[str, VehicleType] = {}
        self.operator_of: dict[str, str] = {}
        for row in listed:
            vehicle, kind = self.vehicle(row), kinds[row.text("vehicle_type")]
            if self.types.setdefault(vehicle, kind) is not kind:
                raise row.error("vehicle_type", f"gives vehicle {vehicle} a second type")
            self.operator_of[vehicle] = row.name("operator_id")

    def vehicle(self, row: Row) -> str:
        """Each operator numbers its vehicles from 0."""
        name = row.name("vehicle_id")
        return f"{row.name('operator_id')}-{name}" if len(self.operators) > 1 else name


def _type_files(source: Source, settings: Settings, anchor: File) -> list[File]:
    if not settings.fleet:
        folders = [*(f"{up}data/vehicles" for up in ABOVE), "."]
        return [file for folder in folders for file in find_near(source, anchor, ["*.csv"], [folder])]
    paths = (path for given in map(Path, settings.fleet) for path in sorted(given.rglob("*.csv*")) or [given])
    return [source.named(path) for path in paths]


def _type(name: str, files: list[File], settings: Settings) -> VehicleType:
    file = next((file for file in files if file.fits(escape(f"{name}.csv".lower()))), None)
    if file is None:
        return VehicleType(name=name)

    def is_data(cells: list[str]) -> bool:
        return len(cells) >= 2 and key(cells[0]).startswith(("vtypename", "maximum", "batterysize", "range"))

    lines = {key(row.get(0)): row for row in read_table(file, settings, lambda _: False, is_data=is_data).rows}

    def amount(heading: str) -> float | None:
        return lines[key(heading)].number(1, least=0) if key(heading) in lines else None

    if (seats := amount("maximum_passengers")) is None:
        raise InputError("maximum_passengers is missing", file.label)
    return VehicleType(
        name=name,
        full_name=lines["vtypenamefull"].get(1) if "vtypenamefull" in lines else None,
        capacity={"persons": seats, "parcels": amount("maximum_parcels") or 0.0},
        battery_kwh=amount("battery_size [kWh]"),
        range_km=amount("range [km]"),
    )
