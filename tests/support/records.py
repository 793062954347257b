"""Runs with the records that stand in where a log shows less."""

import json

from specs.faults import BARE, BARE_TWO, LOAD, PLAN, P
from tests.support.cases import Case


def restate(first, second, **more):
    return "restate " + json.dumps({"subject": "it", "sources": ["a", "b"], "values": [first, second], **more})


def snapshot(place, work="", ahead=(), delivered=(), accepted=None, **stated):
    origin = {"location": place, "pickups": ["o"] * ("+" in work), "deliveries": ["o"] * ("-" in work)}
    vehicles = {"v": {"origin": origin, "arrival": 0, "next": ahead, **stated}}
    return "snapshot " + json.dumps({"vehicles": vehicles, "delivered": delivered, "accepted": accepted})


def orders(run, **instance):
    return Case(run, "orders", instance)


def states(last):
    return Case(f"{PLAN}; 5 {last}; 5 decide", instance={"decisions": None}, header={"snapshots": True})


TO_B = [{"location": "B", "deliveries": ["o"]}]
SERVED = {"service_start": 0, "service_finish": 0}
ABOARD = "0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 0 seen v"
AT_A = "0 request o; 0 decide +o v:A+o/B-o; 0 depart v A; 0 arrive v A"
SHIFT, FINAL = {"constraints": ["shift"]}, {"constraints": ["assignment-final"]}
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
ONCE = "log-consistency"

#: A run, and the rule that it breaks first.
RECORDS = [
    (orders(f"{BARE}; 5 {restate(1, 1.0000001)}; 5 {restate('x', 'x')}; 5 {restate(None, None)}"), None),
    (orders(f"{BARE}; 5 {restate(1, 1.5, vehicle='v', order='o')}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1.5, 1)}"), ONCE),
    (orders(f"{BARE}; 5 {restate('x', None)}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1, 'x')}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1, 2, relation='not_after')}; 5 {restate(1, 1, relation='not_after')}"), None),
    (orders(f"{BARE}; 5 {restate(1.5, 1, relation='not_after')}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1.5, 1, relation='not_after', rule='travel-time')}"), "travel-time"),
    (orders(f"{BARE}; 5 {restate(1, 1.5, relation='not_after', rule='travel-time')}"), None),
    (orders(f'{ABOARD} {{"load": ["o", "p"]}}', **P), None),
    (orders(f'{ABOARD} {{"load": ["p", "o"]}}', **P), ONCE),
    (orders(f'{ABOARD} {{"load": ["p", "o"], "ordered": false}}', **P), None),
    (orders(f'{ABOARD} {{"load": ["p"], "ordered": false}}', **P), ONCE),
    (Case(f'{AT_A}; 0 seen v A {{"load": ["o"], "after_service": true}}; 0 seen v {{"load": []}}'), None),
    (Case(f'{PLAN}; {LOAD}; 4 arrive v B; 4 seen v B {{"load": ["o"], "after_service": true}}'), ONCE),
    (Case(f"0 request o; 0 point; 0 seen v A; 0 {restate(1, 1)}; 0 enforce -o"), None),
    (orders(f"{BARE}; 7 at v C; 7 at v C; 14 at v A"), None),
    (orders(f"{BARE}; 6 at v B; 8.5 at v C"), "travel-time"),
    (orders("0 request o; 3.5 at v B"), "travel-time"),
    (orders(f'0 update v {{"capacity": 2}}; {BARE_TWO}', v={"capacity": 1}, **P), None),
    (orders(f'0 update v {{"capacity": 1}}; {BARE_TWO}', **P), "capacity"),
    (orders(f"0 {OFF}; 0 request o; 0 pickup v o; 1 {ON}; 5 deliver v o", **SHIFT), None),
    (orders(f"0 request o; 0 pickup v o; 3.5 {OFF}; 4 deliver v o", **SHIFT), "shift"),
    (orders("0 request o; 0 assign w o; 0 assign v o; 0 pickup v o; 4 deliver v o"), None),
    (orders("0 request o; 0 assign w o; 0 assign v o", **FINAL), "assignment-final"),
    (orders("0 assign v o; 0 request o"), "assigned-open"),
    (orders("0 request o; 0 pickup v o; 1 reject o"), "order-lifecycle"),
    (orders("0 request o; 0 cancel o; 0 pickup v o"), "assigned-open"),
    (states(snapshot("A", "+", TO_B)), None),
    (states(snapshot("A", "+", TO_B, load=["o"])), ONCE),
    (states(snapshot("A", "+", TO_B, service_start=0)), None),
    (states(snapshot("A", "+", TO_B, service_start=0, load=["o"])), None),
    (states(snapshot("A", "+", TO_B, **SERVED)), ONCE),
    (states(snapshot("A", "", TO_B, departure=0, load=["o"])), None),
    (states(snapshot("A", "", TO_B, departure=0)), ONCE),
    (states(snapshot("A", "", [{"location": "C"}], departure=0, load=["o"])), ONCE),
    (states(snapshot("A", "", TO_B * 3)), ONCE),
    (states(snapshot("C", "", TO_B, departure=0, load=["o"])), ONCE),
    (states(snapshot("B", "-", load=["o"], arrival=4, service_start=4)), None),
    (states(snapshot("B", "-", delivered=["o"], arrival=4, service_start=4)), None),
    (states(snapshot("B", "-", delivered=["o"], arrival=4, service_start=4, service_finish=4)), None),
    (states(snapshot("A", "+", TO_B, delivered=["o"])), ONCE),
    (Case(f"0 request o; 0 {snapshot('C', '', TO_B, accepted=['o'], load=['o'], departure=0)}; 0 decide v:B-o",
          header={"snapshots": True}), None),
    (Case(f"0 request o; 0 {snapshot('C', '', TO_B, accepted=['o'], load=['o'], departure=0)}; 0 decide v:A/B-o",
          header={"snapshots": True}), "en-route-diversion"),
]  # fmt: skip
