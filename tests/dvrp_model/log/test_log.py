"""An event that cannot stand in a log of its kind is bad input, and no violation."""

import json

import pytest

from dvrp_model import initial_state, transition
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.stream import EVER_MALFORMED, as_log, malformed
from tests.support.cases import case, listed
from tests.support.records import snapshot

NO_ACTIONS = 'belongs to logs without actions: use an action, or set "evidence" in the header'
NO_PLAN = 'with "evidence": "execution" there is no plan that gives it'
LISTED = {"id": "o", "pickup": "A", "delivery": "B", "release": 0}


@pytest.mark.parametrize(
    ("event", "evidence", "cause"),
    [
        ("reject o", "full", f"order_rejection {NO_ACTIONS}"),
        ("assign v o", "full", f"order_assignment {NO_ACTIONS}"),
        ("enforce", "execution", 'decision_enforcement needs "evidence": "full", but the header says "execution"; there, plans go in a dispatch'),
        ("enforce", "orders", 'decision_enforcement needs "evidence": "full", but the header says "orders"; there, plans go in a dispatch'),
        ("at v B", "full", 'vehicle_position belongs to "evidence": "orders"; a log with movements has departures and arrivals'),
        ("start v", "orders", 'service_start needs "evidence": "execution" or "full", but the header says "orders"'),
        ("depart v", "execution", f'vehicle_departure needs "to": {NO_PLAN}'),
        ("arrive v", "execution", f'vehicle_arrival needs "location": {NO_PLAN}'),
        (snapshot("A"), "full", 'state_snapshot needs "snapshots": true and full evidence in the header'),
        (f"request q {json.dumps({'details': LISTED})}", "full", 'the details of order "q" have the id "o"'),
        (f"request o {json.dumps({'details': LISTED | {'due': 1}})}", "full", 'duplicate order id "o": the instance lists it, and the details here differ'),
    ],
)  # fmt: skip
def test_an_event_that_does_not_fit_the_header_is_refused_at_its_line(event, evidence, cause):
    assert case(f"0 {event}", evidence=evidence).judged()[0] == f"run, line 2: {cause}"


def test_a_request_may_repeat_what_the_instance_says_of_its_order():
    assert case(f"0 request o {json.dumps({'details': LISTED})}; 0 decide -o").report().conforms


@pytest.mark.parametrize(
    ("event", "takers"),
    [
        *((event, {"execution", "orders"}) for event in ("reject o", "assign v o")),
        *((event, {"full", "execution"}) for event in ("depart v B", "arrive v B", "finish v", "turn v A B")),
        *((event, {"full"}) for event in ("depart v", "arrive v", "enforce")),
        ("at v B", {"orders"}),
        (snapshot("A"), set()),
    ],
)
def test_each_event_stands_only_in_the_logs_that_can_have_it(event, takers):
    levels = ("full", "execution", "orders")
    assert {level for level in levels if case(f"0 {event}", evidence=level).judged()[1]} == takers


def test_events_without_a_file_have_the_lines_of_a_trace():
    header, events = case("0 request o; 0 point").records
    assert [list(batch.lines) for batch in as_log(header, events).batches] == [[2, 3]]


def test_order_evidence_cannot_have_estimates():
    with pytest.raises(ValueError, match="estimates"):
        case("", evidence="orders", header={"estimates": ["travel"]}).report()


def test_under_estimates_a_trip_still_needs_a_way_and_has_its_distance():
    given = {"evidence": "execution", "header": {"estimates": ["travel"]}, "v": {"max_distance": 3}, "strict": True}
    assert listed(case("0 depart v B; 1 arrive v B", **given).report()) == ["route-limit v"]


@pytest.mark.parametrize("evidence", ["full", "execution", "orders"])
def test_only_the_kinds_that_are_asked_about_can_be_malformed(evidence):
    run = "0 enforce; 0 point; 0 at v A; 0 reject o; 0 assign v o; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o"
    header, events = case(run, evidence=evidence).records
    assert {type(event) for event in events if malformed(event, header)} <= EVER_MALFORMED[evidence]


@pytest.mark.parametrize(
    "event", ["depart x B", "turn x B C", "resume x", "pickup x o", "seen x A", "update x", "assign x o"]
)
def test_a_state_passes_over_the_events_of_an_unknown_vehicle(event):
    header, events = case(f"0 request o; 0 {event}", evidence="execution").records
    before = transition(initial_state(header.instance, evidence="execution"), events[0])
    after = before.copy()
    apply_leniently(after, events[1])
    assert after == before
