"""Every stated time and limit binds up to the tolerance and no further, wherever the clock starts.

A row has a run, and one number `x` in it or its instance. At the edge the run only just keeps a rule. A is 4 from B,
and B is 3 from C.
"""

import json

import pytest

from specs.faults import FAULTS, LOAD, ONE, PLAN, SLOW, TIMED, UNLOAD
from specs.notation import shown
from tests.support.runs import AT_A, TOGETHER, stop
from tests.support.shifting import Shifted

ALL, MOVES, FULL = ("full", "execution", "orders"), ("full", "execution"), ("full",)
EXECUTION, ORDERS, PARTIAL = ("execution",), ("orders",), ("execution", "orders")
ABOVE, BELOW = 1, -1

OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
LOWER = {"timing": "at_least"}
HOME = {"end_location": "A"}
IDLE = "0 request o; 0 decide +o"
LEFT = f"{PLAN}; {LOAD}"
BACK = f"0 request o; 0 decide +o v:A+o/B-o/A; {LOAD}; {UNLOAD}; 4 depart v A; {stop(8, 'v', 'A')}"
UNLOADING = f"{LEFT}; 4 arrive v B; 4 start v"
LATE_START = f"0 request o; 0 decide +o v:B@2/C; 2 depart v B; {stop(6, 'v', 'B')}; 6 depart v C"
TURNED = (
    f'{IDLE} v:B; 0 depart v B; 2 request p; 2 decide +p v:A; 2 turn v {{"location": {{"x": 2, "y": 0}}, "to": "A"}}'
)
TURNS = {"diversion": True, "p": {"release": 2}}
PAST_B = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-o/C-p; 0 depart v A; {stop(0, 'v', 'A', 'pickup o', 'pickup p')}; 0 depart v B; {stop(1, 'v', 'B', 'deliver o')}; 1 depart v C"  # fmt: skip
UNKNOWN = {"B": {"unknown": True}, "p": {"delivery": "C"}}
DOCK = {"B": {"docks": 1}, **LOWER}
JOINS = '2 update x {"details": {"id": "x", "location": "B"}}'
SLOWER = {"kind": "manhattan", "factors": [{"from": 3, "factor": 3}, {"from": 6, "factor": 1}]}

