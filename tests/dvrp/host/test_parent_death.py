"""What a command has started ends with it, after Ctrl-C and also after `kill -9`."""

import os
import shlex
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import dvrp
from tests.dvrp.studies.test_studies import until
from tests.helpers import COMMAND, EXAMPLE

# It never gives up the interpreter, as a solver's compiled code may not.
BUSY = """
import itertools, os, pathlib

def busy(*_):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    sum(itertools.repeat(0))

if __name__ == "__main__":
    busy()
"""
RULE = """
import dvrp
from busy import busy

@dvrp.rule("busy")
def never_ends(state, event):
    busy()
"""
PROGRAM = f"exec:{shlex.quote(sys.executable)} busy.py"


def running_here():
    """The processes that work in this test's folder, but for the test itself."""
    found = []
    for each in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (each / "cwd").readlink() == Path.cwd() and int(each.name) != os.getpid():
                found.append(int(each.name))
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a child")
@pytest.mark.parametrize(
    ("arguments", "busy"),
    [
        (["experiment", "function.toml", "--jobs", "2"], 2),
        (["experiment", "program.toml", "--jobs", "2"], 2),
        (["simulate", "day.json", "--policy", PROGRAM], 1),
        (["validate", "a.jsonl", "b.jsonl", "--jobs", "2", "--rule", "rule.py:never_ends"], 2),
    ],
)
@pytest.mark.parametrize("ending", ["kill", "ctrl-c"])
def test_nothing_outlives_a_command(arguments, busy, ending):
    Path("busy.py").write_text(BUSY)
    Path("rule.py").write_text(RULE)
    dvrp.generate(out="day.json")
    for name in "ab":
        Path(f"{name}.jsonl").write_bytes(EXAMPLE.read_bytes())
    for name, policy in {"function": "busy.py:busy", "program": PROGRAM}.items():
        Path(f"{name}.toml").write_text(f'seeds = 2\ninstances = [{{name = "a"}}]\n[policies]\nbusy = "{policy}"\n')
    command = subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job would ignore it
    )
    try:
        until(lambda: len(list(Path().glob("*.pid"))) == busy or command.poll() is not None)
        assert command.poll() is None and len(running_here()) > busy
        if ending == "kill":
            command.kill(), command.wait()
        else:
            os.killpg(command.pid, signal.SIGINT)  # a terminal tells the whole group
            said = command.communicate(timeout=120)[1]
            assert command.returncode == 130 and b"Traceback" not in said
        until(lambda: not running_here())
    finally:
        for process in running_here():
            os.kill(process, 9)
