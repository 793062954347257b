"""The readers that come with dvrp. Each is loaded only when it is needed, which keeps a command's start short."""

from importlib import import_module
from typing import Any

#: Name and module of each reader of logs, in the order in which they are tried. The module has a `READER`.
BUILT_IN = {
    "trace": "native.trace",
    "decisions": "native.decision_log",
    "dvrpsim": "dvrpsim.log",
    "dvrpsim-decisions": "dvrpsim.decision_pairs",
    "icaps": "icaps.log",
    "mdrp": "mdrp.log",
    "euro-neurips": "euro_neurips.log",
    "euro-neurips-protocol": "euro_neurips.protocol",
    "vroom-calls": "vroom.calls",
    "vroom": "vroom.log",
    "classic": "classic.log",
    "matsim": "matsim.log",
    "sumo": "sumo.log",
    "ridepy": "ridepy.log",
    "fleetpy": "fleetpy.log",
    "matsim-legs": "matsim.legs",
    "table": "table.log",
}
#: Folders with an `instance.py` that has `detect`, `read` and `OPTIONS`, in the order in which they are tried.
INSTANCE_FORMATS = ("native", "classic", "icaps", "same_day", "restaurant", "mdrp")


def log_reader(name: str) -> Any:
    return import_module(f"{__package__}.{BUILT_IN[name]}").READER


def instance_reader(name: str) -> Any:
    return import_module(f"{__package__}.{name}.instance")
