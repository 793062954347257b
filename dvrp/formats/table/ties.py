"""Puts the stops that a vehicle makes at the same rounded time in an order that fits.

A table in whole minutes does not say which of two stops at 08:05 came first. Judged in the wrong order, they can look
too fast or overloaded, so we search for an order that is neither.

Say a van picks up `a` at P at 08:00. At 08:05 it picks up `b` at Q and drops `a` at R. P to Q takes 5 minutes, Q to R
half a minute, and P to R 5.5. With deliveries first, as ties are sorted, the van is at R at 08:05:30 and at Q at
08:06:00, which is no longer in the minute 08:05. With Q first, it is there at 08:05:00 and at R at 08:05:30, which
fits, if the van has room for both.

The search goes through a vehicle's stops one group of ties at a time, and extends each partial route by one stop of the
group. A pickup always precedes its own delivery. A route costs its faults (late stops and overloads), and then the time
of its last stop. Of the routes that have made the same stops and end at the same place, only the cheapest is kept, and
of those only the `BEAM_WIDTH` cheapest. The search judges nothing: the validator checks the order that comes out.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from dvrp_model import Instance, Vehicle
from dvrp_model.travel import Roads
from dvrp_model.values import dimensions, excess, total

from .table_events import STOPS, TableEvent

#: The search keeps this many routes, which is all of them for up to 7 stops at one time.
BEAM_WIDTH = 200
#: More stops than this at one time keep the order that they have.
MOST_STOPS = 40


class PartialRoute(NamedTuple):
    """Some stops in order, as a linked list from the last `stop` back. That one is made at `t` at the earliest."""

    faults: int
    t: float
    place: str | None
    load: dict[str, float]
    stop: TableEvent | None = None
    before: "PartialRoute | None" = None


def order_tied_stops(events: list[TableEvent], instance: Instance, step: float) -> None:
    """Reorders events that are sorted by time, in place. `step` is that of the rounding.

    A vehicle is left alone if it has travel times of its own, or a way of loading that fixes the order.
    """
    assert instance.travel is not None
    slots: dict[str, list[int]] = {}
    for index, event in enumerate(events):
        if event.kind in STOPS:
            slots.setdefault(event.vehicle, []).append(index)
    search = TieSearch(instance, Roads(instance.travel, instance.locations), step)
    for vehicle in instance.vehicles:
        stops = [events[index] for index in slots.get(vehicle.id, ())]
        is_free = vehicle.loading == "any" and vehicle.travel is None
        if is_free and len({stop.t for stop in stops}) < len(stops):
            for index, stop in zip(slots[vehicle.id], search.best_order(vehicle, stops), strict=True):
                events[index] = stop


class TieSearch:
    """The beam search among ties, for one vehicle after another."""

    def __init__(self, instance: Instance, roads: Roads, step: float) -> None:
        self._roads, self._step = roads, step
        self._known = {location.id for location in instance.locations if not location.unknown}
        self._quantities = {order.id: order.quantity for order in instance.orders}
        self._boarding: set[str] = set()  # the orders that the vehicle at hand ever carries

    def best_order(self, vehicle: Vehicle, stops: list[TableEvent]) -> list[TableEvent]:
        """A vehicle's stops as they are if none is late so, and else in the cheapest order that is found."""
        aboard = total(self._quantities.get(order, 0.0) for order in vehicle.load)
        start = as_given = PartialRoute(faults=0, t=stops[0].t, place=None, load=aboard)
        for stop in stops:
            as_given = self._extended(as_given, stop, None)
        if not as_given.faults:
            return stops
        self._boarding = {*vehicle.load, *(stop.order for stop in stops if stop.kind == "pickup")}
        routes = [start]
        for _, tied in groupby(stops, lambda stop: stop.t):
            routes = self._through(routes, list(tied), vehicle)
        return list(_last_to_first(min(routes, key=_cost)))[::-1]

    def _through(self, routes: list[PartialRoute], tied: list[TableEvent], vehicle: Vehicle) -> list[PartialRoute]:
        """The cheapest ways to go on from these routes through all the `tied` stops."""
        pickups = {stop.order: index for index, stop in enumerate(tied) if stop.kind == "pickup"}
        beam = [(frozenset[int](), route) for route in routes]  # each with the tied stops that it has made
        for count in range(len(tied)):
            choices = range(len(tied)) if len(tied) <= MOST_STOPS else [count]
            best: dict[tuple[frozenset[int], str | None], PartialRoute] = {}
            for done, route in beam:
                for index in choices:
                    stop = tied[index]
                    if index not in done and pickups.get(stop.order, index) in (*done, index):
                        longer = self._extended(route, stop, vehicle)
                        key = done | {index}, longer.place
                        best[key] = min(best.get(key, longer), longer, key=_cost)
            found = [(done, route) for (done, _), route in best.items()]
            beam = sorted(found, key=lambda entry: _cost(entry[1]))[:BEAM_WIDTH]
        return [route for _, route in beam]

    def _extended(self, route: PartialRoute, stop: TableEvent, vehicle: Vehicle | None) -> PartialRoute:
        """The route with one more stop. Being late is a fault, and with a `vehicle` so is an overload."""
        place = stop.place if stop.place in self._known else route.place
        arrival = route.t + self._roads.time(route.place, place, route.t) if route.place and place else route.t
        t = max(stop.t, arrival)
        late, overloaded, load = t >= stop.t + self._step, False, route.load
        if vehicle is not None and vehicle.capacity is not None and stop.order in self._boarding:
            quantity, sign = dimensions(self._quantities.get(stop.order, 0.0)), 1 if stop.kind == "pickup" else -1
            load = load | {name: load.get(name, 0.0) + sign * amount for name, amount in quantity.items()}
            overloaded = stop.kind == "pickup" and excess(load, vehicle.capacity) is not None
        return PartialRoute(
            faults=route.faults + late + overloaded,
            t=stop.t if late else t,
            place=place,
            load=load,
            stop=stop,
            before=route,
        )


def _cost(route: PartialRoute) -> tuple[int, float]:
    return route.faults, route.t


def _last_to_first(route: PartialRoute | None) -> Iterator[TableEvent]:
    while route is not None and route.stop is not None:
        yield route.stop
        route = route.before
