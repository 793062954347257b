"""The facts that the completion judges in a partial log, in place of the table's rows for full traces."""

from typing import Any

from dvrp_model import events as ev
from dvrp_model.extensions import VehicleDiversion, VehicleUpdate
from dvrp_model.log.records import Observation, VehiclePosition
from dvrp_model.rules import facts
from dvrp_model.rules.facts import Unjudged
from dvrp_model.state import State
from dvrp_model.timing import place_of
from dvrp_model.values import Evidence

from ..tally import Counted


def _hidden_trip(state: State, event: Any) -> int | Unjudged:
    """The way to a place at which order evidence shows a vehicle."""
    problem, here, there = state.problem, state.vehicles[event.vehicle].origin.location, event.location
    if there is None and isinstance(event, ev.Step) and (order := state.order(event.order)):
        there = place_of(order, type(event) is ev.OrderPickup)
    if there is None:
        return 0
    roads = problem.roads[event.vehicle]
    if problem.instance.diversion and roads is not None and roads.rounds_down:
        return Unjudged("each turn rounds a trip down anew, and the log does not show the turns")
    return facts.way(state, event.vehicle, here, there)


def _announced_load(state: State, event: Observation) -> int:
    return int(event.after_service and event.load is not None)


_LIMITS = Counted("latest-service", facts.latest_times), Counted("ride-time", facts.limited_rides)
_IN_ANY_PARTIAL_LOG: dict[type, tuple[Counted, ...]] = {
    ev.OrderRequest: (Counted("no-rejection"),),  # with no actions, it is the order that is not rejected
    VehicleUpdate: (Counted("shift", facts.end_of_a_break),),
}
_EXECUTED_STEP = (Counted("earliest-service"), Counted("service-time"), *_LIMITS)
_STEP = (Counted("earliest-service"), Counted("travel-time", _hidden_trip), *_LIMITS)

FACTS: dict[Evidence, dict[type, tuple[Counted, ...]]] = {
    "full": {},
    "execution": _IN_ANY_PARTIAL_LOG
    | {
        ev.VehicleArrival: (Counted("travel-time", facts.trip),),
        VehicleDiversion: (Counted("travel-time", facts.trip),),
        ev.ServiceStart: (Counted("earliest-service"), Counted("dock-queue", facts.at_docks)),
        ev.OrderPickup: _EXECUTED_STEP,
        ev.OrderDelivery: _EXECUTED_STEP,
        ev.ServiceFinish: (Counted("service-time"),),
        Observation: (Counted("log-consistency", _announced_load),),
    },
    "orders": _IN_ANY_PARTIAL_LOG
    | {
        ev.OrderPickup: _STEP,
        ev.OrderDelivery: _STEP,
        VehiclePosition: (Counted("travel-time", _hidden_trip),),
        Observation: (
            Counted("travel-time", _hidden_trip),
            Counted("log-consistency", facts.observed_place),
            Counted("log-consistency", _announced_load),
        ),
    },
}
