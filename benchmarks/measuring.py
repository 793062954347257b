"""Measures two pieces of work in turns, so that a busy machine slows both."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

Work = Callable[[], object]

# A child starts with its parent's peak, so a small process stands between this one and the measured one.
_PEAK = """
import resource, subprocess, sys
if subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode not in (0, 1):  # a verdict either way
    sys.exit("the command has failed")
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), used.ru_utime + used.ru_stime)
"""


class Ratio(NamedTuple):
    work: str
    against: str
    ours: float
    theirs: float
    target: float | None
    unit: str = "s"


def _environment() -> dict[str, str]:
    """An installed package is compiled, whatever this shell says about bytecode."""
    kept = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    return kept | {"PYTHONPYCACHEPREFIX": str(Path("bytecode").absolute())}


def command(*words: object, status: int = 0) -> Work:
    def run() -> None:
        done = subprocess.run([*map(str, words)], capture_output=True, env=_environment(), check=False)
        if done.returncode != status:
            sys.exit(f"{words} ended with status {done.returncode}:\n{(done.stdout + done.stderr).decode()[-2000:]}")

    return run


def dvrp(*words: object, status: int = 0) -> Work:
    return command(Path(sys.executable).with_name("dvrp"), *words, status=status)


def python(source: str, *words: object) -> Work:
    return command(sys.executable, "-c", source, *words)


def best_times(
    ours: Work, theirs: Work, rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> tuple[float, float]:
    """The least time of each: noise only ever adds."""

    def seconds(work: Work) -> float:
        start = clock()
        work()
        return clock() - start

    times = [(seconds(ours), seconds(theirs)) for _ in range(rounds)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


class Usage(NamedTuple):
    megabytes: float
    cpu_seconds: float
    seconds: float


def usage(*words: object) -> Usage:
    """Of one run of a command of dvrp."""
    measured, start = [sys.executable, "-m", "dvrp", *map(str, words)], time.perf_counter()
    megabytes, cpu_seconds = subprocess.check_output(
        [sys.executable, "-c", _PEAK, *measured], env=_environment()
    ).split()
    return Usage(float(megabytes), float(cpu_seconds), time.perf_counter() - start)


def peak_megabytes(*words: object) -> float:
    return usage(*words).megabytes
