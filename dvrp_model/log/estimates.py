"""A log whose stated durations are estimates is judged as if they were lower bounds of no length."""

from collections.abc import Collection
from typing import Any

from msgspec.structs import replace

from ..events import OrderRequest
from ..extensions import OrderUpdate, VehicleUpdate
from ..instance import Factor, Instance
from .records import Event
from .stream import ActivityKind

#: The rule that would judge each kind of duration.
RULE_OF: dict[ActivityKind, str] = {
    "travel": "travel-time",
    "parking": "earliest-service",
    "docking": "service-time",
    "loading": "service-time",
    "unloading": "service-time",
}
_FIELDS = {
    "parking": ("parking_time",),
    "docking": ("docking_time", "approach_time", "leave_time"),
    "loading": ("pickup_duration",),
    "unloading": ("delivery_duration",),
}
#: Distances stay, and so does a trip that has no way.
_NO_TIME = (Factor(start=-1e100, factor=1e-200),)


def unchecked_for(estimates: Collection[ActivityKind]) -> dict[str, str]:
    """The rules that estimates leave unchecked, each with the reason."""
    reasons = {"plan-limits": "the stated times are only estimates, and so bind no plan"} if estimates else {}
    for kind in estimates:
        same = " and ".join(other for other in estimates if RULE_OF[other] == RULE_OF[kind])
        reasons[RULE_OF[kind]] = f"the stated {same} times are only estimates: this run has actual times of its own"
    return reasons


def binding_instance(instance: Instance, estimates: Collection[ActivityKind]) -> Instance:
    if not estimates:
        return instance
    lists = {
        key: tuple(binding_record(each, estimates) for each in getattr(instance, key))
        for key in ("locations", "vehicles", "orders")
    }
    return replace(binding_record(instance, estimates), **lists, timing="at_least")  # type: ignore[no-any-return]


def binding_event(event: Event, estimates: Collection[ActivityKind]) -> Event:
    if isinstance(event, OrderRequest | VehicleUpdate) and event.details is not None:
        return replace(event, details=binding_record(event.details, estimates))
    if isinstance(event, OrderUpdate):
        return replace(event, changes=binding_record(event.changes, estimates))
    return event


def binding_record(record: Any, estimates: Collection[ActivityKind]) -> Any:
    """Of an order, its changes, a vehicle or a location."""
    stated = (field for kind in estimates for field in _FIELDS.get(kind, ()))
    changes: dict[str, Any] = {field: 0.0 for field in stated if getattr(record, field, None)}
    if "travel" in estimates and (travel := getattr(record, "travel", None)):
        changes["travel"] = replace(travel, factors=_NO_TIME, round=None)
    return replace(record, **changes) if changes else record
