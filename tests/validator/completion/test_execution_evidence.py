"""What a log of movements and services may leave out, and what it may not. A is 4 from B."""

# A table reads best with one case on a line.
import pytest

import dvrp
from specs.notation import trace
from tests.support.records import OFF, ON

LOADED = "0 request o; 0 start v; 0 pickup v o; 0 finish v; 0 depart v B"
DONE = f"{LOADED}; 4 arrive v B; 4 start v; 4 deliver v o; 4 finish v"
IDLE = "0 request o; 0 reject o"
QUEUE = f"{IDLE}; 0 depart v B; 1 depart w B; 4 arrive v B; 5 arrive w B; 5 start w; 5 finish w"
DOCK = {"B": {"docks": 1}}

#: A claim, a run, its instance, and the verdict or the rules that it breaks.
CASES = [
    ("a trip of no length may be left out", DONE, {}, "conforms"),
    ("its parking is still owed", "0 request o; 1 start v", {"parking_time": 2}, ["earliest-service"]),
    ("half of such a trip may not", "0 request o; 0 arrive v A", {}, ["vehicle-phase"]),
    ("a service of nothing may be left out", f"{IDLE}; 0 depart v B; 4 arrive v B; 4 depart v A; 8 arrive v A", {}, "conforms"),
    ("not before parking is over", f"{IDLE}; 0 depart v B; 4 arrive v B; 5 depart v A", {"parking_time": 2}, ["earliest-service"]),
    ("not where docking takes time", f"{IDLE}; 0 depart v B; 4 arrive v B; 9 depart v A", {"docking_time": 2}, ["vehicle-phase"]),
    ("a vehicle that still has to dock is unfinished", f"{IDLE}; 0 depart v B; 4 arrive v B", {"docking_time": 2}, "incomplete"),
    ("a service takes only orders requested before it", "0 start v; 0 request o; 0 pickup v o", {}, ["earliest-service"]),
    ("deliveries come before pickups", f"0 request p; {LOADED}; 4 arrive v B; 4 start v; 4 pickup v p; 4 deliver v o", {"p": {"pickup": "B"}}, ["vehicle-phase"]),
    ("an arrival is overdue", f"{LOADED}; 5 request p", {"p": {"release": 5}}, ["travel-time"]),
    ("not at its own instant", f"{LOADED}; 4 request p", {"p": {"release": 4}}, "incomplete"),
    ("nor under at_least", f"{LOADED}; 5 request p", {"p": {"release": 5}, "timing": "at_least"}, "incomplete"),
    ("a service is overdue", "0 request o; 0 start v; 5 request p", {"p": {"release": 5}, "o": {"pickup_duration": 4}}, ["service-time"]),
    ("not while an order could be loading", "0 request o; 0 start v; 5 request p", {"p": {"release": 5}, "o": {"pickup_duration": 5}}, "incomplete"),
    ("unless it was not ready when the service started", "0 request o; 0 start v; 5 request p", {"p": {"release": 5}, "o": {"pickup_duration": 5, "ready": 1}}, ["service-time"]),
    ("or was requested after that", "0 start v; 0 request o; 5 request p", {"p": {"release": 5}, "o": {"pickup_duration": 5}}, ["service-time"]),
    ("or does not fit", "0 request o; 0 start v; 5 request p", {"p": {"release": 5}, "o": {"pickup_duration": 5, "quantity": 2}, "v": {"capacity": 1}}, ["service-time"]),
    ("a trip without a way never ends", LOADED, {"travel": {"kind": "matrix", "times": {}}}, ["travel-time"]),
    ("a break is no driving time", f'{LOADED}; 1 update v {{"on_duty": false}}; 3 update v {{"on_duty": true}}; 5 arrive v B', {"constraints": ["shift"], "timing": "at_least"}, ["shift"]),
    ("a vehicle that leaves unserved was not in the queue", f"{QUEUE}; 6 depart v A; 10 arrive v A", DOCK, "conforms"),
    ("one that is served later was passed", f"{QUEUE}; 6 start v; 6 finish v", DOCK, ["dock-queue"]),
    ("a moving vehicle is not where it left", f"{LOADED}; 2 seen v A", {}, ["log-consistency"]),
    ("it may be at a place on its way", f"{IDLE}; 0 depart v C; 4 seen v B; 7 arrive v C", {}, "conforms"),
    ("nor at two places too soon after each other", f"{IDLE}; 0 depart v C; 6 seen v B; 7 seen v A; 20 arrive v C", {"timing": "at_least"}, ["log-consistency"]),
    ("nor where it could get only by driving in a break", f"{IDLE}; 0 depart v C; 1 {OFF}; 5 seen v B", {"timing": "at_least", "constraints": ["shift"]}, ["shift"]),
    ("a service must be able to finish in the shift", f"{LOADED}; 4 arrive v B; 4 start v; 4 deliver v o", {"constraints": ["shift"], "v": {"available_until": 5}, "B": {"leave_time": 2}}, ["shift"]),
    ("also after a break", f"{LOADED}; 4 arrive v B; 4 start v; 4 deliver v o; 5 {OFF}; 9 {ON}", {"constraints": ["shift"], "v": {"available_until": 9.5}, "B": {"leave_time": 2}, "timing": "at_least"}, ["shift"]),
    ("a service that is left out needs a dock", f"{IDLE}; 0 depart w B; 1 depart v B; 4 arrive w B; 4 start w; 5 arrive v B; 6 depart v A", DOCK | {"timing": "at_least"}, ["dock-capacity"]),
    ("a slow one has the rest still to drive", f"{IDLE}; 0 depart v C; 6 seen v B; 7 arrive v C", {"timing": "at_least"}, ["travel-time"]),
]  # fmt: skip


@pytest.mark.parametrize(("run", "instance", "expected"), [each[1:] for each in CASES], ids=[e[0] for e in CASES])
def test_execution_evidence(run, instance, expected):
    report = dvrp.validate(trace(run, "execution", **instance))
    assert ([each.rule for each in report.violations] or report.verdict) == expected


def test_a_replay_fills_in_what_is_left_out():
    state = dvrp.replay(trace("0 request o; 5 start v", "execution", parking_time=2))[-1]
    assert (state.vehicles["v"].phase, state.vehicles["v"].origin.arrival) == ("serving", 3)


def test_a_shift_that_ends_much_later_is_not_named_for_a_service_that_starts_too_soon():
    order = {"id": "o", "pickup": "A", "delivery": "A", "release": 0, "earliest_pickup": 7}
    vehicle = {"id": "v", "location": "A", "available_until": 100}
    instance = {"locations": [{"id": "A"}], "vehicles": [vehicle], "orders": [order], "constraints": ["shift"]}
    log = [
        {"format": "dvrp-trace/1", "evidence": "execution", "instance": instance},
        {"t": 0, "event": "order_request", "order": "o"},
        {"t": 5, "event": "service_start", "vehicle": "v"},
        {"t": 5, "event": "order_pickup", "vehicle": "v", "order": "o"},
    ]
    (violation,) = dvrp.validate(log).violations
    assert "its service has started by 5, and may not before 7: the window opens at 7" in violation.message
