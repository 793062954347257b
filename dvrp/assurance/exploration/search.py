"""The graph of reachable states, breadth first, and what is checked on it."""

from collections import Counter, deque
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import Any

import msgspec
import networkx as nx

from dvrp._validator import Options, judge_log
from dvrp.engine.chance import Chance
from dvrp.simulation.stepping import runnable
from dvrp_model import Event, Instance, State, check_action, check_state, due, initial_state, transition
from dvrp_model import events as ev
from dvrp_model.due import NEVER, Due, service_ready
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log, as_log
from dvrp_model.partial.records import EVENT_TYPES
from dvrp_model.rules.custom import CustomRule
from dvrp_model.rules.optional import latest_service, shift
from dvrp_model.state import IDLE, WAITING

from .actions import actions
from .bounds import Bounds


class Failure(Exception):
    def __init__(self, check: str, message: str, events: list[Event]) -> None:
        super().__init__(message)
        self.check, self.events = check, events


class Exploration:
    """Nodes are numbers with a `state`, and edges have an `event`. `failure` has a shortest run that shows it."""

    def __init__(self, instance: Instance, bounds: Bounds, rules: Sequence[CustomRule]) -> None:
        self.header, self.bounds, self._rules = Header(TRACE_FORMAT, instance), bounds, rules
        self.graph: nx.DiGraph[int] = nx.DiGraph()
        self.partial: str | None = None
        self.failure: Failure | None = None
        self.events: Counter[str] = Counter()
        self.refused: Counter[str] = Counter()  # actions and events left out, by the rule that they break
        self.held: set[str] = set()
        self.actions = 0
        self._nodes: dict[Hashable, int] = {}
        self._parents: dict[int, tuple[int, Event]] = {}

    def path(self, node: int) -> list[Event]:
        """A shortest run to a state."""
        events = []
        while node:
            node, event = self._parents[node]
            events.append(event)
        return events[::-1]

    def log(self, events: list[Event]) -> Log:
        return as_log(self.header, events)

    def run(self) -> None:
        start = initial_state(self.header.instance)
        self._nodes[_key(start)] = 0
        self.graph.add_node(0, state=start)
        queue = deque([0])
        try:
            while queue and self.partial is None:
                queue.extend(self._expand(queue.popleft()))
            self._validate()
        except Failure as failure:
            self.failure = failure

    def _expand(self, node: int) -> Iterator[int]:
        state: State = self.graph.nodes[node]["state"]
        coming = _coming(state)
        if not coming and (busy := [v for v, status in state.vehicles.items() if status.phase != IDLE or status.next]):
            raise Failure("stuck", f"vehicle {busy[0]} has work left, and no event is due", self.path(node))
        first = min((each.t for each in coming), default=NEVER)
        ranked = {EVENT_TYPES[each.event].priority for each in coming if each.t == first}
        now = [each for each in coming if each.t == first and EVENT_TYPES[each.event].priority == min(ranked)]
        if not now or (
            first > self.bounds.horizon
            and state.triggered is None
            and {e.event for e in coming} == {"decision_point"}
            and not state.postponed
        ):
            return  # past the horizon, periodic decisions would change nothing for ever
        events = (
            self._enforcements(state, first)
            if now[0].event == "decision_enforcement"
            else [_event(state, e) for e in now]
        )
        if isinstance(events, list):
            self._check_commutes(node, state, events)
        for event in events:
            if rule := _breaks_a_hard_limit(state, event):
                self.refused[rule] += 1
                continue
            after = transition(state, event)
            self.events[event.event] += 1
            self._check_transition(node, state, event, after)
            known = len(self._nodes)
            target = self._nodes.setdefault(_key(after), known)
            if target == known:
                self._parents[target] = node, event
                self.graph.add_node(target, state=after)
                if found := check_state(after):
                    raise Failure("feasible", f"{found[0].rule}: {found[0].message}", self.path(target))
                yield target
            self.graph.add_edge(node, target, event=event)
            if len(self._nodes) >= self.bounds.states:
                self.partial = f"it reached the bound of {self.bounds.states:,} states"
                return

    def _enforcements(self, state: State, t: float) -> Iterator[Event]:
        state = state.copy()
        state.t = t
        for action in actions(state, self.bounds):
            self.actions += 1
            if self.actions > self.bounds.actions:
                self.partial = f"it reached the bound of {self.bounds.actions:,} actions"
                return
            broken = {each.rule for each in check_action(state, action)}
            self.refused.update(broken)
            if not broken:
                yield ev.DecisionEnforcement(t, action)

    def _check_transition(self, node: int, before: State, event: Event, after: State) -> None:
        carried = [order for status in after.vehicles.values() for order in status.load]
        expected = {order for status in before.vehicles.values() for order in status.load}
        expected ^= {event.order} if isinstance(event, ev.Step) else set()
        requested = [*before.open, *before.closed, *([event.order] if isinstance(event, ev.OrderRequest) else [])]
        fault = None
        if (
            sorted([*after.open, *after.closed]) != sorted(requested)
            or not before.closed.items() <= after.closed.items()
        ):
            fault = "an order is lost, duplicated or reopened"
        elif sorted(carried) != sorted(expected) or sorted(carried) != sorted(after.carrier):
            fault = "a load loses or duplicates an order"
        if fault is not None:
            raise Failure("conserved", f"{fault} by {event.event}", [*self.path(node), event])
        for rule in self._rules:
            try:
                messages = rule(after.read_only(snapshot=False), event)
            except Exception as error:
                raise InputError(f'rule "{rule.id}" failed: {type(error).__name__}: {error}') from error
            if messages:
                raise Failure(rule.id, messages[0], [*self.path(node), event])

    def _check_commutes(self, node: int, state: State, events: list[Event]) -> None:
        for a, b in combinations(events, 2):
            if _touches(state, a).isdisjoint(_touches(state, b)):
                orders = [(transition(state, x), y) for x, y in ((a, b), (b, a))]
                possible = all(
                    y in [_event(middle, each) for each in _coming(middle) if each.event == y.event]
                    for middle, y in orders
                )
                if not possible or len({_key(transition(middle, y)) for middle, y in orders}) > 1:
                    raise Failure(
                        "independent", f"the order of {a.event} and {b.event} matters", [*self.path(node), a, b]
                    )

    def _validate(self) -> None:
        """The validator, whose checks are incremental, must accept the run to every state."""
        inner = {parent for parent, _ in self._parents.values()}
        for node in (each for each in self.graph if each not in inner):
            events = self.path(node)
            report = judge_log(self.log(events), Options())
            self.held.update(rule for rule, status in report.rules.items() if status == "held")
            if report.violations:
                first = report.violations[0]
                raise Failure("validator", f"{first.rule}: {first.message}", events[: first.step])


