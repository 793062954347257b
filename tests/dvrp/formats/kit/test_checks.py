"""Cross-checks."""

from math import inf

import msgspec
import pytest

from dvrp.formats.kit.checks import AtSpot, CrossChecks, Precision
from dvrp_model import Restatement


def recorded(check, *arguments, **about):
    records = []
    getattr(CrossChecks(records, 5.0, **about), check)("the load", *arguments)
    return [(record.values, record.relation) for record in records]


def test_a_contradiction_has_its_time_sources_subjects_rule_and_line():
    entries = []
    checks = CrossChecks(AtSpot(entries, ("legs.csv", 7)), 5.0, vehicle="V", order="O", rule="capacity")
    assert checks.equal("the load", ("here", 2), ("there", 2.0))
    assert not checks.equal("the load", ("here", 3), ("there", None))
    expected = Restatement(5.0, "the load", ("here", "there"), (3, None), vehicle="V", order="O", rule="capacity")
    assert entries == [(expected, "legs.csv", 7)]


@pytest.mark.parametrize(
    ("check", "first", "slack", "expected"),
    [
        ("equal", 10.5, [0.5], []),
        ("equal", 9.25, [0.5], [((9.25, 10.0), "equal")]),
        ("equal", "10.0", [0.5], [(("10.0", 10.0), "equal")]),
        ("at_most", 1.0, [0.5], []),
        ("at_most", 10.5, [0.5], []),
        ("at_most", 10.75, [0.5], [((10.75, 10.0), "equal")]),
        ("not_after", 10.0, [], []),
        ("not_after", 10.25, [], [((10.25, 10.0), "not_after")]),
        ("state", 10.0, [], [((10.0, 10.0), "equal")]),
    ],
)
def test_a_figure_against_ten(check, first, slack, expected):
    assert recorded(check, ("here", first), ("there", 10.0), *slack) == expected


@pytest.mark.parametrize(("figure", "nearest"), [(1.0, 2.0), (1.5, None), (3.0, None), (4.5, None), (5.0, 4.0)])
def test_a_figure_outside_a_span_is_stated_with_its_nearest_end(figure, nearest):
    expected = [] if nearest is None else [((figure, nearest), "equal")]
    assert recorded("within", ("here", figure), "there", (2.0, 4.0), 0.5) == expected


def test_precision_passes_over_noise_and_keeps_figures_short_and_finite():
    precision = Precision(noise=1e-6, decimals=3)
    assert recorded("equal", ("here", 0.1 + 0.2), ("there", 0.3), precision=precision) == []
    assert recorded("equal", ("here", 0.1 + 0.2), ("there", inf), precision=precision) == [((0.3, 1e100), "equal")]


def test_the_default_rule_is_not_written_to_a_trace():
    records = []
    CrossChecks(records, 5.0).state("the load", ("here", 1), ("there", 2))
    assert "rule" not in msgspec.to_builtins(records[0])


def test_checks_under_another_rule_are_about_the_same_and_leave_the_first_alone():
    records = []
    checks = CrossChecks(records, 5.0, vehicle="V", order="O")
    checks.under("travel-time").equal("the drive", ("here", 1), ("there", 2))
    checks.equal("the load", ("here", 1), ("there", 2))
    assert [(record.rule, record.t, record.vehicle, record.order) for record in records] == [
        ("travel-time", 5.0, "V", "O"),
        ("log-consistency", 5.0, "V", "O"),
    ]
