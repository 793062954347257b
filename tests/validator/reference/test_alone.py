"""The reference checker needs nothing but Python."""

import ast
import gzip
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from specs.faults import LOAD, ONE, PLAN
from specs.notation import shown, trace
from tests.helpers import ROOT, write

FOLDER = ROOT / "validator/reference"


def test_it_imports_only_the_standard_library_and_itself():
    for path in FOLDER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                assert node.level == 1, path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                modules = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names - {"importlib"}, path


@pytest.fixture
def alone(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "elsewhere/reference")

    def run(path, *options):
        command = [sys.executable, "-S", "-E", "-m", "reference", Path(path).absolute(), *options]
        done = subprocess.run(command, cwd=tmp_path / "elsewhere", capture_output=True, text=True, check=False)
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.parametrize(
    ("lines", "options", "status", "text"),
    [
        (trace(ONE), [], 0, "conforms"),
        (trace(ONE, v={"capacity": 0}), [], 1, "violates: line 4: capacity"),
        (trace(ONE, v={"capacity": 0}), ["--ignore", "capacity"], 0, "conforms"),
        (trace(ONE, o={"max_ride": 3}), ["--strict"], 1, "ride-time"),
        (trace(ONE, o={"max_ride": 3}), ["--constraint", "ride-time", "--tolerance", "1"], 0, "conforms"),
        (trace(f"{PLAN}; {LOAD}"), [], 3, "incomplete: order o is not closed"),
        (trace(shown(ONE, "orders"), "orders"), [], 2, "not covered"),
        (trace("0 request \x1b[2J"), [], 1, r'order "\x1b[2J" is not in the instance'),
    ],
)
def test_a_copy_runs_anywhere_and_exits_as_validate_does(alone, lines, options, status, text):
    code, said = alone(write(lines), *options)
    assert code == status and text in said


def test_a_file_as_windows_saves_it_is_read_and_a_packed_one_is_refused(alone):
    text = Path(write(trace(ONE))).read_text()
    Path("windows.jsonl").write_text(text, "utf-8-sig", newline="\r\n")
    Path("packed.jsonl.gz").write_bytes(gzip.compress(text.encode()))
    assert alone("windows.jsonl")[0] == 0
    assert alone("packed.jsonl.gz")[0] == alone("missing.jsonl")[0] == 2
