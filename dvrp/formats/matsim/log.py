"""MATSim's DRT and taxi events, with the fleet, the network and the config beside them."""

from collections.abc import Iterator
from itertools import chain

from msgspec.structs import replace

from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted, restated
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance, Location, Matrix, Order, Vehicle
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import Quantity, dimensions, names

from .drivers import NETWORK, Driver
from .events import Scan
from .inputs import Inputs, events_file, inputs_of, is_events
from .journal import LEGS, TASKS
from .riders import Trip
from .visits import Visits, evidence_of

UNCHECKED = {"release-time": "a request's release time is the time of its event"}
_OF_EXECUTION = ("vehicle-phase", "service-time", "one-bundle", "return", "route-limit")


def _trips(scan: Scan) -> dict[str, Trip]:
    """The requests that exist. One that fails validation is rejected without being submitted."""
    trips = scan.riders.trips or scan.riders.rides
    modes = {trip.mode for trip in trips.values() if trip.submitted}
    return {
        name: trip
        for name, trip in trips.items()
        if trip.submitted or trip.mode not in modes or (trip.rejected and not trip.served)
    }


def _capacity(scan: Scan, inputs: Inputs, driver: Driver, listed: Quantity | None) -> Quantity | None:
    """The load must fit both the fleet file and the events."""
    stated = driver.capacity
    if listed is None or stated is None:
        return inputs.config.named(listed, driver.mode) if stated is None else stated
    in_file = scan.duty.as_stated(driver, listed)
    least = {name: min(amount, in_file.get(name, amount)) for name, amount in dimensions(stated).items()}
    return least.get("", least)


def _in_common_dimensions(vehicles: list[Vehicle], orders: list[Order]) -> tuple[list[Vehicle], list[Order]]:
    """MATSim's text leaves out a dimension in which there is nothing, and the name of the only one."""
    known = {name: 0.0 for order in orders if order.quantity != 0 for name in dimensions(order.quantity)}
    if known.keys() - {""}:
        vehicles = [replace(v, capacity=_named(v.capacity, known)) for v in vehicles]
        return vehicles, [replace(order, quantity={}) if order.quantity == 0 else order for order in orders]
    return [replace(v, capacity=_plain(v.capacity)) for v in vehicles], orders


def _named(capacity: Quantity | None, known: dict[str, float]) -> dict[str, float] | None:
    """None if it is not known which of the loads' dimensions its numbers are."""
    if capacity is None:
        return None
    if isinstance(capacity, float) and "passengers" in known and "" not in known:
        return known | {"passengers": capacity}
    is_comparable = isinstance(capacity, dict) or capacity == 0 or dimensions(capacity).keys() & known.keys()
    return known | dimensions(capacity) if is_comparable else None


def _plain(capacity: Quantity | None) -> Quantity | None:
    if isinstance(capacity, dict) and (len(capacity) == 1 or "passengers" in capacity):
        return capacity.get("passengers", next(iter(capacity.values())))
    return capacity


def _drivers(scan: Scan, inputs: Inputs) -> list[Driver]:
    """A vehicle that only a shift or a capacity names, where others have events of their own, does not exist."""
    drivers = list(scan.drivers.all.values())
    return [each for each in drivers if each.placed or each.id in inputs.fleet.vehicles] or drivers


def _in_shifts(drivers: list[Driver], inputs: Inputs) -> list[str]:
    """A fleet is a mode or, where the log names none, a fleet file. If one of its vehicles has shifts, all have."""
    fleets = {each.id: each.mode or inputs.fleet.files.get(each.id) for each in drivers}
    in_shifts = {fleets[each.id] for each in drivers if each.works_in_shifts}
    return [name for name, fleet in fleets.items() if fleet in in_shifts]


