"""The day, the zone and the form of a time."""

import pytest

import dvrp
from tests.dvrp.formats.table.tables import DEGREES, judged, rows, said, stops

HOUR = 3600
RIDE = "pickup_time,dropoff_time"


def table(headings, *lines):
    return rows(f"vehicle,{headings}", *(f"v,{line}" for line in lines))


def hours(text, **options):
    return [t / HOUR for t in stops(text, **options)]


@pytest.mark.parametrize(
    ("headings", "line", "expected"),
    [
        ("booked_at,date", "2026-05-04 07:00,2026-05-06,09:00,10:00", [57, 58]),
        ("booked_at,date", "2026-05-04 23:00,2026-05-04,01:00,02:00", [25, 26]),
        ("booked_at,date", "2026-05-05 00:30,2026-05-04,01:00,02:00", [1, 2]),
        ("request_date,request_time,trip_date", "2026-05-04,16:00,2026-05-05,09:00,10:00", [33, 34]),
        ("request_date,request_time,date", "2026-05-04,16:00,2026-05-05,23:00,01:00", [47, 49]),
        ("order_date,delivery_date", "2026-05-01,2026-05-04,07:00,21:00", [7, 21]),
        ("order_date,delivery_date", "2026-05-01,2026-05-04,23:00,01:00", [23, 25]),
        ("date,delivery_date", "2026-05-04,2026-05-06,09:00,10:00", [9, 58]),
        ("request_time,pickup_date", "06:00,2026-05-04,21:00,22:00", [21, 22]),
        ("date,request_time,pickup_date", "2026-05-04,06:00,2026-05-06,09:00,10:00", [57, 58]),
        ("year,month,pickup_day,dropoff_day", "2025,12,31,1,23:00,01:00", [23, 25]),
    ],
)
def test_a_ride_is_on_the_day_that_its_row_states(headings, line, expected):
    text = table(f"{headings},{RIDE}", line)
    assert hours(text) == expected
    assert judged(text).conforms


def test_a_date_that_is_not_read_is_not_said_to_be():
    notes = judged(table(f"date,pickup_date,{RIDE}", "2026-05-01,2026-05-04,09:00,10:00")).notes
    assert '"date"' not in notes[0] and '"date" (not date, because' in notes[1]


def test_a_ride_on_the_day_of_its_request_is_said_to_be():
    assert "on the day of its request" in said(judged(table(f"booked_at,{RIDE}", "2026-05-04 07:00,09:00,10:00")))


def test_a_pickup_that_fits_several_days_is_not_guessed():
    text = table(f"booked_at,delivery_date,{RIDE}", "2026-05-04 07:00,2026-05-06,09:00,10:00")
    with pytest.raises(dvrp.InputError, match="--column pickup_date="):
        judged(text)
    assert hours(text, columns={"pickup_date": "delivery_date"}) == [57, 58]


@pytest.mark.parametrize(
    ("headings", "first", "second", "apart"),
    [
        ("year,month,day", "2026,5,4", "2026,6,4", 31),
        ("year,month,day", "2025,5,4", "2026,5,4", 365),
        ("Month,Day", "May,4", "June,4", 31),
        ("month,day", "2026-05,4", "2026-06,4", 31),
        ("dt", "20260531", "20260601", 1),
        ("Fahrtag", "2026-05-04 00:00:00", "2026-05-06 00:00:00", 2),
    ],
)
def test_days_in_other_forms(headings, first, second, apart):
    text = table(f"{headings},{RIDE}", f"{first},09:00,10:00", f"{second},09:00,10:00")
    assert hours(text) == [9, 10, 9 + 24 * apart, 10 + 24 * apart]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [("weekday", "Wed", "Tue"), ("shift", "Monday", "Friday"), ("Tag", "Mo", "Di"), ("batch", "20260504", "20260505")],
)
def test_the_option_that_is_suggested_for_days_works(heading, first, second):
    text = table(f"{heading},{RIDE}", f"{first},09:00,10:00", f"{second},09:30,10:30")
    with pytest.raises(dvrp.InputError, match="--column date=HEADING"):
        judged(text, capacity=1)
    assert [judged(text, capacity=1, columns={"date": each}).verdict for each in (heading, "")] == [
        "conforms",
        "violates",
    ]


def test_an_unusual_date_is_not_ignored_beside_a_request():
    lines = (f"2026-05-01 07:00,2026-05-0{day},09:00,10:00" for day in (4, 5))
    with pytest.raises(dvrp.InputError, match='"Fahrtag" may say on which day'):
        judged(table(f"booked_at,Fahrtag,{RIDE}", *lines))


