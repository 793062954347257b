"""A run as the changes of each vehicle and each order. The viewer and the plots draw it."""

import math
import re
from collections.abc import Collection, Hashable, Iterable
from itertools import groupby, pairwise
from typing import Any, NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model import Action, Order, OrderUpdate, VehicleDiversion, VehicleUpdate, Visit
from dvrp_model import events as ev
from dvrp_model.log.dispatches import planned_status
from dvrp_model.log.records import StateSnapshot, order_of, vehicle_of
from dvrp_model.rules.foresight import Decided
from dvrp_model.state import IDLE, State, VehicleStatus
from dvrp_model.timing import closes, opens, stays_until, windows
from dvrp_model.values import Quantity, dimensions, excess, num, total

from .walking import Moment, shows_its_plan

#: What a vehicle is shown to do, with its name and colour. Order evidence shows only "between" and "stopped",
#: and without places not even those, but only "carrying" and "empty".
PHASES = {
    "en_route": ("en route", "#7fb0e6"),
    "between": ("between stops", "#a9c8ee"),
    "queued": ("waiting for a dock", "#cc79a7"),
    "waiting": ("waiting", "#f0b24f"),
    "serving": ("serving", "#2f9e73"),
    "staying": ("staying", "#9bd4c0"),
    "resting": ("resting", "#c9b8e8"),
    "idle": ("idle", "#e6e9ed"),
    "stopped": ("at a stop", "#e6e9ed"),
    "carrying": ("with orders on board", "#a9c8ee"),
    "empty": ("empty", "#e6e9ed"),
    "off": ("off duty", "#b4bbc5"),
}
#: The number of the empty list.
NOTHING = 0
_MARKS = {ev.OrderPickup: "pickup", ev.OrderDelivery: "delivery", VehicleDiversion: "turn"}
#: Seconds beyond this are not those of a day's clock.
_MONTH = 31 * 86_400

Key = TypeVar("Key", bound=Hashable)


def in_natural_order(ids: Iterable[str]) -> list[str]:
    """V2 comes before V10."""

    def key(name: str) -> list[tuple[int, str]]:
        parts = re.split("([0-9]+)", name.casefold())
        return [(len(part.lstrip("0")), part.lstrip("0")) if n % 2 else (0, part) for n, part in enumerate(parts)]

    return sorted(ids, key=lambda name: (key(name), name))


class Numbering(dict[Key, int]):
    """Gives each distinct value a number, so that what many states share is written once."""

    def __missing__(self, key: Key) -> int:
        self[key] = len(self)
        return self[key]


class Fill(NamedTuple):
    """A load against its capacity. With several dimensions, `level` is the share of the fullest, and `limit` is 1."""

    text: str
    level: float
    limit: float | None
    over: bool


def fill_of(load: dict[str, float], capacity: Quantity | None) -> Fill:
    if capacity is None:
        text = ", ".join(f"{num(amount)} {name}".strip() for name, amount in load.items())
        return Fill(text=text or "0", level=sum(load.values()), limit=None, over=False)
    limits = dict.fromkeys(load, 0.0) | dimensions(capacity)
    pairs = {name: (load.get(name, 0.0), limit) for name, limit in limits.items()}
    text = ", ".join(f"{num(amount)}/{num(limit)} {name}".strip() for name, (amount, limit) in pairs.items())
    if len(pairs) == 1:
        [(level, limit)] = pairs.values()
    else:  # what has no room at all is drawn as twice too much
        shares = (amount / limit if limit else 2.0 * (amount > 0) for amount, limit in pairs.values())
        level, limit = max(shares, default=0.0), 1.0
    return Fill(text=text or "0", level=level, limit=limit, over=excess(load, capacity) is not None)


class Segment(Struct, array_like=True, kw_only=True):
    """A vehicle from one of its changes to the next. Places, lists, fills and visits are given by their numbers."""

    step: int
    t: float
    phase: str
    place: int
    heading: int | None
    load: int
    fill: int
    todo: int
    plan: int
    off_duty: bool
    mark: str | None  # the pickup, delivery or turn that it begins with
    reaches: int | None = None  # where the trip really ends, which for one that is diverted is not its heading
    arrives: float | None = None


