"""The limits of the extensions: what counts towards them, the end of a log, and the status of their rules."""

import pytest

from specs.faults import BARE, DONE, LOAD, ONE, PLAN, UNLOAD
from specs.faults.extensions import BY_ROAD, HOME, ROADS, ROUND_TRIP, arrival, at_point, change, update, visit
from specs.faults.extensions import OF_THE_EXTENSIONS as FAULTS
from specs.notation import shown
from tests.support.cases import Breaks, Case, assert_violations, case, claim, claims

LIMITS = ("ride-time", "return", "route-limit", "battery")
LEVELS = ("full", "execution", "orders")
ON = {"constraints": LIMITS}
EXECUTION, ORDERS = ON | {"evidence": "execution"}, ON | {"evidence": "orders"}
BREAK = f"0 depart v B; 1 {update('v', on_duty=False)}; 3 {update('v', on_duty=True)}; 6 arrive v B"
TWICE = f"{DONE}; 9 start v; 9 finish v"
SLOWER = {"kind": "manhattan", "factors": [{"from": 1, "factor": 2}]}
#: The quickest way from A to B is long, and a slow one by J is short.
SHORTCUT = {"kind": "graph", "edges": [{"from": a, "to": b, "time": t, "distance": d} for a, b, t, d in (("A", "B", 3, 9), ("A", "J", 2, 1), ("J", "B", 2, 1), ("B", "C", 3, 3))]}  # fmt: skip


@claims(
    claim("a ride may just last until the end", f"{PLAN}; {LOAD}; 3 seen v", o={"max_ride": 3}, **ON),
    claim("a ride that outlasts the log", f"{PLAN}; {LOAD}; 3.5 seen v", Breaks("ride-time", "...for 3.5...longest ride is 3", "v", "o"), o={"max_ride": 3}, **ON),
    claim("and on order evidence", "0 request o; 0 pickup v o; 5 seen v", Breaks("ride-time", "...", "v", "o"), o={"max_ride": 4}, **ORDERS),
    claim("unless it may be being unloaded", "0 request o; 0 pickup v o; 5 seen v", o={"max_ride": 4, "delivery_duration": 2}, **ORDERS),
    claim("or share the service that has just delivered", "0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 9 deliver v p", o={"max_ride": 4}, p={"delivery_duration": 5}, **ORDERS),
    claim("a service that started too late", f"0 request o; {LOAD}; 4 arrive v B; 5 start v", Breaks("ride-time", "...for 5...", "v", "o"), o={"max_ride": 4, "delivery_duration": 1}, **EXECUTION),
    claim("a service that started in time", f"0 request o; {LOAD}; 4 arrive v B; 4 start v; 5 seen v", o={"max_ride": 4, "delivery_duration": 2}, **EXECUTION),
    claim("a service that does not deliver it", f"0 request o; 0 decide +o v:A+o/B; {LOAD}; 4 arrive v B; 4 start v; 5 seen v", Breaks("ride-time", "...for 5...", "v", "o"), o={"max_ride": 4}, B={"docking_time": 2}, **ON),
    claim("an update shortens the ride", f"{PLAN}; {LOAD}; 1 {change(max_ride=3)}; {UNLOAD}", Breaks("ride-time", "...", "v", "o", "4 start v"), **ON),
    claim("an update lifts the limit", f"{PLAN}; {LOAD}; 1 {change(max_ride=None)}; {UNLOAD}", o={"max_ride": 3}, **ON),
    claim("a service outlasts the shift and the log", f"0 request o; {LOAD}; 4 arrive v B; 4 start v; 6 seen w", Breaks("shift", "...still under service at 6...", "v"), v={"available_until": 5}, timing="at_least", evidence="execution", constraints=["shift"]),
    claim("a trip that may yet end in the shift", f"{PLAN}; {LOAD}; 5 seen w", v={"available_until": 5}, timing="at_least", constraints=["shift"]),
    claim("a break is no driving", BREAK, v={"max_driving": 4}, timing="at_least", **EXECUTION),
    claim("but the rest is", BREAK.replace("6 a", "6.5 a"), Breaks("route-limit", "...drives for 4.5..."  , "v"), v={"max_driving": 4}, timing="at_least", **EXECUTION),
    claim("and it is part of the duration", BREAK, Breaks("route-limit", "...under way for 6...", "v"), v={"max_duration": 5}, timing="at_least", **EXECUTION),
    claim("the way to a turn counts", f"0 depart v B; 1 turn v {at_point(1, 0)}; 2 arrive v A", Breaks("route-limit", "...distance of 2...", "v"), v={"max_distance": 1.9}, diversion=True, **EXECUTION),
    claim("the way not taken does not", f"0 depart v B; 1 turn v {at_point(1, 0)}; 2 arrive v A", v={"max_distance": 2, "max_driving": 2}, diversion=True, **EXECUTION),
    claim("a trip that is left out may come early", TWICE, v={"max_duration": 4}, **EXECUTION),
    claim("but not before the last service ends", TWICE.replace("4 deliver v o; 4 f", "5 deliver v o; 5 f"), Breaks("route-limit", "...for 5...", "v", at="9 start v"), v={"max_duration": 4}, o={"delivery_duration": 1}, **EXECUTION),
    claim("a delivery where it was picked up needs a trip", "0 request o; 0 request p; 0 pickup v o; 3 pickup v p; 3 deliver v o", Breaks("route-limit", "...at least 3...", "v"), v={"max_duration": 2}, o={"delivery": "A"}, p={}, **ORDERS),
    claim("the hidden return counts", BARE, Breaks("route-limit", "...(with its return) at least 8...", "v"), v=HOME | {"max_driving": 7}, **ORDERS),
    claim("unless it is waived", BARE, v=HOME | {"max_driving": 7}, ignore=["return"], **ORDERS),
    claim("turns open a short and slow road", BARE, v={"max_distance": 2}, travel=SHORTCUT, diversion=True, **ORDERS),
    claim("which no trip takes without them", BARE, Breaks("route-limit", "...at least 9...", "v"), v={"max_distance": 2}, travel=SHORTCUT, **ORDERS),
    claim("the way back has its own factor", DONE, Breaks("return", "...before 12...", "v", at="4 arrive v B"), v=HOME | {"available_until": 11}, travel=SLOWER, **EXECUTION),
    claim("there is no way back", DONE, Breaks("return", "...no way...", "v", at="4 arrive v B"), v=HOME, travel={"kind": "matrix", "times": {"A": {"B": 4}}}, **EXECUTION),
)  # fmt: skip
def test_what_counts_towards_a_limit(run, expected):
    assert_violations(run, expected)


