"""What each event makes due (section 4.3.2), and the order of the events at one instant. Only a full trace shows it.

`Queue` is the paper's event queue. It has one entry for each vehicle, for each place with docks, and for each request,
cancellation and postponement of an order. A newer entry under the same key withdraws the older one.
"""

from heapq import heappop, heappush
from itertools import count, islice, takewhile
from math import inf, nextafter
from typing import NamedTuple

from . import orders, vehicles
from .state import TOLERANCE, Run, Vehicle
from .trace import Record

EXPIRATION = "departure_postponement_expiration"
_IN_A_SERVICE = ("order_delivery", "order_pickup", "service_finish")


class Due(NamedTuple):
    t: float
    event: str


#: "vehicle", "docks" or the name of an event of an order, and an id.
Key = tuple[str, str]


def vehicle_due(run: Run, vehicle: Vehicle) -> Due | None:
    """Under lower bounds no vehicle is late, but a postponement still ends."""
    if vehicle.phase == "idle" and vehicle.next:
        until = vehicles.postponed_until(run, vehicle)
        if until is not None and EXPIRATION in run.decisions.on:  # case 1.1
            return Due(until, EXPIRATION)
        return Due(max(run.t, vehicle.free) if until is None else until, "vehicle_departure") if run.exact else None
    if not run.exact:
        return None
    if vehicle.phase == "en route" and vehicle.eta is not None:
        return _turn_due(run, vehicle) if vehicles.is_diverted(run, vehicle) else Due(vehicle.eta, "vehicle_arrival")
    if vehicle.phase == "waiting" and not run.docks(vehicle.place):
        return Due(_ready(run, vehicle, run.t), "service_start")
    if vehicle.phase == "serving" and (step := vehicles.next_step(vehicle)):
        return Due(vehicle.since + vehicles.step_time(run, vehicle, *step), f"order_{step[1]}")
    if vehicle.phase == "serving":
        return Due(vehicle.since + vehicles.finishing_time(run, vehicle), "service_finish")
    return None


def _turn_due(run: Run, vehicle: Vehicle) -> Due:
    """At once under coordinates, and in a graph at the next node. A wide tolerance lets it just miss one."""
    if vehicle.travel is None or vehicle.travel.kind != "graph" or not vehicle.takes:
        return Due(run.t, "vehicle_diversion")
    driven = run.t - vehicle.since + (run.tolerance if run.tolerance > TOLERANCE else 0.0)
    share, _ = vehicle.travel.next_node(vehicle.place, vehicle.destination, driven / vehicle.takes)
    return Due(max(run.t, vehicle.since + share * vehicle.takes), "vehicle_diversion")


def _ready(run: Run, vehicle: Vehicle, since: float) -> float:
    """When parking is over and every listed order has an open window. That of a cancelled one may count too."""
    t, work = max(since, vehicle.arrival + run.stop_time("parking_time", vehicle)), vehicles.work_left(vehicle)
    slack = run.tolerance if run.tolerance <= TOLERANCE else -run.tolerance  # a wide one lets it just miss a window
    while (later := max([t, *(orders.opens(run.orders[name], end, t, slack) for name, end in work)])) > t:
        t = later
    return t


def dock_due(run: Run, place: str, now: float) -> Due | None:
    """The next service start. Of vehicles that arrived at one instant, the slowest may have got the docks."""
    waiting = run.waiting[place].values()
    holders = list(islice(waiting, max(0, run.docks(place) - len(run.docked[place]))))
    if not holders or not run.exact:
        return None
    last = holders[-1].arrival
    sure = [_ready(run, vehicle, now) for vehicle in holders if run.is_before(vehicle.arrival, last)]
    come = takewhile(lambda vehicle: not run.is_before(last, vehicle.arrival), waiting)
    tied = sorted(_ready(run, vehicle, now) for vehicle in islice(come, len(sure), None))
    return Due(min(*sure, *tied[len(sure) - len(holders) :], inf), "service_start")


