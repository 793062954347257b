"""RidePy's events, with the `_params.json` beside them."""

import re

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance, Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import names

from .lines import is_events, lines_of
from .parameters import General, Space, read_parameters
from .translation import Translation

UNCHECKED = {
    "release-time": "a request's release time is the time of its event",
    **dict.fromkeys(("pickup-location", "delivery-location"), "pickups and deliveries are logged without a place"),
}
TURNS = "RidePy logs no drives, and a vehicle may turn on its way."
UNUSED = (
    "Not used: the request ids of begin and end events, and the parameters of the dispatcher and of the request "
    "generator, with the range that it draws places from."
)


class Ridepy:
    name = "ridepy"
    capabilities = FormatCapabilities("orders", UNCHECKED)
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return any(map(is_events, [source.file] if source.file else source.find("*.jsonl*")))

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.the_one(is_events, "file of RidePy events")
        wanted = re.sub(r"(\.jsonl?)?$", "", file.plain, count=1) + "_params.json"
        found = [each for each in source.beside(file, "*_params.json") if each.plain == wanted]
        found = found if settings.instance is None else [source.named(settings.instance)]
        parameters = read_parameters(found[0]) if found else None
        general, space, unchecked = parameters.general if parameters else None, Space(parameters), dict(UNCHECKED)
        if parameters is None:
            unchecked |= dict.fromkeys(("capacity", "travel-time"), f"{wanted} is missing; --instance names it")
        elif not space.is_known:
            unchecked["travel-time"] = f"the space {space.name} is not one that dvrp knows"

        run, entries, unknown = Translation(general, space), list[Entry](), []
        for number, line in lines_of(file, space.dimensions):
            if (events := run.events(line)) is None:
                unknown.append(str(number))
            entries += ((event, None, number) for event in events or ())
        if general is not None:
            _check_fleet(general, run, found[0], file)
        notes = [TURNS, *space.notes, UNUSED]
        if run.unplaced:
            notes.append(f"The last place of vehicle {names(run.unplaced)} is not used: it may be the node ahead.")
        if unknown:
            notes.append(f"{len(unknown)} line(s) were not understood: {names(unknown)}.")
        header = Header(
            format=TRACE_FORMAT,
            instance=_instance(run, space, general),
            evidence="orders",
            unchecked=unchecked,
            notes=tuple(notes),
            unfinished=None if run.ended >= run.starts.keys() else "the log ends without every vehicle's end event",
            may_omit=omitted("order_rejection"),
        )
        return Log(header=header, batches=batches(entries, None if source.file else file.name))


def _check_fleet(general: General, run: Translation, parameters: File, events: File) -> None:
    count = len(general.initial_locations) if general.initial_locations else general.n_vehicles
    if count not in (None, len(run.starts)):
        raise InputError(f"it has {count} vehicles, but {events.base} has {len(run.starts)}", parameters.label)


def _instance(run: Translation, space: Space, general: General | None) -> Instance:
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
