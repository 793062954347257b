"""Studies and `--jobs`, on local processes and on a Dask cluster."""

import csv
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import pytest

import dvrp
from dvrp.studies.statistics import interval, t_quantile
from specs.faults import ONE
from specs.notation import instance, trace
from tests.helpers import COMMAND, needs, write

POLICIES = """
import os, pathlib, time

def _is_second(state):
    return state.problem.instance.name.endswith("1")

def refuses(state):
    return {"reject": list(state.undecided)}

def cheats(state):
    return {"accept": ["ghost"]} if _is_second(state) else refuses(state)

def raises(state):
    return 1 / 0 if _is_second(state) else refuses(state)

def dies(state):
    return os._exit(9) if _is_second(state) else refuses(state)

def waits(state):
    while _is_second(state) and not pathlib.Path("go").exists():
        pathlib.Path("waiting").write_text(f"{os.getppid()}\\n")
        time.sleep(0.05)
    return refuses(state)
"""


def study(*policies, seeds=3, more='metrics = ["distance", "rejected"]'):
    Path("mine.py").write_text(POLICIES)
    named = {each: each if each in ("greedy", "insertion") else f"mine.py:{each}" for each in policies}
    lines = [f"seeds = {seeds}", more, 'instances = [{name = "a", orders = 6}]', "[policies]"]
    Path("s.toml").write_text("\n".join([*lines, *(f'{label} = "{policy}"' for label, policy in named.items())]))
    return "s.toml"


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def exported(cli, db):
    return {run.name: cli("export", run.name, "--db", db).out for run in dvrp.Store(db).runs()}


@pytest.mark.parametrize(
    ("confidence", "freedom", "value"),
    [(0.95, 1, 12.7062), (0.95, 2, 4.3027), (0.95, 9, 2.2622), (0.99, 30, 2.7500), (0.9, 1000, 1.6464)],
)
def test_students_quantiles_are_those_of_the_tables(confidence, freedom, value):
    assert t_quantile(confidence, freedom) == pytest.approx(value, abs=1e-4)


def test_an_interval_needs_two_values():
    assert interval("m", [1, 2, 6], 0.95) == pytest.approx({"m": 3, "m_low": -3.5724, "m_high": 9.5724}, abs=1e-4)
    assert interval("m", [0], 0.95) == {"m": 0, "m_low": None, "m_high": None}


def test_the_table_has_the_means_and_paired_differences_of_the_stored_runs(cli, db):
    result = cli("experiment", study("greedy", "insertion"), "--db", db, "--json", "--csv", "t.csv", "--plot", "p.svg")
    greedy, insertion = (
        [dvrp.validate(f"s/a/{policy}/{seed}", db=db).metrics["distance"] for seed in range(3)]
        for policy in ("greedy", "insertion")
    )
    row = result.json["table"][1]
    assert (result.code, row["policy"], row["runs"], row["mean"]) == (0, "insertion", 3, fmean(insertion))
    paired = interval("difference", [a - b for a, b in zip(insertion, greedy, strict=True)], 0.95)
    assert {key: row[key] for key in paired} == paired and len(set(greedy)) == 3
    assert float(list(csv.DictReader(Path("t.csv").read_text().splitlines()))[1]["mean"]) == pytest.approx(row["mean"])
    assert "insertion" in "".join(ElementTree.parse("p.svg").getroot().itertext())


def test_results_do_not_depend_on_the_number_of_workers(cli):
    path = study("greedy", "insertion")
    one, three = (cli("experiment", path, "--jobs", jobs, "--db", f"{jobs}.db").out for jobs in (1, 3))
    assert one == three and exported(cli, "1.db") == exported(cli, "3.db")


