import pytest

import dvrp
from specs.faults import P
from tests.helpers import broken
from tests.support.cases import Case
from tests.support.records import RECORDS, TO_B, snapshot


@pytest.mark.parametrize(("case", "rule"), RECORDS)
def test_a_record_is_held_against_the_run(case, rule):
    assert [found for _, found in broken(dvrp.validate(case.trace()))[:1]] == [rule] * (rule is not None)


def test_a_snapshot_replaces_what_was_known_of_its_vehicles_alone():
    def after(first, stated):
        case = Case(f"0 request o; 0 request p; {first}; 1 {stated}", instance=P, header={"snapshots": True})
        return dvrp.replay(case.trace())[-1]

    assert after("0 pickup v o; 0 pickup w p", snapshot("A")).carrier == {"p": "w"}
    assert after("0 seen v", snapshot("A", "+", TO_B)).assigned == {"o": "v"}
