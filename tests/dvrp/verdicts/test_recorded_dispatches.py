"""`Recorder.dispatch`."""

import re
from random import Random

import numpy as np
import pytest

import dvrp
from dvrp_model import Visit
from tests.dvrp.verdicts.test_recorded_runs import DETAILS
from tests.support.recorded_runs import recorded
from tests.validator.reference.dispatched import SmallRun

A, B, C = (0, 0), (4, 0), (4, 3)
PLAN = [{"location": A, "pickups": [7]}, {"location": B, "deliveries": [7]}]


def started(*out, order=(), **options):
    log = dvrp.Recorder(*out, travel={"kind": "manhattan"}, **options)
    log.location("B", at=B)
    log.vehicle("v", at=A, capacity=1)
    log.request(0, 7, pickup=A, delivery=B, **dict(order))
    return log


def broken(log):
    return [each.rule for each in log.report.violations]


@pytest.mark.parametrize("raising", [False, True])
def test_a_plan_that_is_followed_conforms_and_is_a_row_of_the_audit(raising):
    with started("run.jsonl", raise_on_violation=raising) as log:
        log.dispatch(0, {"v": [*PLAN, {"location": C}]})
        log.pickup(1, "v", 7)
        log.delivery(9, "v", 7)
    for run in (log, "run.jsonl"):
        report = dvrp.audit(run)
        assert (report.verdict, report.rules["plan-adherence"]) == ("conforms", "held")
        assert [row.feasible for row in report.decisions] == [True]


def test_a_visit_may_be_given_in_several_ways():
    plain, other = started(), started()
    plain.dispatch(0, {"v": PLAN})
    visits = {"location": np.array(A), "pickups": np.array([7]), "stay": None}, Visit("B", deliveries=("7",))
    other.dispatch(np.float64(0), {"v": iter(visits)})
    assert list(dvrp.replay(other).events()) == list(dvrp.replay(plain).events())


def test_the_call_with_a_bad_plan_raises():
    log = started(raise_on_violation=True)
    log.request(0, 8, pickup=A, delivery=B)
    with pytest.raises(AssertionError, match="capacity, at time 0"):
        log.dispatch(0, {"v": [{"location": A, "pickups": {7, 8}}]})


def test_the_step_that_is_not_planned_raises():
    log = started(raise_on_violation=True)
    log.dispatch(0, {"v": []})
    with pytest.raises(AssertionError, match="plan-adherence, at time 1"):
        log.pickup(1, "v", 7)


def test_the_plan_that_must_be_late_raises():
    log = started(order={"latest_delivery": 5}, raise_on_violation=True, constraints=["latest-service", "plan-limits"])
    with pytest.raises(AssertionError, match="plan-limits, at time 2"):
        log.dispatch(2, {"v": PLAN})


def sent_elsewhere(**options):
    log = started(raise_on_violation=True, **options)
    log.dispatch(0, {"v": [{"location": B}, *PLAN]})
    log.depart(0, "v", to=B), log.arrive(4, "v"), log.depart(4, "v", to=A)
    log.dispatch(5, {"v": [{"location": C}, *PLAN]})
    return log


def test_a_vehicle_may_turn_after_the_dispatch_that_sends_it_elsewhere():
    log = sent_elsewhere()
    log.divert(5, "v", at=(3, 0), to=C)
    assert broken(log) == []


def test_if_no_vehicle_ever_turns_that_dispatch_raises_at_the_end():
    log = sent_elsewhere()
    with pytest.raises(AssertionError, match="en-route-diversion"):
        log.close()


def test_if_none_may_turn_it_raises_at_once():
    with pytest.raises(AssertionError, match="en-route-diversion, at time 5"):
        sent_elsewhere(diversion=False)


@pytest.mark.parametrize("done", [8, 20])
def test_a_service_that_is_not_logged_may_be_under_way_at_a_dispatch(done):
    order = {"latest_delivery": 5, "delivery_duration": 4}
    log = started(order=order, raise_on_violation=True, constraints=["latest-service", "plan-limits"])
    log.pickup(0, "v", 7), log.depart(0, "v", to=B), log.arrive(4, "v")
    log.dispatch(7, {"v": PLAN[1:]})
    log.delivery(done, "v", 7)
    assert broken(log) == []


