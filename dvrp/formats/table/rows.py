"""Finds the table in a file, and the rows of it that are data."""

import re
from collections import Counter
from statistics import median_low

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import CUT_OFF, locate_table, top_rows
from dvrp_model.log.errors import InputError

from .columns.options import Asked
from .columns.roles import is_heading, is_usual
from .grid import Grid
from .passed_over import lines_text

_TOTALS = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|mean)\b[\w ]{0,20}(:[\w ]{0,20})?", re.I)


def find_table(file: File, asked: Asked) -> Grid:
    """Without a heading that has all needed roles, it starts at the likeliest, so that the refusal can list it."""
    try:
        table = Grid(locate_table(file, asked.settings, lambda cells: is_heading(cells, asked)))
        if table.separator != " ":
            return table
    except InputError as error:
        if "heading of this table" not in error.cause:
            raise
    heading = _likeliest_heading(file, asked)
    return Grid(locate_table(file, asked.settings, lambda cells: cells == heading))


def _likeliest_heading(file: File, asked: Asked) -> list[str] | None:
    def score(separator: str, cells: list[str], usual_width: int) -> tuple[bool, bool, int, int]:
        fits = len(cells) >= usual_width > 2
        return (
            fits and separator != " ",
            is_heading(cells, asked),
            sum(map(is_usual, cells)),
            min(sum(map(bool, cells)), usual_width),
        )

    found = []
    for separator, rows in top_rows(file, asked.settings):
        widths = Counter(map(len, rows[::-1])).most_common(1)
        found += [(score(separator, cells, widths[0][0]), cells) for cells in rows if len(cells) < 2000]
    return max(found, key=lambda each: each[0], default=((), None))[1]


def drop_totals(table: Grid) -> None:
    """A row of totals says so in its first cell, and has gaps or stands last."""
    first_cells = table.column(0)
    if not all(first_cells):
        first_cells = [cells[0] or next(filter(None, cells), "") for cells in table.rows()]
    labels = set(filter(_TOTALS.fullmatch, first_cells))
    if not labels:
        return
    filled, last = [len(cells) - cells.count("") for cells in table.rows()], len(first_cells) - 1
    usual = median_low([count for count, cell in zip(filled, first_cells, strict=True) if cell not in labels] or [0])
    totals = {
        row
        for row, (cell, count) in enumerate(zip(first_cells, filled, strict=True))
        if cell in labels and (count < usual or (row == last and usual and first_cells.count(cell) == 1))
    }
    if totals:
        table.is_cut_off &= last not in totals
        table.notes.append(f"A row of totals is no order: {lines_text(sorted(table.lines[row] for row in totals))}.")
        table.drop(totals)


def blank_malformed(table: Grid) -> dict[int, str]:
    """Empties the rows whose cells cannot be matched with the headings, and returns the cause for each."""
    width = len(table.headings)
    causes = {
        row: f"the row has {len(cells)} cells, but the heading has {width}"
        for row, cells in table.odd.items()
        if any(cells[width:])
    }
    for row, cells in table.odd.items() if table.separator != "sheet" else ():
        if "\n" in (text := table.separator.join(cells)) and _holds_rows(text, table.separator, width):
            first, last = table.lines[row], table.lines[row] + text.count("\n")
            causes[row] = f"quotation marks join lines {first} to {last} into one row, but they look like several"
    if table.is_cut_off:
        causes[len(table.lines) - 1] = f"the last line {CUT_OFF}"
    table.blank(causes)
    return causes


def _holds_rows(text: str, separator: str, width: int) -> bool:
    """Whether a later line of a row is as wide as a row, or has numbers of the same form in the same columns."""
    first, *others = (re.sub(r"\d+", "0", line).split(separator) for line in text.splitlines())
    return any(
        len(cells) == len(first) == width
        or sum("0" in cell and cell == above for cell, above in zip(cells, first, strict=False)) > 1
        for cells in others
    )
