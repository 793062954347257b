"""For the tests of the viewer."""

from pathlib import Path

import dvrp
from tests.helpers import ROOT

TRIPS = ROOT / "examples/logs/trips.csv"


def town():
    return dvrp.simulate(ROOT / "examples/town.json", "insertion")


def table(*rows):
    Path("rides.csv").write_text("\n".join(rows), encoding="utf-8")
    return "rides.csv"


def find(page, text):
    page.fill("#search", text)
    page.keyboard.press("Enter")


def pixel_of(page, t, row):
    """On the timeline, in the coordinates of the page."""
    box, (x, y) = page.locator("#timeline").bounding_box(), page.evaluate(f"[timelineX({t}), rowTop({row} + 0.5)]")
    return box["x"] + x, box["y"] + y
