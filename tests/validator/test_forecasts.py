"""What an audit foresees of a plan, which orders it finds unplanned, and which decision a violation names."""

import pytest

import dvrp
from specs.faults import LOAD, ONE, PLAN, UNLOAD
from specs.notation import action, trace
from tests.support.runs import state_after, with_rule

SENT = "0 request o; 0 send v:A+o/B-o"
LOWER_BOUNDS = {"timing": "at_least"}
WAITS_ON_BOARD = {"earliest_delivery": 20, "max_ride": 6}


def audited(run, evidence="full", options=None, **changes):
    return dvrp.audit(trace(run, evidence, **changes), **options or {})


def foreseen(run, evidence="full", **changes):
    return audited(run, evidence, **changes).decisions[-1].foreseen


def rests(**changes):
    return {"breaks": [{"duration": 2, "earliest": 1, "latest": 3} | changes]}


@pytest.mark.parametrize(("run", "evidence"), [(PLAN, "full"), (SENT, "execution"), (SENT, "orders")])
@pytest.mark.parametrize(
    ("rule", "holder", "key", "kept", "more"),
    [
        ("latest-service", "o", "latest_delivery", 4, {}),
        ("latest-service", "o", "latest_delivery", 7, {"o": {"pickup_duration": 1}, "parking_time": 1}),
        ("latest-service", "o", "latest_delivery", 9, {"o": {"pickup_windows": [[-5, -1], [5, 6]]}}),
        ("ride-time", "o", "max_ride", 4, {}),
        ("shift", "v", "available_until", 5, {"o": {"delivery_duration": 1}}),
        ("shift", "v", "pickups_until", 3, {"o": {"ready": 2, "pickup_duration": 1}}),
        ("return", "v", "available_until", 7, {"v": {"end_location": "C"}}),
        ("route-limit", "v", "max_duration", 4, {}),
        ("route-limit", "v", "max_driving", 4, {}),
        ("route-limit", "v", "max_distance", 8, {"v": {"end_location": "A"}, "constraints": ["return"]}),
        ("route-limit", "v", "max_tasks", 2, {}),
    ],
)
def test_a_limit_is_foreseen_just_past_its_bound(rule, holder, key, kept, more, run, evidence):
    at, past = (more | {holder: more.get(holder, {}) | {key: bound}} for bound in (kept, kept - 1))
    assert (foreseen(run, evidence, **at), foreseen(run, evidence, **past)) == ([], [rule])


@pytest.mark.parametrize(
    ("run", "evidence", "changes", "limits"),
    [
        (PLAN, "full", {"o": WAITS_ON_BOARD}, ["ride-time"]),
        (PLAN.replace("A+o", "A+o@14"), "full", {"o": WAITS_ON_BOARD}, []),
        (PLAN, "full", {"o": WAITS_ON_BOARD, **LOWER_BOUNDS}, []),
        (PLAN, "full", {"o": WAITS_ON_BOARD, "A": {"docks": 1}}, []),
        (SENT, "orders", {"o": WAITS_ON_BOARD}, []),
        (SENT, "orders", with_rule("latest-service", o=WAITS_ON_BOARD | {"latest_pickup": 14}), []),
        (SENT, "orders", with_rule("latest-service", o=WAITS_ON_BOARD | {"latest_pickup": 13}), ["ride-time"]),
        (SENT, "orders", {"o": WAITS_ON_BOARD | {"latest_pickup": 13}}, []),
        (SENT, "orders", with_rule("ride-time", o=WAITS_ON_BOARD | {"latest_pickup": 13}), ["latest-service"]),
        # Under lower bounds the service may start in time, and last.
        (SENT, "execution", with_rule("latest-service", o=WAITS_ON_BOARD | {"latest_pickup": 1}, **LOWER_BOUNDS), []),
        ("0 request o; 0 send v:A+o; 0 pickup v o; 1 send v:B-o", "orders", {"o": WAITS_ON_BOARD}, ["ride-time"]),
        (PLAN, "full", {"o": {"earliest_delivery": 20}, "B": {}, "v": {"max_duration": 4}}, []),
        (PLAN, "full", {"o": {"earliest_pickup": 20}, "v": {"max_duration": 4}}, ["route-limit"]),
        (SENT, "execution", {"o": {"earliest_pickup": 20}, "v": {"max_duration": 4}}, []),
        (PLAN, "full", {"v": {"available_from": 2}}, ["shift"]),
        (SENT, "orders", {"v": {"available_from": 2, "available_until": 6}}, []),
        (SENT, "orders", {"v": {"available_from": 3, "available_until": 6}}, ["shift"]),
        (SENT, "orders", {"v": {"available_from": 3}, "o": {"latest_delivery": 6}}, []),
        (SENT, "orders", with_rule("shift", v={"available_from": 3}, o={"latest_delivery": 6}), ["latest-service"]),
    ],
)
def test_a_vehicle_that_may_wait_can_keep_a_limit_by_that(run, evidence, changes, limits):
    assert foreseen(run, evidence, **changes) == limits


