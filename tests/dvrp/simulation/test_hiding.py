"""With `hide_places`, no policy sees a place before an order or a vehicle names it."""

import json
import pickle
import sys
from pathlib import Path

import msgspec
import pytest

import dvrp
from dvrp.formats.settings import load_instance
from dvrp.simulation.hiding import shows_future_places
from dvrp_model import Location
from dvrp_model.growing import Growing
from dvrp_model.problem import Problem
from specs.notation import instance
from tests.helpers import ROOT
from tests.support.two_days import MOMENT, TRAVELS, day
from tests.support.worlds import extended_instance, random_instance, with_aspects

GUESSES = ("depot", "P0", "P5", "secret0", "secret1", "secret7", "junction", "nowhere")
LATER = {"release": 9, "pickup": "B", "delivery": "C"}
PROGRAM = """
import json, sys
with open(sys.argv[1], "w") as heard:
    for line in sys.stdin:
        heard.write(line)
        heard.flush()
        print(json.dumps({"reject": json.loads(line)["state"]["undecided"]}), flush=True)
"""


def states(made, **options):
    """They are looked at only after the run, as a learner does."""
    kept, policy = [], dvrp.policy("insertion")
    result = dvrp.simulate(made, lambda state: kept.append(state) or policy(state), **options)
    assert result.report.verdict == "conforms"
    return kept


