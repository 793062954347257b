"""Runs an algorithm that was written for the ICAPS 2021 simulator: three files in, two out, and `SUCCESS`."""

import heapq
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from dvrp.engine.stopping import Stop
from dvrp.engine.updates import whole_fleet
from dvrp.formats.files import json_text
from dvrp.host.programs import command_words, run_once
from dvrp_model import Action, Instance, Order, OrderChanges, State, Vehicle
from dvrp_model.partial.errors import InputError
from dvrp_model.state import EN_ROUTE, IDLE, WAITING
from dvrp_model.travel.points import as_point
from dvrp_model.values import names, num

from . import exchange_files as files

#: The protocol's times are those of a calendar. A fixed midnight (UTC) keeps runs repeatable.
MIDNIGHT = 1_609_459_200
_TYPES = {1.0: "PALLET", 0.5: "HALF_PALLET", 0.25: "BOX"}
#: The extensions for which the protocol has no field.
_UNSPOKEN = ("max_ride", "end_location", "max_duration", "max_driving", "max_distance", "parking_time")


class IcapsAlgorithm:
    def __init__(self, command: str, folder: Path) -> None:
        self._words, self._folder = command_words(command), folder

    def decide(self, state: State) -> Action:
        _refuse(_unspoken([*state.open.values(), *state.joined.values()]))  # they may have been made during the run
        leaving = _leave_times(state)
        vehicles = [_vehicle(state, vehicle, leaving[vehicle]) for vehicle in state.vehicles]
        # In this protocol a stop's work counts as done on arrival.
        carried = [item for vehicle in vehicles for item in vehicle["carrying_items"]]
        gone = {*carried, *state.carrier}
        inputs = {
            files.VEHICLES: vehicles,
            files.UNALLOCATED: [_item(order, 1) for order in state.open.values() if order.id not in gone],
            files.ONGOING: [_item(state.open[item], 2) for item in carried],
        }
        self._folder.mkdir(parents=True, exist_ok=True)
        for name, content in inputs.items():
            (self._folder / name).write_text(json.dumps(content, indent=4), encoding="utf-8")
        for name in (files.DESTINATIONS, files.ROUTES):
            (self._folder / name).unlink(missing_ok=True)
        if b"SUCCESS" not in run_once(self._words):
            raise Stop("the algorithm did not print SUCCESS")
        destinations, routes = (
            self._read(files.DESTINATIONS, files.Destinations),
            self._read(files.ROUTES, files.Routes),
        )
        for vehicle in vehicles:
            _check_answer(vehicle, destinations, routes)
        return files.action_of(tuple(state.undecided), destinations, routes)

    def _read(self, name: str, kind: Any) -> Any:
        path = self._folder / name
        if not path.is_file():
            raise Stop(f"the algorithm wrote no {path}")
        return json_text.decode(path.read_bytes().removeprefix(b"\xef\xbb\xbf"), kind, str(path))


def refuse_extensions(instance: Instance) -> None:
    """An algorithm cannot keep to what it is never told."""
    changes = [update.changes for update in instance.updates if update.changes is not None]
    found = list(_unspoken([*instance.orders, *whole_fleet(instance), *changes]))
    found += ["`parking_time`" for place in instance.locations if place.parking_time is not None]
    _refuse(found + ["`diversion`"] * instance.diversion)


def _unspoken(records: Iterable[Order | OrderChanges | Vehicle]) -> Iterator[str]:
    for record in records:
        yield from (f"`{key}`" for key in _UNSPOKEN if isinstance(getattr(record, key, None), str | float))
        places = (getattr(record, key, None) for key in ("pickup", "delivery", "location"))
        yield from ("points as places" for place in places if isinstance(place, str) and as_point(place))


def _refuse(extensions: Iterable[str]) -> None:
    if found := dict.fromkeys(extensions):
        raise InputError(f"the ICAPS protocol cannot tell an algorithm of {names(found, 10)}; use an exec: policy")


