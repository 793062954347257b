"""The columns that have no role, as the `meta` of each order."""

from collections.abc import Sequence

from dvrp.formats.files.rows import CellError

from ..columns.column import Column

Value = str | int | float | None
#: The value of each row, by the heading.
Meta = dict[str, list[Value]]


def meta_of(unused: Sequence[Column]) -> Meta:
    """Of columns with the same heading, the first counts."""
    backwards = {column.heading: _values(column) for column in reversed(unused) if column.heading}
    return dict(reversed(backwards.items()))


def _values(column: Column) -> list[Value]:
    """Numbers if all are, and none is a code with leading zeros."""
    distinct = list(dict.fromkeys(filter(None, column.cells)))
    numbers = _numbers(distinct, column)
    parsed = dict[str, Value](zip(distinct, distinct if numbers is None else numbers, strict=True))
    values = list(map(parsed.get, column.cells))
    column.release()
    return values


def _numbers(cells: list[str], column: Column) -> list[int | float] | None:
    try:
        numbers = column.table.bare_numbers(cells) or list(map(column.table.number, cells))
    except CellError:
        return None
    if any(cell[0] == "0" and cell[1:2].isdigit() for cell in cells) or max(map(abs, numbers), default=0) > 2**53:
        return None
    return [int(number) if number.is_integer() else number for number in numbers]
