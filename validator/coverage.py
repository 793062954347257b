"""What a log could show of each rule, and what it left unfinished."""

from collections import Counter
from collections.abc import Collection, Iterable
from math import inf

from dvrp_model import (
    DecisionEnforcement,
    Dispatch,
    Event,
    Order,
    OrderDelivery,
    OrderPickup,
    OrderRequest,
    OrderUpdate,
    OriginVisit,
    State,
    Vehicle,
    VehicleUpdate,
    Visit,
)
from dvrp_model.due import decision_due
from dvrp_model.events import Step, VehicleEvent
from dvrp_model.log.estimates import unchecked_for
from dvrp_model.log.lenient import may_have_finished
from dvrp_model.log.records import (
    EVENT_TYPES,
    Observation,
    OrderAssignment,
    OrderRejection,
    Restatement,
)
from dvrp_model.log.stream import CONTAINS, Header
from dvrp_model.problem import Problem, has_route_limit
from dvrp_model.rules import RULES
from dvrp_model.rules.breaks import not_taken
from dvrp_model.rules.custom import CustomRule
from dvrp_model.rules.decisions import NO_DECISIONS
from dvrp_model.rules.facts import has_shift
from dvrp_model.rules.limits import away_from_home
from dvrp_model.state import EN_ROUTE, IDLE
from dvrp_model.values import EVIDENCE, Evidence, counted, names, num

LACKS = {"execution": "the log shows no movements and services", "full": "the log shows no plans and decisions"}
SNAPSHOTS = "the log has the states at its decisions, and no execution"
NOT_IN_A_DISPATCH = "a dispatch shows plans, but no decision points, decisions on orders or due times"
#: The reasons that no option or file can remove, with what such a log lacks.
NEVER_SHOWN = {
    LACKS["execution"]: "arrivals and departures, the start and end of services",
    SNAPSHOTS: "what vehicles do between decisions",
    LACKS["full"]: "plans and decisions",
    NOT_IN_A_DISPATCH: "decision points, and what they make due",
}
OF_EXECUTION = (
    *("earliest-service", "travel-time", "vehicle-phase", "service-time", "dock-capacity", "dock-queue"),
    *("plan-adherence", "earliest-departure", "missed-event", "event-priority", "latest-service", "shift"),
    *("ride-time", "route-limit", "return", "break"),
)
#: The rules on plans that a log with dispatches can hold, and those that also need to know where a vehicle is bound.
OF_SENT_PLANS = ("plan-adherence", "planned-delivery", "assignment-final", "plan-limits")
OF_DESTINATIONS = ("en-route-diversion", "route-locked", "destination-locked")

#: The rule that a step without a place leaves open on order evidence, and why.
UNPLACED = {
    step: (rule, f"the log does not say where its {what} happen; give each pickup and delivery a `location`")
    for step, rule, what in (
        (OrderPickup, "pickup-location", "pickups"),
        (OrderDelivery, "delivery-location", "deliveries"),
    )
}
#: The optional rules that `--strict` switches on, and that are advisories while they are off.
OF_LIMITS = ("latest-service", "shift", "ride-time", "route-limit", "return", "battery", "break", "claims")


