import dvrp
from specs.faults import ON_THE_WAY, P1
from specs.notation import trace


def test_a_bad_plan_that_is_restated_is_one_violation():
    run = "0 request o; 0 decide +o v:A+o@9; 1 decide v:A+o@9; 2 decide v:A+o@9"
    report = dvrp.audit(trace(run, v={"capacity": 0}, decisions={"every": 1}))
    assert [(each.rule, each.repeats) for each in report.violations] == [("capacity", 2)]
    assert [row.feasible for row in report.decisions] == [False] * 3


def test_an_audit_lists_a_changed_route_after_an_unchanged_one():
    rows = dvrp.audit(trace(ON_THE_WAY.replace("-p v:B-o", "-p v:B-o w:C@9"), **P1)).decisions
    assert [row.rerouted for row in rows] == [["v"], ["w"]]
