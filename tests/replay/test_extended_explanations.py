"""Explanations of what only the extensions of the model can break."""

# ruff: noqa: E501

from pathlib import Path

import pytest

import dvrp
from specs.faults import DONE, LOAD, ONE, PLAN
from specs.notation import trace
from tests.helpers import read, write
from tests.support.extended_run import LEVELS, extended

MOVES = LEVELS[:2]


def explained(cli, lines, *options):
    """The explanation of the first violation, after checking that the small trace starts with the same one."""
    found = cli("explain", write(lines), "--json", "--out", "small.jsonl", *options).json["explanation"]
    fault, small = found["violation"], dvrp.validate("small.jsonl").violations[0]
    assert [getattr(small, key) for key in ("rule", "t", "vehicle", "order")] == [
        fault[key] for key in ("rule", "t", "vehicle", "order")
    ]
    assert (found["causes"][-1]["step"], found["causes"][-1]["line"]) == (fault["step"], fault["line"])
    assert cli("explain", "run.jsonl", *options).out.count("the fault") == 1
    return found


def row(name, rule, levels, advice, cause, edit=("", ""), **changes):
    return [pytest.param(extended(each, edit, **changes), rule, advice, cause, id=f"{name}/{each}") for each in levels]


TURN = '"x": 1, "y": 0'
# fmt: off
FAULTS = [
    *row("starting-ride", "ride-time", LEVELS, "has to start by 9: it is on board from the start at 0", "vehicle v starts at A with order o", o={"max_ride": 9}),
    *row("ride", "ride-time", LEVELS, "Even the quickest way from C to B takes 3", "vehicle v picks up order p at C", p={"max_ride": 2}),
    *row("changed-ride", "ride-time", LEVELS, "has to start by 9", "max_ride from none to 2", ('"due": 9', '"max_ride": 2')),
    *row("return", "return", LEVELS, "back at A by 13. The way from C takes 7, so it has to leave there by 6", "at C", v={"available_until": 13}),
    *row("distance", "route-limit", MOVES, "On leaving B, vehicle v has 3 of its max_distance 13 left", "vehicle v leaves A for B", v={"max_distance": 13}),
    *row("driving", "route-limit", MOVES, "On leaving (1, 0), vehicle v has 4 of its max_driving 5 left", "vehicle v turns at (1, 0)", v={"max_driving": 5}),
    *row("duration", "route-limit", MOVES, "first leaves at 3, so its last arrival has to be by 5", "vehicle 7 joins at (0, 2)", ('"max_duration": 9', '"max_duration": 2')),
    *row("hidden-route", "route-limit", ["orders"], "(max_distance 13)", "vehicle v picks up order p at C", v={"max_distance": 13}),
    *row("flat", "battery", LEVELS, "has to charge 0.25 of its battery more", "vehicle v has a charge of 0.5", ("0.5}", '0.5}; 9 seen v {"charge": -0.25}')),
    *row("percent", "battery", LEVELS, "If 50 is a percentage, state 0.5", "charge of 50", ('"charge": 0.5', '"charge": 50')),
    *row("no-diversion", "en-route-diversion", ["execution"], "has to go on to B, and can leave for C", "vehicle v leaves A for B", diversion=False),
    *row("early-turn", "travel-time", MOVES, "The turn at (2, 0) belongs at 2.", "vehicle v leaves A for B", (TURN, '"x": 2, "y": 0')),
    *row("off-the-way", "travel-time", MOVES, "vehicle v can turn at (1, 0), at 1.", "vehicle v leaves A for B", (TURN, '"x": 0, "y": 1')),
    *row("unplanned-turn", "plan-adherence", ["full"], "An action has to make A the next visit", "plans vehicle v: C (+p)", ('"to": "C"', '"to": "A"')),
    *row("idle-turn", "vehicle-phase", MOVES, "w is idle, so it has to depart", "vehicle w turns", ("2 update", "2 turn w A B; 2 update")),
    *row("late-change", "order-lifecycle", LEVELS, "change of pickup has to come before the start of the service that picks it up", "vehicle v picks up order p", ('"due": 9', '"pickup": "A"')),
    *row("closed-change", "order-lifecycle", LEVELS, "before it is delivered", "vehicle 7 delivers order 8", ("7 arrive v", '6 change 8 {"changes": {"due": 1}}; 7 arrive v')),
    *row("stale-plan", "delivery-location", ["full"], "picked up at C and delivered at B", "delivery from A to B", ("8 decide v:B-o-p/A", "8 decide")),
    *row("smaller", "capacity", LEVELS, "Its new capacity has to be at least 2", "vehicle v picks up order p", ("9 seen", '9 update v {"capacity": 1}; 9 seen')),
    *row("joins-twice", "log-consistency", LEVELS, "needs an id of its own", "vehicle 7 joins at (0, 2)", ("9 seen", '9 update 7 {"details": {"id": 7, "location": "A"}}; 9 seen')),
    *row("jumps", "travel-time", ["orders"], "has to be there later", "vehicle 7 delivers order 8", ("9 seen", '9 update 7 {"location": "A"}; 9 seen')),
    *row("jumps", "log-consistency", ["full", "execution"], "has to drive from (2.5, 2) to A", "vehicle 7 delivers order 8", ("9 seen", '9 update 7 {"location": "A"}; 9 seen')),
    *row("never-joined", "unknown-id", LEVELS, "needs a vehicle_update with its `details`", "x goes off duty", ("5 update w", "5 update x")),
    *row("overfull", "capacity", LEVELS, "It needs a capacity of 1,", "vehicle v starts at A with order o on board", v={"capacity": 0.5}),
]
# fmt: on


