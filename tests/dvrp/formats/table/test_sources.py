"""Parquet files and data frames."""

import hashlib
import sys

import pandas as pd
import polars as pl
import pytest

import dvrp
from dvrp.formats.files.frames import frame_as_csv
from dvrp.formats.registry import open_log
from dvrp.formats.settings import Settings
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


def with_fractions():
    return pd.DataFrame({"vehicle": ["v"], "pickup_time": [1.234], "dropoff_time": [2.5], "passengers": ["1,5"]})


def test_a_decimal_comma_is_for_text_and_not_for_typed_numbers():
    with_fractions().to_parquet("trips.data")
    for content, name in ((None, "trips.data"), (with_fractions(), "<frame>")):
        with open_log(name, Settings(format="table", decimal=","), content=content) as log:
            assert [event.t for batch in log.batches for event in batch.events] == [1.234, 1.234, 2.5]
            assert log.header.instance.orders[0].quantity == 1.5


def test_a_frame_keeps_its_hash():
    text = b'vehicle,pickup_time,dropoff_time,passengers\nv,1.2340,2.5,"1,5"\n'
    with open_log("<frame>", Settings(format="table"), content=with_fractions()) as log:
        list(log.batches)
    assert (log.sha256, frame_as_csv(with_fractions())) == (hashlib.sha256(text).hexdigest(), text)
