"""What would have been feasible in place of an offending event."""

from collections.abc import Iterator

from dvrp_model import RULES, State
from dvrp_model import events as ev
from dvrp_model.due import NEVER, decision_due, vehicle_due
from dvrp_model.log.records import Event, Restatement
from dvrp_model.rules.decisions import describe
from dvrp_model.rules.execution import PHASES
from dvrp_model.rules.foresight import Decided
from dvrp_model.state import EN_ROUTE, SERVING, WAITING
from dvrp_model.timing import opens, service_ready, step_time
from dvrp_model.values import dimensions, names, num, total

from .aspect_advice import on_aspects
from .change_advice import on_board, on_changes
from .dispatch_advice import on_dispatches
from .faults import Fault
from .histories import named, value_text
from .limit_advice import on_limits
from .repairs import on_decision

_NEXT = {
    "idle": "a departure",
    "en_route": "its arrival",
    "waiting": "its service start",
    "serving": "its service finish",
}
#: The rules on where an order is served, by whom, and from when.
_OF_AN_ORDERS_WAY = ("pickup-location", "delivery-location", "same-vehicle", "assigned-open", "once-only")


def advice(fault: Fault) -> list[str]:
    """Nothing for a rule that is not built in, of which nothing is known here."""
    state, event, rule, vehicle, order = fault.state, fault.event, fault.rule, fault.vehicle, fault.order
    if rule not in RULES:
        return []
    if rule == "claims" and event is None:
        return [
            "The figure is wrong, or the log lacks some of the run, or the figure has another unit or definition than "
            "the metric of that name. `dvrp table` shows each order's and each vehicle's share."
        ]
    found = list(on_aspects(fault)) or list(on_dispatches(fault))
    if not found and (special := list(on_limits(fault)) or list(on_changes(fault))):
        return special
    if event is None:
        return found or list(_at_the_end(fault) if fault.at_the_end else _at_the_start(fault))
    found = found or list(_of_the_rule(state, event, rule, vehicle, order))
    if isinstance(event, Decided) and rule not in ("decision-trigger", "missed-event"):
        found += on_decision(fault, event)
    elif (
        not found
        and vehicle in state.vehicles
        and state.evidence == "full"
        and (due := vehicle_due(state, vehicle or ""))
    ):
        found.append(f"What the model has next is {describe(due)}, at {state.problem.moment(due.t)}.")
    return found or ["The event has to be left out, or the instance changed to allow it."]


def _at_the_start(fault: Fault) -> Iterator[str]:
    state, vehicle = fault.state, fault.vehicle or ""
    if fault.rule == "capacity":
        yield (
            f"Vehicle {vehicle} starts with {named('order', state.vehicles[vehicle].load)} on board. "
            f"It needs a capacity of {on_board(state, vehicle)}, or some of them have to start on another "
            "vehicle or be picked up later."
        )
    elif fault.rule == "no-split":
        yield "All items of a group that are on board at the start have to be in the `load` of one vehicle."
    else:
        yield "The instance has to start from another state."


def _at_the_end(fault: Fault) -> Iterator[str]:
    state, vehicle = fault.state, fault.vehicle or ""
    status = state.vehicles.get(vehicle)
    if status is not None and status.eta == NEVER:
        yield f"Vehicle {vehicle} has to leave {status.origin.location} for a place to which there is a way."
    elif status is not None and status.phase == EN_ROUTE and status.eta is not None:
        yield (
            f"The log has to have the arrival of vehicle {vehicle} at {status.destination}, at "
            f"{state.problem.moment(status.eta)}."
        )
    elif status is not None and status.phase == SERVING:
        yield f"The log has to have the next step of vehicle {vehicle}, or its finish, by the time in the message."
    else:
        yield "The event that the message names has to come before the log ends."


