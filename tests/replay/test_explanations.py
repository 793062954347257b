import pytest

import dvrp
from dvrp_model import RULES
from specs.faults import DONE, FAULTS, ONE, TWO
from specs.notation import action, instance, trace
from tests.helpers import write


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")
def test_every_fault_is_explained_cut_down_and_shown(cli, fault):
    found = cli("explain", write(fault.faulty()), "--json", "--out", "small.jsonl").json["explanation"]
    assert (found["statement"], found["causes"][-1]["line"]) == (RULES[fault.rule].statement, fault.line())
    assert "has to be left out" not in found["feasible"][0] or fault.rule in (
        "order-lifecycle",
        "once-only",
        "no-rejection",
        "postponement",
        "plan-adherence",
    )
    assert dvrp.validate("small.jsonl").violations[0].rule == fault.rule
    for command in (["explain"], ["replay"], ["replay", "--html", "page.html"], ["diff", "small.jsonl"]):
        assert cli(*command, "run.jsonl").err.startswith("error") is False
    assert len(dvrp.replay("run.jsonl").orders()) == len(fault.faulty()[0]["instance"]["orders"])


def test_an_explanation_names_the_decision_that_set_the_plan_and_a_repair(cli):
    late = cli("explain", write(trace(ONE.replace("4 arrive", "3 arrive"))), "--json").json["explanation"]
    assert [row["line"] for row in late["causes"] if row["sets_plan"]] == [4]
    assert late["feasible"] == ["The arrival belongs at 4."]
    for run, changes, words in (
        (DONE, {"o": {"pickup_duration": 2}}, "The order_pickup belongs at 2."),
        (
            DONE.replace("4 start v; ", ""),
            {},
            "Vehicle v is waiting for service, so its service start has to come first.",
        ),
    ):
        assert cli("explain", write(trace(run, "execution", **changes)), "--json").json["explanation"]["feasible"] == [
            words
        ]
    full = cli("explain", write(trace(TWO, p={}, v={"capacity": 1}))).out
    assert "feasible if it puts order p at the end of the plan of v" in full


def test_real_faults_are_cut_down(shared, cli):
    sizes = []
    for path in [*(shared / "conformance/planted").iterdir(), *(shared / "conformance/found").iterdir()]:
        if (report := dvrp.validate(path)).violations:
            cli("explain", path, "--out", "small.jsonl")
            small = dvrp.validate("small.jsonl")
            assert small.violations[0].rule == report.violations[0].rule, path
            sizes.append(small.events / report.violations[0].step)
    assert sorted(sizes)[len(sizes) // 2] < 0.5


def test_where_a_late_orders_time_went(cli):
    made = instance(o={"due": 0, "pickup": "B", "delivery": "C", "pickup_duration": 1}, B={"docks": 1}, docking_time=2)
    answers = iter(["~o=1 w:B", "+o v:B+o/C-o"])
    dvrp.simulate(made, lambda _: action(next(answers)), name="late")
    (row,) = cli("explain", "late", "--json").json["orders"]
    parts = {
        "undecided": 1,
        "waiting_for_vehicle": 4,
        "dock_queue": 1,
        "waiting_for_service": 0,
        "loading": 3,
        "on_board": 5,
    }
    assert row.items() >= (parts | {"tardiness": 14}).items()
