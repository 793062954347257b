"""A model may replace dvrpsim's procedures. The trace then states nothing that they would be held to."""

from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from dvrp_model import Action, Instance, OrderChanges, OrderUpdate, Vehicle, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.instance import Factor, Travel
from dvrp_model.partial.records import Event
from dvrp_model.values import FOREVER

_DOCKS = ("dock-capacity", "dock-queue")
#: Each procedure of a vehicle, with the rules that speak of it.
PROCEDURES = {
    "_predeparture": ("earliest-departure",),
    "_wait_for_earliest_departure": ("earliest-departure",),
    "_travel": ("travel-time",),
    "_preservice": ("earliest-service", *_DOCKS),
    "_wait_for_earliest_service_start": ("earliest-service",),
    "_request_for_service": _DOCKS,
    "_service": ("service-time",),
    "_pickup_order": ("service-time",),
    "_deliver_order": ("service-time",),
    "_execution_procedure": ("earliest-departure", "travel-time", "earliest-service", *_DOCKS, "service-time"),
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
    resources = [id(each.resource) for each in locations if each is not None and each.resource is not None]
    if len(set(resources)) < len(resources):
        found = dict.fromkeys(_DOCKS, "several locations share one resource") | found
    return found


class Loosening:
    """Takes out of a trace what the `unchecked` rules read, since a violation would be reported all the same."""

    def __init__(self, unchecked: Iterable[str]) -> None:
        self._rules = frozenset(unchecked)
        self._fields = {key: value for rule in self._rules & FIELDS.keys() for key, value in FIELDS[rule].items()}

    def instance(self, instance: Instance) -> Instance:
        locations = instance.locations
        if "earliest-service" in self._rules:
            instance = replace(instance, parking_time=0.0)
            locations = tuple(replace(each, parking_time=None) for each in locations)
        if "service-time" in self._rules:
            instance = replace(instance, docking_time=0.0)
            locations = tuple(replace(each, docking_time=None, approach_time=0.0, leave_time=0.0) for each in locations)
        if "dock-capacity" in self._rules:
            locations = tuple(replace(each, docks=None) for each in locations)
        return replace(
            instance,
            locations=locations,
            vehicles=tuple(map(self._vehicle, instance.vehicles)),
            orders=tuple(replace(each, **self._fields) for each in instance.orders),
            travel=self._travel(instance.travel),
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
        return replace(
            vehicle,
            capacity=None if "capacity" in self._rules else vehicle.capacity,
            travel=self._travel(vehicle.travel),
            parking_time=None if "earliest-service" in self._rules else vehicle.parking_time,
            docking_time=None if "service-time" in self._rules else vehicle.docking_time,
        )

    def _travel(self, travel: Travel | None) -> Travel | None:
        """A factor of next to nothing allows any time, and keeps the distances."""
        if travel is None or "travel-time" not in self._rules:
            return travel
        return replace(travel, round=None, factors=(Factor(start=-FOREVER, factor=1 / FOREVER),))
