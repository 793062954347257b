"""Each quick path of the table reader gives what the general one gives, and reading holds on to little."""

import csv
import datetime as dt
import gc
import io
import tracemalloc
from pathlib import Path
from random import Random

import msgspec
import pytest

from dvrp.formats.files.rows import BaseTable, CellError, Table, locate_table, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.registry import open_log
from dvrp.formats.settings import Settings
from dvrp.formats.table import grid, sequence
from dvrp.formats.table.columns import column, dated, places
from dvrp.formats.table.columns.time_cells import Dates
from dvrp.formats.table.columns.usual_moments import UsualMoments
from dvrp.formats.table.reading import Reading
from dvrp_model import Location
from dvrp_model.log.errors import InputError
from dvrp_model.travel.measures import Positions

FORMS = (
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%dT%H:%M:%S.%f+01:00", "%Y/%m/%d %H:%M -0530"),
    *("%d.%m.%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%d-%b-%Y %H:%M UTC", "%b %d, %Y %I:%M%p"),
)
DIRT = ("", "NULL", "-1", "0", "-0.0", "1970-01-01", "oops", " 7 ", '="7"', "a\nb", "1e400", "1_0", "95", "7\xa0")


def slipped(draw, text):
    at = draw.randrange(len(text))
    return text[:at] + draw.choice([*"0123569-+./:, TZe_\n٣", ""]) + text[at + draw.randrange(2) :]


def trips(seed, count=60, dirt=0.01, may_be_cut=False):
    """A table in one of many forms, with some dirt and some odd rows."""
    draw, start = Random(seed), dt.datetime(2024, 3, 13, 20)
    form, span = draw.choice([*FORMS, "%s", *["%H:%M:%S"] * 4]), draw.choice([0.1, 0.00003])
    axes = draw.choice([("lon", "lat"), ("x", "y")])
    headings = ["trip", "vehicle", "request_time", "pickup_time", "dropoff_time", "date", "passengers", "fare"]
    headings += [f"{end}_{axis}" for end in ("pickup", "dropoff") for axis in axes]
    rows = []
    for number in range(count):
        seconds = number * 300, number * 300 + draw.randrange(900), number * 300 + draw.randrange(850, 2000)
        times = [start + dt.timedelta(seconds=each) for each in seconds]
        stamps = [int(each.timestamp()) if form == "%s" else each.strftime(form) for each in times]
        points = [round(middle + draw.random() * span, 6) for middle in (-0.00001, 51.5, -19.0, 47.4)]
        row = [f"t{number}", f"v{number % 5}", *stamps, times[1].date(), draw.randint(1, 4), draw.random(), *points]
        rows.append([draw.choice(DIRT) if draw.random() < dirt else cell for cell in row])
    for odd in draw.sample(
        [[], headings, [""] * 12, ["Total", "", 7], [*rows[0], "more"], rows[1][:-2]], bool(dirt) * 2
    ):
        rows.insert(draw.randrange(count), odd)
    text = io.StringIO()
    csv.writer(text, delimiter=draw.choice(",;\t"), quoting=draw.randrange(2)).writerows([headings, *rows])
    Path("trips.csv").write_bytes(text.getvalue()[: draw.choice([None, None, -25]) if may_be_cut else None].encode())
    return "trips.csv"


def translated(path, **options):
    try:
        with open_log(path, Settings(**options)) as log:
            return msgspec.json.encode([log.header, [(batch.events, batch.lines) for batch in log.batches]]).decode()
    except InputError as error:
        return str(error)


@pytest.fixture
def small_blocks(monkeypatch):
    for module in (grid, column):
        monkeypatch.setattr(module, "BLOCK", 4)


def test_a_table_is_the_same_without_any_quick_path(small_blocks, monkeypatch):
    def all_tables():
        return [translated(trips(seed, may_be_cut=True), speed="60km/h", aboard=seed % 2 == 0) for seed in range(60)]

    monkeypatch.setattr(places, "MANY_PLACES", 0)
    quickly = all_tables()
    monkeypatch.setattr(places, "MANY_PLACES", 10**9)
    monkeypatch.setattr(grid.Grid, "_add_usual", lambda *_: False)
    monkeypatch.setattr(BaseTable, "bare_numbers", lambda *_: None)
    monkeypatch.setattr(UsualMoments, "read", lambda *_: None)
    monkeypatch.setattr(dated, "telling_dates", lambda columns: (cell for cells in columns for cell in cells))
    monkeypatch.setattr(dated.Dated, "_join_plain_rows", lambda _, days: range(len(days["date"])))
    monkeypatch.setattr(places, "repeat_often", lambda _: True)
    monkeypatch.setattr(column, "_holds", lambda text, cell: cell in text)
    monkeypatch.setattr(sequence, "_has_a_backward_row", lambda _: True)
    monkeypatch.setattr(Reading, "rides", lambda _: iter([(None, 0.0)]))
    assert quickly == all_tables()
    assert sum(each.startswith("[") for each in quickly) > 30


