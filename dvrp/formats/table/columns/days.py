"""The columns that say on which day a row's times of day are."""

import re
from itertools import combinations

from dvrp.formats.files.cells import CellError, whole
from dvrp_model.wording.moments import DAY

from .column import Column
from .fitting import at_midnight
from .headings import DATE_PARTS, DATES, words_of
from .options import ResolvedTableOptions
from .roles import Roles
from .time_cells import MONTHS, WEEKDAYS, Dates

Values = list[float | None]
#: The number of 1970-01-01 in a spreadsheet.
_SPREADSHEET_EPOCH = 25_569
_OF_RIDES = ("date", "pickup_date", "delivery_date")
_DAY_WORDS = frozenset("day weekday dow date datum tag fecha ds".split())
_DIGIT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_MONTH = re.compile(r"(?:(?P<year>\d{4})[-/.]?)?(?P<number>0?[1-9]|1[0-2])")


class Days:
    """Finds and reads the columns that give times of day their days.

    `dated` are the roles whose times have dates in their cells, and `undated` those with times of day.
    `columns` has only the dates that are read. With `are_counted`, they are numbers or names and of no calendar.
    """

    def __init__(self, roles: Roles, options: ResolvedTableOptions, *, dated: list[str], undated: list[str]) -> None:
        self._roles, self._dated, self._undated = roles, dated, undated
        for role in DATES:
            if role in roles.of and (why := self._needless(role)):
                roles.decline(role, why)
        ride_has_date = roles.of.keys() & _OF_RIDES or set(dated) & {"pickup_time", "delivery_time", "time"}
        if undated and not ride_has_date and options.chosen.keys().isdisjoint(_OF_RIDES):
            self._find_unusual()
        self.columns = {role: roles.of[role] for role in DATES if role in roles.of}
        self._join_parts()
        counted = [role for role, column in self.columns.items() if _counts_days(column)]
        self.are_counted = bool(counted)
        if counted and (dated or len(counted) < len(self.columns)):
            cause = f"has no dates, but other columns have; leave it out with --column {counted[0]}="
            raise self.columns[counted[0]].error(0, cause)

    def _has_date(self, time: str) -> bool:
        return time in self._dated or (time in self._undated and time.replace("time", "date") in self._roles.of)

    def _needless(self, role: str) -> str | None:
        time, of = role.replace("date", "time"), self._roles.of
        if not self._undated or time in self._dated:
            return "the times have their own dates"
        if of[role].kind == "empty":
            return "it is empty"
        if role == "date" and self._has_date("pickup_time"):
            is_for_request = "request_time" in self._undated and not self._has_date("request_time")
            return None if is_for_request else "the times have their own dates"
        if role == "request_date" and time not in self._undated and (self._dated or len(of.keys() & DATES) > 1):
            return "the request has no time"
        return None

    def _find_unusual(self) -> None:
        """Looks for days under an unusual heading. It takes a single clear column, and refuses a doubtful one."""
        roles = self._roles
        varied = [column for column in roles.unused() if len(set(filter(None, column.cells))) > 1]
        named = [
            other for other in varied if _DAY_WORDS & set(words := words_of(other.heading)) and "time" not in words
        ]
        in_digits = [other for other in varied if _has_digit_dates(other)]
        dates = [
            other
            for other in varied
            if at_midnight(other)
            or (other.kind == "date" and not all(len(cell) < 6 for cell in other.sample))
            or (other in in_digits and (other in named or words_of(other.heading) == ["dt"]))
        ]
        if self._dated or "request_date" in roles.of:  # then a weekday only repeats the request's date
            doubtful = dates or in_digits
        elif len(dates) == 1:
            roles.of["date"], doubtful = dates[0], []
        else:
            weekdays = [other for other in varied if all(_weekday(cell) is not None for cell in other.sample)]
            doubtful = dates or in_digits or [other for other in named if other.kind != "clock"] or weekdays
        if doubtful:
            cause = (
                "may say on which day the times are; name the days with --column date=HEADING, or none with "
                "--column date="
            )
            if len(doubtful) > 1:  # one for all times might be only the request's
                cause = (
                    "and others may say on which day the times are; name each day with --column, as request_date, "
                    "pickup_date or delivery_date, or none with --column date="
                )
            raise doubtful[0].error(0, cause)

    def _join_parts(self) -> None:
        """Days of the month become dates, where other columns have their month and year."""
        roles = self._roles
        of_month = {role: other for role, other in self.columns.items() if _has_days_of_month(other)}
        if not of_month or "month" not in roles.of or roles.of["month"].kind == "empty":
            for role in roles.of.keys() & DATE_PARTS:
                roles.decline(role, "there is no month with its day")
            return
        months = roles.of["month"].values(_month)
        years = roles.of["year"].ids if "year" in roles.of else [""] * len(months)
        ride_days = next(of_month[role] for role in ("date", "pickup_date", *of_month) if role in of_month).ids
        for column in of_month.values():
            column.rewrite(list(map(_date_text, years, months, column.ids, ride_days)))

    def midnights(self, dates: Dates, notes: list[str]) -> dict[str, Values]:
        """The start of each row's day in seconds, by the role of the date."""
        if not self.are_counted:
            return {role: _midnights(column, dates) for role, column in self.columns.items()}
        names = [cell for other in self.columns.values() if other.kind == "text" for cell in other.cells if cell]
        numbers = {name: _weekday(name) for name in dict.fromkeys(names)}
        if None in numbers.values():
            numbers = {name: number for number, name in enumerate(numbers)}
        found = {}
        for role, column in self.columns.items():
            days = column.values(numbers.get) if column.kind == "text" else column.numbers(least=0)
            found[role] = [None if day is None else float(day * DAY) for day in days]
            first = f' ("{min(numbers, key=lambda name: numbers[name] or 0)}" comes first)' if numbers else ""
            notes.append(f'"{column.heading}" counts days{first}, so times are hours since the start of day 0.')
        self._reject_next_months(found)
        return found

    def _reject_next_months(self, days: dict[str, Values]) -> None:
        """Days of an unknown month do not say how long it is from the 30th to the 1st."""
        for earlier, later in combinations(
            [role for role in DATES[1:] if role in days and role.replace("date", "time") in self._undated], 2
        ):
            for row, (one, other) in enumerate(zip(days[earlier], days[later], strict=True)):
                if one is not None and other is not None and 28 * DAY <= one <= 31 * DAY and other < 10 * DAY:
                    column = self._roles.of[later.replace("date", "time")]
                    column.reject(row, "seems to be in the next month, and no column has the month")