@pytest.mark.parametrize(
    ("plan", "evidence", "changes", "limits"),
    [
        ("A+o/B-o", "full", {"v": rests()}, ["break"]),
        ("A+o/B-o", "full", {"v": rests(latest=4)}, []),  # it is done by then
        ("A+o@1&2r/B-o", "full", {"v": rests()}, []),
        ("A+o@1&1r/B-o", "full", {"v": rests()}, ["break"]),
        ("A+o&2r/B-o", "full", {"v": rests()}, ["break"]),
        ("A+o@1&2r/B-o", "full", {"v": rests(max_load=0)}, ["break"]),
        ("A+o@3/B-o", "full", {"v": rests(max_load=0)}, []),  # a log may show one in that wait
        ("A+o/B-o", "orders", {"v": rests()}, []),
        ("A+o/B-o", "orders", with_rule("latest-service", v=rests(), o={"latest_delivery": 6}), []),
        ("A+o/B-o", "orders", with_rule("latest-service", v=rests(), o={"latest_delivery": 5}), ["break"]),
        ("A+o/B-o", "execution", with_rule("latest-service", v=rests(), o={"latest_delivery": 6}), ["break"]),
        ("A+o/B-o", "execution", with_rule("latest-service", v=rests(), o={"latest_delivery": 7}), []),
    ],
)
def test_a_break_is_foreseen_where_the_plan_leaves_no_room(plan, evidence, changes, limits):
    run = f"0 request o; 0 {'decide +o' if evidence == 'full' else 'send'} v:{plan}"
    assert foreseen(run, evidence, **changes) == limits


@pytest.mark.parametrize(("back", "limits"), [("", []), ('3 update v {"on_duty": true};', ["break"])])
def test_a_break_that_is_under_way_may_go_on(back, limits):
    run = f'0 request o; 2 update v {{"on_duty": false}}; {back} 3.5 send v:A+o/B-o'
    assert foreseen(run, "orders", v=rests()) == limits


@pytest.mark.parametrize(
    ("run", "evidence", "kept", "changes"),
    [
        ("0 send v:A+o/B-o; 0 pickup v o; 3 send v:B-o", "orders", 4, {}),  # as far on as it could be
        ("0 send v:A+o/B-o; 0 pickup v o; 5 send v:B-o", "orders", 5, {}),
        ("0 send v:A+o/B-o; 0 pickup v o; 2 at v A; 3 send v:B-o", "orders", 6, {}),
        ("0 send v:A+o/B-o; 2 pickup v o; 9 send v:B-o", "orders", 7, {"docking_time": 2}),  # it may be unloading
        (f"0 send v:A+o/B-o; {LOAD}; 3 send v:B-o", "execution", 4, {}),
        (f"0 send v:A+o/B-o; {LOAD}; 6 send v:B-o", "execution", 6, LOWER_BOUNDS),
        (f"0 send v:A+o; {LOAD.replace('v B', 'v C')}; 3 send v:B-o", "execution", 10, {}),  # it ends its trip first
        (f"0 send v:A+o/B-o; {LOAD}; 4 arrive v B; 4 start v; 6 send v:B-o", "execution", 4, LOWER_BOUNDS),
    ],
)
def test_a_sent_plan_begins_where_the_log_has_the_vehicle(run, evidence, kept, changes):
    at, past = (
        foreseen(f"0 request o; {run}", evidence, o={"latest_delivery": t}, **changes) for t in (kept, kept - 1)
    )
    assert (at, past) == ([], ["latest-service"])