@pytest.mark.parametrize("seed", range(20))
def test_a_grid_has_the_cells_of_the_rows(seed, small_blocks):
    with Source(trips(seed, dirt=0.03)) as source:
        table = read_table(source.one(), Settings(), ["trip", "vehicle"], ragged=True)
        found = grid.Grid(locate_table(source.one(), Settings(), ["trip", "vehicle"]))
    assert (list(found.lines), found.is_cut_off) == ([row.line for row in table.rows], table.is_cut_off)
    for index in range(len(table.headings)):
        assert found.column(index) == [row.get(index) for row in table.rows]


@pytest.mark.parametrize("decimal", [None, ".", ","])
@pytest.mark.parametrize(("separator", "shown"), [(",", "1"), (";", "1"), (",", "1,5"), (";", "1.5")])
def test_bare_numbers_are_read_as_any_number_is(decimal, separator, shown):
    draw, table = Random(0), Table(None, Settings(decimal=decimal), separator, ["a"], [(2, [shown])])
    usual, taken = ["12", "1.234", "1,234", "-0.0", "0.125", "19,05", "1e99", "2.5e-3", "1.234.567"], 0
    for _ in range(3000):
        cells = [slipped(draw, cell) if draw.random() < 0.5 else cell for cell in draw.sample(usual, 2)]
        if all(cells) and (values := table.bare_numbers(cells)) is not None:
            assert repr(values) == repr([table.number(cell) for cell in cells])
            taken += 1
    assert taken > 100


@pytest.mark.parametrize("order", [None, "day-first", "month-first"])
@pytest.mark.parametrize("form", FORMS)
def test_usual_moments_are_read_as_any_moment_is(form, order):
    draw, dates, taken = Random(0), Dates((), order), 0
    usual = UsualMoments(dates)
    for _ in range(1000):
        cell = (dt.datetime(2023, 1, 1) + dt.timedelta(days=draw.uniform(0, 800))).strftime(form)
        cell = slipped(draw, cell) if draw.random() < 0.7 else cell
        try:
            expected = [dates.moment(cell)]
        except CellError:
            expected = None
        found = usual.read([cell])
        assert found in (None, expected), cell
        taken += found is not None
    assert taken


def test_an_hour_with_a_zone_is_a_bad_cell():
    with pytest.raises(CellError, match="not a date with a time"):
        Dates((), None).moment("2026-03-02 08+01:00")


def test_short_labels_are_rounded_coordinates():
    draw = Random(0)
    for _ in range(5000):
        x, y = (round(draw.uniform(-1, 1) * 10.0 ** draw.randint(-6, 12), draw.randrange(9)) for _ in "xy")
        lengths = (round(each, 2 if abs(each) >= 100 else 4) for each in (x, y))
        assert places._short_label(x, y, False) == "({:.12g}, {:.12g})".format(*lengths)
        degrees = f"{round(abs(y), 5):.10g}{'NS'[y < 0]} {round(abs(x), 5):.10g}{'EW'[x < 0]}"
        assert places._short_label(x, y, True) == degrees


def test_positions_that_were_forgotten_are_found_again(monkeypatch):
    monkeypatch.setattr(Positions, "MOST", 2)
    positions = Positions({str(x): Location(str(x), float(x), 1.0) for x in range(5)})
    assert [positions[str(x % 5)] for x in range(10)] == [(x % 5, 1) for x in range(10)]
    assert (positions["(7, 8)"], len(positions) <= 2) == ((7, 8), True)


def tables_alive():
    return sum(type(each) in (grid.Grid, Reading) for each in gc.get_objects())


def test_reading_needs_little_memory_and_frees_the_table_without_the_collector():
    count, path = 3000, trips(1, 3000, dirt=0)
    translated(path)  # which fills the caches of headings
    gc.collect()
    gc.disable()
    of_other_tests = tables_alive()
    tracemalloc.start()
    try:
        with open_log(path, Settings(speed="60km/h")):
            assert tracemalloc.get_traced_memory()[1] < 2400 * count
            assert tables_alive() == of_other_tests
        assert not gc.isenabled()
    finally:
        tracemalloc.stop()
        gc.enable()
    translated(path)
    assert gc.isenabled()
