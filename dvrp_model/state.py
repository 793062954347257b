"""States (section 4.2)."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from types import MappingProxyType
from typing import Any, Final, Literal

from msgspec import Struct, field, structs

from .actions import Visit
from .instance import Instance, Order
from .problem import Problem
from .values import TOLERANCE, Evidence, Quantity

Phase = Literal["idle", "en_route", "waiting", "serving"]
IDLE: Final = "idle"
EN_ROUTE: Final = "en_route"
WAITING: Final = "waiting"
SERVING: Final = "serving"

Outcome = Literal["delivered", "rejected", "cancelled"]


class OriginVisit(Struct, frozen=True, gc=False):
    """The origin visit (l, P, D; at, st, ft, dt): where the vehicle is, or the visit that it has left."""

    location: str
    pickups: tuple[str, ...]
    deliveries: tuple[str, ...]
    arrival: float
    service_start: float | None = None
    service_finish: float | None = None
    departure: float | None = None


class VehicleStatus(Struct, frozen=True, gc=False):
    """The status of a vehicle: its load, first loaded first, and its route plan.

    The other fields follow from the events so far: the origin visit's work that is not yet done, the end of its
    last pickup or delivery, and on the road the destination and the stated time of arrival.
    """

    load: tuple[str, ...]
    origin: OriginVisit
    next: tuple[Visit, ...] = ()
    phase: Phase = IDLE
    to_pick_up: tuple[str, ...] = ()
    to_deliver: tuple[str, ...] = ()
    last_step: float | None = None
    destination: str | None = None
    eta: float | None = None

    def plans(self, order: str) -> bool:
        """Whether the order is in the work that is left."""
        return self.plans_pickup(order) or order in self.to_deliver or any(order in v.deliveries for v in self.next)

    def plans_pickup(self, order: str) -> bool:
        return order in self.to_pick_up or any(order in visit.pickups for visit in self.next)


class Pending(Struct, frozen=True, gc=False):
    """A decision that is being made, with what its decision point showed of the orders."""

    t: float
    undecided: tuple[str, ...]
    cancelled: tuple[str, ...]


class Group(Struct, frozen=True, gc=False):
    """The requested items of a split order, its whole quantity, and the vehicle and visit of its first pickup."""

    items: tuple[str, ...]
    quantity: dict[str, float]
    loaded_by: str | None = None
    loaded_at: float | None = None


class State(Struct, kw_only=True):
    """A state s: the time, the status of the vehicles, and the open and cancelled orders.

    The paper keeps the rest in its event queue or in the run's history. Here it is part of the state, so that every
    rule is a function of a state and an event.
    """

    t: float
    vehicles: dict[str, VehicleStatus]
    open: dict[str, Order] = field(default_factory=dict)
    cancelled: tuple[str, ...] = ()

    problem: Problem
    evidence: Evidence = "full"
    tolerance: float = TOLERANCE

    undecided: dict[str, Order] = field(default_factory=dict)  # open and not accepted
    postponed: dict[str, float] = field(default_factory=dict)
    closed: dict[str, Outcome] = field(default_factory=dict)
    unreleased: int = 0
    carrier: dict[str, str] = field(default_factory=dict)  # of each order on board
    assigned: dict[str, str] = field(default_factory=dict)  # the last vehicle that was given each order
    groups: dict[str, Group] = field(default_factory=dict)
    queues: dict[str, tuple[str, ...]] = field(default_factory=dict)  # at docks: those served, then by arrival
    parked: dict[str, None] = field(default_factory=dict)  # idle at a depot, where a trigger asks
    capacities: dict[str, Quantity | None] = field(default_factory=dict)
    off_duty: dict[str, float] = field(default_factory=dict)  # since when, as far as the log says

    pending: Pending | None = None
    requested_since: dict[str, Order] = field(default_factory=dict)  # since the pending decision's point
    closed_since: dict[str, Order] = field(default_factory=dict)
    triggered: float | None = None  # the first trigger that no decision point has answered
    next_tick: float = math.inf
    enforced_at: float = -math.inf

    @property
    def accepted(self) -> list[str]:
        return [order for order in self.open if order not in self.undecided]

    def order(self, order: str) -> Order | None:
        """An order's definition. One that only its request defined is forgotten when it closes."""
        return self.open.get(order) or self.problem.orders.get(order)

    def knows(self, order: str) -> bool:
        return order in self.open or order in self.closed or order in self.problem.orders

    def copy(self) -> "State":
        values = _fields(self)
        return State(**values | {name: values[name].copy() for name in _TABLES})

    def read_only(self, *, snapshot: bool = True) -> "State":
        """A state that cannot be changed. Without `snapshot` it costs nothing, and is good until the next event."""
        values = _fields(self)
        for name in _TABLES:
            table = values[name]
            if snapshot and name == "groups" and len(table) > 8 * len(self.open):  # most of them are closed
                table = {order.group: table[order.group] for order in self.open.values() if order.group in table}
            elif snapshot:
                table = _SoFar(table) if name == "closed" else table.copy()
            values[name] = MappingProxyType(table)
        return _ReadOnlyState(**values)


class _SoFar(Mapping[str, Outcome]):
    """A table that only grows, as it is now. A copy at each decision would make a run quadratic."""

    def __init__(self, table: dict[str, Outcome]) -> None:
        self._table, self._size = table, len(table)

    def __getitem__(self, key: str) -> Outcome:
        if len(self._table) > self._size and key in islice(reversed(self._table), len(self._table) - self._size):
            raise KeyError(key)
        return self._table[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.copy())

    def __reversed__(self) -> Iterator[str]:
        return reversed(self.copy())

    def __len__(self) -> int:
        return self._size

    def copy(self) -> dict[str, Outcome]:
        return dict(islice(self._table.items(), self._size))


class _ReadOnlyState(State, frozen=True):  # type: ignore[misc]
    pass


_TABLES = frozenset(name for name, kind in State.__annotations__.items() if getattr(kind, "__origin__", None) is dict)


def _fields(state: State) -> dict[str, Any]:
    return structs.asdict(state)


def initial_state(instance: Instance | Problem, *, evidence: Evidence = "full", tolerance: float = TOLERANCE) -> State:
    """s_0: every vehicle is empty and idle at its initial location, and no order is requested."""
    problem = instance if isinstance(instance, Problem) else Problem(instance)
    t = problem.instance.start_time
    return State(
        t=t,
        vehicles={v.id: VehicleStatus((), OriginVisit(v.location, (), (), t, t, t)) for v in problem.vehicles.values()},
        problem=problem,
        evidence=evidence,
        tolerance=tolerance,
        unreleased=len(problem.orders),
        capacities={v.id: v.capacity for v in problem.vehicles.values()},
        parked={
            v.id: None
            for v in problem.vehicles.values()
            if problem.on_request_at_depot and problem.is_depot(v.location, v.id)
        },
        next_tick=problem.tick_after(math.nextafter(t - tolerance, -math.inf)),
    )