def _check_answer(vehicle: dict[str, Any], destinations: files.Destinations, routes: files.Routes) -> None:
    """What the protocol demands beyond the model."""
    name, locked = vehicle["id"], vehicle["destination"]
    if name not in destinations or name not in routes:
        raise Stop(f"the algorithm's answer leaves out vehicle {name}")
    stop = destinations[name]
    if stop is None and routes[name] and locked is None:
        raise Stop(f"the algorithm gives vehicle {name} a route but no destination")
    if stop and locked and stop.factory_id == locked["factory_id"] and stop.arrive_time != locked["arrive_time"]:
        raise Stop(f"the algorithm changes the locked arrive_time {num(locked['arrive_time'])} of vehicle {name}")


def _work(state: State, pickups: tuple[str, ...], deliveries: tuple[str, ...]) -> float:
    unloading = sum(state.open[item].delivery_duration for item in deliveries if item in state.open)
    return unloading + sum(state.open[item].pickup_duration for item in pickups if item in state.open)


def _leave_times(state: State) -> dict[str, float]:
    """When each vehicle's service ends, after its wait for a port."""
    leaving = {}
    for vehicle, status in state.vehicles.items():
        docking = state.problem.docking_time(vehicle, status.origin.location)
        start = state.t if status.origin.service_start is None else status.origin.service_start
        since = start + docking if status.last_step is None else status.last_step
        leaving[vehicle] = (
            state.t if status.phase == IDLE else since + _work(state, status.to_pick_up, status.to_deliver)
        )
    for place, queue in state.queues.items():
        docks = state.problem.docks[place]
        ports = sorted(leaving[vehicle] for vehicle in queue[:docks])
        for vehicle in queue[docks:]:
            if state.vehicles[vehicle].phase == WAITING:
                leaving[vehicle] += ports[0] - state.t
                heapq.heapreplace(ports, leaving[vehicle])
    return leaving


def _vehicle(state: State, vehicle: str, leaves: float) -> dict[str, Any]:
    status = state.vehicles[vehicle]
    moving, destination = status.phase == EN_ROUTE, None
    if status.origin.departure == state.t:  # at the second of leaving, the protocol still shows it at the factory
        moving, leaves = False, state.t
    if status.next:
        visit = status.next[0]
        trip = state.problem.travel_time(vehicle, status.origin.location, visit.location, leaves) or 0.0
        arrives = MIDNIGHT + (status.eta if moving and status.eta is not None else leaves + trip)
        docking = state.problem.docking_time(vehicle, visit.location)
        destination = {
            "factory_id": visit.location,
            "delivery_item_list": visit.deliveries,
            "pickup_item_list": visit.pickups,
            "arrive_time": arrives,
            "leave_time": arrives + docking + _work(state, visit.pickups, visit.deliveries),
        }
    return {
        "id": vehicle,
        "operation_time": 24,
        "capacity": state.problem.vehicles[vehicle].capacity,
        "gps_id": vehicle,
        "update_time": MIDNIGHT + state.t,
        "cur_factory_id": "" if moving else status.origin.location,
        "arrive_time_at_current_factory": 0 if moving else MIDNIGHT + status.origin.arrival,
        "leave_time_at_current_factory": 0 if moving else MIDNIGHT + leaves,
        "carrying_items": [*(item for item in status.load if item not in status.to_deliver), *status.to_pick_up],
        "destination": destination,
    }


def _item(order: Order, delivery_state: int) -> dict[str, Any]:
    return {
        "id": order.id,
        "type": _TYPES.get(order.quantity, "PALLET") if isinstance(order.quantity, float) else "PALLET",
        "order_id": order.group or order.id,
        "demand": order.quantity,
        "pickup_factory_id": order.pickup,
        "delivery_factory_id": order.delivery,
        "creation_time": MIDNIGHT + order.release,
        "committed_completion_time": MIDNIGHT + (order.release + 86_400 if order.due is None else order.due),
        "load_time": order.pickup_duration,
        "unload_time": order.delivery_duration,
        "delivery_state": delivery_state,
    }
