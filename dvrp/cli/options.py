"""Options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any, Literal

from typer import Argument, Option

from dvrp.formats.settings import Settings

RunName = Annotated[str, Argument(metavar="RUN", help="A stored run's name, or a log's path.")]
Db = Annotated[
    str | None, Option("--db", help="The store: a file or an SQLAlchemy URL. [default: DVRP_DB, or dvrp.db]")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Tolerance = Annotated[float, Option(help="Times that differ by no more than this are equal.")]
Ignore = Annotated[list[str] | None, Option(metavar="ID", help="Waive a rule; the report says so. Repeatable.")]
Rules = Annotated[list[str] | None, Option("--rule", metavar="MODULE:NAME", help="Add a rule of your own. Repeatable.")]
Jobs = Annotated[int | None, Option("--jobs", "-j", min=1, help="Processes at a time. [default: one for each core]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")]


def _option(kind: Any, help: str, *names: str, **more: Any) -> Any:
    return Annotated[kind | None, Option(*names, help=help, **more)]


#: The fields of `Settings` as options.
_OF_INSTANCES = {
    "constraints": _option(list[str], "Switch an optional rule on. Repeatable.", "--constraint", metavar="ID"),
    "vehicles": _option(int, "Same-day and restaurant benchmarks: the size of the fleet.", min=1),
    "realisation": _option(int, "Restaurant benchmark: which day of the file. [default: the first]"),
    "encoding": _option(str, "Tables: the code page of a file that is not UTF-8."),
    "decimal": _option(Literal[".", ","], "Tables: the decimal mark, where numbers leave it open."),
}
_OF_LOGS = {
    "format": _option(str, "The log's format, if it is not to be detected."),
    "instance": _option(str, "The instance, where the log lacks it.", metavar="PATH"),
    **_OF_INSTANCES,
    "fleet": _option(
        list[str], "MATSim: a fleet file. FleetPy: the folder of vehicle types. Repeatable.", metavar="PATH"
    ),
    "network": _option(str, "MATSim: the network, if it is not beside the events.", metavar="PATH"),
    "capacity": _option(str, "Tables: every vehicle's capacity, such as 4 or persons=4,parcels=8."),
    "speed": _option(float, "Tables: the top speed; km/h for degrees and clock times, else per unit of time."),
    "metric": _option(Literal["euclidean", "manhattan"], "Tables: the distance between x and y. [default: euclidean]"),
    "columns": _option(list[str], "Tables: which column has a role. Repeatable.", "--column", metavar="ROLE=HEADING"),
    "event_names": _option(list[str], "Tables: what an event is called. Repeatable.", "--event", metavar="WORD=KIND"),
    "mapping": _option(str, "Tables: a TOML or JSON file with these options.", metavar="FILE"),
    "day_starts": _option(str, "Tables: times of day before this one are of the next day.", metavar="HH:MM"),
    "dates": _option(Literal["day-first", "month-first"], "Tables: how to read 01/02/2026."),
    "timezone": _option(str, "Tables: the zone of dates that have none."),
    "sheet": _option(str, "Tables: the sheet of a workbook. [default: the first that fits]"),
}

Command = Callable[..., None]


def _with_settings(shared: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these options, which it gets as one `settings`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_settings(**given: Any) -> None:
            values = {name: given.pop(name) for name in shared}
            chosen: dict[str, Any] = {
                k: tuple(v) if isinstance(v, list) else v for k, v in values.items() if v is not None
            }
            command(settings=Settings(**chosen), **given)

        only = inspect.Parameter.KEYWORD_ONLY
        own = [p.replace(kind=only) for p in inspect.signature(command).parameters.values() if p.name != "settings"]
        parameters = own + [
            inspect.Parameter(name, only, default=None, annotation=kind) for name, kind in shared.items()
        ]
        with_settings.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_settings.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_settings

    return decorate


reads_instances = _with_settings(_OF_INSTANCES)
reads_logs = _with_settings(_OF_LOGS)