def _instance(scan: Scan, inputs: Inputs, drivers: list[Driver], trips: dict[str, Trip], *, timed: bool) -> Instance:
    vehicles, network = [], inputs.network
    for driver in drivers:
        listed = inputs.fleet.vehicles.get(driver.id) or Vehicle(driver.id, driver.start)
        vehicles.append(
            replace(listed, location=driver.start, capacity=_capacity(scan, inputs, driver, listed.capacity))
        )
    vehicles, orders = _in_common_dimensions(vehicles, [trip.order for trip in trips.values()])
    places = [vehicle.location for vehicle in vehicles] + [place for o in orders for place in (o.pickup, o.delivery)]

    def location(name: str) -> Location:
        point = network.nodes.get(network.links[name].end) if network and name in network.links else None
        return Location(name) if point is None else Location(name, x=point[0], y=point[1])

    return Instance(
        time_unit="s",
        start_time=scan.journal.start,
        locations=tuple(map(location, dict.fromkeys([*places, *scan.journal.places]))),
        vehicles=tuple(vehicles),
        orders=tuple(orders),
        travel=Matrix(times=scan.drivers.least_times) if timed else None,
        timing="at_least",
        constraints=("shift",) if _in_shifts(drivers, inputs) else (),
    )


def _why_untimed(scan: Scan, inputs: Inputs) -> str | None:
    if not scan.drivers.links_driven or LEGS not in scan.journal.seen:
        return "the log lacks the fleet's drives with their links"
    if inputs.network is None:
        return inputs.why_none("network") or "it needs the network (beside the events, or --network)"
    if NETWORK not in scan.journal.seen:
        return "the network beside the events lacks the links driven; give --network"
    return "link speeds change during the run; --network names the speeds to hold it to" if inputs.speeds_vary else None


def _unchecked(scan: Scan, inputs: Inputs, instance: Instance, trips: dict[str, Trip]) -> dict[str, str]:
    unchecked = dict(UNCHECKED)
    if evidence_of(scan) == "orders":
        lacking = "departures of the drivers" if TASKS in scan.journal.seen else "task events"
        unchecked |= dict.fromkeys(_OF_EXECUTION, f"the log has no {lacking}, so it is judged on order evidence")
    elif scan.drivers.untimed_stops or not scan.drivers.timed_stops:
        lacking = "it needs the duration of a stop from the run's config, beside the events"
        unchecked["service-time"] = inputs.why_none("config") or lacking
    if reason := _why_untimed(scan, inputs):
        unchecked["travel-time"] = reason
    if blind := [vehicle.id for vehicle in instance.vehicles if vehicle.capacity is None]:
        unchecked["capacity"] = f"no fleet file has {names(blind, 3)}; give --fleet"
        if unnamed := [name for name in blind if (v := inputs.fleet.vehicles.get(name)) and v.capacity is not None]:
            unchecked["capacity"] = f"the capacity of {names(unnamed, 3)} does not name the dimensions of the loads"
    unlisted = [vehicle.id for vehicle in instance.vehicles if vehicle.id not in inputs.fleet.vehicles]
    if unlisted and not instance.constraints:
        unchecked["shift"] = f"no fleet file has {names(unlisted, 3)}; give --fleet"
    if unsubmitted := [name for name, trip in trips.items() if trip.served and not trip.submitted]:
        rules = "pickup-location", "delivery-location", "earliest-service", "latest-service", "ride-time"
        unchecked |= dict.fromkeys(rules, f"no event submits {names(unsubmitted, 3)}, with places and times")
    if batteries := scan.batteries.of_unknown_size:
        unchecked["battery"] = f"no fleet file has the battery of {names(batteries, 3)}; give --fleet"
    return unchecked


