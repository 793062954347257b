"""A run as rows: one for each visit, and one for each order with where its time went."""

from collections.abc import Iterable
from typing import Any

from dvrp_model import Dispatch, Order, OrderUpdate, State, VehicleDiversion, VehicleUpdate
from dvrp_model import events as ev
from dvrp_model.log.records import OrderAssignment, OrderRejection, order_of
from dvrp_model.log.stream import Header
from dvrp_model.rules.foresight import Decided

from .walking import Moment

Row = dict[str, Any]
#: Parts of an order's time, each with the moment at which it ends.
Ends = list[tuple[str, float | None]]
VISIT_COLUMNS = (
    *("vehicle", "location", "arrival", "dock_granted", "service_start", "service_finish", "departure"),
    *("pickups", "deliveries", "load", "stay", "rest"),
)
#: They add up to the time from release to delivery, or for a starting load from the start. A service request is
#: never on board, and the time that its service takes is its `loading`.
PARTS = ("undecided", "waiting_for_vehicle", "dock_queue", "waiting_for_service", "loading", "on_board")
ORDER_COLUMNS = (
    *("order", "group", "pickup", "delivery", "release", "due", "status", "vehicle"),
    *("decided", "picked_up", "delivered", "closed", "tardiness", *PARTS),
)


class Visits:
    """The visits of a run so far, as `rows`. `current` has the row of each vehicle's latest one."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.current: dict[str, Row] = {}

    def add(self, moment: Moment) -> None:
        event, state = moment.event, moment.state
        for vehicle in moment.changed():
            status, row = state.vehicles[vehicle], self.current.get(vehicle)
            origin = status.origin
            if isinstance(event, VehicleDiversion | VehicleUpdate):  # it is at another place, and has no visit there
                self.current.pop(vehicle, None)
                continue
            arrives = isinstance(event, ev.VehicleArrival)
            if (
                arrives
                or (row is None and isinstance(event, ev.Step))
                or origin.location != moment.before[vehicle].origin.location
            ):
                row = self.current[vehicle] = dict.fromkeys(VISIT_COLUMNS) | {"pickups": [], "deliveries": []}
                self.rows.append(row)
                row |= {"vehicle": vehicle, "location": origin.location, "arrival": origin.arrival}
            if row is None:
                continue
            if state.evidence != "orders":
                row |= {key: getattr(origin, key) for key in ("service_start", "service_finish", "departure")}
            if state.evidence == "full":  # only a plan tells a stay from a wait
                row |= {"stay": origin.stay, "rest": origin.rest}
            if isinstance(event, ev.Step) and event.vehicle == vehicle:
                row["pickups" if isinstance(event, ev.OrderPickup) else "deliveries"].append(event.order)
            row["load"] = len(status.load)
            if arrives or isinstance(event, ev.ServiceFinish | ev.ServiceStart):
                docks = state.problem.docks.get(origin.location)
                for holder in [vehicle] if docks is None else state.queues.get(origin.location, ())[:docks]:
                    if holder in self.current and self.current[holder]["dock_granted"] is None:
                        self.current[holder]["dock_granted"] = event.t


def visit_rows(moments: Iterable[Moment]) -> list[Row]:
    """A row for each visit. `load` counts the orders on board on leaving."""
    visits = Visits()
    for moment in moments:
        visits.add(moment)
    return [row | {key: " ".join(row[key]) for key in ("pickups", "deliveries")} for row in visits.rows]


def order_rows(header: Header, moments: Iterable[Moment]) -> list[Row]:
    """A row for each order, with its outcome and the `PARTS` of its time."""
    rows = {order.id: _new(order) for order in header.instance.orders}
    loaded = {order: vehicle.id for vehicle in header.instance.vehicles for order in vehicle.load}
    for order, vehicle in loaded.items():
        rows[order] |= {"status": "open", "vehicle": vehicle}
    visits, served = Visits(), dict[str, list[Row]]()
    for moment in moments:
        visits.add(moment)
        event, state, name = moment.event, moment.state, order_of(moment.event)
        if isinstance(event, ev.OrderRequest) and event.details is not None:
            rows.setdefault(event.order, _new(event.details))
        elif isinstance(event, OrderUpdate) and event.order in state.open:
            rows[event.order] |= _stated(state.open[event.order])
        touched = [name, *getattr(event, "delivered", ())]
        if isinstance(event, ev.DecisionEnforcement):
            touched = [*moment.accepted, *event.action.reject]
        elif isinstance(event, Dispatch):  # it decides on an order as an assignment does
            visits_sent = (visit for route in event.routes.values() for visit in route.next)
            touched = [o for visit in visits_sent for o in (*visit.pickups, *visit.deliveries) if _waits(state, o)]
        for row in (rows[order] for order in touched if order in rows):
            if state.closed.get(row["order"]) and row["closed"] is None:
                row |= {"status": state.closed[row["order"]], "closed": event.t}
            elif row["order"] in state.open:
                row["status"] = "open"
            if isinstance(event, Decided | OrderAssignment | OrderRejection) and row["decided"] is None:
                row["decided"] = event.t
            if isinstance(event, ev.Step) and event.vehicle in visits.current:
                row |= {
                    "vehicle": event.vehicle,
                    "picked_up" if isinstance(event, ev.OrderPickup) else "delivered": event.t,
                }
                served.setdefault(event.order, []).append(visits.current[event.vehicle])
    if "order_request" in header.may_omit:
        for row in rows.values():
            if _may_be_made_up(row, header.instance.start_time):
                row["release"] = None
    for name, stops in served.items():
        row = rows[name]
        if row["delivered"] is not None and row["due"] is not None:
            row["tardiness"] = max(0.0, row["delivered"] - row["due"])
        if row["delivered"] is not None and row["pickup"] is None:
            row |= _parts(row["release"], _until_handled(row, stops[-1], row["delivered"]))
        elif row["delivered"] is not None and row["picked_up"] is not None:
            loading = _until_handled(row, stops[0], row["picked_up"])
            row |= _parts(row["release"], [*loading, *_until_delivered(row, stops[-1])])
        elif row["delivered"] is not None and name in loaded:
            row |= _parts(header.instance.start_time, _until_delivered(row, stops[-1]))
    return list(rows.values())


def _may_be_made_up(row: Row, start: float) -> bool:
    """A reader puts a request that the source lacks at the start, or at the first thing that happens to the order."""
    return row["release"] in (start, *(row[key] for key in ("decided", "picked_up", "delivered", "closed")))


def last_stated(header: Header, moments: Iterable[Moment]) -> dict[str, Order]:
    """Each order with its last values."""
    orders = {order.id: order for order in header.instance.orders}
    for moment in moments:
        if isinstance(moment.event, ev.OrderRequest) and moment.event.details is not None:
            orders.setdefault(moment.event.order, moment.event.details)
        elif isinstance(moment.event, OrderUpdate) and moment.event.order in moment.state.open:
            orders[moment.event.order] = moment.state.open[moment.event.order]
    return orders


def _waits(state: State, order: str) -> bool:
    return order in state.open and order not in state.carrier


def _new(order: Order) -> Row:
    return dict.fromkeys(ORDER_COLUMNS) | _stated(order) | {"order": order.id, "status": "unreleased"}


def _stated(order: Order) -> Row:
    return {key: getattr(order, key) for key in ("group", "pickup", "delivery", "release", "due")}


def _until_handled(row: Row, visit: Row, handled: float) -> Ends:
    """Up to the order's first step, which ends at `handled`."""
    timed = visit["service_start"] is not None
    return [
        ("undecided", row["decided"] if row["decided"] is None else min(row["decided"], handled)),
        ("waiting_for_vehicle", visit["arrival"] if timed else handled),
        ("dock_queue", visit["dock_granted"]),
        ("waiting_for_service", visit["service_start"]),
        ("loading", handled if timed else None),
    ]


def _until_delivered(row: Row, visit: Row) -> Ends:
    return [("on_board", visit["arrival"]), ("dock_queue", visit["dock_granted"]), ("on_board", row["delivered"])]


def _parts(since: float | None, ends: Ends) -> Row:
    """The length of each part. A part that the log does not show stays None, and its time counts for the next one.

    Without `since`, the first part has no known length either.
    """
    parts: Row = {}
    for part, end in ends:
        if since is None:
            since = end
        elif end is not None:
            parts[part] = parts.get(part, 0.0) + max(0.0, end - since)
            since = max(since, end)
    return parts
