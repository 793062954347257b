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
