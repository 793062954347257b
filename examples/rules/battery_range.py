"""A vehicle with {"meta": {"range": 120}} drives that far on a charge. It charges at {"meta": {"charger": true}}."""

import dvrp


@dvrp.rule("battery-range", on=["vehicle_departure", "vehicle_diversion", "vehicle_arrival"])
class BatteryRange:
    """No vehicle drives further than its range between two chargers."""

    def __init__(self):
        self.left_from = {}  # the place where each vehicle's trip began
        self.driven = {}  # since it was last charged

    def check(self, state, event):
        vehicle, problem = event.vehicle, state.problem
        if vehicle not in state.vehicles:
            return None
        here = state.vehicles[vehicle].origin.location
        start, self.left_from[vehicle] = self.left_from.get(vehicle, here), here
        if event.event == "vehicle_departure":
            return None
        before = self.driven.get(vehicle, 0.0)
        self.driven[vehicle] = driven = before + problem.distance(vehicle, start, here)
        place = problem.locations.get(here)
        if event.event == "vehicle_arrival" and place and (place.meta or {}).get("charger"):
            self.driven[vehicle] = 0.0
        reach = (problem.vehicles[vehicle].meta or {}).get("range")
        if reach is not None and before <= reach < driven:
            return dvrp.Broken(
                f"vehicle {vehicle} has driven {driven:g} on one charge, but its range is {reach:g}",
                advice=f"Charge before the trip from {start} to {here}.",
            )
        return None
