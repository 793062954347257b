"""How long each vehicle is idle while it is on duty."""

import math

from dvrp_model.log.lenient import may_have_finished
from dvrp_model.state import IDLE, State
from dvrp_model.timing import parked_at, stays_until


class Idling:
    def __init__(self) -> None:
        self._taken_until: dict[str, float] = {}

    def so_far(self, state: State, vehicle: str, t: float) -> float:
        """The idle time up to `t` that has not been taken yet."""
        status, spec = state.vehicles[vehicle], state.problem.vehicles[vehicle]
        if vehicle in state.off_duty:
            return 0.0
        if status.phase == IDLE:
            # A rest is a break, also in a trace that has no updates for it. Any other stay is idle time.
            since = stays_until(status) if status.origin.rest else status.origin.service_finish or 0.0
        elif may_have_finished(state, vehicle):
            since = parked_at(state, vehicle, status)
        else:
            return 0.0
        if spec.available_from is not None:
            since = max(since, spec.available_from)
        if spec.available_until is not None:
            t = min(t, spec.available_until)
        return max(0.0, t - max(since, self._taken_until.get(vehicle, -math.inf)))

    def take(self, state: State, vehicle: str, t: float) -> float:
        """The same, before the vehicle leaves, turns up elsewhere, or starts or ends a break."""
        time = self.so_far(state, vehicle, t)
        self._taken_until[vehicle] = t
        return time
