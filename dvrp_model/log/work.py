"""The work that a log shows without an action, as `Plans`. So the rules on plans judge it too."""

from ..actions import Visit
from ..events import OrderPickup, Step
from ..plans import Plans, work_left
from ..state import State
from ..timing import place_of
from .dispatches import with_plan
from .records import Dispatch, OrderAssignment


def plans_of_step(state: State, event: Step) -> Plans:
    """A pickup or delivery that has happened. Order evidence does not show the visit, so it is one of its own."""
    pickup, order = isinstance(event, OrderPickup), state.order(event.order)
    origin = state.vehicles[event.vehicle].origin
    own = None if order is None else place_of(order, pickup)
    place, loaded_here = origin.location, origin.pickups
    if state.evidence == "orders":
        place, loaded_here = own or place, ()
    if event.location is not None and not state.problem.same_place(event.location, own):
        place = event.location
    visit = Visit(place, (event.order,), ()) if pickup else Visit(place, (), (event.order,))
    return Plans({event.vehicle: (visit,)}, done=True, loaded_here=loaded_here)


def plans_of_assignment(state: State, event: OrderAssignment) -> Plans:
    """A pickup or a service request that is planned, at no stated place."""
    if event.order in state.service_requests:
        return Plans({event.vehicle: (Visit("", deliveries=(event.order,)),)})
    return Plans({event.vehicle: (Visit("", pickups=(event.order,)),)})


def plans_of_dispatch(state: State, event: Dispatch) -> Plans:
    plans = {vehicle: route.next for vehicle, route in event.routes.items() if vehicle in state.vehicles}
    return Plans({v: work_left(with_plan(state, v, plan)) for v, plan in plans.items()})
