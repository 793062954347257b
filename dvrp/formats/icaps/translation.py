"""Makes events of the epochs of a recorded run.

Arrivals, leave times and loads come from `vehicle_info.json`, and plans from the answers. Only what the files lack is
derived: the moments within a service, and what happens after the last epoch.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from dvrp.engine.event_queue import IMPOSSIBLE, Engine
from dvrp.engine.noise import NoiseModel
from dvrp.formats.files.file import File
from dvrp.formats.kit.ordering import Agenda
from dvrp.formats.reader import Entry, batches
from dvrp_model import Finding, Instance, State, VehicleStatus, check_action, initial_state
from dvrp_model import events as ev
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.records import Event, Observation
from dvrp_model.log.stream import Batch, Spot
from dvrp_model.state import EN_ROUTE

from . import answers
from . import exchange_files as files
from .checks import EpochChecks
from .exchange_files import DESTINATIONS, ONGOING, ROUTES, UNALLOCATED, VEHICLES, EpochFile, epoch_time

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


class IcapsTranslator:
    """Follows its own events in a state, to know which plan each stop belongs to."""

    def __init__(self, instance: Instance, midnight: float, notes: list[str]) -> None:
        self.state, self.midnight, self.notes = initial_state(instance), midnight, notes
        self.before: dict[str, files.VehicleInfo] = {}
        self.items: dict[str, files.Item] = {}
        self.at_factory = dict.fromkeys(self.state.vehicles, True)
        self.leaves: dict[str, tuple[float, Spot]] = {}
        self._coming = Agenda()
        self._goes_on = False

    def run(self, epochs: list[dict[str, File]]) -> Iterator[Batch]:
        for epoch in epochs:
            fleet = EpochFile(epoch[VEHICLES], list[files.VehicleInfo])
            lists = [EpochFile(epoch[name], list[files.Item]) for name in (UNALLOCATED, ONGOING)]
            now = epoch_time(fleet, epoch[VEHICLES]) - self.midnight
            yield from batches(map(self._followed, self._until(now, fleet, lists)))
            destinations = EpochFile(epoch[DESTINATIONS], files.Destinations, answers.decode)
            routes = EpochFile(epoch[ROUTES], files.Routes, answers.decode)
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
        self._coming.add([event], spot, _RANK.index(type(event)), tie=tie)

    def _until(self, now: float, fleet: EpochFile, lists: list[EpochFile]) -> Iterator[Entry]:
        changed = [(item, document) for document in lists for item in document.value if self.items.get(item.id) != item]
        for item, document in changed:
            if item.id not in self.items:
                self._plan(ev.OrderRequest(item.creation_time - self.midnight, item.id), document.spot(item.id))
            self.items[item.id] = item
        for info in fleet.value:
            self._moves(now, info, fleet.spot(info.id))
        yield from self._coming.take_until(now)
        checks = EpochChecks(self.state, self.midnight, now)
        for item, document in changed:
            checks.item(item, document)
        checks.fleet(fleet)
        for info in fleet.value:
            before, status, spot = self.before.get(info.id), self.state.vehicles.get(info.id), fleet.spot(info.id)
            checks.last_move(info, before, spot)
            yield from checks.take()
            place, load = info.cur_factory_id, info.carrying_items
            if before is None or (place, load) != (before.cur_factory_id, before.carrying_items):
                yield Observation(t=now, vehicle=info.id, location=place or None, load=load, after_service=True), *spot
            if status is not None:
                checks.vehicle(info, status, self.leaves[info.id][0] if info.id in self.leaves else now, spot)
            self.before[info.id] = info
        checks.item_lists(fleet, lists)
        yield from checks.take()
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

    def _decision(self, now: float, destinations: EpochFile, routes: EpochFile, *, last: bool) -> Iterator[Batch]:
        action = files.action_of(tuple(self.state.undecided), destinations.value, routes.value)
        if last and not self.state.unreleased:
            self._goes_on = not any(finding.rule in IMPOSSIBLE for finding in check_action(self.state, action))
        enforcement = self._followed((ev.DecisionEnforcement(now, action), None, 1))[0]
        yield Batch([enforcement], [1], [routes.name], locate=partial(_in_answer, destinations, routes))
        checks = EpochChecks(self.state, self.midnight, now)
        checks.answer(destinations, routes, self.before)
        yield from batches(checks.take())

    def _after_the_last_epoch(self, name: str) -> Iterator[Entry]:
        """The simulator runs the last plans to their end without writing a file."""
        if not self._goes_on or not all(_can_go_on(self.state, status) for status in self.state.vehicles.values()):
            return
        from .forecast import forecast_of  # SimPy is not loaded just to detect a log's format

        self.notes.append("What follows the last epoch is in no file, and was derived from its plans.")
        stated = {event.vehicle for event, _, _ in self._coming if isinstance(event, ev.ServiceFinish)}
        events: list[Event] = []
        engine = Engine(self.state, NoiseModel(None, 0), events.append)
        engine.deciding, engine.arrival_order = False, forecast_of(self.state).arrival_order
        engine.tolerate_faults()
        engine.resume()
        engine.run()
        for event in events:
            yield event, name, 1
            if isinstance(event, ev.ServiceFinish) and event.vehicle in stated:
                stated.remove(event.vehicle)
                checks = EpochChecks(self.state, self.midnight, event.t)
                checks.last_leave_time(event.vehicle, *self.leaves[event.vehicle])
                yield from checks.take()


def _can_go_on(state: State, status: VehicleStatus) -> bool:
    """An earlier answer may have left a vehicle with places or items that do not exist."""
    places = (status.origin.location, *(visit.location for visit in status.next))
    planned = (item for visit in status.next for item in (*visit.deliveries, *visit.pickups))
    return (
        all(place in state.problem.locations for place in places)
        and all(map(state.knows, (*status.to_deliver, *status.to_pick_up, *planned)))
        and (status.phase != EN_ROUTE or bool(status.eta))
    )


def _in_answer(destinations: EpochFile, routes: EpochFile, index: int, finding: Finding) -> Spot | None:
    if finding.vehicle is None:
        return None
    if finding.visit == 1 or (finding.rule == "unknown-id" and finding.visit is None):
        return destinations.at(finding.vehicle)
    return routes.at(finding.vehicle, *([finding.visit - 2] if finding.visit else []))
