"""What a snapshot says of the execution that it passes over, if the vehicle has kept to its plan.

Nothing here judges. `validator/snapshots` holds a snapshot against the state before it.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from .. import events as ev
from ..actions import Visit
from ..due import departure_postponed_until, is_diverted
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, OriginVisit, State, VehicleStatus
from .records import StatedVehicle

_CYCLE = (WAITING, SERVING, IDLE, EN_ROUTE)
_ENDED_BY = (ev.ServiceStart, ev.ServiceFinish, ev.VehicleDeparture, ev.VehicleArrival)


class Handling(NamedTuple):
    """The pickup or the delivery of an order."""

    order: str
    pickup: bool


def only_departure(visit: StatedVehicle | OriginVisit) -> bool:
    """Of a visit that is over, a log may keep just the place and the departure. Its lists may then be empty."""
    return visit.departure is not None and visit.service_start is None and visit.service_finish is None


def known_arrival(visit: StatedVehicle | OriginVisit) -> float | None:
    """A log that keeps only the departure repeats it as the arrival, which cannot be left out."""
    return None if only_departure(visit) and visit.arrival == visit.departure else visit.arrival


def is_same_trip(left: OriginVisit, stated: StatedVehicle) -> bool:
    """A vehicle may also turn at the very place and time at which it left. Its origin is then a visit of nothing."""
    at = stated.origin
    is_empty = not (at.pickups or at.deliveries) and stated.arrival == stated.service_start == stated.departure
    was_empty = not (left.pickups or left.deliveries) and left.arrival == left.departure
    return (left.location, left.departure) == (at.location, stated.departure) and (was_empty or not is_empty)


def visits_reached(status: VehicleStatus, stated: StatedVehicle) -> tuple[Visit, ...]:
    """The plan from the old origin visit to the stated one, going by how many visits are left. Empty if it grew."""
    at, arrivals = status.origin, len(status.next) - len(stated.next)
    origin = Visit(location=at.location, pickups=at.pickups, deliveries=at.deliveries, stay=at.stay, rest=at.rest)
    return (origin, *status.next[:arrivals]) if arrivals >= 0 else ()


def handlings(state: State, visit: Visit) -> list[Handling]:
    """A visit's work in its order, without the cancelled orders that service skips."""
    work = [Handling(order, pickup=False) for order in visit.deliveries]
    work += [Handling(order, pickup=True) for order in visit.pickups]
    return [each for each in work if state.closed.get(each.order) != "cancelled"]


def work_done(state: State, visit: Visit, stated: StatedVehicle) -> list[Handling]:
    """What is done at the stated origin visit. Under service, the load shows how far it has come."""
    work = handlings(state, visit)
    if stated.service_finish is not None or stated.departure is not None:
        return work
    if stated.service_start is None:
        return []
    shown = [(index, each) for index, each in enumerate(work) if not is_service_request(state, each.order)]
    left = next((index for index, each in shown if (each.order in stated.load) != each.pickup), len(work))
    # The load says nothing of a service request. One at the edge is surely done only if it is closed.
    done = max((index + 1 for index, _ in shown if index < left), default=0)
    while done < left and work[done].order not in state.open:
        done += 1
    return work[:done]


def is_service_request(state: State, name: str) -> bool:
    return (order := state.order(name)) is not None and order.pickup is None


def work_since(state: State, status: VehicleStatus, stated: StatedVehicle) -> list[Handling]:
    """The pickups and deliveries that the plan has between a status and the stated one."""
    visits = visits_reached(status, stated)
    done = [handlings(state, visit) for visit in visits[:-1]]
    done += [work_done(state, visit, stated) for visit in visits[-1:]]
    first, *rest = done or [[]]
    return [*(each for each in first if is_left(status, each)), *(each for work in rest for each in work)]


def is_left(status: VehicleStatus, handling: Handling) -> bool:
    """Whether this work of the origin visit is not yet done."""
    return handling.order in (status.to_pick_up if handling.pickup else status.to_deliver)


