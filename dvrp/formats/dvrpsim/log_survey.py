"""The first reading of dvrpsim's text log: the names that make up an instance, and the updates of orders.

The log says when an update happens, and not what it changes.
"""

import re
from typing import Any, NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.kit.missing import Fact
from dvrp.formats.kit.stand_ins import NOWHERE
from dvrp_model import Instance, Location, Order, OrderChanges, OrderUpdate, Vehicle
from dvrp_model.log.errors import InputError
from dvrp_model.timing import windows
from dvrp_model.values import dimensions

from .log_lines import LogLines

#: The facts that an unknown change to the pickup, or to the delivery, leaves open.
_OF_BOTH = (Fact.EARLIEST_TIMES, Fact.LATEST_TIMES, Fact.SERVICE_TIMES)
_LEFT_OPEN = {
    "pickup": (Fact.PICKUP_PLACES, Fact.CAPACITIES, Fact.GROUPS, *_OF_BOTH),
    "delivery": (Fact.DELIVERY_PLACES, Fact.RIDE_LIMITS, *_OF_BOTH),
}


class Service(NamedTuple):
    line: int
    vehicle: str
    place: str | None  # None where the vehicle starts


class Updates:
    """Follows the first reading of the log, to learn where each updated order was served in the end."""

    def __init__(self) -> None:
        self._updates: list[tuple[int, float, str]] = []
        self._at: dict[str, str] = {}
        self._serving: dict[str, Service] = {}
        self._served: dict[tuple[str, str], Service] = {}
        self._closed: set[str] = set()

    def see(self, line: int, t: float, kind: str, words: tuple[Any, ...]) -> None:
        if kind == "update" and words[0] not in self._closed:  # after that it bears on nothing
            self._updates.append((line, t, words[0]))
        elif kind == "arrival":
            self._at[words[0]] = words[1]
        elif kind == "service":
            self._serving[words[0]] = Service(line, words[0], self._at.get(words[0]))
        elif kind in _LEFT_OPEN and words[0] in self._serving:
            self._served.setdefault((words[1], kind), self._serving[words[0]])
        if kind in ("delivery", "rejection", "cancellation"):
            self._closed.add(words[-1])

    def events(self, instance: Instance, step: float) -> tuple[dict[int, OrderUpdate], list[Fact]]:
        """The event of each update's line, and the facts that updates leave open.

        An update is the instance's, if that has one for the order then. Any other is given the changes that ask least.
        """
        orders, starts = {order.id: order for order in instance.orders}, {v.id: v.location for v in instance.vehicles}
        foreseen = list(instance.updates)
        events, missing = {}, list[Fact]()
        for line, t, name in self._updates:
            changes: dict[str, Any] = {}
            stated = next((update for update in foreseen if update.order == name and abs(update.t - t) <= step), None)
            if stated is not None and stated.changes is not None:
                foreseen.remove(stated)
                changes = stated.changes.stated()
            elif name in orders:
                for side, facts in _LEFT_OPEN.items():
                    service = self._served.get((name, side))
                    if service is None or service.line > line:  # it still lies ahead
                        changes |= _lifted(orders[name], side)
                        missing += facts
                        if service is not None and (place := service.place or starts.get(service.vehicle)):
                            changes[side] = place
            events[line] = OrderUpdate(t, name, OrderChanges(**changes))
        return events, missing


def _lifted(order: Order, side: str) -> dict[str, Any]:
    """The changes that lift all limits on the pickup or on the delivery."""
    changes: dict[str, Any] = {f"earliest_{side}": None, f"latest_{side}": None, f"{side}_duration": 0.0}
    if windows(order, side == "pickup"):
        changes[f"{side}_windows"] = ()
    if side == "delivery":
        return changes | {"max_ride": None}
    nothing = dict.fromkeys(dimensions(order.quantity), 0.0)
    return changes | {"ready": None, "quantity": 0.0 if "" in nothing else nothing}


_OF_VEHICLES = ("pickup", "delivery", "departure", "arrival", "waiting", "service", "done")


def split_trip(text: str, here: str | None, places: dict[str, None]) -> tuple[str, str]:
    """Names may hold " to " themselves."""
    ways = [(text[: found.start()], text[found.start() + 4 :]) for found in re.finditer(r"(?= to )", text)]
    return max(ways, key=lambda way: (way[0] == here, way[1] in places, way[0] in places))


class Survey:
    """What the first reading finds."""

    def __init__(self, file: File) -> None:
        self.places: dict[str, None] = {}
        self.orders: dict[str, Order] = {}
        self.starts: dict[str, str | None] = {}
        self.unknown: list[int] = []
        self.unfinished: str | None = "the log ends without dvrpsim's FINISH line"
        self.started = False
        self.lines, self.updates = LogLines(file), Updates()
        trips: list[tuple[str, ...]] = []
        served: dict[str, str] = {}
        for line, t, kind, words in self.lines.messages():
            self.updates.see(line, t, kind, words)
            if kind in _OF_VEHICLES:
                self.starts.setdefault(words[0], None)
            if kind == "request":
                self.orders.setdefault(
                    words[0], Order(id=words[0], pickup=words[1], delivery=words[2], release=max(t, 0.0))
                )
                self.places |= dict.fromkeys(words[1:])
            elif kind == "arrival":
                self.places[words[1]] = None
            elif kind == "departure":
                trips.append(words)
            elif kind == "pickup":
                served.setdefault(*words)
            elif kind == "start":
                if self.started:
                    raise InputError("a second run starts here: a file holds one run", file.label, line)
                self.started = True
            elif kind == "finish":
                self.unfinished = None
            elif kind == "other":
                self.unknown.append(line)
                if "could not finish simulation" in words[0]:
                    self.unfinished = f"dvrpsim stopped on line {line}: {words[0].partition('error: ')[2][:300]}"
        for vehicle, text in trips:
            way = split_trip(text, None, self.places)
            self.starts[vehicle] = self.starts[vehicle] or way[0]
            self.places |= dict.fromkeys(way)
        for vehicle, start in self.starts.items():
            first = self.orders.get(served.get(vehicle, ""))
            self.starts[vehicle] = start or (first.pickup if first else NOWHERE)

    def instance(self) -> Instance:
        return Instance(
            locations=tuple(map(Location, self.places | dict.fromkeys(s or NOWHERE for s in self.starts.values()))),
            vehicles=tuple(Vehicle(vehicle, start or NOWHERE) for vehicle, start in self.starts.items()),
            orders=tuple(self.orders.values()),
            timing="at_least",
        )
