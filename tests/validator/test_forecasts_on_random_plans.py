"""Forecasts against what then happens in a simulation, and against a search for a schedule with z3."""

import json
from random import Random

import pytest
import z3

import dvrp
from dvrp_model import Action, Route
from dvrp_model.rules.foresight import FORESEEABLE
from specs.notation import trace
from tests.support.dispatch_logs import with_dispatches
from tests.support.worlds import RandomPolicy, extended_instance, with_aspects


class Settles:
    """Decides at random, until one decision names every vehicle. After that it changes no plan."""

    def __init__(self, seed):
        self.random, self.last, self.count, self.forecast = RandomPolicy(seed), 1 + seed % 4, 0, None

    def decide(self, state):
        self.count += 1
        if self.count > self.last:
            return Action(reject=state.pending.undecided)
        action = self.random.decide(state)
        if self.count < self.last:
            return action
        routes = {name: Route(status.next) for name, status in state.vehicles.items()} | action.routes
        action = Action(accept=(*action.accept, *action.postpone), reject=action.reject, routes=routes)
        self.forecast = dvrp.forecast(state, action)
        return action


def settled_run(seed):
    """An instance with tight limits, the policy, and the lines of its run. Every other one has no surprise."""
    draw, made = Random(seed), extended_instance(seed, limits=True, foreseeable=True)
    made = with_aspects(made, seed) if seed % 3 == 0 else made
    made |= {"constraints": list(FORESEEABLE), "updates": []}
    made["decisions"]["until"] = 100
    for vehicle in made["vehicles"]:
        for key in {"max_duration", "max_driving", "max_distance"} & vehicle.keys():
            vehicle[key] /= draw.choice([2, 4])
        if "available_until" in vehicle:
            vehicle |= {"available_until": vehicle["available_until"] - 35, "pickups_until": draw.choice([None, 25])}
        if "breaks" in vehicle:
            vehicle["breaks"] = [{"duration": 2, "earliest": 16, "latest": draw.choice([17, 22])}]
    if seed % 2:
        made["locations"] = [place | {"docks": None} for place in made["locations"]]
    elif seed % 4:
        spread = {"kind": "exponential", "mean": 0.3}
        made |= {"timing": "at_least", "noise": {"travel": spread, "service": spread}}
    policy = Settles(seed)
    dvrp.simulate(made, policy, seed=seed, out="settled.jsonl")
    with open("settled.jsonl") as lines:
        return policy, [json.loads(line) for line in lines]


def after_decision(lines, number):
    """The index of the line after an enforcement."""
    return [index for index, line in enumerate(lines) if line.get("event") == "decision_enforcement"][number - 1] + 1


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_what_is_foreseen_happens_and_no_visit_is_sooner(first):
    foreseen = 0
    for seed in range(first, first + 30):
        policy, lines = settled_run(seed)
        if policy.forecast is None:
            continue
        report, ahead = dvrp.audit(lines), lines[after_decision(lines, policy.last) :]
        row = report.decisions[policy.last - 1]
        assert (row.foreseen, row.unplanned) == (policy.forecast.foreseen, policy.forecast.unplanned), seed
        broken = {(each.rule, each.vehicle, each.order) for each in report.violations}
        is_determined = seed % 2
        for limit in policy.forecast.limits:
            foreseen += 1
            in_conflict = not is_determined and any(vehicle == limit.vehicle for _, vehicle, _ in broken)
            assert (limit.rule, limit.vehicle, limit.order) in broken or in_conflict, (seed, limit)
        for vehicle, visits in policy.forecast.visits.items():
            finishes = [e["t"] for e in ahead if e["event"] == "service_finish" and e["vehicle"] == vehicle]
            for visit, t in zip(visits, finishes, strict=True):
                if lines[0]["instance"].get("timing") and ("shift", vehicle, None) in broken:
                    break  # it could have waited for its shift
                assert t == pytest.approx(visit.service_finish) or (t > visit.service_finish and not is_determined), (
                    seed
                )
    assert foreseen >= 10


@pytest.mark.parametrize("first", range(1, 121, 60))
def test_under_exact_timing_each_later_violation_names_its_decision(first):
    named = 0
    for seed in range(first, first + 60, 2):
        policy, lines = settled_run(seed)
        if policy.forecast is not None:
            since = after_decision(lines, policy.last)
            for each in dvrp.audit(lines).violations:
                # A log may show a break in any wait, and the end of a log finds what no plan has.
                if since < each.line < len(lines) and each.rule != "break":
                    named += 1
                    assert each.decision is not None and each.decision <= policy.last, (seed, each)
    assert named >= 10


