"""A FleetPy result folder. The vehicles' legs make the events, and the users' rows are held against them."""

import heapq
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, Table, read_table, whole
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, Shows, batches, diversions, omitted, restated
from dvrp.formats.settings import Settings
from dvrp_model import Instance, Location, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log
from dvrp_model.partial.records import Event, Observation, OrderRejection, Restatement, VehiclePosition

UNCHECKED = {
    "release-time": "a request's release time is the time of its row",
    "travel-time": "the road network is not among the results",
}
USERS, TYPES = "1_user-stats.csv", "2_vehicle_types.csv"
_LEG = (
    "operator_id",
    "vehicle_id",
    "start_time",
    "end_time",
    "start_pos",
    "end_pos",
    "rq_on_board",
    "rq_boarding",
    "rq_alighting",
)


def _ids(row: Row, column: str) -> list[str]:
    return [whole(each.strip()) for each in row.get(column).split(";") if each.strip()]


def _place(row: Row, column: str) -> str:
    return whole(row.text(column).removesuffix(";-1;-1"))


def _limit(config: dict[str, Any], key: str) -> float | None:
    value = config.get(key)
    return float(value) if isinstance(value, int | float) and abs(value) <= 1e100 else None


class Results:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.source, self.settings = source, settings
        self.users = read_table(self._file(USERS), settings, ("request_id", "rq_time", "start", "end"))
        self.types = read_table(self._file(TYPES), settings, ("operator_id", "vehicle_id", "vehicle_type"))
        operators = sorted({row.name("operator_id") for row in self.types.rows})
        self.several = len(operators) > 1
        self.tables = [read_table(self._file(f"2-{each}_op-stats.csv"), settings, _LEG) for each in operators]
        self.legs: dict[str, list[Row]] = {self.vehicle(row): [] for row in self.types.rows}
        for row in (row for table in self.tables for row in table.rows):
            self.legs.setdefault(self.vehicle(row), []).append(row)
        self.rows = {row.name("request_id"): row for row in reversed(self.users.rows)}
        self.config: dict[str, Any] = {}
        for file in source.find("00_config.json")[:1]:
            whole: Any = json_text.convert(json_text.parse(file.read(), file.label), dict[str, Any], file.label)
            self.config = json_text.convert(whole.get("scenario_parameters", {}), dict[str, Any], file.label)

    def _file(self, name: str) -> File:
        found = self.source.find(name)
        if len(found) != 1:
            raise InputError(
                f"this holds {len(found)} runs; name one" if found else f"{name} is missing", self.source.name
            )
        return found[0]

    def vehicle(self, row: Row) -> str:
        name = row.name("vehicle_id")
        return f"{row.name('operator_id')}-{name}" if self.several else name

    def capacity(self, kind: str) -> dict[str, float] | None:
        """FleetPy keeps its vehicle types in `data/vehicles`, some folders above the results."""
        found = [
            self.source.named(path)
            for each in self.settings.fleet
            for path in sorted(Path(each).rglob("*.csv")) or [Path(each)]
        ]
        if not found:
            for up in range(5):
                found += self.source.beside(self.users.file, "*.csv", up="../" * up + "data/vehicles")
            found += self.source.beside(self.users.file, "*.csv")
        for file in (each for each in found if each.plain == f"{kind}.csv".lower()):
            rows = read_table(
                file, self.settings, lambda _: False, is_data=lambda cells: len(cells) >= 2 and "maximum_" in cells[0]
            ).rows
            stated = {
                row.get(0).lower(): row.number(1, least=0) for row in rows if row.get(0).lower().startswith("maximum_")
            }
            if "maximum_passengers" not in stated:
                raise InputError("maximum_passengers is missing", file.label)
            return {"persons": stated["maximum_passengers"], "parcels": stated.get("maximum_parcels", 0.0)}
        return None

    def order(self, name: str, row: Row) -> Order:
        parcel, release = "parcel" in row.get("rq_type").lower() or name.startswith("p_"), row.number("rq_time")
        earliest, count = row.optional("earliest_pickup_time"), row.optional("number_passenger")
        waits = [
            wait for key in ("op_max_wait_time", "op_max_wait_time_2") if (wait := _limit(self.config, key)) is not None
        ]
        latest = max(release, release if earliest is None else earliest) + max(waits) if waits else None
        if count is not None and count < 0:
            raise row.error("number_passenger", "must not be negative")
        return Order(
            id=name,
            pickup=_place(row, "pickup_location" if row.get("pickup_location") else "start"),
            delivery=_place(row, "dropoff_location" if row.get("dropoff_location") else "end"),
            release=release,
            quantity={"parcels" if parcel else "persons": 1.0 if count is None else count},
            earliest_pickup=earliest,
            latest_pickup=_limit(self.config, "op_parcel_latest_pickup_time") if parcel else latest,
            latest_delivery=_limit(self.config, "op_parcel_latest_dropoff_time") if parcel else None,
        )

    def instance(self) -> Instance:
        kinds = {self.vehicle(row): row.text("vehicle_type") for row in self.types.rows}
        capacities = {kind: self.capacity(kind) for kind in set(kinds.values())}
        orders = [self.order(name, row) for name, row in reversed(self.rows.items())]
        legs = [row for table in self.tables for row in table.rows]
        starts = {
            name: _place(self.legs[name][0], "start_pos") if self.legs[name] else "(not in the log)" for name in kinds
        }
        places = [*starts.values(), *(place for order in orders for place in (order.pickup, order.delivery))]
        places += [_place(row, column) for row in legs for column in ("start_pos", "end_pos")]
        return Instance(
            time_unit="s",
            start_time=min([0.0, *(order.release for order in orders), *(row.number("start_time") for row in legs)]),
            locations=tuple(map(Location, dict.fromkeys(places))),
            vehicles=tuple(Vehicle(name, starts[name], capacities[kind]) for name, kind in kinds.items()),
            orders=tuple(orders),
            timing="at_least",
        )

    def entries(self) -> Iterator[Entry]:
        served = {
            (name, column): leg
            for legs in self.legs.values()
            for leg in legs
            for column in ("rq_boarding", "rq_alighting")
            for name in _ids(leg, column)
        }
        users = sorted((entry for row in self.users.rows for entry in self._user(row, served)), key=lambda e: e[0].t)
        # A contradiction stands after what the legs do at its instant, which is its likelier cause.
        facts, claims = ([e for e in users if isinstance(e[0], Restatement) == late] for late in (False, True))
        legs = (self._vehicle(*each) for each in self.legs.items())
        return heapq.merge(facts, *legs, claims, key=lambda entry: entry[0].t)

    def _user(self, row: Row, served: dict[tuple[str, str], Row]) -> Iterator[Entry]:
        name, t, pickup = row.name("request_id"), row.number("rq_time"), row.optional("pickup_time")
        vehicle = self.vehicle(row) if row.get("vehicle_id") else None
        events: list[Event] = [ev.OrderRequest(t, name)]
        if vehicle is None and re.fullmatch(r"(-?\d+:\|?)+", row.get("offers")):
            events.append(OrderRejection(t, name))
        elif vehicle is None and (row.optional("chosen_operator_id") or 0) < 0:  # the user declined the offers
            events.append(ev.OrderCancellation(t, name))
        for column, side, time in (
            ("rq_boarding", "pickup", pickup),
            ("rq_alighting", "drop-off", row.optional("dropoff_time")),
        ):
            leg = served.get((name, column))
            when, source = (leg.number("start_time"), leg.table.file.base) if leg else (None, "the vehicles' legs")
            at = max(t, time if when is None and time is not None else when or t)
            if side == "pickup" and vehicle and time is not None and time < t and time != when:
                events.append(ev.OrderPickup(time, vehicle, name))  # this row alone states a pickup before the request
            events += restated(at, f"the {side} time of request {name}", (USERS, time), (source, when), order=name)
            if leg is not None:
                events += restated(
                    at,
                    f"the {side} vehicle of request {name}",
                    (USERS, vehicle),
                    (source, self.vehicle(leg)),
                    order=name,
                )
        for event in events:
            yield event, self.users.file.name, row.line

    def _vehicle(self, vehicle: str, legs: list[Row]) -> Iterator[Entry]:
        last = None
        for leg in legs:
            start, place, off = leg.number("start_time"), _place(leg, "start_pos"), _ids(leg, "rq_alighting")
            # FleetPy's capacity is that of the load after a stop, so those who get off come first.
            events: list[Event] = [
                *restated(
                    start,
                    f"the place of vehicle {vehicle}",
                    ("the start of this leg", place),
                    ("the end of the last", last or place),
                    vehicle=vehicle,
                ),
                VehiclePosition(start, vehicle, place),
                *(ev.OrderDelivery(t=start, vehicle=vehicle, order=name, location=place) for name in off),
                *(
                    ev.OrderPickup(t=start, vehicle=vehicle, order=name, location=place)
                    for name in _ids(leg, "rq_boarding")
                ),
                Observation(
                    start, vehicle, load=tuple(o for o in _ids(leg, "rq_on_board") if o not in off), ordered=False
                ),
                VehiclePosition(leg.number("end_time"), vehicle, _place(leg, "end_pos")),
            ]
            last = _place(leg, "end_pos")
            yield from ((event, leg.table.file.name, leg.line) for event in events)