def attempt(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except (dvrp.InputError, KeyError) as error:
        return str(error)


def rollout(state, place):
    guess = {"id": "guess", "pickup": "depot", "delivery": place, "release": state.t + 1}
    return dvrp.Simulation.from_state(state, orders=[guess]).run("greedy").report.metrics


def all_that_shows(state):
    problem = state.problem
    shown = [
        msgspec.json.encode([problem.instance, list(problem.vehicles.values()), list(state.joined.values())]),
        [dict(each) for each in (problem.locations, problem.docks, problem.slow_places, problem.by_position)],
        (len(problem.locations), state.unreleased, state.next_tick, problem.decisions, state.vehicles),
        [roads.travel for roads in problem.roads.values()],
        pickle.loads(pickle.dumps(state)).problem.instance,
        dvrp.policy("greedy")(state),
        rollout(state, "depot"),
        attempt(rollout, state, "secret0"),
    ]
    for place in GUESSES:
        action = {"reject": list(state.undecided), "routes": {"v": {"next": [{"location": place}]}}}
        shown += (
            (place in problem.locations, problem.locations.get(place), problem.parking_time("v", place)),
            (dvrp.check_action(state, action), attempt(dvrp.forecast, state, action)),
        )
        for vehicle, roads in problem.roads.items():
            shown += (
                (problem.travel_time(vehicle, "depot", place, 0), problem.least_time(vehicle, "depot", place)),
                (problem.distance(vehicle, place, "depot"), problem.least_distance(vehicle, place, "depot")),
                (roads.time("depot", place, 0), roads.distance and roads.distance(place, "depot")),
            )
    return shown


@pytest.mark.parametrize("one_list", [False, True])
@pytest.mark.parametrize("travel", TRAVELS)
def test_two_days_that_agree_up_to_a_moment_look_the_same_until_then(travel, one_list):
    def until_then(future, hide_places=True):
        made = day(TRAVELS.index(travel), future, travel, one_list=one_list)
        return [state for state in states(made, hide_places=hide_places) if state.t <= MOMENT]

    first, second = until_then(0), until_then(2)
    assert len(first) > 3
    assert list(map(all_that_shows, first)) == list(map(all_that_shows, second))
    assert not any(b"secret" in pickle.dumps(state) for state in second)
    assert all_that_shows(until_then(0, False)[0]) != all_that_shows(until_then(2, False)[0])


def lines_for(made, hide_places=True):
    Path("program.py").write_text(PROGRAM)
    dvrp.simulate(made, f"exec:{sys.executable} program.py heard.jsonl", hide_places=hide_places)
    return Path("heard.jsonl").read_text().splitlines()


@pytest.mark.parametrize("travel", TRAVELS)
def test_they_are_the_same_lines_to_a_program(travel):
    first, second = (
        [line for line in lines_for(day(1, future, travel)) if json.loads(line)["state"]["t"] <= MOMENT]
        for future in (0, 2)
    )
    assert first == second and len(first) > 3 and "secret" not in "".join(first)


@pytest.mark.parametrize("travel", ["by id", "rows", "spurs", "own matrix"])
def test_later_lines_bring_each_place_once_with_its_ways(travel):
    made = day(2, 0, travel)
    first, *later = map(json.loads, lines_for(made))
    places, own = [each["id"] for each in first["instance"]["locations"]], travel == "own matrix"
    times = (first["instance"]["vehicles"][1] if own else first["instance"])["travel"]["times"]
    if isinstance(times, list):
        times = {start: dict(zip(places, row, strict=True)) for start, row in zip(places, times, strict=True)}
    for line in later:
        places += [each["id"] for each in line["locations"]]
        if line["locations"]:
            for start, row in (line["vehicle_travel"]["w"] if own else line["travel"])["times"].items():
                times.setdefault(start, {}).update(row)
        assert {order[end] for order in line["orders"].values() for end in ("pickup", "delivery")} <= set(places)
    whole = Problem(load_instance(made))
    assert len(set(places)) == len(places) > len(first["instance"]["locations"])
    assert times == {a: {b: whole.travel_time("w", a, b, 0) for b in places} for a in places}
    assert not any("locations" in json.loads(line) for line in lines_for(made, hide_places=False))


def test_the_fleet_the_depots_and_what_is_marked_are_seen_from_the_start():
    made = instance(o={"pickup": None, "delivery": "A"}, w={"end_location": "home"})
    more = {"home": {}, "yard": {"depot": True}, "charger": {"meta": {"public": True}}, "shop": {"meta": "shop"}}
    made["locations"] += [{"id": name, "x": 9, "y": 9, **fields} for name, fields in more.items()]
    assert set(dvrp.Simulation(made, hide_places=True).start().problem.locations) == {"A", "home", "yard", "charger"}


def test_an_update_a_new_vehicle_and_a_created_order_bring_their_places():
    made = instance(o={"pickup": "B", "delivery": "A"})
    made["locations"] += [{"id": name, "x": 9, "y": 9} for name in "DE"]
    made["decisions"]["on"] += ["order_update", "vehicle_update"]
    simulation = dvrp.Simulation(made, hide_places=True)
    state, seen = simulation.start(), []
    simulation.update_order("o", {"delivery": "C"}, t=1)
    simulation.add_vehicle({"id": "new", "location": "D"}, t=2)
    simulation.request({"id": "made", "delivery": "E", "release": 3})
    while state is not None:
        seen.append("".join(state.problem.locations))
        state = simulation.step(dvrp.policy("insertion")(state))
    assert (seen, simulation.result.report.verdict) == (["AB", "ABC", "ABCD", "ABCDE"], "conforms")


def test_an_action_that_names_a_hidden_place_is_refused_as_if_there_were_none():
    def refused(made):
        action = {"reject": ["o"], "routes": {"v": {"next": [{"location": "C"}]}}}
        result = dvrp.simulate(made, lambda state: action, hide_places=True)
        return result.stopped, result.refusals

    without = instance()
    del without["locations"][2]
    assert refused(instance(p=LATER)) == refused(without)
    assert "hidden until an order names it" in refused(without)[1][0].message


@pytest.mark.parametrize("program", [False, True])
def test_a_point_does_not_find_the_hidden_place_that_lies_there(program):
    visits = [{"location": {"x": 4, "y": 3}}, {"location": {"x": 4, "y": 0}}]
    action = {"reject": ["o"], "routes": {"v": {"next": visits}}}
    simulation = dvrp.Simulation(instance(p=LATER | {"release": 1, "delivery": "A"}), hide_places=True)
    state = simulation.start()
    assert [visit.location for visit in dvrp.forecast(state, action).visits["v"][-2:]] == ["(4, 3)", "B"]
    if program:
        Path("program.py").write_text(f"input()\nprint({json.dumps(action)!r})")
        with dvrp.policy(f"exec:{sys.executable} program.py") as policy:
            action = policy(state)
    assert [visit.location for visit in simulation.step(action).vehicles["v"].next] == ["(4, 3)", "B"]


@pytest.mark.parametrize(("hide_places", "turn"), [(False, "C"), (True, "(2, 0)")])
def test_a_vehicle_that_turns_on_a_hidden_place_is_at_a_point(hide_places, turn):
    made = instance(C={"x": 2, "y": 0}, p={"release": 2}, q={"release": 3}, diversion=True)
    simulation = dvrp.Simulation(made, hide_places=hide_places, out="run.jsonl")
    simulation.start()
    simulation.step({"reject": ["o"], "routes": {"v": {"next": [{"location": "B"}]}}})
    for each in (simulation.fork(), pickle.loads(pickle.dumps(simulation)), simulation):
        state = each.step({"reject": ["p"], "routes": {"v": {"next": [{"location": "A"}]}}})
        assert state.vehicles["v"].origin.location == turn
        assert each.run("greedy").report.verdict == "conforms"
    assert dvrp.validate("run.jsonl").verdict == "conforms"


def test_where_vehicles_turn_in_a_graph_a_hidden_place_is_a_junction_and_the_report_says_so():
    edges = [{"from": a, "to": b, "time": 1} for a, b in ("AB", "BC", "BJ")]
    made = instance(p=LATER, C={"docks": 1}, diversion=True, travel={"kind": "graph", "edges": edges})
    simulation = dvrp.Simulation(made, hide_places=True)
    problem = simulation.start().problem
    assert list(problem.locations) == ["A", "B"] and not problem.docks
    assert [problem.locations[name] for name in "CJ"] == [Location("C"), Location("J")]
    assert any("whole road network" in note for note in simulation.run("greedy").report.notes)


@pytest.mark.parametrize("seed", range(24))
def test_the_built_in_policies_run_as_well_and_the_trace_has_the_whole_instance(seed):
    made = extended_instance(seed, limits=True, foreseeable=True) if seed % 3 else random_instance(seed)
    made, policy = with_aspects(made, seed) if seed % 3 == 2 else made, ("greedy", "insertion")[seed % 2]
    if made["decisions"].get("delay") == "measured":
        made["decisions"]["delay"] = 1
    shown, hidden = (
        dvrp.simulate(made, policy, seed=seed, hide_places=each, out=f"{each}.jsonl") for each in (False, True)
    )
    assert (hidden.report.verdict, hidden.refusals) == (shown.report.verdict, [])
    assert dvrp.validate("True.jsonl").verdict == shown.report.verdict
    assert Path("True.jsonl").read_text().splitlines()[0] == Path("False.jsonl").read_text().splitlines()[0]


def test_a_seen_problem_has_all_that_a_problem_has():
    seen, whole = (dvrp.Simulation(instance(), hide_places=each).start().problem for each in (True, False))
    assert [name for name in vars(whole) if not hasattr(seen, name)] == []


def test_a_policy_that_does_not_look_has_no_table_made():
    kept = []

    def reject(state):
        kept.append(state)
        return {"reject": list(state.undecided), "routes": {"v": {"next": [{"location": "depot"}]}}}

    assert dvrp.simulate(day(0, 0, "rows"), reject, hide_places=True).report.conforms
    assert not any({"instance", "roads"} & vars(state.problem).keys() for state in kept)


@pytest.mark.parametrize("travel", ["euclidean", "rows", "own matrix"])
def test_a_fork_hides_too_and_one_that_runs_ahead_shows_the_original_nothing(travel):
    simulation, alone = (dvrp.Simulation(day(0, 2, travel), hide_places=True) for _ in range(2))
    state, expected = simulation.start(), alone.start()
    ahead, aside, copied = simulation.fork(), simulation.fork(), pickle.loads(pickle.dumps(simulation))
    aside.request({"id": "aside", "delivery": "secret3", "release": state.t})
    policy = dvrp.policy("insertion")
    for other in (aside, ahead):
        assert other.run(lambda each: policy(each) if each.problem.instance else None).report.conforms
    while state is not None:
        assert state.problem.instance == expected.problem.instance == copied.state.problem.instance
        action = policy(state)
        state, expected, _ = (each.step(action) for each in (simulation, alone, copied))
    assert simulation.result.report.sha256 == alone.result.report.sha256


@pytest.mark.parametrize("travel", ["euclidean", "spurs"])
def test_a_what_if_shows_what_the_run_showed(travel):
    kept, again, policy = states(day(3, 2, travel), hide_places=True, out="run.jsonl"), [], dvrp.policy("insertion")
    result = dvrp.replay("run.jsonl").what_if(4, lambda state: again.append(state) or policy(state), hide_places=True)
    assert result.report.conforms
    assert [each.problem.instance.locations for each in again] == [each.problem.instance.locations for each in kept[3:]]


@pytest.mark.parametrize(("flags", "status"), [((), 0), (("--hide-places",), 1)])
def test_the_commands_hide_places(cli, flags, status):
    action = {"routes": {"v": {"next": [{"location": "C"}]}}}
    Path("peek.py").write_text(f"def decide(state):\n    return {action} | {{'reject': list(state.undecided)}}")
    Path("day.json").write_text(json.dumps(instance()))
    assert cli("simulate", "day.json", "--policy", "peek.py:decide", "--name", "run", *flags).code == status
    assert cli("what-if", "run", "--policy", "peek.py:decide", *flags).code == status


def test_a_what_if_shows_where_its_parent_sent_a_vehicle():
    simulation = dvrp.Simulation(instance(p={"release": 1}), out="run.jsonl")
    simulation.start()
    simulation.step({"reject": ["o"], "routes": {"v": {"next": [{"location": "C"}]}}})
    simulation.run("greedy")
    assert dvrp.replay("run.jsonl").what_if(2, "greedy", hide_places=True).report.conforms


@pytest.mark.parametrize(
    ("path", "shows"),
    [("same_day/requests.txt", True), ("restaurant/orders.txt", True), ("town.json", False), ("icaps/day", False)],
)
def test_the_report_says_where_policies_could_see_the_future(path, shows):
    def noted(**options):
        notes = dvrp.simulate(ROOT / "examples" / path, "greedy", **options).report.notes
        return any("policies could see" in note for note in notes)

    assert shows_future_places(load_instance(ROOT / "examples" / path)) == noted() == shows
    assert not noted(hide_places=True)


def test_a_classic_instance_has_a_future_only_with_dynamism():
    static, dynamic = (dvrp.simulate(ROOT / "examples/classic/pairs.txt", "greedy", dynamism=d) for d in (None, 1))
    assert ["could see" in " ".join(each.report.notes) for each in (static, dynamic)] == [False, True]


def test_the_protocol_of_another_system_is_left_as_it_is():
    Path("algorithm.py").write_text("def decide(state):\n    return {'orders': {'o': {'status': 'rejected'}}}")
    report = dvrp.simulate(instance(), "dvrpsim:algorithm:decide", hide_places=True).report
    assert any("does not apply" in note for note in report.notes)


def test_the_option_is_true_or_false():
    with pytest.raises(dvrp.InputError, match="True or False"):
        dvrp.Simulation(instance(), hide_places="no")


def test_each_decision_is_timed_outside_the_trace(monkeypatch):
    class Slow:
        def decide(self, state):
            clock[0] += 2
            return {"reject": list(state.undecided)}

        def revise(self, state, action):
            clock[0] += 3
            return action

    clock = [0.0]
    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    simulation = dvrp.Simulation(instance(p={"release": 9}, decisions={"on": ["order_request"], "delay": 1}))
    simulation.run(Slow())
    assert simulation._outputs.computing_times == [5, 5]


def test_growing_mappings_that_part_keep_their_own_keys():
    start = Growing().plus("a", 1)
    one, same, other = start.plus("b", 2).plus("c", 3), start.plus("b", 2), start.plus("c", 4).plus("a", 5)
    assert list(map(dict, (start, one, same, other))) == [
        {"a": 1},
        {"a": 1, "b": 2, "c": 3},
        {"a": 1, "b": 2},
        {"a": 1, "c": 4},
    ]
    assert "c" not in same and same.get("c") is None and one.since(1) == [2, 3]
