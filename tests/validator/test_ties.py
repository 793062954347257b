"""Stops of one rounded time get an order that fits. Places lie on a line, the speed is 1, and the step is 10."""

import json
from itertools import permutations
from random import Random

import pytest

from dvrp_model.log.stream import Batch
from tests.support.cases import Case
from validator import Monitor, Options
from validator.ties import count_faults, order_ties, route

OFF = 'update v {"on_duty": false}'


def log(run, orders, unchecked=(), **changes):
    """`orders` gives each one's two places by their x, and perhaps more fields. All are requested at 0."""
    listed = [
        {"id": name, "pickup": f"({start}, 0)", "delivery": f"({end}, 0)", "release": 0, **dict(*more)}
        for name, (start, end, *more) in orders.items()
    ]
    run = "; ".join([*(f"0 request {name}" for name in orders), run])
    header = {"rounded": 10, "unchecked": dict.fromkeys(["time-order", "release-time", *unchecked], "a table")}
    fleet = [{"id": name, "location": "(0, 0)", **changes.pop(name, {})} for name in "vw"]
    header, events = Case(
        run, "orders", {"locations": [], "orders": listed, "vehicles": fleet, **changes}, header
    ).records
    return header, Batch(events, range(2, len(events) + 2))


def at(t, x, vehicle="v"):
    return f"{t} at {vehicle} {json.dumps({'location': f'({x}, 0)'})}"


def report(header, batch, **options):
    monitor = Monitor(header, Options(**options))
    monitor.feed(batch)
    return monitor.report()


def rules(header, batch, **options):
    return {violation.rule for violation in report(header, batch, **options).violations}


def untied(header, batch, starts=False):
    return order_ties(header, batch, 1e-6, starts_at_first_stop=starts)


def stops(batch):
    return " ".join(getattr(event, "order", None) or event.location or "-" for event in batch.events if event.t)


def on(*constraints):
    return {"constraints": constraints}


NEAR_FAR = {"a": (19, 19), "b": (11, 11)}
TIE = "10 pickup v a; 10 pickup v b"


@pytest.mark.parametrize(
    ("run", "orders", "changes", "order"),
    [
        (TIE, NEAR_FAR, {}, "b a"),
        (TIE, {"a": (11, 0), "b": (12, 0)}, {}, "a b"),
        (TIE, {"a": (12, 0), "b": (11, 0)}, {}, "a b"),
        (f"{at(10, 19)}; {at(10, 11)}", {}, {}, "(11, 0) (19, 0)"),
        (f"10 pickup v a; {at(10, 11)}", {"a": (19, 0)}, {}, "(11, 0) a"),
        ("10 pickup v a; 10 deliver v a; 10 pickup v b", {"a": (15, 19), "b": (11, 0)}, {}, "b a a"),
        (TIE, {"a": (0, 0, {"earliest_pickup": 18}), "b": (0, 0, {"latest_pickup": 12})}, on("latest-service"), "b a"),
        (TIE, {"a": (0, 0, {"earliest_pickup": 18}), "b": (0, 0, {"latest_pickup": 12})}, {}, "b a"),
        (TIE, {"a": (2, 0), "b": (1, 0)}, on("route-limit") | {"v": {"max_distance": 2}}, "b a"),
        (TIE, {"a": (2, 0), "b": (1, 0)}, on("route-limit", "return") | {"v": {"max_distance": 3, "end_location": "(3, 0)"}}, "b a"),
        (f"{TIE}; 30 deliver v b; 30 deliver v a", {"a": (19, 19), "b": (11, 19)}, {"v": {"loading": "lifo"}}, "b a a b"),
        (f"{TIE}; 30 deliver v a; 30 deliver v b", {"a": (19, 19), "b": (11, 19)}, {"v": {"loading": "fifo"}}, "b a b a"),
        (f"{TIE}; {TIE.replace('v a', 'w c').replace('v b', 'w d')}", NEAR_FAR | {"c": (-19, 0), "d": (-11, 0)}, {}, "b a d c"),
        (TIE, {"a": (2, 0), "b": (1, 0)}, {"v": {"max_distance": 2}}, "b a"),
        (f"{TIE}; 10 pickup v c", {"a": (2, 0), "b": (1, 0), "c": (3, 0)}, on("route-limit") | {"v": {"max_distance": 3}}, "b a c"),
        # The mending tie is several instants before the fault.
        (f"{TIE}; " + "; ".join(at(10 * n, 10 * n + 5) for n in range(2, 9)) + f"; {at(90, 99)}", {"a": (14, 0), "b": (10, 0)}, {}, "b a"),
    ],
)  # fmt: skip
def test_a_tie_gets_an_order_that_fits_and_keeps_its_own_if_that_does(run, orders, changes, order):
    header, batch = log(run, orders, **changes)
    after = untied(header, batch)
    assert stops(after[1])[: len(order)] == order
    assert (rules(*after, strict=True), after[0]) == (set(), header)
    assert sorted(zip(after[1].lines, after[1].events, strict=True)) == list(
        zip(batch.lines, batch.events, strict=True)
    )


