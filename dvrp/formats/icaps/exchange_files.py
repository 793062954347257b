"""The five files that the ICAPS 2021 simulator and an algorithm exchange at each epoch."""

import re
from collections.abc import Callable
from typing import Any

from msgspec import Struct

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp_model import Action, Route, Visit
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Spot
from dvrp_model.values import Time

VEHICLES = "vehicle_info.json"
UNALLOCATED = "unallocated_order_items.json"
ONGOING = "ongoing_order_items.json"
DESTINATIONS = "output_destination.json"
ROUTES = "output_route.json"


class PlannedStop(Struct, frozen=True, gc=False):
    factory_id: str
    delivery_item_list: tuple[str, ...]
    pickup_item_list: tuple[str, ...]
    arrive_time: Time | None = None


class VehicleInfo(Struct, frozen=True, gc=False):
    id: str
    capacity: Time
    update_time: Time
    cur_factory_id: str
    arrive_time_at_current_factory: Time
    leave_time_at_current_factory: Time
    carrying_items: tuple[str, ...]
    destination: PlannedStop | None


class Item(Struct, frozen=True, gc=False):
    id: str
    order_id: str
    demand: Time
    pickup_factory_id: str
    delivery_factory_id: str
    creation_time: Time
    committed_completion_time: Time
    load_time: Time
    unload_time: Time


Destinations = dict[str, PlannedStop | None]
Routes = dict[str, tuple[PlannedStop, ...] | None]


def action_of(new_items: tuple[str, ...], destinations: Destinations, routes: Routes) -> Action:
    """An answer replaces every plan. The protocol has no rejection, so every item counts as accepted."""
    plans = {}
    for vehicle, first in destinations.items():
        stops = () if first is None else (first, *(routes.get(vehicle) or ()))
        plans[vehicle] = Route(tuple(Visit(s.factory_id, s.pickup_item_list, s.delivery_item_list) for s in stops))
    return Action(accept=new_items, routes=plans)


class EpochFile:
    """One file of an epoch, and where things stand in it."""

    def __init__(self, file: File, kind: Any, decode: Callable[[bytes, Any, str], Any] = json_text.decode) -> None:
        data = file.read()
        self.name, self.base, self.text = file.name, file.base, data.decode(errors="replace")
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


def epoch_time(fleet: EpochFile, file: File) -> float:
    if not fleet.value:
        raise InputError("there is no vehicle", file.label, 1)
    return float(fleet.value[0].update_time)
