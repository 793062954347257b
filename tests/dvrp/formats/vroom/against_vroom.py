"""Random requests, answered by pyvroom's solver and by its plan mode, and our verdict beside VROOM's own.

    python -m tests.dvrp.formats.vroom.against_vroom 1000

Each request has matrices for all that it uses, since VROOM would else ask a routing server.
"""

import json
import math
import random
import sys
import tempfile
from collections import Counter
from copy import deepcopy
from pathlib import Path

import dvrp

from .sample import numbers_in, with_added

#: The rules that each of VROOM's causes may come out as.
RULES_OF = {
    "load": {"capacity"},
    "skills": {"skills"},
    "precedence": {"same-vehicle", "order-lifecycle"},
    "lead_time": {"earliest-service", "latest-service", "shift", "break"},
    "delay": {"earliest-service", "latest-service", "shift", "return", "break"},
    "max_tasks": {"route-limit"},
    "max_travel_time": {"route-limit"},
    "max_distance": {"route-limit"},
    "missing_break": {"break"},
    "max_load": {"break"},
}
#: Where a shipment is not carried from its pickup to its delivery, our load is what is on board. VROOM's may be less.
AFTER_PRECEDENCE = {"once-only", "capacity", "latest-service", "break"}


def disagreement(causes, rules):
    allowed = set().union(*(RULES_OF[cause] for cause in causes))
    missed = {cause for cause in causes if not RULES_OF[cause] & set(rules)}
    if "precedence" in causes:
        allowed |= AFTER_PRECEDENCE
        missed -= {"load", "max_load", "skills"}  # the model asks for these where an order is picked up
    return sorted(missed), sorted(set(rules) - allowed)


def random_request(rng):
    def sometimes(share=0.3):
        return rng.random() < share

    size, dimensions, epoch = rng.randint(3, 7), rng.choice([0, 1, 1, 2]), rng.choice([0, 0, 1_700_000_000])
    has_windows, has_distances = sometimes(0.75), sometimes(0.7)

    def amounts(most):
        return [rng.randint(0, most) for _ in range(dimensions)]

    def windows():
        bounds = sorted(rng.sample(range(epoch, epoch + 5000, 50), rng.choice([2, 2, 4, 6])))
        return rng.sample([bounds[at : at + 2] for at in range(0, len(bounds), 2)], len(bounds) // 2)

    def some(**fields):
        return {key: value for key, value in fields.items() if sometimes() and value not in (None, [])}

    def task(id):
        return {"id": id, "location_index": rng.randrange(size), "service": rng.choice([0, 30, 200])} | some(
            setup=rng.randint(1, 90),
            setup_per_type={"slow": 70},
            service_per_type={"slow": 111},
            time_windows=windows() if has_windows else None,
        )

    def matrices():
        points = [(rng.uniform(0, 500), rng.uniform(0, 500)) for _ in range(size)]
        loop = rng.choice([0, 0, 0, 7])

        def rows(scale, loop=0):
            return [[round(math.dist(a, b) * scale * rng.uniform(1, 1.6)) or loop for b in points] for a in points]

        distances = {"distances": rows(9)} if has_distances else {}
        return {"durations": rows(1, loop)} | distances | ({"costs": rows(2)} if sometimes(0.1) else {})

    def vehicle(id):
        ends = rng.choice([["start_index", "end_index"]] * 3 + [["start_index"], ["end_index"]])
        made = {"id": id, **{key: rng.randrange(size) for key in ends}, "profile": rng.choice(list(profiles))}
        made |= {"capacity": [rng.randint(3, 9) for _ in range(dimensions)]} if dimensions else {}
        costs = some(fixed=500, per_task_hour=1700, per_km=130 if has_distances else None)
        costs |= {} if "costs" in profiles[made["profile"]] else some(per_hour=rng.randint(1, 9000))
        breaks = [
            {"id": number, "service": rng.choice([0, 100, 100, 300])}
            | ({"time_windows": windows()} if has_windows and sometimes(0.85) else {})
            | some(max_load=amounts(5))
            for number in range(rng.choice([0, 0, 1, 2, 3]))
        ]
        return (made | {"costs": costs, "breaks": breaks}) | some(
            type="slow",
            skills=[1],
            time_window=[epoch + rng.randint(0, 300), epoch + rng.randint(4000, 7000)] if has_windows else None,
            speed_factor=rng.choice([0.5, 0.7, 1.3, 1.5, 1.6, 2.0, round(rng.uniform(0.4, 3), 2)]),
            max_tasks=rng.randint(1, 6),
            max_travel_time=rng.randint(500, 2500),
            max_distance=rng.randint(5000, 20000) if has_distances else None,
        )

    def job(id):
        keys = rng.choice([[], ["delivery"], ["pickup"], ["delivery", "pickup"], ["amount"]]) if dimensions else []
        return task(id) | {key: amounts(4) for key in keys} | some(skills=[1], priority=rng.randint(1, 100))

    def shipment(id):
        ends = {"pickup": task(id), "delivery": task(id + 1)} | ({"amount": amounts(4)} if dimensions else {})
        return ends | some(skills=[1], priority=rng.randint(1, 100))

    profiles = {name: matrices() for name in ["car", "bike"][: rng.randint(1, 2)]}
    return {
        "vehicles": [vehicle(id) for id in range(rng.randint(1, 3))],
        "jobs": [job(id) for id in range(rng.randint(1, rng.choice([5, 5, 15])))],
        "shipments": [shipment(id) for id in range(rng.choice([0, 0, 1, 3]))],
        "matrices": profiles,
    }


def ask(request, *, plan_mode=False):
    """VROOM's response, or None if it refuses the request."""
    import vroom

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "call.json")
        path.write_text(json.dumps(request))
        try:
            problem = vroom.Input.from_json(path, geometry=False)
            solution = problem.check() if plan_mode else problem.solve(exploration_level=1, nb_threads=1)
        except vroom._vroom.VroomInputException:
            return None
        solution._distances = "distances" in request["matrices"]["car"]  # which it sets only for its own setters
        return solution.to_dict()


