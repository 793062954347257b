"""RidePy's events, with the `_params.json` beside them."""

import math
import re
from collections.abc import Iterator
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, Shows, batches, diversions, omitted, restated
from dvrp.formats.settings import Settings
from dvrp_model import Edge, Euclidean, Graph, Instance, Location, Manhattan, Order, Vehicle
from dvrp_model import events as ev
from dvrp_model.instance import Travel
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log
from dvrp_model.partial.records import Event, Observation, OrderRejection, VehiclePosition
from dvrp_model.problem import Problem
from dvrp_model.values import Amount, Positive, Time, names

UNCHECKED = {
    "release-time": "a request's release time is the time of its event",
    **dict.fromkeys(("pickup-location", "delivery-location"), "pickups and deliveries are logged without a place"),
}
Name = int | str
Place = Name | Time | list[Time]
_WINDOWS = ("pickup_timewindow_min", "pickup_timewindow_max", "delivery_timewindow_min", "delivery_timewindow_max")


class Line(Struct, frozen=True):
    """Open windows are `Infinity`, so they alone may be any float."""

    event_type: str
    timestamp: Time
    request_id: Name | None = None
    vehicle_id: Name | None = None
    location: Place | None = None
    origin: Place | None = None
    destination: Place | None = None
    pickup_timewindow_min: float | None = None
    pickup_timewindow_max: float | None = None
    delivery_timewindow_min: float | None = None
    delivery_timewindow_max: float | None = None


class Space(Struct, frozen=True):
    velocity: Positive = 1.0
    edges: tuple[tuple[Name, Name], ...] = ()
    weights: tuple[Amount, ...] | Amount | None = None


class General(Struct, frozen=True):
    space: dict[str, Space]
    seat_capacity: Amount
    n_vehicles: int | None = None


class Params(Struct, frozen=True):
    general: General


_NEEDS = {
    "VehicleStateBeginEvent": ("vehicle_id", "location"),
    "VehicleStateEndEvent": ("vehicle_id", "location"),
    "RequestSubmissionEvent": ("request_id", "origin", "destination"),
    "RequestAcceptanceEvent": ("request_id",),
    "RequestRejectionEvent": ("request_id",),
    "PickupEvent": ("request_id", "vehicle_id"),
    "DeliveryEvent": ("request_id", "vehicle_id"),
}


def _is_events(file: File) -> bool:
    first = file.head.partition(b"\n")[0]
    return first.startswith(b"{") and b'"event_type"' in first and b'"timestamp"' in first


def _lines(file: File) -> Iterator[tuple[int, Line]]:
    for number, data, ended in file.lines():
        line: Line = json_text.convert(json_text.parse(data, file.label, number, ended=ended), Line, file.label, number)
        for key in _NEEDS.get(line.event_type, ()):
            if getattr(line, key) is None:
                raise InputError(f'a {line.event_type} needs "{key}"', file.label, number)
        if any(isinstance(place, list) and len(place) != 2 for place in (line.location, line.origin, line.destination)):
            raise InputError("a point has two coordinates", file.label, number)
        if any(math.isnan(getattr(line, key) or 0.0) for key in _WINDOWS):
            raise InputError("a time window is NaN", file.label, number)
        yield number, line


def _travel(params: Params, file: File) -> Travel | None:
    for name, space in params.general.space.items():
        kind = name.rpartition(".")[2]
        if kind.startswith(("Euclidean", "Manhattan")):
            return (Euclidean if kind.startswith("E") else Manhattan)(speed=space.velocity)
        if kind in ("Graph", "DiGraph"):
            weights = space.weights
            if not isinstance(weights, tuple):
                weights = (1.0 if weights is None else weights,) * len(space.edges)
            if len(weights) != len(space.edges):
                raise InputError(f"the graph has {len(space.edges)} edges, but {len(weights)} weights", file.label)
            edges = tuple(
                Edge(str(a), str(b), distance=weight) for (a, b), weight in zip(space.edges, weights, strict=True)
            )
            return Graph(edges=edges, directed=kind == "DiGraph", speed=space.velocity)
    return None


