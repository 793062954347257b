"""Which rules an event is put to, and how the state then follows it: the part that all kinds of evidence share."""

import math
from collections.abc import Collection, Iterable

from dvrp_model import events as ev
from dvrp_model.extensions.events import OrderUpdate, VehicleDiversion, VehicleUpdate
from dvrp_model.feasibility import check_step
from dvrp_model.finding import Finding
from dvrp_model.log.effects import apply_record
from dvrp_model.log.lenient import repair_for
from dvrp_model.log.records import Event, Observation, OrderRejection, Restatement, StateSnapshot
from dvrp_model.rules import rules_on
from dvrp_model.rules.changes import check_diversion, check_order_update, check_turning_time, check_vehicle_update
from dvrp_model.rules.consistency import log_consistency
from dvrp_model.rules.optional import shift, still_working
from dvrp_model.rules.orders import order_lifecycle, release_time, unknown_id
from dvrp_model.state import State, VehicleStatus

from .clock import Clock
from .close_calls import CloseCalls
from .completion import Timeline
from .coverage import OF_LIMITS, Shown
from .figures.metrics import Metrics
from .snapshots import TIMES, snapshot_findings
from .violations import Findings


class Judge:
    """`full_traces` and `partial_logs` have a subclass each."""

    def __init__(
        self, state: State, clock: Clock, findings: Findings, metrics: Metrics, timeline: Timeline | None
    ) -> None:
        self.state, self.clock, self.findings, self.metrics = state, clock, findings, metrics
        self.timeline = timeline
        self.shown = Shown(state.problem.instance)
        step = timeline.reading.rounded if timeline else 0.0
        self._close_calls = CloseCalls(state, step, self.shown.close_calls) if step else None
        #: The optional rules that are applied. What those that are off find is an advisory.
        self.applied = state.problem.constraints | frozenset(OF_LIMITS)

    def judge(self, event: Event) -> None:
        self.findings.extend(unknown_id.check(self.state, event))
        if isinstance(event, ev.VehicleEvent):
            if event.vehicle in self.state.vehicles:
                self.vehicle_event(event)
        elif isinstance(event, ev.OrderRequest | ev.OrderCancellation | OrderRejection):
            if self.state.knows(event.order) or getattr(event, "details", None):
                self._order_event(event)
        elif isinstance(event, StateSnapshot):
            self.snapshot(event)
        elif isinstance(event, Observation | Restatement):
            if isinstance(event, Observation) and event.charge is not None:
                self.shown.limits.add("battery")
            self.statement(event)
        elif isinstance(event, VehicleDiversion):
            if event.vehicle in self.state.vehicles:
                self.diversion(event)
        elif isinstance(event, OrderUpdate | VehicleUpdate):
            self.update(event)
        else:
            self.other_event(event)

    def vehicle_event(self, event: ev.VehicleEvent) -> None:
        raise NotImplementedError

    def diversion(self, event: VehicleDiversion) -> None:
        found = list(check_diversion(self.state, event))
        if not found and self.state.evidence == "full" and event is not self.clock.untimed:
            found += check_turning_time(self.state, event)
        self.findings.extend(found)
        broken = ["shift"] * self.check_shift(event, self.state.vehicles[event.vehicle])
        if repair_for(self.state, event):
            self.check_times(event, trusted=not found, excused=broken)
            self.follow(event)

    def update(self, event: OrderUpdate | VehicleUpdate) -> None:
        state = self.state
        if isinstance(event, VehicleUpdate):
            self.shown.places_vehicles |= event.location is not None or event.details is not None
            repair_for(state, event)
            self.findings.extend(check_vehicle_update(state, event, current=self.is_current(event.vehicle)))
        elif state.knows(event.order):
            self.findings.extend(check_order_update(state, event))
        self.check_times(event)
        if not self.follow(event):
            return
        if isinstance(event, OrderUpdate):
            self.shown.order(state.open[event.order])
        else:
            self.shown.vehicle(state.problem.vehicles[event.vehicle], has_breaks=event.on_duty is not None)

    def is_current(self, vehicle: str) -> bool:
        """Whether the log has shown all that a vehicle has done so far."""
        return True

    def other_event(self, event: Event) -> None:
        raise NotImplementedError

    def snapshot(self, event: StateSnapshot) -> None:
        state = self.state
        first = not (state.stated_at or state.pending or state.enforced_at > -math.inf)
        # The stated times are compared at their own precision, however late the snapshot is.
        times = (time for each in event.vehicles.values() for key in TIMES if (time := getattr(each, key)))
        at_hand, state.tolerance = state.tolerance, self.clock.tolerance_at(max(times, key=abs, default=event.t))
        self.findings.extend(snapshot_findings(state, event, first=first))
        state.tolerance = at_hand
        self.check_times(event)
        self.follow(event)

    def statement(self, event: Observation | Restatement) -> None:
        found = list(log_consistency.check(self.state, event))
        for finding in found:
            self.findings.add(finding, lasting=isinstance(event, Observation))
            self.metrics.restated_late += finding.rule == "latest-service"
        self.check_times(event, excused=[each.rule for each in found if self.state.evidence != "orders"])
        self.follow(event)

    def at_the_end(self, findings: Findings) -> None:
        """Add what only the end of the log shows, and change nothing: a monitor may go on."""
        for rule in rules_on("end", self.applied):
            self.add_at_the_end(findings, rule.check(self.state, None))
        timeline = self.timeline  # it knows that a rounded time is off by less than a whole step
        tolerance = timeline.width + timeline.tolerance if timeline else self.state.tolerance
        self.add_at_the_end(findings, still_working(self.state, tolerance))

    def add_at_the_end(self, findings: Findings, found: Iterable[Finding]) -> None:
        for finding in found:
            if not self.findings.has_lasting(finding):
                findings.add(finding, lasting=True, place=self.findings.place)

    def check_times(self, event: Event, *, trusted: bool = True, excused: Collection[str] = ()) -> None:
        """Put an event to the timeline. `excused` rules have been reported for it."""
        raise NotImplementedError

    def check_step(self, event: ev.Step, status: VehicleStatus) -> set[str]:
        """Put a pickup or delivery to the rules on plans. Returns those that it breaks."""
        found = check_step(self.state, event)
        for finding in found:
            self.findings.add(finding, lasting=self.state.evidence == "full")
        self.findings.note(order_lifecycle, order_lifecycle.check(self.state, event))
        return {finding.rule for finding in found}

    def check_shift(self, event: ev.VehicleEvent | VehicleDiversion, status: VehicleStatus) -> bool:
        return "shift" in self.shown.limits and self.findings.note(
            shift, shift.check(self.state, event, status), lasting=True
        )

    def follow(self, event: Event) -> bool:
        """False if the state has to pass the event over."""
        possible = repair_for(self.state, event)
        known = possible or getattr(event, "vehicle", None) is None
        for rule in rules_on(type(event), self.applied) if known else ():
            for finding in rule.check(self.state, event):
                self.findings.add(finding, lasting=rule.id in OF_LIMITS or finding.order is not None)
        if not possible:
            return False
        for finding in self._close_calls.see(event) if self._close_calls else ():
            if not self.findings.has_lasting(finding):
                self.findings.add(finding, lasting=True)
        self.metrics.count(self.state, event)
        apply_record(self.state, event)
        return True

    def _order_event(self, event: ev.OrderRequest | ev.OrderCancellation | OrderRejection) -> None:
        state, findings = self.state, self.findings
        broken = findings.note(order_lifecycle, order_lifecycle.check(state, event))
        if isinstance(event, ev.OrderRequest) and not broken and event is not self.clock.untimed:
            broken = findings.note(release_time, release_time.check(state, event))
        self.check_times(event, trusted=not broken)
        if self.follow(event) and isinstance(event, ev.OrderRequest):
            self.shown.order(state.open[event.order])
            if self.clock.agenda is not None:
                self.clock.agenda.requested(state.open[event.order])
