"""Times of day and dates, joined row by row, as seconds since the first midnight."""

from itertools import pairwise

from dvrp.formats.files.rows import CellError, clock_seconds
from dvrp_model.instance import Calendar
from dvrp_model.moments import DAY
from dvrp_model.partial.errors import InputError

from .column import Column
from .headings import DATES, EVENT_TIMES, words_of
from .options import Asked
from .roles import Roles
from .time_cells import Dates, Zone, date_text, elapsed

Values = list[float | None]
#: A request may be made so long before midnight for a pickup after it. With more, its date is anyone's guess.
LONGEST_WAIT = 6 * 3600
#: The number of 1970-01-01 in a spreadsheet.
_SPREADSHEET_EPOCH = 25_569


class Dated:
    """`read` has the columns that were plain numbers.

    `local_origin` is time 0 in seconds since 1970, without a zone.
    """

    def __init__(
        self, columns: dict[str, Column], read: dict[str, Values], roles: Roles, asked: Asked, notes: list[str]
    ) -> None:
        self._columns, self._roles, self._asked, self._notes = columns, roles, asked, notes
        self._day_starts = clock_seconds(asked.settings.day_starts or "0:00")
        if self._day_starts is None:
            raise InputError(f'the day starts at a time such as 04:00, not "{asked.settings.day_starts}"')
        self._zone = None if asked.settings.timezone is None else Zone(asked.settings.timezone)
        self._whole = [role for role, column in columns.items() if column.kind == "moment"]
        self._parts = [role for role, column in columns.items() if role not in self._whole and column.kind != "empty"]
        for role in self._parts:
            if columns[role].kind == "number" and role not in read:
                raise columns[role].error(0, "has plain numbers, but other times are times of day or dates")
        self._find_dates()
        dated = [*(columns[role] for role in self._whole), *(roles.of[role] for role in DATES if role in roles.of)]
        self._dates = Dates({cell for column in dated for cell in column.cells}, asked.settings.dates)
        self._counts_days = False
        self._ahead: dict[str, Values] = {}
        self.of = {role: read.get(role) or self._read(role) for role in columns}
        self.calendar = Calendar()
        self.local_origin: float | None = None
        if self._parts:
            self._join() if dated else self._without_dates()
        if dated and not self._counts_days:
            self._to_one_clock()

    def _find_dates(self) -> None:
        """Times of day must not lose their days because these have an unusual heading."""
        roles = self._roles
        for role in [
            role for role in DATES if role in roles.of and (not self._parts or roles.of[role].kind == "empty")
        ]:
            roles.decline(role, "it is empty" if self._parts else "the times have their own dates")
        if self._whole or any(role in roles.of or role in self._asked.chosen for role in DATES):
            return
        varied = [column for column in roles.unused() if len(set(filter(None, column.cells))) > 1]
        dates = [each for each in varied if each.kind == "date" and not all(len(cell) < 6 for cell in each.sample)]
        days = [each for each in varied if {"day", "weekday", "date"} & set(words_of(each.heading))]
        if len(dates) == 1:
            roles.of["date"] = dates[0]
        elif doubtful := dates or [
            each for each in days if "time" not in words_of(each.heading) and each.kind != "clock"
        ]:
            cause = (
                "may say on which day the times are; name the days with --column date=HEADING, or none with "
                "--column date="
            )
            raise doubtful[0].error(0, cause)

    def _read(self, role: str) -> Values:
        column = self._columns[role]
        if role not in self._whole:
            return column.values(_time_of_day)
        moments = column.values(self._dates.moment)
        if any(each and each[1] is not None for each in moments):
            self._ahead[role] = [each and each[1] for each in moments]
        return [each and each[0] for each in moments]

    def _without_dates(self) -> None:
        starts = self._day_starts or 0.0
        if starts:
            self.of = {role: [t if t is None or t >= starts else t + DAY for t in ts] for role, ts in self.of.items()}
        for row, times in enumerate(zip(*(self.of[role] for role in EVENT_TIMES[:3] if role in self.of), strict=True)):
            stated = [t for t in times if t is not None]
            if any(DAY > a > b + DAY / 2 for a, b in pairwise(stated)):
                table = next(iter(self._columns.values())).table
                cause = "the times of this row seem to pass midnight; add dates, or settle it with --day-starts HH:MM"
                raise InputError(cause, table.file.label, table.rows[row].line)

    def _join(self) -> None:
        """A time without a date of its own has that of its row, or the next if it comes after midnight."""
        days = {role: self._midnights(self._roles.of[role]) for role in DATES if role in self._roles.of}
        for role in self._parts:
            if own := days.get(role.replace("time", "date")):
                self.of[role] = [
                    t if t is None or day is None else day + t for day, t in zip(own, self.of[role], strict=True)
                ]
        ordered = [role for role in self._columns if role in self._whole or role in self._parts]
        for row in range(len(self.of[ordered[0]])):
            undated = [
                role
                for role in self._parts
                if self.of[role][row] is not None and days.get(role.replace("time", "date"), _NONE)[row] is None
            ]
            if undated:
                self._join_row(
                    row, ordered, undated, next((day for each in days.values() if (day := each[row]) is not None), None)
                )

    def _join_row(self, row: int, ordered: list[str], undated: list[str], midnight: float | None) -> None:
        times = {role: t for role in ordered if (t := self.of[role][row]) is not None}
        joined = {role: t for role, t in times.items() if role not in undated and role in EVENT_TIMES}
        for role in undated:
            before = [t for each, t in joined.items() if ordered.index(each) < ordered.index(role)]
            near = joined.get(
                f"{role.rpartition('_')[2]}_time", before[-1] if before else next(iter(joined.values()), None)
            )
            dated: float | None
            if near is not None and (self._day_starts == 0 or midnight is None):
                dated = _nearest(times[role], near, role if before else None)
            elif midnight is not None:
                dated = midnight + times[role] + DAY * (times[role] < (self._day_starts or 0))
            else:
                dated = None
            self.of[role][row] = dated
            if dated is None:
                self._columns[role].reject(row, "has no date" if near is None else "may be of either of two days")
            elif role in EVENT_TIMES:
                joined[role] = dated
            if dated is not None and (
                source := next((each for each in self._ahead.values() if each[row] is not None), None)
            ):
                self._ahead.setdefault(role, [None] * len(source))[row] = source[row]

    def _midnights(self, column: Column) -> Values:
        if column.kind == "number" and not all(len(cell) == 8 for cell in column.sample):
            days = column.numbers(least=0)
            if all(30_000 < day < 70_000 for day in days if day):  # a spreadsheet's dates from 1982 on
                return [(day - _SPREADSHEET_EPOCH) * DAY if day else None for day in days]
            self._counts_days = True
            self._notes.append(f'"{column.heading}" counts days, so times are hours since the start of day 0.')
            return [None if day is None else day * DAY for day in days]
        return column.values(self._dates.midnight)

    def _to_one_clock(self) -> None:
        changes: dict[float, float] = {}
        for role, values in self.of.items() if self._ahead or self._zone else ():
            stated = self._ahead.get(role, _NONE)
            for row, local in enumerate(values):
                if local is not None:
                    ahead = stated[row] if stated[row] is not None else self._by_zone(role, row, local)
                    values[row] = None if ahead is None else local - ahead
                    if ahead is not None:
                        changes[local - ahead] = ahead
        first = min((t for role in EVENT_TIMES for t in self.of.get(role, ()) if t is not None), default=0.0)
        origin = first // DAY * DAY
        self.of = {role: [None if t is None else t - origin for t in values] for role, values in self.of.items()}
        offsets: list[tuple[float, float]] = []
        for t, ahead in sorted(changes.items()):
            if not offsets or offsets[-1][1] != ahead:
                offsets.append((t - origin, ahead))
        date = date_text(origin)[5 if self._dates.lack_years else 0 :]
        self.calendar = Calendar(date=date, offsets=tuple(offsets))
        self.local_origin = None if offsets else origin
        self._notes.append(f"As numbers, times are seconds since the start of {date}{' UTC' * bool(offsets)}.")

    def _by_zone(self, role: str, row: int, local: float) -> float | None:
        column = self._columns[role]
        if self._zone is None:
            cause = f'has "{column.stated[row]}" without a zone, but other times have one; --timezone gives it'
            raise column.error(row, cause)
        if (ahead := self._zone.ahead(local)) is None:
            column.reject(row, "the change of clocks repeats or skips")
        return ahead


class _Nothing(list[float | None]):
    """A column that the table lacks."""

    def __getitem__(self, row: object) -> None:  # type: ignore[override]
        return None


_NONE = _Nothing()


def _time_of_day(cell: str) -> float:
    if (seconds := elapsed(cell)) is None:
        raise CellError(cell, "is not a time of day")
    return seconds


def _nearest(time_of_day: float, other: float, follower: str | None) -> float | None:
    """The time within half a day of another. A `follower` comes after the other, so it is on that day or the next."""
    same_day = other // DAY * DAY + time_of_day
    if time_of_day >= DAY:  # as timetables write the night
        return same_day - DAY * (same_day - other >= DAY)
    if same_day < other - DAY / 2:
        return None if follower == "pickup_time" and same_day + DAY > other + LONGEST_WAIT else same_day + DAY
    return same_day - DAY if same_day > other + DAY / 2 and follower not in EVENT_TIMES else same_day
