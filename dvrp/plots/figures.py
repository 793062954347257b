"""What all figures share: their style, plain text, and how they become a file. None of it touches pyplot."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

#: Inches: the width of the text on a page.
WIDTH = 7.0
INK, QUIET, FAINT, ALARM, DARK_BLUE = "#1d2530", "#566170", "#d5dae1", "#c0262d", "#27476e"
#: Those of Okabe and Ito and of Tol, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255", "#999933", "#555555")

_STYLE: dict[Any, Any] = {
    **dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize", "legend.fontsize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), 7.5),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    **dict.fromkeys(("text.usetex", "axes.formatter.use_mathtext", "axes.formatter.useoffset"), False),
    "axes.formatter.limits": (-5, 8),
    "legend.handlelength": 1.4,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
}
#: Text stays text, in fonts that publishers take, and equal figures give equal bytes.
_IN_FILES: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "dvrp"}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


class NotebookFigure(Figure):
    """A figure that a notebook shows. It shows a plain one only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return as_bytes(self, "png", dpi=130)


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    with rc_context(_STYLE):
        figure = NotebookFigure(figsize=(width, height), layout="constrained")
        yield figure
        for text in figure.findobj(Text):  # an id with dollar signs is no formula
            text.set_parse_math(False)


def plain(text: str, most: int = 40) -> str:
    """An id as a label. A very long one keeps its start and its end, so that the figure keeps its room."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    return shown if len(shown) <= most else f"{shown[: most // 2]}…{shown[1 - most // 2 :]}"


def as_bytes(figure: Figure, format: str, dpi: int = 300) -> bytes:
    made = BytesIO()
    with rc_context(_STYLE | _IN_FILES):
        figure.savefig(made, format=format, dpi=dpi, metadata=_UNDATED[format])
    return made.getvalue()
