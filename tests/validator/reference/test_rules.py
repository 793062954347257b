"""The reference checker alone, against answers that come from the model's text."""

import json

import pytest
from dvrp._validator.reference import NotCovered, check, rules
from dvrp._validator.reference.trace import EVENTS, IGNORED, SHAPES

from dvrp_model import RULES, Action, Instance, Location, Order, Origin, Route, Vehicle, Visit
from dvrp_model.instance import Decisions, Euclidean, Graph, Haversine, Manhattan, Matrix, OrderChanges
from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.log.stream import Header
from specs.faults import FAULTS, LOAD, ONE, PLAN
from specs.notation import shown, trace
from specs.scenarios import SCENARIOS
from tests.helpers import read
from tests.support.extended_run import extended
from tests.validator.reference.readings import both_readings, second_reading

COVERED = [fault for fault in FAULTS if fault.evidence != "orders" and fault.rule not in rules.NOT_COVERED]
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'


@pytest.mark.parametrize("fault", COVERED, ids=lambda fault: f"{fault.rule}: {fault.name}")
def test_each_fault_is_found_at_its_line_and_its_near_miss_is_not(fault):
    found = second_reading(fault.faulty())
    assert (found.word, found.rule, found.line) == ("violates", fault.rule, fault.line())
    assert second_reading(fault.near_miss()).word != "violates"


def test_it_has_every_rule_of_the_model():
    assert {rule.id for rule in RULES.values() if rule.optional} == {*rules.OPTIONAL, *rules.NOT_COVERED}
    assert (
        RULES.keys() - rules.NOT_COVERED.keys() == rules.ALWAYS_ON | rules.OPTIONAL == {fault.rule for fault in COVERED}
    )


def test_it_has_every_field_of_the_format():
    records = {"header": Header, "instance": Instance, "location": Location, "order": Order, "vehicle": Vehicle}
    records |= {"decisions": Decisions, "action": Action, "route": Route, "origin": Origin, "visit": Visit}
    records |= {kind.__struct_config__.tag: kind for kind in (Euclidean, Manhattan, Haversine, Matrix, Graph)}
    for name, record in (records | {"changes": OrderChanges}).items():
        assert {*SHAPES[name], *IGNORED.get(name, ()), "meta"} - {"kind"} == set(record.__struct_encode_fields__), name
    assert EVENT_TYPES.keys() - EVENTS.keys() == {"vehicle_position", "state_snapshot"}
    for name, fields in EVENTS.items():
        assert {*fields, "t", "meta"} == set(EVENT_TYPES[name].__struct_encode_fields__), name


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_each_scenario_of_the_kit_conforms(scenario):
    assert second_reading(trace(scenario.run, **scenario.instance)).word == "conforms"


@pytest.mark.parametrize("evidence", ["full", "execution"])
def test_it_reads_every_extension_with_numbers_as_ids_and_points_as_places(evidence):
    report, second = both_readings(extended(evidence), {})
    assert report.verdict == second.word == "conforms"


def test_real_runs_have_their_known_verdict_line_and_rule(shared):
    for name, expected in json.loads((shared / "conformance/expected.json").read_text()).items():
        lines = read(shared / "conformance" / name)
        if lines[0]["format"] == "dvrp-trace/1" and lines[0].get("evidence") != "orders":
            found = second_reading(lines)
            assert (found.word, found.line) == (expected["verdict"], expected.get("line")), name
            assert found.rule in expected.get("rules", [None]), name


ROADS = [{"from": "A", "to": "J", "time": 1}, {"from": "J", "to": "B", "distance": 5}, {"from": "A", "to": "B", "time": 9}, {"from": "B", "to": "C", "time": 1}]  # fmt: skip