@pytest.mark.parametrize("plan", ["A+o+p/B-p-o", "A+o/A+p/B-p/B-o"])
def test_the_steps_at_one_place_of_a_sent_plan_hold_each_other_up_only_in_a_full_run(plan):
    changes = {"o": {"latest_delivery": 6}, "p": {"earliest_delivery": 9}, "parking_time": 1}
    assert foreseen(f"0 request o; 0 request p; 0 send v:{plan}", "orders", **changes) == []
    assert foreseen(f"0 request o; 0 request p; 0 decide +o +p v:{plan}", **changes) == ["latest-service"]


LATE = with_rule("latest-service", o={"latest_delivery": 3}, p={"release": 1})


@pytest.mark.parametrize(
    ("run", "evidence", "changes", "decision"),
    [
        (f"{PLAN}; {LOAD}; 1 request p; 1 decide -p v:B-o; {UNLOAD}", "full", LATE, 1),
        ("0 request o; 0 send w:A+o/B-o; 0 send w: v:A+o/B-o; 0 pickup v o; 4 deliver v o", "orders", LATE, 1),
        (f"{SENT}; 0 send v:; 0 send v:A+o/B-o; 0 pickup v o; 4 deliver v o", "orders", LATE, 3),
        (f"{SENT}; 0 pickup v o; 9 deliver v o", "orders", LATE | {"o": {"latest_delivery": 5}}, None),
        (f"{SENT}; 0 pickup v o; 6 send v:B-o; 9 deliver v o", "orders", LATE | {"o": {"latest_delivery": 5}}, 2),
        (f"{SENT}; 2 pickup v o", "orders", LATE | {"o": {"latest_pickup": 1, "latest_delivery": 3}}, None),
        (f'{SENT}; 0 change o {{"changes": {{"latest_delivery": 8}}}}; 0 pickup v o; 9 deliver v o', "orders", LATE, None),
        (f'{SENT}; 0 change o {{"changes": {{"due": 8}}}}; 0 pickup v o; 9 deliver v o', "orders", LATE, 1),
        (f"{SENT}; 0 pickup v o; 9 at v A", "orders", LATE, 1),
        (f"{SENT}; 0 pickup v o; 4 deliver v o", "orders", {"v": {"capacity": 0}}, 1),
    ],
)  # fmt: skip
def test_a_violation_names_the_decision_since_which_it_was_unavoidable(run, evidence, changes, decision):
    violations = audited(run, evidence, **changes).violations
    assert violations[0].decision == decision and (decision is None or violations[-1].decision == decision)


