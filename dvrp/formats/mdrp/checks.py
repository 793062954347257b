"""Holds the assignments and the orders of a solution against each other and against the instance.

What is said twice of an order stands at the time of its placement.
"""

from itertools import pairwise

from dvrp.formats.files.rows import Row
from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import CrossChecks
from dvrp_model import Order
from dvrp_model.problem import Problem
from dvrp_model.timing import place_of

from .solution_files import SolutionTables, bundle_in, time_in


class SolutionChecks:
    def __init__(self, log: LogBuilder, solution: SolutionTables, problem: Problem) -> None:
        self._log, self._solution, self._problem = log, solution, problem
        self._assigned: dict[str, Row] = {}  # the first assignment of each order

    def _checks(self, row: Row, vehicle: str | None, order: str) -> CrossChecks:
        """For a row of the assignments."""
        known = [self._problem.orders[name] for name in bundle_in(row) if name in self._problem.orders]
        placed = min((known_order.release for known_order in known), default=row.number(0))
        return self._log.checks(placed, self._log.spot_of(row), vehicle=vehicle, order=order)

    def check_assignment_time(self, row: Row) -> None:
        first = bundle_in(row)[0]
        times = ("its assignment", row.number(0)), ("its pickup", row.number(1))
        self._checks(row, row.text(2), first).state(f"the time of order {first}", *times, relation="not_after")

    def check_assigned_order(self, row: Row, order: str) -> None:
        solution, first = self._solution, self._assigned.setdefault(order, row)
        if first is not row or bundle_in(row).count(order) > 1:
            lines = (f"line {first.line}", "assigned"), (f"line {row.line}", "assigned again")
            self._checks(row, row.text(2), order).under("once-only").state(f"order {order}", *lines)
        if order not in solution.served:
            pickups = (solution.assignments.file.base, row.number(1)), (solution.orders.file.base, None)
            self._checks(row, None, order).state(f"the pickup of order {order}", *pickups)

    def check_delivery_sequence(self, row: Row) -> None:
        served = self._solution.served
        delivered = [order for order in bundle_in(row) if order in served and time_in(served[order], 4) is not None]
        for first, second in pairwise(delivered):
            times = (
                (f"the drop-off of {first}", served[first].number(4)),
                (f"that of {second}", served[second].number(4)),
            )
            checks = self._checks(row, row.text(2), second)
            checks.state("the delivery sequence of a bundle", *times, relation="not_after")

    def check_order(self, row: Row, order: Order) -> None:
        """For a row of the orders, after all assignments."""
        here, there = self._solution.orders.file.base, self._solution.assignments.file.base
        checks = self._log.checks(order.release, self._log.spot_of(row), order=order.id)
        is_served, of = order.id in self._solution.served, f"of order {order.id}"
        ready = (order.earliest_pickup or 0.0) + self._problem.locations[place_of(order, True)].approach_time
        for what, column, expected, of_column in (
            ("placement time", 1, order.release, checks.under("release-time")),
            ("ready time", 2, ready, checks),
        ):
            stated = row.number(column) if is_served else time_in(row, column)
            if stated is not None:
                of_column.equal(f"the {what} {of}", (here, stated), ("the instance", expected))
        if not is_served:
            return
        assignment = self._assigned.get(order.id)
        checks.equal(f"the courier {of}", (here, row.text(5)), (there, assignment.text(2) if assignment else None))
        if assignment is not None:
            checks.equal(f"the pickup time {of}", (here, time_in(row, 3)), (there, assignment.number(1)))


def check_wait(checks: CrossChecks, order: str, *, until: float, pickup: float) -> None:
    """Where half a service counts as waiting (see `waits`), the pickup comes after it."""
    subject = f"the end of the half service before order {order} is picked up"
    checks.state(subject, ("the rules", until), ("the solution", pickup), "not_after")
