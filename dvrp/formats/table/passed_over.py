"""The rows and cells that the verdict does not cover."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from dvrp_model.values import counted, named, names

MOST_LINES = 60
MOST_CAUSES = 20


class Cause(NamedTuple):
    """Why something cannot be read: the `fault` of a row, of its cell in a `column`, or of the text of that `cell`."""

    fault: str
    column: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        if self.column is None:
            return self.fault
        if self.cell is None:
            return f'column "{self.column}" {self.fault}'
        return f'column "{self.column}" has "{self.cell[:40]}", which {self.fault}'

    def although(self, circumstance: str) -> "Cause":
        return self._replace(fault=f"{self.fault}, but {circumstance}")


class Gap(NamedTuple):
    """A row or a cell that was passed over."""

    line: int
    what: Literal["row", "cell"]
    cause: Cause


class PassedOver:
    """Collects what the verdict does not cover, and words it for the report.

    A row is known by its index, and `lines` has the line of each. `sheets` are unread ones that hold more of the table.
    """

    def __init__(self, lines: Sequence[int], sheets: Sequence[str]) -> None:
        self._lines, self._sheets = lines, sheets
        self.rows: dict[int, Cause] = {}
        self._cells: list[tuple[int, Cause]] = []

    def row(self, row: int, cause: Cause) -> None:
        self.rows.setdefault(row, cause)

    def cell(self, row: int, cause: Cause) -> None:
        self._cells.append((row, cause))

    def gaps(self) -> list[Gap]:
        rows = [Gap(line=self._lines[row], what="row", cause=cause) for row, cause in self.rows.items()]
        cells = [
            Gap(line=self._lines[row], what="cell", cause=cause)
            for row, cause in dict.fromkeys(self._cells)
            if row not in self.rows
        ]
        return sorted([*rows, *cells], key=lambda gap: gap.line)

    def summary(self) -> str | None:
        """Why the verdict is incomplete, if it is."""
        sheets = named("sheet", [f'"{name}"' for name in self._sheets], 12)
        unread = f"{sheets} with like headings went unread (--sheet NAME reads one)"
        return "; ".join(filter(None, (self._of_gaps(), unread if self._sheets else None))) or None

    def _of_gaps(self) -> str | None:
        if not (gaps := self.gaps()):
            return None
        counts = [counted(count, what) for what in ("row", "cell") if (count := sum(gap.what == what for gap in gaps))]
        verb, lines = "was" if len(gaps) == 1 else "were", lines_text([gap.line for gap in gaps], 10)
        return f"{' and '.join(counts)} of the table {verb} passed over: {lines}"

    def notes(self) -> Iterator[str]:
        """A note for each kind of cause, with its first example."""
        alike: dict[tuple[str, str | None, str], list[Gap]] = {}
        for gap in self.gaps():
            alike.setdefault((gap.what, gap.cause.column, gap.cause.fault), []).append(gap)
        for gaps in list(alike.values())[:MOST_CAUSES]:
            first, more = gaps[0], f" Likewise {lines_text([gap.line for gap in gaps[1:]])}." if gaps[1:] else ""
            yield f"Passed over, a {first.what} at line {first.line}: {first.cause}.{more}"
        if len(alike) > MOST_CAUSES or any(len(gaps) > MOST_LINES for gaps in alike.values()):
            yield "`dvrp inspect --json` lists all that was passed over."


def lines_text(lines: Sequence[int], most: int = MOST_LINES) -> str:
    """Numbers of lines as text, such as "line 3, 7 to 9"."""
    texts = []
    for _, numbered in groupby(enumerate(dict.fromkeys(lines)), lambda pair: pair[1] - pair[0]):
        run = [str(line) for _, line in numbered]
        texts += [f"{run[0]} to {run[-1]}"] if len(run) > 3 else run
    return f"line {names(texts, most)}"
