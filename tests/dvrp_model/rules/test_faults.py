import pytest

import dvrp
from dvrp_model import RULES
from specs.faults import FAULTS
from tests.helpers import broken

each_fault = pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")


def test_every_rule_has_a_fault():
    assert {fault.rule for fault in FAULTS} == set(RULES)


@each_fault
def test_the_near_miss_conforms(fault):
    report = dvrp.validate(fault.near_miss())
    assert (report.verdict, report.violations) == ("conforms", [])


@each_fault
def test_the_fault_is_the_first_violation(fault):
    report = dvrp.validate(fault.faulty())
    assert broken(report)[0] == (fault.line(), fault.rule)
    assert (report.verdict, report.rules[fault.rule]) == ("violates", "violated")
    assert all(violation.message and "None" not in violation.message for violation in report.violations)


@each_fault
def test_a_waived_rule_is_counted_and_never_held(fault):
    report = dvrp.validate(fault.faulty(), ignore=[fault.rule])
    assert report.waived[fault.rule] > 0
    assert report.rules[fault.rule] == "unchecked"
