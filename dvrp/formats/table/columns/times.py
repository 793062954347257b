"""The time columns of a table on one clock: with their dates, units and zones, and the step of their rounding."""

from collections.abc import Collection, Iterator
from functools import cached_property, partial
from itertools import islice, pairwise
from statistics import median

from dvrp.formats.files.cells import AmbiguousCellError, CellError
from dvrp_model.instance import Calendar, Instance
from dvrp_model.log.errors import InputError
from dvrp_model.wording.moments import DAY, moment_text

from ..passed_over import Cause
from .column import Column, ColumnError
from .days import Values
from .headings import CLAIMS, DATE_PARTS, DATES, DURATIONS, EVENT_TIMES, LIMITS, STARTS, TIMES, clock_form
from .options import ResolvedTableOptions
from .roles import Roles
from .time_cells import DIGITS_ALONE, clocks_may_go_back, elapsed, written_out
from .units import SECONDS, amount_and_unit, unit_name

#: Unix times of 1989 to 2103, in seconds.
_UNIX = 6e8, 4.2e9
#: So many distinct times are not all whole minutes by chance.
ENOUGH_FOR_ROUNDING = 20
#: So many are hardly all quarters of an hour by chance. That is enough to excuse a claim, and not to excuse a trip.
ENOUGH_FOR_QUARTERS = 6
#: So many different last two digits are not all below 60 by chance.
ENOUGH_ENDINGS = 20


