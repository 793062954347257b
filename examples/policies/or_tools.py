"""Plans all open orders anew at each decision, with the routing solver of OR-Tools (pip install ortools).

dvrp simulate examples/town.json --policy examples/policies/or_tools.py:decide

It keeps capacities that are plain numbers, and minimises the time on the road plus the time past `due`. It rejects an
order that is too large for every vehicle. It serves service requests, but minds no skill, window or optional rule.
"""

from typing import Any, NamedTuple

from ortools.constraint_solver import pywrapcp

import dvrp
from dvrp_model import Order, State

SCALE = 100  # the solver takes whole numbers
HORIZON = 10**9


class Node(NamedTuple):
    location: str | None  # None: a route ends wherever it is
    order: Order | None = None
    is_pickup: bool = False


def decide(state: State) -> dict[str, Any]:
    fleet = list(state.vehicles)
    bound = [dvrp.committed(state, vehicle) for vehicle in fleet]
    nodes = [Node(each.location) for each in bound] + [Node(None)]
    carriers = {order: number for number, each in enumerate(bound) for order in each.load}
    leaving = {order for status in state.vehicles.values() for order in status.to_deliver}
    capacities = [HORIZON if state.capacities[each] is None else whole(state.capacities[each]) for each in fleet]
    rejected = [order.id for order in state.undecided.values() if room(order) > max(capacities)]
    for order in state.open.values():
        if order.id not in leaving and order.id not in rejected:
            if order.pickup is not None and order.id not in carriers:
                nodes.append(Node(order.pickup, order, is_pickup=True))
            nodes.append(Node(order.delivery, order))

    manager = pywrapcp.RoutingIndexManager(len(nodes), len(fleet), list(range(len(fleet))), [len(fleet)] * len(fleet))
    model = pywrapcp.RoutingModel(manager)
    times = [[whole(travel(state, start, end)) for end in nodes] for start in nodes]
    model.SetArcCostEvaluatorOfAllVehicles(trips := model.RegisterTransitMatrix(times))
    model.AddDimension(trips, 0, HORIZON, False, "time")
    clock = model.GetDimensionOrDie("time")
    changes = [sum(room(state.open[order]) for order in each.load) for each in bound] + [0]
    changes += [room(node.order) * (1 if node.is_pickup else -1) for node in nodes[len(changes) :]]
    model.AddDimensionWithVehicleCapacity(model.RegisterUnaryTransitVector(changes), 0, capacities, True, "load")

    for number, each in enumerate(bound):
        clock.CumulVar(model.Start(number)).SetValue(whole(each.t - state.t))
    unloading, further = [[] for _ in fleet], []
    for number, node in enumerate(nodes):
        if node.order is None or node.is_pickup:
            continue
        index = manager.NodeToIndex(number)
        if node.order.due is not None:
            clock.SetCumulVarSoftUpperBound(index, max(0, whole(node.order.due - state.t)), 1)
        if node.order.id in carriers:
            model.VehicleVar(index).SetValue(carriers[node.order.id])
            unloading[carriers[node.order.id]].append(index)
        elif node.order.pickup is None:
            further.append(index)
        else:
            pickup = manager.NodeToIndex(number - 1)
            model.AddPickupAndDelivery(pickup, index)
            model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(index))
            further += [pickup, index]

    # The solver's own first plans can fail where a vehicle must deliver to make room. This one always fits: all
    # vehicles unload, and then the largest serves the other orders one by one.
    unloading[capacities.index(max(capacities))] += further
    first = model.ReadAssignmentFromRoutes(unloading, True)
    search = pywrapcp.DefaultRoutingSearchParameters()  # down to a local optimum; a limit on time would not repeat
    if first is None or (solution := model.SolveFromAssignmentWithParameters(first, search)) is None:
        raise RuntimeError("OR-Tools found no plan")

    routes = {}
    for number, vehicle in enumerate(fleet):
        visits, index = [], solution.Value(model.NextVar(model.Start(number)))
        while not model.IsEnd(index):
            node = nodes[manager.IndexToNode(index)]
            visits.append({"location": node.location, "pickups" if node.is_pickup else "deliveries": [node.order.id]})
            index = solution.Value(model.NextVar(index))
        routes[vehicle] = bound[number].route(visits)
    return {"accept": [each for each in state.undecided if each not in rejected], "reject": rejected, "routes": routes}


def travel(state: State, start: Node, end: Node) -> float:
    if start.location is None or end.location is None:
        return 0.0
    return state.problem.travel_time(next(iter(state.vehicles)), start.location, end.location, state.t)


def room(order: Order) -> int:
    """A service request takes none."""
    return 0 if order.pickup is None else whole(order.quantity)


def whole(amount: float) -> int:
    return round(amount * SCALE)
