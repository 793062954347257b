"""What the model alone says of breaks and turns. In the validator the completion would cover for these rules."""

import msgspec
import pytest
from msgspec.structs import replace

from dvrp_model import Event, check_event
from specs.faults import LOAD, PLAN
from specs.notation import events
from tests.support.runs import state_after

OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
LOWER = {"timing": "at_least"}
LEFT = f"{PLAN}; {LOAD}"
AT_B = f"{LEFT}; 4 arrive v B"
DIVERTED = "0 request o; 0 decide +o v:B@1; 1 depart v B; 1 decide v:A"
STRAIGHT = {"diversion": True, "travel": {"kind": "euclidean"}}


def turn(t, x, y=0):
    return f'{t} turn v {{"location": "({x}, {y})", "to": "A"}}'


def rules_broken(state, text):
    event = msgspec.convert(events(text)[0], Event)
    return [each.rule for each in check_event(state, event) if each.rule != "missed-event"]


def broken(run, event, changes):
    return set(
        rules_broken(replace(state_after(run, constraints=["shift", "return"], **changes), tolerance=0.5), event)
    )


@pytest.mark.parametrize(
    ("run", "changes", "fits", "breaks", "rule"),
    [
        (f"{LEFT}; 1 {OFF}", {}, f"1.5 {ON}", f"1.75 {ON}", "shift"),
        (f"{LEFT}; 1 {OFF}", {}, f"3 {OFF}", f"3 {ON}", "shift"),
        (f"{AT_B}; 4 start v; 4 {OFF}", {"o": {"delivery_duration": 2}}, f"4.5 {ON}", f"5 {ON}", "shift"),
        (f"{LEFT}; 1 {OFF}; 3 {ON}", LOWER, "5 arrive v B", "4.75 arrive v B", "shift"),
        (f"{LEFT}; 1 {OFF}; 3 {ON}", LOWER, "5 arrive v B", "3.5 arrive v B", "shift"),
        (f"{LEFT}; 1 {OFF}; 3 {ON}", LOWER, "5 arrive v B", "3.25 arrive v B", "travel-time"),
        (f"{LEFT}; 1 {OFF}; 3 {ON}", LOWER, "5 arrive v B", "4 start v", "vehicle-phase"),
        (f"{AT_B}; 4 {OFF}; 6 {ON}", LOWER | {"B": {"parking_time": 2}}, "7 start v", "6.75 start v", "shift"),
        (f"{AT_B}; 4 start v; 4 {OFF}; 6 {ON}", LOWER | {"o": {"delivery_duration": 2}}, "7 deliver v o", "6.75 deliver v o", "shift"),
        (DIVERTED, STRAIGHT, turn(3.5, 2), turn(3.75, 2), "travel-time"),
        (DIVERTED, STRAIGHT, turn(2.5, 2), turn(2.25, 2), "travel-time"),
        (DIVERTED, STRAIGHT, turn(3, 2, 0.45), turn(3, 2, 0.55), "travel-time"),
        (DIVERTED, {"diversion": True}, turn(3, 2, 0.25), turn(3, 2, 0.375), "travel-time"),
        (DIVERTED, STRAIGHT, turn(3, 2), "3 turn v X A", "unknown-id"),
        (LEFT, {}, "4 arrive v B", "4 arrive x B", "unknown-id"),
        (DIVERTED, STRAIGHT | {"travel": None}, turn(9, 2, 7), "9 turn v B C", "plan-adherence"),
        (DIVERTED, STRAIGHT | {"B": {"unknown": True}}, turn(9, 2, 7), "9 turn v C B", "plan-adherence"),
        (DIVERTED, STRAIGHT | {"v": {"end_location": "A", "available_until": 4.5}}, turn(3, 2), turn(3, 2.25), "return"),
    ],
)  # fmt: skip
def test_an_event_that_fits_next_to_one_that_does_not(run, changes, fits, breaks, rule):
    assert (broken(run, fits, changes), broken(run, breaks, changes)) == (set(), {rule})


@pytest.mark.parametrize(
    ("run", "changes"), [(LEFT, LOWER), (AT_B, {}), (f"{AT_B}; 4 start v; 4 deliver v o; 4 finish v", {})]
)
def test_a_vehicle_may_rest_while_it_stands_or_its_trip_is_a_lower_bound(run, changes):
    assert broken(f"{run}; 4 {OFF}", f"9 {ON}", changes) == set()


def test_a_late_return_is_found_once():
    run = f"{AT_B}; 4 start v; 4 deliver v o; 4 finish v; 4 {OFF}"
    state = state_after(run, constraints=["return"], v={"end_location": "A", "available_until": 7})
    assert rules_broken(state, '5 update v {"on_duty": true, "location": "C"}') == ["return"]
