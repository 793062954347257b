"""An algorithm meets what it would meet under the official simulator. Figures called official were measured there."""

import json
import math
import re
import runpy
import shlex
import shutil
import sys
import time
from datetime import date, datetime
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.icaps import inputs, protocol
from specs.notation import instance
from tests.helpers import DAY
from tests.helpers import read as read_lines

from .days import FOLDER, answer, crowded_day, day, in_turn, read, stop

POLICY = f"icaps:{shlex.quote(sys.executable)}"
INPUTS = ("vehicle_info", "unallocated_order_items", "ongoing_order_items")
ONE = [(0, 300, 14_700, "A", "C")]


@pytest.fixture
def run(monkeypatch):
    """Runs a function in place of a program. `calls` has each call's inputs, and the folder `run` its five files."""

    def simulate(instance, algorithm=lambda: answer(*in_turn()), **options):
        def call(*_, **__):
            simulate.calls.append([read(name) for name in INPUTS])
            algorithm()
            shutil.copytree(FOLDER, f"run/{len(simulate.calls):04}")
            return b"SUCCESS"

        simulate.calls = []
        shutil.rmtree("run", ignore_errors=True)
        monkeypatch.setattr(protocol, "run_once", call)
        return dvrp.simulate(instance, POLICY, **options)

    return simulate


def edited(edit):
    """`in_turn`, with an edit of the answer for V_1 whenever it has two stops."""

    def algorithm():
        destinations, routes = in_turn()
        if routes["V_1"]:
            edit(destinations, routes)
        answer(destinations, routes)

    return algorithm


def ids(items):
    return [item["id"] for item in items]


@pytest.mark.parametrize("name", ["demo_instance_1", "thirdparty_instance_17"])
def test_every_input_file_is_that_of_an_official_run(shared, run, monkeypatch, name):
    shutil.unpack_archive(shared / f"logs/icaps/runs/{name}.tar.gz", "official")
    expected = json.loads((shared / "logs/icaps/expected.json").read_text())[name]
    epochs = sorted(Path("official").iterdir())

    def play_back():
        epoch = epochs.pop(0)
        for file in INPUTS:
            theirs = re.sub(r"(\d)\.0\b", r"\1", (epoch / f"{file}.json").read_text())
            assert (FOLDER / f"{file}.json").read_text().splitlines() == theirs.splitlines(), (epoch, file)
        for file in epoch.glob("output_*"):
            shutil.copy(file, FOLDER)

    monkeypatch.setattr(inputs, "todays_midnight", lambda: expected["initial_time"])
    result = run(shared / "logs/icaps/benchmark" / expected["instance"], play_back)
    assert (result.stopped, epochs, result.report.verdict) == (None, [], "conforms")
    assert result.report.metrics["score"] == pytest.approx(expected["score"], abs=0.01)


@pytest.mark.parametrize(
    ("seed", "calls", "official"),
    [(1, 34, 298_040.0), (2, 35, 329_373.333), (13, 35, 216_043.333), (25, 37, 301_701.667)],
)
def test_a_day_full_of_ties_has_the_official_score(run, seed, calls, official):
    report = run(crowded_day(seed)).report
    for each in (report, dvrp.validate("run", instance="day")):
        assert (each.verdict, each.metrics["score"]) == ("conforms", pytest.approx(official, abs=0.001))
    assert len(run.calls) == calls


def three_at_once(*later):
    """V_1 and V_3 leave B, and V_2 leaves C, in one second. They reach the one port of A at 4,040."""
    orders = [(0, 0, 9000, "B", "A"), (1, 0, 9000, "C", "A"), (2, 0, 9000, "B", "A"), *later]
    return day(orders, ports={"A": 1, "B": 2, "C": 1, "D": 1}, fleet=[f"V_{n},15,24,G_{n}" for n in (1, 2, 3)])


def test_the_leave_time_of_a_destination_includes_the_queue_there(run):
    run(three_at_once((3, 9000, 20_000, "A", "B")))
    fleet = run.calls[3][0]
    stays = [each["destination"]["leave_time"] - each["destination"]["arrive_time"] for each in fleet]
    assert stays == [2040, 3 * 2040, 2 * 2040]


