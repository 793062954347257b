"""MATSim's table of rides: `drt_legs` or, before version 13, `drt_trips`. A row is one person's ride."""

from enum import IntEnum

from msgspec.structs import replace

from dvrp.formats import aspects
from dvrp.formats.files.file import File
from dvrp.formats.files.rows import has_columns, key, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Instance, Location, Vehicle
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Log
from dvrp_model.timing import place_of
from dvrp_model.values import Quantity, dimensions, names

from .checks.legs import check_ride
from .parsing.fleets import load
from .parsing.inputs import RunFolder
from .parsing.legs import COLUMNS, USED_COLUMNS, RideRow, read_rides

_ONLY_RIDES = (
    lacking(Fact.INSTANCE, why="the instance was derived from the table itself")
    | lacking(Fact.EVENT_TIMES, why="the events of the rows are sorted by their times")
    | lacking(Fact.TRAVEL_TIMES, why="the table has no drives; the run's events have them")
    | lacking(Fact.ORDER_OUTCOMES, Fact.REJECTIONS, why="the table has only the rides that were completed")
    | lacking(Fact.PICKUP_PLACES, Fact.DELIVERY_PLACES, why="the table has only the links that were requested")
    | lacking(Fact.DRIVES_AND_STOPS, why="the table has no drives and stops; the run's events have them")
)


class Rank(IntEnum):
    """In one second, those who get off come before those who get on."""

    REQUEST = 0
    DELIVERY = 1
    PICKUP = 2
    CHECK = 3


def _add_rides(log: LogBuilder, rides: list[RideRow], groups: dict[str, list[RideRow]]) -> None:
    for name, (first, *_) in groups.items():
        order, vehicle, spot = first.order, first.vehicle, log.spot_of(first.row)
        log.agenda.add([ev.OrderRequest(order.release, name)], spot, Rank.REQUEST)
        log.agenda.add([ev.OrderPickup(first.pickup, vehicle, name, order.pickup)], spot, Rank.PICKUP)
        rank = Rank.PICKUP if first.delivery == first.pickup else Rank.DELIVERY
        log.agenda.add([ev.OrderDelivery(first.delivery, vehicle, name, order.delivery)], spot, rank)
    last: dict[str, RideRow] = {}
    for ride in rides:
        records: list[Event] = []
        check_ride(records, ride, groups[ride.order.id][0], last.get(ride.person))
        log.agenda.add(records, log.spot_of(ride.row), Rank.CHECK)
        last[ride.person] = ride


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


def _locations(rides: list[RideRow]) -> tuple[Location, ...]:
    places = {
        link: Location(link, x=ride.row.optional(f"{end}X"), y=ride.row.optional(f"{end}Y"))
        for ride in rides
        for end, link in (("from", place_of(ride.order, True)), ("to", ride.order.delivery))
    }
    return tuple(places.values())


def _is_legs(file: File) -> bool:
    return has_columns(file, *COLUMNS)


class MatsimLegs:
    name = "matsim-legs"
    capabilities = FormatCapabilities("orders", _ONLY_RIDES, may_omit=omitted(), without=aspects.ALL)
    options = ReadingOptions(common=("fleet", "capacity", *ROW_OPTIONS))

    def detect(self, source: Source) -> bool:
        return (file := source.only()) is not None and _is_legs(file)

    def read(self, source: Source, settings: Settings) -> Log:
        settings.refuse_instance(self.name)
        table = read_table(source.one(), settings, COLUMNS)
        rides, given = read_rides(table), _given_capacity(settings.capacity)
        folder = RunFolder(source, table.file)
        config = folder.config()
        listed = folder.fleet(settings, config).vehicles
        groups: dict[str, list[RideRow]] = {}
        vehicles: dict[str, Vehicle] = {}
        for ride in rides:
            groups.setdefault(ride.order.id, []).append(ride)
            if ride.vehicle not in vehicles:  # it starts where it is first seen
                vehicle = listed.get(ride.vehicle) or Vehicle(ride.vehicle, place_of(ride.order, True))
                seats = _seats(config.named(vehicle.capacity, None)) if given is None else given
                vehicles[ride.vehicle] = replace(vehicle, location=place_of(ride.order, True), capacity=seats)
        orders = tuple(replace(group[0].order, quantity=float(len(group))) for group in groups.values())
        log = LogBuilder(source, self.capabilities)
        if blind := [vehicle.id for vehicle in vehicles.values() if vehicle.capacity is None]:
            why = f"no fleet file has the seats of {names(blind, 3)}; give --fleet or --capacity"
            log.lacks(Fact.CAPACITIES, why=why)
        if unlisted := [name for name in vehicles if name not in listed]:
            log.lacks(Fact.SHIFTS, why=f"no fleet file has {names(unlisted, 3)}; give --fleet")
        log.notes += table.notes
        if unused := [heading for heading in table.headings if heading and key(heading) not in map(key, USED_COLUMNS)]:
            log.notes.append(f"These columns are not used: {names(unused, 20)}.")
        times = (t for ride in rides for t in (ride.order.release, ride.pickup, ride.delivery))
        instance = Instance(
            time_unit="s",
            start_time=min(0.0, *times),
            locations=_locations(rides),
            vehicles=tuple(vehicles.values()),
            orders=orders,
            timing="at_least",
        )
        _add_rides(log, rides, groups)
        return log.finish(instance)


READER = MatsimLegs()
