"""The earlier events that led to a violation, from a graph of what enabled what."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from dvrp_model import Dispatch, OrderUpdate, VehicleDiversion, VehiclePosition, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.log.records import Observation, Restatement, order_of, vehicle_of
from dvrp_model.rules.foresight import Decided
from dvrp_model.state import State

from .faults import Fault
from .histories import decides, first_row, only_restates, planned_by, row, starting_row
from .walking import Moment

Row = dict[str, Any]
LONGEST = 12
#: A vehicle's trips. Only order evidence shows them by its pickups and deliveries.
_TRIPS = (ev.VehicleDeparture, VehicleDiversion, VehiclePosition, ev.OrderPickup, ev.OrderDelivery)
_ADDS_UP: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("ride-time", "return", "route-limit"), _TRIPS),
    "battery": (Observation,),
}


def involved(fault: Fault) -> tuple[list[str], list[str]]:
    """The vehicles and orders that a violation is about."""
    state, event, rule, vehicle, order = fault.state, fault.event, fault.rule, fault.vehicle, fault.order
    vehicles, orders = [vehicle], [order]
    status = state.vehicles.get(vehicle or "")
    if order is not None:
        vehicles += [state.carrier.get(order), state.assigned.get(order)]
        group = state.groups.get(getattr(state.order(order), "group", None) or "")
        if group and rule == "no-split":
            for item in group.items:
                orders.append(item)
                vehicles += [state.assigned.get(item), group.loaded_by]
    if status is not None and rule.startswith("dock"):
        vehicles += state.queues.get(status.origin.location, ())
    if status is not None and rule in ("capacity", "loading-order", "one-bundle"):
        orders += status.load
    if status is not None and isinstance(event, ev.ServiceStart) and rule in ("earliest-service", "latest-service"):
        orders += (name for name in (*status.to_deliver, *status.to_pick_up) if _has_several_windows(state, name))
    if status is not None and rule == "no-split" and fault.step == 0:
        shared = [group for group in state.groups.values() if not set(group.items).isdisjoint(status.load)]
        orders += [item for group in shared for item in group.items]
        vehicles += [state.carrier[item] for group in shared for item in group.items]
    if isinstance(event, Decided):
        for name, route in (event.routes if isinstance(event, Dispatch) else event.action.routes).items():
            listed = [o for v in (route.origin, *route.next) if v is not None for o in (*v.pickups, *v.deliveries)]
            if order in listed or (name == vehicle and rule in ("capacity", "loading-order", "one-bundle")):
                vehicles.append(name)
                orders += listed if rule in ("capacity", "loading-order", "one-bundle") else []
    return [v for v in dict.fromkeys(vehicles) if v is not None], [o for o in dict.fromkeys(orders) if o is not None]


def _has_several_windows(state: State, name: str) -> bool:
    return name in state.open and bool(state.open[name].pickup_windows or state.open[name].delivery_windows)


def causes(start: State, moments: Iterable[Moment], fault: Fault, vehicles: list[str], orders: list[str]) -> list[Row]:
    """The nearest ancestors of a fault, and the fault. Its landmarks, and what set its vehicles' plans, come first."""
    import networkx as nx  # slow to load

    step, orders = fault.step, orders[:4]
    loaded = starting_row(start, () if step else vehicles, orders)
    if step == 0:
        return [(loaded or first_row(start)) | {"sets_plan": False}]
    graph: nx.DiGraph[int] = nx.DiGraph()
    last: dict[tuple[str, str], int] = {}
    landmarks = Landmarks(fault.rule, orders)
    point: Row | None = None
    previous: Row | None = None
    for moment in moments:
        event, keys = moment.event, _threads(moment, fault.rule, vehicles, orders)
        parents = [last[key] for key in keys if key in last and key[0] != "plan"]
        offends = moment.step == step and not fault.at_the_end
        if offends:
            parents = list(last.values())
            # What concerns no vehicle or order follows from the decision point or the event before it.
            for near in (point if isinstance(event, ev.DecisionEnforcement) else None, None if parents else previous):
                if near is not None:
                    graph.add_node(near["step"], row=near)
                    parents.append(near["step"])
        if keys or offends:
            graph.add_node(moment.step, row=row(moment, vehicles) | {"sets_plan": False})
            graph.add_edges_from((parent, moment.step) for parent in parents)
        if offends:
            break
        if keys:
            landmarks.add(moment)
        last |= dict.fromkeys(keys, moment.step)
        if isinstance(event, ev.DecisionPoint):
            point = row(moment, ()) | {"sets_plan": False}
        if moment.step == step - 1:
            previous = row(moment, ()) | {"sets_plan": False}
        if moment.step == step:  # the end of the log stands after its last event
            step += 1
            graph.add_node(step, row=row(moment, ()) | {"event": "end", "text": "the log ends", "sets_plan": False})
            graph.add_edges_from((parent, step) for parent in last.values())
            break
    plans = [at for (kind, _), at in last.items() if kind == "plan"]
    for at in [step] if graph.nodes[step]["row"]["event"] in ("decision_enforcement", "dispatch") else plans:
        graph.nodes[at]["row"]["sets_plan"] = True
    depth = nx.single_source_shortest_path_length(graph.reverse(copy=False), step, cutoff=3)
    first = {step, *landmarks.steps(), *plans}
    nearest = sorted(first.union(depth), key=lambda at: (at not in first, depth.get(at, 0), -at))
    rows = [graph.nodes[at]["row"] for at in sorted([step, *[at for at in nearest if at != step][: LONGEST - 1]])]
    return [loaded | {"sets_plan": False}, *rows] if loaded else rows


