"""What an agent sees: a row for the order and one for each vehicle, free of the instance's units."""

import math
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from dvrp_model import Instance, State
from dvrp_model.problem import Problem
from dvrp_model.state import IDLE
from dvrp_model.values import dimensions, total

from .dispatching import Dispatcher

ORDER_FEATURES = (
    *("time", "pickup_x", "pickup_y", "delivery_x", "delivery_y", "size"),
    *("trip", "opens_in", "due_in", "has_due", "orders_waiting"),
)
VEHICLE_FEATURES = (
    *("present", "feasible", "extra_cost", "idle", "x", "y", "end_x", "end_y"),
    *("free_in", "way_to_pickup", "stops", "load"),
)
#: No feature lies further from zero.
LIMIT = 1000.0

Observation = dict[str, NDArray[np.float32]]


class Scales:
    """`trip` is the unit of time: the mean time between neighbours in the list of locations."""

    def __init__(self, instance: Instance) -> None:
        problem, places = Problem(instance), [*instance.locations]
        ids = [place.id for place in places] or [vehicle.location for vehicle in instance.vehicles]
        pairs = [*islice(pairwise(ids), 200), *((order.pickup, order.delivery) for order in instance.orders[:200])]
        pairs = pairs[:200] if len(places) > 1 else pairs
        times = [problem.least_time(name, *pair) for name in islice(problem.vehicles, 1) for pair in pairs]
        known = [time for time in times if time and time < math.inf]
        self.trip = sum(known) / len(known) if known else 1.0
        self.start = instance.start_time
        named = (problem.locations.get(place) for pair in pairs for place in pair)
        points = [(p.x, p.y) for p in (*places, *named) if p and p.x is not None and p.y is not None] or [(0.0, 0.0)]
        self._corner = np.min(points, axis=0)
        self._side = float(np.max(np.max(points, axis=0) - self._corner)) or 1.0

    def position(self, state: State, place: str) -> tuple[float, float]:
        """In the unit square, or at its corner if the place has no coordinates."""
        found = state.problem.locations[place]
        if found.x is None or found.y is None:
            return 0.0, 0.0
        return (found.x - self._corner[0]) / self._side, (found.y - self._corner[1]) / self._side


def observe(dispatcher: Dispatcher, fleet: list[str], slots: int, scales: Scales) -> Observation:
    """All zeros once the run has ended, and for a vehicle that is not there."""
    order, vehicles = np.zeros(len(ORDER_FEATURES)), np.zeros((slots, len(VEHICLE_FEATURES)))
    if (state := dispatcher.state) is not None:
        order[:] = _of_the_order(state, dispatcher, scales)
        for row, vehicle in zip(vehicles, fleet, strict=False):
            row[:] = _of_a_vehicle(state, dispatcher, vehicle, scales)
    rows = {"order": order, "vehicles": vehicles}
    return {key: np.clip(np.nan_to_num(values), -LIMIT, LIMIT).astype(np.float32) for key, values in rows.items()}


def _of_the_order(state: State, dispatcher: Dispatcher, scales: Scales) -> list[float]:
    order, unit = dispatcher.shipment.orders[0], scales.trip
    trip = (
        dispatcher.tour(next(iter(state.vehicles))).time(order.pickup, order.delivery, state.t) if state.vehicles else 0
    )
    due = min((t for t in (order.due, order.latest_delivery, order.latest_pickup) if t is not None), default=None)
    return [
        (state.t - scales.start) / unit,
        *scales.position(state, order.pickup),
        *scales.position(state, order.delivery),
        min((_share(dispatcher.shipment.room, state, vehicle) for vehicle in state.vehicles), default=0.0),
        trip / unit,
        0.0 if order.earliest_pickup is None else max(0.0, order.earliest_pickup - state.t) / unit,
        0.0 if due is None else (due - state.t) / unit,
        due is not None,
        dispatcher.waiting,
    ]


def _of_a_vehicle(state: State, dispatcher: Dispatcher, vehicle: str, scales: Scales) -> list[float]:
    status, tour, unit = state.vehicles[vehicle], dispatcher.tour(vehicle), scales.trip
    placement, last = dispatcher.placements.get(vehicle), tour.stops[-1].location
    return [
        True,
        placement is not None,
        0.0 if placement is None else placement.cost / tour.pace / unit,
        status.phase == IDLE and len(tour.stops) == 1,
        *scales.position(state, status.destination or status.origin.location),
        *scales.position(state, last),
        max(0.0, tour.ends[-1] - state.t) / unit,
        tour.time(last, dispatcher.shipment.orders[0].pickup, state.t) / unit,
        len(tour.stops) - 1,
        _share(total(order.quantity for order in tour.load), state, vehicle),
    ]


def _share(quantity: dict[str, float], state: State, vehicle: str) -> float:
    """Of a vehicle's capacity, in the dimension in which it is largest."""
    if (capacity := state.capacities[vehicle]) is None:
        return 0.0
    room = dimensions(capacity)
    return max(
        (amount / room[name] if room.get(name) else LIMIT for name, amount in quantity.items() if amount), default=0.0
    )
