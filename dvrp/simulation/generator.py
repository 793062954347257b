"""Random instances of any size."""

import math
from collections.abc import Callable
from itertools import cycle
from random import Random
from typing import Literal

from msgspec.structs import replace

from dvrp_model import Decisions, Euclidean, Instance, Location, Order, OrderChanges, RequiredBreak, Vehicle
from dvrp_model.instance import Constraint, Exponential, Noise, Objective, Trigger, Uniform, Update, Windows
from dvrp_model.travel.points import by_position, point_text

SIDE = 100.0
SKILLS = ("cooling", "lifting")


def generate(
    *,
    orders: int = 20,
    vehicles: int = 3,
    locations: int | None = None,
    seed: int = 0,
    capacity: float = 4,
    loading: Literal["any", "lifo", "fifo"] = "any",
    docks: int | None = None,
    windows: float = 0.0,
    cancellations: float = 0.0,
    every: float | None = None,
    noise: float = 0.0,
    max_ride: float | None = None,
    return_home: bool = False,
    max_duration: float | None = None,
    max_driving: float | None = None,
    max_distance: float | None = None,
    aboard: int = 0,
    stop_times: float = 0.0,
    diversion: bool = False,
    updates: float = 0.0,
    joining: int = 0,
    after_cancellation: bool = True,
    points: float = 0.0,
    service_requests: float = 0.0,
    several_windows: float = 0.0,
    skills: float = 0.0,
    breaks: float = 0.0,
    max_tasks: int | None = None,
    prize: float = 0.0,
    fixed_cost: float = 0.0,
) -> Instance:
    """Places in a square, and orders at a rate that keeps the fleet busy.

    `windows`, `cancellations`, `updates`, `points`, `service_requests`, `several_windows` and `skills` are shares of
    the orders. Each extension draws from a stream of its own, so it leaves the rest of the instance as it is
    without it.
    """
    draw = Random(f"instance {seed}")
    count = locations or max(4, min(1000, round(3 * math.sqrt(orders))))
    places = [
        Location(id=f"L{n}", x=round(draw.uniform(0, SIDE), 1), y=round(draw.uniform(0, SIDE), 1), docks=docks)
        for n in range(count)
    ]
    horizon = 0.8 * SIDE * orders / vehicles
    made = []
    for number, release in enumerate(sorted(round(draw.uniform(0, horizon), 1) for _ in range(orders))):
        pickup, delivery = draw.sample(places, 2)
        opens, leaves = round(release + draw.uniform(0, SIDE), 1), round(release + draw.uniform(0, SIDE), 1)
        made.append(
            Order(
                id=f"O{number}",
                pickup=pickup.id,
                delivery=delivery.id,
                release=release,
                quantity=min(float(capacity), draw.choice((1.0, 1.0, 2.0))),
                due=round(release + 3 * SIDE, 1),
                earliest_pickup=opens if draw.random() < windows else None,
                pickup_duration=2.0,
                delivery_duration=1.0,
                cancel_at=leaves if draw.random() < cancellations else None,
            )
        )
    triggers: list[Trigger] = ["order_request"] if every is None else []
    if updates:  # or a vehicle would serve the old address
        triggers.append("order_update")
    instance = Instance(
        name=f"random-{orders}-{vehicles}-{seed}",
        locations=tuple(places),
        vehicles=tuple(
            Vehicle(id=f"V{n}", location=draw.choice(places).id, capacity=float(capacity), loading=loading)
            for n in range(vehicles)
        ),
        orders=tuple(made),
        travel=Euclidean(),
        decisions=Decisions(on=tuple(triggers), every=every, after_cancellation=after_cancellation),
        diversion=diversion,
        timing="at_least" if noise else "exact",
        noise=Noise(Exponential(noise), Uniform(2 * noise), Exponential(noise * SIDE)) if noise else None,
    )
    instance = _with_points(instance, points, Random(f"points {seed}"))
    instance = _with_updates(instance, updates, Random(f"updates {seed}"))
    instance = _with_loads(instance, aboard, capacity, Random(f"loads {seed}"))
    instance = _with_joining(instance, joining, horizon, Random(f"joining {seed}"))
    instance = _with_stop_times(instance, stop_times, Random(f"stop times {seed}"))
    on_routes = {"max_duration": max_duration, "max_driving": max_driving, "max_distance": max_distance}
    on_routes["max_tasks"] = max_tasks
    instance = _with_limits(instance, max_ride=max_ride, return_home=return_home, on_routes=on_routes)
    instance = _with_service_requests(instance, service_requests, Random(f"service requests {seed}"))
    instance = _with_several_windows(instance, several_windows, Random(f"several windows {seed}"))
    instance = _with_skills(instance, skills, Random(f"skills {seed}"))
    instance = _with_breaks(instance, breaks, horizon, every, Random(f"breaks {seed}"))
    return _with_objective(instance, prize, fixed_cost, Random(f"prizes {seed}"))


