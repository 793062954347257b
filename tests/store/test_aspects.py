"""Service requests, windows, skills, breaks, stays and costs in the store, and the migration for them."""

import json
import lzma
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import dvrp
from dvrp import _replay
from store.connection import REVISIONS, Database
from store.schema import metadata
from tests.compatibility.release import RELEASES, V1
from tests.helpers import lowered, write
from tests.store.test_extensions import released_store, rows_of
from tests.store.test_store import query
from tests.support.aspect_run import BREAK, aspect_run
from tests.support.extended_run import LEVELS


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_run_comes_back_whole(cli, db, evidence):
    lines = aspect_run() if evidence == "full" else lowered(aspect_run(), evidence)
    cli("import", write(lines), "--name", "run", "--db", db)
    assert cli("export", "run", "--db", db).out == Path("run.jsonl").read_text()
    stored, filed = dvrp.validate("run", db=db), dvrp.validate("run.jsonl")
    assert (stored.verdict, stored.rules, stored.metrics) == ("conforms", filed.rules, filed.metrics)


def test_the_tables_have_the_fields(db):
    dvrp.Store(db).add(aspect_run(), "run")
    v, w = query(db, "SELECT skills, breaks, max_tasks, fixed_cost FROM vehicles ORDER BY id")
    assert (json.loads(v[0]), json.loads(v[1]), *v[2:]) == (["gas", "<b>ramp"], [BREAK], 3, 100)
    assert w == (None, None, None, 0)
    assert query(db, "SELECT pickup, skills, pickup_windows, delivery_windows, prize FROM orders ORDER BY id") == [
        ("A", '["<b>ramp"]', None, "[[0.0,10.0],[20.0,25.0]]", 0),
        (None, '["gas"]', None, None, 0),
        ("A", None, None, None, 7),
    ]
    assert query(db, "SELECT count(*) FROM locations") == [(3,)]


def test_a_jump_from_a_snapshot_gives_the_same_state(monkeypatch):
    monkeypatch.setattr(_replay.snapshots, "EVERY", 1)
    lines = aspect_run()
    whole = dvrp.replay(lines)
    dvrp.Store().add(lines, "run")
    kept = [json.loads(state) for (state,) in query("dvrp.db", "SELECT state FROM snapshots")]
    assert all(any(state[field] for state in kept) for field in ("rests", "tasks", "service_requests"))
    for step in range(len(lines)):
        restored, walked = dvrp.replay("run")[step], whole[step]
        for field in ("vehicles", "open", "rests", "tasks", "service_requests", "assigned", "off_duty"):
            assert getattr(restored, field) == getattr(walked, field), (step, field)


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_an_older_store_is_migrated_and_loses_nothing(db, revision):
    if revision == "0001":
        dump = (V1 / "store.sql").read_text(encoding="utf-8")
    else:
        dump = lzma.decompress((RELEASES[1] / "store.sql.xz").read_bytes()).decode()
    old = released_store(db, dump, revision)
    before = rows_of(db, old)
    assert len(dvrp.Store(db).runs()) == len(before["runs"]) > 0
    assert query(db, "SELECT version_num FROM alembic_version") == [(REVISIONS[-1],)]
    assert rows_of(db, old) == before
    assert query(db, "SELECT DISTINCT skills, breaks, max_tasks, fixed_cost FROM vehicles") == [(None, None, None, 0)]
    assert query(db, "SELECT DISTINCT skills, delivery_windows, prize FROM orders") == [(None, None, 0)]
    with Database(db).engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    assert dvrp.Store(db).add(aspect_run(), "new").conforms
    assert query(db, "SELECT id FROM orders WHERE prize = 7") == [("q",)]
