"""Nothing in a snapshot is believed ("Snapshots" in specs/model.md). A is 4 from B, and B is 3 from C."""

import json

import pytest

import dvrp
from tests.support.cases import Case
from tests.validator.snapshots.test_snapshots import LATE, SHIFT, snapshot, vehicle

PLAN = "0 request o; 0 decide +o v:A+o/B-o"
BOTH = "0 request o; 0 request p; 0 decide +o +p"
MOVING = snapshot(1, vehicle("A+o/B-o", 0, 0, 0, 0, load="o"))
DIVERTED = f"{PLAN}; {snapshot(2, vehicle('A+o/B-o', 0, 0, 0, 1, load='o'))}; 2 decide v:C/B-o"
TURNS, P = {"diversion": True}, {"p": {}}
ODD = "log-consistency"
FROM_0 = f"{PLAN}; {snapshot(1, vehicle('A+o/B-o', 0, 0, 0, 0, load='o'))}; 1 decide v:C/B-o"
ELSEWHERE = 'update v {"on_duty": true, "location": "C"}'
MORE = '"changes": {"quantity": 2}'


def factors(*steps):
    return {"travel": {"kind": "manhattan", "factors": [{"from": t, "factor": factor} for t, factor in steps]}}


#: With turns a whole trip may have had the best factor, and any other only by waiting for it.
QUICK_FROM_9, SLOW_AT_C = factors((50, 6 / 7)), factors((5, 2))


def report(run, tolerance=1e-6, **instance):
    case = Case(run, instance={"decisions": None} | instance, header={"snapshots": True})
    made = dvrp.validate(case.trace(), tolerance=tolerance)
    assert all(violation.message and "None" not in violation.message for violation in made.violations)
    return made


def found(run, **given):
    return [" ".join(filter(None, [each.rule, each.vehicle, each.order])) for each in report(run, **given).violations]


def turned(t, place="(2, 0)", plan="C/B-o", load="o", **origin):
    stated = vehicle(f"X/{plan}", t, t, t, t, load=load)
    return snapshot(9, stated | {"origin": stated["origin"] | {"location": place} | origin})


def mid_run(*stated, **lists):
    return "0 request o; " + snapshot(9, *stated, **{"accepted": "o"} | lists)


