"""Runs in which two features of the model meet. A is 4 from B, and B is 3 from C."""

import pytest

from dvrp._validator import Monitor, Options
from dvrp_model.log.stream import Batch
from specs.faults import LOAD, ONE, PLAN, UNLOAD
from specs.notation import shown
from tests.support.cases import case
from tests.support.runs import AT_A, BOTH, created, state_after, stop

OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
HOME_AGAIN = 'update v {"on_duty": true, "location": "A"}'
IDLE = "0 request o; 0 decide +o"
LOWER, ROUNDED = {"timing": "at_least"}, {"header": {"rounded": 1}}
WAITS = {"on": ["order_request", "departure_postponement_expiration"]}
LIMITS = {"constraints": ["return", "route-limit", "shift", "ride-time", "latest-service"]}
HOME = {"end_location": "A"}
DOCK = {"B": {"docks": 1}, **LOWER}
THREE = {"vehicles": [{"id": name, "location": "A"} for name in "vwx"]}
QUEUED = "0 depart v B; 0 depart w B; 0 depart x B; 4 arrive v B; 5 arrive w B; 6 arrive x B"
STREETS = {"kind": "graph", "edges": [{"from": a, "to": b, "time": t} for a, b, t in (("A", "x", 2), ("x", "B", 2), ("B", "C", 3))]}  # fmt: skip
TURNS = {"diversion": True, "travel": STREETS}


def found(run, evidence="full", **given):
    return [each.rule for each in case(shown(run, evidence), evidence=evidence, **given).report().violations]


def at(t):
    return {"p": {"release": t}}


@pytest.mark.parametrize(
    ("run", "given", "rules"),
    [
        # A tick or an earliest start within a step is a cause.
        (f"{IDLE}; 0 decide", {"decisions": {"every": 10, "start": 0.5}}, []),
        (f"{IDLE}; 1 decide", {"decisions": {"every": 10}}, ["decision-trigger"]),
        (f"{IDLE}; 0 decide", {}, ["decision-trigger"]),
        ("0 request o; 0 point; 3 enforce +o; 4 point", {"decisions": {"every": 10, "delay": 3}}, []),
        ("0 request o; 0 point; 1 enforce +o; 2 point", {"decisions": {"every": 10, "delay": 1}}, []),
        ("0 request o; 0 point; 3 enforce +o; 5 point", {"decisions": {"every": 10, "delay": 3}}, ["decision-trigger"]),
        ("3 request o; 3 decide +o; 3 decide", {"o": {"release": 3}, "decisions": {"every": 10, "on": ["order_request"], "start": 20}}, ["decision-trigger"]),
        ("3 request o; 3 decide +o v:B@3.5; 3 point", {"o": {"release": 3}, "decisions": WAITS}, []),
        ("3 request o; 3 decide +o v:B@2.5; 3 point", {"o": {"release": 3}, "decisions": WAITS}, []),
        ("3 request o; 3 decide +o v:B@2; 3 point", {"o": {"release": 3}, "decisions": WAITS}, ["decision-trigger"]),
        ("3 request o; 3 decide +o v:B@3.5; 3 point", {"o": {"release": 3}}, ["decision-trigger"]),
        ("3 request o; 3 decide +o v:B@3.5; 3 depart v B", {"o": {"release": 3}, "decisions": WAITS}, []),
        # What follows at once from an earlier event still comes before a decision point.
        (f"{IDLE} v:B; 0 request p; 0 decide +p; 0 depart v B", at(0.5), ["event-priority"]),
        (f"{IDLE} v:A; 0 depart v A; 0 request p; 0 decide +p; 0 arrive v A", at(0.5), ["event-priority"]),
        (f"{IDLE} v:B; 0 depart v B; 4 request p; 4 decide +p; 4 arrive v B", at(4), []),
        ("0 request o; 0 point; 0 request p; 0 enforce +o", at(0.5), ["event-priority"]),
        ("0 request o; 0 point; 1 request p; 1 enforce +o", at(1) | {"decisions": {"on": ["order_request"], "delay": 1}}, []),
        # The vehicle may have just passed the next node.
        (f"{IDLE} v:B; 0 depart v B; 2 request p; 2 decide +p v:A; 4 turn v B A", TURNS | at(2), []),
        (f"{IDLE} v:B; 0 depart v B; 2 request p; 2 decide +p v:A; 6 seen w", TURNS | at(2), ["missed-event"]),
        (f"{IDLE} v:B; 0 depart v B; 0 request p; 0 decide +p v:A; 4 seen w", TURNS | at(0.5), ["missed-event"]),
    ],
)  # fmt: skip
def test_a_rounded_full_trace(run, given, rules):
    assert found(run, **given, **ROUNDED) == rules


