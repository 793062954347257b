"""`dvrp complete` and `dvrp.complete`."""

import pickle
from pathlib import Path

import pytest

import dvrp
from specs.faults import ONE
from specs.notation import events, shown, trace
from tests.completion.witnesses import completion_of
from tests.helpers import ROOT, read, write
from tests.support.snapshot_logs import snapshot_log

OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
RIDE = "0 request o; 1 pickup v o; 9 deliver v o"
#: With turns, order evidence allows the best factor at any time. No run has it before 100.
NO_RUN = {"diversion": True, "travel": {"kind": "manhattan", "factors": [{"from": 100, "factor": 0.5}]}}


def moves(lines, *kinds):
    return [(event["t"], event.get("to") or event.get("location")) for event in lines[1:] if event["event"] in kinds]


def timing(lines):
    return lines[0]["instance"].get("timing", "exact")


def test_a_vehicle_sets_out_just_in_time_and_every_duration_is_exact():
    made = completion_of(trace(RIDE, "orders", parking_time=0.5, o={"delivery_duration": 2}, B={"leave_time": 1}))
    assert timing(made) == "exact"
    assert made[1:] == events(
        """0 request o; 0.5 depart v A; 0.5 arrive v A; 1 start v; 1 pickup v o; 1 finish v
        2.5 depart v B; 6.5 arrive v B; 7 start v; 9 deliver v o; 10 finish v"""
    )


def test_a_break_within_a_trip_makes_durations_lower_bounds():
    made = completion_of(
        trace(f"0 request o; 0 pickup v o; 3 {OFF}; 5 {ON}; 6 deliver v o", "orders", constraints=["shift"])
    )
    assert timing(made) == "at_least" and moves(made, "vehicle_departure", "vehicle_arrival")[2:] == [
        (0, "B"),
        (6, "B"),
    ]


def test_a_way_by_another_place_and_a_wait_for_a_better_factor():
    matrix = {"kind": "matrix", "times": {"A": {"B": 20, "C": 1}, "C": {"B": 1}}}
    by_c = completion_of(trace(RIDE, "orders", travel=matrix))
    assert [place for _, place in moves(by_c, "vehicle_arrival")] == ["A", "C", "B"]
    slow = {"kind": "manhattan", "factors": [{"from": 0, "factor": 5}, {"from": 5, "factor": 1}]}
    assert moves(completion_of(trace(RIDE, "orders", travel=slow)), "vehicle_departure")[-1] == (5, "B")


def test_steps_share_a_visit_only_where_they_can():
    text = "0 request o; 0 request p; 2 pickup v o; 3 pickup v p"
    for window, services in ((None, 1), (2, 2)):
        limits = {"p": {"pickup_duration": 1, "earliest_pickup": window}, "o": {"pickup_duration": 1}}
        assert len(moves(completion_of(trace(text, "orders", **limits)), "service_start")) == services


def test_rounded_times_become_true_ones_that_keep_exact_timing():
    header, *logged = trace(shown(ONE, "execution"), "execution", B={"x": 4.4})
    made = completion_of([header | {"rounded": 1}, *logged])
    assert timing(made) == "exact" and moves(made, "vehicle_arrival")[-1] == (4.4, "B")


def test_a_position_stays_as_an_observation():
    made = completion_of(
        trace("0 request o; 0 pickup v o; 7 at v C; 11 deliver v o", "orders", parking_time=0, C={"parking_time": 9})
    )
    assert moves(made, "observation") == [(7, "C")] and timing(made) == "at_least"


def test_a_vehicle_goes_home_and_strict_stays_on():
    made = completion_of(trace(RIDE, "orders", v={"end_location": "C"}, o={"max_ride": 8}), strict=True)
    assert moves(made, "vehicle_arrival")[-1] == (12, "C") and dvrp.validate(made).conforms
    assert made[0]["instance"]["constraints"] == ["return", "ride-time"]


def test_an_unchecked_rule_is_kept_if_it_can_be_and_else_given_up_with_a_note():
    def completed(t):
        text = f"0 request o; 0 request p; 2 pickup v o; {t} pickup w p"
        return completion_of(trace(text, "orders", A={"docks": 1}, o={"pickup_duration": 2}, p={"pickup_duration": 2}))[
            0
        ]

    kept, given_up = completed(4), completed(3)
    assert kept["instance"]["locations"][0]["docks"] == 1 and "docks" not in given_up["instance"]["locations"][0]
    assert "does not keep dock-capacity" in given_up["notes"][-1] and "dock-capacity" in kept["unchecked"]


