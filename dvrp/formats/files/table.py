"""A table once it is found: its headings and cells, its rows for those who read by row, and which rows are no data."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from statistics import median_low
from typing import Protocol

from dvrp_model.log.errors import InputError

from .cells import MISSING, CellError, clock_seconds, key, whole
from .file import File
from .grid import Grid, Line
from .numerals import Numerals

CUT_OFF = "is cut off, as if it was still being written"
_TOTALS = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|mean)\b[\w ]{0,20}(:[\w ]{0,20})?", re.I)


class TableOptions(Protocol):
    """What the user said about how a table was saved."""

    @property
    def encoding(self) -> str | None: ...

    @property
    def decimal(self) -> str | None: ...

    @property
    def dates(self) -> str | None: ...

    @property
    def timezone(self) -> str | None: ...

    @property
    def sheet(self) -> str | None: ...

    @property
    def day_starts(self) -> str | None: ...


class Row:
    """A row of a table, and the line on which it starts. A column is named by its heading or by its index."""

    __slots__ = ("cells", "line", "table")

    def __init__(self, table: "Table", line: int, cells: list[str]) -> None:
        self.table, self.line, self.cells = table, line, cells

    def get(self, column: str | int) -> str:
        """The cell's text: empty if the table lacks the column."""
        index = column if isinstance(column, int) else self.table.index(column)
        return "" if index is None or index >= len(self.cells) else self.cells[index]

    def text(self, column: str | int) -> str:
        if cell := self.get(column):
            return cell
        raise self.error(column, "is empty")

    def name(self, column: str | int) -> str:
        """The cell as an id, in which 7.0 is 7."""
        return whole(self.text(column))

    def number(self, column: str | int, *, least: float = -1e100) -> float:
        cell = self.text(column)
        try:
            value = self.table.numerals.number(cell)
        except CellError as error:
            raise self.error(column, str(error)) from None
        if value < least:
            raise self.error(column, f"must be at least {least:g}, not {self.get(column)}")
        return value

    def time_of_day(self, column: str) -> float:
        seconds = clock_seconds(self.text(column))
        if seconds is None:
            raise self.error(column, f'has "{self.get(column)[:40]}", which is not a time such as 13:05:00')
        return seconds

    def optional(self, column: str | int) -> float | None:
        return None if self.get(column).casefold() in MISSING else self.number(column)

    def error(self, column: str | int, cause: str) -> InputError:
        headings = self.table.headings
        name = column if isinstance(column, str) else headings[column] if column < len(headings) else str(column + 1)
        return InputError(f'column "{name}" {cause}', self.table.file.label, self.line)


class Table:
    """The headings and the cells of a table, and how it writes its numbers."""

    def __init__(
        self, file: File, settings: TableOptions, separator: str, headings: list[str], lines: Iterable[Line]
    ) -> None:
        self.file, self.settings, self.separator, self.headings = file, settings, separator, headings
        self.grid = Grid(lines)
        self.numerals = Numerals(self.grid, separator, settings.decimal)
        self.heading_line: int | None = None
        self.notes: list[str] = []
        #: The workbook's other sheets that seem to hold such a table too.
        self.like_sheets: list[str] = []
        self.is_cut_off = False
        self._indices: dict[str, int | None] = {}

    @cached_property
    def rows(self) -> list[Row]:
        """They take many times the memory of the `grid`, and do not follow its later changes."""
        return [Row(self, line, cells) for line, cells in self.grid]

    def index(self, column: str) -> int | None:
        """The index of the column with a heading, if there is one."""
        if column not in self._indices:
            found = [index for index, heading in enumerate(self.headings) if key(heading) == key(column)]
            if len(found) > 1:
                raise InputError(f'there are {len(found)} columns named "{column}"', self.file.label)
            self._indices[column] = found[0] if found else None
        return self._indices[column]

    def number(self, cell: str) -> float:
        """The number in a cell. Raises CellError."""
        return self.numerals.number(cell)

    def filled_cells(self) -> list[int]:
        """The number of each row's cells that are not empty."""
        return [_filled(cells) for _, cells in self.grid]

    def release(self) -> None:
        """Frees the cells."""
        self.grid.clear()
        vars(self).pop("rows", []).clear()


def filled_cells(row: Row) -> int:
    """The number of a row's cells that are not empty."""
    return _filled(row.cells)


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def drop_totals(table: Table) -> list[int]:
    """Takes out the rows of totals, and returns their lines.

    Such a row says so in its first cell, and has gaps or stands last.
    """
    grid = table.grid
    labels = Counter(filter(_TOTALS.fullmatch, grid.first_cells()))
    if not labels:
        return []
    labelled = {row: cell for row, cell in enumerate(grid.first_cells()) if cell in labels}
    filled, last = table.filled_cells(), len(grid) - 1
    usual = median_low([count for row, count in enumerate(filled) if row not in labelled] or [0])
    totals = [
        row for row, cell in labelled.items() if filled[row] < usual or (row == last and usual and labels[cell] == 1)
    ]
    table.is_cut_off &= last not in totals
    lines = [grid.lines[row] for row in totals]
    grid.drop(totals)
    return lines


def refuse_ragged(table: Table) -> None:
    for _, (line, cells) in table.grid.near_odd_rows(len(table.headings)):
        if cause := too_wide(cells, table):
            raise InputError(cause, table.file.label, line)
    if table.is_cut_off:
        raise InputError(f"the last line {CUT_OFF}", table.file.label, table.grid.lines[-1])


def too_wide(cells: list[str], table: Table) -> str | None:
    """What is wrong with a row that has values to the right of the heading, if it is one."""
    width = len(table.headings)
    return f"the row has {len(cells)} cells, but the heading has {width}" if any(cells[width:]) else None


def ends_short(table: Table) -> bool:
    """Whether the last row is narrower than the heading and than every other row."""
    width = max((number for number, heading in enumerate(table.headings, 1) if heading), default=0)
    widths = table.grid.widths()
    return bool(widths) and widths[-1] < min([width, *widths[:-1]])
