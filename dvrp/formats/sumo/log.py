"""A run of SUMO's taxi device: its outputs, with the route files and the network that it names."""

from collections import defaultdict

from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import Precision
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.ordering import Agenda
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import names

from .notes import UNSEEN, notes_on, teleported_taxis, unfinished
from .parsing.run import SumoRun
from .parsing.run_files import PERSONINFO, STOPS, TRIPINFO, VEHROUTE, as_output, is_config
from .parsing.tables import is_table
from .summary import measured, reported
from .taxis import has_whole_fleet
from .translation import Rank, SumoTranslator

_ROUTE_FILES = "the route and additional files (where the run names them, or --fleet)"
_NEVER_SHOWN = (
    lacking(Fact.RELEASE_TIMES, why="a ride's release time is the time of its own request")
    | lacking(Fact.EARLIEST_TIMES, why="SUMO lets a rider get in as soon as the rider is there")
    | lacking(Fact.REJECTIONS, why="SUMO logs nothing as a rejection")
    | lacking(Fact.SHIFTS, why="SUMO's taxis have no shifts; device.taxi.end only ends their dispatch")
    | lacking(Fact.BATTERIES, why="the battery output is not read")
)
#: SUMO's times have no more than three decimals.
_PRECISION = Precision(noise=1e-6, decimals=3)


def _refuse_without_rides(found: SumoTranslator, source: Source) -> None:
    run = found.run
    has_times = any(rider.rides for rider in run.outputs.routed)
    if not has_times and (wanted := run.riders_output(PERSONINFO, TRIPINFO)) not in run.files.outputs:
        cause = f"no output at hand has the times of the rides; they are in --{wanted}, or --{VEHROUTE} with exit-times"
        raise InputError(cause, source.name)
    if len(found.rides.all) == found.rides.assumed and not found.fleet:
        raise InputError("this SUMO run has no taxi, and no ride that calls one", source.name)
    if not found.rides.all and not unfinished(found):
        cause = f"the outputs have no ride by taxi; one that is open at the end needs --{TRIPINFO}.write-unfinished"
        if run.options.on(f"{TRIPINFO}.write-unfinished"):
            cause = 'the outputs have no ride by taxi; a rider calls one with lines="taxi" or modes="taxi"'
        raise InputError(cause, source.name)


def _declare_missing_facts(log: LogBuilder, found: SumoTranslator, instance: Instance) -> None:
    if blind := [vehicle.id for vehicle in instance.vehicles if vehicle.capacity is None]:
        needs = f"its type from --{TRIPINFO}.write-unfinished, and " if found.run.has_all_demand else ""
        log.lacks(Fact.CAPACITIES, why=f"no file has the capacity of {names(blind, 3)}; it needs {needs}{_ROUTE_FILES}")
    if not has_whole_fleet(found.run):
        log.lacks(Fact.FLEET, why=f"no file lists all taxis; it needs --{TRIPINFO}.write-unfinished, or {_ROUTE_FILES}")
    if not any(taxi.stops for taxi in found.fleet.values()):
        log.lacks(Fact.EVENT_TIMES, why=f"the events of the rides are sorted by their times; it needs --{STOPS}")
    if not found.run.has_all_demand:
        log.lacks(Fact.GROUPS, why=f"the groups are in {_ROUTE_FILES}")
    if why := _why_unplaced(found, of_pickups=True):
        log.lacks(Fact.PICKUP_PLACES, why=why)
    if why := _why_unplaced(found, of_pickups=False):
        log.lacks(Fact.DELIVERY_PLACES, why=why)
    if why := _why_untimed(found):
        log.lacks(Fact.TRAVEL_TIMES, why=why)


def _why_unplaced(found: SumoTranslator, *, of_pickups: bool) -> str | None:
    run, steps = found.run, [step for step in found.steps if step.is_pickup == of_pickups]
    left = [step for step in steps if not step.is_judged]
    if not left:
        in_doubt = defaultdict(list)
        for step in filter(lambda step: step.doubt, steps):
            in_doubt[step.doubt].append(step.ride.order)
        return "; ".join(f"for {names(orders, 3)}, {doubt}" for doubt, orders in in_doubt.items()) or None
    if run.is_mesoscopic:
        return "the stops of a mesoscopic run are not where and when its riders get in and out"
    needs = []
    if any(step.halt is None for step in left):
        needs.append(
            f"--{STOPS}.write-unfinished, for each taxi's last stop" if STOPS in run.files.outputs else f"--{STOPS}"
        )
    if not all(step.wanted for step in left):
        needs.append(f"--{VEHROUTE}" if run.has_all_demand else _ROUTE_FILES)
    return f"for {names(dict.fromkeys(step.ride.order for step in left), 3)} it needs {' and '.join(needs)}"


def _why_untimed(found: SumoTranslator) -> str | None:
    run = found.run
    if run.is_mesoscopic:
        return "a mesoscopic run does not keep to the times of its lanes"
    if run.network is None:
        return "it needs the network (where the run names it, or --network)"
    if found.off_network:
        return f"{run.network.file.name} lacks the edges that the taxis are on; give --network"
    if run.lacks_additional_files:
        return "it needs the run's additional files, which may change speed limits (or --fleet)"
    if jumping := [name for name, taxi in found.fleet.items() if taxi.jumps]:
        return f"{names(jumping, 3)} may jump from a stop"
    if found.reversing:
        return f"{names(found.reversing, 3)} may reverse on a two-way track, and no file says where"
    if unplaced := [step.ride.order for step in found.steps if step.is_unplaced]:
        return (
            f"no file has the places of {names(dict.fromkeys(unplaced), 3)}; it needs --{STOPS} with write-unfinished"
        )
    if teleported_taxis(found) or (run.outputs.teleports or 0) > len(run.outputs.teleported):
        return f"the run has teleports, and {UNSEEN}"
    return None


class Sumo:
    name = "sumo"
    capabilities = FormatCapabilities(
        "orders", _NEVER_SHOWN, may_omit=omitted("order_cancellation"), without=aspects.ALL
    )
    options = ReadingOptions("SUMO", own={"fleet": "a route or additional file", "network": "the network file"})

    def detect(self, source: Source) -> bool:
        return any(as_output(file) or is_config(file) or is_table(file) for file in source.files.values())

    def read(self, source: Source, settings: Settings) -> Log:
        if settings.instance is not None:
            raise InputError("a SUMO run has no instance file; name its files with --fleet and --network", source.name)
        log = LogBuilder(
            source, self.capabilities, agenda=Agenda(by_line=True), checks_rank=Rank.STATEMENT, precision=_PRECISION
        )
        found = SumoTranslator(SumoRun(source, settings), log)
        _refuse_without_rides(found, source)
        if settings.network and found.off_network:
            cause = f"{settings.network} is not the network of this run: it lacks the edges that the taxis are on"
            raise InputError(cause, source.name)
        instance = found.instance()
        _declare_missing_facts(log, found, instance)
        log.reported, log.measured, log.unfinished = reported(found), measured(found), unfinished(found)
        log.notes += notes_on(found)
        named = source.file and source.file.name
        entries = ((event, None if file == named else file, line) for event, file, line in log.agenda)
        finished = log.finish(instance, entries)
        if found.run.network is not None and not found.off_network:
            finished.road_map = found.run.network.road_map
        return finished


READER = Sumo()
