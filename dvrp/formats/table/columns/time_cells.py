"""A time in one cell: a time of day, a duration, a date, or a date with a time."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Literal

from dvrp.formats.files.rows import CLOCK, AmbiguousCellError, CellError, clock_seconds
from dvrp_model.log.errors import InputError
from dvrp_model.wording.moments import DAY

#: A "clock" is a time of day or a duration, and a "moment" a date with a time.
TimeKind = Literal["clock", "date", "moment"]
#: Seconds since 1970 on the local clock, and by how much that is ahead of UTC if the cell says.
Moment = tuple[float, float | None]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ZONE = r"Z|UTC|GMT|(?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?"
#: Hours ahead of UTC. A name that several zones share says nothing.
_NAMED_ZONES: dict[str, float | None] = {
    **{"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CDT": -5, "EST": -5, "EDT": -4},
    **{"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "WAT": 1, "SAST": 2, "EAT": 3},
    **{"SGT": 8, "HKT": 8, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **dict.fromkeys(("CST", "IST", "BST", "AST")),
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_AT = rf"(?:(?:T|_|,?\s+(?:at\s+|-\s+)?)(?P<clock>{CLOCK.pattern})\s*(?P<zone>{_ZONE}|{'|'.join(_NAMED_ZONES)})?)?"
_DATES = [
    re.compile(_WEEKDAY + date + _AT, re.I)
    for date in (
        rf"(?P<year>\d{{4}})[-/. ]\s?(?P<month>\d\d?|{_MONTH})[-/. ]\s?(?P<day>\d\d?)\.?",
        r"(?P<first>\d\d?)(?P<mark>[-/. ])\s?(?P<second>\d\d?)(?P=mark)\s?(?P<year>\d{4}|\d\d)\.?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>{_MONTH})(?:,?[-/ ]?(?P<year>\d{{4}}|\d\d))?",
        rf"(?P<month>{_MONTH})[- ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:,?[- ](?P<year>\d{{4}}))?",
        r"(?P<first>\d\d?)(?P<mark>[-/]|\.(?=\d\d?\.?\s))(?P<second>\d\d?)\.?",
        r"(?P<year>\d{4})(?P<month>[01]\d)(?P<day>[0-3]\d)(?=[T ])",
    )
]
#: Rarer forms, and how each becomes one of those above.
_REWRITES = [
    (re.compile(pattern, re.I), usual)
    for pattern, usual in (
        (rf"^{_WEEKDAY}({_MONTH} \d\d?) (\d\d?:[\d:.]+(?: \S+)?) (\d{{4}})$", r"\1 \3 \2"),  # C's ctime
        (r"^(\d{8})[T _-](\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\d{8})[T _](\d\d)(\d\d)(?![\d:])", r"\1 \2:\3"),
        (r"^(\d{4})年(\d\d?)月(\d\d?)日 ?", r"\1-\2-\3 "),
        (rf"^(\d\d?[/-]?{_MONTH}[/-]?\d{{2,4}}):", r"\1 "),  # SAS, and web servers
        (r"(?<=\d) (\d\d?)\.(\d\d)\.(\d\d)(?!\d)", r" \1:\2:\3"),  # Oracle
        (r"^(\d\d?:[\d:.]+(?: ?[ap]m)?),? (.{6,})$", r"\2 \1"),
    )
]
_DAYS = re.compile(r"([+-]?\d{1,6}) days?(?:,? \+?(.+))?")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_NO_DATE = re.compile(
    r"\n(0(?:\.0)?|(?:0000-00-00|0001-01-01|1899-12-3[01]|1900-01-01|1970-01-01)"
    r"(?:[T ]00:00(?::00(?:\.0+)?)?Z?)?|9999-.*)(?=\n)"
)
EPOCH = dt.datetime(1970, 1, 1)
#: Dates without a year fall in this one, or in the leap year before it if they need that.
NO_YEAR = 2001


def no_dates(text: str) -> set[str]:
    """What programs write where a date is missing, among cells with a line break before and after each."""
    return set(_NO_DATE.findall(text))


def time_kind(cell: str) -> TimeKind | None:
    if elapsed(cell) is not None:
        return "clock"
    parts = _date_parts(cell)
    return None if parts is None else "moment" if parts["clock"] else "date"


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


def _date_parts(cell: str) -> dict[str, str] | None:
    text = " ".join(cell.split()) if len(cell) < 80 else ""
    match = _usual_date(text)
    if match is None and len(text) > 8:
        rewritten = (pattern.sub(usual, text).strip() for pattern, usual in _REWRITES if pattern.search(text))
        match = next(filter(None, map(_usual_date, rewritten)), None)
    return None if match is None else dict.fromkeys(("year", "first"), "") | match.groupdict("")


def _usual_date(text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)


class Dates:
    """Reads the dates of one table. `cells` are all of them, because one may show how the others are meant."""

    def __init__(self, cells: Iterable[str], order: str | None) -> None:
        others = [parts for cell in cells if cell[4:5] != "-" and (parts := _date_parts(cell))]
        pairs = {(int(parts["first"]), int(parts["second"])) for parts in others if parts["first"]}
        day_first, month_first = (sum(pair[side] > 12 >= pair[1 - side] for pair in pairs) for side in (0, 1))
        shown = None if day_first == month_first else "day-first" if day_first > month_first else "month-first"
        self._order, self._one_day = order or shown, len(pairs) == 1
        undated = [parts for parts in others if not parts["year"]]
        self.lack_years = bool(undated)
        days = set()
        for parts in undated:
            try:
                days.add(self._month_and_day(parts, ""))
            except CellError:  # which is raised again with its line
                break
        months = {month for month, _ in days}
        self._year = NO_YEAR - ((2, 29) in days)
        self._wraps = months >= {12, 1} and not months & {6, 7}

    def moment(self, cell: str) -> Moment:
        if len(cell) == 19 and cell[4] == "-" and cell[16] == ":":  # the usual one, read quickly
            try:
                return (dt.datetime.fromisoformat(cell) - EPOCH).total_seconds(), None
            except (ValueError, TypeError):  # the latter for one such as 2026-03-02 08+01:00
                pass
        parts = _date_parts(cell)
        if parts is None or not parts["clock"]:
            raise CellError(cell, "has no time of day" if parts else "is not a date with a time")
        if (zone := parts["zone"].upper()) in _NAMED_ZONES:
            ahead = None if (hours := _NAMED_ZONES[zone]) is None else hours * 3600.0
        else:
            ahead = _offset(zone) if zone else None
        return self._midnight(parts, cell) + (clock_seconds(parts["clock"].strip()) or 0.0), ahead

    def midnight(self, cell: str) -> float:
        parts = _date_parts(f"{cell} 0:00" if cell.isdigit() else cell)
        if parts is None:
            raise CellError(cell, "is not a date")
        return self._midnight(parts, cell)

    def _midnight(self, parts: dict[str, str], cell: str) -> float:
        month, day = self._month_and_day(parts, cell)
        year = int(parts["year"] or self._year - (self._wraps and month > 6)) + 2000 * (len(parts["year"]) == 2)
        try:
            return (dt.datetime(year, month, day) - EPOCH).total_seconds()
        except ValueError:
            raise CellError(cell, "is not a date") from None

    def _month_and_day(self, parts: dict[str, str], cell: str) -> tuple[int, int]:
        if not parts["first"]:
            month = parts["month"]
            return int(month) if month.isdigit() else MONTHS.index(month[:3].lower()) + 1, int(parts["day"])
        first, second = int(parts["first"]), int(parts["second"])
        order = self._order or ("day-first" if parts["mark"] == "." else None)
        if order is None and not parts["year"] and (parts["mark"] == "-" or self._one_day):
            order = "month-first"  # an ISO date without its year
        if order is None and first != second:
            which = "may have its day or its month first; settle it with --dates day-first or --dates month-first"
            raise AmbiguousCellError(cell, which)
        return (first, second) if order == "month-first" else (second, first)


def _offset(text: str) -> float:
    match = re.search(r"([+-])(\d\d?):?(\d\d)?$", text)
    seconds = 0 if match is None else int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    if abs(seconds) >= DAY:
        raise CellError(text, "is no offset from UTC")
    return float(seconds)


class Zone:
    """The zone of `--timezone`."""

    def __init__(self, name: str) -> None:
        from zoneinfo import ZoneInfo

        try:
            fixed = re.fullmatch(_ZONE, name.strip(), re.I)
            self._zone = dt.timezone(dt.timedelta(seconds=_offset(name.strip()))) if fixed else ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise InputError(f'there is no time zone "{name}"; give one such as Europe/Budapest or +01:00') from None
        self._known: dict[float, float | None] = {}

    def ahead(self, local: float) -> float | None:
        """None for a time that the change of clocks repeats or skips."""
        quarter = local // 900 * 900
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
