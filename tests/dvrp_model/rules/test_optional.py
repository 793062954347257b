"""The rules that an instance switches on in `constraints`, in a full trace."""

from specs.faults import (
    GROUP,
    LOAD,
    ONE,
    P1,
    PLAN,
    SLOW,
    TIMED,
    UNLOAD,
    WINDOW,
)
from tests.support.cases import Breaks, assert_violations, claim, claims
from tests.support.runs import (
    AT_A,
    BOTH,
    PQ,
    THREE,
)

REPLAN = f"{PLAN}; {LOAD}; 1 request p; 1 decide -p"
WAITING = f"{PLAN}; {AT_A}; 1 request p; 1 decide -p"


@claims(
    claim("planned", "0 request o; 0 decide +o v:A+o", Breaks("planned-delivery", "vehicle v is to pick up order o, but its plan does not deliver it", "v", "o"), constraints=["planned-delivery"]),
    claim("on board", f"{REPLAN} v:B", Breaks("planned-delivery", "vehicle v carries order o, but its plan does not deliver it", "v", "o"), constraints=["planned-delivery"], **P1),
    claim("delivered later", f"{REPLAN} v:B/C/B-o", constraints=["planned-delivery"], **P1),
)  # fmt: skip
def test_under_planned_delivery_a_plan_delivers_all_that_it_loads(run, expected):
    assert_violations(run, expected)


@claims(
    claim("one visit", f"{BOTH}; 0 decide +o +p v:A+o+p/B-o/B-p", **GROUP),
    claim("two visits", f"{BOTH}; 0 decide +o +p v:A+o/A+p", Breaks("no-split", "vehicle v is to pick up order p, and the rest of group g is picked up at another visit, though all 2 of it fit one vehicle", "v", "p"), **GROUP),
    claim("two vehicles", f"{BOTH}; 0 decide +o +p v:A+o w:A+p", Breaks("no-split", "...is picked up by vehicle v, though...", "w", "p"), **GROUP),
    claim("too large for one of the two", f"{BOTH}; 0 decide +o +p v:A+o w:A+p", v={"capacity": 1}, **GROUP),
    claim("the rest waits in a plan that is kept", "0 request o; 0 decide +o v:A+o@9; 1 request p; 1 decide +p w:A+p", Breaks("no-split", "...by vehicle v...", "w", "p"), **GROUP | {"p": {"group": "g", "release": 1}}),
    claim("the rest was loaded at an earlier visit", f"{BOTH}; 0 decide +o +p v:A+o/B-o; {LOAD}; {UNLOAD}; 4 decide v:A+p", Breaks("no-split", "...at another visit...", "v", "p"), decisions=None, **GROUP),
    claim("the whole group moves", f"{BOTH}; 0 decide +o +p v:A+o+p@9; 1 decide v: w:A+o+p", decisions=None, **GROUP),
)  # fmt: skip
def test_under_no_split_a_group_is_picked_up_at_one_visit(run, expected):
    assert_violations(run, expected)


LOCKED = {"constraints": ["route-locked"], **P1}
TOUR = f"0 request o; 0 decide +o v:A+o/B-o/C/A; {LOAD}; 1 request p; 1 decide"


@claims(
    claim("changed at the depot", f"{WAITING} v:C/B-o", **LOCKED, **WINDOW),
    claim("restated", f"{TOUR} -p v:B-o/C/A", **LOCKED),
    claim("the next tour is free, from the return on", f"{TOUR} +p v:B-o/C/A+p/B-p", **LOCKED),
    claim("given its return", f"{REPLAN} v:B-o/A", **LOCKED),
    claim("a visit is dropped", f"{TOUR} -p v:B-o/A", Breaks("route-locked", "vehicle v has left the depot, but the action changes its tour from visit 2 on", "v"), **LOCKED),
    claim("the return is dropped", f"{TOUR} -p v:B-o/C", Breaks("route-locked", "...from visit 3 on", "v"), **LOCKED),
    claim("work is dropped", f"{TOUR} -p v:B/C/A", Breaks("route-locked", "...from visit 1 on", "v"), **LOCKED),
    claim("a cancelled order is dropped", f"{BOTH}; 0 decide +o +p v:A+o/B-o/C+p/A; {LOAD}; 1 cancel p; 1 decide v:B-o/C/A", constraints=["route-locked"], p={"pickup": "C"}),
)  # fmt: skip
def test_under_route_locked_a_tour_is_fixed_once_the_vehicle_has_left(run, expected):
    assert_violations(run, expected)


