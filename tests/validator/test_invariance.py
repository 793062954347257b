import json
import re
from random import Random

from hypothesis import given
from hypothesis import strategies as st

import dvrp
from tests.helpers import broken, lowered, read
from tests.support.worlds import random_instance, random_run, seeds, some_run

TIMES = (
    "t",
    "release",
    "due",
    "ready",
    "cancel_at",
    "start",
    "start_time",
    "from",
    "available_from",
    "available_until",
)
TIMES += ("earliest_start", "earliest_pickup", "earliest_delivery", "latest_delivery")
DURATIONS = (
    "pickup_duration",
    "delivery_duration",
    "docking_time",
    "parking_time",
    "approach_time",
    "leave_time",
    "every",
    "delay",
    "x",
    "y",
)


def outcome(lines):
    report = dvrp.validate(lines)
    return report.verdict, broken(report)[:1]


@given(seeds)
def test_renaming_ids_changes_no_verdict(seed):
    lines = some_run(seed)
    renamed = re.sub(r'"([LVOG])(\d+)"', lambda found: f'"{99 - int(found[2])} é/{found[1]}"', json.dumps(lines))
    assert outcome(json.loads(renamed)) == outcome(lines)


def retimed(value, scale, shift, key=None):
    if isinstance(value, dict):
        return {k: retimed(v, scale, shift, "t" if key == "postpone" else k) for k, v in value.items()}
    if isinstance(value, list):
        return [retimed(each, scale, shift, "x" if key in ("times", "x") else None) for each in value]
    if isinstance(value, int | float) and key in TIMES + DURATIONS:
        return value * scale + shift * (key in TIMES)
    return value


@given(seeds, st.sampled_from([0.25, 1, 64]), st.sampled_from([-64, 0, 2**20]))
def test_shifting_or_scaling_time_changes_no_verdict(seed, scale, shift):
    lines = some_run(seed)
    stated = lines[0]["instance"]
    stated["start_time"], stated["decisions"]["start"] = 0, 0
    assert outcome(retimed(lines, 1 if "round" in stated["travel"] else scale, shift)) == outcome(lines)


@given(seeds)
def test_reordering_independent_events_changes_no_verdict(seed):
    lines, draw = random_run(seed, plain=False)[1], Random(seed)
    docks = any("docks" in place for place in lines[0]["instance"]["locations"])

    def touches(event):
        at_dock = docks and event["event"] in ("service_start", "service_finish")
        everything = event["event"].startswith("decision") or event["event"] == "order_cancellation"
        return None if everything else {event.get("vehicle"), event.get("order"), "dock" * at_dock or None} - {None}

    for _ in range(len(lines) * 2):
        index = draw.randrange(1, len(lines) - 1)
        a, b = lines[index : index + 2]
        if a["t"] == b["t"] and None not in (touches(a), touches(b)) and not touches(a) & touches(b):
            lines[index : index + 2] = b, a
    assert outcome(lines) == ("conforms", [])


@given(seeds)
def test_lowering_the_evidence_never_creates_a_violation(seed):
    report = dvrp.simulate(random_instance(seed, constraints=True, noise=False), "insertion", out="run.jsonl").report
    for lines in (random_run(seed)[1], *[read("run.jsonl")] * report.conforms):
        assert [outcome(lowered(lines, evidence)) for evidence in ("execution", "orders")] == [("conforms", [])] * 2
