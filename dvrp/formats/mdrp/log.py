"""A solution of the meal-delivery benchmark: assignments, orders and couriers, one file each.

The couriers' moves and the orders' pickups and drop-offs make the events, and the assignments are held against them.
Arrivals and the ends of services are in no file. They are derived as the rules give them, but never later than the
next logged event of the courier, so that a logged time which comes too soon shows as a violation.
"""

import heapq
import re
from collections import deque
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from dvrp.formats.files.rows import Row
from dvrp.formats.files.source import Source
from dvrp.formats.reader import Entry, FormatCapabilities, batches, omitted, restated
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ROW_OPTIONS, ReadingOptions
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event, Observation, OrderAssignment, Restatement
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log
from dvrp_model.problem import Problem

from .solution_files import is_missing, read_solution_file
from .waits import Waits, notes_on, waited, with_waits

UNCHECKED = {
    "travel-time": "arrivals are derived from the travel times; a trip that is too fast shows as service-time",
    "vehicle-phase": "arrivals and the start and finish of services are derived",
    "release-time": "requests are taken from the instance; log-consistency compares the placement times",
}
_INSTANCE_NAME = re.compile(r"\d+[or]\d+t\d+s\d+p\d+$")


class Work(NamedTuple):
    t: float
    pickup: bool
    order: str
    place: str
    file: str
    line: int


def _bundle(row: Row) -> list[str]:
    if orders := [order for cell in row.cells[3:] for order in cell.split()]:
        return orders
    raise row.error(3, "is empty")


def _time(row: Row, column: int) -> float | None:
    """An order that was not served may have a row all the same, with NaN for what did not happen."""
    return None if is_missing(row.get(column)) else row.number(column)


def _is_served(row: Row) -> bool:
    served = _time(row, 3) is not None or _time(row, 4) is not None
    if served and is_missing(row.get(5)):
        raise row.error(5, "names no courier, though the order has a pickup or drop-off time")
    return served


