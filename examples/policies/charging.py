"""Runs an electric fleet: after each order a vehicle drives to the nearest charger, and stays until it is full.

dvrp simulate examples/electric_fleet.json --policy examples/policies/charging.py:decide \\
    --rule examples/rules/battery_range.py:BatteryRange

The rule says what `range`, `charge_rate` and `charger` mean. Each vehicle starts full, and each plan ends so, which
spares the policy any account of the charge. An order goes to the vehicle with the fewest visits left that has the range
for it, and is rejected if none has. The policy expects no cancellation, and minds no capacity, skill or optional rule.
"""

from itertools import pairwise
from typing import Any

from dvrp_model import Order, State, Visit


def decide(state: State) -> dict[str, Any]:
    plans = {vehicle: list(status.next) for vehicle, status in state.vehicles.items()}
    accepted, rejected = [], []
    for order in state.undecided.values():
        for vehicle in sorted(plans, key=lambda vehicle: len(plans[vehicle])):
            last = plans[vehicle][-1] if plans[vehicle] else state.vehicles[vehicle].origin
            if visits := outing(state, vehicle, last.location, order):
                plans[vehicle] += visits
                accepted.append(order.id)
                break
        else:
            rejected.append(order.id)
    return {"accept": accepted, "reject": rejected, "routes": {name: {"next": plan} for name, plan in plans.items()}}


def outing(state: State, vehicle: str, start: str, order: Order) -> list[Visit]:
    """The visits that serve an order and then fill the battery. There are none if a full one is not enough."""
    problem = state.problem
    visits = [Visit(order.delivery, deliveries=(order.id,))]
    if order.pickup is not None:  # a service request has none
        visits.insert(0, Visit(order.pickup, pickups=(order.id,)))
    chargers = [place.id for place in problem.locations.values() if (place.meta or {}).get("charger")]
    charger = min(chargers, key=lambda place: problem.distance(vehicle, order.delivery, place))
    places = [start, *(visit.location for visit in visits), charger]
    used = sum(problem.distance(vehicle, here, there) for here, there in pairwise(places))
    battery = problem.vehicles[vehicle].meta
    if used > battery["range"]:
        return []
    return [*visits, Visit(charger, stay=used / battery["charge_rate"])]
