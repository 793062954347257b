import os
import shlex
import sys
from collections import Counter
from contextlib import chdir
from fnmatch import fnmatch
from itertools import filterfalse
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

import dvrp
from dvrp.cli import main
from specs.notation import instance
from tests.helpers import DAY, DVRPSIM_ALGORITHM, SHARED, Result, needs, write

settings.register_profile(
    "quick", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

#: What takes long to get or to read: real runs of other systems, servers, a browser, a built wheel.
SLOW_FIXTURES = {"shared", "postgres", "cluster", "browser", "installed"}
#: Patterns for the ids of tests that search widely or start many processes. They hold wherever a file is moved.
SLOW_IDS = [
    "*/test_agreement.py::*",
    "*/test_explored_runs.py::*",
    "*/test_lowerings.py::*",
    "*/test_damaged_input.py::*",
    "*/test_examples.py::*",
    "*/test_manual.py::*",
    "*/test_endings.py::*",
    "*/test_parent_death.py::*",
    "*/test_studies.py::*",
    "*::test_a_plain_script_*",
    "*::test_processes_import_at_once_*",
    "*::test_many_writers_*",
    "*::test_a_full_disk_*",
    "*::test_an_import_killed_*",
    "*/icaps/*::test_a_planted_fault_*",
    "*::test_every_command_gives_the_same_verdict*",
    "*::test_memory_*",
    "*::test_the_explored_instances_hold_*",
    "*::test_the_kit_finds_*",
    "*::test_each_command_shows_examples_that_run*",
    "*::test_a_users_modules_*",
]
#: Of a test with many cases, only the first few are quick. The model and the validator keep all: theirs are cheap.
QUICK_CASES = 2
WITH_ALL_CASES = ("tests/dvrp_model/", "tests/validator/")
#: The midnight from which the times of the `recorded` run count, whatever day the tests run on.
RECORDED_ON = 1798156800


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: too slow to run for each mutant, or in `make quick`")
    config.addinivalue_line("markers", "quick: run by `make quick`; set here, and never in a test's file")


def is_slow(test):
    """A new test is quick, unless it is marked `slow`, is a property test, or is in `SLOW_FIXTURES` or `SLOW_IDS`."""
    if test.get_closest_marker("slow") or is_hypothesis_test(test.obj):
        return True
    return not SLOW_FIXTURES.isdisjoint(test.fixturenames) or any(fnmatch(test.nodeid, slow) for slow in SLOW_IDS)


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    cases = Counter()
    for test in filterfalse(is_slow, items):
        function = test.nodeid.partition("[")[0]
        cases[function] += 1
        if cases[function] <= QUICK_CASES or function.startswith(WITH_ALL_CASES):
            test.add_marker("quick")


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


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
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
    with chdir(folder), patch("dvrp.formats.icaps.inputs.todays_midnight", lambda: RECORDED_ON):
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
