"""The objectives of the benchmarks, which an instance names in `objective`."""

from typing import Protocol

from dvrp_model import Order, OrderDelivery, State, VehicleStatus
from dvrp_model.events import Step
from dvrp_model.instance import Objective

Figures = dict[str, float | int | None]


class Score(Protocol):
    def step(self, event: Step, order: Order, status: VehicleStatus) -> None: ...

    def totals(self, state: State, figures: Figures) -> Figures: ...


class Icaps:
    """Kilometres per vehicle, and 10,000 per hour of overtime. An order is as late as its last item's arrival."""

    def __init__(self) -> None:
        self.overtime: dict[str, float] = {}

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        if isinstance(event, OrderDelivery) and order.due is not None and status.origin.arrival > order.due:
            group = order.group or order.id
            self.overtime[group] = max(self.overtime.get(group, 0.0), status.origin.arrival - order.due)

    def totals(self, state: State, figures: Figures) -> Figures:
        overtime, distance = sum(self.overtime.values(), 0.0), figures["distance"]
        # Items that are never delivered would cost nothing, so an unfinished run has no score.
        if distance is None or figures["delivered"] != figures["orders"]:
            return {"overtime": overtime, "score": None}
        return {"overtime": overtime, "score": distance / max(1, len(state.vehicles)) + overtime * 10_000 / 3600}


class SameDay:
    """The number of requests served within their windows. More is better."""

    def __init__(self) -> None:
        self.served = 0

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        if isinstance(event, OrderDelivery):
            start, latest = status.origin.service_start or 0.0, order.latest_delivery
            self.served += latest is None or round(start - latest, 9) <= 0

    def totals(self, state: State, figures: Figures) -> Figures:
        return {"score": self.served}


class MealDelivery:
    """The sum of the delays past the orders' deadlines."""

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        pass

    def totals(self, state: State, figures: Figures) -> Figures:
        return {"score": figures["tardiness"] if figures["delivered"] == figures["orders"] else None}


class Mdrp:
    """The published metrics of the meal-delivery benchmark, which has no single score. Times are minutes."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.delivered: dict[str, int] = {}
        self.click_to_door = self.longest = self.ready_to_pickup = 0.0
        self.pickups = self.bundles = 0

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        if isinstance(event, OrderDelivery):
            self.delivered[event.vehicle] = self.delivered.get(event.vehicle, 0) + 1
            self.click_to_door += event.t - order.release
            self.longest = max(self.longest, event.t - order.release)
        else:
            self.pickups += 1
            self.bundles += not status.origin.pickups
            ready = order.meta.get("ready_time") if isinstance(order.meta, dict) else None
            self.ready_to_pickup += event.t - (ready if isinstance(ready, float | int) else order.release)

    def totals(self, state: State, figures: Figures) -> Figures:
        payment, count = 0.0, sum(self.delivered.values())
        for vehicle in state.problem.vehicles.values():
            hours = ((vehicle.pickups_until or 0.0) - (vehicle.available_from or 0.0)) / 60
            earned = self.delivered.get(vehicle.id, 0) * self.objective.pay_per_order
            payment += max(earned, hours * self.objective.pay_per_hour)
        return {
            "total_payment": payment,
            "click_to_door_mean": self.click_to_door / count if count else None,
            "click_to_door_max": self.longest if count else None,
            "ready_to_pickup_mean": self.ready_to_pickup / self.pickups if self.pickups else None,
            "orders_per_bundle_mean": self.pickups / self.bundles if self.bundles else None,
        }


def score_for(state: State) -> Score | None:
    objective = state.problem.instance.objective
    if objective is None:
        return None
    if objective.kind == "mdrp":
        return Mdrp(objective)
    if objective.kind == "icaps":
        return Icaps()
    return SameDay() if objective.kind == "same-day" else MealDelivery()
