"""What a state remembers beside the paper's four parts.

The paper keeps this in its event queue or in the run's history. Here it goes with the state, so that every rule is a
function of a state and an event. All of it follows from the events so far.
"""

import math

from msgspec import Struct, field

from .actions import Visit
from .closed_orders import Outcome
from .instance import Order, Vehicle
from .problem import Problem
from .values import TOLERANCE, Evidence, Quantity


class Pending(Struct, frozen=True, gc=False):
    """A decision that is being made, with what its decision point showed of the orders."""

    t: float
    undecided: tuple[str, ...]
    cancelled: tuple[str, ...]


class Group(Struct, frozen=True, gc=False):
    """The requested items of a split order, its whole quantity, and its first pickup's vehicle, visit and capacity."""

    items: tuple[str, ...]
    quantity: dict[str, float]
    loaded_by: str | None = None
    loaded_at: float | None = None
    capacity: Quantity | None = None


class Rest(Struct, frozen=True, gc=False):
    """A break that a vehicle has taken, with its load then, by dimension."""

    start: float
    end: float
    load: dict[str, float]


class Sighting(Struct, frozen=True, gc=False):
    """Where and when a moving vehicle was last observed, and the least distance of its trip up to there."""

    place: str
    t: float
    distance: float


class RouteTotals(Struct, frozen=True, gc=False, kw_only=True):
    """A vehicle's route so far: its first departure, and the time and distance of the trips that have ended.

    `paused` is the time of the breaks that have ended during the trip under way. While the vehicle is at an unknown
    place, `last_known` is the one before.
    """

    since: float
    driving: float = 0.0
    distance: float = 0.0
    moved: bool = False
    paused: float = 0.0
    last_known: str | None = None
    seen: Sighting | None = None  # in the trip under way

    def and_trip(self, time: float, distance: float | None, *, moved: bool) -> "RouteTotals":
        further = self.distance + (distance if distance is not None and distance < math.inf else 0.0)
        return RouteTotals(since=self.since, driving=self.driving + time, distance=further, moved=self.moved or moved)


class Bookkeeping(Struct, kw_only=True):
    # What the run is judged by
    problem: Problem
    evidence: Evidence = "full"
    tolerance: float = TOLERANCE
    rounded: float = 0.0  # the step to which the log's times are rounded, which `tolerance` includes
    derived: tuple[str, ...] = ()  # the kinds of event whose times were chosen to fit the log's others

    # Where each order stands
    undecided: dict[str, Order] = field(default_factory=dict)  # open and not accepted
    postponed: dict[str, float] = field(default_factory=dict)
    closed: dict[str, Outcome] = field(default_factory=dict)
    unreleased: int = 0
    carrier: dict[str, str] = field(default_factory=dict)  # of each order on board
    assigned: dict[str, str] = field(default_factory=dict)  # the last vehicle that was given each order
    groups: dict[str, Group] = field(default_factory=dict)

    # The fleet
    queues: dict[str, tuple[str, ...]] = field(default_factory=dict)  # at docks: those served, then by arrival
    parked: dict[str, None] = field(default_factory=dict)  # idle at a depot, where a trigger asks
    capacities: dict[str, Quantity | None] = field(default_factory=dict)
    off_duty: dict[str, float] = field(default_factory=dict)  # since when, as far as the log says
    stated_at: dict[str, float] = field(default_factory=dict)  # the last snapshot that had each vehicle

    # Decisions
    pending: Pending | None = None
    requested_since: dict[str, Order] = field(default_factory=dict)  # since the pending decision's point
    closed_since: dict[str, Order] = field(default_factory=dict)
    triggered: float | None = None  # the first trigger that no decision point has answered
    next_tick: float = math.inf
    enforced_at: float = -math.inf
    dispatched: dict[str, tuple[Visit, ...]] = field(default_factory=dict)  # what is left of each plan that was sent
    has_dispatches: bool = False

    # For the extensions
    picked_up_at: dict[str, float] = field(default_factory=dict)  # of each order on board
    driven: dict[str, RouteTotals] = field(default_factory=dict)  # of each vehicle in `route_limited`
    joined: dict[str, Vehicle] = field(default_factory=dict)
    outdated: dict[str, None] = field(default_factory=dict)  # vehicles whose plan an update may have overtaken
    begun: dict[str, None] = field(default_factory=dict)  # vehicles that have left for a visit
    breaks: dict[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)  # the last ones that have ended
    rests: dict[str, tuple[Rest, ...]] = field(default_factory=dict)  # all, of each vehicle with required breaks
    tasks: dict[str, int] = field(default_factory=dict)  # the steps of each vehicle with `max_tasks`
    service_requests: dict[str, None] = field(default_factory=dict)  # the open orders that have no pickup
