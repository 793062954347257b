"""States (section 4.2). What the paper keeps in its event queue or in the run's history is in `bookkeeping`."""

import math
from types import MappingProxyType
from typing import Any, Final, Literal

from msgspec import Struct, field, structs

from .actions import Visit
from .bookkeeping import Bookkeeping, Group
from .closed_orders import continued, so_far
from .instance import Instance, Order, Vehicle
from .problem import Problem
from .values import TOLERANCE, Evidence, num
from .wording.presentation import Presented

Phase = Literal["idle", "en_route", "waiting", "serving"]
IDLE: Final = "idle"
EN_ROUTE: Final = "en_route"
WAITING: Final = "waiting"
SERVING: Final = "serving"


class OriginVisit(Struct, frozen=True, gc=False):
    """The origin visit (l, P, D; at, st, ft, dt): where the vehicle is, or the visit that it has left."""

    location: str
    pickups: tuple[str, ...]
    deliveries: tuple[str, ...]
    arrival: float
    service_start: float | None = None
    service_finish: float | None = None
    departure: float | None = None
    stay: float = 0.0
    rest: bool = False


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


class State(Bookkeeping, Presented):
    """A state s: the time, the status of the vehicles, the open orders, and those cancelled since the last decision."""

    t: float
    vehicles: dict[str, VehicleStatus]
    open: dict[str, Order] = field(default_factory=dict)
    cancelled: tuple[str, ...] = ()

    @property
    def accepted(self) -> list[str]:
        return [order for order in self.open if order not in self.undecided]

    def order(self, order: str) -> Order | None:
        """An order's definition. One that only its request defined is forgotten when it closes."""
        return self.open.get(order) or self.problem.orders.get(order)

    def knows(self, order: str) -> bool:
        return order in self.open or order in self.closed or order in self.problem.orders

    def __repr__(self) -> str:
        return f"<State at {num(self.t)}: {len(self.vehicles):,} vehicles, {len(self.open):,} open orders>"

    def copy(self) -> "State":
        values = structs.asdict(self)
        return State(**values | {name: values[name].copy() for name in _TABLES})

    def __copy__(self) -> "State":
        return self.copy()

    def fork(self) -> "State":
        """A copy that shares the closed orders so far, and so costs nothing for them."""
        values = structs.asdict(self)
        tables = {name: values[name].copy() for name in _TABLES - {"closed"}}
        return State(**values | tables | {"closed": continued(self.closed)})

    def read_only(self, *, snapshot: bool = True) -> "State":
        """A state that cannot be changed. Without `snapshot` it costs nothing, and is good until the next event."""
        values = structs.asdict(self)
        for name in _TABLES:
            table = values[name]
            if snapshot and name == "groups" and len(table) > 8 * len(self.open):  # most of them are closed
                table = {order.group: table[order.group] for order in self.open.values() if order.group in table}
            elif snapshot and name != "closed":
                table = table.copy()
            values[name] = so_far(table) if snapshot and name == "closed" else MappingProxyType(table)
        return _ReadOnlyState(**values)


class _ReadOnlyState(State, frozen=True):  # type: ignore[misc]
    def __copy__(self) -> State:
        return self.read_only()

    def __reduce__(self) -> tuple[Any, ...]:
        return State.read_only, (self.copy(),)


STATE_FIELDS: dict[str, Any] = State.__annotations__ | Bookkeeping.__annotations__
_TABLES = frozenset(name for name, kind in STATE_FIELDS.items() if getattr(kind, "__origin__", None) is dict)


def passing_visit(location: str, t: float) -> OriginVisit:
    """A visit with no work, which is over as soon as it begins."""
    return OriginVisit(location=location, pickups=(), deliveries=(), arrival=t, service_start=t, service_finish=t)


def initial_state(instance: Instance | Problem, *, evidence: Evidence = "full", tolerance: float = TOLERANCE) -> State:
    """The state s_0 of an instance: each vehicle is idle at its initial location, and only a starting load is open."""
    problem = instance if isinstance(instance, Problem) else Problem(instance)
    t, fleet = problem.start_time, problem.vehicles.values()
    state = State(
        t=t,
        vehicles={v.id: VehicleStatus(load=v.load, origin=passing_visit(v.location, t)) for v in fleet},
        problem=problem,
        evidence=evidence,
        tolerance=tolerance,
        unreleased=len(problem.orders),
        capacities={v.id: v.capacity for v in fleet},
        parked={v.id: None for v in fleet if problem.on_request_at_depot and problem.is_depot(v.location, v.id)},
        next_tick=problem.tick_after(math.nextafter(t - tolerance, -math.inf)),
    )
    for vehicle in fleet:
        for name in vehicle.load:
            _load_at_the_start(state, vehicle, problem.orders[name])
    return state


def _load_at_the_start(state: State, vehicle: Vehicle, order: Order) -> None:
    state.open[order.id], state.carrier[order.id], state.picked_up_at[order.id] = order, vehicle.id, state.t
    state.unreleased -= 1
    if state.problem.keeps_groups and order.group is not None:
        whole = state.problem.group_totals[order.group]
        first = Group(items=(), quantity=whole, loaded_by=vehicle.id, loaded_at=None, capacity=vehicle.capacity)
        group = state.groups.get(order.group, first)
        state.groups[order.group] = structs.replace(group, items=(*group.items, order.id))