def test_a_ride_past_midnight_is_named_and_one_that_is_far_too_long_passed_over():
    def with_last(ride, **options):
        return judged(
            table(f"date,{RIDE}", "2026-05-04,09:00,09:20", "2026-05-04,10:00,10:20", f"2026-05-04,{ride}"), **options
        )

    assert (report := with_last("23:50,00:20")).conforms and "on the next day: line 4" in said(report)
    assert (report := with_last("19:00,06:40")).verdict == "incomplete" and "--day-starts" in said(report)
    assert with_last("19:00,06:40", day_starts="07:00").conforms
    assert judged(table(f"date,{RIDE}", "2026-05-04,21:00,06:00", "2026-05-05,21:00,07:00")).conforms


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("0958", "1003"),
        ("095800", "100300"),
        ("202605140958", "202605141003"),
        ("20260514095800", "20260514100300"),
        ("2605140958", "2605141003"),
        ("20260514T095800", "20260514T100300"),
        ("20260514 0958", "20260514 1003"),
        ("Thu May 14 09:58:00 2026", "Thu May 14 10:03:00 2026"),
        ("Thu May 14 09:58:00 UTC 2026", "Thu May 14 12:03:00 CEST 2026"),
        ("2026-11-01 01:58 PDT", "2026-11-01 01:03 PST"),
        ("2026-05-14 09:58 IST", "2026-05-14 10:03 IST"),
        ("14MAY2026:09:58:00", "14MAY2026:10:03:00"),
        ("14-May-26 09.58.00 AM", "14-May-26 10.03.00 AM"),
        ("09:58 14/05/2026", "10:03 14/05/2026"),
        ("2026年5月14日 09:58", "2026年5月14日 10:03"),
    ],
)
@pytest.mark.parametrize("unit", [None, "min"])
def test_forms_of_a_ride_of_five_minutes(start, end, unit):
    assert judged(table(RIDE, f"{start},{end}"), time_unit=unit).metrics["ride_max"] == 300


@pytest.mark.parametrize(
    ("headings", "line", "ride"),
    [
        ("pickup_time (hhmm),dropoff_time (hhmm)", "958,1003", 300),
        ("pickup_time (s),dropoff_time (s)", "0958,1003", 45),
        (RIDE, "958,1003", 45),
        (RIDE, "1703171100,1703171200", 100),
        ("pickup_time,duration (mm:ss)", "09:00,05:30", 330),
        ("pickup_time,duration [h:mm]", "09:00,1:30", 5400),
        ("pickup_time (mm:ss),dropoff_time (mm:ss)", "09:00,10:30", 90),
    ],
)
def test_a_heading_says_how_its_times_are_written(headings, line, ride):
    assert judged(table(headings, line)).metrics["ride_max"] == ride


def test_numbers_that_never_end_in_60_to_99_may_be_times_of_day():
    lines = (f"{n},v{n},{7 + n % 5}{30 + n},{8 + n % 5}00,47.5,19,47.9,19" for n in range(25))
    text = rows(DEGREES, *lines)
    with pytest.raises(dvrp.InputError, match="--time-unit hhmm"):
        judged(text, speed="60km/h")
    assert [judged(text, speed="60km/h", time_unit=unit).verdict for unit in ("hhmm", "min")] == [
        "violates",
        "conforms",
    ]


def test_a_time_in_no_known_form_is_called_so():
    with pytest.raises(dvrp.InputError, match="neither a number nor a time in a known form"):
        judged(table(RIDE, "noon,dusk"))


@pytest.mark.parametrize(
    ("headings", "line"),
    [
        ("pickup_time_utc,dropoff_time_local", "2026-05-04 07:00,2026-05-04 09:20"),
        ("pickup_time (UTC),dropoff_time", "2026-05-04 07:00,2026-05-04 09:20"),
        ("date,pickup_time_utc,dropoff_time_local", "2026-05-04,07:00,09:20"),
    ],
)
def test_utc_in_a_heading_is_that_columns_zone(headings, line):
    assert judged(table(headings, line), timezone="Europe/Rome").metrics["ride_max"] == 1200
    with pytest.raises(dvrp.InputError, match="--timezone"):
        judged(table(headings, line))


def test_no_change_of_clocks_skips_a_time_in_utc():
    text = table("pickup_time_utc,dropoff_time_utc", "2026-03-29 02:10,2026-03-29 02:30")
    assert judged(text, timezone="Europe/Rome").conforms


def test_messages_on_unix_times_are_short_and_have_units():
    (found,) = judged(rows(DEGREES, "1,v,1780000000,1780000060,47.5,19,47.6,19"), speed="60km/h").violations
    assert "before 1780000667.17" in found.message and found.message.endswith("travel 667.17 s")
