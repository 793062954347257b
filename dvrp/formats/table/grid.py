"""The cells of a table by column. They are kept as runs of text, since a string for each takes six times the room."""

from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest

from dvrp.formats.files.rows import BaseTable, Line, Located, are_tidy, is_cut_off
from dvrp_model.log.errors import InputError

#: Rows are taken so many at a time, and an unusual one slows down only its own block.
BLOCK = 512
#: Cells with a line break between them, or apart if one has a line break of its own.
Run = str | Sequence[str]


class Grid(BaseTable):
    """`lines` has the line of each row. `odd` has the whole of the rows that are too wide or have a line break."""

    def __init__(self, found: Located) -> None:
        records, tidy = found.reading.records(True), found.reading.tidy
        heading_line, headings = next(islice(tidy(records), found.start, None))
        super().__init__(found.file, found.settings, found.reading.separator, headings)
        self.heading_line = heading_line
        self.lines = array("q")
        self.odd: dict[int, list[str]] = {}
        self._runs: list[list[Run]] = [[] for _ in headings]
        widths = array("i")
        while block := list(islice(records, BLOCK)):
            if self._add_usual(block):
                widths.extend([len(headings)] * len(block))
            elif block := [(line, cells) for line, cells in tidy(block) if cells != headings]:
                self._add(block)
                widths.extend(len(cells) for _, cells in block)
        self.is_cut_off = not found.ended and is_cut_off(headings, widths)
        found.note_other_sheets(self)

    def _add_usual(self, block: list[Line]) -> bool:
        """Takes rows that are as wide as the heading and need no tidying, and says whether they were such."""
        lines, rows = zip(*block, strict=True)
        if set(map(len, rows)) != {len(self.headings)} or self.headings in rows or not all(map(any, rows)):
            return False
        texts = list(map("\n".join, zip(*rows, strict=True)))
        if not all(text.count("\n") == len(rows) - 1 and are_tidy(text) for text in texts):
            return False
        self.lines.extend(lines)
        for runs, text in zip(self._runs, texts, strict=True):
            runs.append(text)
        return True

    def _add(self, block: list[Line]) -> None:
        for line, cells in block:
            if any(cells[len(self.headings) :]) or "\n" in "".join(cells):
                self.odd[len(self.lines)] = cells
            self.lines.append(line)
        by_column = zip_longest(self.headings, *(cells for _, cells in block), fillvalue="")
        for runs, column in zip(self._runs, by_column, strict=False):
            runs += _packed(column[1:])

    def column(self, index: int) -> list[str]:
        return list(_unpacked(self._runs[index]))

    def text(self, index: int) -> str:
        """A column to search in, with a line break before and after each cell."""
        return "\n".join(["", *(run if isinstance(run, str) else "\n".join(run) for run in self._runs[index]), ""])

    def rows(self) -> Iterator[Sequence[str]]:
        return (self.odd.get(row, cells) for row, cells in enumerate(zip(*map(_unpacked, self._runs), strict=True)))

    def drop(self, rows: Collection[int]) -> None:
        kept = [row for row in range(len(self.lines)) if row not in rows]
        self.lines = array("q", map(self.lines.__getitem__, kept))
        self.odd = {new: self.odd[old] for new, old in enumerate(kept) if old in self.odd}
        for index in range(len(self._runs)):
            self._runs[index] = _packed(list(map(self.column(index).__getitem__, kept)))

    def blank(self, rows: Collection[int]) -> None:
        self.odd = {row: cells for row, cells in self.odd.items() if row not in rows}
        for index in range(len(self._runs) if rows else 0):
            cells = self.column(index)
            for row in rows:
                cells[row] = ""
            self._runs[index] = _packed(cells)

    def close(self) -> None:
        """Frees the cells, which cannot be asked for afterwards."""
        del self._runs, self.odd

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file.label, self.lines[row])

    def _cells_to_search(self, mark: str) -> Iterable[str]:
        from_the_top = chain.from_iterable(zip(*self._runs, strict=True))
        return _unpacked(run for run in from_the_top if not isinstance(run, str) or mark in run)


def _packed(cells: Sequence[str]) -> list[Run]:
    blocks = (cells[start : start + BLOCK] for start in range(0, len(cells), BLOCK))
    return [text if (text := "\n".join(block)).count("\n") < len(block) else block for block in blocks]


def _unpacked(runs: Iterable[Run]) -> Iterator[str]:
    return chain.from_iterable(run.split("\n") if isinstance(run, str) else run for run in runs)
