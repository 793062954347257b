"""The options of reading. Each reader declares those that it uses, and any other is refused.

Passing over an option in silence would mislead. An option goes by the name of its field in `Settings`.
"""

import os
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from msgspec import Struct, field

from dvrp_model.log.errors import InputError

from .built_in import BUILT_IN, INSTANCE_FORMATS, instance_reader, log_reader
from .files.rows import is_workbook
from .files.source import Source


class ReadingOptions(Struct, frozen=True):
    """The options that a reader uses.

    `own` are those that it explains, each with its meaning for this format. A command's help shows them in the `group`,
    after the format's `title`. `common` are those that mean the same everywhere, such as `instance` and `ROW_OPTIONS`.
    An instance that is named may use further options, unless the format `fixes_instance`.
    """

    title: str = ""
    own: dict[str, str] = field(default_factory=dict)
    common: tuple[str, ...] = ()
    group: str = "Reading"
    fixes_instance: bool = False

    def names(self) -> tuple[str, ...]:
        return (*self.own, *self.common)


#: How a table was saved. Every reader of rows takes these.
ROW_OPTIONS = ("encoding", "decimal", "sheet")
#: These demand nothing of a log that has no use for them, so one call may mix it with logs that have.
WHERE_THEY_FIT = frozenset([*ROW_OPTIONS, "dates", "timezone", "day_starts", "vehicles", "realisation", "rounding"])
#: These name files, which may move.
PATHS = frozenset(["instance", "mapping", "fleet", "network"])

_FLAGS = {"columns": "--column", "event_names": "--event"}


class _OptionsOfLogs(Mapping[str, tuple[str, ...]]):
    """What the reader of each built-in format declares. Looking one up loads only that reader."""

    def __getitem__(self, format: str) -> tuple[str, ...]:
        options: ReadingOptions = log_reader(format).options
        return options.names()

    def __iter__(self) -> Iterator[str]:
        return iter(BUILT_IN)

    def __len__(self) -> int:
        return len(BUILT_IN)


OF_LOGS = _OptionsOfLogs()


def declarations() -> list[ReadingOptions]:
    """Those of all built-in readers, of logs and of instances."""
    of_logs = [log_reader(format).options for format in BUILT_IN]
    return of_logs + [instance_reader(format).OPTIONS for format in INSTANCE_FORMATS]


def flag(option: str) -> str:
    return _FLAGS.get(option, f"--{option.replace('_', '-')}")


def can_be_read_twice(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path) != "-" and (os.path.isfile(path) or os.path.isdir(path))


def used_by_log(format: str, source: Source, stated: dict[str, Any]) -> set[str]:
    """Those of the stated options that a log of a built-in format uses, itself or for its instance."""
    used = _used(("format", "constraints", *OF_LOGS[format]), source, stated)
    if "instance" not in used or log_reader(format).options.fixes_instance:
        return used
    return used | used_by_instance(stated["instance"], stated)


def used_by_instance(instance: Any, stated: dict[str, Any]) -> set[str]:
    if not isinstance(instance, str | os.PathLike) or WHERE_THEY_FIT.isdisjoint(stated):
        return set()
    if not can_be_read_twice(instance):
        return {option for format in INSTANCE_FORMATS for option in _of_instances(format)}
    with Source(instance) as source:
        for format in INSTANCE_FORMATS:
            if instance_reader(format).detect(source):
                return _used(_of_instances(format), source, stated)
    return set(WHERE_THEY_FIT)  # reading it will say what is wrong


def _of_instances(format: str) -> tuple[str, ...]:
    options: ReadingOptions = instance_reader(format).OPTIONS
    return options.names()


def _used(options: Collection[str], source: Source, stated: dict[str, Any]) -> set[str]:
    used = stated.keys() & options
    if "sheet" in used and not any(map(is_workbook, source.files.values())):
        used.remove("sheet")
    return used


def refuse_unused(stated: Collection[str], used: Collection[str], by: str, name: str | None) -> None:
    for option in stated:
        if option not in used:
            raise InputError(f"the option {option} is for {_users(option)}, not {by}; leave out {flag(option)}", name)


def _users(option: str) -> str:
    if option in ("sheet", "format"):
        return "workbooks" if option == "sheet" else "files"
    kinds = {
        "logs": [format for format, options in OF_LOGS.items() if option in options],
        "instances": [format.replace("_", "-") for format in INSTANCE_FORMATS if option in _of_instances(format)],
    }
    return " and for ".join(f"{' and '.join(formats)} {kind}" for kind, formats in kinds.items() if formats)
