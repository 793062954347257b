"""The updates that a simulation brings about: an order changes, or a vehicle joins."""

from msgspec.structs import replace

from dvrp_model import Instance, OrderUpdate, State, Vehicle, VehicleUpdate
from dvrp_model.instance import Update
from dvrp_model.log.errors import InputError
from dvrp_model.rules.changes import changes_what_lies_ahead
from dvrp_model.rules.routes import overloaded
from dvrp_model.soundness import InvalidInstance, check_joining, order_fault
from dvrp_model.state import SERVING
from dvrp_model.values import Quantity, counted, names, nearest, num

UpdateEvent = OrderUpdate | VehicleUpdate


def event_of(update: Update) -> UpdateEvent:
    if update.vehicle is not None:
        return VehicleUpdate(update.t, update.vehicle.id, details=update.vehicle, meta=update.meta)
    assert update.order is not None and update.changes is not None
    return OrderUpdate(update.t, update.order, update.changes, meta=update.meta)


def whole_fleet(instance: Instance) -> list[Vehicle]:
    """The vehicles of the start, and those that will join."""
    return [*instance.vehicles, *(update.vehicle for update in instance.updates if update.vehicle is not None)]


def lacks_travel(instance: Instance) -> bool:
    return instance.travel is None and any(vehicle.travel is None for vehicle in whole_fleet(instance))


def check_new_update(state: State, event: UpdateEvent) -> None:
    """What reading an instance checks of its updates, for one that is made during the run."""
    problem = state.problem
    if event.t < state.t:
        raise InputError(f"the update at {num(event.t)} lies in the past")
    if isinstance(event, OrderUpdate):
        for place in (event.changes.pickup, event.changes.delivery):
            if isinstance(place, str) and place not in problem.locations:
                cause = f'the update of order {event.order} names the unknown location "{place}"'
                raise InputError(cause + problem.no_such_place(place))
    elif event.details is not None:
        if event.details.travel is None and problem.instance.travel is None:
            raise InputError(f"the new vehicle {event.vehicle} needs its own `travel`, since the instance states none")
        try:
            check_joining(problem.instance, event.details)
        except InvalidInstance as error:
            raise InputError(str(error)) from None


def objection(state: State, event: UpdateEvent) -> str | None:
    """Why the model does not allow an update now."""
    if isinstance(event, VehicleUpdate) and event.capacity is not None:
        return _objection_to_capacity(state, event.vehicle, event.capacity)
    if isinstance(event, VehicleUpdate):
        return f"vehicle {event.vehicle} is there already" if event.vehicle in state.vehicles else None
    if event.order not in state.open and not state.knows(event.order):
        return f"order {event.order} is updated, but it has not been requested"
    for finding in changes_what_lies_ahead.check(state, event):
        return finding.message
    return order_fault(replace(state.open[event.order], **event.changes.stated()), state.problem.dimensions)


def _objection_to_capacity(state: State, vehicle: str, capacity: Quantity) -> str | None:
    if vehicle not in state.vehicles:
        return f'there is no vehicle "{vehicle}"{nearest(vehicle, state.vehicles)}'
    status = state.vehicles[vehicle]
    kept = [order for order in status.load if order not in status.to_deliver]
    for load in (status.load, (*kept, *status.to_pick_up)) if status.phase == SERVING else (status.load,):
        if any(overloaded(state, vehicle, load, capacity)):
            return f"vehicle {vehicle} carries or is loading {names(load)}, which is more than its new capacity"
    return None


def notes_on(skipped: list[tuple[float, str]]) -> list[str]:
    """What a report says of the updates that were skipped, given the time and the cause of each."""
    return [
        f"{counted(len(skipped), 'update', 'was|were')} skipped, the first at {num(t)}: {cause}."
        for t, cause in skipped[:1]
    ]