@pytest.mark.parametrize(
    ("rule", "edge", "side", "run", "instance"),
    [
        (ODD, 0, -1, lambda x: mid_run(vehicle("A", x)), {}),
        (ODD, 9, 1, lambda x: mid_run(vehicle("A", x)), {}),
        (ODD, 6, 1, lambda x: mid_run(vehicle("A", 5, x, 6)), {}),
        (ODD, 9, 1, lambda x: mid_run(vehicle("A/B", 5, 6, 7, x)), {}),
        (ODD, 4, 1, lambda x: f"{PLAN}; {snapshot(5, vehicle('B-o', 4, load='o'))}; {snapshot(6, vehicle('B-o', x, load='o'))}", {}),
        (ODD, 6, 1, lambda x: f"{PLAN}@6; {snapshot(1, vehicle(f'A+o/B-o@{x}', 0, 0, 0, load='o'))}", {}),
        (ODD, 6, -1, lambda x: f"{PLAN}@6; {snapshot(11, vehicle(f'B-o@{x}', 10, load='o'))}", {}),
        ("travel-time", 5, -1, lambda x: f"{PLAN}; {snapshot(1, vehicle('A+o/B-o', 0, 0, 0, 1, load='o'))}; {snapshot(9, vehicle('B-o', x, load='o'))}", {}),
        ("travel-time", 9, -1, lambda x: f"{PLAN}; {snapshot(1, vehicle('A+o/B-o', 0, 0, 0, 1, load='o'))}; {snapshot(19, vehicle('B-o', x, load='o'))}", {"travel": {"kind": "manhattan", "factors": [{"from": -1, "factor": 2}, {"from": 2, "factor": 0.5}]}}),
        ("travel-time", 3, -1, lambda x: f"{DIVERTED}; {turned(x)}", TURNS),
        ("travel-time", 8, -1, lambda x: f"{DIVERTED}; {snapshot(19, vehicle('C/B-o', x, load='o'))}", TURNS),
        ("service-time", 8, -1, lambda x: f"{BOTH} v:A+o+p; {snapshot(4, vehicle('A+o+p', 0, 1, load='o'))}; {snapshot(x, vehicle('A+o+p', 0, 1, load='op'))}", {"o": {"pickup_duration": 2}, "p": {"pickup_duration": 4}, "docking_time": 1}),
        ("service-time", 3, -1, lambda x: f"0 request o; 0 decide +o v:A; {snapshot(9, vehicle('A', 0, 1, x))}", {"docking_time": 2, "A": {"approach_time": 1, "leave_time": 1}}),
        *(("service-time", 3, -1, lambda x: f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0, 1, x, load='o'))}", {"A": {key: 2}}) for key in ("approach_time", "leave_time", "docking_time")),
        ("service-time", 7, -1, lambda x: mid_run(vehicle("A", 5, 5, x)), {"docking_time": 2}),
        ("earliest-service", 7, -1, lambda x: mid_run(vehicle("A", 5, x)), {"parking_time": 2}),
        ("earliest-service", 7, -1, lambda x: mid_run(vehicle("C", x, load="o")), {"o": {"earliest_pickup": 7}}),
        ("earliest-service", 8, -1, lambda x: f"0 request o; {snapshot(x, vehicle('B', 0), delivered='o', accepted='')}", {"o": {"ready": 5, "pickup_duration": 1, "delivery_duration": 2}}),
        ("earliest-service", 8, -1, lambda x: f"0 request o; {snapshot(x, vehicle('B', 0), delivered='o', accepted='')}", {"o": {"earliest_delivery": 6, "pickup_duration": 1, "delivery_duration": 2}}),
        ("order-lifecycle", 3, -1, lambda x: f'{PLAN}; 3 change o {{{MORE}}}; {snapshot(9, vehicle("A+o/B-o", 0, x))}', {}),
        ("order-lifecycle", 6, -1, lambda x: f'{PLAN}; 6 change o {{"changes": {{"max_ride": 9}}}}; {snapshot(9, vehicle("B-o", 4, x, load="o"))}', {}),
        ("travel-time", 2, -1, lambda x: f"{FROM_0}; {turned(x)}", TURNS),
        ("travel-time", 7, -1, lambda x: f"{FROM_0}; {snapshot(19, vehicle('C/B-o', x, load='o'))}", TURNS),
        ("travel-time", 10, -1, lambda x: f"{FROM_0}; {snapshot(19, vehicle('B-o', x, load='o'))}", TURNS),
        ("travel-time", 6, -1, lambda x: f"{FROM_0}; {snapshot(19, vehicle('C/B-o', x, load='o'))}", TURNS | QUICK_FROM_9),
        ("travel-time", 13, -1, lambda x: f"{FROM_0}; {snapshot(19, vehicle('B-o', x, load='o'))}", TURNS | SLOW_AT_C),
        *(("travel-time", 5, -1, lambda x: f"{PLAN}; {snapshot(1, vehicle('A+o/B-o', 0, 0, 0, 1, load='o'))}; {snapshot(19, vehicle('B-o', x, load='o'))}", factors(*steps)) for steps in ([(0, 3), (1.5, 1)], [(0, 1), (0.75, 3)])),
        ("earliest-service", 7, -1, lambda x: mid_run(vehicle("A+o", 5, x, load="o")), {"parking_time": 2}),
        ("service-time", 2, -1, lambda x: mid_run(vehicle("A+o", 0, 0, x, load="o")), {"o": {"pickup_duration": 2}}),
        ("service-time", 6, -1, lambda x: f"{PLAN}; {snapshot(x, vehicle('A+o/B-o', 4, 4, load='o'))}", {"o": {"pickup_duration": 2}}),
        ("service-time", 7, -1, lambda x: f"{PLAN}; {snapshot(9, vehicle('A/B-o', x, None, None, x, load='o'))}", {"o": {"ready": 5, "pickup_duration": 2}}),
        (ODD, 9, 1, lambda x: mid_run(vehicle("A", 0), delivered="p").replace("9 snapshot", f"{18 - x} snapshot"), {"p": {"release": 9}}),
        ("latest-service", 5, 1, lambda x: f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0, x))}", LATE | {"o": {"latest_pickup": 5}}),
        ("shift", 5, 1, lambda x: f"{PLAN}; {snapshot(9, vehicle('B-o', x, 9, load='o'))}".replace('start": 9', 'start": null'), SHIFT | {"v": {"available_until": 5, "pickups_until": 1}}),
        ("shift", 5, -1, lambda x: mid_run(vehicle("A/B", 0, 0, 0, x)), SHIFT | {"v": {"available_from": 5}}),
    ],
)  # fmt: skip
def test_a_stated_time_may_be_off_by_the_tolerance_and_no_more(rule, edge, side, run, instance):
    reports = [report(run(edge + side * off), 0.5, **instance) for off in (0, 0.5, 0.625)]
    assert [[violation.rule for violation in each.violations] for each in reports] == [[], [], [rule]]


