import shlex

import pytest

import dvrp
from tests.dvrp.formats.table.tables import judged, rows, said, stops
from tests.helpers import broken

DAY, EIGHT = 86_400, 28_800
# fmt: off
TIMES = [
    ("date,pickup_time,dropoff_time", ["2026-03-02,08:00,08:30", "2026-03-03,08:00,08:30"], [EIGHT, EIGHT + 1800, DAY + EIGHT, DAY + EIGHT + 1800]),
    ("Fahrtag,pickup_time,dropoff_time", ["13.03.2026,08:00,08:30", "14.03.2026,08:00,08:30"], [EIGHT, EIGHT + 1800, DAY + EIGHT, DAY + EIGHT + 1800]),
    ("date,pickup_time,dropoff_time", ["46094,08:00,08:30"], [EIGHT, EIGHT + 1800]),
    ("date,pickup_time,dropoff_time", ["2026-03-02,23:50,00:10"], [DAY - 600, DAY + 600]),
    ("pickup_date,pickup_hour,dropoff_date,dropoff_hour", ["2026-03-02,08:00,2026-03-04,07:00"], [EIGHT, 2 * DAY + EIGHT - 3600]),
    ("pickup_time,dropoff_time", ["12-31 23:50:00,01-01 00:10:00"], [DAY - 600, DAY + 600]),
    ("pickup_time,dropoff_time", ["0 days 00:01:00,1 days 00:05:00.5"], [60, DAY + 300.5]),
    ("pickup_time (min),dropoff_time (s)", ["2,300"], [120, 300]),
    ("pickup_time,dropoff_time", ["1772438400000,1772438460"], [1772438400000, 1772438460000]),
    ("pickup_time,Delivery Minutes,trip_seconds", ["08:00,7,600"], [EIGHT, EIGHT + 600]),
    ("request_time,wait (min),ride (min)", ["08:00,5,10"], [EIGHT + 300, EIGHT + 900]),
    ("request_time,wait_time,ride_time", ["3,5,10"], [8, 18]),
    ("pickup_time,dropoff_time", ["0,5"], [0, 5]),
    ("pickup_time,dropoff_time", ["-1,5", "-3,7"], [-3, -1, 5, 7]),
]
REFUSED = [
    ("pickup_date,dropoff_date", ["2026-03-02,2026-03-02"], "dates without a time"),
    ("pickup_time,Delivery Minutes", ["08:00,7"], "as ride_time"),
    ("pickup_time,duration", ["08:00,7"], "--time-unit"),
    ("pickup_time,duration", ["08:00,07:30"], "minutes and seconds or hours and minutes"),
    ("pickup time,Pickup-Time,dropoff_time", ["1,2,3"], "may both be pickup_time"),
    ("weekday,pickup_time,dropoff_time", ["Mon,08:00,08:30", "Tue,08:00,08:30"], "--column date="),
    ("pickup_time,dropoff_time", ["1772438400,600"], "among Unix times"),
]
# fmt: on


def table(headings, lines):
    return rows(f"vehicle,{headings}", *(f"v,{line}" for line in lines))


@pytest.mark.parametrize(("headings", "lines", "expected"), TIMES)
def test_times(headings, lines, expected):
    assert stops(table(headings, lines)) == expected


@pytest.mark.parametrize(("headings", "lines", "words"), REFUSED)
def test_where_two_readings_remain_the_table_is_refused(headings, lines, words):
    with pytest.raises(dvrp.InputError, match=words):
        judged(table(headings, lines))


@pytest.mark.parametrize("heading", ["trip_seconds", "customer_id"])
def test_a_column_that_repeats_for_a_reason_is_no_order(heading):
    report = judged(table(f"{heading},pickup_time,dropoff_time", ["900,0,5", "900,6,9"]))
    assert (report.verdict, report.metrics["orders"]) == ("conforms", 2)


def test_an_order_id_that_repeats_is_a_fault():
    assert judged(table("trip_id,pickup_time,dropoff_time", ["1,0,5", "1,6,9"])).verdict == "violates"


@pytest.mark.parametrize("heading", ["n_pax", "Party Size", "passenger_count", "No. of Passengers"])
def test_usual_words_for_a_quantity(heading):
    assert broken(judged(table(f"pickup_time,dropoff_time,{heading}", ["0,5,3"]), capacity=2)) == [(2, "capacity")]


def test_quantities_that_were_assumed_are_named():
    assert "every quantity was taken as 1" in said(judged(table("pickup_time,dropoff_time", ["0,5"]), capacity=2))


def test_weights_are_compared_in_one_unit():
    text = table("pickup_time,dropoff_time,weight (kg),capacity (t)", ["0,5,900,1", "6,9,1100,1"])
    assert broken(judged(text)) == [(3, "capacity")]


@pytest.mark.parametrize(
    ("heading", "word", "outcome"),
    [
        ("status", "Cancelled by rider", "cancelled"),
        ("status", "NO_SHOW", "cancelled"),
        ("status", "No Cars Available", "rejected"),
        ("status", "not served", "rejected"),
        ("status", "not cancelled", "open"),
        ("served", "False", "rejected"),
        ("is_cancelled", "1", "cancelled"),
        ("rejected", "false", "open"),
    ],
)
def test_statuses(heading, word, outcome):
    assert judged(table(f"request_time,pickup_time,dropoff_time,{heading}", [f"0,,,{word}"])).metrics[outcome] == 1


