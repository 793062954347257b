"""Laws that hold of every log, tried on small runs near the edge of a rule, many of them with several faults."""

import copy
from dataclasses import replace
from random import Random

import pytest

from dvrp._validator import Monitor, Options
from dvrp_model.log.stream import Batch
from tests.support.shifting import Shifted
from tests.support.variations import bases, varied

BASES = list(bases())
GROUPS = 60


def runs(group):
    """Each with its report."""
    draw = Random(group)
    for base in BASES[group::GROUPS]:
        case = varied(base, draw)
        case = replace(case, options=case.options | {"rules": ()}, log={})
        try:
            report, monitor = case.judged()
        except ValueError:  # an edit left no trace, or an instance that contradicts itself
            continue
        if monitor is not None:
            assert all(each.message and "None" not in each.message for each in report.violations), case
            yield case, report


def outcome(report):
    found = [(each.rule, each.line, each.vehicle, each.order, each.repeats, each.stale) for each in report.violations]
    return report.verdict, found, report.rules, report.checks, report.advisories, report.waived


@pytest.mark.parametrize("group", range(GROUPS))
def test_it_does_not_matter_when_the_clock_starts(group):
    for case, report in runs(group):
        assert outcome(Shifted(**vars(replace(case)), by=-4).judged()[0]) == outcome(report), case


@pytest.mark.parametrize("group", range(0, GROUPS, 2))
def test_a_copy_of_a_monitor_goes_on_as_if_the_original_had_not(group):
    for case, report in runs(group):
        header, events = case.records
        half, lines = len(events) // 2, range(2, len(events) + 2)
        original = Monitor(header, Options(**case.options), "run")
        original.feed(Batch(events[:half], lines[:half]))
        original.report()
        for monitor in (original, copy.deepcopy(original)):
            monitor.feed(Batch(events[half:], lines[half:]))
            assert monitor.report() == report, case
