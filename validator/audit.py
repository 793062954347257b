"""One row for each decision: whether it was feasible, what it changed, and what its plans must lead to."""

from dvrp_model import DecisionEnforcement, DecisionPoint, Dispatch, Event, Finding, State, VehicleStatus
from dvrp_model.finding import Foreseen, LimitKey
from dvrp_model.forecast import owed, rule_ids, unplanned
from dvrp_model.log.dispatches import planned_status
from dvrp_model.log.records import order_of, vehicle_of
from dvrp_model.log.stream import Spot
from dvrp_model.rules.foresight import Decided, foreseen, plan_limits, plans_set
from dvrp_model.schedule.earliest import Schedule

from .coverage import ObservedFeatures
from .report import Decision, Move
from .violations import Findings

#: The rules of which one order can break several limits: one at its pickup, and one at its delivery.
_OF_A_STEP = ("latest-service", "ride-time")


class Audit:
    """It sees each decision point, enforcement and dispatch before and after the rules do."""

    def __init__(self, state: State, findings: Findings, observed: ObservedFeatures) -> None:
        self._state, self._findings, self._observed = state, findings, observed
        self.rows: list[Decision] = []
        #: For each vehicle, what its plan must break, and since which decision.
        self._doomed: dict[str, dict[LimitKey, int]] = {}
        self._is_deciding = False
        #: The orders that may be owed and in no plan. None where any may be.
        self._loose: dict[str, None] | None = None

    def before(self, event: DecisionPoint | Decided) -> None:
        """Only what the decision point and the action themselves broke is theirs."""
        findings = self._findings
        uncaused = "decision-trigger" in findings.recent
        if findings.recent or any(findings.waived.values()):
            self._loose = None
        findings.recent.clear()
        if isinstance(event, DecisionPoint):
            return
        plans = plans_set(self._state, event)
        row = changes(self._state, event, plans, len(self.rows) + 1, findings.spot())
        self.rows.append(row)
        row.unplanned = self._unplanned(event, plans)
        if self._observed.limits or self._doomed:
            row.foreseen = rule_ids(self._look_ahead(plans, row.number))
        self._is_deciding = True
        if uncaused:
            findings.recent.append("decision-trigger")

    def after(self, event: DecisionPoint | Decided) -> None:
        self._is_deciding, broken = False, self._findings.recent
        if broken and not isinstance(event, DecisionPoint):
            row, self._loose = self.rows[-1], None
            row.rules = [rule for rule in broken if rule != plan_limits.id]  # a doomed plan may be feasible
            row.feasible = not row.rules
            broken.clear()

    def blame(self, finding: Finding) -> int | None:
        """The decision that has this fault, or since which the plan has made it unavoidable."""
        if isinstance(finding, Foreseen):
            return self._doomed.get(finding.vehicle or "", {}).get(finding.key, len(self.rows))
        key = self._key(finding)
        if not self._is_deciding:
            return self._doomed.get(finding.vehicle or "", {}).get(key)
        if finding.vehicle is not None:  # a log may go on to carry the plan out
            self._doomed.setdefault(finding.vehicle, {})[key] = len(self.rows)
        return len(self.rows)

    def after_a_change(self, event: Event) -> None:
        """An update or a cancellation can save a plan that was doomed."""
        state, order = self._state, order_of(event) or ""
        vehicle = vehicle_of(event) or state.carrier.get(order) or state.assigned.get(order)
        if vehicle is not None and (doomed := self._doomed.get(vehicle)):
            still = {found.key for found in foreseen(Schedule(state, vehicle, planned_status(state, vehicle)))}
            self._doomed[vehicle] = {key: since for key, since in doomed.items() if key in still}

    def _key(self, finding: Finding) -> LimitKey:
        state, order = self._state, finding.order
        if finding.rule not in _OF_A_STEP:
            return finding.rule, order, None
        return finding.rule, order, order not in state.carrier and order not in state.service_requests

    def _look_ahead(self, plans: dict[str, VehicleStatus], number: int) -> list[Foreseen]:
        """An order stays doomed if it moves to another vehicle that cannot keep its limit either."""
        before = {vehicle: self._doomed.pop(vehicle, {}) for vehicle in plans}
        of_orders = {key: since for doomed in before.values() for key, since in doomed.items() if key[1] is not None}
        limits = []
        for vehicle, status in plans.items():
            if found := foreseen(Schedule(self._state, vehicle, status)):
                known = of_orders | before[vehicle]
                self._doomed[vehicle] = {limit.key: known.get(limit.key, number) for limit in found}
                limits += found
        return limits

    def _unplanned(self, event: Decided, plans: dict[str, VehicleStatus]) -> list[str]:
        """While vehicles keep to their plans, only an order that a decision touches can drop out of them."""
        state, loose = self._state, self._loose
        is_known = len(state.dispatched) == len(state.vehicles) if state.has_dispatches else not state.stated_at
        if loose is None or not is_known:
            loose = dict.fromkeys(state.open)
        else:
            for vehicle in plans:
                loose.update(dict.fromkeys(_deliveries(planned_status(state, vehicle))))
            if isinstance(event, DecisionEnforcement):
                loose.update(dict.fromkeys(event.action.accept))
        left = unplanned(state, plans, owed(state, event, loose))
        self._loose = dict.fromkeys(left)
        if isinstance(event, Dispatch):  # a pickup that is planned now is owed from the next dispatch on
            for status in plans.values():
                self._loose.update(dict.fromkeys(_taken_on(state, status)))
        return sorted(left)


def changes(state: State, event: Decided, plans: dict[str, VehicleStatus], number: int, spot: Spot) -> Decision:
    """The row of a decision, from the state before it and the plans that it sets."""
    row = Decision(number=number, file=spot[0], line=spot[1], t=event.t, feasible=True)
    if isinstance(event, DecisionEnforcement):
        action, row.t = event.action, state.pending.t if state.pending else event.t
        row.accepted = [order for order in action.accept if order in state.undecided]
        row.rejected, row.postponed = list(action.reject), list(action.postpone)
    for vehicle, after in plans.items():
        if after == planned_status(state, vehicle):
            continue
        row.rerouted.append(vehicle)
        for order in _taken_on(state, after):
            if state.assigned.get(order, vehicle) != vehicle:
                row.moved.append(Move(order, state.assigned[order], vehicle))
    return row


def _taken_on(state: State, status: VehicleStatus) -> list[str]:
    """The pickups and the service requests of a plan."""
    orders = [*status.to_pick_up, *[order for visit in status.next for order in visit.pickups]]
    if state.service_requests:
        orders += filter(state.service_requests.__contains__, _deliveries(status))
    return orders


def _deliveries(status: VehicleStatus) -> list[str]:
    return [*status.to_deliver, *[order for visit in status.next for order in visit.deliveries]]
