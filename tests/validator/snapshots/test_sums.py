"""The earliest time of a deed, the sum that gives it, and the rule behind the bound ("Snapshots" in specs/model.md)."""

import pytest

from tests.validator.snapshots.test_snapshots import LATE, SHIFT, snapshot, vehicle
from tests.validator.snapshots.test_statements import BOTH, DIVERTED, PLAN, TURNS, P, mid_run, report, turned

WAITING, SERVING = snapshot(2, vehicle("A+o/B-o", 1)), snapshot(2, vehicle("A+o/B-o", 1, 2))
FINISHED, LEFT = (snapshot(3, vehicle("A+o/B-o", 1, 2, *times, load="o")) for times in ((3,), (3, 3)))
SLOW_STOP = {"A": {"parking_time": 1, "docking_time": 2, "approach_time": 3, "leave_time": 4}, "o": {"pickup_duration": 5}}  # fmt: skip
ODD = "log-consistency"


def at_b(*times, t=30, **lists):
    return snapshot(t, vehicle("B-o", *times, load="" if lists else "o"), **lists)


def at_a(*times, load=""):
    return snapshot(30, vehicle("A+o/B-o", *times, load=load))


@pytest.mark.parametrize(
    ("run", "instance", "rule", "words"),
    [
        (f"{PLAN}; {LEFT}; {at_b(6)}", {}, "travel-time", "arrives at B at 6, which cannot be before 7: left A at 3, travel to B 4"),
        (f"{PLAN}; {FINISHED}; {at_b(6)}", {}, "travel-time", "before 7: finished at A at 3, travel to B 4"),
        (f"{PLAN}; {SERVING}; {at_b(5)}", {}, "travel-time", "before 6: started at A at 2, travel to B 4"),
        (f"{PLAN}; {WAITING}; {at_b(5)}", {}, "travel-time", "before 6: not yet done in the state of 2, travel to B 4"),
        (f"{PLAN}; {snapshot(1, vehicle('A+o/B-o', 1))}; {at_b(10)}", SLOW_STOP, "service-time",
         "before 20: arrived at A at 1, parking 1, docking 2, approach 3, loading o 5, leaving 4, travel to B 4"),
        (f"{PLAN}; {at_a(1, 1)}", {"parking_time": 1}, "earliest-service", "starts service at A at 1, which cannot be before 2: arrives at A at 1, parking 1"),
        (f"{PLAN}; {at_a(1, 1)}", {"o": {"ready": 2}}, "earliest-service", "before 2: order o not before 2"),
        (f"{PLAN}; {at_a(1, 1, 2, load='o')}", {"docking_time": 2}, "service-time", "finishes service at A at 2, which cannot be before 3: starts service at A at 1, docking 2"),
        (f"{PLAN}; {at_a(1, 29, load='o')}", {"o": {"pickup_duration": 2}}, "service-time", "has handled order o by 30, which cannot be before 31"),
        (f"{BOTH} v:A+o+p; {snapshot(3, vehicle('A+o+p', 1, 2, load='op'))}", {"p": {"pickup_duration": 2}}, "service-time", "has handled order p by 3"),
        (f"{PLAN}@5; {at_a(1, 1, 1, 4, load='o')}", {}, "earliest-departure", "leaves A at 4, which cannot be before 5: earliest start 5"),
        (f"2 request o; 2 decide +o v:A+o/B-o; {at_a(1)}", {"o": {"release": 2}}, ODD, "before 2: not yet done at the decision of 2"),
        (f"{PLAN}; {at_a(1)}", SHIFT | {"v": {"available_from": 2}}, "shift", "before 2: shift from 2"),
        (f'{PLAN}; 2 change o {{"changes": {{"quantity": 2}}}}; {at_a(1, 1)}', {}, "order-lifecycle", "before 2: order o updated at 2"),
        (f"{DIVERTED}; {turned(2.5)}", TURNS, "travel-time", "turns at (2, 0) at 2.5, which cannot be before 3: left A at 1, travel to (2, 0) 2"),
        (f"{PLAN}; {at_b(4, 5)}", LATE | {"o": {"latest_delivery": 4}}, "latest-service", "starts the delivery service of order o after its latest time 4, not before 5"),
        (f"{PLAN}; {at_a(1, 5)}", LATE | {"o": {"latest_pickup": 4}}, "latest-service", "starts the pickup service of order o"),
        (f"{PLAN}; {at_a(1, 5, load='o')}", SHIFT | {"v": {"pickups_until": 4}}, "shift", "picks up order o after its last time for pickups, 4, not before 5"),
        (f"{PLAN}; {at_b(4, 4, delivered='o')}", SHIFT | {"v": {"available_until": 5}, "o": {"delivery_duration": 2}}, "shift", "delivers order o after its shift ends at 5, not before 6"),
        (f"{PLAN}; {at_a(1, 4, load='o')}", SHIFT | {"v": {"available_until": 5}, "o": {"pickup_duration": 2}}, "shift", "picks up order o after its shift ends at 5"),
        # The rule is one whose durations alone explain the gap, or else the last that adds to it.
        (f"{PLAN}; {LEFT}; {at_b(7)}".replace(LEFT, WAITING), {"A": {"docking_time": 3}}, "travel-time", "before 9"),
        (f"{PLAN}; {WAITING}; {at_b(7)}", {"A": {"docking_time": 5}}, "travel-time", "before 11"),
        (f"{PLAN}; {WAITING}; {at_b(6)}", {"A": {"docking_time": 5}}, "service-time", "before 11"),
        (f"{PLAN}; {WAITING}; {at_b(6)}", {"A": {"parking_time": 6}}, "earliest-service", "before 11"),
        (f"{PLAN}; {WAITING}; {at_b(2)}", {"A": {"docking_time": 3}}, "travel-time", "before 9"),
        (f"{PLAN}; {WAITING}; {at_b(2)}", {"A": {"docking_time": 3, "leave_time": 1}, "B": {"x": 3}}, "travel-time", "before 9"),
        (f"{PLAN}; {WAITING}; {at_b(1.5)}", {"A": {"docking_time": 3}}, ODD, "before 9"),
        (f"0 request o; 0 decide +o v:{'B/A/' * 5}B; {snapshot(50, vehicle('B', 43))}", {}, "travel-time", f"{', travel to B 4, travel to A 4' * 4}, 3 more that take 12"),
    ],
)  # fmt: skip
def test_a_deed_that_is_too_soon_or_too_late(run, instance, rule, words):
    (found,) = report(run, **instance).violations
    assert (found.rule, found.vehicle) == (rule, "v") and words in found.message


