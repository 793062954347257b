import pytest

import dvrp
from tests.dvrp.formats.table.tables import DEGREES, judged, rows, said
from tests.helpers import broken

HEAD = "trip,vehicle,pickup_time,dropoff_time,passengers"
GOOD = "1,v,2026-03-02 08:00,2026-03-02 08:10,1", "3,v,2026-03-02 09:00,2026-03-02 09:10,1"


@pytest.mark.parametrize(
    ("row", "delivered", "words"),
    [
        ("2,NULL,2026-03-02 08:20,2026-03-02 08:30,1", 2, 'a row at line 3: column "vehicle" has "NULL"'),
        ("2,-1,2026-03-02 08:20,2026-03-02 08:30,1", 2, "stands for no value"),
        ("2,v,2026-03-02 08:20,soon,1", 2, 'a row at line 3: column "dropoff_time" has "soon"'),
        ("2,v,2026-02-30 08:20,2026-03-02 08:30,1", 2, "is not a date"),
        ("2,v,w,2026-03-02 08:20,2026-03-02 08:30,1", 2, "the row has 6 cells"),
        ("2,v,2026-03-02 08:20,2026-03-02 08:30,many", 3, 'a cell at line 3: column "passengers"'),
        ("2,v,2026-03-02 08:20,2026-03-02 08:30,-3", 3, "is not at least 0"),
        ("2,NA,0,0,1", 2, "still open: 2"),
        ("2,,,,", 2, "still open: 2"),
    ],
)
def test_one_bad_row_leaves_the_rest_to_be_judged(row, delivered, words):
    report = judged(rows(HEAD, GOOD[0], row, GOOD[1]), capacity=1)
    assert (report.verdict, report.metrics["delivered"]) == ("incomplete", delivered)
    assert words in said(report)
    assert broken(judged(rows(HEAD, GOOD[0], row, GOOD[1][:-1] + "2"), capacity=1)) == [(4, "capacity")]


@pytest.mark.parametrize("last", ["Total,,,,2", "Grand total:,2,,,2", ",,,,2", "Exported by hand,,,,", "(2 rows)"])
def test_a_footer_is_no_order(last):
    report = judged(rows(HEAD, *GOOD, last))
    assert (report.verdict, report.metrics["orders"]) == ("conforms", 2)


def test_a_last_line_that_is_cut_off_is_passed_over():
    report = judged(rows(HEAD, *GOOD) + "4,v,2026-03-02 09:20,2026-03-02 09:3")
    assert report.verdict == "incomplete" and "line 4: the last line is cut off" in said(report)


def test_mostly_bad_rows_are_refused():
    with pytest.raises(dvrp.InputError, match=r'line 3: column "dropoff_time".*2 of 3 rows'):
        judged(rows(HEAD, GOOD[0], *["2,v,2026-03-02 08:20,soon,1"] * 2))


@pytest.mark.parametrize(("last", "expected"), [("47.6,19", []), ("49.5,19", [(3, "travel-time")])])
@pytest.mark.parametrize("gap", [",", "0,0", "404,19", "NULL,NULL"])
def test_a_missing_position_leaves_only_that_stop_unchecked(gap, last, expected):
    text = rows(DEGREES, f"1,v,08:00,08:10,47.5,19,{gap}", f"2,v,08:20,08:30,{last},{last}")
    report = judged(text, speed=60)
    assert (broken(report), report.conforms) == (expected, False)
    assert "a cell at line 2" in said(report)


def test_the_place_of_an_unserved_order_does_not_matter():
    text = rows(f"{DEGREES},status", "1,v,08:00,08:10,47.5,19,47.5,19,done", "2,,,,,,0,0,rejected")
    report = judged(text, speed=60)
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "held")


@pytest.mark.parametrize(("day", "hint"), [("2026-10-25", True), ("2026-10-24", False)])
def test_a_drop_off_before_its_pickup_is_one_finding(day, hint):
    (found,) = judged(rows(HEAD, f"1,v,{day} 02:50,{day} 02:10,1"), capacity=1).violations
    assert f"{day} 02:50" in found.message and f"{day} 02:10" in found.message
    assert ("clocks" in found.message) == hint


