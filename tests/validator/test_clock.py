"""Time never goes back, what is due happens, and the events of one instant keep their priorities."""

import pytest

import dvrp
from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from specs.faults import (
    DELAY,
    DURATIONS,
    EVERY,
    LOAD,
    ONE,
    P1,
    PLAN,
    UNLOAD,
    WINDOW,
    P,
)
from specs.notation import trace
from tests.helpers import broken
from tests.support.cases import Breaks, Case, assert_violations, case, claim, claims
from tests.support.runs import (
    AT_A,
    BOTH,
    TOGETHER,
    created,
    unload,
)


def test_an_event_a_rounding_after_the_decision_point_was_not_due_before_it():
    late = unload(4.000000000000001)
    assert dvrp.validate(trace(f"{PLAN}; {LOAD}; 4 request p; 4 decide -p; {late}", p={"release": 4})).conforms


def test_vehicles_that_arrive_together_take_the_dock_in_any_order_but_on_time():
    start = (
        "0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p; 0 depart v A; 0 depart w A; 0 arrive v A; 0 arrive w A"
    )
    changes = {"A": {"docks": 1}, "o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}
    assert not dvrp.validate(trace(f"{start}; 1 start v", **changes)).violations
    assert not dvrp.validate(trace(f"{start}; 5 start w; 5 pickup w p; 5 finish w; 5 start v", **changes)).violations
    assert broken(dvrp.validate(trace(f"{start}; 3 start v", **changes))) == [(10, "missed-event")]
    assert broken(dvrp.validate(trace(f"{start}; 6 start w", **changes))) == [(10, "missed-event")]


def test_a_step_a_rounding_after_the_decision_point_was_not_due_before_it():
    run = f"{PLAN}; {AT_A}; 0 start v; 2 request p; 2 decide -p; 2.0000001 pickup v o"
    assert dvrp.validate(trace(run, o={"pickup_duration": 2}, p={"release": 2})).violations == []


def test_only_the_end_of_a_service_frees_a_dock():
    lines = trace(
        "0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p x:B@3; 0 depart v A; 0 depart w A; "
        "0 arrive v A; 0 arrive w A; 3 depart x B; 3 start v",
        A={"docks": 1},
        o={"earliest_pickup": 1},
        p={"earliest_pickup": 5},
    )
    lines[0]["instance"]["vehicles"].append({"id": "x", "location": "A"})
    assert broken(judge_log(from_objects(lines, None), Options(plain=True))) == [(11, "missed-event")]


def test_a_vehicle_that_waits_for_an_enforcement_is_missed_after_it():
    run = "0 request o; 0 point; 2 enforce -o v:A/B@4; 2 depart v A; 2 arrive v A; 2 start v; 2.5 request p; 2.5 point"
    lines = trace(
        f"{run}; 3 finish v; 3.5 seen v; 4.5 enforce -p; 5 seen v", p={"release": 2.5}, docking_time=1, **DELAY
    )
    assert [(each.rule, each.vehicle) for each in dvrp.validate(lines).violations] == [("missed-event", "v")]


def test_a_due_event_outlives_many_withdrawn_ones():
    replans = "; ".join(f"{t} decide w:B@{9000 + t}" for t in range(1, 3000))
    run = f"0 request o; 0 decide +o v:B@2999.5; {replans}; 3000 point"
    report, monitor = Case(run, instance={"decisions": {"every": 1}}).judged()
    assert [(each.rule, each.vehicle) for each in report.violations] == [("missed-event", "v")]
    assert len(monitor.clock.agenda.heap) < 1100


def test_an_enforcement_restarts_the_vehicles_that_it_held_and_those_that_it_names():
    run = "0 request o; 0 point; 2 enforce +o v:B@4; 3 request p; 3 point; 5 enforce -p w:C; 5 depart v B; 6 seen v"
    report = dvrp.validate(trace(run, p={"release": 3}, **DELAY))
    assert [(each.rule, each.vehicle) for each in report.violations] == [("missed-event", "w")]


def missed(what, due, now, *whose, more="", **given):
    message = f"the {what} was due at {due}, but the log goes on to {now} without it{more}"
    return Breaks("missed-event", message, *whose, **given)


# An observation that states nothing shows only that time has passed.
LATER_ON = "9 seen w"
QUEUED = (
    "0 request o; 0 decide -o v:B w:B@1; 0 depart v B; 1 depart w B; 4 arrive v B; 4 start v; 5 arrive w B; 7 finish v"
)
AFTER_WAITING = {"decisions": {"on": ["order_request", "departure_postponement_expiration"]}}


@claims(
    claim("a request", LATER_ON, missed("order_request of order o", 0, 9, None, "o")),
    claim("a request that the instance lists last", LATER_ON, missed("order_request of order p", 1, 9, None, "p"), o={"release": 20}, **P1),
    claim("two requests, as one violation", LATER_ON, missed("order_request of order o", 0, 9, None, "o", more=" (and without 1 more)"), **P1),
    claim("a cancellation", f"0 request o; 0 decide +o; {LATER_ON}", missed("order_cancellation of order o", 2, 9, None, "o"), o={"cancel_at": 2}),
    claim("no cancellation once service has started", ONE, o={"cancel_at": 2}),
    claim("no cancellation before the release", f"3 request o; 3 decide +o; {LATER_ON}", o={"release": 3, "cancel_at": 2}),
    claim("a departure", f"{PLAN}; {LATER_ON}", missed("vehicle_departure of vehicle v", 0, 9, "v")),
    claim("a departure at the earliest start", f"0 request o; 0 decide -o v:B@2; {LATER_ON}", missed("vehicle_departure of vehicle v", 2, 9, "v")),
    claim("no departure that was withdrawn", f"0 request o; 0 decide -o v:B@2; 1 request p; 1 decide -p v:; {LATER_ON}", **P1),
    claim("two departures, the earlier first", f"0 request o; 0 decide -o v:B@2 w:B@1; {LATER_ON}", missed("vehicle_departure of vehicle w", 1, 9, "w", more=" (and without 1 more)")),
    claim("two departures at one time, by id", f"0 request o; 0 decide -o w:B v:B; {LATER_ON}", missed("vehicle_departure of vehicle v", 0, 9, "v", more=" (and without 1 more)")),
    claim("an arrival", f"{PLAN}; {LOAD}; {LATER_ON}", missed("vehicle_arrival of vehicle v", 4, 9, "v")),
    claim("an arrival, before a late one of another vehicle", "0 request o; 0 decide -o v:B w:C; 0 depart v B; 0 depart w C; 7 arrive w C", missed("vehicle_arrival of vehicle v", 4, 7, "v")),
    claim("a service start", f"{PLAN}; {AT_A}; {LATER_ON}", missed("service_start of vehicle v", 2, 9, "v"), **WINDOW),
    claim("a service start at a dock", f"{PLAN}; {AT_A}; 3 start v", missed("service_start of vehicle v", 2, 3, "v"), A={"docks": 1}, **WINDOW),
    claim("a service start at a freed dock", f"{QUEUED}; 8 start w", missed("service_start of vehicle w", 7, 8, "w"), B={"docks": 1}, docking_time=3),
    claim("a service start among vehicles that came together", f"{TOGETHER}; 3 start v", Breaks("missed-event", "the service_start of vehicle v was due at 1, but comes at 3", "v"), A={"docks": 1}, o={"earliest_pickup": 1}, p={"earliest_pickup": 5}),
    claim("a pickup", f"{PLAN}; {AT_A}; 0 start v; {LATER_ON}", missed("order_pickup of order o by vehicle v", 3, 9, "v", "o"), **DURATIONS),
    claim("a service finish", f"{PLAN}; {AT_A}; 0 start v; 0 pickup v o; {LATER_ON}", missed("service_finish of vehicle v", 0, 9, "v")),
    claim("no vehicle is late for a lower bound", f"{PLAN}; {LATER_ON}", timing="at_least"),
    claim("nor at a dock", f"{PLAN}; {AT_A}; {LATER_ON}; 10 start v", A={"docks": 1}, timing="at_least"),
    claim("a triggered decision point", f"0 request o; {LATER_ON}", missed("decision_point", 0, 9)),
    claim("also under lower bounds", f"0 request o; {LATER_ON}", missed("decision_point", 0, 9), timing="at_least"),
    claim("one that an arrival triggers", f"{PLAN}; {AT_A}; 1 seen w", missed("decision_point", 0, 1), decisions={"on": ["order_request", "vehicle_arrival"]}, **WINDOW),
    claim("the end of a postponement", f"0 request o; 0 decide ~o=5; {LATER_ON}", missed("decision_point that ends the postponement of order o", 5, 9, None, "o")),
    claim("the end of a wait", f"0 request o; 0 decide -o v:B@2; {LATER_ON}", missed("decision_point", 2, 9), **AFTER_WAITING),
    claim("the end of a wait, under lower bounds", f"0 request o; 0 decide -o v:B@2; {LATER_ON}", missed("decision_point", 2, 9), timing="at_least", **AFTER_WAITING),
    claim("the departure after that decision", f"0 request o; 0 decide -o v:B@2; 2 decide; {LATER_ON}", missed("vehicle_departure of vehicle v", 2, 9, "v"), **AFTER_WAITING),
    claim("a tick", f"0 request o; 0 decide +o; {LATER_ON}", missed("decision_point", 5, 9), **EVERY),
    claim("a tick before the first release", LATER_ON, missed("decision_point", 0, 9), o={"release": 20}, **EVERY),
    claim("no tick when every order is closed", f"0 request o; 0 decide -o; {LATER_ON}", **EVERY),
    claim("a tick when a new order comes", f"0 request o; 0 decide -o; {created(3)}; {LATER_ON}", missed("decision_point", 5, 9), **EVERY),
    claim("no tick after `until`", f"0 request o; 0 decide +o; {LATER_ON}", decisions={"every": 5, "until": 4}),
    claim("an enforcement", "0 request o; 0 point; 3 enforce +o", missed("decision_enforcement", 2, 3), **DELAY),
    claim("the answer to a trigger during a decision", f"0 request o; 0 point; 1 request p; 2 enforce +o; {LATER_ON}", missed("decision_point", 2, 9), **P1, **DELAY),
)  # fmt: skip
def test_what_is_due_is_missed_when_the_log_goes_on_without_it(run, expected):
    assert_violations(run, expected)


@claims(
    claim("a late decision point has its cause", "0 request o; 1 point; 1 enforce +o", missed("decision_point", 0, 1, at="1 point")),
    claim("but the next one needs its own", "0 request o; 1 point; 1 enforce +o; 2 point", Breaks("missed-event", at="1 point"), Breaks("decision-trigger")),
    claim("a trigger", "0 request o; 1 seen w; 2 seen w", Breaks("missed-event", at="1 seen w")),
    claim("a postponement", "0 request o; 0 decide ~o=1; 2 seen w; 3 seen w", Breaks("missed-event", order="o", at="2 seen w")),
    claim("a later postponement is still owed", f"{BOTH}; 0 decide ~o=1 ~p=2; 2 seen w; 3 seen w", Breaks("missed-event", order="o", at="2 seen w"), Breaks("missed-event", order="p"), **P),
    claim("the next tick is still owed", "0 request o; 0 decide +o; 12 seen w; 13 seen w; 16 seen w", missed("decision_point", 5, 12, at="12 seen w"), missed("decision_point", 15, 16), **EVERY),
    claim("a service start at a dock", f"{PLAN}; {AT_A}; 1 seen w; 2 start v", Breaks("missed-event", vehicle="v", at="1 seen w"), A={"docks": 1}),
)  # fmt: skip
def test_a_missed_event_is_reported_once(run, expected):
    assert_violations(run, expected)


@claims(
    claim("a decision point before a request", "0 request o; 0 point; 0 enforce -o; 0 request p; 0 decide -p", Breaks("event-priority", "the decision_point at 0 comes before the order_request of order p, which is due at that instant", order="p", at="0 point"), **P),
    claim("before a cancellation", "0 request o; 0 point; 0 enforce +o; 0 cancel o", Breaks("event-priority", "...the order_cancellation of order o...", order="o", at="0 point"), o={"cancel_at": 0}),
    claim("before an arrival", f"{PLAN}; {LOAD}; 4 request p; 4 point; 4 enforce -p; {UNLOAD}", Breaks("event-priority", "...the vehicle_arrival of vehicle v...", "v", at="4 point"), p={"release": 4}),
    claim("before a request that is a rounding later", "0 request o; 0 decide -o; 0.5 request p; 0.5 decide -p", tolerance=0.5, **P),
    claim("before a cancellation that is a rounding later", "0 request o; 0 decide +o; 0.5 cancel o", o={"cancel_at": 0}, tolerance=0.5),
    claim("before a request that is much later", "0 request o; 0 point; 0 enforce -o; 1 request p", Breaks("event-priority", order="p", at="0 point"), Breaks("release-time", order="p"), **P),
    claim("events before an instant enforcement", f"{BOTH}; 0 point; 0 cancel o; 0 cancel p", Breaks("event-priority", "order_cancellation comes before the decision_enforcement that is due at 0", order="o", at="0 cancel o"), **P),
    claim("an event at the instant of a delayed enforcement", "0 request o; 0 point; 2 cancel o", Breaks("event-priority", "...that is due at 2", order="o"), tolerance=0, **DELAY),
    claim("an event before that instant", "0 request o; 0 point; 1.75 cancel o", tolerance=0.5, **DELAY),
    claim("an observation is no event", "0 request o; 0 point; 0 seen v A; 0 enforce -o"),
)  # fmt: skip
def test_at_one_instant_the_enforcement_is_first_and_the_decision_point_last(run, expected):
    assert_violations(run, expected)


IDLE = "0 request o; 0 decide -o; 2 seen v; 4 seen v"


@claims(
    claim("back by the tolerance", f"{IDLE}; 3.5 seen v", tolerance=0.5),
    claim("back by more", f"{IDLE}; 3 seen v", Breaks("time-order", "observation at 3 comes after the clock has reached 4", "v")),
    claim("before the start", "-1 request o", Breaks("time-order", "order_request at -1 comes after the clock has reached 0", order="o")),
    claim("not before an earlier start", "-1 request o", start_time=-1, o={"release": -1}),
    claim("one time is too late", f"{IDLE}; 99 seen v; 5 seen v; 6 seen v", Breaks("time-order", "...reached 99", "v", at="5 seen v")),
    claim("one time is too early", f"{IDLE}; 1 seen v; 4 seen w; 5 seen v", Breaks("time-order", vehicle="v", at="1 seen v")),
    claim("the clock is set back for good", f"{IDLE}; 1 seen v; 1 seen w; 1.5 seen v; 3 seen v", Breaks("time-order", vehicle="v", at="1 seen v")),
    claim("it goes back twice", f"{IDLE}; 1 seen v; 0.5 seen v", Breaks("time-order", vehicle="v", at="1 seen v"), Breaks("time-order", "...reached 4", "v")),
    claim("it goes back again after it was set back", f"{IDLE}; 3 seen v; 1 seen v; 3 seen w", Breaks("time-order", vehicle="v", at="3 seen v"), Breaks("time-order", "...reached 3", "v", at="1 seen v")),
    claim("the first event is out of line", "-1 seen v; 0 request o; 0 decide -o; -2 seen w", Breaks("time-order", vehicle="v", at="-1 seen v"), Breaks("time-order", "...reached 0", "w")),
    claim("an event out of line is not timed", f"{PLAN}; {LOAD}; 1 seen w; 2 seen w; 0.5 arrive v B", Breaks("time-order", vehicle="v")),
)  # fmt: skip
def test_a_time_out_of_line_is_one_violation(run, expected):
    assert_violations(run, expected)


@pytest.mark.parametrize(
    ("rest", "now"), [("1 seen v", 4), ("2 seen w", 2), ("3 seen v", 3), ("1 seen v; 1.5 seen v", 1.5)]
)
def test_the_clock_goes_back_only_if_the_log_stays_there(rest, now):
    assert case(f"{IDLE}; {rest}").report().metrics["end_time"] == now
