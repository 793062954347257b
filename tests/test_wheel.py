"""The wheel, built from the sdist as an installer does, and used away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

from tests.helpers import ROOT

PROGRAM = """
import dvrp, replay, store, validator

study = dvrp.experiment(instances=[{"name": "a", "orders": 3}], policies=["greedy"], db="runs.db")
dvrp.replay("study/a/greedy/0", db="runs.db").html("run.html")
print(dvrp.__file__, study.rows[0]["outcome"], replay.OWNER, store.OWNER, validator.OWNER, sep="\\n")
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    [sdist] = SdistBuilder(str(ROOT)).build(directory=str(folder))
    with tarfile.open(sdist) as archive:
        archive.extractall(folder, filter="data")
    [wheel] = WheelBuilder(sdist.removesuffix(".tar.gz")).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def only(installed):
    """An environment for `python -S`, under which the editable install, which leads to the checkout, is not found."""
    path = os.pathsep.join([str(installed), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")])
    return os.environ | {"PYTHONPATH": path}


def files_in(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


def test_only_our_own_names_are_installed_at_the_top(installed):
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == {"dvrp", "dvrp_model"}


@pytest.mark.parametrize("name", ["validator", "store", "replay"])
def test_a_folder_with_a_common_name_is_installed_whole_inside_dvrp(installed, name):
    assert files_in(installed / "dvrp" / f"_{name}") == files_in(ROOT / name)
    assert not (installed / "dvrp" / f"_{name}.py").exists()


def test_the_manuals_command_copies_the_examples_out_of_the_wheel(installed):
    [code] = re.findall(r'^python -c "(.*)"', (ROOT / "docs/install.md").read_text(encoding="utf-8"), re.M)
    subprocess.check_call([sys.executable, "-S", "-c", code], env=only(installed))
    assert files_in(Path("examples")) == files_in(ROOT / "examples")


def test_workers_migrations_and_the_viewer_work_beside_a_users_modules_of_those_names(installed):
    for name in ("replay", "store", "validator"):
        Path(f"{name}.py").write_text("OWNER = 'user'")
    Path("program.py").write_text(PROGRAM)
    said = subprocess.check_output([sys.executable, "-S", "program.py"], env=only(installed))
    assert said.decode().splitlines() == [str(installed / "dvrp/__init__.py"), "conforms", "user", "user", "user"]
    assert '"use strict"' in Path("run.html").read_text()


def test_the_tutorials_bundle_verifies_from_the_wheel_in_another_folder(installed):
    page = (ROOT / "docs/tutorials/policies.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)), {"__name__": "__main__"})
    Path("reviewer").mkdir(), shutil.move("study.zip", "reviewer")
    command = [sys.executable, "-S", "-m", "dvrp", "verify", "study.zip"]
    said = subprocess.check_output(command, cwd="reviewer", env=only(installed), text=True)
    assert said.startswith("verified") and "gap to hindsight" in said and "metric cost: it is the author's" in said
    assert "another release" not in said and os.listdir("reviewer") == ["study.zip"]
