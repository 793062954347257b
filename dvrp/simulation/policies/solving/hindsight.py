"""The policy `hindsight`: `reoptimise` on a state in which every order of the instance is open already.

An action may name only open orders. So a visit is sent without those that are still to come, and lists all its work
in its `meta`. The vehicle sets out so as to arrive just after the decision that fills them in.
"""

from collections.abc import Iterator, Mapping
from math import inf, nextafter

from msgspec.structs import replace

from dvrp.engine.stopping import Stop
from dvrp_model import Action, Instance, Order, Route, State, VehicleStatus, Visit
from dvrp_model.bookkeeping import Pending
from dvrp_model.problem import Problem
from dvrp_model.state import EN_ROUTE
from dvrp_model.timing import opens, place_of

from . import scope
from .plan import with_routes
from .reoptimise import check_served, first_plan, improved

#: The key in a visit's `meta`, for its pickups, its deliveries and its own `meta`.
FORESEEN = "hindsight"


class Hindsight:
    def __init__(self, instance: Instance) -> None:
        self._problem = Problem(instance)
        #: How many vehicles the solver has planned for, and how many before this decision.
        self._fleet = self._fleet_before = 0

    def objection(self) -> str | None:
        problem, instance = self._problem, self._problem.instance
        later = [order for order in instance.orders if order.release > instance.start_time]
        if later and instance.decisions and "order_request" not in problem.decisions.on and not problem.decisions.every:
            return 'it must know when an order is decided, so `decisions` needs "order_request" in `on`, or `every`'
        for order in later if "route-locked" in problem.constraints else ():
            if order.pickup is None or not all(problem.is_depot(order.pickup, each) for each in problem.vehicles):
                return f"under route-locked no tour can leave for order {order.id} before its request"
        return scope.too_many(len(instance.orders))

    def decide(self, state: State) -> Action:
        for name in (name for name in state.open if name not in self._problem.orders):
            raise Stop(f"the policy hindsight knows only the orders of the instance, and order {name} is none of them")
        coming = {
            name: _not_before_it_is_decided(state, order)
            for name, order in self._problem.orders.items()
            if name in state.requested_since or not (name in state.open or name in state.closed)
        }
        foreseen = self._foreseen(state, coming)
        plan = first_plan(foreseen)
        has_news = state.cancelled or foreseen.outdated or len(state.vehicles) != self._fleet
        unplanned = [name for name in state.open if not any(each.plans(name) for each in foreseen.vehicles.values())]
        self._fleet_before = self._fleet
        if has_news or unplanned or plan.faults:
            plan, self._fleet = improved(plan), len(state.vehicles)
        check_served(plan, (order for order in plan.left if order.id not in coming))

        action, routes = plan.action(), {}
        for vehicle, status in state.vehicles.items():
            origin = plan.routes[vehicle].origin if vehicle in plan.routes else None
            route = Route(tuple(_as_sent(plan.after, vehicle, coming)), origin)
            if route != Route(status.next):
                routes[vehicle] = route
        accept, reject = (tuple(each for each in some if each not in coming) for some in (action.accept, action.reject))
        return Action(accept=accept, reject=reject, routes=routes)

    def revise(self, state: State, action: Action) -> Action:
        self._fleet = self._fleet_before  # that action was never enforced
        return self.decide(state)

    def _foreseen(self, state: State, coming: Mapping[str, Order]) -> State:
        """The state in which the coming orders wait for this decision, and the visits have all their work."""
        known = {name: replace(order, ready=self._problem.orders[name].ready) for name, order in state.open.items()}
        orders = known | dict(coming)
        undecided = {name: orders[name] for name in (*state.undecided, *coming)}
        decided = state.pending.undecided if state.pending else tuple(state.undecided)
        foreseen = replace(
            state,
            open=orders,
            undecided=undecided,
            pending=Pending(state.t, (*decided, *coming), state.pending.cancelled if state.pending else ()),
            requested_since={},
            service_requests={name: None for name, order in orders.items() if order.pickup is None},
        )
        whole = {vehicle: Route(tuple(_whole(foreseen, status))) for vehicle, status in state.vehicles.items()}
        overtaken = [vehicle for vehicle, route in whole.items() if any(self._has_news(state, v) for v in route.next)]
        return replace(with_routes(foreseen, whole), outdated=dict.fromkeys((*state.outdated, *overtaken)))

    def _has_news(self, state: State, visit: Visit) -> bool:
        """An order may be cancelled or updated before it is in a plan that the model sees."""
        for name in (*visit.pickups, *visit.deliveries):
            if name in state.closed:
                return True
            if name in state.undecided and _stated(state.open[name]) != _stated(self._problem.orders[name]):
                return True
        return False


