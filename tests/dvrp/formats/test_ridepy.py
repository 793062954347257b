import json
import re
from pathlib import Path

import pytest

import dvrp
from tests.helpers import write
from tests.support.example_logs import LOGS, assert_conforms_and_shows_what_its_reader_declares, edited

FAULTS = [
    ([("params", '"seat_capacity": 2', '"seat_capacity": 1')], "capacity"),
    ([("jsonl", r'(1.2, "request_id": 0, "vehicle_id": )0', r"\g<1>1")], "same-vehicle"),
    ([("jsonl", r'(?s)(\{[^\n]*Submission[^\n]*\n)(.*?)(\{[^\n]*Pickup[^\n]*)0.8([^\n]*\n)', r"\g<3>0.4\4\1\2")], "assigned-open"),
    ([("jsonl", r"(.*Pickup.*1.0,.*\n)", r"\1\1")], "once-only"),
    ([("params", '"velocity": 2.0', '"velocity": 1.9')], "travel-time"),
    ([("jsonl", r'.*Acceptance.*"request_id": 1.*\n', "")], "log-consistency"),
    ([("jsonl", r'(.*Acceptance.*"request_id": 1.*\n)', r"\1\1")], "log-consistency"),
    ([("jsonl", r'(.*)Rejection(.*\n)', r"\1Rejection\2\1Acceptance\2")], "order-decision"),
    ([("jsonl", r'(Rejection.*"timestamp": )0.7', r"\g<1>0.75")], "log-consistency"),
    ([("jsonl", r'(Acceptance.*"timestamp": )0.6', r"\g<1>0.1")], "time-order"),
    ([("jsonl", r'(Acceptance.*"pickup_timewindow_min": )0.6', r"\g<1>1.1")], "earliest-service"),
    ([("jsonl", r'(End.*"vehicle_id": 1, "location": \[)0.0', r"\g<1>0.1")], "log-consistency"),
    ([("jsonl", r"(.*Begin.*: 1,.*\n)", r"\1\1")], "log-consistency"),
    ([("jsonl", r"(.*Delivery.*1.5,.*\n)(.*End.*\n)", r"\2\1")], "log-consistency"),
    ([("jsonl", r"(.*Rejection.*\n)", r'\1{"event_type": "InternalEvent", "timestamp": 0.7, "vehicle_id": 9}\n')], "unknown-id"),
    ([("params", '"n_vehicles"', '"initial_location": [0, 1], "n_vehicles"')], "log-consistency"),
    ([("params", '"n_vehicles"', '"n_reqs": 4, "n_vehicles"')], "log-consistency"),
    ([("params", '"n_vehicles"', '"t_cutoff": 1.4, "n_vehicles"')], "log-consistency"),
]  # fmt: skip


@pytest.mark.parametrize(("edits", "rule"), FAULTS)
def test_a_planted_fault_is_the_first_violation(edits, rule):
    assert edited("ridepy", *edits).violations[0].rule == rule


def test_our_log_conforms_and_shows_what_the_table_of_formats_says():
    assert_conforms_and_shows_what_its_reader_declares("ridepy")


def test_a_ridepy_acceptance_may_leave_out_a_place():
    assert edited("ridepy", (".jsonl", r'(Acceptance.*)"destination"', r'\1"other"')).conforms


def test_without_the_parameters_capacity_is_unchecked():
    edited("ridepy")
    Path("log/square_params.json").rename("square_params.json")
    assert dvrp.validate("log").rules["capacity"] == "unchecked"
    assert dvrp.validate("log", instance="square_params.json").rules["capacity"] == "held"


def test_an_option_of_another_format_is_refused(cli):
    assert "table logs, not ridepy" in cli("validate", LOGS / "ridepy", "--capacity", 1).err


def test_real_ridepy_logs(shared):
    for expected in json.loads((shared / "logs/ridepy/expected.json").read_text())["runs"].values():
        report = dvrp.validate(shared / "logs/ridepy" / expected["events_file"], constraints=["latest-service"])
        found = [report.metrics[key] for key in ("delivered", "rejected", "distance")]
        assert found == pytest.approx([expected[key] for key in ("served", "rejected", "total_distance")])
        assert (report.verdict, report.rules["travel-time"]) == ("conforms", "held")


def test_a_promised_window_is_an_advisory_until_its_rule_is_on():
    promise = "jsonl", r'(Acceptance.*"request_id": 1.*"pickup_timewindow_max": )Infinity', r"\g<1>0.9"
    assert edited("ridepy", promise).advisories == {"latest-service": 1}
    assert edited("ridepy", promise, strict=True).rules["latest-service"] == "violated"


