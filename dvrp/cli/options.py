"""Options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Argument, Option

from ..formats.reader import Settings

RunName = Annotated[str, Argument(metavar="RUN", help="A stored run's name, or a log's path.")]
Db = Annotated[
    str | None, Option("--db", help="The store: a file or an SQLAlchemy URL. [default: DVRP_DB, or dvrp.db]")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Tolerance = Annotated[float, Option(help="Times that differ by no more than this are equal.")]
Ignore = Annotated[list[str] | None, Option(metavar="ID", help="Waive a rule; the report says so. Repeatable.")]
Rules = Annotated[list[str] | None, Option("--rule", metavar="MODULE:NAME", help="Add a rule of your own. Repeatable.")]
Constraints = Annotated[
    list[str] | None, Option("--constraint", metavar="ID", help="Switch an optional rule on. Repeatable.")
]


def _settings(
    format: Annotated[str | None, Option(help="The log's format, if it is not to be detected.")] = None,
    instance: Annotated[str | None, Option(metavar="PATH", help="The instance, where the log lacks it.")] = None,
    constraint: Constraints = None,
) -> Settings:
    return Settings(format=format, instance=instance, constraints=tuple(constraint or ()))


def reads_logs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for reading logs, which it gets as one `settings`."""
    shared = inspect.signature(_settings).parameters

    @wraps(command)
    def with_settings(**given: Any) -> None:
        command(settings=_settings(**{name: given.pop(name) for name in shared}), **given)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "settings"]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values())]
    with_settings.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_settings.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_settings
