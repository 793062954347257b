"""The commands as typer knows them."""

from importlib import import_module
from typing import Annotated

import typer

from dvrp._version import __version__
from dvrp.host.user_code import refusing_exit

from .help import GroupedCommand

#: Each command's module and function. A run loads only its own, which keeps the start short.
COMMANDS = {
    "validate": "validate:validate",
    "audit": "validate:audit",
    "complete": "complete:complete",
    "inspect": "inspect:inspect",
    "simulate": "simulate:simulate",
    "generate": "simulate:generate",
    "experiment": "experiment:experiment",
    "replay": "replay:replay",
    "explain": "replay:explain",
    "diff": "replay:diff",
    "what-if": "simulate:what_if",
    "table": "replay:table",
    "plot": "replay:plot",
    "import": "store:import_",
    "export": "store:export",
    "runs": "store:runs",
    "delete": "store:delete",
    "explore": "assurance:explore",
    "certify": "assurance:certify",
    "verify": "verify:verify",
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
    """The application with the command `only`, or with all of them if that names none."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_dvrp)
    for name, home in COMMANDS.items():
        if only == name or only not in COMMANDS:
            module, _, function = home.partition(":")
            command = getattr(import_module(f"{__package__}.{module}"), function)
            app.command(name, cls=GroupedCommand)(refusing_exit()(command))
    return app
