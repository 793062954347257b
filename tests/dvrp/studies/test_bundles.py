"""A bundle verifies, and whatever is changed in it is named, also with a manifest that was edited to match."""

import gzip
import hashlib
import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest
from msgspec.structs import replace

import dvrp
from dvrp.studies.study import Study
from tests.dvrp.studies.test_own_code import study_file
from tests.helpers import ROOT

GREEDY, INSERTION = (f"runs/1-a/{policy}/seed-0/" for policy in ("1-greedy", "2-insertion"))
FILES = ("trace.jsonl", "certificate.json", "run.json")
KEYS = {"instances": [{"name": "a", "orders": 8, "noise": 0.2}], "policies": ["greedy", "insertion"], "seeds": 2}

pytestmark = pytest.mark.slow


def files_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("bundle")):
        dvrp.experiment(**KEYS, bundle="b.zip", db="dvrp.db")
    return folder


@pytest.fixture
def files(made):
    return files_of(made / "b.zip")


def packed(files, *, matching=True, method=zipfile.ZIP_DEFLATED):
    if matching:
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items() if name != "manifest.json"}
        edit(files, "manifest.json", lambda manifest: manifest.update(files=hashes))
    with zipfile.ZipFile("changed.zip", "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return "changed.zip"


def edit(files, name, change):
    value = json.loads(files[name])
    change(value)
    files[name] = json.dumps(value).encode()


def said(files, **how):
    return [f"{each.where}: {each.what}" for each in dvrp.verify(packed(files, **how)).differences]


def has(lines, *words):
    return any(all(word in line for word in words) for line in lines)


def test_a_bundle_verifies_and_has_each_runs_policy_seed_and_times(cli, made, files):
    result = cli("verify", made / "b.zip", "--json")
    assert (result.code, result.json["differences"], result.json["not_confirmed"]) == (0, [], [])
    assert (result.json["policy_repeated"], result.json["comparison"]) == (4, json.loads(files["table.json"]))
    record = json.loads(files["runs/1-a/2-insertion/seed-1/run.json"])
    assert (record["policy"], record["seed"], len(record["computing_times"])) == ("insertion", 1, 8)
    assert "No bundle can show" in cli("verify", made / "b.zip").out and os.listdir() == []


def test_the_same_store_gives_the_same_bytes(made):
    dvrp.experiment(**KEYS, bundle="again.zip", db=made / "dvrp.db")
    assert Path("again.zip").read_bytes() == (made / "b.zip").read_bytes()


def test_a_certificate_from_a_bundle_verifies_by_itself(cli, files):
    for name in FILES:
        Path(name).write_bytes(files[GREEDY + name])
    assert cli("verify", "certificate.json", "trace.jsonl").code == 0
    assert "name its log too" in cli("verify", "certificate.json").err


def test_version_1_of_a_bundle():
    found = dvrp.verify(ROOT / "tests/fixtures/bundle-1/study.zip")
    assert found.differences == [] and found.comparison.runs == 4
    assert {"rule no-far-order", "metric vehicles_seen"} <= {each.where for each in found.not_confirmed}


def test_a_bundle_that_was_unpacked_and_packed_again_verifies(files):
    again = {f"study/{name}": data for name, data in files.items()}
    assert (
        said({"study/": b"", **again, "__MACOSX/study/._table.md": b"", "study/.DS_Store": b""}, matching=False) == []
    )


def test_no_file_can_change_or_go_unnoticed(files):
    names = [name for name in files if name not in ("manifest.json", "study.json") and "seed-1" not in name]
    for name in names:
        assert has(said(files | {name: files[name] + b" "}, matching=False), name, "hash in the manifest")
        assert has(said({key: data for key, data in files.items() if key != name}), name, "is missing")
        assert has(said(files | {name: b"{}"}), name), name


def test_a_dropped_run_is_named(cli, files):
    kept = {name: data for name, data in files.items() if not name.startswith(GREEDY)}
    result = cli("verify", packed(kept))
    assert result.code == 1 and f"study/a/greedy/0: {GREEDY}trace.jsonl is missing" in result.out


def test_a_seed_that_is_dropped_from_the_study_leaves_its_files_over(files):
    edit(files, "study.json", lambda study: study.update(seeds=[0]))
    assert has(said(files), "seed-1/trace.jsonl: this file is no part")


@pytest.mark.parametrize("moved", [FILES[:1], FILES[:2], FILES])
@pytest.mark.parametrize("other", [INSERTION, GREEDY.replace("seed-0", "seed-1")])
def test_swapped_and_duplicated_runs_are_named(files, moved, other):
    name = json.loads(files[other + "run.json"])["name"]
    copied = files | {GREEDY + file: files[other + file] for file in moved}
    assert has(said(copied), "study/a/greedy/0: its trace is not") and not has(said(copied), f"{name}: ")
    swapped = said(copied | {other + file: files[GREEDY + file] for file in moved})
    assert has(swapped, "study/a/greedy/0: its trace is not") and has(swapped, f"{name}: its trace is not")


def forged(made, keys, renamed):
    """A bundle that dvrp has written, so that it agrees with itself, from a store in which runs were renamed."""
    shutil.copy(made / "dvrp.db", "dvrp.db")
    study = Study(None, **keys)
    sources = {run.name: study.source(run) for run in study.runs}
    store = sqlite3.connect("dvrp.db")
    with store:
        store.execute("UPDATE runs SET name = 'was ' || name")
        for run in sources:
            was = f"was {renamed.get(run, run)}"
            store.execute("UPDATE runs SET name = ?, source = ? WHERE name = ?", (run, sources[run], was))
    store.close()
    dvrp.experiment(**keys, db="dvrp.db", bundle="forged.zip")
    return dvrp.verify("forged.zip")


def test_runs_of_built_in_policies_that_were_swapped_before_the_bundle_was_written_are_named(made):
    pair = ["study/a/greedy/0", "study/a/insertion/0"]
    found = forged(made, KEYS, dict(zip(pair, reversed(pair), strict=True)))
    assert [each.where for each in found.differences] == pair and "the run that greedy makes" in found.differences[
        0
    ].what


def test_the_luck_of_another_seed_is_named_for_any_policy(tmp_path):
    def mine(state):
        return dvrp.policy("greedy").decide(state)

    day = dvrp.generate(orders=4, noise=0.2)
    keys = {"instances": [replace(day, noise=replace(day.noise, ready=None))], "policies": [mine], "seeds": 2}
    (tmp_path / "honest").mkdir()
    pair = [row["name"] for row in dvrp.experiment(**keys, db="honest/dvrp.db").rows]
    found = forged(tmp_path / "honest", keys, dict(zip(pair, reversed(pair), strict=True)))
    assert [each.where for each in found.differences] == pair and "with the seed 0" in found.differences[0].what


def test_a_trace_on_an_easier_instance_is_named_and_so_is_that_instance(files):
    for name in (GREEDY + "trace.jsonl", INSERTION + "trace.jsonl"):
        files[name] = files[name].replace(b'"capacity":4', b'"capacity":9')
    assert has(said(files), "study/a/greedy/0", "differs in instance.vehicles")
    files["instances/1-a/seed-0.json"] = files["instances/1-a/seed-0.json"].replace(b'"capacity":4', b'"capacity":9')
    assert has(said(files), "instances/1-a/seed-0.json", "not what the study's options generate")


def test_a_header_cannot_excuse_a_rule(files):
    files[GREEDY + "trace.jsonl"] = files[GREEDY + "trace.jsonl"].replace(b'"rounded":0.0', b'"rounded":5.0')
    files[GREEDY + "trace.jsonl"] = b'{"may_omit":["order_pickup"],' + files[GREEDY + "trace.jsonl"][1:]
    assert has(said(files), "study/a/greedy/0", "may_omit")


def test_a_violation_is_found_whatever_the_certificate_says(files):
    lines = files[GREEDY + "trace.jsonl"].splitlines(keepends=True)
    lines.remove(next(line for line in lines if b'"order_pickup"' in line))
    files[GREEDY + "trace.jsonl"] = b"".join(lines)
    edit(
        files, GREEDY + "certificate.json", lambda stated: stated.update(tolerance_option=99, reading={"network": "x"})
    )
    lines = said(files)
    assert has(lines, 'study/a/greedy/0: outcome is given as "conforms", and should be "violates"')
    assert has(lines, "certificate, tolerance_option") and has(lines, "certificate, reading")


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("table.json", lambda t: t["table"][1].update(mean_low=1), "row 2 (a, distance, insertion): mean_low"),
        ("table.json", lambda t: t["table"].pop(), "is missing"),
        ("table.json", lambda t: t.update(runs=40), "runs is given as 40"),
        ("table.json", lambda t: t.update(best="mine"), 'unknown key "best"'),
        ("table.json", lambda t: t["table"][0].update(mean=10**400), "mean is given as"),
        (GREEDY + "run.json", lambda r: r["metrics"].update(distance=1), "0: the metric distance is given as 1,"),
        (GREEDY + "run.json", lambda r: r["metrics"].pop("moving"), "moving is given as absent"),
        (GREEDY + "run.json", lambda r: r["computing_times"].pop(), "7 computing times for 8"),
        (GREEDY + "run.json", lambda r: r["unseen"].update(own_violation="x: y"), "a rule that the study lacks"),
        (GREEDY + "run.json", lambda r: r.update(outcome="is lost"), 'should be "conforms"'),
        (GREEDY + "run.json", lambda r: r.update(seed="\ud800"), "run.json, line 1: expected a whole number"),
        (GREEDY + "run.json", lambda r: r.update(cause="x", simulator_sha256="other"), "cause is given as"),
        (GREEDY + "certificate.json", lambda c: c["metrics"].update(distance=1), "certificate, metric distance"),
        ("study.json", lambda s: s["instances"]["a"]["generated"].update(orders=10**7), "options generate"),
        ("study.json", lambda s: s.update(confidence=0.5), "mean_low is given as"),
    ],
)
def test_a_changed_figure_is_named(files, name, change, words):
    edit(files, name, change)
    assert has(said(files), words)


