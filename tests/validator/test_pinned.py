"""Messages, recovery after a fault, and what the quick reading takes, on the cases of `pinned.toml`."""

from dataclasses import replace

import pytest

from tests.support.cases import pinned


@pytest.mark.parametrize(("case", "expected"), pinned())
def test_the_answers_are_the_pinned_ones_by_either_reading(case, expected):
    found = case.answers()
    assert {aspect: found.get(aspect) for aspect in expected} == expected
    assert replace(case, options=case.options | {"plain": True}).judged()[0] == case.judged()[0]