def _stated(order: Order) -> Order:
    return replace(order, cancel_at=None, ready=None)


def _not_before_it_is_decided(state: State, order: Order) -> Order:
    """The order with a first service that opens once any vehicle can have arrived after its decision, and parked."""
    problem, decisions, t = state.problem, state.problem.decisions, max(order.release, state.t)
    delay = 0.0 if isinstance(decisions.delay, str) else decisions.delay
    if "order_request" in decisions.on:
        t += 2 * delay  # another decision may be under way
    else:
        t = problem.tick_after(nextafter(t, -inf)) + delay * (1 if delay < (decisions.every or 0.0) else 2)
    t += max(4 * state.tolerance, abs(t) * 1e-12)  # an arrival at that very instant would come before the decision
    t += max(problem.parking_time(vehicle, place_of(order, True)) for vehicle in state.vehicles)
    order = replace(order, cancel_at=None)
    if order.pickup is None:
        return replace(order, earliest_delivery=max(t, opens(order, False)))
    return replace(order, earliest_pickup=max(t, opens(order, True)))


def _whole(state: State, status: VehicleStatus) -> Iterator[Visit]:
    """The next visits with all their work. An order whose pickup has been passed must be planned anew."""
    taken = {*status.load, *status.to_pick_up, *state.service_requests}
    for visit in status.next:
        if isinstance(visit.meta, dict) and FORESEEN in visit.meta:
            pickups, deliveries, meta = visit.meta[FORESEEN]
            taken.update(pickups)
            deliveries = [name for name in deliveries if name in taken]
            yield replace(visit, pickups=tuple(pickups), deliveries=tuple(deliveries), meta=meta)
        else:
            taken.update(visit.pickups)
            yield visit


def _as_sent(state: State, vehicle: str, coming: Mapping[str, Order]) -> Iterator[Visit]:
    status, problem = state.vehicles[vehicle], state.problem
    place = status.origin.location
    for index, visit in enumerate(status.next):
        begun = [(coming[name], True) for name in visit.pickups if name in coming]
        begun += [(coming[name], False) for name in visit.deliveries if name in coming and not coming[name].pickup]
        if begun:
            arrives = max(opens(*step) for step in begun) - problem.parking_time(vehicle, visit.location)
            if index == 0 and status.phase == EN_ROUTE and _is_early(status, visit, arrives):
                yield Visit(place := visit.location)
            slowest = max(problem.travel_times(vehicle, place, visit.location, state.t, arrives))
            leaves = arrives - min(problem.travel_times(vehicle, place, visit.location, arrives - slowest, arrives))
            if leaves > state.t and (visit.earliest_start is None or leaves > visit.earliest_start):
                visit = replace(visit, earliest_start=leaves)
        work = visit.pickups, visit.deliveries
        pickups, deliveries = (tuple(name for name in some if name not in coming) for some in work)
        if (pickups, deliveries) != work:
            meta = {FORESEEN: [list(visit.pickups), list(visit.deliveries), visit.meta]}
            visit = replace(visit, pickups=pickups, deliveries=deliveries, meta=meta)
        yield visit
        place = visit.location


def _is_early(status: VehicleStatus, first: Visit, arrives: float) -> bool:
    """A moving vehicle cannot put its trip off. It makes an empty visit, and waits after that."""
    return first.location != status.destination or (status.eta or 0.0) < arrives - max(1e-9, abs(arrives) * 1e-13)
