"""One column of a table: its cells without placeholders, what kind of value they hold, and their values."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Literal, TypeVar

from dvrp.formats.files.cells import MISSING, UNCOMPUTED, AmbiguousCellError, CellError, whole
from dvrp.formats.files.grid import Cells
from dvrp.formats.files.table import Table
from dvrp_model.log.errors import InputError

from ..passed_over import Cause
from .headings import unit_of
from .time_cells import NO_DATE, TimeKind, time_kind

T = TypeVar("T")
Kind = TimeKind | Literal["empty", "number", "text"]

SAMPLE = 200
_PLACEHOLDERS = MISSING | {"nil", "undefined", "<na>", "(null)", "n.a.", "--", "?", "inf", "infinity", "#value!"}
_MINUS_ONE = re.compile(r"-1([.,]0+)?")
_DECIMALS = re.compile(r"[.,](\d+)[^\d.,]*$")
_NEGATIVE = re.compile(r"[-\u2212][\d.,]")
#: Only a cell of this form can stand for no value. The words that do so have no digits.
_MAY_BE_MISSING = rf"[^0-9\n]++|{_MINUS_ONE.pattern}|{NO_DATE.pattern}"


class ColumnError(InputError):
    """A column cannot be read. `fault` is what the message says after the column's name."""

    fault = ""


