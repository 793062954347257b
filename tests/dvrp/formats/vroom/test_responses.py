import json
import random
from pathlib import Path

import pytest

import dvrp
from tests.helpers import broken

from .sample import REQUEST, RESPONSE, example, judged, numbers_in, rules, saved, small, with_added

TWO_JOBS = "start 0; job 1 100; job 2 200; end 300"


def test_the_example_conforms_with_the_figures_of_its_response():
    report = dvrp.audit(RESPONSE, instance=REQUEST)
    assert report.conforms and report.format == "vroom"
    wanted = {"orders": 4, "delivered": 3, "rejected": 1, "distance": 25000, "prizes_lost": 10, "load_max": 4}
    assert report.metrics.items() >= wanted.items()
    (row,) = report.decisions
    assert (row.feasible, row.accepted, row.rejected) == (True, ["job 1", "shipment 4/5", "job 2"], ["job 3"])


@pytest.mark.parametrize("amount", [1, -1, 50])
def test_no_stated_figure_can_be_changed(amount):
    request, response = example()
    in_the_break = ("routes", 0, "steps", 2, "distance")  # which may be anywhere on its leg
    for path in set(numbers_in(response)) - {in_the_break}:
        try:
            assert judged(request, with_added(response, path, amount)).verdict == "violates", path
        except dvrp.InputError:
            assert path == ("code",) or (path[-1] == "location_index" and amount < 0)
    assert rules(request, with_added(response, in_the_break, 5000)) == {"log-consistency"}


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ('"skills": [1], ', "", [(12, "skills")]),
        ('"delivery": [2]', '"delivery": [2], "skills": [7]', [(9, "skills")]),
        ('"capacity": [4]', '"capacity": [3]', [(12, "capacity")]),
        ("[[600, 900]]", "[[0, 599]]", [(9, "latest-service")]),
        ("[2400, 3000]", "[2461, 3000]", [(13, "earliest-service")]),
        ("[[1200, 1500]]", "[[0, 100], [1201, 1500]]", [(10, "break")]),
        ('"capacity"', '"max_tasks": 3, "capacity"', [(13, "route-limit")]),
        ('"capacity"', '"max_tasks": 4, "capacity"', []),
        ('"capacity"', '"max_travel_time": 2499, "capacity"', [(14, "route-limit")]),
        ('"capacity"', '"max_travel_time": 2500, "max_distance": 25000, "capacity"', []),
        ('"capacity"', '"max_distance": 24999, "capacity"', [(14, "route-limit")]),
        ("[600, 0, 800,", "[600, 0, 801,", [(11, "shift"), (11, "travel-time")]),
        ("[600, 0, 800,", "[600, 0, 799,", [(11, "travel-time")]),
        ('"setup": 60', '"setup": 59', [(9, "service-time")]),
        ('"capacity"', '"costs": {"fixed": 5}, "capacity"', [(6, "log-consistency")]),
        ('"delivery": [2]', '"amount": [2]', []),
        ('"delivery": [2]', '"amount": [9], "delivery": [2]', []),
        ('"id": 2,', '"id": 2, "setup": 99,', []),
        ('"capacity"', '"steps": [{"type": "job", "id": 3}], "capacity"', []),
        ('"jobs"', '"options": {"g": true}, "jobs"', []),
    ],
)
def test_a_changed_request_is_broken_at_the_line_of_the_step(old, new, found):
    Path("request.json").write_text(REQUEST.read_text().replace(old, new, 1))
    assert old in REQUEST.read_text() and broken(dvrp.validate(RESPONSE, instance="request.json")) == found


def test_each_task_is_served_or_unassigned_and_only_once():
    request, response = small([{}, {}], "start 0; job 1 100; end 200")
    assert rules(request, response) == {"order-decision"}
    assert judged(request, response | {"unassigned": [{"id": 2}]}).conforms
    for ids in ([2, 2], [2, 1]):
        assert rules(request, response | {"unassigned": [{"id": id} for id in ids]}) == {"order-lifecycle"}
    assert rules(*small([{}, {}], "start 0; job 1 100; job 2 200; job 1 300; end 400")) == {"once-only"}


def test_a_shipment_is_not_served_by_half():
    request, response = small([], "start 0; pickup 1 100; end 200")
    request["shipments"] = [{"pickup": {"id": 1, "location_index": 1}, "delivery": {"id": 1, "location_index": 2}}]
    assert rules(request, response | {"unassigned": [{"id": 1, "type": "delivery"}]}) == {"order-lifecycle"}


def test_a_vehicle_has_one_route_and_is_in_the_request():
    request, response = small([{}, {}], "start 0; job 1 100; end 200")
    second = small([], "start 0; job 2 100; end 200")[1]["routes"][0]
    for vehicle in (1, 7):
        report = judged(request, response | {"routes": [*response["routes"], second | {"vehicle": vehicle}]})
        assert report.rules["unknown-id"] == "violated" and report.rules["delivery-location"] == "unchecked"


