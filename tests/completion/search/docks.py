"""Docks on execution evidence: granted in the order of arrival, and held until the service finish."""

from itertools import combinations

import z3

from tests.completion.search.log import hidden


def conditions(log, calls):
    for name, place in log.places.items():
        if place.get("docks"):
            yield from _share([call for call in calls if call.place == name], place["docks"])


def _share(calls, docks):
    held = [(call, z3.FreshInt("dock"), hidden("grant")) for call in calls]
    for call, dock, grant in held:
        yield z3.And(dock >= 0, dock < docks, call.arrival <= grant, grant <= call.start)
    for (a, dock_a, grant_a), (b, dock_b, grant_b) in combinations(held, 2):
        if a.vehicle != b.vehicle:
            yield z3.Implies(a.arrival < b.arrival, grant_a <= grant_b)
            yield z3.Implies(b.arrival < a.arrival, grant_b <= grant_a)
            yield z3.Or(dock_a != dock_b, _hands_over(a, b, grant_b), _hands_over(b, a, grant_a))


def _hands_over(first, second, grant):
    return z3.And(first.arrival <= second.arrival, first.finish <= grant, first.finishes_after <= second.starts_by)