class Translation:
    def __init__(self, file: File, *, on_graph: bool) -> None:
        self.on_graph = on_graph
        self.places: dict[str, Location] = {}
        self.starts: dict[str, str] = {}
        self.orders: dict[str, Order] = {}
        self.ended: set[str] = set()
        self.unknown: list[str] = []
        self._accepted: set[str] = set()
        self.entries: list[Entry] = [(event, None, n) for n, line in _lines(file) for event in self._events(n, line)]

    def _place(self, place: Any) -> str:
        point = place if isinstance(place, list) else None if isinstance(place, str) or self.on_graph else (place, 0)
        name = ", ".join(map(repr, place)) if isinstance(place, list) else str(place)
        self.places.setdefault(
            name, Location(name) if point is None else Location(name, float(point[0]), float(point[1]))
        )
        return name

    def _order(self, line: Line) -> Order:
        limits = [t if (t := getattr(line, key)) is not None and abs(t) <= 1e100 else None for key in _WINDOWS]
        order = Order(
            id=str(line.request_id),
            pickup=self._place(line.origin),
            delivery=self._place(line.destination),
            release=line.timestamp,
        )
        return replace(
            order,
            earliest_pickup=limits[0],
            latest_pickup=limits[1],
            earliest_delivery=limits[2],
            latest_delivery=limits[3],
        )

    def _events(self, number: int, line: Line) -> Iterator[Event]:
        t, kind, vehicle, order = line.timestamp, line.event_type, str(line.vehicle_id), str(line.request_id)
        if kind == "VehicleStateBeginEvent":
            self.starts.setdefault(vehicle, self._place(line.location))
            yield Observation(t, vehicle, self._place(line.location))
        elif kind == "VehicleStateEndEvent":
            self.ended.add(vehicle)
            yield VehiclePosition(t, vehicle, self._place(line.location))
        elif kind == "RequestSubmissionEvent":
            self.orders.setdefault(order, self._order(line))
            yield ev.OrderRequest(t, order)
        elif kind == "RequestAcceptanceEvent":
            self._accepted.add(order)
            known = self.orders.get(order)
            yield from restated(
                t, f"request {order}", ("its acceptance", "made"), ("the submissions", known and "made"), order=order
            )
            for end, place in (("pickup", line.origin), ("delivery", line.destination)):
                if known and place is not None:
                    places = ("its acceptance", self._place(place)), ("its submission", getattr(known, end))
                    yield from restated(t, f"the {end} place of request {order}", *places, order=order)
        elif kind == "RequestRejectionEvent":
            yield OrderRejection(t, order)
            answer = "accepted" if order in self._accepted else "rejected"
            yield from restated(
                t, f"request {order}", ("this line", "rejected"), ("an earlier one", answer), order=order
            )
        elif kind == "PickupEvent":
            yield ev.OrderPickup(t, vehicle, order)
            answer = "accepted" if order in self._accepted else "not accepted"
            yield from restated(
                t, f"request {order}", ("its pickup", "accepted"), ("the answers so far", answer), order=order
            )
        elif kind == "DeliveryEvent":
            yield ev.OrderDelivery(t, vehicle, order)
        elif kind != "InternalEvent":
            self.unknown.append(str(number))


def _detours(entries: list[Entry], instance: Instance) -> list[str]:
    """A vehicle with a rider never idles, so a leg that takes longer than it must was driven with a turn."""
    problem, found = Problem(instance), []
    last: dict[str, tuple[str, float, int]] = {}
    for event, _, line in entries:
        if (
            isinstance(event, ev.Step)
            and (order := problem.orders.get(event.order))
            and event.vehicle in problem.vehicles
        ):
            pickup = isinstance(event, ev.OrderPickup)
            place, opens = (
                (order.pickup, order.earliest_pickup) if pickup else (order.delivery, order.earliest_delivery)
            )
            start, left, aboard = last.get(event.vehicle, (place, event.t, 0))
            takes = problem.travel_time(event.vehicle, start, place, left)
            if aboard and takes is not None and event.t > max(left + takes, opens or 0.0) + 1e-6:
                found.append(f"line {line}")
            last[event.vehicle] = place, event.t, aboard + (1 if pickup else -1)
    return found


class Ridepy:
    name = "ridepy"
    shows = Shows("orders", UNCHECKED)

    def detect(self, source: Source) -> bool:
        return any(map(_is_events, [source.file] if source.file else source.find("*.jsonl*")))

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.the_one(_is_events, "file of RidePy events")
        wanted = re.sub(r"(\.jsonl?)?$", "", file.plain, count=1) + "_params.json"
        found = [each for each in source.beside(file, "*_params.json") if each.plain == wanted]
        found = found if settings.instance is None else [source.named(settings.instance)]
        general, travel, unchecked = None, None, dict(UNCHECKED)
        if found:
            params: Params = json_text.convert(json_text.parse(found[0].read(), found[0].label), Params, found[0].label)
            general, travel = params.general, _travel(params, found[0])
            if travel is None:
                unchecked["travel-time"] = f"the space {names(general.space)} is not one that dvrp knows"
        else:
            unchecked |= dict.fromkeys(("capacity", "travel-time"), f"{wanted} is missing; --instance names it")
        log = Translation(file, on_graph=travel is None or isinstance(travel, Graph))
        if general and general.n_vehicles not in (None, len(log.starts)):
            raise InputError(
                f"it has {general.n_vehicles} vehicles, but {file.base} has {len(log.starts)}", found[0].label
            )
        instance = Instance(
            start_time=min([0.0, *(order.release for order in log.orders.values())]),
            locations=tuple(log.places.values()),
            vehicles=tuple(
                Vehicle(name, start, general.seat_capacity if general else None) for name, start in log.starts.items()
            ),
            orders=tuple(log.orders.values()),
            travel=travel,
            timing="at_least",
        )
        notes = [diversions(_detours(log.entries, instance), "a leg with a rider that takes longer than it must")]
        if log.unknown:
            notes.append(f"{len(log.unknown)} line(s) were not understood: {names(log.unknown)}.")
        unfinished = None if log.ended >= log.starts.keys() else "the log ends without every vehicle's end event"
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="orders",
            unchecked=unchecked,
            notes=tuple(notes),
            unfinished=unfinished,
            may_omit=omitted("order_rejection"),
        )
        return Log(header=header, batches=batches(log.entries, None if source.file else file.name))


READER = Ridepy()
