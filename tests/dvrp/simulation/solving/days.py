"""Seeded random instances with many options of `dvrp generate` at once, and with what it cannot make."""

import json
from itertools import combinations
from math import dist
from random import Random

import msgspec

import dvrp

OPTIONS = {
    **dict.fromkeys(["windows", "points", "service_requests", "several_windows", "skills"], 0.4),
    **dict.fromkeys(["return_home", "diversion"], True),
    **{"cancellations": 0.2, "updates": 0.2, "every": 40, "after_cancellation": False, "docks": 1, "stop_times": 5},
    **{"max_duration": 500, "max_driving": 400, "max_distance": 450, "max_tasks": 12, "breaks": 20},
    **{"aboard": 1, "joining": 1, "prize": 50, "fixed_cost": 40},
}


def random_day(seed, orders=10):
    draw = Random(seed)
    options = {key: value for key, value in OPTIONS.items() if draw.random() < 0.3}
    day = json.loads(msgspec.json.encode(dvrp.generate(seed=seed, orders=orders, vehicles=3, **options)))
    day["constraints"] = day.get("constraints", [])
    changes = [each for each in (shifts, hard_windows, fractions, depot, rules, traffic) if draw.random() < 0.3]
    if options.keys().isdisjoint(["points", "diversion"]):
        changes += draw.choice([[], [matrix], [graph]])
    for change in changes:
        change(day, draw)
    day["meta"] = [*options, *(change.__name__ for change in changes)]
    return day


def shifts(day, draw):
    day["constraints"].append("shift")
    for vehicle in day["vehicles"]:
        if not (vehicle.get("load") or vehicle.get("breaks")):
            start = draw.uniform(0, 100)
            vehicle |= {"available_from": start, "available_until": start + 400, "pickups_until": start + 300}


def hard_windows(day, draw):
    day["constraints"] = [*dict.fromkeys([*day["constraints"], "latest-service"])]
    aboard = {order for vehicle in day["vehicles"] for order in vehicle.get("load", ())}
    for order in day["orders"]:
        if order["id"] not in aboard and "delivery_windows" not in order and "pickup_windows" not in order:
            order["latest_delivery"] = order["release"] + draw.uniform(100, 250)


def fractions(day, draw):
    joining = [update["vehicle"] for update in day.get("updates", ()) if "vehicle" in update]
    for vehicle in day["vehicles"] + joining:
        vehicle["capacity"] = {"kg": 0.3, "m3": 2 / 3}
        for required in vehicle.get("breaks", ()):
            required.pop("max_load", None)
    for order in day["orders"]:
        order["quantity"] = {"kg": draw.choice([0.1, 0.2]), "m3": draw.choice([0, 1 / 3])}


def depot(day, draw):
    day["locations"][0]["depot"] = True


def rules(day, draw):
    day["constraints"] += draw.sample(["planned-delivery", "assignment-final", "destination-locked"], 2)


def traffic(day, draw):
    day["travel"]["factors"] = [{"from": 80, "factor": 1.4}, {"from": 200, "factor": 0.8}]


def _points(day):
    return {place["id"]: (place["x"], place["y"]) for place in day["locations"]}


def matrix(day, draw):
    points = _points(day).values()
    distances = [[dist(start, end) for end in points] for start in points]
    times = [[each * draw.uniform(0.9, 1.1) for each in row] for row in distances]
    day["travel"] |= {"kind": "matrix", "times": times} | (
        {"distances": distances} if "max_distance" in str(day) else {}
    )


def graph(day, draw):
    pairs = combinations(_points(day).items(), 2)
    edges = [{"from": a, "to": b, "distance": dist(p, q)} for (a, p), (b, q) in pairs if a == "L0" or dist(p, q) < 50]
    day["travel"] |= {"kind": "graph", "edges": edges}


def trip(name, pickup, delivery, release=0, **more):
    return {"id": name, "pickup": str(pickup), "delivery": str(delivery), "release": release, **more}


def line(vehicles, orders, **more):
    """A small day of one's own. Each place lies on a line, and its id says where."""
    return {
        "locations": [{"id": str(x), "x": x, "y": 0} for x in range(-10, 11)],
        "vehicles": [{"id": name, "location": str(x)} for name, x in vehicles.items()],
        "orders": orders,
        "travel": {"kind": "euclidean"},
        **more,
    }
