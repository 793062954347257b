"""The viewer's address, typed and copied, in headless Chromium."""

import pytest
from playwright.sync_api import expect

import dvrp
from dvrp_model.wording.moments import moment_of
from specs.notation import trace
from tests.helpers import EXAMPLE
from tests.support.viewer import TRIPS, find, table


def copied_link(page):
    """What the clipboard holds after a click on Link."""
    page.click("#link")
    assert page.inner_text("#link-note") == "Copied."
    page.focus("#search"), page.keyboard.press("ControlOrMeta+v")
    link = page.input_value("#search")
    page.keyboard.press("Escape")
    return link


ACTS = {
    "nothing": lambda page: None,
    "drop the vehicle": lambda page: page.click("tr.current"),
    "drop the order": lambda page: page.click("#vehicles tr:not(.current)"),
    "escape": lambda page: page.keyboard.press("Escape"),
    "another order": lambda page: find(page, "order 007"),
    "zoom": lambda page: (page.fill("#slider", "29500.5"), page.click("#zoom-in")),
}


@pytest.mark.parametrize("act", ACTS)
def test_a_copied_link_brings_back_just_what_was_shown(opened, act):
    page = opened(TRIPS, capacity=2)
    ACTS[act](page)
    shown, link = page.evaluate("view"), copied_link(page)
    page.goto("about:blank"), page.goto(link)
    assert page.evaluate("view") == shown
    expect(page.locator("#notice")).to_be_hidden()


def test_a_link_to_a_violation_with_an_unknown_id_has_no_fault(opened):
    page = opened(trace("0 request o; 0 pickup nobody o", "orders"))
    link = copied_link(page)
    page.goto("about:blank"), page.goto(link)
    assert page.evaluate("view.violation") == 0
    expect(page.locator("#notice")).to_be_hidden()


def test_a_typed_violation_brings_its_vehicle_and_order(opened):
    page = opened(TRIPS, "#violation=2", capacity=2)
    assert page.evaluate("[view.vehicle, view.order]") == ["van-é", "07"]


@pytest.mark.parametrize(
    ("times", "typed"),
    [
        ("08:00,08:30", "08:10"),
        ("08:00,08:30", "8:10:30"),
        ("2026-03-02 08:00,2026-03-03 09:00", "08:10"),
        ("2026-03-02 08:00,2026-03-03 09:00", "2026-03-03 08:10"),
        ("2026-03-28T08:00+01:00,2026-03-30T09:00+02:00", "2026-03-29T08:10"),
        ("2026-03-28T08:00+01:00,2026-03-30T09:00+02:00", "2026-03-29 08:10+02:00"),
    ],
)
def test_a_time_is_typed_as_for_the_command(opened, times, typed):
    log = table("vehicle,order,pickup_time,dropoff_time", f"v,a,{times}")
    page = opened(log, f"#t={typed}")
    assert page.evaluate("view.t") == moment_of(typed, dvrp.replay(log)[0].problem.instance.calendar)
    expect(page.locator("#notice")).to_be_hidden()


@pytest.mark.parametrize(
    ("part", "trouble"),
    [
        ("vehicle=<b>x", "this run has no such vehicle"),
        ("order=nobody", "this run has no such order"),
        ("t=08:10", "that is no time; this run lasts from 0 to 86"),
        ("t=1000", "this run lasts from 0 to 86"),
        ("step=36", "this run has the steps 0 to 35"),
        ("violation=1", "this run has no violation"),
        ("decision=0", "this run has the decisions 1 to "),
        ("rule=capacity", "this run has no violation of such a rule"),
        ("vehcle=v", "the keys are step, t, decision"),
    ],
)
def test_it_says_what_does_not_fit(opened, part, trouble):
    page = opened(EXAMPLE, f"#{part}")
    assert f"{part}: {trouble}" in page.inner_text("#notice")
    page.evaluate("location.hash = '#step=3'")
    expect(page.locator("#notice")).to_be_hidden()


def test_the_rest_of_an_address_is_followed(opened):
    page = opened(TRIPS, "#t=08:10&vehicle=nobody")
    assert page.inner_text("#clock").startswith("08:10,") and "vehicle=nobody" in page.inner_text("#notice")
    page.click("#notice-close")
    expect(page.locator("#notice")).to_be_hidden()
