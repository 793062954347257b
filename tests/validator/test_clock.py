import dvrp
from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from specs.faults import DELAY, LOAD, PLAN, UNLOAD
from specs.notation import trace
from tests.helpers import broken
from tests.support.cases import Case
from tests.support.runs import AT_A, TOGETHER


def test_an_event_a_rounding_after_the_decision_point_was_not_due_before_it():
    late = UNLOAD.replace("4 ", "4.000000000000001 ")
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
        TOGETHER.replace("w:A+p", "w:A+p x:B@3") + "; 3 depart x B; 3 start v",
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
