"""Parquet files and data frames."""

import sys

import pandas as pd
import polars as pl
import pytest

import dvrp
from tests.helpers import broken


def frame():
    start = pd.Timestamp("2026-03-02 08:00", tz="Europe/Budapest")
    return pd.DataFrame(
        {
            "trip": [1, 2, 3],
            "vehicle": [7, 7, None],
            "pickup_time": [start, start + pd.Timedelta(minutes=5), pd.NaT],
            "ride_time": pd.to_timedelta([600, 600, None], unit="s"),
            "served": [True, True, False],
        }
    )


def as_parquet():
    frame().to_parquet("trips.data")
    return "trips.data"


@pytest.mark.parametrize(
    "make", [frame, lambda: frame().set_index("trip"), lambda: pl.from_pandas(frame()), as_parquet]
)
def test_the_same_table_from_each_source(make):
    report = dvrp.validate(make(), capacity=1)
    assert (broken(report), report.metrics["rejected"]) == ([(3, "capacity")], 1)
    found = report.violations[0]
    assert (found.time, found.vehicle, found.order) == ("2026-03-02 08:05+01:00", "7", "2")


def test_parquet_without_its_extra(monkeypatch):
    name = as_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(dvrp.InputError, match="the extra `parquet`"):
        dvrp.validate(name)
