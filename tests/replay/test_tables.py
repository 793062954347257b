import csv
import io
from pathlib import Path

import pytest
from hypothesis import given

import dvrp
from tests.helpers import EXAMPLE, lowered
from tests.support.worlds import random_run, seeds


@given(seeds)
def test_the_parts_of_an_orders_time_add_up_and_the_tables_agree_with_the_metrics(seed):
    result, lines = random_run(seed)
    for run in map(dvrp.replay, (lines, lowered(lines, "orders"))):
        delivered = [row for row in run.orders() if row["status"] == "delivered"]
        assert (
            len(delivered)
            == result.report.metrics["delivered"]
            == sum(len(v["deliveries"].split()) for v in run.visits())
        )
        for row in delivered:
            assert sum(row[part] or 0 for part in dvrp._replay.PARTS) == pytest.approx(
                row["delivered"] - row["release"]
            )


def test_cells_that_a_spreadsheet_would_run_stay_text(cli):
    Path("run.jsonl").write_text(
        EXAMPLE.read_text().replace('"o1"', '"=1+1"').replace('"v"', '"@v"').replace('"l2"', '"-2"')
    )
    tables = {
        what: list(csv.DictReader(io.StringIO(cli("table", "run.jsonl", what).out)))
        for what in ("orders", "visits", "decisions")
    }
    assert (tables["orders"][0]["order"], tables["orders"][0]["pickup"], tables["visits"][0]["vehicle"]) == (
        "'=1+1",
        "'-2",
        "'@v",
    )
    assert [row["accepted"] for row in tables["decisions"]] == ["'=1+1", "o2", "o3"]
    assert dvrp.replay("run.jsonl").orders()[0]["order"] == "=1+1"
