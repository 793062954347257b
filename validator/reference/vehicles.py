"""The cycle of a vehicle (section 3.4.2). Each function says what its event must keep, and then what it changes.

    idle --departure--> en route --arrival--> waiting --service start--> serving --service finish--> idle

A pickup or a delivery is a *step*, and its `end` is "pickup" or "delivery".
"""

from collections import Counter
from itertools import takewhile
from math import inf

from . import limits, orders, sent, statements
from .state import TOLERANCE, Run, Vehicle, fits
from .trace import Record, require


def vehicle_departure(run: Run, event: Record) -> None:
    vehicle = run.vehicles[event.vehicle]
    if may_have_finished(run, vehicle):
        _left_out_service(run, vehicle)
    expect(run, vehicle, "idle")
    to = _as_planned(run, vehicle, event.to)
    if run.has_plans and run.is_before(run.t, earliest := max(vehicle.next[-1].earliest_start, vehicle.free)):
        run.broken("earliest-departure", f"vehicle {vehicle.id} may leave at {earliest}")
    is_postponed = postponed_until(run, vehicle, surely=True) is not None
    if is_postponed and "departure_postponement_expiration" in run.decisions.on:
        run.broken("earliest-departure", f"vehicle {vehicle.id} does not wait for the decision that it imposes")
    limits.end_rest(run, vehicle)
    statements.settle_announced_loads(run, vehicle, leaves=to != vehicle.place)
    if to in run.unknown and to != vehicle.place:  # its arrival there will say nothing of the way home
        limits.can_return(run, vehicle, vehicle.place, run.t)
    set_out(run, vehicle, to)


def vehicle_arrival(run: Run, event: Record) -> None:
    vehicle = run.vehicles[event.vehicle]
    expect(run, vehicle, "en route")
    place = _as_planned(run, vehicle, event.location)
    if not run.same_place(place, vehicle.destination) or (is_diverted(run, vehicle) and run.has_plans):
        rule = "plan-adherence" if run.has_plans else "en-route-diversion"
        run.broken(rule, f"vehicle {vehicle.id} is on its way to {vehicle.destination}, not to {place}")
    if vehicle.takes is not None:
        takes(run, vehicle, vehicle.takes, "travel-time", f"the trip from {vehicle.place} to {place}")
    if "arrival_at_depot" in run.decisions.on and place != vehicle.place and run.is_depot(place, vehicle):
        run.trigger(run.t)
    end_trip(run, vehicle, place)
    _begin_visit(run, vehicle, run.t)
    if run.has_plans:
        visit = vehicle.next.pop()
        vehicle.stay = visit if visit.stay else None
        vehicle.to_deliver, vehicle.to_pick_up = [*reversed(visit.deliveries)], [*reversed(visit.pickups)]


def service_start(run: Run, event: Record) -> None:
    vehicle = run.vehicles[event.vehicle]
    if not run.has_plans and vehicle.phase == "idle":
        _left_out_trip(run, vehicle)
    expect(run, vehicle, "waiting")
    _has_parked(run, vehicle)
    vehicle.to_deliver = [name for name in vehicle.to_deliver if name not in run.cancelled]  # service skips them
    vehicle.to_pick_up = [name for name in vehicle.to_pick_up if name not in run.cancelled]
    for name, end in work_left(vehicle):
        _check_start(run, vehicle, name, end, run.t)
    _take_a_dock(run, vehicle)
    vehicle.phase, vehicle.since, vehicle.service_start, vehicle.service_line = "serving", run.t, run.t, run.line


def order_delivery(run: Run, event: Record) -> None:
    vehicle, name = _step(run, event, "delivery"), event.order
    if name in vehicle.load:
        del vehicle.load[name], run.carrier[name]
        vehicle.weight.subtract(run.orders[name].quantity)
    if not vehicle.load:  # so that the errors of floating point do not pile up
        vehicle.weight.clear()
    run.delivered.add(name)
    orders.close(run, name)


def order_pickup(run: Run, event: Record) -> None:
    vehicle = _step(run, event, "pickup")
    vehicle.has_loaded = True
    board(run, vehicle, event.order, vehicle.visit)


def service_finish(run: Run, event: Record) -> None:
    vehicle = run.vehicles[event.vehicle]
    expect(run, vehicle, "serving")
    if vehicle.to_deliver or vehicle.to_pick_up:
        run.broken("plan-adherence", f"vehicle {vehicle.id} finishes its service with work left")
    takes(run, vehicle, finishing_time(run, vehicle), "service-time", "the end of its service")
    come_to_rest(run, vehicle)
    if vehicle.stay and vehicle.stay.rest:
        limits.note_rest(run, vehicle, run.t, vehicle.free)
    statements.settle_announced_loads(run, vehicle, leaves=False)


