"""Tells SUMO's outputs in CSV and Parquet by their headings, so that no other reader takes them for its own."""

import re
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from dvrp.formats.files.file import File
from dvrp.formats.files.frames import is_parquet
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

#: Headings that only SUMO has together. `output.column-header` may put the names of elements before them.
_HEADINGS = (
    {"depart", "waitingTime", "timeLoss", "routeLength"},  # tripinfo
    {"initialPersons", "loadedPersons", "unloadedPersons"},  # stops
    {"clockBegin", "realTimeFactor"},  # statistics
    {"depart", "lines", "arrivalPos"},  # vehroute, by what its first record is
    {"depart", "lines", "started", "ended"},
    {"depart", "edges", "exitTimes"},
    {"depart", "edges", "replacedAtTime"},
    {"person_depart", "ride_lines"},
    {"vehicle_depart", "route_edges"},
    {"timestep_time", "vehicle_id"},  # positions
    {"meanTravelTime", "meanSpeedRelative"},  # summary
    {"sharingPersons", "absLoss"},  # dispatch
)
_HEADING_ROW = re.compile(rb"[\w\"][^\n<{]*")
_BLOCK = 1 << 16


def _words(file: File) -> list[bytes]:
    """Parquet has its headings in plain text at its end."""
    if is_parquet(file):
        with file.peek() as stream:
            text = b"".join(deque(iter(partial(stream.read, _BLOCK), b""), maxlen=2))
    else:
        text = row[0] if (row := _HEADING_ROW.match(file.head)) else b""
    return re.findall(rb"[A-Za-z_]{4,}", text)


def is_table(file: File) -> bool:
    with suppress(InputError):  # a folder may hold anything
        words = {word.decode() for word in _words(file)}
        words |= {word.rpartition("_")[2] for word in words}
        return any(headings <= words for headings in _HEADINGS)
    return False


def refuse_tables(files: Iterable[File], label: str) -> None:
    if tables := list(filter(is_table, files)):
        forms = " and ".join(sorted({"Parquet" if is_parquet(file) else "CSV" for file in tables}))
        how = "let SUMO write XML: name its outputs FILE.xml, and leave out --output.format"
        raise InputError(f"SUMO's {forms} output is not read ({names(file.name for file in tables)}); {how}", label)
