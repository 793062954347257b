"""All that is found in a run with one fault: it is listed once, and what it leaves open is not judged.

A is 4 from B, and B is 3 from C.
"""

import pytest

from specs.faults import LOAD, PLAN, UNLOAD
from specs.notation import shown
from tests.support.cases import case, listed
from tests.support.runs import AT_A, created, stop

ALL, MOVES, FULL = ("full", "execution", "orders"), ("full", "execution"), ("full",)
EXECUTION, ORDERS, PARTIAL = ("execution",), ("orders",), ("execution", "orders")
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
IDLE, LOWER, SHIFT = "0 request o; 0 decide +o", {"timing": "at_least"}, {"constraints": ["shift"]}
LATER = "1 seen w; 2 seen w"
TURN = 'turn v {"location": "(3, 0)", "to": "A"}'
TO_C = f"{IDLE} v:C; 0 depart v C"
TWICE = (
    f"0 request o; 0 decide +o v:A+o/A+o; {AT_A}; 0 start v; 0 pickup v o; 0 finish v; {AT_A}; 0 start v; 0 pickup v o"
)

#: The run, the instance, the evidence, and each violation: its rule, vehicle and order, and a `+` for each repeat.
RUNS = {
    # An event whose time is out of line is not timed.
    "an untimed request": (f"{IDLE}; {LATER}; 0.5 request p", {"p": {"release": 5}}, ALL, ["time-order p"]),
    "an untimed departure": (f"{IDLE} v:B@5; {LATER}; 0.5 depart v B", {}, MOVES, ["time-order v"]),
    "an untimed pickup": (f"{PLAN}; {AT_A}; 0 start v; {LATER}; 0.5 pickup v o", {"o": {"pickup_duration": 5}}, ALL, ["time-order v o"]),
    "an untimed finish": (f"{IDLE} v:A; {AT_A}; 0 start v; {LATER}; 0.5 finish v", {"docking_time": 5}, MOVES, ["time-order v"]),
    "an untimed turn": (f"{IDLE} v:B; 0 depart v B; 1 request p; 1 decide +p v:A; 2 seen w; 0.5 {TURN}", {"diversion": True, "p": {"release": 1}, **LOWER}, MOVES, ["time-order v"]),
    "the trip after an untimed step": (f"{PLAN}; {AT_A}; 0 start v; {LATER}; 0.5 pickup v o; 2 finish v; 2 depart v B; 3 arrive v B; 3 start v; 3 deliver v o", LOWER, EXECUTION, ["time-order v o", "travel-time v"]),
    # A turn that cannot be has no right time.
    "a turn without diversion": (f"{IDLE} v:B; 0 depart v B; 1 {TURN}", {}, MOVES, ["en-route-diversion v"]),
    "a turn off the way": (f"{IDLE} v:B; 0 depart v B; 1 request p; 1 decide +p v:A; 1 turn v C A", {"diversion": True, "p": {"release": 1}}, MOVES, ["travel-time v"]),
    "a turn that no plan has": (f"{IDLE} v:B; 0 depart v B; 1 {TURN}", {"diversion": True}, FULL, ["plan-adherence v"]),
    "a turn of an idle vehicle": (f"{IDLE}; 1 {TURN}", {}, MOVES, ["vehicle-phase v"]),
    # What is overdue at the end
    "a missed arrival": (f"{PLAN}; {LOAD}; 9 seen w", {}, FULL, ["missed-event v"]),
    "a step of a cancelled order": (f"{PLAN}; {AT_A}; 0 start v; 0 cancel o; 1 seen w", {"o": {"pickup_duration": 2}, "decisions": {"on": ["order_request"], "after_cancellation": False}}, FULL, ["order-lifecycle o"]),
    # A fault of one event is listed for each.
    "two quick steps": (TWICE, {"o": {"pickup_duration": 1}}, FULL, ["once-only v o", "service-time v o", "service-time v o"]),
    "a late order, delivered or not": (f"{PLAN}; {LOAD}; {UNLOAD}", {"constraints": ["ride-time"], "o": {"max_ride": 3}}, ALL, ["ride-time v o"]),
    "a late order that stays on board": (f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v", {"constraints": ["ride-time", "latest-service"], "o": {"max_ride": 3, "latest_delivery": 3}}, MOVES, ["latest-service v o", "ride-time v o"]),
    "a break that two trips ignore": (f"{IDLE} v:B/C; 0 depart v B; 1 {OFF}; 2 {ON}; {stop(4, 'v', 'B')}; 4 depart v C; 5 {OFF}; 6 {ON}; 7 arrive v C", SHIFT | LOWER, MOVES, ["shift v+"]),
    "two impossible sightings": (f"{TO_C}; 1 seen v B; 2 seen v B", LOWER, MOVES, ["log-consistency v+"]),
    # A vehicle is judged anew from its next departure.
    "a sighting after an early departure": (f"{IDLE} v:C@1; 0 depart v C; 6 seen v B; 8 arrive v C", LOWER, FULL, ["earliest-departure v"]),
    "a sighting on the trip after that": (f"{IDLE} v:A@1/C; 0 depart v A; {stop(0, 'v', 'A')}; 0 depart v C; 6 seen v B; 8 arrive v C", LOWER, FULL, ["earliest-departure v", "travel-time v"]),
    "a sighting while another vehicle is at fault": (f"{IDLE} v:C w:B@1; 0 depart v C; 0 depart w B; 6 seen v B; 8 arrive v C", LOWER, FULL, ["earliest-departure w", "travel-time v"]),
    # Unknown names
    "a step at an unknown place": (f"{PLAN}; {AT_A}; 0 start v; 0 pickup v o X", {}, ALL, ["unknown-id v", "pickup-location v o"]),
    "an unknown vehicle's break": ('0 update x {"on_duty": false}; 1 seen x; 1 update x {"on_duty": true}', SHIFT, PARTIAL, ["unknown-id x"] * 3),
    "an unknown order's news": ("0 cancel x; 0 request x; 0 reject x; 0 assign v x", {}, PARTIAL, ["unknown-id x++", "unknown-id v x"]),
    "an order that is defined at an unknown place": ('0 request q {"details": {"id": "q", "pickup": "X", "delivery": "B", "release": 0}}; 0 reject q', {}, PARTIAL, ["unknown-id"]),
    "a vehicle that joins at one": ('0 update x {"details": {"id": "x", "location": "A"}, "location": "X"}; 1 seen x', {}, PARTIAL, ["unknown-id x"]),
    "a trip to one": (f"{IDLE} v:B; 0 depart v X; 1 seen v X; 1 seen w", LOWER, EXECUTION, ["unknown-id v", "unknown-id v"]),
    "a vehicle that joins twice": ('0 update v {"details": {"id": "v", "location": "B"}, "location": "C"}', {}, PARTIAL, ["log-consistency v"]),
    "an update to an unknown pickup": ('0 request o; 0 change o {"changes": {"pickup": "X"}}', {}, PARTIAL, ["unknown-id"]),
    "a turn of an unknown vehicle": ("0 turn x B C; 0 resume x", {}, FULL, ["unknown-id x"] * 2),
    "an assignment of a closed order": ("0 request o; 0 reject o; 0 assign v o; 0 assign w o", {"constraints": ["assignment-final"]}, PARTIAL, ["assigned-open v o", "assigned-open w o"]),
    "a step of an unknown order loads nothing": ('0 start v; 0 pickup v x; 0 seen v {"load": []}', {}, PARTIAL, ["unknown-id v x"]),
    # What looks like a usual event
    "an arrival that no plan has": (f"{IDLE}; 0 depart v B; 4 arrive v B", {}, FULL, ["plan-adherence v"] * 2),
    "a pickup before the deliveries": (f"0 request p; 0 decide +p v:A-o+p; {AT_A}; 0 start v; 0 pickup v p", {"p": {}, "v": {"load": ["o"]}, "o": {"delivery": "A"}}, FULL, ["plan-adherence v p"]),
    "a finish of a vehicle that waits": (f"{IDLE} v:A; {AT_A}; 0 finish v", {}, MOVES, ["vehicle-phase v"]),
    "a second request": (f"{IDLE}; 0 request o", {}, ALL, ["order-lifecycle o"]),
    "a request after the rejection": ("0 request o; 0 reject o; 0 request o", {}, PARTIAL, ["order-lifecycle o"]),
    "a pickup after the capacity has shrunk": ('0 request o; 0 request p; 0 start v; 0 pickup v o; 0 update v {"capacity": 1}; 0 pickup v p', {"p": {}, "v": {"capacity": 3}}, PARTIAL, ["capacity v p"]),
    "or has been given": ('0 request o; 0 request p; 0 start v; 0 pickup v o; 0 update v {"capacity": 1}; 0 pickup v p', {"p": {}}, PARTIAL, ["capacity v p"]),
    "a pickup at another place": ("0 request o; 0 start v; 0 pickup v o", {"o": {"pickup": "B"}}, EXECUTION, ["pickup-location v o"]),
    "a later pickup by another than the assigned vehicle": ("0 request o; 0 request p; 0 assign w p; 0 start v; 0 pickup v o; 0 pickup v p", {"p": {}}, PARTIAL, ["log-consistency v p"]),
    "a second assignment": ("0 request o; 0 assign v o; 0 assign w o", {"constraints": ["assignment-final"]}, PARTIAL, ["assignment-final w o"]),
    "a plan that moves an order": (f"{IDLE} v:A+o@9; 1 decide v: w:A+o@9", {"constraints": ["assignment-final"], "decisions": {"every": 1}}, FULL, ["assignment-final w o"]),
    "a rejection when nothing is undecided": (f"{IDLE}; 1 decide -o", {"decisions": {"every": 1}}, FULL, ["acceptance-final o"]),
    "a plan that keeps a cancelled order": (f"{IDLE} v:A+o@9; 1 cancel o; 1 decide", {}, FULL, ["assigned-open v o"]),
    "a plan without a way": (f"{IDLE} v:C@9", {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, FULL, ["travel-time v"]),
    "a plan without a delivery": (f"{IDLE} v:A+o@9", {"constraints": ["planned-delivery"]}, FULL, ["planned-delivery v o"]),
    "a turn that is due": (f"{IDLE} v:B; 0 depart v B; 1 request p; 1 decide +p v:A; 2 seen w", {"diversion": True, "p": {"release": 1}}, FULL, ["missed-event v"]),
    "a tick after a decision that the rules judged": (f"{IDLE}; 1 decide -o; 3 seen w", {"decisions": {"every": 1}, "p": {"release": 9}}, FULL, ["acceptance-final o", "missed-event"]),
    "a second bundle at the next visit": ("0 request p; 0 decide +p v:A+p@9", {"p": {}, "v": {"load": ["o"]}, "constraints": ["one-bundle"]}, FULL, ["one-bundle v p"]),
    "an assignment of an order on another vehicle": ("0 request o; 0 start v; 0 pickup v o; 0 assign w o", {}, PARTIAL, ["log-consistency w o"]),
    "a trip through a break": (f"{IDLE} v:B; 0 depart v B; 1 {OFF}; 2 {ON}", SHIFT, FULL, ["shift v"]),
    "a group on three vehicles at the start": ("", {name: {"group": "g"} for name in "opq"} | {"constraints": ["no-split"], "vehicles": [{"id": v, "location": "A", "load": [o]} for v, o in zip("vwx", "opq", strict=True)]}, ALL, ["no-split x"]),
    "a cancelled order that service skips": (f"0 request p; 0 request q; 0 decide +p +q v:A+p+q/A-p-q; 0 cancel p; {AT_A}; 0 start v; 0 pickup v q; 0 finish v; {AT_A}; 0 start v; 0 deliver v q; 0 finish v", {"o": {"release": 9}, "p": {}, "q": {"delivery": "A"}, "decisions": {"on": ["order_request"], "after_cancellation": False}, "ignore": ["delivery-location"]}, FULL, []),
    "a dock that was taken out of turn is held": ("0 depart v B; 0 depart w B; 4 arrive v B; 4 arrive w B; 4 start w; 4 start v", {"B": {"docks": 1}}, EXECUTION, ["dock-capacity v"]),
    "a tick that is passed by the tolerance is still owed": (f"{IDLE}; 10.75 seen w; 12 seen w", {"decisions": {"every": 5}, "tolerance": 0.5}, FULL, ["missed-event"] * 2),
    "one that is passed by more is not": (f"{IDLE}; 11.25 seen w; 12 seen w", {"decisions": {"every": 5}, "tolerance": 0.5}, FULL, ["missed-event"]),
    "a decision point that is early by the tolerance answers its tick": (f"{IDLE}; 4.5 decide; 6 seen w", {"decisions": {"every": 5}, "tolerance": 0.5}, FULL, []),
    "an event at the end of the tolerance is before the enforcement": ("0 request o; 0 point; 2.5 cancel o", {"decisions": {"on": ["order_request"], "delay": 2}, "tolerance": 0.5}, FULL, ["event-priority o"]),
    "a second request of an order that only its request defines": (f"{created(0)}; 0 reject q; {created(0)}; 0 request x", {"header": {"rounded": 1}}, PARTIAL, ["order-lifecycle q", "unknown-id x"]),
    # Two faults in one event
    "a closed order after an open one": ("0 request o; 0 request p; 0 decide +o -p v:A+o+p", {"p": {}}, FULL, ["assigned-open v p"]),
    "a late request hides no other that is missed": ("1 request p", {"o": {"release": 0.5}, "p": {"release": 1}}, FULL, ["missed-event o"]),
    "a delivery after the pickup of a cancelled order": ("0 request p; 0 start v; 0 cancel p; 0 pickup v p; 0 deliver v o", {"p": {}, "v": {"load": ["o"]}, "o": {"delivery": "A"}}, EXECUTION, ["assigned-open v p", "order-lifecycle v p", "vehicle-phase v o"]),
    "a delivery after an order has gone to another vehicle": ("0 request p; 0 start v; 0 start w; 0 pickup v p; 0 pickup w p; 0 deliver v o", {"p": {}, "v": {"load": ["o"]}, "o": {"delivery": "A"}}, EXECUTION, ["once-only w p", "vehicle-phase v o"]),
    "an order that is picked up twice weighs once": ("0 request o; 0 start v; 0 pickup v o; 0 pickup v o", {"v": {"capacity": 1}}, PARTIAL, ["once-only v o"]),
    "a step that no plan lists has the window of its service": (f"{IDLE} v:A; {AT_A}; 0 start v; 0 pickup v o", {"o": {"ready": 1}, "ignore": ["plan-adherence"]}, FULL, ["earliest-service v o"]),
    "also of a later one": (f"{IDLE} v:A@2; 2 depart v A; 2 arrive v A; 2 start v; 2 pickup v o", {"o": {"ready": 1}, "ignore": ["plan-adherence"]}, FULL, []),
    # Stops that are skipped
    "a repeated arrival is not timed": (f"{IDLE} v:B; 0 depart v B; 4 arrive v B; 5 arrive v B", SHIFT | LOWER | {"v": {"available_until": 4}}, MOVES, ["vehicle-phase v"]),
    "an enforcement without its decision point answers its triggers": ("0 request o; 0 enforce +o; 1 seen w", {}, FULL, ["decision-trigger"]),
    "and a later one is not lost": ("0 request o; 0 point; 1 request p; 2 enforce +o; 2 point; 4 enforce +p", {"p": {"release": 1}, "decisions": {"on": ["order_request"], "delay": 2}}, FULL, []),
    "an arrival two visits on": (f"{IDLE} v:B/C/A; 0 depart v A; {stop(0, 'v', 'A')}; 0 depart v B; {stop(4, 'v', 'B')}", {}, FULL, ["plan-adherence v", "plan-adherence v"]),
    "an arrival that names no place": (f"{IDLE} v:C/B/A; 0 depart v B; 4 arrive v; 4 start v; 4 finish v; 4 depart v A", {}, FULL, ["plan-adherence v"]),
}  # fmt: skip


@pytest.mark.parametrize(("name", "evidence"), [(name, level) for name, row in RUNS.items() for level in row[2]])
def test_all_that_is_found(name, evidence):
    run, given, _, expected = RUNS[name]
    assert sorted(listed(case(shown(run, evidence), evidence=evidence, **given).report())) == sorted(expected)
