"""The feasibility of route plans (section 4.4.2 and the appendix), at the enforcement that sets them.

The rest of the fleet was feasible before. So only the plans that change, or that an update has overtaken, are walked.
"""

from collections import Counter, OrderedDict
from collections.abc import Callable, Collection
from itertools import pairwise
from math import inf

from . import orders, vehicles
from .state import Run, Vehicle, VisitId
from .trace import Record

PlanOf = Callable[[Run, Vehicle], list[Record]]


def visits_of(run: Run, vehicle: Vehicle) -> list[Record]:
    """The work that is left, from the origin visit on, without the cancelled orders that service skips."""
    origin = Record(location=vehicle.place, deliveries=vehicle.to_deliver[::-1], pickups=vehicle.to_pick_up[::-1])
    return [
        Record(
            location=visit.location,
            deliveries=[name for name in visit.deliveries if name not in run.cancelled],
            pickups=[name for name in visit.pickups if name not in run.cancelled],
        )
        for visit in (origin, *reversed(vehicle.next))
    ]


def replace_plans(run: Run, routes: dict[str, Record], dropped: set[str]) -> None:
    """`dropped` are the orders that this decision has rejected, or knew to be cancelled."""
    for name, route in routes.items():
        _reroute(run, run.vehicles[name], route, dropped)
    changed = {name: run.vehicles[name] for name in (*routes, *sorted(run.outdated))}
    run.outdated.clear()
    for name in dropped:
        if name in run.carrier:
            run.broken("assigned-open", f"order {name} is rejected, but it is on board")
        holder = run.assigned.get(name)
        if holder and any(name in (*visit.pickups, *visit.deliveries) for visit in visits_of(run, holder)):
            run.broken("assigned-open", f"order {name} is closed, but stays in the plan of vehicle {holder.id}")
    check_plans(run, {name: visits_of(run, vehicle) for name, vehicle in changed.items()}, kept=visits_of)
    for vehicle in changed.values():
        places = [vehicle.place, *(visit.location for visit in reversed(vehicle.next))]
        if vehicles.is_diverted(run, vehicle) and vehicle.travel and vehicle.takes and not vehicle.travel.is_straight:
            share = (run.t - vehicle.since) / vehicle.takes  # its way starts where it turns
            places[0] = vehicle.travel.next_node(vehicle.place, vehicle.destination, share)[1]
        check_ways(run, vehicle, places)


def check_plans(run: Run, changed: dict[str, list[Record]], kept: PlanOf) -> None:
    """New plans, each from its origin visit on, which then assign their orders. `kept` gives those of the others."""
    pickups: dict[str, VisitId] = {}
    for name, visits in changed.items():
        _check_plan(run, run.vehicles[name], visits, pickups)
    _check_across_the_fleet(run, pickups, changed, kept)
    run.assigned.update({name: run.vehicles[visit[0]] for name, visit in pickups.items()})


def _reroute(run: Run, vehicle: Vehicle, route: Record, dropped: set[str]) -> None:
    first = route.next[0].location if route.next else None
    if route.origin and (vehicle.phase != "waiting" or route.origin.location not in (None, vehicle.place)):
        run.broken("origin-visit", f"vehicle {vehicle.id} does not wait for service there")
    if vehicle.phase == "en route":
        check_destination(run, vehicle, first)
    elif vehicle.phase != "idle" and vehicle.next and first != vehicle.next[-1].location:
        run.broken("destination-locked", f"vehicle {vehicle.id} is bound for {vehicle.next[-1].location}")
    is_locked = is_on_a_locked_tour(run, vehicle)
    old = visits_of(run, vehicle) if is_locked else []

    vehicle.next = route.next[::-1]
    if route.origin:
        vehicle.to_deliver, vehicle.to_pick_up = [*reversed(route.origin.deliveries)], [*reversed(route.origin.pickups)]
    if is_locked:
        check_tour(run, vehicle, old, visits_of(run, vehicle), dropped)


def is_on_a_locked_tour(run: Run, vehicle: Vehicle) -> bool:
    places = [vehicle.place, vehicle.destination] if vehicle.phase == "en route" else [vehicle.place]
    return "route-locked" in run.constraints and not all(run.is_depot(place, vehicle) for place in places)


def check_tour(run: Run, vehicle: Vehicle, before: list[Record], after: list[Record], dropped: set[str]) -> None:
    old, new = _tour(run, vehicle, before, dropped), _tour(run, vehicle, after, dropped)
    only_adds_the_return = new[:-1] == old and len(new[-1]) == 1
    if new != old and not only_adds_the_return:
        run.broken("route-locked", f"vehicle {vehicle.id} has left the depot, but its tour changes")


