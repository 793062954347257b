"""Events in words, and the history of one vehicle or order."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from dvrp_model import Visit
from dvrp_model import events as ev
from dvrp_model.extensions.events import OrderUpdate, VehicleDiversion, VehicleUpdate
from dvrp_model.partial.records import (
    Observation,
    OrderAssignment,
    OrderRejection,
    Restatement,
    StateSnapshot,
    VehiclePosition,
)
from dvrp_model.values import names, num

from .walking import Moment

_WORDS: dict[type, str] = {
    ev.OrderRequest: "{order} is requested",
    ev.OrderCancellation: "{order} is cancelled",
    OrderRejection: "{order} is rejected",
    OrderAssignment: "{order} is assigned to {vehicle}",
    ev.OrderPostponementExpiration: "the postponement of {order} ends",
    ev.OrderPickup: "{vehicle} picks up {order} at {place}",
    ev.OrderDelivery: "{vehicle} delivers {order} at {place}",
    ev.VehicleDeparture: "{vehicle} leaves {place} for {to}",
    ev.VehicleArrival: "{vehicle} arrives at {place}",
    ev.ServiceStart: "{vehicle} starts service at {place}",
    ev.ServiceFinish: "{vehicle} finishes service at {place}",
    ev.DeparturePostponementExpiration: "the postponed departure of {vehicle} is due",
    VehicleDiversion: "{vehicle} turns at {place} for {to}",
    OrderUpdate: "{order} is updated",
    VehiclePosition: "{vehicle} is at {place}",
    VehicleUpdate: "the capacity or shift of {vehicle} changes",
    ev.DecisionPoint: "decision point",
    Observation: "the log states the place or load of {vehicle}",
    StateSnapshot: "the log states all vehicles",
}


def visit_text(visit: Visit) -> str:
    work = [*(f"-{order}" for order in visit.deliveries), *(f"+{order}" for order in visit.pickups)]
    start = "" if visit.earliest_start is None else f" from {num(visit.earliest_start)}"
    return visit.location + (f" ({names(work, 4)})" if work else "") + start


def plan_text(visits: Sequence[Visit], most: int = 6) -> str:
    more = [f"{len(visits) - most} more"] * (len(visits) > most)
    return " > ".join([*map(visit_text, visits[:most]), *more]) or "no visits"


def narrate(moment: Moment, vehicles: Iterable[str] | None = None) -> str:
    """Of an action, the plans of `vehicles` are spelt out."""
    event = moment.event
    if isinstance(event, ev.DecisionEnforcement):
        action, changed = event.action, moment.changed()
        lists = {"accepts": moment.accepted, "rejects": action.reject, "postpones": list(action.postpone)}
        parts = [f"{verb} {names(ids, 4)}" for verb, ids in lists.items() if ids]
        shown = [each for each in vehicles or () if each in moment.before]
        parts += [f"plans {each}: {plan_text(action.routes[each].next)}" for each in shown]
        parts += [f"reroutes {names(others, 4)}" for others in [[v for v in changed if v not in shown]] if others]
        return f"decision: {'; '.join(parts) or 'no change'}"
    if isinstance(event, Restatement):
        return f"the log states twice: {event.subject}"
    vehicle = getattr(event, "vehicle", "")
    status = moment.state.vehicles.get(vehicle)
    place = getattr(event, "location", None) or (status.origin.location if status else "?")
    to = getattr(event, "to", None) or (status.destination if status else "?")
    return _WORDS[type(event)].format(vehicle=vehicle, order=getattr(event, "order", ""), place=place, to=to)


def planned_by(moment: Moment, order: str) -> list[str]:
    """The vehicles whose plan an action puts an order into or takes it out of."""
    after = moment.state.vehicles
    return [v for v in moment.changed() if after[v].plans(order) != moment.before[v].plans(order)]


def decides(moment: Moment, order: str) -> bool:
    event = moment.event
    return isinstance(event, ev.DecisionEnforcement) and order in (
        *moment.accepted,
        *event.action.reject,
        *event.action.postpone,
    )


def history(moments: Iterable[Moment], vehicle: str | None, order: str | None) -> Iterator[dict[str, Any]]:
    """With both, the events of either."""
    for moment in moments:
        event, shown = moment.event, []
        if isinstance(event, ev.DecisionEnforcement):
            shown = [v for v in moment.changed() if v == vehicle] + (planned_by(moment, order) if order else [])
            concerned = bool(shown) or (order is not None and decides(moment, order))
        else:
            named = getattr(event, "vehicle", None), getattr(event, "order", None)
            concerned = any(
                name is not None and name == wanted for name, wanted in zip(named, (vehicle, order), strict=True)
            )
        if concerned and not isinstance(event, Observation):
            yield row(moment, dict.fromkeys(shown))


def row(moment: Moment, vehicles: Iterable[str]) -> dict[str, Any]:
    where = {"step": moment.step, "file": moment.file, "line": moment.line, "t": moment.event.t}
    return where | {"event": moment.event.event, "text": narrate(moment, vehicles)}
