"""Finds the table in a file, and the rows of it that are data."""

import re
from collections import Counter
from contextlib import suppress

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import NoHeadingError, TableFile
from dvrp.formats.files.table import CUT_OFF, Table, drop_totals, too_wide

from .columns.options import ResolvedTableOptions
from .columns.roles import is_heading
from .columns.wording import is_usual
from .passed_over import Cause, lines_text


def find_table(file: File, options: ResolvedTableOptions) -> Table:
    """The table under the first heading that has all the roles that are needed.

    Without such a heading it starts at the likeliest row, so that the refusal can list its columns. So it does where
    only spaces separate the heading, since the words of a title may look like one.
    """
    table_file = TableFile(file, options.settings)
    with suppress(NoHeadingError):
        table = table_file.table(lambda cells: is_heading(cells, options), ragged=True)
        if table.separator != " ":
            return table
    heading = _likeliest_heading(table_file, options)
    return table_file.table(lambda cells: cells == heading, ragged=True)


def _likeliest_heading(table_file: TableFile, options: ResolvedTableOptions) -> list[str] | None:
    def score(separator: str, cells: list[str], usual_width: int) -> tuple[bool, bool, int, int]:
        fits = len(cells) >= usual_width > 2
        return (
            fits and separator != " ",
            is_heading(cells, options),
            sum(map(is_usual, cells)),
            min(sum(map(bool, cells)), usual_width),
        )

    found = []
    for candidate in table_file.candidates:
        rows = candidate.top_rows()
        widths = Counter(map(len, rows[::-1])).most_common(1)
        found += [(score(candidate.separator, cells, widths[0][0]), cells) for cells in rows if len(cells) < 2000]
    return max(found, key=lambda scored: scored[0], default=((), None))[1]


def note_totals(table: Table) -> None:
    if lines := drop_totals(table):
        table.notes.append(f"A row of totals is no order: {lines_text(lines)}.")


def blank_malformed(table: Table) -> dict[int, Cause]:
    """Empties the rows whose cells cannot be matched with the headings. Returns the cause for each, by its index."""
    causes = {
        row: Cause(fault)
        for row, (line, cells) in table.grid.near_odd_rows(len(table.headings))
        if (fault := _joined_by_quotes(line, cells, table) or too_wide(cells, table))
    }
    if table.is_cut_off:
        causes[len(table.grid) - 1] = Cause(f"the last line {CUT_OFF}")
    table.grid.blank(causes)
    return causes


def _joined_by_quotes(line: int, cells: list[str], table: Table) -> str | None:
    """What is wrong with a row in which stray quotation marks have swallowed further rows, if it is one."""
    text = table.separator.join(cells)
    if "\n" not in text or not _holds_rows(text, table.separator, len(table.headings)):
        return None
    last = line + text.count("\n")
    return f"quotation marks join lines {line} to {last} into one row, but they look like several"


def _holds_rows(text: str, separator: str, width: int) -> bool:
    """Whether a later line of a row is as wide as a row, or has numbers of the same form in the same columns."""
    first, *others = (re.sub(r"\d+", "0", line).split(separator) for line in text.splitlines())
    return any(
        len(cells) == len(first) == width
        or sum("0" in cell and cell == above for cell, above in zip(cells, first, strict=False)) > 1
        for cells in others
    )
