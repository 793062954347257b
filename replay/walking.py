"""Goes through a run with the model's state, faulty or not."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dvrp_model import (
    DecisionEnforcement,
    Dispatch,
    Event,
    Order,
    State,
    VehicleStatus,
    VehicleUpdate,
    Visit,
    initial_state,
)
from dvrp_model.log.dispatches import planned_status
from dvrp_model.log.errors import InputError
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import StateSnapshot, order_of, vehicle_of
from dvrp_model.log.stream import EVER_MALFORMED, Batch, Header, malformed
from dvrp_model.plans import work_left
from dvrp_model.transition import set_derived


class Moment(NamedTuple):
    """An event, and what it found. `state` is the one after it, and moves on with the walk."""

    step: int
    event: Event
    file: str | None
    line: int
    state: State
    before: dict[str, VehicleStatus]  # of the vehicles that it may change
    planned_before: dict[str, VehicleStatus]  # the same, with the plans that dispatches have sent
    accepted: tuple[str, ...]  # the orders that it newly accepts
    order: Order | None  # the order that it names, as that was before, if it was open

    def joined(self) -> str | None:
        """The vehicle that it adds to the fleet."""
        vehicle = self.event.vehicle if isinstance(self.event, VehicleUpdate) else None
        return vehicle if vehicle in self.state.vehicles and vehicle not in self.before else None

    def changed(self) -> list[str]:
        return [vehicle for vehicle, status in self.before.items() if self.state.vehicles[vehicle] != status]

    def replanned(self) -> list[str]:
        """`changed`, but a change to a plan that was sent counts too."""
        return [v for v, status in self.planned_before.items() if planned_status(self.state, v) != status]


def shows_its_plan(state: State, vehicle: str) -> bool:
    """A vehicle that was under way before a log's first dispatch has a plan that the log does not show."""
    return state.evidence == "full" or vehicle in state.dispatched


def visits_left(status: VehicleStatus) -> tuple[Visit, ...]:
    """A vehicle's plan, with the origin visit only if work is left there."""
    return work_left(status) if status.to_pick_up or status.to_deliver else status.next


def start_of(header: Header) -> State:
    state = initial_state(header.instance, evidence=header.evidence)
    set_derived(state, header.derived)
    return state


def checked(header: Header, batches: Iterable[Batch], source: str) -> Iterator[Batch]:
    """Pass the batches on, but refuse what the validator would refuse as input."""
    for batch in batches:
        for index, event in enumerate(batch.events):
            if type(event) in EVER_MALFORMED[header.evidence] and (cause := malformed(event, header)):
                file, line = batch.spot(index)
                raise InputError(cause, file or source, line)
        yield batch


def walk(header: Header, batches: Iterable[Batch]) -> Iterator[Moment]:
    """Apply each event to one state, and give the moment after it."""
    state, step = start_of(header), 0
    for batch in batches:
        for index, event in enumerate(batch.events):
            step += 1
            order_id = order_of(event) or ""
            named: Iterable[str | None] = vehicle_of(event), state.carrier.get(order_id)
            accepted: tuple[str, ...] = ()
            if isinstance(event, DecisionEnforcement):
                named, accepted = event.action.routes, tuple(o for o in event.action.accept if o in state.undecided)
            elif isinstance(event, Dispatch):
                named = event.routes
            elif isinstance(event, StateSnapshot):
                named = event.vehicles
            before = {name: state.vehicles[name] for name in named if name is not None and name in state.vehicles}
            planned = before
            if state.has_dispatches:  # a plan also loses an order that is closed, or that another vehicle takes
                holders = [*before, state.assigned.get(order_id)]
                planned = {name: planned_status(state, name) for name in holders if name is not None}
            order = state.open.get(order_id)
            apply_leniently(state, event)
            file, line = batch.spot(index)
            yield Moment(
                step=step,
                event=event,
                file=file,
                line=line,
                state=state,
                before=before,
                planned_before=planned,
                accepted=accepted,
                order=order,
            )
