"""Times in the spelling that `--time-format` names. They are written out in a usual one before columns are chosen."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cache

from dvrp_model.log.errors import InputError

from . import headings as h
from .column import Column
from .options import ResolvedTableOptions
from .roles import named
from .time_cells import MONTHS
from .wording import Tier, rank

_EXAMPLE = dt.datetime(2026, 5, 14, 8, 5, tzinfo=dt.UTC)
#: For days without a month: a month that ends on the last of them.
_MONTH_OF_LENGTH = {28: 2, 29: 2, 30: 4}
_NUMBER = re.compile(r"(\d+)(?:\.(\d+))?")


class _Pattern:
    def __init__(self, text: str) -> None:
        self._text, fields = text, set(re.findall("%(.)", text))
        try:
            self.example = _EXAMPLE.strftime(text)
            dt.datetime.strptime(self.example, text)
        except (ValueError, re.error) as error:
            raise InputError(f'the time format "{text}" is no pattern of strptime: {error}') from None
        self._has_year, self.has_month = bool(fields & set("YyGcx")), bool(fields & set("mbBjUWVcx"))
        self.has_day, self._has_clock = bool(fields & set("djUWVcx")), bool(fields & set("HIMScX"))
        if not self.has_day and (fields & set("aAwuYymbB") or not self._has_clock):
            raise InputError(f'the time format "{text}" needs a day (%d or %j), or else only a time of day')
        self.parsed = cache(self._parsed)

    def _parsed(self, cell: str) -> dt.datetime | None:
        # Without a year, a leap year lets 29 February pass.
        text, pattern = (cell, self._text) if self._has_year else (f"{cell} 2000", f"{self._text} %Y")
        try:
            return dt.datetime.strptime(text, pattern)
        except ValueError:
            return None

    def fits(self, column: Column) -> bool:
        readable = (self.parsed(cell) or self.parsed(self.padded(cell)) for cell in column.sample)
        return 2 * sum(moment is not None for moment in readable) > len(column.sample)

    def padded(self, cell: str) -> str:
        """A time that was kept as a number has lost its zeros: 08.30 is 8.3, and 0130 is 130."""
        form, number = _NUMBER.fullmatch(self.example), _NUMBER.fullmatch(cell)
        if form is None or number is None or (number[2] and not form[2]):
            return cell
        whole = number[1].zfill(len(form[1]))
        return f"{whole}.{(number[2] or '').ljust(len(form[2]), '0')}" if form[2] else whole

    def written_out(self, cell: str, month: int | None) -> str:
        if (moment := self.parsed(cell)) is None:
            return cell
        if not self.has_day:
            return moment.time().isoformat()
        date = moment.date().isoformat() if self._has_year else f"{moment.day} {MONTHS[(month or moment.month) - 1]}"
        return f"{date} {moment.timetz().isoformat()}" if self._has_clock else date


def write_out_times(columns: list[Column], options: ResolvedTableOptions) -> None:
    if options.settings.time_format is None or not any(column.cells for column in columns):
        return
    pattern, roles = _Pattern(options.settings.time_format), (*h.TIMES, *h.DATES)
    chosen = [named(columns, role, heading) for role, heading in options.chosen.items() if heading and role in roles]

    def may_have_times(column: Column) -> bool:
        """Any numbers may fit a pattern of digits, so there it takes the heading too."""
        ranks = (rank(role, column.heading) for role in roles)
        return column.kind != "number" or column in chosen or any(own and own.tier <= Tier.HINT for own in ranks)

    fitting = [column for column in columns if may_have_times(column) and pattern.fits(column)]
    if not fitting:
        cause = f'no column of times fits --time-format "{options.settings.time_format}"'
        raise InputError(
            f'{cause}, which writes 08:05 on 14 May 2026 as "{pattern.example}"', columns[0].table.file.label
        )
    _restore_zeros(pattern, fitting)
    months = _months(pattern, fitting) if pattern.has_day and not pattern.has_month else None
    for number, column in enumerate(fitting):
        own = months[number] if months else [None] * len(column.cells)
        column.rewrite(list(map(cache(pattern.written_out), column.cells, own)))


def _restore_zeros(pattern: _Pattern, columns: Sequence[Column]) -> None:
    """8.3 is 08.30 where another cell, such as 8.05, shows that 08.03 would have its zero. Else it may be either."""
    if not _NUMBER.fullmatch(pattern.example):
        return
    keeps_zeros = any(re.search(r"\.0\d", cell) for column in columns for cell in set(column.cells))
    for column in columns:
        restored = {}
        for cell in dict.fromkeys(column.cells):
            as_text, as_number = pattern.parsed(cell), pattern.parsed(padded := pattern.padded(cell))
            if as_text and as_number and as_text != as_number and "." in cell and not keeps_zeros:
                fault = f'has "{cell}", which may be a number that has lost the last zero of "{padded}"'
                raise column.error(column.cells.index(cell), f"{fault}; keep the times as text, with all their digits")
            restored[cell] = padded if as_number else cell
        column.rewrite([restored[cell] for cell in column.cells])


def _months(pattern: _Pattern, columns: Sequence[Column]) -> list[Sequence[int | None]]:
    """A month for each cell that has only its day. One far before the last day of its row is in the next month.

    So are all early days, if the table has the turn of a month and nothing of its middle.
    """
    days = [[moment.day if (moment := pattern.parsed(cell)) else 0 for cell in column.cells] for column in columns]
    seen = {day for own in days for day in own}
    month, is_a_turn = _MONTH_OF_LENGTH.get(max(seen), 1), max(seen) >= 28 and seen.isdisjoint(range(10, 21))
    last = [max(seen) if is_a_turn else max(row) for row in zip(*days, strict=True)]
    return [[month + (end >= 28 and day < 10) for day, end in zip(own, last, strict=True)] for own in days]
