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
#: A spreadsheet may have put a title above the headings.
_TOP_ROWS = 10
_BLOCK = 1 << 16


def _places_of_headings(file: File) -> list[bytes]:
    """Parquet has them in plain text at its end."""
    if is_parquet(file):
        with file.peek() as stream:
            return [b"".join(deque(iter(partial(stream.read, _BLOCK), b""), maxlen=2))]
    return [row for row in file.head.splitlines()[:_TOP_ROWS] if not re.search(rb"[<{=]", row)]


def _has_headings(text: bytes) -> bool:
    words = {word.decode().lower() for word in re.findall(rb"[A-Za-z_]{4,}", text)}
    words |= {word.rpartition("_")[2] for word in words}
    return any(words.issuperset(map(str.lower, headings)) for headings in _HEADINGS)


def is_table(file: File) -> bool:
    with suppress(InputError):  # a folder may hold anything
        return any(map(_has_headings, _places_of_headings(file)))
    return False


def refuse_tables(files: Iterable[File], label: str) -> None:
    if tables := list(filter(is_table, files)):
        forms = " and ".join(sorted({"Parquet" if is_parquet(file) else "CSV" for file in tables}))
        how = "let SUMO write XML: name its outputs FILE.xml, and leave out --output.format"
        raise InputError(f"SUMO's {forms} output is not read ({names(file.name for file in tables)}); {how}", label)