@pytest.mark.parametrize(
    ("run", "instance", "expected"),
    [
        # Names
        (snapshot(0, vehicle("A", 0, 0, 0)).replace('"v"', '"x"'), {}, ["unknown-id x"]),
        (mid_run(vehicle("A/X", 0, 0, 0)), {}, ["unknown-id v"]),
        (mid_run(vehicle("A", 0, 0, 0, load="x")), {}, ["unknown-id v x"]),
        (mid_run(vehicle("A/B+x", 0, 0, 0)), {}, ["unknown-id v x"]),
        (mid_run(vehicle("B-x", 0, 0, 0)), {}, ["unknown-id v x"]),
        (mid_run(vehicle("A", 0, 0, 0), accepted="ox"), {}, ["unknown-id x"]),
        (mid_run(vehicle("A", 0, 0, 0), delivered="x"), {}, ["unknown-id x"]),
        (f"{PLAN}; {snapshot(1, vehicle('A+o/B-o', 0), delivered='x', accepted='oy')}", {}, ["unknown-id x", "unknown-id y"]),
        (mid_run(vehicle("A", 0), vehicle("C+o", 0, 0, 0, load="o")).replace('"v"', '"x"'), {}, ["unknown-id x", "pickup-location w o"]),
        (f"{PLAN}; {snapshot(1, vehicle('A', 0), vehicle('B', 0, 0, 0))}".replace('"v"', '"x"'), {}, ["unknown-id x", f"{ODD} w"]),
        # Phases and docks
        (mid_run(vehicle("A", 0, None, 1)), {}, [f"{ODD} v"]),
        (mid_run(vehicle("A/B", 0, 0, None, 1)), {}, [f"{ODD} v"]),
        (mid_run(vehicle("A", 0, 0, 0, 1)), {}, [f"{ODD} v"]),
        (mid_run(vehicle("C", 5, 5), vehicle("C", 5, 5)), {"C": {"docks": 1}}, ["dock-capacity w"]),
        (mid_run(vehicle("C", 5, 5), vehicle("C", 5, 5)), {"C": {"docks": 2}}, []),
        (mid_run(vehicle("C", 5, 5), vehicle("C", 5, 5)), {}, []),
        (mid_run(vehicle("C", 5, 5, 5), vehicle("C", 5, 5)), {"C": {"docks": 1}}, []),
        (mid_run(vehicle("C", 5), vehicle("C", 5, 5)), {"C": {"docks": 1}}, []),
        (mid_run(vehicle("C", 5, 5), vehicle("C", 5, 5))[:-1].replace('"w": ', f'"x": {json.dumps(vehicle("C", 5, 5))}, "w": ') + "}", {"C": {"docks": 2}, "vehicles": [{"id": name, "location": "A"} for name in "vwx"]}, ["dock-capacity w"]),
        # The rest of the plan
        (f"0 request o; 0 decide +o v:B@1; {snapshot(9, vehicle('B@2', 5))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/C', 0), vehicle('B', 0))}", {}, [f"{ODD} v", f"{ODD} w"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0), vehicle('B', 0))}", {}, [f"{ODD} w"]),
        (f"0 request o; 0 decide +o v:B@1; {snapshot(5, vehicle('B', 5))}; {snapshot(9, vehicle('B@1', 5))}", {}, []),
        (f"{PLAN}; {snapshot(9, vehicle('A/A+o/B-o/C', 0, 0, 0))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/C', 0))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B', 0))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A/B-o', 0, 0, 0, 1, load='o'))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A/B-o', 1, None, None, 1, load='o'))}", {}, []),
        (f"{PLAN}; {snapshot(9, vehicle('C/B-o', 1, None, None, 1, load='o'))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o@3', 0))}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0, 0, 0))}", {}, [f"{ODD} v", "same-vehicle v o"]),
        (f"{BOTH} v:A+o+p; {snapshot(9, vehicle('A+o+p', 0, 0, 0, load='po'))}", P, [f"{ODD} v"]),
        (f"{BOTH} v:A+o+p; 0 cancel o; {snapshot(9, vehicle('A+o+p', 0, 0, 0, load='p'))}", P, []),
        (f"{BOTH} v:A+o+p; 0 cancel o; {snapshot(9, vehicle('A+p', 0, 0, 0, load='p'))}", P, []),
        (f"{BOTH} v:A+o+p; {snapshot(9, vehicle('A+p', 0))}", P, [f"{ODD} v"]),
        # Delivered and accepted orders
        (f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 4, 4), delivered='o', accepted='')}", {}, []),
        (f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 4, 4), delivered='oo')}", {}, [f"{ODD} o"]),
        (f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 4, 4))}", {}, [f"{ODD} v o"]),
        (f"{BOTH}; {snapshot(9, vehicle('A', 0, 0, 0), delivered='p')}", P, [f"{ODD} p"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0), delivered='p')}", P, [f"{ODD} p"]),
        (f"{PLAN}; {snapshot(9, vehicle('C-o', 7, 7, 7), delivered='o')}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 3, 4), delivered='o')}", {}, [f"{ODD} v"]),
        (f"{PLAN}; {snapshot(9, vehicle('A+o/B-o', 0), accepted='')}", {}, [f"{ODD} o"]),
        (f"{PLAN}; 0 request p; {snapshot(9, vehicle('A+o/B-o', 0), accepted='op')}", P, [f"{ODD} p"]),
        # A start in mid-run
        (mid_run(vehicle("A", 0), delivered="p"), {"p": {"release": 9}}, []),
        (mid_run(vehicle("A", 0), delivered="p"), {"p": {"release": 9.5}}, [f"{ODD} p"]),
        (mid_run(vehicle("A", 0), delivered="pp"), P, [f"{ODD} p"]),
        ("0 request p; 0 cancel p; " + mid_run(vehicle("A", 0), delivered="p"), P, [f"{ODD} p"]),
        (mid_run(vehicle("A", 0), accepted="op"), P, [f"{ODD} p"]),
        (mid_run(vehicle("B-p", 5, 5, 5), vehicle("B-p", 5, 5, 5)), P, ["once-only w p"]),
        (mid_run(vehicle("B-p", 5, 5, 5)), {"p": {"release": 50}}, ["assigned-open v p", "earliest-service v"]),
        (mid_run(vehicle("C-p", 5, 5, 5)), P, ["delivery-location v p"]),
        (mid_run(vehicle("B-o", 5, 5, 5), delivered="o", accepted=""), {}, []),
        (mid_run(vehicle("A+o-o", 5, 5, 5, load="o")), {"o": {"delivery": "A"}, "v": {"capacity": 1}}, ["same-vehicle v o"]),
        (mid_run(vehicle("A+o", 5, load="o")), {}, [f"{ODD} v", "once-only v o"]),
        (mid_run(vehicle("B-o", 5)), {}, [f"{ODD} v", "same-vehicle v o"]),
        (mid_run(vehicle("B-o", 5, load="o")), {}, []),
        (mid_run(vehicle("A+o", 5, 6, 6, load="o")), {"o": {"ready": 6}}, []),
        (mid_run(vehicle("A", 0, 0, 0)), SHIFT | {"docking_time": 1, "v": {"available_from": 5}}, []),
        (mid_run(vehicle("A/B@8", 0, 0, 0, 1)), {}, []),
        (f"0 request o; {snapshot(9, vehicle('B', 5))}", {}, [f"{ODD} v"]),
        (f"0 request o; 0 decide +o; {snapshot(9, vehicle('B', 5), accepted='o')}", {}, [f"{ODD} v"]),
        (f"{mid_run(vehicle('A', 5))}; {snapshot(9, vehicle('B', 5), accepted='o')}", {}, [f"{ODD} v"]),
        (mid_run(vehicle("A", 5, load="o"), vehicle("A", 5, load="o")), {}, ["once-only w o"]),
        (mid_run(vehicle("C-x-p-q", 5, 5, 5)), P | {"q": {}}, ["unknown-id v x", "delivery-location v p", "delivery-location v q"]),
        (mid_run(vehicle("B-p-q", 5, 5, 5)), P | {"q": {"delivery": "C"}}, ["delivery-location v q"]),
        (mid_run(vehicle("A", 0, 0, 1e-6)), {"docking_time": 1}, []),
        (f"{snapshot(0, vehicle('A', 0, 0, 0))}; {mid_run(vehicle('B', 5), accepted='')}", {}, [f"{ODD} v"]),
        # Coming on duty elsewhere
        (f"{PLAN}; 5 {ELSEWHERE}; {snapshot(9, vehicle('C', 5, 5, 5), delivered='o')}", {}, []),
        (f"{PLAN}; 5 {ELSEWHERE}; {snapshot(9, vehicle('C', 5, 5, 5), vehicle('B', 0))}", {}, [f"{ODD} w", f"{ODD} v o"]),
        (f"0 request o; 0 decide +o v:A+o/B; 5 {ELSEWHERE}; {snapshot(9, vehicle('C', 5, 5, 5))}", {}, [f"{ODD} v"]),
        (f"0 request o; 0 decide +o w:B v:A+o/B-o; 5 {ELSEWHERE.replace(' v ', ' w ')}; {snapshot(9, vehicle('B-o', 4, 4, 4), vehicle('C', 5, 5, 5), delivered='o')}", {}, []),
        # Limits
        (f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 4, 4), delivered='o')}", SHIFT | {"v": {"available_until": 3}}, ["shift v"]),
        (f"{PLAN}; {snapshot(9, vehicle('B-o', 3, load='o'))}", SHIFT | {"v": {"available_until": 2}}, ["travel-time v", "shift v"]),
        (f"{BOTH} v:A+o+p; {snapshot(1, vehicle('A+o+p', 0, 0, load='o'))}; 6 decide; {snapshot(9, vehicle('A+o+p', 0, 0, load='o'))}", SHIFT | P | {"v": {"pickups_until": 3}}, []),
        (f"{BOTH} v:A+o+p; {snapshot(1, vehicle('A+o+p', 0, 0))}; 6 decide; {snapshot(9, vehicle('A+o+p', 0, 0))}", SHIFT | P | {"v": {"pickups_until": 3}}, []),
        (f"0 request q; {BOTH} +q v:A+o+p+q; {snapshot(1, vehicle('A+o+p+q', 0, 0, load='o'))}; 6 decide; {snapshot(9, vehicle('A+o+p+q', 0, 0, load='op'))}", SHIFT | P | {"q": {}, "v": {"pickups_until": 3}}, ["shift v"]),
        (mid_run(vehicle("A+o", 0, 0, 0, load="o")), {"o": {"pickup_duration": 2}}, ["service-time v"]),
        (f"0 request o; 0 decide +o v:A+o/B-o; {MOVING}; 2 seen v; {snapshot(2, vehicle('A+o/B-o', 0, 0, 0, 0, load='o'))}; 2 decide v:C/B-o; {turned(1.5, '(1, 0)')}", TURNS, [f"{ODD} v"]),
        # Turns
        (f"{FROM_0}; {snapshot(1, vehicle('C/B-o', 1, load='o'))}", TURNS | {"travel": None}, []),
        (f"{FROM_0}; {turned(1, '(1, 0)')}".replace("9 snapshot", "1 snapshot"), TURNS, []),
        (f"{DIVERTED}; {turned(3)[:-2]}" + f', "w": {json.dumps(vehicle("B", 0))}}}}}', TURNS, [f"{ODD} w"]),
        (f"{DIVERTED}; {snapshot(3, vehicle('A+o/C/B-o', 0, 0, 0, 1, load='o'))}; {turned(4, '(3, 0)')}", TURNS, []),
        (f"{DIVERTED}; {turned(4, '(2, 1)')}", TURNS, ["travel-time v"]),
        (f"{DIVERTED}; {turned(3, plan='A/B-o')}", TURNS, [f"{ODD} v"]),
        (f"{DIVERTED}; {turned(3, load='')}", TURNS, [f"{ODD} v", "same-vehicle v o"]),
        (f"{DIVERTED}; {turned(3, pickups=['o'])}", TURNS, [f"{ODD} v"]),
        (f"{DIVERTED}; {turned(3, deliveries=['o'])}", TURNS, [f"{ODD} v"]),
        # Updates
        (f'{PLAN}; 1 change o {{"changes": {{"delivery": "C"}}}}; {snapshot(9, vehicle("B-o", 4, 4, 4), delivered="o")}', {}, ["delivery-location v o"]),
        (f'{PLAN}; 1 change o {{"changes": {{"delivery": "C"}}}}; {snapshot(9, vehicle("B-o", 4, load="o"))}', {}, []),
        (f'{PLAN}; 1 change o {{"changes": {{"pickup": "C"}}}}; {snapshot(9, vehicle("A+o/B-o", 0))}', {}, []),
        (f'{PLAN}; 3 change o {{"changes": {{"due": 9}}}}; {snapshot(9, vehicle("B-o", 4, load="o"))}', {}, []),
        (f'0 request o; 0 decide +o w:A+o; 1 change o {{{MORE}}}; {snapshot(9, vehicle("A", 0, 0, 0), vehicle("A+o", 0, 2, 2, load="o"))}', {"w": {"capacity": 1}}, ["capacity w o"]),
        (f'{PLAN}; 1 update v {{"capacity": 0}}; {snapshot(9, vehicle("B-o", 4, load="o"))}', {}, ["capacity v"]),
        (f'0 request o; 0 decide +o w:A+o; 1 update v {{"capacity": 0}}; 1 update w {{"capacity": 0}}; {snapshot(9, vehicle("A", 0, 0, 0), vehicle("A+o", 0, 2, 2, load="o"))}', {}, ["capacity w"]),
        (f'0 request p; {PLAN} +p w:A+p; 1 change o {{{MORE}}}; 1 change p {{{MORE}}}; {snapshot(9, vehicle("A+o/B-o", 0), vehicle("A+p", 0, 2, 2, load="p"))}', P | {"w": {"capacity": 1}}, ["capacity w p"]),
        (f'{PLAN}; {MOVING}; 1 update v {{"capacity": 0}}', {}, ["capacity v"]),
        (f"{PLAN}; {MOVING}; 1 seen v C", {}, [f"{ODD} v"]),
        (f"{PLAN}; {MOVING}; 2 seen v C", {}, []),
    ],
)  # fmt: skip
def test_what_a_snapshot_breaks(run, instance, expected):
    assert found(run, **instance) == expected


