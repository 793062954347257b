"""The figures and words that the viewer shows, in headless Chromium."""

import re

import pytest

import dvrp
from specs.notation import trace
from tests.helpers import ROOT
from tests.support.aspect_run import aspect_run
from tests.support.extended_run import extended
from tests.support.viewer import TRIPS, find, table, town


@pytest.mark.parametrize("make", [town, aspect_run, extended, lambda: extended("orders")])
def test_an_order_has_the_figures_of_the_table(opened, make):
    run = make()
    page, compared = opened(run), 0
    for row in dvrp.replay(run).orders():
        find(page, f"order {row['order']}")
        shown = dict(re.findall(r"(wait|ride|due) (?:about )?([\d.]+)", page.inner_text("#figures")))
        stated = {name: row[name] for name in ("wait", "ride", "due") if row[name] is not None}
        assert {name: float(text) for name, text in shown.items()} == pytest.approx(stated, abs=5e-4)
        compared += len(stated)
    assert compared


def test_the_figures_and_the_brackets_are_explained(opened):
    page = opened(town())
    find(page, "O3")
    assert page.inner_text("#figures") == (
        "wait 27.222 (release to pickup) · ride 51.742 (pickup to the start of the delivery's service)"
        " · due 442.7 (on time)"
    )
    assert page.inner_text("#brackets") == "Brackets show order O3:while it is assignedwhile it is on board"
    page.keyboard.press("Escape")
    assert page.inner_text("#figures") == page.inner_text("#brackets") == ""


def test_a_late_order_and_a_ride_that_is_an_estimate(opened):
    run = trace("0 request o; 0 pickup v o; 9 deliver v o", "orders", o={"due": 5, "delivery_duration": 2})
    figures = opened(run, "#order=o").inner_text("#figures")
    assert "ride about 7 " in figures and figures.endswith("due 5 (4 late)")


def test_a_table_without_request_times_has_no_wait(opened):
    page = opened(table("vehicle,order,pickup_time,dropoff_time", "v,a,08:00,08:10"), "#order=a")
    assert page.inner_text("#figures").startswith("ride 600 s ")


def test_a_table_without_places_has_no_stops_and_no_map(opened):
    log = table("vehicle,order,pickup_time,dropoff_time", "v,a,08:00,08:10", "v,b,08:20,08:30")
    page = opened(log, "#t=08:05&order=a")
    assert page.inner_text("#vehicles").split("\t") == ["v", "with orders on board", "1: order a"]
    assert page.inner_text("#order") == "Order a: on board (vehicle v)"
    assert page.inner_text("#event").endswith("vehicle v picks up order a")
    assert not page.is_visible("#map") and "This log has no places" in page.inner_text("header")
    assert not re.search("at a stop|laid out|table lacks", page.inner_text("body"))
    page.evaluate("goToTime(8.25 * 3600)")
    assert page.locator("#vehicles td").nth(1).inner_text() == "empty"


def test_a_place_that_one_ride_lacks_is_not_on_the_map(opened):
    heading = "vehicle,order,pickup_time,dropoff_time,pickup_x,pickup_y,dropoff_x,dropoff_y"
    page = opened(
        table(heading, "v,a,08:00,08:10,0,0,5,5", "v,b,08:20,08:30,,,,", "v,c,08:40,08:50,9,0,0,9"), "#t=08:25"
    )
    assert page.locator("#vehicles td").nth(1).inner_text() == "with orders on board"
    assert page.evaluate("map.spots") == [] and "not shown: 1 without coordinates" in page.inner_text("#map-note")
    assert not page.is_visible("#no-map")


def test_the_plots_of_a_table_without_places_say_so():
    run = dvrp.replay(table("vehicle,order,pickup_time,dropoff_time", "v,a,08:00,08:10", "v,b,08:20,08:30"))
    keys = [text.get_text() for text in run.plot_timeline().legends[0].get_texts()]
    assert "with orders on board" in keys and "at a stop" not in keys
    assert run.plot_routes().axes[0].get_title() == "This log has no places."