@pytest.mark.parametrize("name", ["table.csv", "table.md", "table.tex", "runs.csv"])
def test_a_changed_figure_of_a_printed_table_is_named(files, name):
    lines = files[name].splitlines()
    at = next(n for n, line in enumerate(lines) if b"insertion" in line)
    lines[at] = lines[at].replace(b".", b"1.", 1)
    assert [line.partition(" is ")[0] for line in said(files | {name: b"\n".join(lines)})] == [f"{name}: line {at + 1}"]


def test_a_policy_that_is_only_labelled_as_a_built_in_one_is_named(files):
    edit(files, "study.json", lambda study: study["policies"]["greedy"].update(name="weak.py:policy"))
    assert [each.where for each in dvrp.verify(packed(files)).not_confirmed] == ["policy greedy"]


def test_own_code_is_listed_and_never_run(cli):
    cli("experiment", study_file(rules=["own.py:no_fifth_order"]), "--bundle", "b.zip")
    Path("own.py").write_text("open('ran', 'w')"), Path("far/own.py").write_text("open('ran', 'w')")
    found = dvrp.verify("b.zip")
    unconfirmed = ["rule no-fifth-order", "metric last_delivery", "instance day", "hide_places"]
    assert [each.where for each in found.not_confirmed] == [*unconfirmed, "s/day/greedy/1", "s/day/greedy/0"]
    assert found.verified and found.comparison.left_out[0]["outcome"] == "violates" and not Path("ran").exists()


