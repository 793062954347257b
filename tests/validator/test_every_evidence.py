"""Faults that each kind of evidence must find, and their near misses."""

import pytest

import dvrp
from specs.notation import shown, trace
from tests.completion.lowering import rounded
from tests.support.snapshot_logs import snapshot_log

LOADED = """0 request o; 0 decide +o v:A+o/B-o
0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o A; 0 finish v; 0 depart v B"""
DELIVERED = "4 arrive v B; 4 start v; 4 deliver v o B; 4 finish v"
EVIDENCE = ["full", "execution", "orders"]
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'


def broken(text, evidence, **changes):
    return {violation.rule for violation in dvrp.validate(trace(shown(text, evidence), evidence, **changes)).violations}


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_vehicle_does_not_drive_through_its_break(evidence):
    assert broken(f"{LOADED}; 1 {OFF}; 3 {ON}; {DELIVERED}", evidence, constraints=["shift"]) == {"shift"}
    paused = f"{LOADED}; 1 {OFF}; 3 {ON}; {DELIVERED.replace('4', '6')}"
    assert broken(paused, evidence, constraints=["shift"], timing="at_least") == set()


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_vehicle_must_be_able_to_arrive_from_where_it_was_seen(evidence):
    assert broken(f"{LOADED}; 3 seen v A; {DELIVERED}", evidence)
    assert not broken(f"{LOADED}; 0 seen v A; {DELIVERED}", evidence)


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(("until", "rules"), [(6, {"shift"}), (7, set())])
def test_a_service_that_has_begun_must_be_able_to_finish_on_duty(evidence, until, rules):
    limits = {"v": {"available_until": until}, "constraints": ["shift"], "B": {"docking_time": 3}}
    assert broken(f"{LOADED}; 4 arrive v B; 4 start v", evidence, **limits) == rules


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("until", "rules"), [(7, {"return"}), (8, set())])
def test_coming_on_duty_at_home_gains_no_time(evidence, until, rules):
    text = f'{LOADED}; {DELIVERED}; 4 {OFF}; 4 update v {{"on_duty": true, "location": "A"}}'
    limits = {"v": {"end_location": "A", "available_until": until}, "constraints": ["return"]}
    assert broken(text, evidence, **limits) == rules


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("field", "rule"), [("max_ride", "ride-time"), ("latest_delivery", "latest-service")])
def test_an_order_on_board_can_be_too_late_already(evidence, field, rule):
    text, more = f"{LOADED}; 30 seen v C", {"constraints": [rule], "timing": "at_least"}
    assert broken(text, evidence, o={field: 20, "delivery_duration": 1}, **more) == {rule}
    assert broken(text, evidence, o={field: 33, "delivery_duration": 1}, **more) == set()


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize("arrival", ["1", "9"])
def test_a_trip_to_an_unknown_place_may_take_any_time(evidence, arrival):
    assert broken(f"{LOADED}; {DELIVERED.replace('4', arrival)}", evidence, B={"unknown": True}) == set()


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("arrival", "rules"), [(6, {"travel-time"}), (7, set())])
def test_a_route_past_an_unknown_place_is_no_quicker(evidence, arrival, rules):
    text = f"""0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-o/C-p
        0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o A; 0 pickup v p A; 0 finish v; 0 depart v B
        1 arrive v B; 1 start v; 1 deliver v o B; 1 finish v; 1 depart v C
        {arrival} arrive v C; {arrival} start v; {arrival} deliver v p C; {arrival} finish v"""
    assert broken(text, evidence, B={"unknown": True}, p={"delivery": "C"}) == rules


@pytest.mark.parametrize(
    ("changes", "rules"),
    [('{"quantity": 5}', {"capacity"}), ('{"pickup": "C"}', {"pickup-location"}), ('{"quantity": 0.5}', set())],
)
def test_work_after_an_update_must_fit_it_in_a_log_of_snapshots(changes, rules):
    text = f"""0 request o; 0 decide +o v:B+o/C-o; 0 depart v B; 1 change o {{"changes": {changes}}}
        4 arrive v B; 4 start v; 4 pickup v o B; 4 finish v; 4 depart v C"""
    full = trace(text, o={"pickup": "B", "delivery": "C"}, v={"capacity": 1})
    for log in (full, snapshot_log(full)):
        assert {violation.rule for violation in dvrp.validate(log).violations} == rules


