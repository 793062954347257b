"""The rule `claims`: a figure is false only if the log rules it out, and held only if the events give it."""

import json
from pathlib import Path

import pytest

import dvrp
from specs.faults import BARE, LOAD, ONE, PLAN
from specs.notation import shown, trace
from tests.validator.reference.readings import second_reading

THIRDS = "0 request o; 0 request p; 0 pickup v o; 0.67 pickup v p; 5 deliver v p; 5 deliver v o"


def with_header(lines, **fields):
    return [lines[0] | fields, *lines[1:]]


def status(lines, **claims):
    return dvrp.validate(lines, claims=claims).rules["claims"]


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        *((claim, "held") for claim in (0, 0.3, 0.33, 0.34, 0.335, "0.3350", "3e-1")),
        *((claim, "violated") for claim in (1, 0.0, 0.4, "0.30", 0.32, 0.336, -0.3)),
    ],
)
def test_a_number_covers_what_would_round_to_it(claim, expected):
    assert status(trace(THIRDS, "orders", p={}), wait_mean=claim) == expected


@pytest.mark.parametrize(
    ("claim", "expected"), [(3, "violated"), (3.9, "violated"), (4, "unchecked"), (9, "unchecked")]
)
def test_against_a_lower_bound_only_a_smaller_claim_is_false(claim, expected):
    assert status(trace(BARE, "orders"), distance=claim) == expected


@pytest.mark.parametrize("metric", ["moving", "score", "overtime"])
def test_a_figure_that_the_events_do_not_give_is_unchecked(metric):
    report = dvrp.validate(trace(BARE, "orders"), claims={metric: 1, "delivered": 1})
    assert report.conforms and report.checks["claims"] == {"checked": 1, "skipped": 1}
    assert metric in report.unchecked["claims"] and report.warnings


@pytest.mark.parametrize(
    ("header", "metric", "open_to", "false"),
    [
        ({"rounded": 2}, "wait_max", 2, 3),
        ({"rounded": 2}, "moving", 7, 400),
        ({}, "end_time", 9, 3),
        ({"may_omit": ["order_rejection"]}, "orders", 2, 0),
        ({"may_omit": ["order_rejection"]}, "vehicles", 5, 0),
    ],
)
def test_what_a_log_may_hide_is_no_false_alarm(header, metric, open_to, false):
    lines = with_header(trace(shown(ONE, "execution"), "execution"), **header)
    assert [status(lines, **{metric: claim}) for claim in (open_to, false)] == ["unchecked", "violated"]


def test_rounded_times_leave_a_distance_and_a_count_as_they_are():
    lines = with_header(trace(shown(ONE, "execution"), "execution"), rounded=2)
    assert (status(lines, distance=5), status(lines, delivered=2)) == ("violated", "violated")


def test_a_trip_under_way_may_count_in_part():
    lines = trace(f"{PLAN}; {LOAD}")
    assert lines[-1]["event"] == "vehicle_departure"
    assert [status(lines, distance=claim) for claim in (0, 3, 5)] == ["held", "unchecked", "violated"]


@pytest.mark.parametrize("header", [{"unfinished": "it crashed"}, {"passed_over": 1}])
def test_a_log_that_lacks_a_part_refutes_nothing(header):
    assert status(with_header(trace(ONE), **header), delivered=7) == "unchecked"


def test_a_header_s_claim_is_an_advisory_until_the_rule_is_on():
    lines = with_header(trace(ONE), reported={"distance": 55, "delivered": 1})
    report = dvrp.validate(lines)
    assert (report.verdict, report.advisories, report.metrics["distance"]) == ("conforms", {"claims": 1}, 4)
    assert "A claim is false: the log's summary has distance = 55, but the events give 4." in report.notes
    for options in ({"strict": True}, {"constraints": ["claims"]}, {"claims": {"orders": 1}}):
        assert [violation.rule for violation in dvrp.validate(lines, **options).violations] == ["claims"]
    assert dvrp.validate(lines, strict=True, ignore=["claims"]).waived == {"claims": 1}


def test_without_a_claim_the_rule_does_not_apply():
    assert dvrp.validate(trace(ONE), strict=True).rules["claims"] == "not_applicable"


@pytest.mark.parametrize(
    ("measured", "claim", "expected"), [([], 9, "unchecked"), ([], 7, "violated"), (["moving"], 9, "held")]
)
def test_a_stand_in_confirms_a_claim_only_if_it_was_measured(measured, claim, expected):
    lines = with_header(trace(BARE, "orders"), reported={"moving": 9}, measured=measured)
    assert status(lines, moving=claim) == expected


@pytest.mark.parametrize(("figure", "verdict"), [(0, "conforms"), (0.0, "violates")])
def test_a_header_keeps_its_digits_through_the_store_and_an_export(figure, verdict, tmp_path):
    store = dvrp.Store(tmp_path / "runs.db")
    lines = with_header(trace(THIRDS, "orders", p={}), reported={"wait_mean": figure})
    store.add(lines, "run", constraints=["claims"])
    store.export("run", tmp_path / "run.jsonl")
    assert dvrp.validate(tmp_path / "run.jsonl").verdict == verdict


