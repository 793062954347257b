"""Rounding forgives less than one step, once for a whole route and alike for the whole log."""

import pytest

import dvrp
from specs.notation import trace


def broken(run, evidence="orders", **instance):
    header, *events = trace(run, evidence, **instance)
    return [each.rule for each in dvrp.validate([header | {"rounded": 1}, *events]).violations]


@pytest.mark.parametrize(("trip", "found"), [(4.99, []), (5, ["travel-time"])])
def test_a_whole_step_is_not_rounding(trip, found):
    assert broken("0 request o; 0 pickup v o; 4 deliver v o", B={"x": trip}) == found


@pytest.mark.parametrize(("trip", "found"), [(4.4, []), (4.6, ["travel-time"])])
def test_errors_do_not_add_up_along_a_route(trip, found):
    assert broken("0 request o; 0 reject o; 4 at v B; 8 at v A", B={"x": trip}) == found


@pytest.mark.parametrize(("trip", "found"), [(3.6, []), (3.4, ["service-time"])])
def test_under_exact_timing_a_service_is_not_too_slow_either(trip, found):
    run = "0 request o; 0 request p; 0 start v; 4 pickup v o; 8 pickup v p"
    loading = {"pickup_duration": trip}
    assert broken(run, "execution", o=loading, p=loading) == found


@pytest.mark.parametrize(("second", "found"), [(5.2, []), (4.7, ["release-time"])])
def test_the_interval_is_placed_alike_for_the_whole_log(second, found):
    assert broken("0 request o; 5 request p", o={"release": 0.8}, p={"release": second}) == found


def test_true_times_keep_the_logged_order():
    first = {"o": {"pickup": "B", "delivery": "C"}, "p": {}, "B": {"x": 4.8}, "C": {"x": 2.5, "y": 0}}
    before, after = "4 pickup w p; 4 pickup v o", "4 pickup v o; 4 pickup w p"
    assert broken(f"0 request o; 0 request p; {before}; 6 at w C", **first) == []
    assert broken(f"0 request o; 0 request p; {after}; 6 at w C", **first) == ["travel-time"]


def test_rounded_times_do_not_go_back():
    assert broken("0 request o; 5 pickup v o; 4 at w A") == ["time-order"]


def test_a_departure_may_have_had_the_factor_of_either_side():
    travel = {"kind": "manhattan", "factors": [{"from": 1.5, "factor": 3}]}
    for arrival in (5, 13):
        assert broken(f"0 request o; 1 depart v B; {arrival} arrive v B", "execution", travel=travel) == []


def test_errors_do_not_add_up_in_a_full_trace():
    legs = [
        f"{t} depart v {to}; {t + 4} arrive v {to}; {t + 4} start v; {t + 4} finish v" for t, to in ((0, "B"), (4, "A"))
    ]
    run = "; ".join(["0 request o; 0 decide -o v:B/A", *legs])
    assert broken(run, "full", B={"x": 4.4}) == []
    assert broken(run, "full", B={"x": 4.6}) == ["travel-time"]


@pytest.mark.parametrize(
    ("run", "instance"),
    [
        ("2 request o; 2 request p", {"o": {"release": 1.5}, "p": {"release": 2.5}}),
        ("0 request o; 2 pickup v o; 4 deliver v o", {"B": {"x": 3}}),
    ],
)
def test_halves_may_go_both_ways_if_the_header_says_so(run, instance):
    header, *events = trace(run, "orders", **instance)
    (violation,) = dvrp.validate([header | {"rounded": 1}, *events]).violations
    assert "ties_to_even" in violation.message
    assert dvrp.validate([header | {"rounded": 1, "ties_to_even": True}, *events]).violations == []


def test_a_fault_of_more_than_a_step_is_not_put_down_to_ties():
    header, *events = trace("0 request o; 2 pickup v o; 4 deliver v o", "orders", B={"x": 3.01})
    (violation,) = dvrp.validate([header | {"rounded": 1}, *events]).violations
    assert "ties_to_even" not in violation.message
