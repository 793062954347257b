"""MATSim's table of rides: `drt_legs` or, before version 13, `drt_trips`. A row is one person's ride."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgspec.structs import replace

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, Table, has_columns, key, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted, restated
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Instance, Location, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, Restatement
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import Quantity, dimensions, names

from .fleets import load
from .inputs import Folder
from .riders import straggler

COLUMNS = ("personId", "vehicleId", "fromLinkId", "toLinkId", "waitTime", "arrivalTime")
_READY, _RIDE = ("readyForPickupTime", "departureTime"), ("inVehicleTravelTime", "travelTime")
_LIMITS = {
    "earliest_pickup": "earliestDepartureTime",
    "latest_pickup": "latestDepartureTime",
    "latest_delivery": "latestArrivalTime",
}
_OF_A_GROUP: dict[str, Callable[[Row, str], str | float | None]] = {
    **dict.fromkeys(("vehicleId", "fromLinkId", "toLinkId"), Row.get),
    **dict.fromkeys(("arrivalTime", "submissionTime"), Row.optional),
}
_ROUNDING = 0.006  # the limits are written with two decimals
_USED = (*COLUMNS, *_READY, *_RIDE, *_LIMITS.values(), "submissionTime", "requestId", "fromX", "fromY", "toX", "toY")
UNCHECKED = {
    **dict.fromkeys(("release-time", "unknown-id"), "the instance was derived from the table itself"),
    "travel-time": "the table has no drives; the run's events have them",
    **dict.fromkeys(("order-lifecycle", "no-rejection"), "the table has only the rides that were completed"),
    **dict.fromkeys(("pickup-location", "delivery-location"), "the table has only the links that were requested"),
    **dict.fromkeys(
        ("vehicle-phase", "service-time", "one-bundle", "return", "route-limit"),
        "the table has no drives and stops; the run's events have them",
    ),
}


class Ride(NamedTuple):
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


def _ride(row: Row, ready_column: str) -> Ride:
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
    return Ride(
        row=row,
        order=replace(order, **{field: _limit(row, column) for field, column in _LIMITS.items()}),
        person=person,
        vehicle=vehicle,
        ready=ready,
        pickup=_pickup(row, ready),
        delivery=row.number("arrivalTime"),
    )


def _said_twice(ride: Ride, first: Ride, before: Ride | None) -> Iterator[Restatement]:
    """A row against itself, the first row of its group, and the person's ride before."""
    t, name, row = ride.pickup, ride.order.id, ride.row
    for column in _RIDE:
        if (stated := row.optional(column)) is not None:
            yield Restatement(
                t=t,
                subject=f"the ride of {ride.person}",
                sources=(column, "its other times"),
                values=(round(stated, 2), round(ride.delivery - ride.pickup, 2)),
                vehicle=ride.vehicle,
                order=name,
            )
    for column, read in _OF_A_GROUP.items():
        own, firsts = read(row, column), read(first.row, column)
        if own is not None and firsts is not None:
            rows = ("this row", own), (f"line {first.row.line}", firsts)
            yield from restated(t, f"the {column} of {name}", *rows, order=name)
    yield from straggler(ride.order, ride.person, ride.vehicle, t=t, first=first.pickup)
    if before is not None and (before.delivery > ride.pickup or before.order.id == name):
        rides = ("this row", f"the ride {name}"), (f"line {before.row.line}", f"still the ride {before.order.id}")
        yield from restated(t, f"what {ride.person} does", *rides, order=name)


def _entries(rides: list[Ride], groups: dict[str, list[Ride]]) -> Iterator[Entry]:
    """In one second, requests come first, and those who get off before those who get on."""
    ranked: list[tuple[float, int, Event, int]] = []
    for name, (first, *_) in groups.items():
        order, vehicle, line = first.order, first.vehicle, first.row.line
        ranked += [
            (order.release, 0, ev.OrderRequest(order.release, name), line),
            (first.pickup, 2, ev.OrderPickup(first.pickup, vehicle, name, order.pickup), line),
            (
                first.delivery,
                2 if first.delivery == first.pickup else 1,
                ev.OrderDelivery(first.delivery, vehicle, name, order.delivery),
                line,
            ),
        ]
    last: dict[str, Ride] = {}
    for ride in rides:
        found = _said_twice(ride, groups[ride.order.id][0], last.get(ride.person))
        ranked += [(each.t, 3, each, ride.row.line) for each in found]
        last[ride.person] = ride
    return ((event, None, line) for _, _, event, line in sorted(ranked, key=lambda each: each[:2]))


