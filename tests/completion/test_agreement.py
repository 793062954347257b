import pytest

from tests.completion.generator import FAMILIES
from tests.completion.measure import compare


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_a_log_violates_only_if_it_has_no_completion_and_always_where_that_is_decided(family):
    tally = compare(family, range(20))
    assert 0 < tally.impossible < tally.logs
    assert tally.false_alarms == []
    if family.decided:
        assert tally.missed == []
