"""One row for each decision: whether it was feasible, and what it changed."""

from dvrp_model import DecisionEnforcement, State
from dvrp_model.partial.log import Spot
from dvrp_model.transition import rerouted

from .report import Decision, Move


def changes(state: State, event: DecisionEnforcement, number: int, spot: Spot) -> Decision:
    """The row of a decision, from the state before its enforcement."""
    action = event.action
    row = Decision(
        number=number,
        file=spot[0],
        line=spot[1],
        t=state.pending.t if state.pending else event.t,
        feasible=True,
        accepted=[order for order in action.accept if order in state.undecided],
        rejected=list(action.reject),
        postponed=list(action.postpone),
    )
    for vehicle, route in action.routes.items():
        before = state.vehicles.get(vehicle)
        if before is None or (after := rerouted(before, route)) == before:
            continue
        row.rerouted.append(vehicle)
        for pickups in (after.to_pick_up, *(visit.pickups for visit in after.next)):
            for order in pickups:
                if state.assigned.get(order, vehicle) != vehicle:
                    row.moved.append(Move(order, state.assigned[order], vehicle))
    return row
