from dvrp_model import RULES, Finding
from dvrp_model.rules import RULES_VERSION
from tests.helpers import ROOT


def test_a_finding_is_a_value_that_names_nothing_by_default():
    assert {Finding("r", "m")} == {Finding("r", "m", None, None, None, False)}


def test_a_new_or_changed_rule_needs_a_new_version_for_certificates():
    assert (RULES_VERSION, len(RULES)) == (2, 41)


def test_the_published_table_states_each_rule_as_the_code_does():
    always, optional = (ROOT / "specs/rules.md").read_text(encoding="utf-8").split("\n## ")[1:3]
    for rule in RULES.values():
        row = f"| `{rule.id}` | {rule.statement} | {rule.needs} | {rule.source} |"
        assert row in (optional if rule.optional else always)
