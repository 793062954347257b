"""Runs an algorithm that was written for dvrpsim: `state.json` in, `decision.json` out."""

import inspect
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec import to_builtins

from dvrp.engine.stopping import Stop
from dvrp.formats.files import json_text
from dvrp.host.programs import command_words, run_once
from dvrp.host.user_code import load
from dvrp_model import Action, Manhattan, Order, State, VehicleStatus, Visit
from dvrp_model.due import opens
from dvrp_model.state import EN_ROUTE

from .exchange_files import Decision, action_of

_STATUS = {"idle": "IDLE", "en_route": "EN_ROUTE", "waiting": "WAITING_FOR_SERVICE", "serving": "UNDER_SERVICE"}
_STOP_TIMES = ("parking_time", "docking_time")
_OF_A_VEHICLE = ("end_location", "max_duration", "max_driving", "max_distance", *_STOP_TIMES)


class DvrpsimAlgorithm:
    """A command, or a Python function that takes the state, the two files' names, or nothing."""

    def __init__(self, target: str, folder: Path) -> None:
        self._state, self._decision = folder / "state.json", folder / "decision.json"
        self._function = load(target, "function") if re.fullmatch(r"\S+:\w+", target) else None
        self._words = [] if self._function else command_words(target)

    def decide(self, state: State) -> Action:
        return action_of(
            self._ask(state), lambda vehicle: state.vehicles[vehicle].next if vehicle in state.vehicles else ()
        )

    def _ask(self, state: State) -> Decision:
        shown = self._describe(state)
        arity = len(inspect.signature(self._function).parameters) if self._function else 0
        if self._function is not None and arity == 1:
            return json_text.convert(self._function(shown), Decision, "the decision")
        self._state.parent.mkdir(parents=True, exist_ok=True)
        self._decision.unlink(missing_ok=True)
        self._state.write_text(json.dumps(shown, indent=2), encoding="utf-8")
        files = str(self._state), str(self._decision)
        if self._function is not None:
            self._function(*files[:arity])
        else:
            run_once([word.replace("{state}", files[0]).replace("{decision}", files[1]) for word in self._words])
        if not self._decision.is_file():
            raise Stop(f"the algorithm wrote no {self._decision}")
        data = self._decision.read_bytes().removeprefix(b"\xef\xbb\xbf")
        return json_text.decode(data, Decision, files[1])

    def _describe(self, state: State) -> dict[str, Any]:
        described = {
            "time": state.t,
            "vehicles": {vehicle: _vehicle(state, status) for vehicle, status in state.vehicles.items()},
            "open_orders": {order.id: _order(state, order) for order in state.open.values()},
            "cancelled_orders": [order for order, outcome in state.closed.items() if outcome == "cancelled"],
            "aux": _extensions(state),
        }
        return described | {"static": _static(state)}


def _vehicle(state: State, status: VehicleStatus) -> dict[str, Any]:
    origin, moving = status.origin, status.phase == EN_ROUTE
    current = {
        "location": origin.location,
        "arrival_time": origin.arrival,
        "service_start_time": origin.service_start,
        "service_finish_time": origin.service_finish,
        "pickup_list": list(origin.pickups),
        "delivery_list": list(origin.deliveries),
        "aux": {},
    }
    return {
        "status": _STATUS[status.phase],
        "loaded_orders": list(status.load),
        "previous_visit": {"location": origin.location, "departure_time": origin.departure} if moving else None,
        "current_visit": None if moving else current,
        "next_visits": [_visit(state, visit) for visit in status.next],
    }


def _visit(state: State, visit: Visit) -> dict[str, Any]:
    listed = [(order, True) for order in visit.pickups] + [(order, False) for order in visit.deliveries]
    return {
        "location": visit.location,
        "pickup_list": list(visit.pickups),
        "delivery_list": list(visit.deliveries),
        # In a state, dvrpsim puts the orders' earliest service time here, not the departure time.
        "earliest_start_time": max([0, *(opens(state.open[o], pickup) for o, pickup in listed if o in state.open)]),
        "aux": {},
        **dict.fromkeys(("arrival_time", "service_start_time", "service_finish_time", "departure_time")),
    }


def _order(state: State, order: Order) -> dict[str, Any]:
    carrier, assigned = state.carrier.get(order.id), state.assigned.get(order.id)
    return {
        "id": order.id,
        "original_id": order.group or order.id,
        "quantity": order.quantity,
        "release_date": order.release,
        "due_date": order.due,
        "pickup_location": order.pickup,
        "earliest_pickup_start": order.earliest_pickup,
        "latest_pickup_start": order.latest_pickup,
        "pickup_duration": order.pickup_duration,
        "delivery_location": order.delivery,
        "earliest_delivery_start": order.earliest_delivery,
        "latest_delivery_start": order.latest_delivery,
        "delivery_duration": order.delivery_duration,
        "pickup_time": state.picked_up_at.get(order.id),
        "pickup_vehicle": carrier,
        "aux": (order.meta if isinstance(order.meta, dict) else {}) | _stated(order, ["max_ride"]),
        "assigned_vehicle": carrier
        or (assigned if assigned and state.vehicles[assigned].plans_pickup(order.id) else None),
    }


def _stated(record: object, keys: Iterable[str]) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(record, key)) is not None}


def _extensions(state: State) -> dict[str, Any]:
    """What dvrpsim's state has no field for, under the names of the instance format. Empty if none of it is used."""
    problem = state.problem
    found = {
        "vehicles": {name: own for name, each in problem.vehicles.items() if (own := _stated(each, _OF_A_VEHICLE))},
        "locations": {name: own for name, each in problem.locations.items() if (own := _stated(each, _STOP_TIMES))},
        "joined": to_builtins(dict(state.joined)),
        "diversion": problem.instance.diversion,
    }
    return {key: value for key, value in found.items() if value}


def _static(state: State) -> dict[str, Any]:
    """What dvrpsim's same-day example adds to each state, with speeds per hour."""
    instance = state.problem.instance
    if (
        instance.objective is None
        or instance.objective.kind != "same-day"
        or not isinstance(instance.travel, Manhattan)
    ):
        return {}
    speed, fleet = round(instance.travel.speed * 60, 9), state.problem.vehicles.values()
    return {
        "locations": {place.id: {"id": place.id, "x": place.x, "y": place.y} for place in instance.locations},
        "vehicles": {v.id: {"id": v.id, "initial_location": v.location, "speed": speed} for v in fleet},
        "depot_deadline": max(vehicle.available_until or 0 for vehicle in fleet),
    }
