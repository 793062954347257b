"""Finds the table in a file, and the rows of it that are data."""

import re
from collections import Counter
from contextlib import suppress

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import CUT_OFF, NoHeadingError, Row, Table, TableFile, drop_totals, too_wide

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
    causes = {}
    for index, row in enumerate(table.rows):
        if table.is_cut_off and row is table.rows[-1]:
            fault: str | None = f"the last line {CUT_OFF}"
        else:
            fault = _joined_by_quotes(row) or too_wide(row)
        if fault is not None:
            causes[index], row.cells = Cause(fault), []
    return causes


def _joined_by_quotes(row: Row) -> str | None:
    """What is wrong with a row in which stray quotation marks have swallowed further rows, if it is one."""
    separator = row.table.separator
    text = separator.join(row.cells)
    if "\n" not in text or not _holds_rows(text, separator, len(row.table.headings)):
        return None
    last = row.line + text.count("\n")
    return f"quotation marks join lines {row.line} to {last} into one row, but they look like several"


def _holds_rows(text: str, separator: str, width: int) -> bool:
    """Whether a later line of a row is as wide as a row, or has numbers of the same form in the same columns."""
    first, *others = (re.sub(r"\d+", "0", line).split(separator) for line in text.splitlines())
    return any(
        len(cells) == len(first) == width
        or sum("0" in cell and cell == above for cell, above in zip(cells, first, strict=False)) > 1
        for cells in others
    )
