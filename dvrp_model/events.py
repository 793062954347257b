"""The twelve events and their priorities (section 4.3)."""

from enum import IntEnum
from typing import Any, ClassVar, get_args

from .actions import Action
from .instance import Order, Record
from .values import Name, PlaceName, Time


class Priority(IntEnum):
    """The order of events at one instant: the lowest comes first."""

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
    """An order becomes known and open. `details` defines one that the instance does not list."""

    order: Name
    details: Order | None = None
    meta: Any = None


class OrderCancellation(BaseEvent, frozen=True, tag="order_cancellation"):
    """An open order is withdrawn."""

    order: Name
    meta: Any = None


class OrderPickup(BaseEvent, frozen=True, tag="order_pickup"):
    """An order is on board: its loading has ended."""

    vehicle: Name
    order: Name
    location: PlaceName | None = None
    meta: Any = None


class OrderDelivery(BaseEvent, frozen=True, tag="order_delivery"):
    """An order is delivered: its unloading has ended."""

    vehicle: Name
    order: Name
    location: PlaceName | None = None
    meta: Any = None


class OrderPostponementExpiration(BaseEvent, frozen=True, tag="order_postponement_expiration"):
    """The time until which the decision on an order was postponed has come."""

    order: Name
    meta: Any = None


class VehicleArrival(BaseEvent, frozen=True, tag="vehicle_arrival"):
    """A vehicle reaches the place of its next visit."""

    vehicle: Name
    location: PlaceName | None = None
    meta: Any = None


class VehicleDeparture(BaseEvent, frozen=True, tag="vehicle_departure"):
    """A vehicle leaves for its next visit."""

    vehicle: Name
    to: PlaceName | None = None
    meta: Any = None


class ServiceStart(BaseEvent, frozen=True, tag="service_start"):
    """A vehicle begins the deliveries and pickups of its visit."""

    vehicle: Name
    meta: Any = None


class ServiceFinish(BaseEvent, frozen=True, tag="service_finish"):
    """A vehicle has finished the work of its visit."""

    vehicle: Name
    meta: Any = None


class DeparturePostponementExpiration(BaseEvent, frozen=True, tag="departure_postponement_expiration"):
    """The time until which a vehicle's departure was put off has come."""

    vehicle: Name
    meta: Any = None


class DecisionPoint(BaseEvent, frozen=True, tag="decision_point"):
    """The policy is asked for an action. `callback` says that the user's own code asked for this."""

    priority: ClassVar[Priority] = Priority.HIGH
    callback: bool = False
    meta: Any = None


class DecisionEnforcement(BaseEvent, frozen=True, tag="decision_enforcement"):
    """The policy's action takes effect."""

    priority: ClassVar[Priority] = Priority.LOW
    action: Action
    meta: Any = None


Step = OrderPickup | OrderDelivery
VehicleEvent = VehicleDeparture | VehicleArrival | ServiceStart | Step | ServiceFinish | DeparturePostponementExpiration
ModelEvent = (
    VehicleEvent | OrderRequest | OrderCancellation | OrderPostponementExpiration | DecisionPoint | DecisionEnforcement
)

TWELVE_EVENTS: tuple[type[ModelEvent], ...] = get_args(ModelEvent)
