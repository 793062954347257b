"""Small ICAPS instances, and an algorithm to run on them."""

import json
from pathlib import Path
from random import Random

FOLDER = Path("algorithm", "data_interaction")
ORDER_COLUMNS = (
    "order_id,q_standard,q_small,q_box,demand,creation_time,committed_completion_time,load_time,unload_time,"
    "pickup_id,delivery_id"
)


def day(orders, *, ports=None, trips=None, fleet=("V_1,15,24,G_1",)):
    """An order is one pallet: its id, when it is made and due, and its two factories. A trip takes 700 s by default."""
    ports, trips = ports or dict.fromkeys("ABC", 1), trips or {}
    routes = [f"{a}{b},{a},{b},10,{trips.get((a, b), 700)}" for a in ports for b in ports if a != b]
    pallets = [f"{name},1,0,0,1,{clock(made)},{clock(due)},240,240,{a},{b}" for name, made, due, a, b in orders]
    tables = {
        "factory_info": ["factory_id,longitude,latitude,port_num", *(f"{f},116,40,{n}" for f, n in ports.items())],
        "route_info": ["route_code,start_factory_id,end_factory_id,distance,time", *routes],
        "day/vehicle_info": ["car_num,capacity,operation_time,gps_id", *fleet],
        "day/orders": [ORDER_COLUMNS, *pallets],
    }
    Path("day").mkdir(exist_ok=True)
    for name, rows in tables.items():
        Path(f"{name}.csv").write_text("\n".join(rows) + "\n")
    return Path("day")


def clock(t):
    return f"{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}"


def crowded_day(seed):
    """Few ports and round times, so that many vehicles arrive in one second. Every order is late."""
    draw = Random(seed)
    ports = {factory: draw.choice([1, 2]) for factory in "ABC"}
    trips = {(a, b): draw.choice([0, 600, 1200, 2040]) for a in ports for b in ports}
    releases = [600 * draw.randrange(8) for _ in range(14)]
    orders = [(number, t, t + 600 * draw.randint(1, 6), *draw.sample("ABC", 2)) for number, t in enumerate(releases)]
    return day(orders, ports=ports, trips=trips, fleet=[f"V_{number},15,24,G_{number}" for number in range(6)])


def read(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def stop(factory, pickups=(), deliveries=()):
    return {"factory_id": factory, "lng": 0, "lat": 0, "pickup_item_list": pickups, "delivery_item_list": deliveries}


def in_turn():
    """The vehicles take the orders in turn, by their numbers, and carry one at a time."""
    fleet, destinations, routes = read("vehicle_info"), {}, {}
    items = read("ongoing_order_items") + read("unallocated_order_items")
    for index, vehicle in enumerate(fleet):
        plan = []
        for item in (item for item in items if int(item["order_id"]) % len(fleet) == index):
            if item["id"] not in vehicle["carrying_items"]:
                plan.append(stop(item["pickup_factory_id"], pickups=[item["id"]]))
            plan.append(stop(item["delivery_factory_id"], deliveries=[item["id"]]))
        if locked := vehicle["destination"]:
            if plan[0]["factory_id"] != locked["factory_id"]:
                plan.insert(0, stop(locked["factory_id"]))
            plan[0]["arrive_time"] = locked["arrive_time"]
        destinations[vehicle["id"]], routes[vehicle["id"]] = plan[0] if plan else None, plan[1:]
    return destinations, routes


def answer(destinations, routes):
    (FOLDER / "output_destination.json").write_text(json.dumps(destinations))
    (FOLDER / "output_route.json").write_text(json.dumps(routes))
