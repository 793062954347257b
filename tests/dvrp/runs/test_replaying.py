from random import Random

from hypothesis import given

import dvrp
from specs.faults import FAULTS
from tests.helpers import EXAMPLE, read
from tests.support.worlds import damaged, seeds


@given(seeds)
def test_events_in_any_order_and_with_any_values_get_a_verdict(seed):
    draw = Random(seed)
    lines = draw.choice([*(fault.faulty() for fault in FAULTS), read(EXAMPLE)])
    for _ in range(6):
        lines = damaged(lines, draw)
    run = dvrp.replay(lines)
    assert run.report.verdict in ("conforms", "violates", "incomplete") and len(list(run)) == len(lines)
