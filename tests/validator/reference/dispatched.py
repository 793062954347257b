"""Random logs with dispatches, and what must hold of each. Run as a program, it takes many: `... SEEDS`."""

import sys
from collections import Counter
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import dvrp
from specs.notation import trace
from tests.completion.lowering import on_orders
from tests.helpers import read
from tests.support import evidence
from tests.support.dispatch_logs import with_dispatches
from tests.support.worlds import random_run
from tests.validator.reference.readings import both_readings, second_reading

ON_PLANS = ["route-locked", "destination-locked", "assignment-final", "planned-delivery", "no-split", "one-bundle"]


def simulated(seed, folder):
    """A run that keeps the optional rules of its instance, but for those on limits, which its policy does not know."""
    options = {"extended": True, "limits": True, "aspects": seed % 4 == 1} if seed % 2 else {"constraints": True}
    full = random_run(seed, Path(folder, "full.jsonl"), **options)[1]
    instance = full[0]["instance"]
    instance["constraints"] = [rule for rule in instance["constraints"] if rule in ON_PLANS]
    return full


def another_plan(lines, draw):
    """One dispatch loses, gains or reorders a visit, names another vehicle, or is sent again later."""
    index = draw.choice([index for index, event in enumerate(lines) if event.get("event") == "dispatch"])
    routes, instance = lines[index]["routes"], lines[0]["instance"]
    name, kind = draw.choice(list(routes)), draw.randrange(6)
    visits = routes[name]["next"]
    if kind == 0:
        visits.insert(draw.randint(0, len(visits)), {"location": draw.choice(instance["locations"])["id"]})
    elif kind == 1:
        visits.pop(draw.randrange(len(visits)))
    elif kind == 2:
        visits.insert(draw.randrange(len(visits)), visits.pop())
    elif kind == 3:
        routes[draw.choice(instance["vehicles"])["id"]] = routes.pop(name)
    elif kind == 4:
        del lines[index]
    else:
        later = draw.randrange(index, min(index + 12, len(lines)))
        lines.insert(later + 1, deepcopy(lines[index]) | {"t": lines[later]["t"]})


def damaged(lines, draw):
    lines = deepcopy(lines)
    for damage in draw.choices([*[another_plan] * 12, *evidence.DAMAGES], k=draw.randint(1, 2)):
        with suppress(IndexError, ValueError, KeyError):  # this run has nothing of that kind
            damage(lines, draw)
    instance = lines[0]["instance"]
    instance["constraints"] = sorted({*instance.get("constraints", ()), *draw.sample(ON_PLANS, draw.randint(0, 1))})
    return lines


class SmallRun:
    """Vehicles that mostly do what they were sent, while the dispatcher replans at any moment. A trip takes 9."""

    def __init__(self, draw):
        self.draw, self.t, self.said = draw, 0, []
        self.ends = {order: (draw.choice("AAB"), draw.choice("ABC")) for order in "opq"}
        if draw.random() < 0.4:
            self.ends["q"] = None, draw.choice("ABC")
        self.unreleased, self.waiting, self.releases = list("qpo"), [], {}
        self.vehicles = {}
        for name in "vw":
            self._add(name)

    def _add(self, name):
        self.vehicles[name] = {"at": "A", "phase": "idle", "load": [], "plan": [], "loading": False}

    def _say(self, text):
        self.said.append(f"{self.t} {text}")

    def lines(self):
        draw, acts = self.draw, [self.request] * 3 + [self.replan] * 6 + [self.go_on] * 24 + [self.surprise]
        for act in draw.choices(acts, k=draw.randint(5, 70)):
            act(draw.choice(["v", *self.vehicles]))
        orders = [
            {"id": order, "pickup": pickup, "delivery": delivery, "release": self.releases[order]}
            | ({"group": "g"} if pickup == "A" else {})
            for order, (pickup, delivery) in self.ends.items()
            if order in self.releases
        ]
        fields = {"constraints": draw.sample(ON_PLANS, draw.randint(0, 2)), "diversion": draw.random() < 0.4}
        fields["v"] = draw.choice([{}, {}, {"capacity": 2}, {"loading": "lifo"}])
        return trace("; ".join(self.said) or "0 send", "execution", orders=orders, timing="at_least", **fields)

    def request(self, _):
        if self.unreleased:
            self.waiting.append(order := self.unreleased.pop())
            self.releases[order] = self.t
            self._say(f"request {order}")

    def surprise(self, name):
        if self.waiting and self.draw.random() < 0.7:
            order, verb = self.draw.choice(self.waiting), self.draw.choice(["cancel", "reject", f"assign {name}"])
            self._say(f"{verb} {order}")
            self._strike(order)
            if not verb.startswith("assign"):
                self.waiting.remove(order)
        elif "x" not in self.vehicles:
            self._say('update x {"details": {"id": "x", "location": "A"}}')
            self._add("x")

    def _strike(self, order):
        for vehicle in self.vehicles.values():
            for visit in vehicle["plan"]:
                visit[1:] = [step for step in visit[1:] if step[1:] != order]

    def replan(self, name):
        """A visit is a list of its place and its steps, such as ["A", "+o"]."""
        draw, plan, names = self.draw, self.vehicles[name]["plan"], {name: None}
        planned = {step[1:]: v for v, each in self.vehicles.items() for visit in each["plan"] for step in visit[1:]}
        for order in (order for order in self.waiting if order not in planned or draw.random() < 0.15):
            if draw.random() < 0.9:
                self._strike(order)
                names[planned.get(order, name)] = None
            index = draw.choice([len(plan), draw.randint(0, len(plan))])
            for place, sign in zip(self.ends[order], "+-", strict=True):
                if place is None:
                    continue
                if plan[index:] and plan[index][0] == place and draw.random() < 0.7:
                    plan[index].append(sign + order)
                else:
                    plan.insert(index, [place, sign + order])
                index = draw.randint(index + 1, len(plan))
        if draw.random() < 0.2:
            plan.insert(draw.randint(0, len(plan)), [draw.choice("ABC")])
        elif draw.random() < 0.2:
            plan[:] = [visit for visit in plan if visit[1:]]
        routes = (f"{v}:{'/'.join(map(''.join, self.vehicles[v]['plan']))}" for v in names)
        self._say(f"send {' '.join(routes)}")

    def go_on(self, name):
        draw, vehicle = self.draw, self.vehicles[name]
        plan, phase = vehicle["plan"], vehicle["phase"]
        is_here = bool(plan) and plan[0][0] == vehicle["at"]
        steps = sorted(plan[0][1:], key=lambda step: (step[0] == "+", draw.random())) if is_here else []
        if phase == "waiting" and not steps and draw.random() < 0.3:  # the log leaves the service out
            del plan[:is_here]
            phase = "idle"
        if phase == "idle":
            to = plan[0][0] if plan and draw.random() < 0.95 else draw.choice("ABC")
            vehicle |= {"phase": "moving", "at": to}
            self._say(f"depart {name} {to}")
        elif phase == "moving":
            self.t, vehicle["phase"] = self.t + 9, "waiting"
            self._say(f"arrive {name} {vehicle['at']}")
        elif phase == "waiting":
            vehicle |= {"phase": "serving", "loading": False}
            self._say(f"start {name}")
        elif steps and (steps[0][0] == "+" or not vehicle["loading"]):
            self._step(name, steps[0])
        else:
            del plan[: is_here and not steps]
            vehicle["phase"] = "idle"
            self._say(f"finish {name}")

    def _step(self, name, step):
        vehicle = self.vehicles[name]
        vehicle["plan"][0].remove(step)
        vehicle["loading"] = step[0] == "+"
        self.waiting = [order for order in self.waiting if order != step[1:]]
        self._say(f"{'pickup' if step[0] == '+' else 'deliver'} {name} {step[1:]}")


