"""Every rule of the model, in the order of the catalogue."""

from typing import Any

from .catalogue import Finding, Rule
from .consistency import log_consistency
from .custom import CustomRule, custom_rule
from .decisions import (
    acceptance_final,
    decision_trigger,
    en_route_diversion,
    event_priority,
    missed_event,
    order_decision,
    origin_visit,
    postponement,
)
from .execution import (
    dock_capacity,
    dock_queue,
    earliest_departure,
    earliest_service,
    plan_adherence,
    service_time,
    travel_time,
    vehicle_phase,
)
from .optional import (
    assignment_final,
    destination_locked,
    latest_service,
    no_rejection,
    no_split,
    one_bundle,
    planned_delivery,
    route_locked,
    shift,
)
from .orders import order_lifecycle, release_time, time_order, unknown_id
from .routes import assigned_open, capacity, delivery_location, loading_order, once_only, pickup_location, same_vehicle

_ALL: tuple[Rule[Any], ...] = (
    *(unknown_id, time_order, release_time, order_lifecycle, assigned_open, pickup_location, delivery_location),
    *(same_vehicle, once_only, capacity, loading_order, earliest_service, travel_time),
    *(vehicle_phase, service_time, dock_capacity, dock_queue),
    *(plan_adherence, earliest_departure, missed_event, event_priority, decision_trigger, postponement),
    *(order_decision, acceptance_final, origin_visit, en_route_diversion, log_consistency),
    *(planned_delivery, no_split, no_rejection, route_locked, assignment_final, latest_service, shift),
    *(destination_locked, one_bundle),
)
#: Raised by every release that changes what a rule accepts. Certificates record it.
RULES_VERSION = 1
RULES: dict[str, Rule[Any]] = {each.id: each for each in _ALL}

__all__ = [
    "RULES",
    "RULES_VERSION",
    "CustomRule",
    "Finding",
    "Rule",
    "acceptance_final",
    "assigned_open",
    "assignment_final",
    "capacity",
    "custom_rule",
    "decision_trigger",
    "delivery_location",
    "destination_locked",
    "dock_capacity",
    "dock_queue",
    "earliest_departure",
    "earliest_service",
    "en_route_diversion",
    "event_priority",
    "latest_service",
    "loading_order",
    "log_consistency",
    "missed_event",
    "no_rejection",
    "no_split",
    "once_only",
    "one_bundle",
    "order_decision",
    "order_lifecycle",
    "origin_visit",
    "pickup_location",
    "plan_adherence",
    "planned_delivery",
    "postponement",
    "release_time",
    "route_locked",
    "same_vehicle",
    "service_time",
    "shift",
    "time_order",
    "travel_time",
    "unknown_id",
    "vehicle_phase",
]
