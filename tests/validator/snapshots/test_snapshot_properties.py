"""Both directions on random runs: their snapshots break no rule, and no impossible field gets through."""

from collections import Counter
from copy import deepcopy
from functools import cache
from random import Random

import pytest

import dvrp
from tests.helpers import read
from tests.support.snapshot_logs import snapshot_log
from tests.support.worlds import RandomPolicy, random_instance

TIMES = ("arrival", "service_start", "service_finish", "departure")


@cache
def sound_run(seed):
    """None where the random policy was late for a hard limit."""
    instance = random_instance(seed, constraints=seed % 2)
    if seed % 5 == 0:
        instance["decisions"]["on"] = [*instance["decisions"].get("on", ()), "request_while_vehicle_at_depot"]
    report = dvrp.simulate(instance, RandomPolicy(seed), seed=seed, out="run.jsonl").report
    return None if report.violations else (report.verdict, read("run.jsonl"))


def sound_runs(seeds):
    return [(seed, *run) for seed in seeds if (run := sound_run(seed))]


def some_decision(lines, draw):
    return draw.randrange(max(1, sum(line.get("event") == "decision_point" for line in lines)))


@pytest.mark.parametrize("terse", [False, True])
@pytest.mark.slow
def test_the_snapshots_of_a_sound_run_break_no_rule(terse):
    runs = sound_runs(range(50))
    assert len(runs) > 30
    for seed, verdict, lines in runs:
        whole = dvrp.validate(snapshot_log(lines, terse=terse, accepted=seed % 3 == 0))
        assert (whole.violations, whole.verdict) == ([], verdict), seed
        later = snapshot_log(lines, skipped=some_decision(lines, Random(seed)), terse=terse, accepted=seed % 3 == 1)
        assert dvrp.validate(later).violations == [], seed


def impossible_anywhere(snapshot, instance):
    """(name, path, value): changes of one field that no state can have."""
    yield "unknown delivered", ("delivered",), [*snapshot["delivered"], "ghost"]
    if snapshot["accepted"] is not None:
        yield "unknown accepted", ("accepted",), [*snapshot["accepted"], "ghost"]
    for name, stated in snapshot["vehicles"].items():
        at, load = ("vehicles", name), stated["load"]
        yield "unknown vehicle", ("vehicles", "ghost"), stated
        yield "unknown load", (*at, "load"), [*load, "ghost"]
        if load:
            yield "loaded twice", (*at, "load"), [load[0], *load]
            yield "delivered on board", ("delivered",), [*snapshot["delivered"], load[0]]
        for index, key in enumerate(TIMES):
            yield f"{key} in the future", (*at, key), snapshot["t"] + 0.5
            if index and stated[key] is not None:
                yield f"{key} out of order", (*at, key), stated[TIMES[index - 1]] - 0.5
                if key != "departure" and stated[TIMES[index + 1]] is not None:
                    yield f"{key} skipped", (*at, key), None
        for path, visit in visits(name, stated):
            yield "unknown place", (*path, "location"), "nowhere"
            for key in ("pickups", "deliveries"):
                yield f"unknown {key}", (*path, key), [*visit[key], "ghost"]
                if sure := [order for order in visit[key] if order in never_cancelled(instance)]:
                    yield f"{key} twice", (*path, key), [*visit[key], sure[0]]
                    yield "wrong place", (*path, "location"), another_place(instance, visit)


def impossible_after(before, snapshot, instance):
    """Changes that may give a feasible state, but not one that follows from the log so far."""
    for key in ("delivered", "accepted"):
        if snapshot[key]:
            yield f"{key} loses one", (key,), snapshot[key][1:]
        for order in instance["orders"] if snapshot[key] is not None else ():
            if order["id"] not in (*snapshot[key], *snapshot["delivered"]):
                yield f"{key} gains one", (key,), [*snapshot[key], order["id"]]
    for name, stated in snapshot["vehicles"].items():
        at, load, old = ("vehicles", name), stated["load"], before["vehicles"][name]
        if len(load) > 1:
            yield "load reordered", (*at, "load"), load[::-1]
        if load and (stated["service_start"] is None or stated["service_finish"] is not None):
            yield "load loses one", (*at, "load"), load[1:]
        yield "next gains one", (*at, "next"), [*stated["next"], {"location": "L0", "earliest_start": -1}]
        for path, visit in visits(name, stated):
            yield "other place", (*path, "location"), another_place(instance, visit)
            if "next" in path:
                yield "other earliest start", (*path, "earliest_start"), visit.get("earliest_start", 0) + 1
            for key in ("pickups", "deliveries"):
                if never_cancelled(instance).intersection(visit[key][:1]):
                    yield f"{key} lose one", (*path, key), visit[key][1:]
        if old["arrival"] == stated["arrival"] and old["origin"] == stated["origin"]:
            for key in (key for key in TIMES if old[key] == stated[key] is not None):
                yield f"{key} rewritten", (*at, key), stated[key] - 0.25
        if stated["arrival"] > before["t"]:
            yield "arrival before the last snapshot", (*at, "arrival"), before["t"] - 0.25
        if "noise" not in instance and stated["service_finish"] is not None and stated["service_finish"] > 0:
            yield "finish too soon", (*at, "service_finish"), stated["service_finish"] - 0.25


def visits(name, stated):
    yield ("vehicles", name, "origin"), stated["origin"]
    yield from ((("vehicles", name, "next", index), visit) for index, visit in enumerate(stated["next"]))


def never_cancelled(instance):
    return {order["id"] for order in instance["orders"] if order.get("cancel_at") is None}


def another_place(instance, visit):
    return next(place["id"] for place in instance["locations"] if place["id"] != visit["location"])


def changed(snapshot, path, value):
    inner = snapshot = deepcopy(snapshot)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return snapshot


@pytest.mark.slow
def test_any_one_impossible_field_is_found_at_its_snapshot():
    tried = Counter()
    for seed, _, lines in sound_runs(range(20)):
        draw = Random(seed)
        log = snapshot_log(lines, skipped=some_decision(lines, draw) if seed % 3 else 0, accepted=seed % 4 > 0)
        instance = log[0]["instance"]
        places = [index for index, line in enumerate(log) if line.get("event") == "state_snapshot"]
        for number in {0, draw.randrange(len(places))}:
            index = places[number]
            changes = list(impossible_anywhere(log[index], instance))
            changes += impossible_after(log[places[number - 1]], log[index], instance) if number else ()
            draw.shuffle(changes)
            for name, (path, value) in {name: change for name, *change in changes}.items():
                report = dvrp.validate([*log[:index], changed(log[index], path, value)])
                assert {each.line for each in report.violations} == {index + 1}, (seed, name, path, value)
                tried[name] += 1
    assert len(tried) >= 33, tried
