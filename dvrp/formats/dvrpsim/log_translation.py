"""The second reading of dvrpsim's text log, which makes events of its lines in the file's order."""

from collections.abc import Iterator
from typing import Any

from dvrp.formats.reader import Entry
from dvrp_model import Instance, OrderUpdate
from dvrp_model import events as ev
from dvrp_model.log.records import Event, Observation, OrderRejection
from dvrp_model.problem import Problem

from .checks import check_finish, check_way
from .log_lines import LogLines
from .log_survey import split_trip

_PLAIN: dict[str, Any] = {
    "routing": ev.DecisionPoint,
    "rejection": OrderRejection,
    "cancellation": ev.OrderCancellation,
    "pickup": ev.OrderPickup,
    "delivery": ev.OrderDelivery,
    "done": ev.ServiceFinish,
}


def entries_of(lines: LogLines, instance: Instance, updates: dict[int, OrderUpdate]) -> Iterator[Entry]:
    places, orders = (
        dict.fromkeys(location.id for location in instance.locations),
        {order.id: order for order in instance.orders},
    )
    at = {vehicle.id: vehicle.location for vehicle in instance.vehicles}
    idle, last, problem = set(at), 0.0, Problem(instance)
    for line, t, kind, words in lines.messages():
        made: list[Event] = []
        if kind == "request":
            made.append(ev.OrderRequest(t, words[0]))
            if known := orders.get(words[0]):
                check_way(made, t, "the log", (words[1], words[2]), known)
        elif line in updates:
            made.append(updates[line])
        elif kind == "departure":
            start, end = split_trip(words[1], at.get(words[0]), places)
            made += [Observation(t, words[0], start), ev.VehicleDeparture(t, words[0], end)]
            idle.discard(words[0])
        elif kind == "arrival":
            made.append(ev.VehicleArrival(t, *words))
            at[words[0]] = words[1]
            idle.discard(words[0])
        elif kind in ("waiting", "service"):
            # The log leaves out the trip to a visit at the vehicle's own location. With parking, it does not even
            # show when that was, so the validator asks whether there was time for it.
            if words[0] in idle and not problem.parking_time(words[0], at[words[0]]):
                made += [ev.VehicleDeparture(t, words[0], at[words[0]]), ev.VehicleArrival(t, words[0], at[words[0]])]
                idle.discard(words[0])
            if kind == "service":
                made.append(ev.ServiceStart(t, words[0]))
                idle.discard(words[0])
        elif kind == "finish":
            check_finish(made, t, last)
        elif kind in _PLAIN:
            made.append(_PLAIN[kind](t, *words))
            if kind == "done" and words[0] in at:
                idle.add(words[0])
        for event in made:
            last = t
            yield event, None, line
