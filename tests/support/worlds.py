"""Random instances with every feature, and a random policy that gives only feasible actions."""

import json
import math
from random import Random

from hypothesis import strategies as st
from msgspec.structs import replace

import dvrp
from dvrp_model import Action, Origin, Route, Visit
from dvrp_model.due import service_has_started

TRIGGERS = [
    "vehicle_arrival",
    "service_finish",
    "order_pickup",
    "departure_postponement_expiration",
    "arrival_at_depot",
]
CONSTRAINTS = ["planned-delivery", "no-split", "route-locked", "assignment-final", "latest-service", "shift"]
CONSTRAINTS += ["destination-locked", "one-bundle"]


def random_instance(seed, *, plain=False, constraints=False, noise=True):
    """`plain` keeps to what dvrpsim has, and avoids ties. Otherwise times are whole numbers, so ties are common."""
    draw = Random(seed)

    def maybe(share, **fields):
        return fields if draw.random() < share else {}

    def time(most):
        return draw.uniform(0, most) if plain else draw.randint(0, most)

    places = [f"L{n}" for n in range(draw.randint(2, 5))]
    orders = []
    for n in range(draw.randint(1, 10)):
        release = time(40)
        order = {"id": f"O{n}", "pickup": draw.choice(places), "delivery": draw.choice(places), "release": release}
        order |= {
            "quantity": draw.choice([0, 0.1, 0.2, 1, 2]),
            "pickup_duration": time(2),
            "delivery_duration": time(2),
        }
        order |= maybe(0.3, earliest_pickup=release + time(20)) | maybe(0.2, earliest_delivery=release + time(30))
        order |= maybe(0.2, cancel_at=release + time(20)) | maybe(0.5, due=release + 20)
        if not plain:
            order |= maybe(0.1, ready=release + time(15)) | maybe(0.3, latest_delivery=release + 30 + time(30))
            if orders and draw.random() < 0.3:
                orders[-1]["group"] = order["group"] = orders[-1].get("group", f"G{n}")
                order |= maybe(0.8, pickup=orders[-1]["pickup"], release=orders[-1]["release"], cancel_at=None)
                order |= maybe(0.8, delivery=orders[-1]["delivery"])
        orders.append(order)
    instance = {
        "locations": [
            {"id": place, "x": time(9), "y": time(9), **maybe(0.5, docks=draw.randint(1, 2))} for place in places
        ],
        "vehicles": [
            {"id": f"V{n}", "location": draw.choice(places), "loading": draw.choice(["any", "lifo", "fifo"])}
            | maybe(0.8, capacity=draw.choice([2, 2.3, 4]))
            | maybe(0 if plain else 0.3, available_from=time(15), available_until=60 + time(60))
            for n in range(draw.randint(1, 4))
        ],
        "orders": orders,
        "travel": {"kind": draw.choice(["manhattan", "euclidean"])},
        "docking_time": draw.choice([0, 2]),
        "decisions": draw.choice(
            [{"on": ["order_request", *draw.sample(TRIGGERS[: 2 if plain else 5], 1)]}, {"every": 7}]
        ),
    }
    if not plain:
        instance |= maybe(0.3, parking_time=1)
        instance["locations"][0] |= maybe(0.3, depot=True) | maybe(0.2, approach_time=1, leave_time=2)
        instance["decisions"] |= maybe(0.3, delay=draw.choice([1, 2.5, 7]))
        times = [[time(9) for _ in places] for _ in places]
        instance["travel"] = maybe(0.2, kind="matrix", times=times) or instance["travel"] | maybe(0.3, round="nearest")
        instance["travel"] |= maybe(0.2, factors=[{"from": 10, "factor": 2}, {"from": 30, "factor": 0.5}])
        spread = {"kind": "exponential", "mean": 0.5}
        instance |= maybe(0.2 * noise, timing="at_least", noise={"travel": spread, "service": spread, "ready": spread})
    if constraints:
        instance["constraints"] = draw.sample(CONSTRAINTS, draw.randint(1, 4))
    return instance