@pytest.mark.parametrize(
    ("before", "capacity", "status"), [("", 1, "held"), ("", 0, "unchecked"), (f"{MOVING};", 0, "unchecked")]
)
def test_a_new_capacity_that_may_have_come_after_the_delivery_is_unchecked(before, capacity, status):
    done = snapshot(9, vehicle("B-o", 4, 4, 4), delivered="o")
    later = f'{snapshot(2, vehicle("A+o/B-o", 0))}; 2 update v {{"capacity": 1}}' if capacity else '5 update v {"capacity": 0}'  # fmt: skip
    assert (
        report(f"{PLAN}; {before} {later}; {done.replace(': 4', ': 6')}", v={"capacity": 1}).rules["capacity"] == status
    )


def test_a_snapshot_holds_no_rule_on_the_execution():
    limits = {"v": {"available_until": 99, "end_location": "B", "max_driving": 99}, "B": {"docks": 1}}
    on = ["latest-service", "shift", "ride-time", "route-limit", "return"]
    made = report(f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 4, 4), vehicle('A', 0, 0, 0), delivered='o')}", constraints=on, decisions={"on": ["order_request"]}, **limits)  # fmt: skip
    always = "earliest-service travel-time vehicle-phase service-time dock-capacity dock-queue plan-adherence earliest-departure missed-event event-priority"  # fmt: skip
    assert (made.verdict, set(made.unchecked)) == ("conforms", {*on, *always.split()})
    assert (made.checks["log-consistency"]["checked"], made.checks["unknown-id"]["checked"]) == (2, 4)


