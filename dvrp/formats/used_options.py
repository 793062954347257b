"""Which reading options each format uses. Any other is refused, since passing over it in silence would mislead."""

import os
from collections.abc import Collection
from importlib import import_module
from typing import Any

from dvrp_model.log.errors import InputError

from .files.rows import is_workbook
from .files.source import Source
from .instances import FORMATS

_ROWS = ("encoding", "decimal", "sheet")
_TIMES = ("dates", "timezone", "day_starts")
_FLEET_SIZE_AND_DAY = ("vehicles", "realisation")

#: By `Settings` field. A format that is not listed uses none.
OF_LOGS: dict[str, tuple[str, ...]] = {
    "dvrpsim": ("instance",),
    "dvrpsim-decisions": ("instance",),
    "icaps": ("instance",),
    "mdrp": ("instance", *_ROWS),
    "euro-neurips": ("instance", "seed", "static"),
    "classic": ("instance",),
    "matsim": ("fleet", "network"),
    "matsim-legs": ("fleet", "capacity", *_ROWS),
    "sumo": ("fleet", "network"),
    "ridepy": ("instance",),
    "fleetpy": ("fleet", "network", *_ROWS),
    "table": (
        *("instance", *_ROWS, *_TIMES, "time_unit", "rounded", "aboard"),
        *("capacity", "speed", "metric", "columns", "event_names", "mapping"),
    ),
}
OF_INSTANCES: dict[str, tuple[str, ...]] = {
    "icaps": _ROWS,
    "same_day": (*_ROWS, "vehicles"),
    "restaurant": (*_ROWS, *_FLEET_SIZE_AND_DAY),
    "mdrp": _ROWS,
    "classic": ("vehicles", "rounding"),
}
#: These demand nothing of a log that has no use for them, so one call may mix it with logs that have.
WHERE_THEY_FIT = frozenset([*_ROWS, *_TIMES, *_FLEET_SIZE_AND_DAY, "rounding"])
#: These name files, which may move.
PATHS = frozenset(["instance", "mapping", "fleet", "network"])

_FLAGS = {"columns": "--column", "event_names": "--event"}


def flag(option: str) -> str:
    return _FLAGS.get(option, f"--{option.replace('_', '-')}")


def can_be_read_twice(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path) != "-" and (os.path.isfile(path) or os.path.isdir(path))


def used_by_log(format: str, source: Source, stated: dict[str, Any]) -> set[str]:
    """Those of the stated options that a log of a built-in format uses, itself or for its instance."""
    used = _used(("format", "constraints", *OF_LOGS.get(format, ())), source, stated)
    if "instance" not in used or format == "euro-neurips":  # whose rules fix the fleet and the distances
        return used
    return used | used_by_instance(stated["instance"], stated)


def used_by_instance(instance: Any, stated: dict[str, Any]) -> set[str]:
    if not isinstance(instance, str | os.PathLike) or WHERE_THEY_FIT.isdisjoint(stated):
        return set()
    if not can_be_read_twice(instance):
        return {option for options in OF_INSTANCES.values() for option in options}
    with Source(instance) as source:
        for format in FORMATS:
            if import_module(f"{__package__}.{format}.instance").detect(source):
                return _used(OF_INSTANCES.get(format, ()), source, stated)
    return set(WHERE_THEY_FIT)  # reading it will say what is wrong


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
        "instances": [format.replace("_", "-") for format, options in OF_INSTANCES.items() if option in options],
    }
    return " and for ".join(f"{' and '.join(formats)} {kind}" for kind, formats in kinds.items() if formats)
