"""A `SharedTuple` behaves as the tuple that it stands for."""

from random import Random

import pytest

from dvrp_model.long_lists import LONG, SharedTuple


@pytest.mark.parametrize("seed", range(10))
def test_every_version_keeps_its_items_whatever_is_made_from_it(seed):
    draw, start = Random(seed), tuple(range(LONG + 20))
    versions = [(start, SharedTuple.of(start))]
    changes = [lambda x: x[1:], lambda x: x[:-1], lambda x: x + (-len(x),), lambda x: x[:5] + x[6:], lambda x: x[::-1]]  # noqa: RUF005
    for _ in range(200):
        change = draw.choice(changes)
        versions.append(tuple(map(change, draw.choice(versions[-5:]))))
    for plain, shared in versions:
        assert tuple(shared) == plain == shared and shared != plain[1:] and len(shared) == len(plain)
        assert (shared[0], shared[-1], shared.index(plain[7])) == (plain[0], plain[-1], plain.index(plain[7]))
        assert 1000 not in shared


def test_only_a_long_tuple_is_shared():
    assert [type(SharedTuple.of((0,) * length)) for length in (LONG, LONG + 1)] == [tuple, SharedTuple]


def test_an_item_that_was_dropped_is_not_found():
    with pytest.raises(ValueError):
        SharedTuple.of(tuple(range(LONG + 5)))[1:].index(0)