@pytest.mark.parametrize(
    ("policy", "outcome", "code"), [("cheats", "violates", 1), ("raises", "stopped", 3), ("dies", "is lost", 3)]
)
def test_a_bad_run_costs_itself_alone_and_enters_no_mean(cli, policy, outcome, code):
    result = cli("experiment", study("greedy", policy, more='metrics = ["rejected"]'), "--json")
    assert result.code == code
    assert [(each["run"], each["outcome"]) for each in result.json["left_out"]] == [(f"s/a/{policy}/1", outcome)]
    assert [(row["runs"], row["pairs"], row["mean"]) for row in result.json["table"]] == [(3, None, 0), (2, 2, 6)]


def test_a_killed_study_does_only_what_is_missing(cli):
    path = study("greedy", "waits")
    killed = subprocess.Popen([*COMMAND, "experiment", path, "--jobs", "2"], start_new_session=True)
    until(lambda: len(dvrp.Store().runs()) == 5)
    os.killpg(killed.pid, signal.SIGKILL), killed.wait()
    before = dvrp.Store().runs()
    Path("go").touch()
    result = cli("experiment", path)
    assert result.code == 0 and "5 of 6 runs are in" in result.err
    assert dvrp.Store().runs()[:5] == before and len(dvrp.Store().runs()) == 6


def test_a_study_started_twice_stores_each_run_once(db):
    path = study("greedy", "insertion")
    started = [subprocess.Popen([*COMMAND, "experiment", path, "--db", db]) for _ in range(2)]
    assert [each.wait() for each in started] == [0, 0] and len(dvrp.Store(db).runs()) == 6


def test_runs_of_an_edited_policy_are_not_taken_for_the_new_one(cli):
    cli("experiment", study("refuses", seeds=1))
    Path("mine.py").write_text(POLICIES + "EDITED = True")
    result = cli("experiment", "s.toml")
    assert result.code == 2 and "another instance or policy" in result.err


def test_instances_are_found_beside_the_study(cli):
    Path("far").mkdir()
    write([instance()], "far/x.json"), write([instance(p={})], "far/y.json")
    Path("far/s.toml").write_text('instances = ["*.json"]\npolicies = ["greedy"]\nmetrics = ["delivered"]')
    table = cli("experiment", "far/s.toml", "--json").json["table"]
    assert [(row["instance"], row["mean"]) for row in table] == [("x", 1), ("y", 2), ("(all)", 1.5)]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("seed = 2", 'did you mean "seeds"'),
        ('baseline = "gredy"', 'did you mean "greedy"'),
        ('metrics = ["distnce"]', 'did you mean "distance"'),
        ("confidence = 95", "confidence"),
        ("= 1", "line 2"),
    ],
)
def test_a_wrong_study_is_refused(cli, more, words):
    result = cli("experiment", study("greedy", seeds=1, more=more))
    assert result.code == 2 and "s.toml" in result.err and words in result.err


def folder_of_logs():
    Path("logs").mkdir()
    long = "0 request o; 0 reject o; " + "; ".join(f"{t} seen v A" for t in range(20_000))
    write(trace(long, "orders"), "logs/a.jsonl"), write(trace(ONE, v={"capacity": 0}), "logs/b.jsonl")
    write(trace(ONE)[:-1], "logs/c.jsonl"), write([*trace(ONE), 7], "logs/d.jsonl")
    return ["conforms", "violates", "incomplete", "unreadable"]


def test_logs_checked_on_several_cores_come_in_the_order_given(cli):
    verdicts = folder_of_logs()
    many = cli("validate", "logs", "--jobs", 3, "--json")
    assert [json.loads(line)["verdict"] for line in many.out.splitlines()] == verdicts
    assert many == cli("validate", "logs", "--jobs", 1, "--json")


