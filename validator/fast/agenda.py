"""The fast path for the passing of time: nothing is left due when the clock moves on."""

from collections.abc import Callable
from heapq import heappop

from dvrp_model.due import Due, step_due
from dvrp_model.state import EN_ROUTE, IDLE, SERVING

from ..agenda import DECISION, Agenda

#: Takes a time, and whether a decision point asks.
NothingDue = Callable[[float, bool], bool]


def make_due_check(agenda: Agenda) -> NothingDue:
    state, problem = agenda.state, agenda.state.problem
    touched, heap, current, put = agenda.vehicles, agenda.heap, agenda.current, agenda.put
    vehicles, exact = state.vehicles, problem.exact
    ends_at_eta = not problem.instance.diversion and not problem.unknown_places

    def nothing_due(until: float, deciding: bool) -> bool:
        """Settle the agenda, and say whether nothing stands at or before a time. A decision point answers its own."""
        while touched:
            vehicle = touched.pop()
            status = vehicles[vehicle]
            if status.phase == EN_ROUTE and ends_at_eta:
                due = Due(status.eta, "vehicle_arrival", vehicle) if exact and status.eta is not None else None
            elif status.phase == SERVING:
                due = step_due(state, vehicle, status) if exact else None
            elif status.phase == IDLE and not status.next:
                current[vehicle] = None
                continue
            else:
                agenda.settle_vehicle(vehicle)
                continue
            put(vehicle, due)
        if agenda.docks:
            agenda.settle_docks()
        if deciding:
            current[DECISION], agenda.decision = None, True
        elif agenda.decision or state.triggered is not None:
            agenda.settle_decision()
        while heap and heap[0][0] <= until:
            _, _, key, due = heap[0]
            if current.get(key) is due:
                return False
            heappop(heap)
        return True

    return nothing_due
