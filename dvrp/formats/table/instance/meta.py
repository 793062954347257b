"""The columns that have no role, as the `meta` of each order."""

from collections.abc import Sequence

from dvrp.formats.files.rows import CellError

from ..columns.column import Column

Value = str | int | float | None


class Meta:
    def __init__(self, unused: Sequence[Column]) -> None:
        self._values = {column.heading: _values(column) for column in reversed(unused) if column.heading}
        self._values = dict(reversed(self._values.items()))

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
    parsed: dict[str, Value] = {"": None}
    for cell in dict.fromkeys(filter(None, column.cells)):
        try:
            number = column.table.number(cell)
        except CellError:
            return [cell or None for cell in column.cells]
        if (cell[0] == "0" and cell[1:2].isdigit()) or abs(number) > 2**53:
            return [cell or None for cell in column.cells]
        parsed[cell] = int(number) if number.is_integer() else number
    return list(map(parsed.__getitem__, column.cells))