def test_runs_that_are_stopped_refused_or_lost_verify_and_are_named(cli):
    from tests.dvrp.studies.test_studies import study

    assert cli("experiment", study("cheats", "raises", "dies", seeds=2), "--bundle", "b.zip").code == 1
    found = dvrp.verify("b.zip")
    assert found.verified and [each["outcome"] for each in found.comparison.left_out] == [
        "violates",
        "stopped",
        "is lost",
    ]
    assert {f"s/a/{policy}/1" for policy in ("cheats", "raises", "dies")} < {each.where for each in found.not_confirmed}
    assert has([each.what for each in found.not_confirmed], "the same trace as s/a/cheats/0")


def test_studies_of_many_kinds_verify():
    rich = {"name": "../rich", "orders": 8, "noise": 0.2, "updates": 0.5, "joining": 1, "aboard": 1, "points": 0.5}
    more = {"name": "more", "orders": 8, "cancellations": 0.5, "every": 30, "diversion": True, "breaks": 5, "docks": 1}
    delayed = json.loads((ROOT / "examples/town.json").read_text()) | {
        "decisions": {"on": ["order_request"], "delay": 3}
    }
    instances = [rich, more, delayed, ROOT / "tests/fixtures/081481b/logs/classic/pairs.txt"]
    found = dvrp.experiment(instances=instances, policies=["insertion"], dynamism=[0.5], seeds=[3, -1], bundle="b.zip")
    checked = dvrp.verify("b.zip")
    assert (checked.differences, checked.policy_repeated) == ([], 8 - len(found.left_out)) and len(found.left_out) < 3


