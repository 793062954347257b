"""What the features of the model's extensions add to a tight schedule."""

from itertools import pairwise

RULES = {"rides": "ride-time", "routes": "route-limit", "return": "return", "tasks": "route-limit", "required": "break"}


def extend(draw, features, instance):
    """Before the schedule is made."""
    instance["constraints"] += [rule for feature, rule in RULES.items() if feature in features]
    if "turns" in features:
        instance["diversion"], instance["travel"]["kind"] = True, "manhattan"
    for owner in instance["locations"] + instance["vehicles"] if "own times" in features else ():
        owner |= {key: draw.choice([0, 0.5, 1, 3]) for key in ("parking_time", "docking_time") if draw.random() < 0.35}
    for order in instance["orders"] if "services" in features else ():
        if "group" not in order and draw.random() < 0.5:
            del order["pickup"], order["pickup_duration"]
    for owner in instance["orders"] + instance["vehicles"] if "skills" in features else ():
        owner["skills"] = [skill for skill in ("ramp", "cold") if draw.random() < (0.2 if "delivery" in owner else 0.8)]
    for vehicle in instance["vehicles"] if "loads" in features else ():
        aboard = [order for order in instance["orders"] if order["meta"] == vehicle["id"] and draw.random() < 0.6]
        aboard = [order for order in aboard if "pickup" in order]
        vehicle["load"] = [order["id"] for order in aboard]
        for order in aboard:
            order["release"] = 0


def somewhere_between(draw, a, b):
    return {axis: draw.randint(2 * min(a[axis], b[axis]), 2 * max(a[axis], b[axis])) / 2 for axis in "xy"}


def several_windows(draw, order, kind, start):
    """The start lies in one of them, and mostly at its edge."""
    opens, closes = start - draw.choice([0, 0, 0.5, 2]), start + draw.choice([0, 0, 0.5, 2])
    before = [[opens - gap - 1, opens - gap] for gap in draw.sample([0.5, 1, 3], draw.randint(0, 1))]
    after = [[closes + gap, closes + gap + 1] for gap in draw.sample([0.5, 1, 3], draw.randint(0, 1))]
    order[f"{kind}_windows"] = [*before, [opens, closes], *after]
    for key in (f"earliest_{kind}", f"latest_{kind}"):
        order.pop(key, None)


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
    if "tasks" in features:
        vehicle["max_tasks"] = max(0, sum("order" in event for event in tour.events) - (draw.random() < 0.2))
    if "required" in features:
        updates = [event["t"] for event in tour.events if event["event"] == "vehicle_update"]
        taken = list(zip(updates[::2], updates[1::2], strict=True)) or [(tour.now, tour.now)]
        vehicle["breaks"] = [
            {"duration": end - start, "earliest": start - draw.choice([0, 9]), "latest": start + draw.choice([0, 2])}
            for start, end in draw.sample(taken, min(len(taken), draw.randint(1, 2)))
        ]
        if draw.random() < 0.2:  # one more, for which the first break cannot count too
            vehicle["breaks"].append(vehicle["breaks"][0] | {"earliest": -9})
        vehicle["breaks"][0] |= {"max_load": 1} if draw.random() < 0.3 else {}
        for key in ("available_from", "available_until"):  # or a damage could leave a break that cannot fit
            vehicle.pop(key, None)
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
