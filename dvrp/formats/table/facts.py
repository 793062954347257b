"""The rows of a home-made table as facts: who did what, when and where."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby, pairwise

from dvrp.formats.files.rows import MISSING, Row, Table, key
from dvrp.formats.files.times import Times
from dvrp_model import Location
from dvrp_model.partial.errors import InputError
from dvrp_model.values import names, num

from .columns import TIME_ROLES, Meaning

NOWHERE = "(not in the table)"
RANK = {"request": 0, "rejection": 1, "cancellation": 1, "position": 1, "delivery": 2, "pickup": 4}


@dataclass(slots=True)
class Fact:
    t: float
    kind: str
    order: str
    vehicle: str
    place: str | None
    row: Row


class Reading:
    def __init__(self, table: Table, meaning: Meaning) -> None:
        self.table, self.meaning, self.columns = table, meaning, meaning.columns(table.headings)
        self.by_order = {"pickup_time", "delivery_time"} <= self.columns.keys()
        self.times = Times(table, [index for role, index in self.columns.items() if role in TIME_ROLES])
        self.places: dict[str, Location] = {}
        self.notes = list(table.notes)
        self.unchecked: dict[str, str] = {}
        self.origin = 0.0
        self.facts = list(self._of_orders() if self.by_order else self._of_events())
        if self.facts and "date" in (self.times.kind or ""):
            self.origin = min(fact.t for fact in self.facts) // 86_400 * 86_400
            day = datetime.fromtimestamp(max(self.origin, 0), UTC).date()
            self.notes.append(
                f"Times are seconds since the start of {day}{' UTC' * ('with a' in (self.times.kind or ''))}."
            )
            for fact in self.facts:
                fact.t -= self.origin

    def text(self, row: Row, role: str) -> str:
        return row.get(self.columns[role]) if role in self.columns else ""

    def time(self, row: Row, role: str) -> float | None:
        t = self.times.read(row, self.columns[role]) if role in self.columns else None
        return None if t is None else t - self.origin

    def name(self, row: Row, role: str) -> str:
        return row.name(self.columns[role])

    def place(self, row: Row, prefix: str) -> str | None:
        name = self.text(row, f"{prefix}location")
        for axes in (("x", "y"), ("lon", "lat")):
            if all(self.text(row, prefix + axis).casefold() not in MISSING for axis in axes):
                x, y = (row.number(self.columns[prefix + axis]) for axis in axes)
                if "lat" in axes and abs(y) > 90:
                    raise row.error(self.columns[f"{prefix}lat"], f"has {num(y)}, which is no latitude")
                known = self.places.get(name)
                if not name or (known is not None and known.x is not None and (known.x, known.y) != (x, y)):
                    name = f"{name} ({x!r}, {y!r})".strip()
                self.places[name] = Location(name, x, y)
                return name
        return self.places.setdefault(name, Location(name)).id if name else None

    def _of_orders(self) -> Iterator[Fact]:
        requested, blank = set(), []
        for row in self.table.rows:
            order = self.name(row, "order") if "order" in self.columns else f"row {row.line}"
            request, pickup, delivery = (self.time(row, f"{kind}_time") for kind in ("request", "pickup", "delivery"))
            stated = [t for t in (request, pickup, delivery) if t is not None]
            if self.times.kind == "a time of day" and any(a - b > 43_200 for a, b in pairwise(stated)):
                cause = "the times of this row seem to pass midnight; add dates, or settle it with --day-starts HH:MM"
                raise InputError(cause, self.table.file.label, row.line)
            if request is not None and (order, request) not in requested:
                requested.add((order, request))
                yield Fact(t=request, kind="request", order=order, vehicle="", place=None, row=row)
            if (closing := self.meaning.kinds.get(key(self.text(row, "status")))) in ("rejection", "cancellation"):
                yield Fact(
                    t=max(stated, default=float("inf")), kind=closing, order=order, vehicle="", place=None, row=row
                )
            elif not stated and (self.text(row, "vehicle") or self.text(row, "status") or self.place(row, "pickup_")):
                yield Fact(t=float("inf"), kind="request", order=order, vehicle="", place=None, row=row)
            elif not stated:  # such as a row of totals
                blank.append(str(row.line))
            for t, kind in ((pickup, "pickup"), (delivery, "delivery")):
                if t is not None:
                    role = (
                        "delivery_vehicle" if kind == "delivery" and self.text(row, "delivery_vehicle") else "vehicle"
                    )
                    yield Fact(
                        t=t,
                        kind=kind,
                        order=order,
                        vehicle=self.name(row, role),
                        place=self.place(row, f"{kind}_"),
                        row=row,
                    )
        if blank:
            self.notes.append(
                f"{len(blank)} row(s) have no time, vehicle or place, and are no orders: line {names(blank)}."
            )

    def _of_events(self) -> Iterator[Fact]:
        unknown: Counter[str] = Counter()
        for row in self.table.rows:
            word = row.text(self.columns["event"])
            kind = self.meaning.kinds.get(key(word))
            if kind is None:
                unknown[word] += 1
            place = None if kind in (None, "ignore") else self.place(row, "")
            if kind is None or kind == "ignore" or (kind == "position" and place is None):
                continue
            if (t := self.time(row, "time")) is None:
                raise row.error(self.columns["time"], "is empty")
            vehicle = self.name(row, "vehicle") if kind in ("pickup", "delivery", "position") else ""
            yield Fact(
                t=t,
                kind=kind,
                order="" if kind == "position" else self.name(row, "order"),
                vehicle=vehicle,
                place=place,
                row=row,
            )
        if unknown:
            text = f"{unknown.total()} row(s) have an unknown event ({names(unknown)}); --event WORD=KIND names it"
            words = {self.meaning.kinds.get(key(self.text(row, "event"))) for row in self.table.rows}
            if not words >= {"pickup", "delivery"}:
                raise InputError(text, self.table.file.label)
            self.notes.append(f"{text}.")

    def in_order(self, requests: list[Fact]) -> list[Fact]:
        """Rows of events keep their order, unless they are plainly arranged by something other than time."""
        facts = self.facts
        if not self.by_order and all(a.t <= b.t for a, b in pairwise(facts)):
            return sorted([*requests, *facts], key=lambda fact: fact.t)
        if not self.by_order and not _arranged(facts):
            for request in requests:
                facts.insert(
                    next((i for i, f in enumerate(facts) if f.t >= request.t or f.order == request.order), len(facts)),
                    request,
                )
            return facts
        self.unchecked["time-order"] = "the rows are not in the order of time, so their events were sorted"
        picked = {fact.order: fact.t for fact in facts if fact.kind == "pickup"}
        at_once = {f.order for f in facts if f.kind == "delivery" and picked.get(f.order) == f.t}
        numbers = {order: index for index, order in enumerate(picked)}

        def rank(fact: Fact) -> tuple[float, int, int, bool]:
            if fact.order in at_once and fact.kind in ("pickup", "delivery"):  # a ride that takes no time
                return fact.t, 3, numbers[fact.order], fact.kind == "delivery"
            return fact.t, RANK[fact.kind], 0, False

        return sorted([*requests, *facts], key=rank)


def _arranged(facts: list[Fact]) -> bool:
    """Whether the rows come newest first, or order by order, vehicle by vehicle or kind by kind."""
    if len(facts) > 2 and all(a.t >= b.t for a, b in pairwise(facts)):
        return True
    back = [(a, b) for a, b in pairwise(facts) if b.t < a.t]
    for attribute in ("order", "vehicle", "kind"):
        runs = [name for name, _ in groupby(filter(None, (getattr(fact, attribute) for fact in facts)))]
        # A single step back inside a run is a fault, not an arrangement.
        astray = len(back) == 1 and getattr(back[0][0], attribute) == getattr(back[0][1], attribute)
        if 1 < len(runs) == len(set(runs)) and not astray:
            return True
    return False
