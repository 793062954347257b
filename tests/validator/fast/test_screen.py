"""The screen by column changes no report, counts included, and it does clear ordinary rides."""

from random import Random

import pytest
from hypothesis import given
from msgspec.structs import replace

from dvrp.formats.native.trace import from_objects
from dvrp_model import Location, Order
from dvrp_model.log.columns import Events, Records, column_of
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch
from tests.support.rides import rides
from tests.support.worlds import damaged, seeds
from validator import Options, judge_log
from validator.fast import long_logs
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
