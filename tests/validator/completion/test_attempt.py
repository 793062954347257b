"""One try at fitting a moment, against trying every moment and every offset of the log's clock on a grid."""

from itertools import product
from math import inf
from random import Random

import pytest

from validator.completion.attempt import Attempt, Infeasible
from validator.completion.spans import Span

GRID = [half / 2 for half in range(-8, 25)]


def any_span(draw):
    low, logged_low = draw.choices([-inf, 2, 3, 4, 5], k=2)
    high, logged_high = draw.choices([inf, 3, 4, 5, 6], k=2)
    return Span(low=low, high=high, logged_low=logged_low, logged_high=logged_high)


def fitting_offsets(span, offsets, tolerance):
    """Each lower bound may pass each upper bound by the tolerance."""
    return [
        offset
        for offset in GRID
        if offsets[0] <= offset <= offsets[1]
        and all(
            low <= high + tolerance
            for low, high in product((span.low, span.logged_low - offset), (span.high, span.logged_high - offset))
        )
    ]


def attempt(offsets, tolerance, logged=None):
    return Attempt(rules=frozenset(), duty=None, logged=logged or Span(), offsets=offsets, tolerance=tolerance)


@pytest.mark.parametrize("tolerance", [0, 0.5, 1])
@pytest.mark.parametrize("offsets", [(0, 0), (0, 3), (1, 2), (1, 1)])
def test_a_span_fits_at_exactly_the_offsets_that_leave_it_a_moment(offsets, tolerance):
    draw = Random(0)
    for span in (any_span(draw) for _ in range(150)):
        trying, expected = attempt(offsets, tolerance), fitting_offsets(span, offsets, tolerance)
        if not expected:
            with pytest.raises(Infeasible):
                trying.fit(span)
            continue
        fitted = trying.fit(span)
        assert trying.offsets == (expected[0], expected[-1]), span
        needed = min(slack for slack in (0, 0.5, 1) if fitting_offsets(span, offsets, slack))
        assert (trying.forgiven > 0, fitted != span) == (needed > 0, needed > 0), span
        assert fitting_offsets(fitted, trying.offsets, 0), span  # what is forgiven is not carried on


def test_what_is_forgiven_adds_up_and_moves_no_bound_further_than_needed():
    trying = attempt((1, 1), 0.5)
    assert trying.fit(Span(low=4.5, logged_high=5)) == Span(low=4, logged_high=5)
    assert trying.fit(Span(high=3.75, logged_low=5)) == Span(high=4, logged_low=5)
    assert trying.forgiven == 0.75


@pytest.mark.parametrize(
    ("span", "expected"),
    [
        (Span(logged_high=3.5), (4, 4)),
        (Span(logged_high=3.25), "late"),
        (Span(logged_low=4.5), (4.5, 5)),
        (Span(logged_low=5.5), (5, 5)),
        (Span(logged_low=5.75), "early"),
        (Span(low=5.75), "early"),
        (Span(low=inf), "early"),
        (Span(logged_low=3, logged_high=4.25), (4, 4.25)),
    ],
)
def test_an_event_that_is_logged_from_4_to_5_happens_where_the_two_spans_meet(span, expected):
    trying = attempt((0, 1), 0.5, Span(logged_low=4, logged_high=5))
    try:
        when = trying.happen(span)
    except Infeasible as failure:
        assert failure.cause == expected
    else:
        assert (when.logged_low, when.logged_high) == expected
