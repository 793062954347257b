"""The two readings agree on true and damaged logs with dispatches, and the true ones have completions."""

from collections import Counter

import pytest

from tests.validator.reference.dispatched import check_simulated, check_small

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", [0, 1, 2, 19, 26])
def test_on_a_simulated_run_and_its_damages(tmp_path, seed):
    assert check_simulated(seed, tmp_path)["completed"] == 2


def test_on_small_runs_that_are_planned_anew_at_any_moment(tmp_path):
    seen = sum((check_small(seed, tmp_path) for seed in range(150)), Counter())
    bound = {"en-route-diversion", "route-locked", "destination-locked"}
    assert seen.keys() >= {"completed", "incomplete", "once-only", "assignment-final", *bound}
