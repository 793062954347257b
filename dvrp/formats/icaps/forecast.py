"""When the vehicles will arrive and leave if no plan changes, as the ICAPS 2021 simulator works it out.

That simulator keeps no queue of events from one epoch to the next. After each answer it starts every vehicle again as a
SimPy process, and runs all plans to their end. The order of those starts, and SimPy's order of events, decide which of
two arrivals in one second gets the port. So this uses SimPy too, and waits for the same things in the same order.
"""

import heapq
import math
from collections.abc import Generator, Mapping
from typing import Any

import simpy
from msgspec import Struct, field
from simpy.resources.resource import Request

from dvrp_model import Order, Route, State, Visit
from dvrp_model.state import EN_ROUTE, IDLE, WAITING
from dvrp_model.timing import service_duration, service_end

Process = Generator[simpy.Event, Any, None]


class Forecast(Struct):
    #: By vehicle and time of arrival: the place in the line of all arrivals, and the end of that stop.
    arrival_order: dict[tuple[str, float], int] = field(default_factory=dict)
    leave_time: dict[tuple[str, float], float] = field(default_factory=dict)
    #: How long each vehicle's first stop takes, with its wait for a port.
    first_stay: dict[str, float] = field(default_factory=dict)


def forecast_of(state: State, routes: Mapping[str, Route] | None = None) -> Forecast:
    """`routes` replace the plans that the state has."""
    run = _Projection(state)
    for vehicle in run.starting_order():
        plan = routes[vehicle].next if routes and vehicle in routes else state.vehicles[vehicle].next
        run.clock.process(run.drive(vehicle, plan))
    run.clock.run()
    return run.forecast


class _Projection:
    def __init__(self, state: State) -> None:
        self.state, self.clock, self.forecast = state, simpy.Environment(initial_time=state.t), Forecast()
        self.docked = {vehicle: t for vehicle, t in leave_times(state).items() if t > state.t}
        self.ports: dict[str, simpy.Resource] = {}

    def starting_order(self) -> list[str]:
        """Vehicles at a port or in its queue, factory by factory and by their leave times. Then the others."""
        by_factory: dict[str, list[str]] = {}
        for vehicle in self.docked:
            by_factory.setdefault(self.state.vehicles[vehicle].origin.location, []).append(vehicle)
        first = [vehicle for there in by_factory.values() for vehicle in sorted(there, key=self.docked.__getitem__)]
        return first + [vehicle for vehicle in self.state.vehicles if vehicle not in self.docked]

    def drive(self, vehicle: str, plan: tuple[Visit, ...]) -> Process:
        clock, problem, status = self.clock, self.state.problem, self.state.vehicles[vehicle]
        place = status.origin.location
        if vehicle in self.docked:
            with self._port(place) as granted:
                yield granted
                yield self._until(self.docked[vehicle])
        for index, visit in enumerate(plan):
            if index == 0 and status.eta is not None:
                yield self._until(status.eta)
            else:
                trip = problem.travel_time(vehicle, place, visit.location, clock.now)
                if trip is None or trip == math.inf:  # such a plan is refused
                    return
                yield clock.timeout(trip)
            place, arrival = visit.location, clock.now
            order = self.forecast.arrival_order
            order.setdefault((vehicle, arrival), len(order))
            with self._port(place) as granted:
                yield granted
                work = _open(self.state, visit.pickups), _open(self.state, visit.deliveries)
                yield clock.timeout(service_duration(problem, vehicle, place, *work))
            self.forecast.leave_time.setdefault((vehicle, arrival), clock.now)
            self.forecast.first_stay.setdefault(vehicle, clock.now - arrival)

    def _until(self, t: float) -> simpy.Timeout:
        return self.clock.timeout(max(t - self.clock.now, 0.0))

    def _port(self, place: str) -> Request:
        if place not in self.ports:
            self.ports[place] = simpy.Resource(
                self.clock, self.state.problem.docks.get(place, len(self.state.vehicles))
            )
        return self.ports[place].request()


def leave_times(state: State) -> dict[str, float]:
    """When each vehicle's service ends, after its wait for a port. Now, for one that is idle or on the road."""
    leaving = dict.fromkeys(state.vehicles, state.t)
    for vehicle, status in state.vehicles.items():
        if status.phase not in (IDLE, EN_ROUTE):
            work = _open(state, status.to_pick_up), _open(state, status.to_deliver)
            if status.phase == WAITING:
                leaving[vehicle] += service_duration(state.problem, vehicle, status.origin.location, *work)
            else:
                leaving[vehicle] = service_end(state, vehicle, status, *work)
    for place, queue in state.queues.items():
        docks = state.problem.docks[place]
        ports = sorted(leaving[vehicle] for vehicle in queue[:docks])
        for vehicle in queue[docks:]:
            if state.vehicles[vehicle].phase == WAITING:
                leaving[vehicle] += ports[0] - state.t
                heapq.heapreplace(ports, leaving[vehicle])
    return leaving


def _open(state: State, items: tuple[str, ...]) -> list[Order]:
    return [state.open[item] for item in items if item in state.open]
