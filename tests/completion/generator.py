"""Seeded partial logs near the edge of what is possible: tight schedules, shown in part and then disturbed."""

from random import Random
from typing import NamedTuple

from tests.completion import lowering
from tests.completion.schedules import tight_log


class Family(NamedTuple):
    evidence: str
    features: tuple = ()
    decided: bool = True  # otherwise the validator may miss a fault, but still raises no false alarm

    @property
    def name(self):
        return ", ".join([self.evidence, *self.features])


FAMILIES = [
    family
    for evidence in ("orders", "execution")
    for family in (
        Family(evidence),
        Family(evidence, ("matrix",)),
        Family(evidence, ("no travel",)),
        Family(evidence, ("groups",)),
        Family(evidence, ("breaks",)),
        Family(evidence, ("records",)),
        Family(evidence, ("matrix", "records", "breaks", "groups")),
        Family(evidence, ("rounded", "alone")),
        Family(evidence, ("rounded", "alone", "matrix", "records", "groups")),
        Family(evidence, ("rounded", "fleet"), decided=False),
        Family(evidence, ("rounded", "breaks"), decided=False),
        Family(evidence, ("loads",)),
        Family(evidence, ("own times",)),
        Family(evidence, ("loads", "own times", "matrix", "records", "breaks")),
        Family(evidence, ("loads", "own times", "rounded", "alone")),
        Family(evidence, ("updates",)),
        Family(evidence, ("joins", "fleet")),
        Family(evidence, ("turns",)),
        Family(evidence, ("services",)),
        Family(evidence, ("services", "loads", "updates", "records")),
        Family(evidence, ("windows",)),
        Family(evidence, ("windows", "services", "breaks", "matrix")),
        Family(evidence, ("skills", "tasks", "services", "loads")),
        Family(evidence, ("required", "breaks")),
        Family(evidence, ("windows", "services", "rounded", "alone"), decided=False),
        Family(evidence, ("rides", "loads"), decided=False),
        Family(evidence, ("routes",), decided=False),
        Family(evidence, ("return",), decided=False),
        Family(evidence, ("rides", "routes", "return", "own times", "updates", "rounded"), decided=False),
        Family(evidence, ("factors",), decided=False),
        Family(evidence, ("factors", "matrix", "records", "breaks"), decided=False),
    )
] + [Family("execution", ("docks",), decided=False), Family("execution", ("turns", "factors", "routes"), decided=False)]


def random_log(family, seed):
    draw, features = Random(f"{family.name} {seed}"), set(family.features)
    lines = tight_log(draw, features)
    if "records" in features:
        lines = lowering.observed(lines, draw, 0.2, positions=family.evidence == "orders")
    lines = lowering.on_orders(lines) if family.evidence == "orders" else lowering.left_out(lines, draw, 0.5)
    changes = [_move, _move, _move_the_rest, _move_the_rest, _tighten, _tighten, _lengthen, _drop, _cut, _swap]
    changes += [_claim] * 8 * ("records" in features) + [_fall_silent] * 3 * (family.evidence == "execution")
    changes += [_tighten_a_limit] * 8 * bool(features & {"rides", "routes", "return"})
    changes += [_move_a_change] * 5 * bool(features & {"updates", "joins", "turns"})
    # Rounding hides small changes, and groups and docks bring faults of their own.
    counts = [0, 0, 1] if features & {"groups", "docks"} else [1, 1, 2] if "rounded" in features else [0, 1, 1, 2]
    for change in draw.choices(changes, k=draw.choice(counts)):
        change(lines, draw)
        lines[1:] = sorted(lines[1:], key=lambda event: event["t"])
    if "rounded" in features:
        lines = lowering.rounded(lines, draw.choice([0.5, 1, 1, 2]), draw.choice(sorted(lowering.PLACINGS)))
    return lines


def _some_deed(lines, draw):
    """The index of an event of a vehicle, or the end of the log if there is none."""
    return draw.choice([n for n, event in enumerate(lines) if "vehicle" in event] or [len(lines)])


def _shift(events, draw):
    by = draw.choice([-2, -1, -0.5, -0.5, -0.5, 0.5, 1])
    for event in events:
        event["t"] = max(0, event["t"] + by)


def _move(lines, draw):
    _shift(lines[_some_deed(lines, draw) :][:1], draw)


def _move_the_rest(lines, draw):
    rest = lines[_some_deed(lines, draw) :]
    _shift([event for event in rest if event.get("vehicle") == rest[0]["vehicle"]], draw)


