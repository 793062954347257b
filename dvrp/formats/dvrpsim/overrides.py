"""A model may replace dvrpsim's procedures, or change what an instance fixes.

The trace then states nothing that the model would be held to.
"""

from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from dvrp_model import Action, OrderChanges, OrderUpdate, Vehicle, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.log.estimates import RULE_OF
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Header
from dvrp_model.values import FOREVER

from .model_objects import Translator

DOCKS = ("dock-capacity", "dock-queue")
#: Each procedure of a vehicle, with the rules that speak of it.
PROCEDURES = {
    "_predeparture": ("earliest-departure",),
    "_wait_for_earliest_departure": ("earliest-departure",),
    "_travel": ("travel-time",),
    "_preservice": ("earliest-service", *DOCKS),
    "_wait_for_earliest_service_start": ("earliest-service",),
    "_request_for_service": DOCKS,
    "_service": ("service-time",),
    "_pickup_order": ("service-time",),
    "_deliver_order": ("service-time",),
    "_execution_procedure": ("earliest-departure", "travel-time", "earliest-service", *DOCKS, "service-time"),
}
#: The fields of an order that a rule reads, with the values that ask nothing.
FIELDS: dict[str, dict[str, Any]] = {
    "earliest-service": {"earliest_pickup": None, "earliest_delivery": None},
    "latest-service": {"latest_pickup": None, "latest_delivery": None},
    "service-time": {"pickup_duration": 0.0, "delivery_duration": 0.0},
    "capacity": {"quantity": 0.0},
}


def is_overridden(thing: Any, method: str) -> bool:
    """By a subclass or on the object. A function's globals tell where it is from, also behind `functools.wraps`."""
    return not getattr(getattr(thing, method), "__globals__", {}).get("__name__", "").startswith("dvrpsim.")


def unchecked_by_overrides(fleet: Iterable[Any], locations: Iterable[Any]) -> dict[str, str]:
    """The rules on time that the model has taken into its own hands, each with the reason."""
    found: dict[str, str] = {}
    for vehicle in fleet:
        for method, rules in PROCEDURES.items():
            if is_overridden(vehicle, method):
                found = dict.fromkeys(rules, f"{type(vehicle).__name__} overrides dvrpsim's {method}") | found
    resources = [
        id(location.resource) for location in locations if location is not None and location.resource is not None
    ]
    if len(set(resources)) < len(resources):
        found = dict.fromkeys(DOCKS, "several locations share one resource") | found
    return found


class Loosening:
    """Takes out of a trace what the `unchecked` rules read, since a violation would be reported all the same."""

    def __init__(self, unchecked: Iterable[str]) -> None:
        self._rules = frozenset(unchecked)
        self._fields = {key: value for rule in self._rules & FIELDS.keys() for key, value in FIELDS[rule].items()}

    def header(self, header: Header) -> Header:
        instance, locations = header.instance, header.instance.locations
        if "dock-capacity" in self._rules:
            locations = tuple(replace(location, docks=None) for location in locations)
        vehicles = tuple(map(self._vehicle, instance.vehicles))
        orders = tuple(replace(order, **self._fields) for order in instance.orders)
        return replace(
            header,
            instance=replace(instance, locations=locations, vehicles=vehicles, orders=orders),
            estimates=tuple(kind for kind, rule in RULE_OF.items() if rule in self._rules),
        )

    def event(self, event: Event) -> Event:
        if isinstance(event, ev.OrderRequest) and event.details is not None:
            return replace(event, details=replace(event.details, **self._fields))
        if isinstance(event, OrderUpdate):
            kept = {key: value for key, value in event.changes.stated().items() if key not in self._fields}
            return replace(event, changes=OrderChanges(**kept))
        if isinstance(event, VehicleUpdate):
            details = None if event.details is None else self._vehicle(event.details)
            return replace(event, details=details, capacity=None if "capacity" in self._rules else event.capacity)
        if isinstance(event, ev.DecisionEnforcement):
            return replace(event, action=self._action(event.action))
        return event

    def _action(self, action: Action) -> Action:
        if "earliest-departure" in self._rules:
            routes = {
                vehicle: replace(route, next=tuple(replace(visit, earliest_start=None) for visit in route.next))
                for vehicle, route in action.routes.items()
            }
            action = replace(action, routes=routes)
        if "postponement" in self._rules:
            action = replace(action, postpone=dict.fromkeys(action.postpone, FOREVER))
        return action

    def _vehicle(self, vehicle: Vehicle) -> Vehicle:
        if "loading-order" in self._rules:
            vehicle = replace(vehicle, loading="any")
        return replace(vehicle, capacity=None) if "capacity" in self._rules else vehicle


class FixedFacts:
    """What an instance states once and for all, though a live model may change it at any time.

    Each fact is noted whenever dvrpsim acts on it. One that varies leaves its rules `unchecked`.
    """

    def __init__(self, translator: Translator, unchecked: dict[str, str]) -> None:
        self._translator, self._unchecked = translator, unchecked
        self._first: dict[tuple[str, str], Any] = {}
        self.moved: str | None = None  # it matters only to travel by coordinates

    def see_position(self, place: Any) -> None:
        if place is not None and self._varies("position", self._name(place), self._translator.position(place)):
            self.moved = self.moved or f"the model moves location {place.id} during the run"

    def see_docks(self, place: Any) -> None:
        if place is not None and self._varies("docks", self._name(place), (place.resource, place.capacity)):
            self._leave(DOCKS, f"the model changes the resource of location {place.id} during the run")

    def see_queue(self, place: Any, fleet: Any) -> None:
        """After a vehicle has asked for a dock."""
        requests = [*getattr(place.resource, "users", ()), *getattr(place.resource, "queue", ())]
        if len(requests) > 1 and {*requests} - {vehicle._service_request for vehicle in fleet}:
            self._leave(DOCKS, f"a process of the model's own uses the resource of location {place.id}")

    def see_loading(self, vehicle: Any) -> None:
        if self._varies("loading", self._translator.name("vehicle", vehicle), vehicle.loading_rule):
            self._leave(
                ("loading-order",), f"the model changes the loading rule of vehicle {vehicle.id} during the run"
            )

    def see_the_end(self) -> None:
        """The trace has the places as they are now."""
        for name, place in self._translator.places.items():
            if ("position", name) in self._first:
                self.see_position(place)
            if ("docks", name) in self._first:
                self.see_docks(place)

    def _name(self, place: Any) -> str:
        return self._translator.name("location", place)

    def _varies(self, fact: str, name: str, value: Any) -> bool:
        return bool(self._first.setdefault((fact, name), value) != value)

    def _leave(self, rules: tuple[str, ...], reason: str) -> None:
        for rule in rules:
            self._unchecked.setdefault(rule, reason)
