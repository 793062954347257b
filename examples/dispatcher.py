"""A dispatcher to audit: a solver in a loop, and vans that run late. See docs/tutorials/audit-your-dispatcher.md."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any

import dvrp

Point = tuple[int, int]
CAPACITY = 3
#: An order is promised within this many minutes.
PROMISE = 45
#: A trip takes up to this many times as long as the map says.
TRAFFIC = 1.25


@dataclass
class Stop:
    place: Point
    order: int
    is_pickup: bool
    latest: float = math.inf

    def as_visit(self) -> dict[str, Any]:
        return {"location": self.place, "pickups" if self.is_pickup else "deliveries": [self.order]}


@dataclass
class Van:
    """A van with a plan is on its way from `place` to the first stop. The solver may not look at `arrives`."""

    name: str
    place: Point = (10, 10)
    load: int = 0
    plan: list[Stop] = field(default_factory=list)
    left: float = 0
    arrives: float = math.inf


@dataclass
class Solver:
    """Cheapest insertion. `careless` plants a bug, and `margin` stretches the travel times that it plans with."""

    careless: bool = False
    margin: float = 1

    def solve(self, now: float, vans: list[Van], pickup: Stop, delivery: Stop) -> tuple[Van, list[Stop]] | None:
        """The van that takes the order, and its new plan. None if no van can keep all its promises."""
        options = [
            (van, plan) for van in vans for plan in insertions(van, pickup, delivery) if self.fits(now, van, plan)
        ]
        return min(options, key=lambda option: detour(*option), default=None)

    def fits(self, now: float, van: Van, plan: list[Stop]) -> bool:
        load, place = van.load, plan[0].place
        t = self.first_arrival(now, van, place)
        for stop in plan:
            t += math.dist(place, stop.place) * self.margin
            load, place = load + (1 if stop.is_pickup else -1), stop.place
            if load > CAPACITY or t > stop.latest:
                return False
        return True

    def first_arrival(self, now: float, van: Van, place: Point) -> float:
        trip = math.dist(van.place, place) * self.margin
        if not van.plan:
            return now + trip
        if self.careless:
            return now  # the bug: a moving van is taken to be at its next stop already
        return max(now, van.left + trip)


def insertions(van: Van, pickup: Stop, delivery: Stop) -> Iterator[list[Stop]]:
    """A moving van keeps its next stop."""
    plan = van.plan
    for i, j in combinations_with_replacement(range(1 if plan else 0, len(plan) + 1), 2):
        yield [*plan[:i], pickup, *plan[i:j], delivery, *plan[j:]]


def detour(van: Van, plan: list[Stop]) -> float:
    def length(stops: list[Stop]) -> float:
        places = [stop.place for stop in stops]
        return sum(map(math.dist, [van.place, *places], places))

    return length(plan) - length(van.plan)


class Fleet:
    """Drives the plans, and records what happens."""

    def __init__(self, log: dvrp.Recorder, seed: int) -> None:
        self.log, self.traffic = log, random.Random(seed)
        self.vans = [Van("A"), Van("B")]
        for van in self.vans:
            log.vehicle(van.name, at=van.place, capacity=CAPACITY)

    def send(self, now: float, van: Van, plan: list[Stop]) -> None:
        was_idle, van.plan = not van.plan, plan
        if was_idle:
            self.set_out(now, van)

    def drive(self, until: float) -> None:
        while due := [van for van in self.vans if van.plan and van.arrives <= until]:
            self.arrive(min(due, key=lambda van: van.arrives))

    def set_out(self, now: float, van: Van) -> None:
        to = van.plan[0].place
        van.left, van.arrives = now, now + math.dist(van.place, to) * self.traffic.uniform(1, TRAFFIC)
        self.log.depart(now, van.name, to=to)

    def arrive(self, van: Van) -> None:
        now, stop = van.arrives, van.plan.pop(0)
        van.place, van.load = stop.place, van.load + (1 if stop.is_pickup else -1)
        self.log.arrive(now, van.name)
        if stop.is_pickup:
            self.log.pickup(now, van.name, stop.order)
        else:
            self.log.delivery(now, van.name, stop.order)
        if van.plan:
            self.set_out(now, van)


def orders(seed: int) -> Iterator[tuple[float, Stop, Stop]]:
    """One every six minutes, for three hours."""
    draw = random.Random(seed)
    for order in range(30):
        now = 6 * order
        start, end = [(draw.randrange(21), draw.randrange(21)) for _ in range(2)]
        yield now, Stop(start, order, is_pickup=True), Stop(end, order, is_pickup=False, latest=now + PROMISE)


def run_day(solver: Solver, out: str | None = None, seed: int = 9) -> dvrp.Recorder:
    with dvrp.Recorder(out, travel={"kind": "euclidean", "speed": 1}, strict=True) as log:
        fleet = Fleet(log, seed)
        for now, pickup, delivery in orders(seed):
            fleet.drive(until=now)
            order = pickup.order
            log.request(now, order, pickup=pickup.place, delivery=delivery.place, latest_delivery=delivery.latest)
            if choice := solver.solve(now, fleet.vans, pickup, delivery):
                van, plan = choice
                log.dispatch(now, {van.name: [stop.as_visit() for stop in plan]})
                fleet.send(now, van, plan)
            else:
                log.reject(now, order)
        fleet.drive(until=math.inf)
    return log


if __name__ == "__main__":
    print(dvrp.audit(run_day(Solver(careless=True))))
