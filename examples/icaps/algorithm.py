"""A small algorithm in the ICAPS 2021 file protocol: a free vehicle takes the oldest order, or as much as fits.

dvrp simulate examples/icaps/day --policy "icaps:python3 examples/icaps/algorithm.py"
"""

import json
from pathlib import Path
from typing import Any

FOLDER = Path("algorithm", "data_interaction")


def read(name: str) -> Any:
    return json.loads((FOLDER / f"{name}.json").read_text())


def stop(factory: str, pickups: list[str], deliveries: list[str]) -> dict[str, Any]:
    return {"factory_id": factory, "pickup_item_list": pickups, "delivery_item_list": deliveries, "arrive_time": 0}


vehicles = read("vehicle_info")
items = {item["id"]: item for item in read("unallocated_order_items") + read("ongoing_order_items")}
taken = {
    item for v in vehicles for item in v["carrying_items"] + (v["destination"] or stop("", [], []))["pickup_item_list"]
}
destinations, routes = {}, {}
for vehicle in vehicles:
    first, free = vehicle["destination"], [item for item in items.values() if item["id"] not in taken]
    if first is None and free:
        first, room = stop(free[0]["pickup_factory_id"], [], []), vehicle["capacity"]
        for item in free:
            if item["order_id"] == free[0]["order_id"] and item["demand"] <= room:
                room -= item["demand"]
                first["pickup_item_list"].append(item["id"])
                taken.add(item["id"])
    loaded = first["pickup_item_list"] if first else []
    destinations[vehicle["id"]] = first
    routes[vehicle["id"]] = [stop(items[loaded[0]]["delivery_factory_id"], [], loaded[::-1])] if loaded else []

(FOLDER / "output_destination.json").write_text(json.dumps(destinations, indent=4))
(FOLDER / "output_route.json").write_text(json.dumps(routes, indent=4))
print("SUCCESS")