def ride(space, start, end, t, *, last=None, dispatcher="ridepy.util.dispatchers.X", **stated):
    """One request, delivered at `t`. With `last`, the run is cut off at `t` instead, with the vehicle there."""
    ids, ends = {"request_id": 0, "vehicle_id": 0}, {"origin": start, "destination": end}
    kinds = [
        ("VehicleStateBegin", 0, {"location": start}),
        ("RequestSubmission", 0, ends),
        ("RequestAcceptance", 0, ends),
    ]
    kinds += [("Pickup", 0, {}), *[("Delivery", t, {})] * (last is None)]
    kinds += [("VehicleStateEnd", t, {"location": end if last is None else last})]
    write([{"event_type": f"{kind}Event", "timestamp": at, **ids, **more} for kind, at, more in kinds])
    general = {"seat_capacity": 1, "space": {f"ridepy.util.spaces.{space}": {"velocity": 2, **stated}}}
    write([{"general": general, "dispatcher": {"dispatcher_cls": dispatcher}}], "run_params.json")
    return dvrp.validate("run.jsonl")


PATH = {"edges": [[0, 1], [1, 2]], "weights": [2, 4]}


@pytest.mark.parametrize(
    ("space", "start", "end", "least", "stated"),
    [
        ("Euclidean1D", 1, 7.0, 3, {}),
        ("Euclidean", 1, 7, 3, {"n_dim": 1}),
        ("Euclidean", [0, 0, 0], [2, 4, 4], 3, {"n_dim": 3}),
        ("Euclidean2D", [0, 0], [6, 8], 5, {}),
        ("Manhattan2D", [0, 0], [6, 8], 7, {}),
        ("Grid2D", [0, 0], [1, 2], 6.5, {"dn": 3, "dm": 5}),
        ("Grid2D_QM", [0, 0], [1, 2], 6.5, {"dn": 3, "dm": 5}),
        ("Grid2D", [0, 0], [1, 2], 1.5, {"dn": 3, "dm": 5, "dispatcher": "ridepy.util.dispatchers_cython.X"}),
        ("Graph", 2, 0, 3, PATH),
        ("DiGraph", 0, 2, 3, PATH),
    ],
)
def test_each_space_gives_its_travel_times(space, start, end, least, stated):
    on_time, early = (ride(space, start, end, t, **stated) for t in (least, least - 0.01))
    assert (on_time.verdict, on_time.rules["travel-time"], early.rules["travel-time"]) == (
        "conforms",
        "held",
        "violated",
    )


def test_at_a_cutoff_a_vehicle_is_logged_at_the_node_ahead_but_at_its_point():
    assert ride("Graph", 0, 2, 0.5, last=1, **PATH).verdict == "incomplete"
    assert ride("Euclidean1D", 0, 6, 0.5, last=1).verdict == "incomplete"
    assert ride("Euclidean1D", 0, 6, 0.5, last=2).verdict == "violates"


def test_a_point_of_another_space_is_refused_at_its_line():
    with pytest.raises(dvrp.InputError, match=r"line 2: a point of this space has 2 coordinate"):
        ride("Euclidean2D", [0, 0], [1, 2, 3], 9)


@pytest.mark.parametrize(
    ("pattern", "replacement", "rule"),
    [
        (r'(Acceptance.*"origin": )\d+', r"\g<1>35", "log-consistency"),
        (r'(Acceptance.*"pickup_timewindow_min": )[\d.]+', r"\g<1>99", "earliest-service"),
        (r'(Delivery.*"vehicle_id": )\d+', r"\g<1>9", "same-vehicle"),
        (r'(End.*"location": )\d+', r"\g<1>35", "log-consistency"),
        (r'(Begin.*"location": )\d+', r"\g<1>1", "log-consistency"),
        (r'.*Submission.*"request_id": (\d+).*\n.*Rejection.*\n', "", "log-consistency"),
    ],
)
def test_a_fault_planted_in_a_real_log_is_found(shared, pattern, replacement, rule):
    folder = shared / "logs/ridepy"
    Path("run.jsonl").write_text(re.sub(pattern, replacement, (folder / "grid_300.jsonl").read_text(), count=1))
    assert dvrp.validate("run.jsonl", instance=folder / "grid_300_params.json").rules[rule] == "violated"


def test_ids_that_a_data_frame_made_floats_are_the_same_ids():
    assert edited("ridepy", ("jsonl", r'(Pickup.*"request_id": \d)(, "vehicle_id": \d)', r"\1.0\2.0")).conforms