@pytest.mark.parametrize(
    ("trigger", "plan", "before", "after"),
    [
        ("vehicle_departure", "B@2", vehicle("A/B", 0, 0, 0), vehicle("A/B", 0, 0, 0, 2)),
        ("service_start", "B", vehicle("B", 4), vehicle("B", 4, 4)),
        ("service_finish", "B", vehicle("B", 4, 4), vehicle("B", 4, 4, 4)),
        ("service_finish", "B/C", vehicle("B/C", 4, 4), vehicle("C", 7)),
        ("order_pickup", "A+o", vehicle("A+o", 0, 0), vehicle("A+o", 0, 0, load="o")),
        ("arrival_at_depot", "A/B/A", vehicle("B/A", 4), vehicle("A", 8)),
        ("departure_postponement_expiration", "B/C@9", vehicle("B/C", 4, 4), vehicle("B/C", 4, 4, 4)),
    ],
)
def test_a_snapshot_is_a_cause_if_it_shows_a_trigger(trigger, plan, before, after):
    runs = (f"0 request o; 0 decide +o v:{plan}; {snapshot(9, stated)}; 9 decide" for stated in (before, after))
    assert [found(run, decisions={"on": ["order_request", trigger]}) for run in runs] == [["decision-trigger"], []]


AT_DEPOT, WAITS = {"on": ["request_while_vehicle_at_depot"], "every": 99}, {"on": ["departure_postponement_expiration"], "every": 99}  # fmt: skip


