"""A dispatch is a decision in states, histories, tables, differences and explanations."""

import pytest

import dvrp
from dvrp import _replay
from specs.notation import trace
from tests.helpers import read, write
from tests.support.dispatched_runs import doomed, handed_over


def test_the_state_shows_what_is_left_of_the_plans_that_were_sent(cli):
    text = cli("replay", write(handed_over()), "--decision", "2").out
    assert "after 5 of 9 events" in text and "B (+p) > C (-o, -p)" in text and "planned for v" in text
    assert "skills" not in text
    left = cli("replay", "run.jsonl", "--at", "10", "--json").json["dispatched"]
    assert (left["v"], [visit["deliveries"] for visit in left["w"]]) == ([], [["p"]])
    assert "the decisions 1 to 3" in cli("replay", "run.jsonl", "--decision", "4").err


def test_a_snapshot_of_a_stored_run_restores_the_plans(monkeypatch):
    monkeypatch.setattr(_replay.snapshots, "EVERY", 1)
    rounds = "; ".join(f"0 send v:A+o/{'BC'[n % 2]}/B-o" for n in range(301))
    dvrp.Store("runs.db").add(trace(f"0 request o; {rounds}; 1 pickup v o", "orders"), "day")
    restored, restore = [], _replay.restore
    monkeypatch.setattr(_replay, "restore", lambda *given: restored.append(given) or restore(*given))
    state = dvrp.replay("day", db="runs.db")[-1]
    assert restored and state.has_dispatches
    assert [visit.location for visit in state.dispatched["v"]] == ["B", "B"]


def test_histories_tables_and_the_metric():
    run = dvrp.replay(handed_over())
    assert [row["text"] for row in run.history(order="p")][1:3] == [
        "dispatch: plans vehicle v: B (+p) > C (-o, -p)",
        "dispatch: plans vehicle v: C (-o); plans vehicle w: B (+p) > C (-p)",
    ]
    assert [row["step"] for row in run.history(vehicle="w")] == [6, 7, 9]
    assert [row["decided"] for row in run.orders()] == [0, 3]
    assert run.report.metrics["decision_points"] == dvrp.validate(handed_over()).metrics["decision_points"] == 3
    rows = dvrp.replay(doomed()).decisions()
    assert [(row["foreseen"], row["unplanned"]) for row in rows[1:3]] == [
        ("latest-service", ""),
        ("latest-service", "p"),
    ]


def test_a_dispatch_does_not_change_how_a_vehicle_is_drawn_to_move():
    def trips(lines):
        run = dvrp.replay(lines)
        return _replay.timelines_of(run[0], run._walk()).trips("v")

    without = [line for line in handed_over() if line.get("event") != "dispatch"]
    assert [time for _, _, time in trips(handed_over())] == [time for _, _, time in trips(without)] == [9]


def test_diff_compares_dispatches_if_both_logs_have_them():
    other = handed_over()
    other[5]["routes"]["v"]["next"][1]["deliveries"] = ["p", "o"]
    assert dvrp.diff(handed_over(), other)["same"]
    other[5]["routes"]["v"]["next"].reverse()
    found = dvrp.diff(handed_over(), other)
    assert (found["same"], found["first_decision"]["a"]["number"], found["first_event"]["b"]["line"]) == (False, 2, 6)
    found = dvrp.diff(other, [line for line in other if line.get("event") != "dispatch"])
    assert (found["same"], found["plans_compared"]) == (True, False)


def test_no_run_goes_on_from_a_dispatch(cli):
    result = cli("what-if", write(handed_over()), "--policy", "greedy")
    assert result.code == 2 and "this log has dispatches" in result.err
    with pytest.raises(dvrp.InputError, match="no run can go on"):
        dvrp.Simulation.from_state(dvrp.replay(handed_over())[3])


def explained(lines, **options):
    """The advice on the first violation, and the events of its small trace, which must show it too."""
    found = dvrp.explain(lines, out="small.jsonl", **options)["explanation"]
    assert dvrp.validate("small.jsonl").violations[0].rule == found["violation"]["rule"]
    return " ".join(found["feasible"]), [line["event"] for line in read("small.jsonl")[1:]]


def test_an_infeasible_dispatch_gets_a_repair():
    advice, events = explained(handed_over())
    assert "The dispatch is feasible if it leaves order p out of the plan of vehicle v." in advice
    assert events[-1] == "dispatch" and len(events) == 5


def test_a_doomed_dispatch_gets_a_repair_that_keeps_the_limit():
    advice, _ = explained(doomed("plan-limits"), strict=True)
    assert "no longer foreseen if the dispatch does not name vehicle v, which keeps its plan (B (-o))" in advice
    assert "leaves order o out" not in advice


def test_a_step_out_of_turn_is_cut_down_with_its_dispatch():
    run = "0 request o; 0 request p; 0 request q; 0 send w:A+q/B-q; 0 send v:C/A+o/B-o/A+p/B-p; 0 pickup v p"
    advice, events = explained(trace(run, "orders", p={}, q={}))
    assert "has to do its work at A first" in advice and "the log needs that dispatch" in advice
    assert "dispatch" in events and events.count("order_request") < 3


def test_a_dispatch_that_turns_a_vehicle():
    advice, _ = explained(trace("0 send v:B; 0 depart v B; 1 send v:C", "execution"))
    assert "on its way to B, so its new plan has to begin with a visit there" in advice
