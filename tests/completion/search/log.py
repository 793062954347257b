"""A partial log as the search reads it, and the true times of its events."""

import json
from fractions import Fraction
from itertools import pairwise

import z3

STEPS = {"order_pickup": "pickup", "order_delivery": "delivery"}
#: The fields that can change until the service that picks an order up, or delivers it, has started.
AHEAD_OF = {
    "pickup": {"pickup", "quantity", "ready", "earliest_pickup", "latest_pickup", "pickup_duration"},
    "delivery": {"delivery", "earliest_delivery", "latest_delivery", "delivery_duration", "max_ride"},
}


def hidden(name):
    """A time that the completion chooses."""
    return z3.FreshReal(name)


class Log:
    """Each event gains `line`, its place in the log, and `time`, its true time."""

    def __init__(self, lines):
        header, *self.events = json.loads(json.dumps(lines), parse_float=Fraction)
        self.instance = instance = header["instance"]
        self.evidence, self.rounded = header["evidence"], header.get("rounded", 0)
        self.places, self.vehicles, self.orders = (
            {each["id"]: each for each in instance[key]} for key in ("locations", "vehicles", "orders")
        )
        self.rules = set(instance.get("constraints", ()))
        self.exact = instance.get("timing", "exact") == "exact"
        self.start = z3.RealVal(instance.get("start_time", 0))
        for line, event in enumerate(self.events):
            event |= {"line": line, "time": hidden("true") if self.rounded else z3.RealVal(event["t"])}
        self.end = self.events[-1]["time"] if self.events else self.start
        self.requested = {e["order"]: e["line"] for e in self.events if e["event"] == "order_request"}
        self.requested |= {order: -1 for vehicle in self.vehicles.values() for order in vehicle.get("load", ())}
        self.joins = {e["vehicle"]: e for e in self.events if e["event"] == "vehicle_update" and "details" in e}
        self.vehicles |= {name: event["details"] for name, event in self.joins.items()}
        self._name_the_turns()
        self._apply_the_updates()

    def _name_the_turns(self):
        for event in self.events:
            if isinstance(point := event.get("location"), dict):
                event["location"] = f"{point['x']} {point['y']}"
                self.places[event["location"]] = point

    def _apply_the_updates(self):
        """Each event of an order gains its `details` as they are then, and an update its `changed` fields.

        The details have the last update of each end, as in `pickup_update`.
        """
        for event in self.events:
            if (order := self.orders.get(event.get("order"))) is None:
                continue
            if event["event"] == "order_update":
                event["changed"] = {key for key, value in event["changes"].items() if value != order.get(key)}
                ends = {f"{end}_update": event for end, fields in AHEAD_OF.items() if fields & event["changed"]}
                order = self.orders[order["id"]] = order | event["changes"] | ends
            event["details"] = order

    def since(self, vehicle):
        """When a vehicle is first there."""
        return self.joins[vehicle["id"]]["time"] if vehicle["id"] in self.joins else self.start

    def of(self, vehicle):
        return [event for event in self.events if event.get("vehicle") == vehicle["id"]]

    def place_of(self, event):
        """Where an event shows its vehicle, if anywhere."""
        if event["event"] in STEPS:
            return event["details"][STEPS[event["event"]]]
        return event.get("location")

    def parking(self, vehicle, place):
        return (self.instance | self.places[place] | vehicle).get("parking_time", 0)

    def docking(self, vehicle, place):
        return (self.instance | self.places[place] | vehicle).get("docking_time", 0)

    def lead_in(self, vehicle, place):
        """What a visit's first step takes besides its own duration."""
        return self.docking(vehicle, place) + self.places[place].get("approach_time", 0)

    def leave_time(self, place):
        return self.places[place].get("leave_time", 0)

    def true_times(self):
        yield from (a["t"] <= b["t"] for a, b in pairwise(self.events))
        yield from (a <= b for a, b in pairwise([self.start, *(event["time"] for event in self.events)]))
        for order, line in self.requested.items():
            yield line < 0 or self.events[line]["time"] == self.orders[order]["release"]
        if self.rounded:
            low, closed_below = hidden("offset"), z3.FreshBool("closed_below")
            high = low + self.rounded
            # The interval holds the logged time too, whose error is zero.
            for error in [0, *(event["time"] - event["t"] for event in self.events)]:
                yield z3.If(closed_below, z3.And(low <= error, error < high), z3.And(low < error, error <= high))
