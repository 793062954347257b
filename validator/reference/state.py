"""States (section 4.2): the time, the status of each vehicle, and the orders. `Run` is the state so far."""

import math
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

from .rules import NOT_COVERED, OPTIONAL, STRUCTURAL, Violation
from .trace import SHAPES, NotCovered, Record, require
from .travel import Travel, point_of

TOLERANCE = 1e-6
#: A load may exceed a capacity by one part in a billion.
ROOM = 1 + 1e-9
Quantity = dict[str, float]
#: A vehicle, and the number of one of its visits. A starting load is from visit -1.
VisitId = tuple[str, int]
_DURATIONS = {"parking_time": "parking", "pickup_duration": "loading", "delivery_duration": "unloading"}
_DURATIONS |= dict.fromkeys(["docking_time", "approach_time", "leave_time"], "docking")


@dataclass(eq=False)
class Vehicle:
    """A vehicle's status. The origin visit is at `place`, and `since` is the time of the vehicle's last event.

    The lists of work that is left, and the next visits, are kept last first, so that the next one is cheap to take.
    """

    id: str
    stated: Record
    travel: Travel | None
    capacity: Quantity | None
    place: str
    since: float
    phase: str = "idle"
    load: dict[str, int] = field(default_factory=OrderedDict)  # first loaded first, each with the number of its visit
    weight: Counter[str] = field(default_factory=Counter)
    # The route plan
    to_deliver: list[str] = field(default_factory=list)
    to_pick_up: list[str] = field(default_factory=list)
    next: list[Record] = field(default_factory=list)
    sent: list[Record] | None = None  # on execution evidence, what is left of a known plan; the first visit is first
    # The origin visit, or the trip from it
    visit: int = 0
    arrival: float = -inf
    service_start: float = -inf
    service_line: int = 0
    has_handled: bool = False
    has_loaded: bool = False
    destination: str = ""
    busy_until: float = -inf  # the stated end of its last work, which the tolerance may have cut short
    takes: float | None = None  # the stated time of the trip, where there is one
    # Extensions
    breaks: list[tuple[float, float]] = field(default_factory=list)  # one that is still on ends at inf
    rests: list[tuple[float, float, Counter[str]]] = field(default_factory=list)  # breaks that are over, and the load
    stay: Record | None = None  # the origin visit, if it has one
    tasks: int = 0
    first_departure: float | None = None
    has_moved: bool = False
    driving: float = 0.0
    distance: float = 0.0
    last_known: tuple[str, float] | None = None  # when it left the last place that is not unknown
    seen: tuple[str, float] | None = None  # where and when it was last observed on this trip
    passed: tuple[str, float, float] | None = None  # the same for a known place, with the distance up to there

    @property
    def is_off_duty(self) -> bool:
        return bool(self.breaks) and self.breaks[-1][1] == inf

    @property
    def free(self) -> float:
        """When an idle vehicle's visit is over."""
        return self.since + (self.stay.stay if self.stay else 0.0)

    @property
    def eta(self) -> float | None:
        return None if self.takes is None else self.since + self.takes


@dataclass(eq=False)
class Group:
    """The orders of one `group`. `loaded` is the visit that first took one, and `capacity` that vehicle's then."""

    quantity: Counter[str] = field(default_factory=Counter)
    orders: list[str] = field(default_factory=list)
    loaded: VisitId | None = None
    capacity: Quantity | None = None


@dataclass(eq=False)
class Decision:
    """A decision point whose enforcement is still to come."""

    t: float
    line: int
    undecided: set[str]
    cancelled: set[str]


def fits(load: Quantity | Counter[str], capacity: Quantity | None) -> bool:
    """A vehicle has no room in a dimension that its capacity does not name."""
    return capacity is None or all(amount <= capacity.get(name, 0.0) * ROOM for name, amount in load.items())


