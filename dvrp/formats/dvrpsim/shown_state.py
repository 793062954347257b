"""A state as dvrpsim's `get_state` shows it, with what the algorithm has left on visits and orders."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from msgspec import to_builtins

from dvrp_model import Manhattan, Order, State, VehicleStatus, Visit
from dvrp_model.state import EN_ROUTE
from dvrp_model.timing import opens

Json = dict[str, Any]

_STATUS = {"idle": "IDLE", "en_route": "EN_ROUTE", "waiting": "WAITING_FOR_SERVICE", "serving": "UNDER_SERVICE"}
_VISIT_TIMES = ("arrival_time", "service_start_time", "service_finish_time", "departure_time")
_STOP_TIMES = ("parking_time", "docking_time")
_OF_A_VEHICLE = ("end_location", "max_duration", "max_driving", "max_distance", "max_tasks", *_STOP_TIMES)
#: Fields whose default, an empty list or 0, says nothing.
_WHERE_USED = ("pickup_windows", "delivery_windows", "skills", "prize", "fixed_cost")


def remarks_on(visit: Json) -> Json:
    """What dvrpsim keeps of a decided visit without acting on it, and hands back in later states."""
    return {"aux": visit.get("aux", {})} | {key: visit.get(key) for key in _VISIT_TIMES}


class ShownStates:
    """Describes the states of one run. As in dvrpsim, an `aux` is the same object each time that it is shown."""

    def __init__(self) -> None:
        self._remarks: dict[str, list[Json]] = {}  # of each vehicle's origin visit and next visits
        self._decided: dict[str, list[Json]] = {}  # of the plans that are yet to be enforced
        self._aux: dict[str, tuple[Json, Json]] = {}  # of each open order: as the instance has it, and as shown
        self._ranks: dict[str, int] = {}  # of the orders, by their request

    def decided(self, remarks: dict[str, list[Json]]) -> None:
        """Takes the remarks on the next visits of each vehicle that gets a new plan."""
        self._decided = remarks

    def follow(self, state: State) -> None:
        """Drops the remarks on the visits that vehicles have left behind."""
        for vehicle, status in state.vehicles.items():
            kept, count = self._remarks.get(vehicle, []), 1 + len(status.next)
            self._remarks[vehicle] = [remarks_on({}) for _ in range(count - len(kept))] + kept[-count:]

    def describe(self, state: State) -> Json:
        for vehicle in self._decided.keys() & self._remarks.keys():
            self._remarks[vehicle][1:] = self._decided[vehicle]
        self._decided = {}
        self.follow(state)
        self._aux = {order.id: self._aux_of(order) for order in state.open.values()}
        cancelled = [order for order, outcome in state.closed.items() if outcome == "cancelled"]
        for order in (*cancelled, *state.open):
            self._ranks.setdefault(order, len(self._ranks))
        return {
            "time": _plain(state.t),
            "vehicles": {name: _vehicle(state, status, self._remarks[name]) for name, status in state.vehicles.items()},
            "open_orders": {name: _order(state, order, self._aux[name][1]) for name, order in state.open.items()},
            "cancelled_orders": sorted(cancelled, key=self._ranks.__getitem__),
            "aux": _plain(_extensions(state)),
            "static": _plain(_static(state)),
        }

    def _aux_of(self, order: Order) -> tuple[Json, Json]:
        stated = (order.meta if isinstance(order.meta, dict) else {}) | _plain(_stated(order, ["max_ride"]))
        before, shown = self._aux.get(order.id, ({}, {}))
        if stated != before:
            for key in before.keys() - stated.keys():
                shown.pop(key, None)
            shown.update(deepcopy(stated))
        return stated, shown


def _plain(value: Any) -> Any:
    """Whole numbers as integers, which is how models state them: an algorithm may count or index by them."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _vehicle(state: State, status: VehicleStatus, remarks: list[Json]) -> Json:
    origin, here = status.origin, remarks[0]
    previous = current = None
    if status.phase == EN_ROUTE:
        previous = {"location": origin.location, "departure_time": _plain(origin.departure)}
    else:
        times = {"service_start_time": origin.service_start, "service_finish_time": origin.service_finish}
        current = {
            "location": origin.location,
            "arrival_time": _plain(origin.arrival),
            **{key: here[key] if t is None else _plain(t) for key, t in times.items()},
            "pickup_list": list(origin.pickups),
            "delivery_list": list(origin.deliveries),
            "aux": here["aux"],
        }
    return {
        "status": _STATUS[status.phase],
        "loaded_orders": list(status.load),
        "previous_visit": previous,
        "current_visit": current,
        "next_visits": [_visit(state, visit) | kept for visit, kept in zip(status.next, remarks[1:], strict=True)],
    }


def _visit(state: State, visit: Visit) -> Json:
    listed = [(order, True) for order in visit.pickups] + [(order, False) for order in visit.deliveries]
    windows = [opens(state.open[order], pickup) for order, pickup in listed if order in state.open]
    return {
        "location": visit.location,
        "pickup_list": list(visit.pickups),
        "delivery_list": list(visit.deliveries),
        # In a state, dvrpsim puts the orders' earliest service time here, not the departure time.
        "earliest_start_time": _plain(max([0, *windows])),
    }


def _order(state: State, order: Order, aux: Json) -> Json:
    carrier, assigned = state.carrier.get(order.id), state.assigned.get(order.id)
    planner = assigned if assigned and state.vehicles[assigned].plans_pickup(order.id) else None
    fields = {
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
    }
    return {**_plain(fields), "aux": aux, "assigned_vehicle": carrier or planner}


def _stated(record: object, keys: Iterable[str]) -> Json:
    """These fields where they are not None, and those of `_WHERE_USED` that the record has and uses."""
    stated = {key: value for key in keys if (value := getattr(record, key)) is not None}
    return stated | {key: value for key in _WHERE_USED if (value := getattr(record, key, None))}


def _extensions(state: State) -> Json:
    """What dvrpsim's state has no field for, under the names of the instance format. Empty if none of it is used."""
    problem = state.problem
    found = {
        "vehicles": {name: own for name, each in problem.vehicles.items() if (own := _stated(each, _OF_A_VEHICLE))},
        "locations": {name: own for name, each in problem.locations.items() if (own := _stated(each, _STOP_TIMES))},
        "joined": to_builtins(dict(state.joined)),
        "diversion": problem.instance.diversion,
        "weights": problem.instance.objective and problem.instance.objective.weights,
    }
    return {key: value for key, value in found.items() if value}


def _static(state: State) -> Json:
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