@pytest.mark.parametrize(
    ("run", "evidence", "unplanned"),
    [
        ("0 request o; 0 decide +o; 1 request p; 1 decide +p v:A+p@9/B-p", "full", [["o"], ["o"]]),
        ("0 request o; 0 decide +o v:A+o@9; 1 request p; 1 decide ~p=9 v:A+o@9/B-o", "full", [["o"], []]),
        ("0 request o; 0 decide ~o=9 w:A+o@9/B-o; 1 request p; 1 decide +o +p", "full", [[], ["p"]]),
        ("0 request o; 0 decide +o w:A+o@9/B-o; 1 request p; 1 decide -p w:", "full", [[], ["o"]]),
        ("0 request o; 0 send v:B; 1 send v:A+o/B-o; 2 send w:; 3 send v:; 4 send w:", "orders", [[], [], [], ["o"], ["o"]]),
        ("0 request o; 0 send v:A+o; 1 send w:; 2 cancel o; 3 send w:", "orders", [[], ["o"], []]),
        ("0 request o; 0 pickup v o; 1 send w:; 2 send v:B-o", "orders", [["o"], []]),
        ("0 request o; 0 send w:; 0 pickup v o; 1 send w:", "orders", [[], ["o"]]),
    ],
)  # fmt: skip
def test_a_row_lists_the_orders_that_no_plan_delivers(run, evidence, unplanned):
    assert [row.unplanned for row in audited(run, evidence, p={"release": 1}).decisions] == unplanned


@pytest.mark.parametrize(
    ("constraints", "options", "status"),
    [
        (["latest-service"], {"strict": True}, "not_applicable"),
        (["plan-limits"], {}, "not_applicable"),
        (["plan-limits"], {"strict": True}, "violated"),
        (["plan-limits", "shift"], {}, "held"),
        (["plan-limits", "latest-service"], {}, "violated"),
        (["plan-limits", "latest-service"], {"ignore": ["latest-service"]}, "unchecked"),
    ],
)
def test_plan_limits_judges_the_limits_that_are_on_and_leaves_the_plan_feasible(constraints, options, status):
    report = audited(SENT, "orders", options, constraints=constraints, o={"latest_delivery": 3})
    row = report.decisions[0]
    assert (report.rules["plan-limits"], row.feasible, row.foreseen) == (status, True, ["latest-service"])


@pytest.mark.parametrize(
    ("run", "changes"),
    [
        (SENT, {"travel": None}),
        (SENT, {"B": {"unknown": True, "x": None, "y": None}}),
        (f"{SENT}; 0 pickup v o; 1 send v:B-o", {"v": {"max_distance": 9}}),
        ("0 request o; 0 pickup v o; 4 deliver v o", {}),
    ],
)
def test_plan_limits_is_unchecked_where_a_forecast_lacks_its_facts(run, changes):
    report = audited(run, "orders", constraints=["plan-limits", "latest-service", "route-limit"], **changes)
    assert report.rules["plan-limits"] == "unchecked"


def test_a_forecast_gives_the_times_of_every_plan_and_the_limits_of_the_new_ones():
    changes = {"parking_time": 1, "o": {"pickup_duration": 2, "latest_delivery": 7}, "p": {"earliest_pickup": 5}}
    state = state_after("0 request o; 0 request p; 0 decide +o +p w:A+p@1", **changes)
    ahead = dvrp.forecast(state, action("v:A+o/B-o"))
    times = {
        vehicle: [(each.departure, each.arrival, each.service_start, each.service_finish) for each in visits]
        for vehicle, visits in ahead.visits.items()
    }
    assert times == {"v": [(0, 0, 1, 3), (3, 7, 8, 8)], "w": [(1, 1, 5, 5)]}
    assert (ahead.foreseen, ahead.unplanned, ahead.limits[0].order) == (["latest-service"], ["p"], "o")
    assert (dvrp.forecast(state).foreseen, dvrp.forecast(state).unplanned) == ([], ["o", "p"])


def test_a_forecast_begins_with_the_visit_that_is_under_way_or_with_the_turn():
    waiting = dvrp.forecast(state_after(f"{PLAN}; 0 depart v A; 0 arrive v A", o={"ready": 3})).visits["v"]
    assert [(each.visit, each.departure, each.service_start) for each in waiting] == [(0, None, 3), (1, 3, 7)]
    moving = state_after(f"{PLAN}; {LOAD}; 1 request p", diversion=True, p={"release": 1})
    assert dvrp.forecast(moving, action("+p v:A+p/B-o-p")).visits["v"][0].arrival == 2


