"""Small random execution logs with little slack, in whole and half units."""

from tests.completion import extensions

CORNERS = [(0, 0), (3, 0), (0, 4), (3, 4)]  # all distances are whole


def tight_log(draw, features):
    """The limits are set from the schedule. Only docks, groups and a pause in exact work can make it infeasible."""
    instance = _instance(draw, features)
    events = []
    for vehicle in instance["vehicles"]:
        own = [order for order in instance["orders"] if order["meta"] == vehicle["id"]]
        events += _Tour(draw, features, instance, vehicle).drive(own)
    for order in instance["orders"]:
        del order["meta"]
    aboard = [order for vehicle in instance["vehicles"] for order in vehicle.get("load", ())]
    requested = [order for order in instance["orders"] if order["id"] not in aboard]
    requests = [{"t": order["release"], "event": "order_request", "order": order["id"]} for order in requested]
    requests += extensions.announced(draw, features, instance, events)
    header = {"format": "dvrp-trace/1", "evidence": "execution", "instance": instance}
    return [header, *sorted(requests + events, key=lambda event: event["t"])]


def _instance(draw, features):
    names = "ABCD"[: draw.randint(3 if "matrix" in features else 2, 4)]
    places = [{"id": name, "x": x, "y": y} for name, (x, y) in zip(names, CORNERS, strict=False)]
    for place in places:
        place |= {key: draw.choice([0.5, 1]) for key in ("approach_time", "leave_time") if draw.random() < 0.25}
        place |= {"docks": 1} if "docks" in features else {}
    count = 2 if features & {"docks", "fleet"} else 1 if "alone" in features else draw.randint(1, 2)
    vehicles = [{"id": name, "location": draw.choice(names)} for name in "vw"[:count]]
    # Most orders share their places, so that steps follow each other at one.
    usual, orders = draw.choices(names, k=2), []
    for n in range(draw.randint(1, 5)):
        pickup, delivery = (place if draw.random() < 0.7 else draw.choice(names) for place in usual)
        order = {"id": f"o{n}", "pickup": pickup, "delivery": delivery, "meta": draw.choice(vehicles)["id"]}
        order |= {f"{kind}_duration": draw.choice([0, 0, 0.5, 1, 2]) for kind in ("pickup", "delivery")}
        if "groups" in features and orders and draw.random() < 0.5:
            orders[-1]["group"] = order["group"] = orders[-1].get("group", f"g{n}")
            order |= {key: orders[-1][key] for key in ("pickup", "meta") if draw.random() < 0.9}
        orders.append(order)
    rules = [rule for rule in ("latest-service", "shift") if draw.random() < 0.7]
    rules += ["shift"] * ("breaks" in features) + ["no-split"] * ("groups" in features)
    instance = {"locations": places, "vehicles": vehicles, "orders": orders, "constraints": sorted(set(rules))}
    instance |= {key: draw.choice([0, 0, 0.5, 2]) for key in ("parking_time", "docking_time")}
    instance["timing"] = draw.choice(["exact", "at_least"])
    if "matrix" in features:
        # A ring of ways keeps every place in reach.
        ring = dict(zip(names, names[1:] + names[0], strict=True))
        times = {a: {b: draw.choice([1, 1, 2, 9]) for b in names if b != a} for a in names}
        times = {a: {b: t for b, t in row.items() if b == ring[a] or draw.random() < 0.7} for a, row in times.items()}
        instance["travel"] = {"kind": "matrix", "times": times}
    elif "no travel" not in features:
        instance["travel"] = {"kind": draw.choice(["euclidean", "manhattan"])}
    if "factors" in features:
        changes = sorted(draw.sample(range(16), 2))
        instance["travel"]["factors"] = [{"from": time, "factor": draw.choice([0.5, 1, 2, 3])} for time in changes]
    extensions.extend(draw, features, instance)
    return instance


