"""The figures and words that the viewer shows, in headless Chromium."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import dvrp
from dvrp.formats.sumo.parsing.shapes import road_map
from dvrp_model import RULES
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


SUMO = ROOT / "examples/logs/sumo"


def test_an_ordinary_sumo_ride_reads_as_a_fact(opened):
    events = opened(SUMO, "#order=single").inner_text("#events")
    assert "the ride of single: 107 (duration agrees with depart and arrival)" in events and "twice" not in events


@pytest.mark.parametrize(
    ("values", "relation", "words"),
    [
        ([3, 3], "equal", "the load: 3 (one file agrees with another)"),
        ([3, 4], "equal", "the load: 3 in one file, but 4 in another"),
        (["A", None], "equal", "the load: A in one file, but missing in another"),
        ([3, 4], "not_after", "the load: 3 in one file, and 4 in another"),
        ([4, 3], "not_after", "the load: 4 in one file, which is after 3 in another"),
    ],
)
def test_a_restatement_is_worded_by_what_it_says(values, relation, words):
    stated = {"subject": "the load", "sources": ["one file", "another"], "values": values, "relation": relation}
    run = dvrp.replay([*trace("", "orders"), {"t": 0, "event": "restatement", "vehicle": "v", **stated}])
    assert [row["text"] for row in run.history(vehicle="v")] == [words]


def test_rule_ids_have_their_statements(opened):
    page = opened(TRIPS, capacity=2)
    assert page.inner_text("#statement") == f"The rule capacity: {RULES['capacity'].statement}"
    titles = dict(page.evaluate("[...document.querySelectorAll('abbr')].map((id) => [id.textContent, id.title])"))
    assert "travel-time" in titles and titles == {rule: RULES[rule].statement for rule in titles}
    page.click("#unchecked button")
    for rule in ("travel-time", "order-lifecycle"):
        assert f"{rule}: {RULES[rule].statement}" in page.inner_text("#coverage")


def test_ridepys_places_are_short(opened):
    lines = (ROOT / "examples/logs/ridepy/square.jsonl").read_text().replace("[0.8, 0.6]", "[0.8123456789012345, 0.6]")
    Path("run.jsonl").write_text(lines)
    page = opened("run.jsonl", "#step=8&order=0")
    assert "picks up order 0 at (0, 0.6)" in page.inner_text("#events")
    assert "delivers order 0 at (0.812, 0.6)" in page.inner_text("#events")
    assert "(0.812, 0.6)" in page.inner_text("#vehicles") and "0.8123" not in page.inner_text("body")


def test_a_real_ridepy_run_has_no_long_numbers(opened, shared):
    page = opened(shared / "logs/ridepy/euclidean_300.jsonl", "#step=400")
    assert "picks up" in page.inner_text("#events") and not re.search(r"\.\d{8}", page.inner_text("body"))


def test_sumos_roads_are_drawn_and_driven(opened):
    page = opened(SUMO)
    assert page.evaluate("run.roads.length") >= 8
    # On the ring, no part of a way cuts across.
    parts = page.evaluate("run.ways.flatMap((w) => w.slice(1).map((end, at) => [run.points[w[at]], run.points[end]]))")
    assert parts and all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 4 for a, b in parts)


def test_a_shape_that_cannot_be_read_is_left_out():
    shapes = {"a": "0,0 5,0,1 5,5", "b": "5,5 x,1 9,9", "c": "", "d": "5,5 0,0"}
    found = road_map(shapes, dict.fromkeys(shapes, 4.0), [("a", "b"), ("a", "d")])
    assert [(found.nodes[start], found.nodes[end], time) for start, end, time in found.roads] == [
        *(((0, 0), (5, 0), 2), ((5, 0), (5, 5), 2)),
        *(((5, 5), (0, 0), 4), ((5, 5), (5, 5), 0)),
    ]


@pytest.mark.parametrize(("width", "height"), [(700, 760), (375, 600), (1280, 400)])
def test_what_a_click_or_a_search_opens_is_in_sight(opened, width, height):
    page = opened(TRIPS, capacity=2)
    page.set_viewport_size({"width": width, "height": height})
    page.click("#unchecked button")
    expect(page.locator("#coverage h3").first).to_be_in_viewport(ratio=0.9)
    page.evaluate("scrollTo(0, 0)")
    page.click("#link")
    expect(page.locator("#link-box")).to_be_in_viewport(ratio=1)
    page.fill("#search", "order 07")
    expect(page.locator("#found")).to_be_in_viewport(ratio=1)
    page.keyboard.press("Enter")
    expect(page.locator("#figures")).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"location": "A"}, "vehicle v is seen at A"),
        ({"load": []}, "vehicle v is seen with no order on board"),
        ({"load": ["o"], "after_service": True}, "vehicle v is seen, and will leave with order o on board"),
    ],
)
def test_an_observation_is_worded_by_what_it_says(stated, words):
    run = dvrp.replay([*trace("", "orders"), {"t": 0, "event": "observation", "vehicle": "v", **stated}])
    assert [row["text"] for row in run.event_rows()] == [words]
