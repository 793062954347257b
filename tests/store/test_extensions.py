"""The extensions of the model in the store, and the migration that makes room for them."""

import lzma
import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext

import dvrp
from dvrp._store import StagedRun
from dvrp_model import Vehicle, VehicleUpdate
from dvrp_model.log.stream import Batch
from specs.notation import trace
from store.connection import REVISIONS, Database
from store.schema import metadata
from tests.compatibility.release import RELEASE, V1, restore
from tests.helpers import ROOT, write
from tests.store.test_store import query
from tests.support.extended_run import LEVELS, extended


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_run_comes_back_as_it_was_written(cli, db, evidence):
    cli("import", write(extended(evidence)), "--name", "run", "--db", db)
    assert cli("export", "run", "--db", db).out == Path("run.jsonl").read_text()
    assert dvrp.validate("run", db=db).metrics == dvrp.validate("run.jsonl").metrics
    assert cli("table", "run", "vehicles", "--db", db).out == cli("table", "run.jsonl", "vehicles").out


def test_a_run_that_is_written_anew_keeps_its_points_and_a_limit_that_is_removed():
    lines = extended(edit=('"due": 9', '"due": null'))
    dvrp.Store().add(lines, "run")
    dvrp.Store().export("run", "back.jsonl")
    assert list(dvrp.replay("back.jsonl").events()) == list(dvrp.replay(lines).events())
    assert query("dvrp.db", "SELECT old_value, new_value FROM order_changes WHERE field = 'due'") == [("20.0", None)]


def test_the_tables_have_what_the_events_add_and_change(db):
    dvrp.Store(db).add(write(extended()), "run")
    vehicles = "SELECT id, location, joined, end_location, max_duration, max_distance, parking_time FROM vehicles"
    assert sorted(query(db, vehicles)) == [
        ("7", "(0, 2)", 2, None, 9, None, 0),
        ("v", "A", None, "A", None, 14, None),
        ("w", "A", None, None, None, None, None),
    ]
    assert sorted(query(db, "SELECT id, delivery, due, quantity, max_ride, starts_on FROM orders")) == [
        ("8", "(2.5, 2)", None, 1, None, None),
        ("o", "B", None, 1, 10, "v"),
        ("p", "B", 9, 1, None, None),
    ]
    assert query(db, "SELECT t, order_id, field, old_value, new_value FROM order_changes ORDER BY field") == [
        (8, "p", "delivery", "A", "B"),
        (8, "p", "due", "20.0", "9.0"),
    ]
    assert sorted(query(db, "SELECT x, y FROM locations WHERE NOT listed")) == [(0, 2), (1, 0), (1, 2), (2.5, 2)]
    assert query(db, "SELECT id, docking_time FROM locations WHERE docking_time > 0 AND listed") == [("B", 1)]
    assert query(db, "SELECT location FROM events WHERE location NOT IN (SELECT id FROM locations)") == []
    assert query(db, "SELECT value FROM metrics WHERE name = 'ride_max'") == [(10,)]


def test_what_the_model_passes_over_is_in_no_table_but_the_events():
    joins = '{"details": {"id": "v", "location": "C"}}'
    run = f'0 change o {{"changes": {{"due": 1}}}}; 0 request o; 0 update v {joins}; 1 at v X; 2 reject o'
    dvrp.Store().add(trace(f'{run}; 3 change o {{"changes": {{"due": 2}}}}', "orders"), "run")
    assert query("dvrp.db", "SELECT due FROM orders") == [(None,)]
    assert query("dvrp.db", "SELECT location, joined FROM vehicles") == [("A", None)] * 2
    assert query("dvrp.db", "SELECT count(*) FROM order_changes UNION ALL SELECT count(*) FROM locations") == [
        (0,),
        (3,),
    ]


def test_a_junction_where_a_vehicle_turns_is_a_location():
    edges = [{"from": "J", "to": place, "time": 2} for place in "ABC"]
    run = trace("0 depart v B; 2 turn v J C", "execution", diversion=True, travel={"kind": "graph", "edges": edges})
    dvrp.Store().add(run, "run")
    assert query("dvrp.db", "SELECT id, x FROM locations WHERE NOT listed") == [("J", None)]


def test_a_worker_sends_the_vehicles_that_joined():
    header = dvrp.replay(trace(""))._header
    with closing(StagedRun()) as recording:
        recording.add(Batch([VehicleUpdate(2, "x", details=Vehicle("x", "B"))], [2]))
        with closing(pickle.loads(pickle.dumps(recording))) as sent:
            rows = sent.roster.tables(header, sent.bodies())["vehicles"]
    assert {row[0]: row[-1] for row in rows} == {"v": None, "w": None, "x": 2}


def released_store(db, dump, revision="0001"):
    """A release's store in either database. Returns its tables."""
    restore(dump, "released.db")
    config = Config()
    config.set_main_option("script_location", str(ROOT / "store/migrations"))
    with closing(sqlite3.connect("released.db")) as source, Database(db).engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, revision)
        old = sa.MetaData()
        old.reflect(connection, only=lambda name, _: name != "alembic_version")
        for table in old.sorted_tables:
            columns = ", ".join(f'"{column.name}"' for column in table.columns)
            if rows := source.execute(f"SELECT {columns} FROM {table.name}").fetchall():
                connection.execute(table.insert(), [dict(zip(table.columns.keys(), row, strict=True)) for row in rows])
        for name in ("runs", "verdicts") if connection.dialect.name == "postgresql" else ():
            connection.exec_driver_sql(f"SELECT setval('{name}_id_seq', 100)")
    return old


def rows_of(db, tables):
    with Database(db).engine.connect() as connection:
        return {t.name: connection.execute(sa.select(t).order_by(*t.primary_key)).all() for t in tables.sorted_tables}


def assert_migrates(db, old):
    before = rows_of(db, old)
    names = [run.name for run in dvrp.Store(db).runs()]
    assert query(db, "SELECT version_num FROM alembic_version") == [(REVISIONS[-1],)]
    assert names and rows_of(db, old) == before
    assert query(db, "SELECT count(*) FROM locations WHERE listed") == [(len(before["locations"]),)]
    with Database(db).engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    assert dvrp.Store(db).add(extended(), "new").conforms
    assert query(db, "SELECT count(*) FROM order_changes") == [(2,)]
    dvrp.Store(db).delete("new")
    assert rows_of(db, old) == before and query(db, "SELECT count(*) FROM order_changes") == [(0,)]


def test_a_store_of_the_first_schema_is_migrated_and_loses_nothing(db):
    assert_migrates(db, released_store(db, (V1 / "store.sql").read_text(encoding="utf-8")))
    assert dvrp.replay("simulated", db=db).vehicles() == dvrp.replay(V1 / "trace.jsonl").vehicles()


def test_the_store_that_the_release_wrote_is_migrated_and_loses_nothing():
    restore(lzma.decompress((RELEASE / "store.sql.xz").read_bytes()).decode())
    old = sa.MetaData()
    old.reflect(Database("dvrp.db").engine, only=lambda name, _: name not in ("alembic_version", "events"))
    assert_migrates("dvrp.db", old)
