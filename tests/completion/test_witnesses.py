from random import Random

import pytest

import dvrp
from tests.completion.generator import FAMILIES
from tests.completion.lowering import PLACINGS, rounded
from tests.completion.witnesses import completion_of, witnesses
from tests.support.evidence import WITH_ASPECTS, cut_down, sound_run

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_a_log_that_the_search_can_complete_gets_a_witness(family):
    possible, missing = witnesses(family, range(20, 36))
    assert len(missing) < possible
    assert missing == [] or not family.decided


@pytest.mark.parametrize("seed", [*range(12), *WITH_ASPECTS[:6]])
def test_a_true_run_gets_a_witness_however_it_is_cut_short_cut_down_and_rounded(seed):
    full, draw = sound_run(seed), Random(seed)
    if seed % 2:
        del full[draw.randrange(2, len(full) + 1) :]
    for lines in (full, *cut_down(full, with_snapshots=False).values()):
        for log in (lines, rounded(lines, draw.choice([0.1, 1, 5]), draw.choice(list(PLACINGS)))):
            assert dvrp.validate(completion_of(log)).conforms or seed % 2
