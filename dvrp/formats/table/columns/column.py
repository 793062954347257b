"""One column of a table: its cells without placeholders, what kind of value they hold, and their values."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import zip_longest
from typing import Literal, TypeVar

from dvrp.formats.files.rows import MISSING, UNCOMPUTED, AmbiguousCellError, CellError, Table, whole
from dvrp_model.partial.errors import InputError

from .headings import unit_of
from .time_cells import TimeKind, is_no_date, time_kind

T = TypeVar("T")
Kind = TimeKind | Literal["empty", "number", "text"]

SAMPLE = 200
_PLACEHOLDERS = MISSING | {"nil", "undefined", "<na>", "(null)", "n.a.", "--", "?", "inf", "infinity", "#value!"}
_MINUS_ONE = re.compile(r"-1([.,]0+)?")
_NEGATIVE = re.compile(r"[-\u2212][\d.,]")


class Column:
    """`bad` has the cause for each row whose cell could not be read."""

    def __init__(self, table: Table, index: int, stated: tuple[str, ...]) -> None:
        self.table, self.index, self.stated = table, index, stated
        self.heading = table.headings[index]
        self.unit = unit_of(self.heading)
        self.bad: dict[int, str] = {}
        if UNCOMPUTED in stated:
            cause = "has a formula with no stored value; open the workbook in a spreadsheet and save it"
            self.bad = {row: cause for row, cell in enumerate(stated) if cell == UNCOMPUTED}

    @cached_property
    def cells(self) -> list[str]:
        """A placeholder is an empty cell here."""
        distinct = set(self.stated)
        missing = {cell for cell in distinct if len(cell) < 10 and cell.casefold() in _PLACEHOLDERS}
        negative = {cell for cell in distinct if _NEGATIVE.match(cell)}
        if all(map(_MINUS_ONE.fullmatch, negative)):
            missing |= negative
        if any(time_kind(cell) in ("date", "moment") for cell in _spread(list(dict.fromkeys(self.stated)), 9)):
            missing |= set(filter(is_no_date, distinct))
        missing |= distinct & {UNCOMPUTED}
        missing.discard("")
        return ["" if cell in missing else cell for cell in self.stated] if missing else list(self.stated)

    def rewrite(self, cells: list[str]) -> None:
        """Puts the same values in a form that has one reading."""
        self.cells = cells
        for derived in ("ids", "sample", "kind"):
            vars(self).pop(derived, None)

    @cached_property
    def ids(self) -> list[str]:
        return list(map(whole, self.cells))

    @cached_property
    def sample(self) -> list[str]:
        return _spread(list(filter(None, self.cells)), SAMPLE)

    @cached_property
    def kind(self) -> Kind:
        """That of most cells. Text counts only where nothing else is found, since it may be mere dirt."""
        kinds = Counter(map(self._kind_of, self.sample))
        if kinds["text"] < 0.75 * kinds.total():
            del kinds["text"]
        return kinds.most_common(1)[0][0] if kinds else "empty"

    @property
    def has_text(self) -> bool:
        """Whether that is more than some dirt."""
        return sum(self._kind_of(cell) == "text" for cell in self.sample) > len(self.sample) / 20

    def _kind_of(self, cell: str) -> Kind:
        if kind := time_kind(cell):
            return kind
        try:
            self.table.number(cell)
        except CellError as error:
            return "number" if isinstance(error, AmbiguousCellError) else "text"
        return "number"

    def values(self, parse: Callable[[str], T]) -> list[T | None]:
        """None for a cell that is missing or bad. Each distinct cell is parsed once."""
        parsed: dict[str, T | None] = {"": None}
        causes: dict[str, str] = {}
        for cell in dict.fromkeys(filter(None, self.cells)):
            try:
                parsed[cell] = parse(cell)
            except AmbiguousCellError as error:
                raise self.error(self.cells.index(cell), str(error)) from None
            except CellError as error:
                parsed[cell], causes[cell] = None, str(error)
        if causes:
            self.bad |= {row: causes[cell] for row, cell in enumerate(self.cells) if cell in causes}
        return list(map(parsed.__getitem__, self.cells))

    def numbers(self, *, least: float = -1e100) -> list[float | None]:
        def number(cell: str) -> float:
            if (value := self.table.number(cell)) < least:
                raise CellError(cell, f"is not at least {least:g}")
            return value

        return self.values(number)

    def reject(self, row: int, which: str) -> None:
        self.bad[row] = str(CellError(self.stated[row], which))

    def error(self, row: int, cause: str) -> InputError:
        return self.table.rows[row].error(self.index, cause)


def columns_of(table: Table) -> Iterator[Column]:
    by_column = zip_longest(table.headings, *(row.cells for row in table.rows), fillvalue="")
    for index, cells in zip(range(len(table.headings)), by_column, strict=False):
        yield Column(table, index, cells[1:])


def _spread(cells: list[str], most: int) -> list[str]:
    return cells[:: max(1, len(cells) // most)]
