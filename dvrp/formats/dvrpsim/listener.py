"""Turns the calls to a dvrpsim model's logger into events.

A model's own code may do at any time what the paper leaves to decisions, and may change its objects without a word.
So the listener compares them with what it last saw, and keeps decisions on orders for the next action.
"""

import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from msgspec.structs import replace

from dvrp_model import Order, OrderChanges, OrderUpdate, Vehicle, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.extensions import OF_THE_DELIVERY, OF_THE_PICKUP
from dvrp_model.log.records import Event, OrderRejection
from dvrp_model.values import FOREVER, Quantity, num

from .model_objects import Translator
from .order_changes import changes_between
from .overrides import FIELDS, FixedFacts, is_overridden


class Listener:
    """A method `on_...` has the name and the arguments of the logger's, but for `on_decision`."""

    GIVES_UP = "could not finish simulation due to the following error: "

    def __init__(self, model: Any) -> None:
        self.model, self.translator = model, Translator()
        self.fleet: list[Vehicle] = []  # as it starts
        self.aboard: list[Order] = []
        self.unchecked: dict[str, str] = {}
        self.facts = FixedFacts(self.translator, self.unchecked)
        self.unfinished: str | None = None
        self.notes: list[str] = []
        self.has_plans = True
        self.rejects_by_itself = False
        self.has_callbacks = False  # some decision point has a cause that the trace does not show
        self.undecided: dict[str, None] = {}
        self.rejected: dict[str, float] = {}  # by the model's own code, and in no action so far
        self._accepted: dict[str, None] = {}  # likewise
        self._postponed: set[str] = set()  # by the last action
        self._orders: dict[str, Order] = {}  # the open ones, as last recorded
        self._live: dict[str, Any] = {}  # their objects in the model
        self._behind: dict[str, frozenset[str]] = {}  # their fields that no update can change any more
        self._requested: set[str] = set()
        self._capacities: dict[str, Quantity | None] = {}
        self._point: float | None = None  # a decision point that is held back
        self._asked: set[str] = set()  # the orders that were undecided at the last one
        self._by_callback = self._deciding = self._started = self._finished = self._deaf = False
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115

    def hear(self, call: str, *arguments: Any) -> None:
        """After a failure it records no more, since a gap would show as violations."""
        if self._deaf:
            return
        try:
            self._start()
            getattr(self, call)(*arguments)
        except Exception as error:
            self._deaf = True
            self.unfinished = f"the recorder could not follow the run at time {self.model.env.now}: {error!r}"

    @classmethod
    def is_the_end(cls, call: str, message: Any = None, *_: Any) -> bool:
        gives_up = call == "error" and isinstance(message, str) and message.startswith(cls.GIVES_UP)
        return gives_up or call == "on_simulation_finish"

    def events(self) -> Iterator[Event]:
        """All that was heard, once. Rejections stand in it both as records and in actions."""
        decode = msgspec.json.Decoder(Event).decode
        with self._spool:
            self._spool.seek(0)
            yield from map(decode, self._spool)

    def on_end(self) -> None:
        self._write_point()
        self.has_plans &= not self._deciding or self.unfinished is not None
        for location in self.model.locations:
            self.translator.place(location)
        self.facts.see_the_end()

    def error(self, message: Any) -> None:
        if self.is_the_end("error", message) and not self._finished:
            self.unfinished = "dvrpsim did not reach the end of the run"
            self.notes.append(f"dvrpsim stopped at time {num(self._now)}: {message.removeprefix(self.GIVES_UP)[:300]}")

    def on_simulation_finish(self) -> None:
        self._finished = True

    # Orders

    def on_order_request(self, order: Any) -> None:
        details = self.translator.order(order)
        if any(details.id == loaded.id for loaded in self.aboard):  # a starting load has no request
            return
        if not details.release:  # dvrpsim's default, which a model's own provider may leave
            details = replace(details, release=self._now)
        self._open(order, details)
        self._add(ev.OrderRequest(self._now, details.id, details))
        self.undecided[details.id] = None

    def on_order_update(self, order: Any) -> None:
        self._see_orders([order], announced=True)

    def on_order_acceptance(self, order: Any) -> None:
        if (name := self._order(order)) in self.undecided:
            self._accepted[name] = None

    def on_order_rejection(self, order: Any) -> None:
        if (name := self._order(order)) in self._orders:
            self._add(OrderRejection(self._now, name))
            if name in self.undecided:
                self.rejected[name] = self._now
            self._close(name)

    def on_order_cancellation(self, order: Any) -> None:
        self._add(ev.OrderCancellation(self._now, name := self._order(order)))
        self._close(name)
        self.undecided.pop(name, None)

    def on_order_postponement_expiration(self, order: Any) -> None:
        if is_overridden(self.model, "on_order_postponement_expiration"):
            self.unchecked["postponement"] = "the model overrides dvrpsim's on_order_postponement_expiration"
            self._by_callback = True
        elif (name := self._order(order)) in self._postponed:
            self._add(ev.OrderPostponementExpiration(self._now, name))
        else:  # the model's own code has postponed it, or kept the postponement past a decision
            self._by_callback = True

    def on_order_pickup(self, order: Any) -> None:
        self._see_orders([order])
        self._add(ev.OrderPickup(self._now, self._vehicle(order.pickup_vehicle), self._order(order)))

    def on_order_delivery(self, order: Any) -> None:
        self._see_orders([order])
        self._add(ev.OrderDelivery(self._now, self._vehicle(order.pickup_vehicle), name := self._order(order)))
        self._close(name)
        self.undecided.pop(name, None)

    # Vehicles

    def on_departure(self, vehicle: Any) -> None:
        self.facts.see_position(vehicle.previous_location)
        self.facts.see_position(vehicle.next_location)
        to = self.translator.name("location", vehicle.next_location)
        self._add(ev.VehicleDeparture(self._now, self._vehicle(vehicle), to))

    def on_arrival(self, vehicle: Any) -> None:
        self._see_orders([*vehicle.current_visit.delivery_list, *vehicle.current_visit.pickup_list])
        at = self.translator.name("location", vehicle.current_location)
        self._add(ev.VehicleArrival(self._now, self._vehicle(vehicle), at))

    def on_service_request(self, vehicle: Any) -> None:
        self.facts.see_docks(vehicle.current_location)
        self.facts.see_queue(vehicle.current_location, self.model.vehicles)

    def on_service_start(self, vehicle: Any) -> None:
        visit = vehicle.current_visit
        self.facts.see_docks(visit.location)
        self._see_orders([*visit.delivery_list, *visit.pickup_list])
        self._add(ev.ServiceStart(self._now, self._vehicle(vehicle)))
        self._behind |= dict.fromkeys(map(self._order, visit.pickup_list), OF_THE_PICKUP)
        self._behind |= dict.fromkeys(map(self._order, visit.delivery_list), OF_THE_PICKUP | OF_THE_DELIVERY)

    def on_service_finish(self, vehicle: Any) -> None:
        self._add(ev.ServiceFinish(self._now, self._vehicle(vehicle)))

    # Decisions

    def on_routing_start(self) -> None:
        """The point is held back, since the model's callbacks have their turn before the algorithm sees the state."""
        self._write_point()
        self.has_plans &= not self._deciding  # the last decision was enforced in a way of the model's own
        self._point, self._deciding = self._now, True
        if is_overridden(self.model, "_simulate_elapsed_routing_time"):  # else it can wait for the decision
            self._see_all()

    def on_decision(self, decision: dict[str, Any]) -> None:
        if self._point == self._now:
            self._see_all()
        self._write_point()
        action = self.translator.action(decision)
        named = {*action.accept, *action.reject, *action.postpone}
        accepted = [name for name in self._accepted if name in self._asked and name not in named]
        rejected = [name for name in self.rejected if name in self._asked and name not in action.reject]
        action = replace(action, accept=(*action.accept, *accepted), reject=(*action.reject, *rejected))
        self._add(ev.DecisionEnforcement(self._now, action))
        self.rejects_by_itself |= bool(rejected)
        for name in (*action.accept, *action.reject):
            for table in (self.undecided, self._accepted, self.rejected):
                table.pop(name, None)
        self._postponed, self._deciding = set(action.postpone), False

    def _write_point(self) -> None:
        if self._point is not None:
            t, self._point = self._point, None
            self._add(ev.DecisionPoint(t, callback=self._by_callback))
            self.has_callbacks |= self._by_callback
            self._asked, self._postponed, self._by_callback = set(self.undecided), set(), False

    # What the model has changed without a word

    def _start(self) -> None:
        if self._started:
            return
        self._started = True
        for location in self.model.locations:
            self.translator.place(location)
        for vehicle in self.model.vehicles:
            load = [self.translator.order(order) for order in vehicle.carrying_orders]
            details = replace(self.translator.vehicle(vehicle), load=tuple(order.id for order in load))
            self.fleet.append(details)
            self.facts.see_loading(vehicle)
            self._capacities[details.id] = details.capacity
            for order, stated in zip(vehicle.carrying_orders, load, strict=True):
                self.aboard.append(stated)
                self._open(order, stated)
                self._behind[stated.id] = OF_THE_PICKUP

    def _see_all(self) -> None:
        self._see_fleet()
        if len(self.model.orders) > len(self._requested):  # some were made without a word
            for order in self.model.orders:
                if order.is_open and self._order(order) not in self._requested:
                    self.on_order_request(order)
        self._see_orders(list(self._live.values()))

    def _see_fleet(self) -> None:
        for vehicle in self.model.vehicles:
            self._vehicle(vehicle)

    def _see_orders(self, orders: Iterable[Any], *, announced: bool = False) -> None:
        for order in orders:
            if (old := self._orders.get(self._order(order))) is None:
                self._by_callback |= announced
                continue
            new = self._orders[old.id] = self.translator.order(order)
            changes = changes_between(old, new)
            for rule, fields in () if announced else FIELDS.items():
                # This is how a model draws an actual duration, for one. No update can say it.
                for key in changes.keys() & fields.keys() & self._behind.get(old.id, frozenset()):
                    self.unchecked[rule] = f"the model changes an order's {key} after that service has started"
                    del changes[key]
            if changes or announced:
                self._add(OrderUpdate(self._now, old.id, OrderChanges(**changes)))

    def _vehicle(self, vehicle: Any) -> str:
        """Its name, after what is new of it has been recorded."""
        name, capacity = self.translator.name("vehicle", vehicle), self.translator.capacity(vehicle)
        if name not in self._capacities:
            self._add(VehicleUpdate(self._now, name, details=self.translator.vehicle(vehicle)))
        elif capacity != self._capacities[name]:
            self._add(VehicleUpdate(self._now, name, capacity=FOREVER if capacity is None else capacity))
        self._capacities[name] = capacity
        self.facts.see_loading(vehicle)
        return name

    def _order(self, order: Any) -> str:
        return self.translator.name("order", order)

    def _open(self, order: Any, details: Order) -> None:
        self._orders[details.id], self._live[details.id] = details, order
        self._requested.add(details.id)

    def _close(self, name: str) -> None:
        for table in (self._orders, self._live, self._behind, self._accepted):
            table.pop(name, None)

    @property
    def _now(self) -> float:
        return float(self.model.env.now)

    def _add(self, event: Event) -> None:
        if not abs(event.t) <= FOREVER:
            raise ValueError("a trace has only finite times")
        if self._point is not None and event.t > self._point:
            self._write_point()
        self._spool.write(msgspec.json.encode(event) + b"\n")
