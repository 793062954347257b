"""Figures of a run, summed as its events pass."""

import math

from dvrp_model import VehicleDiversion
from dvrp_model import events as ev
from dvrp_model.partial.completion import Timeline
from dvrp_model.partial.records import Event, Observation, VehiclePosition
from dvrp_model.state import State, VehicleStatus

from ..report import Mark
from .scores import Mdrp, Score, score_for


class Metrics:
    """`count` sees the state before each event that the state follows."""

    def __init__(self, state: State, timeline: Timeline | None = None) -> None:
        self._timeline = timeline  # of a partial log, which knows how early a service can have started
        self.decisions = self.late = 0
        self.moving = self.waiting = self.service = self.tardiness = self.lateness = 0.0
        self.distance = 0.0  # infinite once a trip has no stated distance
        self.used: set[str] = set()
        self.score: Score | None = score_for(state)

    def count(self, state: State, event: Event) -> None:
        if isinstance(event, ev.DecisionPoint):
            self.decisions += 1
        elif isinstance(event, ev.VehicleArrival | VehicleDiversion):
            status = state.vehicles[event.vehicle]
            self.moving += event.t - (status.origin.departure or 0.0)
            self.drive(state, event.vehicle, status.origin.location, event.location or status.destination or "")
            if isinstance(self.score, Mdrp):
                self.score.busy[event.vehicle] += event.t - (status.origin.departure or 0.0)
        elif isinstance(event, ev.ServiceStart):
            self.waiting += event.t - state.vehicles[event.vehicle].origin.arrival
        elif isinstance(event, ev.ServiceFinish):
            self.service += event.t - (state.vehicles[event.vehicle].origin.service_start or 0.0)
        elif isinstance(event, VehiclePosition | Observation) and event.location and state.evidence == "orders":
            self.drive(state, event.vehicle, state.vehicles[event.vehicle].origin.location, event.location)
        elif isinstance(event, ev.Step):
            self.step(state, event, state.vehicles[event.vehicle])

    def drive(self, state: State, vehicle: str, start: str, end: str) -> None:
        if start != end:
            distance = state.problem.distance(vehicle, start, end)
            self.distance += math.inf if distance is None else distance

    def step(self, state: State, event: ev.Step, status: VehicleStatus) -> None:
        order = state.open.get(event.order)
        if order is None:
            return
        self.used.add(event.vehicle)
        if type(event) is ev.OrderPickup:
            place, latest = order.pickup, order.latest_pickup
        else:
            place, latest = order.delivery, order.latest_delivery
            if order.due is not None and event.t > order.due:
                self.tardiness += event.t - order.due
        if latest is not None:
            start, tolerance = status.origin.service_start or 0.0, state.tolerance
            if self._timeline is not None:
                start, tolerance = self._timeline.started(event.vehicle), self._timeline.tolerance
            if start - latest > tolerance:
                self.late += 1
                self.lateness += start - latest
        if state.evidence == "orders":
            self.drive(state, event.vehicle, status.origin.location, event.location or place)
        if self.score is not None:
            self.score.step(event, order, status)

    def marks(self, state: State, figures: dict[str, float | int | None]) -> dict[str, Mark]:
        """The figures that the evidence does not give exactly."""
        marks: dict[str, Mark] = {}
        if state.evidence == "orders" or (self._timeline is not None and self._timeline.width):
            limited = self._timeline is not None and self._timeline.has_latest_times
            marks |= dict.fromkeys(("late_services", "lateness") if limited else (), "lower bound")
        if state.evidence == "orders":
            # It counts the direct way between stops, than which only a matrix or a network has a shorter one.
            straight = all(roads is None or roads.complete for roads in state.problem.roads.values())
            marks["distance"] = "lower bound" if straight else "estimate"
            marks |= dict.fromkeys(self.score.totals(state, figures) if self.score else (), "estimate")
        return {name: mark for name, mark in marks.items() if figures.get(name) is not None}

    def totals(self, state: State, *, moves: bool) -> dict[str, float | int | None]:
        """Without `moves`, the log does not show what the vehicles did."""
        outcomes = list(state.closed.values())
        timed = moves and state.evidence != "orders"
        stated = any(roads is not None and roads.distance is not None for roads in state.problem.roads.values())
        figures: dict[str, float | int | None] = {
            "orders": len(state.open) + len(outcomes) + state.unreleased,
            "delivered": outcomes.count("delivered"),
            "rejected": outcomes.count("rejected"),
            "cancelled": outcomes.count("cancelled"),
            "open": len(state.open),
            "vehicles": len(state.vehicles),
            "vehicles_used": len(self.used) if moves else None,
            "decision_points": self.decisions if self.decisions or state.evidence == "full" else None,
            "distance": self.distance if moves and stated and math.isfinite(self.distance) else None,
            "moving": self.moving if timed else None,
            "waiting": self.waiting if timed else None,
            "service": self.service if timed else None,
            "tardiness": self.tardiness if moves else None,
            "late_services": self.late if moves else None,
            "lateness": self.lateness if moves else None,
            "end_time": state.t,
        }
        if self.score is not None and moves:
            figures |= self.score.totals(state, figures)
        return figures