@pytest.mark.parametrize("name", ["../evil", "/tmp/evil", "a/../../evil", "C:evil", "a\\evil"])
def test_a_name_that_leads_out_is_refused(files, name):
    with pytest.raises(dvrp.InputError, match="could lead out"):
        dvrp.verify(packed(files | {name: b"x"}))


def test_a_malformed_archive_is_refused(cli, made, files):
    def refusal(path):
        result = cli("verify", path)
        assert result.code == 2 and str(path) in result.err
        return result.err

    assert "200 times its size" in refusal(packed(files | {"table.md": bytes(1 << 27)}, matching=False))
    assert "another method" in refusal(packed(files, method=zipfile.ZIP_BZIP2))
    with zipfile.ZipFile(packed(files), "a") as archive, pytest.warns(UserWarning):
        archive.writestr("table.md", "other")
    assert "is there twice" in refusal("changed.zip")
    Path("cut.zip").write_bytes((made / "b.zip").read_bytes()[:-200])
    assert "damaged or cut off" in refusal("cut.zip")
    assert "no manifest.json" in refusal(packed({"a": b"", "b": b""}, matching=False))
    assert "cannot be read" in refusal("missing.zip")
    edit(files, "study.json", lambda study: study.update(seeds=list(range(10**5))))
    assert "200,000 runs" in refusal(packed(files))
    edit(files, "manifest.json", lambda manifest: manifest.update(format="dvrp-bundle/2"))
    assert "upgrade dvrp" in refusal(packed(files))


def test_a_trace_that_is_packed_once_more_is_not_unpacked(files):
    files[GREEDY + "trace.jsonl"] = gzip.compress(files[GREEDY + "trace.jsonl"])
    assert has(said(files), "study/a/greedy/0", "trace.jsonl, line 1")


def test_no_damage_to_the_bytes_gives_a_crash(made):
    data = (made / "b.zip").read_bytes()
    for at in range(7, len(data), len(data) // 25):
        Path("b.zip").write_bytes(data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :])
        try:
            assert not dvrp.verify("b.zip").verified or files_of("b.zip") == files_of(made / "b.zip")
        except dvrp.InputError as error:
            assert error.file == "b.zip"
