"""The events of a log as a completion keeps them, each with what the state knew at it, and with a true time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from msgspec.structs import replace

from dvrp_model import Order, State
from dvrp_model import events as ev
from dvrp_model.extensions import OF_THE_DELIVERY, OF_THE_PICKUP, OrderUpdate, VehicleUpdate, changed_fields
from dvrp_model.log.estimates import binding_event
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import (
    Dispatch,
    Event,
    Observation,
    OrderRejection,
    Restatement,
    VehiclePosition,
    order_of,
    vehicle_of,
)
from dvrp_model.log.stream import ActivityKind
from dvrp_model.plans import belongs_together
from dvrp_model.rules.consistency import log_consistency, wrong_load
from dvrp_model.timing import place_of

from ..completion.timeline import Timeline
from .moments import Moment, Moments

_OF_DECISIONS = (ev.DecisionPoint, ev.OrderPostponementExpiration, ev.DeparturePostponementExpiration)


@dataclass(slots=True, eq=False)
class Entry:
    """`number` is its place among the entries, and `source` that of its event in the log."""

    event: Event
    number: int
    source: int
    moment: Moment = field(default_factory=Moment)
    place: str | None = None  # where it shows its vehicle
    off_duty: "Entry | None" = None  # the start of the break that its vehicle is on
    is_empty: bool = True
    # Of a request or a step
    order: Order | None = None
    known: "Entry | None" = None  # the request or the update that its service must follow
    boarded: "Entry | None" = None  # for a delivery, the pickup
    together: "Entry | None" = None  # the first pickup of a group that may not be split


class Entries:
    """It follows the log with `state`, which is the final one in the end."""

    def __init__(self, state: State, events: Sequence[Event], estimates: Sequence[ActivityKind]) -> None:
        self.state, self.all = state, list[Entry]()
        self.of_vehicle: dict[str, list[Entry]] = defaultdict(list)
        self.boarded: dict[str, Entry] = {}
        self._known: dict[tuple[str, bool], Entry] = {}
        self._groups: dict[str | None, Entry] = {}
        self._off_duty: dict[str, Entry] = {}
        self._announced: dict[str, list[Observation]] = defaultdict(list)
        for source, event in _with_rests(state, events):
            for kept in self._on_execution_evidence(event):
                self._add(kept, source)
            apply_leniently(state, binding_event(event, estimates) if estimates else event)
            if isinstance(event, ev.OrderRequest):
                self.all[-1].order = state.order(event.order)
            if isinstance(event, ev.Step | Observation) and event.vehicle in self._announced:
                self._confirm_loads(event.vehicle, event.t, source)

    def _on_execution_evidence(self, event: Event) -> Iterator[Event]:
        state, status = self.state, self.state.vehicles.get(vehicle_of(event) or "")
        if isinstance(event, ev.DecisionEnforcement):
            yield from (OrderRejection(event.t, order) for order in event.action.reject if order in state.open)
        elif isinstance(event, ev.VehicleDeparture) and event.to is None and status is not None:
            yield replace(event, to=status.next[0].location if status.next else status.origin.location)
        elif isinstance(event, ev.VehicleArrival) and event.location is None and status is not None:
            yield replace(event, location=status.destination or status.origin.location)
        elif isinstance(event, VehiclePosition):
            yield Observation(event.t, event.vehicle, location=event.location, meta=event.meta)
        elif isinstance(event, Observation) and event.after_service and state.evidence == "orders":
            self._announced[event.vehicle].append(event)
            yield replace(event, load=None, after_service=False)
        elif isinstance(event, Restatement):  # two rounded times that agree may differ, and have no true values
            yield from [] if state.rounded and any(log_consistency.check(state, event)) else [event]
        elif not isinstance(event, _OF_DECISIONS):
            yield event

    def _confirm_loads(self, vehicle: str, t: float, source: int) -> None:
        """Order evidence does not show when a vehicle leaves, so an announced load is stated where it has it."""
        for announced in self._announced.pop(vehicle):
            if any(wrong_load(announced, self.state.vehicles[vehicle].load)):
                self._announced[vehicle].append(announced)
            elif announced.load is not None:
                self._add(Observation(t, vehicle, load=announced.load, ordered=announced.ordered), source)

    def _add(self, event: Event, source: int) -> None:
        state, entry, vehicle = self.state, Entry(event, len(self.all), source), vehicle_of(event)
        self.all.append(entry)
        if isinstance(event, ev.OrderRequest):
            self._known[event.order, True] = self._known[event.order, False] = entry
        elif isinstance(event, OrderUpdate) and event.order in state.open:
            changed = changed_fields(state.open[event.order], event)
            for pickup, fields in ((True, OF_THE_PICKUP), (False, OF_THE_DELIVERY)):
                if changed & fields:
                    self._known[event.order, pickup] = entry
        elif isinstance(event, ev.Step):
            self._add_step(event, entry)
        elif isinstance(event, Observation | VehicleUpdate):
            entry.place = event.location
        if vehicle is None:
            return
        self.of_vehicle[vehicle].append(entry)
        entry.off_duty = self._off_duty.get(vehicle)
        entry.is_empty = vehicle not in state.vehicles or not state.vehicles[vehicle].load
        if isinstance(event, VehicleUpdate) and event.on_duty:
            self._off_duty.pop(vehicle, None)
        elif isinstance(event, VehicleUpdate) and event.on_duty is not None:
            self._off_duty.setdefault(vehicle, entry)

    def _add_step(self, event: ev.Step, entry: Entry) -> None:
        state, pickup = self.state, isinstance(event, ev.OrderPickup)
        if (order := state.order(event.order)) is None:
            return
        entry.order, entry.known = order, self._known.pop((order.id, pickup), None)
        entry.place = event.location or place_of(order, pickup)
        if not pickup:
            entry.boarded = self.boarded.pop(order.id, None)
            return
        self.boarded[order.id] = entry
        if order.group in state.groups:
            first = self._groups.setdefault(order.group, entry)
            entry.together = (
                first if first is not entry and belongs_together(state, order.group, event.vehicle) else None
            )


def _with_rests(state: State, events: Sequence[Event]) -> Iterator[tuple[int, Event]]:
    """Each event with its index. Without plans a rest shows only as a break, so one that is not logged is added."""
    logged = {
        (event.vehicle, event.t) for event in events if isinstance(event, VehicleUpdate) and event.on_duty is False
    }
    resting: dict[str, float] = {}  # until when
    for index, event in enumerate(events):
        for vehicle, until in sorted(resting.items(), key=itemgetter(1)):
            if until <= event.t or (isinstance(event, ev.VehicleDeparture) and event.vehicle == vehicle):
                del resting[vehicle]
                yield index, VehicleUpdate(min(until, event.t), vehicle, on_duty=True)
        yield index, event
        if not isinstance(event, ev.ServiceFinish) or (event.vehicle, event.t) in logged:
            continue
        origin = state.vehicles[event.vehicle].origin
        if origin.rest and event.vehicle not in state.off_duty:
            resting[event.vehicle] = event.t + origin.stay
            yield index, VehicleUpdate(event.t, event.vehicle, on_duty=False)


def place_in_time(entries: Entries, moments: Moments, timeline: Timeline, offsets: tuple[float, float]) -> Moment:
    """Gives each entry a new moment, and returns the end of the log. A true time is early by one of the `offsets`."""
    start, width = entries.state.problem.instance.start_time, timeline.width
    end, shift = Moment(start), Moment(-offsets[1], -offsets[0])
    before: dict[object, Moment] = {}
    dispatched: Moment | None = None
    since_dispatch: list[Moment] = []
    for entry in entries.all:
        event, t = entry.event, entry.event.t
        moment = entry.moment = Moment(t - offsets[1], t - offsets[0] + width)
        if width:
            moments.not_before(moment, start)
            if shift.t < shift.latest:  # the interval of a rounded time is placed alike for the whole log
                moments.after(shift, moment, lambda early, t=t: t + early)  # type: ignore[misc]
                moments.after(moment, shift, -t - width)
            if isinstance(event, ev.OrderRequest) and entry.order and timeline.clock.true_releases:
                moments.not_before(moment, entry.order.release)
                moments.not_after(moment, entry.order.release)
            # Where a reader has sorted the events, only those of one vehicle or one order have an order.
            subjects = [("vehicle", vehicle_of(event)), ("order", order_of(event))]
            for subject in [("log", "")] if timeline.clock.in_true_order else subjects:
                if subject[1] is not None and subject in before:
                    moments.after(before[subject], moment)
                before[subject] = moment
            # A dispatch was judged against all that precedes it, so nothing may pass it.
            if dispatched is not None:
                moments.after(dispatched, moment)
            if isinstance(event, Dispatch):
                for earlier in since_dispatch:
                    moments.after(earlier, moment)
                dispatched, since_dispatch = moment, []
            else:
                since_dispatch.append(moment)
        moments.after(moment, end)
    moments.not_after(end, max((entry.moment.latest for entry in entries.all), default=start))
    if entries.all and timeline.clock.in_true_order:
        return entries.all[-1].moment
    return end
