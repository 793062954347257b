"""Order evidence: the completion chooses the trips and the visits ("Order evidence" in specs/model.md).

A step shares the open visit, or has one of its own after some way. A vehicle that is seen somewhere has stopped there,
is passing by, or has come on duty there.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import combinations_with_replacement, islice
from math import inf

from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.state import IDLE, SERVING, WAITING
from dvrp_model.timing import empty_visit_time

from .entries import Entry
from .moments import Moment
from .route import Hidden, History, Move, Route, Status
from .ways import Leg, ways

#: The most ways in which the places that a vehicle passes are dealt out to the trips of one way.
MOST_DEALS = 16
#: Some trips, and for each place that the vehicle passes, the number of the trip on which it does.
Way = tuple[tuple[Leg, ...], tuple[int, ...]]


class HiddenMoves(Route):
    def moves(self, status: Status, entry: Entry) -> Iterable[Move]:
        if entry.place is None:
            return [lambda: status]
        if entry.order is not None:
            return self._visits(status, entry, entry.place, entry.order)
        return self._sightings(status, entry, entry.place)

    def _visits(self, status: Status, entry: Entry, place: str, order: Order) -> Iterator[Move]:
        is_there = self.problem.same_place(place, status.place) and not status.seen
        together = entry.together if "no-split" in self.rules else None
        if is_there and status.phase == SERVING and (isinstance(entry.event, ev.OrderPickup) or not status.loading):
            is_known = entry.known is None or entry.known.number < status.since or "earliest-service" not in self.rules
            if is_known and (together is None or status.since <= together.number):
                yield partial(self._step, status, entry, order)
        if together is None:
            for way in self._ways_into_a_service(status, place, entry.moment):
                yield lambda way=way: self._step(self._start(self._go(status, way), entry.number), entry, order)  # type: ignore[misc]

    def _step(self, status: Status, entry: Entry, order: Order) -> Status:
        pickup = isinstance(entry.event, ev.OrderPickup)
        status = self.handles(status, entry, order, exactly=self.exact or not self.step_time(status, order, pickup))
        if self.problem.exact:  # which fixes the start that limits see, also where the completion has lower bounds
            self.in_time(order, pickup, entry.boarded, entry.moment, status.stated or 0.0)
            if "earliest-service" in self.rules:
                self.in_a_window(order, pickup, status.start, entry.moment, status.stated or 0.0)
        return _with(status, entry)

    def _sightings(self, status: Status, entry: Entry, place: str) -> Iterator[Move]:
        if place == status.place and not status.seen:
            yield partial(self._stay, status, entry)
            return
        is_update = isinstance(entry.event, VehicleUpdate)
        if is_update and entry.is_empty and not status.seen and (entry.off_duty or status.first_departure is None):
            yield partial(self._turn_up, status, entry, place)
        can_stop = not self.problem.is_along_an_edge(self.vehicle, place)
        for way in self._ways(status, place, entry.moment) if can_stop else ():
            yield lambda way=way: self._stay(self._go(status, way), entry)  # type: ignore[misc]
        if not is_update and self.problem.roads[self.vehicle] is not None:
            yield lambda: status._replace(seen=(*status.seen, entry))

    def _stay(self, status: Status, entry: Entry) -> Status:
        if status.phase != IDLE or isinstance(status.history and status.history.item, Hidden):
            self.precedes(status.last, entry)
        return _with(status._replace(stays_until=entry.moment), entry)

    def _turn_up(self, status: Status, entry: Entry, place: str) -> Status:
        status = self._stay(self._finish(status), entry)
        return status._replace(place=place, last=entry.moment, last_known=None)

    # Hidden events

    def _ways(self, status: Status, place: str, by: Moment | None) -> Iterator[Way]:
        leaving = max(status.last.t, status.stays_until.t if status.stays_until and place != status.place else -inf)
        stop = partial(empty_visit_time, self.problem, self.vehicle)
        found = ways(self.problem, self.vehicle, status.place, place, leaving, by.latest if by else inf, stop)
        for trips in found if "travel-time" in self.rules else [(Leg(place, None),)]:
            for deal in islice(combinations_with_replacement(range(len(trips)), len(status.seen)), MOST_DEALS):
                yield trips, deal

    def _ways_into_a_service(self, status: Status, place: str, by: Moment) -> Iterable[Way]:
        is_waiting_there = status.phase == WAITING and status.place == place and not status.seen
        return [((), ())] if is_waiting_there else self._ways(status, place, by)

    def _add(self, status: Status, event: ev.VehicleEvent) -> tuple[Status, Moment]:
        moment = Moment(status.last.t)
        self.works_at(moment)
        return _with(status, Hidden(event, moment)), moment

    def _go(self, status: Status, way: Way) -> Status:
        passed = list(zip(way[1], status.seen, strict=True))
        for number, leg in enumerate(way[0]):
            status, departure = self._add(self._finish(status), ev.VehicleDeparture(0.0, self.vehicle, leg.to))
            if status.stays_until is not None and (leg.to != status.place or passed):
                self.moments.after(status.stays_until, departure)
            status = self.departs(status, departure, leg)
            for entry in (entry for on, entry in passed if on == number):
                status = _with(self.passes(status, entry), entry)
            status, arrival = self._add(status, ev.VehicleArrival(0.0, self.vehicle, leg.to))
            status = self.ends_trip(status, arrival, leg.to)
        return status

    def _start(self, status: Status, since: int) -> Status:
        return self.starts(*self._add(status, ev.ServiceStart(0.0, self.vehicle)), since)

    def _finish(self, status: Status) -> Status:
        """A vehicle that has only stopped has a service of nothing."""
        if status.phase == WAITING:
            status = self._start(status, 0)
        if status.phase == IDLE:
            return status
        return self.finishes(*self._add(status, ev.ServiceFinish(0.0, self.vehicle)))

    # The end of the log

    def endings(self, status: Status) -> Iterator[Move]:
        """It finishes and goes home if it can. With an order that is overdue, it must be about to deliver that."""
        home, last_seen = self.spec.end_location, status.seen[-1].place if status.seen else None
        onward = [(home, True)] if "return" in self.rules and home and (last_seen or status.has_moved) else []
        for place, is_home in [*onward, *((stop, False) for stop in self._next_stops(last_seen or status.place))]:
            is_there = place == status.place and not status.seen
            for way in [((), ())] if is_there else self._ways(status, place, None):
                for finishes in (True, False):
                    yield partial(self._retire, status, way, is_home=is_home, finishes=finishes)
        for place in dict.fromkeys(order.delivery for order in self.on_board()):
            if status.phase == SERVING and status.place == place and not status.seen:
                yield partial(self._unload, status)
            for way in self._ways_into_a_service(status, place, self.setting.end):
                yield lambda way=way: self._unload(self._start(self._go(status, way), 0))  # type: ignore[misc]

    def _next_stops(self, place: str) -> list[str]:
        """A vehicle that is last seen along an edge drives on to its end."""
        roads = self.problem.roads[self.vehicle]
        if roads is None or roads.along is None or not roads.along.has(place):
            return [place]
        return [spot.end for spot in roads.along.spots(place)]

    def _retire(self, status: Status, way: Way, *, is_home: bool, finishes: bool) -> Status:
        status = self._go(status, way)
        if is_home and way[0]:
            self.can_return(status.place, status.last)
        if finishes or status.phase == SERVING:
            status = self._finish(status)
        self.keeps_its_load(status)
        return status

    def _unload(self, status: Status) -> Status:
        self.moments.after(status.start, self.setting.end)
        self.keeps_its_load(status)
        return status


def _with(status: Status, item: Hidden | Entry) -> Status:
    return status._replace(history=History(item, status.history))
