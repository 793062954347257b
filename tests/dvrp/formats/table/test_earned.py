"""A table holds a rule only if an edit of it could break that rule."""

import pytest

import dvrp
from tests.dvrp.formats.table.tables import judged, rows

PLACES = [{"id": name, "x": x, "y": 0} for name, x in (("A", 1), ("B", 6), ("C", 900))]
FLEET = {
    "locations": PLACES,
    "vehicles": [{"id": "v", "location": "A", "capacity": 1}],
    "travel": {"kind": "euclidean"},
}
WHOLE = FLEET | {
    "orders": [{"id": name, "pickup": "A", "delivery": "B", "release": 5, "earliest_pickup": 8} for name in "ab"]
}
TRIPS = "order,vehicle,pickup_time,dropoff_time", "a,v,10,20", "b,v,30,40"
EVENTS = "time,event,order,vehicle", "10,pickup,a,v", "20,delivery,a,v", "30,pickup,b,v", "40,delivery,b,v"


def widened(table, *columns):
    return tuple(map(",".join, zip(table, columns, strict=True)))


SHAPES = {
    "trips": (TRIPS, {"capacity": 1}),
    "no ids": (("vehicle,request_time,pickup_time,dropoff_time", "v,5,10,20", "v,6,30,40"), {}),
    "requests": (widened(TRIPS, "request_time,status", "5,completed", "6,"), {}),
    "durations": (("order,vehicle,request_time,wait_time,ride_time", "a,v,5,5,10", "b,v,6,24,10"), {}),
    "aboard": (TRIPS, {"aboard": True}),
    "fleet": (widened(TRIPS, "pickup_location,dropoff_location", "A,B", "A,B"), {"instance": FLEET}),
    "instance": (widened(TRIPS, "latest_delivery", "50", "50"), {"instance": WHOLE}),
    "events": (EVENTS, {"capacity": 1}),
    "events with limits": (widened(EVENTS, "max_ride", "15", "", "", "15"), {}),
}
VALUES = ("", "1", "-3", "12", "35", "9999", "a", "w", "C", "rejected")


def edits(table):
    head, *lines = table
    for number, line in enumerate(lines):
        others, cells = (lines[:number], lines[number + 1 :]), line.split(",")
        yield head, *others[0], *others[1]
        yield head, *lines, line
        for column in range(len(cells)):
            for value in VALUES:
                yield head, *others[0], ",".join([*cells[:column], value, *cells[column + 1 :]]), *others[1]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_rule_that_is_held_can_be_broken_by_an_edit(shape):
    table, options = SHAPES[shape]
    options = options | {"strict": True, "constraints": ["no-rejection"]}
    report = judged(rows(*table), **options)
    assert report.conforms
    unbroken = {rule for rule, status in report.rules.items() if status == "held"}
    for edited in edits(table):
        try:
            unbroken -= {violation.rule for violation in judged(rows(*edited), **options).violations}
        except dvrp.InputError:
            continue
        if not unbroken:
            break
    assert unbroken == set()


@pytest.mark.parametrize(
    ("table", "options", "rule"),
    [
        ((*TRIPS, ",v,50,60"), {}, "once-only"),
        (TRIPS, {}, "order-lifecycle"),
        (widened(TRIPS, "passengers", "1", ""), {"capacity": 2}, "capacity"),
        (widened((*TRIPS, "c,v,50,60"), "earliest_pickup", "5", "5", "soon"), {}, "earliest-service"),
        ((EVENTS[0], *EVENTS[2:]), {"aboard": True}, "same-vehicle"),
    ],
)
def test_what_the_reader_made_up_holds_no_rule(table, options, rule):
    assert judged(rows(*table), **options).rules[rule] == "unchecked"
