"""What users stored with each version of a format still opens whole. The files in `fixtures/` are never edited."""

import hashlib
import json
import lzma
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import msgspec
import pytest

import dvrp
from tests.compatibility.release import RELEASES, V1, restore

CERTIFICATES = [path for release in RELEASES for path in sorted(release.glob("certificates/*.json"))]
#: What each release said of each run in its store, and the steps at which it took snapshots.
STORED = {release.name: json.loads((release / "store.json").read_text(encoding="utf-8")) for release in RELEASES}
RUNS = [(release, name) for release, runs in STORED.items() for name in runs]


def test_version_1_of_an_instance_a_trace_and_a_decision_log():
    assert dvrp.simulate(V1 / "instance.json", "greedy").report.metrics["orders"] == 4
    assert dvrp.validate(V1 / "trace.jsonl").conforms
    assert dvrp.diff(V1 / "trace.jsonl", V1 / "decisions.jsonl")["same"]
    translated = dvrp.validate(V1 / "translated.jsonl")
    assert (translated.rules["capacity"], translated.rules["release-time"]) == ("violated", "unchecked")


def test_version_1_of_a_certificate(cli):
    assert cli("verify", V1 / "certificate.json", V1 / "trace.jsonl").code == 0


def test_a_certificate_of_rules_version_3(cli):
    assert cli("verify", V1.parent / "rules-3/certificate.json", V1 / "trace.jsonl").code == 0


@pytest.mark.parametrize(("name", "file"), [("simulated", "trace.jsonl"), ("faulty", "translated.jsonl")])
def test_version_1_of_a_store(cli, name, file):
    restore((V1 / "store.sql").read_text(encoding="utf-8"))
    assert [(run.name, run.verdict, run.policy, run.parent) for run in dvrp.Store().runs()] == [
        ("simulated", "conforms", "insertion", None),
        ("child", "conforms", "greedy", "simulated"),
        ("faulty", "violates", None, None),
    ]
    assert cli("export", name).out == (V1 / file).read_text(encoding="utf-8")
    assert dvrp.Store().add(V1 / file, "new").metrics == dvrp.validate(name).metrics


@pytest.mark.parametrize("path", CERTIFICATES, ids=lambda path: f"{path.parent.parent.name}-{path.stem}")
def test_a_certificate_of_a_release_verifies(cli, release_files, path):
    certificate = json.loads(path.read_text(encoding="utf-8"))
    rules = [f"--rule={each}" for each in certificate["own_rules"]]
    result = cli("verify", path, certificate["source"], *rules, "--json")
    assert result.code == 0, result.out + result.err
    assert (result.json["differences"], result.json["verdict"]) == ([], certificate["verdict"])


def test_a_certificate_of_the_release_does_not_verify_a_changed_log(cli, release_files):
    log = Path("logs/events.csv")
    log.write_text(log.read_text().replace("14.5", "15.5"))
    assert cli("verify", "certificates/table-events.json", log).code == 1


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    found = {}
    for release in RELEASES:
        db = found[release.name] = tmp_path_factory.mktemp("release") / "dvrp.db"
        restore(lzma.decompress((release / "store.sql.xz").read_bytes()).decode(), db)
        with closing(sqlite3.connect(db)) as store:
            steps = [step for (step,) in store.execute("SELECT step FROM snapshots ORDER BY run_id, step")]
        assert steps == [step for run in STORED[release.name].values() for step in run["snapshots"]]
    return found


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_a_store_with_snapshots_gives_the_same_events_and_verdict(stores, release, name):
    then, store = STORED[release][name], dvrp.Store(stores[release])
    assert (name, then["events"], then["verdict"]) in [(run.name, run.events, run.verdict) for run in store.runs()]
    store.export(name, "run.jsonl")
    assert hashlib.sha256(Path("run.jsonl").read_bytes()).hexdigest() == then["export_sha256"]
    report = dvrp.validate(name, db=stores[release])
    assert report.verdict == then["verdict"]
    assert [[each.step, each.rule] for each in report.violations] == then["violations"]
    assert {metric: report.metrics[metric] for metric in then["metrics"]} == pytest.approx(then["metrics"])


def contents(state):
    """All of a state but its problem, of which each replay has its own."""
    fields = msgspec.structs.asdict(state)
    return {name: dict(v) if isinstance(v, Mapping) else v for name, v in fields.items() if name != "problem"}


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_a_jump_near_a_snapshot_gives_the_state_of_a_replay_from_the_start(stores, release, name):
    then, run = STORED[release][name], dvrp.replay(name, db=stores[release])
    steps = {min(step + offset, then["events"]) for step in then["snapshots"] for offset in (-1, 0, 1, 100)}
    walked = {step: contents(state) for step, state in enumerate(run) if step in steps}
    # Backwards, so that no jump can go on from the one before it.
    for step in sorted(steps, reverse=True):
        assert contents(run[step]) == walked[step], f"step {step}"


@pytest.mark.parametrize(("release", "name"), RUNS)
def test_a_stored_verdict_without_counts_opens(cli, stores, release, name):
    then = STORED[release][name]
    stored = dvrp.replay(name, db=stores[release]).report
    assert (stored.verdict, stored.checks) == (then["verdict"], {})
    assert name in cli("runs", "--db", stores[release]).out


@pytest.mark.parametrize("certificate", ["1.json", "2.json"])
@pytest.mark.parametrize("log", ["quick", "park"])
def test_a_certificate_verifies_whose_reader_had_fitted_the_instance_to_the_log(cli, monkeypatch, log, certificate):
    """A meal is picked up within half a service of its placement, and dvrpsim's log has parking."""
    monkeypatch.chdir(V1.parent / "fitted-instances" / log)
    assert cli("verify", certificate, "plan", "--json").json["differences"] == []