# Phases and durations


def expect(run: Run, vehicle: Vehicle, phase: str) -> None:
    if vehicle.phase != phase:
        run.broken("vehicle-phase", f"vehicle {vehicle.id} is {vehicle.phase}, not {phase}")


def takes(run: Run, vehicle: Vehicle, stated: float, rule: str, what: str, *, or_longer: bool = False) -> None:
    """The event at hand ends some work, which began with the vehicle's last event."""
    ends = vehicle.since + stated
    vehicle.busy_until = limits.done_by(run, vehicle, vehicle.since, stated) if run.is_on(rule) else run.t
    if run.is_before(run.t, ends) or (run.exact and not or_longer and run.is_before(ends, run.t)):
        run.broken(rule, f"vehicle {vehicle.id} takes {run.t - vehicle.since} for {what}, but that takes {stated}")
    elif run.is_before(run.t, vehicle.busy_until):
        run.broken("shift", f"{what} leaves no time for the break of vehicle {vehicle.id}")


def step_time(run: Run, vehicle: Vehicle, name: str, end: str) -> float:
    """Docking and the approach time come before the first step."""
    before = (
        0.0 if vehicle.has_handled else run.stop_time("docking_time", vehicle) + run.stop_time("approach_time", vehicle)
    )
    return before + orders.duration(run.orders[name], end)


def finishing_time(run: Run, vehicle: Vehicle) -> float:
    """The leave time comes after the last step. A service with none is just docking."""
    return run.stop_time("leave_time" if vehicle.has_handled else "docking_time", vehicle)


def _has_parked(run: Run, vehicle: Vehicle) -> None:
    takes(run, vehicle, run.stop_time("parking_time", vehicle), "earliest-service", "parking", or_longer=True)


def come_to_rest(run: Run, vehicle: Vehicle) -> None:
    if vehicle.phase != "idle":
        sent.finish(run, vehicle)
    if run.docks(vehicle.place):
        run.waiting[vehicle.place].pop(vehicle.id, None)
        run.docked[vehicle.place].pop(vehicle.id, None)
    vehicle.phase, vehicle.since = "idle", run.t
    run.at_depots.pop(vehicle.id, None)
    if run.is_depot(vehicle.place, vehicle):
        run.at_depots[vehicle.id] = vehicle


# Trips


def _as_planned(run: Run, vehicle: Vehicle, named: str | None) -> str:
    """The place that a departure or an arrival is for."""
    if not run.has_plans:
        require(named is not None, "without plans, a departure and an arrival need their place")
        return str(named)
    if not vehicle.next or named not in (None, vehicle.next[-1].location):
        run.broken("plan-adherence", f"vehicle {vehicle.id} has no next visit at {named or 'any place'}")
    return str(vehicle.next[-1].location)


def postponed_until(run: Run, vehicle: Vehicle, *, surely: bool = False) -> float | None:
    """The earliest start that an idle vehicle waits for. It is free after its visit and the last enforcement.

    It may keep or skip a wait that is within a wide tolerance.
    """
    least_wait = run.tolerance if surely else min(run.tolerance, TOLERANCE)
    if vehicle.next and max(vehicle.free, run.enforced) + least_wait < vehicle.next[-1].earliest_start:
        return float(vehicle.next[-1].earliest_start)
    return None


def is_diverted(run: Run, vehicle: Vehicle) -> bool:
    """Whether an action has given a moving vehicle another first visit, and it has yet to turn."""
    has_another = bool(vehicle.next) and vehicle.next[-1].location != vehicle.destination
    return bool(run.instance.diversion) and vehicle.phase == "en route" and has_another


def set_out(run: Run, vehicle: Vehicle, to: str) -> None:
    if to == vehicle.place:
        vehicle.takes = 0.0
    elif vehicle.travel is None or to in run.unknown or vehicle.place in run.unknown:
        vehicle.takes = None
    else:
        vehicle.takes = vehicle.travel.time(vehicle.place, to, run.t)
    if vehicle.place not in run.unknown:
        vehicle.last_known = vehicle.place, run.t
    if vehicle.first_departure is None:
        vehicle.first_departure = run.t
    vehicle.phase, vehicle.since, vehicle.destination, vehicle.seen = "en route", run.t, to, None
    run.at_depots.pop(vehicle.id, None)


def end_trip(run: Run, vehicle: Vehicle, place: str) -> None:
    """With an arrival or a turn. Neither a place that it was seen at nor an unknown one makes the way quicker."""
    for before in (vehicle.seen, vehicle.last_known if vehicle.place in run.unknown else None):
        if before is not None and not limits.can_reach(run, vehicle, before, place):
            run.broken("travel-time", f"vehicle {vehicle.id} cannot be at {place}, having been at {before[0]}")
    limits.count_trip(run, vehicle, place)
    vehicle.place = place


