"""An instance: locations, orders, vehicles (section 3), and when decisions are made.

In each record, the fields after `meta` belong to the extensions of the model.
"""

from math import isnan, nan
from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, Struct, UnsetType, field

from .values import ZERO, Amount, Id, Name, PlaceId, Positive, Quantity, Time, Word

INSTANCE_FORMAT = "dvrp-instance/1"


class Record(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """An unknown key is an error, so that a misspelt `capacity` does not pass as "unlimited"."""


class Location(Record, frozen=True):
    """A place (section 3.2). `x` and `y` are longitude and latitude under `haversine` travel."""

    id: Id
    x: Time | None = None
    y: Time | None = None
    docks: Annotated[float, Meta(ge=1, le=1e9, multiple_of=1)] | None = None
    depot: bool = False
    approach_time: Amount = 0.0
    leave_time: Amount = 0.0
    meta: Any = None
    parking_time: Amount | None = None
    docking_time: Amount | None = None
    unknown: bool = False


#: The earliest and the latest start of a service, for each window, in rising order.
Windows = tuple[tuple[Time, Time], ...]


class Order(Record, frozen=True):
    """An order o_i with its pickup location, delivery location and release time r_i (section 3.3).

    One without a `pickup` is a service request (section 2.1), which is done at one visit to its `delivery`.
    """

    id: Id
    pickup: PlaceId | None = None
    # Both are required. They have defaults only because they follow a field that has one.
    delivery: PlaceId = ""
    release: Time = nan
    quantity: Quantity = 1.0
    due: Time | None = None
    earliest_pickup: Time | None = None
    latest_pickup: Time | None = None
    earliest_delivery: Time | None = None
    latest_delivery: Time | None = None
    pickup_duration: Amount = 0.0
    delivery_duration: Amount = 0.0
    group: Id | None = None
    cancel_at: Time | None = None
    ready: Time | None = None
    meta: Any = None
    max_ride: Amount | None = None
    pickup_windows: Windows = ()
    delivery_windows: Windows = ()
    skills: tuple[Word, ...] = ()
    prize: Amount = ZERO

    def __post_init__(self) -> None:
        if not self.delivery or isnan(self.release):
            raise TypeError(f"Object missing required field `{'release' if self.delivery else 'delivery'}`")


class OrderChanges(Record, frozen=True):
    """New values for some fields of an order. A field that is left out stays, and null removes a limit."""

    pickup: PlaceId | UnsetType = UNSET
    delivery: PlaceId | UnsetType = UNSET
    quantity: Quantity | UnsetType = UNSET
    due: Time | UnsetType | None = UNSET
    earliest_pickup: Time | UnsetType | None = UNSET
    latest_pickup: Time | UnsetType | None = UNSET
    earliest_delivery: Time | UnsetType | None = UNSET
    latest_delivery: Time | UnsetType | None = UNSET
    pickup_duration: Amount | UnsetType = UNSET
    delivery_duration: Amount | UnsetType = UNSET
    ready: Time | UnsetType | None = UNSET
    max_ride: Amount | UnsetType | None = UNSET
    meta: Any = UNSET
    pickup_windows: Windows | UnsetType = UNSET
    delivery_windows: Windows | UnsetType = UNSET

    def stated(self) -> dict[str, Any]:
        return {key: value for key in self.__struct_fields__ if (value := getattr(self, key)) is not UNSET}


class Factor(Record, frozen=True):
    """Trips that depart at or after `from` take `factor` times as long, until the next factor."""

    start: Time = field(name="from")
    factor: Positive
    meta: Any = None


class _Travel(Record, frozen=True, tag_field="kind", kw_only=True):
    round: Literal["nearest", "up", "down"] | None = None
    factors: tuple[Factor, ...] = ()
    meta: Any = None


class Euclidean(_Travel, frozen=True, tag="euclidean"):
    """Straight lines, stretched by `detour`. With `round_distance`, each is then rounded to `distance_decimals`."""

    speed: Positive = 1.0
    detour: Positive = 1.0
    round_distance: Literal["nearest", "up", "down"] | None = None
    distance_decimals: Annotated[int, Meta(ge=0, le=6)] = 0


class Manhattan(_Travel, frozen=True, tag="manhattan"):
    """City blocks, stretched by `detour`."""

    speed: Positive = 1.0
    detour: Positive = 1.0


class Haversine(_Travel, frozen=True, tag="haversine"):
    """Great circles in kilometres, stretched by `detour`."""

    speed: Positive = 1.0
    detour: Positive = 1.0


Table = dict[Name, dict[Name, Amount]] | tuple[tuple[Amount | None, ...], ...]


class Matrix(_Travel, frozen=True, tag="matrix"):
    """Stated times, by id or as rows in the order of `locations`. A pair left out has no direct way."""

    times: Table
    distances: Table | None = None


class Edge(Record, frozen=True):
    """A road. It takes `time`, or else `distance` over the graph's speed."""

    start: Id = field(name="from")
    end: Id = field(name="to")
    time: Amount | None = None
    distance: Amount | None = None
    meta: Any = None


class Graph(_Travel, frozen=True, tag="graph"):
    """Quickest paths in a road network, whose nodes are locations or mere junctions."""

    edges: tuple[Edge, ...]
    directed: bool = False
    speed: Positive = 1.0


Travel = Euclidean | Manhattan | Haversine | Matrix | Graph


class RequiredBreak(Record, frozen=True):
    """A break of at least `duration` must start from `earliest` to `latest`, with at most `max_load` on board."""

    duration: Amount
    earliest: Time
    latest: Time
    max_load: Quantity | None = None
    meta: Any = None


class Vehicle(Record, frozen=True):
    """A vehicle v with its initial location (section 3.4)."""

    id: Id
    location: PlaceId
    capacity: Quantity | None = None
    loading: Literal["any", "lifo", "fifo"] = "any"
    available_from: Time | None = None
    available_until: Time | None = None
    pickups_until: Time | None = None
    travel: Travel | None = None
    meta: Any = None
    end_location: PlaceId | None = None
    max_duration: Amount | None = None
    max_driving: Amount | None = None
    max_distance: Amount | None = None
    load: tuple[Id, ...] = ()
    parking_time: Amount | None = None
    docking_time: Amount | None = None
    skills: tuple[Word, ...] = ()
    breaks: tuple[RequiredBreak, ...] = ()
    max_tasks: Annotated[float, Meta(ge=0, le=1e15, multiple_of=1)] | None = None
    fixed_cost: Amount = ZERO


class Update(Record, frozen=True):
    """What a simulation brings about at `t`, and no policy sees coming: `changes` to an `order`, or a new `vehicle`."""

    t: Time
    order: Id | None = None
    changes: OrderChanges | None = None
    vehicle: Vehicle | None = None
    meta: Any = None


Trigger = Literal[
    "order_request",
    "order_cancellation",
    "order_pickup",
    "order_delivery",
    "order_postponement_expiration",
    "vehicle_arrival",
    "vehicle_departure",
    "service_start",
    "service_finish",
    "departure_postponement_expiration",
    "arrival_at_depot",
    "request_while_vehicle_at_depot",
    "callback",
    "order_update",
    "vehicle_update",
    "vehicle_diversion",
]


class Decisions(Record, frozen=True):
    """What imposes a decision point, and how long a decision takes (section 4.3.2)."""

    on: tuple[Trigger, ...] = ()
    every: Positive | None = None
    start: Time = 0.0
    until: Time | None = None
    delay: Amount | Literal["measured"] = 0.0
    meta: Any = None
    after_cancellation: bool = True


class Uniform(Record, frozen=True, tag_field="kind", tag="uniform"):
    high: Amount
    low: Amount = 0.0
    meta: Any = None


class Exponential(Record, frozen=True, tag_field="kind", tag="exponential"):
    mean: Positive
    meta: Any = None


class Gamma(Record, frozen=True, tag_field="kind", tag="gamma"):
    shape: Positive
    scale: Positive
    meta: Any = None


Distribution = Uniform | Exponential | Gamma


class Noise(Record, frozen=True):
    """For a draw X, a trip or a loading step takes 1 + X times its stated time; an order is ready X after release."""

    travel: Distribution | None = None
    service: Distribution | None = None
    ready: Distribution | None = None
    meta: Any = None


class Objective(Record, frozen=True):
    """Which benchmark's score to compute. The rates are those of `mdrp`.

    Under `weights`, the score is the sum of these metrics, each times its weight. Less is better.
    """

    kind: Literal["icaps", "same-day", "meal-delivery", "mdrp", "driving-time", "weights"]
    pay_per_order: Amount = 0.0
    pay_per_hour: Amount = 0.0
    meta: Any = None
    weights: dict[str, Time] | None = None


class Calendar(Record, frozen=True):
    """Says that times are seconds since a midnight, so that messages can give them as a clock does.

    `date` is the day of that midnight, as 2026-03-02 or, without a year, 03-02. With `offsets`, the midnight is UTC's,
    and each pair has a time and the seconds by which local clocks are ahead of UTC from then on.
    """

    date: Annotated[str, Meta(pattern=r"^(\d{4}-)?\d\d-\d\d$")] | None = None
    offsets: tuple[tuple[Time, Annotated[float, Meta(gt=-86_400, lt=86_400)]], ...] = ()


Constraint = Literal[
    "planned-delivery",
    "no-split",
    "no-rejection",
    "route-locked",
    "assignment-final",
    "latest-service",
    "shift",
    "destination-locked",
    "one-bundle",
    "ride-time",
    "return",
    "route-limit",
    "battery",
    "break",
    "plan-limits",
    "claims",
]


def _format() -> Literal["dvrp-instance/1"]:
    # A factory's value is written out even where defaults are left out.
    return "dvrp-instance/1"


def _none() -> tuple[Any, ...]:
    return ()


class Instance(Record, frozen=True, kw_only=True):
    """A problem to be run. What it leaves out (`travel`, `decisions`) cannot be checked."""

    format: Literal["dvrp-instance/1"] = field(default_factory=_format)
    name: str | None = None
    time_unit: str | None = None
    start_time: Time = 0.0
    locations: tuple[Location, ...] = field(default_factory=_none)
    vehicles: tuple[Vehicle, ...]
    orders: tuple[Order, ...] = field(default_factory=_none)
    travel: Travel | None = None
    decisions: Decisions | None = None
    parking_time: Amount = 0.0
    docking_time: Amount = 0.0
    constraints: tuple[Constraint, ...] = ()
    timing: Literal["exact", "at_least"] = "exact"
    noise: Noise | None = None
    objective: Objective | None = None
    meta: Any = None
    diversion: bool = False
    updates: tuple[Update, ...] = ()
    calendar: Calendar | None = None

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """For a notebook. The whole `repr` may have millions of characters."""
        counts = (f"{len(getattr(self, key)):,} {key}" for key in ("orders", "vehicles", "locations"))
        printer.text(f"<Instance: {', '.join(counts)}>")