@pytest.mark.parametrize("given", [LOWER, {"travel": None}, {"B": {"unknown": True}}])
@pytest.mark.parametrize(
    ("run", "rules"),
    [
        ("0 depart v B; 5 request p; 5 decide +p; 5 arrive v B; 5 start v", ["event-priority"]),
        ("0 depart v B; 5 request p; 5 decide +p; 6 arrive v B", []),
        ("0 depart v B; 5 request p; 5 arrive v B; 5 start v; 5 finish v; 5 decide +p v:B; 5 depart v B; 5 arrive v B; 5 start v", []),
    ],
)  # fmt: skip
def test_an_arrival_that_nothing_foretold_still_comes_before_the_decision_point(run, rules, given):
    assert found(f"{IDLE} v:B; {run}", **at(5), **given) == rules


@pytest.mark.parametrize(
    ("run", "given", "rules"),
    [
        ("5 decide +p; 5 start v", {}, ["event-priority"]),
        ("5 decide +p v:^+o+p; 5 start v", {}, []),
        ("5 decide +p v:^+o+p; 5 start v", {"A": {"docks": 1}}, []),
        ("5 decide +p; 5 start v", {"A": {"docks": 1}}, []),
        ('5 decide +p; 5 change o {"changes": {"ready": 1}}; 5 start v', {"o": {"ready": 9}}, []),
        ("5 decide +p; 5 finish v", {}, ["vehicle-phase"]),
    ],
)
def test_under_lower_bounds_a_service_starts_after_a_decision_point_only_because_of_it(run, given, rules):
    assert found(f"{PLAN}; {AT_A}; 5 request p; {run}", **at(5), **LOWER, **given) == rules


@pytest.mark.parametrize("docks", [None, 1])
@pytest.mark.parametrize(("start", "rules"), [(3, []), (4, ["missed-event"])])
@pytest.mark.parametrize("cause", ['3 change o {"changes": {"ready": 1}}', "3 request p; 3 decide +p v:^+p"])
def test_an_update_or_an_action_lets_a_waiting_service_start_at_once(cause, start, rules, docks):
    given = {"o": {"ready": 9}, "A": {"docks": docks}, **at(3 if "request" in cause else 99)}
    assert found(f"{PLAN}; {AT_A}; {cause}; {start} start v", **given) == rules


@pytest.mark.parametrize(
    ("run", "given", "rules"),
    [
        (f"{QUEUED}; 7 start x; 8 start v", {"B": {"docks": 2}}, []),
        (f"{QUEUED}; 7 start x; 7 finish x; 8 start v; 8 start w", {"B": {"docks": 2}}, ["dock-queue"]),
        (f"{QUEUED}; 7 start x; 7 finish x; 8 start v; 8 depart w A", {"B": {"docks": 2}}, []),
        (f"{QUEUED}; 6 start v; 7 start x; 7 finish x; 8 start w", {"B": {"docks": 2}}, ["dock-queue"]),
        (f"{QUEUED}; 6 start w", {"docking_time": 1}, ["dock-queue"]),
        ("0 depart w B; 0 depart v B; 4 arrive w B; 4 start w; 4 arrive v B; 6 depart v A", {}, []),
        ("0 depart w B; 0 depart v B; 4 arrive w B; 4 start w; 4.5 arrive v B; 6 depart v A", {"tolerance": 0.5}, []),
        ("0 depart w B; 0 depart v B; 4 arrive w B; 4 start w; 5 arrive v B; 6 depart v A", {"B": {"docks": 2}}, []),
        # After a trip that is left out, w has queued since its last service.
        ("0 depart w B; 0 depart v B; 4 arrive w B; 4 start w; 5 arrive v B; 6 finish w; 7 start w; 7 finish w; 8 start v", {}, ["dock-queue"]),
        ("0 depart w B; 0 depart v B; 4 arrive w B; 4 start w; 5 finish w; 5 arrive v B; 7 start w; 7 finish w; 8 start v", {}, []),
    ],
)  # fmt: skip
def test_queues_on_execution_evidence(run, given, rules):
    assert found(run, "execution", **THREE | DOCK | given) == rules


