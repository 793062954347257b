"""A run as the three files of a meal-delivery solution."""

from pathlib import Path

import pytest

import dvrp
from tests.helpers import EXAMPLE, ROOT, lowered, read, write
from tests.support.mdrp_sample import OURS, ours

DAY = ROOT / "examples/meal_delivery"
FIGURES = ("delivered", "distance", "total_payment", "click_to_door_mean", "utilization_mean", "orders_per_bundle_mean")


def texts(folder):
    return {path.name: path.read_text() for path in Path(folder).iterdir()}


def figures(report):
    return {key: report.metrics[key] for key in FIGURES}


def test_a_solution_is_written_as_it_was_read():
    ours()
    dvrp.export("plan", "again", to="mdrp", instance="day")
    expected, moves = texts("plan"), "solution_info_couriers.txt"
    expected[moves] = "courier departure_time origin destination\n" + OURS[f"plan/{moves}"]
    assert texts("again") == expected


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
def test_a_simulated_run_is_read_back_with_the_same_figures(cli, policy):
    report = dvrp.simulate(DAY, policy, name="run", out="run.jsonl").report
    assert cli("export", "run", "--to", "mdrp", "--out", "solutions/day").code == 0
    again = dvrp.validate("solutions/day", instance=DAY)
    assert (again.verdict, figures(again)) == ("conforms", figures(report))
    dvrp.Store().export("run", "stored", to="mdrp")
    assert texts("stored") == texts("solutions/day")
    dvrp.export(lowered(read("run.jsonl"), "execution"), "executed", to="mdrp")
    assert dvrp.validate("executed", instance=DAY).conforms


def test_a_bundle_is_assigned_with_its_last_order_and_listed_as_it_is_delivered():
    def policy(state):
        if state.t == 0:
            return {"accept": ["o1"], "routes": {"c1": {"next": [{"location": "r1", "pickups": ["o1"]}]}}}
        if state.t == 2:
            return {"reject": ["o3"]}
        drops = [{"location": order, "deliveries": [order]} for order in ("o2", "o1")]
        return {"accept": ["o2"], "routes": {"c1": {"next": [{"location": "r1", "pickups": ["o1", "o2"]}, *drops]}}}

    ours()
    dvrp.simulate("day", policy, out="run.jsonl")
    dvrp.export("run.jsonl", "out", to="mdrp")
    assert [text.splitlines()[1:] for _, text in sorted(texts("out").items())] == [
        ["1 8 c1 o2 o1"],
        ["c1 0 0 r1", "c1 10 r1 o2", "c1 18 o2 o1"],
        ["o1 0 8 8 21 c1", "o2 1 5 8 17 c1"],
    ]


def test_a_run_that_is_cut_short_stays_incomplete():
    dvrp.simulate(DAY, "greedy", out="run.jsonl")
    lines = read("run.jsonl")
    first = next(index for index, line in enumerate(lines) if line.get("event") == "order_pickup")
    for end in (1, first + 1):
        dvrp.export(lines[:end], "out", to="mdrp")
        assert dvrp.validate("out", instance=DAY).verdict == "incomplete"


def test_what_cannot_be_written_is_refused(cli):
    dvrp.simulate(DAY, "greedy", out="run.jsonl")
    lines = read("run.jsonl")
    index, delivery = next(each for each in enumerate(lines) if each[1].get("event") == "order_delivery")
    write([*lines[:index], delivery, delivery], "twice.jsonl")
    write(lowered(lines, "orders"), "orders.jsonl")
    ours()
    for arguments, words in [
        (["run.jsonl"], "name their folder"),
        (["run.jsonl", "--out", "twice.jsonl"], "folder cannot be made"),
        ([EXAMPLE, "--out", "out"], "no run on an instance of the meal-delivery benchmark"),
        (["orders.jsonl", "--out", "out"], "needs the couriers' moves"),
        (["twice.jsonl", "--out", "out"], f"line {index + 2}: a meal-delivery solution cannot hold a drop-off"),
        (["plan", "--instance", "day", "--out", "plan"], "would be overwritten"),
    ]:
        result = cli("export", "--to", "mdrp", *arguments)
        assert result.code == 2 and words in " ".join(result.err.split())
    assert not Path("out").exists()
    with pytest.raises(dvrp.InputError, match="the formats are trace, mdrp"):
        dvrp.export("run.jsonl", "out", to="csv")


def test_a_run_on_a_published_instance(shared):
    day = shared / "logs/mdrp/instances/0o50t100s1p100"
    report = dvrp.simulate(day, "insertion", out="run.jsonl").report
    dvrp.export("run.jsonl", "out", to="mdrp")
    again = dvrp.validate("out", instance=day)
    assert (again.verdict, figures(again)) == ("conforms", pytest.approx(figures(report)))
