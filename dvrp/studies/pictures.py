"""A study's picture: by matplotlib where that is installed, and else as plain SVG."""

from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written

from . import plain_svg
from .statistics import Row
from .study import Study


def check_name(out: PathLike) -> None:
    """Before the runs, which may take hours."""


def write(study: Study, rows: list[Row], out: PathLike, *protected: object) -> None:
    with written(out, *protected) as stream:
        stream.write(plain_svg.svg(study, rows))


def figure(name, confidence, baseline, rows, out):
    pass
