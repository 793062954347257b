"""A table becomes a log by column, and a record is made only for a row that needs one."""

import subprocess
import sys
from pathlib import Path
from random import Random

import numpy as np
import pytest

from benchmarks.tables import trips
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.table import arrays
from dvrp.formats.table.columns import place_ids
from dvrp.formats.table.log import READER
from dvrp_model.log.columns import ABSENT, OTHER, Coded, Events, Records
from tests.dvrp.formats.table.tables import DEGREES, rows

PLANE = "trip,vehicle,pickup_time,dropoff_time,pickup_x,pickup_y,dropoff_x,dropoff_y"


def read(content, **options):
    path = content if isinstance(content, Path) else Path("table.csv")
    if path is not content:
        path.write_text(content)
    with Source(path) as source:
        log = READER.read(source, Settings(**options))
    [batch] = log.batches
    assert log.by_column and isinstance(batch.events, Events)
    return log.header.instance, batch


def test_the_columns_share_their_ids_and_hardly_a_point_is_spelt(monkeypatch):
    spelt, short_label = [], place_ids._short_label
    monkeypatch.setattr(place_ids, "_short_label", lambda *point: spelt.append(point) or short_label(*point))
    instance, batch = read(trips(2000), capacity=4, speed="60km/h")
    assert isinstance(instance.orders, Records) and isinstance(instance.locations, Records)
    orders, places, events = instance.orders.columns, instance.locations.columns["id"], batch.events
    assert events.order.names is orders["id"]
    assert events.place.names is orders["pickup"].names is orders["delivery"].names is places
    assert (len(events), len(places), events.records) == (6000, 4000, {})
    assert len(spelt) < 2 * len(instance.vehicles)  # for the start of each, and for near points
    assert type(batch.lines[0]) is int


def test_only_a_row_that_says_something_new_has_a_record():
    instance, batch = read(
        rows(
            "trip,vehicle,pickup_time,dropoff_time,capacity",
            *("a,v,1,2,4", "b,w,1,2,2", "c,v,3,4,4", "d,v,5,6,3", "e,v,7,8,3", "f,v,9,10,4", "g,w,12,11,2"),
        )
    )
    events = batch.events
    assert [(own.event, own.t, batch.lines[index]) for index, own in events.records.items()] == [
        ("vehicle_update", 5, 5),
        ("vehicle_update", 9, 7),
        ("restatement", 11, 8),
    ]
    others = np.flatnonzero(events.kind == OTHER)
    assert (events.vehicle.take(others), events.order.take(others)) == (["v", "v", "w"], [None, None, "g"])
    assert [events[index + 1].event for index in others[:2]] == ["order_pickup"] * 2
    assert [vehicle.capacity for vehicle in instance.vehicles] == [4, 2]


def test_a_row_of_a_break_with_a_place_states_its_charge_once():
    stops = ("1,pickup,a,v,A,0.9", "2,delivery,a,v,B,", "3,off_duty,,v,C,0.5", "4,on_duty,,v,,0.8")
    _, batch = read(rows("time,event,order,vehicle,location,charge", *stops))
    assert [(own.event, line) for own, line in zip(batch.events, batch.lines, strict=True)][4:] == [
        ("vehicle_position", 4),
        ("observation", 4),
        ("vehicle_update", 4),
        ("vehicle_update", 5),
        ("observation", 5),
    ]


def test_stated_starts_leave_the_orders_by_column():
    table = rows("trip,vehicle,pickup_start,pickup_time,dropoff_time", "a,v,1,3,5", "b,v,6,6,9")
    instance, batch = read(table)
    assert batch.events.order.names is instance.orders.columns["id"]
    assert [order.pickup_duration for order in instance.orders] == [2, 0]


@pytest.mark.parametrize(
    ("table", "ids"),
    [
        (
            rows(DEGREES, "a,v,1,2,47.5,19.100001,47.6,19.2", "b,v,3,4,47.5,19.1,47.5,19.100001"),
            ["47.5N 19.1E", "(19.1, 47.5)", "47.6N 19.2E"],
        ),
        (
            rows(PLANE, "a,v,1,2,100.004,1,3,4", "b,v,3,4,99.99996,1,3,4"),
            ["(100, 1)", "(99.99996, 1.0)", "(3, 4)"],
        ),
        (
            rows(f"{PLANE},pickup_location", 'a,v,1,2,7,7,3,4,"(3, 4)"', *(f"{n},v,3,4,8,8,5,6,A" for n in "bc")),
            ["(3, 4)", "A", "(3.0, 4.0)", "(5, 6)"],
        ),
    ],
)
def test_the_place_that_comes_first_gets_a_short_label_that_two_would_have(table, ids):
    instance, _ = read(table)
    assert [place.id for place in instance.locations] == ids


@pytest.mark.parametrize("decimals", [2, 4, 5])
def test_arrays_are_rounded_as_numbers_are(decimals):
    draw = Random(decimals)
    values = [round(draw.uniform(-1, 1) * 10 ** draw.randrange(10), decimals + 1) for _ in range(20_000)]
    values += [0.125, 0.375, 0.03125, -0.015625, 1e100]
    assert place_ids.rounded(np.array(values), decimals).tolist() == [round(value, decimals) for value in values]


def test_the_first_of_equal_rows_and_of_each_name_is_found():
    draw = Random(0)
    table = [(draw.randrange(-1, 5), draw.choice([0.0, -0.0, 1.5, None]), draw.randrange(3)) for _ in range(200)]
    codes, x, y = (
        np.array(column, kind) for column, kind in zip(zip(*table, strict=True), (int, float, int), strict=True)
    )
    assert arrays.first_alike(codes, x, y).tolist() == [table.index(row) for row in table]
    by_y = sorted((index for index, row in enumerate(table) if row[1]), key=lambda index: table[index][2])
    first = [next((index for index in by_y if codes[index] == code), ABSENT) for code in range(6)]
    assert arrays.first_of_each(Coded(codes, "abcdef"), x > 0, by=[y]).tolist() == first


def test_a_log_that_is_no_table_does_not_wait_for_numpy():
    code = "import sys, dvrp.formats.table.log, dvrp.formats.table.table_log; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
