"""Small logs that have a completion, next to ones that have none ("Partial logs" in specs/model.md).

A is 4 from B, and B is 3 from C.
"""

import json

import pytest

from specs.faults import LOAD, PLAN
from specs.notation import shown
from tests.support.cases import case, listed
from tests.support.runs import stop

ALL, MOVES, FULL = ("full", "execution", "orders"), ("full", "execution"), ("full",)
EXECUTION, ORDERS, PARTIAL = ("execution",), ("orders",), ("execution", "orders")
OFF, ON = 'update v {"on_duty": false}', 'update v {"on_duty": true}'
IDLE, LOWER, ROUNDED = "0 request o; 0 decide +o", {"timing": "at_least"}, {"header": {"rounded": 1}}
LIMITS = {"constraints": ["shift", "ride-time", "latest-service", "return", "route-limit"]}
LEFT, PICKED = f"{PLAN}; {LOAD}", "0 request o; 0 pickup v o"
THERE = f"{LEFT}; 4 arrive v B"
FOUR = {"vehicles": [{"id": name, "location": "A"} for name in "vwxy"]}
UNKNOWN = {"C": {"unknown": True}}
NO_WAY = {"travel": {"kind": "matrix", "times": {"B": {"A": 4}}}}
WAIT_FOR_3 = {"travel": {"kind": "manhattan", "factors": [{"from": 0, "factor": 3}, {"from": 3, "factor": 1}]}}
SLOW_LATER = {"travel": {"kind": "manhattan", "factors": [{"from": 99, "factor": 2}]}}


def by_c(direct):
    """From A to B it takes 2 by way of C."""
    return {"travel": {"kind": "matrix", "times": {"A": {"B": direct, "C": 1}, "C": {"B": 1}, "B": {"A": 4.5}}}}


def announce(load, place=""):
    return f"0 seen v {place} " + json.dumps({"load": list(load), "after_service": True})


