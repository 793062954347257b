"""Times of day and dates, joined row by row, as seconds since the first midnight.

A time of day without a date of its own is put on the day of its row, or else beside the times of the row that have a
date. In the row `2026-05-04, 23:50, 00:20` the pickup gets the row's day. The drop-off would then be more than half a
day before it, so it is on the next day. Last, times with a zone are brought to UTC, and all count from one midnight.
"""

import re
from functools import partial
from itertools import chain, pairwise
from statistics import median

import numpy as np

from dvrp.formats.files.cells import CellError, clock_seconds
from dvrp_model.instance import Calendar
from dvrp_model.log.errors import InputError
from dvrp_model.wording.moments import DAY

from ..passed_over import lines_text
from .column import Column
from .days import Days, Values
from .half_days import Floats, HalfDays, Places, as_values
from .headings import EVENT_TIMES, clock_form, words_of
from .options import ResolvedTableOptions
from .roles import Roles
from .time_cells import Dates, Zone, date_text, elapsed

#: A request may be made so long before midnight for a pickup after it. With more, its date is anyone's guess.
LONGEST_WAIT = 6 * 3600
#: A ride past midnight may last so long even where all others are short.
LONG_RIDE = 3 * 3600
_OF_A_RIDE = ("request_time", "pickup_start", "pickup_time", "delivery_start", "delivery_time")


