"""The `dvrp` command."""

import gc
import os
import sys

from dvrp_model.partial.errors import InputError

from .printing.terminal import UNREADABLE, complain


def _run(arguments: list[str]) -> None:
    logs = [each for each in arguments[1:] if each != "--json"]
    if arguments[:1] == ["validate"] and logs and not any(each.startswith("-") and each != "-" for each in logs):
        # Setting up typer takes longer than checking a small log, and the commonest call has nothing to parse.
        from dvrp.verdicts.many_logs import Check

        from .printing.results import judge_logs

        sys.exit(judge_logs(logs, Check(), json="--json" in arguments))
    from .app import make_app

    make_app(arguments[0] if arguments else None)(arguments, prog_name="dvrp")


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # events are many and hold no cycles
    try:
        _run(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        complain(str(error))
        sys.exit(UNREADABLE)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except Exception as error:
        if os.environ.get("DVRP_DEBUG"):
            raise
        # Python would exit with 1, which means `violates`.
        complain(f"internal error, no verdict: {type(error).__name__}: {error} (DVRP_DEBUG=1 shows where)")
        sys.exit(UNREADABLE)
