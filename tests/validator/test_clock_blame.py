"""A report says first if the log's clock explains its violations, and names an option that it has tried."""

import math
import re
import struct
from random import Random

import pytest

import dvrp
from dvrp._validator import clock_blame
from tests.helpers import write


def single(t):
    return struct.unpack("f", struct.pack("f", t))[0]


def trips(written=lambda t: t, takes=lambda way: way, count=12, timing="exact", start=0.0):
    """One van that delivers parcels along a line. A trip `takes` its time, and the log has it as `written`."""
    draw, t, x = Random(1), start, 0.0
    instance = {"vehicles": [{"id": "v", "location": {"x": 0, "y": 0}}], "travel": {"kind": "euclidean"}}
    lines = [{"format": "dvrp-trace/1", "evidence": "execution", "instance": instance | {"timing": timing}}]
    for order in range(count):
        way = draw.uniform(100, 400)
        x, release, left, t = x + way, t, written(t), t + takes(way)
        there, van, now = {"x": x, "y": 0}, {"vehicle": "v"}, {"t": written(t)}
        lines += [
            {"t": left, "event": "order_request", "order": order}
            | {"details": {"id": order, "delivery": there, "release": release}},
            {"t": left, "event": "vehicle_departure", "to": there} | van,
            {"event": "vehicle_arrival", "location": there} | van | now,
            {"event": "service_start"} | van | now,
            {"event": "order_delivery", "order": order} | van | now,
            {"event": "service_finish"} | van | now,
        ]
    return lines


def named_option(report):
    found = report.warnings and re.search(r"^the clock may be to blame.*--(\w+) (\S+)", report.warnings[0])
    return {found[1]: float(found[2])} if found else None


@pytest.mark.parametrize(
    ("log", "option"),
    [
        (trips(round), {"rounded": 1}),
        (trips(lambda t: round(t, 2)), {"rounded": 0.01}),
        (trips(lambda t: t // 60 * 60, timing="at_least"), {"rounded": 60}),
        (trips(takes=math.floor), {"tolerance": 1}),
        (trips(takes=lambda way: way // 5 * 5), {"tolerance": 5}),
        (trips(single), {"tolerance": 0.0005}),
        (trips(takes=single), {"tolerance": 0.0005}),
    ],
)
def test_the_verdict_stays_and_the_option_that_is_named_lifts_it(log, option):
    report = dvrp.validate(write(log))
    assert report.verdict == "violates" and named_option(report) == option
    assert str(report).splitlines()[1].startswith("  Warning: the clock")
    assert dvrp.validate(write(log), **option).conforms


@pytest.mark.parametrize(
    "log",
    [
        trips(round, lambda way: way * 0.9),
        trips(takes=lambda way: way - 0.5),
        trips(takes=lambda way: way - 30, start=1.7e9),  # where 32 bits would be off by more
        trips(lambda t: t // 60 * 60, count=2),  # too few times to show such a step
        trips(round, lambda way: way - 2 * (way > 350)),
    ],
)
def test_a_fault_that_the_clock_cannot_explain_gets_no_excuse(log):
    report = dvrp.validate(log)
    assert report.verdict == "violates" and not report.warnings


def test_to_be_off_by_a_whole_step_is_a_fault():
    log = trips(round, round, count=1)
    log[1]["details"]["release"] = 1
    assert not dvrp.validate(log, ignore=["travel-time"]).warnings


def test_of_a_long_log_only_the_opening_is_tried(monkeypatch):
    monkeypatch.setattr(clock_blame, "OPENING", 30)
    assert "among the first 30 events" in dvrp.validate(trips(round)).warnings[0]


def test_explain_the_store_and_the_recorder_say_it_too():
    assert "--rounded 1" in dvrp.explain(trips(round))["warnings"][0]
    assert named_option(dvrp.Store("runs.db").add(trips(round), "run")) == {"rounded": 1}
    log = dvrp.Recorder(travel={"kind": "euclidean"})
    log.vehicle("v", at=(0, 0))
    log.request(0, "o", pickup=(0, 0), delivery=(1.3, 0))
    log.pickup(0, "v", "o")
    log.delivery(1, "v", "o")
    assert named_option(log.report) == {"rounded": 1}


def test_a_trace_takes_a_bare_step():
    with pytest.raises(dvrp.InputError, match="bare number"):
        dvrp.validate(write(trips(round)), rounded="1min")
