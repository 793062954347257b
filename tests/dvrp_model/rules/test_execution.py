"""How a vehicle carries out its plan, in a full trace."""

from specs.faults import (
    DURATIONS,
    LOAD,
    PLAN,
    WINDOW,
    P,
)
from tests.support.cases import Breaks, assert_violations, claim, claims
from tests.support.runs import (
    AT_A,
    BOTH,
    load,
    plan,
)

TO_B = "1 request o; 1 decide -o v:B; 1 depart v B"
FROM_1 = {"o": {"release": 1}}
SERVING = f"{plan(1)}; 1 depart v A; 1 arrive v A; 1 start v"
SLOWLY = {"o": {"release": 1, "pickup_duration": 2}, "docking_time": 1, "A": {"approach_time": 0.5, "leave_time": 0.25}}
QUEUED = "0 request o; 0 decide -o v:B w:B@1; 0 depart v B; 1 depart w B; 4 arrive v B"


@claims(
    claim("early", f"{TO_B}; 4 arrive v B", Breaks("travel-time", "vehicle v gets from A to B in 3 (1 to 4), but the trip takes 4", "v"), **FROM_1),
    claim("late", f"{TO_B}; 6 arrive v", Breaks("travel-time", "vehicle v gets from A to B in 5 (1 to 6), but the trip takes 4", "v"), **FROM_1),
    claim("early by the tolerance", f"{TO_B}; 4.5 arrive v B", tolerance=0.5, **FROM_1),
    claim("late by the tolerance", f"{TO_B}; 5.5 arrive v B", tolerance=0.5, **FROM_1),
    claim("early for a lower bound", f"{TO_B}; 4 arrive v B", Breaks("travel-time", "...but the trip takes at least 4", "v"), timing="at_least", **FROM_1),
    claim("late for a lower bound", f"{TO_B}; 60 arrive v B", timing="at_least", **FROM_1),
    claim("at any time, if none is stated", f"{TO_B}; 1 arrive v B", travel=None, **FROM_1),
    claim("by the factor at the departure", f"{TO_B}; 9 arrive v B", travel={"kind": "manhattan", "factors": [{"from": 1, "factor": 2}, {"from": 2, "factor": 1}]}, **FROM_1),
)  # fmt: skip
def test_a_trip_takes_the_time_stated_at_its_departure(run, expected):
    assert_violations(run, expected)


