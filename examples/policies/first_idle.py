"""Gives each order to an idle vehicle, and postpones it while there is none.

dvrp simulate examples/town.json --policy examples/policies/first_idle.py:decide

It minds no capacity, skill or optional rule.
"""

from typing import Any

from dvrp_model import State


def decide(state: State) -> dict[str, Any]:
    action: dict[str, Any] = {"accept": [], "postpone": {}, "routes": {}}
    for name, vehicle in state.vehicles.items():
        if any(map(vehicle.plans, state.cancelled)):  # it has this one order, so nothing is left to do
            action["routes"][name] = {
                "next": [{"location": vehicle.destination}] if vehicle.phase == "en_route" else [],
                "origin": {} if vehicle.phase == "waiting" else None,
            }
    idle = [name for name, vehicle in state.vehicles.items() if vehicle.phase == "idle" and not vehicle.next]
    for name in [name for name in idle if state.vehicles[name].load]:  # a starting load
        load = state.vehicles[name].load[:: -1 if state.problem.vehicles[name].loading == "lifo" else 1]
        action["routes"][name] = {"next": [{"location": state.open[o].delivery, "deliveries": [o]} for o in load]}
        idle.remove(name)
    for order in state.undecided.values():
        if idle:
            visits = [{"location": order.delivery, "deliveries": [order.id]}]
            if order.pickup is not None:  # a service request has none
                visits.insert(0, {"location": order.pickup, "pickups": [order.id]})
            action["routes"][idle.pop()] = {"next": visits}
            action["accept"].append(order.id)
        else:
            action["postpone"][order.id] = state.t + 10
    return action
