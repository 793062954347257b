"""A study's table in cells, and those as Markdown and LaTeX. A label stays text in both.

A bundle holds both, and `verify` compares them line by line. To change them is to change the bundle's format.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dvrp_model.values import num

from .statistics import Row

#: The first columns hold labels, and the others figures.
LABELS = 3
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # which a line break before them would take for its own
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
}


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    remarks: list[str]


def figure(value: float | None) -> str:
    return "" if value is None else num(round(value, 3) + 0.0)


def cells(rows: Sequence[Row], baseline: str, reference: str | None) -> tuple[list[str], list[list[str]]]:
    """The headings, and the text of each row."""
    headings = ["instance", "metric", "policy", "runs", "mean", "pairs", f"minus {baseline}"]
    lines = []
    for row in rows:
        line = [row["instance"], row["metric"], row["policy"], figure(row["runs"]), _spread(row, "mean")]
        line += [figure(row["pairs"]), _spread(row, "difference")]
        if reference is not None:
            percent = "" if row["gap_percent"] is None else f" ({row['gap_percent']:+.1f}%)"
            line.append(_spread(row, "gap") + percent)
        lines.append(line)
    return headings if reference is None else [*headings, f"gap to {reference}"], lines


def _spread(row: Row, key: str) -> str:
    high = row[f"{key}_high"]
    return figure(row[key]) + ("" if high is None else f" +- {figure(high - row[key])}")


def as_markdown(table: Table) -> str:
    def line(texts: Sequence[str]) -> str:
        return f"| {' | '.join(texts)} |"

    lines = [f"Study {_markdown(table.title)}", "", line(list(map(_markdown, table.headings)))]
    lines.append(line(["---"] * LABELS + ["---:"] * (len(table.headings) - LABELS)))
    for row in table.rows:
        lines.append(line([*map(_markdown, row[:LABELS]), *(text.replace("+-", "±") for text in row[LABELS:])]))
    for remark in table.remarks:
        lines += ["", _markdown(remark)]
    return "\n".join(lines) + "\n"


def as_latex(table: Table) -> str:
    def line(texts: Sequence[str]) -> str:
        return " & ".join(texts) + r" \\"

    def in_math(text: str) -> str:
        return "$" + text.replace("+-", r"\pm").replace("%", r"\%").replace(" (", r"\ (") + "$" if text else ""

    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(table.title)}}}"]
    lines.append(rf"\begin{{tabular}}{{{'l' * LABELS}{'r' * (len(table.headings) - LABELS)}}}")
    lines += [r"\hline", line(list(map(_latex, table.headings))), r"\hline"]
    lines += [line([*map(_latex, row[:LABELS]), *map(in_math, row[LABELS:])]) for row in table.rows]
    lines += [r"\hline", r"\end{tabular}"]
    lines += [rf"\par{{\footnotesize {_latex(remark)}}}" for remark in table.remarks]
    return "\n".join([*lines, r"\end{table}"]) + "\n"


def _printable(text: str) -> str:
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def _markdown(text: str) -> str:
    """Also what would become a link or a mention by itself."""
    return re.sub(r"[\\`*_\[\]<>|&~$#@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", _printable(text))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in _printable(text))
