"""Sheets, merged cells and formulas."""

import gzip
import zipfile
from pathlib import Path

import openpyxl
import pytest

import dvrp
from tests.dvrp.formats.table.tables import said
from tests.helpers import broken

HEAD = ["trip", "vehicle", "pickup_time", "dropoff_time"]
FINE = [HEAD, [1, "v", 10, 20], [2, "v", 30, 40]]
OVERLAPPING = [HEAD, [3, "v", 10, 20], [4, "v", 15, 40]]


def saved(*, merged=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merged:
            sheet.merge_cells(merged)
    book.save("t.xlsx")
    return "t.xlsx"


def test_a_further_sheet_with_like_headings_leaves_the_verdict_incomplete(cli):
    report = dvrp.validate(saved(North=FINE, South=OVERLAPPING), capacity=1)
    assert report.verdict == "incomplete" and '"South"' in report.unfinished[-1]
    assert 'The sheet "North" was read, and not "South"' in cli("inspect", "t.xlsx").out
    assert [dvrp.validate("t.xlsx", capacity=1, sheet=name).verdict for name in ("North", "South")] == [
        "conforms",
        "violates",
    ]


def test_other_sheets_are_only_named():
    report = dvrp.validate(saved(Fleet=[["vehicle", "seats", "colour"], ["v", 4, "red"]], Trips=FINE, Next=[HEAD]))
    assert report.conforms and 'not "Fleet", "Next"' in said(report)


def test_a_merged_cell_is_in_each_of_its_rows():
    assert broken(dvrp.validate(saved(Trips=OVERLAPPING, merged="B2:B3"), capacity=1)) == [(3, "capacity")]


@pytest.mark.parametrize(
    "last", [["=SUBTOTAL(109,[trip])", "=SUBTOTAL(109,[vehicle])"], ["Total", None, "=SUM(C2:C3)"]]
)
def test_a_row_of_sums_is_no_order(last):
    report = dvrp.validate(saved(Trips=[*FINE, last]))
    assert (report.verdict, report.metrics["orders"]) == ("conforms", 2)


@pytest.mark.parametrize("row", [[0, "v", 1, "=C2+5"], [0, "=B3", 1, 6]])
def test_a_formula_without_a_value_is_passed_over(row):
    report = dvrp.validate(saved(Trips=[HEAD, row, *FINE[1:]]), capacity=1)
    assert report.verdict == "incomplete" and "formula with no stored value" in said(report)


def test_a_workbook_may_be_packed():
    Path("t.xlsx.gz").write_bytes(gzip.compress(Path(saved(Trips=OVERLAPPING)).read_bytes()))
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.write("t.xlsx")
    assert [broken(dvrp.validate(name, capacity=1)) for name in ("t.xlsx.gz", "t.zip")] == [[(3, "capacity")]] * 2
