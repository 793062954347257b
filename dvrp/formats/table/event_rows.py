"""The facts of a table with a row for each event."""

from collections import Counter

from dvrp_model.partial.errors import InputError
from dvrp_model.values import names

from .facts import STOPS, Fact
from .reading import Reading

_OF_VEHICLES = (*STOPS, "position", "assignment")


def facts_of_events(reading: Reading) -> list[Fact]:
    kinds, bad_times = _kinds(reading), reading.bad("time")
    columns = zip(
        kinds,
        reading.time_values("time"),
        reading.ids("order"),
        reading.ids("vehicle"),
        reading.place_ids(""),
        strict=True,
    )
    facts, lost = [], []
    for row, (kind, t, order, vehicle, place) in enumerate(columns):
        if row in reading.layout.malformed:
            lost += [Fact(t=0, kind=each, order="", row=row) for each in ("request", *STOPS)]
        elif (
            kind in (None, "ignore") or (kind == "position" and place is None) or (kind == "assignment" and not vehicle)
        ):
            continue
        else:
            order, vehicle = "" if kind == "position" else order, vehicle if kind in _OF_VEHICLES else ""
            fact = Fact(t=t or 0.0, kind=kind or "", order=order, row=row, vehicle=vehicle, place=place)
            lacks = (
                "time"
                if t is None
                else "order"
                if not order and kind != "position"
                else "vehicle"
                if not vehicle and kind in _OF_VEHICLES
                else None
            )
            if lacks is None:
                facts.append(fact)
            else:
                reading.passed_over.row(row, bad_times.get(row) or reading.missing(lacks, row))
                lost.append(fact)
    if reading.layout.table.is_cut_off:  # what the last row lacks lies after the end
        lost = [fact for fact in lost if fact.row < len(kinds) - 1]
    return _without_their_orders(reading, facts, lost) if lost else facts


def _kinds(reading: Reading) -> list[str | None]:
    words = reading.roles.of["event"].cells
    counts = Counter(filter(None, words))
    meanings = {word: reading.asked.words.event(word) for word in counts}
    if unknown := Counter({word: count for word, count in counts.items() if meanings[word] is None}):
        text = f"{unknown.total()} row(s) have an unknown event ({names(unknown, 12)}); --event WORD=KIND names it"
        if not set(meanings.values()).issuperset(STOPS):
            raise InputError(text, reading.label)
        reading.notes.append(f"{text}.")
    orders = reading.ids("order")
    for row in (row for row, word in enumerate(words) if not word and orders[row]):
        reading.layout.malformed[row] = reading.missing("event", row)
        reading.passed_over.row(row, reading.layout.malformed[row])
    return [meanings.get(word) for word in words]


def _without_their_orders(reading: Reading, facts: list[Fact], lost: list[Fact]) -> list[Fact]:
    """The rest of an order that has lost a row would look like a fault.

    A row without an id may be of any order that lacks its kind.
    """
    lost = [fact for fact in lost if fact.kind != "position"]
    dropped = {fact.order for fact in lost if fact.order}
    nameless = {fact.kind for fact in lost if not fact.order}
    kinds: dict[str, set[str]] = {}
    for fact in facts if nameless else ():
        kinds.setdefault(fact.order, set()).add(fact.kind)
    in_use = set(STOPS).union(*kinds.values())
    for order, has in kinds.items():
        expected = {"request"} if has & {"rejection", "cancellation"} else {"request", *STOPS}
        if order and (expected & in_use & nameless) - has:
            dropped.add(order)
    for fact in facts:
        if fact.order in dropped:
            reading.passed_over.row(fact.row, "another row of its order was passed over")
    return [fact for fact in facts if fact.order not in dropped]
