"""A whole decision that is not yet taken, and how good it is."""

from collections.abc import Mapping
from functools import cached_property

from msgspec.structs import replace

from dvrp_model import Action, Order, Route, State, VehicleStatus
from dvrp_model.values import TOLERANCE

from ..built_in import HARD_LIMITS, Insertion, hard_faults
from ..tour import Tour


class Plan:
    """New `routes` for some vehicles of a state. The orders that are `left` have no place in any."""

    def __init__(self, state: State, pace: float, routes: dict[str, Route], left: list[Order]) -> None:
        self.state, self.pace, self.routes, self.left = state, pace, routes, left
        self.decided = state.pending.undecided if state.pending else tuple(state.undecided)
        #: The state with these routes.
        self.after = with_routes(state, routes)

    @classmethod
    def by_insertion(cls, state: State, pace: float) -> "Plan":
        """The plans as they stand, fitted to the news, with each new order where it costs least."""
        return cls(state, pace, {}, [])._completed(state)

    def with_other(self, routes: Mapping[str, Route]) -> "Plan":
        """With other routes for some vehicles. Insertion mends what is late in them, and places what they leave out."""
        return self._completed(replace(with_routes(self.after, routes), outdated=dict.fromkeys(routes)))

    def _completed(self, proposed: State) -> "Plan":
        planner = Insertion(self.pace)
        draft = planner.begin(proposed)
        shipments = sorted(draft.shipments, key=lambda each: draft.may_reject(proposed, each))
        left = [
            order for each in shipments if not planner.place(proposed, each, draft.changed) for order in each.orders
        ]
        routes = dict(self.routes)
        for vehicle, route in planner.finish(proposed, draft).routes.items():
            edited = routes[vehicle].origin if vehicle in routes else None
            routes[vehicle] = replace(route, origin=route.origin or edited)
        return Plan(self.state, self.pace, routes, left)

    def is_owed(self, order: Order) -> bool:
        return order.id not in self.decided or "no-rejection" in self.state.problem.constraints

    @cached_property
    def faults(self) -> int:
        """How often a hard limit breaks if nothing else happens."""
        return 0 if self.state.problem.constraints.isdisjoint(HARD_LIMITS) else hard_faults(self.state, self.routes)

    @cached_property
    def cost(self) -> float:
        """As `insertion` counts it, and the fixed cost of each vehicle that is to begin work."""
        cost = 0.0
        for vehicle, status in self.after.vehicles.items():
            tour = Tour(self.after, vehicle, self.pace)
            cost += tour.total + tour.distance(status.origin.location, tour.stops[0].location)  # up to its turn
            if vehicle not in self.state.begun and any(stop.steps for stop in tour.stops):
                cost += tour.spec.fixed_cost
        return cost

    def is_better_than(self, other: "Plan") -> bool:
        """A gain that is only rounding changes no plan."""
        if self._losses() != other._losses():
            return self._losses() < other._losses()
        return self.cost < other.cost - TOLERANCE

    def _losses(self) -> tuple[int, int, float, int]:
        prizes = sum(sorted(order.prize for order in self.left))
        return sum(map(self.is_owed, self.left)), self.faults, prizes, len(self.left)

    def action(self) -> Action:
        left, vehicles = {order.id for order in self.left}, self.state.vehicles
        return Action(
            accept=tuple(order for order in self.decided if order not in left),
            reject=tuple(order for order in self.decided if order in left),
            routes={v: route for v, route in self.routes.items() if route != Route(vehicles[v].next)},
        )


def with_routes(state: State, routes: Mapping[str, Route]) -> State:
    changed = {vehicle: _with_route(state.vehicles[vehicle], route) for vehicle, route in routes.items()}
    return replace(state, vehicles={**state.vehicles, **changed})


def _with_route(status: VehicleStatus, route: Route) -> VehicleStatus:
    if (edit := route.origin) is None:
        return replace(status, next=route.next)
    origin = replace(status.origin, pickups=edit.pickups, deliveries=edit.deliveries)
    return replace(status, next=route.next, origin=origin, to_pick_up=edit.pickups, to_deliver=edit.deliveries)