def _with_points(instance: Instance, share: float, draw: Random) -> Instance:
    """Some orders go to a point that is no listed location."""
    listed = by_position(instance.locations)

    def somewhere() -> str:
        point = round(draw.uniform(0, SIDE), 1), round(draw.uniform(0, SIDE), 1)
        return listed.get(point) or point_text(point)

    orders = (replace(order, delivery=somewhere()) if draw.random() < share else order for order in instance.orders)
    return replace(instance, orders=tuple(orders))


def _with_updates(instance: Instance, share: float, draw: Random) -> Instance:
    """Some orders get another delivery address, or an earlier due time, soon after their release."""
    updates = []
    for order in (order for order in instance.orders if draw.random() < share):
        t, address = round(order.release + draw.uniform(0, SIDE / 2), 1), draw.choice(instance.locations).id
        changes = draw.choice((OrderChanges(delivery=address), OrderChanges(due=round(order.release + 2 * SIDE, 1))))
        updates.append(Update(t=t, order=order.id, changes=changes))
    return replace(instance, updates=(*instance.updates, *updates))


def _with_loads(instance: Instance, count: int, capacity: float, draw: Random) -> Instance:
    """Each vehicle starts with orders on board, which are small enough to fit together."""
    fleet, orders = [], list(instance.orders)
    for vehicle in instance.vehicles:
        load = [
            Order(
                id=f"{vehicle.id}-{number}",
                pickup=vehicle.location,
                delivery=draw.choice(instance.locations).id,
                release=0.0,
                quantity=min(1.0, capacity / count),
                due=3 * SIDE,
                delivery_duration=1.0,
            )
            for number in range(count)
        ]
        orders += load
        fleet.append(replace(vehicle, load=tuple(order.id for order in load)))
    return replace(instance, vehicles=tuple(fleet), orders=tuple(orders))


def _with_joining(instance: Instance, count: int, horizon: float, draw: Random) -> Instance:
    """More vehicles like the first join in the first half of the run."""
    first, updates = len(instance.vehicles), list(instance.updates)
    for number in range(first, first + count):
        vehicle = replace(instance.vehicles[0], id=f"V{number}", location=draw.choice(instance.locations).id, load=())
        updates.append(Update(t=round(draw.uniform(0, horizon / 2), 1), vehicle=vehicle))
    return replace(instance, updates=tuple(sorted(updates, key=lambda update: update.t)))


def _with_stop_times(instance: Instance, most: float, draw: Random) -> Instance:
    """Parking depends on the place, and docking on the vehicle."""
    if not most:
        return instance
    places = tuple(replace(place, parking_time=round(draw.uniform(0, most), 1)) for place in instance.locations)
    instance = replace(instance, locations=places)
    return _for_each_vehicle(instance, lambda vehicle: replace(vehicle, docking_time=round(draw.uniform(0, most), 1)))


def _with_limits(
    instance: Instance, *, max_ride: float | None, return_home: bool, on_routes: dict[str, float | None]
) -> Instance:
    """A limit that is given also switches its rule on."""
    given: dict[Constraint, bool] = {
        "ride-time": max_ride is not None,
        "return": return_home,
        "route-limit": any(limit is not None for limit in on_routes.values()),
    }
    instance = replace(
        instance,
        orders=tuple(replace(order, max_ride=max_ride) for order in instance.orders),
        constraints=tuple(rule for rule, on in given.items() if on),
    )
    return _for_each_vehicle(
        instance, lambda vehicle: replace(vehicle, end_location=vehicle.location if return_home else None, **on_routes)
    )


