"""The `dvrp` command."""

import gc
import os
import sys

from dvrp.host.resources import lack_of
from dvrp_model.log.errors import InputError

from .printing.outlets import outlets
from .printing.terminal import UNREADABLE, complain

CLOSED_PIPE = 141  # as a shell reports a program that SIGPIPE has ended


def _run(arguments: list[str]) -> None:
    logs = [each for each in arguments[1:] if each != "--json"]
    if arguments[:1] == ["validate"] and logs and not any(each.startswith("-") and each != "-" for each in logs):
        # Setting up typer takes longer than checking a small log, and the commonest call has nothing to parse.
        from dvrp.verdicts.many_logs import Check

        from .printing.results import judge_logs

        sys.exit(judge_logs(logs, Check(), json="--json" in arguments))
    from .app import make_app

    make_app(arguments[0] if arguments else None)(arguments, prog_name="dvrp")


def _status(arguments: list[str]) -> int | str | None:
    try:
        _run(arguments)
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
    with outlets() as failures:
        status = _status(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
        if failures and not isinstance(failures[0], BrokenPipeError):
            complain(f"standard output cannot be written: {failures[0].strerror}")
            status = UNREADABLE
        elif failures:
            status = CLOSED_PIPE
    sys.exit(status)
