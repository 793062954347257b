"""The events that the paper does not have: a vehicle turns, an order changes, or the fleet changes."""

from math import inf

from . import limits, orders, vehicles
from .state import TOLERANCE, Run, Vehicle, fits
from .trace import Record, require

#: The fields of an order that lie ahead only until the service at that end has started.
FIELDS_OF = {
    "pickup": {"pickup", "quantity", "ready", "earliest_pickup", "latest_pickup", "pickup_duration", "pickup_windows"},
    "delivery": {
        "delivery",
        "earliest_delivery",
        "latest_delivery",
        "delivery_duration",
        "max_ride",
        "delivery_windows",
    },
}


def vehicle_diversion(run: Run, event: Record) -> None:
    """The trip ends where the vehicle turns, and a new one starts there."""
    vehicle = run.vehicles[event.vehicle]
    vehicles.expect(run, vehicle, "en route")
    if not run.instance.diversion:
        run.broken("en-route-diversion", f"vehicle {vehicle.id} turns, but the instance has no diversion")
    if run.has_plans and not (vehicles.is_diverted(run, vehicle) and event.to == vehicle.next[-1].location):
        run.broken("plan-adherence", f"no action has diverted vehicle {vehicle.id} to {event.to}")
    if vehicle.takes is not None and event.location not in run.unknown:
        _turns_on_its_way(run, vehicle, vehicle.takes, event.location)
    elif not limits.can_reach(run, vehicle, (vehicle.place, vehicle.since), event.location):
        run.broken("travel-time", f"vehicle {vehicle.id} cannot be at {event.location} yet")
    vehicles.end_trip(run, vehicle, event.location)
    vehicle.visit += 1
    vehicles.set_out(run, vehicle, event.to)


def _turns_on_its_way(run: Run, vehicle: Vehicle, takes: float, place: str) -> None:
    """The share of the way that is behind it is the share of the trip's time that has passed."""
    start, end, travel = vehicle.place, vehicle.destination, vehicle.travel
    if travel is None:
        return
    whole, behind, ahead = (travel.plain(a, b)[0] for a, b in ((start, end), (start, place), (place, end)))
    share = behind / whole if 0 < whole < inf else 0.0
    aside = 0.0
    if travel.kind in ("euclidean", "haversine"):  # a small detour can lead far aside, which no tolerance may allow
        aside = travel.plain(travel.point_after(start, end, min(share, 1.0)), place)[0]
    longer = behind + ahead - whole
    if longer > run.tolerance or (longer > TOLERANCE and aside > run.tolerance):
        run.broken("travel-time", f"{place} is not on the way of vehicle {vehicle.id} from {start} to {end}")
    elif takes < inf:
        vehicles.takes(run, vehicle, share * takes, "travel-time", f"the way from {start} to {place}")


def order_update(run: Run, event: Record) -> None:
    name, order = event.order, run.orders[event.order]
    changes = vars(run.binding(event.changes))
    changed = {key for key, value in changes.items() if value != getattr(order, key)}
    carrier = run.carrier.get(name)
    is_unloading = carrier is not None and carrier.phase == "serving" and name in carrier.to_deliver
    is_loaded = orders.service_has_started(run, name)
    if order.pickup is None:  # a service request has no pickup that could lie ahead
        is_loaded, is_unloading = True, is_loaded
    if name not in run.open:
        run.broken("order-lifecycle", f"order {name} is updated, but it is not open")
    for end, has_started in (("pickup", is_loaded), ("delivery", is_unloading)):
        if changed & FIELDS_OF[end] and has_started:
            run.broken("order-lifecycle", f"the {end} of order {name} changes, but its service has started")
        if changed & FIELDS_OF[end]:
            run.changed_at[name, end] = run.line
    if "quantity" in changed and order.group is not None:
        run.groups[order.group].quantity.subtract(order.quantity)
        run.groups[order.group].quantity.update(changes["quantity"])
    vars(order).update(changes)
    if holder := carrier or run.assigned.get(name):
        run.outdated.add(holder.id)


def vehicle_update(run: Run, event: Record) -> None:
    if event.details is not None:
        require(event.details.id == event.vehicle and not event.details.load, "these are no details of a new vehicle")
        if event.vehicle not in run.vehicles:
            join(run, event.details)
        elif run.binding(event.details) != run.vehicles[event.vehicle].stated:
            run.broken("log-consistency", f"vehicle {event.vehicle} joins, but it is there with other details")
    vehicle = run.vehicles[event.vehicle]
    if event.capacity is not None:
        vehicle.capacity, vehicle.weight = event.capacity, run.weight(vehicle.load)
        run.outdated.add(vehicle.id)
        if not fits(vehicle.weight, vehicle.capacity):
            run.broken("capacity", f"the load of vehicle {vehicle.id} does not fit its new capacity")
    has_left = (
        vehicle.phase == "en route" and vehicle.destination != vehicle.place and run.is_before(vehicle.since, run.t)
    )
    if event.location is not None and (event.location != vehicle.place or has_left):
        _comes_on_duty_elsewhere(run, vehicle, event.location)
    if event.on_duty:
        limits.end_rest(run, vehicle)
    if event.on_duty is False and not vehicle.is_off_duty:
        vehicle.breaks.append((run.t, inf))
    elif event.on_duty and vehicle.is_off_duty:
        began = vehicle.breaks[-1][0]
        vehicle.breaks[-1] = began, run.t
        limits.note_rest(run, vehicle, began, run.t)
        if run.has_plans and run.exact and vehicle.phase in ("en route", "serving") and run.is_before(began, run.t):
            run.broken("shift", f"vehicle {vehicle.id} is {vehicle.phase} during its break")


def join(run: Run, stated: Record) -> Vehicle:
    travel = run.travel if stated.travel is None else run.travel_of(stated.travel)
    vehicle = Vehicle(stated.id, run.binding(stated), travel, stated.capacity, place=stated.location, since=run.t)
    require(stated.available_from <= stated.available_until, f"the shift of {stated.id} ends before it starts")
    run.vehicles[vehicle.id], vehicle.sent = vehicle, [] if run.has_dispatches else None
    vehicles.come_to_rest(run, vehicle)
    return vehicle


def _comes_on_duty_elsewhere(run: Run, vehicle: Vehicle, place: str) -> None:
    """Only an idle and empty vehicle that is off duty, or has not begun. It gains no time for its return by that."""
    free = max(vehicle.since, vehicle.breaks[-1][0] if vehicle.is_off_duty else -inf)
    if vehicles.may_have_finished(run, vehicle):
        free = max(free, min(run.t, vehicle.arrival + run.stop_time("parking_time", vehicle)))
        vehicles.come_to_rest(run, vehicle)
    if vehicle.phase != "idle" or vehicle.load or not (vehicle.is_off_duty or vehicle.first_departure is None):
        run.broken("log-consistency", f"vehicle {vehicle.id} cannot come on duty at {place} now")
    if limits.is_away(run, vehicle):
        limits.can_return(run, vehicle, place, run.t)
        limits.can_return(run, vehicle, vehicle.place, free)
    if vehicle.phase == "idle":
        vehicle.place, vehicle.last_known, vehicle.stay, vehicle.visit = place, None, None, vehicle.visit + 1
        vehicles.come_to_rest(run, vehicle)
        run.outdated.add(vehicle.id)
