"""Options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Literal

from typer import Argument, Option

from dvrp.formats.settings import Settings
from dvrp.verdicts.criteria import Criteria

from .help import DECLARED

RunName = Annotated[str, Argument(metavar="RUN", help="A stored run's name, or a log's path.")]
Db = Annotated[
    str | None, Option("--db", help="The store: a file or an SQLAlchemy URL. [default: DVRP_DB, or dvrp.db]")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Verbose = Annotated[bool, Option("--verbose", help="List every rule and every metric in the report.")]
Tolerance = Annotated[float, Option(help="Times that differ by no more than this are equal.")]
Rules = Annotated[list[str] | None, Option("--rule", metavar="MODULE:NAME", help="Add a rule of your own. Repeatable.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", min=1, help="Processes at a time. [default: one for each core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")]


def _option(kind: Any, help: str, *names: str, **more: Any) -> Any:
    return Annotated[kind | None, Option(*names, help=help, **more)]


def _declared(kind: Any, *names: str, after: str = "", **more: Any) -> Any:
    """An option whose meaning and group are declared by the readers that use it. `after` ends its help."""
    return _option(kind, after, *names, rich_help_panel=DECLARED, **more)


Rounding = Annotated[
    Literal["none", "nearest", "dimacs"] | None, Option(help="[default: by the files]", rich_help_panel=DECLARED)
]
Dynamism = Annotated[
    float | None,
    Option(min=0, max=1, metavar="SHARE", help="Classic benchmarks: release this share of the orders during the run."),
]

#: The fields of `Settings` as options.
_OF_INSTANCES = {
    "constraints": _option(list[str], "Switch an optional rule on. Repeatable.", "--constraint", metavar="ID"),
    "vehicles": _declared(int, min=1),
    "realisation": _declared(int, after="[default: the first]"),
    "rounding": Rounding,
    "encoding": _declared(str),
    "decimal": _declared(Literal[".", ","]),
}
_OF_LOGS = {
    "format": _option(str, "The log's format, if it is not to be detected, or FILE.py:NAME for a reader of yours."),
    "instance": _option(str, "The instance, where the log lacks it.", metavar="PATH"),
    **_OF_INSTANCES,
    "seed": _declared(int, after="[default: 1]", min=0),
    "static": _declared(bool, "--static"),
    "fleet": _declared(list[str], after="Repeatable.", metavar="PATH"),
    "network": _declared(str, after="A system's own is needed only if it is not found.", metavar="PATH"),
    "capacity": _declared(str),
    "speed": _declared(str),
    "time_unit": _declared(str, metavar="ms|s|min|h|d|hhmm"),
    "rounded": _declared(str, metavar="STEP"),
    "aboard": _declared(bool, "--aboard"),
    "metric": _declared(Literal["euclidean", "manhattan"], after="[default: euclidean]"),
    "columns": _declared(list[str], "--column", after="Repeatable.", metavar="ROLE=HEADING"),
    "event_names": _declared(list[str], "--event", after="Repeatable.", metavar="WORD=KIND"),
    "mapping": _declared(str, metavar="FILE"),
    "day_starts": _declared(str, metavar="HH:MM"),
    "time_format": _declared(str, metavar="PATTERN"),
    "dates": _declared(Literal["day-first", "month-first"]),
    "timezone": _declared(str),
    "sheet": _declared(str, after="[default: the first that fits]"),
}

#: The fields of `Criteria` as options.
_OF_VERDICTS = {
    "ignore": _option(list[str], "Waive a rule; the report says so. Repeatable.", metavar="ID"),
    "require": _option(list[str], "The verdict is incomplete if this rule is unchecked. Repeatable.", metavar="RULE"),
    "strict": _option(bool, "Switch on each optional rule whose limit the log states.", "--strict/--no-strict"),
    "claims": _option(list[str], "Hold a figure to the log's events. Repeatable.", "--claim", metavar="METRIC=VALUE"),
    "rules": Rules,
    "tolerance": _option(float, "Times that differ by no more than this are equal. [default: as stored, or 1e-06]"),
}

Command = Callable[..., None]


def _bundled(parameter: str, bundle: Callable[..., object], options: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, which it gets as one parameter. An option of its own goes first."""

    def decorate(command: Command) -> Command:
        shared = {name: kind for name, kind in options.items() if name not in inspect.signature(command).parameters}

        @wraps(command)
        def with_bundle(**given: Any) -> None:
            values = {name: given.pop(name) for name in shared}
            chosen = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items() if v is not None}
            command(**{parameter: bundle(**chosen)}, **given)

        only = inspect.Parameter.KEYWORD_ONLY
        own = [p.replace(kind=only) for p in inspect.signature(command).parameters.values() if p.name != parameter]
        parameters = own + [
            inspect.Parameter(name, only, default=None, annotation=kind) for name, kind in shared.items()
        ]
        with_bundle.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_bundle.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_bundle

    return decorate


reads_instances = _bundled("settings", Settings, _OF_INSTANCES)
reads_logs = _bundled("settings", Settings, _OF_LOGS)
judges = _bundled("criteria", Criteria, _OF_VERDICTS)
