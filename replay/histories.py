"""Events in words, and the history of one vehicle or order."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

from dvrp_model import Route, State, VehicleStatus, Visit
from dvrp_model import events as ev
from dvrp_model.extensions import OrderUpdate, VehicleDiversion, VehicleUpdate, changed_fields
from dvrp_model.instance import Windows
from dvrp_model.log.dispatches import planned_status
from dvrp_model.log.records import (
    Dispatch,
    Event,
    Observation,
    OrderAssignment,
    OrderRejection,
    Restatement,
    StateSnapshot,
    VehiclePosition,
    order_of,
    vehicle_of,
)
from dvrp_model.rules.consistency import log_consistency
from dvrp_model.rules.foresight import Decided
from dvrp_model.timing import stays_until
from dvrp_model.values import dimensions, names, num

from .walking import Moment

_WORDS: dict[type, str] = {
    ev.OrderRequest: "order {order} is requested",
    ev.OrderCancellation: "order {order} is cancelled",
    OrderRejection: "order {order} is rejected",
    OrderAssignment: "order {order} is assigned to vehicle {vehicle}",
    ev.OrderPostponementExpiration: "the postponement of order {order} ends",
    ev.OrderPickup: "vehicle {vehicle} picks up order {order}{at}",
    ev.OrderDelivery: "vehicle {vehicle} delivers order {order}{at}",
    ev.VehicleDeparture: "vehicle {vehicle} leaves {place} for {to}",
    ev.VehicleArrival: "vehicle {vehicle} arrives at {place}",
    ev.ServiceStart: "vehicle {vehicle} starts service at {place}",
    ev.ServiceFinish: "vehicle {vehicle} finishes service at {place}",
    ev.DeparturePostponementExpiration: "the postponed departure of vehicle {vehicle} is due",
    VehicleDiversion: "vehicle {vehicle} turns at {place} for {to}",
    VehiclePosition: "vehicle {vehicle} is at {place}",
    ev.DecisionPoint: "decision point",
    StateSnapshot: "the log states all vehicles",
}


def named(kind: str, ids: Collection[str], most: int = 4) -> str:
    """Ids with their kind, such as "orders 4, 7". An id may be a bare number, which says nothing by itself."""
    return f"{kind}{'s' if len(ids) > 1 else ''} {names(ids, most)}" if ids else f"no {kind}"


def visit_text(visit: Visit, most: int = 4) -> str:
    work = [*(f"-{order}" for order in visit.deliveries), *(f"+{order}" for order in visit.pickups)]
    start = "" if visit.earliest_start is None else f" from {num(visit.earliest_start)}"
    stay = f" {'rest' if visit.rest else 'stay'} {num(visit.stay)}" if visit.stay else ""
    return visit.location + (f" ({names(work, most)})" if work else "") + start + stay


def stay_text(status: VehicleStatus, moment: Callable[[float], str] = num) -> str:
    """The stay of a vehicle that has finished its service."""
    return f"{'rests' if status.origin.rest else 'stays'} until {moment(stays_until(status))}"


def windows_text(windows: Windows, moment: Callable[[float], str] = num, most: int = 6) -> str:
    """Such as "0 to 5 or 25 to 40"."""
    parts = [f"{moment(earliest)} to {moment(latest)}" for earliest, latest in windows[:most]]
    if len(windows) > most:
        parts.append(f"{len(windows) - most} more")
    return " or ".join(parts) or "none"


def plan_text(visits: Sequence[Visit], most: int = 6) -> str:
    parts = [visit_text(visit) for visit in visits[:most]]
    if len(visits) > most:
        parts.append(f"{len(visits) - most} more")
    return " > ".join(parts) or "no visits"


def narrate(moment: Moment, vehicles: Iterable[str] | None = None, *, nowhere: Collection[str] = ()) -> str:
    """An event in words. Of a decision, the plans of `vehicles` are spelt out. A stop at `nowhere` names no place."""
    event = moment.event
    if isinstance(event, ev.DecisionEnforcement):
        action = event.action
        lists = {"accepts": moment.accepted, "rejects": action.reject, "postpones": list(action.postpone)}
        parts = [f"{verb} {named('order', ids)}" for verb, ids in lists.items() if ids]
        parts += _new_plans(moment, action.routes, vehicles or ())
        return f"decision: {'; '.join(parts) or 'no change'}"
    if isinstance(event, Dispatch):
        return f"dispatch: {'; '.join(_new_plans(moment, event.routes, vehicles or ())) or 'no change'}"
    if isinstance(event, Restatement):
        return _restatement(moment, event)
    if isinstance(event, OrderUpdate):
        return _order_update(moment, event)
    if isinstance(event, VehicleUpdate):
        return _vehicle_update(moment, event)
    if isinstance(event, Observation):
        return _observation(event)
    vehicle = vehicle_of(event) or ""
    status = moment.state.vehicles.get(vehicle)
    place = getattr(event, "location", None) or (status.origin.location if status else "?")
    to = getattr(event, "to", None) or (status.destination if status else "?")
    at = "" if place in nowhere else f" at {place}"
    if isinstance(event, ev.OrderDelivery) and moment.order is not None and moment.order.pickup is None:
        return f"vehicle {vehicle} does service request {event.order}{at}"
    text = _WORDS[type(event)].format(vehicle=vehicle, order=order_of(event) or "", place=place, at=at, to=to)
    if isinstance(event, ev.ServiceFinish) and status and status.origin.stay:
        return f"{text}, and {stay_text(status)}"
    return text


def _observation(event: Observation) -> str:
    place = f" at {event.location}" if event.location else ""
    if event.charge is not None:
        return f"vehicle {event.vehicle} has a charge of {num(event.charge)}{place}"
    if event.load is None:
        return f"vehicle {event.vehicle} is seen{place}"
    load = f"{named('order', event.load)} on board"
    return f"vehicle {event.vehicle} is seen{place}{', and will leave' if event.after_service else ''} with {load}"


def _restatement(moment: Moment, event: Restatement) -> str:
    """What the two statements say, which is a finding only if they disagree."""
    for finding in log_consistency.check(moment.state, event):
        return finding.message
    first, second = map(value_text, event.values)
    if event.relation == "equal":
        return f"{event.subject}: {first} ({event.sources[0]} agrees with {event.sources[1]})"
    return f"{event.subject}: {first} in {event.sources[0]}, and {second} in {event.sources[1]}"


def _new_plans(moment: Moment, routes: dict[str, Route], vehicles: Iterable[str]) -> list[str]:
    shown = [vehicle for vehicle in vehicles if vehicle in moment.before]
    parts = [f"plans vehicle {vehicle}: {plan_text(routes[vehicle].next)}" for vehicle in shown]
    if others := [vehicle for vehicle in moment.replanned() if vehicle not in shown]:
        parts.append(f"reroutes {named('vehicle', others)}")
    return parts


def value_text(value: object) -> str:
    """A field of an order or a vehicle."""
    if isinstance(value, dict | tuple):
        return " and ".join(f"{num(amount)} {name}".strip() for name, amount in dimensions(value).items()) or "0"
    return "none" if value is None else num(value) if isinstance(value, int | float) else str(value)


def new_values(moment: Moment, event: OrderUpdate) -> dict[str, Any]:
    """What an update changes, but for `meta`. Of one that the state passes over, what it states."""
    stated = event.changes.stated()
    keys = stated if moment.order is None else changed_fields(moment.order, event)
    return {key: value for key, value in stated.items() if key in keys and key != "meta"}


def _field_text(key: str, value: Any) -> str:
    return f"({windows_text(value)})" if key in ("pickup_windows", "delivery_windows") else value_text(value)


def _order_update(moment: Moment, event: OrderUpdate) -> str:
    parts = []
    for key, value in new_values(moment, event).items():
        was = "" if moment.order is None else f" from {_field_text(key, getattr(moment.order, key))}"
        parts.append(f"{key}{was} to {_field_text(key, value)}")
    return f"order {event.order} is updated" + (f": {', '.join(parts)}" if parts else "")


def _vehicle_update(moment: Moment, event: VehicleUpdate) -> str:
    parts = []
    if event.details is not None:
        parts.append(f"joins{'' if moment.joined() else ' again'} at {event.location or event.details.location}")
        if event.details.capacity is not None:
            parts.append(f"has the capacity {value_text(event.details.capacity)}")
        if event.details.skills:
            parts.append(f"has the {named('skill', event.details.skills)}")
    elif event.location is not None:
        parts.append(f"is now at {event.location}")
    if event.on_duty is not None:
        parts.append("comes on duty" if event.on_duty else "goes off duty")
    if event.capacity is not None:
        parts.append(f"gets the capacity {value_text(event.capacity)}")
    return f"vehicle {event.vehicle} {' and '.join(parts) or 'is updated'}"


def planned_by(moment: Moment, order: str) -> list[str]:
    """The vehicles whose plan a decision puts an order into or takes it out of."""
    state, before = moment.state, moment.planned_before
    return [v for v in moment.replanned() if planned_status(state, v).plans(order) != before[v].plans(order)]


def decides(moment: Moment, order: str) -> bool:
    event = moment.event
    return isinstance(event, ev.DecisionEnforcement) and order in (
        *moment.accepted,
        *event.action.reject,
        *event.action.postpone,
    )


def only_restates(event: Event) -> bool:
    """Whether an event says only what the others imply, as an observation without a charge does."""
    return isinstance(event, Observation) and event.charge is None


def history(
    start: State, moments: Iterable[Moment], vehicle: str | None, order: str | None
) -> Iterator[dict[str, Any]]:
    """The events that concern a vehicle or an order, as rows. With both, those of either."""
    if loaded := starting_row(start, [vehicle], [order]):
        yield loaded
    for moment in moments:
        event, shown = moment.event, []
        if isinstance(event, Decided):
            shown = [v for v in moment.replanned() if v == vehicle] + (planned_by(moment, order) if order else [])
            concerned = bool(shown) or (order is not None and decides(moment, order))
        else:
            subjects = vehicle_of(event), order_of(event)
            concerned = any(
                name is not None and name == wanted for name, wanted in zip(subjects, (vehicle, order), strict=True)
            )
        if concerned and not only_restates(event):
            yield row(moment, dict.fromkeys(shown))


def starting_row(
    start: State, vehicles: Collection[str | None], orders: Collection[str | None]
) -> dict[str, Any] | None:
    """The starting loads of some vehicles, and those that hold some orders, as step 0. The header states them."""
    loads = [
        f"vehicle {vehicle} starts at {status.origin.location} with {named('order', status.load, 8)} on board"
        for vehicle, status in start.vehicles.items()
        if status.load and (vehicle in vehicles or any(order in orders for order in status.load))
    ]
    return (first_row(start) | {"text": "; ".join(loads)}) if loads else None


def first_row(start: State) -> dict[str, Any]:
    return {"step": 0, "file": None, "line": 1, "t": start.t, "event": "start", "text": "the run starts"}


def row(moment: Moment, vehicles: Iterable[str]) -> dict[str, Any]:
    where = {"step": moment.step, "file": moment.file, "line": moment.line, "t": moment.event.t}
    return where | {"event": moment.event.event, "text": narrate(moment, vehicles)}


def event_rows(moments: Iterable[Moment]) -> Iterator[dict[str, Any]]:
    for moment in moments:
        event = moment.event
        vehicle, order = vehicle_of(event), order_of(event)
        status = moment.state.vehicles.get(vehicle or "")
        yield {
            **{"step": moment.step, "file": moment.file, "line": moment.line, "t": event.t, "event": event.event},
            **{"vehicle": vehicle, "order": order, "location": status and status.origin.location},
            **{"to": status and status.destination, "load": status and len(status.load), "text": narrate(moment)},
        }
