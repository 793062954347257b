"""The fast path for partial logs: it changes no report, and sound runs take it."""

from random import Random

import pytest
from hypothesis import given

import dvrp
from dvrp._validator import Monitor, Options
from dvrp.formats.native.trace import from_objects
from tests.completion.generator import FAMILIES, random_log
from tests.completion.runs import lowerings, tight_run
from tests.helpers import lowered, read
from tests.support.worlds import damaged, seeds
from tests.validator.fast.test_same_reports import outcome

UNROUNDED = [family for family in FAMILIES if "rounded" not in family.features]


def assert_same(lines, draw):
    options = {"tolerance": draw.choice([1e-6, 1e-6, 0, 0.5, 1]), "strict": draw.random() < 0.3}
    options["audit"] = draw.random() < 0.2
    options["ignore"] = draw.sample(["shift", "latest-service", "ride-time", "capacity"], draw.choice([0, 0, 0, 1, 2]))
    assert outcome(lines, **options) == outcome(lines, **options, plain=True), (lines, options)


def nudged(lines, draw):
    """Some times are off by what a tolerance may or may not forgive."""
    shifts = [0] * 12 + [1e-12, -1e-12, 4e-7, -4e-7, 0.25, -0.25, -1]
    return [
        lines[0],
        *sorted((e | {"t": e["t"] + draw.choice(shifts)} for e in lines[1:]), key=lambda e: round(e["t"], 5)),
    ]


@given(seeds)
def test_logs_at_the_edge_of_what_is_possible_get_the_same_report(seed):
    draw = Random(seed)
    for family in draw.sample(UNROUNDED, 8):
        lines = random_log(family, seed)
        for variant in (lines, nudged(lines, draw), damaged(lines, draw)):
            assert_same(variant, draw)


@given(seeds)
def test_lowered_runs_get_the_same_report(seed):
    draw = Random(seed)
    unrounded = [lines for _, lines in lowerings(tight_run(seed), seed) if not lines[0].get("rounded")]
    for lines in draw.sample(unrounded, 2):
        assert_same(draw.choice([nudged, damaged, lambda same, _: same])(lines, draw), draw)


def taken_slowly(lines):
    log, slow = from_objects(lines, None), []
    monitor = Monitor(log.header, Options())
    plainly = monitor._take
    monitor._take = lambda index, event: (slow.append(event), plainly(index, event))
    for batch in log.batches:
        monitor.feed(batch)
    assert monitor.report().conforms
    return slow


def test_a_sound_run_on_execution_evidence_takes_the_fast_path():
    dvrp.simulate(dvrp.generate(orders=60, vehicles=3, windows=0.3, stop_times=2), "greedy", out="run.jsonl")
    assert len(taken_slowly(lowered(read("run.jsonl"), "execution"))) <= 3


@pytest.mark.parametrize(("last", "verdict"), [(0.1, "incomplete"), (0.1001, "violates")])
def test_a_running_sum_finds_the_pickup_that_overloads(last, verdict):
    quantities = [0.1] * 99 + [last]
    orders = [
        {"id": f"o{n}", "pickup": "A", "delivery": "A", "release": 0, "quantity": q} for n, q in enumerate(quantities)
    ]
    instance = {"locations": [{"id": "A"}], "vehicles": [{"id": "v", "location": "A", "capacity": 5}], "orders": orders}
    events = [{"t": 0, "event": "order_request", "order": order["id"]} for order in orders]
    for n in range(100):
        events += [{"t": n, "event": "order_delivery", "vehicle": "v", "order": f"o{n - 50}"}] * (n >= 50)
        events += [{"t": n, "event": "order_pickup", "vehicle": "v", "order": f"o{n}"}]
    header = {"format": "dvrp-trace/1", "evidence": "orders", "instance": instance}
    assert dvrp.validate([header, *events]).verdict == verdict
