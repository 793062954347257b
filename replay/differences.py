"""Where two runs part. They are compared by what happened, not by how it was written down."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from msgspec.structs import replace

from dvrp_model import Dispatch, OrderUpdate, VehicleDiversion, VehicleUpdate, Visit
from dvrp_model import events as ev
from dvrp_model.log.dispatches import still_to_do
from dvrp_model.log.records import OrderRejection, order_of, vehicle_of
from dvrp_model.rules.foresight import Decided
from dvrp_model.travel.points import as_point
from dvrp_model.values import EVIDENCE, TOLERANCE, Evidence

from .histories import new_values, row
from .walking import Moment

Row = dict[str, Any]
_SHOWN_FROM: dict[type, Evidence] = {
    **dict.fromkeys(
        (ev.OrderRequest, ev.OrderCancellation, OrderRejection, ev.OrderPickup, ev.OrderDelivery), "orders"
    ),
    **dict.fromkeys((ev.VehicleDeparture, ev.VehicleArrival, ev.ServiceStart, ev.ServiceFinish), "execution"),
    **dict.fromkeys((OrderUpdate, VehicleUpdate, Dispatch), "orders"),
    VehicleDiversion: "execution",
    **dict.fromkeys((ev.DecisionPoint, ev.DecisionEnforcement), "full"),
}


class Divergence(NamedTuple):
    """The first thing of each run that the other does not have in its place. None where a run has nothing."""

    a: Row | None
    b: Row | None


class ComparedEvent(NamedTuple):
    """What happened at an event. Its `content` is compared, and its `row` is shown."""

    t: float
    threads: tuple[str, ...]  # the vehicle and the order, within whose events the order matters
    content: tuple[Any, ...]
    row: Row


def _effect(moment: Moment) -> tuple[Any, ...]:
    assert isinstance(moment.event, ev.DecisionEnforcement)
    action, plans = moment.event.action, []
    for vehicle in sorted(moment.changed()):
        status = moment.state.vehicles[vehicle]
        plans.append((vehicle, status.to_pick_up, status.to_deliver, list(map(_visit, status.next))))
    unknown = sorted(action.routes.keys() - moment.before.keys())
    return sorted(moment.accepted), sorted(action.reject), sorted(action.postpone.items()), plans, unknown


def _sent(moment: Moment) -> list[tuple[Any, ...]]:
    """The plans that a dispatch changes. The order of the steps within a visit binds nothing."""
    state, plans = moment.state, []
    for vehicle in sorted(moment.replanned()):
        left = (still_to_do(state, vehicle, visit) for visit in state.dispatched[vehicle])
        visits = (replace(v, pickups=tuple(sorted(v.pickups)), deliveries=tuple(sorted(v.deliveries))) for v in left)
        plans.append((vehicle, list(map(_visit, visits))))
    return plans


def _visit(visit: Visit) -> tuple[Any, ...]:
    return _place(visit.location), visit.pickups, visit.deliveries, visit.earliest_start, visit.stay, visit.rest


def _place(name: str | None) -> str | complex | None:
    """A point as a number, so that the noise of floating point in a computed one makes no difference."""
    point = as_point(name or "")
    return name if point is None else complex(*point)


def _details(moment: Moment) -> Any:
    """What an event says beside its time, its vehicle and its order."""
    event = moment.event
    if isinstance(event, OrderUpdate):
        changes = new_values(moment, event).items()
        return [(key, _place(value) if key in ("pickup", "delivery") else value) for key, value in changes]
    if isinstance(event, VehicleUpdate):
        return (
            event.capacity,
            event.on_duty,
            _place(event.location),
            event.details and replace(event.details, meta=None),
        )
    if isinstance(event, VehicleDiversion):
        return _place(event.location), _place(event.to)
    place = getattr(event, "to", None) or getattr(event, "location", None)
    if place is None and (status := moment.state.vehicles.get(vehicle_of(event) or "")):
        place = status.destination if isinstance(event, ev.VehicleDeparture) else status.origin.location
    return _place(place)


def _compared_events(moments: Iterable[Moment], evidence: Evidence) -> Iterator[ComparedEvent]:
    for moment in moments:
        event = moment.event
        if isinstance(event, ev.DecisionEnforcement) and evidence != "full":
            # An order that was cancelled while the decision was made is not rejected by it.
            for name in (order for order in event.action.reject if moment.state.closed.get(order) != "cancelled"):
                yield ComparedEvent(
                    t=event.t,
                    threads=(f"order {name}",),
                    content=("order_rejection", None, name, None),
                    row=row(moment, ()),
                )
        needs = _SHOWN_FROM.get(type(event))
        if needs is None or EVIDENCE.index(needs) > EVIDENCE.index(evidence):
            continue
        if isinstance(event, Decided):
            effect = _sent(moment) if isinstance(event, Dispatch) else _effect(moment)
            shown = row(moment, moment.replanned()[:3])
            yield ComparedEvent(t=event.t, threads=(), content=(event.event, effect), row=shown)
            continue
        vehicle, order = vehicle_of(event), order_of(event)
        threads = tuple(f"{kind} {name}" for kind, name in (("vehicle", vehicle), ("order", order)) if name is not None)
        yield ComparedEvent(
            t=event.t, threads=threads, content=(event.event, vehicle, order, _details(moment)), row=row(moment, ())
        )


def _same(a: Any, b: Any, tolerance: float) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= tolerance
    if isinstance(a, complex) and isinstance(b, complex):  # the tolerance is one of times
        return abs(a - b) <= TOLERANCE
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(_same(x, y, tolerance) for x, y in zip(a, b, strict=True))
    return bool(a == b)


def _groups(events: Iterable[ComparedEvent], tolerance: float) -> Iterator[list[ComparedEvent]]:
    """The events of one instant that no decision separates."""
    group: list[ComparedEvent] = []
    for compared in events:
        if group and (abs(compared.t - group[0].t) > tolerance or not compared.threads or not group[0].threads):
            yield group
            group = []
        group.append(compared)
    if group:
        yield group


def _unmatched(group: list[ComparedEvent], other: list[ComparedEvent], tolerance: float) -> Row | None:
    threads: dict[str, list[ComparedEvent]] = {}
    for compared in reversed(other):
        for thread in compared.threads or ("",):
            threads.setdefault(thread, []).append(compared)
    for compared in group:
        for thread in compared.threads or ("",):
            twin = threads[thread].pop() if threads.get(thread) else None
            if twin is None or not _same((compared.t, compared.content), (twin.t, twin.content), tolerance):
                return compared.row
    return None


def first_event(a: Iterable[Moment], b: Iterable[Moment], evidence: Evidence, tolerance: float) -> Divergence | None:
    ours, theirs = (_groups(_compared_events(run, evidence), tolerance) for run in (a, b))
    for left, right in zip_longest(ours, theirs, fillvalue=list[ComparedEvent]()):
        only_a, only_b = _unmatched(left, right, tolerance), _unmatched(right, left, tolerance)
        if only_a or only_b:
            return Divergence(
                only_a or next((g[0].row for g in ours), None), only_b or next((g[0].row for g in theirs), None)
            )
    return None


def first_decision(a: Iterable[Moment], b: Iterable[Moment], tolerance: float) -> Divergence | None:
    ours, theirs = (
        _compared_events((moment for moment in run if isinstance(moment.event, Decided)), "full") for run in (a, b)
    )
    for number, (left, right) in enumerate(zip_longest(ours, theirs), 1):
        if left is None or right is None or not _same((left.t, left.content), (right.t, right.content), tolerance):
            return Divergence(
                *(None if compared is None else compared.row | {"number": number} for compared in (left, right))
            )
    return None
