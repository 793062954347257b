"""The columns that have no role, as the `meta` of each order."""

from collections.abc import Sequence

from dvrp.formats.files.rows import CellError

from ..columns.column import Column

Value = str | int | float | None


class Meta:
    def __init__(self, unused: Sequence[Column]) -> None:
        self._values = {column.heading: _values(column) for column in reversed(unused) if column.heading}
        self._values = dict(reversed(self._values.items()))
        for column in unused:
            column.release()

    def of(self, rows: list[int]) -> dict[str, Value] | None:
        """Of the order with these rows: the first value in each column."""
        if not self._values:
            return None
        if rows[0] == rows[-1]:
            return {heading: values[rows[0]] for heading, values in self._values.items()}
        return {
            heading: next((values[row] for row in rows if values[row] is not None), None)
            for heading, values in self._values.items()
        }


def _values(column: Column) -> list[Value]:
    """Numbers if all are, and none is a code with leading zeros."""
    distinct = list(dict.fromkeys(filter(None, column.cells)))
    numbers = _numbers(distinct, column)
    parsed = dict[str, Value](zip(distinct, distinct if numbers is None else numbers, strict=True))
    return list(map(parsed.get, column.cells))


def _numbers(cells: list[str], column: Column) -> list[int | float] | None:
    try:
        numbers = column.table.bare_numbers(cells) or list(map(column.table.number, cells))
    except CellError:
        return None
    if any(cell[0] == "0" and cell[1:2].isdigit() for cell in cells) or max(map(abs, numbers), default=0) > 2**53:
        return None
    return [int(number) if number.is_integer() else number for number in numbers]
