"""The records that stand in where a log shows less, and what the readers' own figures and scores become."""

import json

import pytest

import dvrp
from specs.faults import BARE, BARE_TWO, DONE, LOAD, ONE, PLAN, UNLOAD, P
from specs.notation import trace
from tests.cases import Case
from tests.helpers import broken


def restate(first, second, **more):
    return "restate " + json.dumps({"subject": "it", "sources": ["a", "b"], "values": [first, second], **more})


def snapshot(place, work="", ahead=(), delivered=(), accepted=None, **stated):
    origin = {"location": place, "pickups": ["o"] * ("+" in work), "deliveries": ["o"] * ("-" in work)}
    vehicles = {"v": {"origin": origin, "arrival": 0, "next": ahead, **stated}}
    return "snapshot " + json.dumps({"vehicles": vehicles, "delivered": delivered, "accepted": accepted})


def orders(run, **instance):
    return Case(run, "orders", instance)


def states(last):
    return Case(f"{PLAN}; 5 {last}; 5 decide", instance={"decisions": None}, header={"snapshots": True})


TO_B = [{"location": "B", "deliveries": ["o"]}]
SERVED = {"service_start": 0, "service_finish": 0}
ABOARD = "0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 0 seen v"
AT_A = "0 request o; 0 decide +o v:A+o/B-o; 0 depart v A; 0 arrive v A"
SHIFT, FINAL = {"constraints": ["shift"]}, {"constraints": ["assignment-final"]}
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
ONCE = "log-consistency"

#: A run, and the rule that it breaks first.
RECORDS = [
    (orders(f"{BARE}; 5 {restate(1, 1.0000001)}; 5 {restate('x', 'x')}; 5 {restate(None, None)}"), None),
    (orders(f"{BARE}; 5 {restate(1, 1.5, vehicle='v', order='o')}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1.5, 1)}"), ONCE),
    (orders(f"{BARE}; 5 {restate('x', None)}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1, 'x')}"), ONCE),
    (orders(f"{BARE}; 5 {restate(1, 2, relation='not_after')}; 5 {restate(1, 1, relation='not_after')}"), None),
    (orders(f"{BARE}; 5 {restate(1.5, 1, relation='not_after')}"), ONCE),
    (orders(f'{ABOARD} {{"load": ["o", "p"]}}', **P), None),
    (orders(f'{ABOARD} {{"load": ["p", "o"]}}', **P), ONCE),
    (orders(f'{ABOARD} {{"load": ["p", "o"], "ordered": false}}', **P), None),
    (orders(f'{ABOARD} {{"load": ["p"], "ordered": false}}', **P), ONCE),
    (Case(f'{AT_A}; 0 seen v A {{"load": ["o"], "after_service": true}}; 0 seen v {{"load": []}}'), None),
    (Case(f'{PLAN}; {LOAD}; 4 arrive v B; 4 seen v B {{"load": ["o"], "after_service": true}}'), ONCE),
    (Case(f"0 request o; 0 point; 0 seen v A; 0 {restate(1, 1)}; 0 enforce -o"), None),
    (orders(f"{BARE}; 7 at v C; 7 at v C; 14 at v A"), None),
    (orders(f"{BARE}; 6 at v B; 8.5 at v C"), "travel-time"),
    (orders("0 request o; 3.5 at v B"), "travel-time"),
    (orders(f'0 update v {{"capacity": 2}}; {BARE_TWO}', v={"capacity": 1}, **P), None),
    (orders(f'0 update v {{"capacity": 1}}; {BARE_TWO}', **P), "capacity"),
    (orders(f"0 {OFF}; 0 request o; 0 pickup v o; 1 {ON}; 4 deliver v o", **SHIFT), None),
    (orders(f"0 request o; 0 pickup v o; 3.5 {OFF}; 4 deliver v o", **SHIFT), "shift"),
    (orders("0 request o; 0 assign w o; 0 assign v o; 0 pickup v o; 4 deliver v o"), None),
    (orders("0 request o; 0 assign w o; 0 assign v o", **FINAL), "assignment-final"),
    (orders("0 assign v o; 0 request o"), "assigned-open"),
    (orders("0 request o; 0 pickup v o; 1 reject o"), "order-lifecycle"),
    (orders("0 request o; 0 cancel o; 0 pickup v o"), "assigned-open"),
    (states(snapshot("A", "+", TO_B)), None),
    (states(snapshot("A", "+", TO_B, load=["o"])), ONCE),
    (states(snapshot("A", "+", TO_B, service_start=0)), None),
    (states(snapshot("A", "+", TO_B, service_start=0, load=["o"])), None),
    (states(snapshot("A", "+", TO_B, **SERVED)), ONCE),
    (states(snapshot("A", "", TO_B, departure=0, load=["o"])), None),
    (states(snapshot("A", "", TO_B, departure=0)), ONCE),
    (states(snapshot("A", "", [{"location": "C"}], departure=0, load=["o"])), ONCE),
    (states(snapshot("A", "", TO_B * 3)), ONCE),
    (states(snapshot("C", "", TO_B, departure=0, load=["o"])), ONCE),
    (states(snapshot("B", "-", load=["o"], service_start=4)), None),
    (states(snapshot("B", "-", delivered=["o"], service_start=4)), None),
    (states(snapshot("B", "-", delivered=["o"], **SERVED)), None),
    (states(snapshot("A", "+", TO_B, delivered=["o"])), ONCE),
    (Case(f"0 request o; 0 {snapshot('C', '', TO_B, accepted=['o'], load=['o'], departure=0)}; 0 decide v:B-o",
          header={"snapshots": True}), None),
    (Case(f"0 request o; 0 {snapshot('C', '', TO_B, accepted=['o'], load=['o'], departure=0)}; 0 decide v:A/B-o",
          header={"snapshots": True}), "en-route-diversion"),
]  # fmt: skip


