"""What a log states twice: assignments, observations and restatements must agree with its events."""

from collections.abc import Iterable

from . import limits, sent
from .rules import ALWAYS_ON, OPTIONAL
from .state import ROOM, Run, Vehicle
from .trace import Record, require


def order_assignment(run: Run, event: Record) -> None:
    """A log without plans has this record. The last one before a pickup names its vehicle."""
    vehicle, name = run.vehicles[event.vehicle], event.order
    if name not in run.open:
        run.broken("assigned-open", f"order {name} is assigned, but it is not open")
    if run.assigned.get(name, vehicle) is not vehicle:
        run.broken("assignment-final", f"order {name} was assigned to vehicle {run.assigned[name].id}")
    if run.carrier.get(name, vehicle) is not vehicle:
        run.broken("log-consistency", f"order {name} is on vehicle {run.carrier[name].id}")
    if run.assigned.get(name, vehicle) is not vehicle:
        sent.take_out(run.assigned[name], name)
    run.assigned[name] = vehicle


def restatement(run: Run, event: Record) -> None:
    require(event.rule in ALWAYS_ON | OPTIONAL and len(event.values) == 2, "this restatement is not known")
    first, second = event.values
    if isinstance(first, float | int) and isinstance(second, float | int):
        agree = not run.is_before(second, first) and (event.relation == "not_after" or not run.is_before(first, second))
    else:
        agree = first == second
    if not agree:
        run.broken(event.rule, f"{event.subject} is {first} in one place, and {second} in another")


def observation(run: Run, event: Record) -> None:
    vehicle = run.vehicles[event.vehicle]
    if event.location is not None and not _can_be_at(run, vehicle, event.location):
        run.broken("log-consistency", f"vehicle {vehicle.id} cannot be at {event.location}")
    if event.load is not None:
        _observed_load(run, vehicle, event)
    if event.charge is not None and not 1 - ROOM <= event.charge <= ROOM:
        run.broken("battery", f"the charge of vehicle {vehicle.id} is {event.charge}")
    if event.location is not None and vehicle.phase == "en route":
        vehicle.seen = event.location, run.t
        limits.pass_by(run, vehicle, event.location)


def _can_be_at(run: Run, vehicle: Vehicle, place: str) -> bool:
    """A vehicle in mid-trip must have had the time to get there, and must be able to arrive in time from there."""
    if vehicle.phase != "en route":
        return run.same_place(place, vehicle.place)
    if vehicle.travel is None:
        return place in (vehicle.place, vehicle.destination)
    if not all(
        limits.can_reach(run, vehicle, at, place) for at in [(vehicle.place, vehicle.since), vehicle.seen] if at
    ):
        return False
    if (eta := vehicle.eta) is None:
        return True
    if place == vehicle.destination:  # a quicker way by other places would be other trips
        return not run.is_before(run.t, eta)
    return not (
        run.exact and run.is_before(eta, min(run.t, eta) + vehicle.travel.least_time(place, vehicle.destination))
    )


def is_load(event: Record, load: Iterable[str]) -> bool:
    return bool(event.load == list(load) if event.ordered else sorted(event.load) == sorted(load))


def _observed_load(run: Run, vehicle: Vehicle, event: Record) -> None:
    """With `after_service`, it is the load that the vehicle leaves with. Without plans only later events show that."""
    load = list(vehicle.load)
    if event.after_service and run.has_plans:
        delivering = set(vehicle.to_deliver)
        load = [name for name in load if name not in delivering] + vehicle.to_pick_up[::-1]
    elif event.after_service and vehicle.phase != "en route":
        run.announced[vehicle.id].append(Record(load=event.load, ordered=event.ordered, line=run.line))
        return
    if not is_load(event, load):
        run.broken("log-consistency", f"vehicle {vehicle.id} has another load")


def settle_announced_loads(run: Run, vehicle: Vehicle, *, leaves: bool) -> None:
    """For a vehicle that is idle. One that `leaves` for another place has had its chance."""
    for announced in run.announced.pop(vehicle.id, ()):
        if is_load(announced, vehicle.load):
            continue
        if leaves:
            run.broken("log-consistency", f"vehicle {vehicle.id} leaves with another load", announced.line)
        else:
            run.announced[vehicle.id].append(announced)
