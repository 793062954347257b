"""Tells which classic format an instance file has, and applies the user's options to it."""

import os
from itertools import islice
from pathlib import PurePath
from types import ModuleType

from dvrp.formats.files.compression import plain_name
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance
from dvrp_model.log.errors import InputError

from . import cordeau, li_lim, solomon, vrplib
from .benchmark import DIMACS, EXACT, MOST_VEHICLES, NEAREST, Benchmark, Rounding
from .lines import first_lines, lines_of

OPTIONS = ReadingOptions(
    "Classic benchmarks",
    own={"vehicles": "the size of the fleet", "rounding": "each leg is exact, a whole number, or cut to one decimal"},
)
#: By the value of `--rounding`.
ROUNDINGS = {"none": EXACT, "nearest": NEAREST, "dimacs": DIMACS}


def _format_of(file: File | None) -> ModuleType | None:
    start = [] if file is None else list(islice(first_lines(file), 30))
    return next((format for format in (vrplib, solomon, li_lim, cordeau) if format.detect(start)), None)


def detect(source: Source) -> bool:
    return _format_of(source.only()) is not None


def read(source: Source, settings: Settings) -> Instance:
    benchmark = read_benchmark(source)
    vehicles = fleet_of(benchmark, settings) or max(1, len(benchmark.customers()))
    return benchmark.instance(rounding=roundings_of(benchmark, settings)[0], vehicles=vehicles)


def read_benchmark(source: Source) -> Benchmark:
    file = source.one()
    if not file.head:
        raise InputError("the file is empty", file.label)
    if (format := _format_of(file)) is None:
        raise InputError("not an instance in the format of Li and Lim, Solomon, VRPLIB or Cordeau", file.label, 1)
    lines = lines_of(file)
    if not format.detect([line.text for line in lines[:30]]):
        raise InputError("the lines of the file end in different ways; save it again", file.label, 1)
    benchmark: Benchmark = format.read(lines, PurePath(plain_name(file.base)).stem)
    return benchmark


def named_benchmark(log: Source, settings: Settings) -> Benchmark:
    """The one that `--instance` names for a log."""
    if not isinstance(settings.instance, str | os.PathLike):
        raise InputError("this log does not hold its instance: name the benchmark's file with --instance", log.name)
    with Source(settings.instance) as source:
        return read_benchmark(source)


def fleet_of(benchmark: Benchmark, settings: Settings) -> int | None:
    """None if it has no limit."""
    if settings.vehicles is None:
        return benchmark.vehicles
    if not isinstance(settings.vehicles, int) or not 1 <= settings.vehicles <= MOST_VEHICLES:
        raise InputError(f"vehicles must be a whole number from 1 to {MOST_VEHICLES:,}, not {settings.vehicles}")
    return settings.vehicles


def roundings_of(benchmark: Benchmark, settings: Settings) -> tuple[Rounding, ...]:
    """Those that may be meant, the likeliest first."""
    if settings.rounding is None:
        return benchmark.roundings
    if settings.rounding not in ROUNDINGS:
        raise InputError(f'the rounding is none, nearest or dimacs, not "{settings.rounding}"')
    if benchmark.matrix is not None and settings.rounding != "none":
        raise InputError("its distances are stated, and are not rounded; leave out --rounding", benchmark.name)
    return (ROUNDINGS[settings.rounding],)
