"""Records that stand in for events where a log shows less than the model has, or says a thing twice."""

from typing import Any, Literal, get_args

from ..actions import Route, Visit
from ..events import BaseEvent, ModelEvent
from ..extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from ..instance import Record
from ..values import Name, PlaceName, Time


class OrderRejection(BaseEvent, frozen=True, tag="order_rejection"):
    """An order is rejected, in a log that has no actions."""

    order: Name
    meta: Any = None


class OrderAssignment(BaseEvent, frozen=True, tag="order_assignment"):
    """A log without plans says which vehicle is to serve an order."""

    vehicle: Name
    order: Name
    meta: Any = None


class Dispatch(BaseEvent, frozen=True, tag="dispatch"):
    """Plans as they were sent to vehicles, each with all the work that is left. A vehicle not named keeps its plan."""

    routes: dict[Name, Route]
    meta: Any = None


class VehiclePosition(BaseEvent, frozen=True, tag="vehicle_position"):
    """On order evidence, a place where a vehicle was between its pickups and deliveries."""

    vehicle: Name
    location: PlaceName
    meta: Any = None


class Observation(BaseEvent, frozen=True, tag="observation"):
    """The log states where a vehicle is or what it carries, which its events also imply.

    With `after_service`, the load is the one that the vehicle will leave with. `charge` is its battery's share.
    """

    vehicle: Name
    location: PlaceName | None = None
    load: tuple[Name, ...] | None = None
    ordered: bool = True
    after_service: bool = False
    meta: Any = None
    charge: Time | None = None


#: The rules that a fact can belong to which the model's events cannot say.
RestatedRule = Literal[
    "log-consistency",
    "unknown-id",
    "time-order",
    "pickup-location",
    "delivery-location",
    "travel-time",
    "service-time",
    "latest-service",
    "shift",
    "battery",
    "route-limit",
    "break",
    "capacity",
    "release-time",
    "once-only",
    "vehicle-phase",
    "dock-capacity",
    "order-decision",
    "acceptance-final",
    "claims",
]


class Restatement(BaseEvent, frozen=True, tag="restatement"):
    """Two statements of a log that must be equal, or of which the first must not be after the second.

    If they are not, they break `rule`.
    """

    subject: str
    sources: tuple[str, str]
    values: tuple[Time | str | None, Time | str | None]
    relation: Literal["equal", "not_after"] = "equal"
    vehicle: Name | None = None
    order: Name | None = None
    meta: Any = None
    rule: RestatedRule = "log-consistency"


class StatedVehicle(Record, frozen=True):
    """A vehicle's status as a log states it. `origin` is the visit where it is or that it has left."""

    origin: Visit
    arrival: Time
    service_start: Time | None = None
    service_finish: Time | None = None
    departure: Time | None = None
    load: tuple[Name, ...] = ()
    next: tuple[Visit, ...] = ()


class StateSnapshot(BaseEvent, frozen=True, tag="state_snapshot"):
    """A log without the execution states the vehicles, and the orders delivered since its last state.

    `accepted` is given where the log starts in mid-run, so that this state follows from no other.
    """

    vehicles: dict[Name, StatedVehicle]
    delivered: tuple[Name, ...] = ()
    accepted: tuple[Name, ...] | None = None
    meta: Any = None


#: Whatever a line of a trace can be.
Event = (
    ModelEvent
    | OrderRejection
    | OrderAssignment
    | VehiclePosition
    | VehicleUpdate
    | Observation
    | Restatement
    | StateSnapshot
    | VehicleDiversion
    | OrderUpdate
    | Dispatch
)

EVENT_TYPES: dict[str, type[Event]] = {kind.__struct_config__.tag: kind for kind in get_args(Event)}


_OF_A_VEHICLE = frozenset(kind for kind in get_args(Event) if "vehicle" in kind.__struct_fields__)
_OF_AN_ORDER = frozenset(kind for kind in get_args(Event) if "order" in kind.__struct_fields__)


def vehicle_of(event: Event) -> str | None:
    """The vehicle that an event is about, if it is about one."""
    return event.vehicle if type(event) in _OF_A_VEHICLE else None  # type: ignore[union-attr]


def order_of(event: Event) -> str | None:
    return event.order if type(event) in _OF_AN_ORDER else None  # type: ignore[union-attr]


def is_an_aside(event: Event) -> bool:
    """Whether the rules judge it on its own, and it changes nothing for any other event."""
    if isinstance(event, Observation):
        return event.location is None and event.load is None
    return isinstance(event, Restatement)
