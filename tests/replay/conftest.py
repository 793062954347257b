"""Headless Chromium. A test fails if its page has an error, or asks for anything but itself."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import dvrp
from tests.helpers import needs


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
    page.on("request", lambda request: "page.html" in request.url or trouble.append(request.url))

    def load(run, fragment="", *, in_a_notebook=False, **options):
        if in_a_notebook:
            Path("page.html").write_text(dvrp.replay(run, **options)._repr_html_(), encoding="utf-8")
        else:
            dvrp.replay(run, **options).html("page.html")
        page.goto(Path("page.html").resolve().as_uri() + fragment)
        for _ in range(3):  # the page sees its sizes in one frame, fits itself in the next, and scrolls in a third
            page.evaluate("new Promise(requestAnimationFrame)")
        return page

    yield load
    page.close()
    assert trouble == []