def test_ties_after_the_last_call_are_broken_alike_in_a_run_and_in_its_log(run, cli):
    run(three_at_once(), out="simulated.jsonl")
    cli("import", "run", "--instance", "day", "--name", "log")
    cli("export", "log", "--out", "derived.jsonl")
    for trace in ("simulated.jsonl", "derived.jsonl"):
        starts = [event["vehicle"] for event in read_lines(trace) if event.get("event") == "service_start"]
        assert (len(run.calls), starts[3:]) == (3, ["V_1", "V_3", "V_2"])


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
@pytest.mark.parametrize("zone", ["UTC0", "CST-8", "NST3:30"])
def test_the_clock_starts_at_todays_local_midnight(run, zone):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        before = date.today()
        run(day(ONE))
        first, days = datetime.fromtimestamp(run.calls[0][0][0]["update_time"]), (before, date.today())
    time.tzset()
    assert first.date() in days and str(first.time()) == "00:10:00"


def test_whole_numbers_are_written_as_integers(run):
    run(DAY)
    assert set(re.findall(r"\d+\.\d+", json.dumps(run.calls))) == {"0.5", "0.25"}


def test_the_tables_are_read_as_the_official_simulator_reads_them(run):
    made = day(ONE, trips={("B", "A"): 700.9}, fleet=["V_1,15.5,12,0x7", "V_2,15,24,G_2"])
    with open("route_info.csv", "a") as routes:
        routes.write("again,B,A,99,99\n")
    assert run(made).report.metrics["distance"] == 20
    first, second = run.calls[1][0]
    assert first["destination"]["arrive_time"] - first["update_time"] == 100
    assert [(v["capacity"], v["operation_time"], v["gps_id"]) for v in (first, second)] == [
        (15, 12, "0x7"),
        (15, 24, "G_2"),
    ]


def test_items_are_listed_in_the_official_order(run):
    """Unallocated ones by the table, the new ones last. Ongoing ones by the epoch of their pickup, then by vehicle."""
    orders = [(2, 700, 9000, "A", "C"), (0, 500, 9000, "A", "C"), (1, 100, 9000, "A", "C")]
    fleet = [f"V_{n},15,24,G_{n}" for n in (1, 2, 3)]  # at B, B and A
    run(day(orders, ports=dict.fromkeys("ABC", 3), trips={("B", "A"): 1300}, fleet=fleet))
    assert [ids(call[1]) for call in run.calls[:2]] == [["0-1", "1-1"], ["0-1", "1-1", "2-1"]]
    assert ids(run.calls[-1][2]) == ["2-1", "0-1", "1-1"]


def test_the_last_call_is_the_first_at_which_every_item_is_loaded(run):
    report = run(day([*ONE, (1, 12_000, 26_400, "C", "B")])).report
    assert (report.verdict, report.metrics["delivered"], len(run.calls)) == ("conforms", 2, 21)


def test_calls_go_on_for_an_order_that_is_made_during_the_run(run):
    late = {"id": "1-1", "group": "1", "pickup": "C", "delivery": "B", "release": 9000}
    assert run(day(ONE), orders=[late]).report.metrics["delivered"] == 2


def test_calls_go_on_while_a_load_is_in_no_plan(run):
    def hesitate():
        answer({"v": stop("B", deliveries=["o"]) if run.calls[1:] else None, "w": None}, {"v": [], "w": []})

    assert run(instance(v={"load": ["o"]}, decisions={"every": 10}), hesitate).report.conforms


def test_the_last_answer_stays_in_place(run):
    found = []

    def remember():
        found.append((FOLDER / "output_route.json").exists() and len(read("output_route")["V_1"]))
        answer(*in_turn())

    assert run(day(ONE), remember).report.conforms and found == [False, 1, 1]


def test_an_answer_that_was_not_written_again_is_not_taken(run):
    result = run(day(ONE), lambda: run.calls[1:] or answer(*in_turn()))
    assert result.stopped.startswith("decision 2") and "output_destination.json at this call" in result.stopped


def test_a_run_that_is_taken_over_has_its_plans_as_the_last_answer(run, monkeypatch):
    parent = run(three_at_once(), out="parent.jsonl").report
    seen = []

    def call(*_, **__):
        seen.append((read("vehicle_info"), read("output_route")["V_2"]))
        answer(*in_turn())
        return b"SUCCESS"

    monkeypatch.setattr(protocol, "run_once", call)
    assert dvrp.replay("parent.jsonl").what_if(2, POLICY).report.metrics["score"] == parent.metrics["score"]
    fleet, route = seen[0]
    assert (fleet, [each["delivery_item_list"] for each in route]) == (run.calls[1][0], [["1-1"]])


