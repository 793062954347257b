"""dvrpsim's `state.json` and `decision.json`."""

import re
from collections.abc import Callable

from msgspec import Struct, field

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model import Action, Origin, Route, Visit
from dvrp_model.log.errors import InputError
from dvrp_model.values import FOREVER, Amount, Name, Quantity, Time

_STRING_OR_CONSTANT = re.compile(rb'"(?:[^"\\]++|\\.)*+"|Infinity|NaN|1\.7976931348623157e\+308')


def json_of(file: File) -> bytes:
    """The file as strict JSON, line for line. Python writes the infinite limits of a model as `Infinity`."""
    data, forever = file.read(), repr(FOREVER).encode()
    constants = {b"Infinity": forever, b"1.7976931348623157e+308": forever, b"NaN": b'"NaN"'}
    if not any(constant in data for constant in constants):
        return data
    return _STRING_OR_CONSTANT.sub(lambda found: constants.get(found[0], found[0]), data)


class ListedVisit(Struct, frozen=True):
    location: Name
    pickup_list: tuple[Name, ...] | None = None
    delivery_list: tuple[Name, ...] | None = None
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
    loaded_orders: tuple[Name, ...]
    previous_visit: ListedVisit | None
    current_visit: ListedVisit | None
    next_visits: tuple[ListedVisit, ...]


class OrderState(Struct, frozen=True):
    release_date: Time
    pickup_location: Name
    delivery_location: Name
    original_id: Name | None = None
    quantity: Quantity | None = None
    due_date: Time | None = None
    earliest_pickup_start: Time | None = None
    latest_pickup_start: Time | None = None
    earliest_delivery_start: Time | None = None
    latest_delivery_start: Time | None = None
    pickup_duration: Amount | None = None
    delivery_duration: Amount | None = None
    pickup_vehicle: Name | None = None


class State(Struct, frozen=True):
    time: Time
    vehicles: dict[Name, VehicleState]
    open_orders: dict[Name, OrderState]
    cancelled_orders: tuple[Name, ...] = ()


class EditedVisit(Struct, frozen=True):
    """New lists for the visit at which a vehicle waits."""

    location: Name | None = None
    pickup_list: tuple[Name, ...] | None = None
    delivery_list: tuple[Name, ...] | None = None

    def origin(self) -> Origin:
        return Origin(pickups=self.pickup_list or (), deliveries=self.delivery_list or (), location=self.location)


class VehicleDecision(Struct, frozen=True):
    next_visits: tuple[ListedVisit, ...] | None
    current_visit: EditedVisit | None = None


class OrderDecision(Struct, frozen=True):
    status: str
    postponed_until: Time | None = None


class Decision(Struct, frozen=True):
    vehicles: dict[Name, VehicleDecision]
    orders: dict[Name, OrderDecision] = field(default_factory=dict)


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
            routes[vehicle] = Route(visits, None if given.current_visit is None else given.current_visit.origin())
    return Action(
        accept=tuple(decided["accepted"]), reject=tuple(decided["rejected"]), postpone=postponed, routes=routes
    )


STATE, DECISION = "state.json", "decision.json"


def read_state(file: File) -> tuple[State, str]:
    data = json_of(file)
    state: State = json_text.decode(data, State, file.label)
    for name, vehicle in state.vehicles.items():
        if vehicle.current_visit is None and vehicle.previous_visit is None:
            line = json_text.line_of(data.decode(), ("vehicles", name))
            raise InputError(f"vehicle {name} has neither a current nor a previous visit", file.label, line)
    return state, data.decode(errors="replace")
