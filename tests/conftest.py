import os

import pytest
from hypothesis import HealthCheck, settings

from dvrp.cli import main

from .helpers import SHARED, Result

settings.register_profile(
    "quick", derandomize=True, max_examples=60, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "conformance").is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs the reference logs in {SHARED}")
    return SHARED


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
