"""RidePy's events, with the `_params.json` beside them."""

import re
from glob import escape

from dvrp.formats import aspects
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.kit.side_files import find_near
from dvrp.formats.reader import Entry, FormatCapabilities, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance, Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import names

from .lines import is_events, lines_of
from .parameters import General, Space, read_parameters
from .translation import RidepyTranslator

_NEVER_SHOWN = lacking(Fact.RELEASE_TIMES, why="a request's release time is the time of its event") | lacking(
    Fact.PICKUP_PLACES, Fact.DELIVERY_PLACES, why="pickups and deliveries are logged without a place"
)
TURNS = "RidePy logs no drives, and a vehicle may turn on its way."
UNUSED = (
    "Not used: the request ids of begin and end events, and the parameters of the dispatcher and of the request "
    "generator, with the range that it draws places from."
)


class Ridepy:
    name = "ridepy"
    capabilities = FormatCapabilities("orders", _NEVER_SHOWN, may_omit=omitted("order_rejection"), without=aspects.ALL)
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return any(map(is_events, [source.file] if source.file else source.find("*.jsonl*")))

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.the_one(is_events, "file of RidePy events")
        wanted = re.sub(r"(\.jsonl?)?$", "", file.plain, count=1) + "_params.json"
        if settings.instance is None:
            found = find_near(source, file, [escape(wanted)])
        else:
            found = [source.named(settings.instance)]
        parameters = read_parameters(found[0]) if found else None
        general, space = parameters.general if parameters else None, Space(parameters)
        log = LogBuilder(source, self.capabilities)
        if parameters is None:
            log.lacks(Fact.CAPACITIES, Fact.TRAVEL_TIMES, why=f"{wanted} is missing; --instance names it")
        elif not space.is_known:
            log.lacks(Fact.TRAVEL_TIMES, why=f"the space {space.name} is not one that dvrp knows")

        run = RidepyTranslator(general, space)
        entries: list[Entry] = []
        unknown: list[str] = []
        for number, line in lines_of(file, space.dimensions):
            if (events := run.events(line)) is None:
                unknown.append(str(number))
            else:
                entries += ((event, None, number) for event in events)
        if general is not None:
            _check_fleet(general, run, found[0], file)
        log.notes += [TURNS, *space.notes, UNUSED]
        if run.unplaced:
            log.notes.append(f"The last place of vehicle {names(run.unplaced)} is not used: it may be the node ahead.")
        log.note_lines_not_understood(unknown)
        if not run.checks.ended >= run.starts.keys():
            log.unfinished = "the log ends without every vehicle's end event"
        return log.finish(_instance(run, space, general), entries, file)


def _check_fleet(general: General, run: RidepyTranslator, parameters: File, events: File) -> None:
    count = len(general.initial_locations) if general.initial_locations else general.n_vehicles
    if count not in (None, len(run.starts)):
        raise InputError(f"it has {count} vehicles, but {events.base} has {len(run.starts)}", parameters.label)


def _instance(run: RidepyTranslator, space: Space, general: General | None) -> Instance:
    seats = general.seat_capacity if general else None
    return Instance(
        start_time=min([0.0, *(order.release for order in run.orders.values())]),
        locations=tuple(space.location(name, place) for name, place in run.places.items()),
        vehicles=tuple(Vehicle(id=name, location=start, capacity=seats) for name, start in run.starts.items()),
        orders=tuple(run.orders.values()),
        travel=space.travel(run.places, sorted(run.legs)),
        timing="at_least",
    )


READER = Ridepy()