@pytest.mark.parametrize(
    ("run", "instance", "words"),
    [
        (mid_run(vehicle("A", 5)).replace('"v"', '"x"'), {}, 'vehicle "x" is not'),
        (mid_run(vehicle("X", 5)), {}, 'location "X", in the state of vehicle v,'),
        (mid_run(vehicle("A", 5, load="x")), {}, 'order "x", in the state of vehicle v,'),
        (mid_run(vehicle("A", 5, load="o"), vehicle("A", 5, load="o")), {}, "vehicle v already does"),
        (mid_run(vehicle("A", 5, None, 6)), {}, "a service finish, but no service start"),
        (mid_run(vehicle("A/B", 5, 6, None, 7)), {}, "a departure, but no service finish"),
        (mid_run(vehicle("A", 5, 4)), {}, "its arrival at 5, after the service start at 4"),
        (mid_run(vehicle("A", 10)), {}, "its arrival at 10, after the state itself at 9"),
        (mid_run(vehicle("A", -1, 3)), {}, "its arrival at -1, before the run starts at 0"),
        (f"{PLAN}; {SERVING}; {at_a(1)}", {}, "no service start, but that was at 2"),
        (f"{PLAN}; {SERVING}; {at_a(1, 3)}", {}, "its service start at 3, but that was at 2"),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o@3', 0))}", {}, "the earliest start 3, but its plan none"),
        (f"{PLAN}; {snapshot(9, vehicle('C+o/B-o', 0))}", {}, "at C, but its plan at A"),
        (f"{PLAN}; {snapshot(9, vehicle('A/B-o', 0))}", {}, "but its plan has it deliver none and pick up o"),
        (f"{PLAN}; 0 request p; {snapshot(9, vehicle('A+o/B-o', 0), accepted='op')}", P, "no decision has accepted it"),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0), accepted='op')}", P, "it has not been requested"),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0), delivered='o')}", {}, "no vehicle has delivered it"),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0), delivered='p')}", P, "it has not been requested"),
        (mid_run(vehicle("C+o", 5, 5, 5, load="o")), {}, "has picked up order o at C, but its place for that is A"),
        (mid_run(vehicle("C-p", 5, 5, 5)), P, "has delivered order p at C, but its place for that is B"),
        (mid_run(vehicle("B-o", 5, 5, 5)), {}, "the order is still open"),
        (mid_run(vehicle("A", 5, load="o")), {"v": {"capacity": 0}}, "carries o"),
    ],
)  # fmt: skip
def test_a_statement_that_cannot_be_true_is_named(run, instance, words):
    assert words in report(run, **instance).violations[0].message
