"""Finds the files of a run. FleetPy's `data` folder lies some folders above them."""

from glob import escape

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.kit.side_files import at_most_one, exactly_one

#: FleetPy writes to studies/STUDY/results/SCENARIO.
ABOVE = ["../" * count for count in range(5)]


def result(source: Source, name: str) -> File | None:
    return at_most_one(source, source.find(escape(name)), "runs")


def required(source: Source, name: str) -> File:
    return exactly_one(source, source.find(escape(name)), name, "runs")
