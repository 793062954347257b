import pytest

from tests.completion.measure import has_factors, lowered_reports, too_early, violates


@pytest.mark.parametrize("seed", range(12))
def test_every_lowering_of_a_conforming_run_conforms(seed):
    reports = {name: report for _, name, report in lowered_reports([seed])}
    assert reports
    assert {name: (each.verdict, each.violations) for name, each in reports.items() if not each.conforms} == {}


def test_a_step_half_a_unit_before_it_was_possible_is_found():
    logs = [lines for seed in range(6) for lines in too_early(seed) if not has_factors(lines)]
    assert logs
    assert [lines for lines in logs if not violates(lines)] == []
