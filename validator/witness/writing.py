"""Puts the logged and the hidden events of a completion into one order, at the times that were found."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log.records import Event

from .entries import Entry
from .moments import Impossible, Moments
from .route import Hidden, Route, Setting, Status

#: The time of an event, and its place within that instant.
Position = tuple[float, float, int]


def events_of(setting: Setting, routes: dict[Route, Status], *, keeps_order: bool) -> list[Event]:
    """A log that leaves orders open is completed up to its end. In any other, each vehicle goes on until it is done."""
    histories = {route: _history(status) for route, status in routes.items()}
    placed: list[tuple[Position, Event]] = []
    for route, history in histories.items():
        placed += _hidden_events(route, history)
    clock = -math.inf
    for entry in setting.entries.all:
        t = entry.moment.t
        # A true time may go back within the tolerance, and then keeps its place.
        clock = max(clock, t) if keeps_order else t
        placed.append(((clock, entry.number, 0), entry.event if t == entry.event.t else replace(entry.event, t=t)))
    return [event for _, event in sorted(placed, key=lambda pair: pair[0])]


def _history(status: Status) -> list[Hidden | Entry]:
    """The last event is first."""
    items, history = [], status.history
    while history is not None:
        items.append(history.item)
        history = history.earlier
    return items


def put_off(route: Route, status: Status) -> None:
    """The earliest times have a vehicle wait at the door. It sets out just in time instead, where the bounds let it."""
    moments: Moments = route.moments
    history = _history(status)
    is_bound = False  # whether something logged follows
    for later, item in pairwise(history):
        is_bound |= isinstance(later, Entry)
        if not is_bound or not isinstance(item, Hidden) or isinstance(item.event, ev.ServiceFinish):
            continue
        gaps = [
            gap(item.moment.t) - item.moment.t if callable(gap) else gap
            for to, gap in item.moment.bounds
            if to is later.moment
        ]
        mark = moments.mark()
        with suppress(Impossible):
            if gaps:
                moments.not_before(item.moment, min(later.moment.t - max(gaps), item.moment.latest))
            mark = moments.mark()
        moments.undo(mark)
    moments.keep()


def _hidden_events(route: Route, history: list[Hidden | Entry]) -> Iterator[tuple[Position, Event]]:
    """Each stands just before the vehicle's next entry, and so after all else of its instant. A finish stands early."""
    state, end = route.state, route.setting.end.t
    cut = end if state.open or state.unreleased else math.inf
    is_off = route.vehicle in state.off_duty and "shift" in route.rules
    off_since = max(entry.moment.t for entry in route.breaks) if is_off else math.inf
    if is_off and cut < math.inf:
        cut = min(cut, off_since)
    next_entry, t = math.inf, math.inf
    for index, item in enumerate(history):
        if isinstance(item, Entry):
            next_entry, t = item.number, min(t, item.moment.t) if _is_step(item) else item.moment.t
            continue
        t = min(t, item.moment.t)  # the tolerance may have let it pass the next one
        before = history[index + 1] if index + 1 < len(history) else None
        follows_a_step = isinstance(item.event, ev.ServiceFinish) and isinstance(before, Entry) and _is_step(before)
        rank = before.number + 0.25 if follows_a_step and isinstance(before, Entry) else next_entry - 0.5
        if t > cut and next_entry == math.inf:
            continue
        if t > off_since:
            yield (end, len(route.setting.entries.all), 0), VehicleUpdate(end, route.vehicle, on_duty=True)
            off_since = math.inf
        yield (t, rank, -index), replace(item.event, t=t)


def _is_step(entry: Entry) -> bool:
    return isinstance(entry.event, ev.Step)
