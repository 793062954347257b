"""A partial log as the search reads it, and the true times of its events."""

import json
from fractions import Fraction
from itertools import pairwise

import z3

STEPS = {"order_pickup": "pickup", "order_delivery": "delivery"}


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
        self.parking, self.docking = instance.get("parking_time", 0), instance.get("docking_time", 0)
        self.start = z3.RealVal(instance.get("start_time", 0))
        for line, event in enumerate(self.events):
            event |= {"line": line, "time": hidden("true") if self.rounded else z3.RealVal(event["t"])}
        self.end = self.events[-1]["time"] if self.events else self.start
        self.requested = {e["order"]: e["line"] for e in self.events if e["event"] == "order_request"}

    def of(self, vehicle):
        return [event for event in self.events if event.get("vehicle") == vehicle["id"]]

    def place_of(self, event):
        """Where an event shows its vehicle, if anywhere."""
        if event["event"] in STEPS:
            return self.orders[event["order"]][STEPS[event["event"]]]
        return event.get("location")

    def lead_in(self, place):
        """What a visit's first step takes besides its own duration."""
        return self.docking + self.places[place].get("approach_time", 0)

    def leave_time(self, place):
        return self.places[place].get("leave_time", 0)

    def true_times(self):
        yield from (a["t"] <= b["t"] for a, b in pairwise(self.events))
        yield from (a <= b for a, b in pairwise([self.start, *(event["time"] for event in self.events)]))
        for order, line in self.requested.items():
            yield self.events[line]["time"] == self.orders[order]["release"]
        if self.rounded:
            low, closed_below = hidden("offset"), z3.FreshBool("closed_below")
            high = low + self.rounded
            # The interval holds the logged time too, whose error is zero.
            for error in [0, *(event["time"] - event["t"] for event in self.events)]:
                yield z3.If(closed_below, z3.And(low <= error, error < high), z3.And(low < error, error <= high))
