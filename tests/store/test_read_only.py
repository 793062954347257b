"""A store that cannot be written still gives its runs and a verdict."""

import shutil
from pathlib import Path

import pytest

import dvrp
from tests.compatibility.test_stored_files import V1, restore
from tests.helpers import EXAMPLE


def lock(db):
    """By means that hold for root too."""
    if "://" in db:
        return f"{db}?options=-c default_transaction_read_only%3Don"
    with open(db, "r+b") as file:
        file.seek(18)  # SQLite only reads a file whose "write version" it does not know
        file.write(b"\x03")
    return db


@pytest.mark.parametrize("log", ["kept", EXAMPLE])
def test_the_verdict_is_given_with_a_warning(cli, db, log):
    cli("import", EXAMPLE, "--name", "kept", "--db", db)
    result = cli("validate", log, "--db", locked := lock(db), "--json")
    assert (result.code, result.json["verdict"]) == (0, "conforms")
    assert result.err.startswith("warning: the verdict of") and "is not stored" in result.err
    assert [run.name for run in dvrp.Store(locked).runs()] == ["kept"]


def test_a_command_that_is_there_to_store_fails(cli, db):
    cli("import", EXAMPLE, "--db", db)
    result = cli("import", EXAMPLE, "--db", lock(db))
    assert result.code == 2 and "the store cannot be written" in result.err


def test_a_store_of_the_first_schema_is_read_as_it_is(cli):
    restore((V1 / "store.sql").read_text(encoding="utf-8"))
    shutil.copy(lock("dvrp.db"), "before.db")
    assert cli("export", "simulated").out == (V1 / "trace.jsonl").read_text(encoding="utf-8")
    assert [cli("validate", run, "--db", "dvrp.db").code for run in ("simulated", "faulty")] == [0, 1]
    assert dvrp.replay("simulated").vehicles() == dvrp.replay(V1 / "trace.jsonl").vehicles()
    assert "cannot be written" in cli("delete", "faulty").err
    assert Path("dvrp.db").read_bytes() == Path("before.db").read_bytes()
