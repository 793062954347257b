"""The earlier events that led to a violation, from a graph of what enabled what."""

from collections.abc import Iterable
from typing import Any

from dvrp_model import events as ev
from dvrp_model.partial.records import Event, Observation, Restatement
from dvrp_model.state import State

from .histories import decides, planned_by, row
from .walking import Moment

LONGEST = 12


def involved(
    state: State, event: Event, vehicle: str | None, order: str | None, rule: str
) -> tuple[list[str], list[str]]:
    """The vehicles and orders that a violation is about, from the state before its event."""
    vehicles, orders = [vehicle], [order]
    status = state.vehicles.get(vehicle or "")
    if order is not None:
        vehicles += [state.carrier.get(order), state.assigned.get(order)]
        group = state.groups.get(getattr(state.order(order), "group", None) or "")
        for item in group.items if group and rule == "no-split" else ():
            orders.append(item)
            vehicles += [state.assigned.get(item), group.loaded_by if group else None]
    if status is not None and rule.startswith("dock"):
        vehicles += state.queues.get(status.origin.location, ())
    if status is not None and rule in ("capacity", "loading-order", "one-bundle"):
        orders += status.load
    if isinstance(event, ev.DecisionEnforcement):
        for name, route in event.action.routes.items():
            listed = [o for v in (route.origin, *route.next) if v is not None for o in (*v.pickups, *v.deliveries)]
            if order in listed or (name == vehicle and rule in ("capacity", "loading-order", "one-bundle")):
                vehicles.append(name)
                orders += listed if rule in ("capacity", "loading-order", "one-bundle") else []
    return [v for v in dict.fromkeys(vehicles) if v is not None], [o for o in dict.fromkeys(orders) if o is not None]


def causes(moments: Iterable[Moment], step: int, vehicles: list[str], orders: list[str]) -> list[dict[str, Any]]:
    """The nearest ancestors of an event, and the event. The decisions that set its vehicles' plans are always in."""
    import networkx as nx  # slow to load

    graph: nx.DiGraph[int] = nx.DiGraph()
    last: dict[tuple[str, str], int] = {}
    orders = orders[:4]
    point: dict[str, Any] | None = None
    previous: dict[str, Any] | None = None
    for moment in moments:
        event, keys = moment.event, []
        if isinstance(event, ev.DecisionEnforcement):
            keys += [("plan", v) for v in moment.changed() if v in vehicles]
            keys += [("order", o) for o in orders if decides(moment, o) or planned_by(moment, o)]
        elif not isinstance(event, Observation | Restatement):
            keys += [("vehicle", v) for v in vehicles if v == getattr(event, "vehicle", None)]
            keys += [("order", o) for o in orders if o == getattr(event, "order", None)]
        parents = [last[key] for key in keys if key in last and key[0] != "plan"]
        if moment.step == step:
            parents = list(last.values())
            # What concerns no vehicle or order follows from the decision point or the event before it.
            for near in (point if isinstance(event, ev.DecisionEnforcement) else None, None if parents else previous):
                if near is not None:
                    graph.add_node(near["step"], row=near)
                    parents.append(near["step"])
        if keys or moment.step == step:
            graph.add_node(moment.step, row=row(moment, vehicles) | {"sets_plan": False})
            graph.add_edges_from((parent, moment.step) for parent in parents)
        if moment.step == step:
            break
        last |= dict.fromkeys(keys, moment.step)
        if isinstance(event, ev.DecisionPoint):
            point = row(moment, ()) | {"sets_plan": False}
        if moment.step == step - 1:
            previous = row(moment, ()) | {"sets_plan": False}
    plans = [at for (kind, _), at in last.items() if kind == "plan"]
    for at in [step] if graph.nodes[step]["row"]["event"] == "decision_enforcement" else plans:
        graph.nodes[at]["row"]["sets_plan"] = True
    depth = nx.single_source_shortest_path_length(graph.reverse(copy=False), step, cutoff=3)
    nearest = sorted(depth, key=lambda at: (at not in plans and at != step, depth[at], -at))[:LONGEST]
    return [graph.nodes[at]["row"] for at in sorted(nearest)]