def test_a_job_s_delivery_is_on_board_from_the_start_and_its_pickup_until_the_end():
    assert rules(*small([{"pickup": [2]}, {"delivery": [2]}], TWO_JOBS, capacity=[3])) == {"capacity"}
    assert not rules(*small([{"delivery": [2]}, {"pickup": [2]}], TWO_JOBS, capacity=[3]))
    both = [{"delivery": [1], "pickup": [3]}, {}]
    assert not rules(*small(both, TWO_JOBS, capacity=[3], max_tasks=2))
    report = judged(*small(both, TWO_JOBS, capacity=[3], max_tasks=1))
    assert report.rules["route-limit"] == "violated" and "has 2 tasks, and its max_tasks is 1" in str(report.notes)


def test_an_open_route_starts_or_ends_at_a_task_and_owes_its_first_setup():
    jobs = [{"setup": 10}, {}]
    assert judged(*small(jobs, "start 5; job 1 5; job 2 115; end 215", start_index=None)).conforms
    assert judged(*small(jobs, "start 0; job 1 100; job 2 210; end 210", end_index=None)).conforms
    assert rules(*small(jobs, "start 5; job 1 5; job 2 105; end 205", start_index=None))


def test_a_route_cannot_gain_the_cut_hundredths_on_each_leg():
    def at_a_speed(steps):
        request, response = small([{}, {}], steps, speed_factor=1.5)
        request["matrices"]["car"]["durations"] = [[0, 101, 101], [101, 0, 101], [101, 101, 0]]  # 67.67 each
        return rules(request, response)

    assert not at_a_speed("start 0; job 1 67; job 2 135; end 203")
    assert at_a_speed("start 0; job 1 67; job 2 134; end 201") == {"travel-time"}
    assert at_a_speed("start 0; job 1 69; job 2 137; end 205") == {"travel-time"}


def test_a_wait_for_a_break_is_neither_driving_nor_a_break():
    steps, taken = "start 0; break 1 50 100; job 1 210; end 310", {"id": 1, "service": 10}
    assert judged(*small([{}], steps, breaks=[taken], max_travel_time=200)).rules["break"] == "held"
    assert rules(*small([{}], steps, breaks=[taken, {"id": 2, "service": 10}])) == {"break"}


@pytest.mark.parametrize("tolerance", [1e-6, 2])
def test_a_break_is_owed_though_the_route_ends_before_it(tolerance):
    late = [{"id": 1, "service": 10, "time_windows": [[5000, 6000]]}]
    for steps in ("start 0; job 1 100; end 200", "start 0; job 1 100; break 1 100; end 210"):
        assert rules(*small([{}], steps, breaks=late), tolerance=tolerance) == {"break"}


def test_breaks_are_broken_exactly_if_one_is_left_out_or_starts_outside_its_own_windows():
    rng = random.Random(1)
    for _ in range(400):
        t, steps, starts, breaks = 100, "start 0; job 1 100", {}, []
        for id in range(rng.randint(1, 3)):
            bounds = sorted(rng.sample(range(80, 200, 10), rng.choice([2, 4])))
            windows = [bounds[at : at + 2] for at in range(0, len(bounds), 2)]
            breaks.append({"id": id, "service": rng.choice([0, 10, 20]), "time_windows": windows})
        to_drive = rng.choice([0, 100])
        end_index = 0 if to_drive else None
        for taken in rng.sample(breaks, len(breaks) - (rng.random() < 0.2)):
            drive, wait = min(to_drive, rng.choice([0, 10])), rng.choice([0, 0, 10])
            steps += f"; break {taken['id']} {t + drive} {wait}"
            starts[taken["id"]] = t + drive + wait
            t, to_drive = t + drive + wait + taken["service"], to_drive - drive
        keeps = all(any(a <= starts.get(b["id"], -1) <= z for a, z in b["time_windows"]) for b in breaks)
        call = small([{}], f"{steps}; end {t + to_drive}", breaks=breaks, end_index=end_index)
        assert rules(*call) == (set() if keeps else {"break"}), call


def test_a_break_at_the_very_end_keeps_its_max_load_too():
    steps, empty = "start 0; job 1 100; break 1 100; end 100", [{"id": 1, "max_load": [0]}]
    report = judged(*small([{"pickup": [1]}], steps, breaks=empty, capacity=[1], end_index=None))
    assert [violation.rule for violation in report.violations] == ["break"]


def test_without_matrices_the_distance_is_that_of_the_routes_and_another_total_is_one_violation():
    request, response = example()
    del request["matrices"]
    distance = response["summary"]["distance"]
    assert judged(request, response, claims={"distance": distance}).rules["claims"] == "held"
    response["summary"]["distance"] += 1
    report = judged(request, response, strict=True)
    assert [each.rule for each in report.violations] == ["log-consistency"] and report.metrics["distance"] == distance


