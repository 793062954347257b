"""Which rules an event is put to, and how the state then follows it."""

import math

from msgspec.structs import replace

from dvrp_model import events as ev
from dvrp_model.actions import Action, Visit
from dvrp_model.due import service_ready
from dvrp_model.feasibility import check_action, check_step
from dvrp_model.partial.effects import take_in
from dvrp_model.partial.following import catch_up, prepare
from dvrp_model.partial.records import (
    Event,
    Observation,
    OrderAssignment,
    OrderRejection,
    Restatement,
    StateSnapshot,
    VehiclePosition,
    VehicleUpdate,
)
from dvrp_model.plans import Plans
from dvrp_model.rules import routes, rules_on
from dvrp_model.rules.consistency import log_consistency
from dvrp_model.rules.decisions import decision_trigger, en_route_diversion, missed_event, postponement
from dvrp_model.rules.execution import (
    dock_capacity,
    dock_queue,
    earliest_departure,
    earliest_service,
    plan_adherence,
    service_time,
    travel_time,
    vehicle_phase,
)
from dvrp_model.rules.optional import assignment_final, latest_service, shift
from dvrp_model.rules.orders import order_lifecycle, release_time, unknown_id
from dvrp_model.rules.snapshots import snapshot_findings
from dvrp_model.state import State, VehicleStatus
from dvrp_model.transition import advance
from dvrp_model.values import num

from .agenda import Agenda
from .clock import Clock
from .metrics import Metrics
from .violations import Findings

_KEEP_TO_PLAN = ("plan-adherence", "vehicle-phase", "unknown-id")


