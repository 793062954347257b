"""States share the table of closed orders, and each still sees only its own."""

import pickle
from random import Random

import pytest

from dvrp_model.closed_orders import continued, outcomes, so_far


@pytest.mark.parametrize("seed", range(4))
def test_every_view_has_what_a_copy_would_have(seed):
    draw = Random(seed)
    growing, fixed = [({}, {})], []
    for number in range(400):
        plain, shared = draw.choice([growing[0], draw.choice(growing)])
        plain[f"o{number}"] = shared[f"o{number}"] = draw.choice(["delivered", "rejected", "cancelled"])
        if draw.random() < 0.03:
            growing.append((plain.copy(), continued(shared)))
        if draw.random() < 0.03:
            fixed.append((plain.copy(), so_far(draw.choice([shared, so_far(shared)]))))
    for plain, shared in growing + fixed:
        assert {key: shared[key] for number in range(400) if (key := f"o{number}") in shared} == plain
        assert (len(shared), list(shared), list(reversed(shared))) == (len(plain), list(plain), list(reversed(plain)))
        assert (repr(shared), pickle.loads(pickle.dumps(shared))) == (repr(plain), plain)
    for plain, shared in growing:
        assert list(outcomes(shared)) == list(plain.values())
