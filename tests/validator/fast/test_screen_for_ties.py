"""The search for ties gets only what the screen has not cleared, and must find an order that fits the whole log."""

import pytest

from dvrp_model.log.stream import in_lists
from tests.validator.fast.test_screen import log_of, short_logs_are_screened_too, shuttle  # noqa: F401
from validator import Options, judge_log
from validator.ties import order_ties


def with_rides(lines, vehicle, rides):
    """Each has its order, and the times of its pickup and delivery. Those of one time keep their order."""
    for order, *times in rides:
        lines[0]["instance"]["orders"].append(order | {"release": 0})
        lines.append({"t": 0, "event": "order_request", "order": order["id"]})
        for t, event in zip(times, ("order_pickup", "order_delivery"), strict=True):
            lines.append({"t": t, "event": event, "vehicle": vehicle, "order": order["id"]})
    lines[1:] = sorted(lines[1:], key=lambda line: line["t"])


def violations_after_the_search(lines):
    log = log_of(lines)
    log.header, batch = order_ties(log.header, *log.batches, 1e-6, starts_at_first_stop=False, strict=True)
    log.batches = in_lists([batch])
    return [found.message for found in judge_log(log, Options(strict=True)).violations]


def ride(name, pickup="A", **fields):
    return {"id": name, "pickup": pickup, "delivery": "B", **fields}


LATE = ride("late", pickup_duration=1, latest_pickup=1199)
ON_ITS_OWN = [(LATE, 1220, 1240)]
AFTER_A_TIE = [
    (ride("first", pickup_duration=1), 1220, 1250),
    (ride("near", "(0.5, 0)"), 1230, 1260),
    (LATE, 1230, 1270),
]


@pytest.mark.parametrize("rides", [ON_ITS_OWN, AFTER_A_TIE])
def test_a_long_service_after_a_cleared_stretch_still_places_the_rounding(rides):
    lines = shuttle(30, step=2, capacity=None)
    lines[0]["instance"]["timing"], lines[-1]["t"] = "at_least", 1190
    # It is not back at A before 1200, so true times are at least 1 less than the logged ones.
    with_rides(lines, "v", [*rides, (ride("next"), 1300, 1320), (ride("last"), 1400, 1420)])
    # Then only b before a fits.
    lines[0]["instance"]["vehicles"].append({"id": "w", "location": "A"})
    with_rides(lines, "w", [(ride("a", earliest_pickup=100.4), 100, 150), (ride("b", "(1, 0)"), 100, 160)])
    assert violations_after_the_search(lines) == []