def _turns(tables: list[Table]) -> list[str]:
    return [
        f"{t.file.base} line {row.line}"
        for t in tables
        for row in t.rows
        if ";" in _place(row, "end_pos") and row.get("end_pos") != row.get("start_pos")
    ]


class Fleetpy:
    name = "fleetpy"
    shows = Shows("orders", UNCHECKED)

    def detect(self, source: Source) -> bool:
        return bool(source.find(USERS, "2-*_op-stats.csv"))

    def read(self, source: Source, settings: Settings) -> Log:
        if source.file is not None:
            raise InputError("a FleetPy run is several files: name their folder", source.name)
        if settings.instance is not None:
            raise InputError("a FleetPy run has no instance file; name its vehicle types with --fleet", source.name)
        results = Results(source, settings)
        instance, unchecked = results.instance(), dict(UNCHECKED)
        if any(vehicle.capacity is None for vehicle in instance.vehicles):
            unchecked["capacity"] = "a vehicle type's file was not found in data/vehicles; --fleet names that folder"
        if not results.config:
            unchecked["latest-service"] = "00_config.json, which has the longest wait, is missing"
        notes = [diversions(_turns(results.tables), "a leg that ends in mid-edge"), *results.users.notes]
        driven = [row.optional("driven_distance") for table in results.tables for row in table.rows]
        reported = {} if None in driven else {"distance": max(0.0, sum(each or 0.0 for each in driven))}
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=unchecked,
            reported=reported,
            may_omit=omitted("order_cancellation", "order_rejection"),
            notes=tuple(notes),
        )
        return Log(header=header, batches=batches(results.entries()))


READER = Fleetpy()