class ObservedFeatures:
    """What the log has shown so far, as far as that decides which rules it can hold."""

    def __init__(self, problem: Problem) -> None:
        self.kinds: Counter[type] = Counter()  # of the events
        self.limits: set[str] = set()  # the rules of OF_LIMITS for which it states one
        #: Those, and the optional rules that are on.
        self.rules_to_apply: frozenset[str] = problem.constraints
        #: Whether it has none of what no shortcut knows: service requests, several windows, skills, stays, dispatches.
        self.is_usual = True
        self.has_due_times = False
        #: A vehicle that was sent a plan after the log had shown it in mid-trip, which no forecast takes into account.
        self.sent_on_its_way: str | None = None
        self._seen_on_trip: dict[str, float | None] = {}  # the trip, by its departure
        self.sent_steps = 0  # those of vehicles whose plans dispatches show
        for order in problem.instance.orders:
            self.order(order)
        for vehicle in problem.instance.vehicles:
            self.vehicle(vehicle)

    def before(self, event: Event, state: State) -> None:
        if isinstance(event, Observation):
            self._observation(event, state)
        elif isinstance(event, Restatement) and event.rule == "claims":
            self.claim()
        elif isinstance(event, Dispatch):
            self.is_usual = False
            for vehicle in event.routes.keys() & self._seen_on_trip.keys():
                status = state.vehicles[vehicle]
                if status.phase == EN_ROUTE and status.origin.departure == self._seen_on_trip[vehicle]:
                    self.sent_on_its_way = min(vehicle, self.sent_on_its_way or vehicle)
        elif isinstance(event, Step):
            self.sent_steps += event.vehicle in state.dispatched

    def _observation(self, event: Observation, state: State) -> None:
        if event.charge is not None:
            self._limit("battery")
        status = state.vehicles.get(event.vehicle)
        if event.location is not None and status is not None and status.phase == EN_ROUTE and not state.problem.exact:
            self._seen_on_trip[event.vehicle] = status.origin.departure

    def after(self, event: Event, state: State) -> None:
        """For an event that the state has followed."""
        if isinstance(event, OrderRequest | OrderUpdate):
            self.order(state.open[event.order])
        elif isinstance(event, VehicleUpdate):
            self.vehicle(state.problem.vehicles[event.vehicle], has_breaks=event.on_duty is not None)
        elif isinstance(event, DecisionEnforcement):
            self.visits(visit for route in event.action.routes.values() for visit in route.next)

    def claim(self) -> None:
        self._limit("claims")

    def visits(self, visits: Iterable[Visit | OriginVisit]) -> None:
        self.is_usual &= not any(visit.stay for visit in visits)

    def vehicle(self, vehicle: Vehicle, *, has_breaks: bool = False) -> None:
        if has_breaks or has_shift(vehicle):
            self._limit("shift")
        if vehicle.breaks:
            self._limit("break")
        if has_route_limit(vehicle) or vehicle.max_tasks is not None:
            self._limit("route-limit")
        if vehicle.end_location is not None:
            self._limit("return")

    def order(self, order: Order) -> None:
        if order.due is not None:
            self.has_due_times = True
        if order.max_ride is not None:
            self._limit("ride-time")
        has_windows = order.pickup_windows or order.delivery_windows
        if has_windows or order.pickup is None or order.skills:
            self.is_usual = False
        if has_windows or order.latest_pickup is not None or order.latest_delivery is not None:
            self._limit("latest-service")

    def _limit(self, rule: str) -> None:
        if rule not in self.limits:
            self.limits.add(rule)
            self.rules_to_apply |= {rule}


def beyond(needs: Evidence, evidence: Evidence) -> str | None:
    return LACKS[needs] if EVIDENCE.index(needs) > EVIDENCE.index(evidence) else None


def unchecked(state: State, header: Header, observed: ObservedFeatures) -> dict[str, str]:
    """The rules that the log as a whole cannot hold, whatever they have counted, each with the reason."""
    problem, reasons = state.problem, dict[str, str]()
    if problem.exact and (blind := [vehicle for vehicle, roads in problem.roads.items() if roads is None]):
        whose = "" if len(blind) == len(problem.roads) else f" for vehicle {names(blind)}"
        reason = f"the instance states no `travel`{whose}; add `travel` to the instance"
        reasons |= dict.fromkeys(["missed-event", "event-priority"], reason)
    if not any(problem.roads.values()):
        reasons["travel-time"] = "the instance states no `travel`; add `travel` to the instance"
    if "battery" not in observed.limits:
        reasons["battery"] = "the log observes no `charge`"
    if problem.instance.decisions is None:
        reasons |= dict.fromkeys(["decision-trigger", "missed-event", "event-priority"], NO_DECISIONS)
    if header.snapshots:
        reasons |= dict.fromkeys((*OF_EXECUTION, "plan-limits"), SNAPSHOTS)
    reasons |= {rule.id: lack for rule in RULES.values() if (lack := beyond(rule.needs, state.evidence))}
    if state.has_dispatches:
        reasons = _with_dispatches(reasons, state, observed)
    reasons |= unchecked_for(header.estimates)
    if state.evidence == "orders" and problem.counts_tasks and not any(map(has_route_limit, problem.vehicles.values())):
        del reasons["route-limit"]  # tasks are all that it limits, and those are logged
    if state.evidence == "orders" and (vehicle := _may_owe_a_break(state)):
        reasons["break"] = (
            f"the log does not show whether vehicle {vehicle} works on after its last stop, and owes a break"
        )
    return reasons | {rule: reason for rule, reason in header.unchecked.items() if rule in RULES}


