"""Why a table lacks the roles that it needs, with the likeliest column for each."""

from collections.abc import Iterable
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import product

from dvrp.formats.files.rows import AmbiguousCellError, CellError, key

from . import headings as h
from .column import Column
from .roles import Roles
from .time_cells import Dates, elapsed
from .units import SECONDS

#: Parts of headings that hint at a role, but are too loose to choose by.
_HINTS = {
    "vehicle": "vehic vehíc veh unit fahrzeug wagen rider courier driver plate ambulance truck taxi".split(),
    "pickup_time": "pick start begin depart board fetch transport abhol einstieg recogida".split(),
    "delivery_time": "drop deliver end finish complet arriv alight ankunft ausstieg entrega".split(),
}
_KINDS = frozenset("type kind class category model make user customer passenger row index".split())
_STAND_INS = {"pickup_time": "wait_time", "delivery_time": "ride_time"}
#: Among so many rows, some vehicle comes twice.
ENOUGH_ROWS = 20


def refusal(roles: Roles, headings: Iterable[str]) -> str | None:
    """Why a table with these roles cannot be read, or None if it can."""
    if not roles.lacking:
        shape = f"a row for each {'order' if roles.by_order else 'event'}"
        return f"this table, with {shape}, has no use for the role {roles.foreign[0]}" if roles.foreign else None
    guesses = [f'"{column.heading}" for {role}' for role, column in _likeliest(roles).items()]
    parts = [f"no column was recognised as {' or '.join(roles.lacking)}; name it with --column ROLE=HEADING"]
    if guesses:
        parts.append(f"The likeliest is {', and '.join(guesses)}")
    parts += [f'"{heading}" is {why}' for heading, why in roles.declined.items() if why.role in roles.lacking]
    if "delivery_time" in roles.lacking:
        parts.append("A duration can give the delivery time, as ride_time")
    parts.append("The headings are " + ", ".join(f'"{heading}"' for heading in headings))
    return ". ".join(parts)


def _likeliest(roles: Roles) -> dict[str, Column]:
    """A column of its own for each role that is lacking."""
    free = [column for column in roles.unused()[:100] if column.heading and column.kind != "empty"]
    scores = {role: {own: _likeness(role, own) for own in _candidates(roles, role, free)} for role in roles.lacking}
    found = _likeliest_ride(roles, scores)
    for role, score in scores.items():
        if role not in found and (left := [column for column in score if column not in found.values()]):
            found[role] = max(left, key=score.__getitem__)
    found = {role: found[role] for role in roles.lacking if role in found}
    for role in roles.lacking:
        if role in _STAND_INS and role not in found:
            timed = [own for own in free if own not in found.values() and _is_duration(own)]
            if timed and (role == "delivery_time" or "request_time" in roles.of):
                found[_STAND_INS[role]] = max(timed, key=lambda column: _likeness(_STAND_INS[role], column))
    return found


def _likeliest_ride(roles: Roles, scores: dict[str, dict[Column, float]]) -> dict[str, Column]:
    """The best two columns of which the second has the later times."""
    starts, ends = (scores.get(role, {roles.of[role]: 0.0} if role in roles.of else {}) for role in _STAND_INS)
    times = {column: _first_times(column) for column in (*starts, *ends)}

    def goes_forward(start: Column, end: Column) -> bool:
        steps = [b - a for a, b in zip(times[start], times[end], strict=True) if a is not None and b is not None]
        return sum(step > 0 for step in steps) > len(steps) / 2

    pairs = (pair for pair in product(starts, ends) if goes_forward(*pair))
    best = max(pairs, key=lambda pair: starts[pair[0]] + ends[pair[1]], default=())
    return dict(zip(_STAND_INS, best, strict=False))


def _first_times(column: Column) -> list[float | None]:
    cells = column.cells[:50]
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

    return list(map(seconds, cells))


def _candidates(roles: Roles, role: str, free: list[Column]) -> list[Column]:
    fitting = [column for column in free if not roles.objection(role, column)]
    if role in h.EVENT_TIMES:  # plain numbers may be anything, and all times are of one kind
        by_kind = ([own for own in fitting if own.kind == kind] for kind in ("moment", "clock"))
        return next(filter(None, by_kind), fitting)
    if role == "vehicle":
        return [own for own in fitting if own.kind != "date" and (_repeats(own) or len(own.cells) < ENOUGH_ROWS)]
    return fitting


def _is_duration(column: Column) -> bool:
    says_so = column.unit in SECONDS or not {"time", "duration"}.isdisjoint(h.words_of(column.heading))
    return column.kind in ("number", "clock") and says_so


def _repeats(column: Column) -> bool:
    ids = list(filter(None, column.ids))
    return len(set(ids)) < len(ids)


def _hints(role: str, column: Column) -> bool:
    return any(word.startswith(tuple(_HINTS.get(role, ()))) for word in h.words_of(column.heading))


def _likeness(role: str, column: Column) -> float:
    words = h.words_of(column.heading)
    likeness = max(SequenceMatcher(None, key(column.heading), usual).ratio() for usual in h.ROLES[role][-400:])
    if role in h.IDS:  # a vehicle's type is no vehicle, and any other id may be one
        likeness += (words[-1:] == ["id"]) - 3 * (not _KINDS.isdisjoint(words))
    return likeness + 2 * _hints(role, column) + (role == "vehicle" and _repeats(column))
