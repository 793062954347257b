"""Rare things that happen to a log of `rides`. Each changes its lines in place, and may leave them true or not."""

import json
import math

TWISTS = []


def twist(function):
    TWISTS.append(function)
    return function


def twisted(lines, draw, count):
    """A copy with so many twists."""
    lines = json.loads(json.dumps(lines))
    for change in sorted(draw.sample(TWISTS, count), key=TWISTS.index):
        change(_Log(lines), draw)
    return lines


class _Log:
    def __init__(self, lines):
        self.lines, self.header, self.instance = lines, lines[0], lines[0]["instance"]
        self.orders, self.vehicles, self.places = (self.instance[key] for key in ("orders", "vehicles", "locations"))

    def events(self, *kinds):
        return [line for line in self.lines[1:] if line["event"].removeprefix("order_") in kinds]

    def some_stops(self, draw):
        return draw.sample(self.events("pickup", "delivery"), draw.choice([1, 3]))

    def add_after(self, line, kind, **fields):
        index = next(index for index, other in enumerate(self.lines) if other is line)
        self.lines.insert(index + 1, {"t": line["t"], "event": kind, **fields})

    def a_place(self, draw):
        return draw.choice(self.places)["id"]


@twist
def starting_load(log, draw):
    stop = draw.choice(log.events("pickup")[:4])
    draw.choice([own for own in log.vehicles if own["id"] == stop["vehicle"]])["load"] = [stop["order"]]
    log.lines[1:] = [e for e in log.lines[1:] if e.get("order") != stop["order"] or e["event"] == "order_delivery"]
    next(order for order in log.orders if order["id"] == stop["order"])["release"] = 0


@twist
def updated_vehicles(log, draw):
    for stop in log.some_stops(draw):
        changes = [{"capacity": 1}, {"on_duty": False}, {"on_duty": True, "location": log.a_place(draw)}]
        log.add_after(stop, "vehicle_update", vehicle=stop["vehicle"], **draw.choice(changes))


@twist
def updated_orders(log, draw):
    for line in draw.sample(log.events("request", "pickup"), 3):
        changes = [{"quantity": 7}, {"delivery": log.a_place(draw)}, {"delivery_duration": 2}, {"due": 0}]
        changes += [{"latest_delivery": line["t"] + draw.uniform(0, 20)}, {"max_ride": draw.uniform(0, 20)}]
        log.add_after(line, "order_update", order=line["order"], changes=draw.choice(changes))


@twist
def observations(log, draw):
    for stop in log.some_stops(draw):
        load = {"load": draw.choice([[], [stop["order"]], ["o5"]]), "after_service": draw.random() < 0.5}
        seen = draw.choice([load, {"location": stop.get("location") or log.a_place(draw)}])
        log.add_after(stop, "observation", vehicle=stop["vehicle"], **seen)


@twist
def rare_orders(log, draw):
    for order in draw.sample(log.orders, draw.choice([1, 5, len(log.orders)])):
        t = order["release"]
        amounts = [{"quantity": amount} for amount in (0, 1e-12, 1e15)]
        order |= draw.choice([*amounts, {"group": "g"}, {"cancel_at": t + draw.choice([0, 1, 50])}, {"prize": 3}])


@twist
def orders_that_ask_more(log, draw):
    for order in draw.sample(log.orders, 2):
        t = order["release"]
        order |= draw.choice([{"skills": ["cold"]}, {"delivery_windows": [[t, t + 5], [t + 9, t + 90]]}])


@twist
def service_request(log, draw):
    stop = draw.choice(log.events("pickup"))
    log.lines.remove(stop)
    order = next(order for order in log.orders if order["id"] == stop["order"])
    for field in [field for field in order if "pickup" in field or field in ("ready", "max_ride", "quantity")]:
        del order[field]


@twist
def rare_vehicles(log, draw):
    rest = {"duration": 2, "earliest": draw.uniform(0, 50), "latest": draw.uniform(50, 99)}
    changes = [{"capacity": 0}, {"capacity": 1e15}, {"fixed_cost": 0.1}, {"breaks": [rest]}, {"max_duration": 99}]
    draw.choice(log.vehicles).update(draw.choice(changes))
    log.vehicles.insert(draw.randint(0, len(log.vehicles)), {"id": "idle", "location": log.a_place(draw)})


