"""How a state follows a log whose event does not fit it, so that one fault is reported once."""

from .. import events as ev
from ..actions import Visit
from ..extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, State
from ..timing import parked_at
from ..transition import PHASE_BEFORE, STEPS, amend_status, apply_record, is_elsewhere, set_time
from .records import Event, Observation, OrderAssignment, OrderRejection, VehiclePosition


def apply_leniently(state: State, event: Event) -> None:
    """`apply_record` for any event of any log: what was skipped is filled in, and a mere repetition changes nothing."""
    set_time(state, event.t)
    if repair_for(state, event):
        apply_record(state, event)


def repair_for(state: State, event: Event) -> bool:
    """Bring the state to where the event is possible. False if it has to be passed over."""
    if isinstance(event, ev.OrderRequest):
        known = event.order in state.problem.orders or event.details is not None
        return known and event.order not in state.open and event.order not in state.closed
    if isinstance(event, ev.OrderCancellation | OrderRejection):
        return event.order in state.open and event.order not in state.carrier
    if isinstance(event, OrderAssignment):
        return event.vehicle in state.vehicles and event.order in state.open
    if isinstance(event, OrderUpdate):
        return event.order in state.open
    if isinstance(event, VehicleUpdate):
        if event.vehicle in state.vehicles and is_elsewhere(state, event) and may_have_finished(state, event.vehicle):
            for hidden in left_out(state, ev.VehicleDeparture(event.t, event.vehicle)):
                STEPS[type(hidden)](state, hidden)
        return event.vehicle in state.vehicles or event.details is not None
    if isinstance(event, VehiclePosition | Observation):
        return event.vehicle in state.vehicles
    if isinstance(event, VehicleDiversion):
        return event.vehicle in state.vehicles and catch_up(state, event)
    if not isinstance(event, ev.VehicleEvent):
        return state.evidence == "full" or not isinstance(event, ev.DecisionPoint)  # no enforcement would follow
    if event.vehicle not in state.vehicles:
        return False
    if isinstance(event, ev.DeparturePostponementExpiration):
        return True
    for each in left_out(state, event):
        STEPS[type(each)](state, each)
    if state.evidence != "orders" and not catch_up(state, event):
        return False
    if isinstance(event, ev.VehicleArrival):
        _realign(state, event)
    elif isinstance(event, ev.Step):
        if not state.knows(event.order):
            return False
        _unload_elsewhere(state, event)
    return True


def left_out(state: State, event: Event) -> list[ev.VehicleEvent]:
    """The trip of no length, or the service of nothing, that execution evidence may leave out before an event."""
    if state.evidence != "execution" or not isinstance(event, ev.ServiceStart | ev.VehicleDeparture):
        return []
    vehicle, status = event.vehicle, state.vehicles[event.vehicle]
    if isinstance(event, ev.ServiceStart) and status.phase == IDLE:
        here = status.origin.location
        t = max(event.t - state.problem.parking_time(vehicle, here), status.origin.service_finish or 0.0)
        return [ev.VehicleDeparture(t, vehicle, to=here), ev.VehicleArrival(t, vehicle, location=here)]
    if isinstance(event, ev.VehicleDeparture) and may_have_finished(state, vehicle):
        t = min(event.t, parked_at(state, vehicle, status))
        return [ev.ServiceStart(t, vehicle), ev.ServiceFinish(t, vehicle)]
    return []


def may_have_finished(state: State, vehicle: str) -> bool:
    """Whether a vehicle that seems to wait may have had a service of nothing that the log leaves out."""
    waits = state.evidence == "execution" and state.vehicles[vehicle].phase == WAITING
    return waits and state.problem.docking_time(vehicle, state.vehicles[vehicle].origin.location) == 0


def catch_up(state: State, event: ev.VehicleEvent | VehicleDiversion) -> bool:
    """Fill in the vehicle's events that the log skipped. False if the event repeats the last one."""
    if isinstance(event, VehicleDiversion):  # it needs a moving vehicle, as an arrival does
        event = ev.VehicleArrival(event.t, event.vehicle, location=event.location)
    vehicle, t = event.vehicle, event.t
    wanted = PHASE_BEFORE[type(event)]
    if state.vehicles[vehicle].phase != wanted and _repeats(state, event):
        return False
    while (status := state.vehicles[vehicle]).phase != wanted:
        skipped: Event
        if status.phase == IDLE:
            to = event.location if isinstance(event, ev.VehicleArrival) else None
            if isinstance(event, ev.Step) and not _is_next(status.next, event):
                to = status.origin.location  # late work at the visit that has just finished
                amend_status(state, vehicle, next=(Visit(to), *status.next))
            skipped = ev.VehicleDeparture(t, vehicle, to)
        elif status.phase == EN_ROUTE:
            skipped = ev.VehicleArrival(t, vehicle)
        else:
            skipped = ev.ServiceStart(t, vehicle) if status.phase == WAITING else ev.ServiceFinish(t, vehicle)
        STEPS[type(skipped)](state, skipped)
    return True


def _is_next(visits: tuple[Visit, ...], event: ev.Step) -> bool:
    pickup = isinstance(event, ev.OrderPickup)
    return bool(visits) and event.order in (visits[0].pickups if pickup else visits[0].deliveries)


def _repeats(state: State, event: ev.VehicleEvent) -> bool:
    status = state.vehicles[event.vehicle]
    origin = status.origin
    if isinstance(event, ev.VehicleDeparture):
        return status.phase == EN_ROUTE and event.to in (None, status.destination)
    if isinstance(event, ev.VehicleArrival):
        return status.phase != IDLE and event.location in (None, origin.location)
    if isinstance(event, ev.ServiceStart):
        return status.phase == SERVING
    if isinstance(event, ev.ServiceFinish):
        return status.phase == IDLE or (status.phase == EN_ROUTE and origin.departure == event.t != status.eta)
    return False


def _realign(state: State, event: ev.VehicleArrival) -> None:
    """A vehicle that left for another place than planned has skipped visits, or is on a detour."""
    status = state.vehicles[event.vehicle]
    place = event.location or status.destination
    if status.next and place is not None and place == status.destination != status.next[0].location:
        places = [visit.location for visit in status.next]
        ahead = status.next[places.index(place) :] if place in places[:2] else (Visit(place), *status.next)
        amend_status(state, event.vehicle, next=ahead)


def _unload_elsewhere(state: State, event: ev.Step) -> None:
    """An order is on one vehicle at most, and only once."""
    holder = state.carrier.get(event.order)
    if holder is not None and (holder != event.vehicle or isinstance(event, ev.OrderPickup)):
        amend_status(state, holder, load=tuple(order for order in state.vehicles[holder].load if order != event.order))
