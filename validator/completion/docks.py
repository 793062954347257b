"""The queues at docks, on execution evidence.

A vehicle that seems to wait for a dock may have had a service of nothing that the log leaves out. So a vehicle that
goes before it has jumped the queue only once the waiting one starts its service.
"""

from msgspec import Struct

from dvrp_model import events as ev
from dvrp_model.finding import Finding
from dvrp_model.log.lenient import left_out, may_have_finished
from dvrp_model.log.records import Event
from dvrp_model.rules.execution import dock_capacity, jumps_the_queue
from dvrp_model.state import IDLE, SERVING, WAITING, State
from dvrp_model.values import names, num

from ..violations import EventRef, Findings


class PendingQueueViolation(Struct):
    """It is a violation once `free` of the vehicles that it passed turn out to have waited."""

    finding: Finding
    at: EventRef
    free: int


class HiddenQueues:
    def __init__(self, state: State, findings: Findings) -> None:
        self._state, self._findings = state, findings
        self.pending: dict[str, list[PendingQueueViolation]] = {}  # by the vehicle that was passed

    def see(self, event: Event) -> None:
        """Takes an event before the trips and services that the log has left out are filled in."""
        if not isinstance(event, ev.VehicleEvent) or isinstance(event, ev.DeparturePostponementExpiration):
            return
        passed_by = self.pending.pop(event.vehicle, ())
        if isinstance(event, ev.ServiceStart):
            for violation in passed_by:
                violation.free -= 1
                if violation.free == 0:
                    self._findings.add(violation.finding, at=violation.at)
            self._check_queue(event)
        elif isinstance(event, ev.VehicleDeparture) and left_out(self._state, event):
            self._check_left_out_service(event)

    def _check_left_out_service(self, event: ev.VehicleDeparture) -> None:
        """It needs a dock for an instant, so not all of them can have been held throughout the vehicle's stay."""
        state, origin = self._state, self._state.vehicles[event.vehicle].origin
        here, since = origin.location, origin.arrival - state.tolerance
        starts = {vehicle: state.vehicles[vehicle].origin.service_start for vehicle in state.queues.get(here, ())}
        holders = [vehicle for vehicle, start in starts.items() if start is not None and start < since]
        if here in state.problem.docks and len(holders) >= state.problem.docks[here]:
            message = (
                f"vehicle {event.vehicle} leaves {here} at {num(event.t)}, but even a service of nothing needs a dock, "
                f"and all were held by {names(holders)} since it arrived"
            )
            self._findings.add(dock_capacity.broken_by(event, message))

    def _check_queue(self, event: ev.ServiceStart) -> None:
        state, status = self._state, self._state.vehicles[event.vehicle]
        here = status.origin.location
        # After a trip that is left out, it may have queued since its last service.
        arrival = status.origin.service_finish or 0.0 if status.phase == IDLE else status.origin.arrival
        for finding in jumps_the_queue(state, event, arrival):
            others = {vehicle: state.vehicles[vehicle] for vehicle in state.queues[here] if vehicle != event.vehicle}
            since = arrival - state.tolerance
            passed = [name for name, other in others.items() if other.phase == WAITING and other.origin.arrival < since]
            if not any(may_have_finished(state, vehicle) for vehicle in passed):
                self._findings.add(finding)
                return
            free = state.problem.docks[here] - sum(other.phase == SERVING for other in others.values())
            violation = PendingQueueViolation(finding, self._findings.current, free)
            for vehicle in passed:
                self.pending.setdefault(vehicle, []).append(violation)
