"""The calls of a recorded run, and the strongest evidence that they give."""

from bisect import insort
from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from dvrp._validator import Options
from dvrp.formats.registry import with_constraints
from dvrp_model import Dispatch, Order, OrderUpdate, Vehicle, VehicleDiversion, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.estimates import binding_event, binding_instance, unchecked_for
from dvrp_model.log.records import Event, Observation, VehiclePosition
from dvrp_model.log.stream import TRACE_FORMAT, ActivityKind, Figure, Header, Log, as_log
from dvrp_model.timing import place_of
from dvrp_model.values import Evidence

from .instance_builder import InstanceBuilder
from .services import with_services, without_docks

DERIVED = "the recorder derived the starts and finishes of services; call service_start and service_finish"
RELEASED = "the recorder took each release time from its request; give `request` a release= to compare them"
SORTED = "the recorder sorted the calls by their time"
IN_ADVANCE = "Some calls go back in time. If your simulator logs events in advance, give the recorder sort=True."
UNUSED = "Departures and services are checked only if you call both depart and arrive."
UNPLACEABLE = (
    "The rounded times do not tell on which side of a break some services lie, so only order evidence is judged. "
    "Call service_start and service_finish to check more."
)
NOTHING = "the recorder got no request, and no other event"
_NEED_MORE = (ev.VehicleDeparture, ev.ServiceStart, ev.ServiceFinish)
_PLACE_RULES = {ev.OrderPickup: "pickup-location", ev.OrderDelivery: "delivery-location"}
UNPLACED = "the calls do not say where each pickup and delivery happens; give them at=, or call depart and arrive"
_MOVES = (ev.VehicleDeparture, ev.VehicleArrival, VehicleDiversion)


