"""Judges a full trace: each plan when it is set, and each deed against the plan and the stated times."""

from collections.abc import Collection

from msgspec.structs import replace

from dvrp_model import Order, OrderUpdate, VehicleDiversion, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.actions import Action
from dvrp_model.due import service_ready
from dvrp_model.feasibility import check_action
from dvrp_model.log.lenient import catch_up
from dvrp_model.log.records import Event
from dvrp_model.rules.decisions import decision_trigger, missed_event, postponement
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
from dvrp_model.rules.optional import latest_service
from dvrp_model.state import State, VehicleStatus
from dvrp_model.transition import advance
from dvrp_model.values import num

from .clock import Clock
from .completion import Timeline
from .figures.metrics import Metrics
from .judge import Judge
from .violations import Findings

_KEEP_TO_PLAN = ("plan-adherence", "vehicle-phase", "unknown-id")


class FullJudge(Judge):
    """A `timeline` adds up what the tolerance forgives, and finds the errors that rounding cannot explain in sum."""

    def __init__(
        self, state: State, clock: Clock, findings: Findings, metrics: Metrics, timeline: Timeline | None
    ) -> None:
        super().__init__(state, clock, findings, metrics, timeline)
        self.agenda = clock.agenda
        #: Plan rules judge the plans, unless vehicles are free to leave them.
        self.judge_deeds = not findings.waived.keys().isdisjoint(_KEEP_TO_PLAN)
        #: The status at the pending decision point of each vehicle that has changed since.
        self.at_decision_point: dict[str, VehicleStatus] = {}
        self.orders_at_decision_point: dict[str, Order] = {}
        self.dock_freed: dict[str, float] = {}
        self._updated: dict[str, float] = {}  # when an update last touched each vehicle's plan

    def take_over(self) -> None:
        """Start from a state in mid-run, which does not say why a vehicle is still waiting."""
        state = self.state
        self._updated = dict.fromkeys(state.vehicles, state.t)
        if self.agenda is not None:
            self.agenda.vehicles.update(state.vehicles)
        for order in state.open.values():
            self.shown.order(order)
        for vehicle in state.joined.values():
            self.shown.vehicle(vehicle)
        self.metrics.begin_at(state)

    def judge(self, event: Event) -> None:
        if isinstance(event, ev.DecisionEnforcement):  # its ids are checked with its action
            self._enforcement(event)
        else:
            super().judge(event)

    def other_event(self, event: Event) -> None:
        if isinstance(event, ev.DecisionPoint):
            self._decision_point(event)
        elif isinstance(event, ev.OrderPostponementExpiration) and self.state.knows(event.order):
            self.findings.extend(postponement.check(self.state, event))
            self.follow(event)

    def diversion(self, event: VehicleDiversion) -> None:
        status = self.state.vehicles[event.vehicle]
        if self.state.pending is not None:
            self.at_decision_point.setdefault(event.vehicle, status)
        self._touch(event.vehicle, status)
        self.clock.restarted.add(event.vehicle)
        super().diversion(event)

    def update(self, event: OrderUpdate | VehicleUpdate) -> None:
        """Until the next enforcement, a vehicle may follow a plan that no longer fits. So deeds are judged too."""
        state, before = self.state, self.state.open.get(getattr(event, "order", ""))
        if state.pending is not None and before is not None:
            self.orders_at_decision_point.setdefault(before.id, before)
        super().update(event)
        self.judge_deeds = True
        for vehicle in state.outdated:
            self._touch(vehicle, state.vehicles[vehicle])
            self.clock.restarted.add(vehicle)
        if before is not None and (holder := state.carrier.get(before.id) or state.assigned.get(before.id)):
            self._updated[holder] = event.t

    def is_current(self, vehicle: str) -> bool:
        return self.agenda is not None or self.state.stated_at.get(vehicle) == self.state.t

    def at_the_end(self, findings: Findings) -> None:
        if self.agenda is not None:  # snapshots do not show what has happened since the last one
            super().at_the_end(findings)

    def check_times(self, event: Event, *, trusted: bool = True, excused: Collection[str] = ()) -> None:
        if self.timeline is not None:
            for finding in self.timeline.see(event, trusted=trusted and event is not self.clock.untimed):
                new = finding.vehicle is None or finding.vehicle not in self.findings.at_fault
                if self.timeline.width and new and finding.rule not in self.findings.advised:
                    self.findings.add(finding)

    def vehicle_event(self, event: ev.VehicleEvent) -> None:
        state, findings, vehicle = self.state, self.findings, event.vehicle
        if isinstance(event, ev.DeparturePostponementExpiration):
            findings.extend(postponement.check(state, event))
            self.follow(event)
            return
        status = state.vehicles[vehicle]
        if state.pending is not None:
            self.at_decision_point.setdefault(vehicle, status)
        if isinstance(event, ev.VehicleDeparture):
            findings.at_fault.discard(vehicle)
        self._touch(vehicle, status)
        timed, further = event is not self.clock.untimed, True
        if findings.note(vehicle_phase, vehicle_phase.check(state, event, status)):
            if not catch_up(state, event):
                return
            status, timed = state.vehicles[vehicle], False
            further = self.judge_deeds
            self.clock.restarted.add(vehicle)
        elif event.t == self.clock.decided_at and timed:
            self.clock.at_a_decided_instant(event, status)
        if further and not isinstance(event, ev.ServiceStart):
            known = not isinstance(event, ev.Step) or state.knows(event.order)
            if known and findings.note(plan_adherence, plan_adherence.check(state, event, status)):
                further = self.judge_deeds
        if further:
            self._work(event, status)
            if timed:
                self._timing(event, status)
        if isinstance(event, ev.ServiceFinish) and status.origin.location in state.problem.docks:
            self.dock_freed[status.origin.location] = event.t
        self.check_shift(event, status)
        self.check_times(event, trusted=timed)
        self.follow(event)
        self._touch(vehicle, state.vehicles[vehicle])

    def _work(self, event: ev.VehicleEvent, status: VehicleStatus) -> None:
        if isinstance(event, ev.ServiceStart):
            self._service_start(event, status)
        elif isinstance(event, ev.Step):
            if self.judge_deeds or event.location not in (None, status.origin.location):
                self.check_step(event, status)
            if event.order not in (status.to_pick_up if isinstance(event, ev.OrderPickup) else status.to_deliver):
                self._windows(event, status)

    def _touch(self, vehicle: str, status: VehicleStatus) -> None:
        if self.agenda is not None:
            self.agenda.vehicles.add(vehicle)
            if status.origin.location in self.state.problem.docks:
                self.agenda.docks.add(status.origin.location)

    def _timing(self, event: ev.VehicleEvent, status: VehicleStatus) -> None:
        state, note = self.state, self.findings.note
        if isinstance(event, ev.VehicleDeparture):
            note(earliest_departure, earliest_departure.check(state, event, status))
        elif isinstance(event, ev.VehicleArrival):
            note(travel_time, travel_time.check(state, event, status))
        elif isinstance(event, ev.Step | ev.ServiceFinish):
            note(service_time, service_time.check(state, event, status))

    def _service_start(self, event: ev.ServiceStart, status: VehicleStatus) -> None:
        state, note, place = self.state, self.findings.note, status.origin.location
        self._windows(event, status)
        if place not in state.problem.docks:
            return
        if not note(dock_capacity, dock_capacity.check(state, event, status)):
            note(dock_queue, dock_queue.check(state, event, status))
        # Among vehicles that arrived together none was due for sure, so the agenda could not miss this one.
        due = max(service_ready(state, event.vehicle, status), self.dock_freed.get(place, -1e300), state.enforced_at)
        due = max(due, self._updated.get(event.vehicle, due))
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
        self.clock.before_decision_point(event)
        self.shown.callbacks += event.callback
        if not self.clock.missed_decision or state.pending is not None:  # a late one has its cause
            self.findings.note(decision_trigger, decision_trigger.check(state, event))
        self.clock.missed_decision = False
        self.clock.after_decision_point(event.t)
        self.at_decision_point.clear()
        self.orders_at_decision_point.clear()
        self.follow(event)
        if self.agenda is not None:
            self.agenda.decision = True

    def _enforcement(self, event: ev.DecisionEnforcement) -> None:
        state, action = self.state, event.action
        unprompted = self.findings.note(decision_trigger, decision_trigger.check(state, event))
        self.check_action(action)
        if unprompted and state.pending is None:  # as if the decision point had been there
            advance(state, ev.DecisionPoint(event.t))
            self.clock.missed_decision = False
        self.follow(event)
        self.clock.after_enforcement(action)
        self.at_decision_point.clear()
        self.orders_at_decision_point.clear()
        if self.agenda is not None:
            self.agenda.vehicles.update(vehicle for vehicle in action.routes if vehicle in state.vehicles)
            self.agenda.restart()

    def check_action(self, action: Action) -> None:
        state = self.state
        found = check_action(state, action)
        if found and (
            self.at_decision_point or self.orders_at_decision_point or state.closed_since or state.requested_since
        ):
            found = check_action(state, action, self._state_at_decision_point())
        self.findings.extend(found)

    def _state_at_decision_point(self) -> State:
        """Undo what happened while the decision was made. Only an infeasible action pays for this."""
        then = self.state.copy()
        then.vehicles.update(self.at_decision_point)
        then.open.update(then.closed_since | self.orders_at_decision_point)
        for order in then.closed_since:
            del then.closed[order]
        for order in then.requested_since:
            del then.open[order]
        then.cancelled = then.pending.cancelled if then.pending else ()
        then.carrier = {order: vehicle for vehicle, status in then.vehicles.items() for order in status.load}
        for name, group in then.groups.items():
            if not any(item in then.carrier or then.closed.get(item) == "delivered" for item in group.items):
                then.groups[name] = replace(group, loaded_by=None, loaded_at=None, capacity=None)
        return then
