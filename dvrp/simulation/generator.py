"""Random instances of any size."""

import math
from random import Random
from typing import Literal

from dvrp_model import Decisions, Euclidean, Instance, Location, Order, Vehicle
from dvrp_model.instance import Exponential, Noise, Uniform

SIDE = 100.0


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
) -> Instance:
    """Places in a square, and orders at a rate that keeps the fleet busy. `windows` and `cancellations` are shares."""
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
    return Instance(
        name=f"random-{orders}-{vehicles}-{seed}",
        locations=tuple(places),
        vehicles=tuple(
            Vehicle(id=f"V{n}", location=draw.choice(places).id, capacity=float(capacity), loading=loading)
            for n in range(vehicles)
        ),
        orders=tuple(made),
        travel=Euclidean(),
        decisions=Decisions(on=("order_request",)) if every is None else Decisions(every=every),
        timing="at_least" if noise else "exact",
        noise=Noise(Exponential(noise), Uniform(2 * noise), Exponential(noise * SIDE)) if noise else None,
    )
