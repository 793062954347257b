"""What is wrong with a snapshot whatever came before it: its names, the order of its times, its use of docks."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from dvrp_model.finding import Finding
from dvrp_model.log.records import StatedVehicle, StateSnapshot
from dvrp_model.log.snapshots import only_departure
from dvrp_model.rules.orders import not_in_instance
from dvrp_model.state import State
from dvrp_model.values import counted, names, num

#: The times of an origin visit, in their order, and what a message calls them.
TIMES = {
    "arrival": "arrival",
    "service_start": "service start",
    "service_finish": "service finish",
    "departure": "departure",
}


def inconsistent(message: str, vehicle: str | None = None, order: str | None = None) -> Finding:
    return Finding(rule="log-consistency", message=message, vehicle=vehicle, order=order)


def unknown_ids(state: State, event: StateSnapshot) -> Iterator[Finding]:
    for vehicle, stated in event.vehicles.items():
        if vehicle not in state.vehicles:
            yield not_in_instance(state, "vehicle", vehicle, vehicle)
        visits = (stated.origin, *stated.next)
        for place in dict.fromkeys(visit.location for visit in visits):
            if place not in state.problem.locations:
                yield not_in_instance(state, "location", place, vehicle, within="state")
        listed = (order for visit in visits for order in (*visit.deliveries, *visit.pickups))
        for order in dict.fromkeys((*stated.load, *listed)):
            if not state.knows(order):
                yield not_in_instance(state, "order", order, vehicle, within="state")
    for order in dict.fromkeys((*event.delivered, *(event.accepted or ()))):
        if not state.knows(order):
            yield not_in_instance(state, "order", order)


def impossible_times(state: State, t: float, vehicle: str, stated: StatedVehicle) -> Finding | None:
    """The times of the origin visit must be those of some phase, in their order, and not in the future."""
    times: list[tuple[str, float | None]] = [(what, getattr(stated, key)) for key, what in TIMES.items()]
    has = f"the state gives vehicle {vehicle} at {stated.origin.location}"
    for (earlier, before), (later, after) in pairwise(times):
        if before is None and after is not None and not only_departure(stated):
            return inconsistent(f"{has} a {later}, but no {earlier}", vehicle)
    given = [(what, time) for what, time in times if time is not None]
    if given and given[0][1] < (start := state.problem.instance.start_time) - state.tolerance:
        return inconsistent(f"{has} its arrival at {num(given[0][1])}, before the run starts at {num(start)}", vehicle)
    for index, (what, time) in enumerate(given):
        for other, limit in (*given[index + 1 :], ("state itself", t)):
            if time > limit + state.tolerance:
                return inconsistent(f"{has} its {what} at {num(time)}, after the {other} at {num(limit)}", vehicle)
    if stated.departure is not None and not stated.next:
        return inconsistent(f"{has} a departure, but no visit to go to", vehicle)
    return None


def crowded_docks(state: State, vehicles: Mapping[str, StatedVehicle]) -> Iterator[Finding]:
    serving: dict[str, list[str]] = {}
    for vehicle, stated in vehicles.items():
        if stated.service_start is not None and stated.service_finish is None and stated.departure is None:
            serving.setdefault(stated.origin.location, []).append(vehicle)
    for place, served in serving.items():
        if len(served) > (docks := state.problem.docks.get(place, len(served))):
            message = f"the state has {names(served)} under service at {place}, which has {counted(docks, 'dock')}"
            yield Finding(rule="dock-capacity", message=message, vehicle=served[-1])
