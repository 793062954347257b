"""Ends a process when its parent ends, even by `kill -9`.

The parent holds the writing end of a pipe and never writes. The system closes it when the parent dies, and then sends
the signal that was asked for at the reading end. No Python has to run for that, so a child that is busy ends too.
"""

import os
import signal
import subprocess
import sys
import weakref
from typing import Any


def kill_when_closed(reading_end: int, target: int) -> None:
    """`target` is a process, or the negative of a process group. Only Linux can do this."""
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(reading_end, fcntl.F_SETOWN, target)
        fcntl.fcntl(reading_end, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(reading_end, fcntl.F_SETFL, fcntl.fcntl(reading_end, fcntl.F_GETFL) | os.O_ASYNC)


def start_tied(words: list[str], **streams: Any) -> "subprocess.Popen[bytes]":
    """A program in a process group of its own, which does not outlive us."""
    if sys.platform != "linux":
        return subprocess.Popen(words, start_new_session=True, **streams)
    reading_end, writing_end = os.pipe()
    try:
        process = subprocess.Popen(words, start_new_session=True, pass_fds=[reading_end], **streams)
        kill_when_closed(reading_end, -process.pid)
    except BaseException:
        os.close(writing_end)
        raise
    finally:
        os.close(reading_end)
    weakref.finalize(process, os.close, writing_end)
    return process
