"""Ends a process when its parent ends, even by `kill -9`. Only Linux can do this.

The system itself sends the signal. No Python has to run for that, so a child that is busy in compiled code ends too.
"""

import os
import signal
import subprocess
import sys
import weakref
from typing import Any

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent_pid: int) -> None:
    """Have the calling process killed when the thread that started it, in the process `parent_pid`, ends."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent_pid:  # it has ended already
            os._exit(1)


def popen_killed_with_parent(words: list[str], **streams: Any) -> "subprocess.Popen[bytes]":
    """Start a program in a process group of its own, all of which is killed when this process ends.

    We hold the writing end of a pipe and never write. The system closes it when we die, and then sends the signal that
    was asked for at the reading end. Unlike `die_with_parent`, this also reaches what the program has started.
    """
    if sys.platform != "linux":
        return subprocess.Popen(words, start_new_session=True, **streams)
    import fcntl

    reading_end, writing_end = os.pipe()
    try:
        process = subprocess.Popen(words, start_new_session=True, pass_fds=[reading_end], **streams)
        fcntl.fcntl(reading_end, fcntl.F_SETOWN, -process.pid)  # a negative id names the group
        fcntl.fcntl(reading_end, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(reading_end, fcntl.F_SETFL, fcntl.fcntl(reading_end, fcntl.F_GETFL) | os.O_ASYNC)
    except BaseException:
        os.close(writing_end)
        raise
    finally:
        os.close(reading_end)
    weakref.finalize(process, os.close, writing_end)
    return process
