"""The viewer in headless Chromium."""

import json
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import dvrp
from specs.faults import ONE
from specs.notation import trace
from tests.helpers import EXAMPLE, ROOT, needs, read
from tests.support.extended_run import LEVELS, extended


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        needs("Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser):
    page, trouble = browser.new_page(), []
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url.endswith("page.html") or trouble.append(request.url))

    def load(run):
        dvrp.replay(run).html("page.html")
        page.goto(Path("page.html").resolve().as_uri())
        return page

    yield load
    page.close()
    assert trouble == []


def test_it_opens_at_the_first_violation_and_a_click_moves_to_another(opened):
    lines = read(EXAMPLE)
    lines[0]["instance"]["vehicles"][0]["capacity"] = 2
    lines[-1]["t"] += 1
    page = opened(lines)
    assert page.inner_text("#verdict") == "violates"
    assert page.inner_text("#clock").startswith("t = 12,")
    assert (page.inner_text("tr.current td"), page.inner_text("#order mark")) == ("v", "o3")
    before, after = page.locator("#decision td").all_inner_texts()[1:]
    assert "+o3" in after and "+o3" not in before
    page.click("#violation-1")
    assert page.inner_text("#clock").startswith("t = 87,")


def test_the_slider_the_keys_and_play_show_the_models_states(opened):
    page, run = opened(EXAMPLE), dvrp.replay(EXAMPLE)
    for t in (15, 22, 45, 86):
        page.fill("#slider", str(t))
        status = run.at(t).vehicles["v"]
        _, phase, place, load, _ = page.locator("#vehicles td").all_inner_texts()
        assert (phase, place.split()[0], load.split()[1:]) == (
            status.phase.replace("_", " "),
            status.origin.location,
            list(status.load),
        )
    for key, step in (("Home", 0), ("ArrowRight", 1), ("ArrowRight", 2), ("ArrowLeft", 1)):
        page.keyboard.press(key)
        assert f"step {step} of 35" in page.inner_text("#clock")
    page.keyboard.press("Space")
    page.locator("#clock", has_not_text="t = 0,").wait_for()
    assert page.inner_text("#play") == "Pause"


def test_ids_stay_text(opened):
    name = "</script><!--<img src=x onerror=alert(1)>{{data}}\u2028"
    lines = json.loads(
        json.dumps(trace(ONE, v={"capacity": 0})).replace('"o"', json.dumps(name)).replace('"w"', '"__proto__"')
    )
    page = opened(lines)
    assert name in page.text_content("#violation-0")
    assert page.locator("img").count() == 0 and "__proto__" in page.inner_text("#vehicles")


@pytest.mark.parametrize("log", ["matsim", "fleetpy", "trips.csv"])
def test_a_log_with_less_evidence_says_so_at_the_top(opened, log):
    page = opened(ROOT / "examples/logs" / log)
    assert "plan-adherence" in page.inner_text("#unchecked")
    page.keyboard.press("End")
    assert "delivered" in page.inner_text("#counts")


def test_a_run_without_events(opened):
    assert opened(trace("")).inner_text("#event") == "The initial state."


def rows_at(page, t):
    page.fill("#slider", str(t))
    return [row.locator("td").all_inner_texts() for row in page.locator("#vehicles tr").all()]


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_starting_load_a_vehicle_that_joins_a_break_and_a_changed_order(opened, evidence):
    page = opened(extended(evidence))
    v, _, seven = rows_at(page, 0)
    assert (v[3], seven[1], page.inner_text("#counts")) == ("1/3: o", "joins at 2", "orders: 1 on board")
    assert page.inner_text("#updates") == ""
    _, w, seven = rows_at(page, 8)
    assert (w[1], seven[2]) == ("off duty" if evidence != "orders" else "between stops", "(2.5, 2)")
    assert page.inner_text("#updates").startswith("at 8, p is updated: delivery from A to B")
    assert rows_at(page, 9)[1][2:4] == ["C", "0/5"]
    ends = "[0, events.length].map((step) => places[standingAt(orders.find((o) => o.id === 'p'), step).ends[1]].id)"
    assert page.evaluate(ends) == ["A", "B"]


def test_points_are_drawn_where_they_are_and_a_vehicle_drives_to_its_turn(opened):
    page = opened(extended())
    assert page.evaluate("places.filter((p) => !p.listed).map((p) => [p.x, p.y]).sort()") == [
        [0, 2],
        [1, 0],
        [1, 2],
        [2.5, 2],
    ]
    for t, point in ((0.5, [0.5, 0]), (1, [1, 0]), (4, [2.5, 1.5])):
        page.fill("#slider", str(t))
        assert page.evaluate("position(vehicles[0], (place) => [places[place].x, places[place].y])") == point
    assert "turn" in page.inner_text("#legend")


def test_a_junction_lies_between_its_neighbours(opened):
    travel = {"kind": "graph", "edges": [{"from": "J", "to": place, "time": 2} for place in "ABC"]}
    page = opened(trace("0 depart v B; 2 turn v J C; 4 arrive v C", "execution", diversion=True, travel=travel))
    assert page.evaluate("places.filter((p) => !p.listed).map((p) => [p.id, p.x, p.y])") == [["J", 2, 1.5]]


def test_it_opens_at_a_fault_of_the_initial_state(opened):
    page = opened(extended(v={"capacity": 0.5}))
    assert (page.inner_text("#event"), page.inner_text("tr.current td")) == ("The initial state.", "v")