def test_a_vehicle_may_start_at_whichever_stop_comes_first():
    run = f"{TIE}; 20 deliver v a"
    header, batch = untied(*log(run, {"a": (108, 119), "b": (100, 0)}, v={"location": "(108, 0)"}), starts=True)
    assert (stops(batch), rules(header, batch)) == ("b a a", set())
    assert [vehicle.location for vehicle in header.instance.vehicles] == ["(100, 0)", "(0, 0)"]


def test_a_first_stop_may_be_a_position_or_name_its_place():
    header, _ = untied(*log(f"10 pickup v a; {at(10, 100)}; 20 deliver v a", {"a": (108, 119)}, v={"location": "(108, 0)"}), starts=True)  # fmt: skip
    assert header.instance.vehicles[0].location == "(100, 0)"
    run = f"10 pickup v a {json.dumps({'location': '(107, 0)'})}; 10 pickup v b"
    header, _ = untied(*log(run, {"a": (100, 0), "b": (108, 0)}), starts=True)
    assert header.instance.vehicles[0].location == "(107, 0)"


@pytest.mark.parametrize(
    ("run", "orders"),
    [("10 pickup v a; 10 pickup w b", NEAR_FAR), (f"{TIE}; 10 pickup v c", {"a": (10, 0), "b": (13, 0), "c": (16, 0)})],
)
def test_there_is_no_search_without_a_tie_or_if_its_stops_fit_at_even_distances(run, orders):
    header, batch = log(run, orders)
    assert untied(header, batch)[1] is batch


def test_the_stops_of_an_unknown_vehicle_stay_as_they_are():
    header, batch = untied(*log(f"{TIE}; 10 pickup x a; 10 pickup x b", NEAR_FAR))
    assert (stops(batch), rules(header, batch)) == ("b a a b", {"unknown-id"})


def test_a_rule_that_is_on_goes_before_a_limit_that_is_off():
    header, batch = untied(*log(TIE, {"a": (17, 0, {"latest_pickup": 17}), "b": (11, 0, {"earliest_pickup": 12})}))
    assert (stops(batch), rules(header, batch), header.unfinished) == ("b a", set(), None)


def test_a_limit_that_is_off_never_breaks_a_rule_that_is_on():
    orders = {"a": (19, 0, {"latest_pickup": 3}), "b": (11, 0, {"latest_pickup": 3})}
    assert rules(*untied(*log(TIE, orders))) == set()


@pytest.mark.parametrize(
    ("run", "orders", "changes", "faults"),
    [
        ("10 pickup v b; 10 pickup v a", NEAR_FAR, {}, (0, 0)),
        (TIE, NEAR_FAR, {}, (1, 0)),
        (TIE, NEAR_FAR, {"unchecked": ["travel-time"]}, (1, 0)),
        ("10 pickup v a", {"a": (5, 0)}, {}, (0, 0)),
        ("10 pickup v a; 10 pickup w b", {"a": (20.5, 0), "b": (0, 0)}, {}, (1, 0)),
        ("10 pickup v a", {"a": (0, 0, {"latest_pickup": -5})}, {}, (0, 1)),
        ("10 pickup v a", {"a": (0, 0, {"latest_pickup": -5})}, on("latest-service"), (1, 0)),
        (TIE, {"a": (0, 0, {"latest_pickup": -5}), "b": (0, 0)}, {"v": {"capacity": 1}}, (1, 1)),
    ],
)
def test_faults_are_counted_apart_for_the_limits_that_are_off(run, orders, changes, faults):
    assert count_faults(*log(run, orders, **changes), 1e-6) == faults


@pytest.mark.parametrize("seed", range(8))
def test_a_fault_is_left_only_if_every_order_has_one(seed):
    draw = Random(seed)
    orders = {name: (draw.randint(8, 17), 0, {"earliest_pickup": draw.choice([0, 14]), "latest_pickup": draw.choice([13, 99])}) for name in "abc"}  # fmt: skip
    last = at(20, draw.choice([0, 24, 28]))
    logs = [
        log("; ".join([*(f"10 pickup v {name}" for name in order), last]), orders, **on("latest-service"))
        for order in permutations(orders)
    ]
    possible = any(not rules(*each) for each in logs)
    for each in logs[::5]:
        header, batch = untied(*each)
        assert (not rules(header, batch), header.unfinished) == (possible, None)