class Terms(Struct, omit_defaults=True):
    """What an order asks and offers, from a step on. A single window may lack its start or its end."""

    step: int
    pickup: tuple[tuple[float | None, float | None], ...] = ()
    delivery: tuple[tuple[float | None, float | None], ...] = ()
    skills: tuple[str, ...] = ()
    prize: float = 0.0


class Timelines:
    """What each vehicle and each order does over a run. `add` each moment, and then call `finish`.

    `tracks` has each vehicle's segments. `order_histories` has, by an order's number, a row for each of its changes:
    the step, its standing, its vehicle and its places, of which a service request has one. `updates` has the steps at
    which an order was updated, and `terms` what it asks, if anything. `stand_ins` are the places that a reader makes
    up where a log has none.
    """

    def __init__(self, start: State, stand_ins: Collection[str] = ()) -> None:
        self.stand_ins = stand_ins
        self.problem, self.evidence = start.problem, start.evidence
        self.places, self.orders, self.lists, self.visits = (Numbering[Hashable]() for _ in range(4))
        self.lists[()] = NOTHING
        self.fills = Numbering[Fill]()
        self.tracks: dict[str, list[Segment]] = {}
        self.order_histories: dict[int, list[list[Any]]] = {}
        self.updates: dict[int, list[int]] = {}
        self.terms: dict[int, list[Terms]] = {}
        #: The time of each step. It never goes back, even where the log does.
        self.times = [start.t]
        self._plans: dict[str, tuple[tuple[Visit, ...], int]] = {}
        self._stays: dict[str, float] = {}  # those that are under way, each with its end
        self._only_replanned: set[tuple[str, int]] = set()  # the vehicle and step of each such segment
        for vehicle in start.vehicles:
            self._vehicle(0, start, vehicle)
        for order in start.open:
            self._order(0, start, order, {})

    def add(self, moment: Moment) -> None:
        event, state, changed = moment.event, moment.state, moment.changed()
        self.problem = state.problem
        self.times.append(max(self.times[-1], event.t))
        if self._stays:
            self._end_stays(moment.step)
        touched = [order_of(event), *moment.accepted, *getattr(event, "delivered", ())]
        if isinstance(event, ev.DecisionEnforcement):
            touched += [*event.action.reject, *event.action.postpone]
        elif isinstance(event, VehicleUpdate) and event.vehicle in state.vehicles:
            changed = [event.vehicle]
        elif isinstance(event, OrderUpdate) and moment.order is not None:
            self.updates.setdefault(self.orders[event.order], []).append(moment.step)
            self._note_terms(moment.step, state.open[event.order])
            changed = list(moment.before)  # its carrier, whose load may weigh more or less
        if state.has_dispatches:
            replanned = [vehicle for vehicle in moment.replanned() if vehicle not in changed]
            self._only_replanned.update((vehicle, moment.step) for vehicle in replanned)
            changed = changed + replanned
        for vehicle in changed:
            own = vehicle == vehicle_of(event)
            self._vehicle(moment.step, state, vehicle, mark=_MARKS.get(type(event)) if own else None)
            if isinstance(event, Decided | StateSnapshot):
                for status in (planned_status(state, vehicle), moment.planned_before[vehicle]):
                    touched += [*status.load, *_to_take_on(state, status)]
        for status in moment.before.values():  # a dock that comes free changes another vehicle's phase
            for other in state.queues.get(status.origin.location, ()):
                if self.tracks[other][-1].phase != _phase(state, other):
                    self._vehicle(moment.step, state, other)
        planned: dict[str, set[str]] = {}
        for order in dict.fromkeys(name for name in touched if name is not None):
            self._order(moment.step, state, order, planned)

    def plans_of(self, action: Action) -> dict[str, list[int]]:
        """The visits that an action would give each vehicle that it names."""
        plans = {}
        for vehicle, route in action.routes.items():
            plans[vehicle] = visits = list(self._planned(route.next))
            if (track := self.tracks.get(vehicle)) and route.origin is None:
                visits.insert(0, track[-1].todo)
            elif track and route.origin is not None:
                place = route.origin.location or self.place_names()[track[-1].place]
                visits.insert(0, self._visit(place, route.origin.pickups, route.origin.deliveries))
        return plans

    def place_names(self) -> list[str]:
        return [str(place) for place in self.places]

    def span(self) -> tuple[float, float]:
        """The times worth showing. A day's log often starts with hours of nothing."""
        start, end = self.times[0], self.times[-1]
        first = next((t for t in self.times if t > start), start)
        return (max(start, first - (end - first) / 50) if start + (end - start) / 3 < first < end else start), end

    def has_clock(self) -> bool:
        """Whether times are best read as those of a clock."""
        instance, start, end = self.problem.instance, self.times[0], self.times[-1]
        return instance.calendar is not None or (instance.time_unit == "s" and start >= 0 and 600 < end < _MONTH)

    def _visit(
        self, location: str, pickups: Iterable[str], deliveries: Iterable[str], planned: Visit | None = None
    ) -> int:
        times = (None, 0.0, False) if planned is None else (planned.earliest_start, planned.stay, planned.rest)
        return self.visits[self.places[location], self._ids(pickups), self._ids(deliveries), *times]

    def _planned(self, visits: Iterable[Visit]) -> tuple[int, ...]:
        return tuple(self._visit(v.location, v.pickups, v.deliveries, v) for v in visits)

    def _ids(self, orders: Iterable[str]) -> int:
        return self.lists[tuple(self.orders[order] for order in orders)]

    def _vehicle(self, step: int, state: State, vehicle: str, *, mark: str | None = None) -> None:
        status = planned_status(state, vehicle)
        if vehicle not in self._plans or self._plans[vehicle][0] is not status.next:
            self._plans[vehicle] = status.next, self.lists[self._planned(status.next)]
        place = status.origin.location
        load = total(order.quantity for name in status.load if (order := state.order(name)))
        segment = Segment(
            step=step,
            t=self.times[-1],
            phase=_phase(state, vehicle),
            place=self.places[place],
            heading=None if status.destination is None else self.places[status.destination],
            load=self._ids(status.load),
            fill=self.fills[fill_of(load, state.capacities[vehicle])],
            todo=self._visit(place, status.to_pick_up, status.to_deliver),
            plan=self._plans[vehicle][1],
            off_duty=vehicle in state.off_duty,
            mark=mark,
        )
        self.tracks.setdefault(vehicle, []).append(segment)
        if segment.phase in ("staying", "resting"):
            self._stays[vehicle] = stays_until(status)
        else:
            self._stays.pop(vehicle, None)

    def _end_stays(self, step: int) -> None:
        """No event marks the end of a stay, unless the vehicle leaves then."""
        for vehicle, until in list(self._stays.items()):
            if until < self.times[-1]:
                track = self.tracks[vehicle]
                track.append(replace(track[-1], step=step, t=max(until, track[-1].t), phase=IDLE, mark=None))
                del self._stays[vehicle]

    def _note_terms(self, step: int, order: Order) -> None:
        terms = Terms(step, _windows(order, True), _windows(order, False), order.skills, order.prize)
        if terms != Terms(step) or self.orders[order.id] in self.terms:
            self.terms.setdefault(self.orders[order.id], []).append(terms)

    def _order(self, step: int, state: State, name: str, planned: dict[str, set[str]]) -> None:
        vehicle = state.carrier.get(name) or state.assigned.get(name)
        if vehicle is not None and vehicle not in planned:
            planned[vehicle] = set(_to_take_on(state, planned_status(state, vehicle)))
        if name in state.closed or name not in state.open:
            standing, vehicle = state.closed.get(name, "unreleased"), None
        elif name in state.carrier:
            standing = "on board"
        elif vehicle is not None and (name in planned[vehicle] or not shows_its_plan(state, vehicle)):
            standing = "assigned"
        else:
            standing, vehicle = "postponed" if name in state.postponed else "waiting", None
        history = self.order_histories.setdefault(self.orders[name], [])
        ends = history[-1][3] if history else None  # a closed order keeps its last places
        if order := state.open.get(name) or (None if history else state.order(name)):
            ends = [self.places[place] for place in (order.pickup, order.delivery) if place is not None]
            if not history or history[-1][1] == "unreleased":
                self._note_terms(step, order)
        if not history or history[-1][1:] != [standing, vehicle, ends]:
            history.append([step, standing, vehicle, ends])

    def finish(self) -> None:
        """Sort the vehicles, and give each segment on the road the place and time at which the run has it end."""
        self.tracks = {name: self.tracks[name] for name in in_natural_order(self.tracks)}
        names = enumerate(self.place_names())
        nowhere = {number for number, name in names if name in self.stand_ins or name in self.problem.unknown_places}
        for vehicle, whole in self.tracks.items():
            track = [segment for segment in whole if (vehicle, segment.step) not in self._only_replanned]
            reaches = arrives = None
            for later, segment in pairwise(reversed(track)):
                if self.evidence == "orders":  # which shows only that it got from one place to the next
                    segment.phase, segment.heading = (
                        ("between", later.place) if segment.place != later.place else ("stopped", None)
                    )
                if later.phase != "en_route" or later.mark == "turn" or later.place != segment.place:
                    reaches, arrives = later.place, later.t
                if segment.heading is not None and reaches is not None and arrives is not None:
                    segment.reaches, segment.arrives = reaches, arrives
            if self.evidence == "orders":
                track[-1].phase = "stopped"
            for segment in track:
                if segment.phase == "stopped" and segment.place in nowhere:
                    segment.phase = "empty" if segment.load == NOTHING else "carrying"
                if segment.off_duty and segment.phase in ("idle", "stopped", "empty"):
                    segment.phase = "off"
            for earlier, segment in pairwise(whole):  # a plan that is sent says nothing of how the vehicle moves
                if (vehicle, segment.step) in self._only_replanned:
                    segment.phase, segment.heading = earlier.phase, earlier.heading
                    segment.reaches, segment.arrives = earlier.reaches, earlier.arrives

    def trips(self, vehicle: str) -> list[tuple[int, int, float]]:
        """The start, end and duration of each trip that ended."""
        # A new plan cuts a trip into several segments, of which only the first has its whole time.
        groups = groupby(self.tracks[vehicle], key=lambda segment: (segment.place, segment.reaches, segment.arrives))
        segments = (next(group) for _, group in groups)
        return [
            (segment.place, segment.reaches, segment.arrives - segment.t)
            for segment in segments
            if segment.reaches is not None and segment.arrives is not None
        ]

    def quickest_trips(self) -> dict[tuple[str, str], float]:
        names, quickest = self.place_names(), dict[tuple[str, str], float]()
        for vehicle in self.tracks:
            for start, end, time in self.trips(vehicle):
                way = names[start], names[end]
                quickest[way] = min(quickest.get(way, math.inf), time)
        return quickest


