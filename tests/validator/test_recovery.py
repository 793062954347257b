import dvrp
from specs.faults import LOAD, ONE, UNLOAD
from specs.notation import trace
from tests.helpers import broken


def test_waiving_the_plan_does_not_waive_what_is_done_beside_it():
    run = trace(f"0 request o; 0 decide +o v:A/B; {LOAD}; {UNLOAD}", v={"capacity": 0})
    assert broken(dvrp.validate(run, ignore=["plan-adherence"])) == [(8, "capacity")]


def test_a_jump_of_the_clock_does_not_bury_the_report():
    report = dvrp.validate(trace(ONE.replace("0 start v", "9000 start v")))
    assert broken(report)[:2] == [(7, "missed-event"), (8, "time-order")]
    assert len(report.violations) <= 3
