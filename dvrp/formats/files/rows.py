"""Tables as people save them: any common separator, encoding and decimal mark, titles above, or a workbook.

Every reader of a table gets its rows here. What a file leaves ambiguous is an error that names the option to settle it.
"""

import csv
import io
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple, Protocol
from unicodedata import normalize

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .file import File
from .frames import is_parquet, parquet_as_csv
from .text import decoded

#: " " stands for any run of white space.
SEPARATORS = (",", ";", "\t", "|", " ")
TITLE_ROWS = 50
MISSING = frozenset(["", "na", "n/a", "nan", "null", "none", "#n/a", "-", "nat", "\\n"])
CUT_OFF = "is cut off, as if it was still being written"
#: The text of a workbook's cell whose formula was never computed.
UNCOMPUTED = "(a formula with no stored value)"

Line = tuple[int, list[str]]

CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_PLAIN = re.compile(r"[+-]?\d+")
_IN_ACCOUNTS = re.compile(r"\((\d[\d.]*)\)|(\d[\d.,]*)-")  # how they write a negative number
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(rf"[+-]?((\d+|\d{{1,3}}([{other} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
#: For each decimal mark: what is no part of bare numbers, one on each line, and one of them with two readings.
_NOT_BARE = {mark: str.maketrans("", "", f"0123456789{mark}eE+-\n") for mark in ".,"}
_EITHER_END = {mark: re.compile(rf"[{mark}]\d\d\d$", re.M) for mark in ".,"}
_TYPED = str.maketrans({"\u2212": "-", "\u2019": "'"})
_BLANK = " \t\r\n\xa0\u200b\ufeff\u3000\x1a\0"


def key(heading: str) -> str:
    """A heading without what people vary: case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", normalize("NFKC", heading).casefold())


def whole(text: str) -> str:
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


def clock_seconds(text: str) -> float | None:
    """Seconds since midnight. Hours may pass 24."""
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


class AmbiguousCellError(CellError):
    """It has two readings, and an option settles them."""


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
        """An id. A column with gaps turns 7 into 7.0 in many programs."""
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


class BaseTable(ABC):
    """What a table has however its cells are kept: headings, and a way of writing numbers."""

    def __init__(self, file: File, settings: TableOptions, separator: str, headings: list[str]) -> None:
        self.file, self.settings, self.separator, self.headings = file, settings, separator, headings
        self.notes: list[str] = []
        #: The workbook's other sheets that seem to hold such a table too.
        self.like_sheets: list[str] = []
        self.is_cut_off = False
        self._indices: dict[str, int | None] = {}

    def index(self, column: str) -> int | None:
        if column not in self._indices:
            found = [index for index, heading in enumerate(self.headings) if key(heading) == key(column)]
            if len(found) > 1:
                raise InputError(f'there are {len(found)} columns named "{column}"', self.file.label)
            self._indices[column] = found[0] if found else None
        return self._indices[column]

    def number(self, cell: str) -> float:
        """Raises CellError."""
        text = cell if cell.isascii() else normalize("NFKC", cell).translate(_TYPED)
        if negative := _IN_ACCOUNTS.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        if _PLAIN.fullmatch(text):
            value = float(text)
        else:
            marks = [mark for mark in self.settings.decimal or ".," if _NUMBER[mark].fullmatch(text)]
            if len(marks) == 2 and _EITHER.fullmatch(text):
                marks = [self._decimal_mark] if self._decimal_mark else self._usual_mark(text)
            elif len(marks) == 2:
                marks = ["," if "," in text else "."]
            if not marks:
                raise CellError(cell, "is not a number")
            value = float(re.sub(rf"[^\d{marks[0]}eE+-]", "", text).replace(",", "."))
        if not math.isfinite(value) or abs(value) > 1e100:
            raise CellError(cell, "is too large")
        return value

    def bare_numbers(self, cells: list[str]) -> list[float] | None:
        """What `number` makes of each, but quickly. None unless all are numbers as programs write them."""
        text = "\n".join(cells)
        mark = self.settings.decimal or ("," if "," in text else ".")
        if text.translate(_NOT_BARE[mark]) or text.count("\n") >= len(cells):
            return None
        try:
            values = list(map(float, cells if mark == "." else text.replace(",", ".").split("\n")))
        except ValueError:
            return None
        if self.settings.decimal is None and _EITHER_END[mark].search(text) and not self._is_decimal(mark):
            return None
        return values if math.hypot(*values) < 1e99 else None

    def _is_decimal(self, mark: str) -> bool:
        """Whether it is so even before three digits."""
        try:
            return self.number(f"1{mark}500") == 1.5
        except AmbiguousCellError:
            return False

    @abstractmethod
    def _cells_to_search(self, mark: str) -> Iterable[str]:
        """At least those that have the mark."""

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers show, if they show just one."""

        def is_shown(mark: str) -> bool:
            cells = self._cells_to_search(mark)
            return any(mark in cell and _NUMBER[mark].fullmatch(cell) and not _EITHER.fullmatch(cell) for cell in cells)

        shown = list(filter(is_shown, ".,"))
        return shown[0] if len(shown) == 1 else None

    def _usual_mark(self, text: str) -> list[str]:
        if "." in text and self.separator != ";":
            return ["."]
        raise AmbiguousCellError(text, "may be a decimal or thousands; settle it with --decimal . or --decimal ,")


class Table(BaseTable):
    def __init__(
        self, file: File, settings: TableOptions, separator: str, headings: list[str], lines: list[Line]
    ) -> None:
        super().__init__(file, settings, separator, headings)
        self.rows = [Row(self, line, cells) for line, cells in lines]

    def _cells_to_search(self, mark: str) -> Iterable[str]:
        return (cell for row in self.rows for cell in row.cells)


def is_workbook(file: File) -> bool:
    return file.head.startswith(b"PK\x03\x04")


def read_table(
    file: File,
    settings: TableOptions,
    columns: Sequence[str] | Callable[[list[str]], bool],
    *,
    is_data: Callable[[list[str]], bool] | None = None,
    ragged: bool = False,
) -> Table:
    """The table starts at the first row that has the `columns` or that the function takes for its heading.

    With `is_data` it may start without a heading. Without `ragged`, no row may be wider than the heading.
    """
    found = locate_table(file, settings, columns, is_data)
    rows = list(islice(found.reading.lines(True), found.start, None))
    headings = rows.pop(0)[1] if found.is_headed else []
    rows = [(line, cells) for line, cells in rows if cells != headings]  # a heading repeated on a new page
    for line, cells in rows if found.is_headed and not ragged else ():
        if any(cells[len(headings) :]):
            raise InputError(f"the row has {len(cells)} cells, but the heading has {len(headings)}", file.label, line)
    cut_off = not found.ended and is_cut_off(headings, [len(cells) for _, cells in rows])
    if cut_off and not ragged:
        raise InputError(f"the last line {CUT_OFF}", file.label, rows[-1][0])
    table = Table(file, settings, found.reading.separator, headings, rows)
    table.is_cut_off = cut_off
    found.note_other_sheets(table)
    return table


def is_cut_off(headings: list[str], widths: Sequence[int]) -> bool:
    """Whether the last row, whose line has no end, is narrower than the heading and than every other."""
    width = len(headings) - headings[::-1].index(next(filter(None, headings[::-1]))) if headings else 0
    return bool(widths) and widths[-1] < min([width, *widths[:-1]])


class Located(NamedTuple):
    """A table starts at the row `start` of its `reading`. `ended` says whether the file ends with a line break."""

    file: File
    settings: TableOptions
    reading: "Reading"
    start: int
    is_headed: bool
    ended: bool
    notes: list[str]
    other_sheets: list["Reading"]
    is_heading: Callable[[list[str]], bool]

    def note_other_sheets(self, table: BaseTable) -> None:
        table.notes = list(self.notes)
        if others := [each for each in self.other_sheets if next(each.lines(False), None)]:
            table.like_sheets = [
                each.sheet for each in others if _has_such_a_table(each, table.headings, self.is_heading)
            ]
            left_out = names((f'"{each.sheet}"' for each in others), 12)
            table.notes.append(f'The sheet "{self.reading.sheet}" was read, and not {left_out}; --sheet names another.')


def locate_table(
    file: File,
    settings: TableOptions,
    columns: Sequence[str] | Callable[[list[str]], bool],
    is_data: Callable[[list[str]], bool] | None = None,
) -> Located:
    def is_heading(cells: list[str]) -> bool:
        return columns(cells) if callable(columns) else {key(each) for each in columns} <= {key(cell) for cell in cells}

    notes: list[str] = []
    starts = []
    readings, ended = _readings(file, settings, notes)
    for rank, reading in enumerate(readings):
        for index, (_, cells) in enumerate(islice(reading.lines(False), TITLE_ROWS)):
            if (headed := is_heading(cells)) or (is_data is not None and is_data(cells)):
                starts.append((index if reading.separator != "sheet" else 0, rank, index, headed))
                break
    if not starts:
        cause = "the file is empty" if not file.head else "no row is the heading of this table"
        if file.head and not callable(columns):
            cause = _lacking(
                columns, [cells for each in readings for _, cells in islice(each.lines(False), TITLE_ROWS)]
            )
        raise InputError(cause, file.label, 1 if file.head else None)
    _, rank, index, headed = min(starts)
    others = [each for each in readings if each.sheet != readings[rank].sheet]
    return Located(file, settings, readings[rank], index, headed, ended, notes, others, is_heading)


def _has_such_a_table(sheet: "Reading", headings: list[str], is_heading: Callable[[list[str]], bool]) -> bool:
    wanted = set(filter(None, map(key, headings)))
    above_a_row = [cells for _, cells in islice(sheet.lines(False), TITLE_ROWS + 1)][:-1]
    return any(
        is_heading(cells) or 2 * len(wanted.intersection(map(key, cells))) > len(wanted) for cells in above_a_row
    )


def first_rows(file: File) -> Iterator[list[str]]:
    """Rows near the top under every separator, to tell a format by."""
    text = file.head.decode(errors="replace")
    for separator in SEPARATORS:
        yield from (cells for _, cells in islice(_split(text, separator, file.label).lines(False), TITLE_ROWS))


def top_rows(file: File, settings: TableOptions) -> list[tuple[str, list[list[str]]]]:
    """The first rows under each separator or of each sheet, in a file of any encoding."""
    readings, _ = _readings(file, settings, [])
    return [(each.separator, [cells for _, cells in islice(each.lines(False), TITLE_ROWS)]) for each in readings]


def has_columns(file: File, *columns: str) -> bool:
    return any({key(each) for each in columns} <= {key(cell) for cell in cells} for cells in first_rows(file))


def _lacking(columns: Sequence[str], rows: list[list[str]]) -> str:
    missing = min(
        ([c for c in columns if key(c) not in {key(cell) for cell in cells}] for cells in rows),
        key=len,
        default=columns,
    )
    return f"the table lacks the column {names(missing, 12)}"


class Reading(NamedTuple):
    """The rows under one separator, or those of one sheet.

    `records` gives them as they stand, and is told whether to refuse what is broken. `tidy` makes them fit for use.
    """

    separator: str
    records: Callable[[bool], Iterator[Line]]
    tidy: Callable[[Iterable[Line]], Iterator[Line]] = iter
    sheet: str = ""

    def lines(self, strict: bool) -> Iterator[Line]:
        """The rows that are not empty, with the line on which each starts."""
        return self.tidy(self.records(strict))


def _readings(file: File, settings: TableOptions, notes: list[str]) -> tuple[list[Reading], bool]:
    if is_workbook(file):
        from .workbooks import sheets

        found = sheets(file, settings.sheet, uncomputed=UNCOMPUTED).items()
        return [Reading("sheet", lambda _, rows=rows: iter(rows), sheet=name) for name, rows in found], True  # type: ignore[misc]
    data = parquet_as_csv(file) if is_parquet(file) else file.read()
    try:
        text = decoded(data, file.label, encoding=None if file.is_marked else settings.encoding)
    except InputError as error:
        if settings.encoding is not None:
            raise
        if not data.decode(errors="ignore").isascii():
            cause = f"{error.cause}, or name its code page with --encoding (other parts of it are UTF-8)"
            raise InputError(cause, error.file, error.line) from None
        # Another code page would spell some ids differently, but keep them apart all the same.
        text = data.decode("latin-1").translate(_CP1252)
        notes.append(f"{file.base} is not UTF-8 and was read as Windows-1252; --encoding names another code page.")
    return [_split(text, separator, file.label) for separator in SEPARATORS], text.endswith(("\n", "\r"))


_CP1252 = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(128, 160)}


