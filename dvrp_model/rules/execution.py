"""Rules on how a vehicle carries out its plan (section 3.4.2).

Each takes the state before an event, the event and the vehicle's status, and returns what is wrong, or None.
In a partial log the rules on times are decided by `partial/completion`.
"""

from .. import events as ev
from ..due import departure_postponed_until, is_diverted, step_time
from ..state import SERVING, State, VehicleStatus
from ..timing import opens
from ..transition import PHASE_BEFORE
from ..travel import NO_WAY
from ..values import names, num
from .catalogue import rule

PHASES = {"idle": "idle", "en_route": "en route", "waiting": "waiting for service", "serving": "under service"}


@rule(
    "earliest-service",
    "service does not start before parking is over and every order is requested and its window open",
    "sections 3.3 and 3.4.2",
    "orders",
)
def earliest_service(state: State, event: ev.ServiceStart | ev.Step, status: VehicleStatus) -> str | None:
    start = event.t
    if isinstance(event, ev.ServiceStart):
        parked = status.origin.arrival + state.problem.parking_time(event.vehicle, status.origin.location)
        if start < parked - state.tolerance:
            return f"vehicle {event.vehicle} starts service at {num(start)}, but is parking until {num(parked)}"
    else:
        start = status.origin.service_start or 0.0
    for name, pickup in served(state, event, status):
        if (order := state.open.get(name)) and start < opens(order, pickup) - state.tolerance:
            return (
                f"vehicle {event.vehicle} starts the {'pickup' if pickup else 'delivery'} service of order {name} "
                f"at {num(start)}, but may not before {num(opens(order, pickup))}"
            )
    return None


def served(state: State, event: ev.ServiceStart | ev.Step, status: VehicleStatus) -> list[tuple[str, bool]]:
    """The orders that an event shows to be part of a service, and whether each is picked up."""
    if isinstance(event, ev.ServiceStart):
        return [(name, False) for name in status.to_deliver] + [(name, True) for name in status.to_pick_up]
    return [(event.order, isinstance(event, ev.OrderPickup))]


@rule("travel-time", "a trip takes the stated time (on order evidence: at least that)", "section 3.2", "orders")
def travel_time(state: State, event: ev.VehicleArrival, status: VehicleStatus) -> str | None:
    start, left, exact = status.origin.location, status.origin.departure or 0.0, state.problem.exact
    end = event.location or status.destination or start
    stated = state.problem.travel_time(event.vehicle, start, end, left)
    if stated is None or on_time(state, event.t, left + stated, exact):
        return None
    expected = "there is no way" if stated == NO_WAY else f"the trip takes {'' if exact else 'at least '}{num(stated)}"
    return (
        f"vehicle {event.vehicle} gets from {start} to {end} in {num(event.t - left)} "
        f"({num(left)} to {num(event.t)}), but {expected}"
    )


@rule(
    "vehicle-phase",
    "a vehicle's events come in the cycle departure, arrival, service start, deliveries, pickups, service finish",
    "section 3.4.2",
    "execution",
)
def vehicle_phase(state: State, event: ev.VehicleEvent, status: VehicleStatus) -> str | None:
    needed = PHASE_BEFORE[type(event)]
    if status.phase != needed:
        return f"{event.event} of vehicle {event.vehicle}, which is {PHASES[status.phase]} and not {PHASES[needed]}"
    loaded = status.origin.pickups if state.evidence == "execution" and isinstance(event, ev.OrderDelivery) else ()
    if loaded and getattr(event, "order", None) not in loaded:  # with plans this is `plan-adherence`
        return f"vehicle {event.vehicle} delivers after it has picked up {names(loaded)} in the same service"
    return None