#: The rule, the run, the instance, the edge, the side on which the rule breaks, and the evidence that shows it.
EDGES = {
    "a request comes no sooner": ("release-time", "3 request o", {"o": {"release": "x"}}, 3, ABOVE, ALL),
    "and no later": ("release-time", "3 request o", {"o": {"release": "x"}}, 3, BELOW, ALL),
    "a trip is no quicker": ("travel-time", ONE, {"B": {"x": "x"}}, 4, ABOVE, ALL),
    "nor as a lower bound": ("travel-time", ONE, {"B": {"x": "x"}, **LOWER}, 4, ABOVE, ALL),
    "and no slower": ("travel-time", ONE, {"B": {"x": "x"}}, 4, BELOW, MOVES),
    "an arrival is overdue": ("travel-time", f"{LEFT}; $ seen w", {}, 4, ABOVE, EXECUTION),
    "or missed": ("missed-event", f"{LEFT}; $ seen w", {}, 4, ABOVE, FULL),
    "a step is overdue": ("service-time", f"{UNLOADING}; $ seen w", {"o": {"delivery_duration": 2}}, 6, ABOVE, EXECUTION),
    "a second step is overdue": ("service-time", "0 request o; 0 request p; 0 start v; 1 pickup v o; $ seen w", {"docking_time": 1, "p": {"pickup_duration": 2}}, 3, ABOVE, EXECUTION),
    "a finish is overdue": ("service-time", f"{UNLOADING}; 4 deliver v o; $ seen w", {"B": {"leave_time": 2}}, 6, ABOVE, EXECUTION),
    "loading is no quicker": ("service-time", TIMED, {"o": {"pickup_duration": "x"}, "docking_time": 1}, 2, ABOVE, ALL),
    "nor slower": ("service-time", TIMED, {"o": {"pickup_duration": "x"}, "docking_time": 1}, 2, BELOW, MOVES),
    "the leave time": ("service-time", f"{UNLOADING}; 4 deliver v o; $ finish v", {"B": {"leave_time": 2}}, 6, BELOW, MOVES),
    "a service of nothing": ("service-time", f"{IDLE} v:A; {AT_A}; 0 start v; $ finish v", {"docking_time": 2}, 2, ABOVE, MOVES),
    "parking": ("earliest-service", f"{LEFT}; 4 arrive v B; $ start v", {"B": {"parking_time": 2}}, 6, BELOW, MOVES),
    "a window": ("earliest-service", SLOW, {"o": {"earliest_pickup": "x"}, **LOWER}, 2, ABOVE, ALL),
    "being ready": ("earliest-service", SLOW, {"o": {"ready": "x", "earliest_pickup": 1}, **LOWER}, 2, ABOVE, ALL),
    "a delivery's window": ("earliest-service", ONE, {"o": {"earliest_delivery": "x"}}, 4, ABOVE, ALL),
    "an earliest start": ("earliest-departure", f"{IDLE} v:B@3; $ depart v B", {}, 3, BELOW, FULL),
    "a departure is missed": ("missed-event", f"{IDLE} v:B@3; $ depart v B", {}, 3, ABOVE, FULL),
    "a start at a dock is missed": ("missed-event", f"{TOGETHER}; $ start v", {"A": {"docks": 1}, "o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}, 1, ABOVE, FULL),
    "a cancellation is missed": ("missed-event", f"{IDLE}; $ seen w", {"o": {"cancel_at": 3}}, 3, ABOVE, FULL),
    "a tick is missed": ("missed-event", f"{IDLE}; $ seen w", {"decisions": {"every": 5}}, 5, ABOVE, FULL),
    "a tick is no cause sooner": ("decision-trigger", f"{IDLE}; $ decide", {"decisions": {"every": 5}}, 5, BELOW, FULL),
    "nor is a postponement": ("decision-trigger", "0 request o; 0 decide ~o=5; $ decide +o", {}, 5, BELOW, FULL),
    "nor a vehicle's wait": ("decision-trigger", f"{IDLE} v:B@5; $ point", {"decisions": {"on": ["order_request", "departure_postponement_expiration"]}}, 5, BELOW, FULL),
    "a starting load is a cause at the start": ("decision-trigger", "$ decide", {"v": {"load": ["o"]}}, 0, ABOVE, FULL),
    "a decision takes its time": ("decision-trigger", "0 request o; 0 point; $ enforce +o", {"decisions": {"on": ["order_request"], "delay": 3}}, 3, BELOW, FULL),
    "a postponement is not into the past": ("postponement", "3 request o; 3 point; 5 enforce ~o=$", {"o": {"release": 3}, "decisions": {"on": ["order_request"], "delay": 2}}, 3, BELOW, FULL),
    "it expires when it said": ("postponement", "0 request o; 0 decide ~o=5; $ expire o", {}, 5, BELOW, FULL),
    "so does a vehicle's": ("postponement", f"{IDLE} v:B@5; $ resume v", {}, 5, BELOW, FULL),
    "time does not go back": ("time-order", f"{IDLE}; 3 seen v; $ seen v", {}, 3, BELOW, ALL),
    "the queue at a dock": ("dock-queue", f"{IDLE} v:B w:B; 0 depart v B; 0 depart w B; 4 arrive v B; $ arrive w B; 6 start w; 6 finish w; 6 start v", DOCK, 4, ABOVE, MOVES),
    "a service of nothing needs a dock": ("dock-capacity", f"{IDLE}; 0 depart w B; 0 depart v B; 4 arrive w B; 4 start w; $ arrive v B; 6 depart v A", DOCK, 4, ABOVE, EXECUTION),
    "the latest pickup": ("latest-service", SLOW, {"o": {"ready": 2, "latest_pickup": "x"}}, 2, BELOW, ALL),
    "the latest delivery bounds the start": ("latest-service", TIMED, {"o": {"pickup_duration": 2, "latest_delivery": "x"}, "docking_time": 1}, 7, BELOW, ALL),
    "an order on board is late": ("latest-service", f"{LEFT}; 9 seen w", {"o": {"latest_delivery": "x"}, **LOWER}, 9, BELOW, ALL),
    "a ride": ("ride-time", TIMED, {"o": {"pickup_duration": 2, "max_ride": "x"}, "docking_time": 1}, 4, BELOW, ALL),
    "a ride that is not over": ("ride-time", f"{LEFT}; 9 seen w", {"o": {"max_ride": "x"}, **LOWER}, 9, BELOW, ALL),
    "a ride that ends in the service under way": ("ride-time", f"{UNLOADING}; 5 seen w", {"o": {"max_ride": "x", "delivery_duration": 2}}, 4, BELOW, ALL),
    "the ride of a starting load": ("ride-time", f"0 decide v:B-o; 0 depart v B; {UNLOAD}", {"v": {"load": ["o"]}, "o": {"max_ride": "x"}}, 4, BELOW, ALL),
    "the shift's start": ("shift", SLOW.replace("0 depart v A; 0 arrive", "2 depart v A; 2 arrive"), {"v": {"available_from": "x"}, **LOWER}, 2, ABOVE, ALL),
    "the shift's end": ("shift", ONE, {"v": {"available_until": "x"}}, 4, BELOW, ALL),
    "the last pickup": ("shift", TIMED, {"v": {"pickups_until": "x"}, "o": {"pickup_duration": 2}, "docking_time": 1}, 3, BELOW, ALL),
    "a trip outlasts the shift": ("shift", f"{LEFT}; 3 seen w", {"v": {"available_until": "x"}}, 3, BELOW, MOVES),
    "a service cannot finish in it": ("shift", f"{UNLOADING}; 4 deliver v o", {"v": {"available_until": "x"}, "B": {"leave_time": 2}}, 6, BELOW, ALL),
    "nor with its planned work": ("shift", UNLOADING, {"v": {"available_until": "x"}, "o": {"delivery_duration": 1}, "B": {"leave_time": 2}}, 7, BELOW, FULL),
    "work after a break has begun": ("shift", f"{IDLE} v:B; 2 {OFF}; $ depart v B", LOWER, 2, ABOVE, MOVES),
    "the way home": ("return", ONE, {"v": HOME | {"available_until": "x"}}, 8, BELOW, ALL),
    "the way home after a wait": ("return", f"{ONE}; 6 seen v B", {"v": HOME | {"available_until": "x"}}, 10, BELOW, ALL),
    "the way home by the end of a trip": ("return", f"{LEFT}; 1 seen w", {"v": HOME | {"available_until": "x"}}, 8, BELOW, MOVES),
    "the way home after a better factor": ("return", ONE, {"v": HOME | {"available_until": "x"}, "travel": SLOWER}, 10, BELOW, ALL),
    "the way home after the leave time": ("return", f"{UNLOADING}; 4 deliver v o; 6 finish v", {"v": HOME | {"available_until": "x"}, "B": {"leave_time": 2}}, 10, BELOW, ALL),
    "the way home past an unknown place": ("return", f"{IDLE} v:B@0/C@6; 0 depart v B; {stop(4, 'v', 'B')}; 6 depart v C; 7 arrive v C", {"v": HOME | {"available_until": "x"}, "C": {"unknown": True}}, 10, BELOW, MOVES),
    "being home": ("return", f"{IDLE} v:B/A; 0 depart v B; {stop(4, 'v', 'B')}; 4 depart v A; 9 arrive v A", {"v": HOME | {"available_until": "x"}, **LOWER}, 9, BELOW, MOVES),
    "a break away from home": ("return", f'{ONE}; 6 {OFF}; 7 update v {{"on_duty": true, "location": "A"}}', {"v": HOME | {"available_until": "x"}}, 10, BELOW, MOVES),
    "a route's duration": ("route-limit", f"{LATE_START}; 9 arrive v C", {"v": {"max_duration": "x"}}, 7, BELOW, MOVES),
    "its driving": ("route-limit", BACK, {"v": {"max_driving": "x"}}, 8, BELOW, MOVES),
    "a duration that is not over": ("route-limit", f"{LATE_START}; 8 seen w", {"v": {"max_duration": "x"}}, 6, BELOW, MOVES),
    "the duration between hidden trips": ("route-limit", "0 request o; 9 pickup v o; 20 deliver v o", {"o": {"pickup": "B", "delivery": "C", "pickup_duration": 1}, "B": {"parking_time": 1, "approach_time": 1, "leave_time": 2}, "v": {"max_duration": "x"}}, 12, BELOW, ORDERS),
    "hidden trips by way of a position": ("route-limit", "0 request o; 2 at v A; 6 at v B; 9 at v C", {"v": {"max_driving": "x"}}, 7, BELOW, ORDERS),
    "the driving with the way home": ("route-limit", ONE, {"v": HOME | {"max_driving": "x"}, "constraints": ["return", "route-limit"]}, 8, BELOW, ALL),
    "the duration with the way home": ("route-limit", f"{ONE}; 6 seen v B", {"v": HOME | {"max_duration": "x"}, "constraints": ["return", "route-limit"]}, 10, BELOW, ALL),
    "a route past an unknown place": ("travel-time", f"{PAST_B}; {stop('$', 'v', 'C', 'deliver p')}", UNKNOWN, 7, BELOW, ALL),
    "a turn is no sooner": ("travel-time", TURNED.replace("2 request p; 2 decide", "1 request p; 1 decide").replace("2 turn", "$ turn"), TURNS | LOWER | {"p": {"release": 1}}, 2, BELOW, MOVES),
    "a turn is no later": ("travel-time", TURNED.replace("2 turn", "$ turn"), TURNS, 2, ABOVE, EXECUTION),
    "a turn starts a trip": ("travel-time", f"{TURNED}; $ arrive v A", TURNS, 4, BELOW, MOVES),
    "a place on the way is not reached sooner": ("log-consistency", f"{IDLE} v:C@1; 1 depart v C; $ seen v B", LOWER, 5, BELOW, MOVES),
    "nor left too late": ("log-consistency", f"{IDLE} v:C@1; 1 depart v C; $ seen v B", {}, 5, ABOVE, MOVES),
    "a slow vehicle has the rest to drive": ("travel-time", f"{IDLE} v:C; 0 depart v C; 6 seen v B; $ arrive v C", LOWER, 9, BELOW, MOVES),
    "a vehicle that joins starts then": ("travel-time", f"0 request o; {JOINS}; $ pickup x o", {}, 6, BELOW, ORDERS),
    "so does one that comes on duty elsewhere": ("travel-time", '0 request o; 2 update v {"on_duty": true, "location": "B"}; $ pickup v o', {}, 6, BELOW, ORDERS),
    "a service starts after an update": ("earliest-service", '0 request o; 3 change o {"changes": {"pickup_duration": 2}}; $ pickup v o', {}, 5, BELOW, ORDERS),
    "also that of a delivery": ("earliest-service", '0 request o; 0 pickup v o; 5 change o {"changes": {"delivery_duration": 2}}; $ deliver v o', {}, 7, BELOW, ORDERS),
    "two values agree": ("log-consistency", '0 restate {"subject": "s", "sources": ["a", "b"], "values": [$, 3]}', {}, 3, BELOW, ALL),
    "or keep their order": ("log-consistency", '0 restate {"subject": "s", "sources": ["a", "b"], "values": [$, 3], "relation": "not_after"}', {}, 3, ABOVE, ALL),
}  # fmt: skip


def broken(rule, run, instance, x, evidence, start, tolerance):
    changes = json.loads(json.dumps(instance).replace(': "x"', f": {x}"))
    changes.setdefault("constraints", [rule] if rule in ("latest-service", "ride-time", "shift", "return", "route-limit") else [])  # fmt: skip
    run = shown(run.replace("$", str(x)), evidence)
    report = Shifted(run, evidence, changes, options={"tolerance": tolerance}, by=start).report()
    return {violation.rule for violation in report.violations}


@pytest.mark.parametrize(("name", "evidence"), [(name, level) for name, row in EDGES.items() for level in row[-1]])
def test_a_rule_holds_at_its_edge_and_breaks_just_past_it(name, evidence):
    rule, run, instance, edge, side, _ = EDGES[name]
    for start, tolerance in ((0, 2**-20), (16, 0.5)):
        within, beyond = edge + side * tolerance, edge + side * (tolerance + 2**-10)
        found = [broken(rule, run, instance, x, evidence, start, tolerance) for x in (within, beyond)]
        assert found == [set(), {rule}], (start, tolerance)


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")
def test_each_fault_and_its_near_miss_are_judged_alike_before_time_zero(fault):
    def report(run, changes):
        return Shifted(run, fault.evidence, fault.instance | changes, by=-64).judged()[0]

    assert report(fault.run, {}).violations == []
    assert report(fault.text(), fault.edit if isinstance(fault.edit, dict) else {}).rules[fault.rule] == "violated"
