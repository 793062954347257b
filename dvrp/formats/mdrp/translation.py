"""Makes events of a solution.

The couriers' moves and the orders' pickups and drop-offs make the events, and the assignments are held against them.
Arrivals and the ends of services are in no file. They are derived as the rules give them, but never later than the
next logged event of the courier, so that a logged time which comes too soon shows as a violation.
"""

from collections import deque
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from dvrp.formats.files.rows import Row
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import AtSpot, CrossChecks
from dvrp.formats.reader import Entry
from dvrp_model import events as ev
from dvrp_model.log.records import Observation, OrderAssignment
from dvrp_model.problem import Problem
from dvrp_model.timing import place_of

from .checks import SolutionChecks, check_wait
from .solution_files import SolutionTables, bundle_in, is_served_row, time_in
from .waits import Waits

#: At one minute, the orders and what is said of them come before the couriers.
_ORDERS, _COURIERS = 0, 1


class Work(NamedTuple):
    """A pickup or a drop-off."""

    t: float
    pickup: bool
    order: str
    place: str
    file: str
    line: int


def add_orders(log: LogBuilder, solution: SolutionTables, problem: Problem) -> None:
    """The requests and the assignments, with their cross-checks."""
    checks, file = SolutionChecks(log, solution, problem), log.name_of(solution.orders.file)
    for order in problem.orders.values():
        line = solution.listed[order.id].line if order.id in solution.listed else 1
        log.agenda.add([ev.OrderRequest(order.release, order.id)], (file, line), _ORDERS)
    for row in solution.assignments.rows:
        t, pickup, courier = row.number(0), row.number(1), row.text(2)
        checks.check_assignment_time(row)
        for name in bundle_in(row):
            if t <= pickup:  # one that comes after the pickup is the contradiction above
                log.agenda.add([OrderAssignment(t, courier, name)], log.spot_of(row), _ORDERS)
            checks.check_assigned_order(row, name)
        checks.check_delivery_sequence(row)
    for name, row in solution.listed.items():
        if name in problem.orders:
            checks.check_order(row, problem.orders[name])


def add_couriers(log: LogBuilder, solution: SolutionTables, problem: Problem, waits: Waits) -> None:
    work: dict[str, list[Work]] = {}
    file = solution.orders.file.name
    for row in filter(is_served_row, solution.orders.rows):
        known = problem.orders.get(row.text(0))
        places = (place_of(known, True), known.delivery) if known else ("", "")
        for column, place in zip((3, 4), places, strict=True):
            if (t := time_in(row, column)) is not None:
                step = Work(t=t, pickup=column == 3, order=row.text(0), place=place, file=file, line=row.line)
                work.setdefault(row.text(5), []).append(step)
    moves: dict[str, list[Row]] = {}
    for row in solution.moves.rows:
        moves.setdefault(row.text(0), []).append(row)
    for courier in {**moves, **work}:
        for event, name, line in _courier(problem, waits, courier, moves.get(courier, []), work.get(courier, [])):
            log.agenda.add([event], (name, line), _COURIERS, track=courier)


def _courier(problem: Problem, waits: Waits, courier: str, moves: list[Row], work: list[Work]) -> Iterator[Entry]:
    left = deque(sorted(work))
    here = problem.vehicles[courier].location if courier in problem.vehicles else courier
    start = here

    def before(move: Row | None) -> list[Work]:
        """The work up to a departure. At the very minute of it, that which is not for the place it leads to."""
        taken = []
        while left and (
            move is None or (left[0].t, left[0].place == move.text(3) != move.text(2)) < (move.number(1), True)
        ):
            taken.append(left.popleft())
        return taken

    if early := before(moves[0] if moves else None):
        yield ev.VehicleDeparture(early[0].t, courier, here), early[0].file, early[0].line
        yield from _services(
            problem, waits, courier, here, early[0].t, early, moves[0].number(1) if moves else 1e100, early[0][4:]
        )
    for move, following in pairwise([*moves, None]):
        assert move is not None
        t, origin, place = move.number(1), move.text(2), start if move.text(3) == "0" else move.text(3)
        spot = move.table.file.name, move.line
        yield Observation(t, courier, start if origin == "0" else origin), *spot
        yield ev.VehicleDeparture(t, courier, place), *spot
        trip = problem.travel_time(courier, here, place, t) if courier in problem.vehicles else None
        leaves = 1e100 if following is None else following.number(1)
        yield from _services(problem, waits, courier, place, t + (trip or 0.0), before(following), max(t, leaves), spot)
        here = place


def _services(
    problem: Problem,
    waits: Waits,
    courier: str,
    place: str,
    arrival: float,
    work: list[Work],
    leaves: float,
    spot: tuple[str, int],
) -> Iterator[Entry]:
    """The visit that a move leads to. Work at different times there is a service each."""
    location = problem.locations.get(place)
    half = 0.0 if location is None else location.approach_time
    groups = [list(group) for _, group in groupby(work, key=lambda each: each.t)]
    now = min(arrival, groups[0][0].t if groups else leaves)
    if not groups:
        for event in (
            ev.VehicleArrival(now, courier, place),
            ev.ServiceStart(now, courier),
            ev.ServiceFinish(now, courier),
        ):
            yield event, *spot
    for index, group in enumerate(groups):
        first = group[0]
        if index:
            yield ev.VehicleDeparture(now, courier, place), first.file, first.line
        yield ev.VehicleArrival(now, courier, place), *spot
        # A courier may wait for the food, but not at the door.
        start = max(now, first.t - (0.0 if place in waits else half)) if first.pickup else now
        yield ev.ServiceStart(start, courier), first.file, first.line
        if place in waits:
            found: list[Entry] = []
            records = AtSpot(found, (first.file, first.line))
            checks = CrossChecks(records, start, vehicle=courier, order=first.order, rule="service-time")
            check_wait(checks, first.order, until=now + half, pickup=first.t)
            yield from found
        for step in group:
            kind = ev.OrderPickup if step.pickup else ev.OrderDelivery
            yield kind(step.t, courier, step.order), step.file, step.line
        now = min(first.t + half, groups[index + 1][0].t if index + 1 < len(groups) else leaves)
        yield ev.ServiceFinish(now, courier), first.file, first.line
