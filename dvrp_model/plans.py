"""What the plan rules judge: the work that vehicles have left, have been given, or have just done."""

import math
from collections.abc import Collection, Iterator

from msgspec import Struct
from msgspec.structs import replace

from .actions import Action, Origin, Route, Visit
from .events import OrderPickup, Step
from .state import WAITING, State, VehicleStatus
from .transition import rerouted
from .values import excess


class Plans(Struct, frozen=True):
    """Some vehicles' loads and visits, where visit 0 is the origin visit's work not yet done.

    Every other vehicle keeps what the state says. `dropped` are the orders that no plan may hold any more.
    `done` marks work that a log shows as carried out.
    """

    visits: dict[str, tuple[Visit, ...]]
    dropped: Collection[str] = ()
    done: bool = False

    def steps(self, vehicle: str) -> Iterator[tuple[int, Visit, str, bool]]:
        """(index of the visit, visit, order, is it a pickup), in the order of the work."""
        for index, visit in enumerate(self.visits[vehicle]):
            for order in visit.deliveries:
                yield index, visit, order, False
            for order in visit.pickups:
                yield index, visit, order, True

    def all_steps(self) -> Iterator[tuple[str, int, Visit, str, bool]]:
        for vehicle in self.visits:
            for step in self.steps(vehicle):
                yield vehicle, *step

    def says(self, vehicle: str, order: str, pickup: bool) -> str:
        """The start of a message about one step."""
        if self.done:
            return f"vehicle {vehicle} {'picks up' if pickup else 'delivers'} order {order}"
        return f"vehicle {vehicle} is to {'pick up' if pickup else 'deliver'} order {order}"


def work_left(status: VehicleStatus, skipped: Collection[str] = ()) -> tuple[Visit, ...]:
    """A vehicle's visits from the origin on, without the work done and the cancelled orders that service skips."""
    visits = (Visit(status.origin.location, status.to_pick_up, status.to_deliver), *status.next)
    if not skipped:
        return visits
    return tuple(
        Visit(
            location=visit.location,
            pickups=tuple(order for order in visit.pickups if order not in skipped),
            deliveries=tuple(order for order in visit.deliveries if order not in skipped),
            earliest_start=visit.earliest_start,
        )
        for visit in visits
    )


def route_without(status: VehicleStatus, route: Route, orders: Collection[str]) -> Route:
    """A vehicle's route with some orders taken out, also from the visit at which it waits."""

    def keep(ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in ids if each not in orders)

    origin = route.origin or (Origin(status.to_pick_up, status.to_deliver) if status.phase == WAITING else None)
    visits = tuple(replace(v, pickups=keep(v.pickups), deliveries=keep(v.deliveries)) for v in route.next)
    return Route(visits, None if origin is None else Origin(keep(origin.pickups), keep(origin.deliveries)))


def plans_of_state(state: State) -> Plans:
    return Plans(
        {
            vehicle: work_left(status, state.cancelled)
            for vehicle, status in state.vehicles.items()
            if vehicle not in state.outdated
        }
    )


def plans_of_action(state: State, action: Action) -> Plans:
    """The plans that an action sets. It must drop what it rejects, and what was cancelled before its decision point.

    A plan that an update has overtaken must fit again, whether the action names its vehicle or not.
    """
    known = state.pending.cancelled if state.pending else state.cancelled
    skipped = state.cancelled[len(known) :]
    kept = {vehicle: Route(state.vehicles[vehicle].next) for vehicle in (*state.outdated, *unplanned(state))}
    visits = {
        vehicle: work_left(rerouted(state.vehicles[vehicle], route), skipped)
        for vehicle, route in (kept | action.routes).items()
        if vehicle in state.vehicles
    }
    return Plans(visits, dict.fromkeys((*known, *(order for order in action.reject if order in state.open))))


def unplanned(state: State) -> Collection[str]:
    """The vehicles with a starting load, where the first action has to plan its delivery."""
    owed = state.enforced_at == -math.inf and "planned-delivery" in state.problem.constraints
    return [each.id for each in state.problem.instance.vehicles if each.load] if owed else ()


def plans_of_step(state: State, event: Step) -> Plans:
    """A pickup or delivery that has happened, as a plan of one visit."""
    pickup = isinstance(event, OrderPickup)
    order = state.order(event.order)
    own = None if order is None else order.pickup if pickup else order.delivery
    place = state.vehicles[event.vehicle].origin.location
    if state.evidence == "orders":
        place = own or place
    if event.location is not None and event.location != own:
        place = event.location
    visit = Visit(place, (event.order,), ()) if pickup else Visit(place, (), (event.order,))
    return Plans({event.vehicle: (visit,)}, done=True)


def belongs_together(state: State, name: str, *vehicles: str) -> bool:
    """Whether a group fits each vehicle that has a part of it, and so may not be split."""
    group = state.groups[name]
    limits = (group.capacity, *(state.capacities[vehicle] for vehicle in vehicles))
    return not any(excess(group.quantity, limit) for limit in limits)