def stated_status(state: State, vehicle: str, stated: StatedVehicle) -> VehicleStatus:
    """The vehicle's status as the snapshot has it, with what was known before and is not stated again."""
    at, origin = stated.origin, _stated_origin(state.vehicles[vehicle], stated)
    status = VehicleStatus(load=stated.load, origin=origin, next=_with_earliest_starts(state.vehicles[vehicle], stated))
    if stated.departure is not None:
        before = state.vehicles[vehicle]
        if is_same_trip(before.origin, stated) and is_diverted(state, before):  # it has yet to turn
            return replace(status, phase=EN_ROUTE, destination=before.destination)
        return replace(status, phase=EN_ROUTE, destination=stated.next[0].location if stated.next else None)
    if stated.service_finish is not None:
        return status
    if stated.service_start is None:
        return replace(status, phase=WAITING, to_pick_up=at.pickups, to_deliver=at.deliveries)
    pickups = tuple(order for order in at.pickups if order not in stated.load and order in state.open)
    deliveries = tuple(
        order
        for order in at.deliveries
        if order in state.service_requests or (order in stated.load and order in state.open)
    )
    return replace(status, phase=SERVING, to_pick_up=pickups, to_deliver=deliveries)


def _stated_origin(status: VehicleStatus, stated: StatedVehicle) -> OriginVisit:
    """Where a log keeps only the departure, what was known of the visit stays known."""
    at = stated.origin
    origin = OriginVisit(
        location=at.location,
        pickups=at.pickups,
        deliveries=at.deliveries,
        arrival=stated.arrival,
        service_start=stated.service_start,
        service_finish=stated.service_finish,
        departure=stated.departure,
    )
    reached = visits_reached(status, stated)
    if reached and reached[-1].location == at.location:
        origin = replace(origin, stay=reached[-1].stay, rest=reached[-1].rest)
    if not only_departure(stated) or not reached or reached[-1].location != at.location:
        return origin
    if len(reached) == 1 and known_arrival(status.origin) is not None:
        return replace(status.origin, departure=stated.departure)
    return replace(origin, pickups=reached[-1].pickups, deliveries=reached[-1].deliveries)


def _with_earliest_starts(status: VehicleStatus, stated: StatedVehicle) -> tuple[Visit, ...]:
    """A snapshot may leave out the earliest starts and the stays of the plan, whose last visits it has."""
    planned = status.next[len(status.next) - len(stated.next) :]
    if [visit.location for visit in planned] != [visit.location for visit in stated.next]:
        return stated.next
    return tuple(
        replace(
            visit,
            earliest_start=plan.earliest_start if visit.earliest_start is None else visit.earliest_start,
            stay=plan.stay,
            rest=plan.rest,
        )
        for visit, plan in zip(stated.next, planned, strict=True)
    )


def imposes_decision(state: State, vehicle: str, stated: StatedVehicle, new: VehicleStatus) -> bool:
    """Whether the way from the vehicle's status to the new one has a trigger of the instance."""
    problem, old = state.problem, state.vehicles[vehicle]
    if not problem.triggers.isdisjoint(_events_between(state, old, stated, new)):
        return True
    trips = pairwise(visit.location for visit in visits_reached(old, stated))
    if problem.on_depot_arrival and any(start != end and problem.is_depot(end, vehicle) for start, end in trips):
        return True
    if new.phase != IDLE:
        return False
    if problem.on_departure_expiration and (until := departure_postponed_until(state, new)) is not None:
        return until <= state.t + state.tolerance
    if problem.on_request_at_depot and not new.next and problem.is_depot(new.origin.location, vehicle):
        since = max(state.enforced_at, new.origin.service_finish or 0.0) - state.tolerance
        return any(order.release >= since for order in state.undecided.values())
    return False


def _events_between(state: State, old: VehicleStatus, stated: StatedVehicle, new: VehicleStatus) -> Iterator[type]:
    arrivals = len(old.next) - len(new.next)
    for turn in range(_CYCLE.index(old.phase), _CYCLE.index(new.phase) + arrivals * len(_CYCLE)):
        yield _ENDED_BY[turn % len(_CYCLE)]
    for each in work_since(state, old, stated):
        yield ev.OrderPickup if each.pickup else ev.OrderDelivery