def _threads(moment: Moment, rule: str, vehicles: list[str], orders: list[str]) -> list[tuple[str, str]]:
    """Which of the plans, vehicles and orders an event concerns."""
    event = moment.event
    if isinstance(event, Decided):
        plans = [("plan", v) for v in moment.replanned() if v in vehicles]
        return plans + [("order", o) for o in orders if decides(moment, o) or planned_by(moment, o)]
    if isinstance(event, Restatement) or (
        isinstance(event, Observation) and (only_restates(event) or rule != "battery")
    ):
        return []
    own = [("vehicle", v) for v in vehicles if v == vehicle_of(event)]
    return own + [("order", o) for o in orders if o == order_of(event)]


class Landmarks:
    """Events that bear on a fault however long ago they were: updates, and what adds up to a limit."""

    def __init__(self, rule: str, orders: list[str]) -> None:
        self._rule, self._orders = rule, orders
        self._updates: deque[int] = deque(maxlen=6 if rule == "break" else 2)  # a break is two of them
        self._began: int | None = None
        self._since: deque[int] = deque(maxlen=5)

    def add(self, moment: Moment) -> None:
        event = moment.event
        if isinstance(event, OrderUpdate | VehicleUpdate):
            self._updates.append(moment.step)
        elif _counts_for(self._rule, moment):
            self._since.append(moment.step)
        elif self._rule == "ride-time" and isinstance(event, ev.OrderPickup) and event.order in self._orders:
            self._began = moment.step
            self._since.clear()
        elif isinstance(event, _ADDS_UP.get(self._rule, ())) and (
            moment.state.evidence == "orders" or not isinstance(event, ev.Step)
        ):
            self._since.append(moment.step)
            if self._began is None and self._rule == "route-limit":
                self._began = moment.step

    def steps(self) -> list[int]:
        return [*self._updates, *self._since, *([] if self._began is None else [self._began])]


def _counts_for(rule: str, moment: Moment) -> bool:
    """Whether an event is a task under a limit, or the start of a stay, and the rule is about that."""
    event, state = moment.event, moment.state
    if isinstance(event, ev.Step):
        return rule == "route-limit" and event.vehicle in state.tasks
    if isinstance(event, ev.ServiceFinish) and (status := state.vehicles.get(event.vehicle)):
        return rule in ("break", "earliest-departure") and status.origin.stay > 0
    return False