def extended_instance(seed, *, limits=False, foreseeable=False):
    """A random instance with the extensions. Only a policy that plans for them can keep the `limits`.

    `foreseeable` leaves out all that a policy cannot see coming.
    """
    draw, made = Random(f"extensions {seed}"), random_instance(seed, constraints=limits, noise=not foreseeable)
    places = [place["id"] for place in made["locations"]]

    def maybe(share, **fields):
        return fields if draw.random() < share else {}

    def stop_times():
        return maybe(0.2, parking_time=draw.randint(0, 2)) | maybe(0.2, docking_time=draw.randint(0, 2))

    def place():
        return {"x": draw.randint(0, 9), "y": draw.randint(0, 18) / 2} if points and draw.random() < 0.3 else None

    def own_fields():
        fields = stop_times() | maybe(0.6 * limits, end_location=place() or draw.choice(places))
        for key in ("max_duration", "max_driving", "max_distance"):
            fields |= maybe(0.3 * limits, **{key: draw.randint(60, 120)})
        return fields

    if draw.random() < 0.3:
        made["travel"] = _graph(places, draw) | maybe(0.2, factors=[{"from": 20, "factor": 2}])
    points = made["travel"]["kind"] not in ("matrix", "graph")
    made["diversion"] = made["travel"]["kind"] != "matrix" and draw.random() < 0.7
    made["decisions"] |= maybe(0.4, after_cancellation=False)
    for location in made["locations"]:
        location |= stop_times()
    for order in made["orders"]:
        order |= {"delivery": place() or order["delivery"]} | maybe(0.6 * limits, max_ride=draw.randint(3, 25))
    for vehicle in made["vehicles"]:
        vehicle |= own_fields() | {"load": [f"{vehicle['id']}load{n}" for n in range(draw.choice([0, 0, 1, 2]))]}
        for name in vehicle["load"]:
            ends = {"pickup": vehicle["location"], "delivery": place() or draw.choice(places)}
            made["orders"].append({"id": name, "release": draw.choice([-5, 0]), **ends})
    joining = [{"id": n, "location": place() or draw.choice(places), "capacity": 2} for n in range(draw.randint(0, 2))]
    made["updates"] = [{"t": draw.randint(0, 30), "vehicle": vehicle | own_fields()} for vehicle in joining]
    # A change of place or size needs a new plan at once, and a plan that may change.
    at_once = not made["decisions"].get("delay") and "route-locked" not in made.get("constraints", ())
    for order in [] if foreseeable else draw.choices(made["orders"], k=draw.randint(0, 6)):
        t = max(0, order["release"]) + draw.randint(0, 12)
        changes = [{"due": t}, {"earliest_pickup": t + 5}, {"ready": t + 3}, {"delivery_duration": 3}]
        changes += [{"earliest_delivery": draw.choice([None, t + 9])}]
        if at_once and "group" not in order:
            changes += [{key: place() or draw.choice(places)} for key in ("pickup", "delivery", "delivery")]
            changes += [{"quantity": 2}] * 2
        made["updates"].append({"t": t, "order": order["id"], "changes": draw.choice(changes)})
    more = ["order_update", *["vehicle_update"] * draw.randint(0, 1)]
    made["decisions"]["on"] = [*made["decisions"].get("on", ()), *more]
    if limits:
        made["constraints"] += ["ride-time", "route-limit", "return"]
    if foreseeable:
        made["decisions"].pop("delay", None)
        made["orders"] = [order | {"ready": None, "cancel_at": None} for order in made["orders"]]
    return made


