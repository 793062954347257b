"""A time in one cell: a time of day, a duration, a date, or a date with a time.

A cell is split at its time of day. The rest is its date, which is brought to a normal form and read by the first of the
`_DATE_FORMATS` that fits. So "Thu May 14 09:58:00 UTC 2026" has the clock "09:58:00", the zone "UTC" and the date "Thu
May 14 2026", whose normal form is "M5 14 2026". Whether 01/02 has its day or its month first is settled once for a
whole table, by `Dates`.
"""

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

from dvrp.formats.files.cells import CLOCK, AmbiguousCellError, CellError, clock_seconds
from dvrp_model.log.errors import InputError
from dvrp_model.wording.moments import DAY

#: A "clock" is a time of day or a duration, and a "moment" a date with a time.
TimeKind = Literal["clock", "date", "moment"]
#: Seconds since 1970 on the local clock, and by how much that is ahead of UTC if the cell says.
Moment = tuple[float, float | None]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ZONE = r"Z|UTC|GMT|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?"
#: Hours ahead of UTC. A name that several zones share says nothing.
_NAMED_ZONES: dict[str, float | None] = {
    **{"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5, "EST": -5, "EDT": -4},
    **{"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "WAT": 1, "SAST": 2, "EAT": 3},
    **{"SGT": 8, "HKT": 8, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **dict.fromkeys(("CST", "IST", "BST", "AST")),
}
#: Among dates with times, any character may stand for the T of ISO 8601.
_ISO = re.compile(r"^(\d{4}-\d\d-\d\d)\D((?:[01]\d|2[0-3]):\d\d(:\d\d)?)$")
_AROUND_A_CLOCK = re.compile(
    r"(?:(?P<before>.+?)(?:T|_|,? (?:at |- )?))?"
    rf"(?P<clock>{CLOCK.pattern}) ?(?P<zone>{_ZONE}|{'|'.join(_NAMED_ZONES)})?"
    r"(?:,? (?P<after>.+))?",
    re.I,
)
#: Times of day that are not set apart or lack their colons, and how each is written out.
_UNUSUAL_CLOCKS = [
    (re.compile(pattern, re.I), usual)
    for pattern, usual in (
        (r"^(\d{8})[T _-](\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\d{8})[T _](\d\d)(\d\d)(?![\d:])", r"\1 \2:\3"),
        (rf"^(\d\d?[/-]?{_MONTH}[/-]?\d{{2,4}}):", r"\1 "),  # SAS, and web servers
        (r"(?<=\d) (\d\d?)\.(\d\d)\.(\d\d)(?!\d)", r" \1:\2:\3"),  # Oracle
    )
]
#: In the normal form, spaces stand between the parts, and "M5" for the name of May: %b would follow the locale.
#: Each entry has the format for a table that puts the day first, and that for one that puts the month first.
_DATE_FORMATS = [
    *((form, form) for form in ("%Y %m %d", "%Y%m%d", "%Y M%m %d", "%d M%m %Y", "%d M%m %y", "M%m %d %Y")),
    *((form, form) for form in ("%d M%m", "M%m %d")),
    ("%d %m %Y", "%m %d %Y"),
    ("%d %m %y", "%m %d %y"),
    ("%d %m", "%m %d"),
]
_WEEKDAY_OR_ORDINAL = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(st|nd|rd|th)", re.I)
_MONTH_NAME = re.compile(rf"(?:(?<=[\d\W])|^(?=[a-z]+\.?[- ])){_MONTH}", re.I)
#: Numbers are a date only with such marks between them. "1.5" and "20260514" are one only beside a time of day.
_NUMERIC_DATE = re.compile(r"(\d{4}[-/. ] ?\d+[-/. ] ?\d+|\d+([-/. ]) ?\d+\2 ?\d+|\d+[-/]\d+)\.?")
_NUMERIC_DATE_BESIDE_A_CLOCK = re.compile(rf"{_NUMERIC_DATE.pattern}|\d+\.\d+\.?|\d{{8}}")
_MINUTES_OR_SECONDS = re.compile(r":[0-5]\d([.,]\d+$)?")
_OF_EAST_ASIA = str.maketrans("年月日", "-- ")
_DAYS = re.compile(r"([+-]?\d{1,6}) days?(?:,? \+?(.+))?")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
#: What programs write where a date is missing.
NO_DATE = re.compile(
    r"0(\.0)?|(0000-00-00|0001-01-01|1899-12-3[01]|1900-01-01|1970-01-01)([T ]00:00(:00(\.0+)?)?Z?)?|9999-.*"
)
#: The forms of times that are written in digits alone, in the order in which they are tried.
DIGITS_ALONE = ("yyyymmddhhmmss", "yyyymmddhhmm", "yymmddhhmmss", "yymmddhhmm", "hhmm", "hhmmss")
EPOCH = dt.datetime(1970, 1, 1)
#: Dates without a year fall in this one, or in the leap year before it if they need that.
NO_YEAR = 2001


class Date(NamedTuple):
    year: int | None
    month: int
    day: int


class WrittenDate(NamedTuple):
    """The two readings of a date. They differ for one such as 01/02, and one is None for 13/02.

    `mark` is what stands between day and month if both are numbers and the year is not first. Else it is empty.
    """

    day_first: Date | None
    month_first: Date | None
    mark: str


class _Parts(NamedTuple):
    date: WrittenDate
    clock: str
    zone: str


def time_kind(cell: str) -> TimeKind | None:
    """The kind of time that a cell holds, or None if it holds none."""
    if elapsed(cell) is not None:
        return "clock"
    if (parts := _parts(cell)) is None:
        return None
    return "moment" if parts.clock else "date"


def elapsed(cell: str) -> float | None:
    """Seconds in a time of day, or in a duration as pandas, Python or ISO 8601 writes it."""
    if (seconds := clock_seconds(cell)) is not None:
        return seconds
    if match := _DAYS.fullmatch(cell):
        rest = clock_seconds(match[2] or "0:00")
        return None if rest is None else int(match[1]) * DAY + rest
    if len(cell) < 40 and (match := _ISO_DURATION.fullmatch(cell)):
        return sum(float(part or 0) * size for part, size in zip(match.groups(), (DAY, 3600, 60, 1), strict=True))
    return None


def written_out(digits: str, form: str) -> str:
    """A time in one of the forms `DIGITS_ALONE` as an ordinary one: "855" as "08:55". Any other cell stays as it is."""
    date_width = form.index("hh")
    padded = digits if date_width else digits.zfill(len(form))
    if len(padded) != len(form) or not digits.isdecimal():
        return digits
    date, clock = padded[:date_width], ":".join(re.findall("..", padded[date_width:]))
    if (seconds := clock_seconds(clock)) is None:
        return digits
    if not date:
        return clock if seconds < 30 * 3600 else digits  # a timetable's night goes on past 24:00
    date = date if date_width == 8 else f"20{date}"
    last_year = "2099" if date_width == 8 else "2049"
    if seconds < DAY and "1900" <= date[:4] <= last_year and _written_date(date, beside_a_clock=True):
        return f"{date[:4]}-{date[4:6]}-{date[6:]} {clock}"
    return digits


def _parts(cell: str) -> _Parts | None:
    """The date, the time of day and the zone of a cell, or None if it has no date."""
    if len(cell) >= 80:
        return None
    text = " ".join((cell if cell.isascii() else cell.translate(_OF_EAST_ASIA)).split())
    if parts := _split_at_the_clock(text):
        return parts
    for pattern, usual in _UNUSUAL_CLOCKS:
        if pattern.search(text) and (parts := _split_at_the_clock(pattern.sub(usual, text))):
            return parts
    return None


def _split_at_the_clock(text: str) -> _Parts | None:
    if (match := _AROUND_A_CLOCK.fullmatch(text)) is None:
        date = _written_date(text, beside_a_clock=False)
        return date and _Parts(date, "", "")
    before, clock, zone, after = match.group("before", "clock", "zone", "after")
    date = _written_date(f"{before} {after}" if before and after else before or after or "", beside_a_clock=True)
    return date and _Parts(date, clock.strip(), zone or "")


@lru_cache(maxsize=4096)
def _written_date(text: str, *, beside_a_clock: bool) -> WrittenDate | None:
    """The readings of a text that is a date and nothing else."""
    text, months = _MONTH_NAME.subn(_month_in_normal_form, _WEEKDAY_OR_ORDINAL.sub("", text))
    if not months and not (_NUMERIC_DATE_BESIDE_A_CLOCK if beside_a_clock else _NUMERIC_DATE).fullmatch(text):
        return None
    normal = re.sub(r"[-/., ]+", " ", text).strip()
    for day_first, month_first in _DATE_FORMATS:
        readings = _by_format(normal, day_first), _by_format(normal, month_first)
        if any(readings):
            return WrittenDate(*readings, mark="" if day_first == month_first else re.findall(r"\D", text)[0])
    return None


def _month_in_normal_form(name: re.Match[str]) -> str:
    return f" M{MONTHS.index(name[1].casefold()) + 1} "


def _by_format(text: str, form: str) -> Date | None:
    if text.count(" ") != form.count(" "):
        return None
    has_year = "%Y" in form or "%y" in form
    try:
        # Without a year, a leap year lets 29 February pass.
        date = dt.datetime.strptime(text, form) if has_year else dt.datetime.strptime(f"{text} 2000", f"{form} %Y")
    except ValueError:
        return None
    year = 2000 + date.year % 100 if "%y" in form else date.year
    return Date(year if has_year else None, date.month, date.day)


class Dates:
    """Reads the dates of one table. `cells` are all of them, because one may show how the others are meant.

    `order` is "day-first" or "month-first", if the user has said which. `lack_years` says that some date has no year.
    """

    def __init__(self, cells: Iterable[str], order: str | None) -> None:
        # A cell that starts with its year shows nothing of the others, and nor do minutes and seconds.
        telling = {_MINUTES_OR_SECONDS.sub(":00", cell) for cell in cells if not cell[:4].isdigit()}
        written = {parts.date for cell in telling if (parts := _parts(cell))}
        numeric = {_day_and_month(date) for date in written if date.mark}
        day_first = sum(if_month_first is None for _, if_month_first in numeric)
        month_first = sum(if_day_first is None for if_day_first, _ in numeric)
        if order is None and day_first != month_first:
            order = "day-first" if day_first > month_first else "month-first"
        self._order, self._is_one_day = order, len(numeric) == 1
        days = set()
        without_years = list(filter(_lacks_its_year, written))
        for date in without_years:
            with suppress(CellError):  # which is raised again with its line
                days.add(self._reading(date, "")[1:])
        months = {month for month, _ in days}
        self.lack_years = bool(without_years)
        self._year = NO_YEAR - 1 if (2, 29) in days else NO_YEAR
        self._passes_new_year = months >= {12, 1} and not months & {6, 7}
        self._midnights: dict[WrittenDate, float] = {}

    def moment(self, cell: str) -> Moment:
        """A date with a time. Raises CellError."""
        midnight, clock, ahead = self.midnight_clock_and_zone(cell)
        return midnight + clock, ahead

    def midnight_clock_and_zone(self, cell: str) -> tuple[float, float, float | None]:
        """As `moment`, with the time of day apart."""
        parts = _parts(cell) or _parts(_ISO.sub(r"\1 \2", cell))
        if parts is None or not parts.clock:
            raise CellError(cell, "has no time of day" if parts else "is not a date with a time")
        if (zone := parts.zone.upper()) in _NAMED_ZONES:
            ahead = None if (hours := _NAMED_ZONES[zone]) is None else hours * 3600.0
        else:
            ahead = _offset(zone) if zone else None
        return self._midnight(parts.date, cell), clock_seconds(parts.clock) or 0.0, ahead

    def midnight(self, cell: str) -> float:
        """The start of a cell's date, in seconds since 1970. Raises CellError."""
        parts = _parts(f"{cell} 0:00" if cell.isdigit() else cell)
        if parts is None:
            raise CellError(cell, "is not a date")
        return self._midnight(parts.date, cell)

    def _midnight(self, date: WrittenDate, cell: str) -> float:
        if (midnight := self._midnights.get(date)) is None:
            year, month, day = self._reading(date, cell)
            if year is None:
                year = self._year - 1 if self._passes_new_year and month > 6 else self._year
            midnight = self._midnights[date] = (dt.datetime(year, month, day) - EPOCH).total_seconds()
        return midnight

    def _reading(self, date: WrittenDate, cell: str) -> Date:
        """The reading that this table means."""
        order = self._order or ("day-first" if date.mark == "." else None)
        if order is None and _lacks_its_year(date) and (date.mark == "-" or self._is_one_day):
            order = "month-first"  # an ISO date without its year
        if order is None and date.day_first != date.month_first:
            which = "may have its day or its month first; settle it with --dates day-first or --dates month-first"
            raise AmbiguousCellError(cell, which)
        if (reading := date.month_first if order == "month-first" else date.day_first) is None:
            raise CellError(cell, "is not a date")
        return reading


def _lacks_its_year(date: WrittenDate) -> bool:
    return any(reading and reading.year is None for reading in (date.day_first, date.month_first))


def _day_and_month(date: WrittenDate) -> tuple[tuple[int, ...] | None, ...]:
    """Both readings without their year."""
    return tuple(reading and (reading.day, reading.month) for reading in (date.day_first, date.month_first))


@lru_cache(maxsize=64)
def _offset(text: str) -> float:
    """The seconds by which a zone such as "+01:00" or "Z" is ahead of UTC."""
    match = re.search(r"([+-])(\d\d?):?(\d\d)?$", text)
    seconds = 0 if match is None else int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    if abs(seconds) >= DAY:
        raise CellError(text, "is no offset from UTC")
    return float(seconds)


class Zone:
    """The zone of `--timezone`."""

    #: Clocks are changed only at a whole quarter of an hour.
    STEP = 900

    def __init__(self, name: str) -> None:
        from zoneinfo import ZoneInfo

        try:
            fixed = re.fullmatch(_ZONE, name.strip(), re.I)
            self._zone = dt.timezone(dt.timedelta(seconds=_offset(name.strip()))) if fixed else ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise InputError(f'there is no time zone "{name}"; give one such as Europe/Budapest or +01:00') from None
        self._known: dict[float, float | None] = {}

    def ahead(self, local: float) -> float | None:
        """The seconds by which a local time is ahead of UTC. None if the change of clocks repeats or skips it."""
        quarter = local // self.STEP * self.STEP
        if quarter not in self._known:
            moment = (EPOCH + dt.timedelta(seconds=min(max(quarter, -6e10), 2.5e11))).replace(tzinfo=self._zone)
            offset = moment.utcoffset() or dt.timedelta()
            self._known[quarter] = offset.total_seconds() if offset == moment.replace(fold=1).utcoffset() else None
        return self._known[quarter]


def clocks_may_go_back(local: float) -> bool:
    """Whether a time lies in a night in which some countries end their summer time."""
    moment = EPOCH + dt.timedelta(seconds=min(max(local, 0.0), 2.5e11))
    week = (moment.month, moment.day >= 25, moment.day <= 7)
    return (
        moment.weekday() == 6 and moment.hour < 4 and week in ((10, True, False), (11, False, True), (4, False, True))
    )


def date_text(midnight: float) -> str:
    return (EPOCH + dt.timedelta(seconds=min(max(midnight, -6.2e10), 2.5e11))).date().isoformat()
