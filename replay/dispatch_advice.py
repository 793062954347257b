"""What would have been feasible in place of a dispatch, or of a step that leaves the plan that was sent."""

from collections.abc import Iterator

from dvrp_model import Dispatch, State
from dvrp_model import events as ev
from dvrp_model.log.dispatches import first_with_work, planned_status

from .faults import Fault
from .histories import plan_text
from .walking import visits_left


def on_dispatches(fault: Fault) -> Iterator[str]:
    """Nothing for a fault that has nothing to do with a plan that was sent."""
    state, event, rule, vehicle = fault.state, fault.event, fault.rule, fault.vehicle or ""
    if vehicle not in state.vehicles:
        return
    if rule == "plan-adherence" and isinstance(event, ev.Step) and vehicle in state.dispatched:
        yield from _out_of_turn(state, event)
    elif rule == "en-route-diversion" and isinstance(event, Dispatch):
        destination = state.vehicles[vehicle].destination
        yield f"Vehicle {vehicle} is on its way to {destination}, so its new plan has to begin with a visit there."
        if not state.problem.instance.diversion:
            yield 'If vehicles may turn, the instance has to say "diversion": true.'
    elif rule == "travel-time" and isinstance(event, Dispatch):
        yield f"The plan of vehicle {vehicle} needs a way from each of its visits to the next."


def _out_of_turn(state: State, event: ev.Step) -> Iterator[str]:
    vehicle, order = event.vehicle, event.order
    status, visit = planned_status(state, vehicle), first_with_work(state, vehicle)[1]
    if visit is not None:
        plan = plan_text(visits_left(status))
        yield f"Vehicle {vehicle} has to do its work at {visit.location} first, since its plan is {plan}."
    others = [other for other in state.dispatched if other != vehicle and planned_status(state, other).plans(order)]
    if others:
        yield f"Order {order} is in the plan of vehicle {others[0]}."
    yield (
        f"If vehicle {vehicle} was told to serve order {order} next, the log needs that dispatch before this step, "
        "with all the work that is left."
    )
