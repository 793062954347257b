"""Limits on what a vehicle does: its shift and breaks, its route, and its return."""

from bisect import bisect_right
from collections import Counter
from math import inf

from .state import ROOM, Run, Vehicle, fits
from .trace import Record

# Shifts and breaks


def check_duty(run: Run, vehicle: Vehicle, event: str) -> None:
    """For each event of a vehicle's work. A break may have work at the instant at which it begins."""
    stated = vehicle.stated
    last = min(stated.available_until, stated.pickups_until if event == "order_pickup" else inf)
    if run.is_before(run.t, stated.available_from) or run.is_before(last, max(run.t, vehicle.busy_until)):
        run.broken("shift", f"the {event} of vehicle {vehicle.id} is outside its shift")
    if vehicle.is_off_duty and run.is_before(vehicle.breaks[-1][0], run.t):
        run.broken("shift", f"the {event} of vehicle {vehicle.id} is in its break")
    check_breaks(run, vehicle)


def note_rest(run: Run, vehicle: Vehicle, start: float, end: float) -> None:
    """A log may show a rest of the plan as a break too. Breaks that overlap are one."""
    if vehicle.rests and run.is_before(start, vehicle.rests[-1][1]):
        before = vehicle.rests.pop()
        start, end = min(start, before[0]), max(end, before[1])
    vehicle.rests.append((start, end, Counter(vehicle.weight)))


def end_rest(run: Run, vehicle: Vehicle) -> None:
    """A rest of the plan is over once the vehicle leaves or comes on duty, also if that is sooner than planned."""
    if vehicle.rests:
        start, end, load = vehicle.rests[-1]
        vehicle.rests[-1] = start, min(end, run.t), load


def check_breaks(run: Run, vehicle: Vehicle) -> None:
    """A vehicle that works owes each required break whose latest start has passed. A break counts for one of them."""
    counts_for: dict[int, Record] = {}

    def is_taken(required: Record, tried: set[int]) -> bool:
        for index, (start, end, load) in enumerate(vehicle.rests):
            is_in_time = not (run.is_before(start, required.earliest) or run.is_before(required.latest, start))
            is_enough = not run.is_before(end - start, required.duration) and fits(load, required.max_load)
            if is_in_time and is_enough and index not in tried:
                tried.add(index)
                if index not in counts_for or is_taken(counts_for[index], tried):  # which may have a second choice
                    counts_for[index] = required
                    return True
        return False

    for required in vehicle.stated.breaks:
        if run.is_before(required.latest, run.t) and not is_taken(required, set()):
            run.broken("break", f"vehicle {vehicle.id} has had no break that starts by {required.latest}")


def breaks_since(run: Run, vehicle: Vehicle, t: float) -> list[tuple[float, float]]:
    """One that is still on may end right now."""
    later = vehicle.breaks[bisect_right(vehicle.breaks, t, key=lambda span: span[1]) :]
    return [(max(start, t), min(end, run.t)) for start, end in later]


def done_by(run: Run, vehicle: Vehicle, begins: float, work: float) -> float:
    """When some work is done at the earliest. Under `shift`, a break does not count towards it."""
    if not run.is_on("shift"):
        return begins + work
    ends = max(begins, float(vehicle.stated.available_from)) + work if work else begins
    for start, end in breaks_since(run, vehicle, begins):
        if run.is_before(start, ends):
            ends += end - start
    return ends


def can_reach(run: Run, vehicle: Vehicle, before: tuple[str, float], place: str) -> bool:
    """Whether a vehicle that was at a place at some time can be at another one now, by any way."""
    takes = vehicle.travel.least_time(before[0], place) if vehicle.travel else 0.0
    return not run.is_before(run.t, done_by(run, vehicle, before[1], takes))


# Routes


def time_on_the_road(run: Run, vehicle: Vehicle, t: float) -> float:
    """The least that a moving vehicle has driven on its trip by a time. Only a lower bound can pause for a break."""
    spans = [] if run.exact else breaks_since(run, vehicle, vehicle.since)
    paused = sum(max(0.0, min(end, t) - start) + run.tolerance for start, end in spans)
    return max(0.0, t - vehicle.since - paused - run.tolerance)


