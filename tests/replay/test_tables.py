import csv
import io
from pathlib import Path

import pytest
from hypothesis import given

import dvrp
from tests.helpers import EXAMPLE, lowered, write
from tests.support.extended_run import LEVELS, extended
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


def table(cli, lines, what):
    return list(csv.DictReader(io.StringIO(cli("table", write(lines), what).out)))


def assert_sums_agree(lines):
    run = dvrp.replay(lines)
    rows, metrics = run.vehicles(), run.report.metrics | {"deliveries": run.report.metrics["delivered"]}
    assert len(rows) == metrics["vehicles"]
    assert sum(bool(row["pickups"] or row["deliveries"]) for row in rows) == metrics["vehicles_used"]
    for name in rows[0].keys() - {"vehicle", "pickups"}:
        column = [row[name] for row in rows]
        assert (None if None in column else sum(column)) == pytest.approx(metrics[name]), name
    for name in ("wait", "ride"):
        values = [row[name] for row in run.orders() if row[name] is not None]
        assert (sum(values) / len(values) if values else None) == pytest.approx(metrics[f"{name}_mean"])


@pytest.mark.parametrize("seed", range(10))
def test_the_rows_of_the_vehicles_add_up_to_the_metrics(seed):
    lines = random_run(seed)[1]
    faulty = [line for index, line in enumerate(lines) if index % 7 != 6]
    for each in (lines, faulty, lowered(lines, "execution"), lowered(lines, "orders")):
        assert_sums_agree(each)


@pytest.mark.parametrize("evidence", LEVELS)
def test_the_vehicles_of_a_run_with_every_extension(cli, evidence):
    assert_sums_agree(extended(evidence))
    rows = table(cli, extended(evidence), "vehicles")
    assert tuple(rows[0]) == tuple(dvrp.replay("run.jsonl").vehicles()[0])
    found = [[row[key] for key in ("vehicle", "pickups", "deliveries", "distance", "idle_time")] for row in rows]
    if evidence == "orders":
        assert found == [["v", "1", "2", "10.0", ""], ["w", "0", "0", "0.0", ""], ["7", "1", "1", "2.5", ""]]
    else:
        assert found == [["v", "1", "2", "14.0", "0.0"], ["w", "0", "0", "0.0", "11.0"], ["7", "1", "1", "2.5", "10.5"]]
    assert ("lower bound" in cli("table", "run.jsonl", "vehicles").err) == (evidence == "orders")


@pytest.mark.parametrize("evidence", LEVELS)
def test_an_order_has_its_last_values_and_a_starting_load_rides_from_the_start(evidence):
    o, p, eight = dvrp.replay(extended(evidence)).orders()
    assert [o[key] for key in ("vehicle", "picked_up", "wait", "ride", "on_board")] == ["v", None, None, 10, 11]
    assert [p[key] for key in ("delivery", "due", "tardiness", "wait", "ride")] == ["B", 9, 2, 6, 3]
    assert [eight[key] for key in ("order", "vehicle", "pickup", "delivery")] == ["8", "7", "(1, 2)", "(2.5, 2)"]
    before = dvrp.replay(extended(evidence)[:1]).orders()[0]
    assert (before["status"], before["vehicle"]) == ("open", "v")


def test_an_update_that_comes_too_late_changes_no_row():
    lines = extended("orders", ("15 finish v", '15 change p {"changes": {"due": 99}}'))
    assert dvrp.replay(lines).orders()[1]["due"] == 9


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_turn_and_coming_on_duty_elsewhere_are_no_visits(evidence):
    visits = [(row["vehicle"], row["location"], row["departure"]) for row in dvrp.replay(extended(evidence)).visits()]
    if evidence == "orders":
        assert [visit[:2] for visit in visits] == [("7", "(1, 2)"), ("7", "(2.5, 2)"), ("v", "C"), ("v", "B")]
    else:
        assert visits == [("7", "(1, 2)", 4), ("7", "(2.5, 2)", None), ("v", "C", 7), ("v", "B", 11), ("v", "A", None)]
