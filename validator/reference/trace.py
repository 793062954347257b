"""Reads the lines of a trace as records with all their fields. A field that is not listed here is not covered."""

import json
from math import inf
from types import SimpleNamespace
from typing import Any

from .rules import NOT_COVERED, OPTIONAL

Record = SimpleNamespace
Point = tuple[float, float]


class NotCovered(Exception):
    """The log cannot be read, or has something that this checker does not know."""


NEEDED: Any = object()
_WORK = dict(pickups=(), deliveries=())
_WINDOWS = dict(earliest_pickup=-inf, ready=-inf, latest_pickup=inf, earliest_delivery=-inf, latest_delivery=inf)
_MAY_CHANGE = _WINDOWS | dict(quantity={"": 1.0}, pickup_duration=0.0, delivery_duration=0.0, max_ride=inf, due=inf)
_MAY_CHANGE |= dict(pickup_windows=(), delivery_windows=())
_STOP_TIMES = dict(parking_time=None, docking_time=None)
_ANY_TRAVEL = dict(kind=NEEDED, round=None, factors=())
_ON_A_MAP = _ANY_TRAVEL | dict(speed=1.0, detour=1.0)

#: The fields of each record, with their defaults. A limit that is not stated is infinite.
SHAPES: dict[str, dict[str, Any]] = {
    "header": dict(format=NEEDED, instance=NEEDED, evidence="full", rounded=0.0, snapshots=False)
    | dict(estimates=(), derived=(), unfinished=None, passed_over=0, reported=(), measured=()),
    "instance": dict(format="dvrp-instance/1", start_time=0.0, locations=(), vehicles=NEEDED, orders=(), travel=None)
    | dict(decisions=None, parking_time=0.0, docking_time=0.0, constraints=(), timing="exact", diversion=False),
    "location": dict(id=NEEDED, x=None, y=None, docks=None, depot=False, approach_time=0.0, leave_time=0.0)
    | dict(unknown=False, **_STOP_TIMES),
    "order": dict(id=NEEDED, pickup=None, delivery=NEEDED, release=NEEDED, group=None, cancel_at=inf, skills=())
    | _MAY_CHANGE,
    "vehicle": dict(id=NEEDED, location=NEEDED, capacity=None, loading="any", load=(), travel=None, **_STOP_TIMES)
    | dict(available_from=-inf, available_until=inf, pickups_until=inf, end_location=None)
    | dict(max_duration=inf, max_driving=inf, max_distance=inf, max_tasks=inf, skills=(), breaks=()),
    "break": dict(duration=NEEDED, earliest=NEEDED, latest=NEEDED, max_load=None),
    "decisions": dict(on=(), every=None, start=0.0, until=inf, delay=0.0, after_cancellation=True),
    "euclidean": _ON_A_MAP | dict(round_distance=None, distance_decimals=0),
    "manhattan": _ON_A_MAP,
    "haversine": _ON_A_MAP,
    "matrix": _ANY_TRAVEL | dict(times=NEEDED, distances=None),
    "graph": _ANY_TRAVEL | dict(edges=NEEDED, directed=False, speed=1.0),
    "action": dict(accept=(), reject=(), postpone={}, routes={}),
    "route": dict(next=NEEDED, origin=None),
    "origin": dict(location=None, **_WORK),
    "visit": dict(location=NEEDED, earliest_start=-inf, stay=0.0, rest=False, **_WORK),
    "changes": dict(pickup=NEEDED, delivery=NEEDED, **_MAY_CHANGE),
}
EVENTS: dict[str, dict[str, Any]] = {
    "order_request": dict(order=NEEDED, details=None),
    "order_cancellation": dict(order=NEEDED),
    "order_postponement_expiration": dict(order=NEEDED),
    "vehicle_departure": dict(vehicle=NEEDED, to=None),
    "vehicle_arrival": dict(vehicle=NEEDED, location=None),
    "service_start": dict(vehicle=NEEDED),
    "order_delivery": dict(vehicle=NEEDED, order=NEEDED, location=None),
    "order_pickup": dict(vehicle=NEEDED, order=NEEDED, location=None),
    "service_finish": dict(vehicle=NEEDED),
    "departure_postponement_expiration": dict(vehicle=NEEDED),
    "decision_point": dict(callback=False),
    "decision_enforcement": dict(action=NEEDED),
    "vehicle_diversion": dict(vehicle=NEEDED, location=NEEDED, to=NEEDED),
    "order_update": dict(order=NEEDED, changes=NEEDED),
    "vehicle_update": dict(vehicle=NEEDED, capacity=None, on_duty=None, details=None, location=None),
    "order_rejection": dict(order=NEEDED),
    "order_assignment": dict(vehicle=NEEDED, order=NEEDED),
    "dispatch": dict(routes=NEEDED),
    "observation": dict(vehicle=NEEDED, location=None, load=None, ordered=True, after_service=False, charge=None),
    "restatement": dict(subject=NEEDED, sources=NEEDED, values=NEEDED, relation="equal", rule="log-consistency")
    | dict(vehicle=None, order=None),
}
#: These decide no verdict: they are for people, for figures or for a simulation.
IGNORED = {
    "header": set("unchecked claims_agreed notes ties_to_even may_omit geometry".split()),
    "instance": set("name time_unit noise objective updates calendar".split()),
    "order": {"prize"},
    "vehicle": {"fixed_cost"},
}
_IDS = {"id", "vehicle", "order", "group"}
_LISTS_OF_IDS = {"load", "pickups", "deliveries", "accept", "reject", "skills"}
_PLACES = {"location", "to", "pickup", "delivery", "end_location"}
_LISTS_OF_RECORDS = {"locations": "location", "vehicles": "vehicle", "orders": "order", "next": "visit"}
_LISTS_OF_RECORDS |= {"breaks": "break"}
_TIMES = {"t", "x", "y", "charge", "start_time", "release", "due", "cancel_at", "earliest_start", "start", "until"}
_TIMES |= {"available_from", "available_until", "pickups_until", "earliest", "latest", *_WINDOWS}
_AMOUNTS = {"rounded", "docks", "approach_time", "leave_time", "pickup_duration", "delivery_duration", *_STOP_TIMES}
_AMOUNTS |= {"max_ride", "max_duration", "max_driving", "max_distance", "every", "speed", "detour", "delay"}
_AMOUNTS |= {"max_tasks", "duration", "stay"}
_FLAGS = {"snapshots", "diversion", "depot", "unknown", "directed", "after_cancellation", "callback", "on_duty"}
_FLAGS |= {"ordered", "after_service", "rest"}
_WORDS = {
    "format": {"dvrp-trace/1", "dvrp-instance/1"},
    "timing": {"exact", "at_least"},
    "loading": {"any", "lifo", "fifo"},
    "round": {"nearest", "up", "down"},
    "round_distance": {"nearest", "up", "down"},
    "relation": {"equal", "not_after"},
}
_LISTS_OF_WORDS = {
    "constraints": {*OPTIONAL, *NOT_COVERED},
    "estimates": {"travel", "parking", "docking", "loading", "unloading"},
    "on": {*EVENTS, "arrival_at_depot", "request_while_vehicle_at_depot", "callback"},
}