def _with_dispatches(reasons: dict[str, str], state: State, observed: ObservedFeatures) -> dict[str, str]:
    """Dispatches show the plans, though not the decisions on orders, nor when a vehicle was to leave."""
    reasons = {rule: NOT_IN_A_DISPATCH if why == LACKS["full"] else why for rule, why in reasons.items()}
    for rule in (*OF_SENT_PLANS, *OF_DESTINATIONS):
        if rule in OF_DESTINATIONS and state.evidence == "orders":
            reasons[rule] = LACKS["execution"]
        elif observed.sent_steps < observed.kinds[OrderPickup] + observed.kinds[OrderDelivery]:
            reasons[rule] = "a vehicle is at work before a dispatch shows its plan"
        else:
            del reasons[rule]
    if vehicle := observed.sent_on_its_way:
        reasons["plan-limits"] = f"vehicle {vehicle} is seen in mid-trip, but a forecast goes by its departure"
    return reasons


def _may_owe_a_break(state: State) -> str | None:
    """On order evidence, a vehicle whose last work is hidden: a leave time, or a way home or to a position."""
    for vehicle in state.begun:
        status, spec = state.vehicles[vehicle], state.problem.vehicles[vehicle]
        goes_on = state.problem.slow_places or spec.end_location or status.last_step != status.origin.service_finish
        if goes_on and not_taken(state, vehicle, inf, state.tolerance):
            return vehicle
    return None


def gives_nothing_to_break(state: State) -> set[str]:
    """The rules whose limits the instance does not have. A log that cannot show them has missed nothing."""
    problem = state.problem
    rules = set() if problem.docks else {"dock-capacity", "dock-queue"}
    if all(capacity is None for capacity in state.capacities.values()):
        rules.add("capacity")
    if all(vehicle.loading == "any" for vehicle in problem.vehicles.values()):
        rules.add("loading-order")
    return rules


def blind_spot(rule: CustomRule, header: Header, observed: ObservedFeatures) -> str | None:
    """Why a user's rule cannot have seen all that it is for."""
    if reason := beyond(rule.needs, header.evidence):
        return reason
    kinds = {EVENT_TYPES[name] for name in rule.on}
    if header.snapshots and (not kinds or any(issubclass(kind, VehicleEvent) for kind in kinds)):
        return SNAPSHOTS
    if chosen := sorted(set(rule.on) & set(header.derived)):
        return f"the {' and '.join(chosen)} events of this log are derived, and might have come at other times"
    if DecisionEnforcement in kinds and header.evidence == "full":  # actions stand for these
        kinds -= {OrderRejection, OrderAssignment}
    elif not kinds.isdisjoint((OrderRejection, OrderAssignment)):
        kinds -= {DecisionEnforcement}
    sure = CONTAINS[header.evidence] - {EVENT_TYPES.get(name) for name in header.may_omit}
    lacking = {kind for kind in kinds if kind not in sure} - observed.kinds.keys()
    if lacking:
        return f"this log has no {' or '.join(sorted(name for name in rule.on if EVENT_TYPES[name] in lacking))} events"
    return None


def facts_of(rule: CustomRule, observed: ObservedFeatures) -> int:
    """How often a user's rule was asked: for each of its events, and by its hooks."""
    kinds = [EVENT_TYPES[name] for name in rule.on] or list(observed.kinds)
    source = getattr(rule.check, "func", rule.check)
    return sum(observed.kinds[kind] for kind in kinds) + sum(hasattr(source, hook) for hook in ("at_start", "at_end"))


def required_but_unchecked(rule: str) -> str:
    """Its line in a report's `unfinished`, by which `assert_conforms` also tells it from other unfinished work."""
    return f"the required rule {rule} is unchecked"


def unfinished(state: State, waived: Collection[str]) -> list[str]:
    left = []
    if state.unreleased:
        waiting = [order for order in state.problem.orders if order not in state.open and order not in state.closed]
        left.append(f"{counted(len(waiting), 'order')} never requested: {names(waiting, 10)}")
    if unserved := [order for order in state.open if order not in state.carrier]:
        left.append(f"{counted(len(unserved), 'order')} never served and still open: {names(unserved, 10)}")
    if on_board := [order for order in state.open if order in state.carrier]:
        left.append(f"{counted(len(on_board), 'order')} left on board and still open: {names(on_board, 10)}")
    if busy := [
        vehicle
        for vehicle, status in state.vehicles.items()
        if status.next or (status.phase != IDLE and not may_have_finished(state, vehicle))
    ]:
        left.append(f"{counted(len(busy), 'vehicle')} with work left: {names(busy, 10)}")
    if "return" in state.problem.constraints and "return" not in waived and (away := away_from_home(state)):
        left.append(f"{counted(len(away), 'vehicle')} not back at the end location: {names(away, 10)}")
    if state.pending is not None:
        left.append(f"the decision of time {num(state.pending.t)} is not enforced")
    elif state.evidence == "full" and state.triggered is not None and (due := decision_due(state)):
        left.append(f"a decision point is due at {num(due.t)}")
    return left
