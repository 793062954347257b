"""Every action within some bounds. Which of them are feasible is for the model to say."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, permutations, product

from msgspec.structs import replace

from dvrp_model import Action, Origin, Route, State, Visit
from dvrp_model.plans import route_without
from dvrp_model.state import EN_ROUTE, IDLE, WAITING
from dvrp_model.timing import place_of

from .bounds import Bounds
from .departures import departures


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
    home = state.problem.vehicles[vehicle].end_location
    for at in origins:
        edited = (at.pickups, at.deliveries) != (status.to_pick_up, status.to_deliver)
        for plain in _plans(
            state,
            *_after(at, load, free),
            most=bounds.visits,
            empty=bounds.empty_visits,
            home=home,
            bound_for=bound_for,
        ):
            for resting in _with_a_rest(state, vehicle, plain):
                for visits in _with_waits(state, vehicle, at, resting, bounds):
                    if edited or visits != status.next or any(visit.earliest_start is not None for visit in visits):
                        yield Route(visits, Origin(at.pickups, at.deliveries) if edited else None)


def _plans(
    state: State,
    load: list[str],
    free: list[str],
    *,
    most: int,
    empty: int,
    home: str | None,
    bound_for: str | None = None,
) -> Iterator[tuple[Visit, ...]]:
    """Up to `most` visits, of which up to `empty` have no work. A first at `bound_for` or last at `home` is free."""
    yield ()
    places: list[str | None] = [state.open[order].delivery for order in load]
    places += [place_of(state.open[order], pickup=True) for order in free]
    places += [bound_for, home, *(state.problem.locations if empty else ())]
    for place in dict.fromkeys(filter(None, places)) if most else ():
        for visit in _visits(state, place, load, free):
            spare = empty if visit.pickups or visit.deliveries or place == bound_for else empty - 1
            if spare >= 0:
                rests = _plans(state, *_after(visit, load, free), most=most - 1, empty=spare, home=home)
                yield from ((visit, *rest) for rest in rests)
            elif place == home:
                yield (visit,)


def _with_a_rest(state: State, vehicle: str, visits: tuple[Visit, ...]) -> Iterator[tuple[Visit, ...]]:
    """The plan as it is, and with a rest at any one visit, as long as one of the vehicle's required breaks."""
    yield visits
    for duration in dict.fromkeys(required.duration for required in state.problem.vehicles[vehicle].breaks):
        for index, visit in enumerate(visits):
            yield (*visits[:index], replace(visit, stay=duration, rest=True), *visits[index + 1 :])


def _with_waits(
    state: State, vehicle: str, at: Visit, visits: tuple[Visit, ...], bounds: Bounds
) -> Iterator[tuple[Visit, ...]]:
    """The plan as it is, and with each choice of visits for which the vehicle leaves late."""
    if not visits or not bounds.wait:
        yield visits
        return
    idle = state.vehicles[vehicle].phase == IDLE
    counted = range(1 if idle else 0, len(visits))  # an idle vehicle may always put off its departure
    for count in range(min(bounds.waits, len(counted)) + 1):
        for later in combinations(counted, count):
            for late in (later, (0, *later)) if idle else (later,):
                times = departures(state, vehicle, at, visits, dict.fromkeys(late, bounds.wait)) if late else []
                yield tuple(
                    replace(visit, earliest_start=times[index]) if index in late else visit
                    for index, visit in enumerate(visits)
                )


def _visits(state: State, place: str, load: list[str], free: list[str]) -> Iterator[Visit]:
    requests = [order for order in free if order in state.service_requests]
    for deliveries in _lists([order for order in (*load, *requests) if state.open[order].delivery == place]):
        for pickups in _lists([order for order in free if state.open[order].pickup == place]):
            yield Visit(place, pickups, deliveries)


def _lists(orders: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return (each for size in range(len(orders) + 1) for each in permutations(orders, size))


def _after(visit: Visit, load: list[str], free: list[str]) -> tuple[list[str], list[str]]:
    kept = [order for order in load if order not in visit.deliveries]
    left = [order for order in free if order not in visit.pickups and order not in visit.deliveries]
    return [*kept, *(order for order in visit.pickups if order in free)], left
