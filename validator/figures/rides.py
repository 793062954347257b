"""Where a ride ends on order evidence, which does not show the start of the service that delivers an order."""

from dvrp_model import Order, State
from dvrp_model.events import Step
from dvrp_model.timing import entry_time, leave_time
from dvrp_model.values import TOLERANCE


class ServiceStarts:
    """A step's time less the stated durations before it. With none of those it is exact, and otherwise `estimated`."""

    def __init__(self) -> None:
        self.estimated = False
        self._of_vehicle: dict[str, float] = {}

    def before(self, state: State, delivery: Step, order: Order) -> float:
        vehicle, place, problem = delivery.vehicle, delivery.location or order.delivery, state.problem
        status, lead = state.vehicles[vehicle], entry_time(problem, vehicle, place) + order.delivery_duration
        start, last = delivery.t - lead, status.last_step
        if last is not None and status.origin.location == place and not status.origin.pickups:
            # It shares the visit of the delivery before it, unless there was time for a new one.
            pause = leave_time(problem, place) + problem.parking_time(vehicle, place)
            follows_at_once = delivery.t <= last + order.delivery_duration + state.tolerance
            if (lead or pause) and (follows_at_once or start < last + pause - state.tolerance):
                start = self._of_vehicle.get(vehicle, start)
        self._of_vehicle[vehicle] = start
        self.estimated |= order.pickup is not None and start < delivery.t - TOLERANCE
        return start