#: The run, the instance, the evidence, a value of `$` with a completion, one without, and what that one breaks.
PAIRS = {
    # The quickest way
    "a detour": (f"{PICKED}; $ deliver v o", by_c(4), ORDERS, 2, 1.75, "travel-time v o"),
    "a detour that starts later": ("0 request o; 1 pickup v o; $ deliver v o", by_c(4), ORDERS, 3, 2.75, "travel-time v o"),
    "a detour before parking and unloading": (f"{PICKED}; $ deliver v o", by_c(4) | {"B": {"parking_time": 1}, "o": {"delivery_duration": 1}}, ORDERS, 4, 3.75, "service-time v o"),
    "a detour before a long service": (f"{PICKED}; 9 deliver v o", by_c(4) | LOWER | {"o": {"delivery_duration": 0.5, "latest_delivery": "$"}}, ORDERS, 2, 1.75, "latest-service v o"),
    "a detour to a position in mid-service": (f"{PICKED}; 4 at v B; 4 deliver v o", by_c(4) | {"o": {"delivery_duration": "$"}}, ORDERS, 2, 2.25, "service-time v o"),
    "a detour before a break": (f"{PICKED}; 1 {OFF}; $ {ON}; 5 deliver v o", by_c(4), ORDERS, 4, 4.25, "shift v"),
    "a detour to a position before a break": (f"1 {OFF}; $ {ON}; 5 at v B", by_c(4), ORDERS, 4, 4.25, "shift v"),
    "a rounded step after a detour": (f"{PICKED}; 3 deliver v o; $ at v A", by_c(3.75) | ROUNDED, ORDERS, 7, 6, "travel-time v"),
    "a rounded position after a detour": ("0 request o; 0 pickup v o; 3 at v B; $ at v A", by_c(3.75) | ROUNDED, ORDERS, 7, 6, "travel-time v"),
    "each vehicle parks on a detour for its own time": ("0 request o; 0 request p; 5 pickup v o; 5 pickup w p; 5 at v A; 6 at v C; $ deliver w p", by_c(4) | {"v": {"parking_time": 5}, "p": {}}, ORDERS, 7, 6.75, "travel-time w p"),
    "a wait for a better factor in a shift": (f"{PICKED}; $ deliver v o", WAIT_FOR_3 | {"v": {"available_until": 99}}, ORDERS, 7, 6.75, "travel-time v o"),
    "a break on a road with factors": (f"{PICKED}; 1 {OFF}; 3 {ON}; $ deliver v o", SLOW_LATER, ORDERS, 6, 5.75, "shift v"),
    "rounding on a road with factors": ("0 request o; 4 at v B; $ at v A", SLOW_LATER | ROUNDED | {"B": {"x": 4.75}}, ORDERS, 9, 8, "travel-time v"),
    "a turn takes no time to an unknown place": (f"{PICKED}; 0 at v C; $ deliver v o", UNKNOWN | {"diversion": True}, ORDERS, 4, 3.75, "travel-time v o"),
    # A position makes no way quicker.
    "the leave time before a position": (f"{PICKED}; 2 at v C; $ deliver v o", UNKNOWN | {"A": {"leave_time": 2}}, ORDERS, 6, 5.75, "travel-time v o"),
    "a leave time that is waived": (f"{PICKED}; 2 at v C; $ deliver v o", UNKNOWN | {"A": {"leave_time": 2}, "ignore": ["service-time"]}, ORDERS, 4, 3.75, "travel-time v o"),
    "no leave time without a step": ("0 request o; 1 at v C; $ pickup v o", UNKNOWN | {"A": {"leave_time": 2}, "o": {"pickup": "B"}}, ORDERS, 4, 3.75, "travel-time v o"),
    "a stay before a position": (f"{PICKED}; 3 at v A; 3 at v C; $ deliver v o", UNKNOWN, ORDERS, 7, 6.75, "travel-time v o"),
    "a sighting does not lengthen an exact trip": ("0 depart v C; 4 seen v B; $ arrive v C", {}, EXECUTION, 7, 7.25, "travel-time v"),
    "a vehicle is seen in its break": (f"{IDLE} v:C; 0 depart v C; 4 {OFF}; 5 seen v B; 6 {ON}; $ arrive v C", LOWER, MOVES, 9, 8.75, "shift v"),
    "a vehicle is seen at the end of its trip": (f"{IDLE} v:B@1; 1 depart v B; $ seen v B", by_c(4), MOVES, 5, 4.75, "log-consistency v"),
    # Services
    "a window that opened before the request": ("2 request o; $ pickup v o", {"o": {"release": 2, "earliest_pickup": 1, "pickup_duration": 2}}, ORDERS, 4, 3.75, "earliest-service v o"),
    "a vehicle that joins with a parking time": ('0 request o; 0 update x {"details": {"id": "x", "location": "A", "parking_time": 1}}; 1 pickup x o; $ deliver x o', {}, ORDERS, 6, 5.75, "service-time x o"),
    "a slow step leaves a logged start in time": (f"{THERE}; $ start v; 9 deliver v o", LOWER | {"o": {"latest_delivery": 5}}, MOVES, 5, 5.25, "latest-service v o"),
    "a service that a break interrupts": (f"0 request o; 1 {OFF}; 1 pickup v o", {"A": {"leave_time": 2}, "v": {"available_until": "$"}}, ORDERS, 3, 2.75, "shift v"),
    "and that goes on after it": (f"{THERE}; 4 start v; 4 deliver v o; 4.5 {OFF}; 5.5 {ON}", LOWER | {"B": {"leave_time": 2}, "v": {"available_until": "$"}}, ALL, 7, 6.75, "shift v"),
    "a shared service started before its first step": ("0 request o; 0 request p; 9 pickup v o; 10 pickup v p", LOWER | {"o": {"pickup_duration": 2}, "p": {"pickup_duration": 1, "earliest_pickup": "$"}, "parking_time": 1}, ORDERS, 7, 7.25, "earliest-service v p"),
    "and before two": ("0 request o; 0 request p; 0 request q; 8 pickup v q; 9 pickup v o; 10 pickup v p", {"o": {"pickup_duration": 1}, "q": {"pickup_duration": 1}, "p": {"pickup_duration": 1, "earliest_pickup": "$"}, "parking_time": 1}, ORDERS, 7, 7.25, "earliest-service v p"),
    "and before a break in it": (f"0 request o; 0 request p; 6 {OFF}; 8 {ON}; 9 pickup v o; 10 pickup v p", LOWER | {"o": {"pickup_duration": 2}, "p": {"pickup_duration": 1, "earliest_pickup": "$"}, "parking_time": 1}, ORDERS, 5, 5.25, "earliest-service v p"),
    "and after the window of its first order": ("0 request o; 0 request p; 9 pickup v o; 10 pickup v p", LOWER | {"o": {"pickup_duration": 2, "earliest_pickup": 3}, "p": {"pickup_duration": 1, "latest_pickup": "$"}}, ORDERS, 3, 2.75, "latest-service v p"),
    "also within a shift": ("0 request o; 0 request p; 9 pickup v o; 10 pickup v p", LOWER | {"v": {"available_until": 99}, "o": {"pickup_duration": 2, "earliest_pickup": 3}, "p": {"pickup_duration": 1, "latest_pickup": "$"}}, ORDERS, 3, 2.75, "latest-service v p"),
    "a delivery after a pickup is a new visit": ("0 request o; 1 pickup v o; $ deliver v o", {"o": {"delivery": "A"}, "parking_time": 1}, ORDERS, 2, 1, "service-time v o"),
    "a waived duration dates no start": ("0 request o; 0 request p; 9 pickup v o; 10 pickup v p", LOWER | {"ignore": ["service-time"], "o": {"pickup_duration": 2, "latest_pickup": 9}, "p": {"pickup_duration": 1, "earliest_pickup": "$"}}, ORDERS, 10, 10.25, "earliest-service v p"),
    "the tolerance is for each comparison": ("0 request o; 0 request p; 0 start v; 1.5 pickup v o; $ pickup v p", {"tolerance": 0.5, "o": {"pickup_duration": 2}, "p": {"pickup_duration": 2}}, EXECUTION, 3, 2.75, "service-time v p"),
    "also for slow steps": ("0 request o; 0 request p; 0 start v; 2.5 pickup v o; $ pickup v p", {"tolerance": 0.5, "o": {"pickup_duration": 2}, "p": {"pickup_duration": 2}}, EXECUTION, 5, 5.25, "service-time v p"),
    "and for rounded ones": ("0 request o; 0 request p; 0 request q; 0 start v; 1 pickup v o; 3 pickup v p; $ pickup v q", ROUNDED | {"tolerance": 0.5, **{name: {"pickup_duration": 2.25} for name in "opq"}}, EXECUTION, 5, 4, "service-time v q"),
    # The end of the log
    "a service elsewhere ends no ride": (f"{IDLE} v:A+o/C; {LOAD.replace('v B', 'v C')}; 7 arrive v C; 7 start v; 9 seen w", LOWER | {"o": {"max_ride": "$"}}, MOVES, 9, 8.75, "ride-time v o"),
    "nor does an arrival": (f"{THERE}; 9 seen w", LOWER | {"o": {"max_ride": "$"}}, MOVES, 9, 8.75, "ride-time v o"),
    "nor a service whose plan does not have it": (f"{THERE.replace('B-o', 'B/B-o')}; 4 start v; 9 seen w", LOWER | {"o": {"max_ride": "$"}}, FULL, 9, 8.75, "ride-time v o"),
    "without a plan that service may end it": (f"{THERE}; 4 start v; 9 seen w", LOWER | {"o": {"max_ride": "$"}}, EXECUTION, 4, 3.75, "ride-time v o"),
    "a hidden trip of no stated time": (f"{PICKED}; 3 seen w", {"travel": None, "o": {"max_ride": "$", "delivery_duration": 2.75}}, ORDERS, 0.25, 0, "ride-time v o"),
    "a rounded end": (f"{LEFT}; 9 seen w", LOWER | ROUNDED | {"o": {"latest_delivery": "$"}}, ALL, 8.25, 7.75, "latest-service v o"),
    "a rounded pickup before it": ("0 request o; 1 pickup v o; 9 seen w", LOWER | ROUNDED | {"o": {"latest_delivery": "$", "delivery_duration": 1}}, ORDERS, 4.25, 3.75, "latest-service v o"),
    "the tolerance adds to the step": ("0 depart v B; 3 seen w", ROUNDED | {"tolerance": 0.25, "v": {"available_until": "$"}}, EXECUTION, 2, 1.5, "shift v"),
    "a step is overdue once errors add up": ("0 request o; 0 request p; 0 decide +o +p v:A+o+p; 0 depart v A; 0 arrive v A; 0 start v; 4 pickup v o; 8 seen w", ROUNDED | {"o": {"pickup_duration": "$"}, "p": {"pickup_duration": 3.25}}, MOVES, 4, 3.25, "service-time v"),
    "an overdue vehicle after an idle one": ("0 depart w B; $ seen v", {}, EXECUTION, 4, 4.25, "travel-time w"),
    "and after one that has time": ("0 depart v C; 0 depart w B; $ seen v", {}, EXECUTION, 4, 4.25, "travel-time w"),
    "an order elsewhere is no excuse for a long service": ("0 request o; 0 start v; $ seen w", {"o": {"pickup": "B", "pickup_duration": 9}}, EXECUTION, 0, 0.25, "service-time v"),
    "nor is one whose window was not open": ("0 request o; 1 start v; 5 seen w", {"tolerance": 0.5, "o": {"earliest_pickup": "$", "pickup_duration": 9}}, EXECUTION, 1.5, 1.75, "service-time v"),
    "unless windows are waived": ("0 request o; 1 start v; $ seen w", {"ignore": ["earliest-service"], "o": {"earliest_pickup": 3, "pickup_duration": 9}}, EXECUTION, 10, 10.25, "service-time v"),
    # Routes
    "a route that a position begins": ("4 at v B; 7 at v C", {"v": {"max_duration": "$"}}, ORDERS, 7, 6.75, "route-limit v"),
    "a place before an unknown one counts only once": ("1 at v C; 4 at v B; 8 at v A", UNKNOWN | {"v": {"max_distance": "$"}}, ORDERS, 8, 7.75, "route-limit v"),
    "a trip of no length that is left out": (f"0 depart v A; {stop(0, 'v', 'A')}; 0 depart v B; {stop(4, 'v', 'B')}; 6 start v", {"v": {"max_duration": "$"}}, EXECUTION, 4, 3.75, "route-limit v+"),
    "a wait before coming on duty at home": (f'{PICKED}; 4 deliver v o; 6 at v B; 6 {OFF}; 7 update v {{"on_duty": true, "location": "A"}}', {"v": {"end_location": "A", "available_until": "$"}}, ORDERS, 10, 9.75, "return v"),
    "a late return is found at each place": (f"{PICKED}; 4 deliver v o; 8 at v A", {"constraints": ["return"], "v": {"end_location": "A", "available_until": "$"}}, ORDERS, 8, 7.75, "return v+"),
    "a stated trip is not rounded": ("0 depart v B; 4 arrive v B", ROUNDED | {"B": {"x": 4.75}, "v": {"max_duration": "$"}}, EXECUTION, 4.75, 4.5, "route-limit v"),
    # Rounding
    "a rounded ride": (f"{PICKED}; 6 deliver v o", ROUNDED | {"o": {"max_ride": "$"}}, ORDERS, 5.25, 4.75, "ride-time v o"),
    "a ride from a pickup that its service start dates": (f"0 request o; 0 start v; 1 pickup v o; 1 finish v; 2 depart v B; {stop(6, 'v', 'B', 'deliver o')}", ROUNDED | {"o": {"max_ride": "$", "pickup_duration": 0.25}}, EXECUTION, 5, 4.5, "ride-time v o"),
    "what comes before a request is over by its release": ("0 request o; 4 depart v B; 4 request p; 9 arrive v B", ROUNDED | {"B": {"x": 4.5}, "o": {"release": 0.875}, "p": {"release": "$"}}, EXECUTION, 4.5, 4.25, "travel-time v"),
    "a request a whole step late is one fault": ("0 request o; $ request p", ROUNDED | {"p": {"release": 5}}, PARTIAL, 5, 9, "release-time p"),
}  # fmt: skip


