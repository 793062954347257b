"""The twelve events and their priorities (section 4.3), and the records that stand in where a log shows less."""

from enum import IntEnum
from typing import Any, ClassVar, Literal, get_args

from .actions import Action, Visit
from .instance import Order, Record
from .values import Quantity, Time


class Priority(IntEnum):
    """At one instant, low runs first."""

    LOW = 0
    MEDIUM = 1
    HIGH = 2


class _Event(Record, frozen=True, tag_field="event"):
    priority: ClassVar[Priority] = Priority.MEDIUM
    t: Time

    @property
    def event(self) -> str:
        """The name under which a trace lists it."""
        return str(self.__struct_config__.tag)


class OrderRequest(_Event, frozen=True, tag="order_request"):
    """`details` defines an order that the instance does not list."""

    order: str
    details: Order | None = None
    meta: Any = None


class OrderCancellation(_Event, frozen=True, tag="order_cancellation"):
    order: str
    meta: Any = None


class OrderPickup(_Event, frozen=True, tag="order_pickup"):
    """The end of loading."""

    vehicle: str
    order: str
    location: str | None = None
    meta: Any = None


class OrderDelivery(_Event, frozen=True, tag="order_delivery"):
    """The end of unloading."""

    vehicle: str
    order: str
    location: str | None = None
    meta: Any = None


class OrderPostponementExpiration(_Event, frozen=True, tag="order_postponement_expiration"):
    order: str
    meta: Any = None


class VehicleArrival(_Event, frozen=True, tag="vehicle_arrival"):
    vehicle: str
    location: str | None = None
    meta: Any = None


class VehicleDeparture(_Event, frozen=True, tag="vehicle_departure"):
    vehicle: str
    to: str | None = None
    meta: Any = None


class ServiceStart(_Event, frozen=True, tag="service_start"):
    vehicle: str
    meta: Any = None


class ServiceFinish(_Event, frozen=True, tag="service_finish"):
    vehicle: str
    meta: Any = None


class DeparturePostponementExpiration(_Event, frozen=True, tag="departure_postponement_expiration"):
    vehicle: str
    meta: Any = None


class DecisionPoint(_Event, frozen=True, tag="decision_point"):
    """`callback` says that the user's own code asked for it."""

    priority: ClassVar[Priority] = Priority.HIGH
    callback: bool = False
    meta: Any = None


class DecisionEnforcement(_Event, frozen=True, tag="decision_enforcement"):
    priority: ClassVar[Priority] = Priority.LOW
    action: Action
    meta: Any = None


class OrderRejection(_Event, frozen=True, tag="order_rejection"):
    """Stands in for an action where a log has none."""

    order: str
    meta: Any = None


class OrderAssignment(_Event, frozen=True, tag="order_assignment"):
    """A log without plans says which vehicle is to serve an order."""

    vehicle: str
    order: str
    meta: Any = None


class VehiclePosition(_Event, frozen=True, tag="vehicle_position"):
    """On order evidence, a place where a vehicle was between its pickups and deliveries."""

    vehicle: str
    location: str
    meta: Any = None


class VehicleUpdate(_Event, frozen=True, tag="vehicle_update"):
    """A log without plans changes a vehicle's capacity, or starts or ends a shift or a break."""

    vehicle: str
    capacity: Quantity | None = None
    on_duty: bool | None = None
    meta: Any = None


class Observation(_Event, frozen=True, tag="observation"):
    """The log states where a vehicle is or what it carries, which its events also imply.

    With `after_service`, the load is the one that the vehicle will leave with.
    """

    vehicle: str
    location: str | None = None
    load: tuple[str, ...] | None = None
    ordered: bool = True
    after_service: bool = False
    meta: Any = None


class Restatement(_Event, frozen=True, tag="restatement"):
    """Two statements of a log that must be equal, or of which the first must not be after the second."""

    subject: str
    sources: tuple[str, str]
    values: tuple[Time | str | None, Time | str | None]
    relation: Literal["equal", "not_after"] = "equal"
    vehicle: str | None = None
    order: str | None = None
    meta: Any = None


class StatedVehicle(Record, frozen=True):
    """A vehicle's status as a log states it. `origin` is the visit where it is or that it has left."""

    origin: Visit
    arrival: Time
    service_start: Time | None = None
    service_finish: Time | None = None
    departure: Time | None = None
    load: tuple[str, ...] = ()
    next: tuple[Visit, ...] = ()


class StateSnapshot(_Event, frozen=True, tag="state_snapshot"):
    """A log without the execution states the vehicles, and the orders delivered since its last state.

    `accepted` is given where the log starts in mid-run, so that this state follows from no other.
    """

    vehicles: dict[str, StatedVehicle]
    delivered: tuple[str, ...] = ()
    accepted: tuple[str, ...] | None = None
    meta: Any = None


Step = OrderPickup | OrderDelivery
VehicleEvent = VehicleDeparture | VehicleArrival | ServiceStart | Step | ServiceFinish | DeparturePostponementExpiration
ModelEvent = (
    VehicleEvent | OrderRequest | OrderCancellation | OrderPostponementExpiration | DecisionPoint | DecisionEnforcement
)
Event = (
    ModelEvent
    | OrderRejection
    | OrderAssignment
    | VehiclePosition
    | VehicleUpdate
    | Observation
    | Restatement
    | StateSnapshot
)

EVENT_TYPES: dict[str, type[Event]] = {kind.__struct_config__.tag: kind for kind in get_args(Event)}
TWELVE_EVENTS: tuple[type[ModelEvent], ...] = get_args(ModelEvent)