def require(holds: object, cause: str) -> None:
    if not holds:
        raise NotCovered(cause)


def name_of(value: Any) -> str:
    """A whole number means its decimal text."""
    if isinstance(value, str):
        return value
    require(type(value) in (int, float) and value == int(value), f"{value!r} is no id")
    return str(int(value))


def number(value: Any, least: float = -1e100) -> float:
    if type(value) not in (int, float) or not least <= value <= 1e100:
        raise NotCovered(f"{value!r} is not a number from {least:g} to 1e+100")
    return float(value)


def point_name(point: Point) -> str:
    x, y = (repr(coordinate + 0.0).removesuffix(".0") for coordinate in point)
    return f"({x}, {y})"


class Reader:
    """The header comes first, since a point at a listed location is that location."""

    def __init__(self) -> None:
        self._listed: dict[Point, str] = {}

    def read(self, line: str | bytes, *, is_header: bool) -> Record:
        try:
            given = json.loads(line)
            if is_header:
                return self.record(given, "header")
            require(given["event"] in EVENTS, f"the event {given['event']} is not known")
            return self.record(given, given["event"], {"t": NEEDED, "event": NEEDED} | EVENTS[given["event"]])
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
            raise NotCovered(f"this is no record of a trace ({error!r})") from None

    def record(self, given: dict[str, Any], kind: str, shape: dict[str, Any] | None = None) -> Record:
        shape = shape or SHAPES[kind]
        for key in given.keys() - shape.keys() - IGNORED.get(kind, set()) - {"meta"}:
            raise NotCovered(f'the field "{key}" of the {kind} is not known')
        fields = {key: given[key] for key in given.keys() - shape.keys() if given[key] and kind != "changes"}
        for key, default in shape.items():
            if given.get(key) is not None:
                fields[key] = self._value(given[key], key, kind)
            elif kind != "changes" or key in given:  # what an update leaves out stays
                require(default is not NEEDED, f'the {kind} needs "{key}"')
                fields[key] = default
        return Record(**fields)

    def _value(self, value: Any, key: str, kind: str) -> Any:
        if key in _TIMES:
            return number(value)
        if key in _IDS:
            return name_of(value)
        if key in _PLACES:
            return self._place(value)
        if key in _LISTS_OF_IDS:
            require(isinstance(value, list), f'"{key}" is no list')
            return [name_of(item) for item in value]
        if key in _AMOUNTS:
            return value if (key, value) == ("delay", "measured") else number(value, least=0)
        if key in ("quantity", "capacity", "max_load"):
            return _by_dimension(value)
        if key in ("pickup_windows", "delivery_windows"):
            times = [number(time) for earliest, latest in value for time in (earliest, latest)]
            require(times == sorted(times), "windows overlap or run backwards")
            return tuple(zip(times[::2], times[1::2], strict=True))
        if key == "postpone":
            return {order: number(until) for order, until in value.items()}
        if key == "routes":
            return {vehicle: self.record(route, "route") for vehicle, route in value.items()}
        if key in _LISTS_OF_RECORDS:
            records = [self.record(item, _LISTS_OF_RECORDS[key]) for item in value]
            if key == "locations":
                self._listed = {(location.x, location.y): location.id for location in reversed(records)}
            return records
        if key == "details":
            return self.record(value, "order" if kind == "order_request" else "vehicle")
        if key == "travel":
            return self.record(value, value["kind"])
        if key in ("instance", "decisions", "action", "origin", "changes"):
            return self.record(value, key)
        require(key not in _FLAGS or isinstance(value, bool), f'"{key}" is neither true nor false')
        require(key not in _WORDS or value in _WORDS[key], f'this "{key}" is not known')
        require(key not in _LISTS_OF_WORDS or set(value) <= _LISTS_OF_WORDS[key], f'a word in "{key}" is not known')
        return value

    def _place(self, value: Any) -> str:
        if not isinstance(value, dict):
            return name_of(value)
        point = number(value["x"]), number(value["y"])
        return self._listed.get(point) or point_name(point)


def _by_dimension(quantity: Any) -> dict[str, float]:
    """A plain number has the one dimension "", and a list has "0", "1" and so on."""
    if isinstance(quantity, list):
        quantity = {str(index): amount for index, amount in enumerate(quantity)}
    elif not isinstance(quantity, dict):
        quantity = {"": quantity}
    return {dimension: number(amount, least=0) for dimension, amount in quantity.items()}
