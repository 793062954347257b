import pytest

from dvrp.formats.files.rows import read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.summaries import covers
from dvrp.formats.settings import Settings


@pytest.mark.parametrize(
    ("cell", "inside", "outside"),
    [
        ("55", 55.4, 55.6),
        ("55.0", 55.04, 55.06),
        ("12,50", 12.504, 12.506),
        ("1.200,5", 1200.54, 1200.56),
        ("0", 0.4, 0.6),
        ("0.00", 0.004, 0.006),
        ("0.050", 0.0504, 0.0506),
        ("1.20E+3", 1204, 1206),
        ("-3.5", -3.54, 3.5),
    ],
)
def test_a_cell_covers_what_rounds_to_its_last_digit(cell, inside, outside):
    file = Source("summary.csv", content=f"run;figure\n1;{cell}\n".encode()).one()
    (row,) = read_table(file, Settings(), ["figure"]).rows
    assert covers(row, "figure", inside) and not covers(row, "figure", outside)