@pytest.mark.parametrize(("latest", "broken"), [(9, False), (3, True)])
def test_all_vehicles_share_one_placing_of_the_rounding(latest, broken):
    """Only if v is at b first can the stops that are logged at 10 have begun before 10, as that of w must."""
    orders = {"a": (4, 0, {"earliest_pickup": 15}), "b": (0, 0), "c": (0, 0, {"latest_pickup": latest})}
    assert bool(rules(*untied(*log(f"{TIE}; 10 pickup w c", orders, **on("latest-service"))))) is broken


@pytest.fixture
def no_search(monkeypatch):
    """As for a tie of thousands."""
    monkeypatch.setattr(route, "ROUNDS", [(reach, 8) for reach, _ in route.ROUNDS])
    monkeypatch.setattr(route, "EFFORT", 8)


CROWD = {"a": (16, 0), "b": (11, 0), "c": (15, 0)}
ZIGZAG = f"{TIE}; 10 pickup v c"


@pytest.mark.parametrize(
    ("more", "orders", "changes", "left", "broken"),
    [
        ("", {}, {}, "", set()),
        ("; 50 deliver v a; 50 pickup w d", {"d": (0, 0)}, {}, "d", set()),
        (f"; {at(10, 11)}; {at(50, 20)}; 60 {OFF}", {}, {}, "(20, 0) -", set()),
        ("; 50 pickup v d; 60 deliver v d", {"d": (0, 90)}, {}, "d d", {"travel-time"}),
        ("", {}, {"v": {"capacity": 1}}, "a b", {"capacity"}),
        ("; 50 pickup w c", {}, {}, "c c", {"once-only"}),
    ],
)
def test_a_tie_that_is_too_large_is_passed_over_but_for_what_shows_a_certain_fault(no_search, more, orders, changes, left, broken):  # fmt: skip
    header, batch = untied(*log(ZIGZAG + more, CROWD | orders, **changes))
    found = report(header, batch)
    assert sorted(stops(batch).split()) == sorted(left.split())
    assert {violation.rule for violation in found.violations} == broken
    assert found.rules["travel-time"] == ("violated" if "travel-time" in broken else "unchecked")


def test_only_the_last_tie_before_a_fault_is_passed_over_if_that_mends_it(no_search):
    orders = {"a": (20, 0), "b": (12, 0), "c": (19, 0), "d": (1, 0), "e": (2, 0)}
    header, batch = untied(*log(f"10 pickup v d; 10 pickup v e; {ZIGZAG.replace('10', '50')}", orders))
    assert (stops(batch), rules(header, batch)) == ("d e", set())


def test_and_the_ties_before_it_if_not(no_search):
    orders = {"a": (19, 0), "b": (12, 0), "c": (12, 0), "f": (38, 0)} | dict.fromkeys("deg", (20, 0))
    run = f"{ZIGZAG.replace('10', '20')}; 30 pickup v d; 30 pickup v e; 30 pickup v g; 40 pickup v f"
    header, batch = untied(*log(run, orders))
    assert (stops(batch), rules(header, batch)) == ("f", set())


def test_a_starting_load_stays_unless_its_delivery_is_passed_over(no_search):
    header, batch = log(ZIGZAG.replace("pickup v a", "deliver v a"), CROWD | {"a": (0, 16), "d": (0, 0)}, v={"load": ["a", "d"]})  # fmt: skip
    kept = [index for index, event in enumerate(batch.events) if event.t or event.order in "bc"]
    header, batch = untied(header, Batch([batch.events[index] for index in kept], kept))
    assert (header.instance.vehicles[0].load, rules(header, batch)) == (("d",), set())


@pytest.mark.parametrize(("effort", "gives_up"), [(1, True), (100, False)])
def test_the_effort_for_a_whole_log_is_limited(effort, gives_up, monkeypatch):
    monkeypatch.setattr(route, "EFFORT", effort)
    orders = {f"{name}{x}": (x, 0) for name in "vw" for x in (19, 17, 15, 13, 11)}
    run = "; ".join(f"10 pickup {name[0]} {name}" for name in orders)
    header, batch = untied(*log(run, orders))
    assert (header.unfinished is not None, rules(header, batch)) == (gives_up, set())


def test_the_header_says_which_lines_were_passed_over(no_search):
    header, _ = untied(*log(ZIGZAG, CROWD))
    assert "6 rows were passed over (line 2, 3, 4, 5, 6, 7)" in header.unfinished
    assert (header.instance.orders, set(header.unchecked)) == ((), {"time-order", "release-time", "travel-time"})
