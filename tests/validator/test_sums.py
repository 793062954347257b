"""A finding on time gives the sum that shows it. Each sum here is worked out from "Partial logs" in specs/model.md.

A is 4 from B, and B is 3 from C.
"""

import pytest

from tests.support.cases import case

OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
LOWER, SHIFT = {"timing": "at_least"}, {"constraints": ["shift"]}
PICKED = "0 request o; 1 pickup v o"
LOADED = "0 request o; 1 start v; 1 pickup v o; 1 finish v; 1 depart v B"
THERE = f"{LOADED}; 5 arrive v B"
SLOWER = {"kind": "manhattan", "factors": [{"from": 0, "factor": 3}, {"from": 3, "factor": 1}]}
ONE_WAY = {"travel": {"kind": "matrix", "times": {"B": {"A": 4}}}}
PAST_B = "0 depart v B; 1 arrive v B; 1 depart v C"


def only_violation(run, evidence, given):
    (found,) = case(run, evidence=evidence, **given).report().violations
    return found.rule, found.message.partition(", but ")[2]


@pytest.mark.parametrize(
    ("run", "given", "rule", "objection"),
    [
        ("2 at v B", {}, "travel-time", "that cannot be before 4: the run starts at 0, travel 4"),
        (f"{PICKED}; 4 deliver v o", {}, "travel-time", "that cannot be before 5: left A at 1, travel 4"),
        (f"{PICKED}; 4 deliver v o", {"diversion": True}, "travel-time", "that cannot be before 5: left A at 1, travel 4"),
        (f"{PICKED}; 4 deliver v o", {"B": {"parking_time": 2, "docking_time": 3, "approach_time": 5}, "o": {"delivery_duration": 6}}, "travel-time",
         "that cannot be before 21: left A at 1, travel 4, parking 2, docking 3, approach 5, unloading 6"),
        (f"{PICKED}; 6 deliver v o", {"A": {"leave_time": 2}}, "service-time", "that cannot be before 7: its last step, at A, is at 1, leave time 2, travel 4"),
        (f"{PICKED}; 2 deliver v o", {"o": {"delivery": "A", "delivery_duration": 2}}, "service-time", "that cannot be before 3: its last step, at A, is at 1, unloading 2"),
        (f"{PICKED}; 6 deliver v o", {"travel": SLOWER}, "travel-time", "that cannot be before 7: left A at 1, travel, with any wait for a better factor, 6"),
        (f"{PICKED}; 2 deliver v o", {"o": {"delivery_duration": 2}, "ignore": ["travel-time"]}, "service-time", "that cannot be before 3: left A at 1, unloading 2"),
        (f"{PICKED}; 3 deliver v o", {"header": {"rounded": 1}}, "travel-time", "that cannot be before 5: left A at 1, travel 4 (even with times rounded to 1)"),
        (f"{PICKED}; 4 deliver v o", {"o": {"earliest_delivery": 9}, "ignore": ["earliest-service"]}, "travel-time", "that cannot be before 5: left A at 1, travel 4"),
        (f"{PICKED}; 2 {OFF}; 4 {ON}; 6 deliver v o", SHIFT | {"travel": {"kind": "manhattan", "factors": [{"from": 99, "factor": 2}]}}, "shift", "that cannot be before 7: left A at 1, travel 4, off duty 2"),
        (f"{PICKED}; 9 deliver v o", ONE_WAY, "travel-time", "there is no way from A to B"),
        (f"{PICKED}; 3 at v A; 6 deliver v o", {}, "travel-time", "that cannot be before 7: left A at 3, travel 4"),
        (f"{PICKED}; 5 at v B; 6 deliver v o", {"o": {"delivery_duration": 2}}, "service-time", "that cannot be before 7: it can be at B at 5, unloading 2"),
        (f"{PICKED}; 2 at v C; 4 deliver v o", {"C": {"unknown": True}}, "travel-time", "that cannot be before 5: left A at 1, travel 4"),
        (f"{PICKED}; 2 seen v B", {}, "log-consistency", "that cannot be before 5: left A at 1, travel 4"),
        (PICKED, {"o": {"earliest_pickup": 2}}, "earliest-service", "that cannot be before 2: the window opens at 2"),
        (PICKED, {"o": {"earliest_pickup": 2, "ready": 3}}, "earliest-service", "that cannot be before 3: the order is ready at 3"),
        (f"{PICKED}; 6 deliver v o", {"o": {"earliest_delivery": 6, "delivery_duration": 1}}, "earliest-service", "that cannot be before 7: the window opens at 6, unloading 1"),
        ("2 request o; 3 pickup v o", {"o": {"release": 2, "pickup_duration": 2}}, "earliest-service", "that cannot be before 4: the order is requested at 2, loading 2"),
        ('0 request o; 2 change o {"changes": {"pickup_duration": 2}}; 3 pickup v o', {}, "earliest-service", "that cannot be before 4: the order is updated at 2, loading 2"),
        ('2 update x {"details": {"id": "x", "location": "B"}}; 3 at x C', {}, "travel-time", "that cannot be before 5: it joins at 2, travel 3"),
        ('2 update v {"location": "B"}; 3 at v C', {}, "travel-time", "that cannot be before 5: it comes on duty at 2, travel 3"),
        ("5 at v B", SHIFT | {"v": {"available_from": 2, "available_until": 9}}, "shift", "that cannot be before 6: its shift starts at 2, travel 4"),
        (f"{PICKED}; 2 {OFF}; 4 {ON}; 6 deliver v o", SHIFT, "shift", "that cannot be before 7: left A at 1, travel 4, off duty 2"),
        (f"{PICKED}; 2 {OFF}; 9 at v B", SHIFT, "shift", "it has gone off duty before it could have done that"),
        (PICKED, SHIFT | {"v": {"available_until": 2}, "A": {"leave_time": 2}}, "shift", "that work cannot be done before 3 (its last event is at 1, leave time 2), and its shift ends at 2"),
        ("9 at v B", SHIFT | {"v": {"available_until": 3}}, "shift", "that work cannot be done before 4 (the run starts at 0, travel 4), and its shift ends at 3"),
    ],
)  # fmt: skip
def test_on_order_evidence(run, given, rule, objection):
    assert only_violation(run, "orders", given) == (rule, objection)