def found(run, evidence, given):
    return listed(case(shown(run, evidence), evidence=evidence, **LIMITS | given).report())


@pytest.mark.parametrize(("name", "evidence"), [(name, level) for name, row in PAIRS.items() for level in row[2]])
def test_a_log_with_a_completion_and_one_without(name, evidence):
    run, given, _, possible, impossible, broken = PAIRS[name]
    runs = [(run.replace("$", str(x)), json.loads(json.dumps(given).replace('"$"', str(x)))) for x in (possible, impossible)]  # fmt: skip
    assert [found(text, evidence, changes) for text, changes in runs] == [[], [broken]]


TIED = "0 depart v B; 0 depart w B; 0 depart x B; 4 arrive v B; 5 arrive w B; 5 arrive x B; 5 start x; 5 finish x"
BOTH = "0 request o; 0 request p; 0 start v"
LEAVES = "0 finish v; 0 depart v B; 4 at v B"
WRONG = "log-consistency v o"

#: The run, the instance, the evidence, and all that is found.
LOGS = {
    # What takes no stated time may take none.
    "a trip to an unknown place": ("0 depart v C; 0 arrive v C", UNKNOWN, EXECUTION, []),
    "a turn there": ("0 depart v C; 0 turn v C B", UNKNOWN | {"diversion": True}, EXECUTION, []),
    "a trip without travel": ("0 depart v C; 0 arrive v C", {"travel": None}, EXECUTION, []),
    "a hidden one": (f"{PICKED}; 0 deliver v o", {"travel": None, "v": {"max_driving": 0}}, ORDERS, []),
    "a trip of no length at the start": (f"0 depart v A; {stop(0, 'v', 'A')}; 3 start v", {"v": {"max_duration": 0}}, EXECUTION, []),
    "no way is one fault": (f"{PICKED}; 0 deliver v o", NO_WAY | {"v": {"max_driving": 0}}, ORDERS, ["travel-time v o"]),
    "and ends no ride": (f"{PICKED}; 3 seen w", NO_WAY | {"o": {"max_ride": 0, "delivery_duration": 3}}, ORDERS, []),
    "no way, after a vehicle under service": ("0 start v; 0 depart w B", NO_WAY | LOWER, EXECUTION, ["travel-time w"]),
    "a vehicle that has not moved owes no return": (PICKED, {"v": {"end_location": "C", "available_until": 1}}, ORDERS, []),
    "nor one that has only made a trip of no length": (f"{PICKED}; 0 deliver v o", {"o": {"delivery": "A"}, "v": {"end_location": "C", "max_distance": 1}}, ORDERS, []),
    "the step of an unknown order takes no time": ("4 pickup v x B", {"v": {"max_duration": 4, "end_location": "A", "available_until": 8}, "constraints": ["return"]}, ORDERS, ["unknown-id v x"]),
    "a service that lacks its start goes on from its first step": ("0 request o; 0 request p; 0 depart v A; 0 arrive v A; 2 pickup v o; 3 pickup v p", {"o": {"pickup_duration": 2}, "p": {"pickup_duration": 2}}, EXECUTION, ["vehicle-phase v o", "service-time v p"]),
    "a rounded limit that is passed twice": ("0 depart v B; 4 arrive v B; 4 depart v A; 8 arrive v A", ROUNDED | {"v": {"max_driving": 3.5}}, EXECUTION, ["route-limit v+"]),
    "a shift that is passed twice": (f"{THERE}; 4 start v; 4 deliver v o; 4.5 {OFF}; 5.5 {ON}; 7 finish v", LOWER | {"B": {"leave_time": 2}, "v": {"available_until": 6.5}}, MOVES, ["shift v+"]),
    # What a reader has made up says nothing about the rounding.
    "release times from the log": ("0 request o; 5 request p", {"header": {"rounded": 1, "unchecked": {"release-time": "a table"}}, "o": {"release": 0.8}, "p": {"release": 4.7}}, PARTIAL, []),
    "sorted events": ("0 request o; 0 request p; 4 pickup v o; 4 pickup w p; 6 at w C", {"header": {"rounded": 1, "unchecked": {"time-order": "a table"}}, "o": {"pickup": "B"}, "p": {}, "B": {"x": 4.8}, "C": {"x": 2.5, "y": 0}}, ORDERS, []),
    "a rounded request out of line": ("0 request o; 1 seen w; 2 seen w; 0 request p", ROUNDED | {"p": {"release": 9}}, PARTIAL, ["time-order p"]),
    # Docks
    "a vehicle that has stood since the start is first": ("0.5 depart v A; 0.5 arrive v A; 2 start w; 2 finish w; 3 start v", LOWER | {"A": {"docks": 1}}, EXECUTION, []),
    **{f"one that came at the same time was not passed ({tolerance})": (f"{TIED}; 5 depart v A; 6 start w", FOUR | LOWER | {"B": {"docks": 1}, "tolerance": tolerance}, EXECUTION, []) for tolerance in (0, 0.5)},
    # The load that a vehicle leaves with
    "it is loaded after all": (f"{BOTH}; {announce('o')}; 0 pickup v o; {LEAVES}", {"p": {}}, PARTIAL, []),
    "it is never loaded": (f"{BOTH}; {announce('o', 'A')}; {LEAVES}", {"p": {}}, PARTIAL, [WRONG]),
    "more is loaded": (f"{BOTH}; {announce('p')}; 0 pickup v p; 0 pickup v o; {LEAVES}", {"p": {}}, EXECUTION, [WRONG]),
    "which may be another visit": (f"{BOTH}; {announce('p', 'A')}; 0 pickup v p; 0 pickup v o; {LEAVES}", {"p": {}}, ORDERS, []),
    "it is the load before the service": (f"{BOTH}; {announce('')}; 0 pickup v o; {LEAVES}", {"p": {}}, EXECUTION, [WRONG]),
    "which may be an earlier visit": (f"{BOTH}; {announce('', 'A')}; 0 pickup v o; {LEAVES}", {"p": {}}, ORDERS, []),
    "it is loaded after a trip of no length": (f"{BOTH}; {announce('o')}; 0 finish v; 0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o; {LEAVES}", {"p": {}}, EXECUTION, []),
    "one of two has no place": (f"{BOTH}; {announce('p')}; {announce('o', 'A')}; 4 pickup v p", {"p": {"pickup": "B"}}, ORDERS, [WRONG]),
    "a wrong load at a wrong place": ('0 request o; 1 seen v B {"load": ["o"]}', {}, PARTIAL, [WRONG, "log-consistency v"]),
    "without travel a vehicle is seen at either end": (f"{IDLE} v:B; 0 depart v B; 1 seen v A; 2 seen v B", {"travel": None}, MOVES, []),
    "and nowhere else": (f"{IDLE} v:B; 0 depart v B; 1 seen v C", {"travel": None}, MOVES, ["log-consistency v"]),
    "and on a trip": ('0 depart v C; 1 seen v B', LOWER, EXECUTION, ["log-consistency v"]),
}  # fmt: skip