def test_a_status_that_is_not_understood_is_named_and_can_be_taught():
    text = table("request_time,pickup_time,dropoff_time,status", ["0,,,storniert"])
    assert '"storniert" (1)' in said(judged(text))
    assert judged(text, event_names={"storniert": "cancellation"}).conforms


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Pickup Centroid Latitude,Pickup Centroid Longitude,Dropoff Centroid Latitude,Dropoff Centroid Longitude", "60.001,20.001,60.001,21.001"),
        ("pickup_location,dropoff_location", "POINT (20.001 60.001),POINT (21.001 60.001)"),
        ("pickup_latlon,dropoff_latlon", '"60.001, 20.001","60.001, 21.001"'),
        ("pickup_x (m),pickup_y (m),dropoff_x (km),dropoff_y (km)", "0,0,55.6,0"),
    ],
)  # fmt: skip
def test_places_that_are_55_6_km_apart(headings, cells):
    text = table(f"pickup_time,dropoff_time,{headings}", [f"08:00,09:00,{cells}"])
    assert [judged(text, speed=speed).verdict for speed in ("56km/h", "55km/h", "35mph", "15m/s")] == [
        "conforms",
        "violates",
    ] * 2


def test_points_without_a_unit_are_taken_in_that_of_the_speed():
    text = table("pickup_time,dropoff_time,origin,destination", ['08:00,09:00,"(0, 0)","(30, 40)"'])
    assert [judged(text, speed=speed).verdict for speed in ("50km/h", "49mph")] == ["conforms", "violates"]


def test_an_empty_column_is_no_vehicle():
    assert '"Number Plate" as vehicle' in said(judged(rows("Driver,Number Plate,pickup_time,dropoff_time", ",K1,0,5")))
    with pytest.raises(dvrp.InputError, match=r'"Wagen" for vehicle.*"Driver" is not vehicle, because it is empty'):
        judged(rows("Driver,Wagen,pickup_time,dropoff_time", ",K1,0,5"))


def test_kinds_of_vehicle_are_no_vehicles():
    lines = "e-bike,c1,0,5", "e-bike,c2,1,6", "Small Van,c3,1,6"
    assert judged(rows("Vehicle,courier_id,pickup_time,dropoff_time", *lines), capacity=1).conforms
    with pytest.raises(dvrp.InputError, match='"rider_id" for vehicle'):
        judged(rows("Vehicle,rider_id,pickup_time,dropoff_time", *lines))
    assert judged(rows("vehicle,pickup_time,dropoff_time", "van,0,5", "bus,1,6")).metrics["vehicles"] == 2


@pytest.mark.parametrize(
    "headings", ["Tilaus,Alue,Kulkuneuvo,Nouto,Perillä", "RowID,Station,Unit ID,Left Scene,At Ward"]
)
def test_the_likeliest_columns_fit_their_roles_and_differ(headings):
    lines = (f"{n},{n + 7},k{n % 2},2026-05-04 0{n}:00,2026-05-04 0{n}:30" for n in range(4))
    vehicle, start, end = headings.split(",")[2:]
    words = f'"{vehicle}" for vehicle, and "{start}" for pickup_time, and "{end}" for delivery_time'
    with pytest.raises(dvrp.InputError, match=words):
        judged(rows(headings, *lines))


def test_the_likeliest_drop_off_comes_after_the_likeliest_pickup():
    with pytest.raises(dvrp.InputError, match='"Ward" for delivery_time'):
        judged(table("Entry Time,Ward,pickup_time", ["07:50,08:30,08:00"]))


def test_a_point_with_few_decimals_may_be_in_degrees():
    text = table("pickup_time,dropoff_time,origin,destination", ["08:00,08:10,POINT (11.25 43.7),POINT (11.25 44.2)"])
    assert [judged(text, speed="60km/h", metric=each).verdict for each in (None, "euclidean")] == [
        "violates",
        "conforms",
    ]


@pytest.mark.parametrize(
    ("headings", "cells", "speed"),
    [
        ("from x,from y,to x,to y", "11.25,43.7,11.25,44.2", "60km/h"),
        ("from x,from y,to x,to y", "11.25,43.7,11.25,44.2", 60),
        ("origin,destination", '"(43.7, 11.25)","(44.2, 11.25)"', "60km/h"),
        ("origin,destination", "POINT (0.1 1.2),POINT (0.1 1.4)", "60km/h"),
    ],
)
def test_places_that_may_be_degrees_are_refused_with_options_that_work(headings, cells, speed):
    text = table(f"pickup_time,dropoff_time,{headings}", [f"08:00,08:10,{cells}"])
    with pytest.raises(dvrp.InputError, match="may be in degrees") as refusal:
        judged(text, speed=speed)
    columns = shlex.split(refusal.value.cause.partition("give ")[2].partition(";")[0])[1::2]
    assert broken(judged(text, speed=speed, columns=columns)) == [(2, "travel-time")]
    assert judged(text, speed=speed, metric="euclidean").conforms
