"""What the plan rules judge: the work that vehicles have left, have been given, or have just done."""

import math
from collections.abc import Collection

from msgspec.structs import replace

from .actions import Origin, Route, Visit
from .events import DecisionEnforcement
from .state import WAITING, State, VehicleStatus
from .transition import rerouted
from .values import excess

#: A vehicle, the index of a visit in its plan, that visit, an order, and whether it is picked up or delivered.
PlannedStep = tuple[str, int, Visit, str, bool]


class Plans:
    """Some vehicles' visits, where visit 0 is the origin visit's work not yet done.

    Every other vehicle keeps what the state says. `dropped` are the orders that no plan may hold any more.
    `done` marks work that a log shows as carried out, at a visit that has already picked up `loaded_here`.
    """

    def __init__(
        self,
        visits: dict[str, tuple[Visit, ...]],
        dropped: Collection[str] = (),
        *,
        done: bool = False,
        loaded_here: Collection[str] = (),
    ) -> None:
        self.visits, self.dropped, self.done, self.loaded_here = visits, dropped, done, loaded_here
        #: Each vehicle's steps in the order of the work, and those of all vehicles.
        self.steps = {vehicle: _steps(vehicle, route) for vehicle, route in visits.items()}
        self.all_steps = [step for steps in self.steps.values() for step in steps]

    def says(self, vehicle: str, order: str, pickup: bool) -> str:
        """The start of a message about one step."""
        if self.done:
            return f"vehicle {vehicle} {'picks up' if pickup else 'delivers'} order {order}"
        return f"vehicle {vehicle} is to {'pick up' if pickup else 'deliver'} order {order}"


def _steps(vehicle: str, visits: tuple[Visit, ...]) -> list[PlannedStep]:
    steps = []
    for index, visit in enumerate(visits):
        for order in visit.deliveries:
            steps.append((vehicle, index, visit, order, False))
        for order in visit.pickups:
            steps.append((vehicle, index, visit, order, True))
    return steps


def work_left(status: VehicleStatus, skipped: Collection[str] = ()) -> tuple[Visit, ...]:
    """A vehicle's visits from the origin on, without the work done and the cancelled orders that service skips."""
    visits = (Visit(status.origin.location, status.to_pick_up, status.to_deliver), *status.next)
    if not skipped:
        return visits
    return tuple(
        replace(
            visit,
            pickups=tuple(order for order in visit.pickups if order not in skipped),
            deliveries=tuple(order for order in visit.deliveries if order not in skipped),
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
    """The plans as they stand, but for those that an update has overtaken. A closed order may be on no vehicle."""
    visits = {
        vehicle: work_left(status, state.cancelled)
        for vehicle, status in state.vehicles.items()
        if vehicle not in state.outdated
    }
    carried = dict.fromkeys(order for status in state.vehicles.values() for order in status.load)
    return Plans(visits, dropped=[order for order in carried if order not in state.open])


def plans_of_action(state: State, event: DecisionEnforcement) -> Plans:
    """The plans that an action sets. It must drop what it rejects, and what was cancelled before its decision point.

    A plan that an update has overtaken must fit again, whether the action names its vehicle or not.
    """
    action = event.action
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


def belongs_together(state: State, name: str, *vehicles: str) -> bool:
    """Whether a group fits each vehicle that has a part of it, and so may not be split."""
    group = state.groups[name]
    limits = (group.capacity, *(state.capacities[vehicle] for vehicle in vehicles))
    return not any(excess(group.quantity, limit) for limit in limits)
