"""What each event changes."""

import msgspec
import pytest

import dvrp
from dvrp_model import Event, transition
from specs.faults import (
    DELAY,
    GROUP,
    LOAD,
    ONE,
    P1,
    PLAN,
    WINDOW,
    P,
)
from specs.notation import events, trace
from tests.helpers import broken
from tests.support.runs import (
    AT_A,
    BOTH,
    PQ,
    THREE,
    created,
    state_after,
)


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


@pytest.mark.parametrize(
    ("run", "phase", "place", "times", "load"),
    [
        (PLAN, "idle", "A", (0, 0, 0, None), ()),
        (f"{PLAN}; {LOAD}", "en_route", "A", (0, 0, 0, 0), ("o",)),
        (f"{PLAN}; {LOAD}; 4 arrive v", "waiting", "B", (4, None, None, None), ("o",)),
        (f"{PLAN}; {LOAD}; 4 arrive v; 5 start v", "serving", "B", (4, 5, None, None), ("o",)),
        (f"{PLAN}; {LOAD}; 4 arrive v; 5 start v; 6 deliver v o; 7 finish v", "idle", "B", (4, 5, 7, None), ()),
    ],
)
def test_each_event_of_a_vehicle_gives_its_origin_visit_one_time(run, phase, place, times, load):
    status = state_after(run, timing="at_least").vehicles["v"]
    at = status.origin
    assert (status.phase, at.location, status.load) == (phase, place, load)
    assert (at.arrival, at.service_start, at.service_finish, at.departure) == times


def test_a_departure_goes_to_the_next_visit_and_states_the_arrival():
    status = state_after("0 request o; 0 decide -o v:B@1/C; 1 depart v").vehicles["v"]
    assert (status.destination, status.eta, len(status.next)) == ("B", 5, 2)


def test_a_transition_leaves_the_state_before_it_as_it_was():
    before = state_after("0 request o; 0 decide +o")
    after = transition(before, msgspec.convert(events("3 cancel o")[0], Event))
    assert (before.t, list(before.open), before.cancelled) == (0, ["o"], ())
    assert (after.t, list(after.open), after.cancelled, after.triggered) == (3, [], ("o",), 3)


def test_the_cancelled_set_holds_what_no_decision_has_yet_seen():
    run = f"{THREE}; 0 cancel o; 0 cancel p; 0 point; 1 cancel q"
    assert state_after(run, **PQ, **DELAY).cancelled == ("o", "p", "q")
    assert state_after(f"{run}; 2 enforce -q", **PQ, **DELAY).cancelled == ("q",)


def test_service_skips_a_cancelled_order():
    run = f"{BOTH}; 0 decide +o +p v:A+o+p; {AT_A}; 0 cancel o; 0 start v"
    assert state_after(run, **P).vehicles["v"].to_pick_up == ("p",)


def test_an_action_is_a_change():
    run = f"{BOTH}; 0 decide +o ~p=1 v:A+o@9 w:C@9; 1 decide ~p=7 w:B@9"
    state = state_after(run, **P)
    assert [status.next[0].location for status in state.vehicles.values()] == ["A", "B"]
    assert (state.accepted, state.postponed, state.enforced_at, state.pending) == (["o"], {"p": 7}, 1, None)


def test_an_order_that_joins_a_waiting_visit_is_assigned_to_its_vehicle():
    state = state_after(f"{PLAN}; {AT_A}; 1 request p; 1 decide +p v:^+p+o", **P1, **WINDOW)
    assert (state.vehicles["v"].origin.pickups, state.assigned) == (("p", "o"), {"o": "v", "p": "v"})


def test_work_that_is_done_out_of_order_or_unlisted_leaves_the_rest_of_the_list():
    start = f"{THREE}; 0 decide +o +p +q v:A+o+p/B-o-p; {AT_A}; 0 start v; 0 pickup v p; 0 pickup v q"
    status = state_after(start, **PQ).vehicles["v"]
    assert (status.load, status.to_pick_up, status.origin.pickups) == (("p", "q"), ("o",), ("o", "p", "q"))
    rest = "0 pickup v o; 0 finish v; 0 depart v B; 4 arrive v B; 4 start v; 4 deliver v p; 4 deliver v q"
    status = state_after(f"{start}; {rest}", **PQ).vehicles["v"]
    assert (status.load, status.to_deliver, status.origin.deliveries) == (("o",), ("o",), ("o", "p", "q"))


@pytest.mark.parametrize(("run", "triggered"), [("v:A; 0 depart v A; 0 arrive v A", None), ("v:B; 0 depart v B; 4 arrive v B", None), ("v:C; 0 depart v C; 7 arrive v C", 7)])  # fmt: skip
def test_only_coming_to_a_depot_from_elsewhere_is_an_arrival_at_a_depot(run, triggered):
    changes = {"decisions": {"on": ["order_request", "arrival_at_depot"]}, "A": {"depot": True}, "C": {"depot": True}}
    assert state_after(f"0 request o; 0 decide -o {run}", **changes).triggered == triggered


@pytest.mark.parametrize(("routes", "triggered"), [("v:B@9", 1), ("v:B@9 w:B@9", None)])
def test_a_vehicle_at_a_depot_imposes_a_decision_only_if_it_has_no_plan(routes, triggered):
    decisions = {"on": ["request_while_vehicle_at_depot"]}
    assert (
        state_after(f"0 request o; 0 decide -o {routes}; 1 request p", decisions=decisions, **P1).triggered == triggered
    )


def test_a_group_counts_its_listed_items_once_and_adds_those_that_requests_define():
    group = state_after(f"{BOTH}; {created(0, group='g', quantity=3)}", **GROUP).groups["g"]
    assert (group.items, sum(group.quantity.values())) == (("o", "p", "q"), 5)
