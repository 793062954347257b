"""Makes a snapshot and a decision of each pair of `state.json` and `decision.json`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model import Action, Finding, Instance, Location, Order, OrderChanges, OrderUpdate, Route, Vehicle, Visit
from dvrp_model import events as ev
from dvrp_model.extensions import OF_THE_DELIVERY, OF_THE_PICKUP
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, StatedVehicle, StateSnapshot
from dvrp_model.log.stream import Batch, Spot
from dvrp_model.timing import place_of

from . import exchange_files as files
from .checks import check_state, check_way
from .exchange_files import DECISION, STATE, read_state
from .order_changes import changes_between, ways_of


def _order(name: str, stated: files.OrderState) -> Order:
    return Order(
        id=name,
        pickup=stated.pickup_location,
        delivery=stated.delivery_location,
        release=stated.release_date,
        quantity=stated.quantity or 0.0,
        due=stated.due_date,
        earliest_pickup=stated.earliest_pickup_start,
        latest_pickup=stated.latest_pickup_start,
        earliest_delivery=stated.earliest_delivery_start,
        latest_delivery=stated.latest_delivery_start,
        pickup_duration=stated.pickup_duration or 0.0,
        delivery_duration=stated.delivery_duration or 0.0,
        group=None if stated.original_id in (None, name) else stated.original_id,
    )


def _stated(vehicle: files.VehicleState) -> StatedVehicle:
    at = vehicle.current_visit or vehicle.previous_visit
    assert at is not None
    left = None if vehicle.current_visit else at.departure_time or 0.0
    ahead = tuple(visit.visit(decided=False) for visit in vehicle.next_visits)
    return StatedVehicle(
        origin=at.visit(decided=False),
        arrival=at.arrival_time or left or 0.0,
        service_start=at.service_start_time,
        service_finish=at.service_finish_time,
        departure=left,
        load=vehicle.loaded_orders,
        next=ahead,
    )


def _closed_before(state: files.State) -> frozenset[str]:
    """Orders that a first state from mid-run still lists, though they are closed and it says nothing else of them."""
    visits = (vehicle.current_visit for vehicle in state.vehicles.values())
    served = (o for at in visits if at and at.service_start_time is not None for o in at.delivery_list or ())
    return frozenset((*served, *state.cancelled_orders)).difference(state.open_orders)


def instance_in(pairs: list[dict[str, File]]) -> Instance:
    """The instance as far as the files state it."""
    orders: dict[str, Order] = {}
    starts: dict[str, str] = {}
    places: dict[str, None] = {}
    for pair in pairs:
        state, _ = read_state(pair[STATE])
        orders = {
            name: _order(name, stated) for name, stated in state.open_orders.items() if name not in orders
        } | orders
        for order in state.open_orders.values():
            places |= dict.fromkeys((order.pickup_location, order.delivery_location))
        for name, vehicle in state.vehicles.items():
            stated = _stated(vehicle)
            starts.setdefault(name, stated.origin.location)
            places |= dict.fromkeys(visit.location for visit in (stated.origin, *stated.next))
        decision: files.Decision = json_text.decode(files.json_of(pair[DECISION]), files.Decision, pair[DECISION].label)
        places |= dict.fromkeys(v.location for given in decision.vehicles.values() for v in given.next_visits or ())
    return Instance(
        locations=tuple(map(Location, places)),
        vehicles=tuple(Vehicle(*start) for start in starts.items()),
        orders=tuple(sorted(orders.values(), key=lambda order: order.release)),
    )


class PairTranslator:
    def __init__(self, instance: Instance, *, mid_run: bool) -> None:
        self.orders, self.mid_run = {order.id: order for order in instance.orders}, mid_run
        self.ways = ways_of(instance)
        self.open: dict[str, Order] = {}  # as the last state showed them
        self.unserved: set[str] = set()  # those of them that are neither accepted nor planned
        self.accepted: set[str] = set()
        self.closed_before: frozenset[str] = frozenset()

    def pair(self, pair: dict[str, File]) -> Iterator[Batch]:
        (state, text), file = read_state(pair[STATE]), pair[DECISION]
        data = files.json_of(file)
        if self.mid_run:
            self.closed_before = _closed_before(state)
        vehicles = {name: self._vehicle(_stated(vehicle)) for name, vehicle in state.vehicles.items()}
        decision: files.Decision = json_text.decode(data, files.Decision, file.label)
        try:
            action = files.action_of(decision, partial(_next_visits, vehicles))
        except InputError as error:
            raise InputError(error.cause, file.label, json_text.line_of(data.decode(), ("orders",))) from None
        t, events = state.time, self._orders(state)
        shown_orders = {name: _order(name, stated) for name, stated in state.open_orders.items()}
        before, after = self._updates(t, shown_orders, vehicles)
        events += before
        check_state(events, state, vehicles)
        gone = [name for name in self.open if name not in state.open_orders]
        delivered = tuple(name for name in gone if name not in self.unserved)
        # The model's own code has rejected the others. Only an action can say that.
        action = replace(action, reject=(*action.reject, *(name for name in gone if name in self.unserved)))
        accepted = tuple(name for name in state.open_orders if name not in decision.orders) if self.mid_run else None
        events += [StateSnapshot(t=t, vehicles=vehicles, delivered=delivered, accepted=accepted), *after]
        events.append(ev.DecisionPoint(t))
        self.accepted.update(accepted or ())
        self._remember(shown_orders, vehicles, action)
        name = pair[STATE].name
        yield Batch(events, [1] * len(events), [name] * len(events), locate=partial(_in_state, name, text))
        locate = partial(_in_decision, file.name, data.decode(errors="replace"))
        yield Batch([ev.DecisionEnforcement(t, action)], [1], [file.name], locate=locate)

    def _remember(self, orders: dict[str, Order], vehicles: dict[str, StatedVehicle], action: Action) -> None:
        self.open, self.mid_run = {name: order for name, order in orders.items() if name not in action.reject}, False
        self.accepted = self.accepted.union(action.accept) & self.open.keys()
        self.unserved = self.open.keys() - self.accepted
        for name, stated in vehicles.items():
            route = action.routes.get(name, Route(stated.next))
            self.unserved.difference_update(
                stated.load, *(v.pickups for v in (route.origin or stated.origin, *route.next))
            )

    def _updates(
        self, t: float, orders: dict[str, Order], vehicles: dict[str, StatedVehicle]
    ) -> tuple[list[Event], list[Event]]:
        """What has changed of the orders: before the vehicles' progress, and after it.

        An update imposes a decision point, so it is of this instant, unless the service that it bears on has started.
        """
        before: list[Event] = []
        after: list[Event] = []
        started = [vehicle.origin for vehicle in vehicles.values() if vehicle.service_start is not None]
        for name, order in orders.items():
            changes = changes_between(self.open[name], order) if name in self.open else self._early_changes(order)
            if not changes:
                continue
            behind: frozenset[str] = frozenset()
            if any(name in at.deliveries for at in started):
                behind = OF_THE_PICKUP | OF_THE_DELIVERY
            elif any(name in at.pickups for at in started) or any(
                name in vehicle.load for vehicle in vehicles.values()
            ):
                behind = OF_THE_PICKUP
            for events, keys in ((before, changes.keys() & behind), (after, changes.keys() - behind)):
                if keys:
                    events.append(OrderUpdate(t, name, OrderChanges(**{key: changes[key] for key in keys})))
        return before, after

    def _early_changes(self, order: Order) -> dict[str, Any]:
        """An update that the instance foresees may have come before the first state that shows the order."""
        known = self.orders.get(order.id)
        if known is None or (order.pickup, order.delivery) not in self.ways[order.id]:
            return {}
        return changes_between(known, replace(known, pickup=order.pickup, delivery=order.delivery))

    def _vehicle(self, stated: StatedVehicle) -> StatedVehicle:
        return replace(stated, origin=self._visit(stated.origin), next=tuple(map(self._visit, stated.next)))

    def _visit(self, visit: Visit) -> Visit:
        pickups = tuple(order for order in visit.pickups if order not in self.closed_before)
        deliveries = tuple(order for order in visit.deliveries if order not in self.closed_before)
        return replace(visit, pickups=pickups, deliveries=deliveries)

    def _orders(self, state: files.State) -> list[Event]:
        """The requests and cancellations since the last state."""
        new = [_order(name, stated) for name, stated in state.open_orders.items() if name not in self.open]
        events: list[Event] = [
            ev.OrderRequest(order.release, order.id) for order in sorted(new, key=lambda order: order.release)
        ]
        for order in new:
            way = place_of(order, True), order.delivery
            if order.id in self.orders and way not in self.ways[order.id]:
                check_way(events, state.time, "the state", way, self.orders[order.id])
        for name in state.cancelled_orders:  # which dvrpsim never clears
            if name in self.open:
                del self.open[name]
                events.append(ev.OrderCancellation(state.time, name))
        return events


def _next_visits(vehicles: dict[str, StatedVehicle], vehicle: str) -> tuple[Visit, ...]:
    return vehicles[vehicle].next if vehicle in vehicles else ()


def _in_state(name: str, text: str, index: int, finding: Finding) -> Spot:
    path = ("vehicles", finding.vehicle) if finding.vehicle else ("open_orders", finding.order or "")
    return name, json_text.line_of(text, path)


def _in_decision(name: str, text: str, index: int, finding: Finding) -> Spot:
    path: tuple[str | int, ...] = ("orders", finding.order or "")
    if finding.vehicle is not None:
        visit = (
            () if finding.visit is None else ("next_visits", finding.visit - 1) if finding.visit else ("current_visit",)
        )
        path = ("vehicles", finding.vehicle, *visit)
    return name, json_text.line_of(text, path)
