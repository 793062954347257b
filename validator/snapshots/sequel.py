"""A snapshot must be what the decisions and the plans have made of the state before it."""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial

from msgspec.structs import replace

from dvrp_model.actions import Visit
from dvrp_model.due import is_diverted
from dvrp_model.extensions import VehicleDiversion
from dvrp_model.finding import Finding
from dvrp_model.log.records import StatedVehicle, StateSnapshot
from dvrp_model.log.snapshots import is_same_trip, known_arrival, only_departure, visits_reached, work_since
from dvrp_model.rules.changes import turns_on_its_way
from dvrp_model.rules.orders import standing
from dvrp_model.state import State, VehicleStatus
from dvrp_model.values import names, num

from .alone import TIMES, inconsistent
from .timing import too_soon, too_soon_a_turn
from .updates import Updates


def not_following(state: State, event: StateSnapshot, untimed: Collection[str], updates: Updates) -> Iterator[Finding]:
    """The times of the `untimed` vehicles are already reported as impossible."""
    owed: dict[str, str] = {}  # the orders that must be stated as delivered, and by whom
    excused: set[str] = set()  # those that a vehicle with a fault of its own may have delivered
    for vehicle, stated in event.vehicles.items():
        if (status := state.vehicles.get(vehicle)) is None:
            continue
        if vehicle not in untimed and _has_turned(state, status, stated):
            yield from _wrong_turn(state, vehicle, stated)
            continue
        if left := _left_for_another_place(status, stated, updates.moved_to.pop(vehicle, None)):
            owed |= {each.order: vehicle for each in work_since(state, status, left) if not each.pickup}
            if fault := _off_plan(state, vehicle, left) or _wrong_load(state, vehicle, left):
                yield inconsistent(fault, vehicle)
            continue
        if stated.service_start is not None:  # no load shows how far it has come with these
            excused.update(order for order in stated.origin.deliveries if order in state.service_requests)
        fault = _off_plan(state, vehicle, stated)
        if vehicle not in untimed:
            fault = fault or _rewritten_times(state, vehicle, stated) or _wrong_load(state, vehicle, stated)
        if fault is None and vehicle not in untimed:
            owed |= {each.order: vehicle for each in work_since(state, status, stated) if not each.pickup}
            yield from too_soon(state, event.t, vehicle, stated, updates.changed_at)
            continue
        if fault is not None:
            yield inconsistent(fault, vehicle)
        reached = (order for visit in visits_reached(status, stated) for order in visit.deliveries)
        excused.update(order for order in reached if order not in stated.load)
    yield from _wrongly_delivered(state, event, owed, excused)
    yield from _wrongly_accepted(state, event)


def _left_for_another_place(status: VehicleStatus, stated: StatedVehicle, place: str | None) -> StatedVehicle | None:
    """A vehicle that is stated where it has come on duty, as it was at the end of its last visit."""
    reached, at = visits_reached(status, stated), stated.origin
    if (
        at.location != place
        or not reached
        or reached[-1].location == place
        or at.pickups
        or at.deliveries
        or stated.load
    ):
        return None
    return replace(stated, origin=reached[-1])


def _has_turned(state: State, status: VehicleStatus, stated: StatedVehicle) -> bool:
    """Whether a vehicle that was diverted is stated on its way from where it turned."""
    is_new_trip = stated.departure is not None and not is_same_trip(status.origin, stated)
    return is_diverted(state, status) and is_new_trip and len(stated.next) == len(status.next)


def _wrong_turn(state: State, vehicle: str, stated: StatedVehicle) -> Iterator[Finding]:
    status, at = state.vehicles[vehicle], stated.origin
    if at.pickups or at.deliveries or not all(map(partial(_same_work, state), stated.next, status.next)):
        yield inconsistent(f"the state gives vehicle {vehicle} other visits than the plan that diverted it", vehicle)
    elif fault := _wrong_load(state, vehicle, stated):
        yield inconsistent(fault, vehicle)
    else:
        turn = VehicleDiversion(stated.departure or 0.0, vehicle, location=at.location, to=stated.next[0].location)
        yield from turns_on_its_way.check(state, turn)
        yield from too_soon_a_turn(state, turn)


