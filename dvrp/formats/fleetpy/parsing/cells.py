"""The ways in which FleetPy writes a cell."""

from typing import NamedTuple

from dvrp.formats.files.rows import MISSING, Row, whole


class Position(NamedTuple):
    """A node, or the point at a `fraction` of the edge from it `towards` another."""

    node: str
    towards: str | None = None
    fraction: float = 0.0

    @property
    def place(self) -> str:
        return self.node if self.towards is None else f"{self.node};{self.towards};{self.fraction:.3f}"


def stated(row: Row, column: str) -> str:
    """The cell's text, which is empty also where it says that there is no value."""
    return "" if (cell := row.get(column)).casefold() in MISSING else cell


def is_infinite(row: Row, column: str) -> bool:
    """FleetPy's time and length of a way that does not exist."""
    return row.get(column).lower() in ("inf", "infinity")


def ids(row: Row, column: str) -> list[str]:
    return [whole(part.strip()) for part in stated(row, column).split(";") if part.strip()]


def part_of_cell(text: str, row: Row, column: str) -> float:
    """A number in a cell that lists several things. No spreadsheet changes how it is written."""
    try:
        if abs(value := float(text)) <= 1e100:
            return value
    except ValueError:
        pass
    raise row.error(column, f'has "{text[:40]}", which is not a number')


def position(row: Row, column: str) -> Position:
    node, *rest = (whole(part.strip()) for part in row.text(column).split(";"))
    if node and rest in ([], ["-1", "-1"]):
        return Position(node)
    if node and len(rest) == 2 and rest[0] and 0 <= (fraction := part_of_cell(rest[1], row, column)) <= 1:
        return Position(node, rest[0], fraction)
    raise row.error(column, f'has "{row.get(column)[:40]}", which is neither NODE;-1;-1 nor FROM;TO;FRACTION')
