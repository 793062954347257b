"""A run of SUMO's taxi device: its outputs, with the route files and the network that it names."""

from dvrp.formats.files.source import Source
from dvrp.formats.reader import FormatCapabilities, batches, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log

from . import coverage
from .reading.run import Run
from .reading.run_files import PERSONINFO, TRIPINFO, VEHROUTE, as_output, is_config
from .translation import Translation


def _refuse_without_rides(found: Translation, source: Source) -> None:
    run = found.run
    has_times = any(rider.rides for rider in run.outputs.routed)
    if not has_times and (wanted := run.riders_output(PERSONINFO, TRIPINFO)) not in run.files.outputs:
        cause = f"no output at hand has the times of the rides; they are in --{wanted}, or --{VEHROUTE} with exit-times"
        raise InputError(cause, source.name)
    if len(found.rides.all) == found.rides.assumed and not found.fleet:
        raise InputError("this SUMO run has no taxi, and no ride that calls one", source.name)
    if not found.rides.all and not coverage.unfinished(found):
        cause = f"the outputs have no ride by taxi; one that is open at the end needs --{TRIPINFO}.write-unfinished"
        if run.options.on(f"{TRIPINFO}.write-unfinished"):
            cause = 'the outputs have no ride by taxi; a rider calls one with lines="taxi" or modes="taxi"'
        raise InputError(cause, source.name)


def _reported(found: Translation) -> dict[str, float]:
    distances = [taxi.trip.distance if taxi.trip else None for taxi in found.fleet.values()]
    known = [each for each in distances if each is not None and each >= 0]
    return {"distance": min(round(sum(known), 6), 1e100)} if known and len(known) == len(distances) else {}


class Sumo:
    name = "sumo"
    capabilities = FormatCapabilities("orders", coverage.UNCHECKED)
    options = ReadingOptions("SUMO", own={"fleet": "a route or additional file", "network": "the network file"})

    def detect(self, source: Source) -> bool:
        return any(as_output(file) or is_config(file) for file in source.files.values())

    def read(self, source: Source, settings: Settings) -> Log:
        if settings.instance is not None:
            raise InputError("a SUMO run has no instance file; name its files with --fleet and --network", source.name)
        found = Translation(Run(source, settings))
        _refuse_without_rides(found, source)
        if settings.network and found.off_network:
            cause = f"{settings.network} is not the network of this run: it lacks the edges that the taxis are on"
            raise InputError(cause, source.name)
        instance = found.instance()
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=coverage.unchecked(found, instance),
            reported=_reported(found),
            notes=tuple(coverage.notes(found)),
            unfinished=coverage.unfinished(found),
            may_omit=omitted("order_cancellation"),
        )
        named = source.file and source.file.name
        entries = ((event, None if spot.file == named else spot.file, spot.line) for event, _, spot in found.timed)
        return Log(header=header, batches=batches(entries))


READER = Sumo()
