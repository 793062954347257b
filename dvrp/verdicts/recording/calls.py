"""The calls of a recorded run, and the strongest evidence that they give."""

from collections.abc import Iterator
from operator import attrgetter

from msgspec.structs import replace

from dvrp_model import VehicleDiversion
from dvrp_model import events as ev
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log, as_log
from dvrp_model.partial.records import Event, VehiclePosition
from dvrp_model.problem import Problem
from dvrp_model.values import Evidence

from .services import Services
from .world import World

DERIVED = "the recorder derived the starts and finishes of services; call service_start and service_finish"
SORTED = "the recorder sorted the calls by their time"
IN_ADVANCE = "Some calls go back in time. If your simulator logs events in advance, give the recorder sort=True."
UNUSED = "Departures are checked only with arrivals, and the finishes of services only with their starts."
_NEED_MORE = (ev.VehicleDeparture, ev.ServiceFinish)
_MOVES = (ev.VehicleDeparture, ev.VehicleArrival, VehicleDiversion)


class Calls:
    def __init__(self, world: World, *, sort: bool, rounded: float) -> None:
        self.world, self.sort, self.rounded = world, sort, rounded
        self.events: list[Event] = []
        self.unfinished: str | None = None
        self._kinds: set[type] = set()
        self._goes_back = False

    def add(self, event: Event) -> None:
        self._goes_back |= bool(self.events) and event.t < self.events[-1].t
        self.events.append(event)
        self._kinds.add(type(event))
        self.world.take_time(event.t)

    @property
    def evidence(self) -> Evidence:
        """Departures alone, or arrivals alone, only say where a vehicle was."""
        trips = {ev.VehicleDeparture, ev.VehicleArrival} <= self._kinds
        return "execution" if trips or not self._kinds.isdisjoint((VehicleDiversion, ev.ServiceStart)) else "orders"

    @property
    def logs_services(self) -> bool:
        return ev.ServiceStart in self._kinds

    def header(self) -> Header:
        return Header(TRACE_FORMAT, self.world.instance(), self.evidence, rounded=self.rounded)

    def log(self, source: str) -> Log:
        header, events, unchecked = self.header(), self.events, {}
        if self._goes_back and self.sort:
            events, unchecked["time-order"] = sorted(events, key=attrgetter("t")), SORTED
        if header.evidence == "orders":
            events = [each for event in events for each in as_positions(event)]
        else:
            services = Services(Problem(header.instance))
            for event in events:
                services.take(event)
            events = services.at_the_end()
            if services.derived:
                header, unchecked = self._with_derived_services(header, unchecked)
        notes = (IN_ADVANCE,) * (self._goes_back and not self.sort)
        notes += (UNUSED,) * (header.evidence == "orders" and not self._kinds.isdisjoint(_NEED_MORE))
        log = as_log(replace(header, unchecked=unchecked, notes=notes, unfinished=self.unfinished), events)
        log.source = source
        return log

    def _with_derived_services(self, header: Header, unchecked: dict[str, str]) -> tuple[Header, dict[str, str]]:
        rules = ["service-time", "vehicle-phase", *["latest-service", "ride-time"] * self.world.has_durations]
        if any(each.docks for each in header.instance.locations):
            rules += ["dock-capacity", "dock-queue"]
        return without_docks(header), unchecked | dict.fromkeys(rules, DERIVED)


def without_docks(header: Header) -> Header:
    """Who holds a dock, and when, is more than derived services can say."""
    places = tuple(replace(each, docks=None) for each in header.instance.locations)
    return replace(header, instance=replace(header.instance, locations=places))


def as_positions(event: Event) -> Iterator[Event]:
    """An event on order evidence, which has no trips and no services."""
    if isinstance(event, ev.VehicleArrival) and event.location is not None:
        yield VehiclePosition(event.t, event.vehicle, location=event.location)
    elif not isinstance(event, (*_MOVES, ev.ServiceFinish)):
        yield event
