"""What a log could show of each rule, and what it left unfinished."""

from collections.abc import Collection

from dvrp_model import OrderDelivery, OrderPickup, State
from dvrp_model.due import decision_due
from dvrp_model.partial.log import Header
from dvrp_model.rules import RULES
from dvrp_model.state import IDLE
from dvrp_model.values import EVIDENCE, Evidence, names, num

LACKS = {"execution": "the log shows no movements and services", "full": "the log shows no plans and decisions"}
OF_EXECUTION = (
    *("earliest-service", "travel-time", "vehicle-phase", "service-time", "dock-capacity", "dock-queue"),
    *("plan-adherence", "earliest-departure", "missed-event", "event-priority", "latest-service", "shift"),
)


def beyond(needs: Evidence, evidence: Evidence) -> str | None:
    return LACKS[needs] if EVIDENCE.index(needs) > EVIDENCE.index(evidence) else None


def not_applicable(state: State, header: Header, *, restated: bool) -> set[str]:
    """Rules that the instance gives nothing to break. A reader's `unchecked` says that it could not know."""
    problem = state.problem
    idle = {rule.id for rule in RULES.values() if rule.optional and rule.id not in problem.constraints}
    lacking = set()
    if all(capacity is None for capacity in state.capacities.values()):
        lacking.add("capacity")
    if all(vehicle.loading == "any" for vehicle in problem.vehicles.values()):
        lacking.add("loading-order")
    if not problem.docks:
        lacking |= {"dock-capacity", "dock-queue"}
    if not restated:
        lacking.add("log-consistency")
    return idle | (lacking - header.unchecked.keys())


def unchecked(state: State, header: Header, *, unplaced: Collection[type], callbacks: int) -> dict[str, str]:
    """The rules that must not be reported as held, each with the reason."""
    problem = state.problem
    reasons: dict[str, str] = {}
    if blind := [vehicle for vehicle, roads in problem.roads.items() if roads is None]:
        whose = "" if len(blind) == len(problem.roads) else f" for vehicle {names(blind)}"
        ids = ["travel-time", *(["missed-event", "event-priority"] if problem.exact else [])]
        reasons |= dict.fromkeys(ids, f"the instance states no `travel`{whose}")
    if problem.instance.decisions is None:
        ids = ["decision-trigger", "missed-event", "event-priority"]
        reasons |= dict.fromkeys(ids, "the instance states no `decisions`")
    elif callbacks:
        reasons["decision-trigger"] = f"{callbacks} decision point(s) were asked for by code that the log does not show"
    for kind, rule, what in (
        (OrderPickup, "pickup-location", "pickups"),
        (OrderDelivery, "delivery-location", "deliveries"),
    ):
        if kind in unplaced:
            reasons[rule] = f"the log does not say where its {what} happen"
    if header.snapshots:
        reasons |= dict.fromkeys(OF_EXECUTION, "the log has the states at its decisions, and no execution")
    reasons |= {rule.id: reason for rule in RULES.values() if (reason := beyond(rule.needs, state.evidence))}
    return reasons | {rule: reason for rule, reason in header.unchecked.items() if rule in RULES}


def unfinished(state: State) -> list[str]:
    left = []
    if state.unreleased:
        waiting = [order for order in state.problem.orders if order not in state.open and order not in state.closed]
        left.append(f"{len(waiting)} order(s) never requested: {names(waiting, 10)}")
    if state.open:
        left.append(f"{len(state.open)} order(s) still open: {names(state.open, 10)}")
    if busy := [vehicle for vehicle, status in state.vehicles.items() if status.phase != IDLE or status.next]:
        left.append(f"{len(busy)} vehicle(s) with work left: {names(busy, 10)}")
    if state.pending is not None:
        left.append(f"the decision of time {num(state.pending.t)} is not enforced")
    elif state.evidence == "full" and state.triggered is not None and (due := decision_due(state)):
        left.append(f"a decision point is due at {num(due.t)}")
    return left