@pytest.mark.parametrize(
    ("plan", "stated", "decisions", "release", "caused"),
    [
        ("B/A", vehicle("A", 8, 8, 8), AT_DEPOT, 7.5, True),
        ("B/A", vehicle("A", 8, 8, 8), AT_DEPOT, 7.25, False),
        ("B/A", vehicle("A", 8, 8), AT_DEPOT, 8.5, False),
        ("B/A/B@50", vehicle("A/B", 8, 8, 8), AT_DEPOT, 8.5, False),
        ("B", vehicle("B", 4, 4, 4), AT_DEPOT, 8.5, False),
        ("B/A", vehicle("A", 8, 8, 8), WAITS, 8.5, False),
        ("B/C@9.5", vehicle("B/C", 4, 4, 4), WAITS, 8.5, True),
        ("B/C@9.75", vehicle("B/C", 4, 4, 4), WAITS, 8.5, False),
    ],
)
def test_a_snapshot_may_show_that_a_vehicle_was_waiting_for_a_decision(plan, stated, decisions, release, caused):
    away = vehicle(plan.replace("B", "A/B", 1), 0, 0, 0, 0)
    run = f"0 request o; 0 decide +o v:{plan}; {snapshot(1, away)}; {release} request p; {snapshot(9, stated)}; 9 point"
    given = {"decisions": decisions, "p": {"release": release}, "w": {"location": "C"}, "A": {"depot": True}}
    assert found(run, tolerance=0.5, **given) == ([] if caused else ["decision-trigger"])