@pytest.mark.parametrize("evidence", ["full", "execution", "orders"])
@pytest.mark.parametrize(
    ("run", "given", "rules"),
    [
        (f"{ONE}; 4 {OFF}; 4 {HOME_AGAIN}", {"v": HOME | {"available_until": 8}}, []),
        (f"{ONE}; 4 {OFF}; 5 {HOME_AGAIN}", {"v": HOME}, []),
        (f'{IDLE}; 3 update v {{"on_duty": true, "location": "C"}}', {"v": HOME | {"available_until": 4}}, []),
        (f'{ONE}; 4 update v {{"capacity": 3}}', {"v": HOME | {"available_until": 8}}, []),
        (ONE, {"v": {"max_distance": 4, "end_location": "B"}}, []),
        (ONE, {"v": {"max_distance": 4 * (1 - 0.9e-9)}}, []),
        (ONE, {"v": {"max_distance": 4 * (1 - 1.1e-9)}}, ["route-limit"]),
        (ONE, {"v": HOME | {"max_distance": 8}}, []),
        (ONE, {"v": HOME | {"max_distance": 7.9}}, ["route-limit"]),
        (ONE, {"v": HOME | {"max_distance": 7.9}, "constraints": ["route-limit"]}, []),
        (ONE, {"v": {"end_location": "C", "max_distance": 7}, "B": {"unknown": True}}, []),
        (ONE, {"v": {"end_location": "C", "max_distance": 6.9}, "B": {"unknown": True}}, ["route-limit"]),
        (ONE, {"v": HOME | {"max_driving": 5}, "travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, ["return"]),
        (ONE, {"v": HOME | {"available_until": 6}, "travel": {"kind": "matrix", "times": {"A": {"B": 4}, "B": {"A": 9, "C": 1}, "C": {"A": 1}}}}, []),
        (ONE, {"v": HOME | {"available_until": 4}, "travel": None}, []),
        (f'{IDLE}; 0 seen v {{"charge": 1.0000000009}}; 0 seen w {{"charge": -9e-10}}', {"strict": True}, []),
        (f'{IDLE}; 0 seen v {{"charge": 1.000000002}}; 0 seen w {{"charge": -2e-9}}', {"strict": True}, ["battery"] * 2),
        (ONE, {"v": {"capacity": 1}, "o": {"quantity": 1 + 1e-9}}, []),
        (ONE, {"v": {"capacity": 1}, "o": {"quantity": 1 + 1.1e-9}}, ["capacity"]),
        (ONE, {"v": {"capacity": {"kg": 1}}, "w": {"capacity": {"l": 1}}, "o": {"quantity": {"l": 0.5}}}, ["capacity"]),
        (ONE, {"v": {"capacity": {"kg": 1}}, "w": {"capacity": {"l": 1}}, "o": {"quantity": {"l": 0}}}, []),
    ],
)  # fmt: skip
def test_limits_that_every_evidence_judges_alike(run, given, rules, evidence):
    assert found(run, evidence, **LIMITS | given) == rules


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(
    ("run", "given", "key", "edge"),
    [
        (f"{IDLE} v:B@1; 1 depart v B; 4 seen w", {}, "max_distance", 3),
        (f"{IDLE} v:B@1; 1 depart v B; 4 seen w", {"travel": {"kind": "manhattan", "speed": 0.5}}, "max_distance", 1.5),
        (f"{IDLE} v:B@1; 1 depart v B; 4 seen w", LOWER, "max_distance", 0),
        (f"{IDLE} v:B@1; 1 depart v B; 4 seen w", {}, "max_driving", 3),
        (f"{IDLE} v:B@1; 1 depart v B; 9 seen w", LOWER, "max_driving", 8),
        (f"{IDLE} v:B@1; 1 depart v B; 2 {OFF}; 9 seen w", LOWER, "max_driving", 1),
        (f"{IDLE} v:B@1; 1 depart v B; 2 {OFF}; 3 {ON}; 4 {OFF}; 6 {ON}; 9 arrive v B", LOWER, "max_driving", 5),
        (f"{IDLE} v:B/C; 0 depart v B; 1 {OFF}; 2 {ON}; {stop(5, 'v', 'B')}; 5 depart v C; 9 arrive v C", LOWER, "max_driving", 8),
        (f"{IDLE} v:B; 0 depart v B; 8 arrive v B", {"travel": {"kind": "manhattan", "factors": [{"from": 0, "factor": 2}]}}, "max_driving", 8),
        (f"{IDLE} v:B/C; 0 depart v B; {stop(1, 'v', 'B')}; 1 depart v C; 7 arrive v C", {"B": {"unknown": True}}, "max_distance", 7),
        (f"{IDLE} v:B/B/C; 0 depart v B; {stop(1, 'v', 'B')}; 1 depart v B; {stop(1, 'v', 'B')}; 1 depart v C; 7 arrive v C", {"B": {"unknown": True}}, "max_distance", 7),
    ],
)  # fmt: skip
def test_what_a_route_adds_up_to(run, given, key, edge, evidence):
    assert found(run, evidence, v={key: edge}, **LIMITS, **given) == []
    if edge:
        assert found(run, evidence, v={key: edge - 0.01}, **LIMITS, **given) == ["route-limit"]


@pytest.mark.parametrize(
    ("given", "edge"), [({}, 7), ({"travel": {"kind": "euclidean"}}, 7), (LOWER, 4), ({"travel": None}, 4)]
)
def test_a_vehicle_that_may_turn_needs_the_way_back_from_where_it_surely_is(given, edge):
    def rules(until):
        vehicle = HOME | {"available_until": until}
        return found("1 depart v B; 4 seen w", "execution", v=vehicle, diversion=True, constraints=["return"], **given)

    assert (rules(edge), rules(edge - 0.01)) == ([], ["return"])


@pytest.mark.parametrize("evidence", ["full", "execution"])
@pytest.mark.parametrize(
    ("run", "given", "earliest"),
    [
        (f"{LOAD}; 1 {OFF}; 2 {ON}; 3 {OFF}; 5 {ON}; $ arrive v B", {}, 7),
        (f"{LOAD}; 4 arrive v B; 5 {OFF}; 7 {ON}; $ start v", {"B": {"parking_time": 2}}, 8),
        (f"{LOAD}; 4 arrive v B; 4 start v; 5 {OFF}; 7 {ON}; $ deliver v o", {"o": {"delivery_duration": 2}}, 8),
        (f"{LOAD}; 4 arrive v B; 4 start v; 4 deliver v o; 5 {OFF}; 7 {ON}; $ finish v", {"B": {"leave_time": 2}}, 8),
    ],
)
def test_work_that_is_a_lower_bound_pauses_for_a_break(run, given, earliest, evidence):
    runs = (f"{PLAN}; {run}".replace("$", str(t)) for t in (earliest, earliest - 0.01))
    assert [found(each, evidence, **LOWER, **LIMITS, **given) for each in runs] == [[], ["shift"]]


@pytest.mark.parametrize(
    ("run", "evidence", "rule", "given", "edge"),
    [
        ("0 request o; 0 pickup v o; 6 deliver v o", "orders", "ride-time", lambda x: {"o": {"max_ride": x}}, 7),
        (f"0 request o; {LOAD}; 4 arrive v B; 4 start v; 6 deliver v o", "execution", "ride-time", lambda x: {"o": {"max_ride": x, "delivery_duration": 2}}, 5),
        ("0 request o; 2 pickup v o; 8 deliver v o", "orders", "ride-time", lambda x: {"o": {"max_ride": x}}, 7),
        ("0 request o; 0 start v; 2 pickup v o", "execution", "latest-service", lambda x: {"o": {"latest_pickup": x, "pickup_duration": 2}}, 1),
        ("0 request o; 2 pickup v o", "orders", "latest-service", lambda x: {"o": {"latest_pickup": x}}, 3),
        ("0 request o; 2 pickup v o", "orders", "shift", lambda x: {"v": {"pickups_until": x}}, 3),
        *((f"{t} depart v B; {t + 4} arrive v B", "execution", "route-limit", lambda x: {"v": {"max_driving": x}}, 4) for t in (0, 2)),
        ("0 depart v B; 4 arrive v B", "execution", "route-limit", lambda x: {"v": {"max_driving": x}, "travel": {"kind": "manhattan", "factors": [{"from": 9, "factor": 2}]}}, 5),
        ('0 depart v C; 4 turn v B A', "execution", "route-limit", lambda x: {"v": {"max_driving": x}, "diversion": True}, 5),
        ("2 depart v B; 6 arrive v B", "execution", "route-limit", lambda x: {"v": {"max_duration": x}}, 5),
        ("2 depart v B; 6 arrive v B; 6 depart v C; 9 arrive v C", "execution", "route-limit", lambda x: {"v": {"max_driving": x}, **LOWER}, 9),
        ("2 depart v B; 6 arrive v B", "execution", "shift", lambda x: {"v": {"available_until": x}}, 7),
        ("2 depart v B; 6 arrive v B", "execution", "shift", lambda x: {"v": {"available_from": 4 - x}}, 2),
        ("2 depart v B; 6 arrive v B", "execution", "return", lambda x: {"v": {"end_location": "B", "available_until": x}}, 7),
    ],
)  # fmt: skip
def test_in_a_rounded_log_a_limit_is_held_only_if_no_true_times_break_it(run, evidence, rule, given, edge):
    options = {"evidence": evidence, "constraints": [rule], "tolerance": 0, **ROUNDED}
    at_the_edge, past_it = (case(run, **options, **given(x)).report().rules[rule] for x in (edge, edge - 0.01))
    is_stated = "max_driving" in str(given(0)) and edge == 4  # a stated time on the road owes nothing to rounding
    assert (at_the_edge, past_it) == ("held", "violated" if is_stated else "unchecked")


@pytest.mark.parametrize(
    ("run", "evidence", "verdict"),
    [
        (f"0 request o; 0 point; {LOAD}; {UNLOAD}", "execution", "conforms"),
        (f"{ONE}; 4 point", "full", "violates"),
        ("0 request o; 0 point", "full", "incomplete"),
        ("0 request o; 0 decide -o; 1 request p; 1 cancel p", "full", "incomplete"),
        ("0 request o; 0 cancel o", "orders", "conforms"),
        ("0 request o; 0 decide -o v:B@5", "full", "incomplete"),
    ],
)
def test_what_a_log_leaves_unfinished(run, evidence, verdict):
    assert case(run, evidence=evidence, **(at(1) if "request p" in run else {})).report().verdict == verdict


@pytest.mark.parametrize(
    ("run", "evidence", "expected"),
    [
        ("4 arrive v B", "execution", ("waiting", "B", 4, None)),
        ("0 depart v B; 2 depart v C", "execution", ("en_route", "B", 2, "C")),
        ("0 depart v B; 4 arrive v B; 7 arrive v C", "execution", ("waiting", "C", 7, None)),
        ("0 depart v B; 4 arrive v B; 5 arrive v B", "execution", ("waiting", "B", 4, None)),
        ("0 depart v A; 0 finish v", "execution", ("idle", "A", 0, None)),
        ("0 depart v B; 3 finish v", "execution", ("idle", "B", 3, None)),
        ("2 turn v B C", "execution", ("en_route", "B", 2, "C")),
        ("0 depart v B; 4 arrive v B; 6 depart v C", "execution", ("en_route", "B", 4, "C")),
        (f"0 depart v B; 4 arrive v B; 5 {OFF}; 6 {HOME_AGAIN}", "execution", ("idle", "A", 6, None)),
        (f"0 depart v B; 1 {HOME_AGAIN.replace('A', 'C')}", "execution", ("en_route", "A", 0, "B")),
        (f"{IDLE} v:C; 4 arrive v B", "full", ("waiting", "B", 4, None)),
        (f"{BOTH}; 0 decide +o +p v:B+o; 4 pickup v o", "full", ("serving", "B", 4, None)),
        (f"{BOTH}; 0 decide +o +p v:B+o; 4 pickup v p", "full", ("serving", "A", 4, None)),
        ("3 at v B; 5 at v B", "orders", ("idle", "B", 3, None)),
        ("0 request o; 1 pickup v o C; 2 deliver v o C", "orders", ("idle", "C", 2, None)),
    ],
)
def test_the_state_follows_a_log_that_skips_events(run, evidence, expected):
    status = state_after(run, evidence, p={}).vehicles["v"]
    assert (status.phase, status.origin.location, status.origin.arrival, status.destination) == expected


def test_an_arrival_without_its_departure_skips_the_visits_before_its_own():
    status = state_after(f"{IDLE} v:C/B+o/A; 4 arrive v B").vehicles["v"]
    assert (status.to_pick_up, [visit.location for visit in status.next]) == (("o",), ["A"])


@pytest.mark.parametrize("evidence", ["execution", "orders"])
@pytest.mark.parametrize("holder", ["v", "B", None])
@pytest.mark.parametrize("key", ["parking_time", "docking_time"])
def test_one_stop_time_anywhere_binds_a_later_step(holder, key, evidence):
    run = "0 request o; 1 start v; 2 pickup v o; 2 finish v; 2 depart v B; 6 arrive v B; 6 start v; 6 deliver v o"
    rule = "earliest-service" if (key, evidence) == ("parking_time", "execution") else "service-time"
    assert found(run, evidence, **LOWER, **({holder: {key: 1}} if holder else {key: 1})) == [rule]


@pytest.mark.parametrize(
    "changes", [{"B": {"approach_time": 1}}, {"o": {"delivery_duration": 1}}, {"A": {"leave_time": 1}}]
)
def test_so_does_any_other_duration(changes):
    assert found("0 request o; 2 pickup v o; 6 deliver v o", "orders", **changes) == ["service-time"]


@pytest.mark.parametrize(
    ("run", "rules"),
    [
        ("0 start v; 0 request o; 0 pickup v o", ["earliest-service"]),
        ("0 request o; 0 start v; 0 pickup v o", []),
        ('0 request o; 0 start v; 0 change o {"changes": {"quantity": 2}}; 0 pickup v o', ["earliest-service"]),
        ('0 request o; 0 start v; 0 change o {"changes": {"max_ride": 9}}; 0 pickup v o', []),
        (f'0 request o; {LOAD}; 4 arrive v B; 4 start v; 4 change o {{"changes": {{"max_ride": 9}}}}; 4 deliver v o', ["earliest-service"]),
        ("0 start w; 0 request o; 0 start v; 0 pickup v o", []),
    ],
)  # fmt: skip
@pytest.mark.parametrize("header", [{}, {"rounded": 1}])
def test_at_one_instant_the_order_of_lines_says_whether_a_service_knew_its_order(run, rules, header):
    assert found(run, "execution", header=header) == rules


@pytest.mark.parametrize(("t", "rules"), [(1.5, []), (1.25, ["travel-time"]), (2, ["travel-time"])])
def test_a_turn_comes_after_its_share_of_the_old_trip(t, rules):
    """The whole trip of 2.5 is rounded up to 3, but the way to the turn is not rounded on its own."""
    travel = {"kind": "manhattan", "speed": 3, "round": "up"}
    run = f'0 depart v B; {t} turn v {{"location": "(3.75, 0)", "to": "A"}}'
    assert found(run, "execution", travel=travel, B={"x": 7.5}, diversion=True) == rules


@pytest.mark.parametrize(("end", "rules"), [(4, []), (3.75, ["return"])])
def test_a_late_return_outlasts_coming_on_duty_at_home(end, rules):
    run = f"{IDLE} v:B; 0 depart v B; {stop(2, 'v', 'B')}; 2 {OFF}; 3 {HOME_AGAIN}"
    assert set(found(run, "execution", B={"x": 2}, v=HOME | {"available_until": end}, constraints=["return"])) == set(
        rules
    )


@pytest.mark.parametrize("evidence", ["full", "execution", "orders"])
def test_the_way_home_counts_only_while_the_return_is_owed(evidence):
    given = {"v": HOME | {"max_driving": 7}, **LIMITS}
    assert [found(ONE, evidence, ignore=waived, **given) for waived in ([], ["return"])] == [["route-limit"], []]


def test_a_step_without_a_place_is_at_its_orders_own():
    report = case("0 request o; 0 pickup v o", evidence="orders", B={"unknown": True}).report()
    assert report.checks["travel-time"] == {"checked": 1, "skipped": 0}


@pytest.mark.parametrize("evidence", ["execution", "orders"])
def test_a_second_delivery_is_one_fault(evidence):
    assert found(ONE.replace("4 finish", "4 deliver v o; 4 finish"), evidence) == ["once-only"]


@pytest.mark.parametrize(("start", "rules"), [(3, []), (4, ["missed-event"])])
def test_a_monitor_that_takes_over_in_mid_run_owes_what_is_due_from_then_on(start, rules):
    for given in ({}, {"A": {"docks": 1}}):
        header, events = case(f"{PLAN}; {AT_A}; {start} start v", **given).records
        state = state_after(f"{PLAN}; {AT_A}; 3 seen w", **given).copy()
        monitor = Monitor(header, Options(), start=state)
        monitor.feed(Batch(events[-1:], [2]))
        assert [violation.rule for violation in monitor.report().violations] == rules


@pytest.mark.parametrize("tolerance", [0, 0.5])
@pytest.mark.parametrize(
    ("run", "decisions", "rules"),
    [
        ("0 request o; 0 point; 0.25 cancel o", {"delay": 1}, []),
        (f"{IDLE}; 10 decide; 10 decide", {"every": 10}, ["decision-trigger"]),
        ("0 request o; 0 point; 15 enforce +o; 15 point", {"every": 10, "delay": 15}, []),
        ("0 request o; 0 point; 1 enforce +o; 1 point", {"every": 0.25, "start": 0.125, "delay": 1}, []),
        (f"{IDLE} v:B@5; 5 point", WAITS, []),
        ("0 request o; 0 decide -o; 15 point", {"every": 10}, ["decision-trigger"]),
        ("0 request o; 0 point; 2 enforce -o; 15 point", {"every": 10, "delay": 2}, ["decision-trigger"]),
        ("0 request o; 0 point; 1 request p; 2 enforce +o; 2 point; 4 enforce +p", {"delay": 2}, []),
    ],
)
def test_the_causes_of_decision_points(run, decisions, rules, tolerance):
    more = at(1) if "request p" in run else {}
    assert found(run, decisions={"on": ["order_request"]} | decisions, tolerance=tolerance, **more) == rules


@pytest.mark.parametrize(("place", "rules"), [("A", []), ("B", ["decision-trigger"])])
def test_a_vehicle_that_comes_on_duty_at_a_depot_waits_there_for_requests(place, rules):
    run = f'{IDLE}; 1 update v {{"location": "{place}"}}; 2 request p; 2 point'
    decisions = {"on": ["request_while_vehicle_at_depot"], "every": 99}
    assert (
        found(run, decisions=decisions, A={"depot": True}, v={"location": "C"}, w={"location": "C"}, **at(2)) == rules
    )


def test_a_trip_that_is_left_out_begins_when_the_vehicle_is_free():
    for free in (0, 2):
        run = f"{free} start v; {free} finish v; {free + 0.5} start v"
        assert state_after(run, "execution", B={"parking_time": 9}).vehicles["v"].origin.arrival == free + 0.5
    assert state_after("0.5 start v", "execution", parking_time=2).vehicles["v"].origin.arrival == 0
    assert (
        state_after("2 start v; 2 finish v; 3 start v", "execution", parking_time=2).vehicles["v"].origin.arrival == 2
    )


@pytest.mark.parametrize("side", ["pickup", "delivery"])
def test_an_order_that_only_its_request_defines_has_its_window_and_its_duration(side):
    request = created(0, pickup="A", delivery="A", **{f"earliest_{side}": 2, f"{side}_duration": 1})
    plan = f"{request}; 0 decide +q v:A+q/A-q; {AT_A}"
    before = plan if side == "pickup" else f"{plan}; 0 start v; 0 pickup v q; 0 finish v; {AT_A}"
    assert found(f"{before}; 2 start v; 2.5 seen w", o={"release": 9}) == []


def test_a_rounded_trip_may_have_left_after_a_change_of_factor():
    travel = {"kind": "manhattan", "factors": [{"from": 0.5, "factor": 3}]}
    assert found(f"{IDLE} v:B; 0 depart v B; 12 arrive v B", travel=travel, **ROUNDED) == []


def test_an_earliest_start_long_past_is_no_cause_in_a_rounded_trace():
    run = f"{IDLE} v:B/C@1; 0 depart v B; {stop(4, 'v', 'B')}; 4 point"
    assert "decision-trigger" in found(run, decisions=WAITS, **ROUNDED)


def test_a_latest_time_counts_whatever_is_requested_after_it():
    """Only by sharing the visit of p can o have started in time."""
    run = "0 request o; 0 request p; 2 pickup v p; 3 pickup v o"
    given = {"o": {"latest_pickup": 0, "pickup_duration": 1}, "p": {"pickup_duration": 2}}
    assert found(run, "orders", constraints=["latest-service"], **given) == []
