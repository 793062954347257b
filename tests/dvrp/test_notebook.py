"""Python does what the command does, and its objects show themselves."""

import copy
import gc
import json
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import msgspec
import pandas as pd
import pytest

import dvrp
from specs.notation import instance
from tests.helpers import ROOT

TOWN, TRIPS = str(ROOT / "examples/town.json"), str(ROOT / "examples/logs/trips.csv")


def test_str_is_what_the_command_prints(cli):
    dvrp.simulate(TOWN, "greedy", out="a.jsonl"), dvrp.simulate(TOWN, "insertion", out="b.jsonl")
    pairs = [
        (dvrp.validate(TRIPS, capacity=2), ["validate", TRIPS, "--capacity", "2"]),
        (dvrp.audit("a.jsonl"), ["audit", "a.jsonl"]),
        (dvrp.explain(TRIPS, capacity=2, violation=2), ["explain", TRIPS, "--capacity", "2", "--violation", "2"]),
        (dvrp.diff("a.jsonl", "b.jsonl"), ["diff", "a.jsonl", "b.jsonl"]),
    ]
    for record, arguments in pairs:
        assert str(record) == cli(*arguments).out.strip()
    assert (
        str(dvrp.replay("a.jsonl")[30]).splitlines()[1:]
        == cli("replay", "a.jsonl", "--step", "30").out.splitlines()[1:]
    )
    assert dvrp.explain("a.jsonl", order="O3") == cli("explain", "a.jsonl", "--order", "O3", "--json").json


def test_a_repr_says_what_the_object_holds():
    assert repr(dvrp.Monitor(TOWN)) == "<Monitor: 0 events, 0 violations so far>"
    assert re.fullmatch(r"<Store: .*runs\.db>", repr(dvrp.Store("runs.db")))
    assert repr(dvrp.explain(TRIPS, order=8)).startswith("<Explanation of order '8' in")


def test_a_repr_is_short_and_names_the_first_violation():
    result, report = dvrp.simulate(dvrp.generate(orders=200), "greedy"), dvrp.validate(TRIPS, capacity=2)
    records = [
        result,
        result.report,
        run := dvrp.replay(result),
        run[500],
        dvrp.explain(result),
        dvrp.Simulation(TOWN),
        report,
    ]
    assert all(len(repr(each)) < 200 for each in records)
    assert "capacity" in repr(report) and "load of 3" in repr(report)


def test_text_from_a_log_stays_text_in_a_notebook():
    made = instance() | {
        "orders": [{"id": '"><script>alert(1)</script>\x1b', "pickup": "A", "delivery": "B", "release": 0}]
    }
    result = dvrp.simulate(made, lambda state: {"accept": list(state.undecided)})
    for record in (result, result.report, dvrp.replay(result)[-1], dvrp.explain(result, order=made["orders"][0]["id"])):
        html = record._repr_html_()
        assert (
            "<script" not in html and "&lt;script&gt;alert" in html and "\x1b" not in html + str(record) + repr(record)
        )
    assert re.search('<iframe sandbox="allow-scripts"[^>]* srcdoc="[^"]+"></iframe></div>$', result._repr_html_())


def test_violations_and_events_are_rows():
    assert list(pd.DataFrame(dvrp.validate(TRIPS, capacity=2).violation_rows())["line"]) == [4, 3]
    events = pd.DataFrame(dvrp.replay(dvrp.simulate(instance(), "greedy")).event_rows())
    assert events[events["event"] == "order_delivery"][["t", "vehicle", "location", "load"]].values.tolist() == [
        [4, "v", "B", 0]
    ]


@pytest.mark.parametrize(
    "travel", [lambda each: each, copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))]
)
def test_whatever_takes_a_run_takes_a_result(travel):
    result = travel(dvrp.simulate(TOWN, "greedy", out="run.jsonl"))
    assert dvrp.validate(result) == result.report == dvrp.assert_conforms(result)
    assert dvrp.diff(result, "run.jsonl")["same"] and dvrp.explain(result)["verdict"] == "conforms"
    assert dvrp.Store().add(result, "kept").conforms and len(dvrp.audit(result).decisions) > 5
    assert not dvrp.diff(result, dvrp.replay(result).what_if(1, "insertion"))["same"]
    dvrp.export(result, "again.jsonl")
    assert Path("again.jsonl").read_bytes() == Path("run.jsonl").read_bytes()
    assert set(msgspec.to_builtins(result)) == set(dvrp.Result.__struct_fields__)


def test_a_result_keeps_its_own_rules_and_says_when_they_are_lost():
    result = dvrp.simulate(TOWN, "greedy", rules=[dvrp.rule("never", on="order_pickup")(lambda state, event: "no")])
    assert dvrp.explain(result)["explanation"]["violation"]["rule"] == "never"
    assert dvrp.validate(pickle.loads(pickle.dumps(result))).rules["never"] == "unchecked"


def test_the_temporary_file_goes_with_its_result_and_a_fork_has_none(monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("scratch").resolve()))
    simulation = dvrp.Simulation(TOWN)
    forked, result = simulation.fork().run("greedy"), simulation.run("greedy")
    assert len(list(Path("scratch").iterdir())) == 1
    with pytest.raises(dvrp.InputError, match="keeps no events"):
        dvrp.replay(forked)
    assert "<iframe" not in forked._repr_html_()
    del simulation, result
    gc.collect()
    assert not list(Path("scratch").iterdir())


