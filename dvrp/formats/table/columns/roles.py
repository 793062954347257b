"""Chooses a column for each role, by one rule: its values must fit, and then its heading ranks it.

`fitting` judges the values, and `wording` the heading. A column whose heading only hints at a role does not get it,
but is among its `candidates`, of which a refusal suggests the best.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from dvrp.formats.files.cells import key
from dvrp_model.log.errors import InputError
from dvrp_model.values import nearest

from . import headings as h
from .column import Column
from .fitting import Fit, has_types
from .options import ResolvedTableOptions
from .wording import Rank, Tier, by_words, is_date_of, rank, said, setting_of

#: Each way of arranging a table, by the roles that it needs. The first that the columns allow is taken.
SHAPES = (
    RIDES := ("vehicle", "pickup_time", "delivery_time"),
    EVENTS := ("time", "event", "order", "vehicle"),
    ("vehicle", "pickup_time", "ride_time"),
    ("vehicle", "request_time", "wait_time", "delivery_time"),
    ("vehicle", "request_time", "wait_time", "ride_time"),
)
#: A table has this shape only if the user says why it has no pickups. Else one that we overlook would go unnoticed.
DELIVERIES = ("vehicle", "delivery_time")


def is_heading(cells: Sequence[str], options: ResolvedTableOptions) -> bool:
    """Whether a row has a heading for every role that some shape of table needs."""

    def has(role: str) -> bool:
        if role in options.chosen:
            return bool(options.chosen[role]) and key(options.chosen[role]) in map(key, cells)
        if role in h.STARTS and has(h.STARTS[role]):
            return True
        return any((found := rank(role, cell)) and found.tier <= Tier.CLEAR for cell in cells if len(cell) < 100)

    shapes = (*SHAPES, DELIVERIES) if options.settings.aboard else SHAPES
    return 2 < len(cells) < 2000 and any(all(map(has, shape)) for shape in shapes)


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
    The start of a service without an end stands in `of` under the role of the end, which is then among the `starts`.
    """

    def __init__(
        self, columns: list[Column], options: ResolvedTableOptions, needs: Sequence[str], dimensions: Collection[str]
    ) -> None:
        self._columns, self._options, self._needs = columns, options, needs
        self.by_order, self.deliveries_only = "event" not in needs, needs == DELIVERIES
        self._setting = setting_of([column.heading for column in columns], deliveries_only=self.deliveries_only)
        self.of = {role: named(columns, role, heading) for role, heading in options.chosen.items() if heading}
        self.objection = Fit(columns, self.of, options, by_order=self.by_order).objection
        self.declined: dict[str, Declined] = {}
        self.starts: set[str] = set()
        self._windows: dict[Column, str] = {}  # the limit that each half of a doubtful pair may be
        self.left_out = _left_out(needs)
        self.foreign = [role for role in self.of if role in self.left_out]
        self.dimensions = list(dimensions) or self._paired_dimensions()
        self.left_out |= {"quantity", "capacity"} if self.dimensions else set()
        self._choose_all()
        for prefix in ("pickup_", "delivery_", ""):
            self._keep_whole_pair(prefix)
        if "vehicle" in self.of and "vehicle" not in options.chosen and self._lacks_its_vehicles():
            self.decline("vehicle", "it is empty")
        self.lacking = [role for role in needs if role not in self.of]

    @property
    def row_is(self) -> str:
        return "delivery" if self.deliveries_only else "order" if self.by_order else "event"

    def as_named(self) -> dict[str, Column]:
        """The columns by the roles that the user would name."""
        return {h.STARTS[role] if role in self.starts else role: column for role, column in self.of.items()}

    def unused(self) -> list[Column]:
        used = {column.index for column in self.of.values()}
        return [column for column in self._columns if column.index not in used]

    def for_meta(self) -> list[Column]:
        """The columns that users' rules can read: all but those with a basic role, unless only their words gave it."""
        basic = {
            column.index
            for role, column in self.as_named().items()
            if role not in h.ALSO_META and not ((found := self.rank(role, column)) and found.tier == Tier.CLEAR)
        }
        return [column for column in self._columns if column.index not in basic]

    def decline(self, role: str, why: str) -> None:
        self.declined[self.of.pop(role).heading] = Declined(role, why)

    def rank(self, role: str, column: Column) -> Rank | None:
        if column in self._windows:
            return Rank(Tier.HINT, 0, 0) if role == self._windows[column] else None
        found = rank(role, column.heading, self._setting)
        time = self.of.get(role.replace("date", "time")) if role in h.DATES[1:] else None
        if time and not (found and found.tier == Tier.USUAL) and is_date_of(column.heading, time.heading):
            return Rank(Tier.CLEAR, -1, 0)
        return found

    def candidates(self, role: str, worst: Tier) -> list[tuple[Rank, Column]]:
        """The unused columns whose values fit a role, the best first."""
        fitting = []
        for column in self.unused():
            if (found := self.rank(role, column)) and found.tier <= worst:
                if (why := self.objection(role, column)) is None:
                    fitting.append((found, column))
                elif found.tier <= Tier.CLEAR:
                    self.declined.setdefault(column.heading, Declined(role, why))
        return sorted(fitting, key=lambda ranked: ranked[0])

    def _choose_all(self) -> None:
        by_dimension = [f"{what}.{name}" for name in self.dimensions for what in ("capacity", "quantity")]
        settled = {*self.left_out, *self._options.chosen, *h.STARTS.values()}
        for end, start in h.STARTS.items():
            if start in self.of and self.of[start] is self.of.get(end):
                raise InputError(f"one column cannot be both {start} and {end}; name only one of them")
        roles = [role for role in (*by_dimension, *h.ROLES) if role not in settled]
        for tier in (Tier.USUAL, Tier.CLEAR):
            for role in roles:
                if role not in self.of and (column := self._best(role, tier)):
                    self.of[role] = column
        self._set_windows_aside()
        self._choose_services()
        for role in roles:
            if role not in self.of and (column := self._last_resort(role)):
                self.of[role] = column

    def _set_windows_aside(self) -> None:
        """A start and an end are a service's, but beside a better column for the time of a stop may be a window."""
        pairs, rivals = {}, []
        for end, start in h.STARTS.items():
            if end in self.left_out or start in self._options.chosen:
                continue
            starts, ends = self.candidates(start, Tier.HINT), self._ends(end, "end")
            if starts and ends:
                pairs[end] = starts[0][1], ends[0][1]
                better = [column for found, column in self.candidates(end, Tier.HINT) if found < ends[0][0]]
                rivals += [self.of[end]] if end in self.of else better
        for end, pair in pairs.items() if rivals else ():
            for side, role, column in zip(("earliest", "latest"), (h.STARTS[end], end), pair, strict=True):
                self._windows[column] = f"{side}_{end.partition('_')[0]}"
                why = f'beside "{rivals[0].heading}" it may be {self._windows[column]}'
                self.declined[column.heading] = Declined(role, why)

    def _ends(self, role: str, *notions: str) -> list[tuple[Rank, Column]]:
        """The columns that name the end of a stop with one of these notions, as "pickup_end" does."""
        return [
            (found, column)
            for found, column in self.candidates(role, Tier.HINT)
            if (own := said(column.heading)).notions.intersection(notions)
            and not own.unknown
            and (self.deliveries_only or role.partition("_")[0] in own.notions)
        ]

    def _choose_services(self) -> None:
        """Each stop's start, and the end that goes with it. A start without an end stands in for that."""
        worst = Tier.CLEAR
        for end, start in h.STARTS.items():
            is_open = start not in self.left_out and start not in self._options.chosen
            if is_open and self._options.chosen.get(end) != "" and (column := self._best(start, worst)):
                self.of[start] = column
            if start not in self.of or start in self.left_out:
                continue
            worst = Tier.HINT  # "delivery_start_time" may be that of the ride, but not beside the start of a pickup
            ends = [] if end in self.of or end in self._options.chosen else self._ends(end, "end", "done", "departure")
            if ends:
                self.of[end] = min(ends, key=lambda ranked: "departure" in said(ranked[1].heading).notions)[1]
            elif end not in self.of:
                self.of[end] = self.of.pop(start)
                self.starts.add(end)

    def _best(self, role: str, worst: Tier) -> Column | None:
        fitting = [ranked for ranked in self.candidates(role, worst) if not _says_little(role, ranked[1])]
        if not fitting:
            return None
        best, column = fitting[0]
        for found, other in fitting[1:]:
            if found == best and other.cells != column.cells:
                cause = f'the columns "{column.heading}" and "{other.heading}" may both be {role}'
                if best.tier == Tier.USUAL and role not in h.ALSO_META:
                    raise InputError(f"{cause}; settle it with --column {role}=HEADING", column.table.file.label)
                self.declined[column.heading] = Declined(role, f'"{other.heading}" fits as well')
                return None
        return column

    def _last_resort(self, role: str) -> Column | None:
        """A column that says little has the role that its heading names, if no other column even hints at that.

        A run in which nothing was delivered has an empty column of drop-offs, and a fleet may be one van and one bus.
        """
        for column in self.unused():
            found = self.rank(role, column)
            if not found or found.tier > Tier.CLEAR or not _says_little(role, column):
                continue
            if column.kind == "empty":
                in_words = by_words(role, column.heading, self._setting)
                is_bare = role in h.EVENT_TIMES[:4] and not (in_words and in_words.tier == Tier.CLEAR)
                if is_bare or role.endswith("location") or role in h.ALSO_META:
                    continue
            elif self.objection(role, column):
                continue
            if all(_says_little(role, other) for _, other in self.candidates(role, Tier.HINT)):
                return column
            if column.kind != "empty":
                self.declined[column.heading] = Declined(role, "it holds kinds of vehicle")
        return None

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

    def _keep_whole_pair(self, prefix: str) -> None:
        pairs = [(prefix + first, prefix + second) for first, second in (("x", "y"), ("lon", "lat"))]
        complete = [pair for pair in pairs if self.of.keys() >= set(pair)]
        kept = max(complete, key=lambda pair: pair[0] in self._options.chosen, default=())
        for role in (role for pair in pairs if pair != kept for role in pair if role in self.of):
            self.decline(role, "other coordinates are used" if kept else "the other coordinate is missing")


def _says_little(role: str, column: Column) -> bool:
    return column.kind == "empty" or (role == "vehicle" and has_types(column))


def _left_out(needs: Sequence[str]) -> set[str]:
    """The roles that a table of a shape has no use for."""
    left_out = set(h.ONLY_OF_ORDERS if "event" in needs else h.ONLY_OF_EVENTS)
    for time, duration, claim in (
        ("pickup_time", "wait_time", "claimed_wait"),
        ("delivery_time", "ride_time", "claimed_ride"),
    ):
        left_out.update((time, h.STARTS[time], claim) if duration in needs else (duration,))
    return left_out | set(h.ONLY_WITH_PICKUPS) if needs == DELIVERIES else left_out


def named(columns: list[Column], role: str, heading: str) -> Column:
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
