"""The objectives of the benchmarks, which an instance names in `objective`."""

from collections import Counter, defaultdict
from typing import Protocol

from dvrp_model import Order, OrderDelivery, State, VehicleStatus
from dvrp_model.events import Step
from dvrp_model.instance import Objective
from dvrp_model.timing import closes, place_of

Figures = dict[str, float | int | None]
#: The metrics that an objective adds to those of every report.
OF_BENCHMARKS = (
    *("score", "overtime", "total_payment", "click_to_door_mean", "click_to_door_max", "ready_to_pickup_mean"),
    *("utilization_mean", "orders_per_bundle_mean"),
)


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
            start, latest = status.origin.service_start or 0.0, closes(order, pickup=False)
            self.served += latest is None or round(start - latest, 9) <= 0

    def totals(self, state: State, figures: Figures) -> Figures:
        return {"score": self.served}


class MealDelivery:
    """The sum of the delays past the orders' deadlines."""

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        pass

    def totals(self, state: State, figures: Figures) -> Figures:
        return {"score": figures["tardiness"] if figures["delivered"] == figures["orders"] else None}


class DrivingTime:
    """The time on the road, of a run that serves every order."""

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        pass

    def totals(self, state: State, figures: Figures) -> Figures:
        return {"score": figures["moving"] if figures["delivered"] == figures["orders"] else None}


class Mdrp:
    """The published metrics of the meal-delivery benchmark, which has no single score. Times are minutes."""

    def __init__(self, state: State, objective: Objective) -> None:
        self.problem, self.objective = state.problem, objective
        self.delivered: Counter[str] = Counter()
        self.busy: defaultdict[str, float] = defaultdict(float)
        self.click_to_door = self.longest = self.ready_to_pickup = 0.0
        self.pickups = self.bundles = 0

    def step(self, event: Step, order: Order, status: VehicleStatus) -> None:
        place = self.problem.locations.get(place_of(order, pickup=not isinstance(event, OrderDelivery)))
        before, after = (0.0, 0.0) if place is None else (place.approach_time, place.leave_time)
        if status.last_step is None:
            # The two halves of a service are equal. A solution's reader may have made the first one a wait.
            self.busy[event.vehicle] += (before or after) + after
        if isinstance(event, OrderDelivery):
            self.delivered[event.vehicle] += 1
            self.click_to_door += event.t - order.release
            self.longest = max(self.longest, event.t - order.release)
        else:
            self.pickups += 1
            self.bundles += status.last_step is None
            ready = order.release if order.earliest_pickup is None else order.earliest_pickup + before
            self.ready_to_pickup += event.t - ready

    def totals(self, state: State, figures: Figures) -> Figures:
        payment, count, shares = 0.0, self.delivered.total(), []
        for vehicle in state.problem.vehicles.values():
            shift = (vehicle.pickups_until or 0.0) - (vehicle.available_from or 0.0)
            earned = self.delivered[vehicle.id] * self.objective.pay_per_order
            payment += max(earned, shift / 60 * self.objective.pay_per_hour)
            if shift > 0:
                shares.append(self.busy[vehicle.id] / shift)
        return {
            "total_payment": payment,
            "click_to_door_mean": self.click_to_door / count if count else None,
            "click_to_door_max": self.longest if count else None,
            "ready_to_pickup_mean": self.ready_to_pickup / self.pickups if self.pickups else None,
            "utilization_mean": sum(shares) / len(shares) if shares else None,
            "orders_per_bundle_mean": self.pickups / self.bundles if self.bundles else None,
        }


def score_for(state: State) -> Score | None:
    objective = state.problem.instance.objective
    if objective is None or objective.kind == "weights":  # that one is no benchmark's
        return None
    if objective.kind == "mdrp":
        return Mdrp(state, objective)
    if objective.kind == "icaps":
        return Icaps()
    if objective.kind == "driving-time":
        return DrivingTime()
    return SameDay() if objective.kind == "same-day" else MealDelivery()