class Run:
    def __init__(self, header: Record, tolerance: float, constraints: Iterable[str], waived: Iterable[str]) -> None:
        self.instance = instance = header.instance
        self.has_plans, self.estimates = header.evidence == "full", header.estimates
        self.exact = instance.timing == "exact" and not header.estimates
        self.constraints, self.waived = {*instance.constraints, *constraints}, set(waived)
        for rule in (self.constraints - self.waived).intersection(NOT_COVERED):
            raise NotCovered(f"the rule {rule} is on: {NOT_COVERED[rule]}")
        if set(header.reported) - set(header.measured) and "claims" in self.constraints - self.waived:
            raise NotCovered("the rule claims is on: it needs metrics, which the reference checker does not work out")
        self.decisions = instance.decisions or Record(**SHAPES["decisions"] | {"delay": "measured"})
        self.t: float = instance.start_time
        self.line, self.stated_tolerance, self.tolerance = 1, tolerance, tolerance

        self.locations = {location.id: self.binding(location) for location in instance.locations}
        self.orders = {order.id: self.binding(order) for order in instance.orders}  # the closed ones stay
        require(len(self.locations) == len(instance.locations), "two locations have one id")
        require(len(self.orders) == len(instance.orders), "two orders have one id")
        self.unknown = {name for name, location in self.locations.items() if location.unknown}
        self.depots = {name for name, location in self.locations.items() if location.depot}
        self.travels: list[Travel] = []
        self.travel = self.travel_of(self.binding(instance).travel)

        self.unreleased = set(self.orders)
        self.open: set[str] = set()
        self.requested_at: dict[str, int] = {}  # these two have lines
        self.closed_at: dict[str, int] = {}
        self.changed_at: dict[tuple[str, str], int] = {}  # the last update of an order's "pickup" or "delivery"
        self.delivered: set[str] = set()
        self.carrier: dict[str, Vehicle] = {}
        self.boarded: dict[str, float] = {}
        self.assigned: dict[str, Vehicle] = {}  # the last vehicle that was given a pickup or a service request
        self.groups: dict[str, Group] = defaultdict(Group)

        self.undecided: set[str] = set()
        self.cancelled: set[str] = set()  # and not yet dropped by an enforcement
        self.postponed: dict[str, float] = {}
        self.pending: Decision | None = None
        self.triggered = inf  # the first cause that no decision point has answered
        self.enforced = -inf
        self.next_tick = self.tick_from(self.t - tolerance)

        self.vehicles: dict[str, Vehicle] = {}
        self.waiting: dict[str, dict[str, Vehicle]] = defaultdict(OrderedDict)  # at each place with docks, by arrival
        self.docked: dict[str, dict[str, Vehicle]] = defaultdict(dict)
        self.at_depots: dict[str, Vehicle] = {}  # which are idle there
        self.outdated: set[str] = set()  # vehicles whose plan must be judged again at the next enforcement
        #: On execution evidence: what only a vehicle's later events can settle.
        self.overtakings: dict[str, list[Record]] = defaultdict(list)
        self.announced: dict[str, list[Record]] = defaultdict(list)
        self.has_dispatches, self.derived = False, header.derived

    def binding(self, record: Record) -> Record:
        """A duration that is only an estimate counts as zero."""
        for key, kind in _DURATIONS.items():
            if kind in self.estimates and getattr(record, key, None):
                setattr(record, key, 0.0)
        return record

    def travel_of(self, stated: Record | None) -> Travel | None:
        if stated is None:
            return None
        is_estimate = "travel" in self.estimates
        self.travels.append(Travel(stated, self.locations, diversion=self.instance.diversion, is_estimate=is_estimate))
        return self.travels[-1]

    # Rules

    def is_on(self, rule: str) -> bool:
        return (rule in self.constraints or rule not in OPTIONAL) and rule not in self.waived

    def broken(self, rule: str, message: str, line: int | None = None) -> None:
        """Ends the check, unless the rule is off or waived."""
        if self.is_on(rule):
            raise Violation(rule, message, line or self.line)
        if rule in STRUCTURAL:
            raise NotCovered(f"it breaks the waived rule {rule}, and the check cannot go on after that")

    # Time

    def is_before(self, first: float, second: float) -> bool:
        """By more than the tolerance."""
        return first < second - self.tolerance

    def tick_from(self, t: float) -> float:
        """The first periodic decision time that is not before `t`."""
        every, start = self.decisions.every, self.decisions.start
        if every is None:
            return inf
        count = max(0, math.floor(min((t - start) / every, 1e300)))
        return float(start + count * every if start + count * every >= t else start + (count + 1) * every)

    def trigger(self, t: float) -> None:
        """Impose a decision point."""
        self.triggered = min(self.triggered, t)

    # Places

    def is_place(self, place: str) -> bool:
        """Besides the locations there are points under coordinates, and junctions where vehicles may turn."""
        if place in self.locations:
            return True
        if self.instance.diversion and any(place in travel.roads for travel in self.travels):
            return True
        kinds, point = {travel.kind for travel in self.travels}, point_of(place, {})
        return (
            point is not None and not kinds & {"matrix", "graph"} and ("haversine" not in kinds or abs(point[1]) <= 90)
        )

    def same_place(self, first: str, second: str | None) -> bool:
        """A point is another place if they agree to 12 digits. Two listed locations are never one."""
        if first == second or second is None or not (point_of(first, {}) or point_of(second, {})):
            return first == second
        a, b = point_of(first, self.locations), point_of(second, self.locations)
        return a is not None and b is not None and math.dist(a, b) <= 1e-12 * max(1.0, abs(a[0]), abs(a[1]))

    def is_depot(self, place: str, vehicle: Vehicle) -> bool:
        return place in self.depots if self.depots else bool(place == vehicle.stated.location)

    def docks(self, place: str) -> int:
        """0 where vehicles need none."""
        return int(self.locations[place].docks or 0) if place in self.locations else 0

    def stop_time(self, key: str, vehicle: Vehicle) -> float:
        """Of the origin visit. The vehicle's own goes before the location's, and that before the instance's."""
        for owner in (vehicle.stated, self.locations.get(vehicle.place), self.instance):
            if (time := getattr(owner, key, None)) is not None:
                return float(time)
        return 0.0

    def weight(self, orders: Iterable[str]) -> Counter[str]:
        total: Counter[str] = Counter()
        for order in orders:
            total.update(self.orders[order].quantity)
        return total
