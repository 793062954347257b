"""Stops with the same rounded time are put in an order that fits, by the rules that then judge it."""

import json
import math
from itertools import groupby, permutations, product
from pathlib import Path
from random import Random
from typing import NamedTuple

import pandas as pd
import pytest

import dvrp
from tests.dvrp.formats.table.tables import judged, rows

HEAD = "order,vehicle,pickup_time,dropoff_time,pickup_x,pickup_y,dropoff_x,dropoff_y"
ROUNDINGS = {"down": math.floor, "up": math.ceil, "nearest": round}
STEP = 60
OPTIONS = {"speed": 1, "rounded": STEP, "metric": "euclidean"}


class Stop(NamedTuple):
    t: float
    kind: str
    order: str
    vehicle: str
    x: int
    y: int


def true_run(draw, capacity, vehicles=3, orders=6, reach=25):
    """Vehicles that drive at the top speed of 1, seldom wait, and are often full."""
    stops = []
    for vehicle in range(vehicles):
        t, at, load = draw.uniform(1, 100), (1000, 1000), []
        waiting = [f"o{vehicle}-{number}" for number in range(orders)]
        while waiting or load:
            there = at[0] + draw.randint(-reach, reach), at[1] + draw.randint(-reach, reach)
            t += math.dist(at, there) + draw.choice([0.01, 0.01, 0.01, 40])
            at = there
            if waiting and len(load) < capacity and (not load or draw.random() < 0.7):
                load.append(waiting.pop())
                stops.append(Stop(t, "pickup", load[-1], f"v{vehicle}", *at))
            else:
                stops.append(Stop(t, "delivery", load.pop(draw.randrange(len(load))), f"v{vehicle}", *at))
    return stops


def as_table(stops, form, rounding, draw, windows=True):
    """The run with rounded times, and with windows of a few seconds around the true ones."""
    ends = {(stop.order, stop.kind): stop for stop in stops}

    def logged(stop):
        return ROUNDINGS[rounding](stop.t / STEP) * STEP

    def limits(order):
        on, off = ends[order, "pickup"].t, ends[order, "delivery"].t
        bounds = math.floor(on), math.ceil(on) + 2, math.floor(off) - 2, math.ceil(off), math.ceil(off - on)
        return "".join(f",{max(bound, 0)}" for bound in bounds) if windows else ""

    head = ",earliest_pickup,latest_pickup,earliest_delivery,latest_delivery,max_ride" if windows else ""
    stops = draw.sample(stops, len(stops))
    if form == "trips":
        rides = [(stop, ends[stop.order, "delivery"]) for stop in stops if stop.kind == "pickup"]
        lines = (
            f"{a.order},{a.vehicle},{logged(a)},{logged(b)},{a.x},{a.y},{b.x},{b.y}{limits(a.order)}" for a, b in rides
        )
        return rows(HEAD + head, *lines)
    if form == "events by time":
        stops.sort(key=logged)
    lines = (f"{logged(s)},{s.kind},{s.order},{s.vehicle},{s.x},{s.y}{limits(s.order)}" for s in stops)
    return rows("time,event,order,vehicle,x,y" + head, *lines)


def rules(report):
    return {violation.rule for violation in report.violations}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("form", ["trips", "events shuffled", "events by time"])
def test_a_true_run_conforms_however_it_is_rounded_and_written(form, rounding):
    for seed in range(6):
        draw = Random(f"{form} {rounding} {seed}")
        capacity = draw.randint(1, 3)
        text = as_table(true_run(draw, capacity), form, rounding, draw, windows=seed % 3 > 0)
        report = judged(text, capacity=capacity, strict=seed % 2 == 0, **OPTIONS)
        assert (report.verdict, report.violations) == ("conforms", []), seed


@pytest.mark.parametrize("form", ["trips", "events shuffled", "events by time"])
def test_planted_faults_are_found(form):
    for seed in range(4):
        draw = Random(seed)
        stops, rounding = true_run(draw, 2), draw.choice(list(ROUNDINGS))
        far = draw.randrange(len(stops))
        moved = [stop._replace(x=stop.x + 500) if number == far else stop for number, stop in enumerate(stops)]
        assert "travel-time" in rules(judged(as_table(moved, form, rounding, draw), capacity=2, **OPTIONS)), seed
        riders = [
            Stop(t, kind, f"x{n}", "v0", 1000, 1000)
            for n in range(3)
            for t, kind in ((3e3, "pickup"), (4e3, "delivery"))
        ]
        assert rules(judged(as_table(stops + riders, form, rounding, draw), capacity=2, **OPTIONS)) == {"capacity"}


