"""Reading a table holds on to little."""

import gc
import tracemalloc

from benchmarks.tables import trips
from dvrp.formats.files.rows import Row, Table
from dvrp.formats.registry import open_log
from dvrp.formats.settings import Settings
from dvrp.formats.table.reading import Reading
from dvrp_model import Location
from dvrp_model.travel.measures import Positions


def test_positions_that_were_forgotten_are_found_again(monkeypatch):
    monkeypatch.setattr(Positions, "MOST", 2)
    positions = Positions({str(x): Location(str(x), float(x), 1.0) for x in range(5)})
    assert [positions[str(x % 5)] for x in range(10)] == [(x % 5, 1) for x in range(10)]
    assert (positions["(7, 8)"], len(positions) <= 2) == ((7, 8), True)


def read(path):
    with open_log(path, Settings()) as log:
        list(log.batches)


def tables_alive():
    return sum(type(each) in (Table, Row, Reading) for each in gc.get_objects())


def test_reading_needs_little_memory_and_frees_the_table_without_the_collector():
    count, path = 3000, trips(3000)
    read(path)  # which fills the caches of headings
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
    read(path)
    assert gc.isenabled()
