"""The objects of a live dvrpsim model as our records. dvrpsim checks no types, so any value may turn up."""

from collections.abc import Mapping
from typing import Any

from dvrp_model import Action, Location, Order, Origin, Route, Vehicle, Visit
from dvrp_model.values import FOREVER, Quantity, dimensions

UNKNOWN = "(unknown to dvrpsim)"


def _time(value: Any) -> float | None:
    return None if value is None else min(max(float(value), -FOREVER), FOREVER)


def _limit(value: Any) -> float | None:
    """An infinite limit is none, and so is the NaN of an empty cell."""
    return None if value is None or not abs(float(value)) <= FOREVER else float(value)


def _duration(value: Any) -> float:
    """dvrpsim waits only for a positive one."""
    return max(_limit(value) or 0.0, 0.0)


def _coordinate(value: Any) -> float | None:
    try:
        return _limit(value)
    except (TypeError, ValueError):
        return None


def _amount(value: Any) -> float:
    if not 0 <= float(value) <= FOREVER:
        raise ValueError(value)
    return float(value)


def _quantity(value: Any) -> Quantity:
    if isinstance(value, Mapping):
        return {str(name): _amount(each) for name, each in value.items()}
    return tuple(map(_amount, value)) if getattr(value, "ndim", hasattr(value, "__len__")) else _amount(value)


class Translator:
    """Keeps the names that it has given, and the `places` that it has met."""

    def __init__(self) -> None:
        self.places: dict[str, Any] = {}
        self._unreadable = False
        self._dimensions: dict[str, set[str]] = {"quantity": set(), "capacity": set()}
        self._names: dict[str, dict[Any, str]] = {"order": {}, "vehicle": {}, "location": {}, "group": {}}
        self._taken: set[tuple[str, str]] = set()

    def name(self, kind: str, thing: Any) -> str:
        return UNKNOWN if thing is None else self._text(kind, thing.id)

    def _text(self, kind: str, key: Any) -> str:
        """Different ids get different names, though they may print alike, as 1 and "1" do."""
        known = self._names[kind]
        if key not in known:
            name = str(key) or repr(key)
            while (kind, name) in self._taken:
                name += "'"
            known[key] = name
            self._taken.add((kind, name))
        return known[key]

    def place(self, location: Any) -> str:
        name = self.name("location", location)
        self.places.setdefault(name, location)
        return name

    def locations(self) -> tuple[Location, ...]:
        return tuple(
            Location(name) if at is None else Location(name, *self.position(at), docks=_limit(at.capacity))
            for name, at in self.places.items()
        )

    def position(self, location: Any) -> tuple[float | None, float | None]:
        return _coordinate(location.x), _coordinate(location.y)

    def order(self, order: Any) -> Order:
        return Order(
            id=self.name("order", order),
            pickup=self.place(order.pickup_location),
            delivery=self.place(order.delivery_location),
            release=_limit(order.release_date) or 0.0,
            quantity=self._measure("quantity", 0 if order.quantity is None else order.quantity) or 0.0,
            due=_limit(order.due_date),
            earliest_pickup=_limit(order.earliest_pickup_start),
            latest_pickup=_limit(order.latest_pickup_start),
            earliest_delivery=_limit(order.earliest_delivery_start),
            latest_delivery=_limit(order.latest_delivery_start),
            pickup_duration=_duration(order.pickup_duration),
            delivery_duration=_duration(order.delivery_duration),
            group=None if order.original_id == order.id else self._text("group", order.original_id),
        )

    def vehicle(self, vehicle: Any) -> Vehicle:
        rule = str(getattr(vehicle.loading_rule, "name", "")).lower()
        first = vehicle.previous_visits[0] if vehicle.previous_visits else vehicle.current_visit
        return Vehicle(
            id=self.name("vehicle", vehicle),
            location=self.place(vehicle.initial_location if first is None else first.location),
            capacity=self.capacity(vehicle),
            loading="lifo" if rule == "lifo" else "fifo" if rule == "fifo" else "any",
        )

    def capacity(self, vehicle: Any) -> Quantity | None:
        unlimited = isinstance(vehicle.capacity, float) and not vehicle.capacity <= FOREVER
        return None if unlimited else self._measure("capacity", vehicle.capacity)

    def has_odd_quantities(self) -> bool:
        """Whether some could not be read, or have a dimension that no capacity measures."""
        limited = self._dimensions["capacity"]
        return self._unreadable or bool(limited and self._dimensions["quantity"] - limited)

    def _measure(self, kind: str, value: Any) -> Quantity | None:
        if value is None:
            return None
        try:
            quantity = _quantity(value)
        except (TypeError, ValueError, OverflowError):
            self._unreadable = True
            return None
        self._dimensions[kind].update(dimensions(quantity))
        return quantity

    def action(self, decision: dict[str, Any]) -> Action:
        """From a decision that dvrpsim has processed."""
        chosen: dict[str, dict[str, Any]] = {"ACCEPTED": {}, "REJECTED": {}, "POSTPONED": {}}
        for order, choice in decision["orders"].items():
            chosen.get(choice["status"].name, {})[self.name("order", order)] = choice.get("postponed_until")
        routes = {}
        for vehicle, given in decision["vehicles"].items():
            current, ahead = (given or {}).get("current_visit"), (given or {}).get("next_visits")
            if current is not None or ahead is not None:
                visits = tuple(map(self._visit, vehicle.next_visits if ahead is None else ahead))
                routes[self.name("vehicle", vehicle)] = Route(
                    visits, None if current is None else self._origin(current)
                )
        ends = {order: _time(until) for order, until in chosen["POSTPONED"].items()}
        return Action(
            accept=tuple(chosen["ACCEPTED"]),
            reject=tuple(chosen["REJECTED"]),
            postpone={order: until for order, until in ends.items() if until is not None},
            routes=routes,
        )

    def _visit(self, visit: Any) -> Visit:
        return Visit(
            location=UNKNOWN if visit.location is None else self.place(visit.location),
            pickups=tuple(self.name("order", order) for order in visit.pickup_list),
            deliveries=tuple(self.name("order", order) for order in visit.delivery_list),
            earliest_start=_time(visit.earliest_start_time),
        )

    def _origin(self, visit: Any) -> Origin:
        at = self._visit(visit)
        return Origin(
            pickups=at.pickups, deliveries=at.deliveries, location=None if visit.location is None else at.location
        )
