"""Two readings of each rule: the validator against the reference checker, on explored states and on events there.

`make agree` takes every state. The tests take a sample.
"""

import json
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import islice, product

import msgspec

from dvrp._validator import Monitor, Options, reference
from dvrp.assurance.exploration import Bounds, default_horizon, explore
from dvrp.assurance.exploration.actions import actions
from dvrp.formats.settings import load_instance
from dvrp_model import DecisionPoint, Event, due
from dvrp_model.instance import Graph
from dvrp_model.log.stream import Batch
from specs.notation import action
from tests.helpers import ROOT

INSTANCES = sorted((ROOT / "specs/explore").glob("*.json"))
SPOILED = [
    "",
    "+o",
    "+o +p",
    "-o -p",
    "+o -o",
    "+p ~o=-1",
    "+x",
    "x:",
    "+o +p v:Z",
    "+o +p v:^",
    "+o +p v:^C",
    "+o +p v:",
]
SPOILED += [
    "+o +p v:C+o",
    "+o +p v:A+o/A-o",
    "+o +p v:B-o",
    "+o +p v:A+o/A+o",
    "+o +p v:A+o/B-o/B-o",
    "+o +p v:A+o+p/B-o-p",
]


@cache
def explored(path, **bounds):
    instance = load_instance(path)
    return explore(instance, Bounds(horizon=default_horizon(instance), **bounds))


def candidates(state):
    """Every kind of event for every vehicle, order and place, now and at another time, whether it fits or not."""
    vehicles, orders, places = list(state.vehicles), list(state.problem.orders), list(state.problem.locations)
    later = min((each.t for each in due(state) if each.t > state.t), default=state.t + 0.25)
    plain = [{"event": "decision_point"}, {"event": "service_start", "vehicle": "x"}]
    plain += [
        {"event": f"order_{kind}", "order": o}
        for kind, o in product(("request", "cancellation", "postponement_expiration"), orders)
    ]
    for v in vehicles:
        plain += [
            {"event": kind, "vehicle": v}
            for kind in ("service_start", "service_finish", "departure_postponement_expiration")
        ]
        plain += [
            {"event": f"order_{kind}", "vehicle": v, "order": o} for kind, o in product(("pickup", "delivery"), orders)
        ]
        plain += [{"event": "vehicle_departure", "vehicle": v, "to": place} for place in places]
        plain += [{"event": "vehicle_arrival", "vehicle": v, "location": place} for place in places]
    plain += of_the_extensions(state)
    given = [action(text) for text in SPOILED[: None if state.pending else 1]]
    if state.pending is not None:
        free = list(islice(actions(state, Bounds(horizon=state.t)), 5000))
        given += msgspec.to_builtins(free[:: len(free) // 40 + 1])
    plain += [{"event": "decision_enforcement", "action": each} for each in given]
    return [
        {"t": state.t - 1, "event": "decision_point"},
        *({"t": t, **each} for t, each in product((state.t, later), plain)),
    ]


def of_the_extensions(state):
    """Each instance gets few of these, and those that use an extension get all of its events."""
    instance, places = state.problem.instance, list(state.problem.locations)
    events = [{"event": "observation", "vehicle": "v", "charge": charge} for charge in (1, 1.5)]
    turns = [("B", "C")]
    if instance.diversion:
        between = ["J"] if isinstance(instance.travel, Graph) else ["(1, 0)", "(0.5, 0.5)", "(2, 0)", "(-1, 0)"]
        turns = product([*places, *between], places)
    events += [{"event": "vehicle_diversion", "vehicle": "v", "location": at, "to": to} for at, to in turns]
    if instance.updates or any(each.load for each in instance.vehicles):
        changes = [{"due": 9}, {"quantity": 2}, {"pickup": "A"}, {"ready": 3}, {"delivery": "A"}, {"max_ride": 50}]
        events += [{"event": "order_update", "order": "o", "changes": each} for each in changes]
        updates = [{"capacity": 0}, {"capacity": 1}, {"location": "A"}, {"location": "C"}]
        events += [{"event": "vehicle_update", "vehicle": v} | each for v, each in product("vw", updates)]
        events += [{"event": "vehicle_update", "vehicle": v, "details": {"id": v, "location": "C"}} for v in "vw"]
    return events


def first_rules(header, events, *, plain=False):
    """The rules that the validator finds on the last event, which some show only when the clock moves on."""
    monitor = Monitor(header, Options(plain=plain))
    last = len(events)
    events = [*events, *[DecisionPoint(events[-1].t + 1000)] * isinstance(events[-1], DecisionPoint)]
    monitor.feed(Batch(events, range(len(events))))
    found = [each for each in monitor.findings.violations if each.step <= last]
    assert all(each.step == last for each in found), found
    return [each.rule for each in found]


def sample(path, count):
    """Some states, half of them at a decision, where most rules can fire."""
    states = explored(path).graph.nodes(data="state")
    kinds = ([node for node, state in states if (state.pending is None) == plain] for plain in (True, False))
    return [node for nodes in kinds for node in nodes[:: 2 * len(nodes) // count + 1]]


def compare(path, nodes, **bounds):
    """How often each rule fired, with "" for the events that both accept. `nodes` is a list or a slice."""
    found, fired = explored(path, **bounds), Counter()
    for node in range(len(found.graph))[nodes] if isinstance(nodes, slice) else nodes:
        events = found.path(node)
        lines = [msgspec.json.encode(record) for record in (found.header, *events)]
        for event in candidates(found.graph.nodes[node]["state"]):
            monitor = Monitor(found.header, Options())
            monitor.feed(Batch([*events, msgspec.convert(event, Event)], range(len(lines))))
            report, second = monitor.report(), reference.check([*lines, json.dumps(event)])
            rules = {violation.rule for violation in report.violations}
            assert report.verdict == second.word, (path.name, node, event, report, second)
            assert second.rule in (rules or {None}), (path.name, node, event, report, second)
            fired.update(["cases", *(rules or [""])])
            fired.update(f"{rule} at the end" for rule in rules if not monitor.findings.violations)
        fired["states"] += 1
    return fired


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        jobs = [pool.submit(compare, path, slice(start, None, 8)) for path in INSTANCES for start in range(8)]
        total = sum((job.result() for job in jobs), Counter())
    print(f"The two readings agree at {total.pop('states')} states, on {total.pop('cases')} events.")
    print(f"{total.pop('')} were possible. The others broke: {dict(total)}")
