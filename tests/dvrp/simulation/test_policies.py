"""Policies that are other programs, and the three case studies."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import dvrp
from specs.notation import instance
from specs.scenarios import changing, on
from tests.helpers import DVRPSIM_ALGORITHM, ROOT, needs, read, write

EXAMPLES = ROOT / "examples"


def python(source, *more):
    Path("program.py").write_text(source)
    return shlex.join([sys.executable, "program.py", *more])


def test_the_example_in_javascript():
    if shutil.which("node") is None:
        needs("Node.js on the PATH")
    policy = "exec:" + shlex.join(["node", str(EXAMPLES / "policies/shortest_queue.js")])
    assert dvrp.simulate(EXAMPLES / "town.json", policy).report.conforms
    assert dvrp.simulate(instance(v={"load": ["o"]}, p={}, q={"pickup": None}), policy).report.conforms


def test_the_example_in_python():
    policy = f"{EXAMPLES}/policies/first_idle.py:decide"
    assert dvrp.simulate(EXAMPLES / "town.json", policy).report.conforms
    assert dvrp.simulate(instance(w={"load": ["o"]}, p={}), policy).report.conforms


def test_one_process_answers_every_decision_and_no_shell_sees_its_command():
    source = """
import json, sys
for count, line in enumerate(sys.stdin, 1):
    message = json.loads(line)
    assert (message["decision"], "instance" in message, sys.argv[1:]) == (count, count == 1, [";", "touch", "$HOME"])
    print(json.dumps({"reject": message["state"]["undecided"]}), flush=True)
"""
    result = dvrp.simulate(instance(p={"release": 1}), f"exec:{python(source)} ; touch $HOME")
    assert (result.stopped, result.report.metrics["rejected"]) == (None, 2)


@pytest.mark.parametrize(
    ("kind", "source", "words"),
    [
        ("exec", "raise SystemExit(7)", "ended with status 7"),
        ("exec", "print('Hello')", "it printed: Hello"),
        ("exec", "import time; time.sleep(60)", "timed out"),
        ("dvrpsim", "pass", "wrote no decision.json"),
        ("dvrpsim", "open('decision.json', 'w').write('{')", "decision.json, line 1"),
        ("dvrpsim", "import time; time.sleep(60)", "timed out"),
        ("icaps", "pass", "did not print SUCCESS"),
        ("icaps", "raise SystemExit(3)", "status 3"),
    ],
)
def test_a_failing_program_stops_the_run(kind, source, words):
    result = dvrp.simulate(instance(), f"{kind}:{python(source)}", timeout=0.3 if "sleep" in source else 60)
    assert result.stopped.startswith("decision 1 at time 0") and words in result.stopped


@pytest.mark.parametrize("target", ["{command}", "program.py:routing", "program.py:through_files"])
def test_an_algorithm_for_dvrpsim(target):
    policy = "dvrpsim:" + target.replace("{command}", python(DVRPSIM_ALGORITHM, "{state}", "{decision}"))
    result = dvrp.simulate(instance(p={"release": 1}), policy, exchange="swap")
    assert (result.report.verdict, result.report.metrics["distance"]) == ("conforms", 12)


NEWS = [{"t": 1, "vehicle": {"id": "x", "location": "C", "capacity": 2}}, *changing(1, due=9)["updates"]]


def test_a_program_is_told_of_changed_orders_and_joined_vehicles():
    source = """
import sys
with open("lines.jsonl", "w") as kept:
    for line in sys.stdin:
        print(line, end="", file=kept, flush=True)
        print('{"routes": {"v": {"next": [{"location": {"x": 4, "y": 0}, "deliveries": ["o"]}]}}}', flush=True)
