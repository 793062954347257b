"""Figures of a run, summed as its events pass."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from copy import copy
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

from dvrp_model import Order, VehicleDiversion, VehicleUpdate, closed_orders
from dvrp_model import events as ev
from dvrp_model.log.records import Dispatch, Event, Observation, OrderRejection, VehiclePosition
from dvrp_model.state import State
from dvrp_model.timing import closes, place_of

from ..completion import Timeline
from ..report import Mark
from .durations import Durations
from .extremes import Extremes, time_for_the_way
from .idling import Idling
from .rides import ServiceStarts
from .scores import Figures, Mdrp, Score, score_for
from .weights import score, score_mark, weights_of

_NEED_MOVEMENTS = ("moving", "waiting", "service", "idle_time")


@dataclass(slots=True)
class Sums:
    """What adds up over the vehicles. The distances are infinite once a trip has no stated one."""

    pickups: int = 0
    deliveries: int = 0
    distance: float = 0.0
    empty_distance: float = 0.0
    moving: float = 0.0
    waiting: float = 0.0
    service: float = 0.0
    idle_time: float = 0.0
    tardiness: float = 0.0
    late_services: int = 0
    lateness: float = 0.0

    def __deepcopy__(self, memo: object) -> "Sums":
        return copy(self)


class Metrics:
    """`count` sees the state before each event that the state follows."""

    def __init__(self, state: State, extremes: Extremes, timeline: Timeline | None = None) -> None:
        self.extremes = extremes
        self._timeline = timeline  # of a partial log, which knows how early a service can have started
        self.decisions = 0
        self.restated_late = 0  # late in a restatement, and so in no service of the model
        self.closed_unseen = Counter[str]()  # by outcome, the orders that the screen has kept from the state
        self._closed_before = 0
        self._prizes_rejected = 0.0
        self.fleet = Sums()
        #: The two sums that a vehicle's figures go into: the fleet's, and its own.
        self.sums: dict[str, tuple[Sums, Sums]] = defaultdict(self._new_sums)
        #: The distances by the shortest ways, which take a search. They are summed only for a claim that needs them.
        self.least_distances: dict[str, float] = {}
        self.waits, self.rides = Durations(), Durations()
        self._idling, self._starts = Idling(), ServiceStarts()
        self.score: Score | None = score_for(state)
        self.weights = weights_of(state.problem.instance)

    def begin_at(self, state: State) -> None:
        """Leave out what is over in a state of mid-run. A trip or a service under way counts whole."""
        self._closed_before = len(state.closed)
        for vehicle in state.vehicles:
            self._idling.take(state, vehicle, state.t)

    def _new_sums(self) -> tuple[Sums, Sums]:
        return self.fleet, Sums()

    @property
    def late(self) -> int:
        return self.fleet.late_services + self.restated_late

    def count(self, state: State, event: Event) -> None:
        if (counter := COUNTERS.get(type(event))) is not None:
            counter(self, state, event)

    def _decision(self, state: State, event: ev.DecisionPoint | Dispatch) -> None:
        self.decisions += 1

    def _enforcement(self, state: State, event: ev.DecisionEnforcement) -> None:
        if event.action.reject:
            self._reject(state, dict.fromkeys(event.action.reject))

    def _rejection(self, state: State, event: OrderRejection) -> None:
        self._reject(state, [event.order])

    def _reject(self, state: State, orders: Iterable[str]) -> None:
        self._prizes_rejected += sum(state.open[name].prize for name in orders if name in state.open)

    def _departure(self, state: State, event: ev.VehicleDeparture) -> None:
        if event.t != state.vehicles[event.vehicle].origin.service_finish:
            self._rest(state, event.vehicle, event.t)

    def _trip_end(self, state: State, event: ev.VehicleArrival | VehicleDiversion) -> None:
        status = state.vehicles[event.vehicle]
        time = event.t - (status.origin.departure or 0.0)
        self._drive(state, event.vehicle, event.location or status.destination or "", time, time)
        if isinstance(self.score, Mdrp):
            self.score.busy[event.vehicle] += time

    def _service_start(self, state: State, event: ev.ServiceStart) -> None:
        time = event.t - state.vehicles[event.vehicle].origin.arrival
        if time:
            for sums in self.sums[event.vehicle]:
                sums.waiting += time

    def _service_finish(self, state: State, event: ev.ServiceFinish) -> None:
        time = event.t - (state.vehicles[event.vehicle].origin.service_start or 0.0)
        for sums in self.sums[event.vehicle]:
            sums.service += time

    def _pickup(self, state: State, event: ev.OrderPickup) -> None:
        if (order := state.open.get(event.order)) is None:
            return
        for sums in self.sums[event.vehicle]:
            sums.pickups += 1
        if order.id not in state.picked_up_at:
            self.waits.add(order.id, event.t - order.release)
        self.extremes.pickup(state, event.vehicle, order)
        self._step(state, event, order, pickup=True)

    def _delivery(self, state: State, event: ev.OrderDelivery) -> None:
        if (order := state.open.get(event.order)) is None:
            return
        for sums in self.sums[event.vehicle]:
            sums.deliveries += 1
            if order.due is not None and event.t > order.due:
                sums.tardiness += event.t - order.due
        if state.evidence == "orders":
            start = self._starts.before(state, event, order)
        else:
            start = state.vehicles[event.vehicle].origin.service_start or 0.0
        if (boarded := state.picked_up_at.get(order.id)) is not None:
            self.rides.add(order.id, start - boarded)
        elif order.pickup is None:  # its only step ends its wait
            self.waits.add(order.id, event.t - order.release)
        self.extremes.delivery(state, order)
        self._step(state, event, order, pickup=False)

    def _vehicle_update(self, state: State, event: VehicleUpdate) -> None:
        if event.vehicle in state.vehicles and (event.on_duty is not None or event.location is not None):
            self._rest(state, event.vehicle, event.t)

    def _position(self, state: State, event: VehiclePosition | Observation) -> None:
        if event.location and state.evidence == "orders":
            time = time_for_the_way(state, state.vehicles[event.vehicle], event.vehicle, event.t, None)
            self._drive(state, event.vehicle, event.location, 0.0, time)

    def _step(self, state: State, event: ev.Step, order: Order, *, pickup: bool) -> None:
        if (latest := closes(order, pickup)) is not None:
            self._against_the_window(state, event.vehicle, latest)
        if state.evidence == "orders":
            time = time_for_the_way(state, state.vehicles[event.vehicle], event.vehicle, event.t, event)
            self._drive(state, event.vehicle, event.location or place_of(order, pickup), 0.0, time)
        if self.score is not None:
            self.score.step(event, order, state.vehicles[event.vehicle])

    def _rest(self, state: State, vehicle: str, until: float) -> None:
        time = self._idling.take(state, vehicle, until)
        for sums in self.sums[vehicle]:
            sums.idle_time += time

    def _drive(self, state: State, vehicle: str, end: str, time: float, at_most: float) -> None:
        """`time` is that of a logged trip, and `at_most` all that the log leaves for the way."""
        status = state.vehicles[vehicle]
        start = status.origin.location
        distance: float | None = 0.0
        if start != end:
            distance = state.problem.distance(vehicle, start, end)
            self.extremes.trip(state, vehicle, start, end, distance, at_most)
        if self.least_distances and start != end:
            least = state.problem.least_distance(vehicle, start, end) or 0.0
            self.least_distances["distance"] += least
            self.least_distances["empty_distance"] += 0.0 if status.load else least
        if distance is None:
            distance = math.inf
        for sums in self.sums[vehicle]:
            sums.moving += time
            sums.distance += distance
            if not status.load:
                sums.empty_distance += distance

    def _against_the_window(self, state: State, vehicle: str, latest: float) -> None:
        start, tolerance = state.vehicles[vehicle].origin.service_start or 0.0, state.tolerance
        if self._timeline is not None:
            start = self._timeline.started(vehicle)
            tolerance = self._timeline.tolerance if self._timeline.width else tolerance
        if start - latest > tolerance:
            for sums in self.sums[vehicle]:
                sums.late_services += 1
                sums.lateness += start - latest

    def marks(self, state: State, figures: Figures) -> dict[str, Mark]:
        """The figures that the evidence does not give exactly."""
        marks: dict[str, Mark] = {}
        if state.evidence == "orders" or (self._timeline is not None and self._timeline.width):
            limited = self._timeline is not None and self._timeline.has_latest_times
            marks |= dict.fromkeys(("late_services", "lateness") if limited else (), "lower bound")
        if state.evidence == "orders":
            # It counts the direct way between stops, than which only a matrix or a network has a shorter one.
            straight = all(roads is None or roads.complete for roads in state.problem.roads.values())
            marks["distance"] = marks["empty_distance"] = "lower bound" if straight else "estimate"
            marks |= dict.fromkeys(self.score.totals(state, figures) if self.score else (), "estimate")
        if self.extremes.is_lower_bound or self.extremes.step or state.evidence == "orders":
            marks["speed_max"] = "lower bound"
        if self._starts.estimated:
            marks |= dict.fromkeys(("ride_mean", "ride_p95", "ride_max"), "estimate")
        if self.weights is not None and (of_score := score_mark(self.weights, marks)):
            marks["score"] = of_score
        return {name: mark for name, mark in marks.items() if figures.get(name) is not None}

    def totals(self, state: State, *, moves: bool, requests: bool = True) -> Figures:
        """Without `moves`, the log does not show what the vehicles did, and without `requests` when orders came."""
        closed = self.closed_unseen + Counter(islice(closed_orders.outcomes(state.closed), self._closed_before, None))
        sums = self._shown(state, self.fleet, state.vehicles, moves=moves)
        used = [vehicle for vehicle, (_, own) in self.sums.items() if own.pickups or own.deliveries]
        figures: Figures = {
            "orders": len(state.open) + closed.total() + state.unreleased,
            **{outcome: closed[outcome] for outcome in ("delivered", "rejected", "cancelled")},
            "open": len(state.open),
            "vehicles": len(state.vehicles),
            "vehicles_used": len(used) if moves else None,
            "decision_points": self.decisions if self.decisions or state.evidence == "full" else None,
            **{name: sums[name] for name in ("distance", "moving", "waiting", "service")},
            **{name: sums[name] for name in ("tardiness", "late_services", "lateness")},
            "end_time": state.t,
        }
        if self.score is not None and moves:
            figures |= self.score.totals(state, figures)
        figures |= (self.waits if moves and requests else Durations()).figures("wait")
        figures |= (self.rides if moves else Durations()).figures("ride")
        extremes = self.extremes.figures()
        figures |= {name: sums[name] for name in ("empty_distance", "idle_time")}
        figures |= extremes if moves else dict.fromkeys(extremes)
        figures["prizes_lost"] = self._prizes_rejected + math.fsum(order.prize for order in state.open.values())
        costs = (state.problem.vehicles[vehicle].fixed_cost for vehicle in used)
        figures["fixed_costs"] = math.fsum(costs) if moves else None
        if self.weights is not None:
            figures["score"] = score(self.weights, figures)
        return figures

    def of_vehicles(self, state: State, *, moves: bool) -> dict[str, Figures]:
        """Each vehicle's share of the sums in `totals`."""
        return {each: self._shown(state, self.sums[each][1], [each], moves=moves) for each in state.vehicles}

    def _shown(self, state: State, sums: Sums, vehicles: Collection[str], *, moves: bool) -> Figures:
        """The sums of some vehicles if the log ends here, with None for what it does not show."""
        figures: Figures = asdict(sums)
        if not moves:
            return dict.fromkeys(figures)
        figures["idle_time"] = sums.idle_time + sum(self._idling.so_far(state, each, state.t) for each in vehicles)
        if state.evidence == "orders":
            figures |= dict.fromkeys(_NEED_MOVEMENTS)
        stated = any((roads := state.problem.roads[each]) and roads.distance is not None for each in vehicles)
        if not stated or not math.isfinite(sums.distance):
            figures |= {"distance": None, "empty_distance": None}
        return figures


#: What counts each kind of event.
COUNTERS: dict[type, Callable[[Metrics, State, Any], None]] = {
    ev.DecisionPoint: Metrics._decision,
    Dispatch: Metrics._decision,
    ev.DecisionEnforcement: Metrics._enforcement,
    OrderRejection: Metrics._rejection,
    ev.VehicleDeparture: Metrics._departure,
    ev.VehicleArrival: Metrics._trip_end,
    VehicleDiversion: Metrics._trip_end,
    ev.ServiceStart: Metrics._service_start,
    ev.ServiceFinish: Metrics._service_finish,
    ev.OrderPickup: Metrics._pickup,
    ev.OrderDelivery: Metrics._delivery,
    VehicleUpdate: Metrics._vehicle_update,
    VehiclePosition: Metrics._position,
    Observation: Metrics._position,
}