@pytest.mark.parametrize("evidence", LEVELS[:2])
@pytest.mark.parametrize(("end", "verdict"), [(4, "incomplete"), (6, "incomplete"), (6.01, "violates")])
def test_a_vehicle_that_is_not_back_is_incomplete_while_there_is_time(evidence, end, verdict):
    run = case(shown(f"{ONE}; {end} seen w", evidence), evidence=evidence, v=HOME | {"available_until": 10}, **ON)
    assert run.report().verdict == verdict
    assert run.report().unfinished == ["1 vehicle not back at the end location: v"]


@pytest.mark.parametrize("travel", [{"kind": "manhattan"}, {"kind": "euclidean"}, ROADS["travel"]])
@pytest.mark.parametrize(("end", "verdict"), [(2, "incomplete"), (2.01, "violates")])
def test_a_vehicle_that_may_turn_has_time_until_it_is_too_far(travel, end, verdict):
    run = case(
        f"0 depart v C; {end} seen w", v=HOME | {"available_until": 4}, travel=travel, diversion=True, **EXECUTION
    )
    assert run.report().verdict == verdict


def test_a_vehicle_that_has_not_moved_need_not_go_to_its_end_location():
    assert case(ONE, w={"end_location": "C", "available_until": 1}, **ON).report().conforms


@pytest.mark.parametrize("run", [ROUND_TRIP, BY_ROAD])
def test_a_vehicle_that_is_back_conforms(run):
    report = case(run, v=HOME, **ON | (ROADS if run == BY_ROAD else {})).report()
    assert (report.verdict, report.rules["return"]) == ("conforms", "held")


@pytest.mark.parametrize("fault", [each for each in FAULTS if each.rule in LIMITS], ids=lambda f: f"{f.rule}/{f.name}")
def test_a_limit_is_an_advisory_until_strict_switches_it_on(fault):
    def report(text, changes, **options):
        return Case(text, fault.evidence, fault.instance | changes | {"constraints": []}, options=options).report()

    changes = fault.edit if isinstance(fault.edit, dict) else {}
    off, strict = report(fault.text(), changes), report(fault.text(), changes, strict=True)
    assert (off.verdict, off.rules[fault.rule], off.advisories[fault.rule]) == ("conforms", "not_applicable", 1)
    assert (strict.rules[fault.rule], strict.advisories) == ("violated", {})
    kept, hidden = report(fault.run, {}, strict=True), fault.evidence == "orders" and fault.rule in LIMITS[1:3]
    assert (kept.verdict, kept.rules[fault.rule]) == ("conforms", "unchecked" if hidden else "held")
    assert {kept.rules[rule] for rule in LIMITS if rule != fault.rule} == {"not_applicable"}
    assert report(fault.run, {}).advisories == {}


