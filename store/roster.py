"""The places, vehicles and orders of a run as rows: those of its instance, and what its events add and change."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any

import msgspec

from dvrp_model import (
    DecisionEnforcement,
    Dispatch,
    Event,
    Instance,
    Order,
    OrderRequest,
    OrderUpdate,
    Vehicle,
    VehicleDiversion,
    VehicleUpdate,
    initial_state,
)
from dvrp_model.extensions import changed_fields
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.stream import Header
from dvrp_model.travel.places import Places

Rows = list[tuple[Any, ...]]

_DEFINING = frozenset([OrderRequest, OrderUpdate, VehicleUpdate, VehicleDiversion, DecisionEnforcement, Dispatch])
# In the order of the columns in `schema`.
_of_a_place = attrgetter("id", "x", "y", "docks", "parking_time", "docking_time")
_of_a_vehicle = attrgetter(
    *("id", "location", "loading", "capacity", "end_location"),
    *("max_duration", "max_driving", "max_distance", "parking_time", "docking_time", "max_tasks", "fixed_cost"),
)
_of_an_order = attrgetter("id", "pickup", "delivery", "group", "release", "due", "quantity", "max_ride", "prize")


class Roster:
    """The places, vehicles and orders that a run's events define.

    Of two definitions the first holds, and the instance's goes before all.
    """

    def __init__(self) -> None:
        self._orders: dict[str, Order] = {}
        self._joining: dict[str, tuple[Vehicle, float]] = {}
        self._places: set[Any] = set()
        self._has_updates = False

    def note(self, events: Sequence[Event], places: Iterable[str | None]) -> None:
        """Take note of some events. `places` are those at which they happen."""
        self._places.update(places)
        for event in [event for event in events if type(event) in _DEFINING]:
            if isinstance(event, DecisionEnforcement | Dispatch):
                routes = event.routes if isinstance(event, Dispatch) else event.action.routes
                self._places.update([visit.location for route in routes.values() for visit in route.next])
            elif isinstance(event, OrderRequest) and event.details is not None:
                self._orders.setdefault(event.order, event.details)
            elif isinstance(event, VehicleUpdate) and event.details is not None:
                self._joining.setdefault(event.vehicle, (event.details, event.t))
            elif isinstance(event, OrderUpdate):
                self._places.update((event.changes.pickup, event.changes.delivery))
                self._has_updates = True
            elif isinstance(event, VehicleDiversion):
                self._places.add(event.to)

    def tables(self, header: Header, bodies: Iterable[str]) -> dict[str, Rows]:
        """Rows by table, without the run's id. `bodies` are the events, which are read only if one updates an order."""
        instance = header.instance
        orders = self._orders | {order.id: order for order in instance.orders}
        fleet: dict[str, tuple[Vehicle, float | None]] = {**self._joining}
        fleet |= {vehicle.id: (vehicle, None) for vehicle in instance.vehicles}
        named = self._places.union(
            (place for order in orders.values() for place in (order.pickup, order.delivery)),
            (place for vehicle, _ in fleet.values() for place in (vehicle.location, vehicle.end_location)),
        )
        changes = _apply_updates(header, bodies, orders) if self._has_updates else []
        carriers = {order: vehicle.id for vehicle in instance.vehicles for order in vehicle.load}
        return {
            "locations": _location_rows(instance, named),
            "vehicles": [_vehicle_row(vehicle, joined) for vehicle, joined in fleet.values()],
            "orders": [_order_row(order, carriers.get(order.id)) for order in orders.values()],
            "order_changes": changes,
        }


def _vehicle_row(vehicle: Vehicle, joined: float | None) -> tuple[Any, ...]:
    return (*_of_a_vehicle(vehicle), *_as_json(vehicle.skills, vehicle.breaks), joined)


def _order_row(order: Order, carrier: str | None) -> tuple[Any, ...]:
    return (*_of_an_order(order), *_as_json(order.skills, order.pickup_windows, order.delivery_windows), carrier)


def _as_json(*lists: tuple[Any, ...]) -> list[str | None]:
    """An empty list is null."""
    return [_as_text(items) if items else None for items in lists]


def _location_rows(instance: Instance, named: set[Any]) -> Rows:
    """A name that is neither a point nor a junction to turn at is a fault of the log, and no place."""
    places, listed = Places(instance), {place.id for place in instance.locations}
    unlisted = sorted(name for name in named - listed if isinstance(name, str) and name in places)
    return [(*_of_a_place(places[name]), name in listed) for name in (*places, *unlisted)]


def _apply_updates(header: Header, bodies: Iterable[str], orders: dict[str, Order]) -> Rows:
    """Gives `orders` their last values, and returns the changes. Only the state knows which updates come too late."""
    state, normalizer = (
        initial_state(header.instance, evidence=header.evidence),
        IdNormalizer(header.instance.locations),
    )
    rows: Rows = []
    for step, body in enumerate(bodies, 1):
        event = normalizer.decode(body, Event)
        old = state.open.get(event.order) if isinstance(event, OrderUpdate) else None
        apply_leniently(state, event)
        if old is not None:
            new = orders[old.id] = state.open[old.id]
            for field in sorted(changed_fields(old, event)):
                rows.append(
                    (step, field, event.t, old.id, _as_text(getattr(old, field)), _as_text(getattr(new, field)))
                )
    return rows


def _as_text(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else msgspec.json.encode(value).decode()