def _off_plan(state: State, vehicle: str, stated: StatedVehicle) -> str | None:
    """The stated visits must be what is left of the vehicle's plan after some of them."""
    status, at = state.vehicles[vehicle], stated.origin
    reached = visits_reached(status, stated)
    ahead = list(zip(stated.next, status.next[len(reached) - 1 :], strict=True)) if reached else []
    if not reached or not all(_same_work(state, visit, planned) for visit, planned in ahead):
        return f"the state gives vehicle {vehicle} next visits that are not the rest of the plan it was given"
    if at.location != reached[-1].location:
        return f"the state has vehicle {vehicle} at {at.location}, but its plan at {reached[-1].location}"
    unlisted = only_departure(stated) and not at.pickups and not at.deliveries
    if not unlisted and not _same_work(state, at, reached[-1]):
        return f"the state has vehicle {vehicle} {_work(at)} at {at.location}, but its plan has it {_work(reached[-1])}"
    if len(reached) > 1:  # the state does not keep the earliest start of an origin visit
        ahead.insert(0, (at, reached[-1]))
    for visit, planned in ahead:
        if visit.earliest_start is not None and not _same_time(state, visit.earliest_start, planned.earliest_start):
            return (
                f"the state gives the visit of vehicle {vehicle} at {visit.location} the earliest start "
                f"{_time(visit.earliest_start)}, but its plan {_time(planned.earliest_start)}"
            )
    return None


def _same_work(state: State, stated: Visit, planned: Visit) -> bool:
    """A log may keep a cancelled order in its lists, or take it out."""

    def same(listed: tuple[str, ...], plan: tuple[str, ...]) -> bool:
        return listed == plan or listed == tuple(o for o in plan if o in listed or state.closed.get(o) != "cancelled")

    return (
        stated.location == planned.location
        and same(stated.pickups, planned.pickups)
        and same(stated.deliveries, planned.deliveries)
    )


def _rewritten_times(state: State, vehicle: str, stated: StatedVehicle) -> str | None:
    """At the same visit a time that is known stays, so the vehicle never goes back in its cycle."""
    status = state.vehicles[vehicle]
    if len(stated.next) != len(status.next):
        return None
    for key, what in TIMES.items():
        old, new = (known_arrival(each) if key == "arrival" else getattr(each, key) for each in (status.origin, stated))
        if old is None or (new is None and only_departure(stated)) or _same_time(state, old, new):
            continue
        now = f"no {what}" if new is None else f"its {what} at {num(new)}"
        return f"the state gives vehicle {vehicle} at {stated.origin.location} {now}, but that was at {num(old)}"
    return None


def _wrong_load(state: State, vehicle: str, stated: StatedVehicle) -> str | None:
    status = state.vehicles[vehicle]
    load = dict.fromkeys(status.load)
    for order, pickup in work_since(state, status, stated):
        load.pop(order, None)
        if pickup:
            load[order] = None
    if stated.load == tuple(load):
        return None
    return f"the state has vehicle {vehicle} carry {names(stated.load)}, but its plan gives {names(load)}"


def _wrongly_delivered(
    state: State, event: StateSnapshot, owed: dict[str, str], excused: Collection[str]
) -> Iterator[Finding]:
    delivered = Counter(event.delivered)
    for order, count in delivered.items():
        if count > 1:
            yield inconsistent(f"order {order} is stated as delivered {count} times", order=order)
        elif order in state.open and order not in owed and order not in excused:
            yield inconsistent(f"order {order} is no longer open, but no vehicle has delivered it", order=order)
        elif order not in state.open and order not in owed and state.knows(order):
            yield inconsistent(f"order {order} is stated as delivered, but it {standing(state, order)}", order=order)
    for order, vehicle in owed.items():
        if order in state.open and order not in delivered:
            yield inconsistent(f"order {order} is still open, but vehicle {vehicle} has delivered it", vehicle, order)


def _wrongly_accepted(state: State, event: StateSnapshot) -> Iterator[Finding]:
    if event.accepted is None:
        return
    stated, decided = dict.fromkeys(event.accepted), dict.fromkeys(state.accepted)
    for order in stated:
        if order not in decided and state.knows(order):
            why = "no decision has accepted it" if order in state.open else f"it {standing(state, order)}"
            yield inconsistent(f"order {order} is stated as accepted, but {why}", order=order)
    for order in decided:
        if order not in stated and order not in event.delivered:
            yield inconsistent(f"order {order} is not stated as accepted, but it was accepted", order=order)


def _same_time(state: State, first: float | None, second: float | None) -> bool:
    return first == second or (first is not None and second is not None and abs(first - second) <= state.tolerance)


def _time(time: float | None) -> str:
    return "none" if time is None else num(time)


def _work(visit: Visit) -> str:
    return f"deliver {names(visit.deliveries)} and pick up {names(visit.pickups)}"