def test_swapped_columns_are_refused():
    with pytest.raises(dvrp.InputError, match="5 of 5 drop-offs are before their pickups"):
        judged(rows(HEAD, *(f"{n},v,{n + 9},{n},1" for n in range(5))))


def test_a_ride_whose_end_was_lost_takes_no_seat_for_ever():
    later = [f"{n},v,{n}00,{n}50,1" for n in range(2, 7)]
    report = judged(rows(HEAD, "1,v,10,,1", *later), capacity=1)
    assert report.verdict == "incomplete" and "a row at line 2" in said(report)
    assert broken(judged(rows(HEAD, *later, "7,v,620,,1"), capacity=1)) == [(7, "capacity")]


@pytest.mark.parametrize("row", ["x,pickup,a,v", "1,pickup,a,", "1,pickup,,v", "1,,a,v", "1,pickup,a,v,v"])
def test_an_order_that_has_lost_an_event_raises_no_alarm(row):
    report = judged(rows("time,event,order,vehicle", row, "2,dropoff,a,v", "3,pickup,b,v", "4,dropoff,b,v"), capacity=1)
    assert (report.verdict, report.metrics["delivered"]) == ("incomplete", 1)
    assert "line 2, 3" in report.unfinished[-1]


def test_the_later_rides_of_its_vehicle_may_lack_their_ends_too():
    others = [f"{n},w,{n}00,{n}50,1" for n in range(2, 7)]
    report = judged(rows(HEAD, "0,v,10,,1", "1,v,500,,1", *others), capacity=1)
    assert report.verdict == "incomplete" and "a row at line 2" in said(report)


@pytest.mark.parametrize(("word", "line"), [("dropof", 3), ("###", 3), ("pikcup", 2)])
def test_a_garbled_event_is_a_row_passed_over(word, line):
    events = ["pickup", "dropoff"] * 2
    events[line - 2] = word
    lines = (f"{t},{event},{'aabb'[t]},v" for t, event in enumerate(events))
    report = judged(rows("time,event,order,vehicle", *lines), capacity=1)
    assert report.verdict == "incomplete" and f'a row at line {line}: column "event" has "{word}"' in said(report)


def test_an_event_of_another_kind_neither_spoils_a_verdict_nor_hides_a_fault():
    head = "time,event,order,vehicle", "0,quoted,a,", "1,pickup,a,v", "2,dropoff,a,v"
    assert judged(rows(*head)).conforms
    assert judged(rows(*head, "3,quoted,b,", "4,dropoff,b,v")).verdict == "violates"


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        ("v,5,,No Show,", "conforms"),
        ("v,5,,no_show,8", "conforms"),
        (",5,,rejected,", "conforms"),
        ("v,5,,Cancelled,", "incomplete"),
        ("v,5,,Cancelled,8", "violates"),
        ("v,5,8,No Show,", "violates"),
    ],
)
def test_a_ride_that_was_called_off_takes_no_seat(row, verdict):
    text = rows("vehicle,pickup_time,dropoff_time,status,cancel_time", row, "v,10,20,Completed,")
    assert judged(text, capacity=1).verdict == verdict


@pytest.mark.parametrize(
    ("note", "verdict"),
    [
        ('"a crate\n2,v,25,35,1,a 20 inch screen"', "incomplete"),
        ('"a crate\n2,v,25,35,1,\n4,v,26,36,1,screen 20"', "incomplete"),
        ('"12 High Street,\nFlat 4, Newtown, 1234"', "conforms"),
    ],
)
def test_rows_between_stray_quotation_marks_are_not_lost_silently(note, verdict):
    report = judged(rows(f"{HEAD},note", "0,v,1,2,1,", f"1,v,20,30,1,{note}", "3,v,50,60,1,"), capacity=1)
    assert report.verdict == verdict and ("join lines 3 to" in said(report)) == (verdict == "incomplete")
