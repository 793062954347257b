"""A recorded run of the ICAPS 2021 simulator: five files for each epoch."""

from msgspec.structs import replace

from dvrp.formats import aspects
from dvrp.formats.files.file import File
from dvrp.formats.files.numbered_folders import numbered_folders
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.reader import FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log

from . import answers
from . import exchange_files as files
from .exchange_files import DESTINATIONS, ONGOING, ROUTES, UNALLOCATED, VEHICLES, EpochFile, epoch_time
from .instance import EPOCH
from .translation import IcapsTranslator

FILES = (VEHICLES, UNALLOCATED, ONGOING, DESTINATIONS, ROUTES)
_DERIVED = (
    lacking(Fact.SERVICE_TIMES, Fact.VEHICLE_PHASES, why="the steps of a service are derived from its leave time")
    | lacking(
        Fact.ORDER_DECISIONS, Fact.REJECTIONS, why="the protocol has no decisions on orders; all count as accepted"
    )
    | lacking(Fact.ORDER_OUTCOMES, why="an item is requested when it is first listed, and ends only by its delivery")
    | lacking(Fact.POSTPONEMENTS, Fact.ORIGIN_EDITS, why="an answer can only list the next stops")
    | lacking(Fact.EARLIEST_TIMES, why="items have no windows, and no service start is derived before its arrival")
    | lacking(Fact.EVENT_ORDER, why="the order of the events at an epoch is derived")
)
#: The events whose times are in no file, and those that are in none after the last epoch.
_WITHIN_A_STOP: tuple[str, ...] = ("service_start", "order_delivery", "order_pickup")
_OF_TRIPS = ("vehicle_departure", "vehicle_arrival", "service_finish")


def _has_trips_after(last: dict[str, File]) -> bool:
    """Once every item is loaded, the simulator runs the last plans to their end without writing a file."""
    if EpochFile(last[UNALLOCATED], list[files.Item]).value:
        return False
    return any(EpochFile(last[DESTINATIONS], files.Destinations, answers.decode).value.values())


class Icaps:
    name = "icaps"
    capabilities = FormatCapabilities(
        "full", _DERIVED, may_omit=omitted(), without=(aspects.SERVICE_REQUESTS, *aspects.WINDOWS, "breaks")
    )
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return source.file is None and bool(source.find(*FILES))

    def read(self, source: Source, settings: Settings) -> Log:
        folders = numbered_folders(source, FILES)
        if folders[0][0] not in (0, 1):
            raise InputError("the folder 0001 is missing: a run is judged from its first epoch", source.name)
        epochs = [epoch for _, epoch in folders]
        instance = settings.need_instance(source, "the benchmark's instance folder")
        aspects.refuse_unshown(instance, self.capabilities.without, source.name)
        first, last = (EpochFile(epoch[VEHICLES], list[files.VehicleInfo]) for epoch in (epochs[0], epochs[-1]))
        starts = {info.id: info.cur_factory_id for info in first.value}
        fleet = {vehicle.id for vehicle in instance.vehicles}
        settings.check_instance(
            source, "vehicles", {name: name in fleet and name in starts for name in (*starts, *fleet)}
        )
        sampled = [EpochFile(e[UNALLOCATED], list[files.Item]) for e in epochs[:: max(1, len(epochs) // 20)]]
        known = {order.id for order in instance.orders}
        settings.check_instance(
            source, "items", {item.id: item.id in known for document in sampled for item in document.value}
        )
        if instance.decisions is None or instance.decisions.every != EPOCH or instance.travel is None:
            raise settings.wrong_instance(source, "it is not one of the ICAPS 2021 benchmark")

        # The start is drawn by the simulator, and is in no file of the instance.
        places = {place.id for place in instance.locations}
        vehicles = tuple(
            replace(v, location=starts[v.id]) if starts.get(v.id) in places else v for v in instance.vehicles
        )
        notes = []
        if vehicles != instance.vehicles:
            notes.append("The vehicles do not start where the official seed puts them.")
        notes += answers.notes_on_splits(instance)
        midnight = epoch_time(first, epochs[0][VEHICLES]) - EPOCH
        decisions = replace(instance.decisions, until=epoch_time(last, epochs[-1][VEHICLES]) - midnight)
        instance = replace(instance, vehicles=vehicles, decisions=decisions)
        log, derived = LogBuilder(source, self.capabilities), _WITHIN_A_STOP
        if _has_trips_after(epochs[-1]):
            why = "the trips after the last epoch are derived from its plans; no fault was found before it"
            log.lacks(Fact.LAST_TRIPS, why=why)
            derived += _OF_TRIPS
        header = replace(log.header(instance), derived=derived)
        return Log(header=header, batches=IcapsTranslator(instance, midnight, notes).run(epochs), notes=notes)


READER = Icaps()