class Dated:
    """Reads the columns of times that have a time of day, with or without a date.

    `read` has the values of those that were plain numbers. `of` has the result for each role, and `calendar` its date
    and zones. `local_origin` is time 0 in seconds since 1970, if the times have no zone.
    """

    def __init__(
        self,
        columns: dict[str, Column],
        read: dict[str, Values],
        roles: Roles,
        options: ResolvedTableOptions,
        notes: list[str],
    ) -> None:
        self._columns, self._roles, self._options, self._notes = columns, roles, options, notes
        self._day_starts = clock_seconds(options.settings.day_starts or "0:00")
        if self._day_starts is None:
            raise InputError(f'the day starts at a time such as 04:00, not "{options.settings.day_starts}"')
        self._zone = None if options.settings.timezone is None else Zone(options.settings.timezone)
        self._whole = [role for role, column in columns.items() if column.kind == "moment"]
        self._parts = [role for role, column in columns.items() if role not in self._whole and column.kind != "empty"]
        for role in self._parts:
            if columns[role].kind == "number" and role not in read:
                raise columns[role].error(0, "has plain numbers, but other times are times of day or dates")
        days = Days(roles, options, dated=self._whole, undated=self._parts)
        dated = bool(self._whole or days.columns)
        self._halves = {role: HalfDays(columns[role].cells) for role in self._whole}
        written = [*(own.starts for own in self._halves.values()), *(set(own.cells) for own in days.columns.values())]
        self._dates = Dates(chain.from_iterable(written), options.settings.dates)
        self._ahead: dict[str, Values] = {}
        self.of = {role: read.get(role) or self._read(role) for role in columns}
        self.calendar = Calendar()
        self.local_origin: float | None = None
        if self._parts and dated:
            self._join(days.midnights(self._dates, notes))
        elif self._parts:
            self._without_dates()
        has_calendar = dated and not days.are_counted
        self._zones_of_headings(has_calendar=has_calendar)
        if has_calendar:
            self._to_one_clock()

    def _read(self, role: str) -> Values:
        column = self._columns[role]
        if role not in self._whole:
            return column.values(partial(_time_of_day, form=clock_form(column.heading)))
        local, ahead = self._halves.pop(role).moments(self._dates)
        if rows := np.flatnonzero(np.isnan(local)).tolist():
            moments = column.values_at(rows, self._dates.moment)
            local[rows], ahead[rows] = np.array([moment or (None, None) for moment in moments], float).T
        if not np.isnan(ahead).all():
            self._ahead[role] = as_values(ahead)
        return as_values(local)

    def _without_dates(self) -> None:
        starts = self._day_starts or 0.0
        if starts:
            self.of = {role: [t if t is None or t >= starts else t + DAY for t in ts] for role, ts in self.of.items()}
        for row, times in enumerate(zip(*(self.of[role] for role in _OF_A_RIDE if role in self.of), strict=True)):
            stated = [t for t in times if t is not None]
            if any(DAY > a > b + DAY / 2 for a, b in pairwise(stated)):
                column = next(iter(self._columns.values()))
                cause = "the times of this row seem to pass midnight; add dates, or settle it with --day-starts HH:MM"
                raise InputError(cause, column.table.file.label, column.lines[row])

    def _join(self, days: dict[str, Values]) -> None:
        """Puts each time of day on its day. `days` has the midnight of each row, by the role of the date."""
        for role in self._parts:
            if own := days.get(role.replace("time", "date")):
                self.of[role] = [
                    t if t is None or day is None else day + t for day, t in zip(own, self.of[role], strict=True)
                ]
        undated = {role: days.get(role.replace("time", "date"), _NONE) for role in self._parts}
        # The day of a row is the ride's. A date that has its own time of day in the row is only that time's.
        spare = [
            (days[role], self.of.get(role.replace("date", "time"), _NONE))
            for role in ("date", "pickup_date", "delivery_date", "request_date")
            if role in days
        ]
        overnight = []
        for row in range(len(self.of[self._parts[0]])):
            clocks = {
                role: t for role, own in undated.items() if (t := self.of[role][row]) is not None and own[row] is None
            }
            if clocks:
                day = next(
                    (dates[row] for dates, times in spare if dates[row] is not None and times[row] is None), None
                )
                if self._join_row(row, clocks, day):
                    overnight.append(row)
        if overnight and not self._day_starts:
            self._review_overnight(overnight)
        if "pickup_time" in undated and days.keys() <= {"request_date"} and "delivery_time" not in self._whole:
            self._notes.append("Only the request has a date, so each ride is taken to be on the day of its request.")

    def _join_row(self, row: int, clocks: dict[str, float], day: float | None) -> bool:
        """Dates the `clocks` of one row, and says whether a stop was put after a midnight that it does not state."""
        known = {
            role: t for role in EVENT_TIMES if role not in clocks and (t := self.of.get(role, _NONE)[row]) is not None
        }
        starts, overnight = self._day_starts or 0.0, False
        follows_the_day = bool(starts) and known.keys() <= {"request_time"}
        for role, clock in clocks.items():
            on_day = None if day is None else day + clock + DAY * (clock < starts)
            if on_day is not None and (follows_the_day or not known):
                dated: float | None = on_day
            else:
                dated = _beside(known, role, clock, on_day, longest_wait=DAY if starts else LONGEST_WAIT)
            self.of[role][row] = dated
            if dated is None:
                why = "may be of either of two days (--column pickup_date=HEADING names its date)"
                self._columns[role].reject(row, why if known else "has no date")
                continue
            if role in EVENT_TIMES[1:3] and clock < DAY and dated != on_day:
                overnight |= any(t // DAY < dated // DAY and t % DAY > clock for t in known.values())
            if role in EVENT_TIMES:
                known[role], day = dated, day if follows_the_day or role == "request_time" else None
            if source := next((ahead for ahead in self._ahead.values() if ahead[row] is not None), None):
                self._ahead.setdefault(role, [None] * len(source))[row] = source[row]
        return overnight

    def _review_overnight(self, overnight: list[int]) -> None:
        """Rejects the rides past midnight that would last far longer than the others: they may as well go backward."""
        times = zip(self.of.get("pickup_time", ()), self.of.get("delivery_time", ()), strict=False)
        rides = {row: (start, end) for row, (start, end) in enumerate(times) if start is not None and end is not None}
        lengths = {row: end - start for row, (start, end) in rides.items()}
        guessed = {row for row in overnight if row in rides and rides[row][0] // DAY < rides[row][1] // DAY}
        doubtful = set()
        if guessed and "delivery_time" in self._parts:
            usual = max([median(lengths.values()), *(lengths[row] for row in lengths.keys() - guessed)])
            for row in guessed:
                if lengths[row] > max(LONG_RIDE, 2 * usual):
                    self.of["delivery_time"][row] = None
                    doubtful.add(row)
                    why = "is before the pickup, unless the ride is far longer than all others (then give --day-starts)"
                    self._columns["delivery_time"].reject(row, why)
        if overnight := [row for row in overnight if row not in doubtful]:
            of_rows = self._columns[self._parts[0]].lines
            lines = lines_text([of_rows[row] for row in overnight], 10)
            self._notes.append(f"Times that pass midnight within their row were put on the next day: {lines}.")

    def _zones_of_headings(self, *, has_calendar: bool) -> None:
        """Applies the zone of a heading such as "pickup_time_utc", unless all say so and no other zone is named."""
        words = {role: set(words_of(self._columns[role].heading)) for role in (*self._whole, *self._parts)}
        in_utc = [role for role in words if words[role] & {"utc", "gmt"} and not _is_shifted(self._columns[role])]
        if not in_utc or (len(in_utc) == len(words) and self._zone is None):
            return
        if has_calendar:
            for role in in_utc:
                self._ahead[role] = [ahead or 0.0 for ahead in self._ahead.get(role, [None] * len(self.of[role]))]
        elif local := [role for role in words if "local" in words[role]]:
            cause = "has local times and another has UTC, which takes dates to compare; name others with --column"
            raise self._columns[local[0]].error(0, cause)

    def _to_one_clock(self) -> None:
        """Makes all times seconds since the first midnight, in UTC if any has a zone."""
        times = {role: np.array(self.of.pop(role), float) for role in list(self.of)}
        changes = self._to_utc(times) if self._ahead or self._zone else []
        firsts = (np.fmin.reduce(times[role]) for role in EVENT_TIMES if role in times)
        origin = min((float(t) for t in firsts if not np.isnan(t)), default=0.0) // DAY * DAY
        self.of = {role: as_values(own - origin) for role, own in times.items()}
        offsets = [(t - origin, ahead) for t, ahead in changes]
        date = date_text(origin)[5 if self._dates.lack_years else 0 :]
        self.calendar = Calendar(date=date, offsets=tuple(offsets))
        self.local_origin = None if offsets else origin
        self._notes.append(f"As numbers, times are seconds since the start of {date}{' UTC' if offsets else ''}.")

    def _to_utc(self, times: dict[str, Floats]) -> list[tuple[float, float]]:
        """Changes the `times`. Returns by how much the local clocks are ahead, from each time at which that changes."""
        aheads = []
        for role, local in times.items():
            ahead = np.array(self._ahead.pop(role), float) if role in self._ahead else np.full(len(local), np.nan)
            if len(rows := np.flatnonzero(np.isnan(ahead) & ~np.isnan(local))):
                ahead[rows] = self._by_zone(self._columns[role], rows, local[rows])
            local -= ahead
            aheads.append(ahead)
        utc, ahead = np.concatenate(list(times.values())), np.concatenate(aheads)
        known = np.flatnonzero(~np.isnan(utc))[::-1]  # of equal times, the last counts
        utc, firsts = np.unique(utc[known], return_index=True)
        ahead = ahead[known[firsts]]
        is_new = np.diff(ahead, prepend=np.nan) != 0
        return list(zip(utc[is_new].tolist(), ahead[is_new].tolist(), strict=True))

    def _by_zone(self, column: Column, rows: Places, local: Floats) -> Floats:
        """By how much the `local` times of some rows are ahead of UTC."""
        if self._zone is None:
            row = int(rows[0])
            cause = f'has "{column.stated[row]}" without a zone, but other times have one; --timezone gives it'
            raise column.error(row, cause)
        quarters, of_row = np.unique(local // Zone.STEP * Zone.STEP, return_inverse=True)
        ahead: Floats = np.array(list(map(self._zone.ahead, quarters.tolist())), float)[of_row]
        for row in rows[np.isnan(ahead)].tolist():
            column.reject(row, "the change of clocks repeats or skips")
        return ahead


class _Nothing(list[float | None]):
    """A column that the table lacks."""

    def __getitem__(self, row: object) -> None:  # type: ignore[override]
        return None


_NONE = _Nothing()


def _is_shifted(column: Column) -> bool:
    """Whether a heading is one such as "pickup (UTC+1)", which is local time."""
    return re.search(r"(utc|gmt) ?[+-] ?0?[1-9]", column.heading, re.I) is not None


def _time_of_day(cell: str, form: str | None) -> float:
    if (seconds := elapsed(cell)) is None:
        raise CellError(cell, "is not a time of day")
    return seconds / 60 if form == "mmss" and cell.count(":") == 1 else seconds


def _beside(
    known: dict[str, float], role: str, clock: float, on_day: float | None, *, longest_wait: float
) -> float | None:
    """Dates a time of day by the `known` times of its row. `on_day` is that time on the day that the row states."""
    if not known:
        return None
    if role not in EVENT_TIMES:  # a limit or a start lies near its stop
        stop = role.removesuffix("_start").rpartition("_")[2]
        near = known.get(f"{stop}_time", known[max(known, key=EVENT_TIMES.index)])
        return _nearest(clock, near, is_before=role == "available_from", is_after=role == "available_until")
    earlier = [other for other in EVENT_TIMES[: EVENT_TIMES.index(role)] if other in known]
    later = [other for other in EVENT_TIMES if other in known and other not in earlier]
    before, after = known[earlier[-1]] if earlier else None, known[later[0]] if later else None
    if before is not None and after is not None and later[0] != "cancel_time":
        first = before + (clock - before) % DAY
        if first <= after < first + DAY:
            return first
        if first <= after:
            return on_day
    near = known[later[0]] if before is None else before
    if on_day is not None and earlier in ([], ["request_time"]):
        # The small hours may belong to the day before.
        stated = on_day - clock
        if not stated <= near < stated + DAY + (LONGEST_WAIT if clock < LONGEST_WAIT else 0):
            return on_day
    dated = _nearest(clock, near, is_before=before is None, is_after=before is not None)
    is_long_wait = role == "pickup_time" and clock < DAY and dated // DAY > near // DAY and dated > near + longest_wait
    return None if is_long_wait else dated


def _nearest(time_of_day: float, other: float, *, is_before: bool, is_after: bool) -> float:
    """The time within half a day of another. One that is before it is on no later day, and one after on no earlier."""
    same_day = other // DAY * DAY + time_of_day
    if time_of_day >= DAY:  # as timetables write the night
        return same_day - DAY * (same_day - other >= DAY)
    if same_day < other - DAY / 2 and not is_before:
        return same_day + DAY
    return same_day - DAY if same_day > other + DAY / 2 and not is_after else same_day