@pytest.mark.parametrize(
    ("rule", "given", "reason"),
    [
        ("battery", {}, "no `charge`"),
        ("route-limit", {"v": {"max_distance": 1}, "travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, "no distance"),
        ("return", {"v": {"end_location": "B"}, "evidence": "orders"}, "no movements"),
    ],
)  # fmt: skip
def test_a_limit_that_the_log_cannot_show_is_unchecked(rule, given, reason):
    run = shown(ONE, given.get("evidence", "full"))
    assert reason in case(run, **given, **ON).report().unchecked[rule]
    assert case(run, require=[rule], **given, **ON).report().verdict == "incomplete"


@pytest.mark.parametrize("evidence", LEVELS)
def test_the_limits_of_a_vehicle_that_joins_count(evidence):
    joins = update("x", details={"id": "x", "location": "A", "max_distance": 3})
    run = (
        f"0 {joins}; "
        + f"{PLAN}; {visit(0, 0, 'A', 'pickup v o')}; 0 depart v B; {arrival(4, 'B', 'deliver v o')}".replace(
            " v", " x"
        )
    )
    report = case(shown(run, evidence), evidence=evidence, strict=True).report()
    assert [(each.rule, each.vehicle) for each in report.violations] == [("route-limit", "x")]


def test_a_shift_that_is_off_and_fails_only_together_with_a_latest_time_is_an_advisory():
    order = {"pickup_duration": 1, "latest_pickup": 0}
    given = {"v": {"available_from": 1}, "timing": "at_least", "constraints": ["latest-service"]}
    report = case("0 request o; 2 pickup v o; 6 deliver v o", evidence="orders", o=order, **given).report()
    assert (report.verdict, report.advisories) == ("conforms", {"shift": 1})


ROUNDED = EXECUTION | {"header": {"rounded": 1}}
RELOCATED = f"{DONE}; 5 {update('v', on_duty=False)}; 50 {update('v', on_duty=True, location='A')}"
RESTS = f"{BARE}; 4 {update('v', on_duty=False)}; 8 {update('v', on_duty=True)}"
NEARLY_B = '{"location": {"x": 4.000000000000001, "y": 0}}'


@claims(
    claim("rounding shortens no stated trip", "0 depart v B; 4 arrive v B", Breaks("route-limit", "...at least 4...", "v"), v={"max_driving": 3.5}, **ROUNDED),
    claim("coming on duty at home too late", RELOCATED, Breaks("return", "...only at 50...", "v"), v=HOME | {"available_until": 20}, **EXECUTION),
    claim("and in time", RELOCATED, v=HOME | {"available_until": 50}, **EXECUTION),
    claim("a break holds up the hidden return", RESTS, Breaks("return", "...before 12...", "v"), v=HOME | {"available_until": 11}, evidence="orders", constraints=["return", "shift"]),
    claim("by no more than it lasts", RESTS, v=HOME | {"available_until": 12}, evidence="orders", constraints=["return", "shift"]),
    claim("the trip under way counts", "0 depart v B; 3 seen w", Breaks("route-limit", "...distance of 3...", "v"), v={"max_distance": 2}, **EXECUTION),
    claim("as far as it is driven", "0 depart v B; 2 seen w", v={"max_distance": 2}, **EXECUTION),
    claim("rounding allows no turn far aside", '0 depart v B; 2 turn v {"location": {"x": 2, "y": 1.3}, "to": "A"}', Breaks("travel-time", "...not on its way...", "v"), diversion=True, travel={"kind": "euclidean"}, **ROUNDED),
    claim("the last digits of a point are noise", f"0 request o; {LOAD}; 4 arrive v B {NEARLY_B}; 4 start v; 4 deliver v o; 4 finish v", **EXECUTION),
)  # fmt: skip
def test_edges_of_the_limits(run, expected):
    assert_violations(run, expected)


@pytest.mark.parametrize(
    ("rule", "holder", "key", "value"),
    [("ride-time", "o", "max_ride", 4), ("route-limit", "v", "max_duration", 8), ("return", "v", "available_until", 8)],
)
def test_a_limit_that_rounding_may_have_saved_is_unchecked(rule, holder, key, value):
    def status(limit):
        changes = {"v": dict(HOME), "o": {}}
        changes[holder][key] = limit
        return case(f"{DONE}; 4 depart v A; 8 arrive v A", **changes, **ROUNDED).report().rules[rule]

    assert [status(value + more) for more in (0.5, 1)] == ["unchecked", "held"]