def with_aspects(made, seed):
    """An instance with service requests, windows, skills and the limits on tasks and breaks added to it."""
    draw = Random(f"aspects {seed}")
    aboard = {name for vehicle in made["vehicles"] for name in vehicle.get("load", ())}
    updated = {update.get("order") for update in made.get("updates", ())}
    for order in (order for order in made["orders"] if order["id"] not in aboard | updated):
        if "group" not in order and draw.random() < 0.4:
            for key in ("pickup", "pickup_duration", "earliest_pickup", "ready", "max_ride"):
                order.pop(key, None)
        for end in (end for end in ("pickup", "delivery") if end in order and draw.random() < 0.5):
            times = sorted(draw.sample(range(order["release"], order["release"] + 60), 6))
            order |= {f"{end}_windows": list(zip(times[::2], times[1::2], strict=True))}
            order |= {f"earliest_{end}": None, f"latest_{end}": None}
        order["skills"] = draw.choice([[], [], ["ramp"]])
    for number, vehicle in enumerate(made["vehicles"]):
        vehicle |= {"skills": ["ramp"] if not number or draw.random() < 0.5 else [], "max_tasks": draw.randint(4, 20)}
        vehicle["breaks"] = [{"duration": 2, "earliest": 0, "latest": draw.choice([40, 60, 200])}]
    return made | {"meta": "with stays"}


def _graph(places, draw):
    """A ring through the places and some junctions, with a few roads across."""
    nodes = [*places, "J0", "J1", "J2"]
    draw.shuffle(nodes)
    pairs = [*zip(nodes, [*nodes[1:], nodes[0]], strict=True), *(draw.sample(nodes, 2) for _ in range(3))]
    edges = [{"from": a, "to": b, "time": draw.randint(1, 3), "distance": draw.randint(1, 3)} for a, b in pairs]
    return {"kind": "graph", "edges": edges, "directed": draw.random() < 0.3}


class RandomPolicy:
    """Rejects, postpones, delays, reassigns, diverts and edits waiting visits, wherever the action stays feasible."""

    def __init__(self, seed=0):
        self.draw = Random(seed)

    def revise(self, state, action):
        return self.decide(state)

    def decide(self, state):
        draw = self.draw
        plans = {
            name: [Visit(v.origin.location, v.to_pick_up, v.to_deliver), *v.next] for name, v in state.vehicles.items()
        }
        plans = _without(plans, state.cancelled)
        plans, displaced = _fitted(state, plans)
        accept, reject, postpone = [], [], {}
        for order in state.pending.undecided:
            chance = draw.random()
            if chance < 0.2:
                postpone[order] = state.t + draw.choice([0, 3, 9])
            elif chance < 0.3:
                reject.append(order)
            else:
                accept.append(order)

        def action(plans):
            routes = {}
            for name, (origin, *ahead) in plans.items():
                v = state.vehicles[name]
                edited = v.phase == "waiting" and (origin.pickups, origin.deliveries) != (v.to_pick_up, v.to_deliver)
                if edited or tuple(ahead) != v.next or draw.random() < 0.3:
                    routes[name] = Route(tuple(ahead), Origin(origin.pickups, origin.deliveries) if edited else None)
            return Action(tuple(accept), tuple(reject), postpone, routes)

        movable = [
            order
            for order, name in state.assigned.items()
            if order in state.open and order not in state.carrier and draw.random() < 0.1
            if not service_has_started(state, order)
        ]
        for order in [each for each in accept if each in state.open] + displaced + movable:
            for attempt in range(8):
                tried = self._inserted(state, _without(plans, [order]), state.open[order], at_end=attempt == 7)
                if not dvrp.check_action(state, action(tried)):
                    plans = tried
                    break
        for name, vehicle in state.vehicles.items() if state.problem.instance.diversion else ():
            if vehicle.phase == "en_route" and draw.random() < 0.3:
                detour = Visit(draw.choice(sorted(state.problem.locations)))
                tried = plans | {name: [plans[name][0], detour, *plans[name][1:]]}
                plans = plans if dvrp.check_action(state, action(tried)) else tried
        return action(plans)

    def _inserted(self, state, plans, order, at_end):
        draw = self.draw
        name = draw.choice(sorted(plans))
        visits, first = list(plans[name]), 0 if state.vehicles[name].phase == "waiting" else 1
        for place, key in ((order.pickup, "pickups"), (order.delivery, "deliveries"))[order.pickup is None :]:
            same = [i for i in range(first, len(visits)) if visits[i].location == place]
            if same and not at_end and draw.random() < 0.6:
                old = visits[index := draw.choice(same)]
                lists = {"pickups": old.pickups, "deliveries": old.deliveries}
                visits[index] = replace(old, **{key: (*lists[key], order.id)})
            else:
                index = len(visits) if at_end else draw.randint(max(first, 1), len(visits))
                start = state.t + draw.randint(0, 9) if draw.random() < 0.25 else None
                visits.insert(index, Visit(place, **{key: (order.id,)}, earliest_start=start))
                if state.problem.instance.meta == "with stays" and draw.random() < 0.3:
                    visits[index] = replace(visits[index], stay=draw.choice([0.5, 2, 3]), rest=draw.random() < 0.6)
            first = index + 1
        return plans | {name: visits}