@pytest.mark.parametrize("done", [8, 20])
def test_so_may_the_first_service_of_a_run(done):
    log = dvrp.Recorder(travel={"kind": "manhattan"}, raise_on_violation=True, strict=True, constraints=["plan-limits"])
    log.vehicle("v", at=A)
    log.request(0, 7, delivery=B, latest_delivery=5, delivery_duration=4)
    log.depart(0, "v", to=B), log.arrive(4, "v")
    log.dispatch(7, {"v": PLAN[1:]})
    log.delivery(done, "v", 7)
    assert broken(log) == []


def test_services_without_trips_do_not_show_where_a_vehicle_is_bound():
    log = started(raise_on_violation=True, constraints=["destination-locked"])
    log.dispatch(0, {"v": [{"location": C}]})
    log.service_start(7, "v")
    log.dispatch(8, {"v": PLAN})
    assert (broken(log), log.report.rules["destination-locked"]) == ([], "unchecked")


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        (PLAN, "dispatch takes the visits of each vehicle"),
        ({"v": None}, "the plan of vehicle v is a list of visits, or [] for none"),
        ({"v": {"next": PLAN}}, "the plan of vehicle v is a list of visits"),
        ({1: [], "1": []}, "two plans for vehicle 1"),
        ({"v": [A]}, "visit 1 in the plan of vehicle v: a visit is a Visit or a dict"),
        ({"v": [*PLAN, {"pickups": [7]}]}, 'visit 3 in the plan of vehicle v: it needs a "location"'),
        ({"v": [{"location": A, "pickups": 7}]}, '"pickups" takes the ids of orders'),
        ({"v": [{"location": A, "deliveries": "78"}]}, '"deliveries" takes the ids of orders'),
        ({"v": [{"location": A, "pickup": [7]}]}, "pickup"),
        ({"v": [{"location": "Z"}]}, 'visit 1 in the plan of vehicle v: the place "Z" is unknown'),
        ({"v": [{"location": A, "stay": -1}]}, "stay"),
    ],
)
def test_a_wrong_call_is_refused_and_leaves_no_record(plans, message):
    log = started()
    with pytest.raises(dvrp.InputError, match=re.escape(message)):
        log.dispatch(0, plans)
    assert log.report.events == 1


def check_recorded(seed):
    """False if the run of this seed is not a true one."""
    draw = Random(seed)
    lines = SmallRun(draw).lines()
    if dvrp.validate(lines).violations:
        return False
    for kinds in DETAILS:
        log = recorded(lines, kinds, raise_on_violation=draw.random() < 0.5)
        assert not log.report.violations, (seed, kinds, log.report)
    return True


@pytest.mark.slow
def test_a_true_run_never_violates_whatever_its_calls_leave_out():
    assert sum(map(check_recorded, range(40))) >= 15


@pytest.mark.parametrize("sent_at", [10, 17])
@pytest.mark.parametrize(("slack", "rules"), [(3, []), (2.9, ["plan-limits"])])
def test_a_forecast_does_not_trust_a_derived_service_start(sent_at, slack, rules):
    log = started(order={"delivery_duration": 4}, constraints=["latest-service", "plan-limits"])
    log.request(0, 8, delivery=C, latest_delivery=sent_at + slack)
    log.pickup(0, "v", 7)
    log.depart(0, "v", B)
    log.arrive(4, "v")
    log.dispatch(sent_at, {"v": [{"location": B, "deliveries": [7]}, {"location": C, "deliveries": [8]}]})
    log.cancel(18, 8)
    log.delivery(20, "v", 7)
    assert broken(log) == rules
    assert dvrp.replay(log).report.decisions[0].foreseen == ["latest-service"] * len(rules)


def test_a_first_visit_where_the_vehicle_may_still_be_needs_no_second_parking():
    log = started(order={"latest_delivery": 8}, parking_time=2, constraints=["latest-service", "plan-limits"])
    log.pickup(2, "v", 7)
    log.dispatch(2, {"v": [{"location": A}, PLAN[1]]})
    log.depart(2, "v", B)
    log.arrive(6, "v")
    log.delivery(8, "v", 7)
    assert log.report.conforms


def test_a_first_dispatch_does_not_raise_where_later_calls_may_show_a_long_pickup():
    order = {"latest_pickup": 0, "max_ride": 4, "earliest_delivery": 9}
    log = started(order=order, strict=True, constraints=["plan-limits"], raise_on_violation=True)
    log.dispatch(0, {"v": PLAN})
    with pytest.raises(AssertionError, match="plan-limits"):  # on order evidence it is doomed
        log.close()