def least_distance(vehicle: Vehicle, start: str, end: str) -> float:
    distance = vehicle.travel.least_distance(start, end) if vehicle.travel else 0.0
    return distance if distance < inf else 0.0


def last_known_place(run: Run, vehicle: Vehicle) -> str:
    if vehicle.passed is not None:
        return vehicle.passed[0]
    return vehicle.last_known[0] if vehicle.place in run.unknown and vehicle.last_known else vehicle.place


def pass_by(run: Run, vehicle: Vehicle, place: str) -> None:
    """A place at which a moving vehicle is observed counts like one that it reaches."""
    if place in run.unknown or (place == vehicle.place and vehicle.passed is None):
        return
    if place != vehicle.stated.end_location:
        can_return(run, vehicle, place, run.t)
    so_far = vehicle.passed[2] if vehicle.passed else 0.0
    if vehicle.stated.max_distance < inf:
        so_far += least_distance(vehicle, last_known_place(run, vehicle), place)
    vehicle.passed = place, run.t, so_far


def count_trip(run: Run, vehicle: Vehicle, place: str) -> None:
    """For a trip that ends now. It is no shorter than the way by the known places before it."""
    start, passed = vehicle.place, vehicle.passed
    stated = vehicle.takes if place == vehicle.destination and vehicle.takes is not None else 0.0
    vehicle.driving += max(time_on_the_road(run, vehicle, run.t), min(stated, run.t - vehicle.since + run.tolerance))
    if vehicle.stated.max_distance < inf and vehicle.travel is not None:
        distance = vehicle.travel.plain(start, place)[1]
        distance = distance if distance < inf else 0.0
        if passed or start in run.unknown:
            rest = least_distance(vehicle, last_known_place(run, vehicle), place)
            distance = max(distance, (passed[2] if passed else 0.0) + rest)
        vehicle.distance += distance
    if passed and place in run.unknown:
        vehicle.last_known = passed[:2]
    vehicle.has_moved, vehicle.passed = vehicle.has_moved or place != start or passed is not None, None
    if place != start:
        can_return(run, vehicle, place, run.t)
    check_route(run, vehicle, until=run.t)


def check_route(run: Run, vehicle: Vehicle, *, until: float, driving: float = 0.0, distance: float = 0.0) -> None:
    """`until` is its last arrival. `driving` and `distance` are added to those so far."""
    stated = vehicle.stated
    if vehicle.first_departure is not None and run.is_before(stated.max_duration, until - vehicle.first_departure):
        run.broken("route-limit", f"vehicle {vehicle.id} is under way for more than {stated.max_duration}")
    if run.is_before(stated.max_driving, vehicle.driving + driving):
        run.broken("route-limit", f"vehicle {vehicle.id} drives for more than {stated.max_driving}")
    if vehicle.distance + distance > stated.max_distance * ROOM:
        run.broken("route-limit", f"vehicle {vehicle.id} drives further than {stated.max_distance}")


# The return


def is_away(run: Run, vehicle: Vehicle) -> bool:
    """Whether it has moved, or is moving, and is not at its end location."""
    home = vehicle.stated.end_location
    is_moving = vehicle.phase == "en route" and vehicle.destination != vehicle.place
    return home is not None and (is_moving or (vehicle.has_moved and not run.same_place(vehicle.place, home)))


def can_return(run: Run, vehicle: Vehicle, place: str, leaving: float) -> None:
    """The way home must fit from every place that a vehicle reaches."""
    home, travel = vehicle.stated.end_location, vehicle.travel
    if home is None or not run.is_on("return"):
        return
    back = leaving + travel.time(place, home, leaving) if travel else leaving
    if travel and (back == inf or back > vehicle.stated.available_until):  # a search only if the direct way fails
        back = travel.earliest_arrival(place, home, leaving)
    check_return(run, vehicle, back)


def check_return(run: Run, vehicle: Vehicle, back: float) -> None:
    if back == inf or run.is_before(vehicle.stated.available_until, back):
        run.broken("return", f"vehicle {vehicle.id} cannot be at its end location before {back}")
