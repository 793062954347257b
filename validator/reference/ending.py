"""What the end of a log shows: work that is overdue, limits that can no longer be kept, and what is unfinished."""

from math import inf

from . import limits, orders, statements, vehicles
from .rules import Violation
from .state import TOLERANCE, Run, Vehicle


def check_ending(run: Run) -> None:
    for vehicle in run.vehicles.values():
        _check_load(run, vehicle)
        if vehicle.phase == "en route":
            _check_trip(run, vehicle)
        elif vehicle.phase == "serving":
            _check_service(run, vehicle)
        if vehicle.phase in ("en route", "serving") and run.exact and not vehicle.is_off_duty:
            limits.check_breaks(run, vehicle)
        if limits.is_away(run, vehicle) and run.is_on("return"):
            _check_way_home(run, vehicle)
        for announced in run.announced[vehicle.id]:
            if not statements.is_load(announced, vehicle.load) and not run.open.issuperset(announced.load):
                run.broken("log-consistency", f"vehicle {vehicle.id} can no longer get that load", announced.line)


def unfinished(run: Run) -> str | None:
    if run.unreleased or run.open:
        return f"order {min(run.unreleased | run.open)} is not closed"
    for vehicle in run.vehicles.values():
        if vehicle.next or (vehicle.phase != "idle" and not vehicles.may_have_finished(run, vehicle)):
            return f"vehicle {vehicle.id} has work left"
        if limits.is_away(run, vehicle) and run.is_on("return"):
            return f"vehicle {vehicle.id} is not at its end location"
    if run.has_plans and (run.pending is not None or run.triggered < inf):
        return "a decision is still to be made"
    return None


def _check_load(run: Run, vehicle: Vehicle) -> None:
    """An order on board is past its limits, unless the service that delivers it may have started in time."""
    delivering = set(vehicle.to_deliver)
    for name in vehicle.load:
        order = run.orders[name]
        may_be_next = (
            name in delivering if run.has_plans else vehicle.place == order.delivery and not vehicle.has_loaded
        )
        start = vehicle.service_start if vehicle.phase == "serving" and may_be_next else run.t
        if run.is_before(order.max_ride, start - run.boarded[name]):
            run.broken("ride-time", f"order {name} is still on board, after its longest ride")
        if run.is_before(orders.closes(order, "delivery"), start):
            run.broken("latest-service", f"order {name} is still on board, after its latest time")


def _check_trip(run: Run, vehicle: Vehicle) -> None:
    eta, travel = vehicle.eta, vehicle.travel
    if eta is not None and (eta == inf or (run.exact and run.is_before(eta, run.t))):
        run.broken("travel-time", f"vehicle {vehicle.id} does not arrive at {vehicle.destination} at {eta}")
    if run.is_before(vehicle.stated.available_until, run.t):
        run.broken("shift", f"vehicle {vehicle.id} is still on its way after its shift")
    # The trip counts as far as it has surely come. Only exact timing at one speed says where it is.
    until = min(run.t, eta) if run.exact and eta is not None else run.t
    distance = vehicle.passed[2] if vehicle.passed else 0.0
    if run.exact and travel is not None and travel.is_straight and vehicle.takes:
        share = min(1.0, max(0.0, run.t - vehicle.since - run.tolerance) / vehicle.takes)
        distance = max(distance, share * travel.plain(vehicle.place, vehicle.destination)[1])
    driving = limits.time_on_the_road(run, vehicle, until)
    limits.check_route(run, vehicle, until=until, driving=driving, distance=distance)


def _check_service(run: Run, vehicle: Vehicle) -> None:
    """It must be able to finish within the shift. Under exact timing, its next event is not overdue."""
    work = vehicles.finishing_time(run, vehicle)
    if steps := vehicles.work_left(vehicle):
        work = vehicles.step_time(run, vehicle, *steps[0]) + run.stop_time("leave_time", vehicle)
        work += sum(orders.duration(run.orders[name], end) for name, end in steps[1:])
    if run.is_before(vehicle.stated.available_until, max(run.t, limits.done_by(run, vehicle, vehicle.since, work))):
        run.broken("shift", f"vehicle {vehicle.id} cannot finish its service within its shift")
    if run.exact and not run.has_plans and run.is_before(vehicle.since + work, run.t):
        steps = [(name, end) for name in run.open for end in ("pickup", "delivery")]
        longer = (s for s in steps if not run.is_before(vehicle.since + vehicles.step_time(run, vehicle, *s), run.t))
        if not any(_may_be_next(run, vehicle, *step) for step in longer):
            run.broken("service-time", f"vehicle {vehicle.id} does not go on with its service")


def _may_be_next(run: Run, vehicle: Vehicle, name: str, end: str) -> bool:
    try:
        vehicles.check_step(run, vehicle, name, end)
    except Violation:
        return False
    return True


def _check_way_home(run: Run, vehicle: Vehicle) -> None:
    """It must fit the shift, and counts towards the limits of the route."""
    travel, home, is_moving = vehicle.travel, vehicle.stated.end_location, vehicle.phase == "en route"
    if is_moving and run.instance.diversion:
        limits.check_return(run, vehicle, _earliest_return_with_a_turn(run, vehicle))
    elif is_moving:
        limits.can_return(run, vehicle, vehicle.destination, max(run.t, vehicle.eta or run.t))
    else:
        limits.can_return(run, vehicle, vehicle.place, run.t)

    place, leaves, driving, distance = vehicle.place, vehicle.since if is_moving else run.t, 0.0, 0.0
    if vehicle.passed is not None:
        place, leaves, distance = vehicle.passed
        driving = limits.time_on_the_road(run, vehicle, leaves)
    takes = travel.least_time(place, home) if travel else 0.0
    distance += limits.least_distance(vehicle, limits.last_known_place(run, vehicle), home)
    limits.check_route(run, vehicle, until=leaves + takes, driving=driving + takes, distance=distance)


def _earliest_return_with_a_turn(run: Run, vehicle: Vehicle) -> float:
    """A moving vehicle may turn at any moment. Only exact timing says how far it has come."""
    travel, start, end, home = vehicle.travel, vehicle.place, vehicle.destination, vehicle.stated.end_location
    if travel is None:
        return run.t
    back = max(run.t, vehicle.since + travel.least_time(start, home))
    if not run.exact or not vehicle.takes:
        return back
    t = max(vehicle.since, run.t - run.tolerance) if run.tolerance > TOLERANCE else run.t
    share, whole = min(1.0, (t - vehicle.since) / vehicle.takes), travel.plain(start, end)[0]
    if travel.kind in ("euclidean", "haversine"):
        rest = travel.plain(travel.point_after(start, end, share), home)[0]
    else:  # there are several ways, and on each the triangle inequality holds
        rest = max(0.0, travel.plain(start, home)[0] - share * whole)
        if not getattr(travel.stated, "directed", False):
            rest = max(rest, travel.plain(end, home)[0] - (1 - share) * whole)
    return max(back, t + travel.least_with_turns(rest))
