"""Stops of a vehicle with the same rounded time came in an order that the table does not give.

This finds one that fits.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from dvrp_model import Instance, Vehicle
from dvrp_model.travel import Roads
from dvrp_model.values import dimensions, excess, total

from .facts import STOPS, Fact

#: The search keeps this many ways, which is all of them for up to 7 stops at one time.
WIDTH = 200
MOST_STOPS = 40


class Way(NamedTuple):
    """Some stops in order. The last is made at `t` at the earliest."""

    faults: int
    t: float
    place: str | None
    load: dict[str, float]
    stop: Fact | None = None
    before: "Way | None" = None


def untangle(facts: list[Fact], instance: Instance, step: float) -> None:
    """Reorders the facts in place, for each vehicle whose stops do not fit as they stand."""
    assert instance.travel is not None
    slots: dict[str, list[int]] = {}
    for index, fact in enumerate(facts):
        if fact.kind in STOPS:
            slots.setdefault(fact.vehicle, []).append(index)
    search = Search(instance, Roads(instance.travel, instance.locations), step)
    for vehicle in instance.vehicles:
        stops = [facts[index] for index in slots.get(vehicle.id, ())]
        is_free = vehicle.loading == "any" and vehicle.travel is None
        if is_free and len({stop.t for stop in stops}) < len(stops):
            for index, stop in zip(slots[vehicle.id], search.best_order(vehicle, stops), strict=True):
                facts[index] = stop


class Search:
    def __init__(self, instance: Instance, roads: Roads, step: float) -> None:
        self._roads, self._step = roads, step
        self._known = {each.id for each in instance.locations if not each.unknown}
        self._quantities = {order.id: order.quantity for order in instance.orders}
        self._boarding: set[str] = set()  # the orders that the vehicle at hand ever carries

    def best_order(self, vehicle: Vehicle, stops: list[Fact]) -> list[Fact]:
        aboard = total(self._quantities.get(order, 0.0) for order in vehicle.load)
        start = as_given = Way(faults=0, t=stops[0].t, place=None, load=aboard)
        for stop in stops:
            as_given = self._on_to(as_given, stop, None)
        if not as_given.faults:
            return stops
        ways, self._boarding = [start], {*vehicle.load, *(stop.order for stop in stops if stop.kind == "pickup")}
        for _, tied in groupby(stops, lambda stop: stop.t):
            ways = self._through(ways, list(tied), vehicle)
        return [way.stop for way in _back_from(min(ways, key=_cost)) if way.stop][::-1]

    def _through(self, ways: list[Way], tied: list[Fact], vehicle: Vehicle) -> list[Way]:
        pickups = {stop.order: index for index, stop in enumerate(tied) if stop.kind == "pickup"}
        begun = [(frozenset[int](), way) for way in ways]
        for count in range(len(tied)):
            best: dict[tuple[frozenset[int], str | None], Way] = {}
            for done, way in begun:
                for index in range(len(tied)) if len(tied) <= MOST_STOPS else (count,):
                    stop = tied[index]
                    if index not in done and pickups.get(stop.order, index) in (*done, index):
                        longer = self._on_to(way, stop, vehicle)
                        key = done | {index}, longer.place
                        best[key] = min(best.get(key, longer), longer, key=_cost)
            begun = sorted(((done, way) for (done, _), way in best.items()), key=lambda each: _cost(each[1]))[:WIDTH]
        return [way for _, way in begun]

    def _on_to(self, way: Way, stop: Fact, vehicle: Vehicle | None) -> Way:
        """With a vehicle, an overload is a fault too."""
        place = stop.place if stop.place in self._known else way.place
        t = max(stop.t, way.t + self._roads.time(way.place, place, way.t) if way.place and place else way.t)
        late, overloaded, load = t >= stop.t + self._step, False, way.load
        if vehicle is not None and vehicle.capacity is not None and stop.order in self._boarding:
            quantity, sign = dimensions(self._quantities.get(stop.order, 0.0)), 1 if stop.kind == "pickup" else -1
            load = load | {name: load.get(name, 0.0) + sign * amount for name, amount in quantity.items()}
            overloaded = stop.kind == "pickup" and excess(load, vehicle.capacity) is not None
        return Way(
            faults=way.faults + late + overloaded,
            t=stop.t if late else t,
            place=place,
            load=load,
            stop=stop,
            before=way,
        )


def _cost(way: Way) -> tuple[int, float]:
    return way.faults, way.t


def _back_from(way: Way | None) -> Iterator[Way]:
    while way is not None:
        yield way
        way = way.before
