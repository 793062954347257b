"""The cells of a table, held by column.

A string takes some 60 bytes, which is several times the text of a usual cell. So rows are kept in blocks, and the cells
of one column of a block as one text with a line for each. A question about a whole column is then a search in a few
texts, and its cells exist as strings only while they are read.
"""

import re
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice, pairwise, zip_longest
from operator import eq, indexOf
from typing import TypeVar, overload

T = TypeVar("T")
#: The cells of a row, after the number of the line on which it starts.
Line = tuple[int, list[str]]

BLOCK = 1024
#: Stands for a line break within a cell. It is half a surrogate pair, which no text has.
_BREAK = "\udc0a"


def batches(items: Iterable[T], size: int) -> Iterator[list[T]]:
    rest = iter(items)
    return iter(lambda: list(islice(rest, size)), [])


def _joined(cells: Sequence[str]) -> str:
    text = "\n".join(cells)
    return text if text.count("\n") < len(cells) else "\n".join([cell.replace("\n", _BREAK) for cell in cells])


def cells_in(text: str) -> list[str]:
    """The cells in one of the `texts` of a column."""
    cells = text.split("\n")
    return [cell.replace(_BREAK, "\n") for cell in cells] if _BREAK in text else cells


class Cells(Sequence[str]):
    """The cells of one column. Each of its `texts` has some of them, a line for each. `sizes` says how many."""

    def __init__(self, texts: list[str], sizes: Iterable[int]) -> None:
        self.texts = texts
        self._firsts = [0, *accumulate(sizes)]
        self._offsets: dict[int, Sequence[int]] = {}

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Cells":
        parts = [(_joined(some), len(some)) for some in batches(cells, BLOCK)]
        return cls([text for text, _ in parts], [size for _, size in parts])

    def __len__(self) -> int:
        return self._firsts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(cells_in, self.texts))

    @overload
    def __getitem__(self, row: int) -> str: ...

    @overload
    def __getitem__(self, row: slice) -> list[str]: ...

    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return [self[each] for each in range(len(self))[row]]
        if not 0 <= row < self._firsts[-1]:
            row = range(len(self))[row]  # which counts from the end, or raises IndexError
        block = bisect_right(self._firsts, row) - 1
        text, place = self.texts[block], row - self._firsts[block]
        if (offsets := self._offsets.get(block)) is None:
            offsets = self._offsets[block] = array("I", accumulate(map(len, text.split("\n")), initial=0))
        return text[offsets[place] + place : offsets[place + 1] + place].replace(_BREAK, "\n")

    def at(self, rows: Sequence[int]) -> list[str]:
        """The cells of some rows, which are in ascending order."""
        found: list[str] = []
        for text, (first, end) in zip(self.texts, pairwise(self._firsts), strict=True):
            if own := rows[len(found) : bisect_left(rows, end)]:
                cells = cells_in(text)
                found += [cells[row - first] for row in own]
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cells) and len(self) == len(other) and all(map(eq, self, other))

    def __contains__(self, cell: object) -> bool:
        return isinstance(cell, str) and self.count(cell) > 0

    def count(self, cell: str) -> int:
        line = re.compile(re.escape(f"\n{_joined([cell])}\n"))  # which is quicker than `in` for a short text
        return sum(cells_in(text).count(cell) for text in self.texts if line.search(f"\n{text}\n"))

    def index(self, cell: str, start: int = 0, stop: int | None = None) -> int:
        return start + indexOf(islice(self, start, stop), cell)

    def matching(self, pattern: str) -> set[str]:
        """The cells that match a regular expression as a whole. It must not match a line break."""
        line = re.compile(rf"\n({pattern})(?=\n)")
        found = {match[1] for text in self.texts for match in line.finditer(f"\n{text}\n")}
        return {cell.replace(_BREAK, "\n") for cell in found}


