"""The batteries of an electric fleet.

A vehicle with {"meta": {"range": 120, "charge_rate": 4}} starts full and drives 120 on a charge. While it stands at a
location with {"meta": {"charger": true}}, it gains 4 of that range in each unit of time. Without a rate it is
full at once.

dvrp simulate examples/electric_fleet.json --policy examples/policies/charging.py:decide \\
    --rule examples/rules/battery_range.py:BatteryRange
"""

import dvrp

ROUNDING = 1e-6


@dvrp.rule("battery-range", on=["vehicle_departure", "vehicle_diversion", "vehicle_arrival"])
class BatteryRange:
    """No vehicle drives further than its charge takes it."""

    def __init__(self):
        self.left_from = {}  # the place where each vehicle's trip began
        self.used = {}  # the part of its range that it has driven and not charged again

    def check(self, state, event):
        vehicle, problem = event.vehicle, state.problem
        if vehicle not in state.vehicles:
            return None
        battery, visit = problem.vehicles[vehicle].meta or {}, state.vehicles[vehicle].origin
        here, before = visit.location, self.used.get(vehicle, 0.0)
        start, self.left_from[vehicle] = self.left_from.get(vehicle, here), here
        if event.event == "vehicle_departure":
            place, rate = problem.locations.get(here), battery.get("charge_rate")
            if place and (place.meta or {}).get("charger"):
                self.used[vehicle] = 0.0 if rate is None else max(0.0, before - rate * (event.t - visit.arrival))
            return None
        self.used[vehicle] = used = before + problem.distance(vehicle, start, here)
        reach = battery.get("range")
        if reach is not None and before <= reach + ROUNDING < used:
            return dvrp.Broken(
                f"vehicle {vehicle} has driven {used:g} on one charge, but its range is {reach:g}",
                advice=f"Charge before the trip from {start} to {here}.",
            )
        return None