def test_two_ticks_that_round_to_one_time_are_two_causes():
    text = "0 request o; 0 decide +o; 2 decide; 4 decide"
    report = dvrp.validate(rounded(trace(text, decisions={"every": 2}), 5, "up"))
    assert (report.violations, report.rules["decision-trigger"]) == ([], "unchecked")


def test_a_rounded_decision_point_far_from_every_tick_has_no_cause():
    log = trace("0 request o; 0 decide ~o=20; 10 decide -o", decisions={"every": 20})
    assert [violation.rule for violation in dvrp.validate(rounded(log, 5, "up")).violations] == ["decision-trigger"]


@pytest.mark.parametrize(("arrival", "verdict"), [(9, "conforms"), (13, "conforms"), (11, "violates")])
def test_a_rounded_departure_may_have_had_either_factor(arrival, verdict):
    text = f"{LOADED.replace('0', '5')}; {DELIVERED.replace('4', str(arrival))}"
    travel = {"kind": "manhattan", "factors": [{"from": 5, "factor": 2}]}
    assert dvrp.validate(rounded(trace(text, o={"release": 4.5}, travel=travel), 1, "up")).verdict == verdict


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("until", "rules"), [(12, set()), (11, {"shift"})])
def test_a_service_may_start_at_the_instant_of_a_break_and_pause(evidence, until, rules):
    text = f"{LOADED}; 4 arrive v B; 4 {OFF}; 4 start v; 10 {ON}; 12 deliver v o B; 12 finish v"
    limits = {"v": {"available_until": until}, "constraints": ["shift"], "timing": "at_least"}
    assert broken(text, evidence, B={"docking_time": 2}, **limits) == rules


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("turn", "rules"), [(1, {"travel-time"}), (3, set())])
def test_a_turn_on_the_way_to_an_unknown_place_takes_its_time(evidence, turn, rules):
    start = LOADED.replace("/B-o", "/C/B-o").replace("depart v B", "depart v C")
    text = f"""{start}; {turn} point {{"callback": true}}; {turn} enforce v:B-o
        {turn} turn v {{"location": {{"x": 3, "y": 0}}, "to": "B"}}; {DELIVERED.replace("4", str(turn + 1))}"""
    decisions = {"on": ["order_request", "callback"]}
    assert broken(text, evidence, C={"unknown": True}, diversion=True, decisions=decisions) == rules


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("most", "rules"), [(9, {"route-limit"}), (10, set())])
def test_a_detour_that_is_observed_counts_for_the_distance(evidence, most, rules):
    text = f"{LOADED}; 7 seen v C; {DELIVERED.replace('4', '10')}"
    assert broken(text, evidence, v={"max_distance": most}, constraints=["route-limit"], timing="at_least") == rules


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("until", "rules"), [(13, {"return"}), (14, set())])
def test_the_way_home_must_fit_from_where_a_vehicle_is_observed(evidence, until, rules):
    limits = {"v": {"end_location": "A", "available_until": until}, "constraints": ["return"], "timing": "at_least"}
    assert broken(f"{LOADED}; 7 seen v C", evidence, **limits) == rules


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_vehicle_from_an_unknown_place_may_be_seen_at_any_time(evidence):
    assert not broken(f"{LOADED}; 50 seen v C; {DELIVERED.replace('4', '53')}", evidence, A={"unknown": True})


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("load", "rules"), [("[]", set()), ('["x"]', {"log-consistency"})])
def test_a_load_may_be_announced_without_a_place(evidence, load, rules):
    seen = f'4 seen v {{"load": {load}, "after_service": true}}'
    text = f"{LOADED}; 4 arrive v B; {seen}; 4 start v; 4 deliver v o B; 4 finish v"
    assert broken(text, evidence) - {"unknown-id"} == rules