class _Block:
    """Some rows, with a text for each column. `widths` has the number of cells of each row.

    One very wide row would add countless empty cells to the others. So it keeps its end apart, in `_tails`.
    """

    def __init__(self, lines: Sequence[int], rows: Sequence[list[str]]) -> None:
        self.lines, self.widths = array("I", lines), array("I", map(len, rows))
        most = 1 + 2 * sum(self.widths) // len(rows)
        self._tails: dict[int, list[str]] = {}
        if max(self.widths) > most:
            self._tails = {row: cells[most:] for row, cells in enumerate(rows) if len(cells) > most}
            rows = [cells[:most] for cells in rows]
        self._texts = list(map(_joined, zip_longest(*rows, fillvalue=""))) or [_joined([""] * len(rows))]

    def column(self, index: int) -> str:
        if index < len(self._texts):
            return self._texts[index]
        cells, place = [""] * len(self.lines), index - len(self._texts)
        for row, tail in self._tails.items():
            cells[row] = tail[place] if place < len(tail) else ""
        return _joined(cells)

    def rows(self) -> list[list[str]]:
        rows = list(map(list, zip(*map(cells_in, self._texts), strict=True)))
        for row, tail in self._tails.items():
            rows[row] += tail
        if min(self.widths) < len(self._texts):
            return [cells[:width] for cells, width in zip(rows, self.widths, strict=True)]
        return rows

    def texts(self) -> Iterator[str]:
        """Texts that have all of its cells."""
        return chain(self._texts, map(_joined, self._tails.values()))


class Grid:
    """The rows of a table. A row is known by its index."""

    def __init__(self, rows: Iterable[Line]) -> None:
        self._blocks = [_Block(*zip(*some, strict=True)) for some in batches(rows, BLOCK)]

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Line]:
        return chain.from_iterable(zip(block.lines, block.rows(), strict=True) for block in self._blocks)

    @cached_property
    def lines(self) -> Sequence[int]:
        """The line on which each row starts."""
        return _end_to_end(block.lines for block in self._blocks)

    def widths(self) -> Sequence[int]:
        """The number of cells of each row."""
        return _end_to_end(block.widths for block in self._blocks)

    def column(self, index: int) -> Cells:
        """The cell of each row in one column: empty where a row ends before it."""
        return Cells([block.column(index) for block in self._blocks], [len(block.lines) for block in self._blocks])

    def cells_with(self, character: str) -> Iterator[str]:
        """The cells of all columns that have a character."""
        texts = (text for block in self._blocks for text in block.texts() if character in text)
        return (cell for text in texts for cell in cells_in(text) if character in cell)

    def first_cells(self) -> Iterator[str]:
        """The first cell of each row that is not empty."""

        def of(block: _Block) -> list[str]:
            cells = cells_in(block.column(0))
            return cells if all(cells) else [next(filter(None, row), "") for row in block.rows()]

        return chain.from_iterable(map(of, self._blocks))

    def near_odd_rows(self, width: int) -> Iterator[tuple[int, Line]]:
        """Each row with more than `width` cells or with a line break in one, and those around it, after its index."""
        first = 0
        for block in self._blocks:
            if max(block.widths) > width or any(_BREAK in text for text in block.texts()):
                yield from enumerate(zip(block.lines, block.rows(), strict=True), first)
            first += len(block.lines)

    def blank(self, rows: Collection[int]) -> None:
        """Takes all cells from some rows."""
        self._change(rows, keep=True)

    def drop(self, rows: Collection[int]) -> None:
        self._change(rows, keep=False)
        vars(self).pop("lines", None)

    def clear(self) -> None:
        self._blocks = []
        vars(self).pop("lines", None)

    def _change(self, rows: Collection[int], *, keep: bool) -> None:
        changed, blocks, first = set(rows), [], 0
        if not changed:
            return
        for block in self._blocks:
            own = range(first, first := first + len(block.lines))
            if changed.isdisjoint(own):
                blocks.append(block)
                continue
            old = zip(own, block.lines, block.rows(), strict=True)
            new = [(line, [] if row in changed else cells) for row, line, cells in old if keep or row not in changed]
            blocks += Grid(new)._blocks
        self._blocks = blocks


def _end_to_end(parts: Iterable["array[int]"]) -> Sequence[int]:
    return array("I", b"".join(parts))
