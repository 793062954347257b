from dvrp_model import RULES, Finding
from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.rules import RULES_VERSION
from dvrp_model.rules.table import ON_EVENTS, ON_THE_CLOCK
from tests.helpers import ROOT


def test_a_finding_is_a_value_that_names_nothing_by_default():
    assert {Finding("r", "m")} == {Finding("r", "m", None, None, None, False)}


def test_a_new_or_changed_rule_needs_a_new_version_for_certificates():
    assert (RULES_VERSION, len(RULES)) == (5, 45)


def test_every_rule_is_in_the_table():
    rows = [*ON_THE_CLOCK, *(row for groups in ON_EVENTS.values() for group in groups for row in group)]
    assert {row.rule.id for row in rows} == set(RULES)


def test_every_kind_of_event_is_in_the_table():
    assert set(EVENT_TYPES.values()) <= set(ON_EVENTS)


def test_the_published_table_states_each_rule_as_the_code_does():
    always, optional = (ROOT / "specs/rules.md").read_text(encoding="utf-8").split("\n## ")[1:3]
    for rule in RULES.values():
        row = f"| `{rule.id}` | {rule.statement} | {rule.needs} | {rule.source} |"
        assert row in (optional if rule.optional else always)
