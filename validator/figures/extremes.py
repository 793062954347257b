"""The largest load and the highest speed of a run. They hint at a fault also where the log states no limit."""

from collections.abc import Callable

from dvrp_model import Order, State
from dvrp_model import events as ev
from dvrp_model.instance import Euclidean, Haversine, Manhattan
from dvrp_model.log.stream import Geometry, Spot
from dvrp_model.state import VehicleStatus
from dvrp_model.timing import entry_time, handling_time, leave_time, place_of
from dvrp_model.travel import NO_WAY, Roads
from dvrp_model.values import TOLERANCE, dimensions

from ..report import Extreme
from .scores import Figures

_TRAVEL = {"euclidean": Euclidean, "manhattan": Manhattan, "haversine": Haversine}


class Peak:
    """The greatest value so far, and who reached it first."""

    def __init__(self) -> None:
        self.value = 0.0
        self.holder: Extreme | None = None

    def beaten_by(self, value: float, vehicle: str, spot: Spot) -> None:
        self.value, self.holder = value, Extreme(vehicle=vehicle, file=spot[0], line=spot[1])


class Extremes:
    """`spot` says where the event at hand stands. `step` is that to which times are rounded."""

    def __init__(self, state: State, spot: Callable[[], Spot], step: float, geometry: Geometry | None) -> None:
        self._spot, self.step = spot, step
        self._amount, self._count, self._speed = Peak(), Peak(), Peak()
        self._loads: dict[str, float] = {}
        self._dimensions: set[str] = set()
        self.has_distances = self.is_lower_bound = False
        instance = state.problem.instance
        #: For a log that has coordinates, and no `travel` because it states no speed.
        self._straight = None if geometry is None else Roads(_TRAVEL[geometry](), instance.locations)
        in_degrees = geometry == "haversine" or isinstance(instance.travel, Haversine)
        self._per = 3600.0 if in_degrees and instance.calendar is not None else 1.0  # km/h, as `--speed` is then
        time = "s" if instance.calendar is not None else instance.time_unit
        self.units = {"time": time, "speed": f"per {time}"} if time else {}
        if in_degrees:
            self.units["distance"] = "km"
        if in_degrees and time:
            self.units["speed"] = f"km/{time}" if instance.calendar is None else "km/h"
        for vehicle, status in state.vehicles.items():
            for count, name in enumerate(status.load, 1):
                if (order := state.order(name)) is not None:
                    self._load(vehicle, order, count)

    def pickup(self, state: State, vehicle: str, order: Order) -> None:
        if order.id in state.carrier:
            self.delivery(state, order)
        self._load(vehicle, order, len(state.vehicles[vehicle].load) + 1)

    def delivery(self, state: State, order: Order) -> None:
        if (vehicle := state.carrier.get(order.id)) is not None:
            self._loads[vehicle] = self._loads.get(vehicle, 0.0) - self._amount_of(order)

    def trip(self, state: State, vehicle: str, start: str, end: str, distance: float | None, time: float) -> None:
        """`time` is all that the log leaves for the way. None at all counts as the least that can be told from it."""
        problem = state.problem
        if problem.unknown_places and not problem.unknown_places.isdisjoint((start, end)):
            return
        if distance is None and self._straight is not None and self._straight.distance is not None:
            places = problem.locations.get(start), problem.locations.get(end)
            if all(place is not None and place.x is not None and place.y is not None for place in places):
                distance = self._straight.distance(start, end)
        if distance is None or distance == NO_WAY:
            return
        self.has_distances, time = True, time + self.step
        speed = distance / (time if time > TOLERANCE else TOLERANCE)
        if speed > self._speed.value * (1 + 1e-9):  # or the noise of floating point would name any trip
            self._speed.beaten_by(speed, vehicle, self._spot())
            self.is_lower_bound = time <= TOLERANCE

    def figures(self) -> Figures:
        load = self._amount if len(self._dimensions) <= 1 else self._count
        speed = float(f"{self._speed.value * self._per:.9g}") if self.has_distances else None
        return {"load_max": float(f"{load.value:.12g}"), "speed_max": speed}

    def holders(self) -> dict[str, Extreme]:
        load = self._amount if len(self._dimensions) <= 1 else self._count
        return {name: each.holder for name, each in (("load_max", load), ("speed_max", self._speed)) if each.holder}

    def _load(self, vehicle: str, order: Order, count: int) -> None:
        before = self._loads.get(vehicle, 0.0) if count > 1 else 0.0  # an empty vehicle ends the drift of the sum
        amount = self._loads[vehicle] = before + self._amount_of(order)
        if amount > self._amount.value * (1 + 1e-12):
            self._amount.beaten_by(amount, vehicle, self._spot())
        if count > self._count.value:
            self._count.beaten_by(count, vehicle, self._spot())

    def _amount_of(self, order: Order) -> float:
        if type(order.quantity) is float:
            self._dimensions.add("")
            return order.quantity
        amounts = dimensions(order.quantity)
        self._dimensions.update(amounts)
        return sum(amounts.values())


def time_for_the_way(state: State, status: VehicleStatus, vehicle: str, t: float, step: ev.Step | None) -> float:
    """On order evidence: the time since the vehicle's last place, less the stated durations at both ends."""
    problem, origin = state.problem, status.origin
    time = t - (origin.service_finish or 0.0)
    if status.last_step is not None and status.last_step == origin.service_finish:
        time -= leave_time(problem, origin.location)
    if step is not None and (order := state.order(step.order)) is not None:
        pickup = type(step) is ev.OrderPickup
        place = step.location or place_of(order, pickup)
        time -= (
            problem.parking_time(vehicle, place) + entry_time(problem, vehicle, place) + handling_time(order, pickup)
        )
    return time