def test_a_stored_claim_holds_until_another_replaces_it(tmp_path):
    db = tmp_path / "runs.db"
    dvrp.Store(db).add(trace(ONE), "run", claims={"distance": 5, "delivered": 1})
    assert dvrp.validate("run", db=db).verdict == "violates"
    assert dvrp.validate("run", db=db, claims={"distance": 4}).checks["claims"] == {"checked": 2, "skipped": 0}


def test_another_course_of_the_run_is_not_held_to_its_claims():
    run = dvrp.replay(with_header(trace(ONE), reported={"delivered": 1}), claims={"distance": 4})
    assert run.report.rules["claims"] == "held"
    assert run.what_if(1, lambda state: {"reject": list(state.open)}).report.conforms


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ("distanse=4", 'did you mean "distance"'),
        ("distance", "METRIC=VALUE"),
        *((f"distance={text}", "no plain number") for text in ("5,880", "4km", "nan", "inf", "", "1e999", "True")),
    ],
)
def test_a_claim_that_cannot_be_read_is_refused(claim, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.validate(trace(ONE), claims=[claim])


def test_the_reference_checker_vouches_for_no_figure():
    lines = with_header(trace(ONE), reported={"distance": 55})
    assert second_reading(lines).word == "conforms"
    with pytest.raises(Exception, match="needs metrics"):
        second_reading(lines, strict=True)


@pytest.mark.parametrize("evidence", ["full", "orders"])
@pytest.mark.parametrize(("claim", "exit_status"), [("delivered=1", 0), ("delivered=2", 1)])
def test_a_certificate_holds_its_claims(evidence, claim, exit_status, tmp_path, cli):
    log, certificate = tmp_path / "run.jsonl", tmp_path / "run.json"
    log.write_text("\n".join(map(json.dumps, trace(shown(ONE, evidence), evidence))))
    assert cli("validate", log, "--claim", claim, "--certificate", certificate).code == exit_status
    made = json.loads(certificate.read_text())
    assert (made["claims"], made["second_reading"]) == ([claim], "agrees")
    assert made["second_reading_of"].endswith("without its claims")
    assert "verified" in cli("verify", certificate, log).out
    certificate.write_text(json.dumps(made | {"claims": ["delivered=1" if exit_status else "delivered=2"]}))
    assert "differs" in cli("verify", certificate, log).out


def test_explain_takes_a_false_claim(tmp_path):
    found = dvrp.explain(trace(ONE), claims={"distance": 5})["explanation"]
    assert found["violation"]["rule"] == "claims" and "unit or definition" in found["feasible"][0]
    with pytest.raises(dvrp.InputError, match="whole run"):
        dvrp.explain(trace(ONE), claims={"distance": 5}, out=tmp_path / "small.jsonl")


TRIPS = "order,vehicle,request_time,pickup_time,dropoff_time"


@pytest.mark.parametrize(
    ("rows", "options", "claim"),
    [
        ([TRIPS, "a,v,08:00,08:00,08:05", "b,v,08:00,08:05,08:15"], {"rounded": "1min"}, {"load_max": 2}),
        ([f"{TRIPS},passengers", "a,v,0,5,15,2", "b,v,0,5,15,"], {}, {"load_max": 4}),
        (["order,vehicle,delivery_time", "a,v,5", "b,v,15"], {"aboard": True}, {"ride_mean": 30}),
        ([TRIPS, "a,v,0,5,15"], {}, {"tardiness": 3}),
        ([TRIPS, "a,v,0,5,15"], {}, {"late_services": 0}),
        ([f"{TRIPS},due", "a,v,0,5,15,10", "b,v,0,5,15,soon", "c,v,0,5,15,20"], {}, {"tardiness": 5}),
    ],
)
def test_a_figure_that_rests_on_what_a_table_does_not_state_is_unchecked(rows, options, claim):
    Path("trips.csv").write_text("\n".join(rows))
    assert dvrp.validate("trips.csv", claims=claim, **options).rules["claims"] == "unchecked"


def test_tardiness_is_decided_where_there_is_a_due_time():
    assert [status(trace(ONE, o={"due": 9}), tardiness=claim) for claim in (0, 3)] == ["held", "violated"]


def test_rounding_does_not_end_a_ride_at_the_delivery_before_it():
    lines = trace("0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 4 deliver v o; 5 deliver v p", "orders", p={})
    report = dvrp.validate(with_header(lines, rounded=1))
    assert report.metrics["ride_max"] == 5 and "ride_max" not in report.metric_marks


@pytest.mark.parametrize(("claim", "expected"), [(5, "violated"), (6, "unchecked"), (100, "unchecked")])
def test_in_a_matrix_the_shortest_way_bounds_a_distance(claim, expected):
    ways = {"A": {"B": 100, "C": 3}, "B": {"A": 100, "C": 3}, "C": {"A": 3, "B": 3}}
    travel = {"kind": "matrix", "times": ways, "distances": ways}
    lines = trace("0 request o; 0 pickup v o; 100 deliver v o", "orders", travel=travel)
    assert status(lines, distance=claim) == expected


@pytest.mark.parametrize(("figure", "verdict"), [("0.3", "conforms"), ("0.30", "violates")])
def test_as_text_a_header_s_figure_keeps_its_last_zero(figure, verdict):
    lines = with_header(trace(THIRDS, "orders", p={}), reported={"wait_mean": figure})
    assert dvrp.validate(lines, strict=True).verdict == verdict
