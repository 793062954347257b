"""How many empty lines, rows, columns and cells a file may have.

A small compressed file can stand for any amount of these. So they are counted as its chunks pass, before any is parsed.
"""

from collections.abc import Iterable, Iterator

from dvrp_model.log.errors import InputError

#: A spreadsheet may save all of its 1,048,576 rows, and a wrong line end adds an empty line to each.
MAX_EMPTY_LINES, EMPTY_FOR_EACH_LINE = 2_000_000, 2
MAX_WHITE_SPACE = 32 << 20
MAX_ROWS = 10_000_000
#: More than a chunk has bytes, so a line that is within one chunk needs no look.
MAX_COLUMNS = 300_000
MAX_CELLS = 100_000_000
MAX_EMPTY_CELLS, EMPTY_FOR_EACH_CELL = 10_000_000, 20

_SEPARATORS = b",;\t|"
_ALL_BUT_MARKS = bytes(set(range(256)) - set(_SEPARATORS + b" \r\n"))


def refuse_past(limit: int, count: int, what: str, name: str, line: int | None = None) -> None:
    """`what` is a sentence with a place for the limit."""
    if count > limit:
        raise InputError(what.format(f"more than the limit of {limit:,}"), name, line)


def check_table_size(name: str, line: int | None = None, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    refuse_past(MAX_ROWS, rows, "the table has {} rows", name, line and MAX_ROWS + 1)
    refuse_past(MAX_COLUMNS, columns, "a row has {} columns", name, line)
    refuse_past(MAX_CELLS, cells, "the table has {} cells", name, line)


def check_empty_cells(name: str, line: int, *, empty: int, filled: int) -> None:
    """A workbook does not store the gaps in its rows, so its size does not bound them."""
    what = "the workbook has {} empty cells between its values; clear what stands far to the right of the table"
    refuse_past(MAX_EMPTY_CELLS, empty - EMPTY_FOR_EACH_CELL * filled, what, name, line)


def within_text_limits(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """The same chunks of any text."""
    lines = filled = white_space = 0
    for chunk in chunks:
        bare = _with_newlines(chunk).translate(None, b" \t\r\v\f")
        ends = bare.count(b"\n")
        white_space = white_space + len(chunk) if ends == len(bare) else 0
        filled += len(bare.split()) if b"\n\n" in bare or ends == len(bare) else ends
        lines += ends
        empty = lines - filled
        refuse_past(MAX_EMPTY_LINES, empty - EMPTY_FOR_EACH_LINE * filled, "the file has {} empty lines", name, lines)
        refuse_past(MAX_WHITE_SPACE, white_space, "the file has {} bytes of white space in a row", name, lines + 1)
        yield chunk


def within_table_limits(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """The same chunks of a table's text. Its separator is not yet known, so the most frequent one counts."""
    rows, in_all, open_line = 0, dict.fromkeys(_SEPARATORS, 0), b""
    for chunk in chunks:
        marks = _with_newlines(chunk.translate(None, _ALL_BUT_MARKS))
        first, end, rest = marks.partition(b"\n")
        open_line += first
        check_table_size(name, rows + 1, columns=1 + max(map(open_line.count, _SEPARATORS + b" ")))
        if end:
            open_line = rest.rpartition(b"\n")[2]
        rows += marks.count(b"\n")
        in_all = {separator: count + marks.count(separator) for separator, count in in_all.items()}
        check_table_size(name, max(rows, 1), rows=rows, cells=rows + max(in_all.values()))
        yield chunk


def _with_newlines(chunk: bytes) -> bytes:
    """Old Macs end their lines with a carriage return alone."""
    return chunk if b"\n" in chunk else chunk.replace(b"\r", b"\n")