def _key(state: State) -> Hashable:
    """Equal for states that differ only in the order in which their tables were filled."""
    pending = state.pending and (state.pending.t, sorted(state.pending.undecided), sorted(state.pending.cancelled))
    groups = {name: (sorted(g.items), g.loaded_by, g.loaded_at) for name, g in state.groups.items()}
    sets = [
        sorted(each)
        for each in (state.open, state.undecided, state.cancelled, state.requested_since, state.closed_since)
    ]
    queues = {place: queue for place, queue in state.queues.items() if queue}
    tables = state.vehicles, state.closed, state.postponed, state.assigned, queues, groups
    return msgspec.msgpack.encode(
        [state.t, pending, state.triggered, state.next_tick, state.enforced_at, sets, tables], order="sorted"
    )


def _coming(state: State) -> list[Due]:
    """What is due. Docks go by the order of arrival here, since every order of simultaneous arrivals is visited."""
    coming = []
    for each in due(state):
        docked = each.event == "service_start" and state.vehicles[each.vehicle or ""].origin.location in state.queues
        # An expiration leaves no mark but the decision point that it imposes.
        answered = (
            each.event == "departure_postponement_expiration" and each.t <= state.t and state.triggered is not None
        )
        if not docked and not answered:
            coming.append(each)
    for place, queue in state.queues.items():
        holders = (
            vehicle for vehicle in queue[: state.problem.docks[place]] if state.vehicles[vehicle].phase == WAITING
        )
        coming += [Due(max(state.t, service_ready(state, v, state.vehicles[v])), "service_start", v) for v in holders]
    for order, until in state.postponed.items():
        if order in state.open:
            coming.append(Due(max(until, state.t), "order_postponement_expiration", order=order))
    return coming


def _event(state: State, owed: Due) -> Event:
    fields: dict[str, Any] = {key: value for key in ("vehicle", "order") if (value := getattr(owed, key)) is not None}
    if owed.event in ("vehicle_departure", "vehicle_arrival"):
        fields["to" if owed.event == "vehicle_departure" else "location"] = (
            state.vehicles[fields["vehicle"]].next[0].location
        )
    return EVENT_TYPES[owed.event](max(owed.t, state.t), **({} if owed.event == "decision_point" else fields))


def _touches(state: State, event: Event) -> set[tuple[str, str]]:
    """Two events are independent if they share none of these."""
    touched = {(key, name) for key in ("vehicle", "order") if (name := getattr(event, key, None)) is not None}
    if isinstance(event, ev.VehicleArrival | ev.ServiceStart | ev.ServiceFinish):
        place = getattr(event, "location", None) or state.vehicles[event.vehicle].origin.location
        touched |= {("dock", place)} if place in state.problem.docks else set()
    if isinstance(event, ev.OrderCancellation) and event.order in state.assigned:
        touched.add(("vehicle", state.assigned[event.order]))
    if state.problem.on_request_at_depot and isinstance(
        event, ev.OrderRequest | ev.ServiceFinish | ev.VehicleDeparture
    ):
        touched.add(("depot", ""))
    if isinstance(event, ev.OrderPickup) and state.groups and (group := state.open[event.order].group):
        touched.add(("group", group))
    if isinstance(event, ev.DeparturePostponementExpiration) or type(event) in state.problem.triggers:
        touched |= {("trigger", "")} if state.problem.on_departure_expiration else set()
    return touched


def _breaks_a_hard_limit(state: State, event: Event) -> str | None:
    """A feasible action may still lead to lateness. Such a run is no run of the problem, and is not followed."""
    if isinstance(event, ev.VehicleEvent) and not isinstance(event, ev.DeparturePostponementExpiration):
        status, constraints = state.vehicles[event.vehicle], state.problem.constraints
        if "shift" in constraints and shift.check(state, event, status):
            return shift.id
        if (
            "latest-service" in constraints
            and isinstance(event, ev.ServiceStart)
            and any(latest_service.check(state, event, status))
        ):
            return latest_service.id
    return None


def explore(instance: Instance, bounds: Bounds, rules: Sequence[CustomRule] = ()) -> Exploration:
    if instance.timing != "exact" or (instance.decisions is not None and instance.decisions.delay == "measured"):
        raise InputError("only exact timing with a fixed delay has a finite number of states")
    exploration = Exploration(runnable(instance, Chance(None, 0), callbacks=False), bounds, rules)
    exploration.run()
    return exploration