def fits_in_some_order(capacity):
    """Tries every order of the ties of table.csv, which has one vehicle, as a trace."""
    dvrp.export("table.csv", "run.jsonl", capacity=capacity, **OPTIONS)
    header, *events = map(json.loads, Path("run.jsonl").read_text().splitlines())
    instants = [list(group) for _, group in groupby(events, lambda event: (event["t"], "vehicle" in event))]
    for order in product(*(permutations(group) if "vehicle" in group[0] else [group] for group in instants)):
        run = [event for group in order for event in group]
        header["instance"]["vehicles"][0]["location"] = next(event["location"] for event in run if "vehicle" in event)
        if dvrp.validate([header, *run]).conforms:
            return True
    return False


def test_a_table_violates_only_if_no_order_fits():
    verdicts = set()
    for seed in range(20):
        draw = Random(seed)
        stops = [stop._replace(x=stop.x * 2) for stop in true_run(draw, 2, vehicles=1, orders=3, reach=40)]
        report = judged(as_table(stops, "trips", "down", draw, windows=False), capacity=2, **OPTIONS)
        assert report.verdict == ("conforms" if fits_in_some_order(2) else "violates"), seed
        verdicts.add(report.verdict)
    assert verdicts == {"conforms", "violates"}


def steps(path="table.csv", **options):
    return [(event.event, event.order) for event in dvrp.replay(path, **options).events() if hasattr(event, "location")]


#: Both pickups fit in either order, but only from b's can the vehicle reach the drop-offs in time.
LATER = rows(HEAD, "b,v,600,660,50,0,115,0", "a,v,600,660,0,0,115,0")


def test_one_tie_is_ordered_for_what_comes_later_and_alike_for_every_use():
    assert judged(LATER, **OPTIONS).conforms
    order = steps(**OPTIONS)
    assert order[:2] == [("order_pickup", "a"), ("order_pickup", "b")]
    dvrp.export("table.csv", "run.jsonl", **OPTIONS)
    assert steps("run.jsonl") == order
    assert dvrp.validate(pd.read_csv("table.csv"), **OPTIONS).conforms


def test_an_order_that_fits_is_kept():
    assert judged(LATER.replace("115", "60"), **OPTIONS).conforms
    assert steps(**OPTIONS)[:2] == [("order_pickup", "b"), ("order_pickup", "a")]


def test_rows_of_events_that_fit_keep_their_order_and_hold_time_order():
    text = rows("time,event,order,vehicle", "0,pickup,a,v", "60,pickup,b,v", "60,delivery,a,v", "120,delivery,b,v")
    assert judged(text, capacity=2, rounded=STEP).rules["time-order"] == "held"
    report = judged(text, capacity=1, rounded=STEP)
    assert (report.verdict, report.rules["time-order"]) == ("conforms", "unchecked")


@pytest.mark.parametrize(("latest", "verdict"), [(595, "conforms"), (565, "violates")])
def test_the_rounding_is_placed_alike_for_all_vehicles(latest, verdict):
    """On its own, v fits as its rows stand if times were rounded down. But w shows that they were not."""
    text = rows(
        f"{HEAD},earliest_pickup,latest_pickup",
        "a,v,600,900,0,0,0,0,630,",
        "b,v,600,900,28,0,0,0,,",
        f"c,w,600,900,0,0,0,0,,{latest}",
    )
    assert judged(text, constraints=["latest-service"], **OPTIONS).verdict == verdict


def test_ties_follow_the_way_of_loading():
    fleet = {"vehicles": [{"id": "v", "loading": "lifo"}]}
    Path("fleet.json").write_text(json.dumps(fleet))
    text = rows(HEAD, "b,v,600,660,50,0,110,0", "a,v,600,660,0,0,115,0")
    assert judged(text, instance="fleet.json", **OPTIONS).conforms
    assert [order for _, order in steps(instance="fleet.json", **OPTIONS)] == ["a", "b", "b", "a"]