def sent_plan(seed):
    """Three orders in one plan of vehicle v, with one step at each visit and no two visits in a row at one place."""
    draw = Random(seed)
    steps = [name for name in "opq" for _ in range(2)]
    draw.shuffle(steps)
    places, orders, visits = {"S": 0}, {name: {} for name in "opq"}, []
    for index, name in enumerate(steps):
        end, place = "delivery" if "pickup" in orders[name] else "pickup", f"P{index}"
        places[place], opens = 4 * index + draw.randint(1, 3), 7 * index + draw.randint(-8, 16)
        orders[name] |= {end: place, f"{end}_duration": draw.choice([0, 0, 1])}
        orders[name] |= {f"earliest_{end}": draw.choice([None, opens]), "max_ride": draw.choice([None, 12, 18, 25])}
        orders[name][f"latest_{end}"] = draw.choice([None, None, max(opens, 5 * index + 3) + draw.randint(0, 12)])
        visits.append((place, name, end))
    vehicle = {"location": "S", "max_duration": draw.choice([None, 30, 40]), "available_until": draw.choice([None, 70])}
    if seed % 2:
        earliest = draw.randint(0, 30)
        vehicle["breaks"] = [
            {"duration": 6, "earliest": earliest, "latest": earliest + 3, "max_load": draw.randint(0, 2)}
        ]
    return places, orders, visits, vehicle


def has_a_schedule(places, orders, visits, vehicle):
    """Under exact timing, where the vehicle may wait before a trip and before a service."""
    solver, free, here, load, rests, picked = z3.Solver(), z3.RealVal(0), "S", 0, [], {}
    rest = z3.Real("rest")
    for index, (place, name, end) in enumerate(visits):
        leaves, starts, order = z3.Real(f"leaves{index}"), z3.Real(f"starts{index}"), orders[name]
        arrives = leaves + places[place] - places[here]
        solver.add(leaves >= free, starts >= arrives, starts >= (order[f"earliest_{end}"] or 0))
        solver.add(order[f"latest_{end}"] is None or starts <= order[f"latest_{end}"])
        for required in vehicle.get("breaks", ()):
            if load <= required["max_load"]:
                rests += [
                    z3.And(a <= rest, rest + required["duration"] <= b) for a, b in ((free, leaves), (arrives, starts))
                ]
        free, here, load = starts + order[f"{end}_duration"], place, load + (1 if end == "pickup" else -1)
        if end == "delivery" and order["max_ride"]:
            solver.add(starts - picked[name] <= order["max_ride"])
        picked[name] = free
    solver.add(vehicle["max_duration"] is None or arrives - z3.Real("leaves0") <= vehicle["max_duration"])
    solver.add(free <= (vehicle["available_until"] or 1000))
    for required in vehicle.get("breaks", ()):
        is_taken = z3.And(required["earliest"] <= rest, rest <= required["latest"], z3.Or(rests))
        solver.add(z3.Or(free <= required["latest"], is_taken))
    return solver.check() == z3.sat


@pytest.mark.parametrize("first", [0, 150])
def test_a_sent_plan_is_doomed_just_when_z3_finds_no_schedule(first):
    """With a break it may be missed: the forecast lets a break split a service, and does not lengthen a ride by it."""
    doomed = []
    for seed in range(first, first + 150):
        places, orders, visits, vehicle = sent_plan(seed)
        plan = "/".join(f"{place}{'+' if end == 'pickup' else '-'}{name}" for place, name, end in visits)
        instance = {"locations": [{"id": name, "x": x, "y": 0} for name, x in places.items()], "w": {"location": "S"}}
        run = f"0 request o; 0 request p; 0 request q; 0 send v:{plan}"
        report = dvrp.audit(trace(run, "execution", **instance, **orders, v=vehicle), strict=True)
        is_doomed, is_possible = bool(report.decisions[0].foreseen), has_a_schedule(places, orders, visits, vehicle)
        assert not (is_doomed and is_possible), seed
        assert is_doomed or is_possible or "breaks" in vehicle, seed
        doomed.append(is_doomed)
    assert 30 < sum(doomed) < 120


@pytest.mark.parametrize("evidence", ["execution", "orders"])
def test_as_dispatches_no_more_is_foreseen_than_happens_and_no_step_is_sooner(evidence):
    assert sum(check_as_dispatches(seed, evidence) for seed in range(40)) >= 10


def check_as_dispatches(seed, evidence):
    """Returns how many limits the last dispatch foresees. A run that breaks `shift` may be sooner than is permitted."""
    policy, full = settled_run(seed)
    if policy.forecast is None:
        return 0
    at_fault = {each.vehicle for each in dvrp.validate(full).violations}
    too_soon = {each.vehicle for each in dvrp.validate(full).violations if each.rule == "shift"}
    lines = with_dispatches(full, evidence)
    step = max(index for index, line in enumerate(lines) if line.get("event") == "dispatch")
    ahead = dvrp.forecast(dvrp.replay(lines)[step - 1], {"routes": lines[step]["routes"]})
    assert {limit.vehicle for limit in ahead.limits} <= at_fault, seed
    assert dvrp.audit(lines).decisions[-1].foreseen == ahead.foreseen, seed
    done = {(e["event"], e["order"]): e["t"] for e in lines[step:] if e["event"] in ("order_pickup", "order_delivery")}
    for vehicle in ahead.visits.keys() - too_soon:
        for visit in ahead.visits[vehicle]:
            steps = [("order_pickup", name) for name in visit.pickups] + [
                ("order_delivery", n) for n in visit.deliveries
            ]
            assert all(visit.service_start <= done[each] + 1e-6 for each in steps), (seed, vehicle, visit)
    return len(ahead.limits)