def check_destination(run: Run, vehicle: Vehicle, first: str | None) -> None:
    """For a moving vehicle, and the place of its new first visit."""
    if first is None or not (run.instance.diversion or run.same_place(first, vehicle.destination)):
        run.broken("en-route-diversion", f"vehicle {vehicle.id} is on its way to {vehicle.destination}")


def _tour(run: Run, vehicle: Vehicle, visits: list[Record], dropped: set[str]) -> list[list[object]]:
    """The visits up to the return, whose own work belongs to the next tour."""
    tour: list[list[object]] = []
    for visit in visits:
        if tour and run.is_depot(visit.location, vehicle):
            return [*tour, [visit.location]]
        work = ([name for name in names if name not in dropped] for names in (visit.deliveries, visit.pickups))
        tour.append([visit.location, *work])
    return tour


def _check_plan(run: Run, vehicle: Vehicle, visits: list[Record], pickups: dict[str, VisitId]) -> None:
    """Carries out a plan on a copy of the load. `pickups` collects the visit that takes each order on."""
    load, weight, delivered = OrderedDict(vehicle.load), Counter(vehicle.weight), set()
    for number, visit in enumerate(visits, vehicle.visit):
        for name in visit.deliveries:
            _check_listed(run, name, "delivery", visit.location)
            if orders.is_service_request(run, name):
                _take_on(run, vehicle, name, number, pickups)
                continue
            if name not in load:
                rule = "once-only" if name in delivered else "same-vehicle"
                run.broken(rule, f"vehicle {vehicle.id} is to deliver order {name}, which it does not carry then")
            if vehicle.stated.loading != "any":
                vehicles.check_loading_order(run, vehicle, name, load)
            del load[name]
            delivered.add(name)
            weight.subtract(run.orders[name].quantity)
        if not load:
            weight.clear()
        for name in visit.pickups:
            _check_listed(run, name, "pickup", visit.location)
            _take_on(run, vehicle, name, number, pickups)
            weight.update(run.orders[name].quantity)
            vehicles.check_pickup(run, vehicle, name, load, weight, number)
            load[name] = number
    if load:
        run.broken("planned-delivery", f"the plan of vehicle {vehicle.id} does not deliver order {next(iter(load))}")


def _take_on(run: Run, vehicle: Vehicle, name: str, number: int, pickups: dict[str, VisitId]) -> None:
    if name in pickups or name in run.carrier:
        run.broken("once-only", f"order {name} is to be taken on twice")
    vehicles.check_skills(run, vehicle, name)
    pickups[name] = vehicle.id, number


def _check_listed(run: Run, name: str, end: str, place: str) -> None:
    if name not in run.open:
        run.broken("assigned-open", f"order {name} is in a plan, but it is not open")
    if not run.same_place(place, getattr(run.orders[name], end)):
        run.broken(f"{end}-location", f"the {end} of order {name} is not at {place}")


def check_ways(run: Run, vehicle: Vehicle, places: list[str]) -> None:
    """Consecutive visits need a way between them."""
    if (travel := vehicle.travel) is None or travel.is_straight:
        return
    for start, end in pairwise(places):
        if travel.plain(start, end)[0] == inf:
            run.broken("travel-time", f"vehicle {vehicle.id} has no way from {start} to {end}")


def _check_across_the_fleet(run: Run, pickups: dict[str, VisitId], changed: Collection[str], kept: PlanOf) -> None:
    def planned_elsewhere(name: str) -> VisitId | None:
        holder, key = run.assigned.get(name), "deliveries" if orders.is_service_request(run, name) else "pickups"
        if holder and holder.id not in changed and any(name in getattr(visit, key) for visit in kept(run, holder)):
            return holder.id, -1
        return None

    first_of_group: dict[str, VisitId] = {}
    for name, visit in pickups.items():
        if planned_elsewhere(name):
            run.broken("once-only", f"order {name} is in the plans of two vehicles")
        if name in run.assigned and run.assigned[name].id != visit[0]:
            run.broken("assignment-final", f"order {name} was assigned to vehicle {run.assigned[name].id}")
        group = run.orders[name].group
        if group is not None and "no-split" in run.constraints:
            if group not in first_of_group:
                first_of_group[group] = next(filter(None, map(planned_elsewhere, run.groups[group].orders)), visit)
            vehicles.check_group(run, name, visit, first_of_group[group])
