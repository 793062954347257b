"""Work that a built-in policy has not chosen: a load without a plan, and a plan that an update has overtaken."""

from collections.abc import Iterable, Sequence
from itertools import permutations
from math import inf

from dvrp_model import Order, State
from dvrp_model.plans import work_left
from dvrp_model.state import WAITING
from dvrp_model.timing import closes, opens
from dvrp_model.values import excess

from .breaks import tour_of
from .tour import Stop, Tour

#: Up to this many orders, every sequence of their deliveries is tried.
FEW = 6


def deliveries_of(tour: Tour, orders: Sequence[Order]) -> list[Stop]:
    """Stops that follow a tour and deliver what it leaves on board. `orders` are in the order of loading."""
    forced = orders[::-1] if tour.spec.loading == "lifo" else orders
    if not (tour.spec.load or tour.limits):  # another policy's sequence is as good as any
        return tour.closed([Stop(tour, order.delivery, deliveries=[order]) for order in forced])
    sequences = _sequences(tour, orders) if tour.spec.loading == "any" else [forced]
    made: dict[tuple[str, ...], Stop] = {}
    ways = [tour.closed(_stops(tour, sequence, made)) for sequence in sequences]
    last = len(tour.stops) - 1
    best = min(ways, key=lambda way: tour.extra_cost(last, way, inf))
    if tour.extra_cost(last, best, inf) == inf:
        with tour.regardless_of_limits():
            return min(ways, key=lambda way: tour.extra_cost(last, way, inf))
    return best


def _sequences(tour: Tour, orders: Sequence[Order]) -> Iterable[Sequence[Order]]:
    if len(orders) <= FEW:
        return permutations(orders)
    left, place, nearest_first = list(orders), tour.stops[-1].location, []
    while left:
        distances = [tour.distance(place, order.delivery) for order in left]
        nearest_first.append(left.pop(distances.index(min(distances))))
        place = nearest_first[-1].delivery
    start = tour.problem.start_time

    def deadline(order: Order) -> float:
        times = closes(order, False), order.due, None if order.max_ride is None else start + order.max_ride
        return min((t for t in times if t is not None), default=inf)

    return nearest_first, sorted(nearest_first, key=deadline), orders


def _stops(tour: Tour, orders: Sequence[Order], made: dict[tuple[str, ...], Stop]) -> list[Stop]:
    """An order shares the stop of the one before it, unless that would have to wait for it."""
    parts: list[list[Order]] = []
    for order in orders:
        if parts and parts[-1][0].delivery == order.delivery and opens(order, False) == -inf:
            parts[-1].append(order)
        else:
            parts.append([order])
    keys = [tuple(order.id for order in part) for part in parts]
    for key, part in zip(keys, parts, strict=True):
        if key not in made:
            made[key] = Stop(tour, part[0].delivery, deliveries=part)
    return [made[key] for key in keys]


def repaired(state: State, tour: Tour) -> tuple[Tour, list[Order]]:
    """The tour without the orders that no longer fit it, and those orders. A tour moves deliveries by itself."""
    movable = _movable(tour)
    visits = work_left(tour.status)
    taken_out: set[str] = set()

    def and_also(*orders: Order) -> tuple[set[str], Tour]:
        groups = {order.group for order in orders if order.group in state.groups}  # they stay together
        ids = taken_out | {each.id for each in movable if each in orders or each.group in groups}
        return ids, tour_of(state, tour.vehicle, tour.pace, without=ids)

    moved = (
        order
        for order in movable
        for visit in visits
        if (order.id in visit.pickups and visit.location != order.pickup)
        or (order.id in visit.deliveries and visit.location != order.delivery)
    )
    taken_out, tour = and_also(*moved)
    while (heavy := _last_to_overload(tour)) is not None:
        taken_out, tour = and_also(heavy)
    if not _in_time(tour):
        trials = (and_also(order) for order in reversed(_movable(tour)))
        taken_out, tour = next((trial for trial in trials if _in_time(trial[1])), (taken_out, tour))
    return tour, [order for order in movable if order.id in taken_out]


def _movable(tour: Tour) -> list[Order]:
    """The orders whose pickup an action may still take out of the plan, and such service requests."""
    first = 0 if tour.status.phase == WAITING and not tour.locked else tour.joinable
    movable: list[Order] = []
    for stop in tour.stops[first:]:
        movable += [order for order in stop.deliveries if order.pickup is None]
        movable += stop.pickups
    return movable


def _last_to_overload(tour: Tour) -> Order | None:
    movable = _movable(tour)
    for stop, fits in zip(tour.stops, tour.fits({}), strict=True):
        for order in reversed(stop.pickups):
            if order in movable and (not fits or excess(order.quantity, tour.capacity)):
                return order
    return None


def _in_time(tour: Tour) -> bool:
    origin = tour.stops[0]
    late = tour.status.phase == WAITING and tour.free - origin.lasts > origin.hard
    return not late and tour.extra_cost(0, tour.stops[1:], inf) < inf
