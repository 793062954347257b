"""Updates in a log of snapshots. Until the next enforcement a vehicle follows a plan that may no longer fit.

So the work that a snapshot passes over is put to the rules on plans. A step that fitted only the old values is a fault
whenever it was done: before the update, that update came too late, and after it, the step is wrong.
"""

from collections.abc import Iterator

from dvrp_model.actions import Visit
from dvrp_model.extensions import OF_THE_DELIVERY, OF_THE_PICKUP, OrderUpdate, VehicleUpdate, changed_fields
from dvrp_model.finding import Finding
from dvrp_model.log.records import Event, StatedVehicle, StateSnapshot
from dvrp_model.log.snapshots import Handling, visits_reached, work_since
from dvrp_model.plans import Plans
from dvrp_model.rules import routes
from dvrp_model.state import State

from ..tally import Tally


class Updates:
    def __init__(self) -> None:
        #: When what each pickup or delivery asks for was last changed.
        self.changed_at: dict[Handling, float] = {}
        self._resized: set[str] = set()  # vehicles with a new capacity since their last snapshot
        #: Where vehicles have come on duty since their last snapshot.
        self.moved_to: dict[str, str] = {}

    def see(self, state: State, event: Event) -> None:
        if isinstance(event, OrderUpdate) and (order := state.open.get(event.order)):
            changed = changed_fields(order, event)
            for pickup, fields in ((True, OF_THE_PICKUP), (False, OF_THE_DELIVERY)):
                if changed & fields:
                    self.changed_at[Handling(order.id, pickup)] = event.t
        elif isinstance(event, VehicleUpdate) and event.capacity is not None:
            self._resized.add(event.vehicle)
        if isinstance(event, VehicleUpdate) and event.location is not None:
            self.moved_to[event.vehicle] = event.location

    def check_work(self, state: State, event: StateSnapshot, tally: Tally) -> Iterator[Finding]:
        """For a snapshot that follows from the plans."""
        for vehicle, stated in event.vehicles.items():
            if vehicle not in state.outdated and vehicle not in self._resized:
                continue
            plans = Plans({vehicle: _visits_done(state, vehicle, stated)}, done=True)
            yield from routes.pickup_location.check(state, plans)
            yield from routes.delivery_location.check(state, plans)
            if vehicle not in self._resized:
                yield from routes.capacity.check(state, plans)
                continue
            self._resized.remove(vehicle)
            yield from routes.overloaded(state, vehicle, stated.load, state.capacities[vehicle])
            had = state.vehicles[vehicle].load
            if any(routes.capacity.check(state, plans)) or any(
                routes.overloaded(state, vehicle, had, state.capacities[vehicle])
            ):
                tally.skip("capacity", f"the log does not show the load of vehicle {vehicle} when its capacity changed")


def _visits_done(state: State, vehicle: str, stated: StatedVehicle) -> tuple[Visit, ...]:
    status = state.vehicles[vehicle]
    done = set(work_since(state, status, stated))
    return tuple(
        Visit(
            visit.location,
            pickups=tuple(order for order in visit.pickups if (order, True) in done),
            deliveries=tuple(order for order in visit.deliveries if (order, False) in done),
        )
        for visit in visits_reached(status, stated)
    )
