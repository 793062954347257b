"""Limits of real fleets that the paper does not have: on rides, routes and batteries, and the return.

On order evidence `partial/completion` decides the first three. It also decides `ride-time` on execution evidence.
"""

from collections.abc import Iterator

from .. import events as ev
from ..bookkeeping import Driven
from ..extensions.events import VehicleDiversion
from ..finding import Finding
from ..instance import Vehicle
from ..partial.records import Observation
from ..state import EN_ROUTE, SERVING, State
from ..transition import driven_after
from ..travel import NO_WAY
from ..values import ROOM, num
from .catalogue import rule
from .execution import served

EXTENSION = "not in the paper (an extension)"
TripEnd = ev.VehicleArrival | VehicleDiversion


@rule(
    "ride-time",
    "no more than `max_ride` passes from an order's pickup to the start of the service that delivers it",
    EXTENSION,
    "orders",
    optional=True,
    on=(ev.ServiceStart, ev.OrderDelivery, "end"),
)
def ride_time(state: State, event: ev.ServiceStart | ev.OrderDelivery | None) -> Iterator[Finding]:
    if event is None:
        rides = {name: state.t for name in state.carrier if not _may_be_unloading(state, name)}
    elif state.evidence != "full":
        return
    elif isinstance(event, ev.ServiceStart):
        rides = {name: event.t for name, pickup in served(state, event, state.vehicles[event.vehicle]) if not pickup}
    else:
        status = state.vehicles[event.vehicle]
        rides = {} if event.order in status.to_deliver else {event.order: status.origin.service_start or 0.0}
    for name, until in rides.items():
        order, since = state.open.get(name), state.picked_up_at.get(name)
        if (
            order
            and order.max_ride is not None
            and since is not None
            and until - since > order.max_ride + state.tolerance
        ):
            message = (
                f"order {name} rides vehicle {state.carrier[name]} for {num(until - since)} "
                f"({num(since)} to {num(until)}{', when the log ends' if event is None else ''}), "
                f"but its longest ride is {num(order.max_ride)}"
            )
            yield ride_time.broken(message, state.carrier[name], name)


def _may_be_unloading(state: State, name: str) -> bool:
    vehicle, order = state.carrier[name], state.open.get(name)
    status, problem = state.vehicles[vehicle], state.problem
    if order is None:
        return True
    if state.evidence != "orders":
        return status.phase == SERVING and status.origin.location == order.delivery
    place = problem.locations.get(order.delivery)
    before = problem.docking_time(vehicle, order.delivery) + (place.approach_time if place else 0.0)
    return before > 0 or any(each.delivery_duration for item in status.load if (each := state.open.get(item)))


@rule(
    "return",
    "a vehicle that has moved ends at its `end_location`, by `available_until` if it has one",
    EXTENSION,
    "execution",
    optional=True,
    on=(ev.VehicleArrival, VehicleDiversion, "end"),
)
def return_home(state: State, event: TripEnd | None) -> Iterator[Finding]:
    if event is not None:
        status = state.vehicles[event.vehicle]
        place = event.location or status.destination or status.origin.location
        if place != status.origin.location:
            yield from too_far_from_home(state, state.problem.vehicles[event.vehicle], place, event.t)
        return
    for vehicle in away_from_home(state):
        status = state.vehicles[vehicle]
        place, t = status.origin.location, state.t
        if status.phase == EN_ROUTE and state.problem.instance.diversion:  # it may turn at any moment
            t = status.origin.departure or 0.0
        elif status.phase == EN_ROUTE:
            place, t = status.destination or place, max(t, status.eta or t)
        yield from too_far_from_home(state, state.problem.vehicles[vehicle], place, t, now=state.t)


def away_from_home(state: State) -> list[str]:
    """The vehicles that have moved, or are moving, and are not at their end location."""
    away = []
    for vehicle, driven in state.driven.items():
        status, home = state.vehicles[vehicle], state.problem.vehicles[vehicle].end_location
        moving = status.phase == EN_ROUTE and status.destination != status.origin.location
        if home is not None and (moving or (driven.moved and status.origin.location != home)):
            away.append(vehicle)
    return away


def too_far_from_home(state: State, vehicle: Vehicle, place: str, t: float, now: float = -NO_WAY) -> Iterator[Finding]:
    """The vehicle cannot leave a place before `t`."""
    if (home := vehicle.end_location) is None:
        return
    takes, until = state.problem.least_time(vehicle.id, place, home) or 0.0, vehicle.available_until
    if takes == NO_WAY:
        yield return_home.broken(
            f"vehicle {vehicle.id} is at {place}, from where there is no way to its end location {home}", vehicle.id
        )
    elif until is not None and max(t + takes, now) > until + state.tolerance:
        message = (
            f"vehicle {vehicle.id} cannot be at its end location {home} before {num(max(t + takes, now))} "
            f"(at {place} until {num(t)}, travel {num(takes)}), but its shift ends at {num(until)}"
        )
        yield return_home.broken(message, vehicle.id)


@rule(
    "route-limit",
    "a vehicle keeps to `max_duration` from its first departure to its last arrival, `max_driving` and `max_distance`",
    EXTENSION,
    "execution",
    optional=True,
    on=(ev.VehicleArrival, VehicleDiversion, "end"),
)
def route_limit(state: State, event: TripEnd | None) -> Iterator[Finding]:
    for vehicle in state.driven if event is None else state.driven.keys() & {event.vehicle}:
        status = state.vehicles[vehicle]
        if status.phase == EN_ROUTE:  # at the end of the log it has driven until now, and to nowhere yet
            place = status.origin.location if event is None else event.location or status.destination or ""
            t = state.t if event is not None or not state.problem.exact else min(state.t, status.eta or state.t)
            driven = driven_after(state, vehicle, status, place, t)
            yield from beyond_its_limits(state, state.problem.vehicles[vehicle], driven, t)


def beyond_its_limits(
    state: State, vehicle: Vehicle, driven: Driven, t: float, at_least: str = ""
) -> Iterator[Finding]:
    """`t` is the end of its last trip."""
    facts = (
        ("is under way for", t - driven.since, "max_duration", state.tolerance),
        ("drives for", driven.driving, "max_driving", state.tolerance),
        ("drives a distance of", driven.distance, "max_distance", driven.distance * (ROOM - 1)),
    )
    over = [
        f"{verb} {at_least}{num(round(amount, 5))}, but its {key} is {num(limit)}"
        for verb, amount, key, slack in facts
        if (limit := getattr(vehicle, key)) is not None and amount > limit + slack
    ]
    if over:
        yield route_limit.broken(f"vehicle {vehicle.id} {'; it '.join(over)}", vehicle.id)


@rule("battery", "an observed `charge` lies from 0 to 1", EXTENSION, "orders", optional=True, on=(Observation,))
def battery(state: State, event: Observation) -> Iterator[Finding]:
    if event.charge is not None and not 1 - ROOM <= event.charge <= ROOM:
        fault = "below empty" if event.charge < 0 else "above full"
        yield battery.broken(
            f"the charge of vehicle {event.vehicle} is {num(event.charge)}, which is {fault}", event.vehicle
        )