def with_changed_routes(rng, request, response):
    """The request for plan mode, with the solver's routes after a step is moved, dropped, or taken from the rest."""
    request = deepcopy(request)
    routes = {vehicle["id"]: [] for vehicle in request["vehicles"]}
    for route in response["routes"]:
        routes[route["vehicle"]] = [{"type": step["type"], "id": step["id"]} for step in route["steps"][1:-1]]
    rest = [{"type": task["type"], "id": task["id"]} for task in response["unassigned"]]
    for _ in range(rng.choice([0, 1, 1, 2])):
        source = rng.choice([steps for steps in (*routes.values(), rest) if steps])
        step = source.pop(rng.randrange(len(source)))
        target = rng.choice([source, source, [] if step["type"] == "break" else rng.choice(list(routes.values()))])
        target.insert(rng.randint(0, len(target)), step)
    for steps in routes.values():
        if rng.random() < 0.3:
            rng.shuffle(steps)
    for vehicle in request["vehicles"]:
        has_both_ends = {"start_index", "end_index"} <= vehicle.keys()  # else VROOM fails on a route of breaks alone
        if any(has_both_ends or step["type"] != "break" for step in routes[vehicle["id"]]):
            vehicle["steps"] = routes[vehicle["id"]]
    return request


def calls(seed):
    """The mode, the request and the response of each call, with the causes that VROOM gives."""
    rng = random.Random(seed)
    request = random_request(rng)
    if (solved := ask(request)) is None:
        return
    yield "solver", request, solved, set()
    for _ in range(3):
        changed = with_changed_routes(rng, request, solved)
        if (timed := ask(changed, plan_mode=True)) is not None:
            yield "plan", changed, timed, {each["cause"] for each in timed["summary"]["violations"]}


def with_a_wrong_figure(rng, response):
    """The path of a time, load, distance or total, and the response in which that is off by one."""

    def is_a_figure(path):
        if path[0] == "routes" and path[2] == "steps" and path[-1] == "distance":  # a break is anywhere on its leg
            return response["routes"][path[1]]["steps"][path[3]]["type"] != "break"
        return {"code", "id", "job", "vehicle", "location_index", "computing_times"}.isdisjoint(path)

    path = rng.choice([path for path in numbers_in(response) if is_a_figure(path)])
    return path, with_added(response, path, rng.choice([-1, 1]))


def compare(seed):
    """For each call: its mode, its causes, and what is wrong with our verdict, if anything."""
    rng = random.Random(seed)
    for mode, request, response, causes in calls(seed):
        try:
            report = dvrp.validate(response, instance=request)
        except dvrp.InputError as error:
            yield mode, causes, f"refused: {error}"
            continue
        rules = {violation.rule for violation in report.violations}
        missed, more = disagreement(causes, rules)
        agrees = report.verdict == ("violates" if causes else "conforms") and not missed and not more
        messages = [violation.message for violation in report.violations if violation.rule in more][:2]
        yield mode, causes, None if agrees else f"{report.verdict}; missed {missed}; also {more}: {messages}"
        if not causes:
            path, wrong = with_a_wrong_figure(rng, response)
            is_found = dvrp.validate(wrong, instance=request).verdict == "violates"
            yield "planted", {"wrong figure"}, None if is_found else f"missed {path} after {mode}"


if __name__ == "__main__":
    counts = Counter()
    for seed in range(*map(int, sys.argv[1:])):
        for mode, causes, fault in compare(seed):
            counts.update(
                [f"{mode}, {'infeasible' if causes else 'feasible'}", *causes, *(["DIFFER"] if fault else [])]
            )
            if fault:
                print(seed, mode, sorted(causes), fault, flush=True)
    print(dict(sorted(counts.items())))
