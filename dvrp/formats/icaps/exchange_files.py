"""The five files that the ICAPS 2021 simulator and an algorithm exchange at each epoch."""

from msgspec import Struct

from dvrp_model import Action, Route, Visit
from dvrp_model.values import Time

VEHICLES = "vehicle_info.json"
UNALLOCATED = "unallocated_order_items.json"
ONGOING = "ongoing_order_items.json"
DESTINATIONS = "output_destination.json"
ROUTES = "output_route.json"


class Stop(Struct, frozen=True, gc=False):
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
    destination: Stop | None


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


Destinations = dict[str, Stop | None]
Routes = dict[str, tuple[Stop, ...] | None]


def action_of(new_items: tuple[str, ...], destinations: Destinations, routes: Routes) -> Action:
    """An answer replaces every plan. The protocol has no rejection, so every item counts as accepted."""
    plans = {}
    for vehicle, first in destinations.items():
        stops = () if first is None else (first, *(routes.get(vehicle) or ()))
        plans[vehicle] = Route(tuple(Visit(s.factory_id, s.pickup_item_list, s.delivery_item_list) for s in stops))
    return Action(accept=new_items, routes=plans)