def _of_the_rule(state: State, event: Event, rule: str, vehicle: str | None, name: str | None) -> Iterator[str]:
    status, order = state.vehicles.get(vehicle or ""), state.order(name or "")
    later = "" if state.problem.exact else " or later"
    if rule == "log-consistency" or (isinstance(event, Restatement) and rule == event.rule):
        yield "One of the two statements is wrong, and the log does not show which."
    elif rule == "time-order":
        yield f"Its time has to be {state.problem.moment(state.t)} or later."
    elif rule == "release-time" and order:
        yield f"The request belongs at {state.problem.moment(order.release)}."
    elif rule in _OF_AN_ORDERS_WAY and order and order.pickup is None and order.id not in state.closed:
        yield (
            f"Order {order.id} is a service request, and has no pickup. One vehicle does it after its request "
            f"({state.problem.moment(order.release)}), as one delivery at {order.delivery}."
        )
    elif rule in ("pickup-location", "delivery-location") and order:
        yield f"Order {order.id} is picked up at {order.pickup} and delivered at {order.delivery}."
    elif rule == "same-vehicle" and name in state.carrier:
        yield f"Only vehicle {state.carrier[name or '']}, which carries it, can deliver order {name}."
    elif (
        rule in ("same-vehicle", "assigned-open")
        and order
        and order.id not in state.closed
        and not isinstance(event, Decided)
    ):
        yield (
            f"Order {name} has to be requested ({state.problem.moment(order.release)}), picked up, then delivered "
            "by that vehicle."
        )
    elif rule == "capacity" and status and (limit := state.capacities[vehicle or ""]) is not None:
        load = total(each.quantity for item in status.load if (each := state.order(item)))
        room = [f"{num(amount - load.get(key, 0.0))} {key}".strip() for key, amount in dimensions(limit).items()]
        aboard = named("order", status.load)
        yield f"Vehicle {vehicle} carries {aboard} at this moment, and has room for {names(room)} more."
        involved = dict.fromkeys([*status.load, *([name] if name else [])])
        if shares := [f"order {o.id} takes {value_text(o.quantity)}" for item in involved if (o := state.order(item))]:
            yield f"Of its capacity, {names(shares, 8)}."
    elif rule == "loading-order" and status and status.load:
        lifo = state.problem.vehicles[vehicle or ""].loading == "lifo"
        yield f"What is on board comes off in the order {names(reversed(status.load) if lifo else status.load, 8)}."
    elif rule == "earliest-service" and status:
        ready = service_ready(state, str(vehicle), status) if status.phase == WAITING else -NEVER
        window = opens(order, isinstance(event, ev.OrderPickup)) if order else ready
        started = status.origin.service_start if status.phase == SERVING and state.evidence != "orders" else None
        if max(ready, window) > (-NEVER if started is None else started):
            yield f"Service can start at {state.problem.moment(max(ready, window))}."
        else:
            yield f"The service has to start after order {name} is requested, and after its last update."
    elif rule == "travel-time" and status and status.eta is not None and status.eta < NEVER:
        yield f"The arrival belongs at {state.problem.moment(status.eta)}{later}."
    elif rule == "travel-time" and not isinstance(event, Decided):
        yield "The vehicle has to be there later, by the time that the message gives, or leave earlier."
    elif rule == "service-time" and state.evidence == "orders":  # the state has no service to count from
        yield f"The {event.event} has to fit the sum in the message: the way there, and the times at the stop."
    elif rule == "service-time" and status:
        takes = getattr(order, "pickup_duration" if isinstance(event, ev.OrderPickup) else "delivery_duration", None)
        yield (
            f"The {event.event} belongs at "
            f"{state.problem.moment(step_time(state, str(vehicle), status, takes))}{later}."
        )
    elif rule == "vehicle-phase" and status and state.evidence != "full":
        yield f"Vehicle {vehicle} is {PHASES[status.phase]}, so {_NEXT[status.phase]} has to come first."
    elif rule == "one-bundle" and status and status.load and isinstance(event, ev.Step):
        aboard = named("order", status.load)
        yield f"Vehicle {vehicle} has to deliver {aboard} first, or take order {name} at the same visit."
    elif rule == "no-split" and order and isinstance(event, ev.Step):
        yield f"All items of group {order.group} have to be picked up at one visit of one vehicle."
    elif rule.startswith("dock") and status:
        queue = state.queues.get(status.origin.location, ())
        yield (
            f"Vehicle {vehicle} has to wait for a dock. "
            f"The queue at {status.origin.location} is {named('vehicle', queue, 8)}."
        )
    elif rule == "decision-trigger":
        due = decision_due(state)
        yield (
            f"What is owed next is {describe(due)}, at {state.problem.moment(due.t)}."
            if due
            else "No decision is owed until the next trigger."
        )
    elif rule in ("missed-event", "event-priority"):
        yield "The event that the message names has to come first, at the time that it gives."
    elif rule in ("latest-service", "shift"):
        yield "The work has to be planned for another time or vehicle, or the order rejected."
    elif rule == "plan-limits":
        yield (
            f"Waiting cannot save the plan of vehicle {vehicle}. Its visits have to come in another order, or some of "
            "its work has to go to another vehicle or be rejected."
        )
    elif rule == "unknown-id":
        yield f"There are the vehicles {names(state.vehicles)} and the places {names(state.problem.locations)}."
        if vehicle is not None and vehicle not in state.vehicles:
            yield "A vehicle that joins needs a vehicle_update with its `details` first."
