"""The text, the numbers and the dates of single cells."""

import datetime as dt
from pathlib import Path
from random import Random

import pytest

import dvrp
from dvrp.formats.files.rows import CellError, Table, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.table.columns.time_cells import EPOCH, Dates, time_kind, written_out


def vehicle_of(data):
    Path("table.csv").write_bytes(data)
    with Source("table.csv") as source:
        return read_table(source.one(), Settings(), ["vehicle"]).rows[0].text("vehicle")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("name", ["é", "€5", "Müller"])
def test_a_short_table_keeps_its_letters(name, encoding):
    assert vehicle_of(f"vehicle,t\n{name},1\n".encode(encoding)) == name


def test_a_byte_that_windows_1252_lacks_is_kept():
    assert vehicle_of("vehicle,t\nMüller,1\n".encode("cp850")) == "M\x81ller"


def test_a_mix_of_utf8_and_a_code_page_is_refused():
    with pytest.raises(dvrp.InputError, match=r"line 3: byte 0xe9.*other parts of it are UTF-8"):
        vehicle_of("vehicle,t\né,1\n".encode() + b"\xe9,2\n")


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        *(
            ("-12.5", None, -12.5),
            ("1.234", None, 1.234),
            ("1.234", ",", 1234),
            ("12", ",", 12),
            ("19,05", None, 19.05),
        ),
        *(("1.234.567,5", None, 1234567.5), ("1'234.5", None, 1234.5), ("(7.5)", None, -7.5), ("2,5e-3", None, 0.0025)),
        *(("1.5", ",", None), ("1_0", None, None), ("1e101", None, None), ("9" * 400, None, None), ("nan", None, None)),
    ],
)
def test_numbers(cell, decimal, value):
    table = Table(None, Settings(decimal=decimal), ",", ["a"], [])
    if value is None:
        with pytest.raises(CellError):
            table.number(cell)
    else:
        assert table.number(cell) == value


@pytest.mark.parametrize(
    ("form", "ahead"),
    [
        *(("%Y-%m-%d %H:%M:%S", None), ("%Y-%m-%dT%H:%M:%S.000+01:00", 3600), ("%Y/%m/%d %H:%M -0530", -19800)),
        *(
            ("%d.%m.%Y %H:%M", None),
            ("%m/%d/%y %I:%M:%S %p", None),
            ("%d-%b-%Y %H:%M UTC", 0),
            ("%H:%M %d %B %Y", None),
        ),
        *(("%a, %b %dth %Y at %I:%M%p", None), ("%Y%m%dT%H%M%SZ", 0), ("%d/%b/%Y:%H:%M:%S +0100", 3600)),
    ],
)
def test_moments_are_read_as_they_were_written(form, ahead):
    draw = Random(0)
    moments = [dt.datetime(2000, 1, 1) + dt.timedelta(minutes=draw.randrange(52_000_000)) for _ in range(50)]
    cells = [moment.strftime(form) for moment in moments]
    expected = [((moment - EPOCH).total_seconds(), ahead) for moment in moments]
    assert list(map(Dates(cells, None).moment, cells)) == expected


def test_a_month_of_one_digit_shows_the_order_of_a_date():
    assert Dates(["13-5-2026"], None).midnight("4-5-2026") == Dates((), None).midnight("2026-05-04")


@pytest.mark.parametrize("cell", ["1.5", "12 5", "20260514", "1.234.567", "May5", "May 2026", "12-34", "2026-02-30"])
def test_what_is_no_date(cell):
    assert time_kind(cell) is None


def test_an_hour_with_a_zone_is_a_bad_cell():
    with pytest.raises(CellError, match="not a date with a time"):
        Dates((), None).moment("2026-03-02 08+01:00")


@pytest.mark.parametrize(
    ("digits", "form", "text"),
    [
        ("855", "hhmm", "08:55"),
        ("2510", "hhmm", "25:10"),
        ("875", "hhmm", "875"),
        ("2603171159", "yymmddhhmm", "2026-03-17 11:59"),
        ("2613171159", "yymmddhhmm", "2613171159"),
    ],
)
def test_digits_alone(digits, form, text):
    assert written_out(digits, form) == text