@pytest.mark.parametrize(
    ("travel", "takes"),
    [
        ({"kind": "manhattan", "speed": 2, "detour": 1.5}, 5.25),
        ({"kind": "euclidean"}, 5),
        ({"kind": "euclidean", "detour": 1.11, "round_distance": "down", "distance_decimals": 1}, 5.5),
        ({"kind": "euclidean", "detour": 1.1, "round_distance": "nearest"}, 6),
        ({"kind": "euclidean", "speed": 3, "round": "up"}, 2),
        ({"kind": "euclidean", "factors": [{"from": -1, "factor": 3}, {"from": 0, "factor": 2}, {"from": 1, "factor": 9}]}, 10),
        ({"kind": "haversine", "speed": 100, "round": "nearest"}, 6),  # five degrees are 556 km
        ({"kind": "matrix", "times": [[0, 1, 8], [1, 0, 1], [2, None, 0]]}, 8),
        ({"kind": "matrix", "times": {"A": {"C": 2.5}}}, 2.5),
        ({"kind": "graph", "edges": ROADS, "speed": 2}, 4.5),
    ],
)  # fmt: skip
def test_each_kind_of_travel(travel, takes):
    def rule(t, **more):
        return second_reading(
            trace(f"0 depart v C; {t} arrive v C", "execution", travel=travel, orders=[], **more)
        ).rule

    assert [rule(takes - 0.01), rule(takes), rule(takes + 0.01)] == ["travel-time", None, "travel-time"]
    assert [rule(t, timing="at_least") for t in (takes - 0.01, takes + 0.01)] == ["travel-time", None]


GROUP = {"o": {"group": "g"}, "p": {"group": "g", "release": 1}, "constraints": ["no-split"], "timing": "at_least"}
LONG_LOADING = {
    "o": {"pickup_duration": 3},
    "v": {"available_until": 5},
    "timing": "at_least",
    "constraints": ["shift"],
}


@pytest.mark.parametrize(
    ("rule", "lines"),
    [
        ("order-decision", trace(f"{ONE}; 5 request p; 5 decide +o +o -p", p={"release": 5})),
        ("pickup-location", trace('0 request o; 0 depart v B; 4 arrive v B; 4 start v; 4 pickup v o {"location": {"x": 1e-14, "y": 0}}', "execution")),
        ("shift", trace(f"{PLAN}; 0 depart v A; 0 arrive v A; 0 start v; 1 {OFF}; 4 {ON}", **LONG_LOADING)),
        (None, trace(f"{PLAN}; 0 depart v A; 0 arrive v A; 0 start v; 1 {OFF}; 3 {ON}", **LONG_LOADING)),
        ("no-split", trace("0 request o; 0 decide +o v:A+o/A; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 finish v; 0 depart v A; 0 arrive v A; 1 request p; 1 decide +p v:^+p", **GROUP)),
    ],
    ids=["closed, and accepted twice", "said to be at its place", "a break in the last service", "a shorter one", "two visits at one time"],
)  # fmt: skip
def test_both_readings_find_these_rare_faults(rule, lines):
    report, second = both_readings(lines, {})
    assert second.rule == rule and [violation.rule for violation in report.violations] == [rule] * bool(rule)


RING = {
    "kind": "matrix",
    "times": {"A": {"B": 1}, "B": {"C": 1}, "C": {"A": 1}},
    "factors": [{"from": 50, "factor": 2}],
}
TIED = [{"from": a, "to": b, "time": t, "distance": d} for a, b, t, d in (("A", "B", 1, 9), ("A", "C", 1, 1), ("C", "B", 0, 1), ("A", "C", 1, 0.5))]  # fmt: skip
TO_B = "0 depart v B; 1 arrive v B"


@pytest.mark.parametrize(
    ("verdict", "text", "changes"),
    [
        ("conforms", f"{TO_B}; 1 depart v C; 2 arrive v C; 2 depart v A; 3 arrive v A", {"travel": RING, "v": {"end_location": "A"}}),
        ("conforms", TO_B, {"travel": {"kind": "graph", "edges": TIED}, "v": {"max_distance": 1.5}}),
        ("violates", TO_B, {"travel": {"kind": "graph", "edges": TIED}, "v": {"max_distance": 1.4}}),
        ("violates", '0 update v {"details": {"id": "v", "location": "A", "meta": 1}}', {}),
        ("violates", '0 depart v B; 2 update v {"location": "A"}; 4 arrive v B', {}),
        ("conforms", '0 depart v {"to": {"x": 4, "y": 1e-14}}; 4 arrive v {"location": {"x": 4, "y": 1e-14}}', {"v": {"end_location": "B"}}),
    ],
    ids=["home by a detour, with factors", "the shortest quickest path", "and no shorter", "other details", "at a place that it has left", "home to 12 digits"],
)  # fmt: skip
def test_both_readings_judge_these_rare_runs(verdict, text, changes):
    report, second = both_readings(trace(text, "execution", orders=[], **changes), {"strict": True})
    assert report.verdict == second.word == verdict


