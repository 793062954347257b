"""A full trace as a log that has snapshots in place of the execution."""

import json

import msgspec

from dvrp_model import Event, Instance, VehicleDiversion, initial_state
from dvrp_model import events as ev
from dvrp_model.log.lenient import apply_leniently


def stated(status, *, terse):
    """`terse` keeps of a visit that is over what dvrpsim keeps."""
    at = status.origin
    made = {"load": status.load, "next": status.next, "departure": at.departure}
    if terse and at.departure is not None:
        return made | {"origin": {"location": at.location, "pickups": [], "deliveries": []}, "arrival": at.departure}
    origin = {"location": at.location, "pickups": at.pickups, "deliveries": at.deliveries}
    times = {"arrival": at.arrival, "service_start": at.service_start, "service_finish": at.service_finish}
    return made | times | {"origin": origin}


def snapshot_log(lines, *, skipped=0, terse=False, accepted=False):
    """It starts after `skipped` decisions. With `accepted`, every snapshot lists the accepted orders."""
    state = initial_state(msgspec.convert(lines[0]["instance"], Instance))
    made, delivered, moved, points = [], [], False, 0

    def snapshot(t, *, lists_accepted):
        vehicles = {name: stated(status, terse=terse) for name, status in state.vehicles.items()}
        made.append({"t": t, "event": "state_snapshot", "vehicles": vehicles, "delivered": delivered.copy()})
        made[-1]["accepted"] = state.accepted if lists_accepted else None
        delivered.clear()

    for line in lines[1:]:
        event = msgspec.convert(line, Event)
        point = isinstance(event, ev.DecisionPoint)
        points += point
        mid_run = point and skipped > 0 and points == skipped + 1
        if mid_run:
            kept = {*state.open, *(order for order, outcome in state.closed.items() if outcome == "cancelled")}
            made[:] = [e for e in made if e["event"] in ("order_request", "order_cancellation") and e["order"] in kept]
            delivered.clear()
        if point or (moved and isinstance(event, ev.DecisionEnforcement)):
            snapshot(event.t, lists_accepted=accepted or mid_run)
            moved = False
        if isinstance(event, ev.VehicleEvent | VehicleDiversion):
            moved = True
            delivered += [event.order] if isinstance(event, ev.OrderDelivery) else []
        else:
            made.append(line)
        apply_leniently(state, event)
    snapshot(state.t, lists_accepted=accepted)
    return json.loads(msgspec.json.encode([lines[0] | {"snapshots": True}, *made]))
