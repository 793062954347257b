"""The order in which the events of a table are judged."""

from collections.abc import Iterator
from itertools import chain, groupby, pairwise
from operator import attrgetter

from dvrp_model import Instance
from dvrp_model.log.errors import InputError

from .reading import Reading
from .table_events import RANK, STOPS, TableEvent
from .ties import order_tied_stops

#: Among fewer rides, drop-offs before their pickups are faults even if they are most.
ENOUGH_TO_REFUSE = 5


def is_in_its_own_order(reading: Reading, events: list[TableEvent]) -> bool:
    """Whether the rows keep their order. Rows of events do, unless they are plainly arranged by other than time."""
    return not reading.by_order and (is_by_time(events) or not _arranged(events))


def without_backward_rides(
    reading: Reading, events: list[TableEvent]
) -> tuple[list[TableEvent], dict[int, TableEvent]]:
    """Makes one "backward" event of each drop-off before its pickup. Also returns those pickups, by row."""
    stops = {kind: [event for event in events if event.kind == kind] for kind in STOPS}
    of_ride = attrgetter("row" if reading.by_order else "order")
    first_pickups = {of_ride(event): event for event in sorted(stops["pickup"], key=attrgetter("t"), reverse=True)}
    backward: dict[int, TableEvent] = {}
    for delivery in stops["delivery"]:
        pickup = first_pickups.get(of_ride(delivery))
        if pickup is not None and pickup.t > delivery.t:
            if pickup.t - delivery.t > reading.options.settings.tolerance:
                delivery.kind, backward[delivery.row] = "backward", pickup
            else:
                delivery.t = pickup.t
    if len(first_pickups) >= ENOUGH_TO_REFUSE and 2 * len(backward) > len(first_pickups):
        cause = (
            f"{len(backward):,} of {len(first_pickups):,} drop-offs are before their pickups, so a column seems to "
            "be misread"
        )
        raise InputError(
            f"{cause}; `dvrp inspect` shows the roles, and --column ROLE=HEADING names one",
            reading.label,
            reading.lines[min(backward)],
        )
    gone = set(map(id, backward.values()))
    return [event for event in events if id(event) not in gone] if gone else events, backward


def with_requests(events: list[TableEvent], requests: list[TableEvent]) -> Iterator[TableEvent]:
    """Events in their own order, with each derived request as late as its time and its order allow."""
    waiting = {request.order: request for request in requests}
    by_time = sorted(requests, key=attrgetter("t"), reverse=True)
    for event in events:
        while by_time and by_time[-1].t <= event.t:
            if request := waiting.pop(by_time.pop().order, None):
                yield request
        if request := waiting.pop(event.order, None):
            yield request
        yield event


def by_time(reading: Reading, events: list[TableEvent], instance: Instance) -> list[TableEvent]:
    """The events sorted by time. At one instant deliveries come first, then rides that take no time, then pickups."""
    reading.unchecked["time-order"] = "the rows are not in the order of time, so their events were sorted"
    ordered = _as_at_one_instant(events, instance)
    ordered.sort(key=attrgetter("t"))
    if reading.times.rounded and instance.travel is not None:
        order_tied_stops(ordered, instance, reading.times.rounded)
    return ordered


def _as_at_one_instant(events: list[TableEvent], instance: Instance) -> list[TableEvent]:
    ranks: list[list[TableEvent]] = [[] for _ in range(max(RANK.values()) + 1)]
    of_kind = {kind: ranks[rank] for kind, rank in RANK.items()} | {"backward": ranks[RANK["assignment"]]}
    for event in events:
        of_kind[event.kind].append(event)
    picked, delivered = ({event.order: event.t for event in of_kind[kind]} for kind in STOPS)
    if at_once := {order: number for number, (order, t) in enumerate(picked.items()) if delivered.get(order) == t}:
        stops = [event for kind in STOPS for event in of_kind[kind] if event.order in at_once]
        ranks[RANK["delivery"] + 1] = sorted(stops, key=lambda event: at_once[event.order])
        for kind in STOPS:
            of_kind[kind][:] = [event for event in of_kind[kind] if event.order not in at_once]
    # Stops at one instant are put in the order that suits the vehicle's way of loading.
    signs = {
        vehicle.id: 1 if vehicle.loading == "fifo" else -1 for vehicle in instance.vehicles if vehicle.loading != "any"
    }

    def by_loading(event: TableEvent) -> tuple[float, ...]:
        if (sign := signs.get(event.vehicle)) is None:
            return ()
        other_end = delivered if event.kind == "pickup" else picked
        return sign * other_end.get(event.order, 1e101), event.row * (1 if event.kind == "pickup" else sign)

    for kind in STOPS if signs else ():
        of_kind[kind].sort(key=by_loading)
    return list(chain.from_iterable(ranks))


def is_by_time(events: list[TableEvent]) -> bool:
    return all(a.t <= b.t for a, b in pairwise(events))


def _arranged(events: list[TableEvent]) -> bool:
    """Whether the rows come newest first, or order by order, vehicle by vehicle or kind by kind."""
    if len(events) > 2 and all(a.t >= b.t for a, b in pairwise(events)):
        return True
    back = [(a, b) for a, b in pairwise(events) if b.t < a.t]
    for attribute in ("order", "vehicle", "kind"):
        runs = [name for name, _ in groupby(filter(None, (getattr(event, attribute) for event in events)))]
        # A single step back inside a run is a fault, not an arrangement.
        astray = len(back) == 1 and getattr(back[0][0], attribute) == getattr(back[0][1], attribute)
        if 1 < len(runs) == len(set(runs)) and not astray:
            return True
    return False
