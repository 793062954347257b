"""Functions that give the time that an activity really takes."""

import pytest

import dvrp
from specs.notation import instance, trace
from tests.helpers import broken, lowered, read
from tests.support.worlds import RandomPolicy, extended_instance, random_instance

STATED = instance(parking_time=2, docking_time=3, o={"pickup_duration": 5, "delivery_duration": 7})
RULES = ("travel-time", "earliest-service", "service-time")


@pytest.mark.parametrize("factor", [0, 0.5, 2])
@pytest.mark.parametrize(
    ("kind", "stated", "rule"),
    [
        ("travel", 4, "travel-time"),
        ("parking", 4, "earliest-service"),
        ("docking", 6, "service-time"),
        ("loading", 5, "service-time"),
        ("unloading", 7, "service-time"),
    ],
)
def test_only_the_rule_of_that_kind_is_unchecked(kind, stated, rule, factor):
    result = dvrp.simulate(STATED, "greedy", actual_time={kind: lambda it: it.stated * factor}, out="run.jsonl")
    for report in (result.report, dvrp.validate("run.jsonl")):
        assert (report.verdict, report.metrics["distance"]) == ("conforms", 4)
        assert report.metrics["end_time"] == 26 + stated * (factor - 1)
        assert [each for each in RULES if report.rules[each] != "held"] == [rule]


def test_it_is_asked_once_for_each_activity():
    asked = []
    dvrp.simulate(STATED | {"decisions": {"every": 1}}, "greedy", actual_time=asked.append)
    assert [(it.kind, it.t, it.origin, it.location, it.order and it.order.id) for it in asked] == [
        ("parking", 0, None, "A", None),
        ("docking", 2, None, "A", None),
        ("loading", 5, None, "A", "o"),
        ("travel", 10, "A", "B", None),
        ("parking", 14, None, "B", None),
        ("docking", 16, None, "B", None),
        ("unloading", 19, None, "B", "o"),
    ]


def any_time(activity):
    return activity.random.choice([0, None, activity.random.lognormvariate(0, 1) * activity.stated])


@pytest.mark.parametrize("seed", range(30))
def test_a_run_with_any_times_conforms_and_repeats(seed):
    made = (extended_instance if seed % 2 else random_instance)(seed)
    first, again = (
        dvrp.simulate(made, RandomPolicy(seed), seed=seed, actual_time=any_time, out="run.jsonl") for _ in range(2)
    )
    assert (broken(first.report), first.report.verdict, first) == ([], "conforms", again)
    assert broken(dvrp.validate(lowered(read("run.jsonl"), "execution"))) == []


def test_a_stored_run_and_a_rollout_keep_the_stated_times_for_the_policy():
    def halved(activity):
        return activity.stated / 2

    dvrp.simulate(STATED, "greedy", actual_time=halved, name="quick")
    run = dvrp.replay("quick")
    assert dvrp.validate("quick").conforms and run[2].open["o"].pickup_duration == 5
    rollout = dvrp.Simulation.from_state(run[2], actual_time=halved).run("greedy")
    assert (rollout.report.verdict, rollout.report.metrics["end_time"]) == ("conforms", 13)


def test_estimates_excuse_no_window_and_need_the_execution():
    early = "0 request o; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; 0 finish v"
    header, *events = trace(early, "execution", o={"earliest_pickup": 1})
    assert broken(dvrp.validate([header | {"estimates": ["parking"]}, *events])) == [(6, "earliest-service")]
    with pytest.raises(dvrp.InputError, match="estimates"):
        dvrp.validate([header | {"estimates": ["travel"], "evidence": "orders"}])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda _: -1, "gave -1"),
        (lambda _: float("nan"), "gave nan"),
        (lambda _: 1e101, "gave 1e+101"),
        (lambda _: 10**400, "gave 1000"),
        (lambda _: "3", "gave '3'"),
        (lambda _: 1 / 0, "ZeroDiv"),
    ],
)
def test_a_bad_time_stops_the_run(function, cause):
    assert cause in dvrp.simulate(STATED, "greedy", actual_time=function).stopped


def test_a_run_stops_before_a_time_that_no_trace_can_hold():
    result = dvrp.simulate(STATED, "greedy", actual_time=lambda _: 6e99, out="run.jsonl")
    assert "1e+100" in result.stopped and dvrp.validate("run.jsonl").verdict == result.report.verdict == "incomplete"


@pytest.mark.parametrize(("given", "cause"), [({"travle": abs}, "did you mean"), (3, "takes a function")])
def test_a_bad_argument_is_refused(given, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.Simulation(STATED, actual_time=given)
