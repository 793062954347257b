"""The search itself, on cases worked out from specs/model.md. Most stand on both sides of an edge."""

import pytest

from tests.completion.search import has_completion

KINDS = {
    "pick": ("order_pickup", "order"),
    "drop": ("order_delivery", "order"),
    "seen": ("vehicle_position", "location"),
    "duty": ("vehicle_update", "on_duty"),
    "leave": ("vehicle_departure", "to"),
    "arrive": ("vehicle_arrival", "location"),
    "start": ("service_start",),
    "finish": ("service_finish",),
    "tick": ("observation",),
}
SHORTCUT = {"kind": "matrix", "times": {"A": {"B": 50, "C": 10}, "C": {"B": 10}}}


def possible(*events, evidence="orders", order=None, rounded=0, **fields):
    """Vehicles v and w are at A, and the orders o and p go from there to B, which is 50 away."""
    start = fields.get("start_time", 0)
    instance = {
        "locations": [{"id": name, "x": x, "y": 0, "docks": 1} for name, x in (("A", 0), ("B", 50), ("C", 25))],
        "vehicles": [{"id": name, "location": "A"} for name in "vw"],
        "orders": [{"id": name, "pickup": "A", "delivery": "B", "release": start} | (order or {}) for name in "op"],
        "travel": {"kind": "euclidean"},
    }
    lines = [{"evidence": evidence, "rounded": rounded, "instance": instance | fields}]
    lines += [{"t": start, "event": "order_request", "order": name} for name in "op"]
    for time, what, *values in events:
        word, _, vehicle = what.partition(" ")
        record = dict(zip(("event", *KINDS[word][1:]), (KINDS[word][0], *values), strict=True))
        lines.append({"t": time, "vehicle": vehicle or "v"} | record)
    return has_completion(lines)


@pytest.mark.parametrize(
    ("earliest", "between", "fields"),
    [
        (110, [], {"parking_time": 30, "docking_time": 20, "order": {"delivery_duration": 10}, "start_time": -50}),
        (26, [], {"travel": SHORTCUT, "parking_time": 3, "start_time": -3}),
        (26, [(10, "seen", "C")], {"travel": SHORTCUT, "parking_time": 3, "start_time": -3}),
        (35, [], {"travel": {"kind": "euclidean", "factors": [{"from": 10, "factor": 0.5}]}}),
        (57, [(10, "duty", False), (17, "duty", True)], {"constraints": ["shift"]}),
    ],
    ids=["the example", "a shortcut", "a position on it", "waiting for a factor", "a break"],
)
def test_the_earliest_delivery(earliest, between, fields):
    assert possible((0, "pick", "o"), *between, (earliest, "drop", "o"), **fields)
    assert not possible((0, "pick", "o"), *between, (earliest - 0.5, "drop", "o"), **fields)


def test_a_step_of_no_duration_shares_a_visit_only_at_once():
    assert possible((5, "pick", "o"), (5, "pick", "p"), parking_time=5)
    assert not possible((5, "pick", "o"), (9, "pick", "p"), parking_time=5)
    assert possible((5, "pick", "o"), (10, "pick", "p"), parking_time=5)
    assert not possible((5, "pick", "o"), (10, "pick", "p"), order={"group": "g"}, constraints=["no-split"])


def test_exact_timing_fixes_the_start_for_a_latest_time():
    fields = {"order": {"pickup_duration": 2, "latest_pickup": 3}, "constraints": ["latest-service"]}
    assert possible((5, "pick", "o"), (7, "pick", "p"), **fields)
    assert not possible((5, "pick", "o"), (8, "pick", "p"), **fields)
    assert possible((5, "pick", "o"), (8, "pick", "p"), timing="at_least", **fields)


def test_rounding_forgives_less_than_a_step_and_only_once():
    assert possible((12, "pick", "o"), (60, "drop", "o"), rounded=4)
    assert not possible((12, "pick", "o"), (60, "drop", "o"), rounded=2)
    assert not possible((12, "pick", "o"), (60, "drop", "o"), (108, "pick", "p"), rounded=4)


def test_parking_is_owed_for_what_is_left_out():
    fields = {"evidence": "execution", "parking_time": 3}
    assert possible((3, "start"), **fields)
    assert not possible((2, "start"), **fields)
    trip = (0, "leave", "B"), (50, "arrive", "B")
    assert possible(*trip, (53, "leave", "A"), **fields)
    assert not possible(*trip, (52, "leave", "A"), **fields)
    assert not possible(*trip, (60, "leave", "A"), docking_time=1, **fields)


def test_what_is_overdue_at_the_end():
    assert possible((0, "leave", "B"), (50, "tick"), evidence="execution")
    assert not possible((0, "leave", "B"), (51, "tick"), evidence="execution")
    assert possible((0, "leave", "B"), (51, "tick"), evidence="execution", timing="at_least")
    assert possible((0, "start"), (4, "tick"), evidence="execution", order={"pickup_duration": 4})
    assert not possible((0, "start"), (5, "tick"), evidence="execution", order={"pickup_duration": 4})


def test_a_dock_is_held_until_the_finish():
    fields = {"evidence": "execution", "docking_time": 2}
    assert possible((0, "start"), (2, "finish"), (2, "start w"), **fields)
    assert not possible((0, "start"), (2, "start w"), (2, "finish"), **fields)
