"""The ICAPS 2021 pickup-and-delivery benchmark. Times are seconds from midnight, distances kilometres."""

import re
from contextlib import suppress
from pathlib import Path
from random import Random
from typing import Any

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, has_columns, is_workbook, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.side_files import find_near
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Decisions, Instance, Location, Matrix, Order, Vehicle
from dvrp_model.instance import Objective
from dvrp_model.log.errors import InputError

OPTIONS = ReadingOptions(common=ROW_OPTIONS)
EPOCH = 600.0
DOCKING = 1800.0
SECONDS_PER_PALLET = 240.0
MAX_ITEMS = 100_000
_SIZES = {"q_standard": 1.0, "q_small": 0.5, "q_box": 0.25}
_ORDER_COLUMNS = ("order_id", *_SIZES, "creation_time", "committed_completion_time", "pickup_id", "delivery_id")


def detect(source: Source) -> bool:
    return bool(source.find("vehicle_info*.csv", "vehicle_info*.xlsx")) or any(map(_holds_orders, source.find("*.csv")))


def _holds_orders(file: File) -> bool:
    return has_columns(file, "q_standard") or (is_workbook(file) and file.base[0].isdigit())


def read(source: Source, settings: Settings) -> Instance:
    held = [file for file in source.files.values() if _holds_orders(file)]
    if len(held) != 1:
        raise InputError(f"expected one ICAPS instance's table of orders here, but found {len(held)}", source.name)
    factories = read_table(
        _near(source, held[0], "factory_info"), settings, ("factory_id", "longitude", "latitude", "port_num")
    )
    locations = tuple(
        Location(
            id=row.text("factory_id"),
            x=row.number("longitude"),
            y=row.number("latitude"),
            docks=int(row.number("port_num", least=1)),
        )
        for row in factories.rows
    )
    if not locations:
        raise InputError("there is no factory", factories.file.label)
    times: dict[str, dict[str, float]] = {}
    distances: dict[str, dict[str, float]] = {}
    listed = {place.id for place in locations}
    columns = ("start_factory_id", "end_factory_id", "distance", "time")
    routes = read_table(_near(source, held[0], "route_info"), settings, columns)
    for row in routes.rows:
        start, end = row.text("start_factory_id"), row.text("end_factory_id")
        if start not in listed or end not in listed:  # a small instance may share the benchmark's table
            continue
        # The official simulator takes the first row of a pair, and cuts times and capacities to whole numbers.
        times.setdefault(start, {}).setdefault(end, row.number("time", least=0) // 1)
        distances.setdefault(start, {}).setdefault(end, row.number("distance", least=0))
    if not times and len(listed) > 1:
        raise InputError(f"there is no route between the factories of {factories.file.base}", routes.file.label)
    draw = Random(0)  # the official simulator's start
    vehicles = tuple(
        Vehicle(
            id=row.text("car_num"),
            location=locations[draw.randint(0, len(locations) - 1)].id,
            capacity=row.number("capacity", least=0) // 1,
            loading="lifo",
            meta=_unusual_labels(row),
        )
        for row in read_table(_near(source, held[0], "vehicle"), settings, ("car_num", "capacity")).rows
    )
    return Instance(
        name=Path(held[0].label).resolve().parent.name,
        time_unit="s",
        locations=locations,
        vehicles=vehicles,
        orders=tuple(item for row in read_table(held[0], settings, _ORDER_COLUMNS).rows for item in _items(row)),
        travel=Matrix(times=times, distances=distances),
        decisions=Decisions(every=EPOCH, start=EPOCH),
        docking_time=DOCKING,
        constraints=("planned-delivery", "no-split", "no-rejection", "destination-locked"),
        objective=Objective("icaps"),
    )


def labels(vehicle: Vehicle) -> dict[str, Any]:
    """The two fields that an algorithm is told of a vehicle, and that have no effect on a run."""
    meta = vehicle.meta if isinstance(vehicle.meta, dict) else {}
    return {key: meta.get(key, usual) for key, usual in _usual_labels(vehicle.id).items()}


def _usual_labels(vehicle: str) -> dict[str, Any]:
    """Those of every vehicle in the benchmark. Only others are kept in a vehicle's `meta`."""
    return {"operation_time": 24, "gps_id": re.sub("^V_", "G_", vehicle)}


def _unusual_labels(row: Row) -> dict[str, Any] | None:
    stated: dict[str, Any] = {"gps_id": row.get("gps_id") or None}
    with suppress(InputError):  # no run depends on it
        stated["operation_time"] = int(row.number("operation_time"))
    usual = _usual_labels(row.text("car_num"))
    return {key: value for key, value in stated.items() if value not in (None, usual[key])} or None


def _near(source: Source, orders: File, stem: str) -> File:
    if found := find_near(source, orders, [f"{stem}*.csv", f"{stem}*.xlsx"], [".", ".."]):
        return found[0]
    raise InputError(f"{stem}*.csv is missing: it is neither in this folder nor in the one above", source.name)


def _items(row: Row) -> list[Order]:
    """An order is split in advance into pallets, half pallets and boxes."""
    group = row.text("order_id")
    release, due = row.time_of_day("creation_time"), row.time_of_day("committed_completion_time")
    sizes = []
    for column, size in _SIZES.items():
        count = row.number(column, least=0)
        if count > MAX_ITEMS or count != int(count):
            raise row.error(column, f"must be a whole number up to {MAX_ITEMS:,}")
        sizes += [size] * int(count)
    return [
        Order(
            id=f"{group}-{number}",
            pickup=row.text("pickup_id"),
            delivery=row.text("delivery_id"),
            release=release,
            quantity=size,
            due=due + 86_400 * (due < release),
            pickup_duration=size * SECONDS_PER_PALLET,
            delivery_duration=size * SECONDS_PER_PALLET,
            group=group,
        )
        for number, size in enumerate(sizes, 1)
    ]