def _with_service_requests(instance: Instance, share: float, draw: Random) -> Instance:
    """Some orders lose their pickup. Their window, if any, moves to the one visit that is left."""

    def without_pickup(order: Order) -> Order:
        moved = replace(order, earliest_delivery=order.earliest_pickup, earliest_pickup=None)
        return replace(moved, pickup=None, pickup_duration=0.0, max_ride=None)

    return _for_some_orders(instance, share, draw, without_pickup)


def _with_several_windows(instance: Instance, share: float, draw: Random) -> Instance:
    """Some orders get two or three windows for their pickup or their delivery, in place of an earliest time."""
    if not share:
        return instance

    def windows_after(t: float) -> Windows:
        windows = []
        for _ in range(draw.choice((2, 3))):
            opens = round(t + draw.uniform(SIDE / 10, SIDE), 1)
            t = round(opens + draw.uniform(SIDE / 5, SIDE / 2), 1)
            windows.append((opens, t))
        return tuple(windows)

    def with_windows(order: Order) -> Order:
        if draw.random() < 0.5 and order.pickup is not None:
            return replace(order, earliest_pickup=None, pickup_windows=windows_after(order.release))
        return replace(order, earliest_delivery=None, delivery_windows=windows_after(order.release))

    instance = _for_some_orders(instance, share, draw, with_windows)
    return replace(instance, constraints=(*instance.constraints, "latest-service"))


def _with_skills(instance: Instance, share: float, draw: Random) -> Instance:
    """Some orders need one of the skills. The vehicles have one each in turn, so a single one lacks the other."""
    if not share:
        return instance
    in_turn = cycle(SKILLS)
    instance = _for_each_vehicle(instance, lambda vehicle: replace(vehicle, skills=(next(in_turn),)))
    return _for_some_orders(instance, share, draw, lambda order: replace(order, skills=(draw.choice(SKILLS),)))


def _with_breaks(instance: Instance, duration: float, horizon: float, every: float | None, draw: Random) -> Instance:
    """Each vehicle needs a break. Its window opens after the first decision, and is longer than any trip."""
    if not duration:
        return instance
    first_decision = min((order.release for order in instance.orders), default=0.0) + (every or 0.0)

    def with_break(vehicle: Vehicle) -> Vehicle:
        earliest = round(max(first_decision, horizon / 2) + draw.uniform(0, SIDE / 2), 1)
        return replace(vehicle, breaks=(RequiredBreak(duration, earliest, round(earliest + 2 * SIDE, 1)),))

    return replace(_for_each_vehicle(instance, with_break), constraints=(*instance.constraints, "break"))


def _with_objective(instance: Instance, prize: float, fixed_cost: float, draw: Random) -> Instance:
    """The score is the distance, with the prizes that are lost and the fixed costs. `prize` is the mean one."""
    if not (prize or fixed_cost):
        return instance
    orders = tuple(replace(order, prize=round(prize * draw.uniform(0.5, 1.5), 2)) for order in instance.orders)
    objective = Objective(kind="weights", weights={"distance": 1.0, "prizes_lost": 1.0, "fixed_costs": 1.0})
    instance = replace(instance, orders=orders, objective=objective)
    return _for_each_vehicle(instance, lambda vehicle: replace(vehicle, fixed_cost=fixed_cost))


def _for_some_orders(instance: Instance, share: float, draw: Random, change: Callable[[Order], Order]) -> Instance:
    """For a share of those that are requested. A starting load stays as it is."""
    aboard = {name for vehicle in instance.vehicles for name in vehicle.load}
    orders = (change(order) if order.id not in aboard and draw.random() < share else order for order in instance.orders)
    return replace(instance, orders=tuple(orders))


def _for_each_vehicle(instance: Instance, change: Callable[[Vehicle], Vehicle]) -> Instance:
    """Also for those that join."""
    return replace(
        instance,
        vehicles=tuple(map(change, instance.vehicles)),
        updates=tuple(replace(each, vehicle=each.vehicle and change(each.vehicle)) for each in instance.updates),
    )
