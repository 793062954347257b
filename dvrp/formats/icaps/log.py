"""A recorded run of the ICAPS 2021 simulator: five files for each epoch.

Arrivals, leave times and loads come from `vehicle_info.json`, and plans from the answers. Only what the files lack is
derived: the moments within a service, and what happens after the last epoch.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import chain, count
from typing import Any

from msgspec.structs import replace

from dvrp.engine.chance import Chance
from dvrp.engine.event_queue import IMPOSSIBLE, Engine
from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.numbered_folders import numbered_folders
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted, restated
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Finding, Instance, State, check_action, initial_state
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import Event, Observation, Restatement
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header, Log, Spot
from dvrp_model.state import EN_ROUTE, VehicleStatus

from . import answers
from . import exchange_files as files
from .exchange_files import DESTINATIONS, ONGOING, ROUTES, UNALLOCATED, VEHICLES
from .instance import EPOCH

FILES = (VEHICLES, UNALLOCATED, ONGOING, DESTINATIONS, ROUTES)
UNCHECKED = {
    **dict.fromkeys(("service-time", "vehicle-phase"), "the steps of a service are derived from its leave time"),
    **dict.fromkeys(
        ("order-decision", "acceptance-final"), "the protocol has no decisions on orders; all count as accepted"
    ),
    "event-priority": "the order of the events at an epoch is derived",
}
# At one instant a dock is left before it is taken.
_RANK = [
    ev.OrderRequest,
    ev.OrderDelivery,
    ev.OrderPickup,
    ev.ServiceFinish,
    ev.VehicleDeparture,
    ev.VehicleArrival,
    ev.ServiceStart,
]


class Document:
    """One file of an epoch, and where things stand in it."""

    def __init__(self, file: File, kind: Any, decode: Callable[[bytes, Any, str], Any] = json_text.decode) -> None:
        data = file.read()
        self.name, self.text = file.name, data.decode(errors="replace")
        self.value: Any = decode(data, kind, file.label)
        self._lines: dict[str, int] | None = None

    def spot(self, name: str) -> Spot:
        """Of the list entry with an id."""
        if self._lines is None:
            self._lines, line, position = {}, 1, 0
            for match in re.finditer(r'"id"\s*:\s*"([^"]*)"', self.text):
                line, position = line + self.text.count("\n", position, match.start()), match.start()
                self._lines.setdefault(match[1], line)
        return self.name, self._lines.get(name, 1)

    def at(self, *path: str | int) -> Spot:
        return self.name, json_text.line_of(self.text, path)


class Translation:
    """Follows its own events in a state, to know which plan each stop belongs to."""

    def __init__(self, instance: Instance, midnight: float, notes: list[str]) -> None:
        self.state, self.midnight, self.notes = initial_state(instance), midnight, notes
        self.before: dict[str, files.VehicleInfo] = {}
        self.items: dict[str, files.Item] = {}
        self.at_factory = dict.fromkeys(self.state.vehicles, True)
        self.leaves: dict[str, tuple[float, Spot]] = {}
        self._coming: list[tuple[float, int, float, int, Entry]] = []
        self._serial = count()
        self._goes_on = False

    def run(self, epochs: list[dict[str, File]]) -> Iterator[Batch]:
        for epoch in epochs:
            fleet = Document(epoch[VEHICLES], list[files.VehicleInfo])
            lists = [Document(epoch[name], list[files.Item]) for name in (UNALLOCATED, ONGOING)]
            now = _epoch_time(fleet, epoch[VEHICLES]) - self.midnight
            yield from batches(map(self._followed, self._until(now, fleet, lists)))
            destinations = Document(epoch[DESTINATIONS], files.Destinations, answers.decode)
            routes = Document(epoch[ROUTES], files.Routes, answers.decode)
            yield from self._decision(now, destinations, routes, last=epoch is epochs[-1] and not lists[0].value)
        self._note_why_it_ended(epochs[-1], lists[0].value)
        yield from batches(self._after_the_last_epoch(epochs[-1][ROUTES].name))

    def _note_why_it_ended(self, last: dict[str, File], unallocated: list[files.Item]) -> None:
        for name in (DESTINATIONS, ROUTES):
            self.notes += answers.notes_on(last[name], self.state.vehicles)
        deadlines = {item.id: item.committed_completion_time - self.midnight for item in unallocated}
        plans = [status.next for status in self.state.vehicles.values()]
        if cause := answers.overdue(deadlines, plans, self.state.t):
            self.notes.append(f"In the last epoch, {cause}.")

    def _followed(self, entry: Entry) -> Entry:
        apply_leniently(self.state, entry[0])
        return entry

    def _plan(self, event: Event, spot: Spot, tie: float = 0.0) -> None:
        heappush(self._coming, (event.t, _RANK.index(type(event)), tie, next(self._serial), (event, *spot)))

    def _until(self, now: float, fleet: Document, lists: list[Document]) -> Iterator[Entry]:
        changed = [(item, each) for each in lists for item in each.value if self.items.get(item.id) != item]
        for item, document in changed:
            if item.id not in self.items:
                self._plan(ev.OrderRequest(item.creation_time - self.midnight, item.id), document.spot(item.id))
            self.items[item.id] = item
        for info in fleet.value:
            self._moves(now, info, fleet.spot(info.id))
        while self._coming and self._coming[0][0] <= now:
            yield heappop(self._coming)[-1]
        for item, document in changed:
            yield from ((each, *document.spot(item.id)) for each in self._item_facts(now, item))
        listed = [info.id for info in fleet.value]
        for vehicle in self.state.vehicles:
            times = (VEHICLES, listed.count(vehicle)), ("the instance", 1)
            yield from (
                (each, fleet.name, 1) for each in restated(now, f"entries of {vehicle}", *times, vehicle=vehicle)
            )
        for info in fleet.value:
            facts = chain(self._last_move(now, info), self._vehicle_facts(now, info))
            yield from ((each, *fleet.spot(info.id)) for each in facts)
            self.before[info.id] = info
        yield from self._item_lists(now, fleet, lists)
        yield ev.DecisionPoint(now), fleet.name, 1

    def _moves(self, now: float, info: files.VehicleInfo, spot: Spot) -> None:
        """A service takes longer than an epoch, so between two of them a vehicle leaves once and arrives once."""
        vehicle, before = info.id, self.before.get(info.id)
        if before is None:
            return
        visit = info.cur_factory_id, info.arrive_time_at_current_factory
        arrived = bool(info.cur_factory_id) and visit != (before.cur_factory_id, before.arrive_time_at_current_factory)
        heading = info.destination.factory_id if info.destination else None
        if self.at_factory.get(vehicle) and (arrived or not info.cur_factory_id):
            left = before.leave_time_at_current_factory - self.midnight
            self._plan(ev.VehicleDeparture(left, vehicle, info.cur_factory_id or heading), spot)
            self.at_factory[vehicle] = False
        if arrived:
            self._visit(info, before, spot)
        # At the very second of leaving, the files still show a vehicle at the factory.
        if self.at_factory.get(vehicle) and heading and info.leave_time_at_current_factory - self.midnight == now:
            self._plan(ev.VehicleDeparture(now, vehicle, heading), spot)
            self.at_factory[vehicle] = False

    def _visit(self, info: files.VehicleInfo, before: files.VehicleInfo, spot: Spot) -> None:
        vehicle, orders, status = info.id, self.state.problem.orders, self.state.vehicles.get(info.id)
        unloaded = [item for item in reversed(before.carrying_items) if item not in info.carrying_items]
        if status and status.next and sorted(status.next[0].deliveries) == sorted(unloaded):
            unloaded = list(status.next[0].deliveries)
        steps: list[tuple[Any, str, float]] = [
            *((ev.OrderDelivery, item, orders[item].delivery_duration if item in orders else 0.0) for item in unloaded),
            *(
                (ev.OrderPickup, item, orders[item].pickup_duration if item in orders else 0.0)
                for item in info.carrying_items
                if item not in before.carrying_items
            ),
        ]
        docking = self.state.problem.instance.docking_time
        arrival = info.arrive_time_at_current_factory - self.midnight
        leave = info.leave_time_at_current_factory - self.midnight
        t = max(arrival, leave - docking - sum(duration for _, _, duration in steps))
        self._plan(ev.VehicleArrival(arrival, vehicle, info.cur_factory_id), spot, t)
        self._plan(ev.ServiceStart(t, vehicle), spot, arrival)
        t += docking
        for kind, item, duration in steps:
            t += duration
            self._plan(kind(min(t, leave), vehicle, item), spot)
        self._plan(ev.ServiceFinish(leave, vehicle), spot)
        self.at_factory[vehicle], self.leaves[vehicle] = True, (leave, spot)

    def _vehicle_facts(self, now: float, info: files.VehicleInfo) -> Iterator[Event]:
        vehicle, before, status = info.id, self.before.get(info.id), self.state.vehicles.get(info.id)
        if before is None or (info.cur_factory_id, info.carrying_items) != (
            before.cur_factory_id,
            before.carrying_items,
        ):
            yield Observation(
                t=now,
                vehicle=vehicle,
                location=info.cur_factory_id or None,
                load=info.carrying_items,
                after_service=True,
            )
        if status is None:
            return
        stated, problem = info.destination, self.state.problem
        facts: list[tuple[str, Any, str, Any]] = [
            ("update_time", info.update_time - self.midnight, "the epoch's first entry", now),
            ("capacity", info.capacity, "the instance", problem.vehicles[vehicle].capacity),
            ("destination", stated and stated.factory_id, "its plan", status.next[0].location if status.next else None),
        ]
        leave = info.leave_time_at_current_factory - self.midnight
        if info.cur_factory_id:  # that of an idle vehicle is overwritten with each epoch
            facts.append(
                ("leave time", leave, "the visit's first epoch", max(now, self.leaves.get(vehicle, (now,))[0]))
            )
        if stated is not None and status.next and stated.factory_id == status.next[0].location:
            for what, items, planned in (
                ("deliveries", stated.delivery_item_list, status.next[0].deliveries),
                ("pickups", stated.pickup_item_list, status.next[0].pickups),
            ):
                facts.append((f"next {what}", ", ".join(items) or "none", "its plan", ", ".join(planned) or "none"))
        if stated is not None and stated.arrive_time is not None:
            left = status.origin.departure or 0.0 if status.phase == EN_ROUTE else leave
            trip = problem.travel_time(vehicle, status.origin.location, stated.factory_id, left)
            if trip is not None and trip < 1e100:
                facts.append(("arrive_time", stated.arrive_time - self.midnight, "the table of routes", left + trip))
        for what, found, source, expected in facts:
            yield from restated(now, f"the {what} of {vehicle}", (VEHICLES, found), (source, expected), vehicle=vehicle)

    def _last_move(self, now: float, info: files.VehicleInfo) -> Iterator[Event]:
        """An epoch shows what has happened. A move that it dates later would be lost if the run ended here."""
        before = self.before.get(info.id)
        if info.cur_factory_id:
            move, t = "arrival", info.arrive_time_at_current_factory - self.midnight
        elif before is not None and before.cur_factory_id:
            move, t = "departure", before.leave_time_at_current_factory - self.midnight
        else:
            return
        if t > now:
            yield Restatement(
                t=now,
                subject=f"the {move} of {info.id}",
                sources=(VEHICLES, "the epoch that shows it as past"),
                values=(t, now),
                relation="not_after",
                vehicle=info.id,
            )

    def _item_facts(self, now: float, item: files.Item) -> Iterator[Event]:
        if order := self.state.problem.orders.get(item.id):
            facts = {
                "order_id": (item.order_id, order.group or order.id),
                "demand": (item.demand, order.quantity),
                "pickup_factory_id": (item.pickup_factory_id, order.pickup),
                "delivery_factory_id": (item.delivery_factory_id, order.delivery),
                "creation_time": (item.creation_time - self.midnight, order.release),
                "committed_completion_time": (item.committed_completion_time - self.midnight, order.due),
                "load_time": (item.load_time, order.pickup_duration),
                "unload_time": (item.unload_time, order.delivery_duration),
            }
            for key, (found, known) in facts.items():
                yield from restated(
                    now, f"{key} of item {item.id}", ("the log", found), ("the instance", known), order=item.id
                )

    def _item_lists(self, now: float, fleet: Document, lists: list[Document]) -> Iterator[Entry]:
        carried = {item for info in fleet.value for item in info.carrying_items}
        waiting = self.state.open.keys() - carried - self.state.carrier.keys()
        for document, expected in zip(lists, (waiting, carried), strict=True):
            listed = {item.id for item in document.value}
            for item in sorted(listed ^ expected):
                said = ("listed", "not due to be") if item in listed else ("not listed", "due to be")
                sources = document.name.rpartition("/")[2], "the run so far"
                yield (
                    Restatement(t=now, subject=f"item {item}", sources=sources, values=said, order=item),
                    *document.spot(item),
                )

    def _decision(self, now: float, destinations: Document, routes: Document, *, last: bool) -> Iterator[Batch]:
        action = files.action_of(tuple(self.state.undecided), destinations.value, routes.value)
        if last and not self.state.unreleased:
            self._goes_on = not any(each.rule in IMPOSSIBLE for each in check_action(self.state, action))
        enforcement = self._followed((ev.DecisionEnforcement(now, action), None, 1))[0]
        yield Batch([enforcement], [1], [routes.name], locate=partial(_in_answer, destinations, routes))
        entries: list[Entry] = []
        for vehicle in {**self.state.vehicles, **routes.value}:
            first, shown = destinations.value.get(vehicle), getattr(self.before.get(vehicle), "destination", None)
            facts: list[tuple[Document, str, str | None, str]] = [
                (d, "the answer for", None, "due") for d in (destinations, routes) if vehicle not in d.value
            ]
            if first is None and routes.value.get(vehicle):
                facts.append((routes, "the plan of", "some stops", "no destination"))
            for document, what, found, expected in facts:
                sources = document.name.rpartition("/")[2], "the protocol" if found is None else DESTINATIONS
                entries.append(
                    (
                        Restatement(
                            t=now,
                            subject=f"{what} {vehicle}",
                            sources=sources,
                            values=(found, expected),
                            vehicle=vehicle,
                        ),
                        *document.at(vehicle),
                    )
                )
            if first and shown and first.factory_id == shown.factory_id:
                times = (DESTINATIONS, first.arrive_time), (VEHICLES, shown.arrive_time)
                for each in restated(now, f"the locked arrive_time of {vehicle}", *times, vehicle=vehicle):
                    entries.append((each, *destinations.at(vehicle, "arrive_time")))
        yield from batches(entries)

    def _after_the_last_epoch(self, name: str) -> Iterator[Entry]:
        """The simulator runs the last plans to their end without writing a file."""
        if not self._goes_on or not all(_can_go_on(self.state, each) for each in self.state.vehicles.values()):
            return
        from .forecast import forecast_of  # SimPy is not loaded just to detect a log's format

        self.notes.append("What follows the last epoch is in no file, and was derived from its plans.")
        stated = {event.vehicle for *_, (event, _, _) in self._coming if isinstance(event, ev.ServiceFinish)}
        events: list[Event] = []
        engine = Engine(self.state, Chance(None, 0), events.append)
        engine.deciding, engine.arrival_order = False, forecast_of(self.state).arrival_order
        engine.tolerate_faults()
        engine.resume()
        engine.run()
        for event in events:
            yield event, name, 1
            if isinstance(event, ev.ServiceFinish) and event.vehicle in stated:
                stated.remove(event.vehicle)
                leave, spot = self.leaves[event.vehicle]
                times = (VEHICLES, leave), ("its service", event.t)
                yield from (
                    (each, *spot)
                    for each in restated(event.t, f"the leave time of {event.vehicle}", *times, vehicle=event.vehicle)
                )


def _can_go_on(state: State, status: VehicleStatus) -> bool:
    """An earlier answer may have left a vehicle with places or items that do not exist."""
    places = (status.origin.location, *(visit.location for visit in status.next))
    planned = (item for visit in status.next for item in (*visit.deliveries, *visit.pickups))
    return (
        all(place in state.problem.locations for place in places)
        and all(map(state.knows, (*status.to_deliver, *status.to_pick_up, *planned)))
        and (status.phase != EN_ROUTE or bool(status.eta))
    )


def _in_answer(destinations: Document, routes: Document, index: int, finding: Finding) -> Spot | None:
    if finding.vehicle is None:
        return None
    if finding.visit == 1 or (finding.rule == "unknown-id" and finding.visit is None):
        return destinations.at(finding.vehicle)
    return routes.at(finding.vehicle, *([finding.visit - 2] if finding.visit else []))


def _epoch_time(fleet: Document, file: File) -> float:
    if not fleet.value:
        raise InputError("there is no vehicle", file.label, 1)
    return float(fleet.value[0].update_time)


class Icaps:
    name = "icaps"
    capabilities = FormatCapabilities("full", UNCHECKED)
    options = ReadingOptions(common=("instance",))

    def detect(self, source: Source) -> bool:
        return source.file is None and bool(source.find(*FILES))

    def read(self, source: Source, settings: Settings) -> Log:
        folders = numbered_folders(source, FILES)
        if folders[0][0] not in (0, 1):
            raise InputError("the folder 0001 is missing: a run is judged from its first epoch", source.name)
        epochs = [epoch for _, epoch in folders]
        instance = settings.need_instance(source, "the benchmark's instance folder")
        first, last = (Document(epoch[VEHICLES], list[files.VehicleInfo]) for epoch in (epochs[0], epochs[-1]))
        starts = {info.id: info.cur_factory_id for info in first.value}
        fleet = {vehicle.id for vehicle in instance.vehicles}
        settings.check_instance(
            source, "vehicles", {name: name in fleet and name in starts for name in (*starts, *fleet)}
        )
        sampled = [Document(e[UNALLOCATED], list[files.Item]) for e in epochs[:: max(1, len(epochs) // 20)]]
        known = {order.id for order in instance.orders}
        settings.check_instance(source, "items", {item.id: item.id in known for each in sampled for item in each.value})
        if instance.decisions is None or instance.decisions.every != EPOCH or instance.travel is None:
            raise settings.wrong_instance(source, "it is not one of the ICAPS 2021 benchmark")

        # The start is drawn by the simulator, and is in no file of the instance.
        places = {place.id for place in instance.locations}
        vehicles = tuple(
            replace(v, location=starts[v.id]) if starts.get(v.id) in places else v for v in instance.vehicles
        )
        notes = ["The vehicles do not start where the official seed puts them."] * (vehicles != instance.vehicles)
        notes += answers.notes_on_splits(instance)
        midnight = _epoch_time(first, epochs[0][VEHICLES]) - EPOCH
        decisions = replace(instance.decisions, until=_epoch_time(last, epochs[-1][VEHICLES]) - midnight)
        instance = replace(instance, vehicles=vehicles, decisions=decisions)
        header = Header(TRACE_FORMAT, instance, unchecked=UNCHECKED, may_omit=omitted())
        return Log(header=header, batches=Translation(instance, midnight, notes).run(epochs), notes=notes)


READER = Icaps()