@rule("service-time", "docking, unloading and loading take the stated time", "section 3.4.2, supplement", "execution")
def service_time(state: State, event: ev.Step | ev.ServiceFinish, status: VehicleStatus) -> str | None:
    duration, what = None, "finishes its service"
    if isinstance(event, ev.Step):
        order = state.order(event.order)
        if order is None:
            return None
        pickup = isinstance(event, ev.OrderPickup)
        duration = order.pickup_duration if pickup else order.delivery_duration
        what = f"has {'loaded' if pickup else 'unloaded'} order {order.id}"
    expected = step_time(state, event.vehicle, status, duration)
    if on_time(state, event.t, expected, state.problem.exact):
        return None
    since = status.last_step if status.last_step is not None else status.origin.service_start or 0.0
    return (
        f"vehicle {event.vehicle} {what} at {num(event.t)}, {num(event.t - since)} after its "
        f"{'service start' if status.last_step is None else 'last order'}, but that takes "
        f"{'' if state.problem.exact else 'at least '}{num(expected - since)} (until {num(expected)})"
    )


@rule("dock-capacity", "no service starts while all docks are serving", "section 3.4.2, supplement", "execution")
def dock_capacity(state: State, event: ev.ServiceStart, status: VehicleStatus) -> str | None:
    place = status.origin.location
    docks = state.problem.docks.get(place)
    serving = [each for each in state.queues.get(place, ())[:docks] if state.vehicles[each].phase == SERVING]
    if docks is not None and len(serving) >= docks:
        return f"vehicle {event.vehicle} starts service at {place}, whose {docks} dock(s) are serving {names(serving)}"
    return None


@rule("dock-queue", "no service starts on a dock that is due to an earlier arrival", "section 5.2.1", "execution")
def dock_queue(state: State, event: ev.ServiceStart, status: VehicleStatus) -> str | None:
    place, arrival = status.origin.location, status.origin.arrival
    holders = state.queues.get(place, ())[: state.problem.docks.get(place, 0)]
    if not holders or event.vehicle in holders:
        return None
    last = state.vehicles[holders[-1]]
    if last.phase != SERVING and last.origin.arrival < arrival - state.tolerance:
        return (
            f"vehicle {event.vehicle}, at {place} since {num(arrival)}, takes the dock of vehicle {holders[-1]}, "
            f"which has waited since {num(last.origin.arrival)}"
        )
    return None


@rule(
    "plan-adherence",
    "a vehicle goes where its plan says and does exactly the listed work, in order",
    "sections 3.4.2 and 4.3.2",
    "full",
)
def plan_adherence(state: State, event: ev.VehicleEvent, status: VehicleStatus) -> str | None:
    if isinstance(event, ev.VehicleDeparture | ev.VehicleArrival):
        verb, place = ("leaves for", event.to) if isinstance(event, ev.VehicleDeparture) else ("is at", event.location)
        planned = status.next[0].location if status.next else None
        if planned is None:
            return f"vehicle {event.vehicle} {verb} {place or 'some place'}, but its plan has no next visit"
        if place is not None and place != planned:
            return f"vehicle {event.vehicle} {verb} {place}, but its next visit is at {planned}"
        if is_diverted(state, status):
            return f"vehicle {event.vehicle} arrives without having turned from {status.destination} for {planned}"
        return None
    if status.to_deliver:
        expected = f"deliver order {status.to_deliver[0]}"
    else:
        expected = f"pick up order {status.to_pick_up[0]}" if status.to_pick_up else "finish"
    if isinstance(event, ev.Step):
        found = f"{'pick up' if isinstance(event, ev.OrderPickup) else 'deliver'} order {event.order}"
    else:
        found = "finish"
    if found != expected:
        return f"vehicle {event.vehicle} is to {expected} next at {status.origin.location}, not to {found}"
    return None


@rule("earliest-departure", "no vehicle leaves before its next visit's earliest start", "section 3.4.3", "full")
def earliest_departure(state: State, event: ev.VehicleDeparture, status: VehicleStatus) -> str | None:
    until = status.next[0].earliest_start if status.next else None
    if until is None:
        return None
    leaves = f"vehicle {event.vehicle} leaves for {status.next[0].location} at {num(event.t)}"
    if event.t < until - state.tolerance:
        return f"{leaves}, but the visit's earliest start is {num(until)}"
    if state.problem.on_departure_expiration and departure_postponed_until(state, status) is not None:
        return f"{leaves}, without waiting for the decision that the end of its postponement at {num(until)} imposes"
    return None


def on_time(state: State, found: float, expected: float, exact: bool) -> bool:
    return found >= expected - state.tolerance and (not exact or found <= expected + state.tolerance)