def _tighten(lines, draw):
    instance = lines[0]["instance"]
    ways = dict.fromkeys(["release", "ready", "earliest_pickup", "earliest_delivery", "available_from"], 1)
    ways |= dict.fromkeys(["latest_pickup", "latest_delivery", "available_until", "pickups_until"], -1)
    owner, key = draw.choice([(o, key) for o in instance["orders"] + instance["vehicles"] for key in ways if key in o])
    owner[key] = max(0, owner[key] + ways[key] * draw.choice([0.5, 0.5, 1, 2]))
    if "available_until" in owner:
        # A shift that ends before it starts is bad input, which gets no verdict.
        owner["available_until"] = max(owner["available_until"], owner.get("available_from", 0))
    for event in lines[1:]:
        if event["event"] == "order_request" and event["order"] == owner["id"]:
            event["t"] = owner["release"]


def _tighten_a_limit(lines, draw):
    instance = lines[0]["instance"]
    stated = [(o, key) for o in instance["orders"] + instance["vehicles"] for key in o if key.startswith("max_")]
    stated += [(vehicle, "available_until") for vehicle in instance["vehicles"] if "end_location" in vehicle]
    for owner, key in draw.sample(stated, min(1, len(stated))):
        least = owner.get("available_from", 0) if key == "available_until" else 0
        owner[key] = max(least, owner[key] - draw.choice([0.5, 0.5, 1, 2]))


def _move_a_change(lines, draw):
    found = [event for event in lines[1:] if event["event"] in (*lowering.UPDATES, "vehicle_diversion")]
    for event in draw.sample(found, min(1, len(found))):
        event["t"] = max(0, event["t"] + draw.choice([-0.5, 0.5, 0.5, 1, 2]))


def _lengthen(lines, draw):
    instance = lines[0]["instance"]
    stated = [(instance, "parking_time"), (instance, "docking_time")]
    stated += [(draw.choice(instance["locations"]), key) for key in ("approach_time", "leave_time")]
    stated += [(draw.choice(instance["orders"]), key) for key in ("pickup_duration", "delivery_duration")]
    owners = instance["locations"] + instance["vehicles"]
    stated += [(owner, key) for owner in owners for key in ("parking_time", "docking_time") if key in owner]
    owner, key = draw.choice(stated)
    key = "delivery_duration" if key == "pickup_duration" and "pickup" not in owner else key
    owner[key] = owner.get(key, 0) + draw.choice([0.5, 1])


def _drop(lines, draw):
    first = _some_deed(lines, draw)
    del lines[first : first + draw.randint(1, 2)]


def _cut(lines, draw):
    del lines[_some_deed(lines, draw) + 1 :]


def _fall_silent(lines, draw):
    """A vehicle's events stop while the log goes on a little, so that its next one may be overdue."""
    _cut(lines, draw)
    last = lines[-1]
    if "vehicle" in last:
        lines.append({"t": last["t"] + draw.choice([0.5, 1, 2, 4]), "event": "observation", "vehicle": last["vehicle"]})


def _swap(lines, draw):
    ties = [n for n in range(1, len(lines) - 1) if lines[n]["t"] == lines[n + 1]["t"]]
    if ties:
        n = draw.choice(ties)
        lines[n], lines[n + 1] = lines[n + 1], lines[n]


def _claim(lines, draw):
    """Adds a record that may or may not be true."""
    instance, at = lines[0]["instance"], draw.randrange(1, len(lines))
    place, order, vehicle = (draw.choice(instance[key])["id"] for key in ("locations", "orders", "vehicles"))
    seen = "vehicle_position" if lines[0]["evidence"] == "orders" else "observation"
    claims = [
        {"event": seen, "vehicle": vehicle, "location": place},
        {"event": seen, "vehicle": vehicle, "location": place},
        {"event": "observation", "vehicle": vehicle, "location": place},
        {"event": "observation", "vehicle": vehicle, "load": draw.choice([[], [order]])},
        {"event": "order_assignment", "vehicle": vehicle, "order": order},
        {"event": "vehicle_update", "vehicle": vehicle, "capacity": draw.randint(1, 3)},
        {"event": draw.choice(["order_cancellation", "order_rejection"]), "order": order},
    ]
    lines.insert(at + 1, {"t": lines[at]["t"] + draw.choice([0, 0, 0.5, 1, 3])} | draw.choice(claims))
