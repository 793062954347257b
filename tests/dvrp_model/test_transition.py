import pytest

import dvrp
from specs.faults import (
    DELAY,
    ONE,
    P1,
)
from specs.notation import trace
from tests.helpers import broken
from tests.support.runs import created, state_after


def test_an_order_may_be_defined_by_its_request():
    run = trace(ONE)
    run[1]["details"] = run[0]["instance"]["orders"].pop()
    assert dvrp.validate(run).metrics["delivered"] == 1
    run[1]["details"]["delivery"] = "Z"
    assert broken(dvrp.validate(run))[0] == (2, "unknown-id")


@pytest.mark.parametrize(
    ("run", "instance", "tick"),
    [
        (f"0 request o; 0 decide -o; {created(12)}", {}, 15),
        (f"0 request o; 0 decide -o; {created(10)}", {}, 10),
        (f"0 request o; 0 decide +o; {created(6)}", {}, 5),
        (f"0 request o; 0 decide -o; {created(6)}", {"p": {"release": 99}}, 5),
    ],
)
def test_no_periodic_decision_is_owed_while_no_order_is_known(run, instance, tick):
    assert state_after(run, decisions={"every": 5}, **instance).next_tick == tick


def test_only_a_vehicle_at_a_depot_makes_a_request_impose_a_decision():
    run = "0 request o; 0 decide -o v:B w:B; 0 depart v B; 0 depart w B; 4 arrive v B; 4 start v; 4 finish v"
    instance = {"p": {"release": 4}, "decisions": {"on": ["request_while_vehicle_at_depot"]}}
    assert state_after(f"{run}; 4 request p", **instance).triggered is None
    assert state_after(f"{run}; 4 depart v A; 8 arrive v A; 8 start v; 8 finish v", **instance).parked == {"v": None}


def test_the_state_keeps_what_happens_during_a_decision():
    state = state_after("0 request o; 0 point; 1 cancel o; 1 request p", **P1, **DELAY)
    assert (state.requested_since["p"].id, state.closed_since["o"].id) == ("p", "o")
    assert state_after(ONE).assigned == {}
