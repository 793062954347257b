"""The screen by column changes no report, counts included, and it does clear ordinary rides."""

import json
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from msgspec.structs import replace

from dvrp.formats.native.trace import from_objects
from dvrp_model import Location, Order, OrderDelivery
from dvrp_model.log.columns import Events, Records, column_of
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch
from tests.completion.generator import FAMILIES, random_log
from tests.support.rides import rides
from tests.support.worlds import damaged, seeds
from tests.validator.fast.test_new_rules import add_rule  # noqa: F401
from validator import Options, judge_log, monitor_after
from validator.fast import long_logs, screen_if_long
from validator.fast.screen import stops


@pytest.fixture(autouse=True, scope="module")
def short_logs_are_screened_too():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_logs, "FEWEST_ORDERS", 1)
        patch.setattr(stops, "BLOCK", 70)
        yield


def by_column(records, kind):
    stated = [name for name in kind.__struct_fields__ if any(getattr(own, name) is not None for own in records)]
    defaults = Records(kind, {}).defaults
    stated = [name for name in stated if any(getattr(own, name) != defaults[name] for own in records)]
    return Records(kind, {name: column_of(records, name) for name in stated})


def log_of(lines, *, in_columns=False):
    log = from_objects(lines, None)
    events = list(log.events())
    if in_columns:  # as a table comes
        instance, events = log.header.instance, Events.of(events)
        orders, locations = by_column(instance.orders, Order), by_column(instance.locations, Location)
        log.header = replace(log.header, instance=replace(instance, orders=orders, locations=locations))
    log.batches = [Batch(events, range(2, len(events) + 2))]
    return log


def outcome(lines, options, *, in_columns=False):
    try:
        return judge_log(log_of(lines, in_columns=in_columns), options)
    except InputError as error:
        return str(error)


def any_options(draw):
    ignore = draw.sample(["shift", "latest-service", "travel-time", "capacity"], draw.choice([0, 0, 0, 1]))
    tolerance = draw.choice([1e-6, 1e-6, 1e-6, 0, 0.5])
    return Options(
        tolerance=tolerance, strict=draw.random() < 0.3, ignore=ignore, diagnose=True, audit=draw.random() < 0.1
    )


@given(seeds)
def test_every_report_is_that_of_the_rules(seed):
    draw, lines = Random(seed), rides(seed)
    for _ in range(draw.choice([0, 0, 1, 3])):
        lines = damaged(lines, draw)
    options = any_options(draw)
    assert outcome(lines, options, in_columns=draw.random() < 0.5) == outcome(lines, replace(options, plain=True))


@given(seeds)
def test_so_is_that_of_a_small_log_at_the_edge_of_what_is_possible(seed):
    draw = Random(seed)
    for family in draw.sample([family for family in FAMILIES if family.evidence == "orders"], 4):
        lines, options = random_log(family, seed), any_options(draw)
        assert outcome(lines, options) == outcome(lines, replace(options, plain=True))


def shuttle(count, *, too_fast=(), step=0, capacity=2):
    """A van takes one order after the other from A to B, which takes 10. It is back at A 20 later."""
    orders = [{"id": f"o{n}", "pickup": "A", "delivery": "B", "release": 40 * n + 10} for n in range(count)]
    instance = {
        "locations": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
        "vehicles": [{"id": "v", "location": "A", "capacity": capacity}],
        "orders": orders,
        "travel": {"kind": "euclidean"},
    }
    header = {"format": "dvrp-trace/1", "evidence": "orders", "instance": instance, "rounded": step}
    events = []
    for n, order in enumerate(orders):
        t, who = order["release"], {"vehicle": "v", "order": order["id"]}
        events += [{"t": t, "event": "order_request", "order": order["id"]}, {"t": t, "event": "order_pickup"} | who]
        events += [{"t": t + (5 if n in too_fast else 10), "event": "order_delivery"} | who]
    return [header | {"unchecked": dict.fromkeys(["release-time", "time-order"], "derived")}, *events]


def orders_for_the_rules(lines, **options):
    log = log_of(lines)
    screened, _ = screen_if_long(log.header, log.batches, Options(**options))
    return None if screened is None else [order.id for order in screened.header.instance.orders]


@pytest.mark.parametrize("step", [0, 1])
def test_the_rules_get_only_the_first_ride_the_last_two_and_those_in_doubt(step):
    lines = shuttle(30, too_fast=[7, 20], step=step)
    assert orders_for_the_rules(lines) == ["o0", "o7", "o20", "o28", "o29"]
    report = outcome(lines, Options())
    assert [(found.rule, found.order, found.line) for found in report.violations] == [
        ("travel-time", "o7", 25),
        ("travel-time", "o20", 64),
    ]
    assert report.checks["travel-time"] == {"checked": 60, "skipped": 0}
    assert (report.metrics["delivered"], report.metrics["distance"], report.metrics["empty_distance"]) == (30, 590, 290)


@pytest.mark.parametrize("end", ["order_cancellation", "order_rejection"])
def test_orders_that_are_dropped_before_any_stop_are_cleared(end):
    lines = [line for line in shuttle(30) if line.get("event") != "order_pickup"]
    lines[1:] = [{"t": e["t"], "event": end, "order": e["order"]} if "vehicle" in e else e for e in lines[1:]]
    assert orders_for_the_rules(lines) == ["o0", "o29"]
    assert outcome(lines, Options()) == outcome(lines, Options(plain=True))


def test_a_huge_load_hides_no_small_overload_of_another_vehicle():
    lines = shuttle(30, capacity=1)
    lines[0]["instance"]["vehicles"].insert(0, {"id": "barge", "location": "A"})
    lines[0]["instance"]["orders"][0]["quantity"], lines[0]["instance"]["orders"][9]["quantity"] = 1e30, 2
    lines[2]["vehicle"] = "barge"
    del lines[3]
    assert [(found.rule, found.order) for found in outcome(lines, Options()).violations] == [("capacity", "o9")]


def test_a_rule_that_the_screen_does_not_know_switches_it_off(add_rule):  # noqa: F811
    assert orders_for_the_rules(shuttle(30)) is not None
    add_rule(OrderDelivery)
    assert orders_for_the_rules(shuttle(30)) is None


def test_a_log_with_many_other_events_is_not_held_in_memory():
    lines = shuttle(3)
    lines += [{"t": 200 + n, "event": "vehicle_position", "vehicle": "v", "location": "B"} for n in range(30)]
    assert orders_for_the_rules(lines) is None
    assert outcome(lines, Options()).events == 39


def test_each_order_and_vehicle_has_its_figures():
    def figures(**options):
        log = log_of(shuttle(30, too_fast=[7]))
        monitor = monitor_after(log.header, log.batches, Options(**options))
        metrics = monitor.judge.metrics
        return metrics.waits.by_order(), metrics.rides.by_order(), metrics.of_vehicles(monitor.state, moves=True)

    assert figures() == figures(plain=True)


def test_only_tables_and_long_logs_wait_for_numpy():
    Path("short.jsonl").write_text("\n".join(map(json.dumps, shuttle(3))))
    program = "import sys, dvrp; assert dvrp.validate('short.jsonl').conforms; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_rounded_log_goes_to_the_rules_where_its_limits_place_the_rounding():
    lines = shuttle(30, step=1)
    lines[0]["instance"]["orders"][9]["latest_pickup"] = 1000
    assert orders_for_the_rules(lines) is not None
    assert orders_for_the_rules(lines, strict=True) is None
