from pathlib import Path

import pytest

from tests.support.claims import assert_claims_nothing, assert_false_claim
from tests.support.mdrp_sample import ours

PERFORMANCE = """number of orders delivered: 3 out of 3
total payment: 42.00
proportion of couriers receiving minimum guaranteed compensation: 0.50


       click-to-door  ready-to-door  ready-to-pickup  click-to-door overage
count           3.00           3.00             3.00                   3.00
mean           21.00          16.67             9.33                   3.33
std             7.94          11.24            13.65                   5.77
min            15.00           7.00             0.00                   0.00
10%            15.60           8.40             0.60                   0.00
50%            18.00          14.00             3.00                   0.00
90%            27.60          26.00            20.60                   8.00
max            30.00          29.00            25.00                  10.00


       orders_per_bundle
count               2.00
mean                1.50
max                 2.00
"""


def evaluate(text):
    Path("plan").mkdir(exist_ok=True)
    Path("plan/solution_performance.txt").write_bytes(text.encode())


@pytest.mark.parametrize("text", [PERFORMANCE, "\ufeff" + PERFORMANCE.replace("\n", "\r\n")])
def test_the_evaluators_summary_holds(text):
    evaluate(text)
    assert ours(constraints=["claims"]).rules["claims"] == "held"


@pytest.mark.parametrize(
    ("metric", "old", "new"),
    [
        ("delivered", "3 out", "2 out"),
        ("total_payment", "42.00", "42.01"),
        ("click_to_door_mean", "21.00", "20.99"),
        ("click_to_door_max", "30.00", "29.00"),
        ("ready_to_pickup_mean", "9.33", "9.34"),
    ],
)
def test_each_figure_is_compared(metric, old, new):
    evaluate(PERFORMANCE.replace(old, new))
    assert metric in assert_false_claim(ours)


@pytest.mark.parametrize("text", ["", PERFORMANCE.partition("0.00          29")[0], PERFORMANCE.replace("42.", "42,")])
def test_a_damaged_summary_claims_nothing(text):
    evaluate(text)
    assert_claims_nothing(ours, "no number for")
