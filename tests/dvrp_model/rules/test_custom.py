import pytest

import dvrp
from specs.faults import ONE
from specs.notation import trace
from tests.helpers import broken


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
