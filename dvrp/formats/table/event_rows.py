"""The events of a table with a row for each event."""

from difflib import get_close_matches

import numpy as np

from dvrp_model.log.columns import ABSENT, Coded, Integers, Mask
from dvrp_model.log.errors import InputError
from dvrp_model.values import counted, names

from .arrays import coded, floats, has_value, is_named, listed, looked_up, marked, occurs
from .passed_over import Cause
from .reading import Reading
from .table_events import CODE, DUTIES, KINDS, OF_NO_ORDER, STOPS, Slot, TableEvents, is_of_kind

_OF_VEHICLES = (*STOPS, "position", "assignment", *OF_NO_ORDER)
_WITHOUT_ORDER = ("position", *OF_NO_ORDER)
#: What an order needs, unless it is turned down or called off.
_NEEDED = ("request", *STOPS)
#: The kind of a row whose word is known and names no event. That of any other row without an event is ABSENT.
_IGNORED = len(KINDS)


def events_of_rows(reading: Reading) -> TableEvents:
    """An event for each row, in the order of the rows. A row that cannot be read is passed over with its order."""
    [orders], [vehicles] = reading.coded_ids("order"), reading.coded_ids("vehicle")
    column, places, t = reading.roles.of["event"], reading.place_ids(""), reading.time_values("time")
    words, count = coded(column.cells), len(reading.lines)
    kinds = _kinds(reading, words, orders)
    is_garbled = _garbled(words, kinds, orders)
    for row in listed(is_garbled):
        fault = "is no known event (--event WORD=KIND names it, also as ignore)"
        reading.passed_over.row(row, Cause(fault, column.heading, column.cells[row]))

    is_malformed = marked(reading.layout.malformed, count)
    is_idle = (kinds == ABSENT) | (kinds == _IGNORED)
    is_idle |= is_of_kind(kinds, "position") & ~is_named(places)
    is_idle |= is_of_kind(kinds, "assignment") & ~is_named(vehicles)
    needs_order, needs_vehicle = ~is_of_kind(kinds, *_WITHOUT_ORDER), is_of_kind(kinds, *_OF_VEHICLES)
    lacks = {
        "time": np.isnan(t),
        "order": needs_order & ~is_named(orders),
        "vehicle": needs_vehicle & ~is_named(vehicles),
    }
    is_stated, lacks_any = ~is_idle & ~is_malformed, np.any(list(lacks.values()), axis=0)
    is_event, is_lost, bad_times = is_stated & ~lacks_any, is_stated & lacks_any, reading.bad("time")
    for row in listed(is_lost):
        role = next(role for role, is_lacking in lacks.items() if is_lacking[row])
        reading.passed_over.row(row, bad_times.get(row) or reading.missing(role, row))

    has_charge = has_value(floats(reading.charges)) if reading.charges else np.zeros(count, bool)
    is_charge = is_idle & ~is_malformed & has_charge & is_named(vehicles) & has_value(t)
    is_placed_duty, at = is_event & is_of_kind(kinds, *DUTIES) & is_named(places), t + 0.0  # which has no -0.0
    order, vehicle = np.where(needs_order, orders.codes, ABSENT), np.where(needs_vehicle, vehicles.codes, ABSENT)
    slots = [
        Slot(is_charge, t, CODE["charge"], vehicle=vehicles.codes),
        Slot(is_placed_duty, at, CODE["position"], vehicle=vehicle, place=places.codes),
        Slot(is_event, at, kinds, order, vehicle, places.codes),
    ]
    events = TableEvents.of_slots(slots, orders=orders.names, vehicles=vehicles.names, places=places.names)

    is_lost = (is_lost & needs_order) | is_garbled
    if reading.layout.table.is_cut_off:  # what the last row lacks lies after the end
        is_lost[-1] = is_malformed[-1] = False
    nameless = _NEEDED if is_malformed.any() else _in_use(kinds[is_lost & ~is_named(orders)])
    return _without_their_orders(reading, events, occurs(orders, is_lost), nameless)


def _kinds(reading: Reading, words: Coded, orders: Coded) -> Integers:
    """The code of the kind of each row's event."""
    meanings = {word: reading.options.words.event(word) for word in words.names}
    codes = [ABSENT if kind is None else _IGNORED if kind == "ignore" else CODE[kind] for kind in meanings.values()]
    kinds = looked_up(np.array(codes, np.int8), words.codes, ABSENT)
    if unknown := [word for word, kind in meanings.items() if kind is None]:
        count = np.count_nonzero(is_named(words) & (kinds == ABSENT))
        text = (
            f"{counted(count, 'row', 'has|have')} an unknown event ({names(unknown, 12)}); --event WORD=KIND names it"
        )
        if not set(meanings.values()).issuperset(STOPS[1:] if reading.options.settings.aboard else STOPS):
            raise InputError(text, reading.label)
        reading.notes.append(f"{text}.")
    for row in listed(~is_named(words) & is_named(orders)):
        reading.layout.malformed[row] = reading.missing("event", row)
        reading.passed_over.row(row, reading.layout.malformed[row])
    return kinds


def _garbled(words: Coded, kinds: Integers, orders: Coded) -> Mask:
    """The rows of orders whose unknown word seems to be a slip, and not an event of another kind.

    It takes two signs of three: the word is rare, it is like a known one, or its order lacks an event.
    """
    is_unknown: Mask = (kinds == ABSENT) & is_named(words) & is_named(orders)
    if not is_unknown.any():
        return is_unknown
    counts = np.bincount(words.codes[is_unknown], minlength=len(words.names))
    known = {words.names[code].casefold() for code in listed(occurs(words, kinds != ABSENT))}
    signs = (counts <= max(1, len(words) / 100)).astype(int)
    for code in listed(counts > 0):
        signs[code] += bool(get_close_matches(words.names[code].casefold()[:40], known, cutoff=0.8))
    lacks_an_event = looked_up(_lack_any(orders, kinds, _in_use(kinds)), orders.codes, False)
    return is_unknown & (looked_up(signs, words.codes, 0) + lacks_an_event >= 2)


def _in_use(kinds: Integers) -> tuple[str, ...]:
    """Those of the kinds that an order needs which occur."""
    return tuple(kind for kind in _NEEDED if is_of_kind(kinds, kind).any())


def _lack_any(orders: Coded, kinds: Integers, among: tuple[str, ...]) -> Mask:
    """For each order, whether it needs an event of one of some kinds, and has none."""
    found = np.zeros(len(orders.names), bool)
    is_called_off = occurs(orders, is_of_kind(kinds, "rejection", "cancellation"))
    for kind in among:
        found |= ~occurs(orders, is_of_kind(kinds, kind)) & (~is_called_off | (kind == "request"))
    return found


def _without_their_orders(
    reading: Reading, events: TableEvents, has_lost: Mask, nameless: tuple[str, ...]
) -> TableEvents:
    """The events without the orders that have lost a row, since the rest of such an order would look like a fault.

    `nameless` are the kinds of lost rows without an id. Such a row may be of any order that lacks its kind.
    """
    in_use = {*STOPS, *_in_use(events.kind)}
    may_have_lost = _lack_any(events.order, events.kind, tuple(in_use.intersection(nameless)))
    is_dropped = looked_up(has_lost | may_have_lost, events.order.codes, False)
    for row in events.row[is_dropped].tolist():
        reading.passed_over.row(row, Cause("another row of its order was passed over"))
    return events.without(is_dropped)