@claims(
    claim("changed", f"{WAITING} v:C/B-o", Breaks("destination-locked", "the locked destination B of vehicle v is changed to C", "v"), constraints=["destination-locked"], **P1, **WINDOW),
    claim("withdrawn", f"{WAITING} v:", Breaks("destination-locked", "the locked destination B of vehicle v is withdrawn", "v"), constraints=["destination-locked"], **P1, **WINDOW),
    claim("kept", f"{WAITING} v:B-o", constraints=["destination-locked"], **P1, **WINDOW),
    claim("an idle vehicle is free", "0 request o; 0 decide -o v:B@9; 1 request p; 1 decide -p v:C", constraints=["destination-locked"], **P1),
)  # fmt: skip
def test_under_destination_locked_a_vehicle_at_a_stop_keeps_its_next_place(run, expected):
    assert_violations(run, expected)


@claims(
    claim("no-rejection", "0 request o; 0 decide -o", Breaks("no-rejection", "order o is rejected, but every order must be served", order="o"), constraints=["no-rejection"]),
    claim("assignment-final", "0 request o; 0 decide +o w:A+o@9; 1 request p; 1 decide -p w: v:A+o", Breaks("assignment-final", "vehicle v is to pick up order o, which was assigned to vehicle w", "v", "o"), constraints=["assignment-final"], **P1),
    claim("one-bundle", f"{THREE}; 0 decide +o +p +q v:A+o+p/A+q", Breaks("one-bundle", "vehicle v is to pick up order q while it still carries o, p", "v", "q"), constraints=["one-bundle"], **PQ),
    claim("one-bundle, with a load from before", f"{PLAN}; {LOAD}; 4 request p; 4 arrive v B; 4 decide +p v:^+p/B-o", Breaks("one-bundle", "...while it still carries o", "v", "p"), constraints=["one-bundle"], p={"release": 4, "pickup": "B"}, o={"earliest_delivery": 9}),
    claim("one-bundle, in the middle of loading", f"{BOTH}; 0 decide +o +p v:A+o+p; {AT_A}; 0 start v; 0 pickup v o; 1 decide v:B-o-p", constraints=["one-bundle"], p={"pickup_duration": 2}, decisions=None),
    claim("latest-service of a pickup", f"{PLAN}; {AT_A}; 2 start v", Breaks("latest-service", "vehicle v starts the pickup service of order o at 2, 1.5 after its latest time 0.5", "v", "o"), constraints=["latest-service"], o={"ready": 2, "latest_pickup": 0.5}),
    claim("latest-service of a delivery", f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v", Breaks("latest-service", "vehicle v starts the delivery service of order o at 4, 1 after its latest time 3", "v", "o"), constraints=["latest-service"], o={"latest_delivery": 3}),
    claim("latest-service bounds the start alone", TIMED, constraints=["latest-service"], o={"pickup_duration": 2, "latest_pickup": 0}, docking_time=1),
)  # fmt: skip
def test_a_constraint_is_reported_with_its_vehicle_order_and_numbers(run, expected):
    assert_violations(run, expected)


@claims(
    claim("before it", f"{PLAN}; 0 depart v A", Breaks("shift", "vehicle_departure of vehicle v at 0 is before its shift starts at 1", "v"), constraints=["shift"], v={"available_from": 1}),
    claim("before it by the tolerance", f"{PLAN}; 0 depart v A", constraints=["shift"], v={"available_from": 0.5}, tolerance=0.5),
    claim("after it, which is one violation", ONE, Breaks("shift", "vehicle_arrival of vehicle v at 4 is after its shift ends at 3", "v", at="4 arrive v B", repeats=3), constraints=["shift"], v={"available_until": 3}),
    claim("after it by the tolerance", ONE, constraints=["shift"], v={"available_until": 3.5}, tolerance=0.5),
    claim("a late pickup", SLOW, Breaks("shift", "order_pickup of vehicle v at 2 is after its last time for pickups, 1", "v", at="2 pickup v o"), constraints=["shift"], v={"pickups_until": 1}, **WINDOW),
    claim("without the constraint", ONE, v={"available_until": 3}),
)  # fmt: skip
def test_under_shift_a_vehicle_works_within_its_hours(run, expected):
    assert_violations(run, expected)