@pytest.fixture
def cluster(request, tmp_path):
    """A scheduler and two workers on loopback, each a process of its own: the address, and the three by pid."""
    if not (dask := Path(sys.executable).with_name("dask")).exists():
        needs("Dask: install the extra `cluster`")
    from distributed import Client

    file, started = tmp_path / "scheduler.json", []
    both = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", getattr(request, "param", "--no-nanny"), "--nthreads", "1"]
    try:
        for words in (["scheduler", "--port", "0"], worker, worker):
            started.append(subprocess.Popen([dask, *words, *both], cwd="/", start_new_session=True))
        with Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, {each.pid: each for each in started}
    finally:
        for each in started:
            if each.poll() is None:
                os.killpg(each.pid, signal.SIGKILL), each.wait()


def waiting_worker(study):
    until(lambda: Path("waiting").exists() or study.poll() is not None)
    return until(Path("waiting").read_text)


def test_a_study_outlives_one_of_two_dask_workers(cli, cluster):
    address, workers = cluster
    path = study("insertion", "waits", "dies")
    running = subprocess.Popen([*COMMAND, "experiment", path, "--scheduler", address], stdout=subprocess.PIPE)
    busy = workers[int(waiting_worker(running))]
    os.killpg(busy.pid, signal.SIGKILL), busy.wait()
    Path("go").touch()
    table, _ = running.communicate(timeout=120)
    local = cli("experiment", path, "--db", "local.db")
    assert (running.returncode, table.decode()) == (3, local.out) and "8 of 9 runs conform" in local.out
    assert exported(cli, "dvrp.db") == exported(cli, "local.db")


def test_a_lost_scheduler_ends_the_study_with_a_message(cluster):
    address, (scheduler, *_) = cluster[0], cluster[1].values()
    command = [*COMMAND, "experiment", study("waits", seeds=40), "--scheduler", address]
    running = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    waiting_worker(running)
    os.killpg(scheduler.pid, signal.SIGKILL), scheduler.wait()
    Path("go").touch()
    said = running.communicate(timeout=120)[1]
    assert running.returncode == 2 and "the Dask scheduler is gone" in said and "Traceback" not in said


@pytest.mark.parametrize("cluster", ["--nanny"], indirect=True)  # Dask's default, whose workers are daemons
def test_a_study_is_run_and_a_folder_of_logs_is_checked_on_dask(cli, cluster):
    assert "1 of 1 runs conform" in cli("experiment", study("greedy", seeds=1), "--scheduler", cluster[0]).out
    folder_of_logs()
    remote, local = cli("validate", "logs", "--json", "--scheduler", cluster[0]), cli("validate", "logs", "--json")
    assert (remote.code, remote.out) == (local.code, local.out) and remote.out.count("\n") == 4


def test_runs_that_were_stored_without_the_newer_metrics_still_enter_their_means(cli):
    path = study("greedy", seeds=2, more='metrics = ["wait_p95", "ride_max", "empty_distance", "idle_time"]')
    rows = cli("experiment", path, "--json").json["table"]
    assert [row["runs"] for row in rows] == [2] * 4
    assert rows[0]["mean"] == fmean(dvrp.validate(f"s/a/greedy/{seed}").metrics["wait_p95"] for seed in range(2))
    with closing(sqlite3.connect("dvrp.db")) as store, store:
        store.execute("UPDATE verdicts SET report = json_remove(report, '$.metrics.wait_p95') WHERE id = 1")
    assert cli("experiment", path, "--json").json["table"] == rows


def test_a_study_compares_the_score_of_an_instance_with_weights():
    objective = {"kind": "weights", "weights": {"distance": 2, "prizes_lost": 1, "fixed_costs": 1}}
    write([instance(o={"prize": 40}, v={"fixed_cost": 100}, w={"fixed_cost": 100}, objective=objective)], "own.json")
    Path("idle.py").write_text(POLICIES)
    policies = {"greedy": "greedy", "idle": "idle.py:refuses"}
    table = dvrp.experiment(instances=["own.json"], policies=policies, jobs=1).table
    scores = [(row["policy"], row["mean"], row["difference"]) for row in table if row["metric"] == "score"]
    assert scores == [("greedy", 108, None), ("idle", 40, -68)]