def test_an_overdue_item_in_no_plan_ends_the_run(run):
    result = run(day([(0, 300, 1200, "A", "C")]), lambda: answer({"V_1": None}, {"V_1": []}))
    assert result.stopped.startswith("decision 3 at time 1800: item 0-1 is past its committed time and in no plan")
    for report in (result.report, log := dvrp.validate("run", instance="day")):
        assert (report.verdict, report.metrics["score"]) == ("incomplete", None)
    assert any("item 0-1 is past its committed time" in note for note in log.notes)


def with_a_mark():
    answer(*in_turn())
    (FOLDER / "output_route.json").write_text(json.dumps(read("output_route")), encoding="utf-8-sig")


UNREADABLE = {
    "lacks lng": lambda first, _: first["V_1"].pop("lng"),
    "lacks lat": lambda _, rest: rest["V_1"][0].pop("lat"),
    "has the unknown key cost": lambda first, _: first["V_1"].update(cost=1),
    "there is no vehicle V_9": lambda _, rest: rest.update(V_9=[]),
    "the route of vehicle V_2 is null": lambda _, rest: rest.update(V_2=None),
}


@pytest.mark.parametrize("cause", [*UNREADABLE, "byte order mark"])
def test_an_answer_that_the_official_simulator_cannot_read_is_noted(run, cause):
    made = day(ONE, fleet=["V_1,15,24,G_1", "V_2,15,24,G_2"])
    report = run(made, edited(UNREADABLE[cause]) if cause in UNREADABLE else with_a_mark).report
    assert report.conforms and [cause in note for note in report.notes if "cannot read" in note] == [True]
    for epoch in sorted(Path("run").iterdir())[1:]:  # the official simulator would have gone no further
        shutil.rmtree(epoch)
    assert any(cause in note for note in dvrp.validate("run", instance=made).notes)


@pytest.mark.parametrize("value", [None, "", "0", math.nan, math.inf, [0]])
def test_placeholders_may_be_anything(run, value):
    fields = dict.fromkeys(("lng", "lat", "arrive_time", "leave_time"), value)
    report = run(day(ONE), edited(lambda _, rest: rest["V_1"][0].update(fields))).report
    assert report.conforms and not any("cannot read" in note for note in report.notes)
    assert dvrp.validate("run", instance="day").conforms


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda first, _: first.clear(), "leaves out vehicle V_1"),
        (lambda first, _: first.update(V_1=None), "a route but no destination"),
        (lambda first, _: first["V_1"].update(arrive_time=math.nan), "changes the locked arrive_time"),
        (lambda first, _: first["V_1"].pop("pickup_item_list"), "output_destination.json, line 1"),
        (lambda first, _: first["V_1"].update(factory_id="Z"), "unknown-id"),
        (lambda first, _: first["V_1"].update(pickup_item_list=["nothing"]), "unknown-id"),
    ],
)
def test_a_wrong_answer_stops_the_run(run, edit, words):
    assert words in run(day(ONE), edited(edit)).stopped


def test_only_the_word_success_counts_and_not_the_exit_status():
    Path("program.py").write_text((DAY.parent / "algorithm.py").read_text() + "raise SystemExit(1)\n")
    assert dvrp.simulate(day(ONE), f"{POLICY} -S program.py").report.conforms


def test_the_example_algorithm_plans_overdue_items_and_can_be_read(run):
    report = run(crowded_day(1), lambda: runpy.run_path(str(DAY.parent / "algorithm.py"))).report
    assert report.conforms and not any("cannot read" in note for note in report.notes)


def own_benchmark(file, change):
    path = next(shutil.copytree(DAY.parent, Path("benchmark")).rglob(file))
    path.write_text(change(path.read_text()))
    return f"benchmark/{DAY.name}"


def test_routes_of_factories_that_the_instance_lacks_are_passed_over():
    def with_more(text):
        heading = text.partition("\n")[0].split(",")
        return text + ",".join("elsewhere" if "factory" in column else "1" for column in heading) + "\n"

    assert dvrp.simulate(own_benchmark("route_info.csv", with_more), "greedy").report.conforms


def test_an_order_that_fits_only_some_vehicles_has_a_note(run):
    folder = own_benchmark("vehicle_info*.csv", lambda text: text + "V_9,1,24,G_9\n")
    simulated = run(folder).report
    for report in (simulated, dvrp.validate("run", instance=folder)):
        assert any("the last vehicle of the table (1)" in note for note in report.notes)
    assert not any("last vehicle" in note for note in run(DAY).report.notes)


def test_a_table_with_no_route_of_the_instance_is_refused():
    with pytest.raises(dvrp.InputError, match="no route between the factories"):
        dvrp.simulate(own_benchmark("route_info.csv", lambda text: text.partition("\n")[0]), "greedy")
