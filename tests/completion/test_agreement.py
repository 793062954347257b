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


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param("execution, matrix, records, breaks, groups", 77, id="a load that leaves on a trip of no length"),
        pytest.param(
            "execution, loads, own times, matrix, records, breaks", 137, id="seen at the end of a trip too early"
        ),
        pytest.param(
            "execution, loads, own times, rounded, alone", 103, id="still at work a whole step after the shift"
        ),
        pytest.param("orders, matrix", 74, id="on board too long for a service of exact length"),
        pytest.param("orders, loads, own times, rounded, alone", 31, id="on board past its latest true time"),
    ],
)
def test_rare_logs(name, seed):
    tally = compare(next(family for family in FAMILIES if family.name == name), [seed])
    assert tally.missed == tally.false_alarms == []