class Judge:
    def __init__(self, state: State, clock: Clock, findings: Findings, metrics: Metrics) -> None:
        self.state, self.clock, self.findings, self.metrics = state, clock, findings, metrics
        self.agenda: Agenda | None = clock.agenda
        #: Plan rules judge the plans, unless there are none or vehicles are free to leave them.
        self.judge_deeds = state.evidence != "full" or not findings.waived.keys().isdisjoint(_KEEP_TO_PLAN)
        #: The status at the pending decision point of each vehicle that has changed since.
        self.at_decision_point: dict[str, VehicleStatus] = {}
        self.dock_freed: dict[str, float] = {}
        self.unplaced: set[type] = set()  # pickups or deliveries that did not say where
        self.callbacks = 0
        self.restated = False
        self.seen_snapshot = False

    def judge(self, event: Event) -> None:
        if isinstance(event, ev.DecisionEnforcement):
            self._enforcement(event)
            return
        self.findings.extend(unknown_id.check(self.state, event))
        if isinstance(event, ev.VehicleEvent):
            if event.vehicle in self.state.vehicles:
                self._vehicle(event)
        elif isinstance(event, ev.DecisionPoint):
            self._decision_point(event)
        elif isinstance(event, StateSnapshot):
            first = not (self.seen_snapshot or self.state.pending or self.state.enforced_at > -math.inf)
            self.restated = self.seen_snapshot = True
            self.findings.extend(snapshot_findings(self.state, event, first=first))
            self._follow(event)
        elif isinstance(event, Observation | Restatement):
            self.restated = True
            for finding in log_consistency.check(self.state, event):
                self.findings.add(finding, lasting=isinstance(event, Observation))
            self._follow(event)
        elif isinstance(event, VehiclePosition | VehicleUpdate):
            status = self.state.vehicles.get(event.vehicle)
            if status and isinstance(event, VehiclePosition) and event is not self.clock.untimed:
                self.findings.note(travel_time, travel_time.check(self.state, event, status))
            self._follow(event)
        elif self.state.knows(event.order) or getattr(event, "details", None):
            self._order(event)

    def _follow(self, event: Event) -> bool:
        for rule in rules_on(type(event), self.state.problem.constraints):
            self.findings.extend(rule.check(self.state, event))
        if not prepare(self.state, event):
            return False
        self.metrics.count(self.state, event)
        take_in(self.state, event)
        return True

    def _order(
        self,
        event: ev.OrderRequest
        | ev.OrderCancellation
        | OrderRejection
        | OrderAssignment
        | ev.OrderPostponementExpiration,
    ) -> None:
        state, findings = self.state, self.findings
        if isinstance(event, ev.OrderPostponementExpiration):
            if state.evidence == "full":
                findings.extend(postponement.check(state, event))
        elif isinstance(event, OrderAssignment):
            if event.vehicle in state.vehicles:
                plans = Plans({event.vehicle: (Visit("", (event.order,), ()),)})
                findings.extend(replace(each, visit=None) for each in routes.assigned_open.check(state, plans))
                if "assignment-final" in state.problem.constraints:
                    findings.extend(assignment_final.check(state, plans))
        else:
            misplaced = findings.note(order_lifecycle, order_lifecycle.check(state, event))
            if isinstance(event, ev.OrderRequest) and not misplaced and event is not self.clock.untimed:
                findings.note(release_time, release_time.check(state, event))
        if self._follow(event) and self.agenda is not None and isinstance(event, ev.OrderRequest):
            self.agenda.requested(state.open[event.order])

    def _vehicle(self, event: ev.VehicleEvent) -> None:
        state, findings, vehicle = self.state, self.findings, event.vehicle
        if isinstance(event, ev.DeparturePostponementExpiration):
            if state.evidence == "full":
                findings.extend(postponement.check(state, event))
            self._follow(event)
            return
        status = state.vehicles[vehicle]
        if state.pending is not None:
            self.at_decision_point.setdefault(vehicle, status)
        self._touch(vehicle, status)
        timed, further = event is not self.clock.untimed, True
        if state.evidence != "orders" and findings.note(vehicle_phase, vehicle_phase.check(state, event, status)):
            if not catch_up(state, event):
                return
            status, timed = state.vehicles[vehicle], False
            further = self.judge_deeds
        if further and state.evidence == "full" and not isinstance(event, ev.ServiceStart):
            known = not isinstance(event, ev.Step) or state.knows(event.order)
            if known and findings.note(plan_adherence, plan_adherence.check(state, event, status)):
                further = self.judge_deeds
        if further:
            self._place_and_work(event, status)
            if timed:
                self._timing(event, status)
        if isinstance(event, ev.ServiceFinish) and status.origin.location in state.problem.docks:
            self.dock_freed[status.origin.location] = event.t
        if "shift" in state.problem.constraints:
            findings.note(shift, shift.check(state, event, status), lasting=True)
        self._follow(event)
        self._touch(vehicle, state.vehicles[vehicle])

    def _place_and_work(self, event: ev.VehicleEvent, status: VehicleStatus) -> None:
        if isinstance(event, ev.Step):
            self._step(event, status)
        elif isinstance(event, ev.ServiceStart):
            self._service_start(event, status)
        elif isinstance(event, ev.VehicleArrival) and self.state.evidence != "full":
            self.findings.extend(en_route_diversion.check(self.state, {event.vehicle: event.location}))

    def _touch(self, vehicle: str, status: VehicleStatus) -> None:
        if self.agenda is not None:
            self.agenda.vehicles.add(vehicle)
            if status.origin.location in self.state.problem.docks:
                self.agenda.docks.add(status.origin.location)

    def _timing(self, event: ev.VehicleEvent, status: VehicleStatus) -> None:
        state, note = self.state, self.findings.note
        if isinstance(event, ev.VehicleDeparture):
            note(earliest_departure, earliest_departure.check(state, event, status))
        elif isinstance(event, ev.VehicleArrival) or (isinstance(event, ev.Step) and state.evidence == "orders"):
            note(travel_time, travel_time.check(state, event, status))
        elif isinstance(event, ev.Step | ev.ServiceFinish):
            note(service_time, service_time.check(state, event, status))

    def _step(self, event: ev.Step, status: VehicleStatus) -> None:
        state = self.state
        if state.evidence == "orders" and event.location is None:
            self.unplaced.add(type(event))
        listed = event.order in (status.to_pick_up if isinstance(event, ev.OrderPickup) else status.to_deliver)
        doubted = self.judge_deeds or event.location not in (None, status.origin.location)
        if doubted:
            self.check_step(event, status)
        if not listed:
            self._windows(event, status)

    def check_step(self, event: ev.Step, status: VehicleStatus) -> None:
        for finding in check_step(self.state, event):
            self.findings.add(finding, lasting=self.state.evidence == "full")
        self.findings.note(order_lifecycle, order_lifecycle.check(self.state, event))

    def _service_start(self, event: ev.ServiceStart, status: VehicleStatus) -> None:
        state, note, place = self.state, self.findings.note, status.origin.location
        self._windows(event, status)
        if place not in state.problem.docks:
            return
        if not note(dock_capacity, dock_capacity.check(state, event, status)):
            note(dock_queue, dock_queue.check(state, event, status))
        # Among vehicles that arrived together none was due for sure, so the agenda could not miss this one.
        due = max(service_ready(state, status), self.dock_freed.get(place, -1e300), state.enforced_at)
        tracked = self.agenda is not None and state.problem.exact and not self.clock.missed_start(place)
        if tracked and event.t > due + state.tolerance:
            message = f"the service_start of vehicle {event.vehicle} was due at {num(due)}, but comes at {num(event.t)}"
            note(missed_event, message)

    def _windows(self, event: ev.ServiceStart | ev.Step, status: VehicleStatus) -> None:
        self.findings.note(earliest_service, earliest_service.check(self.state, event, status))
        if "latest-service" in self.state.problem.constraints:
            for finding in latest_service.check(self.state, event, status):
                self.findings.add(finding)

    def _decision_point(self, event: ev.DecisionPoint) -> None:
        state = self.state
        if state.evidence != "full":
            self.metrics.count(state, event)
            return
        self.clock.before_decision_point(event)
        self.callbacks += event.callback
        if not self.clock.missed_decision or state.pending is not None:  # a late one has its cause
            self.findings.note(decision_trigger, decision_trigger.check(state, event))
        self.clock.missed_decision = False
        self.at_decision_point.clear()
        self._follow(event)
        if self.agenda is not None:
            self.agenda.decision = True

    def _enforcement(self, event: ev.DecisionEnforcement) -> None:
        state, action = self.state, event.action
        unprompted = self.findings.note(decision_trigger, decision_trigger.check(state, event))
        self.check_action(action)
        if unprompted and state.pending is None:  # as if the decision point had been there
            advance(state, ev.DecisionPoint(event.t))
            self.clock.missed_decision = False
        self._follow(event)
        self.at_decision_point.clear()
        if self.agenda is not None:
            self.agenda.vehicles.update(vehicle for vehicle in action.routes if vehicle in state.vehicles)
            self.agenda.restart()

    def check_action(self, action: Action) -> None:
        state = self.state
        found = check_action(state, action)
        if found and (self.at_decision_point or state.closed_since or state.requested_since):
            found = check_action(state, action, self._state_at_decision_point())
        self.findings.extend(found)

    def _state_at_decision_point(self) -> State:
        """Undo what happened while the decision was made. Only an infeasible action pays for this."""
        then = self.state.copy()
        then.vehicles.update(self.at_decision_point)
        then.open.update(then.closed_since)
        for order in then.closed_since:
            del then.closed[order]
        for order in then.requested_since:
            del then.open[order]
        then.cancelled = then.pending.cancelled if then.pending else ()
        then.carrier = {order: vehicle for vehicle, status in then.vehicles.items() for order in status.load}
        for name, group in then.groups.items():
            if not any(item in then.carrier or then.closed.get(item) == "delivered" for item in group.items):
                then.groups[name] = replace(group, loaded_by=None, loaded_at=None)
        return then
