"""Judges a log without plans: each deed as it is done, and its times by whether the log can still be completed."""

from collections.abc import Collection

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.actions import Visit
from dvrp_model.extensions.events import OrderUpdate, VehicleUpdate
from dvrp_model.feasibility import check_step
from dvrp_model.log.lenient import catch_up, left_out
from dvrp_model.log.records import Event, Observation, OrderAssignment, Restatement, VehiclePosition
from dvrp_model.plans import Plans
from dvrp_model.rules.changes import why_not_elsewhere
from dvrp_model.rules.consistency import against_assignments, wrong_load
from dvrp_model.rules.decisions import en_route_diversion
from dvrp_model.rules.execution import vehicle_phase
from dvrp_model.rules.limits import beyond_its_limits
from dvrp_model.rules.optional import assignment_final
from dvrp_model.rules.routes import assigned_open
from dvrp_model.state import EN_ROUTE, State
from dvrp_model.transition import STEPS

from .clock import Clock
from .completion import Timeline
from .docks import Docks
from .figures.metrics import Metrics
from .hidden_routes import HiddenRoutes
from .judge import Judge
from .violations import Findings, Place


class PartialJudge(Judge):
    timeline: Timeline

    def __init__(self, state: State, clock: Clock, findings: Findings, metrics: Metrics, timeline: Timeline) -> None:
        super().__init__(state, clock, findings, metrics, timeline)
        self._docks, self._routes = Docks(state, findings), HiddenRoutes(state)
        #: Observed loads that a vehicle is to leave with, and has not had so far.
        self._announced: dict[str, list[tuple[Observation, Place]]] = {}

    def waits_on(self, vehicle: str) -> bool:
        """Whether something that the log has said is settled only by this vehicle's next events."""
        return vehicle in self._announced or vehicle in self._docks.suspicions or vehicle in self.state.off_duty

    def check_times(self, event: Event, *, trusted: bool = True, excused: Collection[str] = ()) -> None:
        if self._announced:
            self._check_leaving(event)
        for finding in self.timeline.see(event, trusted=trusted and event is not self.clock.untimed, excused=excused):
            self.findings.add(finding, lasting=finding.rule == "shift" or isinstance(event, Observation))
        vehicle = getattr(event, "vehicle", "")
        if vehicle in self.state.problem.metered and self.state.evidence == "orders" and _shows_a_place(event):
            for finding in self._routes.see(event, vehicle, self.timeline.place(event)):
                self.findings.add(finding, lasting=True)

    def vehicle_event(self, event: ev.VehicleEvent) -> None:
        if isinstance(event, ev.DeparturePostponementExpiration):
            self.follow(event)
            return
        state, findings, vehicle = self.state, self.findings, event.vehicle
        hidden, in_phase, before = left_out(state, event), True, state.vehicles[vehicle]
        if state.evidence == "execution" and not hidden:
            in_phase = not findings.note(vehicle_phase, vehicle_phase.check(state, event, before))
            if not in_phase and not catch_up(state, event):
                return
        status, broken = state.vehicles[vehicle], set[str]()
        if isinstance(event, ev.Step):
            if state.evidence == "orders" and event.location is None:
                self.shown.unplaced.add(type(event))
            broken = self.check_step(event, status)
            if isinstance(event, ev.OrderPickup):
                findings.extend(against_assignments(state, event))
        elif isinstance(event, ev.VehicleArrival):
            findings.extend(en_route_diversion.check(state, {vehicle: event.location}))
        if self.check_shift(event, status):
            broken.add("shift")
        self.check_times(event, trusted=in_phase, excused=broken)
        if hidden and isinstance(event, ev.ServiceStart) and vehicle in state.driven:
            # The trip that is left out may have come right after the last service.
            spec, arrived = state.problem.vehicles[vehicle], before.origin.service_finish or 0.0
            for finding in beyond_its_limits(state, spec, state.driven[vehicle], arrived):
                findings.add(finding, lasting=True)
        for each in hidden:
            self.metrics.count(state, each)
            STEPS[type(each)](state, each)
        if state.problem.docks and state.evidence == "execution":
            self._docks.see(event, before)
        self.follow(event)
        may_leave = state.evidence == "orders" or isinstance(event, ev.ServiceFinish | ev.VehicleDeparture)
        if vehicle in self._announced and may_leave:
            load = state.vehicles[vehicle].load
            self._announced[vehicle] = [each for each in self._announced[vehicle] if any(wrong_load(each[0], load))]

    def update(self, event: OrderUpdate | VehicleUpdate) -> None:
        """On order evidence, a vehicle that cannot just be found elsewhere may have driven there unseen."""
        if (
            self.state.evidence == "orders"
            and isinstance(event, VehicleUpdate)
            and why_not_elsewhere(self.state, event)
        ):
            self.other_event(VehiclePosition(event.t, event.vehicle, location=event.location or ""))
        super().update(event)

    def statement(self, event: Observation | Restatement) -> None:
        super().statement(event)
        if (
            isinstance(event, Observation)
            and event.after_service
            and (status := self.state.vehicles.get(event.vehicle))
        ):
            if status.phase == EN_ROUTE:
                self.findings.extend(wrong_load(event, status.load))
            elif self.state.evidence == "execution" or any(wrong_load(event, status.load)):
                self._announced.setdefault(event.vehicle, []).append((event, self.findings.place))

    def other_event(self, event: Event) -> None:
        state = self.state
        if isinstance(event, ev.DecisionPoint):
            self.metrics.count(state, event)
        elif isinstance(event, OrderAssignment) and event.vehicle in state.vehicles and state.knows(event.order):
            plans = Plans({event.vehicle: (Visit("", pickups=(event.order,)),)})
            self.findings.extend(replace(each, visit=None) for each in assigned_open.check(state, plans))
            if "assignment-final" in state.problem.constraints:
                self.findings.extend(assignment_final.check(state, plans))
            self.findings.extend(against_assignments(state, event))
        self.check_times(event)
        self.follow(event)

    def at_the_end(self, findings: Findings) -> None:
        super().at_the_end(findings)
        self.add_at_the_end(
            findings, [*self.timeline.overdue(self._allowed), *self._routes.at_the_end(findings.waived, self.timeline)]
        )
        for vehicle, announced in self._announced.items():
            load = self.state.vehicles[vehicle].load
            for observation, place in announced:
                # It may yet get that load, unless an order of it is gone.
                if not self.state.open.keys() >= set(observation.load or ()):
                    for finding in wrong_load(observation, load):
                        findings.add(finding, place=place)

    def _allowed(self, step: ev.Step) -> bool:
        return all(finding.rule in self.findings.waived for finding in check_step(self.state, step))

    def _check_leaving(self, event: Event) -> None:
        vehicle = getattr(event, "vehicle", "")
        if vehicle not in self._announced:
            return
        status = self.state.vehicles[vehicle]
        if self.state.evidence == "execution":
            leaves = isinstance(event, ev.VehicleDeparture) and event.to != status.origin.location
        else:
            leaves = _shows_a_place(event) and self.timeline.place(event) != status.origin.location
        for observation, place in self._announced.pop(vehicle) if leaves else ():
            for finding in wrong_load(observation, status.load):
                self.findings.add(finding, place=place)


def _shows_a_place(event: Event) -> bool:
    return isinstance(event, ev.Step) or (
        isinstance(event, VehiclePosition | Observation) and event.location is not None
    )
