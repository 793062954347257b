"""Whether the values of a column fit a role."""

import re
from collections.abc import Sequence
from statistics import median

from dvrp.formats.files.cells import CellError, key, whole

from . import headings as h
from .column import Column
from .options import ResolvedTableOptions
from .units import METRES, SECONDS
from .wording import Tier, by_words, rank, said
from .words import truth

HOLDS = {
    "number": "plain numbers",
    "clock": "times of day",
    "date": "dates without a time",
    "moment": "dates with times",
    "text": "text",
    "empty": "nothing",
}
_TYPES = frozenset(
    """bicycle bike ebike motorcycle motorbike scooter moped car van truck lorry suv sedan hatchback bus minibus minivan
    auto rickshaw tricycle walker foot electric e cargo mini small medium large prime premium standard go xl""".split()
)
_MEASURES = frozenset("duration wait distance metres".split())
#: A fleet with so many rides has more than one vehicle of a kind.
ENOUGH_RIDES = 30
#: So many numbers do not count up by chance, and so many are not all different and close together.
ENOUGH_IN_A_ROW, ENOUGH_DIFFERENT = 6, 20
_RUNNING, _MEASURE = "it is a running number", "it is a measure"


class Fit:
    """Holds the columns of one table against roles. `of` has the roles that are settled so far."""

    def __init__(
        self, columns: Sequence[Column], of: dict[str, Column], options: ResolvedTableOptions, *, by_order: bool
    ) -> None:
        self._columns, self._of, self._options, self._by_order = columns, of, options, by_order

    def objection(self, role: str, column: Column) -> str | None:
        """Why the values of a column do not fit a role."""
        kind, holds = column.kind, f"it holds {HOLDS[column.kind]}"
        if kind == "empty":
            return "it is empty"
        # Such a heading leaves no doubt, so bad values are refused rather than passed by.
        is_named = key(column.heading) in (key(role), key(role.replace("delivery", "dropoff")))
        if role in (*h.IDS, "group"):
            return holds if kind in ("clock", "moment") else self._to_id(role, column)
        if role in h.TIMES:
            return None if is_named and kind == "text" and role not in h.ALSO_META else self._to_time(role, column)
        if role in h.DATES:
            return None if kind == "date" or at_midnight(column) or _has_whole_numbers(column) else holds
        if role == "month":  # in whatever form, it must not be ignored beside a day
            return None
        if role in (*h.DURATIONS, *h.CLAIMS):
            if column.unit not in (None, *SECONDS):
                return "its unit is none of time"
            return holds if kind in ("date", "moment") else None
        if role in h.FLAGS:
            return None if is_flag(column) else "it is not true or false"
        if role in ("event", "status") and key(column.heading) != role:
            return self._to_words(role, column)
        if role in ("event", "status", "skills", "vehicle_skills"):
            return holds if kind in ("clock", "moment") else None
        if role.endswith("location"):
            return holds if kind in ("clock", "moment") else self._to_place(role, column)
        if role == "charge":
            return None if is_percent(column) or _is_a_share(column) else "it is no share from 0 to 1"
        if kind != "number":
            return None if is_named and kind == "text" and role not in h.ALSO_META else holds
        return None if is_named else _to_number(role, column)

    def _to_id(self, role: str, column: Column) -> str | None:
        if role == "order" and self._by_order and repeats(column):
            found = rank(role, column.heading)
            is_loose = h.LOOSE_IDS.intersection(h.spellings(column.heading, with_unit=False))
            return "its values repeat" if is_loose or found is None or found.tier > Tier.USUAL else None
        if role == "vehicle" and has_types(column) and len(column.sample) >= ENOUGH_RIDES and len(set(column.ids)) > 1:
            return "it holds kinds of vehicle"
        return None

    def _to_time(self, role: str, column: Column) -> str | None:
        holds, is_number = f"it holds {HOLDS[column.kind]}", column.kind == "number"
        if column.kind in ("text", "date"):
            return holds
        if at_midnight(column) and (len(column.sample) >= 5 or any(other.kind == "clock" for other in self._columns)):
            return f"it holds {HOLDS['date']}"
        if is_number and h.words_of(column.heading)[-1:] in (["hour"], ["day"]):
            return "an hour or a day is no time"
        notions = said(column.heading).notions
        if notions & _MEASURES or column.unit not in (None, *SECONDS):
            return _MEASURE
        first = next((own for name, own in self._of.items() if name in h.EVENT_TIMES and own.kind != "empty"), None)
        says_time = "time" in notions or key(column.heading) in (key(role), "t")
        if first is None and is_number and not says_time:
            first = next((other for other in self._columns if other.kind == "moment" and _is_of_a_stop(other)), None)
        if first is not None and first.kind != "text" and (first.kind == "number") != is_number:
            return f'{holds}, but "{first.heading}" holds {HOLDS[first.kind]}'
        # A simulator may well make a request in each step, but a bare "request" may be its number.
        may_count = role in h.EVENT_TIMES[1:4] or key(column.heading) in h.ROLES["order"]
        return _RUNNING if may_count and not says_time and is_running(column) else None

    def _to_place(self, role: str, column: Column) -> str | None:
        if column.kind != "number":
            return None
        if column.unit is not None or any(number % 1 for number in _numbers(column)):
            return _MEASURE
        settings, found = self._options.settings, by_words(role, column.heading)
        # An instance may number its places as it does its orders.
        is_node = settings.instance is not None or settings.network is not None or (found and found.tier == Tier.CLEAR)
        return _RUNNING if not is_node and is_running(column) else None

    def _to_words(self, role: str, column: Column) -> str | None:
        meaning = self._options.words.event if role == "event" else self._options.words.status
        heading = key(column.heading)
        known = any(map(meaning, set(column.sample))) or heading.endswith("status") or "event" in heading
        return None if known else "none of its words is known"


