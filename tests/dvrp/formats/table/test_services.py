"""Tables that state when a service starts, and the columns that only look so."""

import random

import pytest

import dvrp
from tests.dvrp.formats.table.tables import judged, rows, said, stops
from tests.helpers import broken

PAIRS = "order,vehicle,pickup_start,pickup_end,delivery_start,delivery_end"
PLACES = "pickup_x,pickup_y,delivery_x,delivery_y"
HEADINGS = [
    PAIRS,
    "order,vehicle,pickup_start,pickup_time,delivery_start,delivery_time",
    "order,vehicle,pickup_start_time,pickup_end_time,delivery_start_time,delivery_end_time",
    "order,vehicle,pickup_service_start,pickup_service_end,dropoff_service_start,dropoff_service_end",
    "order,vehicle,pickup_start,pickup_departure,dropoff_start,dropoff_departure",
]


def rules(report):
    return {rule for _, rule in broken(report)}


@pytest.mark.parametrize("heading", HEADINGS)
@pytest.mark.parametrize("instance", [None, {"vehicles": [{"id": "v"}]}])
def test_a_trip_lies_between_an_end_and_the_next_start(heading, instance):
    text = rows(f"{heading},{PLACES}", "a,v,5,18,{},40,0,0,10,0")
    assert stops(text.format(28)) == [18, 40]
    assert judged(text.format(28), speed=1, strict=True, instance=instance).rules["travel-time"] == "held"
    assert broken(judged(text.format(27), speed=1, instance=instance))[0] == (2, "travel-time")


@pytest.mark.parametrize("heading", HEADINGS)
@pytest.mark.parametrize(
    ("limit", "kept", "missed", "rule"),
    [
        ("max_ride", 2, 1, "ride-time"),
        ("earliest_pickup", 5, 6, "earliest-service"),
        ("latest_pickup", 5, 4, "latest-service"),
        ("earliest_delivery", 20, 21, "earliest-service"),
        ("latest_delivery", 20, 19, "latest-service"),
        ("shift_start", 5, 6, "shift"),
    ],
)
def test_a_limit_is_held_against_the_start(heading, limit, kept, missed, rule):
    text = rows(f"{heading},{limit}", "a,v,5,18,20,25,{}")
    report = judged(text.format(kept), strict=True)
    assert (report.verdict, report.rules[rule]) == ("conforms", "held")
    assert broken(judged(text.format(missed), strict=True)) == [(2, rule)]


@pytest.mark.parametrize("options", [{}, {"instance": {"vehicles": [{"id": "v"}]}}, {"rounded": 1}])
def test_a_late_start_is_not_hidden_in_a_longer_service(options):
    text = rows("order,van,delivery_start,service_time,tw_end", "a,v,10,20,10", "b,v,50,5,{}")
    assert judged(text.format(50), aboard=True, strict=True, **options).conforms
    assert broken(judged(text.format(48), aboard=True, strict=True, **options)) == [(3, "latest-service")]


def test_a_long_ride_that_the_model_could_explain_is_not_held():
    text = rows(f"{PAIRS},max_ride", "a,v,5,10,10,30,5", "b,v,5,10,30,35,5")
    assert judged(text, strict=True).rules["ride-time"] == "unchecked"


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("rounded", [0, 2])
def test_a_true_run_conforms_also_where_services_overlap(seed, rounded):
    chance, t, lines = random.Random(seed), 0, []

    def services(count):
        starts = [t + chance.choice([0, 0, 1, 3]) for _ in range(count)]
        return [(start, start + chance.choice([0, 4, 4, 7])) for start in starts]

    for trip in range(4):
        pickups = services(count := chance.randint(1, 3))
        t = max(end for _, end in pickups) + 10
        deliveries = services(count)
        t = max(end for _, end in deliveries) + 10
        for number, (pickup, delivery) in enumerate(zip(pickups, deliveries, strict=True)):
            times = [own - own % (rounded or 1) for own in (*pickup, *delivery)]
            limits = pickup[0], pickup[0], delivery[0], delivery[0], delivery[0] - pickup[1]
            lines.append(",".join(map(str, (f"o{trip}{number}", "v", *times, 0, 0, 10, 0, *limits))))
    heading = f"{PAIRS},{PLACES},earliest_pickup,latest_pickup,earliest_delivery,latest_delivery,max_ride"
    assert broken(judged(rows(heading, *lines), speed=1, strict=True, rounded=rounded)) == []


