"""The `dvrp` command."""

import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from dvrp_model.log import InputError

from .._version import __version__
from .terminal import UNREADABLE, complain

#: Each command's module and function. A run loads only its own, which keeps the start short.
COMMANDS = {
    "validate": "judge:validate",
    "audit": "judge:audit",
    "simulate": "simulate:simulate",
    "generate": "simulate:generate",
    "replay": "replay:replay",
    "explain": "explain:explain",
    "diff": "replay:diff",
    "what-if": "simulate:what_if",
    "table": "replay:table",
    "import": "runs:import_",
    "export": "runs:export",
    "runs": "runs:runs",
    "delete": "runs:delete",
    "rules": "reference:rules",
    "schema": "reference:schema",
    "demo": "demo:demo",
}


def _version(asked: bool) -> None:
    if asked:
        print(f"dvrp {__version__}")
        raise typer.Exit


def _dvrp(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check dynamic vehicle routing runs against a formal model. Start with `dvrp demo`."""


def make_app(only: str | None = None) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_dvrp)
    for name, home in COMMANDS.items():
        if only == name or only not in COMMANDS:
            module, _, function = home.partition(":")
            app.command(name)(getattr(import_module(f"{__name__}.{module}"), function))
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # events are many and hold no cycles
    try:
        make_app(arguments[0] if arguments else None)(arguments, prog_name="dvrp")
    except InputError as error:
        complain(str(error))
        sys.exit(UNREADABLE)
    except Exception as error:
        if os.environ.get("DVRP_DEBUG"):
            raise
        # Python would exit with 1, which means `violates`.
        complain(f"internal error, no verdict: {type(error).__name__}: {error} (DVRP_DEBUG=1 shows where)")
        sys.exit(UNREADABLE)
