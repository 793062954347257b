"""Policies that are other programs, and the three case studies."""

import json
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import dvrp
from specs.notation import instance
from tests.helpers import DVRPSIM_ALGORITHM, ROOT, needs

EXAMPLES = ROOT / "examples"


def python(source, *more):
    Path("program.py").write_text(source)
    return shlex.join([sys.executable, "program.py", *more])


def test_the_example_in_javascript():
    if shutil.which("node") is None:
        needs("Node.js on the PATH")
    policy = "exec:" + shlex.join(["node", str(EXAMPLES / "policies/shortest_queue.js")])
    assert dvrp.simulate(EXAMPLES / "town.json", policy).report.conforms


def test_the_example_in_python():
    assert dvrp.simulate(EXAMPLES / "town.json", f"{EXAMPLES}/policies/first_idle.py:decide").report.conforms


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


def test_an_icaps_algorithm_is_shown_what_the_official_simulator_showed_it(shared, tmp_path):
    """The recorded answers are played back, and every file that we write is held against the recorded one."""
    from dvrp.formats.icaps import protocol

    shutil.unpack_archive(shared / "logs/icaps/runs/thirdparty_instance_17.tar.gz", "run")
    expected = json.loads((shared / "logs/icaps/expected.json").read_text())["thirdparty_instance_17"]
    epochs = sorted(Path("run").iterdir())

    def play_back(_):
        epoch = epochs.pop(0)
        for name in ("vehicle_info.json", "unallocated_order_items.json", "ongoing_order_items.json"):
            ours, theirs = ({e["id"]: e for e in json.loads((f / name).read_text())} for f in (tmp_path, epoch))
            for entry in (*ours.values(), *theirs.values()):
                entry.pop("gps_id", None), (entry.get("destination") or {}).pop("leave_time", None)
            assert ours.keys() == theirs.keys(), (epoch, name)
            differing = [
                (key, field, value, theirs[key][field])
                for key in ours
                for field, value in ours[key].items()
                if value != theirs[key][field]
            ]
            assert not differing, f"{epoch}: {differing}"
        for name in ("output_destination.json", "output_route.json"):
            shutil.copy(epoch / name, tmp_path)
        return b"SUCCESS"

    algorithm = protocol.IcapsAlgorithm(sys.executable, tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(protocol, "run_once", play_back)
        patch.setattr(protocol, "MIDNIGHT", expected["initial_time"])
        result = dvrp.simulate(
            shared / "logs/icaps/benchmark/instance_17", lambda s: algorithm.decide(s) if epochs else {}
        )
    assert result.stopped is None
    assert result.report.metrics["score"] == pytest.approx(expected["score"], abs=0.01)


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
