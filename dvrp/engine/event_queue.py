"""The event queue over the model's transition function (section 4.3.2).

A heap holds the events that are coming, by time, rank and insertion, so ties repeat. Each vehicle has one event in it,
the next of its cycle, which is worked out anew whenever the vehicle acts or gets a plan. It is not removed then: an
entry that is no longer its vehicle's next event is *withdrawn*, and is dropped when it comes to the top.

Say that an idle vehicle is to leave at 10, and a decision at 4 sends it off at once. A departure at 4 is pushed, and
becomes its next event. The entry for 10 stays in the heap, and is passed over.

*News* is an update or a cancellation that a user's code makes for the very instant that it is called at. It keeps its
place in the heap too, unless it would come too late there: then it is taken out, and goes first (see `news.py`).

Decision points and enforcements are not in the heap. `run` stops where one has its turn, and the caller then calls
`decision_point`, `decide` and `enforce`. The engine carries out whatever action it is given: checking is for its
callers. Its state is built on the public instance, so the state that a policy sees holds no future.
"""

import sys
from collections.abc import Callable, Iterable
from copy import copy, deepcopy
from heapq import heapify, heappop, heappush
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from dvrp_model import Action, Instance, Order, OrderUpdate, State, VehicleDiversion, VehicleUpdate, initial_state
from dvrp_model import events as ev
from dvrp_model.due import (
    NEVER,
    departure_is_interrupted,
    departure_postponed_until,
    is_diverted,
    step_due,
    turn_ahead,
)
from dvrp_model.log.errors import InputError
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import Event
from dvrp_model.long_lists import LONG
from dvrp_model.problem import Problem
from dvrp_model.soundness import order_fault
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING, VehicleStatus
from dvrp_model.timing import service_ready, stays_until
from dvrp_model.transition import (
    PHASE_BEFORE,
    advance,
    amend_status,
    resume_ticks,
    set_next_tick,
    set_time,
    share_long_lists,
    unshare_long_lists,
)
from dvrp_model.values import FOREVER, TOLERANCE, num

from .news import Entry, News, first_before, is_allowed
from .noise import NoiseModel, public_instance, public_order, public_update
from .order_stream import OrderStream
from .updates import UpdateEvent, event_of, objection

# What an event brings about at once goes before the ordinary events that had waited for the same instant.
# Updates come last, so that no vehicle acts on an outdated plan before the decision of that instant.
# The ranks from ORDERED on are for the arrivals in `arrival_order`.
AT_ONCE, TIMED, ORDERED, LAST = 0, 1, 2, sys.maxsize
#: After an action that breaks one of these, no execution follows from the model.
IMPOSSIBLE = frozenset(["unknown-id", "en-route-diversion", "origin-visit", "travel-time"])
_MOVES = PHASE_BEFORE.keys() - {VehicleDiversion}
_NEVER_WITHDRAWN = frozenset([ev.OrderRequest, OrderUpdate, VehicleUpdate])


def _ends_a_rest(event: Event) -> bool:
    """This update is an event of its vehicle's cycle. The others come from outside."""
    return type(event) is VehicleUpdate and bool(event.on_duty)


