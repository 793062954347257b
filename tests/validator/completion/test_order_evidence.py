"""A log of pickups and deliveries breaks no rule exactly if some run has them. A is 4 from B, and B is 3 from C."""

# A table reads best with one case on a line.
import pytest

import dvrp
from specs.notation import trace
from validator.completion.visits import MOST_CANDIDATES

OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
BOTH = "0 request o; 0 request p"
SHIFT, HARD = {"constraints": ["shift"]}, {"constraints": ["latest-service"]}
GROUP = {"o": {"group": "g"}, "p": {"group": "g"}, "constraints": ["no-split"]}
SHORTCUT = {"kind": "matrix", "times": {"A": {"B": 20, "C": 1}, "C": {"B": 2}}}


def judged(run, options=None, **instance):
    return dvrp.validate(trace(run, "orders", **instance), **options or {})


def broken(run, options=None, **instance):
    return [each.rule for each in judged(run, options, **instance).violations]


#: A claim; a run whose last event is at {t}; the instance; the earliest t; the rule that half a unit less breaks.
EARLIEST = [
    ("the trip", "0 request o; 0 pickup v o; {t} deliver v o", {}, 4, "travel-time"),
    ("parking, also at the start", "0 request o; {t} pickup v o", {"parking_time": 3}, 3, "service-time"),
    ("docking, approach and loading", "0 request o; {t} pickup v o", {"docking_time": 1, "A": {"approach_time": 2}, "o": {"pickup_duration": 4}}, 7, "service-time"),
    ("the leave time", "0 request o; 0 pickup v o; {t} deliver v o", {"A": {"leave_time": 2}}, 6, "service-time"),
    ("loading after the request", "5 request o; {t} pickup v o", {"o": {"release": 5, "pickup_duration": 2}}, 7, "earliest-service"),
    ("loading after the order is ready", "0 request o; {t} pickup v o", {"o": {"ready": 5, "pickup_duration": 2}}, 7, "earliest-service"),
    ("driving and parking before the request", "5 request o; {t} pickup v o", {"o": {"release": 5, "pickup": "B"}, "parking_time": 2}, 6, "service-time"),
    ("a shared visit docks once", f"{BOTH}; 2 pickup v o; {{t}} pickup v p", {"docking_time": 2, "p": {"pickup_duration": 1}}, 3, "service-time"),
    ("a window that opens after the shared start", f"{BOTH}; 2 pickup v o; {{t}} pickup v p", {"docking_time": 2, "p": {"pickup_duration": 1, "earliest_pickup": 1}}, 5, "earliest-service"),
    ("a delivery after a pickup is a new visit", "0 request o; 2 pickup v o; {t} deliver v o", {"parking_time": 2, "o": {"delivery": "A"}}, 4, "service-time"),
    ("a detour that is quicker", "0 request o; 0 pickup v o; {t} deliver v o", {"travel": SHORTCUT}, 3, "travel-time"),
    ("parking on the detour", "0 request o; 1 pickup v o; {t} deliver v o", {"travel": SHORTCUT, "parking_time": 1}, 6, "service-time"),
    ("waiting for a better factor", "0 request o; 0 pickup v o; {t} deliver v o", {"travel": {"kind": "manhattan", "factors": [{"from": 0, "factor": 5}, {"from": 6, "factor": 1}]}}, 10, "travel-time"),
    ("a stop on the way for a better factor", "0 request o; 0 pickup v o; {t} deliver v o", {"o": {"delivery": "C"}, "travel": {"kind": "manhattan", "factors": [{"from": 0, "factor": 2}, {"from": 8, "factor": 1}]}}, 11, "travel-time"),
    ("the shift's start", "0 request o; {t} pickup v o", SHIFT | {"v": {"available_from": 2}, "o": {"pickup": "B"}}, 6, "shift"),
    ("a break in mid-trip", f"0 request o; 0 pickup v o; 1 {OFF}; 3 {ON}; {{t}} deliver v o", SHIFT, 6, "shift"),
    ("staying at a place", "0 request o; 0 pickup v o; 2 at v A; {t} deliver v o", {}, 6, "travel-time"),
    ("parking before a position", "0 request o; 3 pickup v o; 8 at v B; {t} deliver v o", {"parking_time": 3}, 10, "service-time"),
    ("passing a place", "0 request o; 3 pickup v o; 7 at v B; {t} deliver v o", {"parking_time": 3, "o": {"delivery": "C"}}, 13, "service-time"),
    ("an observed place", "0 request o; 0 pickup v o; {t} seen v B", {}, 4, "log-consistency"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("run", "instance", "t", "rule"), [each[1:] for each in EARLIEST], ids=[e[0] for e in EARLIEST]
)
def test_an_event_is_possible_from_its_earliest_time_and_not_before(run, instance, t, rule):
    assert broken(run.replace("{t}", str(t)), **instance) == []
    assert broken(run.replace("{t}", str(t - 0.5)), **instance) == [rule]


def test_the_message_gives_the_sum():
    run = "0 request o; 50 pickup v o; 100 deliver v o"
    (found,) = judged(run, parking_time=30, docking_time=20, o={"delivery_duration": 10}).violations
    assert "cannot be before 114: left A at 50, travel 4, parking 30, docking 20, unloading 10" in found.message


def test_a_step_of_no_duration_shares_a_visit_only_at_the_same_instant():
    assert broken(f"{BOTH}; 3 pickup v o; 3 pickup v p", p={}, parking_time=3) == []
    assert broken(f"{BOTH}; 3 pickup v o; 4 pickup v p", p={}, parking_time=3) == ["service-time"]


@pytest.mark.parametrize(
    ("timing", "duration", "late"), [("exact", 2, True), ("at_least", 2, False), ("at_least", 0, True)]
)
def test_only_a_step_with_a_duration_under_at_least_can_have_started_earlier(timing, duration, late):
    order = {"latest_pickup": 1, "pickup_duration": duration}
    assert broken("0 request o; 9 pickup v o", timing=timing, o=order, **HARD) == ["latest-service"] * late


def test_a_slow_service_still_starts_after_the_arrival():
    order = {"latest_delivery": 3.5, "delivery_duration": 2}
    assert broken("0 request o; 0 pickup v o; 9 deliver v o", timing="at_least", o=order, **HARD) == ["latest-service"]


def test_an_order_that_only_its_request_defined_counts_towards_the_shared_start():
    details = '{"details": {"id": "q", "pickup": "A", "delivery": "B", "release": 0, "delivery_duration": 2}}'
    run = f"0 request o; 0 request q {details}; 0 pickup v o; 0 pickup v q; 6 deliver v q; 7 deliver v o"
    assert broken(run, o={"delivery_duration": 1, "latest_delivery": 4}, **HARD) == []


def test_the_first_of_many_steps_can_still_be_where_the_visit_began():
    count = 3 * MOST_CANDIDATES
    order = {"pickup": "A", "delivery": "B", "release": 0, "pickup_duration": 1}
    run = "; ".join([*(f"0 request o{n}" for n in range(count)), *(f"{n + 1} pickup v o{n}" for n in range(count))])
    for latest, found in ((0, []), (-0.5, ["latest-service"])):
        orders = [order | {"id": f"o{n}", "latest_pickup": latest if n == count - 1 else 99} for n in range(count)]
        assert broken(run, orders=orders, **HARD) == found


@pytest.mark.parametrize(
    ("second", "changes", "split"),
    [
        ("0 pickup v p", {}, False),
        ("1 pickup v p", {}, True),
        ("5 pickup v p", {"p": {"group": "g", "pickup_duration": 1}}, False),
        ("5 pickup v p", {"p": {"group": "g", "pickup_duration": 1, "earliest_pickup": 2}}, True),
        ("4 pickup v p", {"p": {"group": "g", "pickup": "B"}}, True),
        ('1 update v {"capacity": 1}; 4 deliver v o; 8 pickup v p', {"v": {"capacity": 5}}, False),
        ('1 update v {"capacity": 5}; 4 deliver v o; 8 pickup v p', {"v": {"capacity": 1}}, False),
    ],
)
def test_a_group_that_fits_is_picked_up_at_one_visit(second, changes, split):
    assert broken(f"{BOTH}; 0 pickup v o; {second}", **GROUP | changes) == ["no-split"] * split


def test_a_vehicle_may_stand_after_its_shift_but_not_drive_or_finish_a_service():
    done, limit = "0 request o; 0 pickup v o; 4 deliver v o", SHIFT | {"v": {"available_until": 5}}
    assert broken(f"{done}; 50 at v B", **limit) == []
    assert broken(f"{done}; 50 at v C", **limit) == ["shift"]
    assert broken(done, B={"leave_time": 2}, **limit) == ["shift"]


def test_a_waived_rule_is_counted_and_blames_no_other():
    run, instance = "0 request o; 4 pickup v o", SHIFT | {"v": {"available_from": 2}, "o": {"pickup": "B"}}
    report = judged(run, {"ignore": ["shift"]}, **instance)
    assert (report.violations, report.waived) == ([], {"shift": 1})


def test_a_trip_that_is_too_fast_is_one_violation():
    assert broken("0 request o; 2 pickup v o; 3 deliver v o", parking_time=2) == ["travel-time"]


@pytest.mark.parametrize(("end", "found"), [(10, []), (9.5, ["shift"])])
def test_a_break_holds_up_the_finish_of_a_service(end, found):
    run = f"0 request o; 0 pickup v o; 4 deliver v o; 5 {OFF}; 9 {ON}"
    assert broken(run, B={"leave_time": 2}, v={"available_until": end}, **SHIFT) == found


@pytest.mark.parametrize("position", ["", "7 at v C;"])
@pytest.mark.parametrize(("t", "found"), [(16, []), (15, ["service-time"])])
def test_a_position_on_the_way_saves_no_parking(position, t, found):
    travel = {"kind": "matrix", "times": {"A": {"C": 5}, "C": {"B": 5}}}
    assert broken(f"0 request o; 2 pickup v o; {position} {t} deliver v o", travel=travel, parking_time=2) == found


def test_the_sum_in_a_message_starts_where_the_vehicle_was_last():
    (violation,) = judged("0 request o; 0 pickup v o; 7 at v C; 9 deliver v o").violations
    assert violation.message.endswith("cannot be before 10: it can be at C at 7, travel 3")
