import json
import shutil
from pathlib import Path

import pytest

import dvrp
from examples import dvrpsim_adapter
from specs.notation import action, instance
from tests.helpers import broken
from tests.support.dvrpsim_sample import OURS, text_log

INSTANCES = {
    "sddp/run.log": "dvrpsim/sddp",
    "dpdp/instance_1.log": "icaps/benchmark/instance_1",
    "dpdp/instance_17.log": "icaps/benchmark/instance_17",
}


def our_instance(speed):
    text = json.dumps(instance(travel={"kind": "manhattan", "speed": speed}))
    return json.loads(text.replace('"A"', '"Road to Rome"').replace('"o"', '"big box"').replace('"v"', '"van 1"'))


def test_a_text_log_with_and_without_its_instance():
    bare = dvrp.validate(text_log())
    assert (bare.verdict, bare.rules["capacity"], bare.rules["travel-time"]) == ("conforms", "unchecked", "unchecked")
    assert "1 line was not understood: 8." in bare.notes
    assert dvrp.validate("run.log", instance=our_instance(3)).rules["travel-time"] == "held"
    assert broken(dvrp.validate("run.log", instance=our_instance(2.8))) == [(9, "travel-time")]
    with pytest.raises(dvrp.InputError, match="is not the instance of this log"):
        dvrp.validate("run.log", instance=instance())


@pytest.mark.parametrize(
    ("old", "new", "first"),
    [
        ("arrived at B", "arrived at C", (9, "en-route-diversion")),
        ("1.3 | van 1 | arrived at B\n", "", (9, "vehicle-phase")),
        ("1.3 | van 1 | service is started", "0.5 | van 1 | service is started", (10, "time-order")),
        ("1.3 | FINISH", "1.3 | van 1 | departed from C to B", (13, "log-consistency")),
    ],
)
def test_faults_in_a_text_log(old, new, first):
    assert broken(dvrp.validate(text_log(OURS.replace(old, new))))[0] == first


def test_a_text_log_without_its_last_line_is_incomplete():
    assert dvrp.validate(text_log(OURS.replace("1.3 | FINISH\n", ""))).verdict == "incomplete"


def test_the_seven_text_logs(shared):
    folder = shared / "logs/dvrpsim"
    assert [dvrp.validate(path).verdict for path in folder.glob("*/*.log")] == ["conforms"] * 7
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        report = dvrp.validate(folder / name, instance=shared / "logs" / INSTANCES.get(name, "dvrpsim/rmdp"))
        assert {each.rule for each in report.violations} == (set() if name in INSTANCES else {"travel-time"})
        if name not in INSTANCES:
            del expected["distance"]  # dvrpsim's is by its wrong formula
        assert {key: report.metrics[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("study", "count"), [("sddp", 29), ("rmdp", 153)])
def test_the_recorded_pairs_are_feasible(shared, study, count):
    folder = shared / "logs/dvrpsim" / study
    for given in (None, folder):
        report = dvrp.audit(folder / "decisions.tar.gz", instance=given)
        assert [row.feasible for row in report.decisions] == [True] * count
        too_quick = study == "rmdp" and given is not None  # by dvrpsim's wrong distances
        assert {each.rule for each in report.violations} == ({"travel-time"} if too_quick else set())
        assert report.rules["travel-time"] == ("violated" if too_quick else "unchecked")


def edit(path, change):
    content = json.loads(Path(path).read_text())
    change(content)
    Path(path).write_text(json.dumps(content, indent=2))


def test_a_fault_in_a_pair_is_found_at_its_stop(pairs):
    assert not dvrp.validate("pairs", instance=pairs).violations
    edit("pairs/0002/decision.json", lambda d: d["vehicles"]["v"]["next_visits"][1].update(location="C"))
    first = dvrp.validate("pairs", instance=pairs).violations[0]
    assert (first.rule, first.file) == ("pickup-location", "0002/decision.json")
    assert '"C"' in Path("pairs", first.file).read_text().splitlines()[first.line]


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s["open_orders"].pop("o"),
        lambda s: s["vehicles"]["v"].update(loaded_orders=[]),
        lambda s: s["vehicles"]["w"]["current_visit"].update(location="C"),
    ],
)
def test_a_state_must_follow_from_the_last_decision(pairs, change):
    edit("pairs/0002/state.json", change)
    first = dvrp.validate("pairs").violations[0]
    assert (first.rule, first.file) == ("log-consistency", "0002/state.json")


def test_a_single_pair_from_mid_run_and_a_missing_one(pairs, cli):
    report = dvrp.audit("pairs/0002")
    assert (report.violations, report.rules["order-decision"]) == ([], "unchecked")
    shutil.rmtree("pairs/0002")
    assert "the folder 0002 is missing" in cli("audit", "pairs").err


def test_the_recorder_changes_nothing_and_finds_a_stranded_vehicle():
    made, actions = instance(p={"release": 1}, q={"release": 9}), ["+o v:A+o@5/B-o", "-p", "-q v:A+o/B-o"]
    delivered = []
    for recorded in (False, True):
        model = dvrpsim_adapter.build(made, map(action, actions))
        if recorded:
            dvrp.record_dvrpsim(model, "run.jsonl", timing="exact")
        model.run()
        delivered.append(model.get_order_by_id("o").delivery_time)
    assert delivered == [13, 13]
    (violation,) = dvrp.validate("run.jsonl").violations
    assert "the vehicle_departure of vehicle v was due at 5" in violation.message


def test_a_run_that_dvrpsim_gives_up_is_recorded_as_unfinished():
    model = dvrpsim_adapter.build(instance(), [])
    dvrp.record_dvrpsim(model, "run.jsonl")
    model.run()
    assert "dvrpsim did not reach the end of the run" in dvrp.validate("run.jsonl").unfinished
