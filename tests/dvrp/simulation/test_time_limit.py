"""`timeout` with SIGALRM, without it as on Windows, and in a thread that gets no signals."""

import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import msgspec
import psutil
import pytest

import dvrp
from dvrp.host.commands import join_command
from specs.notation import instance

TIMED_OUT = "the policy timed out: no answer within"
#: Far longer than any limit here. What is not interrupted ends by itself then, and leaves a mark.
LONG = 20


@pytest.fixture
def simulate(request, monkeypatch):
    if request.param == "windows":
        for name in ("SIGALRM", "setitimer", "ITIMER_REAL"):
            monkeypatch.delattr(signal, name)
        monkeypatch.delattr(os, "killpg")
    handler, threads = signal.getsignal(signal.SIGINT), set(threading.enumerate())
    with ThreadPoolExecutor(1) as pool:

        def in_a_thread(*arguments, **options):
            return pool.submit(dvrp.simulate, *arguments, **options).result()

        yield in_a_thread if request.param == "thread" else dvrp.simulate
    assert signal.getsignal(signal.SIGINT) is handler and set(threading.enumerate()) <= threads


def on(*systems):
    return pytest.mark.parametrize("simulate", systems, indirect=True)


def busy(state, seconds=LONG):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with suppress(Exception):
            sum(range(1000))
    Path("finished").touch()
    return {}


@on("windows", "posix")
def test_python_code_is_interrupted(simulate):
    result = simulate(instance(), busy, timeout=0.05)
    assert TIMED_OUT in result.stopped and not result.interrupted and not Path("finished").exists()


@on("windows", "posix")
def test_a_policy_is_interrupted_while_it_looks_ahead(simulate):
    def looks_ahead(state):
        dvrp.simulate(instance(), busy)
        return busy(state)

    result = simulate(instance(), looks_ahead, timeout=0.2)
    assert TIMED_OUT in result.stopped and not result.interrupted and not Path("finished").exists()


@on("windows", "thread", "posix")
def test_a_late_answer_is_refused(simulate):
    def stubborn(state):
        with suppress(BaseException):
            busy(state, 0.5)
        return {"reject": list(state.undecided)}

    assert TIMED_OUT in simulate(instance(), stubborn, timeout=0.05).stopped


@pytest.mark.parametrize("kind", ["exec", "icaps", "dvrpsim"])
@on("windows", "thread", "posix")
def test_a_program_is_killed_with_the_child_that_holds_its_output(simulate, kind):
    command = join_command(["sh", "-c", f"(sleep {LONG}; touch finished) & echo $! > child; wait"])
    result = simulate(instance(), f"{kind}:{command}", timeout=0.5)
    assert TIMED_OUT in result.stopped and not result.interrupted
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int(Path("child").read_text()))
        while child.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.01)
    assert not Path("finished").exists()


@on("windows", "thread")
def test_a_policy_in_time_is_left_alone(simulate):
    assert simulate(instance(p={"release": 1}), "greedy", timeout=1e8).report.conforms
    assert "ZeroDivisionError" in simulate(instance(), lambda state: 1 / 0, timeout=LONG).stopped
    crashing = join_command([sys.executable, "-S", "-c", "raise SystemExit(7)"])
    assert "status 7" in simulate(instance(), f"exec:{crashing}").stopped


@on("windows", "posix")
def test_ctrl_c_is_no_timeout(simulate, cli):
    Path("impatient.py").write_text("import signal\ndef decide(state): signal.raise_signal(signal.SIGINT)")
    Path("i.json").write_bytes(msgspec.json.encode(instance()))
    assert cli("simulate", "i.json", "--policy", "impatient.py:decide", "--timeout", LONG).code == 130
