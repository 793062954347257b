"""The events of a table with a row for each event."""

from collections import Counter
from difflib import get_close_matches

from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .passed_over import Cause
from .reading import Reading
from .table_events import DUTIES, OF_NO_ORDER, STOPS, TableEvent

_OF_VEHICLES = (*STOPS, "position", "assignment", *OF_NO_ORDER)
_WITHOUT_ORDER = ("position", *OF_NO_ORDER)


def events_of_rows(reading: Reading) -> list[TableEvent]:
    """An event for each row, in the order of the rows. A row that cannot be read is passed over with its order."""
    kinds, bad_times = _kinds(reading), reading.bad("time")
    columns = zip(
        kinds,
        reading.time_values("time"),
        reading.ids("order"),
        reading.ids("vehicle"),
        reading.place_ids(""),
        strict=True,
    )
    events, lost = [], []
    for row, order in _garbled(reading, kinds).items():
        column = reading.roles.of["event"]
        fault = "is no known event (--event WORD=KIND names it, also as ignore)"
        reading.passed_over.row(row, Cause(fault, column.heading, column.cells[row]))
        lost.append(TableEvent(t=0, kind="unknown", order=order, row=row))
    for row, (kind, t, order, vehicle, place) in enumerate(columns):
        if row in reading.layout.malformed:
            lost += [TableEvent(t=0, kind=unread, order="", row=row) for unread in ("request", *STOPS)]
        elif (
            kind in (None, "ignore") or (kind == "position" and place is None) or (kind == "assignment" and not vehicle)
        ):
            if reading.charges and reading.charges[row] is not None and vehicle and t is not None:
                events.append(TableEvent(t, "charge", "", row, vehicle))
        else:
            order, vehicle = "" if kind in _WITHOUT_ORDER else order, vehicle if kind in _OF_VEHICLES else ""
            event = TableEvent(t or 0.0, kind or "", order, row, vehicle, place)
            if (lacks := "time" if t is None else _lacking_role(event)) is None:
                if kind in DUTIES and place is not None:
                    events.append(TableEvent(event.t, "position", "", row, vehicle, place))
                events.append(event)
            else:
                reading.passed_over.row(row, bad_times.get(row) or reading.missing(lacks, row))
                lost.append(event)
    if reading.layout.table.is_cut_off:  # what the last row lacks lies after the end
        lost = [event for event in lost if event.row < len(kinds) - 1]
    return _without_their_orders(reading, events, lost) if lost else events


def _lacking_role(event: TableEvent) -> str | None:
    """The id that an event of its kind needs and does not have."""
    if not event.order and event.kind not in _WITHOUT_ORDER:
        return "order"
    if not event.vehicle and event.kind in _OF_VEHICLES:
        return "vehicle"
    return None


def _kinds(reading: Reading) -> list[str | None]:
    """The kind of each row's event, or None where its word is not known."""
    words = reading.roles.of["event"].cells
    counts = Counter(filter(None, words))
    meanings = {word: reading.options.words.event(word) for word in counts}
    if unknown := Counter({word: count for word, count in counts.items() if meanings[word] is None}):
        text = f"{unknown.total()} row(s) have an unknown event ({names(unknown, 12)}); --event WORD=KIND names it"
        if not set(meanings.values()).issuperset(STOPS[1:] if reading.options.settings.aboard else STOPS):
            raise InputError(text, reading.label)
        reading.notes.append(f"{text}.")
    orders = reading.ids("order")
    for row in (row for row, word in enumerate(words) if not word and orders[row]):
        reading.layout.malformed[row] = reading.missing("event", row)
        reading.passed_over.row(row, reading.layout.malformed[row])
    return [meanings.get(word) for word in words]


def _garbled(reading: Reading, kinds: list[str | None]) -> dict[int, str]:
    """The rows whose unknown word seems to be a slip, and not an event of another kind, each with its order.

    It takes two signs of three: the word is rare, it is like a known one, or its order lacks an event.
    """
    words, orders = reading.roles.of["event"].cells, reading.ids("order")
    rows = [row for row, kind in enumerate(kinds) if kind is None and words[row] and orders[row]]
    if not rows:
        return {}
    counts = Counter(words[row] for row in rows)
    known = {word.casefold() for word, kind in zip(words, kinds, strict=True) if kind}
    signs = {
        word: (count <= max(1, len(words) / 100)) + bool(get_close_matches(word.casefold()[:40], known, cutoff=0.8))
        for word, count in counts.items()
    }
    has: dict[str, set[str]] = {orders[row]: set() for row in rows}
    for order, kind in zip(orders, kinds, strict=True):
        if kind and order in has:
            has[order].add(kind)
    in_use = set(kinds)
    return {row: orders[row] for row in rows if signs[words[row]] + bool(_lacking(has[orders[row]]) & in_use) >= 2}


def _lacking(has: set[str]) -> set[str]:
    """The kinds of event that an order with these needs besides."""
    return ({"request"} if has & {"rejection", "cancellation"} else {"request", *STOPS}) - has


def _without_their_orders(reading: Reading, events: list[TableEvent], lost: list[TableEvent]) -> list[TableEvent]:
    """The events without the orders that have `lost` a row, since the rest of such an order would look like a fault.

    A row without an id may be of any order that lacks its kind.
    """
    lost = [event for event in lost if event.kind not in _WITHOUT_ORDER]
    dropped = {event.order for event in lost if event.order}
    nameless = {event.kind for event in lost if not event.order}
    kinds: dict[str, set[str]] = {}
    for event in events:
        kinds.setdefault(event.order, set()).add(event.kind)
    in_use = set(STOPS).union(*kinds.values())
    for order, has in kinds.items():
        if order and _lacking(has) & in_use & nameless:
            dropped.add(order)
    for event in events:
        if event.order in dropped:
            reading.passed_over.row(event.row, Cause("another row of its order was passed over"))
    return [event for event in events if event.order not in dropped]
