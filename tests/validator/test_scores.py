import pytest

import dvrp
from specs.faults import DONE, LOAD, PLAN, UNLOAD
from specs.notation import trace

LATE = f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 6 deliver v o; 6 finish v"


@pytest.mark.parametrize(
    ("kind", "order", "score"),
    [
        ("icaps", {"due": 0.4}, 4 / 2 + 10),  # 3.6 s late at the arrival
        ("icaps", {"due": 4}, 4 / 2),
        ("same-day", {"latest_delivery": 4}, 1),
        ("same-day", {"latest_delivery": 3.9}, 0),
        ("meal-delivery", {"due": 5}, 1),
    ],
)
def test_scores(kind, order, score):
    run = trace(LATE, objective={"kind": kind}, o=order | {"delivery_duration": 2})
    assert dvrp.validate(run).metrics["score"] == pytest.approx(score)
    assert dvrp.validate(run[:-2]).metrics["score"] == (0 if kind == "same-day" else None)


def test_the_figures_of_the_meal_delivery_benchmark():
    changes = {"o": {"earliest_pickup": 0}, "A": {"approach_time": 1, "leave_time": 1}}
    changes |= {"v": {"available_from": 0, "pickups_until": 12}, "w": {"available_from": 30, "pickups_until": 90}}
    run = DONE.replace("0 pickup", "2 pickup").replace("0 finish v; 0", "3 finish v; 3").replace("4 ", "7 ")
    objective = {"kind": "mdrp", "pay_per_order": 10, "pay_per_hour": 15}
    metrics = dvrp.validate(trace(run, "execution", objective=objective, **changes)).metrics
    expected = {"total_payment": 10 + 15, "click_to_door_mean": 7, "click_to_door_max": 7, "ready_to_pickup_mean": 1}
    expected |= {"utilization_mean": (4 + 2) / 12 / 2, "orders_per_bundle_mean": 1}
    assert {name: metrics[name] for name in expected} == expected


def test_tardiness_adds_up_and_an_icaps_order_is_as_late_as_its_last_item():
    run = f"{PLAN.replace('0 decide +o v:A+o/B-o', '0 request p; 0 decide +o +p v:A+o+p/B-o-p')}; "
    run += (
        f"{LOAD.replace('0 finish', '0 pickup v p; 0 finish')}; {UNLOAD.replace('4 finish', '4 deliver v p; 4 finish')}"
    )
    for group, overtime in (({}, 0.75), ({"group": "g"}, 0.5)):
        lines = trace(run, o={"due": 3.5} | group, p={"due": 3.75} | group, objective={"kind": "icaps"})
        del lines[0]["instance"]["vehicles"][1]
        metrics = dvrp.validate(lines).metrics
        assert (metrics["tardiness"], metrics["overtime"]) == (0.75, overtime)
        assert metrics["score"] == pytest.approx(4 + overtime * 10_000 / 3600)