@pytest.mark.parametrize(
    ("run", "given", "rule", "objection"),
    [
        (f"{LOADED}; 4 arrive v B", {}, "travel-time", "that cannot be before 5: left A at 1, travel 4"),
        (f"{LOADED}; 6 arrive v B", {}, "travel-time", "that is due at 5: left A at 1, travel 4"),
        (f"{LOADED}; 6 arrive v B", ONE_WAY, "travel-time", "there is no way from A to B"),
        (f"{LOADED}; 6 seen w", ONE_WAY, "travel-time", "there is no way"),
        (f"{LOADED}; 6 seen w", {}, "travel-time", "the log goes on to 6 without that"),
        ("0 depart v C; 6 seen v B; 8 arrive v C", LOWER, "travel-time", "that cannot be before 9: observed on the way at 6, the rest takes 3"),
        ("0 depart v C; 8 seen v B; 9 seen v A", LOWER, "log-consistency", "that cannot be before 12: observed at B at 8, travel 4"),
        (f"{PAST_B}; 6 arrive v C", {"B": {"unknown": True}}, "travel-time", "that cannot be before 7: left A at 0, travel past an unknown place 7"),
        (f"{THERE}; 6 start v", {"B": {"parking_time": 2}}, "earliest-service", "that cannot be before 7: arrived at 5, parking 2"),
        (f"{THERE}; 6 depart v C", {"B": {"parking_time": 2}}, "earliest-service", "that cannot be before 7: arrived at 5, parking 2"),
        (f"{THERE}; 7 start v; 7 finish v; 8 start v", {"B": {"parking_time": 2}}, "earliest-service", "that cannot be before 9: it is free from 7, parking 2"),
        (f"{THERE}; 5 start v; 6 finish v", {"B": {"docking_time": 2}}, "service-time", "that cannot be before 7: its service starts at 5, docking 2"),
        (f"{THERE}; 5 start v; 6 deliver v o", {"B": {"docking_time": 2}, "o": {"delivery_duration": 3}}, "service-time", "that cannot be before 10: its service starts at 5, docking 2, unloading 3"),
        (f"{THERE}; 5 start v; 5 deliver v o; 8 finish v", {"B": {"leave_time": 2}}, "service-time", "that is due at 7: its last step is at 5, leave time 2"),
        ("0 request o; 0 request p; 1 start v; 2 pickup v o; 3 pickup v p", {"o": {"pickup_duration": 1}, "p": {"pickup_duration": 2}}, "service-time", "that cannot be before 4: its last step is at 2, loading 2"),
        (f"{THERE}; 5 start v; 5 deliver v o", {"o": {"earliest_delivery": 6}}, "earliest-service", "its service has started by 5, and may not before 6: the window opens at 6"),
        ("0 start v; 0 request o; 0 pickup v o", {}, "earliest-service", "its service has started before the order was requested, or last updated"),
        (f"{THERE}; 5 start v", SHIFT | {"v": {"available_until": 6}, "B": {"docking_time": 2}}, "shift", "that work cannot be done before 7 (its last event is at 5, docking 2), and its shift ends at 6"),
    ],
)  # fmt: skip
def test_on_execution_evidence(run, given, rule, objection):
    assert only_violation(run, "execution", given) == (rule, objection)


@pytest.mark.parametrize(
    ("run", "given", "words"),
    [
        (f"{LOADED}; 6 seen w", {}, "is to arrive at B at 5 (left A at 1, travel 4)"),
        (f"{THERE}; 5 start v; 9 seen w", {"o": {"delivery_duration": 2}}, "at B at 7 (its last event is at 5, the longest step left takes 2)"),
    ],
)  # fmt: skip
def test_what_is_overdue_when_the_log_ends(run, given, words):
    (found,) = case(run, evidence="execution", **given).report().violations
    assert words in found.message and found.vehicle == "v"


@pytest.mark.parametrize(
    ("run", "given", "rule", "words"),
    [
        ("0 request o; 0 request p; 0 pickup v o; 4 at v B; 8 pickup v p", {"o": {"group": "g"}, "p": {"group": "g"}}, "no-split", "group g"),
        ("0 request o; 0 request p; 0 pickup v o; 2 pickup v p", {"o": {"group": "g"}, "p": {"group": "g"}}, "no-split", "the visit that took the rest of group g"),
        ("0 request o; 2 pickup v o", {"o": {"latest_pickup": 0}}, "latest-service", "starts at 2 at the earliest, 2 after the order's latest time 0"),
        ("0 request o; 0 pickup v o; 5 deliver v o", {"o": {"max_ride": 0}}, "ride-time", "at least 5 from its pickup at 0 to the start of this service, but its longest ride is 0"),
        ("0 request o; 0 pickup v o; 5 deliver v o", {"o": {"max_ride": 3}}, "ride-time", "its longest ride is 3"),
    ],
)  # fmt: skip
def test_a_limit_is_named_with_its_numbers(run, given, rule, words):
    (found,) = case(run, evidence="orders", constraints=[rule], **given).report().violations
    assert found.rule == rule and words in found.message
