"""One row for each decision: whether it was feasible, and what it changed."""

from dvrp_model import DecisionEnforcement, DecisionPoint, State
from dvrp_model.log.stream import Spot
from dvrp_model.transition import rerouted

from .report import Decision, Move
from .violations import Findings


class Audit:
    """It sees each decision point and enforcement before and after the rules do."""

    def __init__(self, state: State, findings: Findings) -> None:
        self._state, self._findings = state, findings
        self.rows: list[Decision] = []

    def before(self, event: DecisionPoint | DecisionEnforcement) -> None:
        """Only what the decision point and the action themselves broke is theirs."""
        findings = self._findings
        uncaused = "decision-trigger" in findings.recent
        findings.recent.clear()
        if isinstance(event, DecisionEnforcement):
            self.rows.append(changes(self._state, event, len(self.rows) + 1, findings.batch.spot(findings.index)))
            if uncaused:
                findings.recent.append("decision-trigger")

    def after(self, event: DecisionPoint | DecisionEnforcement) -> None:
        broken = self._findings.recent
        if broken and isinstance(event, DecisionEnforcement):
            self.rows[-1].rules, self.rows[-1].feasible = broken.copy(), False
            broken.clear()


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
