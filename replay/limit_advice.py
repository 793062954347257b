"""What would have kept the limits of the extensions: on rides, routes and batteries, and the return."""

from collections.abc import Iterator

from dvrp_model import Observation, State, VehicleArrival, VehicleDiversion
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.state import EN_ROUTE
from dvrp_model.timing import place_of, route_after_trip
from dvrp_model.travel import NO_WAY
from dvrp_model.values import ROOM, num

from .faults import Fault

_LIMITS = ("max_duration", "max_driving", "max_distance")


def on_limits(fault: Fault) -> Iterator[str]:
    """Nothing for another rule."""
    if fault.rule == "battery" and isinstance(fault.event, Observation):
        yield from _battery(fault.event)
    elif fault.rule == "ride-time":
        yield from _ride(fault.state, fault.order or "")
    elif fault.rule == "return" and fault.vehicle in fault.state.vehicles:
        yield from _return(fault, fault.vehicle or "")
    elif fault.rule == "route-limit" and fault.vehicle in fault.state.vehicles:
        yield from _route(fault, fault.vehicle or "")


def _battery(event: Observation) -> Iterator[str]:
    charge = event.charge or 0.0
    if charge < 0:
        yield f"Before this, vehicle {event.vehicle} has to charge {num(-charge)} of its battery more, or use less."
    else:
        yield f"Charging has to stop at 1, a full battery. If {num(charge)} is a percentage, state {num(charge / 100)}."


def _ride(state: State, name: str) -> Iterator[str]:
    order, since = state.open.get(name), state.picked_up_at.get(name)
    if order is None or order.max_ride is None or since is None:
        return
    vehicle, problem = state.carrier[name], state.problem
    starts_loaded = name in problem.vehicles[vehicle].load
    began = (
        f"it is on board from the start at {state.problem.moment(since)}"
        if starts_loaded
        else f"its pickup is at {state.problem.moment(since)}"
    )
    yield (
        f"The service that delivers order {name} has to start by {state.problem.moment(since + order.max_ride)}: "
        f"{began}, and its max_ride is {state.problem.duration(order.max_ride)}."
    )
    place = problem.vehicles[vehicle].location if starts_loaded else place_of(order, True)
    direct = problem.least_time(vehicle, place, order.delivery)
    if direct is None or direct == NO_WAY:
        return
    way = f"quickest way from {place} to {order.delivery} takes {state.problem.duration(direct)}"
    if direct > order.max_ride + state.tolerance:
        yield f"Even the {way}, so no plan of vehicle {vehicle} keeps that limit."
    else:
        yield (
            f"The {way}, which leaves {state.problem.duration(max(order.max_ride - direct, 0.0))} for stops, "
            "detours and waiting."
        )


def _return(fault: Fault, name: str) -> Iterator[str]:
    state = fault.state.copy()
    if fault.event is not None:
        apply_leniently(state, fault.event)
    vehicle, status = state.problem.vehicles[name], state.vehicles[name]
    home, until, place = vehicle.end_location or "", vehicle.available_until, status.origin.location
    if fault.at_the_end and status.phase == EN_ROUTE and not state.problem.instance.diversion:
        place = status.destination or place
    takes = state.problem.least_time(name, place, home) or 0.0
    if takes == NO_WAY or until is None:
        yield f"Vehicle {name} has to keep to places from which there is a way to {home}, and {place} is none."
    elif place == home:
        yield f"Vehicle {name} has to arrive at {home} by {state.problem.moment(until)}, so it has to set out earlier."
    else:
        yield (
            f"Vehicle {name} has to be back at {home} by {state.problem.moment(until)}. The way from {place} "
            f"takes {state.problem.duration(takes)}, "
            f"so it has to leave there by {state.problem.moment(until - takes)}, or not go there."
        )


def _route(fault: Fault, name: str) -> Iterator[str]:
    state, event = fault.state, fault.event
    vehicle, status, before = state.problem.vehicles[name], state.vehicles[name], state.driven.get(name)
    if before is None or status.phase != EN_ROUTE:  # the log does not show the trip
        limits = [f"{key} {num(limit)}" for key in _LIMITS if (limit := getattr(vehicle, key)) is not None]
        yield (
            f"No way through the logged stops of vehicle {name} keeps within its limits ({', '.join(limits)}). "
            "Some stops have to go to another vehicle, or come closer together."
        )
        return
    start, t = status.origin.location, state.t if event is None else event.t
    end = (
        (event.location or status.destination or "") if isinstance(event, VehicleArrival | VehicleDiversion) else start
    )
    after = route_after_trip(state, name, end, t)
    if vehicle.max_duration is not None and t - before.since > vehicle.max_duration + state.tolerance:
        yield (
            f"Vehicle {name} first leaves at {num(before.since)}, so its last arrival has to be by "
            f"{num(before.since + vehicle.max_duration)}. It can also set out later."
        )
    for key, limit, used, needed in (
        ("max_driving", vehicle.max_driving, before.driving, after.driving - state.tolerance),
        ("max_distance", vehicle.max_distance, before.distance, after.distance / ROOM),
    ):
        if limit is not None and needed > limit:
            yield (
                f"On leaving {start}, vehicle {name} has {num(round(max(limit - used, 0.0), 5))} of its {key} "
                f"{num(limit)} left. Its route has to end within that, and other vehicles do the rest."
            )