def _notes(scan: Scan, inputs: Inputs, drivers: list[Driver]) -> Iterator[str]:
    listed = inputs.fleet.vehicles
    if scan.drivers.destinations:
        yield "A departure names no destination, so each drive is taken to have been bound for where it ended."
    if evidence_of(scan) == "orders" and scan.drivers.timed_stops:
        yield f"{scan.drivers.timed_stops} stop(s) were held to the duration in the config."
    if moved := [each.id for each in drivers if each.id in listed and each.start != listed[each.id].location]:
        yield f"{len(moved)} vehicle(s) start on another link than in the fleet file: {names(moved)}."
    if listed and (unlisted := [each.id for each in drivers if each.id not in listed]):
        yield f"{len(unlisted)} vehicle(s) are in no fleet file: {names(unlisted)}."
    if absent := [each.id for each in drivers if not each.placed]:
        yield f"{len(absent)} vehicle(s) are in no event with a link: {names(absent)}."
    if scan.duty.uncompared:
        yield (
            f"The fleet file's capacity of {names(scan.duty.uncompared)} is not used: "
            "it is not known which dimension of the events it is."
        )
    if scan.other_types:
        yield f"{sum(scan.other_types.values())} event(s) of other types are not used: {names(scan.other_types, 20)}."
    if scan.other_attributes:
        yield f"These attributes are not used: {names(scan.other_attributes, 40)}."
    yield "Not used either: other vehicles, the mode of a driver's leg, and what persons do outside their rides."
    if inputs.fleet.speed_limited:
        yield f"The maximumVelocity of {names(inputs.fleet.speed_limited)} is not used."
    if inputs.shifts:
        yield "The facilities and types in the shifts file are not used."
    yield from scan.duty.roster_notes()
    if inputs.of_other_runs:
        yield f"Files with another run's id are not used: {names(inputs.of_other_runs)}."
    for root in inputs.undecided:
        yield f"No {root} file is used, since {inputs.why_none(root)}."
    if inputs.tables:
        yield f"MATSim's own tables are not used: {names(inputs.tables)}."


def _at_the_start(scan: Scan, inputs: Inputs, drivers: list[Driver]) -> Iterator[Entry]:
    start = scan.journal.start
    for name in _in_shifts(drivers, inputs):
        yield VehicleUpdate(start, name, on_duty=False), None, 1
    for name in sorted(scan.drivers.all.keys() - {each.id for each in drivers}):
        stated = ("a shift or a capacity", name), ("the fleet", None)
        yield from ((each, None, 1) for each in restated(start, "a vehicle", *stated, rule="unknown-id"))


class Matsim:
    name = "matsim"
    capabilities = FormatCapabilities("execution", UNCHECKED)
    options = ReadingOptions("MATSim", own={"fleet": "a fleet file", "network": "the network file"})

    def detect(self, source: Source) -> bool:
        return any(map(is_events, [source.file] if source.file else source.find("*.xml")))

    def read(self, source: Source, settings: Settings) -> Log:
        if settings.instance is not None:
            raise InputError(
                "a MATSim log has no instance file; name its files with --fleet and --network", source.name
            )
        file = events_file(source)
        inputs = inputs_of(source, file, settings)
        scan = Scan(file, inputs)
        trips, drivers = _trips(scan), _drivers(scan, inputs)
        if not trips:
            raise InputError("these events hold no DRT or taxi request", file.label)
        if not drivers:
            raise InputError("neither the events nor a file beside them name the fleet; give --fleet", file.label)
        if settings.network and NETWORK not in scan.journal.seen:
            raise InputError(
                f"{settings.network} is not the network of this log: it lacks the links driven", file.label
            )
        instance = _instance(scan, inputs, drivers, trips, timed=_why_untimed(scan, inputs) is None)
        measured = NETWORK in scan.journal.seen and scan.drivers.links_driven and not scan.drivers.off_network
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence=evidence_of(scan),
            unchecked=_unchecked(scan, inputs, instance, trips),
            reported={"distance": scan.drivers.distance} if measured else {},
            may_omit=omitted("order_rejection"),
            notes=tuple(_notes(scan, inputs, drivers)),
        )
        entries = chain(_at_the_start(scan, inputs, drivers), Visits(scan, trips))
        road_map = inputs.network.road_map if inputs.network and NETWORK in scan.journal.seen else None
        return Log(header=header, batches=batches(entries, None if source.file else file.name), road_map=road_map)


READER = Matsim()
