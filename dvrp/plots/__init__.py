"""Figures of runs and studies. matplotlib is slow to load, so that is done only when one is drawn."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written
from dvrp_model.log.errors import InputError
from dvrp_model.values import kind_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dvrp._replay import Layout, Timelines

FORMATS = ("png", "svg", "pdf")


def check(out: PathLike | None) -> None:
    """Refuse a wrong name for a figure's file at once, and not after the work."""
    if out is not None and not isinstance(out, str | os.PathLike):
        raise InputError(f"out takes the name of a file, not {kind_of(out)}")
    if out is not None and _format(out) not in FORMATS:
        raise InputError("a plot's name ends in .png, .svg or .pdf", os.fspath(out))


def save(figure: "Figure", out: PathLike | None, *protected: object) -> "Figure":
    """Writes the figure, unless `out` is None. `protected` are inputs that must not be overwritten."""
    check(out)
    if out is not None:
        from .figures import as_bytes

        data = as_bytes(figure, _format(out))
        with written(out, *protected) as stream:
            stream.write(data)
    return figure


def timeline_figure(timelines: "Timelines", faults: Sequence[tuple[int, str | None]]) -> "Figure":
    """Each vehicle's phases and load over time. `faults` are the step and the vehicle of each violation."""
    from .timeline import draw

    return draw(timelines, faults)


def routes_figure(timelines: "Timelines", layout: "Layout") -> "Figure":
    from .routes import draw

    return draw(timelines, layout)


def study_figure(name: str, confidence: float, baseline: str, rows: Sequence[dict[str, Any]]) -> "Figure":
    """The means and the paired differences in the rows of `dvrp.studies.statistics.compare`."""
    from .study import draw

    return draw(name, confidence, baseline, rows)


def _format(out: PathLike) -> str:
    return Path(out).suffix.lower().removeprefix(".")