def crowd(*more):
    """So many pickups in one minute that they are not searched. They fit only from left to right, or back."""
    places = Random(0).sample(range(120), 120)
    return rows(HEAD, *(f"o{x},v,600,6000,{x * 0.45:.2f},0,0,0" for x in places), *more)


def test_where_the_search_gives_up_the_rule_is_unchecked():
    report = judged(crowd(), **OPTIONS)
    assert (report.verdict, report.rules["travel-time"]) == ("incomplete", "unchecked")
    assert "same rounded time" in report.unchecked["travel-time"]


@pytest.mark.parametrize(
    ("more", "options", "rule"),
    [
        ((), {"capacity": 3}, "capacity"),
        (("far,v,600,6000,900,0,0,0",), {}, "travel-time"),
        (("later,v,9000,9060,0,0,900,0",), {}, "travel-time"),
        (("o7,w,660,720,3.15,0,0,0",), {}, "once-only"),
    ],
)
def test_what_no_order_can_mend_stays_a_violation_where_the_search_gives_up(more, options, rule):
    found = rules(judged(crowd(*more), **OPTIONS, **options))
    assert rule in found
    assert rule == "travel-time" or "travel-time" not in found


def test_a_fault_that_shows_only_once_another_is_mended_is_mended_too():
    for seed in range(3):
        draw = Random(seed)
        stops = true_run(draw, 3, vehicles=1, orders=40, reach=50)
        assert judged(as_table(stops, "trips", "nearest", draw, windows=False), capacity=3, **OPTIONS).conforms, seed


def crowd_with_windows():
    """So many pickups at one place and minute that they are not searched. Their windows allow only one order."""
    turns = Random(0).sample(range(120), 120)
    lines = (f"o{n},v,600,6000,0,0,0,0,{600 + n * 0.45:.2f},{600.2 + n * 0.45:.2f}" for n in turns)
    return rows(f"{HEAD},earliest_pickup,latest_pickup", *lines)


@pytest.mark.parametrize("switch", [{"strict": True}, {"constraints": ["latest-service"]}])
def test_strict_orders_ties_as_the_constraint_does(switch):
    report = judged(crowd_with_windows(), **OPTIONS, **switch)
    assert (report.verdict, report.rules["latest-service"]) == ("incomplete", "unchecked")


@pytest.mark.parametrize("switch", [{}, {"strict": True, "ignore": ["latest-service"]}])
def test_nothing_is_passed_over_for_a_rule_that_is_off_or_waived(switch):
    report = judged(crowd_with_windows(), **OPTIONS, **switch)
    assert report.verdict == "conforms"
    assert any("another might keep latest-service" in note for note in report.notes)


def test_a_waived_rule_is_not_kept_at_the_cost_of_another():
    """Only by taking b before it drops a, which overloads it, can the vehicle be at both places in time."""
    text = rows(HEAD, "a,v,540,600,0,0,110,0", "b,v,600,900,65,0,110,0")
    assert judged(text, capacity=2, **OPTIONS).conforms
    assert judged(text, capacity=1, **OPTIONS).verdict == "violates"
    assert judged(text, capacity=1, ignore=["capacity"], **OPTIONS).conforms
    assert judged(text, capacity=1, ignore=["travel-time"], **OPTIONS).conforms


def rides_in_turn(count):
    return [f"{60 * n},{('pickup', 'delivery')[n % 2]},o{n // 2},v{n // 4}" for n in range(2 * count)]


@pytest.mark.parametrize("options", [{}, {"rounded": STEP}])
@pytest.mark.parametrize("rides", [1, 2, 3, 5, 8])
def test_a_few_shuffled_rows_get_the_verdict_of_the_sorted_ones(rides, options):
    lines = rides_in_turn(rides)
    for seed in range(12):
        shuffled = Random(seed).sample(lines, len(lines))
        report = judged(rows("time,event,order,vehicle", *shuffled), capacity=1, **options)
        assert (report.verdict, report.rules["time-order"]) == (
            "conforms",
            "held" if shuffled == lines else "unchecked",
        )
        assert rules(judged(rows("time,event,order,vehicle", *shuffled), capacity=0.5, **options)) == {"capacity"}


def test_a_step_back_among_many_rows_is_a_fault():
    lines = rides_in_turn(8)
    lines[3], lines[4] = lines[4], lines[3]
    assert rules(judged(rows("time,event,order,vehicle", *lines))) == {"time-order"}
