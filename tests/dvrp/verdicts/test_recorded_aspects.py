"""The recorder with service requests, several windows, skills, required breaks and limits on tasks."""

from math import inf

import numpy as np
import pytest

import dvrp
from tests.completion import lowering
from tests.helpers import lowered
from tests.support.aspect_run import BREAK, aspect_run
from tests.support.recorded_runs import FINISHES, STARTS, TRIPS, recorded

DETAILS = [(), TRIPS, TRIPS + STARTS, TRIPS + FINISHES, lowering.MOVES]
CHANGES = {
    None: ("vehicles", {}),
    "skills": ("vehicles", {"skills": ["gas"]}),
    "break": ("vehicles", {"breaks": [BREAK | {"duration": 6}]}),
    "route-limit": ("vehicles", {"max_tasks": 2}),
    "earliest-service": ("orders", {"delivery_windows": [[0, 10], [21, 25]]}),
}


@pytest.mark.parametrize("kinds", DETAILS, ids=len)
@pytest.mark.parametrize("rule", CHANGES)
def test_the_recorder_its_file_and_its_stored_run_have_one_verdict(rule, kinds):
    lines, (records, change) = lowered(aspect_run(), "execution"), CHANGES[rule]
    lines[0]["instance"][records][0] |= change
    log = recorded(lines, kinds, "run.jsonl", constraints=[], strict=True)
    log.close()
    assert {violation.rule for violation in log.report.violations} == ({rule} if rule else set())
    for report in (dvrp.validate("run.jsonl"), dvrp.Store().add(log, "run"), dvrp.validate("run")):
        assert (report.verdict, report.rules) == (log.report.verdict, log.report.rules)
    assert log.report.verdict == ("violates" if rule else "conforms")


def at_the_place(**options):
    """Vehicle v reaches the place of the service requests at 4."""
    log = dvrp.Recorder(travel={"kind": "manhattan"}, strict=True, **options)
    log.vehicle("v", (0, 0))
    return log


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize(("done", "rules"), [(8, []), (9, ["earliest-service"]), (12, ["earliest-service"]), (13, [])])
def test_a_derived_service_starts_in_a_window_and_may_end_in_a_gap(done, rules, online):
    log = at_the_place(timing="exact", raise_on_violation=online)
    log.request(0, "a", delivery=(4, 0), delivery_windows=[(0, 5), (10, 20)], delivery_duration=3)
    log.depart(0, "v", (4, 0))
    log.arrive(4, "v")
    log.delivery(done, "v", "a")
    assert [violation.rule for violation in log.report.violations] == rules


def test_orders_whose_windows_do_not_meet_get_a_service_each():
    log = at_the_place(timing="exact")
    log.request(0, "a", delivery=(4, 0), delivery_windows=[(0, 5), (10, 20)], delivery_duration=2)
    log.request(0, "b", delivery=(4, 0), delivery_windows=[(0, 1), (6, 7)], delivery_duration=2)
    log.depart(0, "v", (4, 0))
    log.arrive(4, "v")
    log.delivery(6, "v", "a")
    log.delivery(8, "v", "b")
    assert log.report.conforms
    assert [event.t for event in dvrp.replay(log).events() if event.event == "service_start"] == [4, 6]


def test_a_service_request_is_not_served_before_it_is_requested():
    log = at_the_place()
    log.depart(0, "v", (4, 0))
    log.arrive(4, "v")
    log.request(5, "a", delivery=(4, 0), delivery_duration=3)
    log.delivery(7, "v", "a")
    assert [violation.rule for violation in log.report.violations] == ["earliest-service"]


def test_a_last_service_that_no_call_shows_owes_no_break():
    log = dvrp.Recorder(travel={"kind": "manhattan"}, strict=True, docking_time=3)
    log.vehicle("v", (0, 0), breaks=[BREAK])
    log.depart(0, "v", (7, 0))
    log.arrive(7, "v")
    assert not log.report.violations


def test_fields_as_a_program_holds_them():
    log = dvrp.Recorder(strict=True)
    log.vehicle("v", "A", skills={"b", "a"}, max_tasks=inf, breaks=[BREAK | {"max_load": inf}])
    log.request(0, "a", delivery="A", skills=None, delivery_windows=np.array([[0, 1], [5, inf]]))
    log.update(1, "a", delivery_windows=None)
    run = dvrp.replay(log)
    vehicle = run[0].problem.vehicles["v"]
    assert (vehicle.skills, vehicle.max_tasks, vehicle.breaks[0].max_load) == (("a", "b"), None, None)
    assert [run[step].open["a"].delivery_windows for step in (1, 2)] == [((0, 1), (5, 1e100)), ()]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"pickup": "A"}, "needs a `delivery`"),
        ({"delivery": "A", "max_ride": 3}, "cannot have `max_ride`"),
        ({"delivery": "A", "delivery_windows": [(5, 1)]}, "runs backwards"),
        ({"delivery": "A", "delivery_windows": (1, 5)}, "delivery_windows"),
        ({"delivery": "A", "skills": "gas"}, "skills"),
    ],
)
def test_a_wrong_request_is_refused_at_its_call(fields, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.Recorder().request(0, "a", **fields)
