"""A study's picture: by matplotlib where that is installed, and else as plain SVG."""

from pathlib import Path

from dvrp import plots
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written

from . import plain_svg
from .statistics import Row
from .study import Study


def check_name(out: PathLike) -> None:
    """Before the runs, which may take hours."""
    if not _is_plain(out):
        plots.check(out)


def write(study: Study, rows: list[Row], out: PathLike, *protected: object) -> None:
    if _is_plain(out):
        with written(out, *protected) as stream:
            stream.write(plain_svg.svg(study, rows))
    else:
        plots.save(plots.study_figure(study.name, study.confidence, study.baseline, rows), out, *protected)


def _is_plain(out: PathLike) -> bool:
    return not plots.available() and Path(out).suffix.lower() == ".svg"
