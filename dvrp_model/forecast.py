"""A look ahead from a decision: the earliest times of its plans, the limits that they must break, what they omit."""

from collections.abc import Iterable, Mapping

from msgspec import Struct

from .actions import Action
from .events import DecisionEnforcement
from .finding import Foreseen
from .log.dispatches import planned_status
from .rules.foresight import FORESEEABLE, Decided, foreseen, least_delays, plans_set
from .schedule.earliest import Schedule
from .state import State, VehicleStatus
from .wording.presentation import Presented


class VisitTimes(Struct, frozen=True, kw_only=True):
    """A planned visit, and the earliest that the vehicle can leave for it, arrive, start the service and finish it.

    `visit` counts in the plan, from 0 for the origin visit, which has no `departure`.
    """

    visit: int
    location: str
    pickups: tuple[str, ...]
    deliveries: tuple[str, ...]
    departure: float | None
    arrival: float
    service_start: float
    service_finish: float


class Forecast(Struct, Presented, frozen=True, kw_only=True):
    """`visits` has the times of each vehicle that has a plan.

    `foreseen` has the ids of the rules whose limits the new plans must break, and `limits` says how.
    `unplanned` has the orders that are owed, and that no plan delivers.
    """

    visits: dict[str, list[VisitTimes]]
    foreseen: list[str]
    unplanned: list[str]
    limits: list[Foreseen]


def forecast(state: State, event: Decided | None = None) -> Forecast:
    """For the state before a decision. Without one, it is of the plans as they stand."""
    standing = {vehicle: planned_status(state, vehicle) for vehicle in state.vehicles}
    plans = standing if event is None else plans_set(state, event)
    limits = [found for vehicle, status in plans.items() for found in foreseen(Schedule(state, vehicle, status))]
    visits = {vehicle: times_of(Schedule(state, vehicle, status)) for vehicle, status in (standing | plans).items()}
    return Forecast(
        visits={vehicle: times for vehicle, times in visits.items() if times},
        foreseen=rule_ids(limits),
        unplanned=unplanned(state, plans, owed(state, event, state.open)),
        limits=limits,
    )


def rule_ids(limits: Iterable[Foreseen]) -> list[str]:
    return sorted({found.limit for found in limits}, key=FORESEEABLE.index)


def times_of(schedule: Schedule) -> list[VisitTimes]:
    status, times = schedule.status, []
    for leg, (_, numbers) in zip(schedule.legs(least_delays(schedule)), schedule.planned, strict=False):
        for number in numbers:
            work = status.next[number - 1] if number else None
            times.append(
                VisitTimes(
                    visit=number,
                    location=leg.stop.location,
                    pickups=status.to_pick_up if work is None else work.pickups,
                    deliveries=status.to_deliver if work is None else work.deliveries,
                    departure=leg.leaves if number else None,
                    arrival=leg.arrives,
                    service_start=leg.starts,
                    service_finish=leg.finishes,
                )
            )
    return times


def owed(state: State, event: Decided | None, among: Iterable[str]) -> list[str]:
    """The open orders that are accepted after a decision. Under dispatches: on board, or in an earlier plan."""
    if state.evidence != "full":
        return [order for order in among if order in state.open and (order in state.carrier or order in state.assigned)]
    action = event.action if isinstance(event, DecisionEnforcement) else Action()
    accepted, rejected = set(action.accept), set(action.reject)
    return [
        order
        for order in among
        if order in state.open and (order not in state.undecided or order in accepted) and order not in rejected
    ]


def unplanned(state: State, plans: Mapping[str, VehicleStatus], orders: Iterable[str]) -> list[str]:
    """Those of some orders that no plan delivers, if some vehicles get new plans and the others keep theirs."""
    delivered, seen, left = set[str](), set(plans), []
    for status in plans.values():
        delivered.update(status.to_deliver, *[visit.deliveries for visit in status.next])
    for order in orders:
        if order in delivered:
            continue
        holder = state.carrier.get(order) or state.assigned.get(order)
        if holder is not None and holder not in seen:
            seen.add(holder)
            status = planned_status(state, holder)
            delivered.update(status.to_deliver, *[visit.deliveries for visit in status.next])
        if order not in delivered:
            left.append(order)
    return left
