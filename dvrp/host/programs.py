"""Other programs: started without a shell, and ended together with whatever they have started."""

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from functools import partial

from dvrp.engine.stopping import Stop
from dvrp.engine.time_limit import kill_at_timeout
from dvrp_model.log.errors import InputError

from .commands import split_command
from .parent_death import popen_killed_with_parent


def command_words(command: str) -> list[str]:
    try:
        words = split_command(command)
    except ValueError as error:
        raise InputError(f'the command "{command}" cannot be split into words: {error}') from None
    return runnable(words)


def runnable(words: list[str]) -> list[str]:
    if not words or shutil.which(words[0]) is None:
        raise InputError(f'there is no program "{words[0] if words else ""}" to run')
    return words


def start(words: list[str], *, talk: bool = False) -> "subprocess.Popen[bytes]":
    """Start a program whose output we read, and with `talk` whose input we write. Its errors go to the user."""
    try:
        stdin = subprocess.PIPE if talk else subprocess.DEVNULL
        process = popen_killed_with_parent(words, stdin=stdin, stdout=subprocess.PIPE)
    except OSError as error:
        raise InputError(f'the program "{words[0]}" cannot be started: {error.strerror}') from None
    kill_at_timeout(process, partial(_kill, process))
    return process


def end(process: "subprocess.Popen[bytes]", grace: float = 0.0) -> None:
    """Close a program's input, wait up to `grace` seconds, and kill it with whatever it has started."""
    with suppress(OSError, subprocess.TimeoutExpired):
        if process.stdin is not None:
            process.stdin.close()
        process.wait(grace)
    _kill(process)
    process.wait()
    if process.stdout is not None:
        process.stdout.close()


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it has started, which would keep its output open."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.returncode is None:  # Windows has no groups to kill, and finds children only by a living parent
        import psutil  # type: ignore[import-untyped]

        with suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            for member in (parent, *parent.children(recursive=True)):
                with suppress(psutil.Error):
                    member.kill()
    with suppress(OSError):
        process.kill()


def run_once(words: list[str], *, success: bytes | None = None) -> bytes:
    """The end of what a program prints. It must exit with 0, or have printed the word for `success`."""
    process, printed = start(words), b""
    try:
        assert process.stdout is not None
        while data := process.stdout.read(1 << 16):
            printed = printed[-(1 << 20) :] + data
        if (code := process.wait()) and not (success and success in printed):
            raise Stop(f"the policy crashed: {words[0]} exited with status {code}")
        return printed
    finally:
        end(process)
