"""The one judge, for every kind of evidence. The model's table decides; this walks it, and goes on after a fault.

Each event passes through the same five stages:

1. The `Clock` says whether time goes back, or passes something that was due.
2. The rows of the table that the log's evidence can show.
3. The `Completion` asks whether some run fills in what the log hides. For a snapshot, `snapshots` does.
4. The metrics count the event.
5. The state follows it, whatever was found, so that one fault is reported once.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from dvrp_model import events as ev
from dvrp_model.extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from dvrp_model.feasibility import mark_stale
from dvrp_model.finding import Finding
from dvrp_model.log.lenient import catch_up, left_out, repair_for
from dvrp_model.log.records import Event, Observation, Restatement, VehiclePosition, order_of, vehicle_of
from dvrp_model.log.stream import Header
from dvrp_model.rules import RULES
from dvrp_model.rules.changes import why_not_elsewhere
from dvrp_model.rules.limits import RunEnd
from dvrp_model.rules.table import Row, Rows, check_rows, rows_for
from dvrp_model.state import State
from dvrp_model.transition import PHASE_BEFORE, STEPS, advance, apply_record, is_elsewhere

from .clock import Clock
from .completion import Completion
from .completion.facts import FACTS
from .completion.timeline import TIMED_RULES
from .coverage import UNPLACED, ObservedFeatures
from .figures.extremes import Extremes
from .figures.metrics import Metrics
from .options import Options
from .snapshots import SnapshotChecks
from .tally import AFTER_A_FAULT, Counted, Tally, rules_to_count, workload_of_step, workloads
from .violations import Findings

#: With one of these waived, a vehicle may leave its plan unreported.
_KEEP_TO_PLAN = ("plan-adherence", "vehicle-phase", "unknown-id")
#: What these find is about one event. Any other fault of an order is met again by later events, and is listed once.
_OF_ONE_EVENT = frozenset(
    ["release-time", "order-lifecycle", "vehicle-phase", "plan-adherence", "service-time", "earliest-service"]
) | {"latest-service"}


class Judge:
    """`surely_feasible` is a shortcut: where it says yes, an event is spared the rules on plans."""

    def __init__(self, state: State, header: Header, options: Options, findings: Findings) -> None:
        self.state, self.findings, self._has_snapshots = state, findings, header.has_snapshots
        self.tally = Tally(state)
        self.clock = Clock(state, findings, self.tally, options.tolerance, knows_what_is_due=header.shows_all_events)
        self.completion = Completion(state, header, options, findings, self.tally)
        self._snapshots = SnapshotChecks(state, self.tally)
        extremes = Extremes(state, findings.spot, header.rounded, header.geometry)
        self.metrics = Metrics(state, extremes, None if header.evidence == "full" else self.completion.timeline)
        self.observed = ObservedFeatures(state.problem)
        self.surely_feasible: Callable[[Event], bool] | None = None
        #: Whether judging each plan, and holding the vehicles to it, leaves nothing for the `planned` rows to find.
        self.trusts_plans = header.evidence == "full" and findings.waived.keys().isdisjoint(_KEEP_TO_PLAN)
        #: Kept only if something happens while the decision is made.
        self.at_decision_point: State | None = None

    def take_over(self) -> None:
        """Start from a state in mid-run."""
        for order in self.state.open.values():
            self.observed.order(order)
        for vehicle in self.state.joined.values():
            self.observed.vehicle(vehicle)
        for status in self.state.vehicles.values():
            self.observed.visits((status.origin, *status.next))
        self.clock.take_over()
        self.metrics.begin_at(self.state)

    def rows(self, kind: type) -> Rows:
        """Those of a limit that the log states count even while its rule is off, as an advisory."""
        return rows_for(kind, self.observed.rules_to_apply, self.state.evidence)

    def judge(self, event: Event) -> None:
        self.observed.before(event, self.state)
        self._note_decision(event)
        self.clock.before(event)
        if isinstance(event, OrderUpdate | VehicleUpdate):
            self._prepare_update(event)
        spared = self.surely_feasible is not None and self.observed.is_usual and self.surely_feasible(event)
        rows = self.rows(type(event))

        unmet = self._check_preconditions(rows, event)
        if unmet is None:
            return
        timed = event is not self.clock.untimed and "vehicle-phase" not in unmet
        broken = unmet | self._check_rules(
            rows.rules, event, timed=timed, spared=spared, unless=self._stop(event, unmet)
        )
        self._count(rows.limits, event)
        past_limits = check_rows(rows.limits, self.state, event)
        for finding in past_limits:
            if finding.rule in TIMED_RULES:  # which the completion would find again
                self.findings.add(finding, lasting=True)
                broken.add(finding.rule)

        if self._has_snapshots:
            self.findings.extend(self._snapshots.see(event, self.clock.tolerance_at))
        self.tally.count(self.completed(type(event)), event, unless="" if timed else AFTER_A_FAULT)
        self.completion.see(event, trusted=timed, broken=broken)
        for finding in past_limits:
            if finding.rule not in TIMED_RULES:  # these come after what may have caused them
                self.findings.add(finding, lasting=True)
        self._follow(event)

    def completed(self, kind: type) -> list[Counted]:
        """The rules that the completion decides for a kind of event."""
        applied = self.observed.rules_to_apply
        return [entry for entry in FACTS[self.state.evidence].get(kind, ()) if RULES[entry.rule].applies(applied)]

    def at_the_end(self, findings: Findings, tally: Tally) -> None:
        """Add what only the end of the log shows, and change nothing: a monitor may go on."""
        if not self._has_snapshots:  # which do not show what has happened since the last one
            found = check_rows(self.rows(RunEnd).limits, self.state, self.completion.run_end())
            for finding in chain(found, self.completion.overdue()):
                if not (self.findings.has_lasting(finding) or findings.has_lasting(finding)):
                    findings.add(finding, lasting=True, at=self.findings.current)
        self.completion.loads.at_the_end(findings, tally)

    def _check_preconditions(self, rows: Rows, event: Event) -> set[str] | None:
        """The rules that say that the event does not fit the state. None if it has to be passed over."""
        state, unmet = self.state, set[str]()
        for row in rows.preconditions:
            if self.trusts_plans and row.planned:
                continue
            if self.trusts_plans and unmet:
                self._count([row], event, unless=AFTER_A_FAULT)
                continue
            self._count([row], event)
            found = check_rows([row], state, event)
            if not found or (row.rule.id == "vehicle-phase" and left_out(state, event)):
                continue
            self._record(found, event)
            if row.rule.id == "unknown-id":
                if not self._knows_subject(event) or (isinstance(event, ev.Step) and not state.knows(event.order)):
                    self.tally.pass_over([*rules_to_count(chain(*rows)), *self.completed(type(event))])
                if not self._knows_subject(event):
                    return None
                continue
            unmet.add(row.rule.id)
            if row.rule.id == "vehicle-phase" and type(event) in PHASE_BEFORE and not self._catch_up(event):
                return None
        return unmet

    def _knows_subject(self, event: Event) -> bool:
        """A step still shows where its vehicle is in its cycle, whatever its order."""
        vehicle, order = vehicle_of(event), order_of(event)
        if isinstance(event, ev.OrderRequest | VehicleUpdate) and event.details is not None:
            return True
        if vehicle is not None and vehicle not in self.state.vehicles:
            return False
        return order is None or self.state.knows(order) or isinstance(event, ev.Step)

    def _catch_up(self, event: Event) -> bool:
        assert isinstance(event, ev.VehicleEvent | VehicleDiversion)
        self.completion.before_repair(event.vehicle)
        return catch_up(self.state, event)

    def _stop(self, event: Event, unmet: set[str]) -> str:
        """Why the event cannot be put to its rules, if it cannot."""
        if unmet and (self.trusts_plans or isinstance(event, VehicleDiversion)):
            return AFTER_A_FAULT
        if (
            self._has_snapshots
            and isinstance(event, VehicleUpdate | Observation)
            and self.state.stated_at.get(event.vehicle) != event.t
        ):
            return "an update or an observation is about a vehicle that the log has not stated at that time"
        return ""

    def _check_rules(self, rows: Iterable[Row], event: Event, *, timed: bool, spared: bool, unless: str) -> set[str]:
        state = self.state
        as_planned = self.trusts_plans and not (
            isinstance(event, ev.Step) and event.location not in (None, state.vehicles[event.vehicle].origin.location)
        )
        rows = [row for row in rows if not (row.planned and as_planned)]
        if unless:
            self._count(rows, event, unless)
            return set()
        if not timed:
            self._count([row for row in rows if row.timed], event, AFTER_A_FAULT)
            rows = [row for row in rows if not row.timed]
        self._count(rows, event)
        found = check_rows([row for row in rows if not (spared and row.plans_of)], state, event)
        if isinstance(event, ev.ServiceStart):
            found += self.clock.late_start(event)
        elif isinstance(event, ev.DecisionEnforcement) and self.at_decision_point is not None:
            found = mark_stale(found, event.action, self.at_decision_point)
        elif isinstance(event, Restatement):
            self.metrics.restated_late += sum(finding.rule == "latest-service" for finding in found)
        self._record(found, event)
        return {finding.rule for finding in found}

    def _record(self, found: Iterable[Finding], event: Event) -> None:
        for finding in found:
            if isinstance(event, Observation | Restatement) and finding.rule != "unknown-id":
                lasting = isinstance(event, Observation)
            elif isinstance(event, ev.Step) and self.state.evidence != "full":
                lasting = finding.order is not None and finding.rule in ("unknown-id", "log-consistency")
            else:
                lasting = finding.order is not None
                lasting &= finding.rule not in _OF_ONE_EVENT or isinstance(event, OrderUpdate)
            self.findings.add(finding, lasting=lasting)

    def _note_decision(self, event: Event) -> None:
        if isinstance(event, ev.DecisionPoint):
            self.at_decision_point = None
        elif self.state.pending and self.at_decision_point is None and not isinstance(event, ev.DecisionEnforcement):
            self.at_decision_point = self.state.read_only()

    def _prepare_update(self, event: OrderUpdate | VehicleUpdate) -> None:
        self.trusts_plans = False  # until the next enforcement, a vehicle may follow a plan that no longer fits
        if isinstance(event, VehicleUpdate):
            if self.state.evidence == "orders" and _is_a_position(self.state, event):
                position = VehiclePosition(event.t, event.vehicle, location=event.location or "")
                self.tally.count(self.completed(VehiclePosition), position)
                self.completion.see(position, trusted=True, broken=())
                self._follow(position)
            repair_for(self.state, event)

    def _count(self, rows: Sequence[Row], event: Event, unless: str = "") -> None:
        plans_of = next((row.plans_of for row in rows if row.plans_of), None)
        if plans_of is not None and isinstance(event, ev.Step):
            self.count_step(rules_to_count(rows), event, unless)
        elif rows:
            work = workloads(self.state, plans_of(self.state, event)) if plans_of else ()
            self.tally.count(rules_to_count(rows), event, work, unless)

    def count_step(self, rules: Sequence[Counted], event: ev.Step, unless: str = "") -> None:
        if event.location is None and self.state.evidence == "orders":
            rule, reason = UNPLACED[type(event)]
            self.tally.skip(rule, reason)
            rules = [entry for entry in rules if entry.rule != rule]
        self.tally.count(rules, event, workload_of_step(self.state, event), unless)

    def _follow(self, event: Event) -> None:
        state = self.state
        for hidden in left_out(state, event):
            self.metrics.count(state, hidden)
            STEPS[type(hidden)](state, hidden)
        if isinstance(event, ev.DecisionEnforcement):
            self.at_decision_point = None
            if state.pending is None:  # as if the decision point had been there
                advance(state, ev.DecisionPoint(event.t))
        is_followed = repair_for(state, event)
        if is_followed or isinstance(event, ev.DecisionPoint):
            self.metrics.count(state, event)
        if is_followed:
            self.completion.check_margins(event)
            apply_record(state, event)
            self.observed.after(event, state)
            self.completion.loads.after(event)
        self.clock.after(event, is_followed=is_followed)


def _is_a_position(state: State, event: VehicleUpdate) -> bool:
    """On order evidence: whether its `location` is one where the vehicle still is, or to which it has driven unseen."""
    if event.location is None or event.vehicle not in state.vehicles:
        return False
    return not is_elsewhere(state, event) or why_not_elsewhere(state, event) is not None