@pytest.mark.parametrize(("lines", "rule", "advice", "cause"), FAULTS)
def test_a_fault_has_its_causes_its_advice_and_a_small_trace(cli, lines, rule, advice, cause):
    found = explained(cli, lines)
    assert found["violation"]["rule"] == rule
    assert advice in " ".join(found["feasible"])
    assert cause in " ".join(each["text"] for each in found["causes"])
    assert "w" not in [each["id"] for each in read("small.jsonl")[0]["instance"]["vehicles"]] or rule == "vehicle-phase"


def test_a_fault_of_the_initial_state_is_at_step_0_and_needs_no_event(cli):
    split = {"o": {"group": "g"}, "p": {"group": "g"}, "q": {}, "v": {"load": ["o", "q"]}, "w": {"load": ["p"]}}
    found = explained(cli, trace("1 seen v A", "orders", constraints=["no-split"], **split))
    assert (found["violation"]["step"], found["violation"]["line"]) == (0, 1)
    assert (
        found["causes"][0]["text"]
        == "vehicle v starts at A with orders o, q on board; vehicle w starts at A with order p on board"
    )
    (header,) = read("small.jsonl")
    assert [order["id"] for order in header["instance"]["orders"]] == ["o", "p"]


HOME = {"end_location": "A", "available_until": 9}
LIMITS = {"constraints": ["ride-time", "return", "route-limit"]}
# fmt: off
AT_THE_END = [
    (f"{PLAN}; {LOAD}; 3 seen w A", "full", {"o": {"max_ride": 2}}, "has to start by 2", "vehicle v picks up order o at A"),
    ("0 request o; 0 pickup v o; 9 at w B", "orders", {"o": {"max_ride": 5}}, "which leaves 1 for", "vehicle v picks up order o at A"),
    (f"{ONE}; 6 seen w A", "full", {"v": HOME}, "has to leave there by 5", "v finishes service at B"),
    (f"{DONE}; 6 depart w B", "execution", {"v": HOME}, "has to leave there by 5", "v finishes service at B"),
    ("0 request o; 2 pickup v o; 6 deliver v o", "orders", {"v": {"end_location": "A", "max_distance": 7}}, "max_distance 7", "vehicle v delivers o"),
    ("0 depart v B; 3 depart w B", "execution", {"v": {"max_driving": 2}}, "has 2 of its max_driving 2 left", "vehicle v leaves A for B"),
    ("0 depart v B; 5 depart w B", "execution", {}, "the arrival of vehicle v at B, at 4.", "vehicle v leaves A for B"),
    ("0 start v; 5 depart w B", "execution", {}, "the next step of vehicle v, or its finish", "v starts service"),
]
# fmt: on


@pytest.mark.parametrize(("run", "evidence", "changes", "advice", "cause"), AT_THE_END)
def test_a_fault_that_only_the_end_shows_is_not_put_on_the_last_event(cli, run, evidence, changes, advice, cause):
    found = explained(cli, trace(run, evidence, **LIMITS, **changes))
    *before, last = [each["text"] for each in found["causes"]]
    assert last == "the log ends" and cause in " ".join(before) and not any(text.startswith("w ") for text in before)
    assert advice in " ".join(found["feasible"])
    dvrp.Store().add("run.jsonl", "stored")
    assert cli("explain", "stored", "--json").json["explanation"] == found


def test_a_vehicle_that_joined_long_ago_starts_the_small_trace_where_it_rests(cli):
    run = '1 update x {"details": {"id": "x", "location": "A"}}; 1 depart x B; 5 arrive x B; 5 start x; 5 finish x'
    explained(cli, trace(f"{run}; 6 depart x C; 7 arrive x C", "execution"))
    header, *events = read("small.jsonl")
    assert (header["instance"]["vehicles"], len(events)) == ([{"id": "x", "location": "B"}], 2)


def test_a_joining_vehicles_own_matrix_is_cut_with_the_places(cli):
    joins = (
        '{"details": {"id": "x", "location": "A", "travel": {"kind": "matrix", "times": [[0,1,1],[1,0,1],[1,1,0]]}}}'
    )
    explained(cli, trace(f"1 update x {joins}; 1 depart x B; 1.5 arrive x B", "execution"))
    assert [place["id"] for place in read("small.jsonl")[0]["instance"]["locations"]] == ["A", "B"]


def test_no_advice_is_invented_for_a_rule_that_is_not_built_in(cli):
    Path("mine.py").write_text('import dvrp\nslow = dvrp.rule("dock-slow", on="vehicle_arrival")(lambda s, e: "no")\n')
    cli("import", write(trace(ONE)), "--name", "stored", "--rule", "mine.py:slow")
    for run in (["stored"], ["run.jsonl", "--rule", "mine.py:slow"]):
        assert cli("explain", *run, "--json").json["explanation"]["feasible"] == []
        assert "feasible" not in cli("explain", *run).out
