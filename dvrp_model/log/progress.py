"""How far along its plan a snapshot puts a vehicle."""

from typing import NamedTuple

from ..actions import Visit
from ..state import OriginVisit, State, VehicleStatus
from .records import StatedVehicle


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


def visits_reached(status: VehicleStatus, stated: StatedVehicle) -> tuple[Visit, ...]:
    """The plan from the old origin visit to the stated one, going by how many visits are left. Empty if it grew."""
    at, arrivals = status.origin, len(status.next) - len(stated.next)
    origin = Visit(location=at.location, pickups=at.pickups, deliveries=at.deliveries)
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
    to_do = (index for index, each in enumerate(work) if (each.order in stated.load) != each.pickup)
    return work[: next(to_do, len(work))]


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
