"""A small algorithm in the ICAPS 2021 file protocol: a free vehicle takes the oldest order, or as much as fits.

dvrp simulate examples/icaps/day --policy "icaps:python3 examples/icaps/algorithm.py"
"""

import json
from pathlib import Path
from typing import Any

FOLDER = Path("algorithm", "data_interaction")


def read(name: str) -> Any:
    return json.loads((FOLDER / f"{name}.json").read_text())


def stop(factory: str, pickups: list[str], deliveries: list[str], arrive_time: float = 0) -> dict[str, Any]:
    """The simulator needs `lng` and `lat`, though it does not use them."""
    lists = {"pickup_item_list": pickups, "delivery_item_list": deliveries}
    return {"factory_id": factory, "lng": 0, "lat": 0, **lists, "arrive_time": arrive_time}


def delivery(load: list[str]) -> dict[str, Any]:
    return stop(items[load[0]]["delivery_factory_id"], [], load[::-1])


def take_oldest(room: float) -> list[dict[str, Any]]:
    """The two stops for the oldest free order."""
    oldest, load = next(iter(free.values())), []
    for item in list(free.values()):
        if item["order_id"] == oldest["order_id"] and item["demand"] <= room:
            room -= free.pop(item["id"])["demand"]
            load.append(item["id"])
    if not load:
        raise SystemExit(f"item {oldest['id']} does not fit")
    return [stop(oldest["pickup_factory_id"], load, []), delivery(load)]


vehicles = read("vehicle_info")
free = {item["id"]: item for item in read("unallocated_order_items")}
items = free | {item["id"]: item for item in read("ongoing_order_items")}
plans: dict[str, list[dict[str, Any]]] = {vehicle["id"]: [] for vehicle in vehicles}

for vehicle in vehicles:
    if locked := vehicle["destination"]:  # it must be given back, with its time of arrival
        load = locked["pickup_item_list"]
        first = stop(locked["factory_id"], load, locked["delivery_item_list"], locked["arrive_time"])
        plans[vehicle["id"]] = [first, delivery(load)] if load else [first]
        for name in load:
            del free[name]

for vehicle in vehicles:
    if free and not plans[vehicle["id"]]:
        plans[vehicle["id"]] = take_oldest(vehicle["capacity"])

# An item that is past its committed time and in no plan would end the run.
while any(item["committed_completion_time"] < vehicles[0]["update_time"] for item in free.values()):
    vehicle = min(vehicles, key=lambda each: len(plans[each["id"]]))
    plans[vehicle["id"]] += take_oldest(vehicle["capacity"])

destinations = {name: plan[0] if plan else None for name, plan in plans.items()}
routes = {name: plan[1:] for name, plan in plans.items()}
(FOLDER / "output_destination.json").write_text(json.dumps(destinations, indent=4))
(FOLDER / "output_route.json").write_text(json.dumps(routes, indent=4))
print("SUCCESS")