def _has_digit_dates(column: Column) -> bool:
    fitting = sum(_DIGIT_DATE.fullmatch(whole(cell)) is not None for cell in column.sample)
    return column.kind == "number" and fitting > 0.75 * len(column.sample)


def _has_spreadsheet_dates(column: Column) -> bool:
    """Whether a column has the numbers that a spreadsheet gives to days, from 1982 on."""
    return column.kind == "number" and all(30_000 < day < 70_000 for day in column.numbers(least=0) if day)


def _has_days_of_month(column: Column) -> bool:
    return column.kind == "number" and all(len(day := whole(cell)) < 3 and day.isdecimal() for cell in column.sample)


def _counts_days(column: Column) -> bool:
    if column.kind == "number":
        return not _has_digit_dates(column) and not (_has_spreadsheet_dates(column) and any(column.numbers(least=0)))
    # Text with several numbers is a date in an unknown form, and no name of a day.
    return column.kind == "text" and all(len(re.findall(r"\d+", cell)) < 2 for cell in column.sample)


def _midnights(column: Column, dates: Dates) -> Values:
    if column.kind == "number" and not _has_digit_dates(column):
        return [(day - _SPREADSHEET_EPOCH) * DAY if day else None for day in column.numbers(least=0)]
    return column.values(lambda cell: dates.midnight(whole(cell)))


def _weekday(cell: str) -> int | None:
    word = cell.casefold().rstrip(".")
    return next((number for number, name in enumerate(WEEKDAYS) if len(word) > 2 and name.startswith(word)), None)


def _month(cell: str) -> tuple[str, int]:
    """A month's year if it has one, and its number from 0."""
    if match := _MONTH.fullmatch(whole(cell)):
        return match["year"] or "", int(match["number"]) - 1
    if cell.isalpha() and cell[:3].lower() in MONTHS:
        return "", MONTHS.index(cell[:3].lower())
    raise CellError(cell, "is not a month")


def _date_text(year: str, month: tuple[str, int] | None, day: str, ride_day: str) -> str:
    """A date from its parts. The month is that of the ride's day, so a day far from that is in the next or the last."""
    if month is None or not day.isdecimal() or len(day) > 2:
        return ""
    apart = int(ride_day) - int(day) if ride_day.isdecimal() and len(ride_day) < 3 else 0
    more_years, number = divmod(month[1] + (apart > 20) - (apart < -20), 12)
    year = month[0] or year
    return f"{day} {MONTHS[number]} {int(year) + more_years if year.isdecimal() and len(year) < 5 else year}".strip()
