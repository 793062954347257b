"""A state holds tuples, so an arrival copies the plan and the queue at the docks, and a step copies the load.

Long ones would make a run quadratic. But while vehicles do what they have planned, only the start of each matters.
"""

from collections import deque
from collections.abc import Iterable
from itertools import filterfalse

from msgspec.structs import replace

from .actions import Visit
from .state import WAITING, State, VehicleStatus

#: How many visits, steps or vehicles without a dock an excerpt has.
SIZE = 64


class Excerpts:
    """Cuts the long lists of a state, and keeps the rest until it is needed.

    The state still shows each vehicle's next visit and next step, and who has a dock. Call `restore` before anything
    reads more than that, sets a plan, or goes out of turn.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._later_visits: dict[str, tuple[Visit, ...]] = {}
        self._services: dict[str, VehicleStatus] = {}  # as they were when they were cut
        self._queue_ends: dict[str, deque[str]] = {}

    def after_arrival(self, vehicle: str) -> None:
        status = self._state.vehicles[vehicle]
        if len(status.next) > 2 * SIZE or (not status.next and vehicle in self._later_visits):
            visits = status.next or self._later_visits.pop(vehicle)
            if len(visits) > SIZE:
                self._later_visits[vehicle] = visits[SIZE:]
            self._state.vehicles[vehicle] = replace(status, next=visits[:SIZE])
        if status.origin.location in self._state.queues:
            self.after_queue_change(status.origin.location)

    def after_queue_change(self, place: str) -> None:
        """A vehicle has joined the queue at these docks, or has left it."""
        queues, shown = self._state.queues, self._state.problem.docks[place] + SIZE
        if len(queues[place]) > shown:
            self._queue_ends.setdefault(place, deque()).extend(queues[place][shown:])
            queues[place] = queues[place][:shown]
        elif end := self._queue_ends.get(place):
            queues[place] += (end.popleft(),)

    def before_dock_due(self, places: Iterable[str]) -> None:
        """While a vehicle that has a dock is waiting, `dock_due` looks at all that arrived together with it."""
        state = self._state
        for place in self._queue_ends.keys() & places if self._queue_ends else ():
            holders = state.queues[place][: state.problem.docks[place]]
            if any(state.vehicles[vehicle].phase == WAITING for vehicle in holders):
                self._restore_queue(place)

    def after_step(self, vehicle: str) -> None:
        status = self._state.vehicles[vehicle]
        left = len(status.to_deliver) + len(status.to_pick_up)
        if left > 2 * SIZE:
            self._services[vehicle] = status
            deliveries = status.to_deliver[:SIZE]
            pickups = status.to_pick_up[: SIZE - len(deliveries)]
            self._state.vehicles[vehicle] = replace(status, load=deliveries, to_deliver=deliveries, to_pick_up=pickups)
        elif not left and vehicle in self._services:
            self._restore_service(vehicle)

    def restore(self) -> None:
        if self._later_visits or self._services:
            self.restore_statuses([*self._later_visits, *self._services])
        while self._queue_ends:
            self._restore_queue(next(iter(self._queue_ends)))

    def restore_statuses(self, vehicles: Iterable[str]) -> None:
        statuses = self._state.vehicles
        for vehicle in vehicles:
            if later := self._later_visits.pop(vehicle, None):
                statuses[vehicle] = replace(statuses[vehicle], next=statuses[vehicle].next + later)
            if vehicle in self._services:
                self._restore_service(vehicle)

    def _restore_queue(self, place: str) -> None:
        self._state.queues[place] += tuple(self._queue_ends.pop(place))

    def _restore_service(self, vehicle: str) -> None:
        before, now = self._services.pop(vehicle), self._state.vehicles[vehicle]
        done = SIZE - len(now.to_deliver) - len(now.to_pick_up)
        delivered = before.to_deliver[:done]
        picked_up = before.to_pick_up[: done - len(delivered)]
        kept = tuple(filterfalse(set(delivered).__contains__, before.load)) if delivered else before.load
        self._state.vehicles[vehicle] = replace(
            now,
            load=kept + picked_up,
            to_deliver=before.to_deliver[len(delivered) :],
            to_pick_up=before.to_pick_up[len(picked_up) :],
        )
