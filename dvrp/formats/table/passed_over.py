"""The rows and cells that the verdict does not cover."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal

from msgspec import Struct

from dvrp_model.values import names

MOST_LINES = 60
MOST_CAUSES = 20
_VALUE = re.compile(r' has ".*", which ', re.S)


class Gap(Struct, frozen=True, kw_only=True):
    line: int
    what: Literal["row", "cell"]
    cause: str


class PassedOver:
    """Rows are known by their index, and `lines` has the line of each. `sheets` hold more of the table."""

    def __init__(self, lines: Sequence[int], sheets: Sequence[str]) -> None:
        self._lines, self._sheets = lines, sheets
        self.rows: dict[int, str] = {}
        self._cells: list[tuple[int, str]] = []

    def row(self, row: int, cause: str) -> None:
        self.rows.setdefault(row, cause)

    def cell(self, row: int, cause: str) -> None:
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
        sheets = names((f'"{name}"' for name in self._sheets), 12)
        unread = f"the sheet(s) {sheets} have like headings and were not read (--sheet NAME reads one)"
        return "; ".join(filter(None, (self._of_gaps(), unread if self._sheets else None))) or None

    def _of_gaps(self) -> str | None:
        if not (gaps := self.gaps()):
            return None
        counts = [
            f"{count:,} {what}(s)" for what in ("row", "cell") if (count := sum(gap.what == what for gap in gaps))
        ]
        return f"{' and '.join(counts)} of the table were passed over: {lines_text([gap.line for gap in gaps], 10)}"

    def notes(self) -> Iterator[str]:
        """One for each cause, with its first example."""
        alike: dict[tuple[str, str], list[Gap]] = {}
        for gap in self.gaps():
            alike.setdefault((gap.what, _VALUE.sub("", gap.cause)), []).append(gap)
        for gaps in list(alike.values())[:MOST_CAUSES]:
            first, more = gaps[0], f" Likewise {lines_text([gap.line for gap in gaps[1:]])}." if gaps[1:] else ""
            yield f"Passed over, a {first.what} at line {first.line}: {first.cause}.{more}"
        if len(alike) > MOST_CAUSES or any(len(gaps) > MOST_LINES for gaps in alike.values()):
            yield "`dvrp inspect --json` lists all that was passed over."


def lines_text(lines: Sequence[int], most: int = MOST_LINES) -> str:
    """Such as "line 3, 7 to 9"."""
    distinct = enumerate(dict.fromkeys(lines))
    runs = ([line for _, line in run] for _, run in groupby(distinct, lambda each: each[1] - each[0]))
    return "line " + names(
        (text for run in runs for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 3 else map(str, run))), most
    )