def _to_number(role: str, column: Column) -> str | None:
    if role.startswith("quantity"):
        if column.unit in SECONDS or column.unit in METRES:
            return _MEASURE
        return _RUNNING if is_running(column) else None
    if role.endswith(("lat", "lon")) and abs(middle(column)) > 360:
        return "it is not in degrees"
    return None


def _is_a_share(column: Column) -> bool:
    """A "charge" may be a price, and a "battery" in kWh. A state of charge is a share, if only in percent."""
    numbers = _numbers(column)
    full = 100 if re.search("soc|stateofcharge", key(column.heading)) else 1
    return column.kind == "number" and sum(abs(number) <= 1.5 * full for number in numbers) >= 0.9 * len(numbers)


def _is_of_a_stop(column: Column) -> bool:
    return any((found := rank(role, column.heading)) and found.tier <= Tier.HINT for role in h.EVENT_TIMES[1:3])


def _numbers(column: Column) -> list[float]:
    """Those of the sample that have one reading."""
    found = []
    for cell in column.sample:
        try:
            found.append(column.table.number(cell))
        except CellError:
            continue
    return found


def middle(column: Column) -> float:
    return median(_numbers(column) or [float("nan")])


def is_percent(column: Column) -> bool:
    in_heading = "%" in column.heading or not {"pct", "percent", "percentage"}.isdisjoint(h.words_of(column.heading))
    return (in_heading and column.kind == "number") or all(cell.endswith("%") for cell in column.sample)


def is_running(column: Column) -> bool:
    """Whether a column numbers its rows, which may since have been sorted or thinned out."""
    if not _has_whole_numbers(column) or len(set(column.sample)) < len(column.sample) or repeats(column):
        return False
    numbers = [int(cell) for cell in column.ids if cell.isdecimal() and len(cell) < 20]
    if len(numbers) >= ENOUGH_DIFFERENT:
        return max(numbers) - min(numbers) < 2 * len(numbers)
    return len(numbers) >= ENOUGH_IN_A_ROW and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def repeats(column: Column) -> bool:
    ids = list(filter(None, column.ids))
    return len(set(ids)) < len(ids)


def is_flag(column: Column) -> bool:
    return all(truth(cell) is not None for cell in column.sample)


def at_midnight(column: Column) -> bool:
    """Whether a column has dates at midnight, which is how a workbook or a data frame keeps bare dates."""
    return column.kind == "moment" and all(cell[10:].strip("T 0:.") == "" for cell in column.sample)


def has_types(column: Column) -> bool:
    words = [h.words_of(cell) for cell in set(column.sample)]
    return 2 * sum(map(_TYPES.issuperset, words)) > len(words)


def _has_whole_numbers(column: Column) -> bool:
    return column.kind == "number" and all(whole(cell).isdigit() for cell in column.sample)
