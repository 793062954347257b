"""Other programs: started without a shell, and ended together with whatever they have started."""

import os
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress
from typing import Any

import msgspec

from dvrp_model import Action, State
from dvrp_model.describe import describe_state
from dvrp_model.log import InputError

from ..formats import jsontext
from ..formats.text import MAX_LINE
from ..simulator.stops import Stop

PROTOCOL = "dvrp-policy/1"


def command_words(command: str) -> list[str]:
    try:
        words = shlex.split(command, posix=os.name != "nt")
    except ValueError as error:
        raise InputError(f'the command "{command}" cannot be split into words: {error}') from None
    if not words or shutil.which(words[0]) is None:
        raise InputError(f'there is no program "{words[0] if words else ""}" to run')
    return words


def start(words: list[str], *, talk: bool = False) -> "subprocess.Popen[bytes]":
    """Its standard error is the user's."""
    try:
        stdin = subprocess.PIPE if talk else subprocess.DEVNULL
        return subprocess.Popen(words, stdin=stdin, stdout=subprocess.PIPE, start_new_session=True)
    except OSError as error:
        raise InputError(f'the program "{words[0]}" cannot be started: {error.strerror}') from None


def end(process: "subprocess.Popen[bytes]", grace: float = 0.0) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        if process.stdin is not None:
            process.stdin.close()
        process.wait(grace)
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
    process.wait()
    if process.stdout is not None:
        process.stdout.close()


def run_once(words: list[str]) -> bytes:
    """The end of what a program prints. It must exit with 0."""
    process, printed = start(words), b""
    try:
        assert process.stdout is not None
        while data := process.stdout.read(1 << 16):
            printed = printed[-(1 << 20) :] + data
        if code := process.wait():
            raise Stop(f"the policy crashed: {words[0]} exited with status {code}")
        return printed
    finally:
        end(process)


class JsonLinesProgram:
    """One process for the whole run: a line with the state goes in, and a line with the action comes out."""

    def __init__(self, command: str, seed: int) -> None:
        self._process, self._seed, self._number = start(command_words(command), talk=True), seed, 0

    def decide(self, state: State) -> Action:
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        self._number += 1
        message: dict[str, Any] = {"decision": self._number, "state": describe_state(state), "orders": dict(state.open)}
        if self._number == 1:
            message |= {"protocol": PROTOCOL, "instance": state.problem.instance, "seed": self._seed}
        with suppress(BrokenPipeError):  # what it printed, or its exit status, says more
            process.stdin.write(msgspec.json.encode(message) + b"\n")
            process.stdin.flush()
        while (line := process.stdout.readline(MAX_LINE)).isspace():
            pass
        if not line:
            end(process, 1.0)
            raise Stop(f"the policy crashed: its program ended with status {process.returncode} and no answer")
        try:
            action: Action = jsontext.decode(line, Action, None, 0)
            return action
        except InputError as error:
            shown = line[:100].decode(errors="replace").strip()
            raise Stop(f"the policy's answer is not an action: {error.cause}; it printed: {shown}") from None

    def close(self) -> None:
        end(self._process, 1.0)