@pytest.mark.parametrize(("before", "lists", "rules"), [("", {"accepted": ""}, []), ("", {}, ["decision-trigger"]), ("0 decide;", {"accepted": ""}, ["decision-trigger"])])  # fmt: skip
def test_only_a_start_in_mid_run_is_a_cause_of_its_own(before, lists, rules):
    run = f"{before} {snapshot(9, vehicle('A', 0, 0, 0), **lists)}; 9 point"
    assert found(run, decisions={"every": 99}, o={"release": 50}) == rules


@pytest.mark.parametrize(
    ("stated", "rules"),
    [(vehicle("A/B", 0, 0, 0), []), (vehicle("B", 4, 4, 4), [f"{ODD} v"]), (vehicle("A/B", 0, 0, 0, 1), [f"{ODD} v"])],
)
def test_a_vehicle_that_a_snapshot_shows_to_have_begun_is_found_elsewhere_only_after_a_break(stated, rules):
    assert found(f"0 request o; 0 decide +o v:B; {snapshot(9, stated)}; 9 {ELSEWHERE}") == rules


@pytest.mark.parametrize(
    ("stated", "action", "rules"),
    [(vehicle("A+o+p", 0, 0, load="o"), "v:", []), (vehicle("B", 4, load="o"), "v:A+p", ["no-split v p"])],
)
def test_the_rest_of_a_group_may_join_only_the_visit_that_is_loading_it(stated, action, rules):
    group = {"o": {"group": "g"}, "p": {"group": "g"}, "constraints": ["no-split"]}
    run = f"0 request o; 0 request p; {snapshot(9, stated, accepted='op')}; 9 decide {action}"
    assert found(run, **group) == rules


