"""A status holds tuples, so each arrival copies the plan and each step the load. Long ones would make a run quadratic.

While vehicles only do what they have planned, the transitions need no more than the start of those lists.
"""

from collections.abc import Iterable
from itertools import filterfalse

from msgspec.structs import replace

from .actions import Visit
from .state import State, VehicleStatus

#: How many visits or steps an excerpt has. A list is cut if it has more than twice as many.
SIZE = 64


class Excerpts:
    """Cuts the long lists in a state's statuses, and keeps the rest until it is needed.

    What is cut still shows each vehicle's next visit and next step. Call `restore` before anything reads more than
    that, sets a plan, or takes a step out of turn.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._later_visits: dict[str, tuple[Visit, ...]] = {}
        self._services: dict[str, VehicleStatus] = {}  # as they were when they were cut

    def after_arrival(self, vehicle: str) -> None:
        status = self._state.vehicles[vehicle]
        if len(status.next) > 2 * SIZE or (not status.next and vehicle in self._later_visits):
            visits = status.next or self._later_visits.pop(vehicle)
            if len(visits) > SIZE:
                self._later_visits[vehicle] = visits[SIZE:]
            self._state.vehicles[vehicle] = replace(status, next=visits[:SIZE])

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

    def restore(self, vehicles: Iterable[str] | None = None) -> None:
        """Make the statuses of these vehicles whole, or all."""
        if not (self._later_visits or self._services):
            return
        statuses = self._state.vehicles
        for vehicle in [*self._later_visits, *self._services] if vehicles is None else vehicles:
            if later := self._later_visits.pop(vehicle, None):
                statuses[vehicle] = replace(statuses[vehicle], next=statuses[vehicle].next + later)
            if vehicle in self._services:
                self._restore_service(vehicle)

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
