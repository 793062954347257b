"""The likeliest column for each role that a table lacks. Where two are as likely, none is suggested."""

from contextlib import suppress
from functools import cache
from itertools import islice, product

from dvrp.formats.files.cells import AmbiguousCellError, CellError
from dvrp.formats.files.grid import Cells

from . import headings as h
from .column import Column
from .fitting import has_types, is_flag, repeats
from .roles import Roles
from .time_cells import Dates, elapsed
from .wording import Rank, Tier, said

_STAND_INS = {"pickup_time": "wait_time", "delivery_time": "ride_time"}
#: Among so many rows, some vehicle comes twice.
ENOUGH_ROWS = 20
MOST_CANDIDATES = 30


def likeliest(roles: Roles) -> dict[str, Column]:
    """By the role to name, which may be one that stands in for the lacking one."""
    ranked = {role: candidates(roles, role) for role in roles.lacking}
    is_ride = all(role in roles.of or ranked.get(role) for role in _STAND_INS)
    of_ride = _likeliest_ride(roles, ranked) if is_ride else {}
    found: dict[str, Column] = {}
    for role, own in ranked.items():
        taken = [*found.values(), *of_ride.values()]
        if role in _STAND_INS and is_ride:
            column = of_ride.get(role)
        else:  # a time without a second one has only its heading to speak for it
            worst = Tier.HINT if role in _STAND_INS else Tier.SILENT
            column = _alone_at_the_top({other: rank for other, rank in own.items() if rank.tier <= worst}, taken)
        if column is not None:
            found[_as_start(roles, role, column)] = column
        elif role in _STAND_INS and not roles.deliveries_only and (role != "pickup_time" or "request_time" in roles.of):
            spans = {other: rank for rank, other in roles.candidates(_STAND_INS[role], Tier.HINT)}
            if column := _alone_at_the_top({other: spans[other] for other in spans if other.kind != "text"}, taken):
                found[_STAND_INS[role]] = column
    return found


def candidates(roles: Roles, role: str) -> dict[Column, Rank]:
    """The columns that may have a role. Where a heading says nothing, the values must be telling."""
    found = {}
    for rank, column in roles.candidates(role, Tier.SILENT)[:MOST_CANDIDATES]:
        is_silent, notions = rank.tier == Tier.SILENT, said(column.heading).notions
        if role in h.TIMES:
            fits = column.kind != "number" or not (is_silent or (rank.doubts and "time" not in notions))
        elif role == "vehicle":
            is_few = len(column.cells) < ENOUGH_ROWS and not is_silent
            fits = column.kind != "date" and not has_types(column) and (is_few or repeats(column))
            if is_silent:  # among headings that we can read, an unknown word may be any thing that has ids
                is_known = bool(notions) and not said(column.heading).unknown
                fits &= (is_known or not roles.of) and not is_flag(column)
        else:
            fits = not is_silent or (role == "event" and column.kind == "text")
        if fits and column.heading:
            found[column] = rank
    return found


def _alone_at_the_top(ranks: dict[Column, Rank], taken: list[Column]) -> Column | None:
    left = {column: rank for column, rank in ranks.items() if column not in taken}
    best = [column for column, rank in left.items() if rank == min(left.values())]
    return best[0] if len(best) == 1 else None


def _as_start(roles: Roles, role: str, column: Column) -> str:
    """An arrival comes before the service, so a service that takes time does not end then."""
    takes_time = role in h.STARTS and role.replace("time", "duration") in roles.of
    return h.STARTS[role] if takes_time and "arrival" in said(column.heading).notions else role


def early_arrival(roles: Roles, role: str, column: Column) -> Column | None:
    """The opening of a window, if the column has arrivals and one is before it. That vehicle waits for its service."""
    if role not in (*h.STARTS, *h.STARTS.values()) or "arrival" not in said(column.heading).notions:
        return None
    for name in h.OPENINGS[role.partition("_")[0]]:
        if (opening := roles.of.get(name)) is not None:
            rows = zip(_times(column), _times(opening), strict=True)
            if opening.kind != column.kind or any(a is not None and b is not None and a < b for a, b in rows):
                return opening
    return None


def _likeliest_ride(roles: Roles, ranked: dict[str, dict[Column, Rank]]) -> dict[str, Column]:
    """What the best pairs of columns have in common, among those of which the second has the later times."""
    starts, ends = (ranked.get(role) or {roles.of[role]: Rank(Tier.USUAL, 0, 0)} for role in _STAND_INS)
    times = {column: _times(column, 50) for column in (*starts, *ends)}

    def goes_forward(start: Column, end: Column) -> bool:
        steps = [b - a for a, b in zip(times[start], times[end], strict=True) if a is not None and b is not None]
        return start.kind == end.kind and sum(step > 0 for step in steps) > len(steps) / 2

    pairs = {
        (start, end): [one + other for one, other in zip(starts[start], ends[end], strict=True)]
        for start, end in product(starts, ends)
        if goes_forward(start, end)
    }
    best = [pair for pair, rank in pairs.items() if rank == min(pairs.values())]
    sides = zip(_STAND_INS, zip(*best, strict=True), strict=False)
    return {role: columns[0] for role, columns in sides if len(set(columns)) == 1}


def _times(column: Column, most: int | None = None) -> list[float | None]:
    cells = Cells.of(islice(column.cells, most))
    readings = Dates(column.sample, None), Dates((), "day-first")  # a guess will do, to compare times that are close

    def seconds(cell: str) -> float | None:
        try:
            if column.kind == "moment":
                with suppress(AmbiguousCellError):
                    return readings[0].moment(cell)[0]
                return readings[1].moment(cell)[0]
            return column.table.number(cell) if column.kind == "number" else elapsed(cell)
        except CellError:
            return None

    if column.kind != "moment":
        return list(map(cache(seconds), cells))
    from .half_days import HalfDays, as_values  # with NumPy, which the detection of formats does without

    at_once = as_values(HalfDays(cells).moments(readings[0])[0])
    return [seconds(cell) if t is None else t for t, cell in zip(at_once, cells, strict=True)]
