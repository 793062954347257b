"""How many facts each rule has judged and skipped in small runs ("What `held` means" in specs/model.md)."""

import pytest

from specs.faults import GROUP, LOAD, ONE, PLAN, TWO, UNLOAD
from specs.notation import shown
from tests.support.cases import case
from tests.support.runs import AT_A, stop

ALL, MOVES, FULL = ("full", "execution", "orders"), ("full", "execution"), ("full",)
EXECUTION, ORDERS, PARTIAL = ("execution",), ("orders",), ("execution", "orders")
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
P = {"p": {}}
PLACED = TWO.replace("pickup v o", "pickup v o A").replace("pickup v p", "pickup v p A").replace("deliver v p", "deliver v p B").replace("deliver v o", "deliver v o B")  # fmt: skip
IDLE = "0 request o; 0 decide +o"
LOADED = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-p; 0 depart v A; {stop(0, 'v', 'A', 'pickup o', 'pickup p')}; 0 depart v B; {stop(4, 'v', 'B', 'deliver p')}"  # fmt: skip
TURNED = f'{IDLE} v:B; 0 depart v B; 2 request p; 2 decide +p v:A; 2 turn v {{"location": {{"x": 2, "y": 0}}, "to": "A"}}; 4 arrive v A'  # fmt: skip
TURNS = {"diversion": True, "p": {"release": 2}}
TIMES = {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}
RESTATED = '0 restate {"subject": "s", "sources": ["a", "b"], "values": [1, 1]%s}'
TICKS = {"decisions": {"every": 2}, "header": {"rounded": 5}}


def on(rule, **changes):
    return {"constraints": [rule], **changes}


