"""What is due after a run ("Events" in specs/model.md). A is 4 from B."""

import pytest

import dvrp
from dvrp_model import due
from dvrp_model.due import is_binding
from specs.faults import DELAY, EVERY, LOAD, PLAN
from specs.notation import trace
from tests.support.runs import AT_A, TOGETHER, state_after

NONE = "0 request o; 0 decide -o"
SERVING = f"{PLAN}; {AT_A}; 0 start v"
AT_B = f"{PLAN}; {LOAD}; 4 arrive v B"
TIMES = {"docking_time": 1, "A": {"approach_time": 2, "leave_time": 4}, "o": {"pickup_duration": 8}}
WAITS = {"decisions": {"on": ["order_request", "departure_postponement_expiration"]}}
TURNS = {"diversion": True, "p": {"release": 3}}
STREETS = {"kind": "graph", "edges": [{"from": a, "to": b, "time": t} for a, b, t in (("A", "x", 3), ("x", "B", 1), ("B", "C", 3))]}  # fmt: skip
THREE = {"vehicles": [{"id": name, "location": "A"} for name in "vwx"]}
WINDOWS = {"o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}


def queue(state):
    return sorted(" ".join(filter(None, [f"{each.t:g}", each.event, each.vehicle, each.order])) for each in due(state))


@pytest.mark.parametrize(
    ("run", "changes", "expected"),
    [
        ("", {"p": {"release": 3}}, ["0 order_request o", "3 order_request p"]),
        ("0 request o", {}, ["0 decision_point"]),
        ("0 request o; 0 point", {}, ["0 decision_enforcement"]),
        ("3 request o; 3 point", DELAY | {"o": {"release": 3}}, ["5 decision_enforcement"]),
        ("0 request o; 0 point", {"timing": "at_least"}, ["0 decision_enforcement"]),
        ("0 request o; 0 point", {"timing": "at_least", "decisions": {"delay": 0.5}}, []),
        ("0 request o; 0 point", {"decisions": {"delay": "measured"}}, []),
        ("0 request o; 0 point; 1 request p; 2 enforce -o", DELAY | {"p": {"release": 1}}, ["2 decision_point"]),
        (NONE, {}, []),
        ("0 request o; 0 decide +o", {"o": {"cancel_at": 0}}, ["0 order_cancellation o"]),
        ("0 request o; 0 decide +o", {"o": {"cancel_at": -0.5}}, []),
        (f"{PLAN}; {AT_A}", {"o": {"cancel_at": 3}}, ["0 service_start v", "3 order_cancellation o"]),
        (SERVING, {"o": {"cancel_at": 3}}, ["0 order_pickup v o"]),
        (f"0 request o; 0 decide +o v:A/A+o; {AT_A}; 0 start v", {"o": {"cancel_at": 3}}, ["0 service_finish v", "3 order_cancellation o"]),
        ("0 request o; 0 decide ~o=7", {}, ["7 decision_point o"]),
        ("0 request o; 0 request p; 0 decide ~o=7 ~p=6", {"p": {}}, ["6 decision_point p"]),
        ("0 request o; 0 decide ~o=7", EVERY, ["5 decision_point"]),
        ("0 request o; 0 decide ~o=5", EVERY, ["5 decision_point"]),
        ("0 request o; 0 decide ~o=4", EVERY, ["4 decision_point o"]),
        ("0 request o; 0 decide ~o=4; 4 request p", {"p": {"release": 4}}, ["4 decision_point"]),
        ("0 request o; 0 decide ~o=4; 1 cancel o", {"decisions": {"on": ["order_request"], "after_cancellation": False}}, []),
        ("0 request o; 0 decide +o", {"decisions": {"every": 5, "until": 5 - 1e-6}}, ["5 decision_point"]),
        ("0 request o; 0 decide +o", {"decisions": {"every": 5, "until": 4.99}}, []),
        (NONE, EVERY, []),
        (NONE, EVERY | {"p": {"release": 9}}, ["5 decision_point", "9 order_request p"]),
        (f"{NONE} v:B", {}, ["0 vehicle_departure v"]),
        (f"{NONE} v:B@-1", {}, ["0 vehicle_departure v"]),
        (f"{NONE} v:B@0.5", {}, ["0.5 vehicle_departure v"]),
        (f"{NONE} v:B@0.5", WAITS, ["0.5 departure_postponement_expiration v"]),
        (f"{NONE} v:B@0.000001", WAITS, ["0 vehicle_departure v"]),
        ("3 request o; 3 decide -o v:B@2", WAITS | {"o": {"release": 3}}, ["3 vehicle_departure v"]),
        (f"{NONE} v:B/C@3; 0 depart v B; 4 arrive v B; 4 start v; 4 finish v", WAITS, ["4 vehicle_departure v"]),
        (f"{NONE} v:B@5; 0 point", {"decisions": {"delay": "measured"}}, []),
        (f"{NONE} v:B/C@9; 0 depart v B; 3 point; 4 arrive v B; 4 start v; 4 finish v", {"decisions": {"delay": "measured"}}, ["9 vehicle_departure v"]),
        (f"{PLAN}; {LOAD}", {}, ["4 vehicle_arrival v"]),
        (f"{PLAN}; {LOAD}", {"travel": None}, []),
        (AT_B, {"B": {"parking_time": 2}, "o": {"earliest_delivery": 5}}, ["6 service_start v"]),
        (AT_B, {"B": {"parking_time": 2}, "o": {"earliest_delivery": 7}}, ["7 service_start v"]),
        (f"{PLAN}; {AT_A}", {"o": {"ready": 2}}, ["2 service_start v"]),
        (f"{PLAN}; {AT_A}", {"o": {"ready": 2, "earliest_pickup": 3, "earliest_delivery": 9}}, ["3 service_start v"]),
        (f"{PLAN}; {AT_A}", {"o": {"ready": 3, "earliest_pickup": 2}}, ["3 service_start v"]),
        (SERVING, TIMES, ["11 order_pickup v o"]),
        (f"{SERVING}; 11 pickup v o", TIMES, ["15 service_finish v"]),
        (f"{NONE} v:A; {AT_A}; 0 start v", TIMES, ["1 service_finish v"]),
        (f"{AT_B}; 4 start v", {"o": {"delivery_duration": 2}, "B": {"approach_time": 1}}, ["7 order_delivery v o"]),
        (f"0 request o; 0 request p; 0 decide +o +p v:A+p+o; {AT_A}; 0 start v; 1 pickup v p", {"p": {"pickup_duration": 1}, "o": {"pickup_duration": 2}}, ["3 order_pickup v o"]),
        (f"0 request o; 0 decide +o v:A+x; {AT_A}; 0 start v", {}, ["0 order_pickup v x"]),
        (f"0 request o; 0 decide +o v:A-x; {AT_A}; 0 start v", {}, ["0 order_delivery v x"]),
        (TOGETHER, WINDOWS, ["1 service_start v", "5 service_start w"]),
        (TOGETHER, WINDOWS | {"A": {"docks": 1}}, ["5 service_start w"]),
        (TOGETHER, WINDOWS | {"A": {"docks": 2}}, ["1 service_start v"]),
        (f"{TOGETHER}; 1 start v", WINDOWS | {"A": {"docks": 1}}, ["1 order_pickup v o"]),
        (f"{TOGETHER}; 1 start v", WINDOWS | {"A": {"docks": 2}}, ["1 order_pickup v o", "5 service_start w"]),
        (TOGETHER.replace("0 arrive w", "0.000001 arrive w"), WINDOWS | {"A": {"docks": 1}}, ["5 service_start w"]),
        (TOGETHER.replace("0 arrive w", "0.5 arrive w"), WINDOWS | {"A": {"docks": 1}}, ["1 service_start v"]),
        (f"0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p x:A; {AT_A}; 0.5 depart x A; 0.5 arrive x A; 0.5 depart w A; 0.5 arrive w A", WINDOWS | THREE | {"A": {"docks": 2}}, ["1 service_start v"]),
        (f"{NONE} v:A w:A; {AT_A}; 0 depart w A; 0 arrive w A; 0 start v; 2 finish v", {"A": {"docks": 1, "docking_time": 2}}, ["2 service_start w"]),
        (f"{NONE} v:B@1; 1 depart v B; 3 request p; 3 decide -p v:C", TURNS, ["3 vehicle_diversion v"]),
        (f"{NONE} v:B@1; 1 depart v B; 3 request p; 3 decide -p v:C", TURNS | {"travel": STREETS}, ["4 vehicle_diversion v"]),
        (f"{NONE} v:B; 0 depart v B; 3 request p; 3 decide -p v:C", TURNS | {"travel": STREETS}, ["3 vehicle_diversion v"]),
        (f"{NONE} v:B; 0 depart v B; 0 decide v:C", {"diversion": True, "travel": STREETS}, ["0 vehicle_diversion v"]),
        (f"{NONE} v:B; 0 depart v B; 3 request p; 3 decide -p v:B/C", TURNS, ["4 vehicle_arrival v"]),
        (f"{NONE} v:B; 0 depart v B; 3 request p; 3 decide -p v:C", TURNS | {"travel": None}, []),
    ],
)  # fmt: skip
def test_the_event_queue_of_a_state(run, changes, expected):
    assert queue(state_after(run, **changes)) == expected


@pytest.mark.parametrize(
    ("run", "changes", "binding"),
    [
        (f"{NONE} v:B", {}, True),
        (f"{NONE} v:B", {"timing": "at_least"}, False),
        (f"{NONE} v:B@2", WAITS | {"timing": "at_least"}, True),
        ("0 request o", {"timing": "at_least"}, True),
        (f"{NONE} v:B; 0 depart v B", {"B": {"unknown": True}}, False),
        (f"{NONE} v:B; 0 depart v B", {"A": {"unknown": True}}, False),
        (f"{NONE} v:A; 0 depart v A", {"A": {"unknown": True}}, True),
        (f"{NONE} v:B", {"A": {"unknown": True}}, True),
    ],
)
def test_no_vehicle_is_late_for_a_lower_bound_or_on_an_unknown_way(run, changes, binding):
    state = state_after(run, **changes)
    assert [is_binding(state, owed) for owed in due(state)] == [binding]


@pytest.mark.parametrize(("start", "leaves", "rules"), [(3.5, 4, []), (3.5, 3, []), (3.5, 5, ["missed-event"]), (2.5, 4, []), (2.5, 5, ["missed-event"])])  # fmt: skip
def test_in_a_rounded_trace_a_departure_is_due_within_a_step_of_the_later_moment(start, leaves, rules):
    header, *events = trace(f"3 request o; 3 decide -o v:B@{start}; {leaves} depart v B", o={"release": 3})
    assert [each.rule for each in dvrp.validate([header | {"rounded": 1}, *events]).violations] == rules
