"""Runs in which one size is large, to find costs that grow faster than the job."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import dvrp as api

Data = dict[str, Any]
#: An instance, and the visits of each vehicle.
Case = tuple[Data, dict[str, list[Data]]]


def _instance(orders: list[Data], vehicles: list[Data], places: int = 3, **of_a_place: Any) -> Data:
    return {
        "locations": [{"id": f"P{n}", "x": n, "y": n % 2, **of_a_place} for n in range(places)],
        "vehicles": [{"location": "P0"} | each for each in vehicles],
        "orders": [{"id": f"o{n}", "pickup": "P1", "delivery": "P2", "release": 0} | o for n, o in enumerate(orders)],
        "travel": {"kind": "euclidean"},
    }


def _ride(orders: list[Data]) -> list[Data]:
    ids = [order["id"] for order in orders]
    return [{"location": orders[0]["pickup"], "pickups": ids}, {"location": orders[0]["delivery"], "deliveries": ids}]


def _in_turns(instance: Data, together: int) -> Case:
    orders = instance["orders"]
    rides = (_ride(orders[start : start + together]) for start in range(0, len(orders), together))
    return instance, {"v": [visit for ride in rides for visit in ride]}


def load(size: int) -> Case:
    return _in_turns(
        _instance([{"pickup_duration": 1, "delivery_duration": 1}] * size, [{"id": "v", "capacity": size}]), size
    )


def plan(size: int) -> Case:
    return _in_turns(_instance([{}] * size, [{"id": "v", "capacity": 1}]), 1)


def places(size: int) -> Case:
    orders = [{"pickup": f"P{2 * n}", "delivery": f"P{2 * n + 1}"} for n in range(size)]
    return _in_turns(_instance(orders, [{"id": "v"}], 2 * size), 1)


def groups(size: int) -> Case:
    instance = _instance([{"group": f"g{n // 2}"} for n in range(size)], [{"id": "v", "capacity": 2}])
    return _in_turns(instance | {"constraints": ["no-split"]}, 2)


def dock(size: int) -> Case:
    instance = _instance([{"pickup_duration": 1}] * size, [{"id": f"v{n}"} for n in range(size)], docks=1)
    return instance, {f"v{n}": _ride([order]) for n, order in enumerate(instance["orders"])}


SIZES: dict[str, Callable[[int], Case]] = {
    "orders on board one vehicle": load,
    "visits in one plan": plan,
    "places": places,
    "groups": groups,
    "vehicles at one dock": dock,
}


def simulate(make: Callable[[int], Case], size: int) -> Path:
    path, (instance, plans) = Path(f"{make.__name__}-{size}.jsonl"), make(size)
    routes = {vehicle: {"next": visits} for vehicle, visits in plans.items()}
    action = {"accept": [order["id"] for order in instance["orders"]], "routes": routes}
    assert api.simulate(instance, lambda _: action, out=path).report.conforms
    return path


def overloaded(size: int) -> Path:
    """Every pickup is a violation."""
    trace = simulate(plan, size)
    path = trace.with_name(f"overloaded-{size}.jsonl")
    path.write_text(trace.read_text().replace('"capacity":1', '"capacity":0', 1))
    return path
