from random import Random

from hypothesis import given

from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from tests.helpers import lowered
from tests.support.worlds import damaged, random_instance, random_run, seeds


@given(seeds)
def test_the_quick_and_the_plain_reading_give_the_same_report(seed):
    lines = random_run(seed, constraints=False)[1]
    lines[0]["instance"]["constraints"] = random_instance(seed, constraints=True)["constraints"][: seed % 3]
    for run in (lines, damaged(lines, Random(seed)), lowered(damaged(lines, Random(seed)), "orders")):
        quick, plain = (judge_log(from_objects(run, None), Options(plain=plain)) for plain in (False, True))
        assert quick == plain