class Calls:
    def __init__(
        self,
        builder: InstanceBuilder,
        *,
        sort: bool,
        rounded: float,
        ties_to_even: bool,
        estimates: tuple[ActivityKind, ...],
        options: Options,
    ) -> None:
        self.builder, self.sort, self.options = builder, sort, options
        self.rounded, self._ties_to_even, self.estimates = rounded, ties_to_even, estimates
        self.claims: dict[str, Figure] = {}
        self.events: list[Event] = []
        self.unfinished: str | None = None
        self._kinds: set[type] = set()
        self.goes_back = False
        self.derives_releases = False
        self._bound_for: dict[str, str | None] = {}
        self._joining: list[VehicleUpdate] = []

    def add(self, event: Event) -> None:
        if not self.sort:
            event = _with_its_place(event, self._bound_for)
        if isinstance(event, VehicleUpdate) and event.details is not None:
            # A fleet is often defined in one go, so a vehicle that joins later waits for its time.
            insort(self._joining, event, key=lambda each: each.t)
            self._let_join(self.events[-1].t if self.events else self.builder.start_time)
        else:
            self._let_join(event.t)
            self._append(event)

    def _let_join(self, now: float) -> None:
        while self._joining and self._joining[0].t <= now:
            self._append(self._joining.pop(0))

    def _append(self, event: Event) -> None:
        self.goes_back |= bool(self.events) and event.t < self.events[-1].t
        self.events.append(event)
        self._kinds.add(type(event))
        self.builder.take_time(event.t)

    @property
    def evidence(self) -> Evidence:
        """Departures alone, or arrivals alone, only say where a vehicle was."""
        if self.logs_trips:
            return "execution"
        shows_more = not self._kinds.isdisjoint((VehicleDiversion, ev.ServiceStart))
        return "execution" if shows_more and not self._hides_a_trip() else "orders"

    def _hides_a_trip(self) -> bool:
        """Whether a vehicle has got to another place, in calls that have no whole trip."""
        if ev.VehicleArrival in self._kinds:
            return True
        starts = {each.id: each.location for each in self.builder.vehicles.values()}
        departed: set[str] = set()
        orders: dict[str, Order] = {}
        for event in self._in_order():
            if isinstance(event, VehicleUpdate) and event.details is not None:
                starts[event.vehicle] = event.details.location
            elif isinstance(event, ev.OrderRequest) and event.details is not None:
                orders[event.order] = event.details
            elif isinstance(event, OrderUpdate) and event.order in orders:
                orders[event.order] = replace(orders[event.order], **event.changes.stated())
            elif isinstance(event, ev.VehicleDeparture) and event.vehicle not in departed:
                departed.add(event.vehicle)
            elif isinstance(event, ev.VehicleDeparture | ev.ServiceStart | ev.Step) and event.vehicle in departed:
                return True
            elif isinstance(event, ev.Step) and (order := orders.get(event.order)):
                place = place_of(order, isinstance(event, ev.OrderPickup))
                if place != starts.get(event.vehicle, place):
                    return True
        return False

    def _in_order(self) -> list[Event]:
        if not self.sort:
            return self.events
        bound_for: dict[str, str | None] = {}
        return [_with_its_place(event, bound_for) for event in sorted(self.events, key=_time_and_rank)]

    @property
    def logs_trips(self) -> bool:
        return {ev.VehicleDeparture, ev.VehicleArrival} <= self._kinds

    @property
    def logs_starts(self) -> bool:
        return ev.ServiceStart in self._kinds

    @property
    def implies_departures(self) -> bool:
        """Without `depart`, services only seem to be where a vehicle started, and do not show how far its plan is."""
        return Dispatch in self._kinds and ev.ServiceStart in self._kinds and ev.VehicleDeparture not in self._kinds

    def header(self) -> Header:
        unchecked = {"release-time": RELEASED} if self.derives_releases else {}
        header = Header(
            TRACE_FORMAT,
            with_constraints(self.builder.instance(), ["claims"] if self.claims else []),
            "execution",
            unchecked,
            reported=dict(self.claims),
            estimates=self.estimates,
            rounded=self.rounded,
            ties_to_even=self._ties_to_even,
            derived=("vehicle_departure",) if self.implies_departures else (),
        )
        return header if self.evidence == "execution" else _on_order_evidence(header)

    def log(self, source: str) -> Log:
        header, called = self.header(), self._in_order()
        unchecked, notes = dict(header.unchecked), []
        if self.goes_back and self.sort:
            unchecked["time-order"] = SORTED
        elif self.goes_back:
            notes.append(IN_ADVANCE)
        events = None
        if header.evidence == "execution":
            events = with_services(header, called, tolerance=self.options.tolerance, strict=self.options.strict)
        if events is None:
            if not self._kinds.isdisjoint(_NEED_MORE):
                notes.append(UNUSED if header.evidence == "orders" else UNPLACEABLE)
            header = _on_order_evidence(header)
            unchecked |= header.unchecked
            unplaced = (each for each in called if isinstance(each, ev.Step) and each.location is None)
            unchecked |= {_PLACE_RULES[type(each)]: UNPLACED for each in unplaced}
            events = [each for event in called for each in self.on_order_evidence(event)]
        elif len(events) > len(called):
            unchecked = dict.fromkeys(self._only_confirmed(header), DERIVED) | unchecked
            added = Counter(event.event for event in events) - Counter(event.event for event in called)
            header = replace(without_docks(header), derived=tuple(sorted({*header.derived, *added})))
        unfinished = self.unfinished or (None if self.events else NOTHING)  # as when a simulator is never started
        log = as_log(replace(header, unchecked=unchecked, notes=tuple(notes), unfinished=unfinished), events)
        log.source = source
        return log

    def on_order_evidence(self, event: Event) -> Iterator[Event]:
        """What is left of a call in a log that has no trips and no services."""
        if isinstance(event, ev.VehicleArrival) and event.location is not None:
            yield VehiclePosition(event.t, event.vehicle, location=event.location)
        elif not isinstance(event, (*_MOVES, *_NEED_MORE)):
            yield binding_event(event, self.estimates) if self.estimates else event
        elif self.goes_back and not self.sort:  # its time may be what shows that
            yield Observation(event.t, event.vehicle)

    def _only_confirmed(self, header: Header) -> list[str]:
        """The rules that derived services were chosen to keep, and so cannot show to be held."""
        rules = ["service-time", "vehicle-phase", "no-split", "one-bundle"]
        if self.builder.has_durations:  # otherwise a service starts and finishes at the time of its steps
            rules += ["earliest-service", "latest-service", "ride-time", "shift", "break", "plan-limits"]
        if self.builder.has_durations and any(vehicle.max_duration is not None for vehicle in self._vehicles()):
            rules.append("route-limit")  # a service away from any trip has one of no length before it
        if any(each.docks for each in header.instance.locations):
            rules += ["dock-capacity", "dock-queue"]
        if self.rounded:  # rounded times do not say where among other vehicles' events a derived one belongs
            rules.append("time-order")
        return rules

    def _vehicles(self) -> list[Vehicle]:
        joined = (event.details for event in self.events if isinstance(event, VehicleUpdate) and event.details)
        return [*self.builder.vehicles.values(), *joined]


def _on_order_evidence(header: Header) -> Header:
    """That cannot say that a duration binds nothing, so it does not state the estimates."""
    unchecked = header.unchecked | unchecked_for(header.estimates)
    instance = binding_instance(header.instance, header.estimates)
    return replace(header, instance=instance, evidence="orders", unchecked=unchecked, estimates=(), derived=())


def _time_and_rank(event: Event) -> tuple[float, bool]:
    """At one instant, an order or a vehicle has to exist before anything can happen to it."""
    return event.t, getattr(event, "details", None) is None


def _with_its_place(event: Event, bound_for: dict[str, str | None]) -> Event:
    """An arrival that names no place is where its vehicle was `bound_for`, which this keeps up to date."""
    if isinstance(event, ev.VehicleDeparture | VehicleDiversion):
        bound_for[event.vehicle] = event.to
    elif isinstance(event, ev.VehicleArrival) and event.location is None:
        if event.vehicle not in bound_for:
            cause = f"vehicle {event.vehicle} has not departed, so say where it arrives: arrive(t, vehicle, at)"
            raise InputError(cause)
        return replace(event, location=bound_for[event.vehicle])
    return event