def _seats(capacity: Quantity | None) -> float | None:
    """The table has no loads, so each person takes one seat."""
    named = {} if capacity is None else dimensions(capacity)
    return named.get("passengers", next(iter(named.values())) if len(named) == 1 else None)


def _given_capacity(given: object) -> float | None:
    try:
        seats = None if given is None else _seats(load(str(given)))
    except ValueError:
        seats = None
    if given is not None and seats is None:
        raise InputError(f"a capacity is a number of seats here, not {given}")
    return seats


def _locations(rides: list[Ride]) -> tuple[Location, ...]:
    places = {
        link: Location(link, x=ride.row.optional(f"{end}X"), y=ride.row.optional(f"{end}Y"))
        for ride in rides
        for end, link in (("from", ride.order.pickup), ("to", ride.order.delivery))
    }
    return tuple(places.values())


def _rides(table: Table) -> list[Ride]:
    ready = next((column for column in _READY if table.index(column) is not None), None)
    if ready is None:
        raise InputError(f"the table lacks the column {' or '.join(_READY)}", table.file.label, 1)
    if not table.rows:
        raise InputError("the table has a heading and no rows", table.file.label)
    return sorted((_ride(row, ready) for row in table.rows), key=lambda ride: (ride.pickup, ride.delivery))


def _is_legs(file: File) -> bool:
    return has_columns(file, *COLUMNS)


class MatsimLegs:
    name = "matsim-legs"
    capabilities = FormatCapabilities("orders", UNCHECKED)
    options = ReadingOptions(common=("fleet", "capacity", *ROW_OPTIONS))

    def detect(self, source: Source) -> bool:
        return (file := source.only()) is not None and _is_legs(file)

    def read(self, source: Source, settings: Settings) -> Log:
        settings.refuse_instance(self.name)
        table = read_table(source.one(), settings, COLUMNS)
        rides, given = _rides(table), _given_capacity(settings.capacity)
        folder = Folder(source, table.file)
        config = folder.config()
        listed = folder.fleet(settings, config).vehicles
        groups: dict[str, list[Ride]] = {}
        vehicles: dict[str, Vehicle] = {}
        for ride in rides:
            groups.setdefault(ride.order.id, []).append(ride)
            if ride.vehicle not in vehicles:  # it starts where it is first seen
                vehicle = listed.get(ride.vehicle) or Vehicle(ride.vehicle, ride.order.pickup)
                seats = _seats(config.named(vehicle.capacity, None)) if given is None else given
                vehicles[ride.vehicle] = replace(vehicle, location=ride.order.pickup, capacity=seats)
        orders = tuple(replace(group[0].order, quantity=float(len(group))) for group in groups.values())
        unchecked = dict(UNCHECKED)
        if blind := [each.id for each in vehicles.values() if each.capacity is None]:
            unchecked["capacity"] = f"no fleet file has the seats of {names(blind, 3)}; give --fleet or --capacity"
        if unlisted := [name for name in vehicles if name not in listed]:
            unchecked["shift"] = f"no fleet file has {names(unlisted, 3)}; give --fleet"
        unused = [each for each in table.headings if each and key(each) not in map(key, _USED)]
        times = (t for ride in rides for t in (ride.order.release, ride.pickup, ride.delivery))
        instance = Instance(
            time_unit="s",
            start_time=min(0.0, *times),
            locations=_locations(rides),
            vehicles=tuple(vehicles.values()),
            orders=orders,
            timing="at_least",
        )
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=unchecked,
            may_omit=omitted(),
            notes=(*table.notes, *[f"These columns are not used: {names(unused, 20)}."] * bool(unused)),
        )
        return Log(header=header, batches=batches(_entries(rides, groups), None if source.file else table.file.name))


READER = MatsimLegs()
