"""A FleetPy result folder. The vehicles' legs make the events, and all else that it states is held against them."""

from dvrp.formats import aspects
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.ordering import DiskAgenda
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import counted, names

from .evaluation import compare_evaluation
from .notes import notes_on
from .parsing.config import CONFIG
from .parsing.legs import LEGS
from .parsing.run import FleetpyRun
from .parsing.users import USERS
from .translation import FleetpyTranslator, Rank


class Fleetpy:
    name = "fleetpy"
    capabilities = FormatCapabilities(
        "execution",
        lacking(Fact.RELEASE_TIMES, why="a request's release time is the time of its row"),
        may_omit=(*omitted("order_cancellation", "order_rejection"), "vehicle_diversion"),
        without=aspects.ALL,
    )
    options = ReadingOptions(
        "FleetPy", own={"fleet": "the folder of vehicle types", "network": "the network's folder"}, common=ROW_OPTIONS
    )

    def detect(self, source: Source) -> bool:
        return bool(source.find(USERS, LEGS))

    def read(self, source: Source, settings: Settings) -> Log:
        if source.file is not None:
            raise InputError("a FleetPy run is several files: name their folder", source.name)
        if settings.instance is not None:
            raise InputError("a FleetPy run has no instance file; name its vehicle types with --fleet", source.name)
        log = LogBuilder(source, self.capabilities, agenda=DiskAgenda(), checks_rank=Rank.CLAIMS)
        run = FleetpyRun(source, settings)
        translator = FleetpyTranslator(run, log)
        translator.translate()
        instance, moves = translator.instance(), translator.moves
        if not run.leg_files:
            log.evidence = "orders"
        elif not moves.unmeasured:
            log.measured["distance"] = min(max(0.0, sum(moves.distances.values())), 1e100)
        if run.network is not None:
            log.roads = run.network.graph
        _declare_missing_facts(log, translator)
        compare_evaluation(log, run, moves)
        log.notes += notes_on(translator)
        return log.finish(instance)


def _declare_missing_facts(log: LogBuilder, translator: FleetpyTranslator) -> None:
    run, legs = translator.run, translator.legs
    if run.untimed:
        log.lacks(Fact.TRAVEL_TIMES, why=run.untimed)
    if any(kind.capacity is None for kind in run.fleet.types.values()):
        log.lacks(
            Fact.CAPACITIES, why="a vehicle type's file was not found in data/vehicles; --fleet names that folder"
        )
    if run.leg_files and None in run.boarding_times:
        log.lacks(Fact.SERVICE_TIMES, why=f"no {CONFIG} gives the boarding time, op_const_boarding_time")
    if legs.without_added_time:
        why = (
            f"{counted(legs.without_added_time, 'stop', 'lacks|lack')} the op_add_boarding_time or "
            "op_parcel_add_boarding_time of further requests, which this op_reservation_module may leave out"
        )
        log.lacks(Fact.SERVICE_TIMES, why=why)
    if not run.leg_files:
        log.lacks(Fact.SHIFTS, why=f"the legs ({LEGS}), which show when a vehicle is out of service, are missing")
        why = f"without the legs ({LEGS}), each pickup and delivery is put at the place that was requested"
        log.lacks(Fact.PICKUP_PLACES, Fact.DELIVERY_PLACES, why=why)
        log.lacks(Fact.EVENT_TIMES, why=f"without the legs ({LEGS}), the events are sorted by their times")
    if run.config.is_missing:
        log.lacks(Fact.LATEST_TIMES, why=f"{CONFIG}, which has the longest wait, is missing")
        log.lacks(Fact.RIDE_LIMITS, why=f"{CONFIG}, which has the longest detour, is missing")
    elif unlimited := translator.orders.unlimited:
        log.lacks(Fact.RIDE_LIMITS, why=f"the direct travel time of request {names(unlimited)} is not known")


READER = Fleetpy()
