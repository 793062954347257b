"""One column of a table: its cells without placeholders, what kind of value they hold, and their values."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import filterfalse
from typing import Literal, TypeVar

from dvrp.formats.files.rows import MISSING, UNCOMPUTED, AmbiguousCellError, CellError, whole
from dvrp_model.log.errors import InputError

from ..grid import BLOCK, Grid
from .headings import unit_of
from .time_cells import TimeKind, no_dates, time_kind

T = TypeVar("T")
Kind = TimeKind | Literal["empty", "number", "text"]

SAMPLE = 200
_PLACEHOLDERS = MISSING | {"nil", "undefined", "<na>", "(null)", "n.a.", "--", "?", "inf", "infinity", "#value!"}
_MINUS_ONE = re.compile(r"-1([.,]0+)?")
_NEGATIVE = re.compile(r"[-\u2212][\d.,]")


class Column:
    """`bad` has the cause for each row whose cell could not be read.

    Its cells are unpacked when they are asked for, and released when their values have been read.
    """

    def __init__(self, table: Grid, index: int) -> None:
        self.table, self.index = table, index
        self.heading = table.headings[index]
        self.unit = unit_of(self.heading)
        self.bad: dict[int, str] = {}
        self._rewritten: list[str] | None = None
        if _holds(table.text(index), UNCOMPUTED):
            cause = "has a formula with no stored value; open the workbook in a spreadsheet and save it"
            self.bad = {row: cause for row, cell in enumerate(self.stated) if cell == UNCOMPUTED}

    @cached_property
    def stated(self) -> list[str]:
        return self.table.column(self.index)

    @cached_property
    def cells(self) -> list[str]:
        """A placeholder is an empty cell here."""
        if self._rewritten is not None:
            return self._rewritten
        missing = self._placeholders() - {""}
        return ["" if cell in missing else cell for cell in self.stated] if missing else self.stated

    def _placeholders(self) -> set[str]:
        """A search of the whole text spares most columns a look at each cell."""
        text, stated = self.table.text(self.index), self.stated
        missing = {UNCOMPUTED} if _holds(text, UNCOMPUTED) else set()
        folded = text.casefold()
        if any(_holds(folded, word) for word in _PLACEHOLDERS if word):
            missing |= {cell for cell in set(stated) if len(cell) < 10 and cell.casefold() in _PLACEHOLDERS}
        if "-" in text and "\n-1" in text and all(map(_MINUS_ONE.fullmatch, filter(_NEGATIVE.match, stated))):
            missing.update(filter(_NEGATIVE.match, stated))
        if (zeros := no_dates(text)) and any(
            time_kind(cell) in ("date", "moment") for cell in _spread(list(dict.fromkeys(stated)), 9)
        ):
            missing |= zeros
        return missing

    def rewrite(self, cells: list[str]) -> None:
        """Puts the same values in a form that has one reading."""
        self._rewritten = cells
        self._forget("cells", "ids", "sample", "kind")

    def release(self) -> None:
        self._forget("stated", "cells", "ids")

    def _forget(self, *derived: str) -> None:
        for name in derived:
            vars(self).pop(name, None)

    @cached_property
    def ids(self) -> list[str]:
        if repeat_often(self.cells):  # then equal ones share their string
            return list(map({cell: whole(cell) for cell in set(self.cells)}.__getitem__, self.cells))
        text = "\n".join([*self.cells, ""])
        return list(map(whole, self.cells)) if ".0\n" in text or ",0\n" in text else self.cells

    @cached_property
    def sample(self) -> list[str]:
        return _spread(self.cells if all(self.cells) else list(filter(None, self.cells)), SAMPLE)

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

    def values(
        self, parse: Callable[[str], T], quick: Callable[[list[str]], Sequence[T] | None] = lambda cells: None
    ) -> list[T | None]:
        """None for a cell that is missing or bad. Each distinct cell is parsed once.

        `quick` gives the same as `parse` for many usual cells at once, or None if one of them is not usual.
        """
        cells, values = self.cells, list[T | None]()
        parsed: dict[str, T | None] = {"": None}
        causes: dict[str, str] = {}
        may_be_quick = not repeat_often(cells)
        for start in range(0, len(cells), BLOCK):
            block = cells[start : start + BLOCK]
            filled = block if all(block) else list(filter(None, block))
            if may_be_quick and filled and (found := quick(filled)) is not None:
                rest = iter(found)
                values += found if filled is block else [next(rest) if cell else None for cell in block]
                continue
            for cell in filterfalse(parsed.__contains__, filled):
                try:
                    parsed[cell] = parse(cell)
                except AmbiguousCellError as error:
                    raise self.error(cells.index(cell), str(error)) from None
                except CellError as error:
                    parsed[cell], causes[cell] = None, str(error)
            values += map(parsed.__getitem__, block)
        if causes:
            self.bad |= {row: causes[cell] for row, cell in enumerate(cells) if cell in causes}
        self.release()
        return values

    def numbers(self, *, least: float = -1e100) -> list[float | None]:
        def number(cell: str) -> float:
            if (value := self.table.number(cell)) < least:
                raise CellError(cell, f"is not at least {least:g}")
            return value

        def bare_numbers(cells: list[str]) -> list[float] | None:
            values = self.table.bare_numbers(cells)
            return values if values and min(values) >= least else None

        return self.values(number, bare_numbers)

    def reject(self, row: int, which: str) -> None:
        self.bad[row] = str(CellError(self.stated[row], which))

    def error(self, row: int, cause: str) -> InputError:
        return self.table.error(row, f'column "{self.heading}" {cause}')


def columns_of(table: Grid) -> Iterator[Column]:
    return (Column(table, index) for index in range(len(table.headings)))


def repeat_often(values: Sequence[object]) -> bool:
    """Whether it pays to deal with each distinct one once. It is a guess from some, and changes no result."""
    some = list(filter(None, values[:: len(values) // 4000 + 1]))
    return 2 * len(set(some)) < len(some)


def _holds(text: str, cell: str) -> bool:
    # Single letters are found many times as quickly, and one is mostly absent.
    return all(letter in text for letter in cell) and f"\n{cell}\n" in text


def _spread(cells: list[str], most: int) -> list[str]:
    return cells[:: max(1, len(cells) // most)]
