"""Finds where in the tours some orders can go, at what cost."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

from dvrp_model import Order

from .tour import Stop, Tour


class Shipment(NamedTuple):
    """Orders with one pickup and one delivery location, which travel together and need `room`."""

    orders: Sequence[Order]
    room: dict[str, float]


class Placement(NamedTuple):
    """The tour keeps its stops up to index `kept`, and goes on with `rest`."""

    cost: float
    tour: Tour
    kept: int
    rest: list[Stop]


class Slot(NamedTuple):
    """The pickup joins stop `index` or follows it. No placement from here costs less than `bound`."""

    bound: float
    serial: int
    tour: Tour
    position: int
    joins: bool


def cheapest(shipment: Shipment, slots: Iterable[Slot]) -> Placement | None:
    best, limit = None, inf
    for slot in sorted(slots, key=attrgetter("bound", "serial")):
        if slot.bound >= limit:
            break
        for least, kept, rest in _deliveries(shipment, slot):
            if slot.bound + least < limit and (cost := slot.tour.extra_cost(kept, rest, limit)) < limit:
                best, limit = Placement(cost=cost, tour=slot.tour, kept=kept, rest=rest), cost
    return best


def all_slots(shipment: Shipment, tours: Iterable[Tour]) -> Iterator[Slot]:
    """The bounds take detours to be no shortcuts."""
    first = shipment.orders[0]
    place, serial = first.pickup, 0
    due = min((order.due for order in shipment.orders if order.due is not None), default=inf)
    latest = min((order.latest_delivery for order in shipment.orders if order.latest_delivery is not None), default=inf)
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
    joins = index >= tour.joinable and last.location == shipment.orders[0].pickup and not last.pickups
    return (
        [Slot(bound=0.0, serial=0, tour=tour, position=index, joins=joins)] if tour.fits(shipment.room)[index] else []
    )


def _deliveries(shipment: Shipment, slot: Slot) -> Iterator[tuple[float, int, list[Stop]]]:
    """Each way to go on from a pickup that capacity and loading order allow, with the least that its delivery adds."""
    tour, index, orders = slot.tour, slot.position, shipment.orders
    stops, loading, place = tour.stops, tour.spec.loading, orders[0].delivery
    if tour.one_bundle and tour.aboard[index] > slot.joins * len(stops[index].pickups):
        return
    if slot.joins:
        old = stops[index]
        kept, passed = (
            index - 1,
            [
                Stop(
                    tour=tour,
                    location=old.location,
                    pickups=(*old.pickups, *orders),
                    deliveries=old.deliveries,
                    earliest_start=old.earliest_start,
                )
            ],
        )
    else:
        kept, passed = index, [Stop(tour, orders[0].pickup, orders)]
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
        if stop.location == place and before <= len(stop.deliveries):
            deliveries = (*stop.deliveries[:before], *unloaded, *stop.deliveries[before:])
            joined = Stop(
                tour=tour,
                location=place,
                pickups=stop.pickups,
                deliveries=deliveries,
                earliest_start=stop.earliest_start,
            )
            yield 0.0, kept, [*passed, joined, *stops[position + 1 :]]
        if (
            not fits[position]
            or (tour.one_bundle and stop.pickups)
            or (loading != "any" and before < len(stop.deliveries))
        ):
            return
        if loading != "any":
            before += (len(stop.pickups) if loading == "lifo" else 0) - len(stop.deliveries)
        passed.append(stop)
        t = tour.end_in_time(here, t, stop, tour.deadlines[position])
