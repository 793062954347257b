"""Holds the files of an epoch against each other, the instance and the run so far."""

from collections import Counter
from typing import Any

from dvrp.formats.kit.checks import AtSpot, CrossChecks
from dvrp.formats.reader import Entry
from dvrp_model import State, VehicleStatus
from dvrp_model.log.records import RestatedRule
from dvrp_model.log.stream import Spot
from dvrp_model.state import EN_ROUTE

from . import exchange_files as files
from .exchange_files import DESTINATIONS, VEHICLES, EpochFile


class EpochChecks:
    """The cross-checks at the time `now`, when the run has reached `state`. The files count time from `midnight`."""

    def __init__(self, state: State, midnight: float, now: float) -> None:
        self._state, self._midnight, self._now = state, midnight, now
        self._found: list[Entry] = []

    def take(self) -> list[Entry]:
        """The contradictions that were found since the last call."""
        found, self._found = self._found, []
        return found

    def _at(self, spot: Spot, *, vehicle: str | None = None, order: str | None = None) -> CrossChecks:
        return CrossChecks(AtSpot(self._found, spot), self._now, vehicle=vehicle, order=order)

    def item(self, item: files.Item, document: EpochFile) -> None:
        if (order := self._state.problem.orders.get(item.id)) is None:
            return
        facts: dict[str, tuple[Any, Any]] = {
            "order_id": (item.order_id, order.group or order.id),
            "demand": (item.demand, order.quantity),
            "pickup_factory_id": (item.pickup_factory_id, order.pickup),
            "delivery_factory_id": (item.delivery_factory_id, order.delivery),
            "creation_time": (item.creation_time - self._midnight, order.release),
            "committed_completion_time": (item.committed_completion_time - self._midnight, order.due),
            "load_time": (item.load_time, order.pickup_duration),
            "unload_time": (item.unload_time, order.delivery_duration),
        }
        checks = self._at(document.spot(item.id), order=item.id)
        for key, (found, known) in facts.items():
            rule: RestatedRule = "release-time" if key == "creation_time" else "log-consistency"
            checks.under(rule).equal(f"{key} of item {item.id}", ("the log", found), ("the instance", known))

    def fleet(self, fleet: EpochFile) -> None:
        listed = Counter(info.id for info in fleet.value)
        for vehicle in self._state.vehicles:
            checks = self._at((fleet.name, 1), vehicle=vehicle)
            checks.equal(f"entries of {vehicle}", (VEHICLES, listed[vehicle]), ("the instance", 1))

    def last_move(self, info: files.VehicleInfo, before: files.VehicleInfo | None, spot: Spot) -> None:
        """An epoch shows what has happened. A move that it dates later would be lost if the run ended here."""
        if info.cur_factory_id:
            move, t = "arrival", info.arrive_time_at_current_factory
        elif before is not None and before.cur_factory_id:
            move, t = "departure", before.leave_time_at_current_factory
        else:
            return
        times = (VEHICLES, t - self._midnight), ("the epoch that shows it as past", self._now)
        self._at(spot, vehicle=info.id).under("time-order").not_after(f"the {move} of {info.id}", *times)

    def vehicle(self, info: files.VehicleInfo, status: VehicleStatus, first_leave: float, spot: Spot) -> None:
        """`first_leave` is the leave time that the first epoch of its last visit gave."""
        vehicle, stated, problem = info.id, info.destination, self._state.problem
        checks = self._at(spot, vehicle=vehicle)

        def compare(what: str, found: Any, source: str, expected: Any) -> None:
            checks.equal(f"the {what} of {vehicle}", (VEHICLES, found), (source, expected))

        planned = status.next[0] if status.next else None
        compare("update_time", info.update_time - self._midnight, "the epoch's first entry", self._now)
        compare("capacity", info.capacity, "the instance", problem.vehicles[vehicle].capacity)
        compare("destination", stated and stated.factory_id, "its plan", None if planned is None else planned.location)
        leave = info.leave_time_at_current_factory - self._midnight
        if info.cur_factory_id:  # that of an idle vehicle is overwritten with each epoch
            compare("leave time", leave, "the visit's first epoch", max(self._now, first_leave))
        if stated is None:
            return
        if planned is not None and stated.factory_id == planned.location:
            compare("next deliveries", _listed(stated.delivery_item_list), "its plan", _listed(planned.deliveries))
            compare("next pickups", _listed(stated.pickup_item_list), "its plan", _listed(planned.pickups))
        if stated.arrive_time is not None:
            left = (status.origin.departure or 0.0) if status.phase == EN_ROUTE else leave
            trip = problem.travel_time(vehicle, status.origin.location, stated.factory_id, left)
            if trip is not None and trip < 1e100:
                times = (VEHICLES, stated.arrive_time - self._midnight), ("the table of routes", left + trip)
                checks.under("travel-time").equal(f"the arrive_time of {vehicle}", *times)

    def item_lists(self, fleet: EpochFile, lists: list[EpochFile]) -> None:
        """`lists` are those of the unallocated and of the ongoing items."""
        carried = {item for info in fleet.value for item in info.carrying_items}
        waiting = self._state.open.keys() - carried - self._state.carrier.keys()
        for document, expected in zip(lists, (waiting, carried), strict=True):
            listed = {item.id for item in document.value}
            for item in sorted(listed ^ expected):
                here, there = ("listed", "not due to be") if item in listed else ("not listed", "due to be")
                checks = self._at(document.spot(item), order=item)
                checks.state(f"item {item}", (document.base, here), ("the run so far", there))

    def answer(self, destinations: EpochFile, routes: EpochFile, infos: dict[str, files.VehicleInfo]) -> None:
        """`infos` are what the algorithm was shown. Finding a line is slow, so it is done only for a fault."""
        for vehicle in {**self._state.vehicles, **routes.value}:
            for document in (destinations, routes):
                if vehicle not in document.value:
                    checks = self._at(document.at(vehicle), vehicle=vehicle)
                    checks.state(f"the answer for {vehicle}", (document.base, None), ("the protocol", "due"))
            first = destinations.value.get(vehicle)
            shown = infos[vehicle].destination if vehicle in infos else None
            if first is None and routes.value.get(vehicle):
                checks = self._at(routes.at(vehicle), vehicle=vehicle)
                checks.state(f"the plan of {vehicle}", (routes.base, "some stops"), (DESTINATIONS, "no destination"))
            if first and shown and first.factory_id == shown.factory_id and first.arrive_time != shown.arrive_time:
                times = (DESTINATIONS, first.arrive_time), (VEHICLES, shown.arrive_time)
                checks = self._at(destinations.at(vehicle, "arrive_time"), vehicle=vehicle)
                checks.state(f"the locked arrive_time of {vehicle}", *times)

    def last_leave_time(self, vehicle: str, leave: float, spot: Spot) -> None:
        """For a service that is derived to end now, after the last epoch."""
        times = (VEHICLES, leave), ("its service", self._now)
        self._at(spot, vehicle=vehicle).under("service-time").equal(f"the leave time of {vehicle}", *times)


def _listed(items: tuple[str, ...]) -> str:
    return ", ".join(items) or "none"