class _Tour:
    def __init__(self, draw, features, instance, vehicle):
        self.draw, self.features, self.instance, self.vehicle = draw, features, instance, vehicle
        self.places = {place["id"]: place for place in instance["locations"]}
        self.now, self.here, self.events, self.distance = draw.choice([0, 0, 1, 3]), vehicle["location"], [], 0

    def drive(self, orders):
        draw, began, most, last_pickup = self.draw, self.now, 1, self.now
        aboard = self.vehicle.get("load", ())
        ending = [(draw.choice(list(self.places)), [])] if "return" in self.features else []
        for place, steps in self._visits(orders) + ending:
            for stop in self._stops(place):
                self._visit(stop, [])
            self._visit(place, steps)
        carried, services = len(aboard), [order["id"] for order in orders if "pickup" not in order]
        most = max(most, carried)
        for event in self.events:
            if event.get("order") not in services:
                carried += {"order_pickup": 1, "order_delivery": -1}.get(event["event"], 0)
            most = max(most, carried)
            last_pickup = event["t"] if event["event"] == "order_pickup" else last_pickup
        limits = {"available_from": began, "available_until": self.now, "pickups_until": last_pickup, "capacity": most}
        self.vehicle |= {key: value for key, value in limits.items() if draw.random() < 0.5}
        extensions.tight_limits(draw, self.features, self)
        return self.events

    def _visits(self, orders):
        draw, visits = self.draw, []
        possible = [
            ("delivery" if order["id"] in self.vehicle.get("load", ()) or "pickup" not in order else "pickup", order)
            for order in orders
        ]
        while possible:
            place, steps = visits[-1] if visits else (None, [])
            near = [(kind, order) for kind, order in possible if order[kind] == place]
            kind, order = step = draw.choice(near if near and draw.random() < 0.8 else possible)
            possible.remove(step)
            possible += [("delivery", order)] * (kind == "pickup")
            if order[kind] == place and (steps[-1][0], kind) != ("pickup", "delivery") and draw.random() < 0.7:
                steps.append(step)
            else:
                visits.append((order[kind], [step]))
        return visits

    def _stops(self, target):
        """Empty visits on the way: now and then, and where there is no direct way."""
        names, stops = list(self.places), [self.here]
        other = self.draw.choice(names)
        if self.draw.random() < (0.5 if self.features & {"matrix", "factors"} else 0.1):
            stops += [other] * (self._direct(self.here, other) is not None)
        while self._direct(stops[-1], target) is None:
            stops.append(names[(names.index(stops[-1]) + 1) % len(names)])
        return stops[1:]

    def _direct(self, a, b):
        travel = self.instance.get("travel", {"kind": "manhattan"})
        if travel["kind"] == "matrix":
            return 0 if a == b else travel["times"][a].get(b)
        a, b = (each if isinstance(each, dict) else self.places[each] for each in (a, b))
        dx, dy = (abs(a[axis] - b[axis]) for axis in "xy")
        return dx + dy if travel["kind"] == "manhattan" else round((dx**2 + dy**2) ** 0.5)

    def _visit(self, place, steps):
        draw, instance, stretches = self.draw, self.instance, self.instance["timing"] == "at_least"
        first = draw.choice(list(self.places)) if "turns" in self.features else place
        self._spend(0, "vehicle_departure", True, to=first)
        if first != place:
            turn = extensions.somewhere_between(draw, self.places[self.here], self.places[first])
            self._drive(turn, "vehicle_diversion", to=place)
        self._drive(place, "vehicle_arrival")
        times = instance | self.places[place] | self.vehicle
        self._spend(times["parking_time"], "service_start", True)
        start = self.now
        lead = times["docking_time"] + (self.places[place].get("approach_time", 0) if steps else 0)
        for kind, order in steps:
            stated, lead = lead + order[f"{kind}_duration"], 0
            self._spend(stated, f"order_{kind}", stretches and stated, order=order["id"])
            keys = [f"earliest_{kind}", f"latest_{kind}", f"latest_{kind}"] + ["ready"] * (kind == "pickup")
            order |= {key: start for key in keys if draw.random() < 0.25}
            if "windows" in self.features and draw.random() < 0.7:
                extensions.several_windows(draw, order, kind, start)
            if kind == "pickup" or "pickup" not in order:
                order["release"] = draw.choice([0, 0, start, max(0, start - 1)])
        stated = self.places[place].get("leave_time", 0) if steps else lead
        self._spend(stated, "service_finish", stretches and stated)

    def _drive(self, place, event, **fields):
        travel, length = self.instance.get("travel", {}), self._direct(self.here, place)
        factors = [each["factor"] for each in travel.get("factors", ()) if each["from"] <= self.now]
        trip = length * [1, *factors][-1]
        self._spend(trip, event, self.instance["timing"] == "at_least" and trip, location=place, **fields)
        self.here, self.distance = place, self.distance + length

    def _spend(self, time, event, may_stretch, **fields):
        draw = self.draw
        if "breaks" in self.features and draw.random() < (0.15 if may_stretch else 0.02):
            part = draw.randint(0, int(time * 2)) / 2
            self._log(part, "vehicle_update", on_duty=False)
            self._log(draw.choice([0.5, 1, 3]), "vehicle_update", on_duty=True)
            time -= part
        self._log(time + (draw.choice([0.5, 1, 3]) if may_stretch and draw.random() < 0.12 else 0), event, **fields)

    def _log(self, after, event, **fields):
        self.now += after
        self.events.append({"t": self.now, "event": event, "vehicle": self.vehicle["id"], **fields})
