"""Tries the alternatives of one vehicle in the order of its entries, and goes back to the last choice when one fails.

A status from which nothing fitted is not tried again. So the choices of a route's stops add up, and do not multiply.
"""

from collections.abc import Iterator, Sequence

from .entries import Entry
from .moments import Impossible
from .route import Move, Route, Status

#: The search gives up after so many tries, and so many more for each entry.
MOST_TRIES, MOST_TRIES_EACH = 20_000, 20


class NotFound(Exception):
    """No completion was found that keeps these `rules`. `source` numbers the event at which it failed, if one did."""

    def __init__(self, rules: Sequence[str], vehicle: str | None = None, source: int | None = None) -> None:
        self.rules, self.vehicle, self.source = rules, vehicle, source


class Stuck(Exception):
    """`entry` is the first that no choice of visits reaches. None is the end of the log."""

    def __init__(self, route: Route, entry: Entry | None) -> None:
        self.route, self.entry = route, entry


def search(route: Route) -> Status:
    """The vehicle's last status, with all its bounds added. If there is none, the moments are left as they were."""
    moments, entries, before = route.moments, route.entries, route.moments.mark()
    choices: list[tuple[Iterator[Move], int]] = []  # for each entry so far, with what to undo before its next one
    tried, furthest, status = set[object](), 0, route.first_status()
    is_new = True
    for _ in range(MOST_TRIES + MOST_TRIES_EACH * len(entries)):
        index = len(choices)
        if is_new and index > len(entries):
            return status
        if is_new and (key := (index, *_summary(status))) not in tried:
            tried.add(key)
            entry = entries[index] if index < len(entries) else None
            choices.append((route.alternatives(status, entry), moments.mark()))
            furthest = max(furthest, index)
        if not choices:
            break
        alternatives, mark = choices[-1]
        moments.undo(mark)
        is_new = False
        if (move := next(alternatives, None)) is None:
            choices.pop()
            continue
        try:
            status, is_new = move(), True
        except Impossible:
            continue
    moments.undo(before)
    raise Stuck(route, entries[furthest] if furthest < len(entries) else None)


def _summary(status: Status) -> tuple[object, ...]:
    """What the entries to come can depend on."""
    times = status.last.t, status.last.latest, status.start.t, status.start.latest, status.rests_from
    visit = status.phase, status.place, status.since, status.leg.takes, len(status.seen)
    return *times, *visit, status.first_departure is None
