"""Chooses a column for each role, by its heading and by its values."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

from dvrp.formats.files.rows import key, whole
from dvrp_model.log.errors import InputError
from dvrp_model.values import nearest

from . import headings as h
from .column import Column
from .options import ResolvedTableOptions
from .words import truth

#: Each way of arranging a table, by the roles that it needs. The first that the columns allow is taken.
SHAPES = (
    ("vehicle", "pickup_time", "delivery_time"),
    ("time", "event", "order", "vehicle"),
    ("vehicle", "pickup_time", "ride_time"),
    ("vehicle", "request_time", "wait_time", "delivery_time"),
    ("vehicle", "request_time", "wait_time", "ride_time"),
)
_TYPES = frozenset(
    """bicycle bike ebike motorcycle motorbike scooter moped car van truck lorry suv sedan hatchback bus minibus minivan
    auto rickshaw tricycle walker foot electric e cargo mini small medium large prime premium standard go xl""".split()
)
_RIDERS = frozenset("rider partner dasher biker".split())
HOLDS = {
    "number": "plain numbers",
    "clock": "times of day",
    "date": "dates without a time",
    "moment": "dates with times",
    "text": "text",
    "empty": "nothing",
}


@cache
def _ranks(role: str) -> dict[str, int]:
    what, _, name = role.partition(".")
    usual = [what + key(name), key(name) + what] if name else h.ROLES[role]
    if name and what == "quantity":
        usual.append(key(name))
    return {heading: rank for rank, heading in reversed(list(enumerate([key(role), *usual])))}


def rank(role: str, heading: str) -> tuple[int, int] | None:
    """How usual a heading is for a role: the less the better, and one that is exact before one that is alike."""
    ranks, forms = _ranks(role), h.spellings(heading, with_unit=role not in h.IDS)
    found = [(ranks[form], alike + (heading != role)) for alike, form in enumerate(forms) if form in ranks]
    return min(found, default=None)


@cache
def _all_usual() -> frozenset[str]:
    return frozenset(heading for role in h.ROLES for heading in _ranks(role))


def is_usual(heading: str) -> bool:
    return len(heading) < 100 and not _all_usual().isdisjoint(h.spellings(heading, with_unit=True))


def is_heading(cells: Sequence[str], options: ResolvedTableOptions) -> bool:
    """Whether a row has a heading for every role that some shape of table needs."""

    def has(role: str) -> bool:
        if role in options.chosen:
            return bool(options.chosen[role]) and key(options.chosen[role]) in map(key, cells)
        return any(rank(role, cell) for cell in cells if len(cell) < 100)

    return 2 < len(cells) < 2000 and any(all(map(has, shape)) for shape in SHAPES)


class Declined(NamedTuple):
    """Why a column does not have the role that its heading suggests."""

    role: str
    why: str

    def __str__(self) -> str:
        return f"not {self.role}, because {self.why}"


class Roles:
    """The choice of columns for a table that `needs` certain roles.

    `of` has each role's column, and `declined` the columns that were turned down, by heading. `lacking` are the needed
    roles without a column, and `foreign` those that the user has named and a table of this shape has no use for.
    """

    def __init__(
        self, columns: list[Column], options: ResolvedTableOptions, needs: Sequence[str], dimensions: Collection[str]
    ) -> None:
        self._columns, self._options, self.by_order = columns, options, "event" not in needs
        self.of = {role: _named(columns, role, heading) for role, heading in options.chosen.items() if heading}
        self.declined: dict[str, Declined] = {}
        left_out = set(h.ONLY_OF_EVENTS if self.by_order else h.ONLY_OF_ORDERS)
        for time, duration in (("pickup_time", "wait_time"), ("delivery_time", "ride_time")):
            left_out.add(time if duration in needs else duration)
        self.foreign = [role for role in self.of if role in left_out]
        self.dimensions = list(dimensions) or self._paired_dimensions()
        left_out |= {"quantity", "capacity"} if self.dimensions else set()
        by_dimension = [f"{what}.{name}" for name in self.dimensions for what in ("capacity", "quantity")]
        for role in (*by_dimension, *h.ROLES):
            if role not in left_out and role not in options.chosen and (column := self._choose(role)):
                self.of[role] = column
        for prefix in ("pickup_", "delivery_", ""):
            self._keep_whole_pair(prefix)
        if "vehicle" in self.of and "vehicle" not in options.chosen and self._lacks_its_vehicles():
            self.decline("vehicle", "it is empty")
        self.lacking = [role for role in needs if role not in self.of]

    def unused(self) -> list[Column]:
        used = {column.index for column in self.of.values()}
        return [column for column in self._columns if column.index not in used]

    def decline(self, role: str, why: str) -> None:
        self.declined[self.of.pop(role).heading] = Declined(role, why)

    def _lacks_its_vehicles(self) -> bool:
        if self.of["vehicle"].kind != "empty":
            return False
        if "event" in self.of:
            return any(self._options.words.event(word) in ("pickup", "delivery") for word in self.of["event"].sample)
        return any(self.of[role].kind != "empty" for role in ("delivery_time", "ride_time") if role in self.of)

    def _paired_dimensions(self) -> list[str]:
        """The dimensions that the user names, and those with a pair of columns such as "seats" and "capacity_seats"."""
        found = [role.partition(".")[2] for role in self.of if "." in role]
        if self._options.capacity is not None or "capacity" in self.of:
            return list(dict.fromkeys(found))
        for column in self.unused():
            words = h.words_of(column.heading)
            if len(words) > 1 and "capacity" in (words[0], words[-1]) and column.unit is None:
                name = "_".join(word for word in words if word != "capacity")
                if any(other.kind == "number" and rank(f"quantity.{name}", other.heading) for other in self.unused()):
                    found.append(name)
        return list(dict.fromkeys(found))

    def _choose(self, role: str) -> Column | None:
        ranked = [(found, column.index) for column in self.unused() if (found := rank(role, column.heading))]
        fitting = []
        for found, index in sorted(ranked):
            column = self._columns[index]
            if (why := self.objection(role, column)) is None:
                fitting.append((found, column))
            else:
                self.declined.setdefault(column.heading, Declined(role, why))
        if role == "vehicle" and any(other.kind != "empty" and not _has_types(other) for _, other in fitting):
            for _, column in fitting:
                if _has_types(column):
                    self.declined[column.heading] = Declined(role, "it holds kinds of vehicle")
            fitting = [(found, column) for found, column in fitting if not _has_types(column)]
        fitting.sort(key=lambda ranked: ranked[1].kind == "empty")
        if not fitting:
            return None
        best, column = fitting[0]
        for found, other in fitting[1:]:
            if found == best and other.kind != "empty" and other.cells != column.cells:
                cause = f'the columns "{column.heading}" and "{other.heading}" may both be {role}'
                raise InputError(f"{cause}; settle it with --column {role}=HEADING", column.table.file.label)
        return column

    def objection(self, role: str, column: Column) -> str | None:
        """Why the values of a column do not fit a role."""
        kind, holds = column.kind, f"it holds {HOLDS[column.kind]}"
        if kind == "empty":
            return None
        # Such a heading leaves no doubt, so bad values are refused rather than passed by.
        explicit = kind == "text" and key(column.heading) in (key(role), key(role.replace("delivery", "dropoff")))
        if role in h.IDS:
            return holds if kind in ("clock", "moment") else self._objection_to_id(role, column)
        if role in (*h.EVENT_TIMES, *h.LIMITS):
            return None if explicit else self._objection_to_time(column)
        if role in h.DATES:
            return None if kind == "date" or at_midnight(column) or _day_numbers(column) else holds
        if role == "month":  # in whatever form, it must not be ignored beside a day
            return None
        if role in h.DURATIONS:
            return holds if kind in ("date", "moment") else None
        if role in h.FLAGS:
            return None if all(truth(cell) is not None for cell in column.sample) else "it is not true or false"
        if role in ("event", "status") and key(column.heading) != role:
            meaning = self._options.words.event if role == "event" else self._options.words.status
            known = (
                any(map(meaning, set(column.sample)))
                or key(column.heading).endswith("status")
                or "event" in key(column.heading)
            )
            return None if known else "none of its words is known"
        if role in ("event", "status") or role.endswith("location"):
            return holds if kind in ("clock", "moment") else None
        return None if kind == "number" or explicit else holds

    def _objection_to_id(self, role: str, column: Column) -> str | None:
        ids = list(filter(None, column.ids))
        distinct = set(ids)
        if role == "order" and self.by_order and h.LOOSE_IDS.intersection(h.spellings(column.heading, with_unit=False)):
            return "its values repeat" if len(distinct) < len(ids) else None
        if role == "vehicle" and _has_types(column):  # a small fleet may be one van and one bus
            has_riders = any(_RIDERS.intersection(h.words_of(other.heading)) for other in self._columns)
            return "it holds kinds of vehicle" if has_riders or (len(ids) >= 30 and len(distinct) > 1) else None
        return None

    def _objection_to_time(self, column: Column) -> str | None:
        first = next(
            (self.of[role] for role in self.of if role in h.EVENT_TIMES and self.of[role].kind != "empty"), None
        )
        if column.kind in ("text", "date"):
            return f"it holds {HOLDS[column.kind]}"
        if at_midnight(column) and (len(column.sample) >= 5 or any(other.kind == "clock" for other in self._columns)):
            return f"it holds {HOLDS['date']}"
        if column.kind == "number" and h.words_of(column.heading)[-1:] in (["hour"], ["day"]):
            return "an hour or a day is no time"
        if first is not None and first.kind != "text" and (first.kind == "number") != (column.kind == "number"):
            return f'it holds {HOLDS[column.kind]}, but "{first.heading}" holds {HOLDS[first.kind]}'
        return None

    def _keep_whole_pair(self, prefix: str) -> None:
        pairs = [(prefix + first, prefix + second) for first, second in (("x", "y"), ("lon", "lat"))]
        complete = [pair for pair in pairs if self.of.keys() >= set(pair)]
        kept = max(complete, key=lambda pair: pair[0] in self._options.chosen, default=())
        for role in (role for pair in pairs if pair != kept for role in pair if role in self.of):
            self.decline(role, "other coordinates are used" if kept else "the other coordinate is missing")


def choose_roles(columns: list[Column], options: ResolvedTableOptions, dimensions: Collection[str]) -> Roles:
    """The first shape that has all that it needs, or else the one that lacks least."""
    tried = []
    for needs in SHAPES:
        tried.append(roles := Roles(columns, options, needs, dimensions))
        if not roles.lacking and not roles.foreign:
            return roles
    return min(tried, key=lambda roles: len(roles.lacking) + len(roles.foreign))


def _named(columns: list[Column], role: str, heading: str) -> Column:
    label = columns[0].table.file.label
    for same in (str, str.casefold, key):
        found = [column for column in columns if same(column.heading) == same(heading)]
        if len(found) > 1 and any(other.cells != found[0].cells for other in found):
            raise InputError(f'there are {len(found)} columns named "{heading}"', label)
        if found:
            return found[0]
    headings = [column.heading for column in columns]
    listed = ", ".join(f'"{other}"' for other in headings)
    raise InputError(
        f'there is no column "{heading}" for {role}{nearest(heading, headings)}. The headings are {listed}', label
    )


def at_midnight(column: Column) -> bool:
    """Whether a column has dates at midnight, which is how a workbook or a data frame keeps bare dates."""
    return column.kind == "moment" and all(cell[10:].strip("T 0:.") == "" for cell in column.sample)


def _has_types(column: Column) -> bool:
    words = [h.words_of(cell) for cell in set(column.sample)]
    return 2 * sum(map(_TYPES.issuperset, words)) > len(words)


def _day_numbers(column: Column) -> bool:
    return column.kind == "number" and all(whole(cell).isdigit() for cell in column.sample)
