"""Places and vehicles that a recorder is given in mid-run, under `raise_on_violation`."""

import copy
import random
import sys

import pytest

import dvrp
from benchmarks.recording import DEFINITIONS, record
from dvrp.verdicts.recording.late_definitions import LateDefinitions

TRAVELS = [
    None,
    {"kind": "euclidean"},
    {"kind": "euclidean", "round": "down"},
    {"kind": "manhattan", "factors": [{"from": 60, "factor": 0.5}]},
    {"kind": "matrix", "times": {f"P{a}": {f"P{b}": abs(a - b) ** 2 / 4 for b in range(12)} for a in range(12)}},
]
OF_PLACES = [{"docks": 1}, {"depot": True}, {"approach_time": 9}, {"leave_time": 9}, {"parking_time": 9}]
OF_VEHICLES = [
    *({"capacity": 1}, {"capacity": 0}, {"loading": "lifo"}, {"docking_time": 9}, {"available_from": 90}),
    *({"available_until": 90}, {"max_distance": 5}, {"max_tasks": 1}, {"end_location": "P0"}, {"skills": ["s"]}),
    {"travel": {"kind": "euclidean", "speed": 0.2}},
]


def drawn_calls(seed):
    """Rides with a few faults. A definition mostly comes just before its first use, and sometimes after it."""
    draw = random.Random(seed)
    options = {"travel": draw.choice(TRAVELS), "strict": draw.random() < 0.7}
    options |= draw.choice([{}, {}, {}, {"estimates": ["parking", "docking"]}, {"rounded": 1}])
    of_places, of_vehicles = [{}, *draw.sample(OF_PLACES, 2)], [{}, *draw.sample(OF_VEHICLES, 2)]
    moves, serves, dispatches = (draw.random() < share for share in (0.6, 0.5, 0.3))
    calls, late, t = [("location", ("P0", (0, 0)), {})], [], 0
    for n in range(1, 12):
        vehicle, ends = f"v{draw.choice([n, n, draw.randint(1, n)])}", (f"P{draw.randrange(n)}", f"P{n}")
        joins = {"joins": t} if draw.random() < 0.2 else {}
        for call in (
            ("location", (f"P{n}", (draw.uniform(0, 9), draw.uniform(0, 9))), draw.choice(of_places)),
            ("vehicle", (f"v{n}", f"P{draw.randrange(n)}"), draw.choice(of_vehicles) | joins),
        ):
            (late if draw.random() < 0.08 else calls).append(call)
        calls.append(("request", (t, n, *ends), {}))
        if dispatches:
            plan = [{"location": ends[0], "pickups": [n]}, {"location": ends[1], "deliveries": [n]}]
            calls.append(("dispatch", (t, {vehicle: plan}), {}))
        for step, place in zip(("pickup", "delivery"), ends, strict=True):
            left, t = t, t + draw.choice([2, 12, 20, 40, 40])
            calls += [("depart", (left, vehicle, place), {}), ("arrive", (t, vehicle), {})] * moves
            calls += [("service_start", (t, vehicle), {})] * (moves and serves)
            calls.append((step, (t, vehicle, n, place), {}))
            calls += [("service_finish", (t, vehicle), {})] * (moves and serves)
        calls, late = calls + late, []
    return options, calls


def outcomes(options, calls):
    log, raised = dvrp.Recorder(raise_on_violation=True, **options), []
    for number, (name, arguments, fields) in enumerate(calls):
        try:
            getattr(log, name)(*arguments, **fields)
        except (AssertionError, dvrp.InputError) as error:
            raised.append((number, type(error), str(error)))
    return raised


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_each_call_raises_what_a_monitor_from_the_start_would(seed, monkeypatch):
    options, calls = drawn_calls(seed)
    found = outcomes(options, calls)
    monkeypatch.setattr(LateDefinitions, "_add", lambda *_: False)
    assert found == outcomes(options, calls)


def python_calls(work):
    count = 0

    def counting(*_):
        nonlocal count
        count += 1

    sys.setprofile(counting)
    try:
        work()
    finally:
        sys.setprofile(None)
    return count


@pytest.mark.parametrize("what", DEFINITIONS)
def test_the_work_grows_with_the_calls(what):
    record(what, 5)
    few, many = (python_calls(lambda: record(what, size)) for size in (15, 150))  # noqa: B023
    assert many < 11 * few


def test_a_late_vehicle_and_a_late_place_are_judged():
    log = record("places and vehicles", 5)
    log.location("far", at=(1000, 0))
    log.vehicle("late", at="far", capacity=1)
    log.request(100, "o", "P0", "far")
    with pytest.raises(AssertionError, match="travel-time"):
        log.pickup(101, "late", "o")


def test_a_vehicle_joins_at_a_place_that_nothing_has_named():
    log = dvrp.Recorder(raise_on_violation=True)
    log.request(0, "o", "A", "B")
    log.vehicle("v", at="C", joins=0)
    log.pickup(1, "v", "o")
    log.delivery(2, "v", "o")
    assert log.report.conforms


def test_a_copy_of_a_recorder_has_places_of_its_own():
    log = record("places", 5)
    other = copy.deepcopy(log)
    for each, x in ((log, 6), (other, 1000)):
        each.location("new", at=(x, 0))
        each.request(100, "o", "new", "P0")
    log.pickup(101, "v0", "o")
    with pytest.raises(AssertionError, match="travel-time"):
        other.pickup(101, "v0", "o")
