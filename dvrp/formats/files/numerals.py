"""The numbers of a table, with any decimal mark and any mark between thousands."""

import re
from functools import cached_property
from unicodedata import normalize

import msgspec

from .cells import AmbiguousCellError, CellError
from .grid import Cells, Grid

_WHOLE = re.compile(r"[+-]?\d+")
_IN_ACCOUNTS = re.compile(r"\((\d[\d.]*)\)|(\d[\d.,]*)-")  # how they write a negative number
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(rf"[+-]?((\d+|\d{{1,3}}([{other} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_WITH_A_POINT = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_FLOATS = msgspec.json.Decoder(list[float | None])
_TYPED = str.maketrans({"\u2212": "-", "\u2019": "'"})


class Numerals:
    """Reads the numbers of one table. `decimal` is the mark that the user has named.

    `typed` has the numbers that came as such from a frame, by their text. No decimal mark is looked for in them.
    """

    def __init__(self, grid: Grid, separator: str, decimal: str | None) -> None:
        self._grid, self._separator, self._decimal = grid, separator, decimal
        self.typed: dict[str, float] = {}

    def number(self, cell: str) -> float:
        """The number in a cell. Raises CellError."""
        if cell in self.typed:
            value = self.typed[cell]
        elif self._plain.fullmatch(cell):
            value = float(cell.replace(",", "."))
        else:
            value = self._formatted_number(cell)
        if not abs(value) <= 1e100:
            raise CellError(cell, "is too large")
        return value

    def plain_numbers(self, cells: Cells) -> list[float | None]:
        """The number in each cell that has the plain form. None for any other cell, which is left to `number`."""
        if self.typed:
            return [None] * len(cells)
        other_line = re.compile(rf"\n(?!{self._plain.pattern}\n).*(?=\n)")
        values: list[float | None] = []
        for text in cells.texts:
            lines = other_line.sub("\nnull", f"\n{text}\n")[1:-1]
            values += _FLOATS.decode("[" + lines.replace(",", ".").replace("\n", ",") + "]")
        return values

    @cached_property
    def _plain(self) -> re.Pattern[str]:
        """A number as JSON has it, but with the mark that this table takes for decimals. It is never too large."""
        mark = self._decimal or self._shown_mark or self._usual_mark
        decimals = rf"[{mark}][0-9]++" if mark else "(?!)"
        return re.compile(rf"(?:-?[1-9][0-9]{{0,14}}+(?:{decimals}|)|-?0{decimals}|0)")

    def _formatted_number(self, cell: str) -> float:
        """A number that may have a decimal comma, marks between its thousands, or an accountant's minus."""
        text = cell if cell.isascii() else normalize("NFKC", cell).translate(_TYPED)
        if negative := _IN_ACCOUNTS.fullmatch(text):
            text = f"-{negative[1] or negative[2]}"
        if _WHOLE.fullmatch(text):
            return float(text)
        marks = [mark for mark in self._decimal or ".," if _NUMBER[mark].fullmatch(text)]
        if not marks:
            raise CellError(cell, "is not a number")
        if len(marks) == 1:
            mark = marks[0]
        elif _EITHER.fullmatch(text):
            mark = self._shown_mark or self._mark_by_custom(text)
        else:
            mark = "," if "," in text else "."
        return float(text.translate(_WITH_A_POINT[mark]))

    @cached_property
    def _shown_mark(self) -> str | None:
        """The mark that the table's other numbers show, if they show just one."""

        def is_shown(mark: str) -> bool:
            numbers = filter(_NUMBER[mark].fullmatch, self._grid.cells_with(mark))
            return not all(map(_EITHER.fullmatch, numbers))

        shown = list(filter(is_shown, ".,"))
        return shown[0] if len(shown) == 1 else None

    @property
    def _usual_mark(self) -> str | None:
        return None if self._separator == ";" else "."

    def _mark_by_custom(self, text: str) -> str:
        if self._usual_mark and self._usual_mark in text:
            return self._usual_mark
        raise AmbiguousCellError(text, "may be a decimal or thousands; settle it with --decimal . or --decimal ,")
