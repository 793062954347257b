"""What the features of the model's extensions add to a tight schedule."""

from itertools import pairwise

RULES = {"rides": "ride-time", "routes": "route-limit", "return": "return"}


def extend(draw, features, instance):
    """Before the schedule is made."""
    instance["constraints"] += [rule for feature, rule in RULES.items() if feature in features]
    if "turns" in features:
        instance["diversion"], instance["travel"]["kind"] = True, "manhattan"
    for owner in instance["locations"] + instance["vehicles"] if "own times" in features else ():
        owner |= {key: draw.choice([0, 0.5, 1, 3]) for key in ("parking_time", "docking_time") if draw.random() < 0.35}
    for vehicle in instance["vehicles"] if "loads" in features else ():
        aboard = [order for order in instance["orders"] if order["meta"] == vehicle["id"] and draw.random() < 0.6]
        vehicle["load"] = [order["id"] for order in aboard]
        for order in aboard:
            order["release"] = 0


def somewhere_between(draw, a, b):
    return {axis: draw.randint(2 * min(a[axis], b[axis]), 2 * max(a[axis], b[axis])) / 2 for axis in "xy"}


def tight_limits(draw, features, tour):
    """Limits that a vehicle's tour only just keeps."""
    vehicle, orders = tour.vehicle, {order["id"]: order for order in tour.instance["orders"]}
    if "rides" in features:
        boarded = {event["order"]: event["t"] for event in tour.events if event["event"] == "order_pickup"}
        for kind, name, start in _services(tour.events):
            if kind == "delivery" and draw.random() < 0.7:
                orders[name]["max_ride"] = start - boarded.get(name, 0)
    moves = [e for e in tour.events if e["event"] in ("vehicle_departure", "vehicle_diversion", "vehicle_arrival")]
    if "routes" in features and moves:
        driving = sum(b["t"] - a["t"] for a, b in pairwise(moves) if a["event"] != "vehicle_arrival")
        limits = {"max_duration": moves[-1]["t"] - moves[0]["t"], "max_driving": driving, "max_distance": tour.distance}
        vehicle |= {key: value for key, value in limits.items() if draw.random() < 0.6}
    if "return" in features:
        until = tour.now if "shift" in tour.instance["constraints"] else moves[-1]["t"]
        vehicle |= {"end_location": tour.here, "available_until": until}


def announced(draw, features, instance, events):
    """The events that tell some of the instance only during the run, which is then taken out of the instance."""
    told, orders = [], {order["id"]: order for order in instance["orders"]}
    for kind, name, start in _services(events) if "updates" in features else ():
        order, others = orders[name], [place["id"] for place in instance["locations"]]
        wrong = {kind: draw.choice(others), f"{kind}_duration": 3, f"earliest_{kind}": start + 1, f"latest_{kind}": 0}
        key = draw.choice([key for key in wrong if key in order])
        t = draw.choice([start, start, max(order["release"], start - 1), order["release"]])
        told.append({"t": t, "event": "order_update", "order": name, "changes": {key: order[key]}})
        order[key] = wrong[key]
    if "joins" in features:
        vehicle = instance["vehicles"].pop()
        t = min((event["t"] for event in events if event["vehicle"] == vehicle["id"]), default=0)
        told.append({"t": t, "event": "vehicle_update", "vehicle": vehicle["id"], "details": vehicle})
    return told


def _services(events):
    """The kind, the order and the service start of each step, of events that come vehicle by vehicle."""
    for event in events:
        if event["event"] == "service_start":
            start = event["t"]
        elif event["event"] in ("order_pickup", "order_delivery"):
            yield event["event"].removeprefix("order_"), event["order"], start
