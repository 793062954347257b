"""Finds where in the tours some orders can go, at what cost."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from math import inf
from operator import attrgetter
from typing import NamedTuple

from dvrp_model import Order
from dvrp_model.timing import closes, place_of

from .tour import Stop, Tour


class Shipment(NamedTuple):
    """Orders with one pickup and one delivery location, which travel together; or one service request.

    They need `room` and `skills` of a vehicle, and add so many `tasks` to its tour.
    """

    orders: Sequence[Order]
    room: dict[str, float]
    skills: frozenset[str]
    tasks: int

    @property
    def first_place(self) -> str:
        return place_of(self.orders[0], pickup=True)

    @property
    def is_service_request(self) -> bool:
        return self.orders[0].pickup is None


class Placement(NamedTuple):
    """The tour keeps its stops up to index `kept`, and goes on with `rest`."""

    cost: float
    tour: Tour
    kept: int
    rest: list[Stop]


class Slot(NamedTuple):
    """A pickup or a service request joins stop `position` or follows it. No such placement costs less than `bound`."""

    bound: float
    serial: int
    tour: Tour
    position: int
    joins: bool


def cheapest(shipment: Shipment, slots: Iterable[Slot]) -> Placement | None:
    best, limit = None, inf
    ways = _service if shipment.is_service_request else _deliveries
    for slot in sorted(slots, key=attrgetter("bound", "serial")):
        if slot.bound >= limit:
            break
        if not slot.tour.can_take(shipment.skills, shipment.tasks):
            continue
        for least, kept, rest in ways(shipment, slot):
            if slot.bound + least < limit and (cost := slot.tour.extra_cost(kept, rest, limit)) < limit:
                best, limit = Placement(cost=cost, tour=slot.tour, kept=kept, rest=rest), cost
    return best


def all_slots(shipment: Shipment, tours: Iterable[Tour]) -> Iterator[Slot]:
    """The bounds take detours to be no shortcuts."""
    able = [tour for tour in tours if tour.can_take(shipment.skills, shipment.tasks)]
    if shipment.is_service_request:
        return _service_slots(shipment.first_place, able)
    return _pickup_slots(shipment, able)


def _service_slots(place: str, tours: Iterable[Tour]) -> Iterator[Slot]:
    serial = count()
    for tour in tours:
        stops, distance = tour.stops, tour.distance
        for index in range(tour.fixed, len(stops)):
            here = stops[index].location
            if here == place and index >= tour.joinable:  # tried first, so that it wins over a second visit for free
                yield Slot(bound=-inf, serial=next(serial), tour=tour, position=index, joins=True)
            bound = distance(here, place)
            if index + 1 < len(stops):
                after = stops[index + 1].location
                bound += distance(place, after) - distance(here, after)
            elif tour.home or tour.end:  # the way back changes too
                bound = -inf
            yield Slot(bound=bound if bound < inf else 0.0, serial=next(serial), tour=tour, position=index, joins=False)


def _pickup_slots(shipment: Shipment, tours: Iterable[Tour]) -> Iterator[Slot]:
    first = shipment.orders[0]
    place, serial = shipment.first_place, 0
    due = min((order.due for order in shipment.orders if order.due is not None), default=inf)
    latest = min((t for order in shipment.orders if (t := closes(order, False)) is not None), default=inf)
    loading = sum(order.pickup_duration for order in shipment.orders)
    for tour in tours:
        stops, ends, fits, distance, time = tour.stops, tour.ends, tour.fits(shipment.room), tour.distance, tour.time
        halt = tour.halt(place)
        ride = loading + time(place, first.delivery, tour.free) + tour.halt(first.delivery)
        last, steady = len(stops) - 1, not tour.problem.time_dependent
        for index in range(tour.fixed, last + 1):
            if not fits[index]:
                continue
            here, t = stops[index].location, ends[index]
            if tour.is_past(t, latest) and here != place:  # a pickup that joins this stop starts before t
                continue
            serial += 2
            if here == place and index >= tour.joinable:
                late = max(0.0, t + ride - due) + loading * tour.late_after[index]
                yield Slot(bound=tour.late_cost * late * steady, serial=serial, tour=tour, position=index, joins=True)
            there = time(here, place, t) + halt
            bound, late = distance(here, place) + tour.pace * halt, max(0.0, t + there + ride - due)
            if index < last:
                after = stops[index + 1].location
                if tour.hard_windows and tour.is_past(t + there, tour.deadlines[index + 1]):
                    continue
                bound += distance(place, after) - distance(here, after)
                if tour.late_after[index]:
                    late += (there + loading + time(place, after, t) - time(here, after, t)) * tour.late_after[index]
            elif tour.end is not None:  # the last trip starts elsewhere, and its stop may be spared
                bound += distance(place, tour.end.location) - distance(here, tour.end.location) - tour.end.cost
            if there < inf:
                bound += tour.late_cost * late * steady
                yield Slot(
                    bound=bound if bound < inf else 0.0, serial=serial + 1, tour=tour, position=index, joins=False
                )


def last_slot(shipment: Shipment, tour: Tour) -> list[Slot]:
    """After all that the tour has planned, or with its return to the depot if the orders wait there."""
    last = tour.stops[-1]
    index = len(tour.stops) - 1
    joins = index >= tour.joinable and last.location == shipment.first_place and not last.pickups
    slot = Slot(bound=0.0, serial=0, tour=tour, position=index, joins=joins)
    if shipment.is_service_request:  # its windows may not suit those of the last stop
        return [slot, slot._replace(serial=1, joins=False)] if joins else [slot]
    return [slot] if tour.fits(shipment.room)[index] else []


def _service(shipment: Shipment, slot: Slot) -> Iterator[tuple[float, int, list[Stop]]]:
    """The one way to do a service request in a slot, in the form of `_deliveries`. No load binds it."""
    tour, index = slot.tour, slot.position
    old, later = tour.stops[index], tour.stops[index + 1 :]
    if slot.joins:
        yield 0.0, index - 1, [old.with_work(tour, old.pickups, (*old.deliveries, *shipment.orders)), *later]
    else:
        alone = Stop(tour, shipment.first_place, deliveries=shipment.orders)
        yield 0.0, index, [alone, *later] if later else tour.closed([alone])


def _deliveries(shipment: Shipment, slot: Slot) -> Iterator[tuple[float, int, list[Stop]]]:
    """Each way to go on from a pickup that capacity and loading order allow, with the least that its delivery adds."""
    tour, index, orders = slot.tour, slot.position, shipment.orders
    stops, loading, place = tour.stops, tour.spec.loading, orders[0].delivery
    if tour.one_bundle and tour.aboard[index] > slot.joins * len(stops[index].pickups):
        return
    if slot.joins:
        old = stops[index]
        kept, passed = index - 1, [old.with_work(tour, (*old.pickups, *orders), old.deliveries)]
    else:
        kept, passed = index, [Stop(tour, shipment.first_place, orders)]
    # Following the time spares the costing of ways that miss a hard window.
    t = tour.end_in_time(stops[kept].location, tour.ends[kept], passed[0], passed[0].hard, kept == 0)
    unloaded = orders[::-1] if loading == "lifo" else orders
    alone, fits = Stop(tour=tour, location=place, pickups=(), deliveries=unloaded), tour.fits(shipment.room)
    before = tour.aboard[index] if loading == "fifo" else 0  # the orders that must come off first
    for position in range(index + 1, len(stops) + 1):
        if tour.is_past(t, alone.hard):
            return
        here = passed[-1].location
        delivered = tour.end_in_time(here, t, alone, alone.hard)
        if position == len(stops):
            if before == 0 and delivered < inf:
                yield -inf if tour.home or tour.end else 0.0, kept, tour.closed([*passed, alone])
            return
        stop = stops[position]
        if before == 0 and tour.end_in_time(place, delivered, stop, tour.deadlines[position]) < inf:
            detour = (
                tour.distance(here, place) + tour.distance(place, stop.location) - tour.distance(here, stop.location)
            )
            yield detour + alone.cost if detour < inf else 0.0, kept, [*passed, alone, *stops[position:]]
        if stop.location == place and before <= len(stop.unloaded):
            cut = stop.deliveries.index(stop.unloaded[before - 1]) + 1 if before else 0
            joined = stop.with_work(tour, stop.pickups, (*stop.deliveries[:cut], *unloaded, *stop.deliveries[cut:]))
            yield 0.0, kept, [*passed, joined, *stops[position + 1 :]]
        if (
            not fits[position]
            or (tour.one_bundle and stop.pickups)
            or (loading != "any" and before < len(stop.unloaded))
        ):
            return
        if loading != "any":
            before += (len(stop.pickups) if loading == "lifo" else 0) - len(stop.unloaded)
        passed.append(stop)
        t = tour.end_in_time(here, t, stop, tour.deadlines[position])