def _to_take_on(state: State, status: VehicleStatus) -> list[str]:
    """The pickups and the service requests in the work that a vehicle has left."""
    orders = [*status.to_pick_up, *(order for visit in status.next for order in visit.pickups)]
    if state.service_requests:
        deliveries = (*status.to_deliver, *(order for visit in status.next for order in visit.deliveries))
        orders += (order for order in deliveries if order in state.service_requests)
    return orders


def _windows(order: Order, pickup: bool) -> tuple[tuple[float | None, float | None], ...]:
    earliest, latest = opens(order, pickup), closes(order, pickup)
    if earliest == -math.inf:
        return () if latest is None else ((None, latest),)
    return windows(order, pickup) or ((earliest, latest),)


def _phase(state: State, vehicle: str) -> str:
    status = state.vehicles[vehicle]
    place = status.origin.location
    if status.phase == IDLE and status.origin.stay and state.t < stays_until(status):
        return "resting" if status.origin.rest else "staying"
    if status.phase == "waiting" and place in state.problem.docks:
        return "queued" if vehicle in state.queues.get(place, ())[state.problem.docks[place] :] else "waiting"
    return status.phase


def timelines_of(start: State, moments: Iterable[Moment], stand_ins: Collection[str] = ()) -> Timelines:
    timelines = Timelines(start, stand_ins)
    for moment in moments:
        timelines.add(moment)
    timelines.finish()
    return timelines
