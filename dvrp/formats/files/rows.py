"""Finds tables as people save them: any common separator and encoding, titles above, a workbook or a frame.

Every reader of a table gets its rows here, and with them what it needs of `table` and `cells`. What a file leaves
ambiguous is an error that names the option to settle it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .cells import MISSING, UNCOMPUTED, CellError, key, whole
from .delimited import csv_lines, tidied, word_lines
from .file import File
from .frames import FrameCells, FrameFile, is_parquet, parquet_cells
from .grid import Line
from .table import CUT_OFF, Row, Table, TableOptions, drop_totals, ends_short, filled_cells, refuse_ragged
from .text import decoded, table_text

__all__ = [
    "CUT_OFF",
    "MISSING",
    "CellError",
    "NoHeadingError",
    "Row",
    "Table",
    "TableFile",
    "TableOptions",
    "filled_cells",
    "first_rows",
    "has_columns",
    "is_workbook",
    "key",
    "read_table",
    "whole",
]

#: " " stands for any run of white space.
SEPARATORS = (",", ";", "\t", "|", " ")
TITLE_ROWS = 50

RowTest = Callable[[list[str]], bool]


class NoHeadingError(InputError):
    """No row near the top of a file is the heading of the table that was looked for."""


def is_workbook(file: File) -> bool:
    return file.head.startswith(b"PK\x03\x04")


def read_table(
    file: File,
    settings: TableOptions,
    columns: Sequence[str] | RowTest,
    *,
    is_data: RowTest | None = None,
    ragged: bool = False,
) -> Table:
    """The table that starts at the first row that has the `columns`, or that the function takes for its heading.

    With `is_data` it may start without a heading. Without `ragged`, no row may be too wide or cut off.
    Under named `columns` each row is a record, so a row of totals is left out.
    """
    table = TableFile(file, settings).table(columns, is_data=is_data, ragged=ragged)
    if not callable(columns):
        drop_totals(table)
    return table


class Candidate(NamedTuple):
    """One way to take rows from a file: by one separator, or from one sheet.

    `lines` gives the rows that are not empty. It is told whether to refuse broken text, or only to stop there.
    """

    separator: str
    lines: Callable[[bool], Iterator[Line]]
    sheet: str = ""

    def top_rows(self, count: int = TITLE_ROWS) -> list[list[str]]:
        return [cells for _, cells in islice(self.lines(False), count)]


class TableFile:
    """A file that holds a table somewhere, with the `candidates` among which to look for it."""

    def __init__(self, file: File, settings: TableOptions) -> None:
        self._file, self._settings = file, settings
        self._notes: list[str] = []
        self._ends_with_a_line = True
        self._typed_numbers: dict[str, float] = {}
        self.candidates = self._candidates()

    def _candidates(self) -> list[Candidate]:
        file = self._file
        if isinstance(file, FrameFile):
            with file.open():  # which hashes it
                return [self._of_frame(file.cells)]
        if is_parquet(file):
            return [self._of_frame(parquet_cells(file))]
        if is_workbook(file):
            from .workbooks import sheets

            found = sheets(file, self._settings.sheet, uncomputed=UNCOMPUTED)
            return [_of_sheet(name, lines) for name, lines in found.items()]
        text = self._text()
        self._ends_with_a_line = text.endswith(("\n", "\r"))
        return [_of_text(text, separator, file.label) for separator in SEPARATORS]

    def _of_frame(self, frame: FrameCells) -> Candidate:
        self._typed_numbers = frame.numbers
        return Candidate("frame", lambda _: tidied(enumerate(frame.rows, 1)))

    def _text(self) -> str:
        file, encoding = self._file, self._settings.encoding
        if encoding is not None:
            return decoded(file.read_as_table(), file.label, encoding=None if file.is_marked else encoding)
        text, is_utf8 = table_text(file.read_as_table(), file.label)
        if not is_utf8:
            self._notes.append(
                f"{file.base} is not UTF-8 and was read as Windows-1252; --encoding names another code page."
            )
        return text

    def table(self, columns: Sequence[str] | RowTest, *, is_data: RowTest | None = None, ragged: bool = False) -> Table:
        """The table as `read_table` describes it. Raises NoHeadingError if there is none."""
        is_heading = columns if callable(columns) else partial(_has_all, columns)
        if (start := self._start(is_heading, is_data)) is None:
            raise self._no_heading(columns)
        candidate, skipped, is_headed = start
        lines = islice(candidate.lines(True), skipped, None)
        heading_line, headings = next(lines) if is_headed else (None, [])
        body = (line for line in lines if line[1] != headings)  # a new page may repeat the heading
        table = Table(self._file, self._settings, candidate.separator, headings, body)
        table.heading_line, table.notes, table.numerals.typed = heading_line, list(self._notes), self._typed_numbers
        table.is_cut_off = not self._ends_with_a_line and ends_short(table)
        if is_headed and not ragged:
            refuse_ragged(table)
        self._note_other_sheets(table, candidate, is_heading)
        return table

    def _start(self, is_heading: RowTest, is_data: RowTest | None) -> tuple[Candidate, int, bool] | None:
        """Where the table starts: its candidate, the number of rows above it, and whether it has a heading.

        Among separators, the one under which it starts highest wins. Among sheets, the first does.
        """
        starts = []
        for candidate in self.candidates:
            for skipped, cells in enumerate(candidate.top_rows()):
                if (is_headed := is_heading(cells)) or (is_data is not None and is_data(cells)):
                    starts.append((candidate, skipped, is_headed))
                    break
        return min(starts, key=lambda start: 0 if start[0].sheet else start[1], default=None)

    def _no_heading(self, columns: Sequence[str] | RowTest) -> InputError:
        label = self._file.label
        if not self._file.head:
            return InputError("the file is empty", label)
        if callable(columns):
            return NoHeadingError("no row is the heading of this table", label, 1)
        rows = (cells for candidate in self.candidates for cells in candidate.top_rows())
        missing = min((_lacking(columns, cells) for cells in rows), key=len, default=columns)
        return NoHeadingError(f"the table lacks the column {names(missing, 12)}", label, 1)

    def _note_other_sheets(self, table: Table, chosen: Candidate, is_heading: RowTest) -> None:
        others = [other for other in self.candidates if other.sheet != chosen.sheet and other.top_rows(1)]
        if others:
            table.like_sheets = [other.sheet for other in others if _has_such_a_table(other, table, is_heading)]
            left_out = names((f'"{other.sheet}"' for other in others), 12)
            table.notes.append(f'The sheet "{chosen.sheet}" was read, and not {left_out}; --sheet names another.')


def _has_such_a_table(sheet: Candidate, table: Table, is_heading: RowTest) -> bool:
    wanted = set(filter(None, map(key, table.headings)))
    above_a_row = sheet.top_rows(TITLE_ROWS + 1)[:-1]
    return any(
        is_heading(cells) or 2 * len(wanted.intersection(map(key, cells))) > len(wanted) for cells in above_a_row
    )


def first_rows(file: File) -> Iterator[list[str]]:
    """Rows near the top under every separator, to tell a format by."""
    text = file.head.decode(errors="replace")
    for separator in SEPARATORS:
        yield from _of_text(text, separator, file.label).top_rows()


def has_columns(file: File, *columns: str) -> bool:
    """Whether a row near the top of a file has all these headings."""
    return any(_has_all(columns, cells) for cells in first_rows(file))


def _has_all(columns: Sequence[str], cells: list[str]) -> bool:
    return not _lacking(columns, cells)


def _lacking(columns: Sequence[str], cells: list[str]) -> list[str]:
    headings = set(map(key, cells))
    return [column for column in columns if key(column) not in headings]


def _of_sheet(name: str, lines: list[Line]) -> Candidate:
    return Candidate("sheet", lambda _: iter(lines), name)


def _of_text(text: str, separator: str, name: str) -> Candidate:
    if separator == " ":
        return Candidate(separator, lambda _: word_lines(text))
    return Candidate(separator, partial(csv_lines, text, separator, name))