class Solution:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.assignments = read_solution_file(source, settings, "assignment")
        self.orders = read_solution_file(source, settings, "order")
        self.moves = read_solution_file(source, settings, "courier")

    def entries(self, problem: Problem, waits: Waits) -> Iterator[Entry]:
        work: dict[str, list[Work]] = {}
        name = self.orders.file.name
        for row in self.orders.rows:
            known = problem.orders.get(row.text(0))
            places = (known.pickup, known.delivery) if known else ("", "")
            for column, place in zip((3, 4), places, strict=True):
                if _is_served(row) and (t := _time(row, column)) is not None:
                    step = Work(t=t, pickup=column == 3, order=row.text(0), place=place, file=name, line=row.line)
                    work.setdefault(row.text(5), []).append(step)
        moves: dict[str, list[Row]] = {}
        for row in self.moves.rows:
            moves.setdefault(row.text(0), []).append(row)
        couriers = (
            _courier(problem, waits, each, moves.get(each, []), work.get(each, [])) for each in {**moves, **work}
        )
        statements = sorted(self._statements(problem), key=lambda entry: entry[0].t)
        return heapq.merge(statements, *couriers, key=lambda entry: entry[0].t)

    def quick_pickups(self, problem: Problem) -> list[Order]:
        """The orders that are picked up less than half a service after their placement."""
        return [
            order
            for row in self.orders.rows
            if (order := problem.orders.get(row.text(0)))
            and (t := _time(row, 3)) is not None
            and order.release <= t < order.release + problem.locations[order.pickup].approach_time
        ]

    def _statements(self, problem: Problem) -> Iterator[Entry]:
        """The requests, the assignments, and what two files both say, which stands at the order's placement."""
        here, there = self.orders.file, self.assignments.file
        served = {row.text(0): row for row in self.orders.rows if _is_served(row)}
        listed = {row.text(0): row for row in self.orders.rows} | served
        for order in problem.orders.values():
            yield ev.OrderRequest(order.release, order.id), here.name, getattr(listed.get(order.id), "line", 1)
        assigned: dict[str, Row] = {}
        for row in self.assignments.rows:
            for each in self._assignment(problem, row, served, assigned):
                yield each, there.name, row.line
        for name, row in listed.items():
            if (known := problem.orders.get(name)) is None:
                continue
            ready = (known.earliest_pickup or 0.0) + problem.locations[known.pickup].approach_time
            facts: list[tuple[str, float | str | None, str, float | str | None]] = [
                (what, stated, "the instance", expected)
                for what, column, expected in (("placement time", 1, known.release), ("ready time", 2, ready))
                if (stated := row.number(column) if name in served else _time(row, column)) is not None
            ]
            if name in served:
                facts.append(("courier", row.text(5), there.base, assigned[name].text(2) if name in assigned else None))
            if name in served and name in assigned:
                facts.append(("pickup time", _time(row, 3), there.base, assigned[name].number(1)))
            for what, found, source, expected in facts:
                for each in restated(
                    known.release, f"the {what} of order {name}", (here.base, found), (source, expected), order=name
                ):
                    yield each, here.name, row.line

    def _assignment(
        self, problem: Problem, row: Row, served: dict[str, Row], assigned: dict[str, Row]
    ) -> Iterator[Event]:
        t, pickup, courier, bundle = row.number(0), row.number(1), row.text(2), _bundle(row)
        here, there = self.assignments.file.base, self.orders.file.base
        placed = min((problem.orders[order].release for order in bundle if order in problem.orders), default=t)
        sources = "its assignment", "its pickup"
        yield Restatement(
            t=placed,
            subject=f"the time of order {bundle[0]}",
            sources=sources,
            values=(t, pickup),
            relation="not_after",
            vehicle=courier,
            order=bundle[0],
        )
        for order in bundle:
            if t <= pickup:  # one that comes after the pickup is the contradiction above
                yield OrderAssignment(t, courier, order)
            if assigned.setdefault(order, row) is not row or bundle.count(order) > 1:
                lines = (f"line {assigned[order].line}", "assigned"), (f"line {row.line}", "assigned again")
                yield from restated(placed, f"order {order}", *lines, vehicle=courier, order=order)
            if order not in served:
                yield from restated(placed, f"the pickup of order {order}", (here, pickup), (there, None), order=order)
        for first, second in pairwise(o for o in bundle if o in served and _time(served[o], 4) is not None):
            times = served[first].number(4), served[second].number(4)
            sources = f"the drop-off of {first}", f"that of {second}"
            yield Restatement(
                t=placed,
                subject="the delivery sequence of a bundle",
                sources=sources,
                values=times,
                relation="not_after",
                vehicle=courier,
                order=second,
            )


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
            yield waited(courier, first.order, until=now + half, pickup=first.t, t=start), first.file, first.line
        for each in group:
            yield (
                (ev.OrderPickup if each.pickup else ev.OrderDelivery)(each.t, courier, each.order),
                each.file,
                each.line,
            )
        now = min(first.t + half, groups[index + 1][0].t if index + 1 < len(groups) else leaves)
        yield ev.ServiceFinish(now, courier), first.file, first.line


class Mdrp:
    name = "mdrp"
    capabilities = FormatCapabilities("execution", UNCHECKED)
    options = ReadingOptions(common=("instance", *ROW_OPTIONS))

    def detect(self, source: Source) -> bool:
        return bool(source.find("*solution_info*"))

    def read(self, source: Source, settings: Settings) -> Log:
        if source.file is not None:
            raise InputError("a meal-delivery solution is three files: name their folder", source.name)
        solution = Solution(source, settings)
        instance = settings.need_instance(source, "the benchmark's instance folder")
        named = [
            _INSTANCE_NAME.search(name) for name in (Path(source.name).name.partition(".")[0], instance.name or "")
        ]
        if named[0] and named[1] and named[0][0] != named[1][0]:
            raise settings.wrong_instance(source, f"the solution is named after {named[0][0]}")
        placed = {order.id: order.release for order in instance.orders}
        fits = {
            r.text(0): r.text(0) in placed and _time(r, 1) in (None, placed[r.text(0)]) for r in solution.orders.rows
        }
        settings.check_instance(source, "orders", fits)
        notes = [note for table in (solution.assignments, solution.orders, solution.moves) for note in table.notes]
        problem = Problem(instance)
        quick = solution.quick_pickups(problem)
        waits = {order.pickup: problem.locations[order.pickup].approach_time for order in quick}
        notes += notes_on(quick, waits)
        header = Header(
            format=TRACE_FORMAT,
            instance=with_waits(instance, waits),
            evidence="execution",
            unchecked=UNCHECKED,
            notes=tuple(notes),
            may_omit=omitted(),
        )
        return Log(header=header, batches=batches(solution.entries(problem, waits)))


READER = Mdrp()
