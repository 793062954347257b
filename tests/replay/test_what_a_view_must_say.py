"""No view of a run hides what its report would say, or states what a reader made up."""

import csv
import io

import pytest
from msgspec.structs import replace

import dvrp
from dvrp._store import Store
from tests.support.extended_run import extended
from tests.support.viewer import TRIPS, table, town


def late():
    return table("trip_id,vehicle,pickup_time,dropoff_time,latest_delivery", "a,v,08:00,08:45,08:15")


def with_a_bad_row():
    heading = "order,vehicle,request_time,pickup_time,delivery_time,quantity"
    return table(heading, "a,v,07:50,08:00,08:20,2", "b,v,07:55,tbd,08:30,1", "c,v,08:00,08:05,08:40,3")


def words(text):
    return " ".join(text.split())


def test_explain_names_an_advisory_and_the_option_that_explains_it(cli):
    text = words(cli("explain", late()).out)
    assert "No rule is broken" not in text and "o order is late" not in text
    assert "Advisory: the log states limits for latest-service" in text
    assert "add --strict or --constraint latest-service." in text
    for option in (["--strict"], ["--constraint", "latest-service"]):
        assert "Violation 1 of 1: latest-service" in cli("explain", late(), *option).out
    assert "--strict" in cli("explain", late(), "--violation", 1).err


def test_a_waiver_does_not_make_a_late_service_punctual(cli):
    text = words(cli("explain", late(), "--strict", "--ignore", "latest-service").out)
    assert "o order is late" not in text and "after their latest time: at least 1." in text


def test_a_punctual_run_is_called_so(cli):
    run = table("trip_id,vehicle,pickup_time,dropoff_time,latest_delivery", "a,v,08:00,08:10,08:15")
    assert "No rule is broken and no order is late." in cli("explain", run).out


def test_an_order_has_its_latest_time_and_units_but_no_made_up_release(cli):
    text = words(cli("explain", late(), "--order", "a").out)
    assert "Order a: picked up at 08:00, delivered at 08:45" in text and "released" not in text
    assert "The latest time for its delivery to start is 08:15." in text
    assert text.endswith("share on board 2700 s 100%")


def test_an_orders_latest_time_is_that_of_its_last_update():
    lines = extended("orders")
    update = next(line for line in lines if line.get("event") == "order_update")
    update["changes"]["latest_delivery"] = 77
    assert "delivery to start is 77." in str(dvrp.explain(lines, order=update["order"]))


def test_cells_that_a_reader_made_up_are_empty(cli):
    (row,) = csv.DictReader(io.StringIO(cli("table", late(), "orders").out))
    assert [row[key] for key in ("pickup", "delivery", "release", "waiting_for_vehicle", "wait")] == [""] * 5
    assert row["on_board"] == "2700.0"
    run = dvrp.replay(late())
    assert {row["location"] for row in run.visits() + run.event_rows()} == {None}
    assert words(cli("replay", late(), "--at", "08:10").out).endswith(
        "vehicle load v a open order standing a on board of v"
    )


def test_a_stated_release_stays_beside_one_that_is_missing():
    heading = "order,vehicle,request_time,pickup_time,delivery_time"
    rows = dvrp.replay(table(heading, "a,v,,10,20", "b,v,25,30,40", "c,v,,50,60")).orders()
    found = {row["order"]: (row["release"], row["waiting_for_vehicle"]) for row in rows}
    assert found == {"a": (None, None), "b": (25, 5), "c": (None, None)}


@pytest.mark.parametrize(
    "command",
    [
        "table RUN orders",
        "replay RUN --at 08:10",
        "replay RUN --order a",
        "replay RUN --html page.html",
        "replay RUN --json",
        "explain RUN --capacity 4",
        "explain RUN --json",
        "plot RUN timeline --out a.svg",
        "diff RUN RUN",
    ],
)
def test_a_row_that_was_passed_over_is_named(cli, command):
    assert cli(*command.replace("RUN", with_a_bad_row()).split()).err.count("passed over: line 3") == 1


def test_it_is_named_once_and_only_if_there_is_one(cli):
    result = cli("explain", with_a_bad_row())
    assert (result.out + result.err).count("passed over: line 3") == 1
    assert cli("replay", late()).err == ""


def test_an_overload_says_what_each_order_takes(cli):
    assert "order a takes 2, order c takes 3." in cli("explain", with_a_bad_row(), "--capacity", 4).out


def test_rounding_is_not_called_a_tolerance(cli):
    text = cli("explain", TRIPS, "--rounded", 60).out
    assert "times rounded to 60 s" in text and "olerance" not in text
    assert "Tolerance: 5 " in cli("replay", TRIPS, "--rounded", 60, "--tolerance", 5).out


def test_the_viewer_shows_advisories_and_warnings_without_a_click(opened):
    page = opened(late())
    assert page.is_visible("header #cautions")
    assert page.inner_text("#cautions") in words(str(dvrp.validate(late())))
    assert "late services ≥ 1 · lateness ≥ 1,800 s" in page.inner_text("#summary")
    run = dvrp.replay(town())
    assert not opened(run).is_visible("#cautions")
    run.report = replace(run.report, warnings=["<b>odd</b>"])
    assert opened(run).inner_text("#cautions") == "Warning: <b>odd</b>."


def test_the_viewers_header_has_units_and_tells_rounding_from_a_tolerance(opened, monkeypatch):
    def summary(run, **options):
        return opened(run, **options).inner_text("#summary")

    rides = table(
        "order,vehicle,pickup_time,delivery_time,due,pickup_lat,pickup_lon,delivery_lat,delivery_lon",
        "a,v,08:00,08:20,08:15,47.5,19.0,47.6,19.0",
    )
    text = summary(rides, rounded=60, speed=60)
    assert "times rounded to 60 s" in text and "tolerance" not in text
    assert " km · tardiness 300 s" in text
    assert "times rounded to 60 s · tolerance 5 s" in summary(rides, rounded=60, tolerance=5)
    dvrp.Store().add(rides, "older", rounded=60, speed=60)
    record = Store("dvrp.db").latest_report("older")
    del record["units"], record["rounded"]
    monkeypatch.setattr(Store, "latest_report", lambda store, name: record)
    older = dvrp.replay("older")
    assert summary(older) == text.replace(" km", "")