def test_a_run_goes_on_without_a_temporary_folder(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "no/such/folder")
    result = dvrp.simulate(TOWN, "greedy")
    with pytest.raises(dvrp.InputError, match="could not be kept"):
        dvrp.replay(result)
    assert result.report.conforms


def test_generate_is_the_command(cli):
    made = dvrp.generate(orders=5, seed=1, max_ride=90, out="day.json")
    assert Path("day.json").read_text() == cli("generate", "--orders", "5", "--seed", "1", "--max-ride", "90").out
    assert dvrp.simulate(made, "insertion").report.metrics["orders"] == 5


def test_a_study_is_the_command(cli):
    Path("study.toml").write_text(f'instances = ["{TOWN}"]\npolicies = ["greedy", "insertion"]\nseeds = 2\n')
    found = dvrp.experiment("study.toml", jobs=1)
    assert not Path("dvrp.db").exists()
    assert (found.to_dict(), str(found)) == (
        cli("experiment", "study.toml", "--json").json,
        cli("experiment", "study.toml").out.strip(),
    )
    assert pd.DataFrame(found.rows).groupby("policy")["distance"].mean()["greedy"] == found.table[0]["mean"]


def test_a_plain_script_compares_its_own_function_on_its_own_instance():
    Path("script.py").write_text(
        "import dvrp, json\n"
        "def nothing(state): return {'reject': list(state.undecided)}\n"
        "day = dvrp.generate(orders=3)\n"
        "found = dvrp.experiment(instances=[day], policies=['greedy', nothing], metrics=['rejected'])\n"
        "print(json.dumps({row['policy']: row['mean'] for row in found.table}))\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == {"greedy": 0, "nothing": 3}


WRONG = [
    lambda: dvrp.validate(None),
    lambda: dvrp.validate(42),
    lambda: dvrp.validate({"format": "dvrp-trace/1"}),
    lambda: dvrp.validate(TRIPS, capacty=2),
    lambda: dvrp.validate(TRIPS, capacity=object()),
    lambda: dvrp.validate(TRIPS, speed=[1]),
    lambda: dvrp.validate(TRIPS, tolerance="1"),
    lambda: dvrp.validate(TRIPS, ignore=3),
    lambda: dvrp.validate(TRIPS, rules=3),
    lambda: dvrp.validate(TRIPS, constraints=[None]),
    lambda: dvrp.validate(TRIPS, columns=3),
    lambda: dvrp.validate(TRIPS, dates="european"),
    lambda: dvrp.validate(TRIPS, mapping=3),
    lambda: dvrp.validate(TRIPS, instance=3),
    lambda: dvrp.validate("name", db=3),
    lambda: dvrp.validate(dvrp.validate(TRIPS)),
    lambda: dvrp.validate(dvrp.generate()),
    lambda: dvrp.replay(TRIPS).at(None),
    lambda: dvrp.replay(TRIPS)["3"],
    lambda: dvrp.replay(TRIPS).html(None),
    lambda: dvrp.replay(dvrp.simulate(TOWN, "greedy")).what_if("1", "greedy"),
    lambda: dvrp.diff(TRIPS, None),
    lambda: dvrp.explain(TRIPS, violation="1"),
    lambda: dvrp.export(TRIPS, None),
    lambda: dvrp.simulate(None, "greedy"),
    lambda: dvrp.simulate("greedy", TOWN),
    lambda: dvrp.simulate(TOWN, None),
    lambda: dvrp.simulate(TOWN, "greedy", seed=None),
    lambda: dvrp.simulate(TOWN, "greedy", sed=1),
    lambda: dvrp.simulate(TOWN, "greedy", out=3),
    lambda: dvrp.simulate(TOWN, "greedy", name=3),
    lambda: dvrp.simulate(TOWN, "greedy", timeout="1"),
    lambda: dvrp.simulate(TOWN, "greedy", callbacks=3),
    lambda: dvrp.simulate(TOWN, "greedy", orders=3),
    lambda: dvrp.simulate(TOWN, "greedy", patience="x"),
    lambda: dvrp.check_action(None, {}),
    lambda: dvrp.generate(orders=-1),
    lambda: dvrp.generate(order=5),
    lambda: dvrp.generate(vehicles="3"),
    lambda: dvrp.experiment(3),
    lambda: dvrp.experiment(instances=[TOWN]),
    lambda: dvrp.experiment(instances=[TOWN], policies=[3]),
    lambda: dvrp.experiment(instances=[TOWN], policies=["greedy"], seed=3),
    lambda: dvrp.Monitor(3),
    lambda: dvrp.Monitor(TOWN).feed(3),
    lambda: dvrp.Store(3),
    lambda: dvrp.Store().add(TRIPS, 3),
    lambda: dvrp.Store().delete(None),
]


@pytest.mark.parametrize("call", WRONG)
def test_a_wrong_argument_gets_a_message(call):
    with pytest.raises(dvrp.InputError):
        call()
