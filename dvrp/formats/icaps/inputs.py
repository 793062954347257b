"""The three files that the ICAPS 2021 simulator writes for an algorithm, with its values and in its order."""

from datetime import date, datetime, time
from typing import Any

from dvrp_model import Instance, Order, State, Visit
from dvrp_model.state import EN_ROUTE

from . import exchange_files as files
from .forecast import Forecast, forecast_of, leave_times
from .instance import labels

Json = dict[str, Any]

_TYPES = {1.0: "PALLET", 0.5: "HALF_PALLET", 0.25: "BOX"}
_UNALLOCATED, _ONGOING = 1, 2


def todays_midnight() -> int:
    """Algorithms work this out for themselves, to tell the first call of a run."""
    return int(datetime.combine(date.today(), time.min).timestamp())


class Inputs:
    def __init__(self, instance: Instance | None) -> None:
        self.midnight = todays_midnight()
        #: The items of the instance, each with its place in the table of orders.
        self.listed = {order.id: index for index, order in enumerate(instance.orders if instance else ())}
        self._ongoing: list[str] = []

    def at(self, state: State, forecast: Forecast) -> dict[str, list[Json]]:
        """`forecast` is that of the last answer."""
        vehicles = self._vehicles(state, forecast)
        carried = dict.fromkeys(item for vehicle in vehicles for item in vehicle["carrying_items"])
        # Those of earlier epochs keep their places, and those of one epoch come vehicle by vehicle.
        self._ongoing = list(dict.fromkeys([*(item for item in self._ongoing if item in carried), *carried]))
        waiting = [item for item in state.open if item not in carried and item not in state.carrier]
        waiting.sort(key=lambda item: (item in state.undecided, self.listed.get(item, len(self.listed))))
        return {
            files.VEHICLES: vehicles,
            files.UNALLOCATED: [self._item(state.open[item], _UNALLOCATED) for item in waiting],
            files.ONGOING: [self._item(state.open[item], _ONGOING) for item in self._ongoing],
        }

    def _vehicles(self, state: State, forecast: Forecast) -> list[Json]:
        entries, fresh = [], None
        for vehicle, leaves in leave_times(state).items():
            status, destination = state.vehicles[vehicle], None
            # At the second of leaving, the protocol still shows a vehicle at the factory.
            moving = status.phase == EN_ROUTE and status.origin.departure != state.t
            if status.next:
                trip = state.problem.travel_time(vehicle, status.origin.location, status.next[0].location, leaves)
                arrives = leaves + (trip or 0.0) if status.eta is None else status.eta
                ends = forecast.leave_time.get((vehicle, arrives))
                if ends is None:  # the run was taken over in its middle, or has left the forecast by chance
                    fresh = fresh or forecast_of(state)
                    ends = arrives + fresh.first_stay.get(vehicle, 0.0)
                destination = _stop(status.next[0]) | {
                    "arrive_time": self._time(arrives),
                    "leave_time": self._time(ends),
                }
            label = labels(state.problem.vehicles[vehicle])
            entries.append(
                {
                    "id": vehicle,
                    "operation_time": label["operation_time"],
                    "capacity": _whole(state.problem.vehicles[vehicle].capacity),
                    "gps_id": label["gps_id"],
                    "update_time": self._time(state.t),
                    "cur_factory_id": "" if moving else status.origin.location,
                    "arrive_time_at_current_factory": 0 if moving else self._time(status.origin.arrival),
                    "leave_time_at_current_factory": 0 if moving else self._time(leaves),
                    # In this protocol a stop's work counts as done on arrival.
                    "carrying_items": [*(i for i in status.load if i not in status.to_deliver), *status.to_pick_up],
                    "destination": destination,
                }
            )
        return entries

    def _item(self, order: Order, delivery_state: int) -> Json:
        return {
            "id": order.id,
            "type": _TYPES.get(order.quantity, "PALLET") if isinstance(order.quantity, float) else "PALLET",
            "order_id": order.group or order.id,
            "demand": _whole(order.quantity),
            "pickup_factory_id": order.pickup,
            "delivery_factory_id": order.delivery,
            "creation_time": self._time(order.release),
            "committed_completion_time": self._time(order.release + 86_400 if order.due is None else order.due),
            "load_time": _whole(order.pickup_duration),
            "unload_time": _whole(order.delivery_duration),
            "delivery_state": delivery_state,
        }

    def _time(self, t: float) -> Any:
        return _whole(self.midnight + t)


def plans_as_answer(state: State) -> dict[str, Json]:
    """The two files of an answer that would have given the vehicles their plans."""

    def stop(visit: Visit) -> Json:
        place = state.problem.locations[visit.location]
        return _stop(visit) | {"lng": place.x, "lat": place.y, "arrive_time": 0, "leave_time": 0}

    plans = {vehicle: list(map(stop, status.next)) for vehicle, status in state.vehicles.items()}
    return {
        files.DESTINATIONS: {vehicle: plan[0] if plan else None for vehicle, plan in plans.items()},
        files.ROUTES: {vehicle: plan[1:] for vehicle, plan in plans.items()},
    }


def _stop(visit: Visit) -> Json:
    return {"factory_id": visit.location, "delivery_item_list": visit.deliveries, "pickup_item_list": visit.pickups}


def _whole(value: Any) -> Any:
    """15, not 15.0, which is no length of a list in Python and no integer in a typed language."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
