"""Makes events of RidePy's lines, in the file's order, and gathers the places, vehicles and orders that they name."""

from typing import Any

from msgspec.structs import replace

from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.log.records import Event, Observation, OrderRejection, VehiclePosition
from dvrp_model.timing import place_of

from .checks import RidepyChecks
from .lines import EventLine, Place
from .parameters import General, Space


class RidepyTranslator:
    def __init__(self, general: General | None, space: Space) -> None:
        self._general, self._space = general, space
        self.places: dict[str, Place] = {}
        self.starts: dict[str, str] = {}
        self.orders: dict[str, Order] = {}
        self.legs: set[tuple[str, str]] = set()
        self.unplaced: list[str] = []  # vehicles that may have been between two nodes at the end
        self._names: dict[Place, str] = {}  # so that 0 and 0.0 are one place
        self._at: dict[str, str] = {}  # each vehicle's last stop
        self._to_serve: set[str] = set()
        self._repositions = False
        self._events: list[Event] = []  # of the present line
        self.checks = RidepyChecks(self._events, general)
        self._by_type = {
            "VehicleStateBeginEvent": self._begin,
            "VehicleStateEndEvent": self._end,
            "RequestSubmissionEvent": self._submission,
            "RequestAcceptanceEvent": self._acceptance,
            "RequestRejectionEvent": self._rejection,
            "PickupEvent": self._step,
            "DeliveryEvent": self._step,
            "InternalEvent": self._internal,
        }

    def events(self, line: EventLine) -> list[Event] | None:
        """None for a line of an unknown kind."""
        if line.event_type not in self._by_type:
            return None
        self._events.clear()
        self._by_type[line.event_type](line)
        return list(self._events)

    def _place(self, place: Any) -> str:
        name = self._names.setdefault(place, ", ".join(map(repr, place)) if isinstance(place, tuple) else str(place))
        self.places[name] = place
        return name

    def _move(self, vehicle: str, place: str) -> None:
        if (start := self._at.get(vehicle, place)) != place:
            self.legs.add((start, place))
        self._at[vehicle] = place

    def _begin(self, line: EventLine) -> None:
        vehicle, place = str(line.vehicle_id), self._place(line.location)
        if vehicle in self.starts:
            self.checks.second_begin(line)
        self.starts.setdefault(vehicle, place)
        self._move(vehicle, place)
        self._events.append(Observation(line.timestamp, vehicle, location=place))
        planned = None
        if (general := self._general) is not None:
            planned = (general.initial_locations or {}).get(vehicle, general.initial_location)
        self.checks.begin(line, place, None if planned is None else self._place(planned))

    def _end(self, line: EventLine) -> None:
        t, vehicle, place = line.timestamp, str(line.vehicle_id), self._place(line.location)
        may_move, last = self._to_serve or self._repositions, self._at.get(vehicle, place)
        if may_move and self._space.has_nodes and place != last:
            self.unplaced.append(vehicle)
            self._events.append(Observation(t, vehicle))
        else:
            self._move(vehicle, place)
            self._events.append(VehiclePosition(t, vehicle, place))
        if not may_move:
            self.checks.idle_at_the_end(line, place, last)
        self.checks.end(line, len(self.orders))

    def _submission(self, line: EventLine) -> None:
        name, pickup, delivery = str(line.request_id), self._place(line.origin), self._place(line.destination)
        order = Order(id=name, pickup=pickup, delivery=delivery, release=line.timestamp)
        self.orders.setdefault(name, replace(order, **line.limits()))
        self._events.append(ev.OrderRequest(line.timestamp, name))

    def _acceptance(self, line: EventLine) -> None:
        name = str(line.request_id)
        order = self.orders.get(name)
        self.checks.answer(line, "accepted", order)
        if order is None:
            return
        self._to_serve.add(name)
        if line.origin is not None:
            self.checks.accepted_place(line, "pickup", self._place(line.origin), place_of(order, True))
        if line.destination is not None:
            self.checks.accepted_place(line, "delivery", self._place(line.destination), order.delivery)
        self.orders[name] = _as_promised(order, line.limits())

    def _rejection(self, line: EventLine) -> None:
        name = str(line.request_id)
        self._events.append(OrderRejection(line.timestamp, name))
        self.checks.answer(line, "rejected", self.orders.get(name))

    def _step(self, line: EventLine) -> None:
        t, vehicle, name = line.timestamp, str(line.vehicle_id), str(line.request_id)
        is_pickup, order = line.event_type == "PickupEvent", self.orders.get(name)
        if order is not None:
            self._move(vehicle, place_of(order, is_pickup))
        if is_pickup:
            self._events.append(ev.OrderPickup(t, vehicle, name))
        else:
            self._events.append(ev.OrderDelivery(t, vehicle, name))
            self._to_serve.discard(name)
        self.checks.step(line, is_pickup=is_pickup)

    def _internal(self, line: EventLine) -> None:
        """A stop of the dispatcher's own, of which the log has only the vehicle and the time."""
        self._repositions = True
        self._events.append(Observation(line.timestamp, str(line.vehicle_id)))


def _as_promised(order: Order, promised: dict[str, float]) -> Order:
    """What was asked for and what was promised both hold. A promise outside the wish replaces it."""
    limits: dict[str, Any] = {}
    for end in ("pickup", "delivery"):
        earliest, latest = f"earliest_{end}", f"latest_{end}"
        opens = max((t for t in (getattr(order, earliest), promised.get(earliest)) if t is not None), default=None)
        closes = min((t for t in (getattr(order, latest), promised.get(latest)) if t is not None), default=None)
        if opens is not None and closes is not None and opens > closes:
            opens, closes = promised.get(earliest), promised.get(latest)
        limits |= {earliest: opens, latest: closes}
    return replace(order, **limits)