def test_docking_is_part_of_the_stated_service():
    text = rows(f"{PAIRS},{PLACES}", "a,v,5,18,{},40,0,0,10,0")
    instance = {"vehicles": [{"id": "v"}], "docking_time": 3}
    assert judged(text.format(28), speed=1, instance=instance).conforms
    assert not judged(text.format(27), speed=1, instance=instance).conforms


def test_a_start_and_an_end_must_agree_with_their_row():
    text = rows(f"{PAIRS},pickup_duration", "a,v,0,5,6,7,5", "b,v,10,15,16,17,5", "c,v,{},35,40,45,5")
    assert judged(text.format(25)).conforms
    assert broken(judged(text.format(32))) == [(4, "service-time")]
    assert broken(judged(text.format(36))) == [(4, "log-consistency")]
    report = judged(text.format(25).replace("40,45", "40,"))
    assert report.verdict == "incomplete"
    assert 'line 4: column "delivery_end" has no value' in said(report)


def test_a_start_that_is_mostly_after_the_time_is_refused():
    text = rows("order,vehicle,pickup_time,pickup_start,delivery_time", "a,v,0,5,20")
    with pytest.raises(dvrp.InputError, match="--column pickup_start=,"):
        judged(text)
    assert judged(text, columns={"pickup_start": ""}).conforms


def test_a_service_may_pass_midnight():
    text = rows(f"{PAIRS},date,latest_pickup", "a,v,23:40,23:45,23:55,00:05,2026-05-04,23:40")
    assert stops(text) == [85_500, 86_700]
    assert judged(text, strict=True).conforms


def test_a_start_and_an_end_beside_another_time_may_be_a_window():
    text = rows(f"{PAIRS},t_pick,t_drop", "a,v,5,18,20,25,50,70")
    assert stops(text) == [50, 70]
    with pytest.raises(dvrp.InputError, match='"pickup_end" for latest_pickup'):
        judged(text, strict=True)
    named = {"latest_pickup": "pickup_end", "earliest_pickup": "pickup_start"}
    named |= {"latest_delivery": "delivery_end", "earliest_delivery": "delivery_start"}
    assert rules(judged(text, strict=True, columns=named)) == {"latest-service"}
    with pytest.raises(dvrp.InputError, match='beside "picked_real_sim" it may be latest_pickup'):
        judged(text.replace("t_pick,t_drop", "picked_real_sim,dropped_real_sim"))


def test_a_service_lies_in_the_shift_of_its_row_from_its_start():
    text = rows(
        "order,vehicle,{},delivery_time,shift_start,shift_end,pickup_duration",
        "a,v,10,15,0,20,5",
        "b,v,{},125,100,200,5",
    )
    for heading, in_time in (("pickup_start", 100), ("pickup_time", 105)):
        assert judged(text.format(heading, in_time), strict=True).rules["shift"] == "held"
        assert broken(judged(text.format(heading, in_time - 3), strict=True)) == [(3, "shift")]


def test_a_due_date_beside_the_start_of_a_window_is_settled_under_strict():
    text = rows("order,vehicle,delivery_start,ready_time,due_date,service_time", "1,1,10,10,12,5", "2,1,25,0,20,5")
    with pytest.raises(dvrp.InputError, match='"due_date" for latest_delivery'):
        judged(text, aboard=True, strict=True)
    hard, soft = (
        judged(text, aboard=True, strict=True, columns={own: "due_date"}) for own in ("latest_delivery", "due")
    )
    assert (rules(hard), soft.verdict) == ({"latest-service"}, "conforms")


def test_an_arrival_before_its_window_is_not_suggested_as_the_service():
    text = rows("order,vehicle,arrival_time,tw_start,service_time", "a,v,10,{},5", "b,v,30,0,5")
    with pytest.raises(dvrp.InputError, match='"arrival_time" for delivery_start'):
        judged(text.format(10), aboard=True)
    for aboard in (True, None):
        with pytest.raises(dvrp.InputError, match='arrives before "tw_start" waits') as refusal:
            judged(text.format(15), aboard=aboard)
        assert '"arrival_time" for' not in refusal.value.cause


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "rides",
    [
        ("a,v,100,500,A,B,0,0", "b,v,100,500,A,B,0,30"),
        ("a,v,100,500,A,B,0,0", "b,v,100,600,A,B,20,0"),
        ("a,v,100,500,A,B,0,0", "b,v,500,600,B,A,20,0"),
    ],
)
def test_of_stops_that_end_together_the_one_that_takes_time_is_first(rides, step):
    heading = (
        "order,vehicle,pickup_time,delivery_time,pickup_location,delivery_location,pickup_duration,delivery_duration"
    )
    assert judged(rows(heading, *rides[::step]), time_unit="s").conforms
