"""Every action within some bounds. Which of them are feasible is for the model to say."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, permutations, product

from msgspec import Struct
from msgspec.structs import replace

from dvrp_model import Action, Instance, Origin, Route, State, Visit
from dvrp_model.plans import route_without
from dvrp_model.problem import Problem
from dvrp_model.state import EN_ROUTE, IDLE, WAITING
from dvrp_model.values import TOLERANCE


class Bounds(Struct, frozen=True, kw_only=True):
    """A plan has at most `visits` next visits, each with work unless the vehicle is bound to go there.

    An order can be postponed, and an idle vehicle's departure delayed, by `wait` (0: not at all). Decisions after
    `horizon` accept what is new and change nothing else. The search ends at `states` states or `actions` actions.
    """

    visits: int = 2
    wait: float = 1.0
    horizon: float = 0.0
    states: int = 50_000
    actions: int = 2_000_000


def default_horizon(instance: Instance) -> float:
    """The decision point that first sees the last order."""
    last = max((order.release for order in instance.orders), default=instance.start_time)
    decisions = instance.decisions
    if decisions is not None and decisions.every is not None and "order_request" not in decisions.on:
        return Problem(instance).tick_after(last - TOLERANCE)
    return last if decisions is None or isinstance(decisions.delay, str) else last + decisions.delay


def actions(state: State, bounds: Bounds) -> Iterator[Action]:
    assert state.pending is not None
    if state.pending.t > bounds.horizon:
        yield _least(state)
        return
    orders = state.pending.undecided
    choices = ("accept", "reject", "postpone")[: 3 if bounds.wait else 2]
    for decided in product(choices, repeat=len(orders)):
        accept, reject, postponed = (
            tuple(o for o, d in zip(orders, decided, strict=True) if d == c) for c in ("accept", "reject", "postpone")
        )
        for routes in _fleet_routes(state, list(state.vehicles), reject, bounds):
            yield Action(
                accept=accept, reject=reject, postpone=dict.fromkeys(postponed, state.t + bounds.wait), routes=routes
            )


def _least(state: State) -> Action:
    assert state.pending is not None
    routes = {
        vehicle: route_without(status, Route(status.next), state.cancelled)
        for vehicle, status in state.vehicles.items()
        if any(map(status.plans, state.cancelled))
    }
    return Action(state.pending.undecided, routes=routes)


def _fleet_routes(
    state: State, vehicles: list[str], gone: tuple[str, ...], bounds: Bounds
) -> Iterator[dict[str, Route]]:
    """Lazily, since a large instance has more of them than any memory."""
    if not vehicles:
        yield {}
        return
    for route in chain([None], _routes(state, vehicles[0], gone, bounds)):
        for rest in _fleet_routes(state, vehicles[1:], gone, bounds):
            yield rest if route is None else {vehicles[0]: route} | rest


def _routes(state: State, vehicle: str, gone: tuple[str, ...], bounds: Bounds) -> Iterator[Route]:
    status = state.vehicles[vehicle]
    load = [order for order in status.load if order in state.open]
    free = [order for order in state.open if order not in state.carrier and order not in gone]
    origins: Iterable[Visit] = [Visit(status.origin.location, status.to_pick_up, status.to_deliver)]
    if status.phase == WAITING:
        origins = _visits(state, status.origin.location, load, free)
    locked = status.phase == EN_ROUTE or (status.phase != IDLE and "destination-locked" in state.problem.constraints)
    bound_for = status.next[0].location if locked and status.next else None
    for at in origins:
        edited = (at.pickups, at.deliveries) != (status.to_pick_up, status.to_deliver)
        for visits in _plans(state, *_after(at, load, free), bounds.visits, bound_for):
            if edited or visits != status.next:
                yield Route(visits, Origin(at.pickups, at.deliveries) if edited else None)
            if visits and bounds.wait and status.phase == IDLE:
                yield Route((replace(visits[0], earliest_start=state.t + bounds.wait), *visits[1:]))


def _plans(
    state: State, load: list[str], free: list[str], most: int, bound_for: str | None
) -> Iterator[tuple[Visit, ...]]:
    yield ()
    places = [*(state.open[order].delivery for order in load), *(state.open[order].pickup for order in free), bound_for]
    for place in dict.fromkeys(filter(None, places)) if most else ():
        for visit in _visits(state, place, load, free):
            if visit.pickups or visit.deliveries or place == bound_for:
                yield from ((visit, *rest) for rest in _plans(state, *_after(visit, load, free), most - 1, None))


def _visits(state: State, place: str, load: list[str], free: list[str]) -> Iterator[Visit]:
    for deliveries in _lists([order for order in load if state.open[order].delivery == place]):
        for pickups in _lists([order for order in free if state.open[order].pickup == place]):
            yield Visit(place, pickups, deliveries)


def _lists(orders: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return (each for size in range(len(orders) + 1) for each in permutations(orders, size))


def _after(visit: Visit, load: list[str], free: list[str]) -> tuple[list[str], list[str]]:
    kept = [order for order in load if order not in visit.deliveries]
    return [*kept, *(order for order in visit.pickups if order in free)], [o for o in free if o not in visit.pickups]