def test_a_forecast_names_an_unknown_id_and_ends_where_there_is_no_way():
    with pytest.raises(dvrp.InputError, match='vehicle "x" is not in the instance'):
        dvrp.forecast(state_after("0 request o"), action("x:A+o"))
    state = state_after("0 request o", travel={"kind": "matrix", "times": {"A": {"B": 1}}})
    assert [each.location for each in dvrp.forecast(state, action("+o v:B/C/A")).visits["v"]] == ["B"]


def test_an_audit_of_a_run_without_limits_foresees_nothing():
    assert [(row.foreseen, row.unplanned) for row in audited(ONE).decisions] == [([], [])]


@pytest.mark.parametrize(
    ("sent_at", "evidence", "limits"),
    [(0, "orders", ["latest-service"]), (1, "orders", []), (1, "execution", ["latest-service"])],
)
def test_an_earliest_start_cannot_hold_back_a_vehicle_that_may_have_left(sent_at, evidence, limits):
    assert foreseen(f"0 request o; {sent_at} send v:A+o@9/B-o", evidence, o={"latest_delivery": 10}) == limits


def test_on_order_evidence_a_route_has_begun_as_late_as_it_can_have():
    run = "0 request o; 20 pickup v o; 21 send v:B-o"
    limits = [foreseen(run, "orders", v={"max_duration": longest}) for longest in (4, 3)]
    assert limits == [[], ["route-limit"]]
    assert not foreseen("0 request o; 5 at v A; 6 send v:A+o/B-o", "orders", v={"max_duration": 4}, o={"ready": 30})


@pytest.mark.parametrize(("plan", "limits"), [("", []), ("A", ["shift"])])
def test_an_empty_service_that_the_log_leaves_out_is_over(plan, limits):
    run = f"0 depart v B; 4 arrive v B; 100 send v:{plan}"
    assert foreseen(run, "execution", v={"available_until": 50}, **LOWER_BOUNDS) == limits


@pytest.mark.parametrize(("latest", "limits"), [(104, []), (103, ["latest-service"])])
def test_the_work_that_is_left_at_a_visit_follows_its_last_step(latest, limits):
    run = "0 request o; 0 request p; 50 pickup v o; 50 send v:A+p/B-o-p"
    orders = {
        "o": {"latest_delivery": latest},
        "p": {"pickup_duration": 50, "release": 0, "pickup": "A", "delivery": "B"},
    }
    assert foreseen(run, "orders", **orders, **LOWER_BOUNDS) == limits


@pytest.mark.parametrize("timing", ["exact", "at_least"])
def test_a_trip_of_no_length_cannot_hide_a_break(timing):
    changes = with_rule("latest-service", v=rests(duration=60), o={"latest_delivery": 20}, timing=timing)
    assert foreseen(SENT, "execution", **changes) == ["break"]


def test_a_turn_at_an_unknown_place_leaves_plan_limits_unchecked():
    run = "0 request o; 0 send v:C/A+o/B-o; 0 depart v C; 1 send v:A+o/B-o"
    options = {"constraints": ["latest-service", "plan-limits"]}
    report = audited(run, "execution", options, diversion=True, o={"latest_delivery": 90}, **LOWER_BOUNDS)
    assert "is to turn" in report.unchecked["plan-limits"]


@pytest.mark.parametrize(("seen", "status"), [("", "held"), ('3 seen v {"location": {"x": 1, "y": 0}};', "unchecked")])
def test_a_sighting_on_the_trip_leaves_plan_limits_unchecked(seen, status):
    run = f"0 request o; 0 send v:B-o; 0 depart v B; {seen} 3 send v:B-o"
    changes = {"o": {"pickup": None, "latest_delivery": 5}, **LOWER_BOUNDS}
    report = audited(run, "execution", {"constraints": ["latest-service", "plan-limits"]}, **changes)
    assert not report.violations and report.rules["plan-limits"] == status
