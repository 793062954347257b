"""What an agent sees: a row for the order and one for each vehicle, free of the instance's units."""

import math
from collections.abc import Iterable
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from dvrp.simulation.policies.tour import Tour
from dvrp_model import Order, State
from dvrp_model.problem import Problem
from dvrp_model.state import IDLE
from dvrp_model.timing import closes, opens_from, place_of
from dvrp_model.values import dimensions, total

from .dispatching import Questions, check_fleet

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
    """The units of an episode, from what is known when it begins. `trip` is that of time."""

    def __init__(self, state: State, trip: float | None = None) -> None:
        problem = state.problem
        listed, starts = list(problem.locations), [vehicle.location for vehicle in problem.vehicles.values()]
        ends = [(_first_place(order), order.delivery) for order in state.open.values()]
        self.trip = (
            trip or _mean_time(problem, pairwise(listed)) or _mean_time(problem, [*pairwise(starts), *ends]) or 1.0
        )
        self.start = problem.start_time
        self._low, self._high = np.full(2, np.inf), np.full(2, -np.inf)
        self.cover(state, [*listed, *starts])

    def cover(self, state: State, places: Iterable[str]) -> None:
        """Let the unit square hold these places too."""
        if points := [point for place in places if (point := _point(state, place))]:
            self._low = np.minimum(self._low, np.min(points, axis=0))
            self._high = np.maximum(self._high, np.max(points, axis=0))

    def position(self, state: State, place: str) -> tuple[float, float]:
        """Of a place that is covered. One without coordinates is at the corner."""
        if (point := _point(state, place)) is None:
            return 0.0, 0.0
        x, y = (point - self._low) / (np.max(self._high - self._low) or 1.0)
        return x, y


def _mean_time(problem: Problem, trips: Iterable[tuple[str, str]]) -> float | None:
    times = [problem.least_time(name, *trip) for name in islice(problem.vehicles, 1) for trip in islice(trips, 200)]
    known = [time for time in times if time and time < math.inf]
    return sum(known) / len(known) if known else None


def _point(state: State, place: str) -> tuple[float, float] | None:
    found = state.problem.locations[place]
    return None if found.x is None or found.y is None else (found.x, found.y)


def observe(questions: Questions | None, slots: int, scales: Scales) -> Observation:
    """All zeros once the run has ended, and for a vehicle that is not there."""
    order, vehicles = np.zeros(len(ORDER_FEATURES)), np.zeros((slots, len(VEHICLE_FEATURES)))
    if questions is not None:
        state, fleet = questions.state, questions.state.vehicles
        check_fleet(len(fleet), slots)
        first = questions.shipment.orders[0]
        ends = (place for vehicle in fleet for place in _next_and_last_place(questions.tour(vehicle)))
        scales.cover(state, [_first_place(first), first.delivery, *ends])
        order[:] = _of_the_order(state, questions, scales)
        for row, vehicle in zip(vehicles, fleet, strict=False):
            row[:] = _of_a_vehicle(state, questions, vehicle, scales)
    rows = {"order": order, "vehicles": vehicles}
    return {key: np.clip(np.nan_to_num(values), -LIMIT, LIMIT).astype(np.float32) for key, values in rows.items()}


def _of_the_order(state: State, questions: Questions, scales: Scales) -> list[float]:
    order, unit = questions.shipment.orders[0], scales.trip
    start, has_pickup = _first_place(order), order.pickup is not None
    trip = questions.tour(next(iter(state.vehicles))).time(start, order.delivery, state.t) if state.vehicles else 0
    deadlines = order.due, closes(order, pickup=False), closes(order, pickup=True)
    due = min((t for t in deadlines if t is not None), default=None)
    return [
        (state.t - scales.start) / unit,
        *scales.position(state, start),
        *scales.position(state, order.delivery),
        min((_share(questions.shipment.room, state, vehicle) for vehicle in state.vehicles), default=0.0),
        trip / unit,
        (opens_from(order, has_pickup, state.t, state.tolerance) - state.t) / unit,
        0.0 if due is None else (due - state.t) / unit,
        due is not None,
        questions.left - 1,
    ]


def _of_a_vehicle(state: State, questions: Questions, vehicle: str, scales: Scales) -> list[float]:
    status, tour, unit = state.vehicles[vehicle], questions.tour(vehicle), scales.trip
    placement, (ahead, last) = questions.placements.get(vehicle), _next_and_last_place(tour)
    return [
        True,
        placement is not None,
        0.0 if placement is None else placement.cost / tour.pace / unit,
        status.phase == IDLE and len(tour.stops) == 1,
        *scales.position(state, ahead),
        *scales.position(state, last),
        max(0.0, tour.ends[-1] - state.t) / unit,
        tour.time(last, _first_place(questions.shipment.orders[0]), state.t) / unit,
        len(tour.stops) - 1,
        _share(total(order.quantity for order in tour.load), state, vehicle),
    ]


def _first_place(order: Order) -> str:
    """A service request shows as an order with both ends at one place."""
    return place_of(order, pickup=True)


def _next_and_last_place(tour: Tour) -> tuple[str, str]:
    return tour.status.destination or tour.status.origin.location, tour.stops[-1].location


def _share(quantity: dict[str, float], state: State, vehicle: str) -> float:
    """Of a vehicle's capacity, in the dimension in which it is largest."""
    if (capacity := state.capacities[vehicle]) is None:
        return 0.0
    room = dimensions(capacity)
    return max(
        (amount / room[name] if room.get(name) else LIMIT for name, amount in quantity.items() if amount), default=0.0
    )
