"""The free part of a plan in VROOM's whole numbers, and VROOM's answer.

Durations and loads are rounded up, and deadlines and capacities down. Each task counts as a visit of its own, and each
trip at the worst factor to come. So a sequence of tasks is never later or heavier in truth than here.

Each task, and the start and the end of each vehicle, has its own row in the matrices. The way from one row to the next
holds the work at the first, the trip, and the parking at the second, so that VROOM's arrival is our service start.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from math import ceil, floor, frexp, inf, ldexp
from typing import Any, NamedTuple

import numpy as np
import vroom
from numpy.typing import NDArray

from dvrp_model import Order
from dvrp_model.timing import closes, opens, service_duration, windows
from dvrp_model.values import Quantity, dimensions

from ..tour import MARGIN
from .freedom import FreeVehicle, Task
from .plan import Plan

Floats = NDArray[np.float64]
Wholes = NDArray[np.uint32]
Window = tuple[int, int]

#: VROOM's times, costs and distances have 32 bits. No route comes to more than FULL, and so none takes NO_WAY.
FULL, NO_WAY = 2**30, 2**31
#: Its loads have 63 bits, which leaves room to add up all orders.
FULL_LOAD = 2**46
#: The most that is added to each way to tell solutions apart; see `_shares`.
FINGERPRINT = 2**14
#: VROOM's priorities go up to 100. It gives up one order for several whose priorities add up to more.
ON_BOARD, OWED, HIGHEST_PRIZE = 100, 50, 5


class Ways(NamedTuple):
    """From each row to each, for vehicles that are alike. `shares` are of what is left of their limits on driving."""

    times: Floats
    costs: Floats
    shares: Floats


class Bounds(NamedTuple):
    """The windows of each task; and for each vehicle, its window and how much it may drive."""

    windows: list[list[Window]]
    shifts: list[Window]
    shares: list[int]


class Request:
    def __init__(self, plan: Plan, vehicles: Sequence[FreeVehicle]) -> None:
        self._plan, self._state, self._vehicles = plan, plan.state, vehicles
        self.tasks = [task for vehicle in vehicles for task in vehicle.tasks]
        self.tasks += (task for order in plan.left for task in _tasks_of(order))
        self._rows = {task.key: row for row, task in enumerate(self.tasks)}
        self._holders = {order.id: number for number, vehicle in enumerate(vehicles) for order in vehicle.load}
        self._places = [task.place for task in self.tasks]
        self._places += (place for vehicle in vehicles for place in (vehicle.place, vehicle.end or vehicle.place))

        kinds = [self._kind(vehicle) for vehicle in vehicles]
        self._profiles = [kinds.index(kind) for kind in kinds]
        self._trips: dict[object, tuple[Floats, Floats]] = {}
        ways = {profile: self._ways(vehicles[profile]) for profile in dict.fromkeys(self._profiles)}
        self._per_time = _scale(self._horizon(list(ways.values())), FULL)
        longest = max(_finite(each.costs).max() for each in ways.values())
        per_cost = _scale(longest * len(self._places), FULL)
        self._times = {key: _whole(each.times * self._per_time) for key, each in ways.items()}
        self._costs = {key: _whole(np.minimum(each.costs, longest) * per_cost) for key, each in ways.items()}
        self._shares = {key: _shares(each.shares) for key, each in ways.items()}
        self._per_load = self._load_scales()

    def solve(self, effort: int, *, lenient: bool = False, kept: Collection[str] = ()) -> dict[str, list[Task]]:
        """The tasks of each vehicle. The search starts with the `kept` orders as planned, which needs `lenient`."""
        bounds = self._stretched(self._bounds()) if lenient else self._bounds()
        problem = vroom.Input()
        for profile in self._times:
            problem.set_durations_matrix(str(profile), self._times[profile])
            problem.set_costs_matrix(str(profile), self._costs[profile])
            problem.set_distances_matrix(str(profile), self._shares[profile])
        skills = _Numbers()
        problem.add_vehicle([self._vehicle(number, bounds, skills, kept) for number in range(len(self._vehicles))])
        found: dict[str, list[Task]] = {vehicle.name: [] for vehicle in self._vehicles}
        if jobs := list(self._jobs(bounds, skills)):
            problem.add_job(jobs)
            steps = problem.solve(exploration_level=effort, nb_threads=1).routes
            for number, kind, row in zip(steps["vehicle_id"], steps["type"], steps["location_index"], strict=True):
                if kind in ("job", "pickup", "delivery"):
                    found[self._vehicles[number].name].append(self.tasks[row])
        return found

    # The matrices

    def _start(self, number: int) -> int:
        """The row of a vehicle's start. That of its end is the next."""
        return len(self.tasks) + 2 * number

    def _kind(self, vehicle: FreeVehicle) -> object:
        spec, roads = vehicle.tour.spec, self._state.problem.roads[vehicle.name]
        return roads, spec.parking_time, spec.docking_time, vehicle.distance_left, vehicle.driving_left

    def _trips_of(self, vehicle: FreeVehicle) -> tuple[Floats, Floats]:
        """The time and the distance from each row to each."""
        tour, now, roads = vehicle.tour, self._state.t, self._state.problem.roads[vehicle.name]
        assert roads is not None
        if roads not in self._trips:
            numbers = _Numbers()
            rows = [numbers[place] for place in self._places]

            def table(measure: Callable[[str, str], float]) -> Floats:
                values = [[0.0 if start == end else measure(start, end) for end in numbers] for start in numbers]
                return np.array(values, dtype=float)[np.ix_(rows, rows)]

            departures = [now, *roads.changes(now, inf)]
            worst = table(lambda start, end: max(tour.time(start, end, t) for t in departures))
            self._trips[roads] = worst, table(tour.distance)
        times, distances = self._trips[roads]
        return times.copy(), distances.copy()

    def _ways(self, like: FreeVehicle) -> Ways:
        problem, count = self._state.problem, len(self.tasks)
        driving, distances = self._trips_of(like)
        places = np.array(self._places)
        moves = places[:, None] != places
        work = np.zeros(len(places))
        work[:count] = [self._work(like, task) for task in self.tasks]
        times = work[:, None] + driving + [problem.parking_time(like.name, place) for place in self._places]
        costs = distances + moves * [self._plan.pace * like.tour.halt(place) for place in self._places]
        shares = _share(driving, like.driving_left)
        if like.tour.priced_in_distance:
            shares = np.maximum(shares, _share(distances, like.distance_left))

        # VROOM takes a vehicle without tasks to cost nothing. So its first task saves it the way home, and all
        # tasks cost that much more, as no cost may be negative.
        saved = []
        for number, vehicle in enumerate(self._vehicles):
            start, end = self._start(number), self._start(number) + 1
            times[start] += vehicle.halt * moves[start]
            if vehicle.end is None:
                times[:, end], costs[:, end], shares[:, end] = work, 0.0, 0.0
            else:
                times[:, end] += moves[:, end] * problem.docking_time(like.name, vehicle.end)
                times[:, end] -= ~moves[:, end] * problem.parking_time(like.name, vehicle.end)
            saved.append(costs[start, end] if vehicle.must_return and costs[start, end] < inf else 0.0)
        costs[:, :count] += max(saved)
        for number, vehicle in enumerate(self._vehicles):
            fixed = 0.0 if vehicle.name in self._state.begun else vehicle.tour.spec.fixed_cost
            costs[self._start(number), :count] += fixed - saved[number]
        return Ways(times, costs, shares)

    def _work(self, vehicle: FreeVehicle, task: Task) -> float:
        work = ([task.order], []) if task.pickup else ([], [task.order])
        return service_duration(self._state.problem, vehicle.name, task.place, *work)

    # Times

    def _horizon(self, ways: Sequence[Ways]) -> float:
        """No route takes longer from now: it waits for the last opening, and then goes the longest ways."""
        openings = [vehicle.t for vehicle in self._vehicles]
        openings += (each.earliest for vehicle in self._vehicles for each in vehicle.breaks)
        openings += (start for task in self.tasks for start, _ in _windows(task))
        resting = max(sum(each.duration for each in vehicle.breaks) for vehicle in self._vehicles)
        working = max(float(_finite(each.times).max(axis=1).sum()) for each in ways)
        return max(0.0, max(openings) - self._state.t) + resting + working

    def _window(self, start: float, end: float) -> Window:
        """It is empty if it ends before it starts."""
        start, end = ((t - self._state.t) * self._per_time for t in (start, end))
        return ceil(min(max(start, 0), FULL)), floor(min(max(end, -1), FULL))

    def _bounds(self) -> Bounds:
        """A time at which an order is due binds like a hard one, since VROOM knows no lateness."""
        last_pickup = max(vehicle.tour.pickups_until for vehicle in self._vehicles)
        kinds = [self._vehicles[profile] for profile in self._times]
        all_windows = []
        for task in self.tasks:
            done_by = last_pickup if task.pickup else inf if task.order.due is None else task.order.due
            latest = done_by - max(self._work(vehicle, task) for vehicle in kinds)
            all_windows.append([self._window(start, min(end, latest)) for start, end in _windows(task)])
        shifts = [self._window(vehicle.t, vehicle.until) for vehicle in self._vehicles]
        return Bounds(all_windows, shifts, [FULL] * len(shifts))

    def _stretched(self, bounds: Bounds) -> Bounds:
        """The bounds as far as the plan needs them: it may be late, or have less to spare than is rounded away here."""
        for number, vehicle in enumerate(self._vehicles):
            times, shares = self._times[self._profiles[number]], self._shares[self._profiles[number]]
            before, (t, until), share = self._start(number), bounds.shifts[number], 0
            breaks = [(self._window(each.earliest, each.latest), self._lasts(each.duration)) for each in vehicle.breaks]
            for row in (*(self._rows[task.key] for task in vehicle.tasks), before + 1):
                way, is_task = int(times[before, row]), row < len(self.tasks)
                while breaks and (not is_task or t + way >= breaks[0][0][0]):
                    (earliest, _), lasts = breaks.pop(0)
                    t = max(t, earliest) + lasts
                t, share, before = min(t + way, FULL), share + int(shares[before, row]), row
                if is_task:
                    own = bounds.windows[row]
                    t = max(t, next((start for start, end in own if max(t, start) <= end), own[-1][0]))
                    if not any(start <= t <= end for start, end in own):
                        own[-1] = own[-1][0], t
            if vehicle.tasks:
                bounds.shifts[number] = bounds.shifts[number][0], max(until, t)
                bounds.shares[number] = min(max(FULL, share), NO_WAY - 1)
        return bounds

    def _lasts(self, duration: float) -> int:
        return ceil(duration * self._per_time)

    # Loads

    def _load_scales(self) -> dict[str, float]:
        """By dimension. No vehicle needs more room than for all orders."""
        needed: dict[str, float] = {}
        for order in (task.order for task in self.tasks if not task.pickup and task.order.pickup is not None):
            for name, amount in dimensions(order.quantity).items():
                needed[name] = needed.get(name, 0.0) + amount
        return {name: _scale(amount, FULL_LOAD) for name, amount in needed.items()}

    def _amount(self, order: Order) -> list[int]:
        stated = {} if order.pickup is None else dimensions(order.quantity)
        return [ceil(stated.get(name, 0.0) * scale) for name, scale in self._per_load.items()]

    def _room(self, capacity: Quantity | None) -> list[int]:
        if capacity is None:
            return [FULL_LOAD] * len(self._per_load)
        stated = dimensions(capacity)
        rooms = (stated.get(name, 0.0) * (1 + MARGIN / 10) * scale for name, scale in self._per_load.items())
        return [floor(min(room, FULL_LOAD)) for room in rooms]

    # VROOM's records

    def _vehicle(self, number: int, bounds: Bounds, skills: "_Numbers", kept: Collection[str]) -> Any:
        vehicle, (start, until) = self._vehicles[number], bounds.shifts[number]
        t, breaks = start, list[Any]()
        for each in vehicle.breaks:
            (earliest, latest), lasts = self._window(each.earliest, each.latest), self._lasts(each.duration)
            if max(t, earliest) > latest or max(t, earliest) + lasts > until:  # it must be done before it owes this one
                until = min(until, max(latest, t))
                break
            t = max(t, earliest) + lasts
            room = None if each.max_load is None else self._room(each.max_load)
            breaks.append(vroom.Break(len(breaks), [vroom.TimeWindow(earliest, latest)], lasts, max_load=room))
        return vroom.Vehicle(
            number,
            start=self._start(number),
            end=self._start(number) + 1,
            profile=str(self._profiles[number]),
            capacity=self._room(vehicle.tour.capacity),
            skills={skills[each] for each in (number, *vehicle.tour.spec.skills)},
            time_window=vroom.TimeWindow(start, max(start, until)),
            breaks=breaks,
            max_tasks=int(min(max(vehicle.tasks_left, 0), len(self.tasks))),
            max_distance=bounds.shares[number],
            steps=[self._step(task) for task in vehicle.tasks if task.order.id in kept],
        )

    def _step(self, task: Task) -> Any:
        kind = "pickup" if task.pickup else "delivery" if (task.order.id, True) in self._rows else "single"
        return vroom.VehicleStep(kind, self._rows[task.key])

    def _jobs(self, bounds: Bounds, skills: "_Numbers") -> Iterator[Any]:
        """Without the orders that have no window left. The number of a vehicle is a skill that only it has."""
        usable = [[vroom.TimeWindow(*each) for each in own if each[0] <= each[1]] for own in bounds.windows]
        top_prize = max(task.order.prize for task in self.tasks)
        for row, (order, pickup) in enumerate(self.tasks):
            first = self._rows.get((order.id, True))
            if pickup or not usable[row] or (first is not None and not usable[first]):
                continue
            needs = {skills[each] for each in (*order.skills, *self._only_for(order))}
            priority = OWED if self._plan.is_owed(order) else round(HIGHEST_PRIZE * order.prize / (top_prize or 1))
            if first is None:
                yield vroom.Job(
                    row,
                    location=row,
                    delivery=vroom.Amount(self._amount(order)),
                    pickup=vroom.Amount([0] * len(self._per_load)),
                    skills=needs,
                    priority=ON_BOARD if order.id in self._holders else priority,
                    time_windows=usable[row],
                )
            else:
                steps = (vroom.ShipmentStep(each, location=each, time_windows=usable[each]) for each in (first, row))
                yield vroom.Shipment(*steps, amount=vroom.Amount(self._amount(order)), skills=needs, priority=priority)

    def _only_for(self, order: Order) -> list[int]:
        """The number of the one vehicle that may serve an order, if there is such a one. No vehicle has -1."""
        if order.id in self._holders:
            return [self._holders[order.id]]
        if "assignment-final" in self._state.problem.constraints and (name := self._state.assigned.get(order.id)):
            return [next((number for number, each in enumerate(self._vehicles) if each.name == name), -1)]
        return []


