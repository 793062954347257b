"""Reads a whole column of dates with times, in whatever form they are.

Such cells differ mostly in the digits of their time of day. So that is taken out of all of them at once, and rounded
down to the start of its half of the day: "03/01/2024 08:05 PM" is "03/01/2024 00:00 PM" and 8:05 more, and
"2024-03-01T20:05Z" is "2024-03-01T12:00Z" and 8:05 more. Two different cells a day are left for the reader of cells,
which alone knows about dates, zones and the halves of a day. A cell whose time is not found stays as it is.
"""

from collections import defaultdict
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import NDArray

from dvrp.formats.files.cells import CellError
from dvrp.formats.files.grid import Cells, batches, cells_in

from .time_cells import Dates

Floats = NDArray[np.float64]
Places = NDArray[np.intp]
Flags = NDArray[np.bool_]

#: So many digits of a second are a whole number that a float holds exactly.
_MOST_DECIMALS = 12
#: Around a text, so that one can look to both sides of any colon. The colon ends the search for one in the last lines.
_BEFORE, _AFTER = "  \n", "\n:" + " " * (_MOST_DECIMALS + 8)
_TEXTS_AT_ONCE = 16


class HalfDays:
    """The cells of a column, each as one of the distinct `starts` and the time since then."""

    def __init__(self, cells: Cells) -> None:
        number_of = defaultdict[str, int](count().__next__)
        self._start = np.empty(len(cells), np.int32)
        self._minutes, self._seconds = np.empty(len(cells), np.int16), np.empty(len(cells))
        rows = slice(0, 0)
        for texts in batches(cells.texts, _TEXTS_AT_ONCE):
            starts, minutes, seconds = _rounded_down("\n".join(texts))
            rows = slice(rows.stop, rows.stop + len(starts))
            self._start[rows] = np.fromiter(map(number_of.__getitem__, starts), np.intp, len(starts))
            self._minutes[rows], self._seconds[rows] = minutes, seconds
        self.starts = list(number_of)

    def moments(self, dates: Dates) -> tuple[Floats, Floats]:
        """Both parts of `dates.moment` for each cell. The first is NaN for a cell that must be read on its own."""
        read = np.full((len(self.starts), 3), np.nan)
        for number, start in enumerate(self.starts):
            with suppress(CellError):  # which is raised again for the cell itself, with its line
                read[number] = dates.midnight_clock_and_zone(start)
        midnight, clock, ahead = (part[self._start] for part in read.T)
        local = midnight + (
            clock + 60 * self._minutes.astype(float) + self._seconds
        )  # in this order, to round as for one cell
        local[(read[:, 1] % 1 != 0)[self._start] & (self._seconds != 0)] = np.nan  # not all decimals were taken out
        return local, ahead


def as_values(numbers: Floats) -> list[float | None]:
    """With None for NaN."""
    values: list[float | None] = numbers.tolist()
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        values[row] = None
    return values


class _Text:
    """The bytes of a text, to read and change at many places at once."""

    def __init__(self, text: str) -> None:
        self.bytes = np.frombuffer(bytearray(text.encode(errors="surrogatepass")), np.uint8)

    def __str__(self) -> str:
        return self.bytes.tobytes().decode(errors="surrogatepass")

    def find(self, character: str) -> Places:
        return np.flatnonzero(self.bytes == ord(character))

    def has(self, at: Places, characters: str) -> Flags:
        is_one = np.zeros(256, np.bool_)
        is_one[list(characters.encode())] = True
        return is_one.take(self.bytes.take(at))

    def has_digit(self, at: Places) -> Flags:
        return self.has(at, "0123456789")

    def has_sixtieths(self, at: Places) -> Flags:
        """Whether a colon and 00 to 59 start there."""
        return self.has(at, ":") & self.has(at + 1, "012345") & self.has_digit(at + 2)

    def take_digit(self, at: Places, where: Flags) -> Places:
        """The digit at each place, which becomes 0. Other places than `where` stay as they are, and count as 0."""
        found = self.bytes.take(at)
        digits = (found - ord("0")) * where
        self.bytes[at[where]] = ord("0")
        return digits.astype(np.intp)

    def take_two_digits(self, at: Places, where: Flags) -> Places:
        return 10 * self.take_digit(at, where) + self.take_digit(at + 1, where)


def _rounded_down(lines: str) -> tuple[list[str], Places, Floats]:
    """The cell in each line with its time rounded down to half a day, and the minutes and seconds that it has lost."""
    text = _Text(_BEFORE + lines + _AFTER)
    breaks, colons = text.find("\n"), text.find(":")
    colon = colons[np.searchsorted(colons, breaks[:-1])]  # the first from the start of each line

    # An hour stands at the start, after a space or after the T of ISO 8601. Others may be a year's or a zone's digits.
    has_tens = text.has_digit(colon - 2)
    before = colon - 2 - has_tens
    is_apart = text.has(before, "\n ") | (text.has(before, "T") & text.has_digit(before - 1))
    has_clock = (colon < breaks[1:]) & is_apart & text.has_digit(colon - 1) & text.has_sixtieths(colon)

    hours = 10 * text.take_digit(colon - 2, has_clock & has_tens) + text.take_digit(colon - 1, has_clock)
    is_later = hours >= 12
    for at, digit in zip((colon - 2, colon - 1), divmod(hours[is_later] // 12 * 12, 10), strict=True):
        text.bytes[at[is_later]] = ord("0") + digit
    minutes = hours % 12 * 60 + text.take_two_digits(colon + 1, has_clock)
    seconds = _take_seconds(text, colon + 3, has_clock)
    return cells_in(str(text)[len(_BEFORE) : -len(_AFTER)]), minutes, seconds


def _take_seconds(text: _Text, colon: Places, has_clock: Flags) -> Floats:
    has_seconds = has_clock & text.has_sixtieths(colon)
    digits, scale = text.take_two_digits(colon + 1, has_seconds), 1
    goes_on = has_seconds & text.has(colon + 3, ".,")
    for place in range(4, 4 + _MOST_DECIMALS):
        goes_on &= text.has_digit(colon + place)
        if not goes_on.any():
            break
        digits, scale = 10 * digits + text.take_digit(colon + place, goes_on), 10 * scale
    return digits / scale
