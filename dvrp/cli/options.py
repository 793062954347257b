"""Options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Literal

from typer import Argument, Option

from dvrp.formats.settings import Settings
from dvrp.verdicts.criteria import Criteria

RunName = Annotated[str, Argument(metavar="RUN", help="A stored run's name, or a log's path.")]
Db = Annotated[
    str | None, Option("--db", help="The store: a file or an SQLAlchemy URL. [default: DVRP_DB, or dvrp.db]")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Tolerance = Annotated[float, Option(help="Times that differ by no more than this are equal.")]
Rules = Annotated[list[str] | None, Option("--rule", metavar="MODULE:NAME", help="Add a rule of your own. Repeatable.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", min=1, help="Processes at a time. [default: one for each core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")]


def _option(kind: Any, help: str, *names: str, **more: Any) -> Any:
    return Annotated[kind | None, Option(*names, help=help, **more)]


Rounding = Annotated[
    Literal["none", "nearest", "dimacs"] | None,
    Option(
        help="Classic benchmarks: each leg is exact, a whole number, or cut to one decimal. [default: by the files]"
    ),
]
Dynamism = Annotated[
    float | None,
    Option(min=0, max=1, metavar="SHARE", help="Classic benchmarks: release this share of the orders during the run."),
]

#: The fields of `Settings` as options.
_OF_INSTANCES = {
    "constraints": _option(list[str], "Switch an optional rule on. Repeatable.", "--constraint", metavar="ID"),
    "vehicles": _option(int, "Same-day, restaurant and classic benchmarks: the size of the fleet.", min=1),
    "realisation": _option(int, "Restaurant benchmark: which day of the file. [default: the first]"),
    "rounding": Rounding,
    "encoding": _option(str, "Tables: the code page of a file that is not UTF-8."),
    "decimal": _option(Literal[".", ","], "Tables: the decimal mark, where numbers leave it open."),
}
_OF_LOGS = {
    "format": _option(str, "The log's format, if it is not to be detected."),
    "instance": _option(str, "The instance, where the log lacks it.", metavar="PATH"),
    **_OF_INSTANCES,
    "seed": _option(int, "EURO Meets NeurIPS: the controller's --instance_seed. [default: 1]", min=0),
    "static": _option(bool, "EURO Meets NeurIPS: the controller ran with --static.", "--static"),
    "fleet": _option(
        list[str],
        "MATSim: a fleet file. SUMO: a route or additional file. FleetPy: the folder of vehicle types. Repeatable.",
        metavar="PATH",
    ),
    "network": _option(
        str, "MATSim and SUMO: the network file. FleetPy: its folder. If it is not found.", metavar="PATH"
    ),
    "capacity": _option(str, "Tables: every vehicle's capacity, such as 4 or persons=4,parcels=8."),
    "speed": _option(str, "Tables: the top speed, such as 60km/h, 15m/s or 40mph, or a bare number."),
    "time_unit": _option(str, "Tables: the unit of numeric times and durations.", metavar="ms|s|min|h|d|hhmm"),
    "rounded": _option(str, "Tables: the step to which times were rounded, such as 15min; 0 if none.", metavar="STEP"),
    "aboard": _option(bool, "Tables: what is delivered with no pickup was on board at the start.", "--aboard"),
    "metric": _option(Literal["euclidean", "manhattan"], "Tables: the distance between x and y. [default: euclidean]"),
    "columns": _option(list[str], "Tables: which column has a role. Repeatable.", "--column", metavar="ROLE=HEADING"),
    "event_names": _option(
        list[str], "Tables: what an event or a status is called. Repeatable.", "--event", metavar="WORD=KIND"
    ),
    "mapping": _option(str, "Tables: a TOML or JSON file with these options.", metavar="FILE"),
    "day_starts": _option(str, "Tables: times of day before this one are of the next day.", metavar="HH:MM"),
    "dates": _option(Literal["day-first", "month-first"], "Tables: how to read 01/02/2026."),
    "timezone": _option(str, "Tables: the zone of dates that have none."),
    "sheet": _option(str, "Tables: the sheet of a workbook. [default: the first that fits]"),
}

#: The fields of `Criteria` as options.
_OF_VERDICTS = {
    "ignore": _option(list[str], "Waive a rule; the report says so. Repeatable.", metavar="ID"),
    "require": _option(list[str], "The verdict is incomplete if this rule is unchecked. Repeatable.", metavar="RULE"),
    "strict": _option(bool, "Switch on each optional rule whose limit the log states.", "--strict/--no-strict"),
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