def test_a_waived_travel_time_is_no_time_on_the_road():
    text = shown(f"{LOADED}; {DELIVERED.replace('4', '2')}", "execution")
    log = trace(text, "execution", v={"max_driving": 3}, constraints=["route-limit"])
    assert dvrp.validate(log, ignore=["travel-time"]).verdict == "conforms"


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("limit", "status"), [(4.5, "unchecked"), (6, "held")])
@pytest.mark.parametrize("rule", ["latest-service", "shift"])
def test_rounded_times_cannot_hold_a_limit_that_is_near(evidence, rule, limit, status):
    limits = {"o": {"latest_delivery": limit}, "v": {"available_until": limit}, "constraints": [rule]}
    log = trace(shown(f"{LOADED}; {DELIVERED}", evidence), evidence, **limits)
    assert dvrp.validate(rounded(log, 1, "down")).rules[rule] == status


def test_a_snapshot_may_first_show_a_vehicle_where_it_has_come_on_duty():
    full = trace(f'{LOADED}; {DELIVERED}; 5 {OFF}; 6 update v {{"on_duty": true, "location": "C"}}')
    assert [dvrp.validate(log).verdict for log in (full, snapshot_log(full))] == ["conforms", "conforms"]


@pytest.mark.parametrize("evidence", ["execution", "orders"])
@pytest.mark.parametrize(("parking", "conforms"), [(1, True), (1.5, False)])
def test_a_vehicle_that_comes_on_duty_may_have_parked_there_before_its_break(evidence, parking, conforms):
    """The way from A to B takes 4."""
    back = 'update v {"on_duty": true, "location": "B"}'
    text = f"0 request o; 0 depart v B; 4 arrive v B; 5 {OFF}; 9 {back}; 9 start v; 9 pickup v o B"
    changes = {"o": {"pickup": "B", "delivery": "A"}, "parking_time": parking, "constraints": ["shift"]}
    assert (not broken(text, evidence, **changes)) == conforms


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_an_update_that_names_the_last_place_says_that_the_vehicle_is_still_there(evidence):
    at_a = 'update v {"location": "A"}'
    assert broken(f"{LOADED}; 3 {at_a}; {DELIVERED}", evidence) and not broken(
        f"{LOADED}; 0 {at_a}; {DELIVERED}", evidence
    )


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize(("start", "rules"), [(0.5, set()), (1.5, {"time-order", "release-time"})])
def test_a_rounded_log_may_begin_less_than_a_step_before_its_run(evidence, start, rules):
    lines = trace(shown("0 request o; 0 decide +o", evidence), evidence, start_time=start, o={"release": start})
    found = {violation.rule for violation in dvrp.validate([lines[0] | {"rounded": 1}, *lines[1:]]).violations}
    assert found <= rules and bool(found) == bool(rules)


@pytest.mark.parametrize(("turn", "rules"), [(2, set()), (5, set()), (3.5, {"travel-time"})])
def test_a_rounded_turn_may_follow_either_factor(turn, rules):
    text = f'0 request o; 0 decide -o v:B@1; 1 depart v B; {turn} request p; {turn} decide -p v:A; {turn} turn v {{"location": {{"x": 1, "y": 0}}, "to": "A"}}'
    travel = {"kind": "manhattan", "factors": [{"from": 1, "factor": 4}]}
    header, *events = trace(text, travel=travel, diversion=True, p={"release": turn})
    assert {violation.rule for violation in dvrp.validate([header | {"rounded": 0.5}, *events]).violations} == rules


def test_the_updated_window_of_a_cancelled_order_may_hold_up_a_service_at_a_dock():
    text = '0 request o; 0 decide +o v:A+o@1; 0 change o {"changes": {"ready": 3}}; 1 depart v A; 1 arrive v A; 3 cancel o; 3 start v'
    assert not broken(text, "full", A={"docks": 1})


def test_a_snapshot_may_show_a_vehicle_that_has_turned_where_and_when_it_left():
    text = f"{LOADED}; 0 decide v:C/B-o; 0 turn v A C; 1 request q; 1 decide -q"
    full = trace(text, diversion=True, q={"release": 1}, decisions={"on": ["order_request", "order_pickup"]})
    assert not dvrp.validate(full).violations and not dvrp.validate(snapshot_log(full)).violations