def test_a_log_that_ends_early_is_completed_only_up_to_its_end():
    text = "0 request o; 0 pickup v o; 5 request p"
    limits = {
        "o": {"latest_delivery": 4, "delivery_duration": 2},
        "p": {"release": 5},
        "constraints": ["latest-service"],
    }
    made = completion_of(trace(text, "orders", **limits))
    assert moves(made, "service_start")[-1][0] == 4 and made[-1]["t"] == 5


def test_a_waived_rule_need_not_hold():
    too_fast = trace("0 request o; 0 pickup v o; 1 deliver v o", "orders")
    assert "travel-time" in completion_of(too_fast, ignore=["travel-time"])[0]["unchecked"]


def test_a_waived_rule_is_kept_where_it_can_be():
    assert (
        completion_of(trace(RIDE, "orders", parking_time=1), ignore=["service-time"])[1:]
        == completion_of(trace(RIDE, "orders", parking_time=1))[1:]
    )


def test_unchecked_travel_times_that_do_not_fit_become_estimates():
    turns = {"diversion": True, "travel": {"kind": "manhattan", "round": "down"}}
    assert completion_of(trace("0 request o; 0 pickup v o; 1 deliver v o", "orders", **turns))[0]["estimates"] == [
        "travel"
    ]


def test_a_rounded_service_that_the_log_ends_in_starts_late_enough():
    header, *logged = trace(
        "0 request o; 0 depart v A; 0 arrive v A; 0 start v; 2 seen v", "execution", o={"pickup_duration": 1.5}
    )
    assert moves(completion_of([header | {"rounded": 1}, *logged]), "service_start") == [(0.5, None)]


def test_a_restatement_that_agrees_only_by_rounding_is_left_out():
    says = [f'9 restate {{"subject": "s", "sources": ["a", "b"], "values": [5, {other}]}}' for other in (5, 5.5)]
    header, *logged = trace("; ".join([RIDE, *says]), "orders")
    assert [event["values"] for event in completion_of([header | {"rounded": 1}, *logged]) if "values" in event] == [
        [5, 5]
    ]


def test_a_full_trace_is_cut_down_to_its_execution():
    made = completion_of(trace(ONE.replace("depart v B", "depart v") + "; 5 request p; 5 decide -p", p={"release": 5}))
    assert made[-1] == {"t": 5, "event": "order_rejection", "order": "p"}
    assert moves(made, "vehicle_departure") == [(0, "A"), (0, "B")]


def test_the_command_completes_a_table(cli):
    done = cli("complete", ROOT / "examples/logs/trips.csv", "--capacity", 3, "--out", "whole.jsonl")
    assert done.code == 0 and "wrote whole.jsonl" in done.out
    report = dvrp.validate("whole.jsonl")
    assert (report.verdict, report.evidence, report.metrics["delivered"]) == ("conforms", "execution", 3)


def test_standard_output_gets_only_the_trace(cli):
    done = cli("complete", write(trace(RIDE, "orders")))
    Path("printed.jsonl").write_text(done.out)
    assert done.code == 0 and read("printed.jsonl")[0]["evidence"] == "execution"


@pytest.mark.parametrize(
    ("lines", "status", "said"),
    [
        (trace("0 request o; 0 pickup v o; 3 deliver v o", "orders"), 1, "run.jsonl, line 4: it violates travel-time"),
        (trace("0 request o; 0 pickup v o; 3 deliver v o", "orders", **NO_RUN), 3, "line 4: no completion was found for vehicle v that keeps travel-time"),
        (snapshot_log(trace(ONE)), 2, "a log of snapshots"),
    ],
    ids=["violates", "inexact", "snapshots"],
)  # fmt: skip
def test_nothing_is_written_without_a_completion(cli, lines, status, said):
    Path("out.jsonl").write_text("earlier")
    done = cli("complete", write(lines), "--out", "out.jsonl")
    assert done.code == status and said in done.err and Path("out.jsonl").read_text() == "earlier"


def test_the_error_has_the_report_and_the_rules():
    with pytest.raises(dvrp.NoCompletion) as caught:
        dvrp.complete(trace("0 request o; 0 pickup v o; 3 deliver v o", "orders", **NO_RUN), "out.jsonl")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.rules, error.report.verdict, error.line) == (["travel-time"], "conforms", 4)


def test_the_log_is_not_overwritten(cli):
    done = cli("complete", write(trace(RIDE, "orders")), "--out", "run.jsonl")
    assert done.code == 2 and read("run.jsonl")[0]["evidence"] == "orders"
