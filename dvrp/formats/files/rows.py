"""Tables as people save them: any common separator, encoding and decimal mark, titles above, a workbook or a frame.

Every reader of a table gets its rows here. What a file leaves ambiguous is an error that names the option to settle it.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, islice
from statistics import median_low
from typing import NamedTuple, Protocol
from unicodedata import normalize

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .file import File
from .frames import FrameCells, FrameFile, is_parquet, parquet_cells
from .text import decoded, table_text

#: " " stands for any run of white space.
SEPARATORS = (",", ";", "\t", "|", " ")
TITLE_ROWS = 50
MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "#n/a", "-", "nat", "\\n"])
CUT_OFF = "is cut off, as if it was still being written"
#: The text of a workbook's cell whose formula was never computed.
UNCOMPUTED = "(a formula with no stored value)"

#: The cells of a row, after the number of the line on which it starts.
Line = tuple[int, list[str]]
RowTest = Callable[[list[str]], bool]

CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
#: A number with one reading, unless the decimal mark is said to be a comma.
_PLAIN = re.compile(r"[+-]?[0-9]+(?:\.(?:[0-9]{4,}|[0-9]{1,2}))?")
_WHOLE = re.compile(r"[+-]?\d+")
_IN_ACCOUNTS = re.compile(r"\((\d[\d.]*)\)|(\d[\d.,]*)-")  # how they write a negative number
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(rf"[+-]?((\d+|\d{{1,3}}([{other} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_WITH_A_POINT = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_TYPED = str.maketrans({"\u2212": "-", "\u2019": "'"})
_TOTALS = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average|mean)\b[\w ]{0,20}(:[\w ]{0,20})?", re.I)
_BLANK = " \t\r\n\xa0\u200b\ufeff\u3000\x1a\0"


def key(heading: str) -> str:
    """A heading without what people vary: case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", normalize("NFKC", heading).casefold())


def whole(text: str) -> str:
    """A cell without the ".0" that many programs add to the whole numbers of a column with gaps."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


def clock_seconds(text: str) -> float | None:
    """A time of day as seconds since midnight, or None if the text is none. Hours may pass 24."""
    match = CLOCK.fullmatch(text)
    if match is None:
        return None
    hours, minutes, seconds, half = match.groups()
    hour = int(hours) if half is None else int(hours) % 12 + 12 * (half.lower() == "p")
    return hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))


class CellError(ValueError):
    """What is wrong with a cell, to follow the name of its column."""

    def __init__(self, cell: str, which: str) -> None:
        super().__init__(f'has "{cell[:40]}", which {which}')
        self.cell, self.which = cell, which


class AmbiguousCellError(CellError):
    """A cell has two readings, and an option settles them."""


class NoHeadingError(InputError):
    """No row near the top of a file is the heading of the table that was looked for."""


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
            value = self.table.number(cell)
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
    """The headings and the rows of a table, and how it writes its numbers."""

    def __init__(
        self, file: File, settings: TableOptions, separator: str, headings: list[str], lines: Iterable[Line]
    ) -> None:
        self.file, self.settings, self.separator, self.headings = file, settings, separator, headings
        self.rows = [Row(self, line, cells) for line, cells in lines]
        self.heading_line: int | None = None
        self.notes: list[str] = []
        #: The workbook's other sheets that seem to hold such a table too.
        self.like_sheets: list[str] = []
        self.is_cut_off = False
        #: The numbers that came as such from a frame, by their text. No decimal mark is looked for in them.
        self.typed_numbers: dict[str, float] = {}
        self._indices: dict[str, int | None] = {}

    def column(self, index: int) -> list[str]:
        """The cell of each row in one column: empty where a row ends before it."""
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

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
        if cell in self.typed_numbers:
            value = self.typed_numbers[cell]
        elif self.settings.decimal != "," and _PLAIN.fullmatch(cell):
            value = float(cell)
        else:
            value = self._formatted_number(cell)
        if not abs(value) <= 1e100:
            raise CellError(cell, "is too large")
        return value

    def _formatted_number(self, cell: str) -> float:
        """A number that may have a decimal comma, marks between its thousands, or an accountant's minus."""
        text = cell if cell.isascii() else normalize("NFKC", cell).translate(_TYPED)
        if negative := _IN_ACCOUNTS.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        if _WHOLE.fullmatch(text):
            return float(text)
        marks = [mark for mark in self.settings.decimal or ".," if _NUMBER[mark].fullmatch(text)]
        if not marks:
            raise CellError(cell, "is not a number")
        if len(marks) == 1:
            mark = marks[0]
        elif _EITHER.fullmatch(text):
            mark = self._decimal_mark or self._usual_mark(text)
        else:
            mark = "," if "," in text else "."
        return float(text.translate(_WITH_A_POINT[mark]))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers show, if they show just one."""

        def is_shown(mark: str) -> bool:
            cells = (cell for row in self.rows for cell in row.cells)
            return any(mark in cell and _NUMBER[mark].fullmatch(cell) and not _EITHER.fullmatch(cell) for cell in cells)

        shown = list(filter(is_shown, ".,"))
        return shown[0] if len(shown) == 1 else None

    def _usual_mark(self, text: str) -> str:
        if "." in text and self.separator != ";":
            return "."
        raise AmbiguousCellError(text, "may be a decimal or thousands; settle it with --decimal . or --decimal ,")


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
        def lines(_: bool) -> Iterator[Line]:
            rows = (list(map(_tidy, row)) for row in frame.rows)
            return ((line, cells) for line, cells in enumerate(rows, 1) if any(cells))

        self._typed_numbers = frame.numbers
        return Candidate("frame", lines)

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
        body = ((line, cells) for line, cells in lines if cells != headings)  # a new page may repeat the heading
        table = Table(self._file, self._settings, candidate.separator, headings, body)
        table.heading_line, table.notes, table.typed_numbers = heading_line, list(self._notes), self._typed_numbers
        table.is_cut_off = not self._ends_with_a_line and _ends_short(table)
        if is_headed and not ragged:
            _refuse_ragged(table)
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


def filled_cells(row: Row) -> int:
    """The number of a row's cells that are not empty."""
    return len(row.cells) - row.cells.count("")


