"""A table that is held and read by column gives what it would cell by cell."""

import datetime as dt
import tracemalloc
from pathlib import Path
from random import Random

import pytest

from benchmarks.tables import trips
from dvrp.formats.files import grid
from dvrp.formats.files.cells import CellError
from dvrp.formats.files.grid import Cells, Grid
from dvrp.formats.files.rows import Table, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.table.columns.column import Column
from dvrp.formats.table.columns.half_days import HalfDays, as_values
from dvrp.formats.table.columns.time_cells import Dates
from dvrp.formats.table.layout import Layout

from .tables import rows

TEXTS = ["", "", "a", "7", "a\nb", "\n", "é,🚕", "x\r"]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(grid, "BLOCK", 7)


def attempt(read, cell):
    try:
        return read(cell)
    except CellError:
        return None


def column_of(cells, separator=",", decimal=None):
    table = Table(None, Settings(decimal=decimal), separator, ["a"], enumerate(([cell] for cell in cells), 2))
    return Column(table, 0, table.grid.lines)


@pytest.mark.parametrize("seed", range(10))
def test_a_grid_keeps_ragged_rows(seed, small_blocks):
    draw = Random(seed)
    lines = [(2 * n + 1, draw.choices(TEXTS, k=draw.choice([0, 1, 3, 3, 3, 3, 4, 40]))) for n in range(50)]
    held = Grid(lines)
    assert list(held) == lines
    for index in (0, 3, 20, 40):
        assert list(held.column(index)) == ["".join(cells[index : index + 1]) for _, cells in lines]
    assert list(held.first_cells()) == [next(filter(None, cells), "") for _, cells in lines]
    assert sorted(held.cells_with("a")) == sorted(cell for _, cells in lines for cell in cells if "a" in cell)
    dropped = {*range(7, 14), 20, 49}
    held.drop(dropped)
    held.blank([0, 30])
    kept = [line for row, line in enumerate(lines) if row not in dropped]
    assert list(held) == [(line, [] if row in (0, 30) else cells) for row, (line, cells) in enumerate(kept)]
    assert list(held.lines) == [line for line, _ in kept]


def test_cells_are_as_a_list(small_blocks):
    texts = Random(0).choices(TEXTS, k=100)
    cells = Cells.of(texts)
    assert [cells[row] for row in range(-100, 100)] == texts + texts
    assert (cells[5:60:9], cells.at([0, 6, 7, 99])) == (texts[5:60:9], [texts[row] for row in (0, 6, 7, 99)])
    assert [(cells.count(text), cells.index(text)) for text in TEXTS] == [
        (texts.count(text), texts.index(text)) for text in TEXTS
    ]
    assert "b" not in cells
    assert cells.matching("a.*") == {"a", "a\nb"}
    assert cells == Cells.of(texts) != Cells.of([*texts[:-1], "other"])
    with pytest.raises(IndexError):
        cells[100]


def test_a_very_wide_row_does_not_widen_the_others():
    lines = [(1, ["x"] * 20_000), *((line, ["y"]) for line in range(2, 1000))]
    tracemalloc.start()
    try:
        assert list(Grid(lines)) == lines
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("cell", ["a ", "\ta", "\xa0a", "a\u200b", '"a\n"', '="a"'])
@pytest.mark.parametrize("row", ["{},1", "1,{}"])
def test_one_untidy_cell_among_many_is_tidied(cell, row):
    Path("table.csv").write_text(rows("x,y", *["1,1"] * 200, row.format(cell), " ,", "2,2"), encoding="utf-8")
    with Source("table.csv") as source:
        read = read_table(source.one(), Settings(), ["x"]).rows
    assert [own.cells for own in read[200:]] == [row.format("a").split(","), ["2", "2"]]


@pytest.mark.parametrize(("mark", "separator", "decimal"), [(".", ",", None), (",", ";", None), (",", ",", ",")])
def test_plain_numbers_are_read_at_once_to_the_last_bit(mark, separator, decimal):
    draw = Random(0)
    texts = [f"{draw.uniform(-1, 1) * 10 ** draw.randrange(15):.{draw.randrange(1, 30)}f}" for _ in range(3000)]
    texts += ["0", "-0.0", "12", "1.234"]
    column = column_of([text.replace(".", mark) for text in texts], separator, decimal)
    assert list(map(repr, column.table.numerals.plain_numbers(column.cells))) == [repr(float(text)) for text in texts]


def test_other_numbers_are_read_one_by_one(small_blocks):
    odd = {"-0": -0.0, "+5": 5, "007": 7, "1e3": 1000, "1,234.5": 1234.5, "2,5": 2.5, "9" * 30: 1e30, "1.": 1, "": None}
    bad = ["x", "1\n2", "9" * 200, "true", "[1]", "-3"]
    column = column_of(["1.5", *odd, *bad, "NULL", "2"])
    assert column.numbers(least=0) == [1.5, *odd.values(), *[None] * len(bad), None, 2]
    assert list(column.bad) == list(range(10, 16))


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.%f+01:00", "%m/%d/%Y %I:%M %p", "%m/%d/%y %I:%M:%S%p"),
        *("%H:%M:%S,%f %d %B %Y", "%a %b %d %H:%M:%S CET %Y", "%Y年%m月%d日 %H:%M"),
    ],
)
def test_usual_times_are_read_at_once_as_one_by_one(form, small_blocks):
    draw = Random(0)
    moments = [dt.datetime(2024, 3, 12) + dt.timedelta(days=draw.uniform(0, 3)) for _ in range(300)]
    cells = [moment.strftime(form).replace(" 0", draw.choice([" 0", " "])) for moment in moments]
    halves = HalfDays(Cells.of(cells))
    dates = Dates(halves.starts, None)
    assert list(zip(*map(as_values, halves.moments(dates)), strict=True)) == list(map(Dates(cells, None).moment, cells))
    assert len(halves.starts) <= 18


def test_no_odd_time_is_misread_at_once():
    draw, dates = Random(0), Dates((), "day-first")
    forms = ["2024-03-01 18:35:47.25 PM", "14OCT26:09:58:07", "20260514T095807+01:30", "1/3/24 25:10:07.1234567890123"]
    cells = ["", ":", "8:", "a\nb 08:05", *forms]
    for form in draw.choices(forms, k=3000):
        place = draw.randrange(len(form))
        cells.append(form[:place] + draw.choice(["", *"0169:.,T +-٣"]) + form[place + draw.randrange(3) :])
    local, ahead = map(as_values, HalfDays(Cells.of(cells)).moments(dates))
    read = {cell: (t, zone) for cell, t, zone in zip(cells, local, ahead, strict=True) if t is not None}
    assert read == {cell: attempt(dates.moment, cell) for cell in read}
    assert len(read) > 300


def test_the_cells_take_little_more_than_their_text_and_are_freed():
    path = trips(10_000)
    with Source(path) as source:
        Layout(source, Settings()).close()  # which fills the caches of headings
        tracemalloc.start()
        try:
            layout = Layout(source, Settings())
            held = tracemalloc.get_traced_memory()[0]
            layout.close()
            left = tracemalloc.get_traced_memory()[0]
        finally:
            tracemalloc.stop()
    size = Path(path).stat().st_size
    assert held < 2.2 * size
    assert left < 0.3 * size
