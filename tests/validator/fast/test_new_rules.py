"""A new rule is one function and one row of the table. No shortcut passes it by."""

import pytest

from dvrp_model import RULES
from dvrp_model import events as ev
from dvrp_model.log.work import plans_of_step
from dvrp_model.plans import plans_of_action
from dvrp_model.rules.catalogue import rule
from dvrp_model.rules.table import ON_EVENTS, Row
from specs.faults import (
    BARE,
    DONE,
    ON_THE_WAY,
    ONE,
    P1,
    P,
)
from tests.helpers import broken
from tests.support.caches import clear_caches
from tests.support.cases import case
from tests.support.runs import (
    BOTH,
    load,
    unload,
)


@pytest.fixture
def add_rule(monkeypatch):
    """Adds a rule "new" that objects to all that it sees."""

    def add(*kinds, plans_of=None, optional=False):
        @rule("new", "nothing happens", "not in the paper", "orders", optional=optional)
        def new(state, subject):
            yield new.broken("it happened")

        monkeypatch.setitem(RULES, "new", new)
        for kind in kinds:
            rows = ON_EVENTS[kind]
            monkeypatch.setitem(ON_EVENTS, kind, rows._replace(rules=(*rows.rules, Row(new, plans_of))))
        clear_caches()

    yield add
    clear_caches()


EVERY_EVENT = (
    f"""{BOTH}; 0 cancel p; 0 decide ~o=1; 1 expire o; 1 decide +o v:A+o@2/B-o; 2 resume v; {load(2)}; {unload(6)}"""
)


@pytest.mark.parametrize("kind", ev.TWELVE_EVENTS, ids=lambda kind: kind.__name__)
def test_a_new_rule_on_events_sees_each_of_them(add_rule, kind):
    add_rule(kind)
    run = case(EVERY_EVENT, **P)
    lines = [line for line, event in enumerate(run.records[1], 2) if type(event) is kind]
    assert lines and broken(run.report()) == [(line, "new") for line in lines]


def test_a_new_rule_on_plans_sees_each_action(add_rule):
    add_rule(ev.DecisionEnforcement, plans_of=plans_of_action)
    assert broken(case(ON_THE_WAY, **P1).report()) == [(4, "new"), (13, "new")]


@pytest.mark.parametrize(("run", "evidence", "lines"), [(BARE, "orders", [3, 4]), (DONE, "execution", [6, 11])])
def test_a_new_rule_on_steps_sees_each_pickup_and_delivery_of_a_log_without_plans(add_rule, run, evidence, lines):
    add_rule(ev.OrderPickup, ev.OrderDelivery, plans_of=plans_of_step)
    assert broken(case(run, evidence=evidence).report()) == [(line, "new") for line in lines]


@pytest.mark.parametrize(
    ("on", "optional"), [(ev.OrderCancellation, False), (ev.OrderPickup, True), (ev.DecisionEnforcement, True)]
)
def test_a_new_rule_that_a_run_does_not_meet_costs_it_no_shortcut(add_rule, on, optional):
    before = case(ONE).judged()[1].slow
    add_rule(on, optional=optional)
    report, monitor = case(ONE).judged()
    assert report.conforms and monitor.slow == before
