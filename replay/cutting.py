"""Cuts a run down to a small trace that shows the same violation. Each attempt is judged, smallest first."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import product
from typing import Any

from msgspec.structs import replace

from dvrp_model import Action, Dispatch, Instance, Matrix, OrderUpdate, Route, Vehicle, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.instance import Travel
from dvrp_model.log.dispatches import planned_status
from dvrp_model.log.records import Event, Observation, Restatement, StateSnapshot, order_of, vehicle_of
from dvrp_model.log.stream import Batch, Header
from dvrp_model.plans import work_left
from dvrp_model.state import IDLE

from .walking import visits_left, walk

Trace = tuple[Header, list[Event]]
#: How many violations of a trace come before the one that is wanted, if it shows that one at all.
Judge = Callable[[Header, list[Event]], int | None]


def cut_down(
    header: Header, events: Sequence[Event], step: int, vehicles: list[str], orders: list[str], judge: Judge
) -> Trace:
    best: tuple[int, Trace] | None = None
    for trace in _attempts(header, events, step, vehicles, orders):
        others = judge(*trace)
        if others == 0:
            return trace
        if others is not None and (best is None or others < best[0]):
            best = others, trace
    return (header, list(events)) if best is None else best[1]


def _attempts(
    header: Header, events: Sequence[Event], step: int, vehicles: list[str], orders: list[str]
) -> Iterator[Trace]:
    if step == 0:  # the initial state needs no event
        for kept in (set(orders), {order.id for order in header.instance.orders}):
            yield _restricted(header, [], vehicles, kept, {}, step, 0)
        yield header, []
        return
    offending = events[step - 1]
    vehicles = list(dict.fromkeys([*vehicles, *filter(None, [getattr(offending, "vehicle", None)])]))
    orders = [*orders, *filter(None, [getattr(offending, "order", None)])]
    # A vehicle's past before it was last idle, empty and without a plan does not matter, but for its breaks.
    rests: dict[str, tuple[int, str]] = {}
    loads = {vehicle.id: vehicle.load for vehicle in header.instance.vehicles}
    handled = {vehicle: set(loads.get(vehicle, ())) for vehicle in vehicles}
    ever = set[str]().union(*handled.values())
    for moment in walk(header, [Batch(events[:step], range(step))]):
        for vehicle in handled.keys() & moment.before.keys():
            status = planned_status(moment.state, vehicle)
            handled[vehicle].update(status.load, *((*v.pickups, *v.deliveries) for v in work_left(status)))
            if isinstance(moment.event, ev.Step) and moment.order is not None and moment.order.pickup is None:
                handled[vehicle].add(moment.order.id)  # a service request is never in the load
            ever |= handled[vehicle]
            resting = status.phase == IDLE and not status.load and not visits_left(status)
            if moment.state.problem.vehicles[vehicle].breaks:
                resting &= vehicle not in moment.state.rests and vehicle not in moment.state.off_duty
            if resting and moment.step < step and handled[vehicle].isdisjoint(orders):
                rests[vehicle], handled[vehicle] = (moment.step, status.origin.location), set()
    # Some faults come to light only when the clock moves on.
    later = next((index + 1 for index in range(step, len(events)) if events[index].t != offending.t), len(events))
    scopes = [(set(orders), rests), (set(orders).union(*handled.values()), rests)]
    # A limit on a route counts all of it, but only order evidence needs the orders to show it.
    if rests:
        scopes.append((set(orders), {}))
    scopes.append((ever.union(orders), {}))
    for (kept, since), end, loose in product(scopes, (step, later), (2, 1, 0)):
        yield _restricted(header, events[:end], vehicles, kept, since, step, loose)
    # An order that is closed no longer tells which vehicle has served it.
    servers = [e.vehicle for e in events[:step] if isinstance(e, ev.Step) and e.order in orders]
    if more := [vehicle for vehicle in dict.fromkeys(servers) if vehicle not in vehicles]:
        yield from _attempts(header, events, step, vehicles + more, orders)
    else:
        yield header, list(events[:later])


def _restricted(
    header: Header,
    events: Sequence[Event],
    vehicles: list[str],
    orders: set[str],
    since: dict[str, tuple[int, str]],
    step: int,
    loose: int,
) -> Trace:
    """`loose` 1 states no triggers, so that empty decisions can go; 2 also lets vehicles wait for work that is gone."""
    kept: list[Event] = []
    needed = has_dispatch = False
    for number, event in enumerate(events, 1):
        active = [vehicle for vehicle in vehicles if number > since.get(vehicle, (0,))[0]]
        vehicle, order = vehicle_of(event), order_of(event)
        if isinstance(event, ev.DecisionEnforcement):
            event = replace(event, action=_action(event.action, active, orders))
            if (
                loose
                and number != step
                and not needed
                and event.action == Action()
                and kept
                and kept[-1].event == "decision_point"
            ):
                kept.pop()
                continue
            needed = bool(event.action.postpone)
        elif isinstance(event, Dispatch):
            event = replace(event, routes=_routes(event.routes, active, orders))
            if has_dispatch and not event.routes and number != step:  # the first gives the others an empty plan
                continue
            has_dispatch = True
        elif (
            (vehicle is not None and vehicle not in active)
            or (order is not None and order not in orders)
            or (isinstance(event, Observation | Restatement) and number != step)
        ):
            continue
        elif isinstance(event, StateSnapshot):
            event = replace(event, vehicles={v: stated for v, stated in event.vehicles.items() if v in active})
        needed |= isinstance(event, ev.OrderCancellation | ev.OrderPostponementExpiration)
        kept.append(event)
    instance = header.instance
    instance = replace(
        instance,
        vehicles=tuple(_fleet(instance, events, vehicles, orders, since)),
        orders=tuple(order for order in instance.orders if order.id in orders),
        objective=None,
        updates=(),  # a trace does not owe them
    )
    if loose:
        instance = replace(instance, decisions=None, timing="at_least" if loose == 2 else instance.timing)
    instance, kept = _with_places(instance, kept, _places(instance, kept))
    return replace(header, instance=instance, notes=(), reported={}), kept


def _fleet(
    instance: Instance,
    events: Sequence[Event],
    vehicles: list[str],
    orders: set[str],
    since: dict[str, tuple[int, str]],
) -> Iterator[Vehicle]:
    """A vehicle whose past is cut off starts where it then rests, even if it has joined."""
    listed = {vehicle.id: vehicle for vehicle in instance.vehicles}
    for vehicle in _joining(events):
        if vehicle.id in since:
            listed.setdefault(vehicle.id, vehicle)
    for name, vehicle in listed.items():
        if name in since:
            yield replace(vehicle, location=since[name][1], load=())
        elif name in vehicles:
            yield replace(vehicle, load=tuple(order for order in vehicle.load if order in orders))


def _joining(events: Sequence[Event]) -> Iterator[Vehicle]:
    return (event.details for event in events if isinstance(event, VehicleUpdate) and event.details is not None)


def _among(ids: Sequence[str], orders: set[str]) -> tuple[str, ...]:
    return tuple(order for order in ids if order in orders)


def _routes(routes: dict[str, Route], vehicles: Collection[str], orders: set[str]) -> dict[str, Route]:
    def lists(visit: Any) -> Any:
        if visit is None:
            return None
        return replace(visit, pickups=_among(visit.pickups, orders), deliveries=_among(visit.deliveries, orders))

    return {v: Route(tuple(map(lists, r.next)), lists(r.origin)) for v, r in routes.items() if v in vehicles}


def _action(action: Action, vehicles: Collection[str], orders: set[str]) -> Action:
    return Action(
        accept=_among(action.accept, orders),
        reject=_among(action.reject, orders),
        postpone={o: t for o, t in action.postpone.items() if o in orders},
        routes=_routes(action.routes, vehicles, orders),
    )


def _places(instance: Instance, events: list[Event]) -> set[str | None]:
    places = {place for v in (*instance.vehicles, *_joining(events)) for place in (v.location, v.end_location)}
    places.update(place.id for place in instance.locations if place.depot)
    for order in (*instance.orders, *(e.details for e in events if isinstance(e, ev.OrderRequest) and e.details)):
        places |= {order.pickup, order.delivery}
    for event in events:
        places |= {getattr(event, "location", None), getattr(event, "to", None)}
        if isinstance(event, OrderUpdate):
            places |= {event.changes.pickup or None, event.changes.delivery or None}
        elif isinstance(event, ev.DecisionEnforcement):
            places.update(
                v.location for r in event.action.routes.values() for v in (r.origin, *r.next) if v is not None
            )
        elif isinstance(event, Dispatch):
            places.update(visit.location for route in event.routes.values() for visit in route.next)
    return places


def _with_places(instance: Instance, events: list[Event], places: set[str | None]) -> tuple[Instance, list[Event]]:
    ids = [place.id for place in instance.locations]

    def table(given: Any) -> Any:
        if isinstance(given, tuple):
            given = {a: dict(zip(ids, row, strict=True)) for a, row in zip(ids, given, strict=True)}
        return given and {
            a: {b: v for b, v in row.items() if b in places and v is not None}
            for a, row in given.items()
            if a in places
        }

    def cut(travel: Travel | None) -> Travel | None:
        return (
            replace(travel, times=table(travel.times), distances=table(travel.distances))
            if isinstance(travel, Matrix)
            else travel
        )

    def joins(event: Event) -> Event:
        if not isinstance(event, VehicleUpdate) or event.details is None:
            return event
        return replace(event, details=replace(event.details, travel=cut(event.details.travel)))

    smaller = replace(
        instance,
        locations=tuple(place for place in instance.locations if place.id in places),
        vehicles=tuple(replace(vehicle, travel=cut(vehicle.travel)) for vehicle in instance.vehicles),
        travel=cut(instance.travel),
    )
    return smaller, list(map(joins, events))