def decision_due(run: Run) -> Due | None:
    """The enforcement of the pending decision, or else the next decision point that a trigger or the grid imposes."""
    delay = run.decisions.delay
    if run.pending is not None:
        is_stated = delay == 0 or (delay != "measured" and run.exact)
        return Due(run.pending.t + delay, "decision_enforcement") if is_stated else None
    is_owed = (run.open or run.unreleased) and not run.is_before(run.decisions.until, run.next_tick)
    return Due(max(run.enforced, min(run.triggered, run.next_tick if is_owed else inf)), "decision_point")


class Queue:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._entries: dict[Key, Due | None] = {}
        self._by_time: list[tuple[float, int, Key, Due]] = []
        self._numbers = count()
        self._touched_docks: dict[str, float] = {}  # and when; they are looked at once for all events of an instant
        self._held: set[str] = set()  # idle vehicles that wait for the next enforcement
        self._overtaken: list[tuple[Key, Due, int]] = []  # what was still due at a decision point, and the line of that
        self._decided = -inf
        self._restarted: set[str] = set()  # vehicles that have done something, or were given something, since then
        self._may_start: dict[Key, float] = {}  # when a dock was last freed, or a vehicle's waiting visit changed
        for name in run.unreleased:
            self._put(("order_request", name), Due(run.orders[name].release, "order_request"))

    def before(self, event: Record, *, is_later: bool) -> None:
        """`is_later` says that the event moves the clock on."""
        if is_later:
            self.close_the_instant(event.t)
            self._nothing_is_missed(event)
        self._keeps_its_priority(event)
        if event.event == "service_start" and event.vehicle in self.run.vehicles:
            self._takes_its_dock_at_once(self.run.vehicles[event.vehicle])

    def after(self, event: Record) -> None:
        run, kind = self.run, event.event
        touched = {event.vehicle} if hasattr(event, "vehicle") and kind not in ("observation", "restatement") else set()
        if kind == "order_request" and run.orders[event.order].cancel_at >= run.orders[event.order].release:
            self._put(("order_cancellation", event.order), Due(run.orders[event.order].cancel_at, "order_cancellation"))
        elif kind == "decision_point":
            self._decided, self._restarted = run.t, set()
        elif kind == "decision_enforcement":
            touched, self._held = self._held | event.action.routes.keys(), set()
            self._restarted |= {name for name in event.action.routes if run.vehicles[name].phase == "waiting"}
            for name, until in run.postponed.items():
                self._put(("decision_point", name), Due(max(until, run.t), "decision_point"))
        elif kind == "order_update" and (holder := run.carrier.get(event.order) or run.assigned.get(event.order)):
            touched, self._may_start["vehicle", holder.id] = {holder.id}, run.t
        elif kind == "service_finish":
            self._may_start["docks", run.vehicles[event.vehicle].place] = run.t
        if kind not in ("decision_enforcement", "vehicle_update", EXPIRATION):
            self._restarted |= touched
        for vehicle in map(run.vehicles.__getitem__, touched):
            self._put(("vehicle", vehicle.id), vehicle_due(run, vehicle))
            if run.docks(vehicle.place):
                self._touched_docks[vehicle.place] = run.t

    def _put(self, key: Key, due: Due | None) -> None:
        self._entries[key] = due
        if due is not None:
            heappush(self._by_time, (due.t, next(self._numbers), key, due))

    def _look_at_the_docks(self) -> None:
        while self._touched_docks:
            place, t = self._touched_docks.popitem()
            self._put(("docks", place), dock_due(self.run, place, t))

    def _take(self, until: float) -> list[tuple[Key, Due]]:
        """Remove what is due before a time, and return what of it still stands."""
        self._look_at_the_docks()
        taken = []
        while self._by_time and self._by_time[0][0] < until:
            _, _, key, due = heappop(self._by_time)
            if self._entries.get(key) is due and self._stands(key, due):
                taken.append((key, due))
        return taken

    def _stands(self, key: Key, due: Due) -> bool:
        run, (kind, name) = self.run, key
        if kind == "order_request":
            return name in run.unreleased
        if kind == "order_cancellation":
            return name in run.open and not orders.service_has_started(run, name)
        if kind == "decision_point":
            return name in run.open and name in run.postponed
        if kind == "docks" or run.vehicles[name].phase != "idle":
            return True
        vehicle = run.vehicles[name]
        is_postponed = vehicles.postponed_until(run, vehicle) is not None
        if is_postponed and run.pending is not None and vehicle.since <= run.pending.t:  # case 2
            self._held.add(name)
        elif is_postponed and due.event == EXPIRATION:  # a log may leave it out, but not its decision point
            self._held.add(name)
            run.trigger(due.t)
        else:
            return run.exact
        return False

    def _nothing_is_missed(self, event: Record) -> None:
        run = self.run
        for (_, name), due in self._take(event.t - run.tolerance):
            if not _is_the_late_one(event, name, due):
                run.broken("missed-event", f"the {due.event} of {name} was due at {due.t}")
        if (decision := decision_due(run)) and run.is_before(decision.t, event.t):
            run.broken("missed-event", f"the {decision.event} was due at {decision.t}")

    def _takes_its_dock_at_once(self, vehicle: Vehicle) -> None:
        """Among vehicles that arrived together none was due for sure. But the one that has a dock does not dawdle."""
        run = self.run
        if run.exact and vehicle.phase == "waiting" and run.docks(vehicle.place):
            since = [self._may_start.get(key, -inf) for key in (("docks", vehicle.place), ("vehicle", vehicle.id))]
            if run.is_before(due := _ready(run, vehicle, max(run.enforced, *since)), run.t):
                run.broken("missed-event", f"the service_start of {vehicle.id} was due at {due}")

    def _keeps_its_priority(self, event: Record) -> None:
        """At one instant the enforcement comes first, then the ordinary events, then the decision point."""
        run, kind = self.run, event.event
        if run.pending and kind not in ("decision_enforcement", "observation", "restatement"):
            due = decision_due(run)
            if due is not None and (run.decisions.delay == 0 or due.t <= run.t):
                run.broken("event-priority", f"the {kind} comes before the enforcement that is due")
        if kind == "decision_point":
            for key, due in self._take(nextafter(run.t + run.tolerance, inf)):
                self._put(key, due)
                if due.t <= run.t and due.event != "decision_point":
                    self._overtaken.append((key, due, run.line))
        elif run.t == self._decided and self._ends_work_from_before(event):
            run.broken("event-priority", f"the {kind} of {event.vehicle} comes after the decision point of its instant")

    def _ends_work_from_before(self, event: Record) -> bool:
        """Where nothing states when some work ends, its end shows that it was due."""
        run, vehicle = self.run, self.run.vehicles.get(getattr(event, "vehicle", None) or "")
        if vehicle is None or vehicle.id in self._restarted:
            return False
        if event.event == "vehicle_arrival":
            return vehicle.phase == "en route" and (not run.exact or vehicle.takes is None)
        if event.event == "service_start":  # a dock may have been freed by what the decision set off
            return vehicle.phase == "waiting" and not run.exact and not run.docks(vehicle.place)
        return event.event in _IN_A_SERVICE and vehicle.phase == "serving" and not run.exact

    def close_the_instant(self, following: float) -> None:
        """What was due at a decision point is not out of order if it comes later, and within the tolerance."""
        run = self.run
        self._look_at_the_docks()
        for (kind, name), due, line in self._overtaken:
            if kind == "order_request":
                is_still_due = name in run.unreleased
            elif kind == "order_cancellation":
                is_still_due = name in run.open
            else:
                is_still_due = (now := self._entries[kind, name]) is not None and now.event == due.event
            if not is_still_due or run.is_before(due.t, following):
                run.broken("event-priority", f"the decision point comes before the {due.event} of {name}", line)
        self._overtaken.clear()

    def blame_a_decision_point(self, *, before: int) -> None:
        """One that came too soon is the first violation, though only a later line would have shown it."""
        if self._overtaken and self._overtaken[0][2] < before:
            self.close_the_instant(inf)


def _is_the_late_one(event: Record, name: str, due: Due) -> bool:
    """A late request, arrival or step breaks its own rule."""
    if event.event == "order_request":
        return bool(due.event == event.event and name == event.order)
    if event.event == "vehicle_arrival":
        return bool(due.event == event.event and name == event.vehicle)
    return event.event in _IN_A_SERVICE and due.event in _IN_A_SERVICE and name == event.vehicle
