"""Times in a table: numbers, times of day, or dates with and without a zone."""

import datetime as dt
import re
from functools import cached_property

from dvrp_model.partial.errors import InputError

from .rows import MISSING, Row, Table

_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_ZONE = r"\s*(Z|UTC|GMT|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?)?"
_DATE = re.compile(
    rf"(\d{{1,4}})([-/. ])\s?(\d{{1,2}}|[a-z]{{3,9}})\2\s?(\d{{1,4}})\.?(?:(?:T|,?\s+)({_CLOCK.pattern}){_ZONE})?", re.I
)
_NAMED = re.compile(r"([a-z]{3,9})\.? (\d{1,2}),? (\d{4})", re.I)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def clock_seconds(text: str) -> float | None:
    """Seconds since midnight. Hours may pass 24."""
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hours, minutes, seconds, half = match.groups()
    hour = int(hours) if half is None else int(hours) % 12 + 12 * (half.lower() == "p")
    return hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))


def time_of_day(row: Row, column: str) -> float:
    seconds = clock_seconds(row.text(column))
    if seconds is None:
        raise row.error(column, f'has "{row.get(column)[:40]}", which is not a time such as 13:05:00')
    return seconds


class Times:
    """Reads the time columns of one table, all of which must be of one kind. Dates become seconds since 1970."""

    def __init__(self, table: Table, columns: list[int]) -> None:
        self.table, self.columns = table, columns
        self.kind: str | None = None
        self._day_starts = clock_seconds(table.settings.day_starts or "0:00")
        if self._day_starts is None:
            raise InputError(f'the day starts at a time such as 04:00, not "{table.settings.day_starts}"')
        self._zone = _zone(table.settings.timezone)

    def read(self, row: Row, column: int) -> float | None:
        text = " ".join(row.get(column).split())
        if text.casefold() in MISSING:
            return None
        if (value := clock_seconds(text)) is not None:
            kind, value = "a time of day", value + 86_400 * (value < (self._day_starts or 0))
        elif match := _DATE.fullmatch(_NAMED.sub(r"\2 \1 \3", text)):
            value, kind = self._date(match, row, column)
        else:
            value, kind = row.number(column), "a number"
        if self.kind not in (None, kind):
            hint = (
                "; --timezone gives the zone of those without" if "date" in kind and "date" in (self.kind or "") else ""
            )
            raise row.error(column, f'has "{text}", {kind}, but an earlier time is {self.kind}{hint}')
        self.kind = kind
        return value

    def _date(self, match: re.Match[str], row: Row, column: int) -> tuple[float, str]:
        first, _, middle, last, clock = match.groups()[:5]
        zone = match.groups()[-1]
        if len(first) == 4:
            year, month, day = first, middle, last
        elif not middle.isdigit() or self._day_first(match, row, column):
            year, month, day = last, middle, first
        else:
            year, month, day = last, first, middle
        try:
            number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
            moment = dt.datetime(int(year) + 2000 * (len(year) <= 2), number, int(day))
            moment += dt.timedelta(seconds=clock_seconds(clock or "0:00") or 0.0)
            local = self._zone if zone is None else _offset(zone)
        except (ValueError, OverflowError):
            raise row.error(column, f'has "{match.group()}", which is not a date') from None
        aware = moment.replace(tzinfo=local or dt.UTC)
        if aware.utcoffset() != aware.replace(fold=1).utcoffset():
            raise row.error(
                column, f'has "{match.group()}", which the change of clocks repeats or skips; add its offset'
            )
        return (aware - _EPOCH).total_seconds(), "a date without a zone" if local is None else "a date with a zone"

    def _day_first(self, match: re.Match[str], row: Row, column: int) -> bool:
        order = self.table.settings.dates or self._shown_order or ("day-first" if match[2] == "." else None)
        if order is None and int(match[1]) != int(match[3]):
            cause = "which may have its day or its month first; settle it with --dates day-first or --dates month-first"
            raise row.error(column, f'has "{match.group()}", {cause}')
        return order != "month-first"

    @cached_property
    def _shown_order(self) -> str | None:
        """The order that some date shows, by a number above 12."""
        for row in self.table.rows:
            for column in self.columns:
                match = _DATE.match(row.get(column))
                if match and len(match[1]) <= 2 and match[3].isdigit() and max(int(match[1]), int(match[3])) > 12:
                    return "day-first" if int(match[1]) > 12 else "month-first"
        return None


def _offset(text: str) -> dt.tzinfo:
    match = re.search(r"([+-])(\d\d?):?(\d\d)?$", text)
    if match is None:
        return dt.UTC
    return dt.timezone(dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0)) * (1 if match[1] == "+" else -1))


def _zone(name: str | None) -> dt.tzinfo | None:
    if name is None:
        return None
    from zoneinfo import ZoneInfo

    try:
        return _offset(name) if re.fullmatch(_ZONE, name, re.I) else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f'there is no time zone "{name}"; give one such as Europe/Budapest or +01:00') from None
