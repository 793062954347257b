import os
import shlex
import sys
from contextlib import chdir
from pathlib import Path
from uuid import uuid4

import pytest
from hypothesis import HealthCheck, settings

import dvrp
from dvrp.cli import main
from specs.notation import instance
from tests.helpers import DAY, DVRPSIM_ALGORITHM, SHARED, Result, needs, write

settings.register_profile(
    "quick", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: too slow to run for each mutant")


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "conformance").is_dir():
        needs(f"the reference logs in {SHARED}")
    return SHARED


@pytest.fixture
def postgres():
    """The URL of an empty database, on the server that DVRP_TEST_POSTGRES names."""
    if not os.environ.get("DVRP_TEST_POSTGRES"):
        needs("a PostgreSQL server: set DVRP_TEST_POSTGRES to a URL whose user may create databases")
    import sqlalchemy as sa

    url, name = sa.make_url(os.environ["DVRP_TEST_POSTGRES"]), f"dvrp_test_{uuid4().hex}"
    server = sa.create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.dispose()


@pytest.fixture(params=["sqlite", "postgres"])
def db(request):
    return "runs.db" if request.param == "sqlite" else request.getfixturevalue("postgres")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DVRP_DB", raising=False)
    monkeypatch.setenv("DVRP_DEBUG", "1")


@pytest.fixture
def cli(capfd):
    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return Result(stop.value.code or 0, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """Our own small run, kept by the script that users get."""
    folder = tmp_path_factory.mktemp("icaps")
    command = shlex.join(
        [sys.executable, "-S", str(DAY.parent / "record.py"), sys.executable, "-S", str(DAY.parent / "algorithm.py")]
    )
    with chdir(folder):
        report = dvrp.simulate(DAY, f"icaps:{command}").report
    return folder / "recorded/run-001", report


@pytest.fixture
def pairs():
    """Three decisions of our own, through the file exchange."""
    keep = """
import itertools, pathlib, shutil
numbers = itertools.count(1)
def kept(state, decision):
    through_files(state, decision)
    shutil.copytree("swap", f"pairs/{next(numbers):04}")
"""
    Path("kept.py").write_text(DVRPSIM_ALGORITHM.replace("answer)", "answer, indent=2)") + keep)
    made = instance(p={"release": 1}, q={"release": 20})
    assert dvrp.simulate(made, "dvrpsim:kept.py:kept", exchange="swap").report.conforms
    return write([made], "i.json")