def compare(lines, name):
    """The rule that both readings find first, or their verdict."""
    found = both_readings(lines, {})
    if found is None:
        return "bad input"
    report, second = found
    assert report.verdict == second.word, (name, report, second)
    first = [each.rule for each in report.violations if each.line == report.violations[0].line]
    assert second.rule in (first or [None]), (name, report, second)
    return second.rule or second.word


def dispatches_in(lines):
    """The plans of each dispatch, with the steps before it."""
    kept = [event for event in lines[1:] if event["event"] in ("dispatch", *evidence.STEPS)]
    return [event.get("order") or {v: len(route["next"]) for v, route in event["routes"].items()} for event in kept]


def complete(lines, folder, name):
    """A log that breaks no rule has a completion with its dispatches, to which both readings give its verdict."""
    out = Path(folder, "whole.jsonl")
    verdict = dvrp.complete(lines, out).verdict
    whole = read(out)
    assert dispatches_in(whole) == dispatches_in(lines), name
    assert dvrp.validate(whole).verdict == second_reading(whole).word != "violates", name
    assert verdict != "conforms" or second_reading(whole).word == "conforms", name
    return "completed"


def check_simulated(seed, folder, damages=12):
    full, seen = simulated(seed, folder), Counter()
    lines, verdict = with_dispatches(full), dvrp.validate(full).verdict
    assert verdict != "violates", seed
    for log in (lines, on_orders(lines)):
        report = dvrp.validate(log)
        assert not report.violations and (report.conforms or verdict != "conforms"), (seed, report)
        seen[complete(log, folder, seed)] += 1
    seen[compare(lines, seed)] += 1
    seen.update(compare(damaged(lines, Random(f"{seed} {n}")), (seed, n)) for n in range(damages))
    return seen


def check_small(seed, folder):
    draw = Random(seed)
    lines = SmallRun(draw).lines()
    lines = damaged(lines, draw) if draw.random() < 0.15 else lines
    if draw.random() < 0.15:
        lines[0]["derived"] = draw.choice([["service_finish"], ["service_finish", "vehicle_departure"]])
    seen = Counter([compare(lines, seed)])
    if not seen["bad input"] and not dvrp.validate(on_orders(lines)).violations:
        seen[complete(on_orders(lines), folder, seed)] += 1
    return seen


if __name__ == "__main__":
    total, seeds = Counter(), int(sys.argv[1])
    with TemporaryDirectory() as scratch:
        for check, count in ((check_simulated, seeds), (check_small, 30 * seeds)):
            for number in range(count):
                total += check(number, scratch)
    print(f"The two readings agree, and sound logs have completions: {dict(total.most_common())}")