@twist
def several_dimensions(log, draw):
    written = draw.choice([lambda amount: [amount], lambda amount: [1, amount], lambda amount: {"kg": amount}])
    for record, field in (*((own, "quantity") for own in log.orders), *((own, "capacity") for own in log.vehicles)):
        if record.get(field) is not None:
            record[field] = written(record[field])


@twist
def one_vehicle_with_travel(log, draw):
    draw.choice(log.vehicles)["travel"] = log.instance.pop("travel")


@twist
def rare_places(log, draw):
    for place in draw.sample(log.places, 2):
        place |= draw.choice([{"docks": 1}, {"depot": True}, {"x": 0, "y": 0}])


@twist
def gaps_in_a_matrix(log, draw):
    travel = log.instance.get("travel") or {}
    for table in filter(None, map(travel.get, ("times", "distances"))):
        for _ in range(len(table) ** 2 // 20 + 1):
            start, end = draw.sample(range(len(table)), 2)
            table[start][end] = None


@twist
def rare_header(log, draw):
    weights = {"kind": "weights", "weights": {"distance": 1, "wait_mean": 2, "rejected": 9}}
    claims = {metric: draw.choice([0, 3, 60]) for metric in ("delivered", "wait_max", "load_max", "tardiness")}
    changes = [{"ties_to_even": True}, {"passed_over": 2}, {"may_omit": ["order_request"]}, {"reported": claims}]
    log.header |= draw.choice(changes)
    log.instance |= draw.choice([{"objective": weights}, {"calendar": {}}, {"decisions": {"every": 5}}, {}])


@twist
def any_constraint(log, draw):
    names = ["no-split", "route-locked", "destination-locked", "return", "one-bundle", "plan-limits"]
    log.instance["constraints"].append(draw.choice(names))


@twist
def stopped(log, draw):
    del log.lines[draw.randrange(len(log.lines) // 2, len(log.lines)) :]
    log.lines[-1]["meta"] = {"stopped": "noon"}


@twist
def small_steps_back(log, draw):
    for index in draw.sample(range(2, len(log.lines)), 4):
        for line in log.lines[index : index + draw.choice([1, 2, 5])]:
            line["t"] = log.lines[index - 1]["t"] - draw.choice([0, 1e-7, 9e-7, 0.3, 5])


@twist
def misspelt(log, draw):
    for stop in log.some_stops(draw):
        field = draw.choice([field for field in ("order", "vehicle", "location") if field in stop])
        stop[field] = draw.choice([f"{stop[field]}x", stop[field].upper(), f"{stop[field]} "])


@twist
def other_epoch(log, draw):
    shift = draw.choice([-1000, -1e12, 1.7e9, 1e12, 1e15, 2**33 - 100])
    fields = ("t", "release", "due", "ready", "cancel_at", "earliest_", "latest_", "available_", "pickups_until")
    for record in (*log.lines[1:], *log.orders, *log.vehicles):
        record.update({key: record[key] + shift for key in record if key == "t" or key.startswith(fields[1:])})
    log.instance["start_time"] = shift


@twist
def joining_vehicle(log, draw):
    if len(log.vehicles) > 1:
        vehicle = log.vehicles.pop()
        joins = {"event": "vehicle_update", "vehicle": vehicle["id"], "details": vehicle}
        log.lines.insert(1, {"t": log.instance.get("start_time", 0)} | joins)


@twist
def requests_with_details(log, draw):
    orders, limit = {order["id"]: order for order in log.orders}, draw.choice([None, 3, 10])
    for line in draw.sample(log.events("request"), 5):
        line["details"] = order = orders[line["order"]]
        if limit:
            order["latest_delivery"] = line["t"] + draw.uniform(0, 3 * limit)
        if draw.random() < 0.8:
            log.orders.remove(order)


@twist
def points_as_places(log, draw):
    if (log.instance.get("travel") or {}).get("kind") in ("matrix", "graph"):
        return
    text = json.dumps(log.lines)
    gone = [place for place in log.places if "x" in place and draw.random() < draw.choice([0.3, math.inf])]
    for place in gone:
        text = text.replace(f'"{place["id"]}"', f'"({place["x"]}, {place["y"]})"')
    log.lines[:] = json.loads(text)
    instance = log.lines[0]["instance"]
    instance["locations"] = [place for place in instance["locations"] if not place["id"].startswith("(")]
