"""The two readings give one verdict on damaged logs, under waivers and wide tolerances too."""

from collections import Counter

import pytest

from tests.support.evidence import WITH_ASPECTS
from tests.validator.reference.readings import both_readings, damaged_logs, small_logs

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("logs", "count", "seed"),
    [
        *((small_logs, 400, seed) for seed in range(4)),
        *((damaged_logs, 40, seed) for seed in [*range(4), *WITH_ASPECTS[:4]]),
    ],
)
def test_the_verdicts_are_equal(logs, count, seed):
    verdicts = Counter()
    for name, lines, options in logs(seed, count):
        if found := both_readings(lines, options):
            report, second = found
            assert report.verdict == second.word, (name, options, report, second)
            verdicts[second.word] += 1
    assert verdicts["violates"] > 0 and verdicts["conforms"] + verdicts["incomplete"] > 0