class _Numbers(dict[Any, int]):
    """Numbers its keys as they are asked for."""

    def __missing__(self, key: Any) -> int:
        self[key] = len(self)
        return self[key]


def _tasks_of(order: Order) -> list[Task]:
    return [Task(order, False)] if order.pickup is None else [Task(order, True), Task(order, False)]


def _windows(task: Task) -> list[tuple[float, float]]:
    """At least one. Single bounds can leave some of them empty."""
    earliest, latest = opens(*task), closes(*task)
    stated = windows(*task) or ((-inf, inf),)
    return [(max(start, earliest), end if latest is None else min(end, latest)) for start, end in stated]


def _scale(largest: float, full: int) -> float:
    """A power of two, so that scaling is exact. Half of `full` is left for what rounding up adds."""
    return ldexp(full / 2, -max(frexp(largest)[1], -900))


def _finite(values: Floats) -> Floats:
    return np.where(values < inf, values, 0.0)


def _whole(values: Floats) -> Wholes:
    return np.ceil(np.clip(values, 0, NO_WAY)).astype(np.uint32)


def _share(amounts: Floats, left: float) -> Floats:
    """Of what is left of a limit. More than all of it counts as twice that."""
    if left == inf or left <= 0:
        return np.where(amounts > max(left, 0.0), 2.0, 0.0)
    return np.minimum(amounts, 2 * left) / left


def _shares(shares: Floats) -> Wholes:
    """VROOM's distances, which bound a route and cost nothing. They also give each solution a fingerprint.

    VROOM starts its searches as threads, even if only one may run. Of first solutions with the same totals, it goes on
    with the one that happens to be found first. With a fixed random amount on each way, those are the same solution.
    """
    return _whole(shares * FULL + np.random.RandomState(0).randint(FINGERPRINT, size=shares.shape))
