"""A study's means and intervals as SVG: one panel for each instance and metric."""

from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from .statistics import Row
from .study import Study

WIDTH, LABELS, LINE = 420, 150, 22
INK, QUIET, BLUE = "#1d2530", "#8b95a3", "#2f6cb8"


def _add(parent: Element, tag: str, text: str = "", **attributes: Any) -> None:
    made = SubElement(parent, tag, {key.replace("_", "-"): str(value) for key, value in attributes.items()})
    made.text = "".join(each for each in text if each.isprintable())


def svg(study: Study, rows: list[Row]) -> bytes:
    panels = [list(group) for _, group in groupby(rows, key=lambda row: (row["instance"], row["metric"]))]
    across, height = min(2, len(panels)) or 1, LINE * (len(study.policies) + 3)
    size = {"width": str(WIDTH * across), "height": str(40 + height * -(-len(panels) // across))}
    root = Element(
        "svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "sans-serif", "font-size": "12", **size}
    )
    _add(root, "rect", width="100%", height="100%", fill="white")
    _add(root, "text", f"{study.name}: means with {study.confidence:.0%} intervals", x=10, y=22, font_size=15, fill=INK)
    for index, panel in enumerate(panels):
        _panel(
            SubElement(root, "g", transform=f"translate({WIDTH * (index % across)} {40 + height * (index // across)})"),
            panel,
        )
    return bytes(tostring(root, encoding="utf-8")) + b"\n"


def _panel(group: Element, rows: list[Row]) -> None:
    values: list[float] = [
        row[key] for row in rows for key in ("mean", "mean_low", "mean_high") if row[key] is not None
    ]
    low, high = (min(values), max(values)) if min(values) < max(values) else (values[0] - 1, values[0] + 1)
    bottom = LINE * (len(rows) + 1)

    def x(value: float) -> float:
        return round(LABELS + (value - low) / (high - low) * (WIDTH - LABELS - 40), 1)

    _add(group, "text", f"{rows[0]['metric']} on {rows[0]['instance']}", x=10, y=14, font_weight="bold", fill=INK)
    for tick in (low, (low + high) / 2, high):
        _add(group, "line", x1=x(tick), x2=x(tick), y1=LINE, y2=bottom, stroke="#e1e5ea")
        _add(group, "text", f"{tick:.5g}", x=x(tick), y=bottom + 14, text_anchor="middle", fill=QUIET)
    for index, row in enumerate(rows):
        y = LINE * (index + 1.5)
        _add(group, "text", f"{row['policy'][-16:]} ({row['runs']})", x=10, y=y + 4, fill=INK)
        if row["mean_low"] is not None:
            _add(group, "line", x1=x(row["mean_low"]), x2=x(row["mean_high"]), y1=y, y2=y, stroke=BLUE, stroke_width=2)
        if row["mean"] is not None:
            _add(group, "circle", cx=x(row["mean"]), cy=y, r=4, fill=BLUE)