def test_what_was_known_of_a_visit_stays_known_where_only_its_departure_is_stated():
    def origin(*stated):
        run = f"{BOTH} v:A+p/C/B+o-p/A; {'; '.join(snapshot(20, each) for each in stated)}"
        case = Case(run, instance={"p": {}, "o": {"pickup": "B"}}, header={"snapshots": True})
        at = dvrp.replay(case.trace())[-1].vehicles["v"].origin
        return at.location, at.pickups, at.deliveries, at.arrival, at.departure

    left = vehicle("B/A", 12, None, None, 12, load="o")
    assert origin(left) == ("B", ("o",), ("p",), 12, 12)
    assert origin(vehicle("B+o-p/A", 10, load="p"), left) == ("B", ("o",), ("p",), 10, 12)


def test_an_order_that_a_snapshot_states_as_delivered_is_not_planned_again():
    run = f"{PLAN}; {snapshot(9, vehicle('B-o', 4, 4, 4), delivered='o')}; 9 decide v:A+o"
    assert found(run) == ["assigned-open v o", "once-only v o"]


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (vehicle("B-o-p+q/C", 4, load="op"), ("waiting", ("o", "p"), ("q",), None)),
        (vehicle("B-o-p+q/C", 4, 4, load="p"), ("serving", ("p",), ("q",), None)),
        (vehicle("B-o-p+q/C", 4, 4, load="q"), ("serving", (), (), None)),
        (vehicle("B-o-p+q/C", 4, 4, 4, load="q"), ("idle", (), (), None)),
        (vehicle("B-o-p+q/C", 4, 4, 4, 5, load="q"), ("en_route", (), (), "C")),
    ],
)
def test_the_times_and_the_load_show_what_is_left_of_a_visit(stated, expected):
    run = f"0 request o; 0 request p; 0 request q; 0 decide +o +p +q v:A+o+p/B-o-p+q/C; {snapshot(9, stated)}"
    status = dvrp.replay(Case(run, instance=P | {"q": {}}, header={"snapshots": True}).trace())[-1].vehicles["v"]
    assert (status.phase, status.to_deliver, status.to_pick_up, status.destination) == expected