def test_without_matrices_travel_times_are_unchecked_and_the_rest_is_judged():
    request, response = example()
    del request["matrices"]
    report = judged(request, response)
    assert report.conforms and "matrices" in report.unchecked["travel-time"] and report.rules["break"] == "held"
    assert report.metric_marks["distance"] == "reported"
    request["vehicles"][0]["max_distance"] = 25000
    assert judged(request, response).rules["route-limit"] == "unchecked"
    request["vehicles"][0]["max_distance"] = 24999
    assert judged(request, response).verdict == "violates"


def test_places_may_be_coordinates():
    request, response = small([], "start 0; job 1 100; end 200", start_index=None, end_index=None, start=[2.3, 48.8])
    request = {"vehicles": request["vehicles"], "jobs": [{"id": 1, "location": [2.4, 48.9]}]}
    steps = response["routes"][0]["steps"]
    steps[1]["location"], steps[2]["arrival"] = [2.4, 48.9], 100
    assert judged(request, response).conforms
    steps[1]["location"] = [2.5, 48.9]
    assert rules(request, response) == {"delivery-location"}


def test_the_deprecated_matrix_is_that_of_cars():
    request, response = small([{}], "start 0; job 1 99; end 199")
    request["matrix"] = request.pop("matrices")["car"]["durations"]
    assert rules(request, response) == {"travel-time"}


def test_its_own_violations_are_not_read():
    request, response = example()
    response["routes"][0]["violations"] = [{"cause": "load"}]
    assert judged(request, response).conforms


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"capacity"', '"max_weight": 3, "capacity"', 'line 3: unknown key "max_weight"'),
        ('"capacity"', '"capacity": [9], "capacity"', '"capacity" stands twice'),
        ('"capacity"', '"steps": [{"type": "start", "service_at": 5}], "capacity"', 'line 3: the key "service_at"'),
        ('"id": 2,', '"id": 1,', "line 8: job 1 is defined twice"),
        ('"pickup": [1]', '"pickup": [1, 1]', "line 8: the amount [1, 1] has 2 numbers"),
        ("[0, 1000]", "[0, 2400]", "line 14: the time windows [0, 2400] and [2400, 3000] overlap"),
        ('"end_index": 0', '"end_index": 4', "line 3: the index 4 is beyond the 4 rows"),
        ("[700, 1000, 400, 0]", "[700]", "line 18: the matrix has 4 rows, but this one has 1"),
        ('"setup": 60', '"setup": "60"', "line 7: expected a whole number"),
        ("8000, 0, 4000", "8000, 5, 4000", "have 5 from place 2 to itself"),
        ("[[1200, 1500]]", "[[8000, 9000]]", None),
    ],
)
def test_a_request_that_cannot_be_judged_is_refused_with_its_line(cli, old, new, cause):
    Path("request.json").write_text(REQUEST.read_text().replace(old, new, 1))
    result = cli("validate", RESPONSE, "--instance", "request.json")
    assert result.code == 1 if cause is None else result.code == 2 and cause in result.err


def test_files_that_are_not_a_solution_and_its_request_are_named(cli):
    request, response = example()
    other = json.loads(json.dumps(request).replace('"id": ', '"id": 1'))
    for arguments, cause in [
        ([REQUEST, "--instance", RESPONSE], "request.json, line 1: this is a request"),
        ([RESPONSE, "--instance", RESPONSE], "--instance takes the request"),
        ([RESPONSE], "name that with --instance"),
        (saved(other, response), "request.json is not the instance of this log: 6 of 6 vehicles and tasks"),
    ]:
        result = cli("validate", *arguments)
        assert result.code == 2 and cause in result.err
    result = cli("validate", *saved(request, {"code": 3, "error": "Unfound route(s)"}))
    assert result.code == 2 and "line 1: this response has no solution, but a routing error (code 3): Unf" in result.err


@pytest.mark.parametrize("capacity", [4, 3])
def test_every_command_takes_a_response(cli, capacity):
    request, response = example()
    request["vehicles"][0]["capacity"] = [capacity]
    arguments, code = saved(request, response), int(capacity == 3)
    assert cli("validate", *arguments, "--certificate", "proof.json", "--db", "runs.db").code == code
    assert cli("verify", "proof.json", "response.json").code == 0
    assert cli("validate", "response", "--db", "runs.db").code == code
    assert cli("export", *arguments, "--out", "trace.jsonl").code == 0 and cli("validate", "trace.jsonl").code == code
    assert cli("complete", *arguments, "--out", "whole.jsonl").code == code
    assert cli("replay", *arguments, "--html", "page.html").code == 0
    assert ("capacity" in cli("explain", *arguments).out) == bool(code)