@claims(
    claim("while parking", f"{TO_B}; 5 arrive v B; 6 start v", Breaks("earliest-service", "vehicle v starts service at 6, but is parking until 7", "v"), parking_time=2, **FROM_1),
    claim("while parking, by the tolerance", f"{TO_B}; 5 arrive v B; 6.5 start v", parking_time=2, tolerance=0.5, **FROM_1),
    claim("before a pickup window", f"{PLAN}; {AT_A}; 1 start v", Breaks("earliest-service", "vehicle v starts the pickup service of order o at 1, but may not before 2", "v"), **WINDOW),
    claim("before a window, by the tolerance", f"{PLAN}; {AT_A}; 1.5 start v", tolerance=0.5, **WINDOW),
    claim("before the order is ready", f"{PLAN}; {AT_A}; 2 start v", Breaks("earliest-service", "...may not before 3", "v"), o={"earliest_pickup": 2, "ready": 3}),
    claim("before a delivery window", f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v", Breaks("earliest-service", "vehicle v starts the delivery service of order o at 4, but may not before 5", "v"), o={"earliest_delivery": 5}),
    claim("before the window of an order that joined the visit", f"{PLAN}; {AT_A}; 1 request p; 1 decide +p v:^+o+p; 2 start v", Breaks("earliest-service", "...order p at 2, but may not before 5", "v"), p={"release": 1, "earliest_pickup": 5}, **WINDOW),
)  # fmt: skip
def test_service_waits_for_parking_and_for_every_window(run, expected):
    assert_violations(run, expected)


@claims(
    claim("docking, approach, loading and leaving", f"{SERVING}; 4.5 pickup v o; 4.75 finish v", **SLOWLY),
    claim("a quick pickup", f"{SERVING}; 4 pickup v o", Breaks("service-time", "vehicle v has loaded order o at 4, 3 after its service start, but that takes 3.5 (until 4.5)", "v", "o"), **SLOWLY),
    claim("a slow finish", f"{SERVING}; 4.5 pickup v o; 5 finish v", Breaks("service-time", "vehicle v finishes its service at 5, 0.5 after its last order, but that takes 0.25 (until 4.75)", "v"), **SLOWLY),
    claim("a quick delivery", f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 5 deliver v o", Breaks("service-time", "vehicle v has unloaded order o at 5, 1 after its service start, but that takes at least 2 (until 6)", "v", "o"), o={"delivery_duration": 2}, timing="at_least"),
    claim("a service from time 0", f"{PLAN}; {AT_A}; 0 start v; 1 pickup v o", Breaks("service-time", "...1 after its service start, but that takes 3 (until 3)", "v", "o"), **DURATIONS),
    claim("slow, for lower bounds", f"{SERVING}; 9 pickup v o; 20 finish v", timing="at_least", **SLOWLY),
    claim("a visit without work only docks", "1 request o; 1 decide -o v:A; 1 depart v A; 1 arrive v A; 1 start v; 2 finish v", **SLOWLY),
)  # fmt: skip
def test_each_step_of_a_service_takes_its_stated_time(run, expected):
    assert_violations(run, expected)


@claims(
    claim("the dock is handed on", f"{QUEUED}; 4 start v; 5 arrive w B; 7 finish v; 7 start w; 10 finish w", B={"docks": 1}, docking_time=3),
    claim("there are two docks", f"{QUEUED}; 4 start v; 5 arrive w B; 5 start w", B={"docks": 2}, docking_time=3),
    claim("the dock is serving", f"{QUEUED}; 4 start v; 5 arrive w B; 5 start w", Breaks("dock-capacity", "vehicle w starts service at B, whose 1 dock is serving v", "w"), B={"docks": 1}, docking_time=3),
    claim("the dock is due to another", f"{QUEUED}; 5 arrive w B; 5 start w", Breaks("dock-queue", "vehicle w, at B since 5, takes the dock of vehicle v, which has waited since 4", "w"), B={"docks": 1}, timing="at_least"),
    claim("both hold a dock", f"{QUEUED}; 5 arrive w B; 5 start w", B={"docks": 2}, timing="at_least"),
)  # fmt: skip
def test_docks_are_granted_in_the_order_of_arrival(run, expected):
    assert_violations(run, expected)


@claims(
    claim("leaves without a plan", "0 request o; 0 depart v B", Breaks("plan-adherence", "vehicle v leaves for B, but its plan has no next visit", "v")),
    claim("leaves for nowhere", "0 request o; 0 depart v", Breaks("plan-adherence", "vehicle v leaves for some place, but its plan has no next visit", "v")),
    claim("leaves for another place", f"{PLAN}; 0 depart v C", Breaks("plan-adherence", "vehicle v leaves for C, but its next visit is at A", "v")),
    claim("arrives at another place", f"{PLAN}; {LOAD}; 4 arrive v C", Breaks("plan-adherence", "vehicle v is at C, but its next visit is at B", "v")),
    claim("names no places", f"{PLAN}; 0 depart v; 0 arrive v"),
    claim("finishes with work left", f"{PLAN}; {AT_A}; 0 start v; 0 finish v", Breaks("plan-adherence", "vehicle v is to pick up order o next at A, not to finish", "v")),
    claim("works beyond its list", f"0 request o; 0 decide +o v:A; {AT_A}; 0 start v; 0 pickup v o", Breaks("plan-adherence", "vehicle v is to finish next at A, not to pick up order o", "v", "o")),
    claim("delivers out of order", f"{BOTH}; 0 decide +o +p v:A+o+p/B-o-p; {load(0, 'op')}; 4 arrive v B; 4 start v; 4 deliver v p", Breaks("plan-adherence", "vehicle v is to deliver order o next at B, not to deliver order p", "v", "p"), **P),
    claim("picks up before it delivers", f"{BOTH}; 0 decide +o +p v:A+o/B+p-o; {LOAD}; 4 arrive v B; 4 start v; 4 pickup v p", Breaks("plan-adherence", vehicle="v", order="p"), p={"pickup": "B"}),
    claim("leaves too early", "0 request o; 0 decide -o v:B@2; 1 depart v B", Breaks("earliest-departure", "vehicle v leaves for B at 1, but the visit's earliest start is 2", "v")),
    claim("leaves without the decision that its wait imposes", "0 request o; 0 decide -o v:B@2; 2 depart v B",
          Breaks("earliest-departure", "vehicle v leaves for B at 2, without waiting for the decision that the end of its postponement at 2 imposes", "v"),
          decisions={"on": ["order_request", "departure_postponement_expiration"]}),
    claim("skips a phase", f"{PLAN}; {AT_A}; 0 pickup v o", Breaks("vehicle-phase", "order_pickup of vehicle v, which is waiting for service and not under service", "v", "o")),
)  # fmt: skip
def test_a_vehicle_does_what_its_plan_says(run, expected):
    assert_violations(run, expected)
