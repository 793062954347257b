"""Rules that users add."""

import pytest

import dvrp
from specs.faults import (
    ONE,
    PLAN,
)
from specs.notation import trace
from tests.helpers import broken
from tests.support.cases import Breaks, assert_violations, case, claim, claims


@pytest.mark.parametrize(
    ("given", "needs"),
    [
        ({}, "orders"),
        ({"on": "order_pickup"}, "orders"),
        ({"on": "service_start"}, "execution"),
        ({"on": ["order_request", "vehicle_arrival"]}, "execution"),
        ({"on": "decision_point"}, "full"),
        ({"on": "order_postponement_expiration"}, "full"),
        ({"on": "decision_point", "needs": "orders"}, "orders"),
    ],
)
def test_a_users_rule_needs_the_evidence_that_shows_its_events(given, needs):
    assert dvrp.rule(**given)(lambda state, event: None).needs == needs


def test_a_users_rule_is_named_after_its_function():
    def _no_trips_(state, event):
        """Stay home."""

    class Nameless:
        def __call__(self, state, event): ...

    made = [dvrp.rule()(_no_trips_), dvrp.rule("a", "b")(_no_trips_), dvrp.rule()(Nameless())]
    assert [(each.id, each.statement) for each in made] == [
        ("no-trips", "Stay home."),
        ("a", "b"),
        ("custom", "custom"),
    ]
    with pytest.raises(ValueError, match=r'^unknown event "order_pikup"; did you mean "order_pickup"\?$'):
        dvrp.rule(on="order_pikup")
    with pytest.raises(ValueError, match=r"^needs must be one of orders, execution, full$"):
        dvrp.rule(needs="all")


def test_every_users_rule_sees_its_events():
    rules = [dvrp.rule(kind, on=f"order_{kind}")(lambda state, event: "no") for kind in ("pickup", "delivery")]
    assert broken(dvrp.validate(trace(ONE), rules=rules)) == [(8, "pickup"), (13, "delivery")]


@claims(
    claim("a message is a violation at its event", ONE, Breaks("late", "at 4.0", "v", "o", at="4 deliver v o"), rules=["late"]),
    claim("so is each of a list", f"{PLAN}; 0 depart v A", Breaks("moves", "one", "v"), Breaks("moves", "two", "v"), rules=["moves"]),
    claim("also in an audit", PLAN, Breaks("decides", "no"), rules=["decides"], audit=True),
    claim("it can be waived", PLAN, rules=["decides"], ignore=["decides"]),
)  # fmt: skip
def test_what_a_users_rule_returns_is_reported(run, expected):
    assert_violations(run, expected)


def test_a_users_rule_is_held_violated_or_unchecked_like_any_other():
    statuses = [case(run, rules=["late"]).report().rules["late"] for run in (PLAN, ONE)]
    blind = case("0 request o", evidence="orders", rules=["moves"]).report()
    assert [*statuses, blind.rules["moves"]] == [
        "not_applicable",
        "violated",
        "unchecked",
    ] and "moves" in blind.unchecked


def test_a_users_rule_sees_the_state_after_the_event_and_cannot_change_it():
    def meddles(state, event):
        state.open["x"] = state.open["o"]

    with pytest.raises(dvrp.InputError, match='line 2: rule "meddles" failed on this event: TypeError'):
        dvrp.validate(trace(ONE), rules=[meddles])


def test_a_users_rule_that_returns_true_or_false_is_refused():
    assert case(ONE, rules=["fails"]).judged()[0] == (
        'run, line 11: rule "fails" failed on this event: '
        "TypeError: a rule returns a message for a violation and None otherwise, not True or False"
    )


def test_a_users_rule_cannot_take_the_id_of_another():
    assert case(ONE, rules=["capacity"]).judged()[0] == 'there is already a rule "capacity"'
    assert case(ONE, rules=["late", "late"]).judged()[0] == 'there is already a rule "late"'