def drop_totals(table: Table) -> list[int]:
    """Takes out the rows of totals, and returns their lines.

    Such a row says so in its first cell, and has gaps or stands last.
    """
    first_cells = [next(filter(None, row.cells)) for row in table.rows]
    labels = set(filter(_TOTALS.fullmatch, first_cells))
    if not labels:
        return []
    rows, last = list(zip(table.rows, first_cells, strict=True)), table.rows[-1]
    usual = median_low([filled_cells(row) for row, cell in rows if cell not in labels] or [0])
    totals = {
        row
        for row, cell in rows
        if cell in labels and (filled_cells(row) < usual or (row is last and usual and first_cells.count(cell) == 1))
    }
    table.is_cut_off &= last not in totals
    table.rows = [row for row in table.rows if row not in totals]
    return sorted(row.line for row in totals)


def _refuse_ragged(table: Table) -> None:
    for row in table.rows:
        if cause := too_wide(row):
            raise InputError(cause, table.file.label, row.line)
    if table.is_cut_off:
        raise InputError(f"the last line {CUT_OFF}", table.file.label, table.rows[-1].line)


def too_wide(row: Row) -> str | None:
    """What is wrong with a row that has values to the right of the heading, if it is one."""
    width = len(row.table.headings)
    return f"the row has {len(row.cells)} cells, but the heading has {width}" if any(row.cells[width:]) else None


def _ends_short(table: Table) -> bool:
    """Whether the last row is narrower than the heading and than every other row."""
    width = max((number for number, heading in enumerate(table.headings, 1) if heading), default=0)
    widths = [len(row.cells) for row in table.rows]
    return bool(widths) and widths[-1] < min([width, *widths[:-1]])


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
        return Candidate(separator, lambda _: _words(text))
    return Candidate(separator, partial(_csv_lines, text, separator, name))


def _text_lines(text: str) -> Iterator[str]:
    """The lines of a text, piece by piece, since a stream over all of it would copy it at four bytes a character."""

    def pieces() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + (1 << 16)) + 1 or len(text)
            yield io.StringIO(text[start:end], newline="")
            start = end

    return chain.from_iterable(pieces())


def _words(text: str) -> Iterator[Line]:
    rows = ((number, [cell.strip('"') for cell in line.split()]) for number, line in enumerate(_text_lines(text), 1))
    return ((number, cells) for number, cells in rows if any(cell.strip(_BLANK) for cell in cells))


def _csv_lines(text: str, separator: str, name: str, strict: bool) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 24))
    reader, line = csv.reader(_text_lines(text), delimiter=separator, skipinitialspace=True), 1
    has_lone_quote = strict and text.count('"') % 2
    try:
        for record in reader:
            if has_lone_quote and reader.line_num > line:
                raise InputError("a quotation mark is opened and never closed", name, line)
            if any(cells := list(map(_tidy, record))):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"the row cannot be read: {error}", name, line) from None


def _tidy(cell: str) -> str:
    """A cell without blanks around it, and without the formula ="007" by which a spreadsheet keeps leading zeros."""
    cell = cell.strip(_BLANK)
    return cell[2:-1] if '="' in cell and cell.startswith('="') and cell.endswith('"') else cell
