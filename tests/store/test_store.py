import gzip
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import dvrp
from dvrp.simulation.generator import generate
from specs.faults import ONE
from specs.notation import trace
from store.connection import REVISIONS, Database, without_password
from store.schema import metadata
from tests.helpers import COMMAND, EXAMPLE, ROOT, write


def query(db, text):
    with Database(db).engine.begin() as connection:
        result = connection.execute(sa.text(text))
        return [tuple(row) for row in result] if result.returns_rows else None


def long_trace():
    return write(
        trace("0 request o; 0 reject o; " + "; ".join(f"{t} seen v A" for t in range(20_000)), "orders"), "long"
    )


def test_export_gives_back_a_faulty_trace_to_the_byte(cli, db):
    run = trace(ONE.replace("4 start v", "1 start ghost\0'"))
    run[2]["meta"] = {"note": ["é", 1.0]}
    assert cli("import", write(run), "--name", "x'; --", "--db", db).code == 0
    assert cli("export", "x'; --", "--db", db).out == Path("run.jsonl").read_text()
    cli("export", "x'; --", "--db", db, "--out", "back.gz")
    assert gzip.decompress(Path("back.gz").read_bytes()) == Path("run.jsonl").read_bytes()
    stored, direct = cli("validate", "x'; --", "--db", db, "--json").json, cli("validate", "run.jsonl", "--json").json
    assert stored == direct | {"source": "x'; --"}


def test_the_tables_answer_plain_sql(db):
    dvrp.Store(db).add(trace(ONE, v={"capacity": 0}), "a")
    late = "SELECT e.t - o.release FROM events e JOIN orders o ON o.id = e.order_id WHERE e.event = 'order_delivery'"
    assert query(db, late) == [(4,)]
    assert query(db, "SELECT rule, line, vehicle, order_id FROM violations") == [("capacity", 4, "v", "o")]
    assert query(db, "SELECT value FROM metrics WHERE name = 'distance'") == [(4,)]
    assert query(db, "SELECT status FROM rule_results WHERE rule = 'capacity'") == [("violated",)]


def test_a_taken_name_is_refused_and_a_deleted_run_leaves_nothing(cli, db):
    cli("import", EXAMPLE, "--name", "first", "--db", db)
    again = cli("import", write(trace(ONE)), "--name", "first", "--db", db)
    assert again.code == 2 and "already exists" in again.err
    assert cli("runs", "--db", db, "--json").json["events"] == 35
    assert 'did you mean "first"' in cli("delete", "frist", "--db", db).err
    assert cli("delete", "first", "--db", db).code == 0
    assert [query(db, f"SELECT count(*) FROM {table}") for table in metadata.tables] == [[(0,)]] * len(metadata.tables)


def test_validate_stores_only_when_given_db(cli, db, monkeypatch):
    monkeypatch.setenv("DVRP_DB", db)
    cli("validate", EXAMPLE)
    assert dvrp.Store().runs() == []
    cli("validate", EXAMPLE, "--db", db), cli("validate", EXAMPLE, "--db", db)
    assert [run.name for run in dvrp.Store().runs()] == ["worked_example", "worked_example-2"]
    assert cli("validate", "worked_example").code == 0
    cli("validate", "worked_example", "--db", db)
    assert query(db, "SELECT count(*) FROM verdicts") == [(3,)]


def test_processes_import_at_once_and_one_gets_a_contested_name(db):
    names = ["a", "b", "c", "c"]
    log = long_trace()
    started = [subprocess.Popen([*COMMAND, "import", log, "--name", name, "--db", db]) for name in names]
    assert sorted(each.wait() for each in started) == [0, 0, 0, 2]
    assert query(db, "SELECT count(*) FROM events GROUP BY run_id") == [(20_002,)] * 3


