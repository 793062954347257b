"""What is due, kept up to date at the cost of what the events touch.

Events only mark what they touched. The model says what is due for it when the clock is about to move, which is once
for all the events of an instant.

`current` has the one thing that is due for each key, and `heap` all that ever was, by time. Say that a vehicle leaves
at 3 on a trip of 4. Its arrival at 7 goes into both. When it has arrived, `current` gets its next event, and the entry
in the heap is thereby withdrawn. An entry that is still current when the clock passes it was missed.
"""

from copy import copy, deepcopy
from heapq import heapify, heappop, heappush
from operator import attrgetter
from typing import Any

from msgspec.structs import replace

from dvrp_model import Order
from dvrp_model.due import (
    Due,
    cancellation_due,
    decision_due,
    departure_due,
    dock_due,
    is_binding,
    turn_ahead,
    vehicle_due,
)
from dvrp_model.state import IDLE, WAITING, State
from dvrp_model.transition import trigger
from dvrp_model.values import TOLERANCE

#: A vehicle's id, or a kind and an id.
Key = str | tuple[str, str]
DECISION: Key = ("decision", "")
RELEASE: Key = ("release", "")
EXPIRATION = "departure_postponement_expiration"


class Agenda:
    def __init__(self, state: State) -> None:
        self.state = state
        self.vehicles: set[str] = set()
        self.docks: set[str] = set()
        self.decision = True
        self.heap: list[tuple[float, int, Key, Due]] = []
        self.current: dict[Key, Due | None] = {}
        self.serial = 0  # keeps ties in the heap in order
        self._held: set[str] = set()  # vehicles that the next enforcement restarts
        self._releases = iter(sorted(state.problem.orders.values(), key=attrgetter("release")))
        self._limit = 1024 + 4 * len(state.vehicles)
        self._next_release()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Agenda":
        """What is due never changes, so the copy shares it."""
        other = copy(self)
        other.state, other.heap, other.current = deepcopy(self.state, memo), self.heap.copy(), self.current.copy()
        other.vehicles, other.docks, other._held = self.vehicles.copy(), self.docks.copy(), self._held.copy()
        other._releases = copy(self._releases)
        return other

    def put(self, key: Key, due: Due | None) -> None:
        if due is None:
            self.current[key] = None
        elif due != self.current.get(key):
            self.current[key] = due
            self.serial += 1
            heappush(self.heap, (due.t, self.serial, key, due))
            if len(self.heap) > self._limit:  # withdrawn entries of the far future would pile up
                self.heap[:] = [entry for entry in self.heap if self.current.get(entry[2]) is entry[3]]
                heapify(self.heap)
                self._limit = max(self._limit, 2 * len(self.heap))

    def touch(self, vehicle: str) -> None:
        self.vehicles.add(vehicle)
        if (place := self.state.vehicles[vehicle].origin.location) in self.state.problem.docks:
            self.docks.add(place)

    def settle(self) -> None:
        """Ask the model about all that was touched."""
        for vehicle in sorted(self.vehicles):
            self.settle_vehicle(vehicle)
        self.vehicles.clear()
        self.settle_docks()
        if self.decision or self.state.triggered is not None:
            self.settle_decision()

    def settle_vehicle(self, vehicle: str) -> None:
        state, problem = self.state, self.state.problem
        status = state.vehicles[vehicle]
        if status.phase == WAITING and status.origin.location in problem.docks:
            self.docks.add(status.origin.location)
        due = vehicle_due(state, vehicle)
        if state.tolerance > TOLERANCE and due is not None and due.event == "vehicle_diversion":
            due = self._latest_turn(vehicle, due)
        if due is None and status.phase == IDLE and status.next:
            self._held.add(vehicle)
        self.put(vehicle, due if due and is_binding(state, due) else None)

    def settle_docks(self) -> None:
        if self.state.problem.exact:
            for location in sorted(self.docks):
                self.put(("dock", location), dock_due(self.state, location))
        self.docks.clear()

    def settle_decision(self) -> None:
        self.decision = False
        self.put(DECISION, decision_due(self.state))

    def take(self, until: float) -> list[tuple[Key, Due]]:
        """Remove and return what is still due at or before a time."""
        taken = []
        while self.heap and self.heap[0][0] <= until:
            _, _, key, due = heappop(self.heap)
            if self.current.get(key) is due:
                del self.current[key]
                if self._stands(key, due):
                    taken.append((key, due))
        return taken

    def requested(self, order: Order) -> None:
        state, release = self.state, self.current.get(RELEASE)
        if len(state.open) == 1:  # periodic decisions are owed again
            self.decision = True
        if release is not None and release.order == order.id:
            self._next_release()
        if order.cancel_at is not None and (due := cancellation_due(state, order.id)):
            self.put((due.event, order.id), due)

    def restart(self) -> None:
        """An enforcement restarts every idle vehicle. Only the held ones get another departure time by it."""
        if self._held:
            self.vehicles |= self._held
            self._held.clear()
        self.decision = True

    def _latest_turn(self, vehicle: str, due: Due) -> Due:
        """Where times are not precise, the vehicle may have just passed the node that seems to be next."""
        state = self.state
        status = state.vehicles[vehicle]
        later = turn_ahead(replace(state, t=state.t + state.tolerance), vehicle, status)
        return replace(due, t=later[0]) if later and later[0] > state.t + state.tolerance else due

    def _stands(self, key: Key, due: Due) -> bool:
        """Look again at an entry that events may have withdrawn without touching it."""
        state = self.state
        if isinstance(key, str):
            status = state.vehicles[key]
            if status.phase != IDLE:
                return True
            if (now := departure_due(state, key, status)) is None:
                self._held.add(key)
                return False
            if now.event == EXPIRATION:  # a log may leave it out, but not the decision point that it imposes
                self._held.add(key)
                trigger(state, due.t)
                self.put(DECISION, decision_due(state))
                return False
        elif key == DECISION:
            now = decision_due(state)
            if now != due:
                self.put(key, now)
                return False
        elif due.event == "order_request":
            if key == RELEASE:
                self._next_release()
            return due.order not in state.open and due.order not in state.closed
        elif due.event == "order_cancellation":
            return cancellation_due(state, key[1]) is not None
        return True

    def _next_release(self) -> None:
        for order in self._releases:
            if order.id not in self.state.open and order.id not in self.state.closed:
                self.put(RELEASE, Due(order.release, "order_request", None, order.id))
                return
        self.current[RELEASE] = None