class Times:
    """The times and durations of a table, as numbers on one clock.

    `of` has the values of each role, and `unit` is theirs in seconds, if it is known. `rounded` is the step to which
    times were rounded, or 0. With a `calendar`, messages write times as the table has them. `starts` has the
    stated starts of services, by the kind of stop.
    """

    def __init__(self, roles: Roles, options: ResolvedTableOptions, notes: list[str], given: Instance | None) -> None:
        self._roles, self._options, self._notes = roles, options, notes
        self.calendar: Calendar | None = None
        self.unit: float | None = 1.0
        self.is_clock, self._origin = True, None
        columns = {role: roles.of[role] for role in TIMES if role in roles.of}
        self.of: dict[str, Values] = {}
        _write_out_digits(columns.values(), options, notes)
        if numeric := all(column.kind in ("number", "empty", "text") for column in columns.values()):
            self._read_numbers(columns)
        if not numeric or self._are_times_of_day():
            from .dated import Dated  # with NumPy, which the detection of formats does without

            dated = Dated(columns, self.of if numeric else {}, roles, options, notes)
            self.of, self.calendar, self._origin = dated.of, dated.calendar, dated.local_origin
        self.rounded = self._rounding()
        for role in DURATIONS:
            self._read_durations(role)
        self.starts: dict[str, Values] = {}
        for end, start in STARTS.items():
            if end in roles.starts:
                self.starts[end.partition("_")[0]] = self.of[end]
                self._end_services(end, given)
            elif start in self.of:
                self.starts[end.partition("_")[0]] = self.of[start]
                self._check_ends(start, end)
        self._add("pickup_time", "request_time", "wait_time")
        self._add("delivery_time", "pickup_time", "ride_time")

    def text(self, t: float) -> str:
        return moment_text(t, self.calendar)

    def clocks_may_go_back(self, t: float) -> bool:
        return self._origin is not None and clocks_may_go_back(self._origin + t)

    def _read_numbers(self, columns: dict[str, Column]) -> None:
        self.of = {role: column.numbers(parse=partial(_plain_time, column)) for role, column in columns.items()}
        unix = {role: unit for role, values in self.of.items() if (unit := _unix_unit(values))}
        if unix:  # among which 0 stands for no value
            self.of = {role: [value or None for value in values] for role, values in self.of.items()}
        stated = {
            role: SECONDS.get(column.unit or "") or self._options.time_unit or unix.get(role)
            for role, column in columns.items()
        }
        units = set(filter(None, stated.values()))
        self.unit, self.is_clock = min(units, default=None), bool(unix)
        for role, column in columns.items():
            if stated[role] is None and len(units) > 1 and column.kind != "empty":
                raise column.error(0, "has no unit, and the other times have several; give it with --time-unit")
            if unix and role in EVENT_TIMES and role not in unix and any(self.of[role]):
                raise column.error(
                    0, "has small numbers among Unix times; if they are durations, name their role with --column"
                )
            if self.unit is not None and (own := stated[role]) not in (None, self.unit):
                self.of[role] = _scaled(self.of[role], (own or 1.0) / self.unit)
        if self.unit is not None:
            self._notes.append(f"Times are {'Unix times ' if unix else ''}in {unit_name(self.unit, SECONDS)}.")

    def _are_times_of_day(self) -> bool:
        """Whether plain numbers start anew on each of several dates. If so, they become seconds."""
        role = next((role for role in DATES if role in self._roles.of), None)
        spans: dict[str, list[float]] = {}
        times = next(
            self.of[name] for name in ("pickup_time", "time", "request_time", "delivery_time") if name in self.of
        )
        days = [] if role is None else self._roles.of[role].cells
        for day, t in zip(days, times, strict=False):
            if day and t is not None:
                spans.setdefault(day, []).append(t)
        ranges = sorted((min(of_day), max(of_day)) for of_day in spans.values())
        within_a_day = self.unit is not None and all(last * self.unit < 1.5 * DAY for _, last in ranges)
        if len(ranges) < 2 or not (within_a_day or any(a[1] > b[0] for a, b in pairwise(ranges))):
            for unused in {*DATES, *DATE_PARTS} & self._roles.of.keys():
                self._roles.decline(unused, "the times run on from day to day")
            return False
        if self.unit is None:
            cause = (
                f"has several days, but the times are plain numbers; give --time-unit, or --column {role}= if they "
                "run on"
            )
            raise self._roles.of[role or ""].error(0, cause)
        self.of = {name: _scaled(values, self.unit) for name, values in self.of.items()}
        self.unit, self.is_clock = 1.0, True
        return True

    def _rounding(self) -> float:
        if (given := self._options.rounded) is not None:
            if given.seconds is not None and self.unit is None:
                raise InputError("the table's times have no unit; give --time-unit, or --rounded as a bare number")
            return given.value * (1.0 if given.seconds is None else given.seconds / (self.unit or 1.0))
        if not self.is_clock or self.unit is None:
            return 0.0

        def times() -> Iterator[float]:
            return (t for role in (*EVENT_TIMES, *STARTS.values()) for t in self.of.get(role, ()) if t is not None)

        for seconds, name in ((900, "quarters of an hour"), (60, "minutes")):
            step = round(seconds / self.unit, 6)
            if any(t % step for t in islice(times(), ENOUGH_FOR_ROUNDING)):  # which mostly saves a look at all
                continue
            if len(distinct := set(times())) >= ENOUGH_FOR_ROUNDING and not any(t % step for t in distinct):
                self._notes.append(
                    f"All {len(distinct):,} distinct times are whole {name}, so they are taken as rounded to that; "
                    "--rounded 0 takes them as exact."
                )
                return step
        return 0.0

    def _read_durations(self, role: str) -> None:
        if (column := self._roles.of.get(role)) is None:
            return
        try:
            self.of[role] = self.durations(column)
        except ColumnError as error:
            if role in self._options.chosen or role in DURATIONS[:2]:
                raise
            self._roles.decline(role, f"it {error.fault}")
            return
        if (
            role in ("pickup_duration", "delivery_duration")
            and role not in self._options.chosen
            and self._is_a_span(role)
        ):
            del self.of[role]
            self._roles.decline(role, "it is the time between two events of its row")

    def durations(self, column: Column) -> Values:
        """In the unit of the times. Raises ColumnError where that is not known."""
        return column.values(partial(self._duration, column))

    def last_digits(self, column: Column) -> Values:
        """How much the last digit of each duration stands for."""

        def unit(cell: str) -> float:
            if elapsed(cell) is not None:
                return self._duration(column, "0:01" if cell.count(":") == 1 else "0:00:01")
            return self._duration(column, f"1 {(amount_and_unit(cell) or ('', ''))[1]}".strip())

        steps = zip(column.values(unit), column.last_digits(), strict=True)
        return [size and digit and size * digit for size, digit in steps]

    def blur(self, first: float, last: float) -> float:
        """By how much rounding may have changed the time between two times. Unless it is stated, their digits tell."""
        if self._options.rounded is not None:
            return self.rounded
        fits = (step for step in self._steps if all(abs(t / step - round(t / step)) < 1e-4 for t in (first, last)))
        return max(self.rounded, next(fits, 0.0))

    @cached_property
    def _steps(self) -> list[float]:
        """Those to which two times may have been rounded, the largest first."""
        digits = [1.0, 0.1, 0.01, 0.001]
        if not self.is_clock or self.unit is None:
            return digits
        times = {t for role in EVENT_TIMES for t in self.of.get(role, ()) if t is not None}
        in_quarters = len(times) >= ENOUGH_FOR_QUARTERS and not any(t % round(900 / self.unit, 6) for t in times)
        return [seconds / self.unit for seconds in (900.0 if in_quarters else 60.0, *digits)]

    def _end_services(self, role: str, given: Instance | None) -> None:
        """An event is logged when its service ends, so a start gets the duration that the instance or its row has."""
        field, starts = role.replace("time", "duration"), self.of[role]
        stated = {order.id: getattr(order, field) for order in given.orders} if given else {}
        orders = self._roles.of["order"].ids if "order" in self._roles.of else [""] * len(starts)
        rows = zip(starts, orders, self.of.get(field) or [None] * len(starts), strict=True)
        self.of[role] = [None if t is None else t + (stated.get(order) or span or 0.0) for t, order, span in rows]

    def _check_ends(self, start: str, end: str) -> None:
        """A service that lacks its end cannot be judged. Where most end before they start, a column is misread."""
        first, last, backward = self._roles.of[start], self._roles.of[end], list[int]()
        rows = [(row, t) for row, t in enumerate(self.of[start]) if t is not None]
        for row, t in rows:
            if (ended := self.of[end][row]) is None:
                last.bad.setdefault(row, Cause(f'has no value, but "{first.heading}" has', last.heading))
            elif ended < t:
                backward.append(row)
        if 2 * len(backward) > len(rows) and start not in self._options.chosen:
            remedy = f"say that with --column {start}=, or name the end of the service with --column {end}=HEADING"
            raise first.error(
                backward[0], f'is mostly after "{last.heading}". If it is no start of a service, {remedy}'
            )

    def _duration(self, column: Column, cell: str) -> float:
        number, word = amount_and_unit(cell) or (cell, "")
        unit = SECONDS.get(word or column.unit or "") or self._options.time_unit
        if cell.count(":") == 1:
            unit = {"mmss": 60, "hhmm": 3600}.get(clock_form(column.heading) or "", unit)
        if (seconds := elapsed(cell)) is None:
            if word and word not in SECONDS:
                raise CellError(cell, "is not a duration")
            amount = column.table.number(number)
        elif cell.count(":") == 1 and unit not in (60, 3600):
            raise AmbiguousCellError(
                cell, "may be minutes and seconds or hours and minutes; settle it with --time-unit min or h"
            )
        else:
            amount, unit = seconds / (60 if cell.count(":") == 1 and unit == 60 else 1), 1.0
        if amount < 0:
            raise CellError(cell, "is negative")
        if unit is None and self.is_clock and amount:
            raise AmbiguousCellError(cell, "has no unit; give it with --time-unit")
        if unit is not None and self.unit is None:
            raise AmbiguousCellError(cell, "has a unit, but the times have none; give theirs with --time-unit")
        return amount if unit is None or self.unit is None else amount * unit / self.unit

    def _is_a_span(self, role: str) -> bool:
        """Whether a duration is the time between two events: operators call the whole ride a "delivery duration"."""
        end = self.of.get(role.replace("duration", "time"), [])
        slack = self.rounded + (60 / self.unit if self.unit and self.is_clock else 1e-6)
        for start in ("request_time", "pickup_time"):
            rows = zip(self.of.get(start, ()), end, self.of[role], strict=False)
            same = [
                abs(b - a - span) <= min(slack, span / 4)
                for a, b, span in rows
                if a is not None and b is not None and span
            ]
            if sum(same) > max(2, 0.8 * len(same)):
                return True
        return False

    def _add(self, role: str, start: str, duration: str) -> None:
        if duration in self.of and role not in self.of:
            pairs = zip(self.of[start], self.of[duration], strict=True)
            self.of[role] = [None if t is None or span is None else t + span for t, span in pairs]

    def without_effect(self) -> Iterator[str]:
        """The options on times that this table has no use for."""
        settings, dated = self._options.settings, self.calendar is not None and self.calendar.date is not None
        plain = any(self._roles.of[role].kind != "moment" for role in (*EVENT_TIMES, *LIMITS) if role in self._roles.of)
        numbers = (
            not self.calendar
            or any(role in self._roles.of for role in (*DURATIONS, *CLAIMS))
            or any(self._roles.of[role].kind == "number" for role in EVENT_TIMES if role in self._roles.of)
        )
        uses = {
            "dates": dated,
            "timezone": dated,
            "day_starts": self.calendar and plain,
            "time_unit": numbers or self._options.digits,
        }
        return (option for option, used in uses.items() if getattr(settings, option) is not None and not used)