class Engine:
    def __init__(self, state: State, noise: NoiseModel, emit: Callable[[Event], None]) -> None:
        self.state, self.noise, self.emit = state, noise, emit
        self.enforcement: ev.DecisionEnforcement | None = None
        self.asked = False  # a callback wants a decision
        self.asked_for: list[float] = []  # later times at which one does, as a heap
        self.deciding = True
        self.contested = 0  # arrivals that lost a dock to one at the same instant
        self.listed: frozenset[str] = frozenset()  # the orders of the instance that the state does not know
        self.unrequested = 0  # of those
        #: Whether periodic decisions go on for the orders that are created, as they do for the listed ones.
        self.awaits_created = False
        self.coming: dict[str, Order] = {}
        self.planned_cancellations: dict[str, float] = {}  # cancellations that no order states
        self.skipped: list[tuple[float, str]] = []  # the time of each update that was not allowed, and why
        #: Places in line, by vehicle and time, to keep another simulator's order of arrivals at one instant.
        self.arrival_order: dict[tuple[str, float], int] = {}
        #: For a caller that looks at the state only between calls of `run`.
        self.shares_long_lists = False
        #: Gives the problem without its hidden places, if any are. A turn must not be named after one.
        self.as_seen: Callable[[Problem], Problem] | None = None
        self._shared: set[str] = set()
        self._updates = 0  # still to come
        self._apply: Callable[[State, Any], None] = advance
        self._queue: list[Entry] = []
        self._news: dict[float, tuple[News, ...]] = {}  # by time, in the order in which it was made
        self._arriving: str | None = None  # the vehicle whose arrival is being emitted
        self._serial = 0
        self._next: dict[str, Event] = {}  # each vehicle's queued event; any other of it is withdrawn
        self._expirations: dict[str, Event] = {}
        self._held: set[str] = set()
        self._ready: dict[str, float] = {}
        self._sources: dict[str, OrderStream] = {}
        self._rank = {vehicle: index for index, vehicle in enumerate(state.vehicles)}

    @classmethod
    def of(
        cls, instance: Instance, noise: NoiseModel, emit: Callable[[Event], None], tolerance: float = TOLERANCE
    ) -> "Engine":
        engine = cls(initial_state(public_instance(instance), tolerance=tolerance), noise, emit)
        coming = [order for order in instance.orders if order.id not in engine.state.open]
        engine.expect(coming)
        engine.add_orders(sorted(coming, key=lambda order: order.release))
        for update in instance.updates:
            engine.add_update(event_of(update))
        return engine

    def __deepcopy__(self, memo: dict[int, Any]) -> "Engine":
        """Its tables hold events, orders and streams, which never change. So the copy shares those."""
        other = memo[id(self)] = copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | set):
                setattr(other, name, value.copy())
        other.state, other.noise, other.emit = deepcopy((self.state, self.noise, self.emit), memo)
        other.as_seen = deepcopy(self.as_seen, memo)
        return other

    def expect(self, listed: Iterable[Order]) -> None:
        self.listed = frozenset(order.id for order in listed)
        self.unrequested = len(self.listed)

    def add_orders(self, orders: Iterable[Order] | OrderStream) -> None:
        """Orders in the order of their release. Each is asked for when the one before it has been requested."""
        first = (orders if isinstance(orders, OrderStream) else OrderStream.of(orders)).split()
        if first is None:
            return
        order, source = first
        state, created = self.state, order.id not in self.listed
        if order.id in self.coming or state.knows(order.id) or order.release < state.t:
            fault = f"is released at {num(order.release)}, in the past" if order.release < state.t else "exists already"
            raise InputError(f"the new order {order.id} {fault}")
        for place in (order.pickup, order.delivery):
            if created and place is not None and place not in state.problem.locations:
                lacks = f'the new order {order.id} names a location that the instance lacks: "{place}"'
                raise InputError(lacks + state.problem.no_such_place(place))
        if created and (cause := order_fault(order, state.problem.dimensions)):
            raise InputError(cause)
        if self.awaits_created and not (state.open or self.coming or state.pending):  # they had ceased until now
            resume_ticks(state)
        order = self.coming[order.id] = self.noise.with_ready_time(order)
        self._sources[order.id] = source
        self._push(ev.OrderRequest(order.release, order.id, order if created else None), TIMED)

    def cancel(self, order: str, t: float, *, is_news: bool = False) -> None:
        self._push(ev.OrderCancellation(t, order), TIMED, is_news=is_news)

    def ask_for_decision(self, t: float) -> None:
        heappush(self.asked_for, t)

    def add_update(self, event: UpdateEvent, *, is_news: bool = False) -> None:
        """It is skipped if the model does not allow it when its time has come."""
        self._updates += 1
        self._push(event, LAST, is_news=is_news)

    def tolerate_faults(self) -> None:
        """An infeasible action is to be carried out, so events may no longer fit the state.

        A service passes over the orders that the state does not know. A trip that has no time never ends.
        """
        self._apply = apply_leniently

    def next_time(self) -> float:
        """When the next ordinary event happens."""
        queue = self._queue
        while queue and self._is_withdrawn(queue[0][3]):
            heappop(queue)
        return queue[0][0] if queue else NEVER

    def decision_time(self) -> float:
        """When the next decision point is owed, if no event comes first."""
        state = self.state
        if state.pending is not None or not self.deciding:
            return NEVER
        if state.triggered is not None or self.asked:
            return state.t
        t = self.asked_for[0] if self.asked_for else NEVER
        if state.next_tick < t and self._owes_ticks():
            t = state.next_tick
        return t if t >= state.t else state.t

    def _owes_ticks(self) -> bool:
        state, until = self.state, self.state.problem.decisions.until
        awaited = self.unrequested or (self.awaits_created and self.coming)
        return bool(state.open or awaited) and (until is None or state.next_tick <= until + state.tolerance)

    def run(self, until: float = NEVER) -> None:
        """Carry out ordinary events up to a time, or until an enforcement or a decision point has its turn."""
        try:
            self._run(until)
        finally:
            unshare_long_lists(self.state, self._shared)

    def _run(self, until: float) -> None:
        state, queue, queued = self.state, self._queue, self._next
        while queue:
            event: Any
            t, rank, _, event = queue[0]
            is_move = type(event) in _MOVES
            if queued.get(event.vehicle) is not event if is_move else self._is_withdrawn(event):
                heappop(queue)
                continue
            if t > until or t == NEVER or (self.enforcement is not None and self.enforcement.t <= t):
                return
            if t > state.t and self.decision_time() < t:
                return
            if t in self._news and self._take_news_before(event):
                continue
            heappop(queue)
            if not is_move:
                self._fire(event)
            elif type(event) is ev.VehicleArrival and rank < ORDERED and (event.vehicle, t) in self.arrival_order:
                self._push(event, ORDERED + self.arrival_order[event.vehicle, t])
            else:
                self._move(event)

    def _take_news_before(self, event: Event) -> bool:
        """Carry out one piece of news ahead of its turn, if any has to come before this event."""
        if not isinstance(event, ev.ServiceStart | ev.OrderDelivery):
            return False
        queued = {serial for _, _, serial, _ in self._queue}
        waiting = tuple(news for news in self._news.pop(event.t) if news.entry[2] in queued)
        if waiting:
            self._news[event.t] = waiting
        if (entry := first_before(self.state, event, waiting)) is None:
            return False
        self._queue.remove(entry)
        heapify(self._queue)
        if not self._is_withdrawn(entry[3]):
            self._fire(entry[3])
        return True

    def decision_point(self, t: float) -> None:
        state = self.state
        while self.asked_for and self.asked_for[0] <= t:
            heappop(self.asked_for)
            self.asked = True
        only_asked = self.asked and state.triggered is None and (state.next_tick > t or not self._owes_ticks())
        self.asked = False
        self._expirations.clear()
        self._happen(ev.DecisionPoint(t, only_asked))

    def decide(self, action: Action, t: float) -> None:
        """Carry out all that comes before an action is enforced at `t`, and go to that time."""
        self.enforcement = ev.DecisionEnforcement(t, action)
        self.run()
        set_time(self.state, t)

    def enforce(self) -> None:
        event, state = self.enforcement, self.state
        assert event is not None
        self.enforcement = None
        self._apply(state, event)
        self._queue_expirations()
        restarted, self._held = self._held.union(self._rank.keys() & event.action.routes.keys()), set()
        for vehicle in sorted(restarted, key=self._rank.__getitem__):
            phase = state.vehicles[vehicle].phase
            if phase in (IDLE, WAITING) or (phase == EN_ROUTE and state.problem.diversion):
                self._schedule(vehicle)
        self.emit(event)

    def _queue_expirations(self) -> None:
        for order, until in self.state.postponed.items():
            if until < FOREVER:
                self._expirations[order] = expiration = ev.OrderPostponementExpiration(max(until, self.state.t), order)
                self._push(expiration, TIMED)

    def recall(self, event: Event, orders: dict[str, Order]) -> None:
        """Follow an event of a past run, without emitting it or queueing what it brings about.

        `orders` are that run's orders in full, and are kept up to date.
        """
        if isinstance(event, ev.OrderRequest) and event.order in orders:
            self._open(orders[event.order], event.t, apply_leniently)
            return
        if isinstance(event, OrderUpdate) and event.order in self.state.open:
            orders[event.order] = replace(orders[event.order], **event.changes.stated())
        apply_leniently(self.state, public_update(event) if isinstance(event, UpdateEvent) else event)
        if isinstance(event, ev.VehicleDeparture | VehicleDiversion) and (
            status := self.state.vehicles.get(event.vehicle)
        ):
            self.noise.set_out(event.vehicle, status.origin.location, status.destination or "")

    def resume(self, hidden: Iterable[Order] = ()) -> None:
        """Queue what the vehicles of a state in mid-run have coming. `hidden` are its open orders, in full."""
        for order in hidden:
            self._keep_secrets(order)
        self._queue_expirations()
        for vehicle in self.state.vehicles:
            self._rank.setdefault(vehicle, len(self._rank))
            self._schedule(vehicle)

    def is_busy(self) -> bool:
        """Whether anything is under way that no decision has to start."""
        return bool(self.coming or self._next or self._updates)

    def _push(self, event: Event, rank: int, *, is_news: bool = False) -> None:
        self._serial += 1
        entry = event.t, rank, self._serial, event
        heappush(self._queue, entry)
        if is_news:
            self._news = {t: made for t, made in self._news.items() if t >= self.state.t}
            self._news[event.t] = (*self._news.get(event.t, ()), News(entry, self._arriving))

    def _is_withdrawn(self, event: Event) -> bool:
        if type(event) in _NEVER_WITHDRAWN and not _ends_a_rest(event):
            return False
        if type(event) is ev.OrderCancellation:
            return not is_allowed(self.state, event)
        if type(event) is ev.OrderPostponementExpiration:
            return self._expirations.get(event.order) is not event or event.order not in self.state.open
        return self._next.get(event.vehicle) is not event  # type: ignore[union-attr, arg-type]

    def _happen(self, event: Event) -> None:
        self._apply(self.state, event)
        self.emit(event)

    def _fire(self, event: Event) -> None:
        if type(event) is ev.OrderRequest:
            self._request(event)
        elif type(event) is ev.DeparturePostponementExpiration:
            self._end_postponement(event)
        elif type(event) is ev.OrderCancellation or type(event) is ev.OrderPostponementExpiration:
            self._happen(event)
        elif type(event) is VehicleDiversion:
            self._turn(event)
        elif type(event) is VehicleUpdate and _ends_a_rest(event):
            self._happen(event)
            self._schedule(event.vehicle)
        elif type(event) is OrderUpdate or type(event) is VehicleUpdate:
            self._update(event)

    def _move(self, event: ev.VehicleEvent) -> None:
        """An event of a trip or a service."""
        vehicle, kind = event.vehicle, type(event)
        self._apply(self.state, event)
        self._arriving = vehicle if kind is ev.VehicleArrival else None
        self.emit(event)
        self._arriving = None
        status = self.state.vehicles[vehicle]
        if self.shares_long_lists and len(status.next) + len(status.load) + len(status.to_pick_up) > LONG:
            share_long_lists(self.state, vehicle, self._shared)
        if kind is ev.VehicleDeparture and self.noise.follows_trips:
            self.noise.set_out(vehicle, status.origin.location, status.destination or "")
        if kind is ev.ServiceFinish and status.origin.rest:
            self._happen(VehicleUpdate(event.t, vehicle, on_duty=False))
        self._schedule(vehicle)
        if kind is ev.ServiceFinish and status.origin.location in self.state.queues:
            self._pass_dock_on(status.origin.location)

    def _turn(self, event: VehicleDiversion) -> None:
        apply_leniently(self.state, event)
        self.emit(event)
        self.noise.set_out(event.vehicle, event.location, event.to)
        self._schedule(event.vehicle)

    def _update(self, event: UpdateEvent) -> None:
        state = self.state
        self._updates -= 1
        if cause := objection(state, event):
            self.skipped.append((event.t, cause))
            return
        apply_leniently(state, public_update(event))
        if isinstance(event, VehicleUpdate):
            self._rank.setdefault(event.vehicle, len(self._rank))
        else:
            if event.changes.ready is not UNSET:
                self._ready[event.order] = -NEVER if event.changes.ready is None else event.changes.ready
            holder = state.carrier.get(event.order) or state.assigned.get(event.order)
            if holder is not None and state.vehicles[holder].phase == WAITING:  # its window may have moved
                self._schedule(holder)
        self.emit(event)

    def _open(self, order: Order, t: float, apply: Callable[[State, Event], None]) -> None:
        state, tick = self.state, self.state.next_tick
        apply(state, ev.OrderRequest(t, order.id, public_order(order)))
        if order.id in self.listed:  # the run was waiting for it, though its state does not know that
            self.unrequested -= 1
            set_next_tick(state, tick)

    def _request(self, event: ev.OrderRequest) -> None:
        order = self.coming.pop(event.order)
        self._open(order, event.t, self._apply)
        self._keep_secrets(order)
        self.emit(event)
        self.add_orders(self._sources.pop(order.id))

    def _keep_secrets(self, order: Order) -> None:
        if order.ready is not None:
            self._ready[order.id] = order.ready
        if (t := self.planned_cancellations.get(order.id, order.cancel_at)) is not None and t >= self.state.t:
            self.cancel(order.id, t)

    def _end_postponement(self, event: ev.DeparturePostponementExpiration) -> None:
        state, vehicle = self.state, event.vehicle
        status = state.vehicles[vehicle]
        del self._next[vehicle]
        if departure_postponed_until(state, status) is not None:
            if departure_is_interrupted(state, status):  # case 2
                self._held.add(vehicle)
                return
            self._happen(event)
            if state.problem.on_departure_expiration and self.deciding:  # case 1.1
                self._held.add(vehicle)
                return
        self._next[vehicle] = departure = ev.VehicleDeparture(event.t, vehicle, status.next[0].location)
        self._push(departure, AT_ONCE)

    def _pass_dock_on(self, location: str) -> None:
        for vehicle in self.state.queues[location][: self.state.problem.docks.get(location, 0)]:
            if vehicle not in self._next:
                self._schedule(vehicle)

    def _schedule(self, vehicle: str) -> None:
        event, now = self._coming(vehicle), self.state.t
        if event is None:
            self._next.pop(vehicle, None)
        elif event.t == now or event != self._next.get(vehicle):  # an unchanged one keeps its place among ties
            self._next[vehicle] = event
            self._push(event, AT_ONCE if event.t == now else TIMED)

    def _coming(self, vehicle: str) -> Event | None:
        state, now = self.state, self.state.t
        status = state.vehicles[vehicle]
        if status.phase == EN_ROUTE:
            if status.eta is None or status.destination is None or status.eta == NEVER:
                return None
            arrival = status.eta + self.noise.travel_delay(vehicle, status)
            arrival = arrival if arrival >= now else now
            if state.problem.diversion and (turn := self._turn_ahead(vehicle, status, arrival)):
                return VehicleDiversion(t=turn[0], vehicle=vehicle, location=turn[1], to=status.next[0].location)
            return ev.VehicleArrival(arrival, vehicle, status.destination)
        if status.phase == SERVING:
            return self._service_step(vehicle, status)
        if status.phase == WAITING:
            return self._service_start(vehicle)
        free = max(now, stays_until(status)) if status.origin.stay else now
        if status.origin.rest and vehicle in state.off_duty:
            return VehicleUpdate(free, vehicle, on_duty=True)
        if not status.next:
            return None
        if (until := departure_postponed_until(state, status)) is not None:
            return ev.DeparturePostponementExpiration(max(until, now), vehicle)
        return ev.VehicleDeparture(free, vehicle, status.next[0].location)

    def _turn_ahead(self, vehicle: str, status: VehicleStatus, arrival: float) -> tuple[float, str] | None:
        state = self.state
        if self.as_seen is not None and is_diverted(state, status):
            state = replace(state, problem=self.as_seen(state.problem))
        return turn_ahead(state, vehicle, status, arrival)

    def _service_step(self, vehicle: str, status: VehicleStatus) -> Event:
        state, place = self.state, status.origin.location
        step = step_due(state, vehicle, status)
        if self._apply is apply_leniently and step.order is not None and not state.knows(step.order):
            # The state would not follow such a step, so it would be due again and again.
            pickups, deliveries = (tuple(filter(state.knows, each)) for each in (status.to_pick_up, status.to_deliver))
            amend_status(state, vehicle, to_pick_up=pickups, to_deliver=deliveries)
            status = state.vehicles[vehicle]
            step = step_due(state, vehicle, status)
        t, pickup = step.t, not status.to_deliver
        if self.noise.actual and status.last_step is None:
            since, stated = status.origin.service_start or 0.0, state.problem.docking_time(vehicle, place)
            t += self.noise.stop_delay("docking", vehicle, place, t=since, stated=stated)
        if step.order is not None and self.noise.varies_steps:
            t += self.noise.service_delay(vehicle, state.order(step.order), pickup=pickup, ends=t)
        t = t if t >= state.t else state.t
        if step.order is None:
            return ev.ServiceFinish(t, vehicle)
        return (ev.OrderPickup if pickup else ev.OrderDelivery)(t, vehicle, step.order)

    def _service_start(self, vehicle: str) -> Event | None:
        state, status = self.state, self.state.vehicles[vehicle]
        place, delay = status.origin.location, 0.0
        if self.noise.actual:
            stated = state.problem.parking_time(vehicle, place)
            delay = self.noise.stop_delay("parking", vehicle, place, t=status.origin.arrival, stated=stated)
        if docks := state.problem.docks.get(place):
            holders = state.queues[place][:docks]
            if vehicle not in holders:
                self.contested += state.vehicles[holders[-1]].origin.arrival == status.origin.arrival
                return None
        since = state.t
        if self._ready:
            since = max([since, *(self._ready.get(order, since) for order in status.to_pick_up if order in state.open)])
        return ev.ServiceStart(service_ready(state, vehicle, status, delay, since), vehicle)
