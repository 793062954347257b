"""The arithmetic of a visit ("Service" in specs/model.md). The durations are powers of two, so each sum is unique."""

import pytest

from dvrp_model import timing
from specs.faults import PLAN
from tests.support.runs import AT_A, state_after

TIMES = {
    "parking_time": 1,
    "docking_time": 2,
    "A": {"approach_time": 4, "leave_time": 8},
    "o": {"pickup_duration": 16, "delivery_duration": 32},
}


@pytest.mark.parametrize(("pickups", "deliveries", "duration"), [(0, 0, 2), (1, 0, 30), (0, 1, 46), (2, 1, 78)])
def test_only_a_service_that_handles_an_order_has_the_approach_and_the_leave_time(pickups, deliveries, duration):
    state = state_after(f"{PLAN}; {AT_A}; 1 start v", **TIMES)
    work = [state.open["o"]] * pickups, [state.open["o"]] * deliveries
    assert timing.service_duration(state.problem, "v", "A", *work) == duration
    assert timing.service_end(state, "v", state.vehicles["v"], *work) == 1 + duration


@pytest.mark.parametrize(("run", "end"), [("0 start v", 46), ("1 start v; 23 pickup v o", 63)])
def test_the_end_of_a_service_that_is_under_way(run, end):
    state = state_after(f"{PLAN}; {AT_A}; {run}", **TIMES)
    assert timing.service_end(state, "v", state.vehicles["v"], [], [state.open["o"]]) == end


@pytest.mark.parametrize(("place", "entry", "leave"), [("A", 6, 8), ("B", 2, 0)])
def test_the_parts_of_a_visit(place, entry, leave):
    at = state_after("", **TIMES).problem, "v", place
    assert (timing.empty_visit_time(*at), timing.entry_time(*at)) == (3, entry)
    assert sum(amount for _, amount in timing.entry_terms(*at)) == entry
    assert [timing.finish_term(*at, after_a_step=after)[1] for after in (True, False)] == [leave, 2]


@pytest.mark.parametrize(("since", "rested"), [(0, 5), (2, 4), (3, 3), (6, 2), (9, 0)])
def test_only_the_breaks_since_a_moment_count(since, rested):
    breaks = [f'{t} update v {{"on_duty": {on}}}' for t, on in ((1, "false"), (3, "true"), (5, "false"), (8, "true"))]
    state = state_after("; ".join(["0 depart v B", *breaks]), "execution", timing="at_least")
    assert rested - 3e-6 <= timing.time_on_break(state, "v", since) <= rested
