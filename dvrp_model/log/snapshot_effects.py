"""What a state remembers of the execution that a snapshot passes over: triggers, and where groups were loaded."""

from collections.abc import Iterator
from itertools import pairwise

from msgspec.structs import replace

from .. import events as ev
from ..due import departure_postponed_until
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, State, VehicleStatus
from ..values import excess
from .progress import visits_reached, work_since
from .records import StatedVehicle

_CYCLE = (WAITING, SERVING, IDLE, EN_ROUTE)
_ENDED_BY = (ev.ServiceStart, ev.ServiceFinish, ev.VehicleDeparture, ev.VehicleArrival)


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


def note_groups(state: State, vehicle: str, stated: StatedVehicle, new: VehicleStatus) -> None:
    """Where each group was first loaded, which `no-split` asks of later plans."""
    picked_up = [each.order for each in work_since(state, state.vehicles[vehicle], stated) if each.pickup]
    for name in (*picked_up, *stated.load):
        order = state.open.get(name)
        if order is None or order.group is None or (group := state.groups.get(order.group)) is None:
            continue
        # Which of two vehicles was first is not shown. One that is too small for the group permits the split.
        if group.loaded_by is None or excess(group.quantity, state.problem.vehicles[vehicle].capacity):
            at = new.origin.arrival if name in new.origin.pickups else None
            state.groups[order.group] = replace(group, loaded_by=vehicle, loaded_at=at)
