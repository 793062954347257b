"""MATSim's DRT and taxi events, with the fleet, the network and the config beside them."""

from itertools import chain

from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import names

from .first_pass import FirstPass
from .fleet_and_orders import drivers_of, instance_of, requests_of
from .journal import LEGS, NETWORK, TASKS
from .notes import notes_on
from .parsing.inputs import Inputs, events_file, inputs_of, is_events
from .records import RideRequest
from .stats import compare_stats
from .translation import MatsimTranslator, at_the_start, evidence_of


def _why_untimed(scan: FirstPass, inputs: Inputs) -> str | None:
    if not scan.drivers.links_driven or LEGS not in scan.journal.seen:
        return "the log lacks the fleet's drives with their links"
    if inputs.network is None:
        return inputs.why_none("network") or "it needs the network (beside the events, or --network)"
    if NETWORK not in scan.journal.seen:
        return "the network beside the events lacks the links driven; give --network"
    return "link speeds change during the run; --network names the speeds to hold it to" if inputs.speeds_vary else None


def _declare_missing_facts(
    log: LogBuilder, scan: FirstPass, inputs: Inputs, instance: Instance, trips: dict[str, RideRequest]
) -> None:
    if log.evidence == "orders":
        absent = "departures of the drivers" if TASKS in scan.journal.seen else "task events"
        log.lacks(Fact.DRIVES_AND_STOPS, why=f"the log has no {absent}, so it is judged on order evidence")
    elif scan.drivers.untimed_stops or not scan.drivers.timed_stops:
        why = "it needs the duration of a stop from the run's config, beside the events"
        log.lacks(Fact.SERVICE_TIMES, why=inputs.why_none("config") or why)
    if reason := _why_untimed(scan, inputs):
        log.lacks(Fact.TRAVEL_TIMES, why=reason)
    listed = inputs.fleet.vehicles
    blind = [vehicle.id for vehicle in instance.vehicles if vehicle.capacity is None]
    if unnamed := [name for name in blind if name in listed and listed[name].capacity is not None]:
        log.lacks(Fact.CAPACITIES, why=f"the capacity of {names(unnamed, 3)} does not name the dimensions of the loads")
    elif blind:
        log.lacks(Fact.CAPACITIES, why=f"no fleet file has {names(blind, 3)}; give --fleet")
    unlisted = [vehicle.id for vehicle in instance.vehicles if vehicle.id not in listed]
    if unlisted and not instance.constraints:
        log.lacks(Fact.SHIFTS, why=f"no fleet file has {names(unlisted, 3)}; give --fleet")
    if unsubmitted := [name for name, trip in trips.items() if trip.served and not trip.submitted]:
        facts = Fact.PICKUP_PLACES, Fact.DELIVERY_PLACES, Fact.EARLIEST_TIMES, Fact.LATEST_TIMES, Fact.RIDE_LIMITS
        log.lacks(*facts, why=f"no event submits {names(unsubmitted, 3)}, with places and times")
        log.lacks(Fact.REQUESTS, why=f"no event submits {names(unsubmitted, 3)}, so the requests are derived")
    if batteries := scan.batteries.of_unknown_size:
        log.lacks(Fact.BATTERIES, why=f"no fleet file has the battery of {names(batteries, 3)}; give --fleet")


class Matsim:
    name = "matsim"
    capabilities = FormatCapabilities(
        "execution",
        lacking(Fact.RELEASE_TIMES, why="a request's release time is the time of its event"),
        may_omit=omitted("order_rejection"),
        without=aspects.ALL,
    )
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
        scan = FirstPass(file, inputs)
        trips, drivers = requests_of(scan), drivers_of(scan, inputs)
        if not trips:
            raise InputError("these events hold no DRT or taxi request", file.label)
        if not drivers:
            raise InputError("neither the events nor a file beside them name the fleet; give --fleet", file.label)
        if settings.network and NETWORK not in scan.journal.seen:
            raise InputError(
                f"{settings.network} is not the network of this log: it lacks the links driven", file.label
            )
        instance = instance_of(scan, inputs, drivers, trips, timed=_why_untimed(scan, inputs) is None)
        log = LogBuilder(source, self.capabilities)
        log.evidence = evidence_of(scan)
        _declare_missing_facts(log, scan, inputs, instance, trips)
        log.notes += notes_on(scan, inputs, drivers)
        if NETWORK in scan.journal.seen:
            log.roads = inputs.network
            if scan.drivers.links_driven and not scan.drivers.off_network:
                log.measured["distance"] = scan.drivers.distance
        compare_stats(log, scan, inputs, settings)
        return log.finish(instance, chain(at_the_start(scan, inputs, drivers), MatsimTranslator(scan, trips)), file)


READER = Matsim()