def _fitted(state, plans):
    """Plans for starting loads and after updates: such a vehicle unloads, and its other orders need a new place."""
    displaced = []
    for name, vehicle in state.vehicles.items():
        if name in state.outdated or (vehicle.load and state.enforced_at == -math.inf):
            origin, *ahead = plans[name]
            if vehicle.phase != "serving":
                origin, ahead = Visit(origin.location), [origin, *ahead]
            displaced += [order for visit in ahead for order in visit.pickups]
            displaced += [order for visit in ahead for order in visit.deliveries if order in state.service_requests]
            aboard = [order for order in (*vehicle.load, *origin.pickups) if order not in origin.deliveries]
            step = -1 if state.problem.vehicles[name].loading == "lifo" else 1
            unloading = [Visit(state.open[order].delivery, (), (order,)) for order in aboard[::step]]
            plans = plans | {name: [origin, *(Visit(visit.location) for visit in vehicle.next[:1]), *unloading]}
    return plans, displaced


def _without(plans, orders):
    def keep(ids):
        return tuple(each for each in ids if each not in orders)

    return {
        name: [replace(v, pickups=keep(v.pickups), deliveries=keep(v.deliveries)) for v in visits]
        for name, visits in plans.items()
    }


def random_run(seed, path="random.jsonl", *, extended=False, aspects=False, **options):
    """The result and the lines of a random feasible run."""
    made = (extended_instance if extended else random_instance)(seed, **options)
    made = with_aspects(made, seed) if aspects else made
    result = dvrp.simulate(made, RandomPolicy(seed), seed=seed, out=path)
    with open(path) as lines:
        return result, [json.loads(line) for line in lines]


def decision_log(lines):
    points = [line["t"] for line in lines[1:] if line["event"] == "decision_point"]
    actions = [line["action"] for line in lines[1:] if line["event"] == "decision_enforcement"]
    header = {"format": "dvrp-decisions/1", "instance": lines[0]["instance"]}
    return [header, *({"t": t, "action": action} for t, action in zip(points, actions, strict=False))]


def deeds(lines, kinds=("order_pickup", "order_delivery")):
    return sorted(
        (e["event"], e.get("vehicle", ""), e.get("order", ""), round(e["t"], 6))
        for e in lines[1:]
        if e["event"] in kinds
    )


def damaged(lines, draw):
    """A copy with one event dropped, repeated, moved, shifted in time, or with one id in place of another."""
    lines = json.loads(json.dumps(lines))
    if len(lines) < 2:
        return lines
    index, kind = draw.randrange(1, len(lines)), draw.randrange(6)
    if kind == 0:
        del lines[index]
    elif kind in (1, 2):
        event = lines[index] if kind == 1 else lines.pop(index)
        lines.insert(min(len(lines), max(1, index + draw.randint(-3, 3))), event)
    elif kind == 3:
        lines[index]["t"] += draw.choice([-2, -0.5, 0.5, 30])
    else:
        ids = [[each["id"] for each in lines[0]["instance"][key]] for key in ("locations", "vehicles", "orders")]
        text, among = json.dumps(lines[index]), draw.choice(ids)
        named = [each for each in among if f'"{each}"' in text]
        if named:
            lines[index] = json.loads(text.replace(f'"{draw.choice(named)}"', f'"{draw.choice([*among, "ghost"])}"', 1))
    return lines


seeds = st.integers(0, 10**9)


def some_run(seed):
    """Every other one has a fault."""
    lines = random_run(seed)[1]
    return damaged(lines, Random(seed)) if seed % 2 else lines
