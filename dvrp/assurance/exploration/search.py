"""The graph of reachable states, breadth first, and what is checked on it."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations

import msgspec
import networkx as nx
from msgspec.structs import replace

from dvrp._validator import Options, judge_log
from dvrp.engine.noise import NoiseModel
from dvrp.simulation.starting import runnable
from dvrp_model import (
    Event,
    Instance,
    OrderUpdate,
    State,
    VehicleUpdate,
    check_action,
    check_state,
    initial_state,
    transition,
)
from dvrp_model import events as ev
from dvrp_model.due import Due
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log, as_log
from dvrp_model.rules.custom import CustomRule
from dvrp_model.state import IDLE

from .actions import actions
from .bounds import Bounds
from .successors import as_event, broken_limit, coming, possible_updates, update_event


class Failure(Exception):
    def __init__(self, check: str, message: str, events: list[Event]) -> None:
        super().__init__(message)
        self.check, self.events = check, events


class Exploration:
    """Nodes are numbers with a `state` and the `updates` ahead, and edges have an `event`."""

    def __init__(self, instance: Instance, bounds: Bounds, rules: Sequence[CustomRule]) -> None:
        self.header, self.bounds, self._rules = Header(TRACE_FORMAT, instance), bounds, rules
        self.graph: nx.DiGraph[int] = nx.DiGraph()
        self.partial: str | None = None
        self.failure: Failure | None = None  # with a shortest run that shows it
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
        updates = tuple(map(update_event, self.header.instance.updates))
        self._nodes[_key(start, updates)] = 0
        self.graph.add_node(0, state=start, updates=updates)
        queue = deque([0])
        try:
            self._check_feasible(0)
            while queue and self.partial is None:
                queue.extend(self._expand(queue.popleft()))
            self._validate()
        except Failure as failure:
            self.failure = failure

    def _expand(self, node: int) -> Iterator[int]:
        state, updates = self.graph.nodes[node]["state"], self.graph.nodes[node]["updates"]
        for event in self._next_events(node, state, possible_updates(state, updates)):
            after = transition(state, event)
            if rule := broken_limit(state, event, after):
                self.refused[rule] += 1
                continue
            self.events[event.event] += 1
            self._check_transition(node, state, event, after)
            known, left = len(self._nodes), tuple(each for each in updates if each is not event and each.t >= after.t)
            target = self._nodes.setdefault(_key(after, left), known)
            if target == known:
                self._parents[target] = node, event
                self.graph.add_node(target, state=after, updates=left)
                self._check_feasible(target)
                yield target
            self.graph.add_edge(node, target, event=event)
            if len(self._nodes) >= self.bounds.states:
                self.partial = f"it reached the bound of {self.bounds.states:,} states"
                return

    def _next_events(self, node: int, state: State, updates: list[Event]) -> Iterable[Event]:
        owed = coming(state)
        if not owed and (busy := [v for v, status in state.vehicles.items() if status.phase != IDLE or status.next]):
            raise Failure("stuck", f"vehicle {busy[0]} has work left, and no event is due", self.path(node))
        ahead: list[Due | Event] = [*owed, *updates]
        if not ahead:
            return ()
        first = min(map(_rank, ahead))
        only_ticks = state.triggered is None and not state.postponed and {e.event for e in ahead} == {"decision_point"}
        if only_ticks and first[0] > self.bounds.horizon:
            return ()  # past the horizon, periodic decisions would change nothing for ever
        now = [each for each in ahead if _rank(each) == first]
        if now[0].event == "decision_enforcement":
            return self._enforcements(state, first[0])
        events = [as_event(state, each) if isinstance(each, Due) else each for each in now]
        self._check_commutes(node, state, events)
        return events

    def _check_feasible(self, node: int) -> None:
        if found := check_state(self.graph.nodes[node]["state"]):
            raise Failure("feasible", f"{found[0].rule}: {found[0].message}", self.path(node))

    def _enforcements(self, state: State, t: float) -> Iterator[Event]:
        state = replace(state, t=t)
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
        if isinstance(event, ev.Step) and event.order not in before.service_requests:
            expected ^= {event.order}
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
                possible = all(_is_coming(middle, y) for middle, y in orders)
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


def _rank(event: Due | Event) -> tuple[float, int]:
    return event.t, EVENT_TYPES[event.event].priority


def _is_coming(state: State, event: Event) -> bool:
    if isinstance(event, OrderUpdate | VehicleUpdate):
        return bool(possible_updates(state, [event]))
    return event in [as_event(state, each) for each in coming(state) if each.event == event.event]


def _key(state: State, updates: Sequence[Event] = ()) -> Hashable:
    """Equal for states that differ only in the order in which their tables were filled."""
    pending = state.pending and (state.pending.t, sorted(state.pending.undecided), sorted(state.pending.cancelled))
    groups = {name: (sorted(g.items), g.loaded_by, g.loaded_at) for name, g in state.groups.items()}
    sets = [
        sorted(each)
        for each in (state.open, state.undecided, state.cancelled, state.requested_since, state.closed_since)
    ]
    queues = {place: queue for place, queue in state.queues.items() if queue}
    tables = state.vehicles, state.closed, state.postponed, state.assigned, queues, groups
    rides = state.picked_up_at if "ride-time" in state.problem.constraints else None
    changed = state.open if state.problem.instance.updates else None
    extensions = rides, state.driven, state.outdated, changed, updates, state.rests, state.tasks
    times = state.t, state.triggered, state.next_tick, state.enforced_at
    return msgspec.msgpack.encode([times, pending, sets, tables, extensions], order="sorted")


def _touches(state: State, event: Event) -> set[tuple[str, str]]:
    """Two events are independent if they share none of these."""
    touched = {(key, name) for key in ("vehicle", "order") if (name := getattr(event, key, None)) is not None}
    if isinstance(event, ev.VehicleArrival | ev.ServiceStart | ev.ServiceFinish):
        place = getattr(event, "location", None) or state.vehicles[event.vehicle].origin.location
        touched |= {("dock", place)} if place in state.problem.docks else set()
    if isinstance(event, ev.OrderCancellation | OrderUpdate) and (
        holder := state.carrier.get(event.order) or state.assigned.get(event.order)
    ):
        touched.add(("vehicle", holder))
    if state.problem.on_request_at_depot and isinstance(
        event, ev.OrderRequest | ev.ServiceFinish | ev.VehicleDeparture | VehicleUpdate
    ):
        touched.add(("depot", ""))
    if isinstance(event, ev.OrderPickup | OrderUpdate) and state.groups and (group := state.open[event.order].group):
        touched.add(("group", group))
    if (
        isinstance(event, ev.DeparturePostponementExpiration)
        or type(event) in state.problem.triggers
        or event.event in state.problem.decisions.on
    ):
        touched |= {("trigger", "")} if state.problem.on_departure_expiration else set()
    return touched


def explore(instance: Instance, bounds: Bounds, rules: Sequence[CustomRule] = ()) -> Exploration:
    if instance.timing != "exact" or (instance.decisions is not None and instance.decisions.delay == "measured"):
        raise InputError("only exact timing with a fixed delay has a finite number of states")
    exploration = Exploration(runnable(instance, NoiseModel(None, 0), callbacks=False), bounds, rules)
    exploration.run()
    return exploration
