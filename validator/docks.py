"""The rules on docks, on execution evidence.

A vehicle that seems to wait for a dock may have had a service of nothing that the log leaves out. So a vehicle that
goes before it has jumped the queue only once the waiting one starts its service.
"""

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.finding import Finding
from dvrp_model.log.lenient import may_have_finished
from dvrp_model.rules.execution import dock_capacity, dock_queue
from dvrp_model.state import IDLE, SERVING, WAITING, State, VehicleStatus
from dvrp_model.values import names, num

from .violations import Findings, Place


class Suspicion(Struct):
    """It is a violation once `free` of the vehicles that it passed turn out to have waited."""

    finding: Finding
    place: Place
    free: int


class Docks:
    def __init__(self, state: State, findings: Findings) -> None:
        self.state, self.findings = state, findings
        self.suspicions: dict[str, list[Suspicion]] = {}  # by the vehicle that was passed

    def see(self, event: ev.VehicleEvent, before: VehicleStatus) -> None:
        """`before` is the vehicle's status without the events that the log has left out."""
        for suspicion in self.suspicions.pop(event.vehicle, ()):
            suspicion.free -= isinstance(event, ev.ServiceStart)
            if suspicion.free == 0 and isinstance(event, ev.ServiceStart):
                self.findings.add(suspicion.finding, place=suspicion.place)
        status = self.state.vehicles[event.vehicle]
        if isinstance(event, ev.VehicleDeparture) and before.phase == WAITING and status.phase == IDLE:
            self._check_left_out_service(event, before)
        if isinstance(event, ev.ServiceStart) and status.origin.location in self.state.problem.docks:
            if before.phase == IDLE:  # it may have queued since its last service
                status = replace(status, origin=replace(status.origin, arrival=before.origin.service_finish))
            if not self.findings.note(dock_capacity, dock_capacity.check(self.state, event, status)):
                self._check_queue(event, status)

    def _check_left_out_service(self, event: ev.VehicleDeparture, before: VehicleStatus) -> None:
        """It needs a dock for an instant, so not all of them can have been held throughout the vehicle's stay."""
        state, here = self.state, before.origin.location
        starts = {vehicle: state.vehicles[vehicle].origin.service_start for vehicle in state.queues.get(here, ())}
        since = before.origin.arrival - state.tolerance
        holders = [vehicle for vehicle, start in starts.items() if start is not None and start < since]
        if len(holders) >= state.problem.docks.get(here, len(holders) + 1):
            message = (
                f"vehicle {event.vehicle} leaves {here} at {num(event.t)}, but even a service of nothing needs a dock, "
                f"and all were held by {names(holders)} since it arrived"
            )
            self.findings.note(dock_capacity, message)

    def _check_queue(self, event: ev.ServiceStart, status: VehicleStatus) -> None:
        state, here = self.state, status.origin.location
        if (message := dock_queue.check(state, event, status)) is None:
            return
        others = {vehicle: state.vehicles[vehicle] for vehicle in state.queues[here] if vehicle != event.vehicle}
        since = status.origin.arrival - state.tolerance
        passed = {name for name, other in others.items() if other.phase == WAITING and other.origin.arrival < since}
        if not any(may_have_finished(state, vehicle) for vehicle in passed):
            self.findings.note(dock_queue, message)
            return
        free = state.problem.docks[here] - sum(other.phase == SERVING for other in others.values())
        suspicion = Suspicion(finding=dock_queue.broken(message, event.vehicle), place=self.findings.place, free=free)
        for vehicle in passed:
            self.suspicions.setdefault(vehicle, []).append(suspicion)
