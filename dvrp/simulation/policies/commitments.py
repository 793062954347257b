"""The part of a plan that a policy may no longer change."""

from collections.abc import Iterable
from math import inf
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp_model import Origin, Route, State, Visit
from dvrp_model.due import turn_ahead
from dvrp_model.log.errors import InputError
from dvrp_model.plans import work_left
from dvrp_model.rules.optional import on_tour
from dvrp_model.state import EN_ROUTE, IDLE, WAITING
from dvrp_model.values import nearest

from ..starting import as_state
from .tour import Tour


class Commitment(Struct, frozen=True, kw_only=True):
    """A new route must begin with `visits`. After them the vehicle is at `location` with `load`, free at about `t`."""

    visits: tuple[Visit, ...]
    location: str
    load: tuple[str, ...]
    t: float
    _origin: Origin | None = None  # where it waits for an order that has been cancelled
    _if_empty: tuple[Visit, ...] = ()  # a moving vehicle may turn, but it must be going somewhere
    _shift_start: float | None = None  # if it has yet to come

    def route(self, visits: Iterable[Visit | dict[str, Any]] = ()) -> Route:
        """The route that goes on with these visits. The first one is joined to an empty visit at its place.

        Where that visit has a stay, only one with a stay of its own takes its place. The vehicle does not leave
        before its shift.
        """
        more: list[Visit] = [json_text.convert(visit, Visit) for visit in visits]
        joins = False
        if more and self.visits:
            last = self.visits[-1]
            is_free = bool(more[0].stay) or not last.stay
            joins = is_free and last.location == more[0].location and last == _without_work(last)
        whole = [*self.visits[: -1 if joins else None], *more]
        if whole and self._shift_start is not None:
            stated = whole[0].earliest_start
            whole[0] = replace(whole[0], earliest_start=max(self._shift_start, -inf if stated is None else stated))
        return Route(next=tuple(whole) or self._if_empty, origin=self._origin)


def committed(state: State, vehicle: Any) -> Commitment:
    """Find the part of a vehicle's plan that an action may no longer change.

    Args:
        state: The state at a decision point.
        vehicle: The vehicle's id.

    Returns:
        The `visits` with which a new route must begin, without the work that may still go to another vehicle. After
            them the vehicle is at `location` with `load`, free at about `t`. `route(visits)` makes the route that goes
            on from there.
    """
    name = str(vehicle)
    if name not in as_state(state).vehicles:
        raise InputError(f'there is no vehicle "{name}"{nearest(name, state.vehicles)}')
    status, constraints = state.vehicles[name], state.problem.constraints
    origin, *planned = work_left(status, state.cancelled)
    visits: list[Visit] = []
    if "route-locked" in constraints and on_tour(state, name, status):
        for visit in planned:
            if state.problem.is_depot(visit.location, name):
                visits.append(_without_work(visit))
                break
            visits.append(visit)
    elif planned and status.phase != IDLE:
        moving = status.phase == EN_ROUTE
        if not state.problem.diversion if moving else "destination-locked" in constraints:
            visits.append(_without_work(planned[0]))

    load = list(status.load)
    for visit in (origin, *visits):
        load = [order for order in load if order not in visit.deliveries] + list(visit.pickups)
    bound = replace(status, next=tuple(visits))
    tour = Tour(replace(state, vehicles={name: bound}), name, pace=1.0)
    location, t = tour.stops[len(visits)].location, tour.ends[len(visits)]
    if status.phase == EN_ROUTE and not visits:  # it can turn
        t, location = _next_turn(state, name)
    cleared = status.phase == WAITING and (origin.pickups, origin.deliveries) != (status.to_pick_up, status.to_deliver)
    edit = Origin(pickups=origin.pickups, deliveries=origin.deliveries) if cleared else None
    onward = () if status.destination is None else (Visit(status.destination),)
    begins = state.problem.vehicles[name].available_from
    return Commitment(
        visits=tuple(visits),
        location=location,
        load=tuple(load),
        t=t,
        _origin=edit,
        _if_empty=onward,
        _shift_start=begins if status.phase == IDLE and begins is not None and begins > state.t else None,
    )


def _without_work(visit: Visit) -> Visit:
    """Its orders could go to another vehicle, but its stay could not."""
    return replace(visit, pickups=(), deliveries=()) if visit.stay else Visit(visit.location)


def _next_turn(state: State, vehicle: str) -> tuple[float, str]:
    status = state.vehicles[vehicle]
    turn = turn_ahead(state, vehicle, replace(status, next=(Visit(f"not {status.destination}"),)))
    return turn or (max(state.t, status.eta or 0.0), status.destination or "")