def _plain_time(column: Column, cell: str) -> float:
    try:
        return column.table.number(cell)
    except CellError:
        if column.kind == "text":
            which = "is neither a number nor a time in a known form, such as 2026-03-02 08:05"
            raise CellError(cell, f"{which} (--time-format PATTERN names another)") from None
        raise


def _unix_unit(values: Values) -> float | None:
    stated = [value for value in values[:: max(1, len(values) // 500)] if value] or list(filter(None, values))
    middle = median(stated) if stated else 0.0
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if _UNIX[0] <= middle * unit <= _UNIX[1]), None)


def _scaled(values: Values, factor: float) -> Values:
    whole = round(factor) if factor >= 1 else factor
    return [None if value is None else value * whole for value in values]


def _write_out_digits(columns: Collection[Column], options: ResolvedTableOptions, notes: list[str]) -> None:
    """Gives ordinary times to columns that have them in digits alone, such as 0855 or 202603171159.

    Those look like plain numbers, so it takes an option, a heading or the digits themselves to say that they are not.
    A unit in a heading says that they are.
    """
    columns = [column for column in columns if column.kind == "number" and column.unit not in SECONDS]
    sample = {cell for column in columns for cell in column.ids[:: len(column.ids) // 1000 + 1] if cell.strip("0")}
    if not sample:
        return
    of_headings = (clock_form(column.heading) for column in columns)
    form = options.digits or next((form for form in of_headings if form in DIGITS_ALONE), None)
    if form is None:
        if (form := _fitting_form(sample)) is None:
            return
        if not _is_sure(form, sample):
            if _skips_sixty_to_hundred(sample):
                _doubt(columns[0], form, options, notes)
            return
    for column in columns:
        texts = {cell: written_out(cell, form) for cell in set(column.ids)}
        if "dd" in form:
            texts["0"] = ""
        column.rewrite([texts[cell] for cell in column.ids])
    notes.append(f'The digits of the times are read as {form}. A unit in a heading, as in "(s)", says otherwise.')


def _fitting_form(cells: set[str]) -> str | None:
    """The first form of digits that nearly all cells have."""
    for form in DIGITS_ALONE:
        if sum(written_out(cell, form) != cell for cell in cells) >= 0.9 * len(cells):
            return form
    return None


def _is_sure(form: str, cells: set[str]) -> bool:
    """Whether cells that fit a form of digits can hardly be plain numbers."""
    if form == "yymmddhhmm":  # as Unix times, they would be of 2030 or later
        return min(cells) >= "19" or _skips_sixty_to_hundred(cells)
    if "dd" in form:
        return True
    is_padded = any(cell[0] == "0" for cell in cells) and all(
        len(cell) == len(form) for cell in cells if cell.isdigit()
    )
    return is_padded and any(cell[:2] != "00" for cell in cells)


def _skips_sixty_to_hundred(cells: set[str]) -> bool:
    long = [cell for cell in cells if len(cell) > 2 and cell.isdigit()]
    endings = {cell[-2:] for cell in long}
    return len(endings) >= ENOUGH_ENDINGS and max(endings) < "60" and len({cell[:-2] for cell in long}) > 2


def _doubt(column: Column, form: str, options: ResolvedTableOptions, notes: list[str]) -> None:
    """Notes that numbers may be times of day, or refuses them where travel takes time: only there does it matter."""
    cause = f"may have times of day in digits; if so, give --time-unit {form}"
    if options.time_unit is None and (options.speed is not None or options.settings.instance is not None):
        raise column.error(0, f"{cause}, and else the unit of the numbers")
    notes.append(f'"{column.heading}" is read as plain numbers, but {cause}.')
