"""Limits in a rounded log: on rides, routes, the return, latest times and shifts.

Their rules forgive a whole step. A limit that is kept only thanks to that may have no completion, or
may be broken by the true times, so it is unchecked.
"""

from collections import defaultdict
from collections.abc import Iterator

from dvrp_model import Finding, State
from dvrp_model import events as ev
from dvrp_model.log.records import Event
from dvrp_model.rules.limits import TripEnd, beyond_its_limits
from dvrp_model.state import EN_ROUTE
from dvrp_model.timing import closes, route_after_trip, windows

from .timeline import Timeline


class RoundingMargins:
    """`reasons` says, for each rule that is left open, which limit was the first to be kept that narrowly."""

    def __init__(self, state: State, timeline: Timeline, step: float) -> None:
        self._state, self._timeline, self._step = state, timeline, step
        self.reasons: dict[str, str] = {}
        self._most_driving: defaultdict[str, float] = defaultdict(float)

    def see(self, event: Event) -> Iterator[Finding]:
        """Takes an event before the state does."""
        state = self._state
        if isinstance(event, ev.VehicleEvent):
            self._shift(event)
        if isinstance(event, ev.Step) and (order := state.open.get(event.order)):
            latest = closes(order, isinstance(event, ev.OrderPickup))
            if latest is not None:
                self._note("latest-service", f"order {order.id}", self._logged_start(event), latest)
            for _, closes_at in windows(order, isinstance(event, ev.OrderPickup))[:-1]:
                if abs(self._logged_start(event) - closes_at) < self._step:
                    self._note("earliest-service", f"order {order.id}", self._logged_start(event), closes_at)
        if isinstance(event, ev.OrderDelivery):
            order, since = state.open.get(event.order), state.picked_up_at.get(event.order)
            start = None if state.evidence == "orders" else state.vehicles[event.vehicle].origin.service_start
            if order is not None and since is not None:
                self._note(
                    "ride-time", f"order {order.id}", (event.t if start is None else start) - since, order.max_ride
                )
        elif isinstance(event, TripEnd) and event.vehicle in state.driven:
            yield from self._trip(event)

    def _logged_start(self, event: ev.Step) -> float:
        if self._state.evidence == "orders":
            return min(event.t, self._timeline.started(event.vehicle) + self._step)
        return self._state.vehicles[event.vehicle].origin.service_start or 0.0

    def _shift(self, event: ev.VehicleEvent) -> None:
        vehicle = self._state.problem.vehicles[event.vehicle]
        self._note("shift", f"vehicle {vehicle.id}", event.t, vehicle.available_until)
        if isinstance(event, ev.OrderPickup):
            self._note("shift", f"vehicle {vehicle.id}", event.t, vehicle.pickups_until)
        if vehicle.available_from is not None:  # to set out on the dot is usual, and no cause for doubt
            self._note("shift", f"vehicle {vehicle.id}", vehicle.available_from - self._step, event.t)

    def _trip(self, event: TripEnd) -> Iterator[Finding]:
        state, name = self._state, event.vehicle
        status, vehicle, whose = state.vehicles[name], state.problem.vehicles[name], f"vehicle {name}"
        if status.phase != EN_ROUTE:
            return
        place, left = event.location or status.destination or "", status.origin.departure or 0.0
        driven = route_after_trip(state, name, place, event.t)
        is_stated = state.problem.exact and not state.problem.time_dependent and place == status.destination
        takes = status.eta - left if is_stated and status.eta is not None else event.t - left + self._step
        self._most_driving[name] += takes
        self._note("route-limit", whose, self._most_driving[name] - self._step, vehicle.max_driving)
        self._note("route-limit", whose, event.t - driven.since, vehicle.max_duration)
        if place == vehicle.end_location:
            self._note("return", whose, event.t, vehicle.available_until)
        # The least time on the road owes nothing to rounding.
        exactly = state.tolerance - self._step
        yield from beyond_its_limits(state, vehicle, driven, driven.since + driven.driving, "at least ", exactly)

    def _note(self, rule: str, whose: str, logged: float, limit: float | None) -> None:
        if limit is not None and logged + self._step > limit + self._state.tolerance - self._step:
            self.reasons.setdefault(rule, f"{whose} is so near its limit that the rounded times cannot tell")
