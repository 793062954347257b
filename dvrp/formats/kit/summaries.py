"""Holds the figures of a system's own summary to those that a reader works out of the system's records.

    with summary_in(file, log) as summary:
        row = read_table(file, settings, ["rides"]).rows[0]
        summary.compare(row, "rides", len(rides), "rides")

A figure that is one of our metrics of the whole run may go to `LogBuilder.reported` instead, and then has no line.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import CUT_OFF, Row
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Restatement
from dvrp_model.log.stream import Spot
from dvrp_model.rules.claims import Claim
from dvrp_model.values import names, num

from .builder import LogBuilder

_DIGITS_OF_A_FLOAT = 17


def covers(row: Row, column: str, figure: float) -> bool:
    """Whether a figure would round to the number in a cell, at the last digit that is written there."""
    digits = re.sub(r"\D", "", row.get(column).lower().partition("e")[0])
    significant = max(1, min(len(digits.lstrip("0") or digits), _DIGITS_OF_A_FLOAT))
    stated = Decimal(f"{row.number(column):.{significant - 1}e}")
    low, high = Claim(column, stated, row.table.file.base).covers
    return low <= figure <= high


def _may_be_cut_off(row: Row, column: str, figure: float) -> bool:
    """Whether the file ends within the digits of the right number."""
    is_last = row is row.table.rows[-1] and row.table.index(column) == len(row.cells) - 1
    return is_last and num(figure).startswith(row.get(column)) and not row.table.file.read().endswith((b"\n", b"\r"))


class Summary:
    """What has been compared of one file. `undecided` are the figures that the log does not give exactly."""

    def __init__(self) -> None:
        self.agreed = 0
        self.false: list[tuple[Restatement, Spot]] = []
        self.undecided: list[str] = []

    def compare(self, row: Row, column: str, figure: float | None, subject: str) -> None:
        """`figure` is in the summary's units. A cell that is empty, or that the table lacks, claims nothing."""
        if figure is None:
            if row.get(column):
                self.undecided.append(subject)
        elif row.optional(column) is None:
            return
        elif covers(row, column, figure):
            self.agreed += 1
        elif _may_be_cut_off(row, column, figure):
            raise row.error(column, CUT_OFF)
        else:
            # As texts they keep their digits, and no tolerance of times applies to them.
            sources, values = (row.table.file.base, "the run"), (row.get(column), num(figure))
            record = Restatement(t=0.0, subject=subject, sources=sources, values=values, rule="claims")
            self.false.append((record, (row.table.file.name, row.line)))


@contextmanager
def noted_if_unusable(file: File, log: LogBuilder) -> Iterator[None]:
    """An InputError within says that a summary is damaged, or may not be of this run. That is no fault of the log."""
    try:
        yield
    except InputError as error:
        where = f" (line {error.line})" if error.line else ""
        log.notes.append(f"{file.base} is not compared with the run: {error.cause}{where}.")


@contextmanager
def summary_in(file: File, log: LogBuilder) -> Iterator[Summary]:
    """The log gets all claims of the file or, after an InputError, none."""
    with noted_if_unusable(file, log):
        summary = Summary()
        yield summary
        if not (summary.agreed or summary.false or summary.undecided):
            raise InputError("it has none of the figures that can be compared")
        log.claims_agreed += summary.agreed
        log.false_claims += summary.false
        if summary.undecided:
            listed = names(summary.undecided, 20)
            log.notes.append(f"The log does not give these figures of {file.base} exactly: {listed}.")
