"""FleetPy's tables, row by row, and the ways in which it writes a cell."""

import csv
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import MISSING, Row, Table, read_table, whole
from dvrp.formats.files.text import decoded
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError


class Position(NamedTuple):
    """A node, or the point at a `fraction` of the edge from it `towards` another."""

    node: str
    towards: str | None = None
    fraction: float = 0.0

    @property
    def place(self) -> str:
        return self.node if self.towards is None else f"{self.node};{self.towards};{self.fraction:.3f}"


def rows(file: File, settings: Settings, columns: Sequence[str]) -> Iterator[Row]:
    """A table as FleetPy writes it is streamed. One that was saved again in another form is read whole."""
    headings = next(iter(file.head.splitlines()), b"").strip().decode(errors="replace").split(",")
    if settings.encoding or not file.head.isascii() or b'"' in file.head or not set(columns) <= set(headings):
        yield from read_table(file, settings, columns).rows
        return
    table = Table(file, settings, ",", headings, [])
    for line, data, ended in file.lines():
        cells = [cell.strip() for cell in _cells(decoded(data, file.label, line), file, line)]
        if any(cells[len(headings) :]):
            raise InputError(f"the row has {len(cells)} cells, but the heading has {len(headings)}", file.label, line)
        if not ended and len(cells) < len(headings):
            raise InputError("the last line is cut off, as if it was still being written", file.label, line)
        if any(cells) and cells != headings:
            yield Row(table, line, cells)


def _cells(text: str, file: File, line: int) -> list[str]:
    try:
        return next(csv.reader([text], strict=True)) if '"' in text else text.split(",")
    except csv.Error as error:
        raise InputError(f"the row cannot be read: {error}", file.label, line) from None


def stated(row: Row, column: str) -> str:
    """The cell's text, which is empty also where it says that there is no value."""
    return "" if (cell := row.get(column)).casefold() in MISSING else cell


def is_infinite(row: Row, column: str) -> bool:
    """FleetPy's time and length of a way that does not exist."""
    return row.get(column).lower() in ("inf", "infinity")


def ids(row: Row, column: str) -> list[str]:
    return [whole(each.strip()) for each in stated(row, column).split(";") if each.strip()]


def part_of_cell(text: str, row: Row, column: str) -> float:
    """A number in a cell that lists several things. No spreadsheet changes how it is written."""
    try:
        if abs(value := float(text)) <= 1e100:
            return value
    except ValueError:
        pass
    raise row.error(column, f'has "{text[:40]}", which is not a number')


def position(row: Row, column: str) -> Position:
    node, *rest = (whole(each.strip()) for each in row.text(column).split(";"))
    if node and rest in ([], ["-1", "-1"]):
        return Position(node)
    if node and len(rest) == 2 and rest[0] and 0 <= (fraction := part_of_cell(rest[1], row, column)) <= 1:
        return Position(node, rest[0], fraction)
    raise row.error(column, f'has "{row.get(column)[:40]}", which is neither NODE;-1;-1 nor FROM;TO;FRACTION')
