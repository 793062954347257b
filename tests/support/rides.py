"""Long logs on order evidence, in which most rides are fine, and many are at the edge of a limit or past it."""

import math
from random import Random

from msgspec import convert

from dvrp_model import Instance
from dvrp_model.problem import Problem

FEATURES = (
    *("pooled", "zones", "durations", "stop times", "windows", "latest", "max_ride", "due", "shifts", "assigned"),
    *("unlocated", "fractions", "lifo", "own speeds", "unknown", "positions", "turned down", "asides", "limited"),
)
#: Features that meet in few ways.
TOGETHER = (
    *((), (), ("pooled", "zones", "durations"), ("pooled", "zones", "stop times", "latest", "durations")),
    *(("windows", "latest"), ("shifts", "stop times"), ("max_ride", "pooled", "durations")),
)
TRAVELS = ("euclidean", "euclidean", "manhattan", "haversine", "rounded", "matrix", "graph", None)


def rides(seed, orders=60):
    """The lines of a trace."""
    return _Day(Random(seed), orders).lines()


class _Day:
    def __init__(self, draw, orders):
        self.draw, self.features = draw, set(draw.sample(FEATURES, draw.choice([0, 1, 2, 3, 5, 8])))
        self.features.update(draw.choice(TOGETHER))
        self.step, self.slip = draw.choice([0, 0, 1, 5, 5]), draw.choice([0, 0.01, 0.04])
        self.pace = draw.choice([[0, 0, 0, 0.2], [0, 0.2, 1, self.step, 2 * self.step], [3, 12, 30]])
        self.offset = draw.choice([0, 0, 0.5 * self.step, 0.9 * self.step])
        self.locations = [self._location(number) for number in range(4 if "zones" in self.features else 25)]
        self.vehicles = [self._vehicle(number) for number in range(draw.choice([1, 3, 5]))]
        self.instance = {"locations": self.locations, "vehicles": self.vehicles, "travel": self._travel()}
        self.instance["timing"] = draw.choice(["exact", "at_least"])
        if "stop times" in self.features:
            self.instance |= {"parking_time": draw.choice([0, 0.7]), "docking_time": draw.choice([0, 1.1])}
        self.problem = Problem(convert(self.instance, Instance))
        if self.has("unknown", 1):
            self.locations.append({"id": "unknown", "unknown": True})
        self.orders, self.events = [], []
        for vehicle in self.vehicles:
            self._drive(vehicle, orders // len(self.vehicles))

    def has(self, feature, chance=0.5):
        return feature in self.features and self.draw.random() < chance

    def slack(self):
        """Mostly ample, often none, and by a slip less than none."""
        if self.draw.random() < self.slip:
            return -self.draw.choice([1e-9, 1e-7, 0.3, 1, 2, 20, self.step / 2, self.step])
        return self.draw.choice([*self.pace, 12, 30])

    def _location(self, number):
        place = {
            "id": f"p{number}",
            "x": self.draw.uniform(0, 0.2),
            "y": self.draw.choice([0, 0.1, self.draw.random()]),
        }
        for field in ("approach_time", "leave_time", "parking_time", "docking_time"):
            if self.has("stop times", 0.2):
                place[field] = self.draw.choice([0, 0.3, 2])
        return place

    def _vehicle(self, number):
        draw = self.draw
        vehicle = {"id": f"v{number}", "location": draw.choice(self.locations)["id"]}
        vehicle["capacity"] = draw.choice([None, 4, 6, 9])
        if self.has("lifo"):
            vehicle["loading"] = draw.choice(["lifo", "fifo"])
        if self.has("own speeds"):
            vehicle["travel"] = {"kind": "manhattan", "speed": draw.choice([0.05, 0.3])}
        if self.has("stop times", 0.2):
            vehicle["parking_time"] = 0.4
        if self.has("shifts"):
            vehicle["available_from"] = draw.choice([0, 3, 40])
        if self.has("limited", 0.3):
            vehicle |= draw.choice([{"max_tasks": 20}, {"end_location": "p0"}, {"max_driving": 90}])
        return vehicle

    def _travel(self):
        draw, ids = self.draw, [place["id"] for place in self.locations]
        kind = draw.choice(TRAVELS)
        if kind == "matrix":
            table = [[0 if a == b else draw.choice([1, 2.5, 9]) for b in ids] for a in ids]
            return {"kind": kind, "times": table, "distances": draw.choice([None, table])}
        if kind == "graph":
            ring = zip(ids, [*ids[1:], ids[0]], strict=True)
            edges = [
                {"from": a, "to": b, "distance": draw.choice([0.3, 1])} for pair in ring for a, b in (pair, pair[::-1])
            ]
            return {"kind": kind, "edges": edges}
        if kind == "rounded":
            return {"kind": "euclidean", "speed": 0.1, "round": draw.choice(["up", "down", "nearest"])}
        return kind and {"kind": kind, "speed": 9 if kind == "haversine" else 0.1, "detour": draw.choice([1, 1.3])}

    def _drive(self, vehicle, count):
        draw, aboard, self.start = self.draw, [], None
        self.t, self.here = vehicle.get("available_from", 0) + 2 * self.step, vehicle["location"]
        while count or aboard:
            if count and (not aboard or (len(aboard) < 3 and self.has("pooled", 0.4))):
                count -= 1
                aboard.append(self._pick_up(vehicle))
            else:
                order, since = aboard.pop(draw.choice([0, -1]))
                start = self._stop(vehicle, order, "delivery")
                if self.has("max_ride"):
                    order["max_ride"] = max(0, draw.choice([start, self.t]) - since + self.slack())
                if self.has("due"):
                    order["due"] = self.t + draw.uniform(-3, 3)
        for field in ("available_until", "pickups_until"):
            if self.has("shifts"):
                vehicle[field] = max(self.t + self.slack() - draw.choice([0, 0, 50]), 40)

    def _pick_up(self, vehicle):
        draw = self.draw
        ends = [draw.choice(self.locations)["id"] for _ in "pd"]
        order = {"id": f"o{len(self.orders)}", "pickup": ends[0], "delivery": ends[1]}
        order["quantity"] = (
            draw.choice([0.1, 0.2, 0.3, 1.7]) if "fractions" in self.features else draw.choice([1, 1, 2, 3])
        )
        for end in ("pickup", "delivery"):
            if self.has("durations"):
                order[f"{end}_duration"] = draw.choice([0.1, 1, 3])
        self.orders.append(order)
        start = self._stop(vehicle, order, "pickup")
        order["release"] = requested = self.logged(max(0, start - self.slack()))
        self.events.append((requested, -1, {"event": "order_request", "order": order["id"]}))
        if self.has("assigned"):
            to = vehicle if draw.random() >= self.slip else draw.choice(self.vehicles)
            self.events.append(
                (requested, -1, {"event": "order_assignment", "vehicle": to["id"], "order": order["id"]})
            )
        if self.has("turned down", 0.2):
            name, kind = f"{order['id']}'", draw.choice(["order_rejection", "order_cancellation", None])
            self.orders.append(order | {"id": name, "prize": draw.choice([0, 0, 0.1])})
            self.events += [(requested, -1, {"event": each, "order": name}) for each in ("order_request", kind) if each]
        return order, self.t

    def _stop(self, vehicle, order, end):
        """Returns the latest time at which its service can have started."""
        draw, problem, name, place = self.draw, self.problem, vehicle["id"], order[end]
        last, there = (problem.locations.get(each) for each in (self.here, place))
        before, has_stopped = self.t, self.start is not None
        self.t += (last.leave_time if last else 0) + (problem.travel_time(name, self.here, place, 0) or 0)
        start = self.t = max(0, self.t + problem.parking_time(name, place) + self.slack())
        if self.has("positions", 0.1):
            self.events.append(
                (self.logged(start), start, {"event": "vehicle_position", "vehicle": name, "location": place})
            )
        self.t += problem.docking_time(name, place) + (there.approach_time if there else 0)
        if place == self.here and has_stopped and draw.random() < 0.5:  # in the same visit
            start, self.t = self.start, before
        self.start = start
        self.t += order.get(f"{end}_duration", 0)
        if self.has("windows"):
            order["ready" if end == "pickup" and draw.random() < 0.3 else f"earliest_{end}"] = start - self.slack()
        if self.has("latest"):
            order[f"latest_{end}"] = draw.choice([start, self.t]) + self.slack()
        event = {"event": f"order_{end}", "vehicle": name, "order": order["id"]}
        self.events.append(
            (self.logged(self.t), self.t, event if self.has("unlocated") else event | {"location": place})
        )
        if self.has("asides", 0.1):
            charge = {"event": "observation", "vehicle": name, "charge": draw.choice([0.5, 0.5, 1.2])}
            twice = {
                "event": "restatement",
                "subject": "s",
                "sources": ["a", "b"],
                "values": [1, draw.choice([1, 1, 2])],
            }
            self.events.append((self.logged(self.t), self.t, draw.choice([charge, twice | {"order": order["id"]}])))
        self.here = place
        return start

    def logged(self, t):
        return math.floor((t + self.offset) / self.step) * self.step if self.step else t

    def lines(self):
        draw = self.draw
        constraints = ["latest-service", "shift", "ride-time", "no-rejection", "assignment-final", "planned-delivery"]
        instance = self.instance | {
            "orders": self.orders,
            "constraints": draw.sample(constraints, draw.choice([0, 0, 2])),
        }
        derived = [rule for rule in ("time-order", "release-time") if draw.random() < 0.8]
        header = {"format": "dvrp-trace/1", "evidence": "orders", "instance": instance, "rounded": self.step}
        header |= {"unchecked": dict.fromkeys(derived, "derived"), "geometry": draw.choice([None, "euclidean"])}
        return [header, *({"t": t} | event for t, _, event in sorted(self.events, key=lambda entry: entry[:2]))]
