"""Going from violation to violation, following a vehicle or an order, and what a decision changes, in Chromium."""

import pytest
from playwright.sync_api import expect

import dvrp
from specs.notation import trace
from tests.support.dispatched_runs import handed_over
from tests.support.drawn_runs import fleet_table, stopped
from tests.support.viewer import TRIPS, find, town

TWO_RULES = "0 request o; 0 pickup v o; 0 request p; 3 deliver v o; 9 pickup v p"


def after(page, keys, shown):
    return [page.keyboard.press(key) or page.evaluate(shown) for key in keys]


def test_the_next_and_the_previous_violation(opened):
    page = opened(TRIPS, capacity=2)
    expect(page.locator("#previous-violation")).to_have_attribute("aria-disabled", "true")
    page.click("#next-violation")
    assert page.inner_text("#violations .current").startswith("2. capacity")
    assert after(page, "nppn", "view.violation") == [1, 0, 0, 1]
    for time, key, violation in (("08:06:30", "n", 1), ("08:06:30", "p", 0), ("08:06", "n", 0), ("08:15", "p", 1)):
        page.evaluate(f"goToTime(timeIn('{time}'))")
        assert after(page, key, "view.violation") == [violation]


def test_they_keep_to_the_chosen_rule(opened):
    page = opened(
        trace(TWO_RULES, "orders", v={"capacity": 0}, p={"pickup": "B", "delivery": "C"}), "#violation=1&rule=capacity"
    )
    rules = page.evaluate("faults.map((fault) => fault.rule)")
    assert rules[:2] == ["capacity", "travel-time"]
    assert after(page, "n", "view.violation") == [rules.index("capacity", 1)]


def test_a_run_without_violations_has_no_such_buttons(opened):
    assert not opened(town()).is_visible("#next-violation")


@pytest.mark.parametrize(("kind", "name"), [("order", "O3"), ("vehicle", "V2")])
def test_stepping_keeps_to_what_is_followed(opened, kind, name):
    run = town()
    steps = [row["step"] for row in dvrp.replay(run).history(**{kind: name})]
    page = opened(run, f"#step=0&{kind}={name}")
    assert page.inner_text("#followed") == f"following {kind} {name} \u00d7"
    assert after(page, ["ArrowRight"] * (len(steps) + 1), "view.step") == [*steps, steps[-1]]
    page.click("#back")
    assert after(page, ["ArrowLeft", "Shift+ArrowLeft"], "view.step") == [steps[-3], steps[-3] - 1]
    page.click("#followed")
    assert after(page, ["ArrowLeft"], "view.step") == [steps[-3] - 2]


def marked(page, box):
    return [
        " ".join(page.locator(f"{box} td {tag}").all_inner_texts()).replace("\u2212", "-") for tag in ("del", "ins")
    ]


def test_a_decision_marks_what_it_takes_out_and_puts_in(opened):
    page = opened(handed_over(), "#decision=3")
    assert marked(page, "#decision") == ["B +p -p", "B +p C -p"]
    assert page.locator("tr.replanned td:first-child").all_inner_texts() == ["v", "w"]
    page.keyboard.press("End")
    assert page.locator("tr.replanned").count() == 0


def test_a_visit_that_moves_is_marked_on_both_sides(opened):
    page = opened(trace("0 decide v:B/C/A; 0 decide v:C/A/B"), "#decision=2")
    assert marked(page, "#decision") == ["B", "B"]


def test_a_refused_plan_is_marked_too(opened):
    assert marked(opened(stopped()), "#refused") == ["", "A +o B -o"]


IN_SIGHT = "isOnMap(map.spots.find((spot) => spot.vehicle.id === view.vehicle).at)"


def test_the_map_keeps_the_followed_vehicle_in_sight(opened):
    page = opened(fleet_table(20), "#t=08:02")
    find(page, "vehicle 18")
    for _ in range(6):
        page.click("#map-in")
        assert page.evaluate(IN_SIGHT)
    box, zoom = page.locator("#map").bounding_box(), page.evaluate("map.zoom")
    page.mouse.move(box["x"] + 5, box["y"] + 5), page.mouse.wheel(0, -150)
    page.wait_for_function(f"() => map.zoom > {zoom}")
    assert page.evaluate(IN_SIGHT)
    assert all(after(page, ["ArrowRight"] * 4, IN_SIGHT))


def test_the_map_can_be_dragged_away_from_it(opened):
    page = opened(fleet_table(20), "#t=08:02&vehicle=0")
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 9), page.mouse.down(), page.mouse.move(box["x"], box["y"] + 9)
    page.mouse.up(), page.click("#map-in")
    assert after(page, ["ArrowRight"], IN_SIGHT) == [False]
