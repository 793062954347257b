"""The twelve events and their priorities (section 4.3)."""

from enum import IntEnum
from typing import Any, ClassVar, get_args

from .actions import Action
from .instance import Order, Record
from .values import Name, PlaceName, Time


class Priority(IntEnum):
    """At one instant, low runs first."""

    LOW = 0
    MEDIUM = 1
    HIGH = 2


class BaseEvent(Record, frozen=True, tag_field="event"):
    priority: ClassVar[Priority] = Priority.MEDIUM
    t: Time

    @property
    def event(self) -> str:
        """The name under which a trace lists it."""
        return str(self.__struct_config__.tag)


class OrderRequest(BaseEvent, frozen=True, tag="order_request"):
    """`details` defines an order that the instance does not list."""

    order: Name
    details: Order | None = None
    meta: Any = None


class OrderCancellation(BaseEvent, frozen=True, tag="order_cancellation"):
    order: Name
    meta: Any = None


class OrderPickup(BaseEvent, frozen=True, tag="order_pickup"):
    """The end of loading."""

    vehicle: Name
    order: Name
    location: PlaceName | None = None
    meta: Any = None


class OrderDelivery(BaseEvent, frozen=True, tag="order_delivery"):
    """The end of unloading."""

    vehicle: Name
    order: Name
    location: PlaceName | None = None
    meta: Any = None


class OrderPostponementExpiration(BaseEvent, frozen=True, tag="order_postponement_expiration"):
    order: Name
    meta: Any = None


class VehicleArrival(BaseEvent, frozen=True, tag="vehicle_arrival"):
    vehicle: Name
    location: PlaceName | None = None
    meta: Any = None


class VehicleDeparture(BaseEvent, frozen=True, tag="vehicle_departure"):
    vehicle: Name
    to: PlaceName | None = None
    meta: Any = None


class ServiceStart(BaseEvent, frozen=True, tag="service_start"):
    vehicle: Name
    meta: Any = None


class ServiceFinish(BaseEvent, frozen=True, tag="service_finish"):
    vehicle: Name
    meta: Any = None


class DeparturePostponementExpiration(BaseEvent, frozen=True, tag="departure_postponement_expiration"):
    vehicle: Name
    meta: Any = None


class DecisionPoint(BaseEvent, frozen=True, tag="decision_point"):
    """`callback` says that the user's own code asked for it."""

    priority: ClassVar[Priority] = Priority.HIGH
    callback: bool = False
    meta: Any = None


class DecisionEnforcement(BaseEvent, frozen=True, tag="decision_enforcement"):
    priority: ClassVar[Priority] = Priority.LOW
    action: Action
    meta: Any = None


Step = OrderPickup | OrderDelivery
VehicleEvent = VehicleDeparture | VehicleArrival | ServiceStart | Step | ServiceFinish | DeparturePostponementExpiration
ModelEvent = (
    VehicleEvent | OrderRequest | OrderCancellation | OrderPostponementExpiration | DecisionPoint | DecisionEnforcement
)

TWELVE_EVENTS: tuple[type[ModelEvent], ...] = get_args(ModelEvent)