def test_many_writers_make_the_store_together_and_each_gets_a_name(db):
    started = [subprocess.Popen([*COMMAND, "validate", EXAMPLE, "--db", db]) for _ in range(8)]
    assert [each.wait() for each in started] == [0] * 8
    assert len({run.name for run in dvrp.Store(db).runs()}) == 8
    assert query(db, "SELECT count(*) FROM events GROUP BY run_id") == [(35,)] * 8


def test_a_simulated_run_is_replayed_from_the_store(db):
    made = dvrp.simulate(generate(orders=900, vehicles=9, seed=1), "greedy", db=db, name="long", out="long.jsonl")
    step = made.report.events - 5
    assert query(db, "SELECT count(*) FROM snapshots") != [(0,)]
    assert dvrp.replay("long", db=db)[step].vehicles == dvrp.replay("long.jsonl")[step].vehicles


def test_a_password_reaches_neither_output_nor_the_store(cli, postgres):
    url = sa.make_url(postgres)
    in_query = url._replace(password=None).update_query_dict({"password": url.password})
    Path("study.toml").write_text('instances = [{name = "a", orders = 2}]\npolicies = ["greedy"]')
    said = ""
    for each in (url, in_query, url.set(database="absent"), url.set(password=f"{url.password}-wrong")):
        for command in (
            ["validate", EXAMPLE, "--certificate", "c.json"],
            ["validate", "worked_example", "--json", "--junit", "j.xml"],
            ["simulate", ROOT / "examples/town.json", "--policy", "greedy"],
            ["experiment", "study.toml"],
            ["replay", "absent"],
            ["runs"],
        ):
            said += "".join(cli(*command, "--db", each.render_as_string(hide_password=False))[1:])
    said += Path("c.json").read_text() + Path("j.xml").read_text()
    said += str([query(postgres, f"SELECT * FROM {table}") for table in ("runs", "verdicts")])
    assert "***" in said and url.password not in said


@pytest.mark.parametrize("url", ["postgres://me:p@ss:w/ord@host/db", "nothing://me@host/db?a=1&password=p@ss:w/ord"])
def test_a_password_is_hidden_whatever_it_holds(url):
    assert without_password(url) == url.replace("p@ss:w/ord", "***")


def test_an_import_killed_halfway_leaves_no_partial_run(db):
    dvrp.Store(db).add(EXAMPLE, "safe")
    script = f"""
import os, signal, dvrp, dvrp._store.inserting as inserting
inserting.insert_verdict = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
dvrp.Store({db!r}).add({long_trace()!r}, "killed")
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert [run.name for run in dvrp.Store(db).runs()] == ["safe"]
    assert query(db, "SELECT count(*) FROM events") == [(35,)]


@pytest.mark.parametrize("limit", [200_000, 2_300_000])
def test_a_full_disk_harms_no_run(limit):
    dvrp.Store().add(EXAMPLE, "safe")
    done = subprocess.run(
        [*COMMAND, "import", long_trace()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert [run.name for run in dvrp.Store().runs()] == ["safe"]
    assert dvrp.validate("safe").conforms


def test_a_newer_store_is_refused(cli, db):
    dvrp.Store(db).add(EXAMPLE, "a")
    query(db, "UPDATE alembic_version SET version_num = '9999'")
    for command in (["runs"], ["import", EXAMPLE], ["validate", "a"]):
        result = cli(*command, "--db", db)
        assert result.code == 2 and "newer dvrp" in result.err


def test_another_file_is_not_made_a_store(cli):
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE mine (x)")
    Path("text.db").write_text("not a database, but it is somebody's" * 9)
    for name in ("other.db", "text.db"):
        before = Path(name).read_bytes()
        assert cli("import", EXAMPLE, "--db", name).code == 2
        assert Path(name).read_bytes() == before


def test_the_migrations_make_the_tables(db):
    dvrp.Store(db).add(EXAMPLE, "a")
    with Database(db).engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    scripts = ScriptDirectory(str(ROOT / "store/migrations")).walk_revisions()
    assert tuple(reversed([script.revision for script in scripts])) == REVISIONS
