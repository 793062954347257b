"""The section "Partial logs" of specs/model.md in executable form: z3 looks for a completion.

Each module yields conditions, as z3 terms or plain truth values. A completion exists if all can hold at once.
Comparisons are exact, so give it numbers that need no tolerance.
"""

import z3

from tests.completion.search import docks, execution, extensions, ledger, limits, orders
from tests.completion.search.duty import Duty
from tests.completion.search.log import Log


def has_completion(lines):
    """`lines` are the header and the events of a trace on order or execution evidence, as dicts."""
    solver = z3.SimpleSolver()
    for condition in _conditions(Log(lines)):
        if condition is False:
            return False
        if condition is not True:
            solver.add(condition)
    answer = solver.check()
    assert answer != z3.unknown, solver.reason_unknown()
    return answer == z3.sat


def _conditions(log):
    # The ledger comes first: the others rely on its ids and on every handled order having been requested.
    yield from ledger.conditions(log)
    yield from log.true_times()
    route = orders.Route if log.evidence == "orders" else execution.Route
    routes = [route(log, vehicle, Duty(log, vehicle)) for vehicle in log.vehicles.values()]
    for each in routes:
        yield from each.conditions()
        yield from extensions.conditions(log, each)
    yield from limits.conditions(log, sorted((step for each in routes for step in each.steps), key=lambda s: s.line))
    if log.evidence == "execution":
        yield from execution.one_taker(routes)
        yield from docks.conditions(log, [call for each in routes for call in each.calls])
