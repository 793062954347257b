"""The order of events."""

import pytest

from dvrp.formats.kit.ordering import Agenda, DiskAgenda, ranked_by_instant
from dvrp_model import OrderRequest

BOTH = pytest.mark.parametrize("kind", [Agenda, DiskAgenda])


def add(agenda, name, t, *rank, line=1, **more):
    agenda.add([OrderRequest(t, name)], ("log", line), *rank, **more)


def names(entries):
    return "".join(event.order for event, _, _ in entries)


@BOTH
def test_events_go_by_time_then_rank_then_tie_then_turn(kind):
    agenda = kind()
    add(agenda, "e", 2, 0)
    add(agenda, "d", 1, 1, tie=-5)
    add(agenda, "b", 1, 0, tie=1)
    add(agenda, "c", 1, 0, tie=1)
    add(agenda, "a", 1, 0, tie=0)
    assert names(agenda) == names(agenda) == "abcde"


@BOTH
def test_a_clock_that_goes_back_on_a_track_is_not_sorted_away(kind):
    agenda = kind()
    for name, t in (("b", 10), ("c", 7), ("e", 12)):
        add(agenda, name, t, track="van")
    for name, t in (("a", 8), ("d", 11)):
        add(agenda, name, t, track="bus")
    assert names(agenda) == "abcde"


@BOTH
def test_events_that_are_added_together_stay_together_with_their_line(kind):
    agenda = kind()
    agenda.add([OrderRequest(1, "a"), OrderRequest(3, "b")], ("log", 4))
    agenda.add([], ("log", 5))
    add(agenda, "c", 2, line=6)
    assert [(event.order, line) for event, _, line in agenda] == [("a", 4), ("b", 4), ("c", 6)]


def test_ties_can_go_by_line():
    agenda = Agenda(by_line=True)
    add(agenda, "b", 1, line=9)
    add(agenda, "a", 1, line=2)
    assert names(agenda) == "ab"


@BOTH
def test_events_can_be_taken_up_to_a_time(kind):
    agenda = kind()
    for name, t in (("d", 4), ("b", 2), ("a", 1)):
        add(agenda, name, t)
    assert names(agenda.take_until(2)) == "ab"
    add(agenda, "c", 3)
    assert names(agenda) == "cd"


def test_a_stream_is_ranked_within_each_instant_and_read_no_further_than_needed():
    stream = iter([(1, "b"), (1, "a"), (0, "d"), (0, "c"), (1, "e")])
    ranked = ranked_by_instant(stream, lambda record: record[0], lambda instant: [name for _, name in instant])
    assert [next(ranked) for _ in range(2)] == [(1, "a"), (1, "b")]
    assert next(stream) == (0, "c")
    assert list(ranked) == [(0, "d"), (1, "e")]