#: The rule, the run, the instance, the evidence, and the facts that are judged and skipped.
FACTS = [
    ("release-time", TWO, P, ALL, 2, 0),
    ("time-order", TWO, P, FULL, 16, 0),
    ("time-order", TWO, P, ORDERS, 6, 0),
    ("missed-event", TWO, P, FULL, 16, 0),
    ("event-priority", f"{IDLE}; 1 request p; 1 point", {"p": {"release": 1}}, FULL, 3, 0),
    ("decision-trigger", IDLE, {}, FULL, 2, 0),
    ("unknown-id", TWO, P, FULL, 15, 0),
    ("unknown-id", TWO, P, EXECUTION, 14, 0),
    ("unknown-id", TWO, P, ORDERS, 6, 0),
    ("order-lifecycle", TWO, P, FULL, 2, 0),
    ("order-lifecycle", TWO, P, PARTIAL, 6, 0),
    ("en-route-diversion", TWO, P, FULL, 1, 0),
    ("en-route-diversion", TWO, P | {"ignore": ["unknown-id"]}, FULL, 3, 0),
    *((rule, TWO, P, FULL, 1, 0) for rule in ("order-decision", "acceptance-final", "origin-visit")),
    ("postponement", "0 request o; 0 request p; 0 decide ~o=1 ~p=2; 1 expire o", P, FULL, 3, 0),
    ("assigned-open", LOADED, P, ALL, 3, 0),
    ("once-only", LOADED, P, ALL, 3, 0),
    ("same-vehicle", LOADED, P, ALL, 1, 0),
    ("pickup-location", LOADED, P, MOVES, 2, 0),
    ("pickup-location", PLACED, P, ORDERS, 2, 0),
    ("pickup-location", LOADED, P, ORDERS, 0, 2),
    ("delivery-location", LOADED, P, MOVES, 1, 0),
    ("delivery-location", LOADED, P, ORDERS, 0, 1),
    ("loading-order", LOADED, P | {"v": {"loading": "lifo"}}, ALL, 1, 0),
    ("loading-order", LOADED, P | {"w": {"loading": "lifo"}}, ALL, 0, 0),
    ("no-split", TWO, GROUP, ALL, 2, 0),
    ("no-split", TWO, GROUP | P, ALL, 1, 0),
    ("no-rejection", TWO, on("no-rejection", **P), PARTIAL, 2, 0),
    ("planned-delivery", ONE, on("planned-delivery"), FULL, 1, 0),
    ("planned-delivery", "0 request p; 0 decide +p v:A+p/B-o-p", on("planned-delivery", v={"load": ["o"]}, **P), FULL, 2, 0),
    ("route-locked", f"{IDLE} v:B w:C", on("route-locked"), FULL, 2, 0),
    ("destination-locked", f"{IDLE} v:B", on("destination-locked"), FULL, 1, 0),
    ("assignment-final", LOADED, on("assignment-final", **P), FULL, 2, 0),
    ("one-bundle", LOADED, on("one-bundle", **P), MOVES, 2, 0),
    ("travel-time", ONE, {}, ALL, 2, 0),
    ("travel-time", ONE, {"A": {"unknown": True}}, ALL, 1, 1),
    ("travel-time", ONE, {"B": {"unknown": True}}, ALL, 1, 1),
    ("travel-time", ONE, {"travel": None, "w": {"travel": {"kind": "manhattan"}}}, ALL, 0, 2),
    ("travel-time", f"{PLAN}; {LOAD}; 4 arrive v", {"B": {"unknown": True}}, FULL, 1, 1),
    ("travel-time", TURNED, TURNS, MOVES, 2, 0),
    ("travel-time", "0 request o; 4 at v B; 7 seen v C; 8 seen v", {}, ORDERS, 2, 0),
    ("travel-time", "0 request o; 0 pickup v o; 4 deliver v o", {"diversion": True}, ORDERS, 2, 0),
    ("travel-time", "0 request o; 0 pickup v o; 4 deliver v o", {"diversion": True, "travel": {"kind": "manhattan", "round": "down"}}, ORDERS, 0, 2),
    ("travel-time", "0 request o; 0 pickup v o; 4 deliver v o", {"travel": {"kind": "manhattan", "round": "down"}}, ORDERS, 2, 0),
    ("travel-time", f"{PLAN}; {LOAD}; 1 seen v C", {}, MOVES, 1, 1),
    ("earliest-service", TWO, P, FULL, 2, 0),
    ("earliest-service", TWO, P, EXECUTION, 6, 0),
    ("earliest-service", TWO, P, ORDERS, 4, 0),
    ("service-time", TWO, P, MOVES, 6, 0),
    ("vehicle-phase", TWO, P, MOVES, 12, 0),
    ("plan-adherence", TWO, P, FULL, 10, 0),
    ("dock-capacity", ONE, {"B": {"docks": 1}}, MOVES, 1, 0),
    ("dock-queue", ONE, {"B": {"docks": 1}}, MOVES, 1, 0),
    ("dock-queue", ONE, {"C": {"docks": 1}}, MOVES, 0, 0),
    ("earliest-departure", ONE.replace("B-o", "B-o@0"), {}, FULL, 1, 0),
    ("earliest-departure", ONE.replace("B-o", "B-o/C@9"), {}, FULL, 0, 0),
    ("latest-service", TWO, on("latest-service", o={"latest_pickup": 9, "latest_delivery": 9}, p={"latest_delivery": 9}), ALL, 3, 0),
    ("latest-service", TWO, on("latest-service", **P), ALL, 0, 0),
    ("latest-service", f"{PLAN}; {LOAD}", on("latest-service", o={"latest_delivery": 9}), ALL, 0, 0),
    ("ride-time", TWO, on("ride-time", o={"max_ride": 9}, **P), ALL, 1, 0),
    ("ride-time", f"{PLAN}; {LOAD}", on("ride-time", o={"max_ride": 9}), ALL, 0, 0),
    *(("shift", ONE, on("shift", v={key: t}), MOVES, 10, 0) for key, t in (("available_from", 0), ("available_until", 9), ("pickups_until", 9))),
    ("shift", ONE, on("shift", v={"available_until": 9}), ORDERS, 2, 0),
    ("shift", ONE, on("shift", w={"available_until": 9}), ALL, 0, 0),
    ("shift", f"{IDLE}; 1 {OFF}; 2 {OFF}; 3 {ON}; 4 {ON}", on("shift"), ALL, 1, 0),
    *(("route-limit", ONE, on("route-limit", v={key: 9}), MOVES, 2, 0) for key in ("max_duration", "max_driving", "max_distance")),
    ("route-limit", ONE, on("route-limit", w={"max_distance": 9}), MOVES, 0, 0),
    ("route-limit", ONE, on("route-limit", v={"max_distance": 9}, **TIMES), MOVES, 1, 1),
    ("route-limit", ONE, on("route-limit", v={"max_driving": 9}, **TIMES), MOVES, 2, 0),
    ("route-limit", ONE, on("route-limit", v={"max_distance": 9}, travel=TIMES["travel"] | {"distances": {}}), MOVES, 1, 1),
    ("route-limit", ONE, on("route-limit", v={"max_distance": 9}, A={"unknown": True}), MOVES, 1, 1),
    ("route-limit", f"{PLAN}; {LOAD}; 4 arrive v", on("route-limit", v={"max_distance": 9}, B={"unknown": True}), FULL, 1, 1),
    ("return", ONE, on("return", v={"end_location": "B"}), MOVES, 2, 0),
    ("return", f"{ONE}; 4 update w", on("return", w={"end_location": "B"}), MOVES, 0, 0),
    ("battery", f'{IDLE}; 1 seen v {{"charge": 0}}; 2 seen v {{"charge": 1}}; 3 seen v', on("battery"), ALL, 2, 0),
    ("log-consistency", f'{IDLE}; 1 seen v A; 2 seen v; 3 seen v A {{"load": []}}', {}, ALL, 3, 0),
    ("log-consistency", f'{IDLE}; 1 seen v {{"load": [], "after_service": true}}; 1 seen v {{"after_service": true}}', {}, ALL, 1, 0),
    ("log-consistency", f'{IDLE}; 1 seen v {{"load": ["o"], "after_service": true}}', {}, PARTIAL, 1, 1),
    ("log-consistency", "0 request o; 0 request p; 0 assign v o; 0 pickup v o; 0 pickup v p", P, ORDERS, 2, 0),
    ("log-consistency", f'{IDLE}; 1 update x {{"details": {{"id": "x", "location": "A"}}}}; 1 update w {{"location": "B"}}; 1 {OFF}', {}, ALL, 2, 0),
    ("log-consistency", RESTATED % "", {}, ALL, 1, 0),
    ("log-consistency", RESTATED % ', "rule": "once-only"', {}, ALL, 0, 0),
    *((rule, RESTATED % f', "rule": "{rule}"', {}, FULL, 1, 0) for rule in ("pickup-location", "delivery-location", "travel-time", "service-time", "release-time", "once-only", "vehicle-phase", "order-decision", "acceptance-final")),
    # What a fault leaves open
    ("service-time", f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 4 finish v", {}, FULL, 2, 1),
    ("service-time", f"{PLAN}; {LOAD}; 4 arrive v B; 4 deliver v o", {}, MOVES, 2, 1),
    ("travel-time", f"{PLAN}; {LOAD}; 1 seen w; 2 seen w; 0.5 arrive v B", {}, MOVES, 1, 1),
    ("travel-time", f"{PLAN}; {LOAD}; 1 arrive x B; {UNLOAD}", {}, MOVES, 2, 1),
    ("travel-time", f"{IDLE}; 1 arrive x B", {}, MOVES, 0, 0),
    ("once-only", "0 request o; 0 pickup v o; 0 pickup v x; 0 pickup x o", {}, ORDERS, 2, 2),
    ("travel-time", f"{IDLE} v:C@1; 0 depart v C; 6 seen v B; 8 arrive v C", {"timing": "at_least"}, FULL, 1, 1),
    ("log-consistency", f'{PLAN}; {AT_A}; 0 seen v {{"load": ["o"], "after_service": true}}', {}, FULL, 1, 0),
    # What the log as a whole cannot show
    ("capacity", ONE, {"v": {"capacity": 1}, "ignore": ["capacity"]}, ALL, 0, 1),
    ("travel-time", ONE, {"A": {"unknown": True}, "header": {"unchecked": {"travel-time": "made up"}}}, ALL, 0, 2),
    ("travel-time", ONE, {"header": {"estimates": ["travel"]}}, MOVES, 0, 2),
    ("earliest-service", ONE, {"header": {"estimates": ["parking"]}}, FULL, 0, 2),
    *(("service-time", ONE, {"header": {"estimates": [kind]}}, MOVES, 0, 4) for kind in ("docking", "loading", "unloading")),
    ("decision-trigger", f"{IDLE}; 0 decide", TICKS, FULL, 3, 1),
    ("event-priority", f"{IDLE} v:B@3; 3 request p; 3 decide +p", {"p": {"release": 3}, "header": {"rounded": 1}}, FULL, 4, 1),
    ("event-priority", f"{PLAN}; {AT_A}; 2 request p; 2 decide +p", {"o": {"ready": 2}, "p": {"release": 2}, "header": {"rounded": 1}}, FULL, 4, 1),
    ("event-priority", IDLE, {"p": {}, "q": {}, "o": {"cancel_at": 0}}, FULL, 2, 3),
    ("event-priority", "0 request o; 0 decide +o", {"p": {}, "header": {"rounded": 1}}, FULL, 2, 1),
    ("event-priority", "0 request o; 0 point; 2 request p; 2 cancel p; 2 enforce +o", {"p": {"release": 2}, "decisions": {"on": ["order_request"], "delay": 2}, "header": {"rounded": 1}}, FULL, 2, 2),
    ("event-priority", "0 request o; 0 point; 2 request p; 2 enforce +o", {"p": {"release": 2}, "decisions": {"on": ["order_request"], "delay": 2}, "header": {"rounded": 1}}, FULL, 2, 1),
]  # fmt: skip


@pytest.mark.parametrize(
    ("rule", "run", "given", "evidence", "checked", "skipped"),
    [
        pytest.param(rule, run, given, level, *counts, id=f"{rule} {number} {level}")
        for number, (rule, run, given, levels, *counts) in enumerate(FACTS)
        for level in levels
    ],
)
def test_the_facts_of_a_rule(rule, run, given, evidence, checked, skipped):
    report = case(shown(run, evidence), evidence=evidence, **given).report()
    assert report.checks[rule] == {"checked": checked, "skipped": skipped}
    assert report.rules[rule] == ("unchecked" if skipped else "held" if checked else "not_applicable")


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("travel", {"B": {"x": 1e9}}),
        ("travel", {"v": {"travel": {"kind": "manhattan", "speed": 0.1, "round": "up"}}}),
        ("parking", {"parking_time": 3, "v": {"parking_time": 2}}),
        *(("docking", {"B": {key: 2}}) for key in ("docking_time", "approach_time", "leave_time")),
        ("loading", {"o": {"pickup_duration": 2}}),
        ("unloading", {"o": {"delivery_duration": 2}}),
    ],
)
def test_an_estimate_binds_nothing_and_excuses_no_other_duration(kind, changes):
    others = sorted({"travel", "parking", "docking", "loading", "unloading"} - {kind})
    verdicts = [case(ONE, header={"estimates": kinds}, **changes).report().verdict for kinds in ([kind], others)]
    assert verdicts == ["conforms", "violates"]


@pytest.mark.parametrize(
    "run",
    [
        ONE.replace("0 decide", '0 change o {"changes": {"pickup_duration": 2}}; 0 decide'),
        ONE.replace("request o", 'request p {"details": {"id": "p", "pickup": "A", "delivery": "B", "release": 0, "pickup_duration": 2}}').replace("+o", "+p").replace("-o", "-p").replace("v o", "v p"),
    ],
)  # fmt: skip
def test_a_duration_that_an_event_brings_is_an_estimate_too(run):
    found = [case(run, header={"estimates": [kind]}, o={"release": 9 if "+p" in run else 0}).report().violations for kind in ("loading", "travel")]  # fmt: skip
    assert [[violation.rule for violation in each] for each in found] == [[], ["service-time"]]
