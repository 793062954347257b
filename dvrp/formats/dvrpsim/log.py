"""dvrpsim's text log. It is read twice: for the names that make up an instance, then for the events."""

import re
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted, restated
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance, Location, Order, OrderUpdate, Vehicle
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, Observation, OrderRejection, Restatement
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.values import names

from .log_lines import LogLines, is_log
from .log_updates import Updates

NOWHERE = "(not in the log)"
NO_INSTANCE = "the log does not state it; give --instance"

_OF_VEHICLES = ("pickup", "delivery", "departure", "arrival", "waiting", "service", "done")


def _trip(text: str, here: str | None, places: dict[str, None]) -> tuple[str, str]:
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
            way = _trip(text, None, self.places)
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


def _events(lines: LogLines, instance: Instance, updates: dict[int, OrderUpdate]) -> Iterator[Entry]:
    places, orders = dict.fromkeys(each.id for each in instance.locations), {each.id: each for each in instance.orders}
    at = {vehicle.id: vehicle.location for vehicle in instance.vehicles}
    idle, last = set(at), 0.0
    for line, t, kind, words in lines.messages():
        made: list[Event] = []
        if kind == "request":
            made.append(ev.OrderRequest(t, words[0]))
            if known := orders.get(words[0]):
                ways = ("the log", f"{words[1]} -> {words[2]}"), ("the instance", f"{known.pickup} -> {known.delivery}")
                made += restated(t, f"the way of order {known.id}", *ways, order=known.id)
        elif line in updates:
            made.append(updates[line])
        elif kind == "departure":
            start, end = _trip(words[1], at.get(words[0]), places)
            made += [Observation(t, words[0], start), ev.VehicleDeparture(t, words[0], end)]
            idle.discard(words[0])
        elif kind == "arrival":
            made.append(ev.VehicleArrival(t, *words))
            at[words[0]] = words[1]
            idle.discard(words[0])
        elif kind in ("waiting", "service"):
            if words[0] in idle:  # the log leaves out the trip to a visit at the vehicle's own location
                made += [ev.VehicleDeparture(t, words[0], at[words[0]]), ev.VehicleArrival(t, words[0], at[words[0]])]
                idle.discard(words[0])
            made += [ev.ServiceStart(t, words[0])] * (kind == "service")
        elif kind == "finish":
            made.append(
                Restatement(
                    t=t,
                    subject="the end of the run",
                    sources=("its last event", "FINISH"),
                    values=(last, t),
                    relation="not_after",
                )
            )
        elif kind in _PLAIN:
            made.append(_PLAIN[kind](t, *words))
            if kind == "done" and words[0] in at:
                idle.add(words[0])
        for event in made:
            last = t
            yield event, None, line


_PLAIN: dict[str, Any] = {
    "routing": ev.DecisionPoint,
    "rejection": OrderRejection,
    "cancellation": ev.OrderCancellation,
    "pickup": ev.OrderPickup,
    "delivery": ev.OrderDelivery,
    "done": ev.ServiceFinish,
}


class DvrpsimLog:
    name = "dvrpsim"
    capabilities = FormatCapabilities("execution")
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return any(map(is_log, [source.file] if source.file else source.find("*.log", "*.txt")))

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.the_one(is_log, "dvrpsim log")
        survey, instance = Survey(file), settings.load_instance()
        if not (survey.started or survey.orders or survey.starts):
            raise InputError("no line is one of dvrpsim's log", file.label, 1)
        notes = ["The log has no trip to a visit at the vehicle's own location; those were derived."]
        if survey.unknown:
            notes.append(f"{len(survey.unknown)} line(s) were not understood: {names(map(str, survey.unknown))}.")
        unchecked = {}
        if instance is None:
            instance = survey.instance()
            blind = ("capacity", "loading-order", "earliest-service", "travel-time", "service-time", "dock-capacity")
            unchecked = dict.fromkeys((*blind, "dock-queue", "latest-service", "shift", "no-split"), NO_INSTANCE)
            unchecked |= dict.fromkeys(("release-time", "unknown-id"), "the instance was derived from the log itself")
        else:
            ways = {order.id: (order.pickup, order.delivery) for order in instance.orders}
            fits = {order.id: ways.get(order.id) == (order.pickup, order.delivery) for order in survey.orders.values()}
            settings.check_instance(source, "orders", fits)
            fleet = {vehicle.id for vehicle in instance.vehicles}
            settings.check_instance(source, "vehicles", {vehicle: vehicle in fleet for vehicle in survey.starts})
            if instance.parking_time:
                instance = replace(instance, parking_time=0.0)
                unchecked["earliest-service"] = "the log lacks some arrivals, so parking times cannot be checked"
        updates, hidden = survey.updates.events(instance, survey.lines.step)
        if hidden:
            instance = replace(instance, timing="at_least")
            unchecked = dict.fromkeys(hidden, "the log does not say what its updates change of an order") | unchecked
        header = Header(
            format=TRACE_FORMAT,
            instance=instance,
            evidence="execution",
            unchecked=unchecked,
            rounded=survey.lines.step,
            ties_to_even=True,
            may_omit=omitted("order_cancellation", "order_rejection"),
            notes=tuple(notes),
            unfinished=survey.unfinished,
        )
        events = _events(survey.lines, instance, updates)
        return Log(header=header, batches=batches(events, None if source.file else file.name))


READER = DvrpsimLog()
