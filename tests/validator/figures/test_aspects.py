"""Prizes, fixed costs and weights, and the other metrics under service requests, windows and stays."""

import json
from pathlib import Path

import pytest

import dvrp
from dvrp_model.soundness import METRICS
from specs.notation import action, instance
from tests.helpers import lowered, read

EVIDENCE = ["full", "execution", "orders"]
REQUEST = {"pickup": None}
PRICED = {"v": {"fixed_cost": 100}, "w": {"fixed_cost": 1000}, "o": {"prize": 7}, "p": {"prize": 40}}


def weighing(**weights):
    return {"objective": {"kind": "weights", "weights": weights}}


def run(plan, **changes):
    """The trace of one action, after which every new order is rejected."""
    answers = [action(plan) if isinstance(plan, str) else plan]
    dvrp.simulate(
        instance(**changes), lambda state: answers.pop() if answers else {"reject": [*state.undecided]}, out="run.jsonl"
    )
    return read("run.jsonl")


def report_on(lines, evidence="full"):
    return dvrp.validate(lines if evidence == "full" else lowered(lines, evidence))


def some(report, *names):
    return [report.metrics[name] for name in names]


def test_every_metric_of_a_report_can_be_weighed():
    assert list(report_on(run("-o")).metrics) == list(METRICS)


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_rejected_orders_lose_their_prizes_and_used_vehicles_cost(evidence):
    cancelled = {"prize": 500, "cancel_at": 1}
    lines = run("+o -p +q v:A+o/B-o w:C", q=cancelled, **PRICED, **weighing(distance=0, prizes_lost=2, fixed_costs=1))
    report = report_on(lines, evidence)
    assert some(report, "prizes_lost", "fixed_costs", "score") == [40, 100, 180]
    assert "score" not in report.metric_marks


def test_an_open_order_has_lost_its_prize_and_an_unreleased_one_has_not():
    lines = run("+o -p v:A+o/B-o", q={"prize": 500, "release": 50}, **PRICED)
    assert report_on([line for line in lines if line.get("t", 0) < 4]).metrics["prizes_lost"] == 47


def test_orders_and_vehicles_that_come_during_the_run_count():
    joins = {"updates": [{"t": 0, "vehicle": {"id": "x", "location": "A", "fixed_cost": 9}}]}
    simulation = dvrp.Simulation(instance(**joins), orders=[{"id": "n", "delivery": "B", "release": 0, "prize": 3}])
    simulation.start()
    simulation.step(action("+o -n x:A+o/B-o"))
    assert some(simulation.result.report, "prizes_lost", "fixed_costs") == [3, 9]


@pytest.mark.parametrize(
    ("weights", "score", "mark"),
    [
        ({"distance": 2, "delivered": -1}, 7, "lower bound"),
        ({"distance": -2}, -8, "estimate"),
        ({"delivered": 3, "moving": 0}, 3, None),
    ],
)
def test_a_score_is_only_as_exact_as_its_metrics(weights, score, mark):
    lines = run("+o v:A+o/B-o", **weighing(**weights))
    full, weak = report_on(lines), report_on(lines, "orders")
    assert (full.metrics["score"], full.metric_marks.get("score")) == (score, None)
    assert (weak.metrics["score"], weak.metric_marks.get("score")) == (score, mark)


def test_there_is_no_score_without_a_weighed_metric():
    lines = run("+o v:A+o/B-o", **weighing(distance=1, moving=1))
    full, weak = report_on(lines), report_on(lines, "orders")
    assert (full.metrics["score"], full.notes) == (8, [])
    assert (weak.metrics["score"], "score" in weak.metric_marks) == (None, False)
    assert [note for note in weak.notes if "no score" in note and "weighs moving," in note]


@pytest.mark.parametrize(
    ("objective", "words", "marked"),
    [
        ({"kind": "weights", "weights": {"moving": 1, "distanse": 1}}, 'did you mean "distance"', "distanse"),
        ({"kind": "weights", "weights": {"score": 1}}, 'unknown metric "score"', "score"),
        ({"kind": "icaps", "weights": {"distance": 1}}, "takes no `weights`", "weights"),
        ({"kind": "weights"}, "needs its `weights`", "objective"),
        ({"kind": "weights", "weights": {}}, "needs its `weights`", "objective"),
    ],
)
def test_wrong_weights_are_refused_with_their_line(objective, words, marked):
    text = json.dumps(instance(objective=objective), indent=1)
    Path("town.json").write_text(text)
    line = next(number for number, row in enumerate(text.splitlines(), 1) if f'"{marked}":' in row)
    with pytest.raises(dvrp.InputError, match=words) as refusal:
        dvrp.simulate("town.json", "greedy")
    assert str(refusal.value).startswith(f"town.json, line {line}:")


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_service_request_has_a_wait_but_no_ride_and_no_load(evidence):
    report = report_on(run("+o v:B-o", o=REQUEST | {"quantity": 5, "delivery_duration": 2}), evidence)
    assert some(report, "wait_max", "ride_max", "load_max", "vehicles_used") == [6, None, 0, 1]
    assert some(report, "distance", "empty_distance", "speed_max") == [4, 4, 1]


def test_a_service_request_leaves_the_rides_of_other_orders_exact():
    lines = run("+o +p v:A+o/B-o/C-p", p=REQUEST | {"delivery": "C", "delivery_duration": 2})
    report = report_on(lines, "orders")
    assert (report.metrics["ride_max"], "ride_max" in report.metric_marks) == (4, False)


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("last", "late"), [([2, 3], [1, 1]), ([3, 5], [0, 0]), ([8, 9], [0, 0])])
def test_lateness_counts_from_the_end_of_the_last_window(evidence, last, late):
    lines = run("+o v:A+o/B-o", o={"delivery_windows": [[0, 1], last]}, objective={"kind": "same-day"})
    assert some(report_on(lines, evidence), "late_services", "lateness") == late
    assert report_on(lines).metrics["score"] == 1 - late[0]


@pytest.mark.parametrize(("rest", "idle"), [(False, 13), (True, 3)])
def test_a_stay_is_idle_time_and_a_rest_is_not(rest, idle):
    plan = action("+o v:A+o/C/B-o@20")
    plan["routes"]["v"]["next"][1] |= {"stay": 10, "rest": rest}
    lines = run(plan, vehicles=[{"id": "v", "location": "A"}])
    without_updates = [line for line in lines if line.get("event") != "vehicle_update"]
    for report in (report_on(lines), report_on(lines, "execution"), report_on(without_updates)):
        assert some(report, "idle_time", "service", "end_time") == [idle, 0, 23]
