"""The rules that the shortcuts were written for. Any other row of the table is asked as it is."""

from collections.abc import Callable, Iterable
from typing import Any

from dvrp_model.events import OrderCancellation, OrderDelivery, OrderPickup, OrderRequest
from dvrp_model.log.records import OrderAssignment, OrderRejection
from dvrp_model.rules import (
    breaks,
    consistency,
    decisions,
    dispatches,
    execution,
    facts,
    limits,
    optional,
    orders,
    routes,
)
from dvrp_model.rules.table import Row, Rows, rows_for
from dvrp_model.state import State

from ..coverage import OF_LIMITS

#: For each kind of event, a function that says whether these rules surely hold.
FastHandlers = dict[type, Callable[[Any], bool]]

_ON_PLANS = frozenset(
    [
        *(routes.assigned_open, routes.pickup_location, routes.delivery_location, routes.same_vehicle),
        *(routes.once_only, routes.capacity, routes.loading_order, routes.skills, execution.has_a_way),
        *(optional.planned_delivery, optional.no_split, optional.one_bundle),
        *(optional.route_locked, optional.assignment_final, optional.destination_locked),
    ]
)
_ON_EVENTS = frozenset(
    [
        *(orders.unknown_id, orders.release_time, orders.order_lifecycle, consistency.as_assigned),
        *(execution.vehicle_phase, execution.deliveries_first, execution.plan_adherence, execution.earliest_departure),
        *(execution.travel_time, execution.earliest_service, execution.service_time),
        *(execution.dock_capacity, execution.dock_queue, optional.no_rejection),
        *(decisions.decision_trigger, decisions.order_decision, decisions.acceptance_final, decisions.origin_visit),
        *(decisions.postponement, decisions.expires_on_time),
        *(decisions.en_route_diversion, decisions.arrives_at_its_destination),
        dispatches.follows_its_dispatch,  # after a dispatch no event is usual
    ]
)
#: The screen knows these too, or takes no vehicle or log that they have a fact in.
_OF_A_RIDE = frozenset([optional.shift, breaks.required_break, limits.task_limit])
_BEYOND_THE_SCREEN = frozenset([optional.no_split, optional.one_bundle])


def screen_knows_the_rules(constraints: Iterable[str]) -> bool:
    """Whether it knows all that a log on order evidence puts the events of an order to."""
    applied, known = frozenset([*constraints, *OF_LIMITS]), (_ON_PLANS | _ON_EVENTS | _OF_A_RIDE) - _BEYOND_THE_SCREEN
    kinds = OrderRequest, OrderAssignment, OrderPickup, OrderDelivery, OrderCancellation, OrderRejection
    return all(row.rule in known for kind in kinds for rows in rows_for(kind, applied, "orders") for row in rows)


def other_rows(rows: Rows) -> list[Row]:
    """The limits, and whatever rule has been added since."""
    return [row for group in rows for row in group if row.rule not in (_ON_PLANS if row.plans_of else _ON_EVENTS)]


def surely_one_fact(state: State) -> set[facts.EventFacts | None]:
    """The functions that count one fact in every usual event of this run. None is a rule's default."""
    problem = state.problem
    functions: set[facts.EventFacts | None] = {None}
    if None not in problem.roads.values() and not problem.unknown_places:
        functions.add(facts.trip)
    if problem.instance.decisions is not None and not state.rounded:
        functions.add(decisions.causes_shown)
    return functions
