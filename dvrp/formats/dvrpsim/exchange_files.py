"""dvrpsim's `state.json` and `decision.json`."""

from collections.abc import Callable

from msgspec import Struct, field

from dvrp_model import Action, Origin, Route, Visit
from dvrp_model.partial.errors import InputError
from dvrp_model.values import Amount, Time


class ListedVisit(Struct, frozen=True):
    location: str
    pickup_list: tuple[str, ...] | None = None
    delivery_list: tuple[str, ...] | None = None
    earliest_start_time: Time | None = None
    arrival_time: Time | None = None
    service_start_time: Time | None = None
    service_finish_time: Time | None = None
    departure_time: Time | None = None

    def visit(self, *, decided: bool) -> Visit:
        """Only in a decision is `earliest_start_time` a departure time."""
        start = self.earliest_start_time if decided else None
        return Visit(
            location=self.location,
            pickups=self.pickup_list or (),
            deliveries=self.delivery_list or (),
            earliest_start=start,
        )


class VehicleState(Struct, frozen=True):
    status: str
    loaded_orders: tuple[str, ...]
    previous_visit: ListedVisit | None
    current_visit: ListedVisit | None
    next_visits: tuple[ListedVisit, ...]


class OrderState(Struct, frozen=True):
    release_date: Time
    pickup_location: str
    delivery_location: str
    original_id: str | None = None
    quantity: Amount = 0.0
    due_date: Time | None = None
    earliest_pickup_start: Time | None = None
    latest_pickup_start: Time | None = None
    earliest_delivery_start: Time | None = None
    latest_delivery_start: Time | None = None
    pickup_duration: Amount = 0.0
    delivery_duration: Amount = 0.0


class State(Struct, frozen=True):
    time: Time
    vehicles: dict[str, VehicleState]
    open_orders: dict[str, OrderState]
    cancelled_orders: tuple[str, ...] = ()


class VehicleDecision(Struct, frozen=True):
    next_visits: tuple[ListedVisit, ...] | None
    current_visit: ListedVisit | None = None


class OrderDecision(Struct, frozen=True):
    status: str
    postponed_until: Time | None = None


class Decision(Struct, frozen=True):
    vehicles: dict[str, VehicleDecision]
    orders: dict[str, OrderDecision] = field(default_factory=dict)


def action_of(decision: Decision, plans: Callable[[str], tuple[Visit, ...]]) -> Action:
    """`plans` gives a vehicle's next visits, which `"next_visits": null` keeps."""
    decided: dict[str, list[str]] = {"accepted": [], "rejected": [], "postponed": []}
    postponed = {}
    for order, choice in decision.orders.items():
        status = choice.status.lower()
        if status not in decided:
            raise InputError(f'order {order} has the status "{choice.status}", not accepted, rejected or postponed')
        decided[status].append(order)
        if status == "postponed":
            if choice.postponed_until is None:
                raise InputError(f"order {order} is postponed without postponed_until")
            postponed[order] = choice.postponed_until
    routes = {}
    for vehicle, given in decision.vehicles.items():
        if given.next_visits is not None or given.current_visit is not None:
            visits = (
                plans(vehicle) if given.next_visits is None else tuple(v.visit(decided=True) for v in given.next_visits)
            )
            at = None if given.current_visit is None else given.current_visit.visit(decided=False)
            routes[vehicle] = Route(visits, None if at is None else Origin(at.pickups, at.deliveries, at.location))
    return Action(
        accept=tuple(decided["accepted"]), reject=tuple(decided["rejected"]), postpone=postponed, routes=routes
    )