def _split(text: str, separator: str, name: str) -> Reading:
    if separator == " ":
        return Reading(separator, lambda _: _words(text))
    return Reading(separator, partial(_records, text, separator, name), _tidy)


def _text_lines(text: str) -> Iterator[str]:
    """Piece by piece, since a stream over all of the text would copy it at four bytes a character."""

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


def _records(text: str, separator: str, name: str, strict: bool) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), 1 << 24))
    reader, line = csv.reader(_text_lines(text), delimiter=separator, skipinitialspace=True), 1
    has_lone_quote = strict and '"' in text and text.count('"') % 2
    try:
        for row in reader:
            if has_lone_quote and reader.line_num > line:
                raise InputError("a quotation mark is opened and never closed", name, line)
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"the row cannot be read: {error}", name, line) from None


def _tidy(records: Iterable[Line]) -> Iterator[Line]:
    for line, row in records:
        cells = [cell.strip(_BLANK) for cell in row]
        if any(cells):
            yield line, [cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell for cell in cells]


def are_tidy(text: str) -> bool:
    """Whether cells, one on each line, are sure to need no tidying."""
    blanks = [blank for blank in _BLANK if blank != "\n" and blank in text]
    framed = f"\n{text}\n"
    return '="' not in text and not any(f"\n{blank}" in framed or f"{blank}\n" in framed for blank in blanks)
