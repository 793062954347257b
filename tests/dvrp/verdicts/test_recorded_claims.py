"""A recorder's claims, and its durations that are only estimates."""

import numpy
import pytest

import dvrp


def recorded(arrival=10, *, trips=True, **options):
    log = dvrp.Recorder("run.jsonl", travel={"kind": "euclidean"}, **options)
    log.vehicle("van", at=(0, 0))
    log.request(0, "box", pickup=(0, 0), delivery=(6, 8), delivery_duration=2)
    log.pickup(0, "van", "box")
    if trips:
        log.depart(0, "van", to=(6, 8))
        log.arrive(arrival, "van")
    log.delivery(arrival + 1 + (arrival == 10), "van", "box")
    return log


@pytest.mark.parametrize(
    ("distance", "status"),
    [(10, "held"), (numpy.float64(10), "held"), (numpy.int64(11), "violated"), ("10.00", "held")],
)
def test_a_claim_switches_the_rule_on_also_in_the_trace(distance, status):
    log = recorded()
    assert log.report.rules["claims"] == "not_applicable"
    log.claim(distance=distance, delivered=1)
    log.close()
    assert log.report.rules["claims"] == dvrp.validate("run.jsonl").rules["claims"] == status


def test_a_false_claim_raises_at_the_end():
    log = recorded(raise_on_violation=True)
    log.claim(distance=55)
    with pytest.raises(AssertionError, match="distance = 55"):
        log.close()


@pytest.mark.parametrize("claim", [{"km": 3}, {"distance": "far"}, {"distance": float("nan")}])
def test_a_claim_that_means_nothing_is_refused(claim):
    with pytest.raises(dvrp.InputError):
        recorded().claim(**claim)


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("trips", [False, True])
def test_estimates_bind_nothing_and_hold_nothing(trips, online):
    assert recorded(7, trips=trips).report.verdict == "violates"
    log = recorded(7, trips=trips, estimates=["travel", "unloading"], raise_on_violation=online)
    log.close()
    for report in (log.report, dvrp.validate("run.jsonl")):
        assert report.conforms and report.metrics["distance"] == 10
        assert "only estimates" in report.unchecked["travel-time"]


def test_a_duration_that_is_no_estimate_still_binds():
    assert recorded(7, estimates="travel").report.verdict == "violates"
    with pytest.raises(dvrp.InputError, match="travel"):
        dvrp.Recorder(estimates=["travels"])