@pytest.mark.parametrize(("case", "rule"), RECORDS)
def test_a_record_is_held_against_the_run(case, rule):
    assert [found for _, found in broken(dvrp.validate(case.trace()))[:1]] == [rule] * (rule is not None)


LATE = f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 6 deliver v o; 6 finish v"


@pytest.mark.parametrize(
    ("kind", "order", "score"),
    [
        ("icaps", {"due": 0.4}, 4 / 2 + 10),  # 3.6 s late at the arrival
        ("icaps", {"due": 4}, 4 / 2),
        ("same-day", {"latest_delivery": 4}, 1),
        ("same-day", {"latest_delivery": 3.9}, 0),
        ("meal-delivery", {"due": 5}, 1),
    ],
)
def test_scores(kind, order, score):
    run = trace(LATE, objective={"kind": kind}, o=order | {"delivery_duration": 2})
    assert dvrp.validate(run).metrics["score"] == pytest.approx(score)
    assert dvrp.validate(run[:-2]).metrics["score"] == (0 if kind == "same-day" else None)


def test_the_figures_of_the_meal_delivery_benchmark():
    changes = {"o": {"earliest_pickup": 0}, "A": {"approach_time": 1, "leave_time": 1}}
    changes |= {"v": {"available_from": 0, "pickups_until": 12}, "w": {"available_from": 30, "pickups_until": 90}}
    run = DONE.replace("0 pickup", "2 pickup").replace("0 finish v; 0", "3 finish v; 3").replace("4 ", "7 ")
    objective = {"kind": "mdrp", "pay_per_order": 10, "pay_per_hour": 15}
    metrics = dvrp.validate(trace(run, "execution", objective=objective, **changes)).metrics
    expected = {"total_payment": 10 + 15, "click_to_door_mean": 7, "click_to_door_max": 7, "ready_to_pickup_mean": 1}
    expected |= {"utilization_mean": (4 + 2) / 12 / 2, "orders_per_bundle_mean": 1}
    assert {name: metrics[name] for name in expected} == expected


def test_a_sources_own_figure_stands_in_only_where_the_events_give_none():
    header, *events = trace(BARE, "orders")
    metrics = dvrp.validate([header | {"reported": {"distance": 9, "waiting": 3}}, *events]).metrics
    assert (metrics["distance"], metrics["waiting"]) == (4, 3)


def test_a_report_in_mid_run_does_not_disturb_a_monitor():
    header, *events = trace(f"{PLAN}; {LOAD}; 4 request p; 4 decide -p; {UNLOAD}", p={"release": 4})
    monitor = dvrp.Monitor(header["instance"])
    verdicts = [(monitor.feed(event), monitor.report().verdict)[1] for event in events]
    assert verdicts == ["incomplete"] * 12 + ["violates"] * 4  # until the arrival, it might be a rounding later
    assert broken(monitor.report()) == [(11, "event-priority")]


@pytest.mark.parametrize("options", [{"tolerance": -1}, {"tolerance": float("inf")}, {"ignore": ["capacty"]}])
def test_a_wrong_option_is_refused(options):
    with pytest.raises(dvrp.InputError):
        dvrp.validate(trace(ONE), **options)
