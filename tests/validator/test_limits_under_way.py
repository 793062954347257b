"""Limits on a vehicle whose route is not over when the log ends ("Limits" in specs/model.md).

A is 4 from B, and B is 3 from C. A row has a limit, and the least value of it that the run can keep.
"""

import pytest

from specs.notation import shown
from tests.support.cases import case, listed
from tests.support.runs import AT_A, stop

MOVES, EXECUTION, FULL = ("full", "execution"), ("execution",), ("full",)
IDLE, LOWER, TURNS = "0 request o; 0 decide +o", {"timing": "at_least"}, {"diversion": True}
UNKNOWN = {"C": {"unknown": True}}
TO_B, TO_C = f"{IDLE} v:B@1; 1 depart v B", f"{IDLE} v:C@1; 1 depart v C"
AT_B = f"{IDLE} v:B; 0 depart v B; {stop(4, 'v', 'B')}"
HOME, ENDS_AT_C = {"end_location": "A"}, {"end_location": "C"}
RULES = {"available_until": "return", "max_duration": "route-limit", "max_driving": "route-limit", "max_distance": "route-limit"}  # fmt: skip


def factors(*steps):
    return {"travel": {"kind": "manhattan", "factors": [{"from": t, "factor": factor} for t, factor in steps]}}


#: The run, the vehicle, the instance, the evidence, the limit and its least value.
ROWS = {
    "a trip that has just begun": (f"{TO_B}; 1.5 seen w", {}, {}, MOVES, "max_distance", 0.5),
    "the way by a place on the trip": (f"{TO_C}; 6 seen v B", {}, LOWER, MOVES, "max_distance", 4),
    "and home from there": (f"{TO_C}; 6 seen v B", HOME, LOWER, MOVES, "max_distance", 8),
    "its time on the road": (f"{TO_C}; 6 seen v B", HOME, LOWER, MOVES, "max_driving", 9),
    "its duration": (f"{TO_C}; 6 seen v B", HOME, LOWER, MOVES, "max_duration", 9),
    "a trip that has ended by way of a place": (f"{TO_B}; 8 seen v C; 11 arrive v B", {}, LOWER, MOVES, "max_distance", 10),
    "a sighting adds no time to it": (f"{TO_B}; 8 seen v C; 11 arrive v B", {}, LOWER, MOVES, "max_driving", 10),
    "nor to a trip to an unknown place": (f"{TO_C}; 5 seen v B; 6 arrive v C", {}, LOWER | UNKNOWN, MOVES, "max_driving", 5),
    "whose distance it shows": (f"{TO_C}; 5 seen v B; 6 arrive v C", {}, LOWER | UNKNOWN, MOVES, "max_distance", 4),
    "a vehicle that is seen twice at one place, and then at the end": (f"{TO_C}; 5 seen v B; 6 seen v B; 9 seen v C; 9 arrive v C", {}, LOWER, MOVES, "max_distance", 7),
    "one that is seen back where it left": (f"{TO_B}; 5 seen v B; 9 seen v A", {}, LOWER, MOVES, "max_distance", 8),
    "a round trip that only a sighting shows": (f"{IDLE} v:A; 0 depart v A; 4 seen v B; 8 arrive v A", ENDS_AT_C, LOWER, MOVES, "available_until", 15),
    "the time on the road past an unknown place": (f"{IDLE} v:C/B; 0 depart v C; {stop(1, 'v', 'C')}; 1 depart v B; 4 arrive v B", {}, UNKNOWN, MOVES, "max_driving", 4),
    "a trip that is too quick by the tolerance counts as stated": (f"{TO_B}; 4.5 arrive v B", {}, {"tolerance": 0.5}, MOVES, "max_driving", 3.5),
    "a break may be longer by the tolerance": (f'{TO_B}; 3 update v {{"on_duty": false}}; 9 seen w', {}, LOWER | {"tolerance": 0.5}, MOVES, "max_driving", 0.5),
    "the way home from an unknown place may be short": (f"{TO_C}; {stop(2, 'v', 'C')}", HOME, UNKNOWN, MOVES, "max_driving", 1),
    "but no shorter than from the place before": (f"{AT_B.replace('v:B', 'v:B/C')}; 4 depart v C; {stop(5, 'v', 'C')}", HOME, UNKNOWN, MOVES, "max_distance", 8),
    "which is forgotten at the next known one": (f"{IDLE} v:C/B; 0 depart v C; {stop(1, 'v', 'C')}; 1 depart v B; {stop(4, 'v', 'B')}", HOME, UNKNOWN, MOVES, "max_distance", 8),
    "a departure for an unknown place that only the plan names": (f"{AT_B.replace('v:B', 'v:B/C@6/A')}; 6 depart v; 7 arrive v", HOME, UNKNOWN, FULL, "available_until", 10),
    "a vehicle that may turn is no quicker than the way from its start": (f"{TO_B}; 2 seen w", ENDS_AT_C, TURNS | LOWER, MOVES, "available_until", 8),
    "also under exact timing": (f"{TO_B}; 2 seen w", ENDS_AT_C, TURNS, MOVES, "available_until", 8),
    "from an unknown place it may be home at once": (f"{TO_C}; {stop(2, 'v', 'C')}; 2 depart v B; 2 seen w".replace("v:C@1", "v:C@1/B"), HOME, UNKNOWN | TURNS | LOWER, MOVES, "available_until", 2),
    "it has surely come as far as the tolerance leaves": (f"{TO_B}; 3 seen w", HOME, TURNS | {"tolerance": 0.5}, MOVES, "available_until", 3.5),
    "a short way home waits for a better factor": (f"{IDLE} v:B; 0 depart v B; {stop(0.5, 'v', 'B')}", HOME, factors((0.25, 8), (2, 1)) | {"B": {"x": 0.5}}, MOVES, "available_until", 2.5),
    "a factor that has only just ended may have been caught": (f"{AT_B}", HOME, factors((3.75, 3)) | {"tolerance": 0.5}, MOVES, "available_until", 7.5),
    "one that may turn has the best factor at once": (AT_B, HOME, TURNS | factors((1, 3), (99, 1)), MOVES, "available_until", 8),
    "coming on duty elsewhere without a break gains no time": (f'{AT_B}; 9 update v {{"location": "C"}}', ENDS_AT_C, {"ignore": ["log-consistency"]}, MOVES, "available_until", 9),
}  # fmt: skip


