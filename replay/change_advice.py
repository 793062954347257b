"""What would have been feasible in place of a turn, or of an update of an order or a vehicle."""

from collections.abc import Iterator

from dvrp_model import OrderChanges, OrderUpdate, State, VehicleDiversion, VehicleUpdate
from dvrp_model.extensions import OF_THE_PICKUP, changed_fields
from dvrp_model.rules.changes import fields_behind
from dvrp_model.rules.execution import PHASES
from dvrp_model.state import EN_ROUTE, VehicleStatus
from dvrp_model.travel import NO_WAY
from dvrp_model.travel.turns import next_turn, share_of_trip
from dvrp_model.values import names, num, total

from .faults import Fault
from .histories import named, value_text


def on_changes(fault: Fault) -> Iterator[str]:
    """Nothing for another event, or for a rule that has nothing to do with the change."""
    state, event = fault.state, fault.event
    if isinstance(event, OrderUpdate) and fault.rule == "order-lifecycle":
        yield from _order_update(state, event)
    elif isinstance(event, VehicleDiversion) and event.vehicle == fault.vehicle and event.vehicle in state.vehicles:
        yield from _turn(state, event, fault.rule)
    elif isinstance(event, VehicleUpdate) and event.vehicle == fault.vehicle and event.vehicle in state.vehicles:
        yield from _vehicle_update(state, event, fault.rule)


def on_board(state: State, vehicle: str) -> str:
    """The quantity of a vehicle's load."""
    return value_text(total(order.quantity for name in state.vehicles[vehicle].load if (order := state.order(name))))


def _order_update(state: State, event: OrderUpdate) -> Iterator[str]:
    name, order = event.order, state.open.get(event.order)
    if order is None:
        when = f"before it is {state.closed[name]}" if name in state.closed else "after its request"
        yield f"Order {name} can be updated only while it is open, so the update has to come {when}."
        return
    behind = fields_behind(state, name)
    late = sorted(behind & changed_fields(order, event))
    of_the_pickup = sorted(OF_THE_PICKUP.intersection(late))
    if order.pickup is None and of_the_pickup:
        yield f"Order {name} is a service request, so no update may give it {names(of_the_pickup, 12)}."
    else:
        service = "picks it up" if of_the_pickup else "delivers it"
        yield f"The change of {names(late, 12)} has to come before the start of the service that {service}."
    yield f"What can still change: {names([key for key in OrderChanges.__struct_fields__ if key not in behind], 16)}."


def _turn(state: State, event: VehicleDiversion, rule: str) -> Iterator[str]:
    vehicle, status = event.vehicle, state.vehicles[event.vehicle]
    if rule == "vehicle-phase":
        yield f"Vehicle {vehicle} is {PHASES[status.phase]}, so it has to depart before it can turn."
    elif rule == "en-route-diversion":
        yield f"Vehicle {vehicle} has to go on to {status.destination}, and can leave for {event.to} from there."
        yield 'If vehicles may turn, the instance has to say "diversion": true.'
    elif rule == "plan-adherence":
        yield f"An action has to make {event.to} the next visit of vehicle {vehicle} before it turns."
    elif rule == "travel-time" and status.phase == EN_ROUTE:
        yield from _where_and_when(state, event, status)


def _where_and_when(state: State, event: VehicleDiversion, status: VehicleStatus) -> Iterator[str]:
    problem, start, end = state.problem, status.origin.location, status.destination or ""
    roads, left = problem.roads[event.vehicle], status.origin.departure or 0.0
    if roads is None or status.eta is None or status.eta == NO_WAY or event.location not in problem.locations:
        return
    takes, later = status.eta - left, "" if problem.exact else " or later"
    share, detour = share_of_trip(roads, start, end, event.location)
    if detour != NO_WAY and detour * roads.base(start, end) <= state.tolerance:
        yield f"The turn at {event.location} belongs at {num(left + share * takes)}{later}."
    place, share = next_turn(roads, start, end, (event.t - left) / takes if takes else 0.0)
    yield (
        f"On its way from {start} to {end}, vehicle {event.vehicle} can turn at {problem.listed_name(place)}, "
        f"at {num(left + share * takes)}{later}."
    )


def _vehicle_update(state: State, event: VehicleUpdate, rule: str) -> Iterator[str]:
    vehicle, status = event.vehicle, state.vehicles[event.vehicle]
    if rule == "capacity":
        yield (
            f"Vehicle {vehicle} carries {named('order', status.load)}. Its new capacity has to be at least "
            f"{on_board(state, vehicle)}, or come after enough is delivered."
        )
    elif rule == "log-consistency":
        if event.details not in (None, state.problem.vehicles[vehicle]):
            yield f"A vehicle that joins needs an id of its own. To change vehicle {vehicle}, leave `details` out."
        if event.location not in (None, status.origin.location):
            yield (
                f"Vehicle {vehicle} has to drive from {status.origin.location} to {event.location}, "
                "or be idle, empty and off duty before it turns up there."
            )
    elif rule == "shift":
        yield f"The break of vehicle {vehicle} has to lie between its trips and services."
