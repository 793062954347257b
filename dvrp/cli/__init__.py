"""The `dvrp` command."""

import gc
import os
import sys

from dvrp.host.resources import lack_of
from dvrp_model.log.errors import InputError

from .printing.streams import pipe_safe_streams
from .printing.terminal import UNREADABLE, complain

CLOSED_PIPE = 141  # as a shell reports a program that SIGPIPE has ended


def _status(arguments: list[str]) -> int | str | None:
    """Run a command, and turn however it ends into an exit status."""
    try:
        from .app import make_app

        make_app(arguments[0] if arguments else None)(arguments, prog_name="dvrp")
    except SystemExit as end:
        return end.code
    except KeyboardInterrupt:
        return 130
    except InputError as error:
        cause = str(error)
    except Exception as error:  # Python would exit with 1, which means `violates`
        if lack := lack_of(error):
            cause = f"no verdict: {lack}"
        elif os.environ.get("DVRP_DEBUG"):
            raise
        else:
            cause = f"internal error, no verdict: {type(error).__name__}: {error} (DVRP_DEBUG=1 shows where)"
    else:
        return 0
    complain(cause)  # only here, where the memory of the failed work is free again
    return UNREADABLE


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # events are many and hold no cycles
    with pipe_safe_streams() as failures:
        status = _status(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
        if failures and not isinstance(failures[0], BrokenPipeError):
            complain(f"standard output cannot be written: {failures[0].strerror}")
            status = UNREADABLE
        elif failures:
            status = CLOSED_PIPE
    sys.exit(status)