"""
    made = instance(v={"load": ["o"]}, updates=NEWS, **on("order_update"))
    assert dvrp.simulate(made, f"exec:{python(source)}").report.conforms
    first, second = read("lines.jsonl")
    assert ("updates" in first["instance"], first["changed"], first["state"]["joined"]) == (False, [], {})
    assert (second["changed"], second["orders"]["o"]["due"], second["state"]["outdated"]) == (["o"], 9, ["v"])
    assert second["state"]["joined"] == {"x": NEWS[0]["vehicle"]}


def test_an_algorithm_for_dvrpsim_is_told_of_the_extensions():
    changes = {"o": {"max_ride": 5}, "w": {"end_location": "C"}, "C": {"parking_time": 1}, "diversion": True}
    policy = "dvrpsim:" + python(DVRPSIM_ALGORITHM, "{state}", "{decision}")
    assert dvrp.simulate(instance(updates=NEWS, **changes, **on("order_update")), policy).report.conforms
    shown = json.loads(Path("state.json").read_text())
    assert shown["open_orders"]["o"].items() >= {"aux": {"max_ride": 5}, "due_date": 9, "pickup_time": 0}.items()
    assert shown["aux"] == {
        "vehicles": {"w": {"end_location": "C"}},
        "locations": {"C": {"parking_time": 1}},
        "joined": {"x": NEWS[0]["vehicle"]},
        "diversion": True,
    }


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"o": {"max_ride": 0}}, "`max_ride`"),
        ({"v": {"end_location": "A", "max_driving": 5}}, "`end_location`, `max_driving`"),
        ({"B": {"parking_time": 1}}, "`parking_time`"),
        ({"diversion": True}, "`diversion`"),
        (changing(1, delivery={"x": 9, "y": 9}), "points as places"),
        ({"updates": [{"t": 1, "vehicle": {"id": "x", "location": "A", "max_duration": 1}}]}, "`max_duration`"),
    ],
)
def test_the_icaps_protocol_refuses_by_name_what_it_cannot_carry(cli, changes, name):
    result = cli("simulate", write([instance(**changes)], "i.json"), "--policy", f"icaps:{python('pass')}")
    assert result.code == 2 and f"cannot tell an algorithm of {name};" in result.err


def test_an_icaps_algorithm_is_told_of_a_starting_load():
    dvrp.simulate(instance(v={"load": ["o"]}), f"icaps:{python('pass')}", exchange="swap")
    vehicles, ongoing = (
        json.loads(Path("swap", f).read_text()) for f in ("vehicle_info.json", "ongoing_order_items.json")
    )
    assert (vehicles[0]["carrying_items"], [item["id"] for item in ongoing]) == (["o"], ["o"])


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
@pytest.mark.parametrize("study", ["icaps/day", "same_day", "restaurant"])
def test_our_small_case_studies(cli, study, policy):
    report = cli("simulate", EXAMPLES / study, "--policy", policy, "--json").json
    assert report["verdict"] == "conforms" and report["metrics"]["score"] is not None and report["metrics"]["delivered"]


def test_the_options_of_the_benchmarks(cli):
    days = [
        cli("simulate", EXAMPLES / "restaurant", "--realisation", day, "--vehicles", 2, "--json").json for day in (1, 2)
    ]
    assert days[0]["metrics"]["vehicles"] == 2 and days[0]["metrics"]["distance"] != days[1]["metrics"]["distance"]
    assert "no realisation 3" in cli("simulate", EXAMPLES / "restaurant", "--realisation", 3).err


def test_insertion_on_icaps_17(shared):
    report = dvrp.simulate(shared / "logs/icaps/benchmark/instance_17", "insertion").report
    assert (report.verdict, report.metrics["delivered"]) == ("conforms", 592)
    assert report.metrics["score"] <= 4148


@pytest.mark.parametrize(("study", "orders"), [("sddp/TWr_R_1_het1_2_actual_001.txt", 103), ("rmdp", 180)])
def test_the_other_benchmarks(shared, study, orders):
    report = dvrp.simulate(shared / "logs/dvrpsim" / study, "insertion").report
    assert (report.verdict, report.metrics["orders"]) == ("conforms", orders)
