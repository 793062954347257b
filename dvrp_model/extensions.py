"""The events that the paper does not have: a vehicle turns, an order changes, or the fleet changes.

A run that has none of them, of an instance that has none of the extensions' fields, is a run of the paper's model.
"""

from typing import Any

from .events import BaseEvent
from .instance import Order, OrderChanges, Vehicle
from .values import Name, PlaceName, Quantity

#: The fields of an order that lie ahead only until the service that picks it up has started.
OF_THE_PICKUP = frozenset(
    ["pickup", "quantity", "earliest_pickup", "latest_pickup", "pickup_duration", "ready", "pickup_windows"]
)
#: The same for its delivery.
OF_THE_DELIVERY = frozenset(
    ["delivery", "earliest_delivery", "latest_delivery", "delivery_duration", "max_ride", "delivery_windows"]
)


class VehicleDiversion(BaseEvent, frozen=True, tag="vehicle_diversion"):
    """A moving vehicle turns at `location`, and goes on `to` another place."""

    vehicle: Name
    location: PlaceName
    to: PlaceName
    meta: Any = None


class OrderUpdate(BaseEvent, frozen=True, tag="order_update"):
    """Fields of an open order change that still lie ahead."""

    order: Name
    changes: OrderChanges
    meta: Any = None


class VehicleUpdate(BaseEvent, frozen=True, tag="vehicle_update"):
    """A vehicle's capacity changes, or a shift or a break starts or ends.

    `details` defines a vehicle that joins, and `location` is where one comes on duty that was elsewhere.
    """

    vehicle: Name
    capacity: Quantity | None = None
    on_duty: bool | None = None
    meta: Any = None
    details: Vehicle | None = None
    location: PlaceName | None = None


EXTENSION_EVENTS = (VehicleDiversion, OrderUpdate, VehicleUpdate)


def changed_fields(order: Order, event: OrderUpdate) -> set[str]:
    """A field that is stated again with its old value is no change."""
    return {key for key, value in event.changes.stated().items() if value != getattr(order, key)}