@pytest.mark.parametrize(("name", "evidence"), [(name, level) for name, row in ROWS.items() for level in row[3]])
def test_the_least_limit_that_a_run_can_keep(name, evidence):
    run, vehicle, given, _, key, least = ROWS[name]
    given = given | {"evidence": evidence, "constraints": ["return", "route-limit"]}
    reports = (case(shown(run, evidence), v=vehicle | {key: x}, **given).report() for x in (least, least - 0.125))
    assert [{violation.rule for violation in report.violations} for report in reports] == [set(), {RULES[key]}]


BOTH_OUT = f"{IDLE} v:B w:B; 0 depart v B; 0 depart w B; 1 seen v"
LOADED = {"v": {"load": ["o"]}, "w": {"load": ["p"]}, "p": {"latest_delivery": 0.5}}


@pytest.mark.parametrize(
    ("run", "given", "expected"),
    [
        (BOTH_OUT, TURNS | {name: HOME | {"available_until": 1.5} for name in "vw"} | {"constraints": ["return"]}, ["return v", "return w"]),
        ("0 decide; 1 seen v", LOADED | {"constraints": ["latest-service"]}, ["latest-service w p"]),
        (f"{IDLE} v:B w:A+o; 0 depart v B; {AT_A.replace(' v ', ' w ')}; 0 start w; 1 seen v", {"v": {"available_until": 0.5}, "w": {"available_until": 1.5}, "o": {"pickup_duration": 2}, "constraints": ["shift"]}, ["shift v", "shift w"]),
        (f"0 decide v:A-o; {AT_A}; 0 start v; 1 seen w", {"v": {"load": ["o"]}, "o": {"delivery": "A", "max_ride": 0, "delivery_duration": 2}, "constraints": ["ride-time"]}, []),
        (f"{IDLE} v:A; {AT_A}", {"v": ENDS_AT_C | {"available_until": 1}, "constraints": ["return"]}, []),
        (f"{TO_B}; 2 arrive v B", {"v": {"max_driving": 2}, "constraints": ["route-limit"]}, ["travel-time v"]),
        (f"{TO_B}; 9 seen w", {"v": {"max_driving": 4, "max_distance": 4}, "constraints": ["route-limit"]}, ["missed-event v"]),
    ],
)  # fmt: skip
def test_each_vehicle_is_judged_on_its_own_when_a_full_trace_ends(run, given, expected):
    assert listed(case(run, **given).report()) == expected
