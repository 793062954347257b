"""Adds up the rides of a mode person by person, as MATSim's own analysis does."""

from dataclasses import dataclass, field

from ..records import RideRequest


@dataclass(slots=True)
class RideTotals:
    """`aboard` has the request of each person who is riding, and the time of the pickup."""

    aboard: dict[str, tuple[RideRequest, float]] = field(default_factory=dict)
    requests: set[str] = field(default_factory=set)
    persons: int = 0
    waiting: float = 0.0
    longest_wait: float = 0.0
    riding: float = 0.0

    def board(self, person: str, trip: RideRequest, t: float) -> None:
        self.aboard[person] = trip, t

    def alight(self, person: str, t: float) -> None:
        if person not in self.aboard:
            return
        trip, picked_up = self.aboard.pop(person)
        wait = picked_up - trip.order.release
        self.requests.add(trip.order.id)
        self.persons += 1
        self.waiting += wait
        self.longest_wait = max(self.longest_wait, wait)
        self.riding += t - picked_up
