"""The one table from events to rules. `check_event` and the validator both walk it.

A new rule is a function in this folder and a row here. Each kind of event has three groups of rows, in this order:

- `preconditions`: the event fits the state at all. The first that is broken stops the rest of this group and the next.
- `rules`: it is what the model allows.
- `limits`: it passes no limit. These are judged whatever else is wrong.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from .. import events as ev
from ..extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from ..finding import Finding
from ..log import records
from ..log.work import plans_of_assignment, plans_of_dispatch, plans_of_step
from ..plans import Plans, plans_of_action
from ..state import State
from ..values import EVIDENCE, Evidence
from . import (
    breaks,
    changes,
    claims,
    consistency,
    decisions,
    dispatches,
    execution,
    foresight,
    limits,
    optional,
    orders,
    routes,
)
from .catalogue import Rule


class Row(Struct, frozen=True, eq=False):
    """A rule that an event is put to. With `plans_of`, the rule gets the plans that the event sets or shows.

    `evidence` lists the logs whose state has what the rule reads. In the others the completion decides it, or nothing.
    A `timed` row compares the event's time with a stated one. A `planned` row cannot be broken by a vehicle that keeps
    to a feasible plan.
    """

    rule: Rule[Any]
    plans_of: Callable[[State, Any], Plans] | None = None
    evidence: tuple[Evidence, ...] = EVIDENCE
    timed: bool = False
    planned: bool = False


class Rows(NamedTuple):
    preconditions: tuple[Row, ...]
    rules: tuple[Row, ...]
    limits: tuple[Row, ...]


FULL: tuple[Evidence, ...] = ("full",)
MOVES: tuple[Evidence, ...] = ("execution", "full")
PARTIAL: tuple[Evidence, ...] = ("orders", "execution")

#: What plans must satisfy (the appendix), which `check_state` asks of a state.
ON_PLANS = (
    routes.assigned_open,
    routes.pickup_location,
    routes.delivery_location,
    routes.same_vehicle,
    routes.once_only,
    routes.capacity,
    routes.loading_order,
    routes.skills,
    optional.planned_delivery,
    optional.no_split,
    optional.one_bundle,
)
#: What an action must satisfy besides, when it changes plans.
ON_CHANGED_PLANS = (optional.route_locked, optional.assignment_final, optional.destination_locked, execution.has_a_way)

#: An action is feasible if it keeps both of these (section 4.4.2).
ON_DECIDED_ORDERS = (
    Row(orders.unknown_id),
    Row(decisions.order_decision),
    Row(decisions.acceptance_final),
    Row(decisions.postponement),
    Row(optional.no_rejection),
)
ON_ROUTES = (
    Row(decisions.origin_visit),
    Row(decisions.en_route_diversion),
    *(Row(rule, plans_of_action) for rule in (*ON_PLANS, *ON_CHANGED_PLANS)),
)

#: A dispatch is feasible if it keeps these. Only a log with movements shows where a vehicle is bound.
ON_DISPATCHES = (
    Row(orders.unknown_id),
    *(Row(rule, plans_of_dispatch) for rule in (*ON_PLANS, optional.assignment_final)),
    Row(dispatches.has_ways),
    Row(dispatches.leaves_it_its_destination, evidence=MOVES),
    Row(dispatches.leaves_it_its_tour, evidence=MOVES),
    Row(dispatches.leaves_it_its_next_place, evidence=MOVES),
)

#: Every event is put to these first. They read all that is due, of which the validator keeps an index.
ON_THE_CLOCK = (Row(orders.time_order), Row(decisions.missed_event), Row(decisions.event_priority))

_KNOWN = Row(orders.unknown_id)
_IN_PHASE = Row(execution.vehicle_phase, evidence=MOVES)
_AS_PLANNED = Row(execution.plan_adherence, evidence=FULL)
_ON_DUTY = Row(optional.shift)
_RESTED = Row(breaks.required_break)
_TASKS = Row(limits.task_limit)
_AT_WORK = _ON_DUTY, _RESTED, Row(changes.pauses_for_its_breaks, evidence=FULL)
_WINDOWS = Row(execution.earliest_service, evidence=FULL), Row(optional.latest_service, evidence=FULL)
_WINDOWS_OF_A_STEP = tuple(replace(row, planned=True) for row in _WINDOWS)  # the service start showed the planned ones
_SERVICE_TIME = Row(execution.service_time, evidence=FULL, timed=True)
_RIDE_TIME = Row(limits.ride_time, evidence=FULL)
_AS_SENT = Row(dispatches.follows_its_dispatch, evidence=PARTIAL), Row(consistency.as_assigned, evidence=PARTIAL)
_AHEAD = (Row(foresight.plan_limits),)
_AFTER_A_TRIP = Row(limits.return_home), Row(limits.route_limit)
# A step of the wrong vehicle is usually at the wrong place too, and the first is the cause.
_FOR_STEPS = dict.fromkeys([routes.once_only, routes.same_vehicle, *ON_PLANS])
_AS_A_PLAN = (
    *(Row(rule, plans_of_step, planned=True) for rule in _FOR_STEPS if rule is not optional.planned_delivery),
    Row(orders.order_lifecycle, planned=True),
)

ON_EVENTS: dict[type, Rows] = {
    ev.OrderRequest: Rows((_KNOWN,), (Row(orders.order_lifecycle), Row(orders.release_time, timed=True)), ()),
    ev.OrderCancellation: Rows((_KNOWN,), (Row(orders.order_lifecycle),), ()),
    ev.OrderPostponementExpiration: Rows((_KNOWN,), (Row(decisions.expires_on_time, evidence=FULL),), ()),
    ev.VehicleDeparture: Rows(
        preconditions=(_KNOWN, _IN_PHASE, _AS_PLANNED),
        rules=(Row(execution.earliest_departure, evidence=FULL, timed=True),),
        limits=(_ON_DUTY, _RESTED, Row(limits.leaves_for_an_unknown_place)),
    ),
    ev.VehicleArrival: Rows(
        preconditions=(_KNOWN, _IN_PHASE, _AS_PLANNED),
        rules=(
            Row(decisions.arrives_at_its_destination, evidence=MOVES, planned=True),
            Row(execution.travel_time, evidence=FULL, timed=True),
        ),
        limits=(*_AT_WORK, *_AFTER_A_TRIP),
    ),
    ev.ServiceStart: Rows(
        preconditions=(_KNOWN, _IN_PHASE),
        rules=(*_WINDOWS, Row(execution.dock_capacity, evidence=MOVES), Row(execution.dock_queue, evidence=FULL)),
        limits=(*_AT_WORK, _RIDE_TIME),
    ),
    ev.OrderDelivery: Rows(
        preconditions=(_KNOWN, _IN_PHASE, _AS_PLANNED, Row(execution.deliveries_first, evidence=MOVES, planned=True)),
        rules=(*_AS_A_PLAN, *_AS_SENT, *_WINDOWS_OF_A_STEP, _SERVICE_TIME),
        limits=(*_AT_WORK, _RIDE_TIME, _TASKS),
    ),
    ev.OrderPickup: Rows(
        preconditions=(_KNOWN, _IN_PHASE, _AS_PLANNED),
        rules=(*_AS_A_PLAN, *_AS_SENT, *_WINDOWS_OF_A_STEP, _SERVICE_TIME),
        limits=(*_AT_WORK, _TASKS),
    ),
    ev.ServiceFinish: Rows((_KNOWN, _IN_PHASE, _AS_PLANNED), (_SERVICE_TIME,), _AT_WORK),
    ev.DeparturePostponementExpiration: Rows((_KNOWN,), (Row(decisions.expires_on_time, evidence=FULL),), ()),
    ev.DecisionPoint: Rows((), (Row(decisions.decision_trigger, evidence=FULL),), ()),
    ev.DecisionEnforcement: Rows((), (Row(decisions.decision_trigger), *ON_DECIDED_ORDERS, *ON_ROUTES), _AHEAD),
    # The extensions
    VehicleDiversion: Rows(
        preconditions=(_KNOWN, Row(changes.turns_on_the_road)),
        rules=(
            Row(changes.may_turn),
            Row(changes.turns_as_planned, evidence=FULL),
            Row(changes.turns_on_its_way),
            Row(changes.turning_time, evidence=FULL, timed=True),
        ),
        limits=(_ON_DUTY, _RESTED, *_AFTER_A_TRIP),
    ),
    OrderUpdate: Rows((_KNOWN,), (Row(changes.changes_what_lies_ahead),), ()),
    VehicleUpdate: Rows(
        preconditions=(_KNOWN, Row(changes.joins_once)),
        rules=(Row(changes.new_capacity), Row(changes.comes_on_duty), Row(changes.rests_in_its_break, evidence=FULL)),
        limits=(Row(limits.return_home, evidence=MOVES),),
    ),
    # The records of weaker logs
    records.OrderRejection: Rows((_KNOWN,), (Row(orders.order_lifecycle), Row(optional.no_rejection)), ()),
    records.OrderAssignment: Rows(
        preconditions=(_KNOWN,),
        rules=(
            Row(routes.assigned_open, plans_of_assignment),
            Row(optional.assignment_final, plans_of_assignment),
            Row(consistency.as_assigned),
        ),
        limits=(),
    ),
    records.Dispatch: Rows((), ON_DISPATCHES, _AHEAD),
    records.VehiclePosition: Rows((_KNOWN,), (), ()),
    records.Observation: Rows(
        preconditions=(_KNOWN,),
        rules=(
            Row(consistency.observed_place, evidence=MOVES),
            Row(consistency.observed_load),
            Row(consistency.announced_load, evidence=FULL),
        ),
        limits=(Row(limits.battery), Row(limits.seen_on_the_way, evidence=MOVES)),
    ),
    records.Restatement: Rows((), (Row(consistency.log_consistency),), ()),
    records.StateSnapshot: Rows((), (), ()),  # `validator/snapshots` makes plans and times of it
    claims.Evidenced: Rows((), (), (Row(claims.claims),)),  # at the end of a log, for each claim on the whole run
    limits.RunEnd: Rows(
        preconditions=(),
        rules=(),
        limits=(
            Row(limits.rides_at_the_end),
            Row(limits.deliveries_at_the_end),
            Row(limits.returns_at_the_end),
            Row(limits.routes_at_the_end),
            Row(limits.shifts_at_the_end),
            Row(breaks.breaks_at_the_end),
        ),
    ),
}


@cache
def rows_for(kind: type, constraints: frozenset[str], evidence: Evidence = "full") -> Rows:
    """The rows of a kind of event that count under an instance's constraints, in a log of that evidence."""
    return Rows(*(applicable(group, constraints, evidence) for group in ON_EVENTS[kind]))


@cache
def applicable(rows: tuple[Row, ...], constraints: frozenset[str], evidence: Evidence = "full") -> tuple[Row, ...]:
    return tuple(row for row in rows if evidence in row.evidence and row.rule.applies(constraints))


def check_rows(rows: Iterable[Row], state: State, event: Any) -> list[Finding]:
    """What these rows find, in their order."""
    found: list[Finding] = []
    plans = None
    for row in rows:
        if row.plans_of is None:
            found += row.rule.check(state, event)
        else:
            plans = plans or row.plans_of(state, event)
            found += row.rule.check(state, plans)
    if found and plans and not isinstance(event, ev.DecisionEnforcement):  # only an action has visits to point at
        return [replace(finding, visit=None) for finding in found]
    return found