def test_a_log_with_records_that_could_not_be_read_is_incomplete():
    report, second = both_readings(with_header(passed_over=2), {})
    assert report.verdict == second.word == "incomplete"


def test_options():
    late = trace(ONE.replace("4 ", "4.2 "), o={"latest_delivery": 3})
    assert second_reading(late).rule == "travel-time"
    assert second_reading(late, tolerance=0.25).word == second_reading(late, ignore=["travel-time"]).word == "conforms"
    assert second_reading(late, tolerance=0.25, strict=True).rule == "latest-service"


@pytest.mark.parametrize("evidence", ["full", "execution"])
def test_the_way_to_a_turn_at_an_unknown_place_may_take_any_time(evidence):
    run = shown("0 request o; 0 decide +o v:B; 0 depart v B; 2 request p; 2 decide +p v:A; 2 turn v C A", evidence)
    report, second = both_readings(trace(run, evidence, diversion=True, C={"unknown": True}, p={"release": 2}), {})
    assert (report.verdict, second.word, report.rules["travel-time"]) == ("incomplete", "incomplete", "unchecked")


def test_a_rule_that_it_does_not_have_can_be_waived():
    assert second_reading(trace(ONE, constraints=["plan-limits"]), ignore=["plan-limits"]).word == "conforms"


def test_a_run_that_is_not_over_is_incomplete():
    assert second_reading(trace(f"{PLAN}; {LOAD}")).word == "incomplete"
    header, *events = trace(ONE)
    assert second_reading([header | {"unfinished": "it was cut"}, *events])[:2] == ("incomplete", "it was cut")


def with_header(**fields):
    header, *events = trace(ONE)
    return [header | fields, *events]


@pytest.mark.parametrize(
    ("lines", "options", "cause"),
    [
        (trace(shown(ONE, "orders"), "orders"), {}, "line 1: it has no movements"),
        (with_header(rounded=1), {}, "line 1: its times are rounded"),
        (with_header(snapshots=True), {}, "line 1: it has snapshots"),
        (with_header(format="dvrp-trace/2"), {}, '"format" is not known'),
        (trace(ONE, v={"capacty": 0}), {}, 'the field "capacty" of the vehicle is not known'),
        (trace(ONE, constraints=["no-such-rule"]), {}, '"constraints" is not known'),
        (trace(ONE, constraints=["plan-limits"]), {}, "line 1: the rule plan-limits is on: it needs forecasts"),
        (trace(f"{ONE}; 9 send v:"), {}, "a full trace has no dispatch"),
        (trace("0 send v:^", "execution"), {}, "a dispatch has no origin visits"),
        (trace(ONE, o={"delivery": "Z"}), {}, "o names an unknown location"),
        (trace(ONE, o={"pickup_duration": -1}), {}, "-1 is not a number from 0"),
        ([*trace(ONE), {"t": float("nan"), "event": "decision_point"}], {}, "line 15: nan is not a number"),
        ([*trace(ONE), {"t": 9, "event": "take_off"}], {}, "line 15: the event take_off is not known"),
        ([*trace(ONE), [1]], {}, "line 15: this is no record"),
        (trace(f"{ONE}; 9 reject o"), {}, "a full trace has no order_rejection"),
        (trace(f"{ONE}; 9 start v"), {"ignore": ["vehicle-phase"]}, "it breaks the waived rule vehicle-phase"),
        ([], {}, "the file is empty"),
    ],
)
def test_what_it_does_not_know_is_not_covered(lines, options, cause):
    with pytest.raises(NotCovered, match=cause):
        second_reading(lines, **options)


def test_blank_lines_count_as_lines():
    header, *events = map(json.dumps, trace("1 request o"))
    assert check(["", header, " ", *events]).line == 4
