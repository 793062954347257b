from dvrp_model import RULES, Finding
from dvrp_model.rules import RULES_VERSION


def test_a_finding_is_a_value_that_names_nothing_by_default():
    assert {Finding("r", "m")} == {Finding("r", "m", None, None, None, False)}


def test_a_new_or_changed_rule_needs_a_new_version_for_certificates():
    assert (RULES_VERSION, len(RULES)) == (1, 37)
