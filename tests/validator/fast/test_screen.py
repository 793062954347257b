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
from dvrp_model import Location, Order, OrderDelivery, ServiceStart
from dvrp_model.log.columns import Events, Records, column_of
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch
from dvrp_model.soundness import InvalidInstance
from tests.completion.generator import FAMILIES, random_log
from tests.support.rides import rides
from tests.support.twists import twisted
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
def test_so_is_that_of_a_log_with_rare_features(seed):
    draw = Random(seed)
    lines, options = twisted(rides(seed), draw, draw.choice([1, 2, 4])), any_options(draw)
    in_columns = draw.random() < 0.5 and "meta" not in lines[-1] and lines[0]["instance"]["locations"]
    assert outcome(lines, options, in_columns=in_columns) == outcome(lines, replace(options, plain=True))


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


@pytest.mark.parametrize(("quantity", "capacity"), [([1], [2]), ([1, 3], [2, 2]), ({"kg": 3}, {"kg": 2}), ([1], None)])
def test_loads_of_several_dimensions_go_to_the_rules(quantity, capacity):
    lines = shuttle(30, capacity=capacity)
    for order in lines[0]["instance"]["orders"]:
        order["quantity"] = quantity
    assert orders_for_the_rules(lines) is None
    assert outcome(lines, Options()) == outcome(lines, Options(plain=True))


@pytest.mark.parametrize(("change", "cause"), [({"y": 95.0}, "has the latitude 95"), ({"x": None}, "needs x and y")])
def test_a_location_by_column_is_refused_also_where_no_doubtful_event_happens(change, cause):
    lines = shuttle(30)
    lines[0]["instance"]["travel"] = {"kind": "haversine", "speed": 1e6}
    lines[0]["instance"]["locations"].append({"id": "C", "x": 1, "y": 1})
    log = log_of(lines, in_columns=True)
    *others, last = log.header.instance.locations
    locations = by_column([*others, replace(last, **change)], Location)
    log.header = replace(log.header, instance=replace(log.header.instance, locations=locations))
    with pytest.raises(InvalidInstance, match=cause):
        judge_log(log, Options())


@pytest.mark.parametrize(
    "event",
    [
        {"event": "order_update", "order": "o29", "changes": {"delivery": "C"}},
        {"event": "order_request", "order": "n", "details": {"id": "n", "delivery": "C", "release": 1170}},
        {"event": "vehicle_update", "vehicle": "w", "details": {"id": "w", "location": "C"}},
    ],
)
def test_a_place_that_only_the_fields_of_an_event_name_is_known(event):
    lines = shuttle(30)
    lines[0]["instance"]["locations"].append({"id": "C", "x": 1, "y": 1})
    lines.insert(-1, {"t": 1170} | event)
    assert outcome(lines, Options(), in_columns=True) == outcome(lines, Options(plain=True))


def test_the_reason_for_a_skip_is_that_of_the_first_stop_and_not_of_the_first_request():
    lines = shuttle(30)
    instance = lines[0]["instance"]
    instance["vehicles"] += [{"id": "w", "location": "A", "capacity": 2}, {"id": "x", "location": "A"}]
    instance["vehicles"][-1]["travel"] = instance.pop("travel")
    instance["orders"][1]["release"] = lines[4]["t"] = 0
    lines[2]["vehicle"] = lines[3]["vehicle"] = "w"
    instance["orders"][0]["quantity"] = 0  # or it would hold the record of the load
    lines.insert(1, lines.pop(4))
    assert "vehicle w" in outcome(lines, Options()).unchecked["travel-time"]


def test_of_two_bad_lines_the_first_is_named():
    def batches():
        yield Batch([OrderDelivery(0, "v", "o0"), ServiceStart(0, "v")], [2, 3])
        raise InputError("this is no JSON", "log", 4)

    with pytest.raises(InputError, match="line 3"):
        monitor_after(log_of(shuttle(30)).header, batches(), Options(), "log")


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_log_of_several_batches_and_files_keeps_its_lines(size):
    def report(**options):
        log = log_of(shuttle(30, too_fast=[7, 20]))
        events = list(log.events())
        parts = [events[at : at + size] for at in range(0, len(events), size)]
        log.batches = [Batch(own, range(len(own)), [f"{n}.csv"] * len(own)) for n, own in enumerate([*parts, []])]
        return judge_log(log, Options(**options))

    assert report() == report(plain=True)


@pytest.mark.parametrize("kept", [0, 1, 2, 3])
def test_a_log_with_hardly_any_events(kept):
    lines = shuttle(30)[: 1 + kept]
    assert outcome(lines, Options(), in_columns=True) == outcome(lines, Options(plain=True))
