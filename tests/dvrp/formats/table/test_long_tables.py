"""A long table goes through the screen, and gets the verdict that the rules alone give it."""

from random import Random

import pytest
from dvrp._validator.fast import long_logs
from hypothesis import given, settings

import dvrp
from benchmarks.tables import OPTIONS, TOO_FAST, trips
from dvrp_model.log.columns import Records
from tests.dvrp.formats.table.tables import judged, rows
from tests.support.worlds import seeds

PLANE = "trip,vehicle,request_time,pickup_time,dropoff_time,pickup_x,pickup_y,dropoff_x,dropoff_y"


def pooled(draw, step):
    """True runs at a speed of 1 with at most two on board, with times rounded down, so that many stops are tied."""
    lines = []
    for vehicle in "uv":
        t, here, aboard = 30.0, 0.0, []
        for _ in range(50):
            there = round(draw.uniform(0, 2 * step), 2)
            t, here = t + abs(there - here) + (0 if aboard else draw.choice([0, 4 * step])), there
            if len(aboard) < draw.choice([1, 1, 2]):
                aboard.append((t // step * step, here))
            else:
                since, start = aboard.pop(draw.randrange(len(aboard)))
                lines.append(f"t{len(lines)},{vehicle},{since - step},{since},{t // step * step},{start},0,{here},0")
    return rows(PLANE, *draw.sample(lines, len(lines)))


@settings(max_examples=12)
@given(seeds)
def test_ties_between_cleared_stretches_find_their_order(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_logs, "FEWEST_ORDERS", 1)
        report = judged(pooled(Random(seed), 5), capacity=2, speed=1, rounded=5)
    assert report.conforms and report.rules["travel-time"] == "held", report


@pytest.mark.parametrize("in_minutes", [False, True])
def test_rides_that_are_too_fast_are_found_and_few_others_become_records(in_minutes, monkeypatch):
    path, options, made, take = trips(4000, in_minutes=in_minutes), {"capacity": 4, "speed": "60km/h"}, [], Records.take
    with monkeypatch.context() as patch:
        patch.setattr(Records, "take", lambda self, indexes: made.append(len(indexes)) or take(self, indexes))
        report = dvrp.validate(path, **options)
    assert 0.7 * TOO_FAST < len(report.violations) <= TOO_FAST
    assert {int(found.order[1:]) % 100 for found in report.violations} == {50}
    assert sum(made) < 4000  # of 4,000 orders and 8,000 places
    monkeypatch.setattr(long_logs, "FEWEST_ORDERS", 5000)
    assert dvrp.validate(path, **options) == report


def test_a_stored_table_has_the_same_report_and_all_its_orders(cli):
    path, options = trips(1000), {"capacity": 4, "speed": "60km/h"}
    report = dvrp.validate(path, **options)
    cli("import", str(path), "--name", "trips", *map(str, OPTIONS))
    run = dvrp.replay("trips")
    assert (run.report.violations, run.report.metrics) == (report.violations, report.metrics)
    assert [row["ride"] is not None for row in run.orders()] == [True] * 1000


def test_a_vehicle_whose_first_ride_takes_no_time_starts_at_its_pickup():
    report = judged(rows(PLANE, "a,v,0,10,10,0,0,3,0", "b,v,0,30,40,3,0,7,0"), speed=1, rounded=5)
    assert (report.metrics["distance"], report.metrics["empty_distance"]) == (7, 0)