class Column:
    """One column of a table. A row is known by its index here, and `lines` has the line of each.

    `stated` are the cells as the file has them. `bad` has the cause for each row whose cell could not be read.
    """

    def __init__(self, table: Table, index: int, lines: Sequence[int]) -> None:
        self.table, self.index, self.lines = table, index, lines
        self.heading = table.headings[index]
        self.unit = unit_of(self.heading)
        self.stated = table.grid.column(index)
        self.bad: dict[int, Cause] = {}
        if UNCOMPUTED in self.stated:
            fault = "has a formula with no stored value; open the workbook in a spreadsheet and save it"
            self.bad = {row: Cause(fault, self.heading) for row, cell in enumerate(self.stated) if cell == UNCOMPUTED}

    @cached_property
    def cells(self) -> Cells:
        """The cells, with an empty one for each placeholder such as NULL."""
        missing = self._placeholders()
        return Cells.of("" if cell in missing else cell for cell in self.stated) if missing else self.stated

    def _placeholders(self) -> set[str]:
        """The cells that stand for no value. -1 and 0 do so only where the rest of the column shows it."""
        suspects = self.stated.matching(_MAY_BE_MISSING)
        missing = {cell for cell in suspects if cell.casefold() in _PLACEHOLDERS or cell == UNCOMPUTED}
        minus_ones = set(filter(_MINUS_ONE.fullmatch, suspects))
        if minus_ones and all(cell in minus_ones for cell in self.stated if _NEGATIVE.match(cell)):
            missing.update(minus_ones)
        if no_dates := list(filter(NO_DATE.fullmatch, suspects)):
            distinct = dict.fromkeys(self.stated)
            if any(map(_has_the_form_of_a_date, _spread(distinct, len(distinct), 9))):
                missing.update(no_dates)
        return missing

    def rewrite(self, cells: Iterable[str]) -> None:
        """Replaces the cells by the same values in a form that has one reading."""
        self._forget("ids", "sample", "kind")
        self.cells = Cells.of(cells)

    def release(self) -> None:
        """Frees the cells, which cannot be asked for afterwards."""
        self._forget("stated", "cells", "ids")

    def _forget(self, *attributes: str) -> None:
        for name in attributes:
            vars(self).pop(name, None)

    @cached_property
    def ids(self) -> list[str]:
        """The cells as ids, in which 7.0 is 7."""
        if len(set(self.sample)) < len(self.sample):  # then equal ids are one string, to save memory
            id_of = {cell: whole(cell) for cell in set(self.cells)}
            return list(map(id_of.__getitem__, self.cells))
        may_change = any(".0" in text or ",0" in text for text in self.cells.texts)
        return list(map(whole, self.cells) if may_change else self.cells)

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not empty, from all over the column."""
        return _spread(filter(None, self.cells), len(self.cells) - self.cells.count(""), SAMPLE)

    @cached_property
    def kind(self) -> Kind:
        """The kind of most cells. Text counts only where little else is found, since it may be mere dirt."""
        kinds = Counter(map(self._kind_of, self.sample))
        if kinds["text"] < 0.75 * kinds.total():
            del kinds["text"]
        return kinds.most_common(1)[0][0] if kinds else "empty"

    @property
    def has_text(self) -> bool:
        """Whether more cells hold text than dirt would explain."""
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
        """What `parse` makes of each cell: None for one that is missing or bad. Each distinct cell is parsed once."""
        return self._parsed(parse, range(len(self.cells)), self.cells)

    def values_at(self, rows: Sequence[int], parse: Callable[[str], T]) -> list[T | None]:
        """As `values`, for some rows in their order."""
        return self._parsed(parse, rows, self.cells.at(rows))

    def _parsed(self, parse: Callable[[str], T], rows: Sequence[int], cells: Sequence[str]) -> list[T | None]:
        parsed: dict[str, T] = {}
        causes: dict[str, Cause] = {}
        for cell in dict.fromkeys(filter(None, cells)):
            try:
                parsed[cell] = parse(cell)
            except AmbiguousCellError as error:
                raise self.error(rows[cells.index(cell)], str(error)) from None
            except CellError as error:
                causes[cell] = Cause(error.which, self.heading, error.cell)
        if causes:
            self.bad |= {row: causes[cell] for row, cell in zip(rows, cells, strict=True) if cell in causes}
        return list(map(parsed.get, cells))

    def numbers(self, *, least: float | None = None, parse: Callable[[str], float] | None = None) -> list[float | None]:
        """The number in each cell. One below `least` is a bad cell. `parse` may word the faults of cells otherwise."""

        def number(cell: str) -> float:
            value = (parse or self.table.number)(cell)
            if least is not None and value < least:
                raise CellError(cell, f"is not at least {least:g}")
            return value

        values = self.table.numerals.plain_numbers(self.cells)
        if least is not None:
            values = [None if value is None or value < least else value for value in values]
        if None in values:
            rows = [row for row, value in enumerate(values) if value is None]
            for row, value in zip(rows, self.values_at(rows, number), strict=True):
                values[row] = value
        return values

    def last_digits(self) -> list[float | None]:
        """How much the last digit of each number stands for. Among whole numbers, a program may have added ".0"."""
        decimals = {cell: self._decimals(cell) for cell in set(self.cells) if cell}
        are_whole = not any(own.strip("0") for own in decimals.values())
        steps = {cell: 1.0 if are_whole else 10.0 ** -len(own) for cell, own in decimals.items()}
        return list(map(steps.get, self.cells))

    def _decimals(self, cell: str) -> str:
        match = _DECIMALS.search(cell)
        with suppress(CellError):
            if match and match[1].strip("0") and self.table.number(cell).is_integer():  # a mark between thousands
                return ""
        return match[1] if match else ""

    def reject(self, row: int, which: str) -> None:
        """Makes a cell a bad one. `which` goes on from 'has "...", which'."""
        self.bad[row] = Cause(which, self.heading, self.stated[row])

    def error(self, row: int, fault: str) -> ColumnError:
        error = ColumnError(f'column "{self.heading}" {fault}', self.table.file.label, self.lines[row])
        error.fault = fault
        return error


def _has_the_form_of_a_date(cell: str) -> bool:
    return cell.startswith(("0000-00-00", "9999-99-99")) or time_kind(cell) in ("date", "moment")


def _spread(cells: Iterable[str], count: int, most: int) -> list[str]:
    """About `most` of `count` cells, at even steps."""
    return list(islice(cells, 0, None, max(1, count // most)))