def _begin_visit(run: Run, vehicle: Vehicle, arrival: float) -> None:
    vehicle.phase, vehicle.since, vehicle.arrival, vehicle.visit = "waiting", arrival, arrival, vehicle.visit + 1
    vehicle.has_handled = vehicle.has_loaded = False
    sent.arrive(run, vehicle)
    if run.docks(vehicle.place):
        run.waiting[vehicle.place][vehicle.id] = vehicle


# Docks


def _take_a_dock(run: Run, vehicle: Vehicle) -> None:
    """They are granted in the order of arrival. Vehicles that arrived at one instant may get them in any order."""
    for overtaking in run.overtakings.pop(vehicle.id, ()):  # so this vehicle did wait
        overtaking.free -= 1
        if overtaking.free == 0:
            run.broken("dock-queue", f"a dock at {vehicle.place} was due to vehicle {vehicle.id}", overtaking.line)
    if not (docks := run.docks(vehicle.place)):
        return
    waiting, free = run.waiting[vehicle.place], docks - len(run.docked[vehicle.place])
    run.docked[vehicle.place][vehicle.id] = waiting.pop(vehicle.id)
    passed = list(takewhile(lambda other: run.is_before(other.arrival, vehicle.arrival), waiting.values()))
    if free <= 0:
        run.broken("dock-capacity", f"all docks at {vehicle.place} are serving")
    elif len(passed) >= free and not any(may_have_finished(run, other) for other in passed):
        run.broken("dock-queue", f"vehicle {vehicle.id} takes the dock of vehicle {passed[0].id}")
    elif len(passed) >= free:
        overtaking = Record(free=free, line=run.line)
        for other in passed:
            run.overtakings[other.id].append(overtaking)


# Steps


def work_left(vehicle: Vehicle) -> list[tuple[str, str]]:
    """At the origin visit: the deliveries in list order, then the pickups."""
    deliveries = [(name, "delivery") for name in reversed(vehicle.to_deliver)]
    return deliveries + [(name, "pickup") for name in reversed(vehicle.to_pick_up)]


def next_step(vehicle: Vehicle) -> tuple[str, str] | None:
    if vehicle.to_deliver:
        return vehicle.to_deliver[-1], "delivery"
    return (vehicle.to_pick_up[-1], "pickup") if vehicle.to_pick_up else None


def _step(run: Run, event: Record, end: str) -> Vehicle:
    vehicle, name = run.vehicles[event.vehicle], event.order
    expect(run, vehicle, "serving")
    if run.has_plans and next_step(vehicle) != (name, end):
        run.broken("plan-adherence", f"the {end} of order {name} is not the next work of vehicle {vehicle.id}")
    check_step(run, vehicle, name, end)
    sent.step(run, vehicle, name, end)
    if name not in run.carrier and run.assigned.get(name, vehicle) is not vehicle:
        run.broken("log-consistency", f"order {name} was last assigned to another vehicle")
    vehicle.tasks += 1
    if vehicle.tasks > vehicle.stated.max_tasks:
        run.broken("route-limit", f"vehicle {vehicle.id} has more than {vehicle.stated.max_tasks} tasks")
    if event.location is not None and not run.same_place(event.location, getattr(run.orders[name], end)):
        run.broken(f"{end}-location", f"the {end} of order {name} is not at {event.location}")
    takes(run, vehicle, step_time(run, vehicle, name, end), "service-time", f"the {end} of order {name}")
    if run.has_plans:
        (vehicle.to_pick_up if end == "pickup" else vehicle.to_deliver).pop()
    vehicle.since, vehicle.has_handled = run.t, True
    return vehicle


def check_step(run: Run, vehicle: Vehicle, name: str, end: str) -> None:
    """The rules on plans (the paper's appendix), for a step as it is done."""
    order, loading = run.orders[name], vehicle.stated.loading
    if name in run.delivered or (end == "pickup" and name in run.carrier):
        run.broken("once-only", f"the {end} of order {name} is done already")
    if name not in run.open:
        run.broken("assigned-open", f"order {name} is not open")
    if end == "delivery" and order.pickup is not None and vehicle.load.get(name, vehicle.visit) == vehicle.visit:
        run.broken("same-vehicle", f"vehicle {vehicle.id} has not picked up order {name} at an earlier visit")
    if end == "delivery" and vehicle.has_loaded:
        run.broken("vehicle-phase", f"vehicle {vehicle.id} delivers after a pickup in one service")
    if not run.same_place(vehicle.place, getattr(order, end)):
        run.broken(f"{end}-location", f"the {end} of order {name} is not at {vehicle.place}")
    if name not in run.carrier:
        check_skills(run, vehicle, name)
    if end == "pickup":
        weight = Counter(vehicle.weight)
        weight.update(order.quantity)
        check_pickup(run, vehicle, name, vehicle.load, weight, vehicle.visit)
        check_group(run, name, (vehicle.id, vehicle.visit), None)
    elif loading != "any" and order.pickup is not None:
        check_loading_order(run, vehicle, name, vehicle.load)
    if max(run.requested_at[name], run.changed_at.get((name, end), 0)) > vehicle.service_line:
        run.broken("earliest-service", f"order {name} is requested or changed after its service has started")
    _check_start(run, vehicle, name, end, vehicle.service_start)


