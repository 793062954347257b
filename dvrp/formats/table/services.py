"""The services whose start a table states.

A log of orders has only the end of each service. So the time from its start to its end becomes the order's duration,
and where the model could still choose another start, the row itself is held to its limits.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from msgspec.structs import replace

from dvrp.formats.kit.checks import CrossChecks
from dvrp.formats.kit.missing import Fact, lacking
from dvrp_model import Instance, Order
from dvrp_model.log.columns import Coded, Records, column_of

from .arrays import blank, floats, is_one_of
from .columns.headings import OPENINGS
from .reading import Reading
from .table_events import CODE, STOPS, TableEvent, TableEvents

#: Of a step of rounding. A service with any duration may have taken longer, but one with none takes no time.
_A_MOMENT = 1e-3


class Services:
    """`instance` has the durations that the rows show. `events` are in the order in which they are judged."""

    def __init__(self, reading: Reading, instance: Instance, events: TableEvents) -> None:
        self._reading, self._times, self.instance = reading, reading.times, instance
        self._tolerance = reading.options.settings.tolerance
        self._as_stated = instance.orders
        #: The stops that the model may count to the service before them, which starts earlier.
        self._may_share: set[tuple[int, str]] = set()
        self._is_fixed = True
        self._arrivals: list[TableEvent] = []
        if self._times.starts:
            self._locations = {own.id: own for own in instance.locations}
            self._vehicles = {own.id: own for own in instance.vehicles}
            self._add_durations(list(events.each(events.are(*STOPS) & is_one_of(events.order, self._orders))))

    @cached_property
    def _orders(self) -> dict[str, Order]:
        return {order.id: order for order in self._as_stated}

    def with_arrivals(self, events: TableEvents) -> TableEvents:
        """An arrival puts a vehicle at its next place when the service there starts.

        It comes after the events of its instant, among which the service before may end.
        """
        if not (arrivals := self._arrivals):
            return events
        events = events.followed_by(
            TableEvents(
                t=floats([own.t for own in arrivals]),
                kind=np.full(len(arrivals), CODE["position"], np.int8),
                row=np.array([own.row for own in arrivals], np.int32),
                order=blank(len(arrivals)),
                vehicle=Coded.of([own.vehicle for own in arrivals]),
                place=Coded.of([own.place for own in arrivals]),
            )
        )
        return events.only(np.argsort(events.t, kind="stable"))

    def start(self, event: TableEvent) -> float:
        """When the service of a stop has started, at the latest."""
        if (stated := self._stated_start(event)) is not None:
            return stated
        duration: float = getattr(self._orders.get(event.order), f"{event.kind}_duration", 0.0)
        return event.t - duration

    def check(self, event: TableEvent, checks: CrossChecks) -> None:
        if (start := self._stated_start(event)) is None or (order := self._orders.get(event.order)) is None:
            return
        text, whose = self._times.text, f"the {event.kind} of order {order.id}"
        if start > event.t + self._tolerance:
            checks.state(f"{whose} ends before it starts", ("its start", text(start)), ("its end", text(event.t)))
        elif self._exceeds(start + (duration := getattr(order, f"{event.kind}_duration")), event.t):
            stated = "its stated duration", duration
            checks.under("service-time").state(
                f"the time of {whose}", stated, ("its start to its end", event.t - start)
            )
        latest = getattr(order, f"latest_{event.kind}")
        is_judged = self._is_fixed and (event.row, event.kind) not in self._may_share
        if not is_judged and latest is not None and self._exceeds(start, latest):
            late = checks.under("latest-service")
            late.state(f"{whose} starts late", ("its start", text(start)), ("its latest time", text(latest)))

    def _stated_start(self, event: TableEvent) -> float | None:
        starts = self._times.starts.get(event.kind)
        return starts[event.row] if starts else None

    def _exceeds(self, value: float, limit: float) -> bool:
        return value - limit > self._tolerance and value - limit >= self._times.rounded

    def _add_durations(self, stops: list[TableEvent]) -> None:
        """The model does one thing at a time, so of services that overlap, each has what the one before leaves."""
        before: dict[str, TableEvent] = {}
        visit_start: dict[str, float] = {}
        picked = {event.order: event.t for event in stops if event.kind == "pickup"}
        changes: dict[str, dict[str, Any]] = defaultdict(dict)
        rounded = self._times.rounded
        for event in stops:
            order, last = self._orders[event.order], before.get(event.vehicle)
            before[event.vehicle] = event
            if (start := self._stated_start(event)) is None:
                visit_start.pop(event.vehicle, None)
                continue
            self._note_broken_limits(order, event.kind, start, picked.get(order.id))
            begins = start if last is None else max(start, last.t)
            may_share = (
                last is not None and self._place(last) == self._place(event) and (last.kind, event.kind) != STOPS
            )
            if may_share:
                self._may_share.add((event.row, event.kind))
            if rounded or not may_share or visit_start.get(event.vehicle) != start:
                visit_start[event.vehicle] = begins
                overlaps = last is not None and start < last.t + rounded
                if overlaps and (kept := self._limits_kept(order, event.kind, start, begins, picked.get(order.id))):
                    changes[order.id] |= kept
            if last is not None and self._place(last) != self._place(event) and (last.t < start or not rounded):
                self._add_arrival(event, begins)
            span = event.t - begins - self._overhead(event)
            least = max(span - rounded, rounded * _A_MOMENT)
            if span > 0 and least > getattr(order, f"{event.kind}_duration") + self._tolerance:
                changes[order.id][f"{event.kind}_duration"] = least
        orders = _changed(self._as_stated, changes)
        self.instance = replace(self.instance, orders=orders)
        if any(any(column_of(orders, f"{kind}_duration")) for kind in STOPS):
            self._fix_starts(stops)

    def _place(self, event: TableEvent) -> str:
        return event.place or getattr(self._orders[event.order], event.kind) or ""

    def _overhead(self, event: TableEvent) -> float:
        """What a service takes besides the durations of its orders."""
        place = self._locations.get(self._place(event))
        holders = self._vehicles.get(event.vehicle), place, self.instance
        docking = next(own.docking_time for own in holders if own is not None and own.docking_time is not None)
        return docking + (place.approach_time if place else 0.0)

    def _add_arrival(self, event: TableEvent, t: float) -> None:
        """Without it, a trip that is too quick would be taken for a service that is too short."""
        place, vehicle = self._locations.get(self._place(event)), self._vehicles.get(event.vehicle)
        if place and vehicle and not place.unknown and t < event.t and (vehicle.travel or self.instance.travel):
            self._arrivals.append(TableEvent(t, "position", "", event.row, vehicle.id, place.id))

    def _fix_starts(self, stops: list[TableEvent]) -> None:
        """Exact timing starts a service its duration before its end. That is so if every duration is a measured one."""
        self._is_fixed = (
            self._reading.given is None
            and not self._times.rounded
            and all(self._stated_start(event) is not None or self.start(event) == event.t for event in stops)
        )
        if self._is_fixed:
            self.instance = replace(self.instance, timing="exact")

    def _note_broken_limits(self, order: Order, kind: str, start: float, picked: float | None) -> None:
        """The model reports these where no start that it may choose keeps them. In no case are they held."""
        openings = (getattr(order, name) for name in OPENINGS[kind])
        is_early = any(opening is not None and self._exceeds(opening, start) for opening in openings)
        has_limit = kind == "delivery" and picked is not None and order.max_ride is not None
        is_long = has_limit and self._exceeds(start - (picked or 0.0), order.max_ride or 0.0)
        for fact, is_broken in ((Fact.EARLIEST_TIMES, is_early), (Fact.RIDE_LIMITS, is_long)):
            if is_broken:
                why = f"the stated start of the {kind} of order {order.id} breaks it, but a log of orders has only ends"
                self._reading.unchecked |= lacking(fact, why=why)

    def _limits_kept(
        self, order: Order, kind: str, start: float, begins: float, picked: float | None
    ) -> dict[str, None]:
        """Lifts the limits that a service keeps, and might break if it began only when the one before it ends."""
        limits = {f"latest_{kind}": (getattr(order, f"latest_{kind}"), Fact.LATEST_TIMES)}
        if kind == "delivery" and picked is not None and order.max_ride is not None:
            limits["max_ride"] = picked + order.max_ride, Fact.RIDE_LIMITS
        kept, rounded = dict[str, None](), self._times.rounded
        for name, (limit, fact) in limits.items():
            if limit is not None and limit < begins + rounded and not self._exceeds(start, limit):
                kept[name] = None
                if rounded and limit < start + rounded:
                    why = f"the {kind} of order {order.id} starts within a step of the rounding from its limit"
                    self._reading.unchecked |= lacking(fact, why=why)
        return kept


def _changed(orders: Sequence[Order], changes: dict[str, dict[str, Any]]) -> Sequence[Order]:
    """`changes` has new times and durations by the id of an order. Orders that are by column stay so."""
    if not isinstance(orders, Records):
        return tuple(replace(own, **changes[own.id]) if own.id in changes else own for own in orders)
    columns, numbers = dict(orders.columns), {name: number for number, name in enumerate(column_of(orders, "id"))}
    for field in {field for own in changes.values() for field in own}:
        columns[field] = values = np.array(columns.get(field, np.full(len(orders), np.nan)))
        changed = {numbers[order]: own[field] for order, own in changes.items() if field in own}
        values[list(changed)] = floats(list(changed.values()))
    return Records(Order, columns)
