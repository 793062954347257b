"""Spans, breaks and candidates, against the sets of moments that they stand for."""

from itertools import product
from math import inf
from random import Random

import pytest
from msgspec.structs import replace

from dvrp_model import Vehicle
from validator.completion.duty import Duty
from validator.completion.spans import Span, shortfall
from validator.completion.visits import MOST_CANDIDATES, OpenVisit, drop_dominated

GRID = range(-3, 12)


def some_span(draw):
    (low, high), (logged_low, logged_high) = (sorted(draw.choices(range(8), k=2)) for _ in range(2))
    return Span(low=low, high=high, logged_low=logged_low, logged_high=logged_high)


def moments(span, offsets=(0, 2)):
    """Each true time in a span, with each offset of the log's clock that puts it there."""
    return {
        (t, offset)
        for t, offset in product(GRID, range(offsets[0], offsets[1] + 1))
        if span.low <= t <= span.high and span.logged_low <= t + offset <= span.logged_high
    }


def test_a_span_is_the_moments_that_fit_both_clocks():
    draw = Random(0)
    for _ in range(100):
        a, b, offsets = some_span(draw), some_span(draw), sorted(draw.choices(range(3), k=2))
        assert moments(a & b) == moments(a) & moments(b)
        assert moments(a | b) >= moments(a) | moments(b) and (a | a) == a
        assert moments(a.plus(1, 2)) >= {(t + more, offset) for t, offset in moments(a) for more in (1, 2)}
        times = [t for t, _ in moments(a, offsets)]
        assert (shortfall(a, a, offsets) <= 0) == bool(times)
        if times:
            assert (a.earliest(offsets), a.latest(offsets)) == (min(times), max(times))


def resting(*breaks, blur=0):
    duty = Duty(Vehicle("v", "A"), blur)
    for start, end in breaks:
        for t, on_duty in ((start, False), (start + 0.5, False), (end, True), (end + 0.5, True)):
            duty.update(t, on_duty=on_duty)
    return duty


BREAKS = (2, 4), (5, 8), (10, 11)
AT_WORK = [t for t in range(30) if not any(start <= t < end for start, end in BREAKS)]


def test_work_is_done_only_in_the_time_between_breaks():
    duty = resting(*BREAKS)
    for start, work in product(range(13), range(1, 7)):
        end = [t for t in AT_WORK if t >= start][work - 1] + 1
        before = Span(low=start, logged_low=start)
        after = duty.paused(before, before.plus(work), work, 0)
        assert (after.low, after.logged_low, duty.sets_out(start, work, 0)) == (end, end, end - work)
        assert duty.begun(end, work, 0) == next(t for t in AT_WORK if t >= start)


@pytest.mark.parametrize(("start", "end"), [(1.5, 2.5), (1.75, 4.75), (2, 5), (3, 5)])
def test_work_that_ends_within_the_tolerance_of_a_break_does_not_pause(start, end):
    assert resting((2, 4)).sets_out(start, 1, 0.5) + 1 == end


@pytest.mark.parametrize(("done", "begun"), [(5.5, 3.5), (5.25, 1.25)])
def test_nor_does_work_that_begins_within_the_tolerance_of_its_end(done, begun):
    assert resting((2, 4)).begun(done, 2, 0.5) == begun


@pytest.mark.parametrize(("end", "true", "logged"), [(7, 8, 9), (4, 5, 6), (3, 5, 5)])
def test_in_a_rounded_log_only_what_is_surely_a_break_counts(end, true, logged):
    """It may have begun a step later on the log's clock, and on the true one also have ended a step sooner."""
    duty, before = resting((2, end), blur=1), Span(low=0, logged_low=0)
    after = duty.paused(before, before.plus(5), 5, 0)
    assert (after.low, after.logged_low, duty.begun(logged, 5, 0)) == (true, logged, 0)


def test_work_never_ends_in_a_break_that_is_still_on():
    duty = Duty(Vehicle("v", "A"), 0)
    duty.update(3, on_duty=False)
    assert [duty.sets_out(1, work, 0) for work in (2, 2.5)] == [1, inf]


SPAN = Span(low=2, high=4, logged_low=2, logged_high=4)
VISIT = OpenVisit(last=SPAN, offsets=(1, 2), start=SPAN, least=2, most=4, stated=2, since=2, handled=True)
NARROWER = [{"low": 3}, {"high": 3}, {"logged_low": 3}, {"logged_high": 3}]


@pytest.mark.parametrize(
    "less",
    [
        *({key: value} for key, value in (("since", 3), ("stated", 1), ("loading", True), ("least", 3), ("most", 3))),
        *({"offsets": offsets} for offsets in ((1.5, 2), (1, 1.5))),
        *({key: replace(SPAN, **bound)} for key in ("last", "start") for bound in NARROWER),
    ],
)
def test_a_candidate_is_dropped_only_for_one_that_allows_all_it_does(less):
    worse = replace(VISIT, **less)
    assert drop_dominated([VISIT, worse, replace(VISIT, start=replace(SPAN))]) == [VISIT]
    assert drop_dominated([worse, VISIT]) == [worse, VISIT]


def test_a_candidate_in_a_service_and_one_outside_are_both_kept():
    outside = replace(VISIT, start=None)
    assert [len(drop_dominated(pair)) for pair in ([VISIT, outside], [outside, VISIT], [outside, outside])] == [2, 2, 1]


@pytest.mark.parametrize("sign", [1, -1])
def test_too_many_candidates_are_merged_into_ones_that_allow_no_less(sign):
    visits = [
        OpenVisit(last=at, start=at, offsets=(x, x + 0.5), least=x, most=x + 1, stated=x, since=n, loading=n % 2 == (sign > 0))
        for n in range(MOST_CANDIDATES + 1)
        for x in [10 + sign * n]
        for at in [Span(low=x, high=x, logged_low=x, logged_high=x)]
    ]  # fmt: skip
    kept = drop_dominated(visits)
    assert kept[1:] == visits[2:] and drop_dominated([*kept, *visits]) == kept
    assert kept[0].offsets == (min(10, 10 + sign), max(10, 10 + sign) + 0.5)