def _check_start(run: Run, vehicle: Vehicle, name: str, end: str, start: float) -> None:
    """The windows of an order, and its longest ride, bound the start of its service."""
    order = run.orders[name]
    if run.is_before(start, opens := orders.opens(order, end, start, run.tolerance)):
        run.broken("earliest-service", f"the {end} of order {name} may start at {opens}")
    if run.is_before(orders.closes(order, end), start):
        run.broken("latest-service", f"the {end} of order {name} must start by {orders.closes(order, end)}")
    if end == "delivery" and run.is_before(order.max_ride, start - run.boarded.get(name, inf)):
        run.broken("ride-time", f"order {name} rides vehicle {vehicle.id} for more than {order.max_ride}")


def check_pickup(run: Run, vehicle: Vehicle, name: str, load: dict[str, int], weight: Counter[str], visit: int) -> None:
    """`load` is that before the pickup, and `weight` that after it."""
    if not fits(weight, vehicle.capacity):
        run.broken("capacity", f"order {name} does not fit vehicle {vehicle.id}")
    if "one-bundle" in run.constraints and next(iter(load.values()), visit) != visit:
        run.broken("one-bundle", f"vehicle {vehicle.id} picks up order {name} with a load from another visit")


def check_skills(run: Run, vehicle: Vehicle, name: str) -> None:
    if not set(run.orders[name].skills) <= set(vehicle.stated.skills):
        run.broken("skills", f"vehicle {vehicle.id} lacks a skill that order {name} needs")


def check_loading_order(run: Run, vehicle: Vehicle, name: str, load: dict[str, int]) -> None:
    if name != next(reversed(load) if vehicle.stated.loading == "lifo" else iter(load)):
        run.broken("loading-order", f"order {name} is not the next one to leave vehicle {vehicle.id}")


def check_group(run: Run, name: str, visit: tuple[str, int], planned: tuple[str, int] | None) -> None:
    """`planned` is a visit that is to take another order of its group. A group may be split if it does not fit."""
    if "no-split" not in run.constraints or run.orders[name].group is None:
        return
    group = run.groups[run.orders[name].group]
    other = group.loaded or planned or visit
    capacities = group.capacity, run.vehicles[visit[0]].capacity, run.vehicles[other[0]].capacity
    if other != visit and all(fits(group.quantity, capacity) for capacity in capacities):
        run.broken("no-split", f"order {name} is not picked up with the rest of its group")


def board(run: Run, vehicle: Vehicle, name: str, visit: int) -> None:
    order = run.orders[name]
    vehicle.load[name] = visit
    vehicle.weight.update(order.quantity)
    run.carrier[name], run.boarded[name] = vehicle, run.t
    if order.group is not None and run.groups[order.group].loaded is None:
        run.groups[order.group].loaded, run.groups[order.group].capacity = (vehicle.id, visit), vehicle.capacity


# What execution evidence may leave out: a trip of no length, and a service that handles nothing and takes no time


def may_have_finished(run: Run, vehicle: Vehicle) -> bool:
    return not run.has_plans and vehicle.phase == "waiting" and not run.stop_time("docking_time", vehicle)


def _left_out_service(run: Run, vehicle: Vehicle) -> None:
    """Parking, and a dock, are still owed for it."""
    _has_parked(run, vehicle)
    docked = run.docked.get(vehicle.place, {}).values()
    held = [other for other in docked if run.is_before(other.service_start, vehicle.arrival)]
    if held and len(held) >= run.docks(vehicle.place):
        run.broken("dock-capacity", f"all docks at {vehicle.place} were serving while vehicle {vehicle.id} was there")
    run.overtakings.pop(vehicle.id, None)
    come_to_rest(run, vehicle)


def _left_out_trip(run: Run, vehicle: Vehicle) -> None:
    """It may have come right after the last service, or just in time for this one."""
    if vehicle.first_departure is None:
        vehicle.first_departure = max(vehicle.since, run.t - run.stop_time("parking_time", vehicle))
    limits.check_route(run, vehicle, until=vehicle.since)
    _begin_visit(run, vehicle, vehicle.since)