@pytest.mark.parametrize(("name", "evidence"), [(name, level) for name, row in LOGS.items() for level in row[2]])
def test_all_that_is_found(name, evidence):
    run, given, _, expected = LOGS[name]
    run = run if evidence == "orders" else run.replace("; 4 at v B", "")
    assert sorted(found(run, evidence, given)) == sorted(expected)


@pytest.mark.parametrize(
    ("run", "given", "advisories", "waived"),
    [
        ("0 request o; 0 request p; 0 pickup v o; 6 deliver v o", {"o": {"max_ride": 5}, "p": {}}, {"ride-time": 1}, {}),
        ("5 at v B", {"v": {"available_from": 2}}, {"shift": 1}, {}),
        ("6 at v B", {"v": {"available_from": 2}}, {}, {}),
        ("3 at v B; 4 at v C", {"ignore": ["travel-time"]}, {}, {"travel-time": 2}),
        (f"{PICKED}; 6 deliver v o", {"o": {"latest_delivery": 5}, "constraints": ["latest-service"], "ignore": ["latest-service"]}, {}, {"latest-service": 1}),
    ],
)  # fmt: skip
def test_a_rule_that_is_off_or_waived_is_tried_beside_the_others(run, given, advisories, waived):
    report = case(run, evidence="orders", **given).report()
    assert (report.violations, report.advisories, report.waived) == ([], advisories, waived)
